/*
 * A procedure is a function for each statement, headed by its SQL, and a body that has the control
 * flow. They share the variables in a frame. A step sets those only once it cannot fail or restart.
 */
#include "compiler/emit/program/program.h"

typedef struct procedure_writer {
    unit *unit;
    const sql_procedure *procedure;
    const c_procedure *types;
    sql_variables variables; /* the frame's members */
    c_record frame;
    emitter *body;
    size_t step_count;
    size_list assigned; /* the members in scope that point to memory, once for each assignment */
} procedure_writer;

bool statement_writes(const sql_statement *statement)
{
    if (statement->locks_rows) return true;
    if (statement->kind == STATEMENT_CALL) return statement->procedure->writes;
    return sql_is_write(statement);
}

/* ---- Variables ---- */

static void bind_variables(const procedure_writer *self, emitter *e)
{
    const c_value *values = record_values(e->memory, &self->frame, "frame->");

    LIST_EACH (variable, self->variables)
        LIST_PUSH(e->memory, e->variables,
                  (variable_binding){.variable = variable, .value = values[variable_at]});
    LIST_EACH (parameter, self->procedure->parameters) {
        const c_member *member = &self->types->args->members.items[parameter_at];

        if (parameter->is_rows)
            LIST_PUSH(e->memory, e->variables,
                      (variable_binding){parameter,
                                         {0},
                                         member->rows,
                                         text(e, "frame->args->%s", member->name),
                                         text(e, "frame->args->%s", member->null)});
    }
}

static void set_variable(procedure_writer *self, emitter *e, const sql_variable *variable,
                         c_value value)
{
    LIST_EACH (member, self->variables) {
        if (member != variable) continue;
        record_assign(e->out, &self->frame, "frame->", member_at, value);
        if (type_is_bytes(variable->type)) LIST_PUSH(e->memory, self->assigned, member_at);
    }
}

/* Takes back the assignments from number `first` on that made new variables. */
static void end_scope(procedure_writer *self, size_t first)
{
    size_list earlier = {self->assigned.items, first, 0};
    size_t kept = first;

    for (size_t i = first; i < self->assigned.count; i++)
        if (LIST_HAS(earlier, self->assigned.items[i]))
            self->assigned.items[kept++] = self->assigned.items[i];
    self->assigned.count = kept;
}

/* The variables of the assignments from number `first` on, each once. */
static string_list assigned_since(const procedure_writer *self, size_t first)
{
    emitter *body = self->body;
    size_list members = {0};
    string_list variables = {0};

    for (size_t i = first; i < self->assigned.count; i++) {
        size_t member = self->assigned.items[i];

        if (LIST_HAS(members, member)) continue;
        LIST_PUSH(body->memory, members, member);
        LIST_PUSH(body->memory, variables,
                  text(body, "frame->%s", self->frame.members.items[member].name));
    }
    return variables;
}

/* Frees what `span` took, except the values of the assignments from number `first` on. */
static void free_span(const procedure_writer *self, c_span span, size_t first)
{
    string_list variables = assigned_since(self, first);

    span_end(self->body, span, &variables);
}

/* Stands just before a loop. NULL if the procedure writes nothing. */
static const char *declare_segment(const procedure_writer *self)
{
    if (!self->procedure->writes) return NULL;
    const char *segment = local(self->body, "segment");

    line(self->body->out, "tenon_segment %s = {conn->write_count, 0, 0};", segment);
    return segment;
}

/* Ends an iteration. The assignments from number `first` on may point into versions that go. */
static void compact_segment(const procedure_writer *self, const char *segment, size_t first)
{
    emitter *body = self->body;

    open_block(body->out, "if (TENON_UNLIKELY(tenon_compaction_is_due(conn, &%s)))", segment);
    string_list variables = assigned_since(self, first);
    LIST_EACH (variable, variables) {
        line(body->out, "TENON_TRY(tenon_keep(conn, &conn->scratch, &%s, 1));", variable);
        body->eval.temporaries++;
    }
    line(body->out, "TENON_TRY(tenon_compact(conn, &%s));", segment);
    close_block(body->out);
}

