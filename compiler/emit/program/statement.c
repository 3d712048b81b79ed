/* A statement: its root operator, the count of its rows, and a routine that runs it alone. */
#include "compiler/emit/program/program.h"

const char *emit_statement(emitter *e, const plan_statement *statement, row_sink *sink)
{
    const char *count = local(e, "row_count");
    const plan_node *root = statement->root;

    function_fix_variables(e);
    if (statement->bound->nests) e->as_of = "conn->step_start";
    line(&e->head, "TENON_LOCAL int64_t %s = 0;", count);
    if (statement->pipeline)
        emit_write(e, statement, statement->bound->returns_rows ? sink : NULL, count);
    else
        emit_rows(e, root->kind == PLAN_CALL ? open_call : open_operator, root, sink, count);
    return count;
}

c_statement statement_body(unit *owner, const plan_statement *plan, const sql_variables *parameters,
                           sql_literals *literals)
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
    e->sole_call = statement_sole_call(statement);
    emit_result(e, plan, row, NULL);
    function_end_ok(
        e, literals ? NULL : arena_string(e->memory, statement->text->text, statement->text->size),
        step, "const tenon_value *arguments");
    emit_step_call(body, e->sole_call || statement->kind == STATEMENT_CALL,
                   text(body, "%s(conn, arguments)", step));
    function_end_ok(body, NULL, name, "const void *arguments");
    return (c_statement){name, row};
}

const char *statement_mode(arena *memory, const sql_statement *statement)
{
    return statement->procedure ? procedure_mode(memory, statement->procedure->declared) : "0";
}

const char *statement_routine(unit *owner, const plan_statement *plan,
                              const sql_variables *parameters, sql_literals *literals)
{
    c_statement body = statement_body(owner, plan, parameters, literals);

    return describe_routine(owner, "statement", body.name, NULL, body.row,
                            statement_mode(owner->memory, plan->bound),
                            statement_access(plan->bound));
}
