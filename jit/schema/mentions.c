#include "jit/schema/mentions.h"

#include "catalog/model/routine.h"
#include "catalog/model/schema.h"
#include "catalog/model/sequence.h"
#include "catalog/model/trigger.h"

#include <string.h>

static void add_index_names(arena *memory, string_list *names, const char *schema,
                            const catalog_indexes *indexes)
{
    LIST_EACH (index, *indexes)
        if (index->name.text)
            LIST_PUSH(memory, *names, catalog_qualify(memory, schema, index->name.text));
}

string_list mentions_inner_relations(arena *memory, const catalog *model,
                                     catalog_declaration declared)
{
    string_list names = {0};

    if (declared.kind != DECLARED_TABLE && declared.kind != DECLARED_VIEW) return names;
    const char *schema = catalog_schema_of(model, declared.name->text);

    if (declared.kind == DECLARED_VIEW) {
        add_index_names(memory, &names, schema, &declared.view->indexes);
        add_index_names(memory, &names, schema, &declared.view->unbuilt);
        return names;
    }
    add_index_names(memory, &names, schema, &declared.table->indexes);
    add_index_names(memory, &names, schema, &declared.table->unbuilt);
    LIST_EACH (column, declared.table->columns)
        if (column->identity)
            LIST_PUSH(memory, names, catalog_identity_name(memory, declared.table, column));
    return names;
}

static void add_column(arena *memory, word_set *words, const catalog_column *column)
{
    words_add_text(memory, words, column->type_name.text);
    words_add_text(memory, words, column->default_value.text);
    words_add_text(memory, words, column->generated.text);
    LIST_EACH (field, column->fields) add_column(memory, words, field);
}

static void add_indexes(arena *memory, word_set *words, const catalog_indexes *indexes)
{
    LIST_EACH (index, *indexes) {
        words_add_text(memory, words, index->where.text);
        LIST_EACH (part, index->parts) words_add_text(memory, words, part.expression.text);
    }
}

/* What is stored may depend on the body of an immutable one. Other bodies in quotes name nothing.
 */
static void add_routine(arena *memory, word_set *words, const catalog_routine *routine)
{
    words_add_text(memory, words, routine->result.name);
    LIST_EACH (parameter, routine->parameters) {
        words_add_text(memory, words, parameter.type.name);
        words_add_text(memory, words, parameter.default_value.text);
    }
    LIST_EACH (statement, routine->statements) words_add_text(memory, words, statement.text);
    if (routine->volatility == VOLATILITY_IMMUTABLE)
        words_add_text(memory, words, routine->body.text);
}

static void add_triggers(arena *memory, word_set *words, const catalog_triggers *triggers)
{
    LIST_EACH (trigger, *triggers) {
        words_add_text(memory, words, trigger->function.text);
        words_add_text(memory, words, trigger->when.text);
    }
}

static void add_inner(arena *memory, word_set *words, catalog_declaration declared)
{
    switch (declared.kind) {
    case DECLARED_DOMAIN:
        add_column(memory, words, declared.domain->value);
        LIST_EACH (check, declared.domain->checks)
            words_add_text(memory, words, check->condition.text);
        break;
    case DECLARED_SEQUENCE:
        words_add_text(memory, words, declared.sequence->owner_table.text);
        break;
    case DECLARED_TABLE:
        LIST_EACH (column, declared.table->columns) add_column(memory, words, column);
        LIST_EACH (check, declared.table->checks)
            words_add_text(memory, words, check->condition.text);
        add_indexes(memory, words, &declared.table->indexes);
        add_indexes(memory, words, &declared.table->unbuilt);
        break;
    case DECLARED_VIEW:
    case DECLARED_PLAIN_VIEW:
        words_add_text(memory, words, declared.view->query.text);
        add_triggers(memory, words, &declared.view->triggers);
        break;
    case DECLARED_ROUTINE: add_routine(memory, words, declared.routine); break;
    case DECLARED_PROCEDURE:
        LIST_EACH (parameter, declared.procedure->parameters) add_column(memory, words, parameter);
        break;
    default: break;
    }
}

schema_mentions mentions_of(arena *memory, const catalog *model, catalog_declaration declared)
{
    schema_mentions made = {0};

    if (declared.kind == DECLARED_C || catalog_is_access(declared.kind)) return made;
    const char *name = declared.name->text, *dot = strchr(name, '.');
    string_list inner = mentions_inner_relations(memory, model, declared);

    made.is_temporary = catalog_is_temporary(name);
    if (dot) words_add_bytes(memory, &made.inner, name, (size_t)(dot - name));
    if (dot) made.prefix = word_of_name(name, (size_t)(dot - name));
    if (!made.is_temporary && catalog_bare_name(model, name) != name) made.schema = made.prefix;
    LIST_PUSH(memory, inner, name);
    LIST_EACH (own, inner) {
        const char *bare = catalog_bare_name(model, own);

        words_add(memory, &made.names, word_of_name(bare, strlen(bare)));
    }
    add_inner(memory, &made.inner, declared);
    if (declared.kind != DECLARED_TABLE) {
        made.all = made.inner;
        return made;
    }
    words_add_all(memory, &made.all, &made.inner);
    words_add_text(memory, &made.all, declared.table->refresh.text);
    add_triggers(memory, &made.all, &declared.table->triggers);
    LIST_EACH (key, declared.table->foreign_keys)
        words_add_text(memory, &made.all, key->parent_name.text);
    return made;
}
