#include "compiler/emit/program/description.h"
#include "catalog/model/routine.h"

#include "catalog/model/sequence.h"
#include "catalog/model/trigger.h"
#include "compiler/emit/c/writer.h"
#include "compiler/parse/names.h"
#include "compiler/parse/normal.h"
#include "compiler/parse/script.h"

#include <inttypes.h>
#include <string.h>

/* Keeps an item on its line. */
static void print_escaped(buffer *out, const char *text, size_t size)
{
    for (const char *at = text; at < text + size; at++) {
        if (*at == '\\') buffer_printf(out, "\\");
        if (*at == '\n')
            buffer_printf(out, "\\n");
        else
            buffer_append(out, at, 1);
    }
}

static void print_name(buffer *out, const char *before, const char *name)
{
    const char *quoted = sql_quote_name(out->memory, name);

    buffer_printf(out, "%s", before);
    print_escaped(out, quoted, strlen(quoted));
}

static void print_type(buffer *out, const char *before, data_type type)
{
    const char *name = type_name(out->memory, type);

    buffer_printf(out, "%s", before);
    print_escaped(out, name, strlen(name));
}

static void print_normal_form(buffer *out, const char *sql)
{
    const char *normal = sql_normal_form(out->memory, sql);

    print_escaped(out, normal, strlen(normal));
}

/* Ends the line. SQL that starts with a point, as `.5 < a` does, follows without a space. */
static void print_sql(buffer *out, const char *sql)
{
    if (sql[sql_skip_blanks(sql, strlen(sql), 0)] != '.') buffer_printf(out, " ");
    print_normal_form(out, sql);
    buffer_printf(out, "\n");
}

/* ---- Items ---- */

static void print_parts(buffer *out, const catalog_key_parts *parts)
{
    LIST_EACH (part, *parts) {
        buffer_printf(out, "%s", part_at ? ", " : " (");
        if (part.expression.text) {
            print_normal_form(out, part.expression.text);
            print_type(out, " as ", part.type);
        } else {
            print_name(out, "", part.name.text);
        }
        if (part.descending) buffer_printf(out, " desc");
    }
    buffer_printf(out, ")");
}

static void print_indexes(buffer *out, const char *owner, const catalog_indexes *indexes)
{
    static const char *const words[] = {
        [INDEX_PLAIN] = "index ", [INDEX_UNIQUE] = "unique ", [INDEX_PRIMARY] = "primary key "};

    LIST_EACH (index, *indexes) {
        print_name(out, words[index->kind], owner);
        print_parts(out, &index->parts);
        buffer_printf(out, "%s%s%s", index->nulls_not_distinct ? " nulls not distinct" : "",
                      catalog_timing_words(index->timing), index->where.text ? " where" : "\n");
        if (index->where.text) print_sql(out, index->where.text);
    }
}

static void print_foreign_key(buffer *out, const catalog_foreign_key *key)
{
    print_name(out, "foreign key ", key->child->name.text);
    print_parts(out, &key->parts);
    print_name(out, " references ", key->parent->name.text);
    print_parts(out, &key->parent_parts);
    if (key->match_full) buffer_printf(out, " match full");
    if (key->on_delete) buffer_printf(out, " on delete %s", catalog_action_name(key->on_delete));
    if (key->on_delete_parts.count) print_parts(out, &key->on_delete_parts);
    if (key->on_update) buffer_printf(out, " on update %s", catalog_action_name(key->on_update));
    buffer_printf(out, "%s%s\n", catalog_timing_words(key->timing),
                  key->not_valid ? " not valid" : "");
}

static const char *described_name(arena *memory, const char *name)
{
    buffer out = {.memory = memory};

    print_name(&out, "", name);
    return buffer_string(&out);
}

