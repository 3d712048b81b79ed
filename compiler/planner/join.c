/*
 * Chooses the order of a join, and builds its operators: a left-deep tree of nested loops.
 *
 * guess.c finds an order from the keys alone. With statistics, search.c may then improve on it.
 *
 * Invariants:
 *
 * - A source follows all that it needs: those that its `on` or its own computation reads.
 * - Each conjunct is tested once, right after the last source that it reads, unless a probe has
 *   made it true. After a left join, it is tested on the padded row.
 * - A set of sources is one 64-bit word. The rewriter refuses longer joins.
 */
#include "compiler/planner/cost.h"

#include <string.h>

#include <assert.h>

join_request join_request_for(arena *memory, const sql_query *query)
{
    join_request request = {rewrite_items(memory, query->from),
                            .conjuncts = tree_conjuncts(memory, query->where)};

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
    request.skips_rows = query->lock_wait == LOCK_SKIP;
    request.wanted = cost_rows_wanted(query);
    return request;
}

/* What a source that is not stored computes, perhaps from the rows before it. */
static sql_exprs computed_by(arena *memory, const sql_source *source)
{
    sql_exprs computed = {0};

    tree_append(memory, &computed, &source->values);
    if (source->kind == SOURCE_SUBQUERY)
        LIST_PUSH(memory, computed,
                  ARENA_MAKE(memory, sql_expr, .kind = SQL_EXISTS, .query = source->query));
    return computed;
}

/* Such a source must be the first, whatever the estimates say: see recursion_must_lead. */
static void lead_by_recursion(join_search *search, const join_request *request)
{
    LIST_EACH (item, request->items) {
        if (item.outer || search->needs[item_at] ||
            !recursion_must_lead(search->memory, request, item.source))
            continue;
        for (size_t other = 0; other < request->items.count; other++)
            if (other != item_at) search->needs[other] |= (uint64_t)1 << item_at;
        return;
    }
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
        search.needs[item_at] |= rewrite_items_followed(item.source, item_at);
        search.needs[item_at] &= ~((uint64_t)1 << item_at);
    }
    if (sources->count > 1) lead_by_recursion(&search, request);
    /* A random condition is drawn for each row of the whole join. */
    LIST_EACH (conjunct, request->conjuncts)
        search.conjunct_reads[conjunct_at] = tree_calls_random(conjunct) && sources->count
                                                 ? UINT64_MAX >> (64 - sources->count) % 64
                                                 : tree_sources_read(conjunct, sources);
    return search;
}

bool join_can_follow(const join_search *search, uint64_t bound, size_t item)
{
    return !(bound >> item & 1) && !(search->needs[item] & ~bound);
}

static bool reads_relation(arena *memory, const sql_query *query)
{
    tree_parts parts = tree_parts_of(memory, query);

    LIST_EACH (source, parts.sources)
        if (source->relation) return true;
    return false;
}

/* Statistics cannot improve on probes of unique keys, or on the only way to read a lone source. */
static bool has_choice(const join_search *search, const join_order *guessed)
{
    const join_request *request = search->access.join;
    bool is_alone = request->items.count == 1 && !request->repeated;
    access_request first = {request, search->access.sources, 0, 0};

    LIST_EACH (conjunct, request->conjuncts) is_alone = is_alone && !tree_has_subquery(conjunct);
    LIST_EACH (choice, guessed->choices) {
        const sql_source *source = choice.level.source;

        if (choice.method == PLAN_PROBE) continue;
        if (source->relation && (!is_alone || access_has_rivals(search->memory, &first)))
            return true;
        if (source->kind == SOURCE_SUBQUERY && !is_alone &&
            reads_relation(search->memory, source->query))
            return true;
    }
    return false;
}

/*
 * Programs rely on other tables to keep zeros and stray text from such a condition. Another plan
 * would test it on other rows, so a statement could start to fail as its tables grow.
 */
static bool rejects_values(const join_request *request)
{
    LIST_EACH (conjunct, request->conjuncts)
        if (tree_rejects_values(conjunct)) return true;
    LIST_EACH (item, request->items)
        LIST_EACH (condition, item.on)
            if (tree_rejects_values(condition)) return true;
    return false;
}

static join_search start_vetoed_search(const planner *self, const join_request *request)
{
    if (!self->veto || request->flagged || self->computed)
        return start_search(self->memory, request);
    join_request *limited = arena_copy(self->memory, request, sizeof *request);

    limited->veto = self->veto;
    return start_search(self->memory, limited);
}

