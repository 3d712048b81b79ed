/* Tries each source as the first, adds the cheapest next one each time, and keeps the best nest. */
#include "compiler/planner/join.h"

static const double PROBE_COST = 3, FILTER_KEEPS = 0.5, SORT_COST = 3, REPEATS = 100;

/* Beyond this many sources, only the cheapest is tried as the first. */
enum { EVERY_START_UP_TO = 10 };

join_request join_request_for(arena *memory, const sql_query *query)
{
    join_request request = {.items = rewrite_items(memory, query->from)};

    tree_add_conjuncts(memory, &request.conjuncts, query->where);
    if (query->group) {
        tree_append(memory, &request.uses, &query->keys);
        LIST_EACH (aggregate, query->aggregates) {
            LIST_PUSH(memory, request.uses, aggregate.argument);
            LIST_PUSH(memory, request.uses, aggregate.separator);
            LIST_EACH (order, aggregate.order) LIST_PUSH(memory, request.uses, order.key);
        }
        return request;
    }
    tree_append(memory, &request.uses, &query->outputs);
    LIST_EACH (order, query->order) LIST_PUSH(memory, request.uses, order.key);
    request.order = query->order.items;
    request.order_count = query->order.count;
    request.limited = query->limit && !query->distinct_on;
    return request;
}

typedef struct join_search {
    arena *memory;
    access_request access;
    uint64_t *needs;          /* for each item, those that must come before it */
    uint64_t *conjunct_reads; /* for each conjunct */
} join_search;

typedef struct join_order {
    LIST(access_choice) choices;
    size_list items;
    uint64_t bound;
    double rows, cost;
} join_order;

/* What a source that is not stored computes, perhaps from the rows before it. */
static sql_exprs computed_by(arena *memory, const sql_source *source)
{
    sql_exprs computed = {0};

    tree_append(memory, &computed, &source->values);
    if (source->kind == SOURCE_SUBQUERY)
        LIST_PUSH(memory, computed,
                  arena_copy(memory, &(sql_expr){.kind = SQL_EXISTS, .query = source->query},
                             sizeof(sql_expr)));
    return computed;
}

static join_search start_search(arena *memory, const join_request *request)
{
    join_search search = {memory,
                          {.join = request},
                          ARENA_ARRAY(memory, uint64_t, request->items.count),
                          ARENA_ARRAY(memory, uint64_t, request->conjuncts.count)};
    const sql_sources *sources = &search.access.sources;

    LIST_EACH (item, request->items) LIST_PUSH(memory, search.access.sources, item.source);
    LIST_EACH (item, request->items) {
        sql_exprs computed = computed_by(memory, item.source);

        LIST_EACH (value, computed) search.needs[item_at] |= tree_sources_read(value, sources);
        /* A random condition is drawn for each row on its left. */
        LIST_EACH (condition, item.on)
            search.needs[item_at] |= tree_calls_random(condition)
                                         ? ((uint64_t)1 << item_at) - 1
                                         : tree_sources_read(condition, sources);
        search.needs[item_at] &= ~((uint64_t)1 << item_at);
    }
    /* A random condition is drawn for each row of the whole join. */
    LIST_EACH (conjunct, request->conjuncts)
        search.conjunct_reads[conjunct_at] = tree_calls_random(conjunct) && sources->count
                                                 ? UINT64_MAX >> (64 - sources->count) % 64
                                                 : tree_sources_read(conjunct, sources);
    return search;
}

static bool can_follow(const join_search *search, uint64_t bound, size_t item)
{
    return !(bound >> item & 1) && !(search->needs[item] & ~bound);
}

static access_choice choose(join_search *search, uint64_t bound, size_t item)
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
        if (!can_follow(search, order->bound, item)) continue;
        access_choice choice = choose(search, order->bound, item);
        if (best_item != PLAN_NONE && choice.rows >= best.rows) continue;
        best = choice;
        best_item = item;
    }
    extend(search, order, best_item, &best);
}

/* `first` may be PLAN_NONE. */
static join_order order_from(join_search *search, size_t first)
{
    const join_request *request = search->access.join;
    join_order order = {.rows = request->repeated ? REPEATS : 1};

    if (first != PLAN_NONE) {
        access_choice choice = choose(search, 0, first);
        extend(search, &order, first, &choice);
    }
    while (order.items.count < request->items.count) extend_cheaply(search, &order);
    if (request->order_count && order.items.count && !order.choices.items[0].ordered)
        order.cost += order.rows * SORT_COST;
    return order;
}

static join_order best_order(join_search *search)
{
    size_t count = search->access.sources.count;
    join_order best = order_from(search, PLAN_NONE);

    for (size_t first = 0; count > 1 && count <= EVERY_START_UP_TO && first < count; first++) {
        if (!can_follow(search, 0, first)) continue;
        join_order order = order_from(search, first);
        if (order.cost < best.cost) best = order;
    }
    return best;
}

/* ---- Placing the conditions ---- */

/*
 * Joining conditions come first, but those that may fail follow the source's own, so that `b.n <>
 * 0` guards `a.n / b.n`. Subqueries come last, and a spool's own conditions go into its build.
 */
