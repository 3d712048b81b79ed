/*
 * `distinct on`, `limit` and `row_number() <= n` keep the first rows of each partition of a query.
 * All of its rows are stored as *candidates*, with an index in order of partition and rank. A
 * second relation, with the same columns, has the first ones; runtime/exec/view/ranks.c keeps it
 * so.
 *
 * A subquery that equalities tie to an enclosing row is partitioned by their inner sides too, and
 * becomes a lookup of that row's partition.
 */
#include "compiler/views/view.h"

#include "compiler/tree/window.h"

typedef struct rank_planner {
    view_planner *view;
    arena *memory;
    ordered_rows candidates; /* the query's own outputs come first */
    size_t partition_parts;
    uint64_t count;
    bool has_rank;
    sql_expr *limit, *offset; /* of a live query */
} rank_planner;

/* With one row for each partition, that is what identifies it, so a new first row is an update. */
static plan_relation *add_first_rows(const rank_planner *self, const plan_index *order,
                                     size_t rank_column)
{
    plan_relation *first = view_add_relation(self->view, RELATION_ROWS);
    plan_key_parts parts = order->parts;

    first->columns = order->relation->columns;
    first->shown_count = order->relation->shown_count;
    first->ranking = ARENA_MAKE(self->memory, plan_ranking, order, self->partition_parts,
                                self->count, rank_column, false, self->limit, self->offset);
    if (self->count == 1 && self->partition_parts) parts.count = self->partition_parts;
    plan_add_index(self->memory, first, arena_format(self->memory, "%s_first", first->name), parts,
                   true);
    return first;
}

/* Puts the last `count` outputs before the other keys of the partition. */
static void partition_by_ties(rank_planner *self, const sql_query *rows, size_t count)
{
    plan_key_parts parts = {0};

    for (size_t i = rows->outputs.count - count; i < rows->outputs.count; i++)
        LIST_PUSH(self->memory, parts, (plan_key_part){i, false});
    LIST_EACH (part, self->candidates.parts) LIST_PUSH(self->memory, parts, part);
    self->candidates.parts = parts;
    self->partition_parts += count;
}

static sql_query *normal_candidates(rank_planner *self, correlate_ties *ties)
{
    rewriter *rewrite = &self->view->rewrite;
    sql_query *rows = rewrite_query(rewrite, self->candidates.rows);

    if (!tree_is_correlated(self->memory, rows)) return rows;
    if (rows->group) rows = rewrite->relation(rewrite, rows);
    sql_query *all = correlate_untie(self->memory, rows, ties);

    if (all) partition_by_ties(self, all, ties->outer.count);
    if (!all)
        view_refuse(self->view, rows->at,
                    "a subquery that keeps its first rows may read its enclosing query only by "
                    "equalities in WHERE");
    return all ? all : rows;
}

/* Gives a select of the first `width` outputs, and sets `*rank` if it has one. */
static sql_query *store_ranks(rank_planner *self, size_t width, sql_expr **rank)
{
    arena *memory = self->memory;
    correlate_ties ties = {0};
    sql_query *rows = normal_candidates(self, &ties);
    size_t first_tie = rows->outputs.count - ties.outer.count;
    size_t rank_column = self->has_rank ? rows->outputs.count : PLAN_NONE;

    /* No branch has this number, so the candidates' identity cannot come to use the column. */
    if (self->has_rank) tree_output(memory, rows, "rank", sql_integer(memory, -1));
    sql_query *stored = self->view->rewrite.relation(&self->view->rewrite, rows);
    if (rows->group) stored = view_store_rows(self->view, stored);

    const plan_index *order = order_add_index(memory, stored->from->source->relation,
                                              &self->candidates.parts, self->partition_parts);
    sql_source *first = plan_source_of(memory, add_first_rows(self, order, rank_column), NULL);
    sql_query *reading = tree_select_all(memory, first);

    if (self->has_rank) *rank = reading->outputs.items[rank_column];
    correlate_tie(memory, reading, first_tie, &ties);
    reading->at = rows->at;
    reading->outputs.count = reading->columns.count = width;
    return reading;
}

/* `rows` is a copy of the select, whose order has the keys of the partition first. */
static rank_planner start(view_planner *view, sql_query *rows, size_t partition_keys)
{
    rank_planner self = {view, view->memory, .candidates.rows = rows};
    sql_orders order = rows->order;

    rows->outputs.capacity = rows->outputs.count;
    rows->columns.capacity = rows->columns.count;
    if (!rows->distinct_on) rows->order = (sql_orders){0};
    LIST_EACH (key, order) {
        order_add_key(self.memory, &self.candidates,
                      key_at < partition_keys ? (sql_order){.key = key.key} : key);
        if (key_at < partition_keys) self.partition_parts = self.candidates.parts.count;
    }
    return self;
}