static join_order chosen_order(const planner *self, join_search *search)
{
    const join_request *request = search->access.join;
    join_order order = guess_order(search);

    if (request->flagged || self->computed) return order;
    bool may_change = has_choice(search, &order) && !rejects_values(request);

    self->notes->has_choice |= may_change;
    LIST_EACH (item, request->items) {
        const plan_relation *relation = item.source->relation;

        if (!relation || LIST_HAS(self->notes->read, relation)) continue;
        size_list_add(self->memory, &self->notes->relations, relation->id);
        LIST_PUSH(self->memory, self->notes->read, relation);
    }
    if (self->estimates) search_by_cost(self, search, &order, may_change);
    return order;
}

join_order join_choose_order(const planner *self, const join_request *request)
{
    join_request matched = *request;

    if (!request->flagged && !self->computed) hidden_match(self->memory, &matched);
    join_search search = start_vetoed_search(self, &matched);

    return chosen_order(self, &search);
}

/* ---- Building the operators ---- */

enum { FILTER_MAX_VALUES = 64 }; /* tenon_note_filter has a bit for each */

/* Those of `matches` that a commit can test again. Leaving one out only makes it stricter. */
static sql_exprs validated_by(arena *memory, const sql_source *source, const sql_exprs *matches)
{
    sql_exprs conditions = {0};
    size_t leaves = 0;

    LIST_EACH (condition, *matches) {
        if (tree_has_subquery(condition) || tree_is_random(condition)) continue;
        tree_parts parts = tree_parts_in(memory, (sql_exprs){&condition, 1, 1});
        size_t count = leaves;
        bool fits = true; /* another source's sum fits in no tenon_value */

        LIST_EACH (part, parts.exprs) {
            count += part->kind == SQL_CONSTANT || part->kind == SQL_VARIABLE ||
                     part->kind == SQL_COLUMN;
            fits &= part->kind != SQL_FUNCTION ||
                    (strcmp(part->function->name, "statement_timestamp") != 0 &&
                     !part->function->reads_catalog && !part->function->routine);
            fits &= part->type.kind != TYPE_ACCUMULATOR || tree_is_column(part, source);
        }
        if (!fits || count > FILTER_MAX_VALUES) continue;
        leaves = count;
        LIST_PUSH(memory, conditions, condition);
    }
    return conditions;
}

bool join_is_local(arena *memory, sql_source *source, sql_expr *condition)
{
    return tree_reads_only(memory, source, condition) && !tree_is_random(condition);
}

/* The conditions on one source's rows. The first `joining_count` join it to the rows before. */
typedef struct placement {
    sql_exprs matches, in_build;
    size_t joining_count;
} placement;

/*
 * Joining conditions come first, but those that may fail follow the source's own, so that `b.n <>
 * 0` guards `a.n / b.n`. Subqueries come last, and a spool's own conditions go into its build.
 */
static placement place(arena *memory, const access_choice *choice, const sql_exprs *conditions)
{
    placement placed = {0};
    sql_exprs plain = {0}, guarded = {0}, costly = {0};

    LIST_EACH (condition, *conditions) {
        if (LIST_HAS(choice->used, condition)) continue;
        bool local = join_is_local(memory, choice->level.source, condition);
        sql_exprs *list = local && choice->method == PLAN_SPOOL ? &placed.in_build
                          : tree_has_subquery(condition)        ? &costly
                          : local                               ? &plain
                          : tree_may_fail(condition)            ? &guarded
                                                                : &placed.matches;
        LIST_PUSH(memory, *list, condition);
    }
    placed.joining_count = placed.matches.count;
    tree_append(memory, &placed.matches, &plain);
    tree_append(memory, &placed.matches, &guarded);
    tree_append(memory, &placed.matches, &costly);
    return placed;
}

