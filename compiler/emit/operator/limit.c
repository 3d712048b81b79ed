/* An offset and a limit are locals that count down. After the last row, a jump leaves the loops. */
#include "compiler/emit/operator/operator.h"

static const char *emit_row_count(emitter *e, const sql_expr *expr, const char *name,
                                  const char *if_null, const char *error)
{
    if (!expr) return NULL;
    c_value value = emit_value(&e->eval, expr);
    const char *count = local(e, "%s", name);

    line(e->out, "int64_t %s = %s;", count, value.value);
    if (value.null) line(e->out, "if (%s) %s = %s;", value.null, count, if_null);
    line(e->out, "if (%s < 0) return tenon_raise(conn, %s, \"the %s cannot be negative\");", count,
         error, name);
    return count;
}

/* A spool keeps the key of each run so far. */
static void stop_after_runs(nest *loops, const plan_node *node, const char *end)
{
    emitter *e = loops->e;
    const char *wanted = loops->rows_wanted;
    c_spool runs = declare_spool(e, "runs");

    open_operator(loops, node->input);
    c_key_parts parts = order_parts(e, &node->limit.runs, NULL);
    const char *key = emit_key(e, "run", &parts);

    open_block(e->out, "if (!%s.count || tenon_spool_precedes(&%s, %s.count, &%s))", runs.name,
               runs.name, runs.name, key);
    line(e->out, "if (%s.count == %s) goto %s;", runs.name, wanted, end);
    line(e->out, "if (!tenon_spool_add(conn, &%s, %s, 0)) return TENON_OUT_OF_MEMORY;", runs.name,
         key_words(e, key));
    close_block(e->out);
}

/* A spool keeps the key of the last row within the limit. The first row beyond that key ends it. */
static void stop_after_ties(emitter *e, const plan_node *node, const c_value *values, c_spool last,
                            const char *limit, const char *end)
{
    open_block(e->out, "if (%s == 0 || --%s == 0)", limit, limit);
    c_key_parts parts = order_parts(e, &node->limit.ties, values);
    const char *key = emit_key(e, "tie", &parts);

    line(e->out, "if (tenon_spool_precedes(&%s, 1, &%s)) goto %s;", last.name, key, end);
    line(e->out, "if (!%s.count && !tenon_spool_add(conn, &%s, %s, 0)) return TENON_OUT_OF_MEMORY;",
         last.name, last.name, key_words(e, key));
    close_block(e->out);
}

c_value *open_limit(nest *loops, const plan_node *node)
{
    emitter *e = loops->e;
    const char *offset = emit_row_count(e, node->limit.offset, "offset", "0",
                                        "TENON_INVALID_ROW_COUNT_IN_RESULT_OFFSET_CLAUSE");
    const char *limit = emit_row_count(e, node->limit.count, "limit", "INT64_MAX",
                                       "TENON_INVALID_ROW_COUNT_IN_LIMIT_CLAUSE");
    const char *end = limit ? local(e, "limit_reached") : NULL;

    if (limit) {
        nest_on_exit(loops, text(e, "%s:;", end));
        open_block(e->out, "if (%s > 0)", limit);
        loops->rows_wanted = text(e, "(size_t)%s + (size_t)%s", limit, offset ? offset : "0");
    }
    if (node->limit.runs.count) {
        stop_after_runs(loops, node, end);
        return NULL;
    }
    c_spool last = node->limit.ties.count ? declare_spool(e, "last") : (c_spool){0};
    c_value *values = open_operator(loops, node->input);

    if (offset) nest_require(loops, text(e, "(%s-- <= 0)", offset));
    if (last.name)
        stop_after_ties(e, node, values, last, limit, end);
    else if (limit)
        nest_on_exit(loops, text(e, "if (--%s == 0) goto %s;", limit, end));
    return values;
}
