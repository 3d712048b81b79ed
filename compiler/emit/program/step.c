/*
 * Each statement is a function, headed by its SQL, and so is each expression that reads a table or
 * calls a routine. The body has the rest. A step sets variables only once it cannot start again.
 */
#include "compiler/emit/program/step.h"

#include "compiler/functions/table.h"

static void set_variables(step_writer *self, emitter *e, const sql_step *step,
                          const c_value *values)
{
    LIST_EACH (variable, step->variables) frame_set(self, e, variable, values[variable_at]);
}

/* A step whose schema has gone stale runs to its end, and then again. */
static void check_success(const step_writer *self, emitter *e)
{
    if (self->procedure->routine && self->procedure->nests)
        line(e->out, "if (TENON_UNLIKELY(conn->failure != TENON_OK)) return TENON_OK;");
}

/* A statement's row in the types of what the step binds or returns. */
static c_value *step_values(emitter *e, const sql_step *step, const c_value *row)
{
    provide_row(e, step->row, row, NULL);
    return emit_values(e, &step->values);
}

/* ---- Where rows go ---- */

typedef struct step_sink {
    row_sink sink;
    const sql_step *step;
    const c_record *record;
    const char *target; /* a tenon_list, or for `let` a struct */
    const char *seen;
    bool is_result;
    c_holder *drained; /* of the values of a result that may be streamed, or NULL */
} step_sink;

static void append_row(row_sink *sink, emitter *e, const c_value *row)
{
    const step_sink *self = (step_sink *)sink;
    size_t count = self->record->members.count;
    c_value *values = arena_copy(e->memory, self->step ? step_values(e, self->step, row) : row,
                                 count * sizeof *row);

    for (size_t i = 0; self->is_result && i < count; i++) {
        values[i].type = self->record->members.items[i].column.type;
        values[i] = emit_output(&e->eval, values[i]);
    }
    if (self->drained)
        append_to_result(e, self->target, self->drained, self->record, values);
    else
        append_to_list(e, self->target, self->record, values);
}

static void keep_row(row_sink *sink, emitter *e, const c_value *row)
{
    const step_sink *self = (step_sink *)sink;
    nest first = nest_open(e);

    if (self->step->keeps_first) open_block(e->out, "if (!%s)", self->seen);
    const c_value *values = step_values(e, self->step, row);

    if (!self->step->keeps_first)
        emit_raise_if(e, self->seen, "TENON_TOO_MANY_ROWS",
                      self->step->place ? "query returned more than one row"
                                        : "the statement of a `let` returned more than one row");
    line(e->out, "%s = true;", self->seen);
    values = holder_keep(e, holder_of_function(e), values, self->record->members.count);
    for (size_t i = 0; i < self->record->members.count; i++)
        record_assign(e->out, self->record, text(e, "%s.", self->target), i, values[i]);
    nest_close(&first);
}

const char *emit_result(emitter *e, const plan_statement *statement, const c_record *row,
                        const sql_step *step)
{
    const sql_statement *bound = statement->bound;
    /* What writes or locks may start again, and `explain` only counts its rows. */
    bool streams =
        !step && bound->kind == STATEMENT_SELECT && !statement_access(bound) && !e->unit->counters;
    step_sink sink = {{append_row},
                      step,
                      row,
                      local(e, "result"),
                      NULL,
                      true,
                      streams ? holder_in_region(e, "TENON_RESULT_REGION(conn)") : NULL};

    if (row) line(&e->head, "tenon_list %s = {0};", sink.target);
    const char *count = emit_statement(e, statement, row ? &sink.sink : NULL);
    if (row)
        line(e->out, "conn->result = (tenon_rows){%s.rows, %s.count};", sink.target, sink.target);
    line(e->out, "conn->row_count = (uint64_t)%s;", count);
    return count;
}

static const char *emit_let(step_writer *self, emitter *e, const plan_step *plan)
{
    const sql_step *step = plan->bound;
    sql_columns columns = frame_columns(e->memory, &step->variables);
    step_sink sink = {{keep_row},
                      step,
                      declare_item(e, "let", &columns, NULL),
                      local(e, "kept"),
                      local(e, "seen"),
                      .is_result = false};

    line(&e->head, "TENON_LOCAL %s %s = {0};", sink.record->type, sink.target);
    line(&e->head, "bool %s = false;", sink.seen);
    LIST_EACH (member, sink.record->members)
        if (member.null) line(&e->head, "%s.%s = true;", sink.target, member.null);
    const char *count = emit_statement(e, plan->statement, &sink.sink);

    blank_line(e->out);
    check_success(self, e);
    if (step->needs_row)
        line(e->out,
             "if (!%s) return tenon_raise_exception(conn, \"P0002\", TENON_STRING(\"query returned "
             "no rows\"));",
             sink.seen);
    set_variables(self, e, step,
                  record_values(e->memory, sink.record, text(e, "%s.", sink.target)));
    return count;
}

/* ---- A step's function ---- */

/* The call that is all that the expression does. Its steps then interrupt nothing. */
static const sql_function *sole_call(const sql_expr *value)
{
    return value->kind == SQL_FUNCTION && value->function->routine ? value->function : NULL;
}