static plan_node *make_leaf(const planner *self, const access_choice *choice,
                            const placement *placed)
{
    plan_node *leaf = planner_node(self, choice->method, NULL);
    plan_access *access = &leaf->access;
    sql_source *source = choice->level.source;

    leaf->rows = choice->rows;
    *access = choice->level;
    access->equal = planner_exprs(self, access->equal);
    access->low = range_with_plans(self, access->low);
    access->high = range_with_plans(self, access->high);
    access->is_filtered = placed->matches.count > 0;
    access->is_flagged = self->computed != NULL;
    assert(!access->is_flagged || access->index);
    assert(leaf->kind != PLAN_PROBE || access->equal.count == access->index->parts.count);
    if (self->is_trial) return leaf;
    if (leaf->kind == PLAN_SPOOL) {
        join_request build = {{&(plan_item){.source = source}, 1, 1},
                              .conjuncts = placed->in_build};
        planner builder = *self;

        access->once = tree_reads_only(self->memory, source, NULL);
        if (access->once) builder.runs = 1;
        access->build = join_plan(&builder, &build).root;
        access->keys = planner_exprs(self, access->keys);
    } else if (source->kind == SOURCE_SUBQUERY) {
        bool correlated = tree_is_correlated(self->memory, source->query);

        access->build = planner_query(self, source->query, correlated ? USE_REPEATED : 0);
        access->once = (source->query->sample || source->query->shared) && !correlated;
    } else if (leaf->kind == PLAN_STREAM) {
        access->values = planner_exprs(self, source->values);
    } else if (!access->is_flagged) {
        access->validated = validated_by(self->memory, source, &placed->matches);
    } else if (self->detect == DETECT_COLUMN) {
        access->compared = tree_columns_read(self->memory, self->computed, source);
    }
    return leaf;
}

/* With DETECT_SCAN, the bits are checked as soon as a row has joined, before its own filters. */
static const plan_node *filter_leaf(const planner *self, const plan_node *rows, placement placed,
                                    const access_choice *choice)
{
    if (self->estimates)
        return planner_filter_to(self, rows, placed.matches, choice->tested, choice->kept);
    if (self->computed && self->detect == DETECT_SCAN) {
        rows =
            planner_filter(self, rows, (sql_exprs){placed.matches.items, placed.joining_count, 0});
        rows = planner_node(self, PLAN_CHECK_BITS, rows);
        if (placed.joining_count) placed.matches.items += placed.joining_count;
        placed.matches.count -= placed.joining_count;
    }
    return planner_filter(self, rows, placed.matches);
}

