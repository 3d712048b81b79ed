/* Statements of SQL in a body, and where their rows go. */
#include "compiler/bind/routine/body.h"

#include <string.h>
#include <strings.h>

static sql_expr *count_is(body_binder *self, const char *comparison, int64_t count)
{
    return step_operator(self, local_read(self, self->procedure->row_count), comparison,
                         sql_integer(self->memory, count));
}

static sql_statement *attempt(body_binder *self, const pl_query *query)
{
    return query->is_computed ? NULL : attempt_statement(self, &query->text);
}

static sql_step *make_step(body_binder *self, catalog_step_kind kind, sql_statement *statement)
{
    return ARENA_MAKE(self->memory, sql_step, .kind = kind, .text = self->text,
                      .place = self->place, .statement = statement);
}

/* Gives the step its `row`, and returns its columns. An untyped literal takes the `wanted` type. */
static bool open_rows(body_binder *self, sql_step *step, const type_fields *wanted,
                      sql_exprs *columns)
{
    binder *bind = &self->bind;
    sql_statement *statement = step->statement;
    sql_query *query = statement->kind == STATEMENT_SELECT ? statement->query : NULL;

    if (!statement->returns_rows) {
        self->names.needs_values = true;
        return binder_error(bind, bind->last, "42601", "the command cannot return data");
    }
    for (size_t i = 0; query && wanted && i < MIN(query->outputs.count, wanted->list.count); i++)
        if (query->outputs.items[i]->untyped &&
            !query_set_output(
                query, i, routine_cast(bind, query->outputs.items[i], wanted->list.items[i].type)))
            return false;
    if (!statement_settle(bind, statement)) return false;
    step->row = source_of_columns(bind, &statement->columns, "row", bind->last);
    for (size_t i = 0; i < statement->columns.count; i++)
        LIST_PUSH(self->memory, *columns, binder_column(bind, step->row, i, bind->last));
    return true;
}

static void stop_after(body_binder *self, sql_statement *statement, int64_t rows)
{
    sql_query *query = statement->kind == STATEMENT_SELECT ? statement->query : NULL;

    if (query && query->kind == QUERY_SELECT && query->from && !query->limit &&
        !statement->parts.count)
        query->limit = sql_integer(self->memory, rows);
}

/* ---- Without a result ---- */

/* A select of no table needs no statement, and a call in it then interrupts none. */
static void run(body_binder *self, sql_statement *statement)
{
    if (!statement_settle(&self->bind, statement)) return;
    if (statement->kind != STATEMENT_SELECT || statement->parts.count || statement->locks_rows ||
        !tree_is_expression(statement->query)) {
        LIST_PUSH(self->memory, *self->steps, make_step(self, STEP_RUN, statement));
        return;
    }
    LIST_EACH (value, statement->query->outputs) step_set(self, NULL, value);
    step_set(self, self->procedure->row_count, sql_integer(self->memory, 1));
}

static bool sets_found(arena *memory, const pl_statement *statement)
{
    const sql_text *text = &statement->query.text;
    size_t size = 0;

    while (size < text->size && sql_continues_word(text->text[size])) size++;
    if (is_word_in(sql_fold(memory, text->text, size),
                   " delete insert merge select table update values with "))
        return !statement->query.is_computed;
    return statement->kind == PL_PERFORM;
}

void query_lower_statement(body_binder *self, const pl_statement *statement)
{
    const pl_query *query = &statement->query;
    bool needs_target = self->routine->late
                            ? self->routine->late->manner & TENON_LATE_FOR_NO_ROWS
                            : statement->kind == PL_SQL && !query->is_computed &&
                                  self->routine->declared->language == LANGUAGE_PLPGSQL;

    if (statement->targets.count) {
        locals targets = assign_find_targets(self, &statement->targets);

        query_lower_into(self, query, &targets, statement->is_strict);
    } else {
        sql_statement *bound = attempt(self, query);

        if (bound) run(self, bound);
        if (bound && bound->returns_rows && needs_target)
            step_raise(self, NULL, "42601", "query has no destination for result data");
        if (!bound && self->routine->late) attempt_give_up(self);
        if (!bound && !self->routine->late)
            attempt_late(self, query, needs_target ? TENON_LATE_FOR_NO_ROWS : 0, NULL, true);
    }
    if (sets_found(self->memory, statement)) step_set_found(self, count_is(self, ">", 0));
}

/* ---- Into variables ---- */

/* Adds a step of that kind, which gives each row to the targets. NULL if it must be late. */
static sql_step *receive_rows(body_binder *self, catalog_step_kind kind, sql_statement *statement,
                              const locals *targets, receiver *into)
{
    sql_exprs columns = {0};

    if (!statement) return NULL;
    into->step = make_step(self, kind, statement);
    if (!open_rows(self, into->step, assign_wanted(self, targets), &columns) ||
        !assign_columns(self, into, targets, &statement->columns, &columns))
        return NULL;
    return into->step;
}

