/* Subqueries in expressions. One that reads no enclosing row runs once for each statement. */
#include "compiler/emit/query.h"

const char *emit_flagged_exists(emitter *e, const sql_expr *exists, const char *unsettled)
{
    const char *found = local(e, "found"), *suspect = local(e, "suspect"),
               *settled = local(e, "settled");
    join_request request = join_request_for(e->memory, exists->query);
    flagged_scan outer = e->flagged;

    request.flagged = request.repeated = request.limited = true;
    line(e->out, "bool %s = false;", found);
    line(e->out, "tenon_image %s = {0};", suspect);
    nest rows = nest_open(e);
    open_scope(e->out);
    nest_flag(&rows, outer.sink, outer.computed);
    open_join(&rows, join_plan(e->memory, &request));
    if (e->flagged.bits) {
        open_block(e->out, "if (TENON_UNLIKELY(%s != TENON_STABLE))", e->flagged.bits);
        line(e->out, "TENON_SUSPECT(&%s, %s, %s);", suspect, e->flagged.bits, e->flagged.images);
        line(e->out, "continue;");
        close_block(e->out);
    }
    line(e->out, "%s = true;", found);
    line(e->out, "goto %s;", settled);
    nest_close(&rows);

    if (unsettled)
        line(e->out, "if (%s.row) %s = true;", suspect, unsettled);
    else
        line(e->out, "if (%s.row) return tenon_judge(conn, &%s, &%s);", suspect, outer.sink,
             suspect);
    line(e->out, "%s:;", settled);
    return found;
}

static void emit_exists(emitter *e, const sql_query *query, bool repeated, c_value result)
{
    const char *settled = local(e, "settled");
    nest rows = nest_open(e);

    nest_on_exit(&rows, text(e, "%s:;", settled));
    open_scope(e->out);
    open_query(&rows, query, repeated);
    line(e->out, "%s = true;", result.value);
    line(e->out, "goto %s;", settled);
    nest_close(&rows);
}

static void emit_scalar(emitter *e, const sql_query *query, bool repeated, c_value result)
{
    const char *seen = local(e, "seen");
    nest rows = nest_open(e);

    open_scope(e->out);
    line(e->out, "bool %s = false;", seen);
    const c_value *values = open_query(&rows, query, repeated);
    line(e->out,
         "if (%s) return tenon_raise(conn, TENON_CARDINALITY_VIOLATION, \"a scalar subquery "
         "returned more than one row\");",
         seen);
    line(e->out, "%s = true;", seen);
    emit_assign(&e->eval, result, values[0]);
    nest_close(&rows);
}

c_value emit_subquery(emitter *e, const sql_expr *subquery)
{
    bool is_exists = subquery->kind == SQL_EXISTS;

    if (e->flagged.sink)
        return (c_value){emit_flagged_exists(e, subquery, NULL), NULL, subquery->type};
    bool correlated = tree_is_correlated(e->memory, subquery->query);
    evaluator declarer = e->eval;

    if (!correlated) declarer.out = &e->head;
    c_value result =
        emit_declare(&declarer, is_exists ? "found" : "scalar", subquery->type, !is_exists);
    if (!correlated) {
        const char *known = local(e, "%s_known", result.value);

        line(&e->head, "bool %s = false;", known);
        open_block(e->out, "if (!%s)", known);
        line(e->out, "%s = true;", known);
    }
    (is_exists ? emit_exists : emit_scalar)(e, subquery->query, correlated, result);
    if (!correlated) close_block(e->out);
    return result;
}
