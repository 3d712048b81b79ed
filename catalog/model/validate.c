/*
 * Validation sorts the declarations, checks each by itself, and then joins the foreign keys.
 *
 * On the way it gives ids to whatever has none. In a new catalog, tables are therefore numbered
 * from 0 in order of name, and each table's columns from 0 as declared, with a hidden row id last.
 * Declared sequences are numbered from 0 in order of name too. Stored databases depend on that
 * order (docs/format.md).
 */
#include "catalog/base/source.h"
#include "catalog/model/catalog.h"
#include "catalog/model/declared_type.h"
#include "catalog/model/keys.h"
#include "catalog/model/naming.h"
#include "catalog/model/routine.h"
#include "catalog/model/schema.h"
#include "catalog/model/sequence.h"
#include "catalog/model/trigger.h"
#include "catalog/model/validator.h"

#include <stdlib.h>
#include <string.h>

static void give_id(catalog_id *id, size_t *next)
{
    if (!id->is_given) *id = (catalog_id){(*next)++, true};
}

/* ---- Names ---- */

/* Names that must differ. All zero is empty. */
typedef struct name_scope {
    string_map numbers; /* each name's place among `names`, from 1 */
    LIST(const catalog_name *) names;
    bool is_qualified; /* they are catalog names, which may start with a schema */
} name_scope;

/* Adds `name` and returns NULL, or returns the equal name that is there already. */
static const catalog_name *claim(validator *state, name_scope *scope, const catalog_name *name)
{
    size_t *number = map_add(state->memory, &scope->numbers, name->text);

    if (*number) return scope->names.items[*number - 1];
    LIST_PUSH(state->memory, scope->names, name);
    *number = scope->names.count;
    return NULL;
}

static void check_spelling(validator *state, const catalog_name *name, const char *what)
{
    size_t size = strlen(name->text);

    if (size == 0)
        diagnose(state->found, name->at, "42601", "the name of this %s is empty", what);
    else if (source_valid_prefix(name->text, size) < size)
        diagnose(state->found, name->at, "22021", "the name of this %s is not UTF-8", what);
    else if (size > CATALOG_MAX_NAME_BYTES)
        diagnose(state->found, name->at, "54000",
                 "the name of this %s has %zu bytes, and the limit is %d", what, size,
                 CATALOG_MAX_NAME_BYTES);
}

static void declare(validator *state, name_scope *scope, const catalog_name *name, const char *what)
{
    const catalog_name *first = claim(state, scope, name);
    catalog_name bare = *name;

    if (scope->is_qualified) bare.text = catalog_bare_name(state->model, name->text);
    check_spelling(state, &bare, what);
    if (!first) return;

    diagnostic *mistake =
        diagnose(state->found, name->at, strcmp(what, "column") == 0 ? "42701" : "42710",
                 "duplicate name: %s \"%s\" is already declared", what, name->text);

    if (first->at.file) {
        size_t line, column;

        position_locate(first->at, &line, &column);
        mistake->hint = arena_format(state->memory, "the other declaration is at %s:%zu:%zu",
                                     first->at.file->path, line, column);
    }
}

static void make_up_name(validator *state, name_scope *scope, catalog_name *name,
                         naming_recipe recipe)
{
    unsigned number = 0;

    do name->text = naming_spell(state->memory, recipe, number++);
    while (claim(state, scope, name));
}

static bool within_limit(validator *state, const catalog_name *owner, size_t count, int limit,
                         const char *what)
{
    if (count <= (size_t)limit) return true;
    diagnose(state->found, owner->at, "54000", "\"%s\" has %zu %s, and the limit is %d",
             owner->text, count, what, limit);
    return false;
}

static void check_schemas(validator *state)
{
    name_scope scope = {0};

    catalog_sort(state->model->schemas.items, state->model->schemas.count);
    LIST_EACH (schema, state->model->schemas)
        if (catalog_check_schema_name(schema->name, state->found))
            declare(state, &scope, &schema->name, "schema");
    catalog_place_names(state->model);
}

/* ---- Columns ---- */

