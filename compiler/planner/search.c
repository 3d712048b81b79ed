/*
 * Chooses the order of a join, and how to read each source, by estimated cost.
 *
 * 1. The search is dynamic programming over left-deep orders. Each round extends the orders so far
 *    by one source, and keeps the cheapest for each set of sources and order of rows. It also keeps
 *    only so many in all, which is every one in a small join, and two in the longest. So the search
 *    is exhaustive for small joins, greedy for large ones, and always makes few steps.
 * 2. A step reads its source through the cheapest index, or from a spool, which is a hash table of
 *    the source's own filtered rows. Which side of a hash join builds follows from the order.
 * 3. A second search looks for a join that can stop early or needs no sort. Its first source must
 *    give the order, and it pays only for the share of its rows that the limit takes.
 * 4. A condition is tested as soon as it can be. One with a correlated subquery may be dearer than
 *    the joins that would discard most of its rows, so both searches are made again with those
 * last.
 * 5. The order that guesses chose stays, unless the best is clearly cheaper. It also stays if all
 *    the sources are tiny, since it makes no difference now and suits them once they have grown.
 */
#include "compiler/planner/step.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

enum { MOST_STEPS = 8192, MOST_IMPLIED = 64 };

static const double CLEARLY_CHEAPER = 0.85;

/* When unfinished orders are compared, each of their rows is likely to cost this much more. */
static const double COST_TO_COME = 100;

/* ---- The search ---- */

typedef struct ranked_order {
    partial_order *order;
    double rank;
    size_t number; /* settles a tie in favour of the order of the text */
} ranked_order;

typedef LIST(ranked_order) ranked_orders;

static const partial_order EMPTY_ORDER = {.rows = 1, .is_single = true, .is_small = true};

static int compare_ranks(const void *left, const void *right)
{
    const ranked_order *a = left, *b = right;

    if (a->rank != b->rank) return a->rank < b->rank ? -1 : 1;
    return (a->number > b->number) - (a->number < b->number);
}

static void keep_if_best(const cost_search *search, ranked_orders *orders, partial_order order)
{
    arena *memory = search->planner->memory;
    ranked_order *rival = NULL;

    for (size_t at = 0; at < orders->count; at++) {
        const partial_order *known = orders->items[at].order;

        if (known->bound != order.bound) continue;
        /* The same sources have the same rows in any order, whatever the estimates say. */
        order.rows = known->rows;
        if (known->leader == order.leader) rival = &orders->items[at];
    }
    double rank = step_total_cost(search, &order) + COST_TO_COME * step_runs_after(search, &order);

    if (!rival) {
        LIST_PUSH(memory, *orders,
                  (ranked_order){arena_copy(memory, &order, sizeof order), rank, orders->count});
    } else if (rank < rival->rank) {
        *rival->order = order;
        rival->rank = rank;
    }
}

/* A cross product is tried only after what is surely a row or two, or if nothing else can follow.
 */
static uint64_t items_to_try(const cost_search *search, const partial_order *before)
{
    uint64_t possible = 0, joined = 0;

    for (size_t item = 0; item < search->request->items.count; item++) {
        if (!join_can_follow(search->join, before->bound, item)) continue;
        possible |= bit_of(item);
        if (search->items[item].neighbours & before->bound) joined |= bit_of(item);
    }
    return !joined || (before->is_small && before->rows <= 2) ? possible : joined;
}

/* NULL if no first source gives the order that is needed. */
static const partial_order *cheapest_order(const cost_search *search)
{
    size_t count = search->request->items.count;
    ranked_orders orders = {&(ranked_order){(partial_order *)&EMPTY_ORDER, 0, 0}, 1, 1};

    for (size_t round = 0; round < count; round++) {
        ranked_orders longer = {0};

        LIST_EACH (shorter, orders) {
            uint64_t tried = items_to_try(search, shorter.order);

            for (size_t item = 0; item < count; item++) {
                if (!(tried & bit_of(item))) continue;
                partial_order order = step_best(search, shorter.order, item);
                if (order.before) keep_if_best(search, &longer, order);
            }
        }
        if (!longer.count) return NULL;
        qsort(longer.items, longer.count, sizeof *longer.items, compare_ranks);
        size_t most_kept = MOST_STEPS / count / count;
        if (longer.count > most_kept) longer.count = most_kept;
        orders = longer;
    }
    return orders.items[0].order;
}

/* ---- Whole orders ---- */

