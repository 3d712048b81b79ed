/*
 * Estimates how many rows of a source pass some conditions. Each condition is of one of three
 * kinds:
 *
 * 1. A sample can evaluate it. These are counted together, so they need not be independent.
 * 2. It equates a column with a value that is unknown, or too rare for the sample. These columns
 *    are taken together too, and one of their distinct combinations passes. If the values come from
 *    another source that has more distinct ones, most of those find nothing.
 * 3. Any other gets a guess from its form.
 *
 * A variable's present value is only a hint. A plan that expects too few rows is at worst a few
 * times too slow, as it probes where it could have scanned, but one that expects too many can be
 * slower by any factor. So a hint is believed if it lowers the estimate, and only half if not.
 */
#include "compiler/planner/cost.h"

#include <math.h>

static const double EQUAL_KEEPS = 0.005, BOUND_KEEPS = 1.0 / 3, UNKNOWN_BOUND_KEEPS = 0.07;
static const double FUNCTION_KEEPS = 0.05, OTHER_KEEPS = 0.5, GROUPS_PER_ROW = 0.1;
static const double FEW_ROWS = 10, SERIES_ROWS = 1000;

/* A value that a sample has less often than this may be there by chance. */
enum { LEAST_COMMON_COUNT = 3 };

static double series_rows(const sql_exprs *values)
{
    double start = sample_constant(values->items[0], 1),
           step = sample_constant(values->items[2], 1);
    double stop = sample_constant(values->items[1], start + SERIES_ROWS * step);

    return step != 0 ? cost_most(1, (stop - start) / step + 1) : 1;
}

/* It is never taken for one row, since a join would then read it again for each row before it. */
static double returned_rows(const planner *self, const sql_statement *write)
{
    LIST_EACH (part, *self->earlier)
        if (part.bound == write) return cost_most(part.root->rows, FEW_ROWS);
    return FEW_ROWS;
}

double estimate_rows(const planner *self, const sql_source *source)
{
    if (source->relation) return sample_rows(self->estimates->samples, source->relation);
    switch (source->kind) {
    case SOURCE_SUBQUERY: return cost_query_rows(self, source->query);
    case SOURCE_SERIES: return series_rows(&source->values);
    case SOURCE_VALUES:
        return cost_most(1, (double)source->values.count /
                                cost_most(1, (double)source->columns.count));
    case SOURCE_UNNEST:
    case SOURCE_WORKING:
    case SOURCE_ROWS: return FEW_ROWS;
    case SOURCE_SYSTEM: return PLAN_SYSTEM_ROWS;
    case SOURCE_RETURNED: return returned_rows(self, source->write);
    default: return 1;
    }
}

/* ---- Distinct values ---- */

typedef struct source_columns {
    const sql_source *source;
    size_list columns;
} source_columns;

typedef LIST(source_columns) column_sets;

static void add_columns(arena *memory, column_sets *sets, const sql_expr *expr)
{
    size_t at = 0;

    LIST_EACH (arg, expr->args) add_columns(memory, sets, arg);
    if (expr->kind != SQL_COLUMN) return;
    while (at < sets->count && sets->items[at].source != expr->source) at++;
    if (at == sets->count) LIST_PUSH(memory, *sets, (source_columns){.source = expr->source});
    if (!LIST_HAS(sets->items[at].columns, expr->column))
        LIST_PUSH(memory, sets->items[at].columns, expr->column);
}

static double distinct_values(const planner *self, const sql_exprs *exprs);

/* The columns of a subquery have the values of what it makes them from, if it has enough rows. */
static double distinct_in(const planner *self, const source_columns *set)
{
    const sql_query *query = set->source->query;
    sql_exprs origins = {0};

    if (set->source->relation)
        return sample_distinct(self->estimates->samples, set->source->relation, &set->columns);
    double rows = cost_most(1, estimate_rows(self, set->source));
    if (set->source->kind != SOURCE_SUBQUERY || query->kind != QUERY_SELECT) return rows;
    LIST_EACH (column, set->columns) {
        sql_expr *origin = query->outputs.items[column];

        if (query->group) {
            if (!tree_is_column(origin, query->group) || origin->column >= query->keys.count)
                return rows;
            origin = query->keys.items[origin->column];
        }
        LIST_PUSH(self->memory, origins, origin);
    }
    return cost_least(rows, distinct_values(self, &origins));
}

static double distinct_values(const planner *self, const sql_exprs *exprs)
{
    column_sets sets = {0};
    double count = 1;

    LIST_EACH (expr, *exprs) add_columns(self->memory, &sets, expr);
    LIST_EACH (set, sets) count *= distinct_in(self, &set);
    return count;
}

