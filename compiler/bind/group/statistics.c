/*
 * Aggregates that are expressions over simpler ones.
 *
 * 1. The variance of exact numbers follows from their count, their sum and the sum of their
 * squares. So it is exact, and a view or a sliding frame maintains it as it does those.
 * 2. The statistics of floats read the group's moments, which are updated as in PostgreSQL.
 * 3. A hypothetical row's rank is a count of the rows that sort before it.
 */
#include "compiler/bind/statistics.h"

#include <string.h>
#include <tenon/functions/number.h>

/* The squares of up to so many digits add up within a decimal. */
enum { MOST_SQUARED_DIGITS = 14 };

typedef struct composer {
    binder *bind;
    const sql_typing *typing;
    scope *in;
    const PgQuery__FuncCall *call;
    const struct statistic *statistic;
    sql_place at;
    size_t random_calls; /* the binder's count before the call */
    sql_exprs args;
    sql_expr *filter;
} composer;

typedef struct statistic {
    const char *name;
    sql_expr *(*compose)(composer *self);
    int variant; /* a tenon_statistic, or a hypothetical_form */
    bool is_root;
} statistic;

static sql_expr *call_row(const composer *self, const char *name, sql_expr *const *args,
                          size_t count)
{
    return typing_overload(self->typing, self->at, name, args, count);
}

static sql_expr *operate(const composer *self, sql_expr *left, const char *name, sql_expr *right)
{
    return sql_operator(self->typing, self->at, name, false, left, right);
}

static sql_expr *as_kind(const composer *self, sql_expr *value, type_kind kind)
{
    return sql_cast(self->typing, value, PLAIN_TYPE(kind), CAST_IMPLICIT, NULL);
}

static sql_expr *only_if(const composer *self, sql_expr *condition, sql_expr *value)
{
    if (!condition || !value) return value;
    sql_exprs arm = binder_list(self->bind, condition, value);

    return sql_case(self->typing, self->at, &arm);
}

static sql_expr *place(const composer *self, sql_aggregate made)
{
    return group_place_aggregate(self->bind, self->in, self->call, self->statistic->name, made,
                                 self->random_calls);
}

/* A count or a sum, over the rows that pass the filter. */
static sql_expr *total(const composer *self, sql_aggregate_kind kind, sql_expr *argument,
                       bool distinct)
{
    sql_aggregate made = {kind, only_if(self, self->filter, argument), .distinct = distinct};

    if (!made.argument ||
        !sql_aggregate_type(self->typing, self->at, kind, made.argument->type, &made.type))
        return NULL;
    return place(self, made);
}

static bool is_random(const composer *self)
{
    return self->bind->random_calls > self->random_calls;
}

static bool takes_numbers(const composer *self, size_t count)
{
    bool fits = self->args.count == count;

    LIST_EACH (arg, self->args) fits &= sql_can_cast(arg, PLAIN_TYPE(TYPE_DOUBLE), CAST_IMPLICIT);
    return fits || typing_no_overload(self->typing, self->at, self->statistic->name,
                                      self->args.items, self->args.count);
}

/* ---- Floats ---- */

static sql_expr *moments(const composer *self)
{
    sql_aggregate made = {
        AGGREGATE_MOMENTS,
        only_if(self, self->filter, as_kind(self, self->args.items[0], TYPE_DOUBLE)),
        self->call->agg_distinct, .type = PLAIN_TYPE(TYPE_BLOB)};

    if (!made.argument || (self->args.count == 2 &&
                           !(made.separator = as_kind(self, self->args.items[1], TYPE_DOUBLE))))
        return NULL;
    return place(self, made);
}

static sql_expr *read_moments(const composer *self, sql_expr *state, int wanted)
{
    sql_expr *args[] = {state, sql_integer(self->bind->memory, wanted)};

    return call_row(self, "aggregate moments", args, COUNT_OF(args));
}

static sql_expr *regression(composer *self)
{
    if (!takes_numbers(self, 2)) return NULL;
    sql_expr *value = read_moments(self, moments(self), self->statistic->variant);

    if (self->statistic->variant != TENON_STATISTIC_COUNT) return value;
    sql_exprs either = binder_list(
        self->bind, sql_cast(self->typing, value, PLAIN_TYPE(TYPE_BIGINT), CAST_ASSIGNMENT, NULL),
        sql_integer(self->bind->memory, 0));
    return sql_call(self->typing, self->at, "coalesce", &either);
}

static sql_expr *correlation(composer *self)
{
    sql_expr *state = takes_numbers(self, 2) ? moments(self) : NULL;
    sql_expr *sums[] = {read_moments(self, state, TENON_STATISTIC_SXY),
                        read_moments(self, state, TENON_STATISTIC_SXX),
                        read_moments(self, state, TENON_STATISTIC_SYY)};

    return call_row(self, "aggregate corr", sums, COUNT_OF(sums));
}

/* ---- Variances ---- */