static void check_type(validator *state, const catalog_column *column)
{
    data_type type = type_element(column->type);
    position at = column->name.at;

    if (type.kind == TYPE_DECIMAL && (type.precision < 1 || type.precision > CATALOG_MAX_DIGITS))
        diagnose(state->found, at, "22023", "a decimal's precision must be from 1 to %d, not %d",
                 CATALOG_MAX_DIGITS, type.precision);
    else if (type.kind == TYPE_DECIMAL && (type.scale < 0 || type.scale > type.precision))
        diagnose(state->found, at, "22023",
                 "a decimal's scale must be from 0 to its precision (%d), not %d", type.precision,
                 type.scale);
    else if (type.kind == TYPE_NUMERIC && type.precision &&
             !type_is_numeric_size(type.precision, type.scale))
        diagnose(state->found, at, "22023",
                 "a numeric's precision must be from 1 to %d, and its scale from -%d to %d",
                 CATALOG_NUMERIC_DIGITS, CATALOG_NUMERIC_DIGITS, CATALOG_NUMERIC_DIGITS);
    else if (type.precision < (type.kind == TYPE_CHAR) || type.precision > CATALOG_MAX_CHARACTERS)
        diagnose(state->found, at, "22023", "a length must be from 1 to %d, not %d",
                 CATALOG_MAX_CHARACTERS, type.precision);
}

static void check_identity(validator *state, catalog_column *column)
{
    column->not_null = true;
    if (!type_is_integer(column->type))
        diagnose(state->found, column->name.at, "22023",
                 "identity column \"%s\" must be a smallint, an integer or a bigint",
                 column->name.text);
    if (column->default_value.text)
        diagnose(state->found, column->name.at, "42601", "column \"%s\" has both a default and %s",
                 column->name.text, column->rowversion ? "a row version" : "an identity");
    column->sequence.kind = type_is_integer(column->type) ? column->type.kind : TYPE_BIGINT;
    give_id(&column->sequence.id, &state->model->ids->next_sequence);
    catalog_settle_sequence(&column->sequence, column->name.at, state->found);
}

static void check_generated(validator *state, const catalog_column *column)
{
    if (column->default_value.text || column->identity)
        diagnose(state->found, column->name.at, "42601", "generated column \"%s\" cannot have %s",
                 column->name.text, column->identity ? "an identity" : "a default");
}

static void check_columns(validator *state, const catalog_columns *columns, const char *what)
{
    name_scope scope = {0};

    LIST_EACH (column, *columns) {
        declare(state, &scope, &column->name, what);
        declared_resolve(state->model, column, state->found);
        if (!column->is_rows && !column->type_name.text) check_type(state, column);
        if (column->identity) check_identity(state, column);
        if (!column->identity) column->sequence.id = (catalog_id){0};
        if (column->generated.text) check_generated(state, column);
    }
}

/* ---- Enums and domains ---- */

static void check_domain(validator *state, const catalog_domain *domain)
{
    name_scope scope = {0};

    check_columns(state, &(catalog_columns){(catalog_column *[]){domain->value}, 1, 1}, "column");
    within_limit(state, &domain->name, domain->checks.count, CATALOG_MAX_CONSTRAINTS, "checks");
    LIST_EACH (check, domain->checks)
        if (check->name.text) declare(state, &scope, &check->name, "constraint");
    LIST_EACH (check, domain->checks)
        if (!check->name.text)
            make_up_name(state, &scope, &check->name, naming_domain_check(domain));
}

static void check_types(validator *state)
{
    catalog *model = state->model;
    name_scope scope = {.is_qualified = true};

    catalog_sort(model->enums.items, model->enums.count);
    catalog_sort(model->domains.items, model->domains.count);
    LIST_EACH (declared, model->enums) {
        give_id(&declared->id, &model->ids->next_enum);
        declare(state, &scope, &declared->name, "type");
        declared_check_enum(state->memory, declared, state->found);
    }
    LIST_EACH (domain, model->domains) {
        declare(state, &scope, &domain->name, "type");
        check_domain(state, domain);
    }
}

/* ---- Keys ---- */

static bool check_parts(validator *state, const catalog_key_parts *parts, position at)
{
    size_t before = state->found->error_count;

    if (parts->count == 0) diagnose(state->found, at, "42P16", "a key needs at least one column");
    if (parts->count > CATALOG_MAX_KEY_COLUMNS) {
        diagnose(state->found, at, "54000", "this key has %zu columns, and the limit is %d",
                 parts->count, CATALOG_MAX_KEY_COLUMNS);
        return false;
    }
    LIST_EACH (part, *parts)
        for (size_t i = 0; i < part_at; i++)
            if (strcmp(parts->items[i].name.text, part.name.text) == 0)
                diagnose(state->found, part.name.at, "42701",
                         "column \"%s\" appears twice in this key", part.name.text);
    return state->found->error_count == before;
}

static void report_unknown_column(validator *state, const catalog_table *table, catalog_name name)
{
    string_list known = {0};

    LIST_EACH (column, table->columns) LIST_PUSH(state->memory, known, column->name.text);
    diagnostic_suggest(state->found,
                       diagnose(state->found, name.at, "42703",
                                "column \"%s\" does not exist in table \"%s\"", name.text,
                                table->name.text),
                       name.text, &known);
}