double estimate_groups(const planner *self, const sql_exprs *keys, double rows)
{
    if (!keys->count) return 1;
    if (!self->estimates) return cost_least(rows, cost_most(1, rows * GROUPS_PER_ROW));
    return cost_least(rows, distinct_values(self, keys));
}

/* ---- Guesses ---- */

static bool is_equality(const sql_expr *condition)
{
    return condition->kind == SQL_COMPARE &&
           (condition->comparison == SQL_EQUAL || condition->comparison == SQL_NOT_DISTINCT);
}

static double guess_equal(const planner *self, sql_expr *left, sql_expr *right)
{
    double distinct = 0;

    for (size_t i = 0; i < 2 && self->estimates; i++) {
        sql_expr *side = i ? right : left;

        if (side && side->kind == SQL_COLUMN && side->source->relation)
            distinct = cost_most(distinct, distinct_values(self, &(sql_exprs){&side, 1, 1}));
    }
    return distinct > 0 ? 1 / distinct : EQUAL_KEEPS;
}

double estimate_guess(const planner *self, const sql_expr *condition)
{
    sql_expr *const *args = condition->args.items;
    double share = 1;

    switch (condition->kind) {
    case SQL_AND:
        LIST_EACH (arg, condition->args) share *= estimate_guess(self, arg);
        return share;
    case SQL_OR:
        LIST_EACH (arg, condition->args) share *= 1 - estimate_guess(self, arg);
        return 1 - share;
    case SQL_NOT: return cost_most(EQUAL_KEEPS, 1 - estimate_guess(self, args[0]));
    case SQL_IN_LIST:
        return cost_least(1,
                          (double)(condition->args.count - 1) * guess_equal(self, args[0], NULL));
    case SQL_COMPARE:
        if (is_equality(condition)) return guess_equal(self, args[0], args[1]);
        return condition->comparison == SQL_NOT_EQUAL ? 1 - EQUAL_KEEPS : BOUND_KEEPS;
    case SQL_EXISTS:
        share = self->estimates ? cost_query_rows(self, condition->query) : 1;
        return share / (1 + share);
    case SQL_FUNCTION: return FUNCTION_KEEPS;
    default: return OTHER_KEEPS;
    }
}

/* ---- The conditions on one source ---- */

/* A condition that compares `own`, which reads only the source, with `value`, which does not. */
typedef struct comparison {
    sql_expr *own, *value;
} comparison;

typedef struct share_search {
    const planner *planner;
    const sql_source *source;
    sample_set passing;    /* its size is 0 until a condition has been evaluated */
    double if_independent; /* the share that those conditions would keep */
    double rarest;         /* a bound on the share of the equalities, from rare values */
    double guessed;        /* the share that the remaining conditions keep */
    size_list fixed;       /* the columns that equal a common value */
    bool takes_hints, met_hint;
    LIST(comparison) equalities;
} share_search;

/* Far more than this of them could not make an estimate better. */
enum { MOST_EQUALITIES = 32 };

static comparison comparison_in(const sql_expr *condition, const sql_source *source)
{
    for (size_t i = 0; condition->kind == SQL_COMPARE && i < 2; i++) {
        sql_expr *own = condition->args.items[i], *value = condition->args.items[1 - i];

        while (own->kind == SQL_CAST) own = own->args.items[0];
        if (tree_is_column(own, source) && !tree_reads(value, source))
            return (comparison){own, value};
    }
    return (comparison){0};
}

static double share_of(const sample_set *set)
{
    return cost_most((double)set->count, 0.5) / (double)set->size;
}

/* A subquery that reads the column it is joined on has most likely found only the rows that match.
 */
static bool is_applied_within(arena *memory, const sql_source *source, const sql_expr *value)
{
    return source->kind == SOURCE_SUBQUERY && value->kind == SQL_COLUMN &&
           tree_columns_read_by(memory, source->query, value->source)[value->column];
}

static void add_condition(share_search *search, const sql_expr *condition)
{
    const planner *self = search->planner;
    sampler *samples = self->estimates->samples;
    comparison sides = comparison_in(condition, search->source);
    bool equates = sides.own && is_equality(condition);
    const sample_set *set = sample_passing(samples, search->source, condition);

    if (equates && is_applied_within(self->memory, search->source, sides.value)) return;
    search->met_hint |= set && set->is_hinted;
    if (set && set->is_hinted && !search->takes_hints) set = NULL;
    if (equates && (!set || (set->count < LEAST_COMMON_COUNT && !set->is_exact))) {
        if (set) search->rarest = cost_least(search->rarest, share_of(set));
        if (search->equalities.count < MOST_EQUALITIES)
            LIST_PUSH(self->memory, search->equalities, sides);
    } else if (set) {
        search->passing =
            search->passing.size ? sample_intersect(samples, &search->passing, set) : *set;
        search->if_independent *= share_of(set);
        if (equates) LIST_PUSH(self->memory, search->fixed, sides.own->column);
    } else if (!sides.own || condition->comparison == SQL_NOT_EQUAL) {
        search->guessed *= estimate_guess(self, condition);
    } else {
        search->guessed *= UNKNOWN_BOUND_KEEPS;
    }
}