void description_print_triggers(const char *owner, const catalog_triggers *triggers, buffer *out)
{
    arena *memory = out->memory;

    LIST_EACH (trigger, *triggers) {
        trigger_spelling spelling = {described_name, described_name, described_name(memory, owner),
                                     described_name(memory, trigger->function.text), NULL};

        if (trigger->enabled == ENABLED_NEVER) continue;
        buffer_printf(out, "trigger%s%s: %s%s", trigger->enabled ? " for " : "",
                      trigger->enabled ? catalog_enablings[trigger->enabled] : "",
                      catalog_trigger_definition(memory, trigger, spelling),
                      trigger->when.text ? " when" : "\n");
        if (trigger->when.text) print_sql(out, trigger->when.text);
    }
}

static void print_layout(buffer *out, const catalog_table *table)
{
    print_name(out, "table ", table->name.text);
    LIST_EACH (column, table->columns) print_name(out, column_at ? ", " : " (", column->name.text);
    buffer_printf(out, ")\n");
}

/* Starts a line about one column. */
static void print_path(buffer *out, const char *word, const char *table,
                       const catalog_column *column)
{
    print_name(out, word, table);
    print_name(out, ".", column->name.text);
}

static void print_column_rules(buffer *out, const char *table, const catalog_column *column)
{
    const char *counting =
        column->identity ? catalog_sequence_options(out->memory, &column->sequence) : "";

    if (column->fulltext) {
        print_path(out, "fulltext ", table, column);
        buffer_printf(out, "\n");
    }
    if (*counting) {
        print_path(out, "identity ", table, column);
        buffer_printf(out, "%s\n", counting + 1);
    }
    if (column->generated.text) {
        print_path(out, "generated ", table, column);
        print_sql(out, column->generated.text);
    }
}

static void print_sequence(buffer *out, const catalog_sequence *sequence)
{
    print_name(out, "sequence ", sequence->name.text);
    buffer_printf(out, " %s%s\n", type_describe(sequence->kind)->name,
                  catalog_sequence_options(out->memory, sequence));
}

static void print_table(buffer *out, const catalog_table *table)
{
    const char *name = table->name.text;

    print_layout(out, table);
    LIST_EACH (column, table->columns) {
        print_path(out, "column ", name, column);
        print_type(out, " ", column->type);
        buffer_printf(out, "%s%s\n", column->not_null ? " not null" : "",
                      column->identity ? " identity" : "");
    }
    LIST_EACH (column, table->columns) print_column_rules(out, name, column);
    LIST_EACH (column, table->columns) {
        if (!column->domain && !column->element_domain) continue;
        print_path(out, "domain of ", name, column);
        print_name(out, ": ", column->type_name.text);
        buffer_printf(out, "\n");
    }
    print_indexes(out, name, &table->indexes);
    LIST_EACH (key, table->foreign_keys) print_foreign_key(out, key);
    LIST_EACH (check, table->checks) {
        print_name(out, check->not_valid ? "unvalidated check " : "check ", name);
        print_sql(out, check->condition.text);
    }
    description_print_triggers(name, &table->triggers, out);
}

static bool mentions(const sql_text *sql, const char *name)
{
    return sql->text && strcasestr(sql->text, name);
}

static bool table_mentions(const catalog_table *table, const char *name)
{
    bool found = false;

    LIST_EACH (check, table->checks) found |= mentions(&check->condition, name);
    LIST_EACH (column, table->columns) found |= mentions(&column->generated, name);
    LIST_EACH (index, table->indexes) {
        found |= mentions(&index->where, name);
        LIST_EACH (part, index->parts) found |= mentions(&part.expression, name);
    }
    return found;
}

/* The setting is part of the meaning of an item's SQL. */
static void print_rules(buffer *out, const char *kind, const char *name, bool applies)
{
    if (!applies) return;
    buffer_printf(out, "postgresql_rules of %s", kind);
    print_name(out, " ", name);
    buffer_printf(out, "\n");
}

static void print_schema(buffer *out, const catalog_schema *schema)
{
    print_name(out, "schema ", schema->name.text);
    buffer_printf(out, "\n");
}

