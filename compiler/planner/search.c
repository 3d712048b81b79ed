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
#include "compiler/planner/cost.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

enum { MOST_STEPS = 8192, MOST_IMPLIED = 64 };

static const double TINY_ROWS = 200, CLEARLY_CHEAPER = 0.85, WIDE_RANGE = 0.25,
                    LEADING_ROWS = 10000;

/* Rows that pass are seldom spread evenly, so a scan that stops early may have to go further. */
static const double EARLY_STOP_MARGIN = 2;

/* Starting a scan costs about as much as reading this many of its rows. */
static const double ROWS_PER_SEEK = 8;

/* When unfinished orders are compared, each of their rows is likely to cost this much more. */
static const double COST_TO_COME = 100;

/* ---- Steps ---- */

/* What is known about reading one item after certain others. */
typedef struct step_options {
    access_terms terms;
    sql_exprs matches, after; /* the conditions on its rows, and on them once they are padded */
    sql_exprs plain, costly;  /* `matches`, without and with subqueries */
    double plain_rows, rows;  /* that pass those, for each row before */
    LIST(struct costed_path) paths;
    const access_choice *spool; /* NULL if it cannot have one */
    bool must_spool;
} step_options;

typedef struct costed_path {
    access_choice choice;
    plan_cost cost;
} costed_path;

typedef struct known_options {
    uint64_t bound;
    bool is_first, is_last;
    const step_options *options;
} known_options;

typedef struct item_facts {
    uint64_t neighbours; /* the items whose presence changes its options */
    LIST(known_options) known;
    double gathered; /* the rows of its spool, or 0 until that is needed */
    plan_cost build;
} item_facts;

/* An order of some of the items, as its last step and the order before that. */
typedef struct partial_order {
    const struct partial_order *before;
    size_t item;
    access_choice choice;
    uint64_t bound;
    double rows;
    plan_cost cost;
    double extra_share;          /* of its first choice */
    bool is_single;              /* it cannot have more than one row */
    bool is_small;               /* nor many, since it reads only tiny sources and single rows */
    const access_choice *leader; /* its first step, if that reads a large table in key order */
} partial_order;

typedef struct cost_search {
    const planner *planner;
    join_search *join;
    const join_request *request;
    item_facts *items;
    double share;       /* of the join's rows that are read before it stops */
    bool needs_ordered; /* the first source must give the order */
} cost_search;

static uint64_t bit_of(size_t item)
{
    return (uint64_t)1 << item;
}

static sql_source *source_of(const cost_search *search, size_t item)
{
    return search->request->items.items[item].source;
}

static access_request request_for(const cost_search *search, uint64_t bound, size_t item)
{
    return (access_request){search->request, search->join->access.sources, item, bound};
}

/* What a first scan must read for a limit, besides its share of the rows that pass. */
static double extra_share(const cost_search *search, const step_options *options,
                          const access_choice *first)
{
    const join_request *request = search->request;
    sql_exprs keys = {0};

    if (!request->limited && !request->first_row) return 0;
    double skipped = estimate_share_skipped(search->planner, first, &options->plain);

    /* If it gives only some keys of the order, it must finish the run of rows that it has begun. */
    if (!first->unsorted_keys) return skipped;
    for (size_t i = 0; i + first->unsorted_keys < request->order_count; i++)
        LIST_PUSH(search->planner->memory, keys, request->order[i].key);
    return skipped + 1 / estimate_groups(search->planner, &keys, cost_most(first->rows, 1));
}

/* A range that holds most rows today may not tomorrow, or for other values of its variables. */
static bool is_safe_to_pass_over(const cost_search *search, const access_choice *range)
{
    const planner *self = search->planner;
    double all = estimate_rows(self, range->level.source);
    tree_parts parts = tree_parts_in(self->memory, access_conditions(self->memory, &range->bounds));

    LIST_EACH (part, parts.exprs)
        if (part->kind == SQL_VARIABLE) return false;
    return all >= TINY_ROWS && range->rows >= WIDE_RANGE * all;
}

