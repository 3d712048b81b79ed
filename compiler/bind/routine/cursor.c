/*
 * Cursors, which last only as long as their variable. Opening one computes all of its rows, as an
 * array. Its slot is its position in that, from 0 before the first row, and is null while it is
 * closed. Like a record, it is dynamic unless its rows always have one shape.
 */
#include "compiler/bind/routine/body.h"

#include <string.h>

static sql_expr *is_closed(body_binder *self, const local *cursor)
{
    return tree_logic(self->memory, SQL_IS_NULL, local_read(self, cursor->slot), NULL);
}

/* Leaves a scope open, in which its query sees its arguments. */
static void pass_arguments(body_binder *self, const local *cursor, const pl_statement *statement)
{
    locals given = {0};

    LIST_EACH (argument, statement->options) {
        local *parameter = argument.name                        ? local_field(cursor, argument.name)
                           : argument_at < cursor->fields.count ? cursor->fields.items[argument_at]
                                                                : NULL;

        if (!parameter || LIST_HAS(given, parameter)) break;
        LIST_PUSH(self->memory, given, parameter);
        assign_text(self, parameter, &argument.value);
    }
    if (given.count != cursor->fields.count || given.count != statement->options.count)
        step_refuse(self, self->text, "42601", "these are not the arguments of cursor \"%s\"",
                    cursor->name);
    local_open_scope(self, NULL, NULL);
    LIST_EACH (parameter, cursor->fields)
        local_add_name(self->memory, self->names.innermost, parameter->name, parameter);
}

/* The loop's record exists only inside it. */
static void lower_loop(body_binder *self, const local *cursor, const pl_statement *statement)
{
    local_declare_all(self, statement);
    control_enter(self, statement);
    query_lower_loop(self, statement, &(pl_query){.text = cursor->declared->query});
}

static sql_expr *attempt_rows(body_binder *self, const pl_query *query)
{
    sql_statement *statement = query->is_computed ? NULL : attempt_statement(self, &query->text);
    binder *bind = &self->bind;

    if (!statement || statement->kind != STATEMENT_SELECT || statement->parts.count ||
        !statement_settle(bind, statement))
        return NULL;
    sql_source *source = source_of_query(bind, statement->query, "cursor");
    name_space names = scope_names_of(bind, source);
    sql_query *rows = tree_select(self->memory, tree_from(self->memory, source), NULL);

    tree_output(self->memory, rows, "row",
                bind_whole_row(bind, &names.relations.items[0], bind->last));
    return array_of_query(bind, rows, bind->last);
}

static void open(body_binder *self, local *cursor, const pl_query *query)
{
    step_raise(self, binder_not(&self->bind, self->bind.last, is_closed(self, cursor)), "42P03",
               arena_format(self->memory, "cursor \"%s\" already in use", cursor->name));
    sql_expr *rows = attempt_rows(self, query);
    bool is_dynamic = LIST_HAS(self->dynamic, cursor->declared);

    if (!rows) rows = attempt_late(self, query, TENON_LATE_FOR_ROWS, NULL, false);
    if (!cursor->shape)
        cursor->shape = local_create(
            self, "rows", is_dynamic ? type_array_of(PLAIN_TYPE(TYPE_RECORD)) : rows->type);
    if (!is_dynamic && (!rows->type.fields || cursor->opens++)) local_make_dynamic(self, cursor);
    assign_value(self, cursor->shape, rows);
    step_set(self, cursor->slot, sql_integer(self->memory, 0));
}

static sql_expr *call_of_two(body_binder *self, const char *name, sql_expr *first, sql_expr *second)
{
    sql_exprs args = binder_list(&self->bind, first, second);

    return sql_call(&self->bind.typing, self->bind.last, name, &args);
}