static void receive_first(body_binder *self, const pl_query *query, sql_statement *statement,
                          const locals *targets, bool is_strict)
{
    receiver into = {0};
    sql_step *step = receive_rows(self, STEP_LET, statement, targets, &into);

    if (step) {
        stop_after(self, statement, 1 + is_strict);
        step->keeps_first = !is_strict && statement->kind == STATEMENT_SELECT;
        step->needs_row = is_strict;
        LIST_PUSH(self->memory, *self->steps, step);
        assign_finish(self, &into);
        return;
    }
    sql_expr *rows = attempt_late(
        self, query, TENON_LATE_FOR_ROWS | (is_strict ? TENON_LATE_FOR_TWO : TENON_LATE_FOR_ONE),
        assign_wanted(self, targets), true);

    if (is_strict) step_raise(self, count_is(self, "=", 0), "P0002", "query returned no rows");
    if (is_strict || !query->is_computed)
        step_raise(self, count_is(self, ">", 1), "P0003", "query returned more than one row");
    assign_late_row(self, targets, step_element(self, rows, sql_integer(self->memory, 1)));
}

void query_lower_into(body_binder *self, const pl_query *query, const locals *targets,
                      bool is_strict)
{
    receive_first(self, query, attempt(self, query), targets, is_strict);
}

static pl_name name_of_node(body_binder *self, const parse_node *node)
{
    pl_name name = {.text = *self->text};

    if (node && NODE_IS(node, PARAM_REF))
        LIST_PUSH(self->memory, name.parts,
                  arena_format(self->memory, "$%d", node->param_ref->number));
    for (size_t i = 0; node && NODE_IS(node, COLUMN_REF) && i < node->column_ref->n_fields; i++)
        if (NODE_IS(node->column_ref->fields[i], STRING))
            LIST_PUSH(self->memory, name.parts, node->column_ref->fields[i]->string->sval);
    return name;
}

/* The outputs of a procedure go to the variables that were its arguments. */
static void lower_call(body_binder *self, const pl_statement *statement)
{
    sql_statement *bound = attempt(self, &statement->query);
    __typeof__(self->bind.receivers) receivers = self->bind.receivers;
    locals targets = {0};

    if (!receivers.count) {
        if (bound) run(self, bound);
        if (!bound) attempt_late(self, &statement->query, 0, NULL, false);
        return;
    }
    LIST_EACH (node, receivers) {
        pl_name name = name_of_node(self, node);

        if (!name.parts.count) {
            step_raise(self, NULL, "42601",
                       "a procedure's parameter is an output parameter but corresponding argument "
                       "is not writable");
            return;
        }
        LIST_PUSH(self->memory, targets, assign_find_target(self, &name));
    }
    /* Each output is one value, even if it is a row. */
    locals outputs = {0};

    LIST_EACH (target, targets) {
        local *output =
            local_create(self, target->name,
                         target->type.kind == TYPE_RECORD ? PLAIN_TYPE(TYPE_TEXT) : target->type);

        output->type = output->slot->type = type_unrounded(target->type);
        LIST_PUSH(self->memory, outputs, output);
    }
    LIST_PUSH(self->memory, outputs, local_create(self, "unused", PLAIN_TYPE(TYPE_TEXT)));
    receive_first(self, &statement->query, bound, &outputs, false);
    LIST_EACH (target, targets)
        assign_value(self, target, local_read(self, outputs.items[target_at]->slot));
}

void query_lower_call(body_binder *self, const pl_statement *statement)
{
    sql_variable *row_count = self->procedure->row_count;
    sql_expr *before = step_keep(self, local_read(self, row_count));

    lower_call(self, statement);
    step_set(self, row_count, before);
}

void query_lower_loop(body_binder *self, const pl_statement *statement, const pl_query *query)
{
    locals targets = assign_find_targets(self, &statement->targets);
    sql_variable *has_run = control_before_loop(self);
    receiver into = {0};
    sql_step *loop = receive_rows(self, STEP_EACH, attempt(self, query), &targets, &into);
    open_loop_body open;

    if (loop) {
        loop->implicit = true;
        loop->clears = true;
        LIST_PUSH(self->memory, *self->steps, loop);
        open = control_open_loop(self, statement, loop, has_run);
        assign_finish(self, &into);
    } else {
        sql_expr *rows =
            attempt_late(self, query, TENON_LATE_FOR_ROWS, assign_wanted(self, &targets), false);

        assign_late_row(self, &targets, control_open_elements(self, statement, rows, &open));
    }
    control_close_loop(self, statement, open);
}

/* ---- As the result ---- */

