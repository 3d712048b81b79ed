/* A select's clauses after its join: grouping, order, offset and limit; and `union all`. */
#include "compiler/emit/operator/operator.h"

#include "compiler/emit/operator/lock.h"
#include "compiler/functions/expression_map.h"

/* ---- Union ---- */

static void spool_branches(emitter *e, const sql_query *query, c_spool spool,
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
    append_item(e, spool, NULL, record, values);
    nest_close(&rows);
}

static c_value *open_union(nest *loops, const sql_query *query, bool repeated)
{
    emitter *e = loops->e;
    const c_record *record = declare_item(e, "combined", &query->columns, NULL);
    c_spool spool = declare_spool(e, "combined");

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

    line(e->out, "int64_t %s = %s;", count, value.value);
    if (value.null) line(e->out, "if (%s) %s = %s;", value.null, count, if_null);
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

/*
 * A key that is one of the outputs is not computed again, which a random one must not be. Two
 * random outputs may look alike, so the one from the key's place in the text comes first.
 */
static size_t output_of(const sql_query *query, const expression_map *outputs, const sql_expr *key)
{
    size_t found = expression_map_find(outputs, key, PLAN_NONE);

    if (found == PLAN_NONE || !tree_is_random(key)) return found;
    for (size_t at = found; at < query->outputs.count; at++) {
        const sql_expr *output = query->outputs.items[at];

        if (output->at.offset == key->at.offset && sql_expr_equal(output, key)) return at;
    }
    return found;
}

c_key_part order_part(const sql_order *order, c_value value)
{
    value.type = order->key->type;
    return (c_key_part){value, order->key->nullable, order->descending, order->nulls_first, false};
}

static c_value *open_sorted(nest *loops, const sql_query *query, const plan_join *join,
                            const row_window *window)
{
    emitter *e = loops->e;
    sql_columns columns = columns_with_locks(e, &query->columns, join);
    const c_record *record = declare_item(e, "sorted", &columns, NULL);
    c_spool spool = declare_spool(e, "sorted");
    c_key_parts parts = {0};

    if (window->limit && query->lock_wait != LOCK_SKIP)
        line(e->out, "%s.keep = (size_t)%s + (size_t)%s;", spool.name, window->limit,
             window->offset ? window->offset : "0");
    nest rows = nest_open(e);
    open_rows(&rows, query, join);
    const c_value *values =
        values_with_locks(e, emit_values(e, &query->outputs), query->columns.count, join);
    expression_map outputs = expression_map_of(e->memory, &query->outputs);
    LIST_EACH (order, query->order) {
        size_t output = output_of(query, &outputs, order.key);
        c_value value = output == PLAN_NONE ? emit_value(&e->eval, order.key) : values[output];

        LIST_PUSH(e->memory, parts, order_part(&order, value));
    }
    const char *key = emit_key(e, "order", &parts);
    const char *copied = holder_gather(e, spool.holder, &values, columns.count);
    const char *item =
        emit_allocation(e, record->type, local(e, "item"),
                        text(e, "tenon_spool_rank(conn, &%s, %s, sizeof(%s), %s)", spool.name,
                             key_words(e, key), record->type, copied ? copied : "NULL, 0"));
    assign_item(e, record, item, values);
    nest_close(&rows);

    line(e->out, "TENON_TRY(tenon_spool_sort(conn, &%s));", spool.name);
    return nest_over_spool(loops, spool, record);
}

/* ---- distinct on ---- */

void require_unseen(nest *loops, c_spool spool, const c_key_parts *parts)
{
    emitter *e = loops->e;
    const char *added = local(e, "added"), *key = emit_key(e, "key", parts);

    line(e->out, "bool %s;", added);
    line(e->out, "if (!tenon_spool_put(conn, &%s, %s, 0, &%s)) return TENON_OUT_OF_MEMORY;",
         spool.name, key_words(e, key), added);
    nest_require(loops, added);
}

/* Reads all the rows in order, with the keys among the outputs, and passes each key's first. */
static c_value *open_distinct(nest *loops, const sql_query *query, bool repeated)
{
    emitter *e = loops->e;
    row_window window = open_window(loops, query);
    c_spool seen = declare_spool(e, "seen");
    sql_query all = *query;
    c_key_parts parts = {0};

    all.distinct_on = 0;
    all.limit = all.offset = NULL;
    all.outputs = (sql_exprs){0};
    all.columns = (sql_columns){0};
    LIST_EACH (output, query->outputs)
        tree_output(e->memory, &all, query->columns.items[output_at].name, output);
    expression_map outputs = expression_map_of(e->memory, &all.outputs);
    for (size_t i = 0; i < query->distinct_on; i++) {
        sql_expr *key = query->order.items[i].key;

        if (expression_map_add(e->memory, &outputs, key, all.outputs.count) == all.outputs.count)
            tree_output(e->memory, &all, "key", key);
    }
    c_value *values = open_query(loops, &all, repeated);
    for (size_t i = 0; i < query->distinct_on; i++) {
        const sql_order *order = &query->order.items[i];

        LIST_PUSH(e->memory, parts,
                  order_part(order, values[output_of(&all, &outputs, order->key)]));
    }
    require_unseen(loops, seen, &parts);
    apply_window(loops, &window);
    return values;
}

c_value *open_query(nest *loops, const sql_query *query, bool repeated)
{
    emitter *e = loops->e;

    if (query->kind == QUERY_UNION_ALL) return open_union(loops, query, repeated);
    if (query->distinct_on) return open_distinct(loops, query, repeated);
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