static void place_matches(arena *memory, plan_level *level, const sql_exprs *conditions,
                          const sql_exprs *used)
{
    join_request build = {0};
    sql_exprs plain = {0}, guarded = {0}, costly = {0};

    LIST_EACH (condition, *conditions) {
        if (LIST_HAS(*used, condition)) continue;
        bool local =
            tree_reads_only(memory, level->source, condition) && !tree_is_random(condition);
        sql_exprs *list = local && level->access == ACCESS_SPOOL ? &build.conjuncts
                          : tree_has_subquery(condition)         ? &costly
                          : local                                ? &plain
                          : tree_may_fail(condition)             ? &guarded
                                                                 : &level->matches;
        LIST_PUSH(memory, *list, condition);
    }
    level->joining_count = level->matches.count;
    tree_append(memory, &level->matches, &plain);
    tree_append(memory, &level->matches, &guarded);
    tree_append(memory, &level->matches, &costly);
    if (level->access != ACCESS_SPOOL) return;

    LIST_PUSH(memory, build.items, (plan_item){.source = level->source});
    level->build = join_plan(memory, &build);
    level->build->levels.items[0]->read = level->read;
}

static sql_exprs everything_computed(arena *memory, const join_request *request)
{
    sql_exprs all = {0};

    tree_append(memory, &all, &request->uses);
    tree_append(memory, &all, &request->conjuncts);
    LIST_EACH (item, request->items) {
        sql_exprs computed = computed_by(memory, item.source);

        tree_append(memory, &all, &item.on);
        tree_append(memory, &all, &computed);
    }
    return all;
}

plan_join *join_plan(arena *memory, const join_request *request)
{
    join_search search = start_search(memory, request);
    join_order order = best_order(&search);
    sql_exprs computed = everything_computed(memory, request);
    plan_join *join = ARENA_NEW(memory, plan_join);
    uint64_t bound = 0;

    join->single = true;
    LIST_EACH (conjunct, request->conjuncts)
        if (!search.conjunct_reads[conjunct_at]) LIST_PUSH(memory, join->filters, conjunct);
    LIST_EACH (choice, order.choices) {
        const plan_item *item = &request->items.items[order.items.items[choice_at]];
        uint64_t bit = (uint64_t)1 << order.items.items[choice_at];
        plan_level *level = arena_copy(memory, &choice.level, sizeof *level);
        sql_exprs ready = {0};

        bound |= bit;
        LIST_EACH (conjunct, request->conjuncts)
            if ((search.conjunct_reads[conjunct_at] & bit) &&
                !(search.conjunct_reads[conjunct_at] & ~bound))
                LIST_PUSH(memory, ready, conjunct);
        level->outer = item->outer;
        level->read = tree_columns_read(memory, &computed, level->source);
        place_matches(memory, level, item->outer ? &item->on : &ready, &choice.used);
        if (item->outer) level->filters = ready;
        join->single &= level->access == ACCESS_KEY;
        LIST_PUSH(memory, join->levels, level);
    }
    join->ordered = join->single || order.choices.items[0].ordered;
    join->limited = request->limited && (join->ordered || !request->order_count);
    return join;
}

bool join_needs_sort(const sql_query *query, const plan_join *join)
{
    return query->order.count && (query->group ? query->keys.count > 0 : !join->ordered);
}

/* ---- Indexes for flagged joins ---- */

/* How well a source can be probed. Below these come constants alone, and then nothing. */
enum { RANK_RANGE = 2, RANK_EQUAL, RANK_KEY };

static void add_once(arena *memory, size_list *columns, size_t column)
{
    if (!LIST_HAS(*columns, column)) LIST_PUSH(memory, *columns, column);
}

/*
 * The item's columns that the rows before it give a value or, failing that, a bound or a constant.
 * A search for one row wants the constants and a bound in any case, or it might pass any number of
 * rows that fail them.
 */
static size_list probed_columns(join_search *search, uint64_t bound, size_t item, int *rank)
{
    size_list equal = {0}, ranged = {0}, constant = {0};
    sql_source *source = search->access.sources.items[item];

    search->access.item = item;
    search->access.bound = bound;
    access_terms terms = access_find_terms(search->memory, &search->access);
    LIST_EACH (term, terms) {
        if (term.column->kind != SQL_COLUMN) continue;
        bool joins = !tree_reads_only(search->memory, source, term.value);

        if (term.comparison == SQL_EQUAL)
            add_once(search->memory, joins ? &equal : &constant, term.column->column);
        else if (joins && !ranged.count)
            LIST_PUSH(search->memory, ranged, term.column->column);
    }
    *rank = equal.count ? RANK_EQUAL : ranged.count ? RANK_RANGE : constant.count > 0;
    if (!search->access.join->limited || plan_forbids_index(source->store, &equal))
        return equal.count ? equal : ranged.count ? ranged : constant;
    LIST_EACH (column, constant) add_once(search->memory, &equal, column);
    LIST_EACH (column, ranged) add_once(search->memory, &equal, column);
    return equal;
}

void join_want_indexes(arena *memory, const join_request *request, const char *reason)
{
    join_search search = start_search(memory, request);
    uint64_t bound = 0;

    for (size_t step = 0; step < request->items.count; step++) {
        size_list best_columns = {0};
        size_t best = PLAN_NONE;
        int best_rank = -1;

        for (size_t item = 0; item < request->items.count; item++) {
            int rank;

            if (!can_follow(&search, bound, item)) continue;
            size_list columns = probed_columns(&search, bound, item, &rank);
            bool by_key = choose(&search, bound, item).level.access == ACCESS_KEY;
            if (by_key) rank = RANK_KEY;
            if (rank <= best_rank) continue;
            best = item;
            best_rank = rank;
            best_columns = by_key ? (size_list){0} : columns;
        }
        if (best_columns.count)
            plan_want_index(memory, request->items.items[best].source->store, &best_columns,
                            reason);
        bound |= (uint64_t)1 << best % 64;
    }
}