/* A part that refers to no column gets the number of columns. */
static bool resolve_part(validator *state, const catalog_table *table, catalog_key_part *part)
{
    LIST_EACH (column, table->columns) {
        if (part->column_id.is_given ? part->column_id.number != column->id.number
                                     : strcmp(part->name.text, column->name.text) != 0)
            continue;
        *part = (catalog_key_part){{column->name.text, part->name.at},
                                   part->descending,
                                   column_at,
                                   .column_id = column->id};
        if (!type_is_ordered(column->type))
            diagnose(state->found, part->name.at, "42704",
                     "column \"%s\" cannot be in a key, because json has no order",
                     column->name.text)
                ->hint = "declare it as jsonb";
        return true;
    }
    part->column = table->columns.count;
    if (part->expression.text) return true;
    report_unknown_column(state, table, part->name);
    return false;
}

bool validate_parts(validator *state, const catalog_table *table, catalog_key_parts *parts,
                    position at)
{
    bool resolved = check_parts(state, parts, at);

    for (size_t i = 0; i < parts->count; i++)
        resolved &= resolve_part(state, table, &parts->items[i]);
    return resolved;
}

static void adopt_primary_key(validator *state, catalog_table *table, size_t at)
{
    catalog_index **indexes = table->indexes.items, *key = indexes[at];

    if (at > 0 && indexes[0]->kind == INDEX_PRIMARY) {
        diagnose(state->found, key->name.at, "42P16", "table \"%s\" has more than one primary key",
                 table->name.text)
            ->hint = "for a key of several columns, write primary_key { \"a\", \"b\" }";
        return;
    }
    for (; at > 0; at--) indexes[at] = indexes[at - 1];
    indexes[0] = key;
    LIST_EACH (part, key->parts)
        if (part.column < table->columns.count) table->columns.items[part.column]->not_null = true;
}

/* ---- Tables, views and procedures ---- */

/* Given names go first, so that a made-up one never takes theirs. */
static void name_indexes(validator *state, name_scope *scope, const char *owner,
                         const catalog_indexes *built, const catalog_indexes *unbuilt)
{
    catalog_indexes all = {0};
    name_scope own = {0};

    LIST_EACH (index, *built) give_id(&index->id, &state->model->ids->next_index);
    LIST_EACH (index, *built) LIST_PUSH(state->memory, all, index);
    LIST_EACH (index, *unbuilt) LIST_PUSH(state->memory, all, index);
    LIST_EACH (index, all) {
        /* One that is no constraint may share a constraint's name. */
        bool may_share = index->kind == INDEX_PLAIN || index->is_bare;

        if (!index->name.text) continue;
        declare(state, may_share ? &own : scope, &index->name, "index");
        claim(state, may_share ? scope : &own, &index->name);
    }
    LIST_EACH (index, all)
        if (!index->name.text)
            make_up_name(state, scope, &index->name, naming_index(state->memory, owner, index));
}

static void name_table_items(validator *state, const catalog_table *table)
{
    arena *memory = state->memory;
    name_scope scope = {0};

    LIST_EACH (check, table->checks)
        if (check->name.text) declare(state, &scope, &check->name, "constraint");
    LIST_EACH (key, table->foreign_keys)
        if (key->name.text) declare(state, &scope, &key->name, "constraint");
    name_indexes(state, &scope, CATALOG_BARE(table), &table->indexes, &table->unbuilt);
    LIST_EACH (check, table->checks)
        if (!check->name.text)
            make_up_name(state, &scope, &check->name, naming_check(memory, table, check));
    LIST_EACH (key, table->foreign_keys)
        if (!key->name.text)
            make_up_name(state, &scope, &key->name,
                         naming_foreign_key(memory, CATALOG_BARE(table), key));
}

static void check_fulltext(validator *state, const catalog_table *table,
                           const catalog_column *column)
{
    if (!type_is_text(column->type))
        diagnose(state->found, column->name.at, "42804",
                 "full-text column \"%s\" must be a text, a varchar or a char", column->name.text);
    if (!catalog_primary_key(table))
        diagnose(state->found, column->name.at, "42P16",
                 "table \"%s\" needs a primary key to have a full-text column", table->name.text);
}

