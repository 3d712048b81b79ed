/*
 * Costs the ways to add one source to a join: through each useful index, or from a spool. What
 * those yield for one row depends only on which related sources are bound, so it is worked out once
 * for each such set. Which way is cheapest then depends on how many rows there are.
 */
#include "compiler/planner/step.h"

/* A scan of everything may replace a range with this share of the rows. */
static const double WIDE_RANGE = 0.25;

/* From this many rows on, it matters whether a table is read in the order of its key. */
static const double LEADING_ROWS = 10000;

/* Starting a scan costs about as much as reading this many of its rows. */
static const double ROWS_PER_SEEK = 8;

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

        if (i < relation->indexes.count && plan_forbids(request->join->veto, index->id)) continue;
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

    if (facts->gathered > 0) return facts;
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

double step_runs_after(const cost_search *search, const partial_order *before)
{
    return search->planner->runs *
           cost_most(before->rows * share_for(search, before), cost_least(before->rows, 1));
}

double step_total_cost(const cost_search *search, const partial_order *order)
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
    double runs = step_runs_after(search, before);

    if (choice->method == PLAN_SPOOL)
        path.cost = cost_of_spooling(search, item, options, choice);
    else if (choice->method == PLAN_STREAM || path.cost.each == 0)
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

partial_order step_best(const cost_search *search, const partial_order *before, size_t item)
{
    const step_options *options = options_for(search, before->bound, item);
    bool needs_ordered = search->needs_ordered && !before->bound;
    partial_order best = {0};
    double least = 0;

    LIST_EACH (path, options->paths) {
        if (options->must_spool || is_reckless(search, before, options, &path.choice)) continue;
        if (needs_ordered && !path.choice.ordered) continue;
        partial_order order = extended(search, before, item, options, path);
        double cost = step_total_cost(search, &order);

        if (best.before && cost >= least) continue;
        best = order;
        least = cost;
    }
    if (!options->spool || needs_ordered) return best;
    partial_order order =
        extended(search, before, item, options, (costed_path){.choice = *options->spool});
    return !best.before || step_total_cost(search, &order) < least ? order : best;
}

partial_order step_by(const cost_search *search, const partial_order *before, size_t item,
                      const access_choice *choice)
{
    const step_options *options = options_for(search, before->bound, item);
    costed_path path = {.choice = *choice};

    LIST_EACH (known, options->paths)
        if (choice->method != PLAN_SPOOL && known.choice.level.index == choice->level.index)
            path = known;
    return extended(search, before, item, options, path);
}