static void print_enum(buffer *out, const catalog_enum *declared)
{
    print_name(out, "enum ", declared->name.text);
    LIST_EACH (label, declared->labels) print_name(out, label_at ? ", " : " is ", label.text);
    buffer_printf(out, "\n");
}

static void print_domain(buffer *out, const catalog_domain *domain)
{
    const catalog_column *value = domain->value;

    print_name(out, "domain ", domain->name.text);
    print_type(out, " is ", value->type);
    if (value->domain || value->element_domain) print_name(out, " of ", value->type_name.text);
    buffer_printf(out, "%s\n", value->not_null ? " not null" : "");
    LIST_EACH (check, domain->checks) {
        print_name(out, check->not_valid ? "unvalidated check of domain " : "check of domain ",
                   domain->name.text);
        print_sql(out, check->condition.text);
    }
    print_rules(out, "domain", domain->name.text, domain->postgresql_rules && domain->checks.count);
}

/* The schema's own C is part of the meaning of the tables and views that may call it. */
static void print_functions(buffer *out, const catalog *model)
{
    bool called = false;

    LIST_EACH (function, model->c.functions) {
        if (!function->is_pure) continue;
        LIST_EACH (view, model->views) called |= mentions(&view->query, function->name.text);
        LIST_EACH (table, model->tables) called |= table_mentions(table, function->name.text);
        LIST_EACH (domain, model->domains)
            LIST_EACH (check, domain->checks)
                called |= mentions(&check->condition, function->name.text);
        LIST_EACH (view, model->plain_views) called |= mentions(&view->query, function->name.text);
    }
    if (called)
        buffer_printf(out, "functions in C whose text has the hash %016" PRIx64 "\n",
                      text_hash(model->c.text));
}

static void print_view(buffer *out, const catalog_view *view, const char *words)
{
    print_name(out, words, view->name.text);
    print_sql(out, view->query.text);
    print_indexes(out, view->name.text, &view->indexes);
    description_print_triggers(view->name.text, &view->triggers, out);
    print_rules(out, view->assertion ? "assertion" : "view", view->name.text,
                view->query.postgresql_rules);
}

static void print_routine(buffer *out, const catalog_routine *routine)
{
    catalog_routine plain = *routine;
    buffer source = {.memory = out->memory};

    plain.comment = NULL;
    catalog_print_declaration((catalog_declaration){DECLARED_ROUTINE, .routine = &plain}, &source);
    print_name(out, "function ", catalog_routine_signature(out->memory, routine));
    buffer_printf(out, " whose text has the hash %016" PRIx64 "\n", text_hash(source.data));
}

void description_print_declaration(const catalog *model, catalog_declaration declared, buffer *out)
{
    switch (declared.kind) {
    case DECLARED_C: print_functions(out, model); break;
    case DECLARED_SCHEMA: print_schema(out, declared.schema); break;
    case DECLARED_ENUM: print_enum(out, declared.labels); break;
    case DECLARED_DOMAIN: print_domain(out, declared.domain); break;
    case DECLARED_SEQUENCE: print_sequence(out, declared.sequence); break;
    case DECLARED_TABLE:
        print_table(out, declared.table);
        print_rules(out, "table", declared.name->text,
                    declared.table->postgresql_rules && table_mentions(declared.table, ""));
        break;
    case DECLARED_VIEW:
        print_view(out, declared.view, declared.view->assertion ? "assertion " : "view ");
        break;
    case DECLARED_PLAIN_VIEW: print_view(out, declared.view, "plain view "); break;
    case DECLARED_ROUTINE: print_routine(out, declared.routine); break;
    case DECLARED_PROCEDURE:
    case DECLARED_ROLE:
    case DECLARED_ACL:
    case DECLARED_KINDS: break;
    }
}

void description_print(const catalog *model, buffer *out)
{
    catalog_declarations all = catalog_list(out->memory, model);

    LIST_EACH (declared, all) description_print_declaration(model, declared, out);
}