/* Nothing is stored for these parts, so they are known only by name. */
static void check_named_parts(validator *state, const catalog_table *table,
                              const catalog_key_parts *parts)
{
    for (size_t i = 0; i < parts->count; i++) {
        catalog_key_part *part = &parts->items[i];

        part->column = catalog_find_column(&table->columns, part->name.text);
        if (part->column < table->columns.count)
            part->expression = (sql_text){0};
        else if (!part->expression.text)
            report_unknown_column(state, table, part->name);
    }
}

static void check_indexes(validator *state, catalog_table *table)
{
    size_t before = state->found->error_count;

    LIST_EACH (index, table->indexes) {
        validate_parts(state, table, &index->parts, index->name.at);
        check_named_parts(state, table, &index->included);
        keys_check_index(state->model, index, state->found);
        if (index->kind == INDEX_PRIMARY) adopt_primary_key(state, table, index_at);
    }
    LIST_EACH (index, table->unbuilt) {
        check_named_parts(state, table, &index->parts);
        check_named_parts(state, table, &index->included);
    }
    state->key_errors += state->found->error_count - before;
}

/* The list is nearly always in order already, so it sorts by insertion. */
static void order_by_id(validator *state, catalog_table *table)
{
    size_list places = {0};

    if (catalog_primary_key(table))
        table->row_id = (catalog_id){0};
    else
        give_id(&table->row_id, &table->next_column_id);
    for (size_t place = 0; place < table->columns.count + table->row_id.is_given; place++) {
        size_t id = catalog_column_id(table, place), at = place;

        LIST_PUSH(state->memory, places, place);
        for (; at && catalog_column_id(table, places.items[at - 1]) > id; at--)
            places.items[at] = places.items[at - 1];
        places.items[at] = place;
    }
    table->by_id = places;
}

static void check_triggers(validator *state, const catalog_name *owner, const catalog_table *table,
                           const catalog_triggers *triggers)
{
    name_scope scope = {0};

    catalog_check_triggers(state->model, owner, table, triggers, state->found);
    LIST_EACH (trigger, *triggers) declare(state, &scope, &trigger->name, "trigger");
}

static void check_table(validator *state, catalog_table *table)
{
    const catalog_name *name = &table->name;

    if (table->columns.count == 0 && !table->postgresql_rules)
        diagnose(state->found, name->at, "42P16", "table \"%s\" has no columns", name->text);
    within_limit(state, name, table->columns.count, CATALOG_MAX_COLUMNS, "columns");
    check_columns(state, &table->columns, "column");
    LIST_EACH (column, table->columns) declared_inherit(column);
    LIST_EACH (column, table->columns) give_id(&column->id, &table->next_column_id);
    check_indexes(state, table);
    order_by_id(state, table);
    LIST_EACH (column, table->columns)
        if (column->fulltext) check_fulltext(state, table, column);
    if (within_limit(state, name, table->indexes.count, CATALOG_MAX_INDEXES, "indexes") &&
        within_limit(state, name, table->checks.count + table->foreign_keys.count,
                     CATALOG_MAX_CONSTRAINTS, "checks and foreign keys"))
        name_table_items(state, table);
    check_triggers(state, name, table, &table->triggers);
}

static void check_view(validator *state, const catalog_view *view)
{
    name_scope scope = {0};

    LIST_EACH (index, view->indexes) {
        check_parts(state, &index->parts, index->name.at);
        keys_check_view_index(index, state->found);
        index->is_bare = false; /* a view has no constraints to tell it from */
        for (size_t i = 0; i < index->parts.count; i++)
            index->parts.items[i].expression = (sql_text){0};
        if (index->kind == INDEX_PRIMARY)
            diagnose(state->found, index->name.at, "42P17", "a view cannot have a primary key")
                ->hint = "use unique { ... }";
    }
    LIST_EACH (trigger, view->triggers)
        diagnose(state->found, trigger->name.at, "42809", "a stored view cannot have triggers");
    if (within_limit(state, &view->name, view->indexes.count, CATALOG_MAX_INDEXES, "indexes"))
        name_indexes(state, &scope, CATALOG_BARE(view), &view->indexes, &view->unbuilt);
}

static void check_sequence(validator *state, catalog_sequence *sequence)
{
    if (!sequence->kind) sequence->kind = TYPE_BIGINT;
    give_id(&sequence->id, &state->model->ids->next_sequence);
    catalog_settle_sequence(sequence, sequence->name.at, state->found);
}

static void check_owner(validator *state, const catalog_sequence *sequence)
{
    const catalog_table *table = catalog_find_table(state->model, sequence->owner_table.text);

    if (!table)
        diagnose(state->found, sequence->owner_table.at, "42P01", "table \"%s\" does not exist",
                 sequence->owner_table.text);
    else if (catalog_find_column(&table->columns, sequence->owner_column.text) ==
             table->columns.count)
        report_unknown_column(state, table, sequence->owner_column);
}