const sql_function *statement_sole_call(const sql_statement *statement)
{
    const sql_query *query = statement->kind == STATEMENT_SELECT ? statement->query : NULL;

    return query && !statement->parts.count && !statement->locks_rows &&
                   tree_is_expression(query) && query->outputs.count == 1 && !query->order.count
               ? sole_call(query->outputs.items[0])
               : NULL;
}

void emit_step_call(emitter *e, bool only_calls, const char *call)
{
    if (!only_calls) {
        line(e->out, "TENON_STEP(conn, %s);", call);
        return;
    }
    /* At read committed, the subqueries in its arguments need a new snapshot. */
    line(e->out, "tenon_step_begin(conn);");
    line(e->out, "TENON_TRY(%s);", call);
}

static bool begins_steps(const step_writer *self)
{
    return !self->procedure->routine || self->procedure->nests;
}

/* A routine that begins no steps reads what its caller does. */
static emitter *begin_step(const step_writer *self, const sql_step *step)
{
    emitter *e = frame_begin_function(self);

    if (!begins_steps(self) || (!step->statement && self->procedure->nests))
        e->as_of = "conn->step_start";
    return e;
}

/* Ends the step's function, and calls it from the body. It may have one more parameter. */
static void end_step(step_writer *self, emitter *e, const sql_step *step, const char *count,
                     const char *parameter, const char *argument)
{
    const char *name =
        fresh_name(self->unit->names, "%.36s_step_%zu", self->name, ++self->step_count);

    if (count && !step->implicit)
        frame_set(self, e, self->procedure->row_count,
                  c_variable(count, NULL, PLAIN_TYPE(TYPE_BIGINT)));
    function_end_ok(
        e, self->literals ? NULL : arena_string(e->memory, step->text->text, step->text->size),
        name,
        text(e, "%s *frame%s%s", self->frame.type, parameter ? ", " : "",
             parameter ? parameter : ""));
    const char *call = text(e, "%s(conn, frame%s%s)", lifetime_call(self->body, name),
                            argument ? ", &" : "", argument ? argument : "");

    if (begins_steps(self))
        emit_step_call(self->body,
                       e->sole_call || (step->statement && step->statement->kind == STATEMENT_CALL),
                       call);
    else
        line(self->body->out, "TENON_TRY(%s);", call);
}

/* ---- Statements ---- */

static c_value *open_spooled_rows(step_writer *self, nest *loop, const plan_step *plan,
                                  const char **segment)
{
    const sql_step *step = plan->bound;
    emitter *body = self->body, *e = begin_step(self, step);
    sql_columns columns = frame_columns(e->memory, &step->variables);
    const char *list = local(body, "rows"), *at = local(body, "rows_at"), *row = local(body, "row"),
               *out = local(e, "rows");
    step_sink sink = {{append_row},
                      step,
                      declare_item(e, "each", &columns, NULL),
                      text(e, "*%s", out),
                      .seen = NULL};

    line(&e->head, "*%s = (tenon_list){0};", out);
    line(body->out, "tenon_list %s;", list);
    end_step(self, e, step, emit_statement(e, plan->statement, &sink.sink),
             text(e, "tenon_list *%s", out), list);
    if (step->clears) open_block(body->out, "if (!%s.count)", list);
    LIST_EACH (variable, step->variables)
        if (step->clears)
            frame_set(self, body, variable,
                      emit_value(&body->eval, sql_null(e->memory, variable->type)));
    if (step->clears) close_block(body->out);
    *segment = flow_declare_segment(self);
    nest_loop(loop, "for (size_t %s = 0; %s < %s.count; %s++)", at, at, list, at);
    line(body->out, "TENON_LOCAL const %s *%s = (const %s *)%s.rows + %s;", sink.record->type, row,
         sink.record->type, list, at);
    return record_values(e->memory, sink.record, text(e, "%s->", row));
}

void step_open_rows(step_writer *self, nest *loop, const plan_step *plan, const char **segment)
{
    const sql_step *step = plan->bound;
    emitter *body = self->body;

    if (!plan->walked) {
        set_variables(self, body, step, open_spooled_rows(self, loop, plan, segment));
        return;
    }
    const char *count = variable_of(body, plan->walked)->count;

    c_comment(body->out, "%.*s", (int)step->text->size, step->text->text);
    frame_set(self, body, self->procedure->row_count,
              c_variable(text(body, "(int64_t)%s", count), NULL, PLAIN_TYPE(TYPE_BIGINT)));
    *segment = flow_declare_segment(self);
    set_variables(self, body, step,
                  step_values(body, step, open_operator(loop, plan->statement->root)));
}

static void emit_statement_step(step_writer *self, const plan_step *plan)
{
    const sql_step *step = plan->bound;
    emitter *e = begin_step(self, step);

    e->sole_call = statement_sole_call(step->statement);
    const char *count = step->kind == STEP_RESULT
                            ? emit_result(e, plan->statement, self->types->row, step)
                        : step->kind == STEP_LET ? emit_let(self, e, plan)
                                                 : emit_statement(e, plan->statement, NULL);

    end_step(self, e, step, count, NULL, NULL);
    if (step->kind == STEP_RESULT) line(self->body->out, "return TENON_OK;");
}

