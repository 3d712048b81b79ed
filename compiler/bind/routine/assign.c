/* Giving values to variables: one by `:=`, or the columns of a row. */
#include "compiler/bind/routine/body.h"

#include "compiler/functions/json.h"

#include <string.h>

/* ---- Targets ---- */

static local *find_root(body_binder *self, const pl_name *name, size_t *used)
{
    local *variable = local_find(&self->names, &name->parts, used);

    if (!variable)
        step_refuse(self, &name->text, "42601", "\"%s\" is not a known variable", name->text.text);
    else if (variable->is_constant)
        step_refuse(self, &name->text, "22005", "variable \"%s\" is declared CONSTANT",
                    variable->name);
    else if (variable->kind == LOCAL_CURSOR || variable->kind == LOCAL_FIXED)
        step_refuse(self, &name->text, "0A000", "assigning to \"%s\" is not supported",
                    variable->name);
    else
        return variable;
    return NULL;
}

/* Moves on to a field that has a slot of its own, if the name has one. */
static local *descend(body_binder *self, local *variable, const pl_name *name, size_t *used)
{
    if (*used == name->parts.count) return variable;
    local *row = variable->kind == LOCAL_RECORD ? local_read_shape(self, variable) : variable;
    local *field =
        row && row->kind == LOCAL_ROW ? local_field(row, name->parts.items[*used]) : NULL;

    *used += field != NULL;
    return field ? field : variable;
}

/* What stands in for a target that a run cannot get past. */
static local *stand_in(body_binder *self)
{
    return local_create(self, "unused", PLAIN_TYPE(TYPE_TEXT));
}

local *assign_find_target(body_binder *self, const pl_name *name)
{
    size_t used;
    local *root = find_root(self, name, &used),
          *target = root ? descend(self, root, name, &used) : NULL;

    if (!target || used == name->parts.count) return target ? target : stand_in(self);
    if (target->kind == LOCAL_SCALAR && !self->is_untyped && !self->starts_again)
        step_refuse(self, &name->text, "0A000",
                    "a field of this record is not supported as a target here");
    step_raise(self, NULL, "42703",
               arena_format(self->memory, "record \"%s\" has no field \"%s\"", target->name,
                            name->parts.items[used]));
    return stand_in(self);
}

locals assign_find_targets(body_binder *self, const pl_names *names)
{
    locals targets = {0};

    LIST_EACH (name, *names) {
        local *target = assign_find_target(self, &name);

        if (names->count > 1 && target->type.kind == TYPE_RECORD && !target->row)
            step_refuse(self, &name.text, "42601",
                        "record variable cannot be part of multiple-item INTO list");
        LIST_PUSH(self->memory, targets, target);
    }
    return targets;
}

/* The one that takes a whole row, or NULL. */
static local *whole_target(const locals *targets)
{
    local *only = targets->count == 1 ? targets->items[0] : NULL;

    return only && only->type.kind == TYPE_RECORD && !only->row ? only : NULL;
}

const type_fields *assign_wanted(body_binder *self, const locals *targets)
{
    sql_columns columns = {0};

    if (whole_target(targets)) return whole_target(targets)->type.fields;
    LIST_EACH (target, *targets)
        LIST_PUSH(self->memory, columns, (sql_column){target->name, target->type, true});
    return routine_row_type(self->memory, &columns).fields;
}

/* ---- Receiving ---- */

static void put(body_binder *self, sql_step *step, sql_variable *slot, sql_expr *value)
{
    LIST_PUSH(self->memory, step->variables, slot);
    LIST_PUSH(self->memory, step->values, value);
}

static bool receive(body_binder *self, receiver *into, local *scalar, sql_expr *value)
{
    sql_variable *slot = scalar->slot;

    if (!(value = routine_cast(&self->bind, value, scalar->type))) return false;
    if (scalar->not_null || scalar->domain.name) {
        slot = local_slot(self, scalar->name, scalar->type);
        LIST_PUSH(self->memory, into->checked, scalar);
        LIST_PUSH(self->memory, into->waiting, slot);
    }
    if (scalar->row && !LIST_HAS(into->rows, scalar->row))
        LIST_PUSH(self->memory, into->rows, scalar->row);
    scalar->is_assigned = true;
    put(self, into->step, slot, value);
    return true;
}

/* As in PostgreSQL, a target without a value becomes null, and a value without one is dropped. */
static bool receive_each(body_binder *self, receiver *into, const locals *scalars,
                         const sql_exprs *values)
{
    LIST_EACH (scalar, *scalars)
        if (!receive(self, into, scalar,
                     scalar_at < values->count
                         ? values->items[scalar_at]
                         : sql_null(self->memory, type_unrounded(scalar->type))))
            return false;
    return true;
}

bool assign_columns(body_binder *self, receiver *into, const locals *targets,
                    const sql_columns *columns, const sql_exprs *values)
{
    local *whole = whole_target(targets);

    if (!whole) return receive_each(self, into, targets, values);
    const char **names = ARENA_ARRAY(self->memory, const char *, columns->count + 1);

    LIST_EACH (column, *columns) names[column_at] = column.name;
    sql_expr *row = sql_make_record(&self->bind.typing, self->bind.last, values, names);

    if (!row) return false;
    if (whole->kind == LOCAL_SCALAR) return receive(self, into, whole, row);
    if (whole->kind == LOCAL_RECORD) whole = local_take_shape(self, whole, row->type.fields);
    return receive_each(self, into, &whole->fields, values);
}

