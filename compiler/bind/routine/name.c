/* What the name of a variable means inside SQL. */
#include "compiler/bind/routine/body.h"

#include <string.h>

/* ---- Scopes ---- */

void local_open_scope(body_binder *self, const char *label, sql_step *step)
{
    self->names.innermost =
        ARENA_MAKE(self->memory, local_scope, self->names.innermost, label, .step = step);
}

void local_close_scope(body_binder *self)
{
    self->names.innermost = self->names.innermost->outer;
}

void local_add_name(arena *memory, local_scope *scope, const char *name, local *meant)
{
    if (name) LIST_PUSH(memory, scope->names, (local_name){name, meant});
}

struct routine_locals *routine_name_arguments(arena *memory, const sql_routine *routine,
                                              const sql_exprs *args)
{
    const char *name = routine->declared->name.text, *dot = strchr(name, '.');
    local_scope *scope = ARENA_MAKE(memory, local_scope, .label = dot ? dot + 1 : name);
    size_t count = 0;

    LIST_EACH (parameter, routine->declared->parameters) {
        if (!catalog_is_input(&parameter)) continue;
        local *passed = ARENA_MAKE(memory, local, LOCAL_FIXED, .value = args->items[count++]);

        passed->type = passed->value->type;
        local_add_name(memory, scope, parameter.name, passed);
        local_add_name(memory, scope, arena_format(memory, "$%zu", count), passed);
    }
    return ARENA_MAKE(memory, struct routine_locals, scope, .conflict = PL_USE_COLUMN);
}

static local *find_in(const local_scope *scope, const char *name)
{
    for (size_t i = scope->names.count; i-- > 0;)
        if (strcmp(scope->names.items[i].name, name) == 0) return scope->names.items[i].meant;
    return NULL;
}

/* A scalar does not hide a label or a row of its name from a longer name. */
local *local_find(const struct routine_locals *names, const string_list *parts, size_t *used)
{
    for (const local_scope *scope = names->innermost; scope; scope = scope->outer) {
        local *variable = find_in(scope, parts->items[0]);

        *used = 1;
        if (variable && variable->kind != LOCAL_TABLE &&
            (parts->count == 1 || variable->type.kind == TYPE_RECORD))
            return variable;
        *used = 2;
        if (parts->count > 1 && scope->label && !strcmp(scope->label, parts->items[0]) &&
            (variable = find_in(scope, parts->items[1])))
            return variable;
    }
    return NULL;
}

local *local_field(const local *row, const char *name)
{
    name_search search = {.wanted = name};
    local *found = NULL;

    LIST_EACH (field, row->fields)
        if (name_search_offer(&search, field->name) && search.count == 1) found = field;
    return found;
}

/* ---- Values ---- */

static void *needs_values(binder *bind, const local *variable)
{
    bind->locals->needs_values = true;
    return binder_error(bind, bind->last, "55000", "record \"%s\" is not assigned yet",
                        variable->name);
}

static sql_expr *bind_definition(binder *bind, const local *fixed)
{
    binder inner = binder_within(bind, BIND_STATEMENT);
    const sql_text *text =
        ARENA_MAKE(bind->memory, sql_text, fixed->definition, strlen(fixed->definition),
                   .computed = true, .postgresql_rules = true);
    const parse_node *node = binder_parse(&inner, text, PARSE_EXPRESSION);

    return node ? bind_expression(&inner, &(scope){0}, node) : NULL;
}

static sql_expr *whole_row(binder *bind, local *row)
{
    body_binder *body = bind->locals->body;
    sql_exprs fields = {0};

    LIST_EACH (field, row->fields) LIST_PUSH(bind->memory, fields, local_value(bind, field));
    sql_expr *value = routine_make_row(bind, fields.items, fields.count, row->type);

    value = tree_case(bind->memory, sql_variable_of(&bind->typing, bind->last, row->slot),
                      sql_null(bind->memory, row->type), value);
    value->at = bind->last;
    LIST_PUSH(bind->memory, body->whole_rows, (struct whole_row){value, row});
    return value;
}

local *local_row_behind(const body_binder *self, const sql_expr *value)
{
    LIST_EACH (whole, self->whole_rows)
        if (whole.value == value) return whole.row;
    return NULL;
}

sql_expr *local_value(binder *bind, local *variable)
{
    local *shape;

    variable->is_read = true;
    switch (variable->kind) {
    case LOCAL_ROW: return whole_row(bind, variable);
    case LOCAL_RECORD:
        shape = local_read_shape(bind->locals->body, variable);
        return shape ? whole_row(bind, shape) : needs_values(bind, variable);
    case LOCAL_FIXED: return variable->value ? variable->value : bind_definition(bind, variable);
    case LOCAL_CURSOR: return binder_unsupported(bind, bind->last, "a cursor as a value");
    default: return loose_read(bind, variable);
    }
}

static void *lacks_field(binder *bind, const char *record, const char *field)
{
    return binder_error(bind, bind->last, "42703", "record \"%s\" has no field \"%s\"", record,
                        field);
}

static bool has_field(const type_fields *fields, const char *name, size_t *position)
{
    name_search search = {.wanted = name};

    LIST_EACH (field, fields->list)
        if (name_search_offer(&search, field.name) && search.count == 1) *position = field_at;
    return search.count > 0;
}