static void add_paths(const cost_search *search, const access_request *request,
                      step_options *options)
{
    const planner *self = search->planner;
    const plan_relation *relation = source_of(search, request->item)->relation;
    bool may_read_all = true;

    if (!relation) {
        LIST_PUSH(self->memory, options->paths, (costed_path){.choice = access_stream(request)});
        return;
    }
    /* The identity comes last, as the way to read everything. */
    for (size_t i = 1; i <= relation->indexes.count; i++) {
        const plan_index *index = relation->indexes.items[i % relation->indexes.count];
        costed_path path = {.choice =
                                access_by_index(self->memory, request, &options->terms, index)};
        bool is_useful = path.choice.bounds.count || path.choice.ordered;

        if (!is_useful && (i < relation->indexes.count || !may_read_all)) continue;
        path.cost = cost_of_path(self, &path.choice, 1);
        if (path.choice.bounds.count) may_read_all &= is_safe_to_pass_over(search, &path.choice);
        if (!request->bound && (path.choice.ordered || !request->join->order_count))
            path.choice.extra_share = extra_share(search, options, &path.choice);
        if (path.choice.method == PLAN_PROBE) options->paths.count = 0;
        LIST_PUSH(self->memory, options->paths, path);
        if (path.choice.method == PLAN_PROBE) return;
    }
}

static void add_spool(const cost_search *search, const access_request *request,
                      step_options *options)
{
    arena *memory = search->planner->memory;
    sql_source *source = source_of(search, request->item);

    options->must_spool = access_must_spool(request);
    if (!options->must_spool && !access_may_spool(memory, request)) return;
    access_choice spool = access_spool(memory, request, &options->terms);

    options->must_spool |= source->kind == SOURCE_SUBQUERY;
    if (options->must_spool || spool.level.keys.count)
        options->spool = arena_copy(memory, &spool, sizeof spool);
}

/* An equality that only follows from others joins two sources as well as one that is written. */
static void count_matches(const cost_search *search, const sql_source *source,
                          step_options *options)
{
    const planner *self = search->planner;
    access_terms derived = {0};

    LIST_EACH (condition, options->matches)
        LIST_PUSH(self->memory,
                  *(tree_has_subquery(condition) ? &options->costly : &options->plain), condition);
    LIST_EACH (term, options->terms)
        if (term.derived && term.comparison == SQL_EQUAL) LIST_PUSH(self->memory, derived, term);
    sql_exprs conditions = access_conditions(self->memory, &derived);
    double all = estimate_rows(self, source);

    tree_append(self->memory, &conditions, &options->plain);
    options->plain_rows = options->rows = all * estimate_share(self, source, &conditions);
    tree_append(self->memory, &conditions, &options->costly);
    if (options->costly.count) options->rows = all * estimate_share(self, source, &conditions);
}

static const step_options *options_for(const cost_search *search, uint64_t bound, size_t item)
{
    arena *memory = search->planner->memory;
    item_facts *facts = &search->items[item];
    const plan_item *listed = &search->request->items.items[item];
    bool is_last = (size_t)__builtin_popcountll(bound) + 1 == search->request->items.count;

    LIST_EACH (known, facts->known)
        if (known.bound == (bound & facts->neighbours) && known.is_first == !bound &&
            known.is_last == is_last)
            return known.options;
    access_request request = request_for(search, bound, item);
    step_options *options = ARENA_NEW(memory, step_options);

    options->terms = access_find_terms(memory, &request);
    options->matches = listed->on;
    *(listed->outer ? &options->after : &options->matches) =
        join_ready_conjuncts(search->join, bound | bit_of(item), bit_of(item));
    count_matches(search, listed->source, options);
    add_paths(search, &request, options);
    add_spool(search, &request, options);
    LIST_PUSH(memory, facts->known,
              (known_options){bound & facts->neighbours, !bound, is_last, options});
    return options;
}