static sql_expr *square(const composer *self, sql_expr *value)
{
    bool is_short =
        type_is_exact(value->type) && sql_as_decimal(value->type).precision <= MOST_SQUARED_DIGITS;

    if (!is_short)
        value = as_kind(self, value, TYPE_NUMERIC);
    else if (type_is_integer(value->type))
        value = as_kind(self, value, TYPE_BIGINT);
    return operate(self, value, "*", value);
}

/* The sums cannot serve where a value must be read only once, or is dropped as a duplicate. */
static sql_expr *collect(const composer *self, sql_expr *value)
{
    sql_aggregate made = {AGGREGATE_ARRAY, as_kind(self, value, TYPE_NUMERIC),
                          self->call->agg_distinct, PLAIN_TYPE(ARRAY_OF(TYPE_NUMERIC)),
                          .filter = self->filter};

    return place(self, made);
}

static sql_expr *exact_spread(const composer *self, sql_expr *value)
{
    arena *memory = self->bind->memory;
    sql_expr *args[5] = {
        sql_boolean(memory, self->statistic->variant == TENON_STATISTIC_SAMPLE_VARIANCE),
        sql_boolean(memory, self->statistic->is_root)};

    if (!type_is_exact(value->type)) value = as_kind(self, value, TYPE_NUMERIC);
    if (self->call->agg_distinct || is_random(self)) {
        args[2] = collect(self, value);
        return call_row(self, "aggregate spread", args, 3);
    }
    if (!(args[2] = total(self, AGGREGATE_COUNT, value, false))) return NULL;
    args[3] = total(self, AGGREGATE_SUM, value, false);
    args[4] = total(self, AGGREGATE_SUM, square(self, value), false);
    return call_row(self, "aggregate spread", args, COUNT_OF(args));
}

static sql_expr *spread(composer *self)
{
    if (!takes_numbers(self, 1)) return NULL;
    if (typing_is_rational(self->args.items[0]->type))
        return exact_spread(self, self->args.items[0]);
    sql_expr *variance = read_moments(self, moments(self), self->statistic->variant);

    return self->statistic->is_root ? call_row(self, "sqrt", &variance, 1) : variance;
}

/* ---- Hypothetical rows ---- */

typedef enum hypothetical_form { RANK, DENSE_RANK, PERCENT_RANK, CUME_DIST } hypothetical_form;

static sql_expr *both(const composer *self, sql_expr_kind kind, sql_expr *left, sql_expr *right)
{
    sql_exprs pair = binder_list(self->bind, left, right);

    return sql_logic(self->typing, self->at, kind, &pair);
}

/* Whether a row sorts before `value` by this key, or ties with it and `then` holds. */
static sql_expr *sorts_before(const composer *self, sql_order order, sql_expr *value,
                              sql_expr *then)
{
    const sql_typing *typing = self->typing;
    sql_exprs pair = binder_list(self->bind, order.key, value);

    if (!then || !typing_unify(typing, &pair, "WITHIN GROUP")) return NULL;
    sql_expr *first = pair.items[!order.nulls_first], *last = pair.items[order.nulls_first];
    sql_expr *by_null = both(self, SQL_AND, sql_is_null(typing, self->at, first),
                             tree_is_not_null(self->bind->memory, last));
    sql_expr *by_value = sql_compare(typing, self->at, pair.items[0],
                                     order.descending ? SQL_GREATER : SQL_LESS, pair.items[1]);
    sql_expr *ties = sql_compare(typing, self->at, pair.items[0], SQL_NOT_DISTINCT, pair.items[1]);

    return both(self, SQL_OR, both(self, SQL_OR, by_value, by_null),
                both(self, SQL_AND, ties, then));
}

static sql_expr *count_before(const composer *self, const sql_orders *order)
{
    arena *memory = self->bind->memory;
    hypothetical_form form = (hypothetical_form)self->statistic->variant;
    sql_expr *before = sql_boolean(memory, form == CUME_DIST), *counted = sql_boolean(memory, true);
    sql_exprs keys = {0};

    for (size_t at = order->count; at-- > 0;) {
        sql_expr *key = order->items[at].key;

        before = sorts_before(self, order->items[at], self->args.items[at], before);
        LIST_PUSH(memory, keys,
                  type_is_quotient(key->type) ? as_kind(self, key, TYPE_NUMERIC) : key);
    }
    if (!before) return NULL;
    if (form == DENSE_RANK) counted = sql_make_record(self->typing, self->at, &keys, NULL);
    return total(self, AGGREGATE_COUNT, only_if(self, before, counted), form == DENSE_RANK);
}

static sql_expr *rank_of(const composer *self, const sql_orders *order)
{
    hypothetical_form form = (hypothetical_form)self->statistic->variant;
    sql_expr *before = count_before(self, order), *one = sql_integer(self->bind->memory, 1);

    if (!before || form == RANK || form == DENSE_RANK) return operate(self, before, "+", one);
    sql_expr *rows = total(self, AGGREGATE_COUNT,
                           sql_is_null(self->typing, self->at, order->items[0].key), false);
    sql_exprs either = binder_list(self->bind, rows, one);

    if (form == PERCENT_RANK)
        return operate(self, as_kind(self, before, TYPE_DOUBLE), "/",
                       sql_call(self->typing, self->at, "greatest", &either));
    return operate(self, as_kind(self, operate(self, before, "+", one), TYPE_DOUBLE), "/",
                   operate(self, rows, "+", one));
}