/* Of several values for one column, a given one counts, or else that of the closest source. */
static size_t rank_of(const share_search *search, const comparison *equality)
{
    size_t rank = 0;

    if (equality->value->kind != SQL_COLUMN)
        return tree_is_given(search->planner->memory, equality->value) ? MOST_EQUALITIES + 1 : 0;
    LIST_EACH (other, search->equalities)
        rank += tree_is_column(other.value, equality->value->source);
    return rank;
}

static bool is_outranked(const share_search *search, size_t at)
{
    const comparison *equality = &search->equalities.items[at];

    LIST_EACH (other, search->equalities) {
        if (other_at == at || other.own->column != equality->own->column) continue;
        if (rank_of(search, &other) + (other_at < at) > rank_of(search, equality)) return true;
    }
    return LIST_HAS(search->fixed, equality->own->column);
}

static double share_of_equalities(const share_search *search)
{
    const planner *self = search->planner;
    const plan_relation *relation = search->source->relation;
    sql_exprs own = {0}, values = {0};
    double not_null = 1;

    LIST_EACH (equality, search->equalities) {
        if (is_outranked(search, equality_at)) continue;
        LIST_PUSH(self->memory, own, equality.own);
        LIST_PUSH(self->memory, values, equality.value);
        if (relation)
            not_null *= sample_not_null(self->estimates->samples, relation, equality.own->column);
    }
    double distinct = cost_most(distinct_values(self, &own), distinct_values(self, &values));
    return cost_least(search->rarest, not_null / distinct);
}

static double share_by(share_search *search, const sql_exprs *conditions)
{
    double sampled = 1;

    LIST_EACH (condition, *conditions) add_condition(search, condition);
    if (search->passing.size) sampled = share_of(&search->passing);
    if (search->passing.size && !search->passing.count)
        sampled = cost_least(sampled, search->if_independent);
    /* A row may pass at any time, even if none does now. */
    sampled = cost_most(sampled, cost_least(1, 1 / estimate_rows(search->planner, search->source)));
    return sampled * search->guessed * share_of_equalities(search);
}

double estimate_share(const planner *self, const sql_source *source, const sql_exprs *conditions)
{
    share_search blind = {self, source, .if_independent = 1, .rarest = 1, .guessed = 1};
    share_search hinted = blind;

    hinted.takes_hints = true;
    double share = share_by(&hinted, conditions);
    if (!hinted.met_hint) return share;
    return cost_least(share, sqrt(share * share_by(&blind, conditions)));
}

/* ---- Where the rows that pass lie ---- */

/* Of those conditions that a sample can evaluate. Its size is 0 if there are none. */
static sample_set passing_all(sampler *samples, const sql_source *source,
                              const sql_exprs *conditions)
{
    sample_set all = {0};

    LIST_EACH (condition, *conditions) {
        const sample_set *set = sample_passing(samples, source, condition);

        if (set) all = all.size ? sample_intersect(samples, &all, set) : *set;
    }
    return all;
}

double estimate_share_skipped(const planner *self, const access_choice *scan,
                              const sql_exprs *conditions)
{
    static const double BY_CHANCE = 0.01;
    const plan_access *level = &scan->level;
    sampler *samples = self->estimates->samples;
    sql_exprs bounds = access_conditions(self->memory, &scan->bounds);

    if (!level->index || level->equal.count == level->index->parts.count) return 0;
    sample_set range = passing_all(samples, level->source, &bounds);
    sample_set passing = passing_all(samples, level->source, conditions);
    double met = (double)(range.size ? range.count : passing.size);
    plan_key_part part = level->index->parts.items[level->equal.count];

    if (met <= (double)passing.count) return 0;
    double skipped =
        (double)sample_count_before(samples, &passing, range.size ? &range : NULL,
                                    sql_column_of(self->memory, level->source, part.column),
                                    part.descending != level->backward) /
        met;
    return !passing.count || pow(1 - skipped, (double)passing.count) < BY_CHANCE ? skipped : 0;
}