/* A spool is built by a join of its source alone, with the conditions that read nothing else. */
static const item_facts *with_build(const cost_search *search, size_t item,
                                    const step_options *options)
{
    item_facts *facts = &search->items[item];
    planner builder = *search->planner;
    plan_item alone = {.source = source_of(search, item)};
    join_request request = {.items = {&alone, 1, 1}};

    if (facts->gathered) return facts;
    LIST_EACH (condition, options->matches)
        if (join_is_local(builder.memory, alone.source, condition))
            LIST_PUSH(builder.memory, request.conjuncts, condition);
    builder.runs = 1;
    join_order order = join_choose_order(&builder, &request);

    facts->gathered = cost_most(order.rows, 1);
    facts->build = order.estimate;
    return facts;
}

static plan_cost cost_of_spooling(const cost_search *search, size_t item,
                                  const step_options *options, access_choice *choice)
{
    const planner *self = search->planner;
    const item_facts *facts = with_build(search, item, options);
    sql_exprs keys = access_conditions(self->memory, &choice->bounds);

    choice->rows = facts->gathered * estimate_share(self, choice->level.source, &keys);
    plan_cost cost = cost_of_spool(facts->gathered, choice->rows);

    cost.setup += cost_total(facts->build, 1);
    if (tree_reads_only(self->memory, choice->level.source, NULL)) return cost;
    return (plan_cost){.each = cost_total(cost, 1)};
}

static double share_for(const cost_search *search, const partial_order *order)
{
    return cost_least(1, search->share + order->extra_share);
}

/* How often the step after `before` runs in the whole statement. */
static double runs_after(const cost_search *search, const partial_order *before)
{
    return search->planner->runs *
           cost_most(before->rows * share_for(search, before), cost_least(before->rows, 1));
}

static double total_cost(const cost_search *search, const partial_order *order)
{
    return cost_total(order->cost, search->planner->runs * share_for(search, order));
}

static bool reads_in_key_order(const access_choice *choice)
{
    const plan_index *index = choice->level.index;

    return index && index == index->relation->indexes.items[0] && !choice->level.equal.count &&
           choice->rows >= LEADING_ROWS;
}

/* Whether a step looks up the leader's key in its own, so that it too moves through memory in
 * order. */
static bool follows_leader(const partial_order *before, const access_choice *choice)
{
    const plan_access *level = &choice->level,
                      *leader = before->leader ? &before->leader->level : NULL;

    if (!leader || !level->index || !level->equal.count ||
        level->index != level->index->relation->indexes.items[0])
        return false;
    return tree_is_column(level->equal.items[0], leader->source) &&
           level->equal.items[0]->column == leader->index->parts.items[0].column;
}