/* The hypothetical row is read beside each real one. Naming it here checks that it is the group's.
 */
static sql_expr *of_the_group(const composer *self, sql_expr *rank)
{
    sql_exprs arms = {0};

    LIST_EACH (arg, self->args) {
        scope *owner = group_innermost_read(self->bind, self->in, arg);

        if (!owner) continue;
        if (owner->grouping)
            return binder_unsupported(self->bind, arg->at,
                                      "a column in a hypothetical row, with grouping sets");
        LIST_PUSH(self->bind->memory, arms,
                  both(self, SQL_AND, sql_boolean(self->bind->memory, false),
                       sql_is_null(self->typing, self->at, arg)));
        LIST_PUSH(self->bind->memory, arms, rank);
    }
    LIST_PUSH(self->bind->memory, arms, rank);
    return arms.count > 1 ? sql_case(self->typing, self->at, &arms) : rank;
}

static sql_expr *hypothetical(composer *self)
{
    const PgQuery__FuncCall *call = self->call;
    sql_orders order = {0};

    if (!bind_order(self->bind, self->in, call->agg_order, call->n_agg_order, NULL, &order))
        return NULL;
    if (call->n_agg_order != self->args.count)
        return binder_error(self->bind, self->at, "42883",
                            "%s needs as many arguments as its order has keys",
                            self->statistic->name);
    if (is_random(self))
        return binder_unsupported(self->bind, self->at, "a hypothetical row with random values");
    sql_expr *rank = rank_of(self, &order);
    return rank ? of_the_group(self, rank) : NULL;
}

/* ---- By name ---- */

static const statistic statistics[] = {
    {"variance", spread, TENON_STATISTIC_SAMPLE_VARIANCE, false},
    {"var_samp", spread, TENON_STATISTIC_SAMPLE_VARIANCE, false},
    {"var_pop", spread, TENON_STATISTIC_VARIANCE, false},
    {"stddev", spread, TENON_STATISTIC_SAMPLE_VARIANCE, true},
    {"stddev_samp", spread, TENON_STATISTIC_SAMPLE_VARIANCE, true},
    {"stddev_pop", spread, TENON_STATISTIC_VARIANCE, true},
    {"corr", correlation, 0, false},
    {"covar_pop", regression, TENON_STATISTIC_COVARIANCE, false},
    {"covar_samp", regression, TENON_STATISTIC_SAMPLE_COVARIANCE, false},
    {"regr_avgx", regression, TENON_STATISTIC_MEAN_X, false},
    {"regr_avgy", regression, TENON_STATISTIC_MEAN_Y, false},
    {"regr_count", regression, TENON_STATISTIC_COUNT, false},
    {"regr_intercept", regression, TENON_STATISTIC_INTERCEPT, false},
    {"regr_r2", regression, TENON_STATISTIC_R2, false},
    {"regr_slope", regression, TENON_STATISTIC_SLOPE, false},
    {"regr_sxx", regression, TENON_STATISTIC_SXX, false},
    {"regr_sxy", regression, TENON_STATISTIC_SXY, false},
    {"regr_syy", regression, TENON_STATISTIC_SYY, false},
    {"rank", hypothetical, RANK, false},
    {"dense_rank", hypothetical, DENSE_RANK, false},
    {"percent_rank", hypothetical, PERCENT_RANK, false},
    {"cume_dist", hypothetical, CUME_DIST, false},
};

static const statistic *find_statistic(const char *name)
{
    for (size_t at = 0; at < COUNT_OF(statistics); at++)
        if (strcmp(statistics[at].name, name) == 0) return &statistics[at];
    return NULL;
}

bool statistic_has_name(const char *name)
{
    return find_statistic(name) != NULL;
}

sql_expr *bind_statistic(binder *bind, scope *in, const PgQuery__FuncCall *call, const char *name)
{
    composer self = {bind,
                     &bind->typing,
                     in,
                     call,
                     find_statistic(name),
                     binder_place(bind, call->location),
                     .random_calls = bind->random_calls};

    bool is_ordered_set = self.statistic->compose == hypothetical;
    sql_exprs written = {0};

    if (!group_check_within(bind, call, name, is_ordered_set) ||
        (!is_ordered_set && !group_ignore_order(bind, in, call)) ||
        !bind_expressions(bind, in, call->args, call->n_args, &written) ||
        !typing_operands(self.typing, &written, &self.args))
        return NULL;
    if (call->agg_filter && !(self.filter = bind_condition(bind, in, call->agg_filter, "FILTER")))
        return NULL;
    return self.statistic->compose(&self);
}