static void set_variables(procedure_writer *self, emitter *e, const sql_step *step,
                          const c_value *values)
{
    LIST_EACH (variable, step->variables) set_variable(self, e, variable, values[variable_at]);
}

static sql_columns columns_of(arena *memory, const sql_variables *variables)
{
    sql_columns columns = {0};

    LIST_EACH (variable, *variables)
        LIST_PUSH(memory, columns,
                  (sql_column){variable->name, variable->type, variable->nullable});
    return columns;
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
    const c_value *values = step_values(e, self->step, row);

    line(e->out,
         "if (%s) return tenon_raise(conn, TENON_TOO_MANY_ROWS, \"the statement of a `let` "
         "returned more than one row\");",
         self->seen);
    line(e->out, "%s = true;", self->seen);
    values = holder_keep(e, holder_of_function(e), values, self->record->members.count);
    for (size_t i = 0; i < self->record->members.count; i++)
        record_assign(e->out, self->record, text(e, "%s.", self->target), i, values[i]);
}

const char *emit_result(emitter *e, const plan_statement *statement, const c_record *row,
                        const sql_step *step)
{
    const sql_statement *bound = statement->bound;
    /* What writes or locks may start again, and `explain` only counts its rows. */
    bool streams =
        !step && bound->kind == STATEMENT_SELECT && !statement_writes(bound) && !e->unit->counters;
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

static const char *emit_let(procedure_writer *self, emitter *e, const plan_step *plan)
{
    const sql_step *step = plan->bound;
    sql_columns columns = columns_of(e->memory, &step->variables);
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
    set_variables(self, e, step,
                  record_values(e->memory, sink.record, text(e, "%s.", sink.target)));
    return count;
}

/* ---- Steps ---- */

void emit_step_call(emitter *e, const sql_statement *statement, const char *call)
{
    if (!statement || statement->kind != STATEMENT_CALL) {
        line(e->out, "TENON_STEP(conn, %s);", call);
        return;
    }
    /* At read committed, the subqueries in its arguments need a new snapshot. */
    line(e->out, "tenon_step_begin(conn);");
    line(e->out, "TENON_TRY(%s);", call);
}

static emitter *begin_step(const procedure_writer *self)
{
    emitter *e = function_begin(self->unit);

    bind_variables(self, e);
    return e;
}

/* Ends the step's function, and calls it from the body. It may have one more parameter. */
static void end_step(procedure_writer *self, emitter *e, const sql_step *step, const char *count,
                     const char *parameter, const char *argument)
{
    const char *name = fresh_name(self->unit->names, "%.36s_step_%zu",
                                  self->procedure->declared->name.text, ++self->step_count);

    if (count && !step->implicit)
        set_variable(self, e, self->procedure->row_count,
                     c_variable(count, NULL, PLAIN_TYPE(TYPE_BIGINT)));
    function_end_ok(e, arena_string(e->memory, step->text->text, step->text->size), name,
                    text(e, "%s *frame%s%s", self->frame.type, parameter ? ", " : "",
                         parameter ? parameter : ""));
    emit_step_call(self->body, step->statement,
                   text(e, "%s(conn, frame%s%s)", lifetime_call(self->body, name),
                        argument ? ", &" : "", argument ? argument : ""));
}

static void emit_steps(procedure_writer *self, const plan_steps *steps);

static c_value *open_spooled_rows(procedure_writer *self, nest *loop, const plan_step *plan,
                                  const char **segment)
{
    const sql_step *step = plan->bound;
    emitter *body = self->body, *e = begin_step(self);
    sql_columns columns = columns_of(e->memory, &step->variables);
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
    *segment = declare_segment(self);
    nest_loop(loop, "for (size_t %s = 0; %s < %s.count; %s++)", at, at, list, at);
    line(body->out, "TENON_LOCAL const %s *%s = (const %s *)%s.rows + %s;", sink.record->type, row,
         sink.record->type, list, at);
    return record_values(e->memory, sink.record, text(e, "%s->", row));
}

static void emit_each(procedure_writer *self, const plan_step *plan)
{
    const sql_step *step = plan->bound;
    emitter *body = self->body;
    nest loop = nest_open(body);
    size_t first = self->assigned.count;
    const char *segment;

    if (plan->walked) {
        const char *count = variable_of(body, plan->walked)->count;

        c_comment(body->out, "%.*s", (int)step->text->size, step->text->text);
        set_variable(self, body, self->procedure->row_count,
                     c_variable(text(body, "(int64_t)%s", count), NULL, PLAIN_TYPE(TYPE_BIGINT)));
        segment = declare_segment(self);
        set_variables(self, body, step,
                      step_values(body, step, open_operator(&loop, plan->statement->root)));
    } else {
        set_variables(self, body, step, open_spooled_rows(self, &loop, plan, &segment));
    }
    c_span iteration = span_of_loop(body);
    emit_steps(self, &plan->body);
    end_scope(self, first);
    if (segment) compact_segment(self, segment, first);
    free_span(self, iteration, first);
    nest_close(&loop);
}

static void emit_when(procedure_writer *self, const plan_step *plan)
{
    const sql_step *step = plan->bound;
    emitter *body = self->body;
    const char *condition;

    if (tree_has_subquery(step->condition)) {
        emitter *e = begin_step(self);
        const char *out = local(e, "holds");

        condition = local(body, "holds");
        line(body->out, "bool %s;", condition);
        line(e->out, "*%s = %s;", out, emit_condition(&e->eval, plan->condition));
        end_step(self, e, step, NULL, text(e, "bool *%s", out), condition);
    } else {
        condition = emit_condition(&body->eval, plan->condition);
    }
    open_block(body->out, "if (%s)", condition);
    emit_steps(self, &plan->body);
    if (step->otherwise.count) else_block(body->out);
    emit_steps(self, &plan->otherwise);
    close_block(body->out);
}

static void emit_plain_step(procedure_writer *self, const plan_step *plan)
{
    const sql_step *step = plan->bound;
    emitter *e = begin_step(self);
    const char *count = step->kind == STEP_RESULT
                            ? emit_result(e, plan->statement, self->types->row, step)
                        : step->kind == STEP_LET ? emit_let(self, e, plan)
                                                 : emit_statement(e, plan->statement, NULL);

    end_step(self, e, step, count, NULL, NULL);
    if (step->kind == STEP_RESULT) line(self->body->out, "return TENON_OK;");
}

static void emit_fail(emitter *body, const sql_step *step)
{
    if (step->message)
        line(body->out, "return tenon_raise_exception(conn, %s, %s);",
             step->sqlstate ? quoted(body, step->sqlstate) : "NULL",
             variable_of(body, step->message)->value.value);
    else
        line(body->out, "return tenon_raise(conn, TENON_RAISE_EXCEPTION, \"%%s\", %s);",
             c_string(body->memory, step->text->text, step->text->size));
}

static void emit_steps(procedure_writer *self, const plan_steps *steps)
{
    LIST_EACH (step, *steps) {
        c_span span = span_begin(self->body);
        size_t first = self->assigned.count;

        if (step->bound->kind == STEP_EACH)
            emit_each(self, step);
        else if (step->bound->kind == STEP_WHEN)
            emit_when(self, step);
        else if (step->bound->kind == STEP_FAIL)
            emit_fail(self->body, step->bound);
        else
            emit_plain_step(self, step);
        /* After the last, whatever encloses the steps frees it. */
        if (step_at + 1 < steps->count) free_span(self, span, first);
    }
}

/* ---- The body ---- */

static void admit_rows(emitter *e, const c_member *parameter)
{
    const char *at = local(e, "%s_at", parameter->name);
    const c_value *fields =
        record_values(e->memory, parameter->rows, text(e, "args->%s[%s].", parameter->name, at));

    line(e->out,
         "if (args->%s && !args->%s) return tenon_raise(conn, TENON_NULL_VALUE_NOT_ALLOWED, "
         "\"%%s\", %s);",
         parameter->null, parameter->name,
         quoted(e, text(e, "parameter \"%s\" has a count but no rows", parameter->column.name)));
    open_block(e->out, "for (size_t %s = 0; %s < args->%s; %s++)", at, at, parameter->null, at);
    LIST_EACH (field, parameter->rows->members)
        emit_admit(&e->eval, fields[field_at], field.column.name);
    close_block(e->out);
}

static void admit_arguments(procedure_writer *self)
{
    emitter *e = self->body;
    const c_record *args = self->types->args;
    const c_value *values = record_values(e->memory, args, "args->");

    line(&e->head, "const %s *args = frame->args = arguments;", args->type);
    line(e->out, "if (!args) return tenon_raise(conn, TENON_NULL_VALUE_NOT_ALLOWED, \"the "
                 "arguments are missing\");");
    LIST_EACH (parameter, self->procedure->parameters) {
        if (parameter->is_rows)
            admit_rows(e, &args->members.items[parameter_at]);
        else
            set_variable(self, e, parameter,
                         emit_admit(&e->eval, values[parameter_at], parameter->name));
    }
    blank_line(e->out);
}

static void declare_frame(procedure_writer *self)
{
    arena *memory = self->unit->memory;
    string_list extra = {0};

    LIST_EACH (parameter, self->procedure->parameters)
        if (!parameter->is_rows) LIST_PUSH(memory, self->variables, parameter);
    LIST_EACH (variable, self->procedure->locals)
        if (variable != self->procedure->row_count) LIST_PUSH(memory, self->variables, variable);
    LIST_PUSH(memory, self->variables, self->procedure->row_count);

    sql_columns columns = columns_of(memory, &self->variables);
    self->frame = record_create(
        memory, fresh_name(self->unit->names, "%s_frame", self->procedure->declared->name.text),
        &columns, RECORD_PRIVATE);
    if (self->types->args)
        LIST_PUSH(memory, extra, arena_format(memory, "const %s *args", self->types->args->type));
    record_declare(&self->unit->types, &self->frame, &extra);
}

const c_procedure *procedure_body(unit *owner, const sql_procedure *procedure)
{
    c_procedure *types = procedure_types(owner, procedure, NULL);
    procedure_writer self = {.unit = owner, .procedure = procedure, .types = types};
    const sql_steps *steps = &procedure->steps;
    const plan_procedure *plan =
        &owner->schema->procedures[sql_procedure_place(owner->plan->bound, procedure)];

    if (types->body) return types;
    types->body = fresh_name(owner->names, "%s_body", procedure->declared->name.text);
    declare_frame(&self);
    emitter *e = self.body = begin_step(&self);
    const char *variables = local(e, "variables");

    line(&e->head, "TENON_LOCAL %s %s = {0}, *frame = &%s;", self.frame.type, variables, variables);
    LIST_EACH (member, self.frame.members)
        if (member.null) line(&e->head, "frame->%s = true;", member.null);
    if (types->args) admit_arguments(&self);
    emit_procedure_prefetch(e, &plan->prefetches);
    emit_steps(&self, &plan->steps);
    if (!steps->count || (steps->items[steps->count - 1]->kind != STEP_RESULT &&
                          steps->items[steps->count - 1]->kind != STEP_FAIL)) {
        line(e->out, "conn->result = (tenon_rows){NULL, 0};");
        line(e->out, "conn->row_count = 0;");
        line(e->out, "return TENON_OK;");
    }
    function_end(e, text(e, "Procedure \"%s\".", procedure->declared->name.text), "tenon_status",
                 types->body, "const void *arguments");
    return types;
}

const char *procedure_routine(unit *owner, const sql_procedure *procedure)
{
    const c_procedure *types = procedure_body(owner, procedure);

    return describe_routine(owner, procedure->declared->name.text, types->body, types->args,
                            types->row, procedure_mode(owner->memory, procedure->declared),
                            procedure->writes);
}

const char *procedure_mode(arena *memory, const catalog_procedure *procedure)
{
    static const char *const levels[] = {"TENON_DEFAULT_ISOLATION", "TENON_READ_UNCOMMITTED",
                                         "TENON_READ_COMMITTED",    "TENON_REPEATABLE_READ",
                                         "TENON_SNAPSHOT",          "TENON_SERIALIZABLE"};

    return arena_format(memory, "%s%s", levels[procedure->isolation],
                        procedure->read_only    ? " | TENON_READ_ONLY"
                        : procedure->read_write ? " | TENON_READ_WRITE"
                                                : "");
}