static partial_order extended(const cost_search *search, const partial_order *before, size_t item,
                              const step_options *options, costed_path path)
{
    const planner *self = search->planner;
    access_choice *choice = &path.choice;
    double runs = runs_after(search, before);

    if (choice->method == PLAN_SPOOL)
        path.cost = cost_of_spooling(search, item, options, choice);
    else if (choice->method == PLAN_STREAM || !path.cost.each)
        path.cost = cost_of_path(self, choice, runs);
    if (follows_leader(before, choice)) path.cost.each -= cost_spared_in_sequence(self, choice);
    choice->tested = cost_least(options->plain_rows, choice->rows);
    choice->kept = cost_least(options->rows, choice->rows);
    cost_add(&path.cost, cost_of_exprs(self, &options->plain, 1), choice->rows);
    LIST_EACH (condition, options->costly)
        if (choice->method != PLAN_SPOOL ||
            !join_is_local(self->memory, choice->level.source, condition))
            cost_add(&path.cost,
                     cost_of_exprs(self, &(sql_exprs){&condition, 1, 1}, runs * choice->tested),
                     choice->tested);
    if (choice->is_cut_short && choice->kept > 0)
        path.cost.each *= cost_least(
            1, (EARLY_STOP_MARGIN * search->request->wanted + ROWS_PER_SEEK) / choice->kept);

    double rows = choice->kept;
    if (search->request->items.items[item].outer) rows = cost_most(rows, 1);
    cost_add(&path.cost, cost_of_exprs(self, &options->after, runs * rows), rows);
    LIST_EACH (condition, options->after) rows *= estimate_guess(self, condition);

    bool is_probe = choice->method == PLAN_PROBE;
    partial_order order = {
        before, item, *choice, before->bound | bit_of(item),
        /* To expect less than a row would make all that follows look free. */
        .rows = cost_most(before->rows * rows, search->request->repeated ? 0 : 1),
        .cost = before->cost,
        .extra_share = before->bound ? before->extra_share : choice->extra_share,
        .is_single = before->is_single && is_probe,
        .is_small = before->is_small &&
                    (is_probe || estimate_rows(self, choice->level.source) < TINY_ROWS)};

    order.leader = before->leader;
    if (!before->bound && reads_in_key_order(choice))
        order.leader = arena_copy(self->memory, choice, sizeof *choice);
    cost_add(&order.cost, path.cost, before->rows);
    return order;
}

/*
 * To read the same rows again for each row before is ruinous if there are more of those than
 * expected, so only a single row may do that where a spool would serve.
 */
static bool is_reckless(const cost_search *search, const partial_order *before,
                        const step_options *options, const access_choice *choice)
{
    return options->spool && choice->method != PLAN_PROBE &&
           (!before->is_single || search->request->repeated) &&
           access_is_invariant(search->planner->memory, &choice->level);
}

/* The cheapest way to add `item`. Its `before` is NULL if there is none. */
static partial_order best_step(const cost_search *search, const partial_order *before, size_t item)
{
    const step_options *options = options_for(search, before->bound, item);
    bool needs_ordered = search->needs_ordered && !before->bound;
    partial_order best = {0};
    double least = 0;

    LIST_EACH (path, options->paths) {
        if (options->must_spool || is_reckless(search, before, options, &path.choice)) continue;
        if (needs_ordered && !path.choice.ordered) continue;
        partial_order order = extended(search, before, item, options, path);
        double cost = total_cost(search, &order);

        if (best.before && cost >= least) continue;
        best = order;
        least = cost;
    }
    if (!options->spool || needs_ordered) return best;
    partial_order order =
        extended(search, before, item, options, (costed_path){.choice = *options->spool});
    return !best.before || total_cost(search, &order) < least ? order : best;
}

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
    double rank = total_cost(search, &order) + COST_TO_COME * runs_after(search, &order);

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
    size_t count = search->request->items.count, most_kept = MOST_STEPS / (count * count);
    ranked_orders orders = {&(ranked_order){(partial_order *)&EMPTY_ORDER, 0, 0}, 1, 1};

    for (size_t round = 0; round < count; round++) {
        ranked_orders longer = {0};

        LIST_EACH (shorter, orders) {
            uint64_t tried = items_to_try(search, shorter.order);

            for (size_t item = 0; item < count; item++) {
                if (!(tried & bit_of(item))) continue;
                partial_order order = best_step(search, shorter.order, item);
                if (order.before) keep_if_best(search, &longer, order);
            }
        }
        if (!longer.count) return NULL;
        qsort(longer.items, longer.count, sizeof *longer.items, compare_ranks);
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
        const step_options *options = options_for(search, before->bound, item);
        costed_path path = {.choice = guessed->choices.items[item_at]};

        LIST_EACH (known, options->paths)
            if (path.choice.method != PLAN_SPOOL &&
                known.choice.level.index == path.choice.level.index)
                path = known;
        partial_order order = extended(search, before, item, options, path);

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
    join_order best = finished(&search, cheapest, rows ? rows : cheapest->rows);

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