static const partial_order *estimated(const cost_search *search, const join_order *guessed)
{
    const partial_order *before = &EMPTY_ORDER;

    LIST_EACH (item, guessed->items) {
        partial_order order = step_by(search, before, item, &guessed->choices.items[item_at]);

        before = arena_copy(search->planner->memory, &order, sizeof order);
    }
    return before;
}

static void list_steps(arena *memory, const partial_order *last, join_order *order)
{
    if (!last->before) return;
    list_steps(memory, last->before, order);
    LIST_PUSH(memory, order->items, last->item);
    LIST_PUSH(memory, order->choices, last->choice);
}

static double rows_wanted(const join_request *request)
{
    return request->first_row ? 1 : request->limited ? request->wanted : INFINITY;
}

static double share_read(const join_request *request, double rows)
{
    return cost_least(1, EARLY_STOP_MARGIN * rows_wanted(request) / rows);
}

/* All orders are held to the same count of `rows`. The `cost` includes a sort, if one is needed. */
static join_order finished(const cost_search *search, const partial_order *last, double rows)
{
    const join_request *request = search->request;
    join_order order = {.bound = last->bound, .rows = rows, .share = 1, .estimate = last->cost};
    double runs = search->planner->runs;

    list_steps(search->planner->memory, last, &order);
    const access_choice *first =
        request->order_count && !last->is_single ? order.choices.items : NULL;

    if (!first || first->ordered)
        order.share = cost_least(1, share_read(request, rows) + last->extra_share);
    order.estimate.each *= order.share;
    order.cost = cost_total(order.estimate, runs);
    if (first && (!first->ordered || first->unsorted_keys))
        order.cost += runs * cost_of_sort(rows * order.share, rows_wanted(request));
    return order;
}

static bool share_column(const sql_expr *a, const sql_expr *b)
{
    LIST_EACH (side, a->args)
        LIST_EACH (other, b->args)
            if (side->kind == SQL_COLUMN && tree_is_column(other, side->source) &&
                other->column == side->column)
                return true;
    return false;
}

/* The items that the conjuncts compare with a column of the equality `condition`. */
static uint64_t items_equated(const cost_search *search, const sql_expr *condition)
{
    const sql_exprs *conjuncts = &search->request->conjuncts;
    uint64_t items = 0;

    if (!tree_is_equality(condition)) return 0;
    if (conjuncts->count > MOST_IMPLIED) return UINT64_MAX;
    LIST_EACH (conjunct, *conjuncts)
        if (tree_is_equality(conjunct) && share_column(condition, conjunct))
            items |= search->join->conjunct_reads[conjunct_at];
    return items;
}

/* An item's options depend on those that share a condition with it, or an equal of its columns. */
static void find_neighbours(cost_search *search)
{
    const join_request *request = search->request;
    const join_search *join = search->join;

    for (size_t item = 0; item < request->items.count; item++) {
        uint64_t found = join->needs[item];

        LIST_EACH (conjunct, request->conjuncts)
            if (join->conjunct_reads[conjunct_at] & bit_of(item))
                found |= join->conjunct_reads[conjunct_at] | items_equated(search, conjunct);
        search->items[item].neighbours = found & ~bit_of(item);
    }
}

bool search_is_worthwhile(const planner *self, const join_request *request)
{
    LIST_EACH (item, request->items)
        if (self->estimates && estimate_rows(self, item.source) >= TINY_ROWS) return true;
    return false;
}

static cost_search start_search(const planner *self, join_search *join)
{
    const join_request *request = join->access.join;
    cost_search search = {self, join, request,
                          ARENA_ARRAY(self->memory, item_facts, request->items.count), .share = 1};

    /* A foreign key's estimates draw on its parent's size, if that is known. */
    LIST_EACH (item, request->items) estimate_rows(self, item.source);
    find_neighbours(&search);
    return search;
}

/* `rows` is what the join is known to yield, or else 0. */
static join_order best_order(cost_search search, double rows)
{
    const partial_order *cheapest = cheapest_order(&search);

    assert(cheapest); /* the order of the text is always possible */
    join_order best = finished(&search, cheapest, rows > 0 ? rows : cheapest->rows);

    search.share = share_read(search.request, best.rows);
    search.needs_ordered = search.request->order_count > 0;
    const partial_order *early =
        search.share < 1 || search.needs_ordered ? cheapest_order(&search) : NULL;
    join_order other = early ? finished(&search, early, best.rows) : best;

    return other.cost < best.cost ? other : best;
}

