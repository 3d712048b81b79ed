/* Declaring variables, and following the shapes of records through the text. */
#include "compiler/bind/routine/body.h"

#include "compiler/bind/declared.h"

#include <string.h>

sql_variable *local_slot(body_binder *self, const char *name, data_type type)
{
    sql_variable *slot =
        ARENA_MAKE(self->memory, sql_variable, name, type_unrounded(type), .nullable = true);

    LIST_PUSH(self->memory, self->procedure->locals, slot);
    return slot;
}

sql_expr *local_read(body_binder *self, sql_variable *slot)
{
    return sql_variable_of(&self->bind.typing, self->bind.last, slot);
}

static local *create_scalar(body_binder *self, const char *name, const char *stem, data_type type)
{
    return ARENA_MAKE(self->memory, local, LOCAL_SCALAR, name, type,
                      .slot = local_slot(self, stem, type));
}

local *local_create(body_binder *self, const char *name, data_type type)
{
    if (type.kind != TYPE_RECORD || !type.fields) return create_scalar(self, name, name, type);
    local *row = ARENA_MAKE(self->memory, local, LOCAL_ROW, name, .type = type);

    row->slot =
        local_slot(self, arena_format(self->memory, "%s_absent", name), PLAIN_TYPE(TYPE_BOOLEAN));
    row->slot->nullable = false;
    LIST_EACH (field, type.fields->list) {
        local *made = create_scalar(
            self, field.name, arena_format(self->memory, "%s_%s", name, field.name), field.type);

        made->row = row;
        LIST_PUSH(self->memory, row->fields, made);
    }
    return row;
}

local *local_declare(body_binder *self, const char *name, data_type type)
{
    local *made = local_create(self, name, type);

    local_add_name(self->memory, self->names.innermost, name, made);
    return made;
}

/* ---- Types ---- */

static bool type_of_column(binder *bind, const string_list *parts, local *made)
{
    const char *schema = parts->count > 2 ? parts->items[parts->count - 3] : "";
    const char *word = parts->items[parts->count - 2], *name = parts->items[parts->count - 1];
    const catalog_table *table = binder_find_relation(bind, schema, word).table;
    name_search search = {.wanted = name};
    data_type row;

    if (!routine_relation_type(bind, schema, word, &row)) return false;
    LIST_EACH (field, row.fields->list) {
        if (!name_search_offer(&search, field.name)) continue;
        const catalog_column *column = table ? table->columns.items[field_at] : NULL;

        made->type = column ? column->type : field.type;
        if (column && (column->domain || column->element_domain))
            made->domain = (catalog_type_name){column->type_name.text, !column->domain};
    }
    return search.count ||
           binder_error(bind, bind->last, "42703",
                        "column \"%s\" of relation \"%s\" does not exist", name, word);
}

static bool type_of_name(body_binder *self, binder *bind, const string_list *parts, local *made)
{
    size_t used;
    const local *variable = local_find(&self->names, parts, &used);

    if (variable && used < parts->count) variable = local_field(variable, parts->items[used]);
    if (!variable && parts->count > 1) return type_of_column(bind, parts, made);
    if (!variable) return binder_error(bind, bind->last, "42601", "invalid type name");
    made->type = variable->type;
    made->domain = variable->domain;
    return true;
}

static bool type_named(binder *bind, const PgQuery__TypeName *named, local *made)
{
    const char *word = named->names[named->n_names - 1]->string->sval;
    const char *schema = named->n_names > 1 ? named->names[named->n_names - 2]->string->sval : "";
    sql_relation relation = binder_find_relation(bind, schema, word);

    if (!strcmp(word, "refcursor") && !named->n_array_bounds) made->kind = LOCAL_CURSOR;
    if (made->kind == LOCAL_CURSOR) return true;
    made->type = PLAIN_TYPE(TYPE_RECORD);
    if (strcmp(word, "record") != 0 &&
        ((!relation.table && !relation.view) || sql_is_built_in_type(bind->memory, word))) {
        const sql_expr *null = bind_null_of_type(bind, named);
        catalog_type_name name = {null ? binder_type_name(bind, bind->last, named) : NULL,
                                  named->n_array_bounds > 0};

        if (routine_is_domain(bind, name)) made->domain = name;
        if (null) made->type = null->type;
        return null != NULL;
    }
    if (strcmp(word, "record") != 0 && !routine_relation_type(bind, schema, word, &made->type))
        return false;
    if (named->n_array_bounds) made->type = type_array_of(made->type);
    return true;
}

static bool local_type_of(body_binder *self, const pl_declaration *declared, local *made)
{
    const string_list *parts = &declared->origin.parts;
    binder *bind = attempt_begin(self, &declared->type);

    if (declared->form == PL_TYPE_OF) return type_of_name(self, bind, parts, made);
    if (declared->form == PL_ROW_TYPE_OF)
        return routine_relation_type(bind, parts->count > 1 ? parts->items[parts->count - 2] : "",
                                     parts->items[parts->count - 1], &made->type);
    sql_text cast = step_compose(self, &declared->type, "null::%s", declared->type.text);
    const parse_node *node =
        binder_parse(bind, arena_copy(self->memory, &cast, sizeof cast), PARSE_EXPRESSION);

    if (node && !NODE_IS(node, TYPE_CAST))
        return binder_error(bind, bind->last, "42601", "invalid type name");
    return node && type_named(bind, node->type_cast->type_name, made);
}