/* The variable, or the field of it that `parts` go on to name. */
static sql_expr *follow(binder *bind, local *variable, const string_list *parts, size_t used)
{
    if (used < parts->count && variable->kind == LOCAL_RECORD) {
        local *shape = local_read_shape(bind->locals->body, variable);

        if (!shape) return needs_values(bind, variable);
        variable = shape;
    }
    if (used < parts->count && variable->kind == LOCAL_ROW) {
        variable = local_field(variable, parts->items[used++]);
        if (!variable) return lacks_field(bind, parts->items[used - 2], parts->items[used - 1]);
    }
    sql_expr *value = local_value(bind, variable);

    for (size_t position = 0; value && used < parts->count; used++) {
        const type_fields *fields = value->type.fields;

        if (value->type.kind == TYPE_RECORD && !fields) return needs_values(bind, variable);
        if (value->type.kind != TYPE_RECORD || !has_field(fields, parts->items[used], &position))
            return lacks_field(bind, parts->items[used - 1], parts->items[used]);
        value = sql_field(&bind->typing, bind->last, value, position,
                          fields->list.items[position].type);
    }
    return value;
}

static string_list parts_of(arena *memory, const PgQuery__ColumnRef *reference)
{
    string_list parts = {0};

    for (size_t i = 0; i < reference->n_fields && NODE_IS(reference->fields[i], STRING); i++)
        LIST_PUSH(memory, parts, reference->fields[i]->string->sval);
    return parts;
}

/* A table's alias may be a record's name too, as in a loop over it, if no field has the name. */
static bool may_name_field(const local *variable, const string_list *parts, size_t used)
{
    const type_fields *fields = variable->kind != LOCAL_RECORD ? variable->type.fields
                                : variable->shape              ? variable->shape->type.fields
                                                               : NULL;

    return used == parts->count || (fields && has_field(fields, parts->items[used], &(size_t){0}));
}

bool routine_names_variable(binder *bind, const PgQuery__ColumnRef *reference, bool is_column,
                            sql_expr **value)
{
    string_list parts = parts_of(bind->memory, reference);
    pl_conflict conflict = bind->locals->conflict;
    size_t used;
    local *variable = parts.count ? local_find(bind->locals, &parts, &used) : NULL;

    if (!variable ||
        (is_column && (conflict == PL_USE_COLUMN || !may_name_field(variable, &parts, used))))
        return false;
    if (is_column && conflict == PL_CONFLICT_ERROR) {
        binder_error(bind, bind->last, "42702", "column reference \"%s\" is ambiguous",
                     parts.items[parts.count - 1]);
        *value = binder_hint(bind, "it could be a variable or a table's column");
        return true;
    }
    *value = follow(bind, variable, &parts, used);
    return true;
}

bool routine_expand_variable(binder *bind, const PgQuery__ColumnRef *star, output_list *list,
                             bool *is_bound)
{
    string_list parts = parts_of(bind->memory, star);
    size_t used;
    local *variable = parts.count ? local_find(bind->locals, &parts, &used) : NULL;

    if (!variable || variable->type.kind != TYPE_RECORD) return false;
    sql_expr *record = follow(bind, variable, &parts, used);
    const local *row =
        record && bind->locals->body ? local_row_behind(bind->locals->body, record) : NULL;

    *is_bound = record && (record->type.fields || needs_values(bind, variable));
    if (!*is_bound) return true;
    sql_exprs values = routine_fields_of(bind, record, record->type.fields);

    LIST_EACH (field, record->type.fields->list)
        LIST_PUSH(bind->memory, *list,
                  (output){.name = field.name,
                           .value = row ? local_value(bind, row->fields.items[field_at])
                                        : values.items[field_at]});
    return true;
}

sql_expr *routine_numbered_variable(binder *bind, const PgQuery__ParamRef *reference)
{
    const char *name = arena_format(bind->memory, "$%d", reference->number);
    sql_place at = binder_place(bind, reference->location);
    local *variable = local_find(bind->locals, &(string_list){&name, 1, 1}, &(size_t){0});

    return variable ? local_value(bind, variable)
                    : binder_error(bind, at, "42P02", "there is no parameter %s", name);
}

sql_source *routine_table_variable(binder *bind, const char *name, sql_place at)
{
    const local *table = NULL;

    for (const local_scope *scope = bind->locals->innermost; scope && !table; scope = scope->outer)
        table = find_in(scope, arena_format(bind->memory, TENON_LATE_TABLE "%s", name));
    if (!table) return NULL;
    sql_source *rows = table->slot->is_rows ? source_of_rows(bind, table->slot, at)
                                            : binder_source(bind, SOURCE_UNNEST, name, at);
    sql_query *query = tree_select(bind->memory, tree_from(bind->memory, rows), NULL);
    sql_exprs fields = {0};

    if (!table->slot->is_rows)
        fields = routine_fields_of(
            bind, unnest_add(bind, rows, name, sql_variable_of(&bind->typing, at, table->slot)),
            table->type.fields);
    LIST_EACH (field, table->type.fields->list)
        tree_output(bind->memory, query, field.name,
                    fields.count ? fields.items[field_at]
                                 : binder_column(bind, rows, field_at, at));
    return source_of_query(bind, query, name);
}
