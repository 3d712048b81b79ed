/* A select's clauses after its join: grouping, order, offset and limit; and `union all`. */
#include "compiler/emit/query.h"

#include "compiler/emit/locks.h"

/* ---- Union ---- */

static void spool_branches(emitter *e, const sql_query *query, const char *spool,
                           const c_record *record, bool repeated)
{
    if (query->kind == QUERY_UNION_ALL) {
        spool_branches(e, query->left, spool, record, repeated);
        spool_branches(e, query->right, spool, record, repeated);
        return;
    }
    nest rows = nest_open(e);
    open_scope(e->out);
    const c_value *values = open_query(&rows, query, repeated);
    const char *item = emit_allocation(
        e, record->type, local(e, "item"),
        text(e, "tenon_spool_add(conn, &%s, NULL, 0, sizeof(%s))", spool, record->type));
    assign_item(e, record, item, values);
    nest_close(&rows);
}

static c_value *open_union(nest *loops, const sql_query *query, bool repeated)
{
    emitter *e = loops->e;
    const c_record *record = declare_item(e, "combined", &query->columns, NULL);
    const char *spool = local(e, "combined");

    line(e->out, "tenon_spool %s = {0};", spool);
    spool_branches(e, query, spool, record, repeated);
    return nest_over_spool(loops, spool, record);
}

/* ---- Offset and limit ---- */

typedef struct row_window {
    const char *limit, *offset; /* locals that count down; NULL where there is none */
    const char *end;
} row_window;

static const char *emit_row_count(emitter *e, const sql_expr *expr, const char *name,
                                  const char *if_null, const char *error)
{
    if (!expr) return NULL;
    c_value value = emit_value(&e->eval, expr);
    const char *count = local(e, "%s", name);

    line(e->out, "int64_t %s = %s;", count,
         value.null ? text(e, "%s ? %s : %s", value.null, if_null, value.value) : value.value);
    line(e->out, "if (%s < 0) return tenon_raise(conn, %s, \"the %s cannot be negative\");", count,
         error, name);
    return count;
}

static row_window open_window(nest *loops, const sql_query *query)
{
    emitter *e = loops->e;
    row_window window = {0};

    window.offset = emit_row_count(e, query->offset, "offset", "0",
                                   "TENON_INVALID_ROW_COUNT_IN_RESULT_OFFSET_CLAUSE");
    window.limit = emit_row_count(e, query->limit, "limit", "INT64_MAX",
                                  "TENON_INVALID_ROW_COUNT_IN_LIMIT_CLAUSE");
    if (!window.limit) return window;
    window.end = local(e, "limit_reached");
    nest_on_exit(loops, text(e, "%s:;", window.end));
    open_block(e->out, "if (%s > 0)", window.limit);
    return window;
}

static void apply_window(nest *loops, const row_window *window)
{
    emitter *e = loops->e;

    if (window->offset) nest_require(loops, text(e, "(%s-- <= 0)", window->offset));
    if (window->limit)
        nest_on_exit(loops, text(e, "if (--%s == 0) goto %s;", window->limit, window->end));
}

/* ---- Order ---- */

static void open_rows(nest *loops, const sql_query *query, const plan_join *join)
{
    if (query->group)
        open_groups(loops, query, join);
    else
        open_join(loops, join);
}

static c_value *open_sorted(nest *loops, const sql_query *query, const plan_join *join,
                            const row_window *window)
{
    emitter *e = loops->e;
    sql_columns columns = columns_with_locks(e, &query->columns, join);
    const c_record *record = declare_item(e, "sorted", &columns, NULL);
    const char *spool = local(e, "sorted");
    c_key_parts parts = {0};

    line(e->out, "tenon_spool %s = {0};", spool);
    if (window->limit && query->lock_wait != LOCK_SKIP)
        line(e->out, "%s.keep = (size_t)%s + (size_t)%s;", spool, window->limit,
             window->offset ? window->offset : "0");
    nest rows = nest_open(e);
    open_rows(&rows, query, join);
    LIST_EACH (order, query->order) {
        c_value value = emit_value(&e->eval, order.key);

        value.type = order.key->type;
        LIST_PUSH(
            e->memory, parts,
            (c_key_part){value, order.key->nullable, order.descending, order.nulls_first, false});
    }
    const char *key = emit_key(e, "order", &parts);
    const c_value *values =
        values_with_locks(e, emit_values(e, &query->outputs), query->columns.count, join);
    const char *item = emit_allocation(e, record->type, local(e, "item"),
                                       text(e, "tenon_spool_rank(conn, &%s, %s, sizeof(%s))", spool,
                                            key_words(e, key), record->type));
    assign_item(e, record, item, values);
    nest_close(&rows);

    line(e->out, "TENON_TRY(tenon_spool_sort(conn, &%s));", spool);
    return nest_over_spool(loops, spool, record);
}

c_value *open_query(nest *loops, const sql_query *query, bool repeated)
{
    emitter *e = loops->e;

    if (query->kind == QUERY_UNION_ALL) return open_union(loops, query, repeated);
    join_request request = join_request_for(e->memory, query);
    request.repeated = repeated;
    const plan_join *join = join_plan(e->memory, &request);

    emit_lock_intents(e, query, join);
    row_window window = open_window(loops, query);

    if (join_needs_sort(query, join)) {
        c_value *values = open_sorted(loops, query, join, &window);
        emit_row_locks(loops, query, join, values + query->columns.count);
        apply_window(loops, &window);
        return values;
    }
    open_rows(loops, query, join);
    emit_row_locks(loops, query, join, values_with_locks(e, NULL, 0, join));
    apply_window(loops, &window);
    return emit_values(e, &query->outputs);
}