/* Whether a conjunct has a subquery for each row, and gives no value with which to probe. */
static bool can_wait(const join_search *join, const sql_expr *conjunct)
{
    const sql_sources *sources = &join->access.sources;
    tree_parts parts = tree_parts_in(join->memory, (sql_exprs){(sql_expr **)&conjunct, 1, 1});

    if (conjunct->kind == SQL_COMPARE && !(tree_sources_read(conjunct->args.items[0], sources) &
                                           tree_sources_read(conjunct->args.items[1], sources)))
        return false;
    LIST_EACH (part, parts.exprs)
        if (part->query && tree_sources_read(part, sources)) return true;
    return false;
}

/* A condition on one source guards whatever joins it to another, so it must come before that. */
static bool may_need_guards(const join_search *join)
{
    const join_request *request = join->access.join;

    LIST_EACH (conjunct, request->conjuncts)
        if (__builtin_popcountll(join->conjunct_reads[conjunct_at]) > 1 && tree_may_fail(conjunct))
            return true;
    LIST_EACH (item, request->items)
        if (tree_any_may_fail(&item.on) || (join->needs[item_at] && !item.source->relation))
            return true;
    return false;
}

/* Makes such conjuncts seem to read every item. Returns whether that changes any. */
static bool postpone_subqueries(join_search *join)
{
    const join_request *request = join->access.join;
    uint64_t all = request->items.count ? UINT64_MAX >> (64 - request->items.count) : 0;
    bool changed = false;

    join->conjunct_reads = arena_copy(join->memory, join->conjunct_reads,
                                      request->conjuncts.count * sizeof *join->conjunct_reads);
    LIST_EACH (conjunct, request->conjuncts) {
        if (join->conjunct_reads[conjunct_at] == all || !can_wait(join, conjunct)) continue;
        join->conjunct_reads[conjunct_at] = all;
        changed = true;
    }
    return changed;
}

void search_by_cost(const planner *self, join_search *join, join_order *order, bool may_change)
{
    cost_search search = start_search(self, join);
    const partial_order *guessed = estimated(&search, order);

    if (!may_change || !search_is_worthwhile(self, search.request)) {
        *order = finished(&search, guessed, guessed->rows);
        return;
    }
    join_order best = best_order(search, 0);
    join_search postponed = *join;

    *order = finished(&search, guessed, best.rows);
    if (best.cost < CLEARLY_CHEAPER * order->cost) *order = best;
    if (may_need_guards(join) || !postpone_subqueries(&postponed)) return;
    search.join = &postponed;
    for (size_t item = 0; item < search.request->items.count; item++)
        search.items[item] = (item_facts){.neighbours = search.items[item].neighbours};
    best = best_order(search, best.rows);
    if (best.cost >= CLEARLY_CHEAPER * order->cost) return;
    *order = best;
    *join = postponed;
}

/* ---- Implied conditions ---- */

static bool is_inner_column(const join_request *request, const sql_expr *expr)
{
    LIST_EACH (item, request->items)
        if (tree_is_column(expr, item.source)) return !item.outer;
    return false;
}

/* The constant or variable that a conjunct equates with `column`, or NULL. */
static sql_expr *given_for(const sql_exprs *conjuncts, const sql_expr *column)
{
    LIST_EACH (conjunct, *conjuncts) {
        if (!tree_is_equality(conjunct)) continue;
        LIST_EACH (side, conjunct->args) {
            sql_expr *value = conjunct->args.items[1 - side_at];

            if (tree_is_column(side, column->source) && side->column == column->column &&
                (value->kind == SQL_CONSTANT || value->kind == SQL_VARIABLE))
                return value;
        }
    }
    return NULL;
}

void search_add_implied(arena *memory, join_request *request)
{
    sql_exprs all = {0};
    size_t before;

    if (request->items.count < 2 || request->conjuncts.count > MOST_IMPLIED) return;
    tree_append(memory, &all, &request->conjuncts);
    do {
        before = all.count;
        LIST_EACH (conjunct, request->conjuncts) {
            if (!tree_is_equality(conjunct)) continue;
            LIST_EACH (side, conjunct->args) {
                sql_expr *other = conjunct->args.items[1 - side_at];

                if (!is_inner_column(request, side) || !is_inner_column(request, other)) continue;
                sql_expr *value = given_for(&all, other);
                if (value && !given_for(&all, side))
                    LIST_PUSH(memory, all, tree_compare(memory, side, SQL_EQUAL, value));
            }
        }
    } while (all.count > before);
    request->conjuncts = all;
}
