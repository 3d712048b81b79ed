/* Subqueries in expressions. One that reads no enclosing row runs once for each statement. */
#include "compiler/emit/operator/operator.h"

#include <assert.h>

static c_value declare_result(evaluator *declarer, const sql_expr *subquery)
{
    bool is_exists = subquery->kind == SQL_EXISTS;

    return emit_declare(declarer, is_exists ? "found" : "scalar", subquery->type, !is_exists);
}

/* One stable row settles it. The result is that row's value or, for an `exists`, true. */
c_value emit_lookup(emitter *e, const sql_expr *subquery, const char *unsettled)
{
    const plan_subquery *plan = subquery->plan;
    c_value result = declare_result(&e->eval, subquery);
    const char *suspect = local(e, "suspect"), *settled = local(e, "settled");
    flagged_scan outer = e->flagged;

    assert(plan->kind == SUBQUERY_LOOKUP);
    if (outer.sink) line(e->out, "tenon_image %s = {0};", suspect);
    nest rows = nest_open(e);
    open_scope(e->out);
    nest_flag(&rows, outer.sink);
    e->eval.omission = (tuple_omission){e->eval.omission.view, text(e, "goto %s;", settled), false};
    open_operator(&rows, plan->root);
    if (e->flagged.bits) {
        open_block(e->out, "if (TENON_UNLIKELY(%s != TENON_STABLE))", e->flagged.bits);
        line(e->out, "TENON_SUSPECT(&%s, %s, %s);", suspect, e->flagged.bits, e->flagged.images);
        line(e->out, "continue;");
        close_block(e->out);
    }
    if (plan->value)
        emit_assign(&e->eval, result, emit_value(&e->eval, plan->value));
    else
        line(e->out, "%s = true;", result.value);
    line(e->out, "goto %s;", settled);
    nest_close(&rows);

    if (unsettled)
        line(e->out, "if (%s.row) %s = true;", suspect, unsettled);
    else if (outer.sink)
        line(e->out, "if (%s.row) return tenon_judge(conn, &%s, &%s);", suspect, outer.sink,
             suspect);
    line(e->out, "%s:;", settled);
    return result;
}

static void emit_exists(emitter *e, const plan_subquery *plan, c_value result)
{
    const char *settled = local(e, "settled");
    nest rows = nest_open(e);

    nest_on_exit(&rows, text(e, "%s:;", settled));
    open_scope(e->out);
    open_operator(&rows, plan->root);
    line(e->out, "%s = true;", result.value);
    line(e->out, "goto %s;", settled);
    nest_close(&rows);
}

/* Unless it is correlated, its result lasts for the whole function. */
static void emit_scalar(emitter *e, const plan_subquery *plan, c_value result)
{
    c_holder *holder =
        plan->kind == SUBQUERY_CORRELATED ? holder_declare(e) : holder_of_function(e);
    const char *seen = local(e, "seen");
    nest rows = nest_open(e);

    open_scope(e->out);
    line(e->out, "bool %s = false;", seen);
    const c_value *values = open_operator(&rows, plan->root);
    line(e->out,
         "if (%s) return tenon_raise(conn, TENON_CARDINALITY_VIOLATION, \"a scalar subquery "
         "returned more than one row\");",
         seen);
    line(e->out, "%s = true;", seen);
    emit_assign(&e->eval, result, *holder_keep(e, holder, values, 1));
    nest_close(&rows);
}

static void emit_run(emitter *e, const sql_expr *subquery, c_value result)
{
    (subquery->kind == SQL_EXISTS ? emit_exists : emit_scalar)(e, subquery->plan, result);
}

static const char *emit_cache_key(emitter *e, const sql_exprs *columns)
{
    const c_value *values = emit_values(e, columns);
    c_key_parts parts = key_of_values(e, columns, values);

    for (size_t i = 0; i < parts.count; i++) parts.items[i].nullable = values[i].null != NULL;
    return emit_key(e, "key", &parts);
}

static void emit_cached_run(emitter *e, const sql_expr *subquery, c_value result)
{
    sql_column column = {"value", result.type, result.null != NULL};
    const c_record *record = declare_item(e, "cached", &(sql_columns){&column, 1, 1}, NULL);
    const char *cache = local(e, "cache"), *cached = local(e, "cached");
    const char *key = emit_cache_key(e, &subquery->plan->keys);
    c_spool results = {text(e, "%s.results", cache), holder_of_function(e)};

    line(&e->head, "tenon_cache %s = {.results = {.memory = %s}};", cache,
         holder_region(e, results.holder));
    line(e->out, "const %s *%s = tenon_cache_find(conn, &%s, %s);", record->type, cached, cache,
         key_words(e, key));
    open_block(e->out, "if (%s)", cached);
    emit_assign(&e->eval, result, *record_values(e->memory, record, text(e, "%s->", cached)));
    else_block(e->out);
    emit_run(e, subquery, result);
    open_block(e->out, "if (tenon_cache_admits(&%s, %s.count, sizeof(%s)%s))", cache, key,
               record->type, type_is_bytes(result.type) ? text(e, " + %s.size", result.value) : "");
    append_item(e, results, key, record, &result);
    close_block(e->out);
    close_block(e->out);
}

/* A plan may use a subquery in several places, such as a bound and its check. They must agree. */
static subquery_memo memo_of(emitter *e, const sql_expr *subquery)
{
    LIST_EACH (memo, e->draws)
        if (memo.drawn == subquery->drawn) return memo;
    evaluator declarer = e->eval;

    declarer.out = &e->head;
    subquery_memo memo = {.drawn = subquery->drawn, .result = declare_result(&declarer, subquery)};
    memo.known = local(e, "%s_known", memo.result.value);
    line(&e->head, "bool %s = false;", memo.known);
    if (memo.drawn) LIST_PUSH(e->memory, e->draws, memo);
    return memo;
}

c_value emit_subquery(emitter *e, const sql_expr *subquery)
{
    assert(subquery->plan);
    if (subquery->plan->kind == SUBQUERY_LOOKUP) return emit_lookup(e, subquery, NULL);
    if (subquery->plan->kind == SUBQUERY_CORRELATED) {
        c_value result = declare_result(&e->eval, subquery);
        bool is_cached = subquery->plan->keys.count && e->loops.count;

        (is_cached ? emit_cached_run : emit_run)(e, subquery, result);
        return result;
    }
    subquery_memo memo = memo_of(e, subquery);

    open_block(e->out, "if (!%s)", memo.known);
    line(e->out, "%s = true;", memo.known);
    emit_run(e, subquery, memo.result);
    close_block(e->out);
    return memo.result;
}