/* They come last, so that a mistake is reported at them and not at a table. */
static void declare_sequences(validator *state, name_scope *relations)
{
    LIST_EACH (sequence, state->model->sequences) {
        declare(state, relations, &sequence->name, "sequence");
        if (sequence->owner_table.text) check_owner(state, sequence);
    }
    LIST_EACH (table, state->model->tables)
        LIST_EACH (column, table->columns)
            if (column->identity && column->sequence.name.text)
                declare(state, relations,
                        ARENA_MAKE(state->memory, catalog_name,
                                   catalog_identity_name(state->memory, table, column),
                                   column->sequence.name.at),
                        "sequence");
}

static void check_reserved(validator *state, const catalog_columns *columns, const char *name,
                           const char *meaning)
{
    size_t at = catalog_find_column(columns, name);

    if (at < columns->count)
        diagnose(state->found, columns->items[at]->name.at, "42710",
                 "the name \"%s\" is reserved for %s", name, meaning);
}

static void check_procedure(validator *state, const catalog_procedure *procedure)
{
    const catalog_columns *parameters = &procedure->parameters;

    within_limit(state, &procedure->name, parameters->count, CATALOG_MAX_COLUMNS, "parameters");
    check_columns(state, parameters, "parameter");
    check_reserved(state, parameters, "row_count", "the last statement's number of rows");
    LIST_EACH (rows, *parameters) {
        if (!rows->is_rows) continue;
        if (rows->fields.count == 0)
            diagnose(state->found, rows->name.at, "42P16", "parameter \"%s\" has no columns",
                     rows->name.text);
        within_limit(state, &rows->name, rows->fields.count, CATALOG_MAX_COLUMNS, "columns");
        check_columns(state, &rows->fields, "column");
        check_reserved(state, &rows->fields, "ordinal", "each row's number");
    }
}

/* ---- The whole ---- */

/* Compares pointers to structs that start with their name. */
static int compare_declarations(const void *left, const void *right)
{
    const catalog_name *a, *b;

    memcpy(&a, left, sizeof(void *));
    memcpy(&b, right, sizeof(void *));

    int order = strcmp(a->text, b->text);

    if (!order && a->at.file && b->at.file) order = strcmp(a->at.file->path, b->at.file->path);
    return order ? order : (a->at.offset > b->at.offset) - (a->at.offset < b->at.offset);
}

void catalog_sort(void *pointers, size_t count)
{
    if (count) qsort(pointers, count, sizeof(void *), compare_declarations);
}

bool catalog_validate(catalog *model, diagnostics *found)
{
    validator state = {model, model->memory, found, 0};
    size_t before = found->error_count;
    name_scope relations = {.is_qualified = true}, procedures = {.is_qualified = true};

    if (!model->ids) model->ids = ARENA_NEW(model->memory, catalog_ids);
    catalog_sort(model->tables.items, model->tables.count);
    catalog_sort(model->views.items, model->views.count);
    catalog_sort(model->plain_views.items, model->plain_views.count);
    catalog_sort(model->procedures.items, model->procedures.count);
    catalog_sort(model->sequences.items, model->sequences.count);
    model->deferrable_count = 0;
    check_schemas(&state);
    check_types(&state);
    LIST_EACH (sequence, model->sequences) check_sequence(&state, sequence);
    LIST_EACH (table, model->tables) {
        give_id(&table->id, &model->ids->next_table);
        declare(&state, &relations, &table->name, "table");
        check_table(&state, table);
    }
    LIST_EACH (table, model->tables)
        LIST_EACH (key, table->foreign_keys) validate_foreign_key(&state, table, key);
    LIST_EACH (view, model->views) {
        give_id(&view->id, &model->ids->next_view);
        declare(&state, &relations, &view->name, view->assertion ? "assertion" : "view");
        check_view(&state, view);
    }
    LIST_EACH (view, model->plain_views) {
        declare(&state, &relations, &view->name, "view");
        LIST_EACH (index, view->indexes)
            diagnose(found, index->name.at, "42809", "a view that is not stored has no indexes");
        check_triggers(&state, &view->name, NULL, &view->triggers);
    }
    declare_sequences(&state, &relations);
    LIST_EACH (procedure, model->procedures) {
        declare(&state, &procedures, &procedure->name, "procedure");
        check_procedure(&state, procedure);
    }
    catalog_check_routines(model, found);
    model->sound_but_for_keys = found->error_count == before + state.key_errors;
    return found->error_count == before;
}
