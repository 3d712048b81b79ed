#include "compiler/emit/unit/routine.h"

#include "compiler/emit/expression/parts.h"
#include "compiler/functions/table.h"

size_t frame_place(const sql_variables *members, const sql_variable *variable)
{
    LIST_EACH (member, *members)
        if (member == variable) return member_at;
    return members->count;
}

static const char *nested_entry(unit *owner, const c_routine *callee)
{
    if (callee->nested) return callee->nested;
    emitter *e = function_begin(owner);
    const char *name = ((c_routine *)callee)->nested =
        fresh_name(owner->names, "%.40s_nested", callee->name);

    line(e->out, "tenon_nesting interrupted;");
    line(e->out, "tenon_status status = tenon_nest(conn, &interrupted);");
    blank_line(e->out);
    line(e->out, "if (status == TENON_OK) status = %s(conn, frame);", callee->name);
    line(e->out, "return tenon_unnest(conn, &interrupted, status);");
    function_end(e, NULL, "tenon_status", name, text(e, "%s *frame", callee->frame.type));
    return name;
}

typedef struct call_writer {
    emitter *e;
    const c_routine *callee;
    const char *frame, *prefix;
} call_writer;

static call_writer begin_call(emitter *e, const sql_routine *routine)
{
    const c_routine *callee = e->unit->routine(e->unit, routine);
    const char *frame = local(e, "call");

    line(e->out, "%s %s = {0};", callee->frame.type, frame);
    return (call_writer){e, callee, frame, text(e, "%s.", frame)};
}

static void pass(const call_writer *call, const sql_variable *parameter, c_value value)
{
    size_t member = frame_place(&call->callee->variables, parameter);

    if (member < call->callee->variables.count)
        record_assign(call->e->out, &call->callee->frame, call->prefix, member, value);
}

static c_value received(const call_writer *call, const sql_variable *variable)
{
    return record_values(call->e->memory, &call->callee->frame,
                         call->prefix)[frame_place(&call->callee->variables, variable)];
}

static void make_call(const call_writer *call, bool interrupts, const char *null)
{
    emitter *e = call->e;
    const c_routine *callee = call->callee;
    const char *name =
        interrupts && callee->plan->bound->nests ? nested_entry(e->unit, callee) : callee->name;

    e->eval.temporaries++;
    expression_try(&e->eval, null, text(e, "%s(conn, &%s)", name, call->frame));
}

c_value emit_routine_call(evaluator *eval, const sql_expr *expr, const c_value *args,
                          const char *null)
{
    emitter *e = (emitter *)eval;
    call_writer call = begin_call(e, expr->function->routine);
    const sql_procedure *body = call.callee->plan->bound;

    LIST_EACH (parameter, body->parameters) pass(&call, parameter, args[parameter_at]);
    make_call(&call, expr->function != e->sole_call, null);
    c_value result = received(&call, body->outcome);

    return c_variable(result.value, expression_either_null(eval, null, result.null), expr->type);
}

/* ---- Triggers ---- */

const c_record *trigger_row_record(unit *owner, const sql_routine *routine)
{
    return owner->routine(owner, routine)->table_row;
}

static void pass_row(const call_writer *call, const sql_variables *fields, const c_value *values)
{
    emitter *e = call->e;

    LIST_EACH (field, *fields)
        if (frame_place(&call->callee->variables, field) < call->callee->variables.count)
            pass(call, field,
                 values ? values[field_at]
                        : emit_value(&e->eval, sql_null(e->memory, field->type)));
}

const char *emit_trigger_call(emitter *e, const sql_routine *routine, const c_value *old,
                              c_value *new, const char *old_rows, const char *new_rows)
{
    call_writer call = begin_call(e, routine);
    const sql_procedure *body = call.callee->plan->bound;
    const sql_trigger_rows *rows = body->trigger;

    pass_row(&call, &rows->old_fields, old);
    pass_row(&call, &rows->new_fields, new);
    if (old_rows && rows->old_table) line(e->out, "%stenon_old = %s;", call.prefix, old_rows);
    if (new_rows && rows->new_table) line(e->out, "%stenon_new = %s;", call.prefix, new_rows);
    make_call(&call, true, NULL);
    LIST_EACH (field, rows->new_fields)
        if (new && body->sets[field_at]) new[field_at] = received(&call, field);
    return body->may_skip ? expression_not(&e->eval, received(&call, rows->skips).value) : NULL;
}