/* ---- Expressions ---- */

static bool needs_step(const step_writer *self, const sql_exprs *exprs)
{
    tree_parts parts = tree_parts_in(self->unit->memory, *exprs);

    LIST_EACH (part, parts.exprs)
        if (part->query || part->kind == SQL_ANY ||
            (begins_steps(self) && part->kind == SQL_FUNCTION && part->function->runs_statements))
            return true;
    return false;
}

const char *step_condition(step_writer *self, const plan_step *plan)
{
    emitter *body = self->body;

    if (!needs_step(self, &(sql_exprs){(sql_expr **)&plan->bound->condition, 1, 1}))
        return emit_condition(&body->eval, plan->condition);
    emitter *e = begin_step(self, plan->bound);
    const char *out = local(e, "holds"), *condition = local(body, "holds");

    line(body->out, "bool %s;", condition);
    line(e->out, "*%s = %s;", out, emit_condition(&e->eval, plan->condition));
    end_step(self, e, plan->bound, NULL, text(e, "bool *%s", out), condition);
    return condition;
}

/* The values may read the variables that they replace. */
static void assign(step_writer *self, emitter *e, const plan_step *plan)
{
    const sql_step *step = plan->bound;
    c_value *values = emit_values(e, &plan->values);

    LIST_EACH (value, plan->values) {
        c_value computed = values[value_at];

        if (value_at >= step->variables.count)
            line(e->out, "(void)%s;", computed.value);
        else if (value->kind != SQL_CONSTANT)
            emit_assign(&e->eval,
                        values[value_at] = emit_declare(&e->eval, "assigned", computed.type,
                                                        computed.null != NULL),
                        computed);
    }
    if (e != self->body && !e->sole_call) check_success(self, e);
    set_variables(self, e, step, values);
}

static void yield(emitter *e, const plan_step *plan)
{
    c_value value = emit_value(&e->eval, plan->values.items[0]);
    const char *boxed = local(e, "yielded");

    line(e->out, "tenon_value %s;", boxed);
    emit_box(&e->eval, boxed, value);
    line(e->out, "TENON_TRY(tenon_yield(conn, &frame->tenon_rows, &%s, %s));", boxed,
         c_boolean(type_is_bytes(value.type)));
}

static void emit_values_step(step_writer *self, const plan_step *plan)
{
    const sql_step *step = plan->bound;
    bool is_step = needs_step(self, &step->values);
    emitter *e = is_step ? begin_step(self, step) : self->body;

    if (is_step && step->values.count == 1) e->sole_call = sole_call(step->values.items[0]);
    if (step->kind == STEP_YIELD)
        yield(e, plan);
    else
        assign(self, e, plan);
    if (is_step) end_step(self, e, step, NULL, NULL, NULL);
    if (step->kind == STEP_FAIL) line(self->body->out, "return TENON_RAISE_EXCEPTION;");
}

/* ---- Any step ---- */

/* Whoever calls a routine cannot know beforehand whether it will write. */
static void enter_step(step_writer *self, const sql_step *step)
{
    emitter *body = self->body;
    bool is_silent = step->kind == STEP_BLOCK || step->kind == STEP_LOOP || step->target;

    if (!self->procedure->routine || is_silent) return;
    if (self->procedure->title && (step->place != self->place || !step->place))
        line(body->out, "frame->tenon_place = %s;",
             step->place ? quoted(body, step->place) : "NULL");
    self->place = step->place;
    if (step->locks || (step->statement && statement_access(step->statement) == ACCESS_WRITES))
        line(body->out, "TENON_TRY(tenon_check_writable(conn));");
}

static void emit_step(step_writer *self, const plan_step *plan)
{
    enter_step(self, plan->bound);
    switch (plan->bound->kind) {
    case STEP_EACH: flow_each(self, plan); break;
    case STEP_LOOP: flow_loop(self, plan); break;
    case STEP_WHEN: flow_when(self, plan); break;
    case STEP_BLOCK: flow_block(self, plan); break;
    case STEP_LEAVE:
    case STEP_REPEAT: flow_jump(self, plan->bound); break;
    case STEP_SET:
    case STEP_FAIL:
    case STEP_YIELD:
        if (plan->bound->demands.count)
            emit_demands(self->body, &plan->bound->demands);
        else
            emit_values_step(self, plan);
        break;
    default: emit_statement_step(self, plan);
    }
}

void emit_steps(step_writer *self, const plan_steps *steps)
{
    evaluator *eval = &self->body->eval;

    LIST_EACH (step, *steps) {
        c_span span = span_begin(self->body);
        size_t first = self->assigned.count, jumps = self->jump_count;

        emit_step(self, step);
        size_t temporaries = eval->temporaries;

        /* After the last, whatever encloses the steps frees it. A jump leaves that to them too. */
        if (step_at + 1 < steps->count && (!self->procedure->routine || step->bound->statement))
            frame_free_span(self, span, first);
        if (self->jump_count > jumps) eval->temporaries = temporaries;
    }
}