/* Joins the source of `item` to the rows of `*root`, and returns its leaf. */
static plan_node *add_source(const planner *self, const plan_node **root, const plan_item *item,
                             const access_choice *choice, sql_exprs ready)
{
    placement placed = place(self->memory, choice, item->outer ? &item->on : &ready);
    planner inner = planner_for_each(self, *root ? (*root)->rows : 1);
    plan_node *leaf = make_leaf(&inner, choice, &placed);
    const plan_node *right = item->outer ? leaf : filter_leaf(&inner, leaf, placed, choice);

    if (!*root && !item->outer) {
        *root = right;
        return leaf;
    }
    plan_node *join = planner_node(self, item->outer ? PLAN_LEFT_JOIN : PLAN_JOIN, *root);
    assert(!item->outer || (leaf->kind != PLAN_STREAM && !self->computed));
    join->join.right = right;
    join->rows *=
        item->outer ? cost_most(1, self->estimates ? choice->kept : leaf->rows) : right->rows;
    if (item->outer) join->join.on = planner_exprs(&inner, placed.matches);
    *root = item->outer ? planner_filter(self, join, ready) : join;
    return leaf;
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

sql_exprs join_ready_conjuncts(const join_search *search, uint64_t bound, uint64_t latest)
{
    sql_exprs ready = {0};

    LIST_EACH (conjunct, search->access.join->conjuncts) {
        uint64_t reads = search->conjunct_reads[conjunct_at];

        if ((reads & latest) == latest && !(reads & ~bound))
            LIST_PUSH(search->memory, ready, conjunct);
    }
    return ready;
}

/* Decides what depends on how many of a scan's rows are wanted. Only the first can stop early. */
static void settle_scan(plan_access *scan, bool is_first, bool limited, bool first_row)
{
    bool stops_early = is_first && (limited || first_row) && !scan->is_filtered;

    scan->wants_few = is_first && limited;
    scan->is_exhaustive = !scan->equal.count && !scan->low && !scan->high && !stops_early;
}

static bool exceeds_cache(const planner *self, const plan_node *leaf)
{
    static const double CACHED_ROWS = 10000;

    return self->estimates && estimate_rows(self, leaf->access.source) >= CACHED_ROWS;
}

/*
 * A scan prefetches for all of its rows, before any is tested. That pays only for a probe that many
 * of them reach, into a relation too large for the cache. `reaching` has the rows before each leaf.
 */
static plan_prefetches prefetches_of(const planner *self, plan_node *const *leaves,
                                     const double *reaching, size_t count)
{
    static const double LEAST_SHARE = 0.2;
    plan_node *worthwhile[PLAN_MAX_SOURCES] = {leaves[0]};
    size_t kept = 1;

    for (size_t i = 1; i < count; i++)
        if (!self->estimates || (reaching[i] >= LEAST_SHARE * reaching[0] * leaves[0]->rows &&
                                 exceeds_cache(self, leaves[i])))
            worthwhile[kept++] = leaves[i];
    return prefetch_for_scan(self->memory, worthwhile, kept);
}

static planned_join build_join(const planner *self, const join_request *request)
{
    arena *memory = self->memory;
    join_search search = start_vetoed_search(self, request);
    join_order order = chosen_order(self, &search);
    planner stopping = planner_for_each(self, order.share);
    sql_exprs computed = everything_computed(memory, request);
    planned_join join = {planner_filter(self, NULL, join_ready_conjuncts(&search, 0, 0)),
                         .single = true, .cost = order.estimate};
    plan_node *leaves[PLAN_MAX_SOURCES];
    double reaching[PLAN_MAX_SOURCES];
    uint64_t bound = 0;

    assert(order.items.count == request->items.count && order.items.count <= PLAN_MAX_SOURCES);
    LIST_EACH (number, order.items) {
        const plan_item *item = &request->items.items[number];
        uint64_t bit = (uint64_t)1 << number;

        bound |= bit;
        reaching[number_at] = join.root ? join.root->rows : 1;
        leaves[number_at] = add_source(&stopping, &join.root, item, &order.choices.items[number_at],
                                       join_ready_conjuncts(&search, bound, bit));
        leaves[number_at]->access.read = tree_columns_read(memory, &computed, item->source);
        join.single &= leaves[number_at]->kind == PLAN_PROBE;
        if (item->source->locked) LIST_PUSH(memory, join.locked, item->source);
    }
    const access_choice *first = order.choices.items;
    join.ordered = join.single || (first->ordered && !first->unsorted_keys);
    if (request->run_keys)
        join.run_keys =
            !join.single && first->ordered ? request->order_count - first->unsorted_keys : 0;
    else if (!join.ordered && request->limited && (first->ordered || !request->skips_rows))
        join.presorted = order_mark_scan(memory, search.access, &order.items, leaves);

    bool limited = request->limited && (join.single || first->ordered || !request->order_count);
    LIST_EACH (number, order.items) {
        if (leaves[number_at]->kind != PLAN_SCAN) continue;
        settle_scan(&leaves[number_at]->access, number_at == 0, limited, request->first_row);
        if (!limited && !request->first_row && exceeds_cache(self, leaves[number_at]))
            prefetch_own_rows(&leaves[number_at]->access);
        if (!limited && !request->items.items[number].outer &&
            !leaves[number_at]->access.index->is_private)
            leaves[number_at]->access.prefetches = prefetches_of(
                self, leaves + number_at, reaching + number_at, order.items.count - number_at);
    }
    return join;
}

planned_join join_plan(const planner *self, const join_request *request)
{
    join_request fuller = *request;

    if (!request->flagged && !self->computed) hidden_match(self->memory, &fuller);
    if (!request->flagged && !rejects_values(&fuller) && search_is_worthwhile(self, &fuller))
        search_add_implied(self->memory, &fuller);
    return build_join(self, &fuller);
}

/* ---- Indexes for flagged joins ---- */

/* How well a source can be probed. Below these come constants alone, and then nothing. */
enum { RANK_RANGE = 2, RANK_EQUAL, RANK_KEY };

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
            size_list_add(search->memory, joins ? &equal : &constant, term.column->column);
        else if (joins && !ranged.count)
            LIST_PUSH(search->memory, ranged, term.column->column);
    }
    *rank = equal.count ? RANK_EQUAL : ranged.count ? RANK_RANGE : constant.count > 0;
    if (!search->access.join->limited || plan_forbids_index(source->relation, &equal))
        return equal.count ? equal : ranged.count ? ranged : constant;
    LIST_EACH (column, constant) size_list_add(search->memory, &equal, column);
    LIST_EACH (column, ranged) size_list_add(search->memory, &equal, column);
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

            if (!join_can_follow(&search, bound, item)) continue;
            size_list columns = probed_columns(&search, bound, item, &rank);
            bool by_key = guess_access(&search, bound, item).method == PLAN_PROBE;
            if (by_key) rank = RANK_KEY;
            if (rank <= best_rank) continue;
            best = item;
            best_rank = rank;
            best_columns = by_key ? (size_list){0} : columns;
        }
        if (best_columns.count)
            plan_want_index(memory, request->items.items[best].source->relation, &best_columns,
                            reason);
        bound |= (uint64_t)1 << best % 64;
    }
}