/* ---- Declarations ---- */

/* The routine cannot run. It can be created if only a table or a type is missing so far. */
static void fail_declaration(body_binder *self)
{
    const diagnostic *mistake = self->bind.found->all.items[0];
    bool reports_all = self->reports_all;

    if (!self->failure) self->failure = mistake;
    self->reports_all = self->is_strict;
    attempt_give_up(self);
    self->reports_all = reports_all;
}

static local *create_declared(body_binder *self, const pl_declaration *declared)
{
    local typed = {.kind = declared->query.text ? LOCAL_CURSOR : LOCAL_SCALAR};

    if (typed.kind != LOCAL_CURSOR && !local_type_of(self, declared, &typed)) {
        fail_declaration(self);
        typed.type = PLAIN_TYPE(TYPE_RECORD);
        return create_scalar(self, declared->name, declared->name, typed.type);
    }
    local *made = local_create(self, declared->name,
                               typed.kind == LOCAL_CURSOR ? PLAIN_TYPE(TYPE_BIGINT) : typed.type);

    made->domain = typed.domain;
    made->declared = declared;
    made->not_null = declared->not_null;
    if (typed.kind == LOCAL_CURSOR) made->kind = LOCAL_CURSOR;
    if (made->kind == LOCAL_SCALAR && made->type.kind == TYPE_RECORD && !made->not_null &&
        !LIST_HAS(self->dynamic, declared)) {
        made->kind = LOCAL_RECORD;
        LIST_EACH (open, self->open) made->is_renewed |= open.is_loop;
        LIST_PUSH(self->memory, self->records, made);
    }
    return made;
}

static void declare(body_binder *self, const pl_declaration *declared)
{
    size_t used;
    local *made = declared->is_alias ? local_find(&self->names, &declared->origin.parts, &used)
                                     : create_declared(self, declared);

    if (!made || (declared->is_alias && used < declared->origin.parts.count)) {
        step_refuse(self, &declared->origin.text, "42704", "variable \"%s\" does not exist",
                    declared->origin.text.text);
        return;
    }
    self->place =
        arena_format(self->memory, "line %zu during statement block local variable initialization",
                     declared->line);
    for (size_t i = 0; i < declared->parameters.count; i++)
        LIST_PUSH(self->memory, made->fields,
                  create_declared(self, &declared->parameters.items[i]));
    if (made->kind == LOCAL_CURSOR && !declared->is_alias)
        step_set(self, made->slot, sql_null(self->memory, made->type));
    else if (declared->value.text)
        assign_text(self, made, &declared->value);
    else if (!declared->is_alias && made->kind != LOCAL_RECORD)
        assign_value(self, made, sql_null(self->memory, type_unrounded(made->type)));
    made->is_constant |= declared->is_constant;
    local_add_name(self->memory, self->names.innermost, declared->name, made);
}

void local_declare_all(body_binder *self, const pl_statement *block)
{
    for (size_t i = 0; i < block->declarations.count; i++)
        declare(self, &block->declarations.items[i]);
}

/* ---- The shapes of records ---- */

static bool is_open(const body_binder *self, size_t list)
{
    LIST_EACH (open, self->open)
        if (open.number == list) return true;
    return false;
}

void local_make_dynamic(body_binder *self, const local *record)
{
    if (!LIST_HAS(self->dynamic, record->declared))
        LIST_PUSH(self->memory, self->dynamic, record->declared);
    self->starts_again = true;
}

/* The latest assignment in the text is the last to run, if it leads here and no loop comes between.
 */
local *local_read_shape(body_binder *self, local *record)
{
    if (!record->shape) local_make_dynamic(self, record);
    record->is_doubtful |= !is_open(self, record->assigned_in);
    LIST_EACH (open, self->open)
        if (open.is_loop && open.number > record->assigned_at &&
            !is_open(self, record->loop_across))
            record->loop_across = open.number;
    return record->shape;
}

static bool has_fields(const local *row, const type_fields *fields)
{
    if (row->fields.count != fields->list.count) return false;
    LIST_EACH (field, fields->list)
        if (strcmp(field.name, row->fields.items[field_at]->name) != 0 ||
            !type_equal(field.type, row->fields.items[field_at]->type))
            return false;
    return true;
}

local *local_take_shape(body_binder *self, local *record, const type_fields *fields)
{
    if (!fields) {
        local_make_dynamic(self, record);
        return NULL;
    }
    record->is_doubtful |= is_open(self, record->loop_across);
    record->assigned_in = self->open.items[self->open.count - 1].number;
    record->assigned_at = self->list_count;
    LIST_EACH (shape, record->fields)
        if (has_fields(shape, fields)) return record->shape = shape;
    record->shape =
        local_create(self, record->name, (data_type){.kind = TYPE_RECORD, .fields = fields});
    LIST_PUSH(self->memory, record->fields, record->shape);
    return record->shape;
}

/* Only a dynamic record forgets its row when its block starts again. */
void local_check_shapes(body_binder *self)
{
    LIST_EACH (record, self->records)
        if (record->is_doubtful && (record->fields.count > 1 || record->is_renewed))
            local_make_dynamic(self, record);
}