void query_yield(body_binder *self, sql_expr *value)
{
    data_type element = type_element(self->procedure->outcome->type);

    if (sql_wraps_rows(self->routine)) value = routine_make_row(&self->bind, &value, 1, element);
    sql_step *step = step_add(self, STEP_YIELD);

    LIST_PUSH(self->memory, step->values, value);
}

/* The columns that a statement must have to make the result, or NULL for any. */
static const type_fields *result_columns(body_binder *self)
{
    data_type type = self->routine->result;
    sql_column only = {"result", type, true};

    return type.kind == TYPE_RECORD
               ? type.fields
               : routine_row_type(self->memory, &(sql_columns){&only, 1, 1}).fields;
}

static sql_expr *result_of_row(body_binder *self, const sql_statement *statement,
                               const sql_exprs *columns, unsigned manner)
{
    binder *bind = &self->bind;
    const type_fields *wanted = result_columns(self);
    data_type type = self->routine->result;
    bool is_sql = self->routine->declared->language == LANGUAGE_SQL;
    bool is_whole = (is_sql || type.kind != TYPE_RECORD) &&
                    !self->routine->declared->is_procedure && columns->count == 1 &&
                    (type.kind != TYPE_RECORD || columns->items[0]->type.kind == TYPE_RECORD);
    const char **names = ARENA_ARRAY(self->memory, const char *, columns->count + 1);

    if (wanted && wanted->list.count != columns->count && !is_whole &&
        (manner & TENON_LATE_EXPRESSION)) {
        return binder_error(bind, bind->last, "42601", "query returned %zu columns",
                            columns->count);
    }
    bool suits = is_whole || !wanted || wanted->list.count == columns->count;

    LIST_EACH (column, *columns) {
        names[column_at] = statement->columns.items[column_at].name;
        if (suits && wanted)
            suits = sql_can_cast(column, is_whole ? type : wanted->list.items[column_at].type,
                                 CAST_ASSIGNMENT);
    }
    if (!suits && (manner & TENON_LATE_ALL_COLUMNS))
        return is_sql
                   ? binder_error(bind, bind->last, "42P13",
                                  "return type mismatch in function declared to return %s",
                                  catalog_type_text(self->memory, self->routine->declared->result))
                   : binder_error(bind, bind->last, "42804",
                                  "structure of query does not match function result type");
    if (is_whole) return routine_cast(bind, columns->items[0], type);
    return wanted ? routine_make_row(bind, columns->items, columns->count, type)
                  : routine_cast(bind, sql_make_record(&bind->typing, bind->last, columns, names),
                                 type);
}

static bool return_bound(body_binder *self, sql_statement *statement, unsigned manner)
{
    bool is_set = self->routine->declared->returns_set;
    sql_step *step = make_step(self, is_set ? STEP_EACH : STEP_LET, statement);
    sql_exprs columns = {0};

    if (!statement->returns_rows && self->routine->declared->language == LANGUAGE_SQL)
        return binder_error(&self->bind, self->bind.last, "42P13",
                            "function's final statement must return rows");
    sql_expr *value = open_rows(self, step, result_columns(self), &columns)
                          ? result_of_row(self, statement, &columns, manner)
                          : NULL;

    if (!value) return false;
    if (manner & (TENON_LATE_FOR_ONE | TENON_LATE_FOR_TWO))
        stop_after(self, statement, manner & TENON_LATE_FOR_ONE ? 1 : 2);
    sql_variable *slot = is_set ? local_slot(self, "row", value->type) : self->procedure->outcome;

    step->keeps_first = true;
    LIST_PUSH(self->memory, step->variables, slot);
    LIST_PUSH(self->memory, step->values, value);
    LIST_PUSH(self->memory, *self->steps, step);
    if (!is_set) return true;
    sql_steps *outer = step_enter(self, &step->body, true);

    query_yield(self, local_read(self, slot));
    step_leave(self, outer);
    return true;
}

static sql_expr *result_of_late_row(body_binder *self, sql_expr *row)
{
    data_type type = self->routine->result;

    return type.kind == TYPE_RECORD ? row
                                    : sql_field(&self->bind.typing, self->bind.last, row, 0, type);
}

void query_return(body_binder *self, const pl_query *query, unsigned manner)
{
    sql_statement *statement = attempt(self, query);

    if (statement && return_bound(self, statement, manner)) return;
    if (self->routine->late) {
        attempt_give_up(self);
        return;
    }
    sql_expr *rows =
        attempt_late(self, query, manner | TENON_LATE_FOR_ROWS, result_columns(self), true);
    open_loop_body open;

    if (!self->routine->declared->returns_set) {
        step_set(self, self->procedure->outcome,
                 result_of_late_row(self, step_element(self, rows, sql_integer(self->memory, 1))));
        return;
    }
    query_yield(self, result_of_late_row(self, control_open_elements(self, NULL, rows, &open)));
    control_close_loop(self, NULL, open);
}
