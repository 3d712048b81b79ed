/*
 * Finds the order of a join without statistics, as if all tables were large.
 *
 * The search is greedy. From a first source, it keeps adding the source that yields the fewest rows
 * for each row so far, read in the way that path.c chooses. It tries each source as the first, and
 * keeps the order of least cost. The cost counts the rows met, the probes made, the spools built,
 * and a sort unless the first source gives the order. For n sources that asks path.c about
 * n * n * n times, so in a long join only the cheapest first source is tried.
 */
#include "compiler/planner/join.h"

#include <assert.h>

static const double PROBE_COST = 3, FILTER_KEEPS = 0.5, SORT_COST = 3, REPEATS = 100;

/* Beyond this many sources, only the cheapest is tried as the first. */
enum { EVERY_START_UP_TO = 10 };

access_choice guess_access(join_search *search, uint64_t bound, size_t item)
{
    search->access.item = item;
    search->access.bound = bound;
    return access_choose(search->memory, &search->access);
}

static void extend(join_search *search, join_order *order, size_t item, const access_choice *choice)
{
    uint64_t bit = (uint64_t)1 << item;
    double kept = choice->rows;

    order->cost += choice->setup + order->rows * (choice->rows + PROBE_COST);
    order->bound |= bit;
    for (size_t i = 0; i < search->access.join->conjuncts.count; i++)
        if (search->conjunct_reads[i] == bit && kept > 2) kept *= FILTER_KEEPS;
    order->rows *= kept;
    LIST_PUSH(search->memory, order->choices, *choice);
    LIST_PUSH(search->memory, order->items, item);
}

static void extend_cheaply(join_search *search, join_order *order)
{
    access_choice best = {0};
    size_t best_item = PLAN_NONE;

    for (size_t item = 0; item < search->access.sources.count; item++) {
        if (!join_can_follow(search, order->bound, item)) continue;
        access_choice choice = guess_access(search, order->bound, item);
        if (best_item != PLAN_NONE && choice.rows >= best.rows) continue;
        best = choice;
        best_item = item;
    }
    assert(best_item != PLAN_NONE); /* the order of the text is always possible */
    extend(search, order, best_item, &best);
}

/* `first` may be PLAN_NONE. */
static join_order order_from(join_search *search, size_t first)
{
    const join_request *request = search->access.join;
    join_order order = {.rows = request->repeated ? REPEATS : 1, .share = 1};

    if (first != PLAN_NONE) {
        access_choice choice = guess_access(search, 0, first);
        extend(search, &order, first, &choice);
    }
    while (order.items.count < request->items.count) extend_cheaply(search, &order);
    if (request->order_count && order.items.count && !order.choices.items[0].ordered)
        order.cost += order.rows * SORT_COST;
    return order;
}

join_order guess_order(join_search *search)
{
    size_t count = search->access.sources.count;
    join_order best = order_from(search, PLAN_NONE);

    for (size_t first = 0; count > 1 && count <= EVERY_START_UP_TO && first < count; first++) {
        if (!join_can_follow(search, 0, first)) continue;
        join_order order = order_from(search, first);
        if (order.cost < best.cost) best = order;
    }
    return best;
}