static uint64_t row_count(view_planner *view, const sql_expr *count)
{
    if (!count) return 0;
    if (count->kind == SQL_CONSTANT && !count->constant.null && count->constant.integer >= 0)
        return (uint64_t)count->constant.integer;
    view_refuse(view, count->at, "its LIMIT and OFFSET must be constants, and not negative");
    return 0;
}

/* A live query finds a row by its rank, so it stores only the page, whose bounds may vary. */
static sql_query *store_page(rank_planner *self, const sql_query *query)
{
    const sql_expr *limit = query->limit;
    bool is_fixed = limit && limit->kind == SQL_CONSTANT && !limit->constant.null;

    if ((limit && !tree_is_given(self->memory, query->limit)) ||
        (query->offset && !tree_is_given(self->memory, query->offset)))
        view_refuse(self->view, query->at, "its LIMIT and OFFSET must not read any row");
    self->count = is_fixed ? (uint64_t)limit->constant.integer : INT64_MAX;
    self->limit = query->limit;
    self->offset = query->offset;
    return store_ranks(self, query->outputs.count, NULL);
}

/* The rows that an offset skips are stored too, and are told by their ranks. */
static sql_query *store_limit(view_planner *view, const sql_query *query)
{
    arena *memory = view->memory;
    sql_query *rows = arena_copy(memory, query, sizeof *query);
    sql_expr *rank = NULL;

    if (!query->limit) view_refuse(view, query->offset->at, "its OFFSET needs a LIMIT");
    rows->limit = rows->offset = NULL;
    rank_planner self = start(view, rows, 0);
    if (view->is_live) return store_page(&self, query);

    uint64_t skipped = row_count(view, query->offset);
    self.count = row_count(view, query->limit) + skipped;
    self.has_rank = skipped > 0;

    sql_query *reading = store_ranks(&self, query->outputs.count, &rank);
    if (!rank) return reading;
    sql_exprs conjuncts = tree_conjuncts(memory, reading->where);
    LIST_PUSH(memory, conjuncts, tree_compare(memory, rank, SQL_GREATER, query->offset));
    reading->where = tree_all(memory, &conjuncts);
    return reading;
}

/* The binder has seen to it that the one call is a row_number with a bound. */
static sql_query *store_numbered(view_planner *view, const sql_query *query)
{
    const sql_window *window = query->window;
    sql_query *rows = arena_copy(view->memory, query->left, sizeof *query);
    rank_planner self = start(view, rows, window->frames.items[0].partition_keys);
    sql_expr *rank = NULL;

    self.count = window->rows_kept;
    self.has_rank = true;
    sql_query *reading = store_ranks(&self, query->left->outputs.count, &rank);
    tree_output(view->memory, reading, "row_number", rank);
    return reading;
}

sql_query *view_store_first_rows(rewriter *rewrite, const sql_query *query)
{
    view_planner *view = (view_planner *)rewrite;

    if (query->kind == QUERY_WINDOW) return store_numbered(view, query);
    if (query->limit || query->offset) return store_limit(view, query);
    sql_query *rows = arena_copy(view->memory, query, sizeof *query);

    rows->distinct_on = 0;
    rank_planner self = start(view, rows, query->distinct_on);
    self.count = 1;
    return store_ranks(&self, query->outputs.count, NULL);
}

/* ---- Conditions on ranks ---- */

/* Without these, a rank is often unread, and then a change need not number the rows behind it. */
static sql_expr *without_bounds(arena *memory, sql_expr *condition, const sql_source *joined)
{
    sql_exprs conjuncts = tree_conjuncts(memory, condition), kept = {0};

    LIST_EACH (conjunct, conjuncts) {
        sql_rank_bound bound = sql_rank_bound_of(conjunct);
        const sql_source *source = bound.column ? bound.column->source : NULL;
        const plan_ranking *ranking = source && source->relation ? source->relation->ranking : NULL;

        if (!ranking || ranking->rank_column != bound.column->column || !bound.is_exact ||
            bound.most < ranking->count || (source->padded && source != joined))
            LIST_PUSH(memory, kept, conjunct);
    }
    return tree_all(memory, &kept);
}

void view_drop_rank_bounds(arena *memory, sql_query *query)
{
    if (query->kind == QUERY_UNION_ALL) {
        view_drop_rank_bounds(memory, query->left);
        view_drop_rank_bounds(memory, query->right);
        return;
    }
    query->where = without_bounds(memory, query->where, NULL);
    for (sql_from *join = query->from; join && join->right; join = join->left)
        join->on = without_bounds(memory, join->on, join->right->source);
}