/* Sets the position, and `row_count` to the number of rows that it has met. */
static void move(body_binder *self, const local *cursor, const pl_statement *statement)
{
    sql_expr *rows = local_read(self, cursor->shape->slot),
             *position = local_read(self, cursor->slot);
    sql_expr *zero = sql_integer(self->memory, 0), *one = sql_integer(self->memory, 1);
    sql_expr *distance =
        step_keep(self, attempt_value(self, &statement->value, PLAIN_TYPE(TYPE_BIGINT)));
    sql_expr *count =
        sql_call(&self->bind.typing, self->bind.last, "cardinality", &(sql_exprs){&rows, 1, 1});
    sql_expr *end = step_keep(self, step_operator(self, count, "+", one)),
             *before = step_keep(self, position);

    step_raise(self, tree_logic(self->memory, SQL_IS_NULL, distance, NULL), "22004",
               "relative or absolute cursor position is null");
    if (statement->is_reverse) distance = step_operator(self, zero, "-", distance);
    sql_expr *from =
        !statement->is_absolute
            ? before
            : tree_case(self->memory, step_operator(self, distance, "<", zero), end, zero);

    step_set(
        self, cursor->slot,
        call_of_two(self, "least", end,
                    call_of_two(self, "greatest", zero, step_operator(self, from, "+", distance))));
    sql_expr *is_on_row =
        tree_logic(self->memory, SQL_AND, step_operator(self, position, ">", zero),
                   step_operator(self, position, "<", end));
    sql_expr *met = tree_case(self->memory, is_on_row, one, zero);

    if (statement->is_strict) {
        sql_expr *moved = step_operator(self, position, "-", before);
        sql_expr *passed = step_operator(
            self, sql_call(&self->bind.typing, self->bind.last, "abs", &(sql_exprs){&moved, 1, 1}),
            "-", one);

        met = step_operator(self, call_of_two(self, "greatest", passed, zero), "+", met);
    }
    step_set(self, self->procedure->row_count, met);
    step_set_found(self,
                   step_operator(self, local_read(self, self->procedure->row_count), ">", zero));
}

static void fetch(body_binder *self, const local *cursor, const pl_statement *statement)
{
    locals targets = assign_find_targets(self, &statement->targets);
    sql_expr *position =
        routine_cast(&self->bind, local_read(self, cursor->slot), PLAIN_TYPE(TYPE_INTEGER));
    sql_expr *row = step_element(self, local_read(self, cursor->shape->slot), position);
    const type_fields *wanted = assign_wanted(self, &targets);

    if (row->type.fields || !wanted) {
        assign_late_row(self, &targets, row);
        return;
    }
    /* Only a late step can cast the fields of a dynamic row. */
    local *fetched = ARENA_MAKE(self->memory, local, LOCAL_FIXED, "fetched", row->type,
                                .value = step_keep(self, row));
    sql_step *test = step_add(self, STEP_WHEN);
    sql_steps *outer = step_enter(self, &test->body, false);

    test->condition = tree_logic(self->memory, SQL_IS_NULL, fetched->value, NULL);
    assign_late_row(self, &targets,
                    sql_null(self->memory, (data_type){.kind = TYPE_RECORD, .fields = wanted}));
    self->steps = &test->otherwise;
    local_open_scope(self, NULL, NULL);
    local_add_name(self->memory, self->names.innermost, fetched->name, fetched);
    query_lower_into(self, &(pl_query){.text = step_compose(self, self->text, "select fetched.*")},
                     &targets, false);
    local_close_scope(self);
    step_leave(self, outer);
}

static void lower_opening(body_binder *self, local *cursor, const pl_statement *statement)
{
    const sql_text *bound = &cursor->declared->query;

    if (!bound->text == !statement->query.text.text) {
        step_refuse(self, self->text, "42601", "cursor \"%s\" %s", cursor->name,
                    bound->text ? "has a query already" : "has no query");
        return;
    }
    pass_arguments(self, cursor, statement);
    if (statement->kind == PL_FOR_QUERY)
        lower_loop(self, cursor, statement);
    else
        open(self, cursor, bound->text ? &(pl_query){.text = *bound} : &statement->query);
    local_close_scope(self);
}

void cursor_lower(body_binder *self, const pl_statement *statement)
{
    local *cursor = local_find(&self->names, &statement->cursor.parts, &(size_t){0});

    if (!cursor || cursor->kind != LOCAL_CURSOR) {
        step_refuse(self, &statement->cursor.text, cursor ? "42804" : "42601",
                    "\"%s\" is not a cursor variable", statement->cursor.text.text);
        return;
    }
    if (statement->kind == PL_OPEN || statement->kind == PL_FOR_QUERY) {
        lower_opening(self, cursor, statement);
        return;
    }
    step_raise(self, is_closed(self, cursor), "34000",
               arena_format(self->memory, "cursor \"%s\" does not exist", cursor->name));
    if (statement->kind == PL_CLOSE) {
        step_set(self, cursor->slot, sql_null(self->memory, cursor->type));
        return;
    }
    if (!cursor->shape && !LIST_HAS(self->dynamic, cursor->declared))
        local_make_dynamic(self, cursor);
    if (!cursor->shape)
        cursor->shape = local_create(self, "rows", type_array_of(PLAIN_TYPE(TYPE_RECORD)));
    move(self, cursor, statement);
    if (statement->targets.count) fetch(self, cursor, statement);
}