static void check_not_null(body_binder *self, const local *variable, sql_expr *is_null)
{
    if (variable->not_null)
        step_raise(
            self, is_null, "22004",
            arena_format(self->memory,
                         "null value cannot be assigned to variable \"%s\" declared NOT NULL",
                         variable->name));
}

void assign_finish(body_binder *self, const receiver *into)
{
    LIST_EACH (scalar, into->checked) {
        sql_expr *value = local_read(self, into->waiting.items[scalar_at]);

        check_not_null(self, scalar, tree_logic(self->memory, SQL_IS_NULL, value, NULL));
        step_set(self, scalar->slot,
                 scalar->domain.name ? routine_constrain(&self->bind, value, scalar->domain)
                                     : value);
    }
    LIST_EACH (row, into->rows) step_set(self, row->slot, sql_boolean(self->memory, false));
}

/* ---- One value ---- */

/* A cast that does not exist is an error of the run, as every other mistake of types is. */
static void fail_cast(body_binder *self, sql_step *step)
{
    const diagnostic *mistake = self->bind.found->all.items[self->bind.found->all.count - 1];

    step->variables.count = step->values.count = 0;
    step_raise(self, NULL, mistake->sqlstate, mistake->message);
}

static void assign_row(body_binder *self, local *row, sql_expr *value)
{
    const local *source = local_row_behind(self, value);
    bool is_null = value->kind == SQL_CONSTANT;
    bool is_made = value->function == &sql_internal_functions[FUNCTION_RECORD];
    sql_exprs fields = is_made ? value->args : source ? value->args.items[2]->args : (sql_exprs){0};

    if (!source && !is_null && !is_made) {
        value = step_keep(self, value);
        fields = routine_fields_of(&self->bind, value,
                                   value->type.fields ? value->type.fields : row->type.fields);
    }
    sql_expr *is_absent = source               ? local_read(self, source->slot)
                          : is_null || is_made ? sql_boolean(self->memory, is_null)
                                               : tree_logic(self->memory, SQL_IS_NULL, value, NULL);

    check_not_null(self, row, is_absent);
    receiver into = {.step = step_add(self, STEP_SET)};

    row->may_be_null |= source ? source->may_be_null : !is_made;
    put(self, into.step, row->slot, is_absent);
    if (!receive_each(self, &into, &row->fields, &fields)) fail_cast(self, into.step);
}

void assign_value(body_binder *self, local *target, sql_expr *value)
{
    bool is_null = value->kind == SQL_CONSTANT && value->constant.null;

    if (target->kind == LOCAL_RECORD)
        target = local_take_shape(self, target,
                                  value->type.fields || !is_null || !target->shape
                                      ? value->type.fields
                                      : target->shape->type.fields);
    if (!target || loose_assign(self, target, value)) return;
    if (target->kind == LOCAL_ROW && (is_null || value->type.kind == TYPE_RECORD)) {
        assign_row(self, target, value);
        return;
    }
    if (target->kind == LOCAL_ROW) {
        step_raise(self, NULL, "42804", "cannot assign non-composite value to a row variable");
        return;
    }
    if (value->type.kind == TYPE_RECORD && target->type.fields) value = step_keep(self, value);
    receiver into = {.step = step_add(self, STEP_SET)};

    if (!receive(self, &into, target, value)) fail_cast(self, into.step);
    assign_finish(self, &into);
}

void assign_text(body_binder *self, local *target, const sql_text *text)
{
    assign_value(self, target, attempt_value(self, text, target->type));
}

void assign_late_row(body_binder *self, const locals *targets, sql_expr *row)
{
    local *whole = whole_target(targets);

    if (whole && whole->kind != LOCAL_ROW) {
        assign_value(self, whole, row);
        return;
    }
    row = step_keep(self, row);
    const locals *scalars = whole ? &whole->fields : targets;
    sql_exprs values = routine_fields_of(
        &self->bind, row, row->type.fields ? row->type.fields : assign_wanted(self, targets));
    receiver into = {.step = step_add(self, STEP_SET)};

    if (!receive_each(self, &into, scalars, &values)) fail_cast(self, into.step);
    assign_finish(self, &into);
}

/* ---- Parts of a value ---- */

/* One step from a value to a part of it: a field's name, or subscripts. */
typedef struct part_path {
    LIST(const parse_node *) steps;
    const sql_text *value;
} part_path;

static sql_expr *with_part(body_binder *self, sql_expr *whole, const part_path *path, size_t from);

