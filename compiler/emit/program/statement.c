/* A statement: its root operator, the count of its rows, and a routine that runs it alone. */
#include "compiler/emit/program/program.h"

const char *emit_statement(emitter *e, const plan_statement *statement, row_sink *sink)
{
    const char *count = local(e, "row_count");
    const plan_node *root = statement->root;

    line(&e->head, "TENON_LOCAL int64_t %s = 0;", count);
    if (statement->pipeline) {
        emit_write(e, statement, statement->bound->returns_rows ? sink : NULL, count);
        return count;
    }
    nest rows = nest_open(e);
    const c_value *values = (root->kind == PLAN_CALL ? open_call : open_operator)(&rows, root);

    if (values) line(e->out, "%s++;", count);
    if (values && sink) sink->take(sink, e, values);
    nest_close(&rows);
    return count;
}

const char *statement_routine(unit *owner, const plan_statement *plan,
                              const sql_variables *parameters, sql_literals *literals)
{
    const sql_statement *statement = plan->bound;
    const char *step = fresh_name(owner->names, "statement"),
               *name = fresh_name(owner->names, "run_statement");
    const c_record *row = statement->returns_rows
                              ? declare_result(owner, fresh_name(owner->names, "result_row"),
                                               &statement->columns, NULL)
                              : NULL;
    emitter *e = function_begin(owner), *body = function_begin(owner);

    e->eval.literals = literals;
    if (literals)
        line(&e->head, "TENON_LOCAL const tenon_value *literals = arguments + %zu;",
             parameters->count);
    provide_parameters(e, parameters, "arguments");
    emit_result(e, plan, row, NULL);
    function_end_ok(
        e, literals ? NULL : arena_string(e->memory, statement->text->text, statement->text->size),
        step, "const tenon_value *arguments");
    emit_step_call(body, statement, text(body, "%s(conn, arguments)", step));
    function_end_ok(body, NULL, name, "const void *arguments");
    return describe_routine(
        owner, "statement", name, NULL, row,
        statement->procedure ? procedure_mode(owner->memory, statement->procedure->declared) : "0",
        statement_writes(statement));
}