static sql_expr *with_field(body_binder *self, sql_expr *record, const part_path *path, size_t from)
{
    binder *bind = &self->bind;
    const char *name = path->steps.items[from]->string->sval;
    const type_fields *known = record->type.kind == TYPE_RECORD ? record->type.fields : NULL;
    sql_exprs fields = known ? routine_fields_of(bind, record, known) : (sql_exprs){0};

    self->names.needs_values = record->type.kind == TYPE_RECORD && !known;
    LIST_EACH (field, fields) {
        if (strcmp(known->list.items[field_at].name, name) != 0) continue;
        fields.items[field_at] = with_part(self, field, path, from + 1);
        return fields.items[field_at]
                   ? routine_make_row(bind, fields.items, fields.count, record->type)
                   : NULL;
    }
    return self->names.needs_values
               ? binder_error(bind, bind->last, "55000", "the record is not assigned yet")
               : binder_error(bind, bind->last, "42703", "the record has no field \"%s\"", name);
}

static sql_expr *with_element(body_binder *self, sql_expr *array, const part_path *path,
                              size_t from)
{
    binder *bind = &self->bind;
    const PgQuery__AIndices *written = path->steps.items[from]->a_indices;
    sql_subscript part = {.is_slice = written->is_slice};

    if ((written->lidx && !(part.lower = bind_expression(bind, &(scope){0}, written->lidx))) ||
        (written->uidx && !(part.upper = bind_expression(bind, &(scope){0}, written->uidx))))
        return NULL;
    if (from + 1 < path->steps.count && NODE_IS(path->steps.items[from + 1], A_INDICES))
        return sql_refuse_dimensions(&bind->typing, bind->last);
    sql_expr *former = sql_array_part(&bind->typing, bind->last, array, part);
    sql_expr *value = former ? with_part(self, former, path, from + 1) : NULL;

    return value ? sql_array_with(&bind->typing, bind->last, array, part, value) : NULL;
}

static sql_expr *with_member(body_binder *self, sql_expr *json, const part_path *path, size_t from)
{
    binder *bind = &self->bind;
    sql_exprs keys = {0};

    for (; from < path->steps.count; from++) {
        const parse_node *step = path->steps.items[from];

        if (!NODE_IS(step, A_INDICES) || step->a_indices->is_slice)
            return binder_error(bind, bind->last, "42804", "jsonb takes only plain subscripts");
        if (!bind_expressions(bind, &(scope){0}, &step->a_indices->uidx, 1, &keys)) return NULL;
    }
    sql_expr *value = attempt_expression(self, path->value, &json->type);

    return value ? json_assign_subscript(&bind->typing, bind->last, json, &keys, value) : NULL;
}

/* `whole`, with the value in the place that the path leads to from its step `from` on. */
static sql_expr *with_part(body_binder *self, sql_expr *whole, const part_path *path, size_t from)
{
    if (!whole) return NULL;
    if (from == path->steps.count)
        return routine_cast(&self->bind, attempt_expression(self, path->value, &whole->type),
                            whole->type);
    if (NODE_IS(path->steps.items[from], STRING)) return with_field(self, whole, path, from);
    return (whole->type.kind == TYPE_JSONB ? with_member : with_element)(self, whole, path, from);
}

static sql_expr *attempt_part(body_binder *self, const pl_statement *statement, local *target,
                              size_t used)
{
    const pl_name *name = &statement->targets.items[0];
    binder *bind =
        attempt_begin(self, statement->subscripted.text ? &statement->subscripted : &name->text);
    const parse_node *node = binder_parse(bind, bind->text, PARSE_EXPRESSION);
    part_path path = {.value = &statement->value};

    if (!node) return NULL;
    const PgQuery__AIndirection *steps = NODE_IS(node, A_INDIRECTION) ? node->a_indirection : NULL;
    const parse_node *start = steps ? steps->arg : node;

    for (size_t i = used; NODE_IS(start, COLUMN_REF) && i < start->column_ref->n_fields; i++)
        LIST_PUSH(self->memory, path.steps, start->column_ref->fields[i]);
    for (size_t i = 0; steps && i < steps->n_indirection; i++)
        LIST_PUSH(self->memory, path.steps, steps->indirection[i]);
    return with_part(self, local_value(bind, target), &path, 0);
}

local *assign_statement(body_binder *self, const pl_statement *statement)
{
    const pl_name *name = &statement->targets.items[0];
    size_t used;
    local *root = find_root(self, name, &used);

    if (!root) return NULL;
    local *target = descend(self, root, name, &used);

    if (used == name->parts.count && !statement->subscripted.text && !self->routine->late) {
        assign_text(self, target, &statement->value);
        return root;
    }
    sql_expr *value = attempt_part(self, statement, target, used);

    if (value) {
        assign_value(self, target, value);
    } else if (self->routine->late) {
        attempt_give_up(self);
    } else {
        sql_column whole = {"value", root->type, true};
        const type_fields *wanted =
            routine_row_type(self->memory, &(sql_columns){&whole, 1, 1}).fields;
        sql_expr *rows = attempt_late(self, &(pl_query){.text = statement->text},
                                      TENON_LATE_ASSIGNMENT | TENON_LATE_FOR_ROWS, wanted, false);

        assign_value(self, root,
                     sql_field(&self->bind.typing, self->bind.last,
                               step_element(self, rows, sql_integer(self->memory, 1)), 0,
                               wanted->list.items[0].type));
    }
    return root;
}
