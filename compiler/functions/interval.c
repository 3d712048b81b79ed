/*
 * Intervals, which exist only while binding: each is a pair of bigint expressions, months and
 * microseconds, until it is added to a timestamp, compared or measured.
 */
#include "compiler/functions/typing.h"

#include <string.h>

static const struct time_unit {
    const char *name;
    const char *other_spellings; /* each between spaces */
    int64_t months, microseconds;
} time_units[] = {
    {"microsecond", " microseconds us usec usecs ", 0, 1},
    {"millisecond", " milliseconds ms msec msecs ", 0, 1000},
    {"second", " seconds s sec secs ", 0, 1000000},
    {"minute", " minutes m min mins ", 0, 60000000},
    {"hour", " hours h hr hrs ", 0, 3600000000},
    {"day", " days d ", 0, DAY_MICROSECONDS},
    {"week", " weeks w ", 0, 7 * DAY_MICROSECONDS},
    {"month", " months mon mons ", 1, 0},
    {"year", " years y yr yrs ", 12, 0},
    {"decade", " decades ", 120, 0},
    {"century", " centuries ", 1200, 0},
    {"millennium", " millennia ", 12000, 0},
};

static const char letters[] = "abcdefghijklmnopqrstuvwxyz";

static const struct time_unit *find_unit(const char *word)
{
    for (size_t at = 0; at < COUNT_OF(time_units); at++)
        if (!strcmp(time_units[at].name, word) ||
            has_word(time_units[at].other_spellings, word, strlen(word)))
            return &time_units[at];
    return NULL;
}

const char *typing_time_unit(arena *memory, const char *word)
{
    const char *lower = sql_fold(memory, word, strlen(word));
    const struct time_unit *unit = strchr(lower, ' ') ? NULL : find_unit(lower);
    return unit ? unit->name : lower;
}

typedef struct interval_reader {
    arena *memory;
    const char *at;
    typing_exact months, microseconds;
} interval_reader;

/* A part of a month has no one length, and is refused. */
static bool add_quantity(interval_reader *in, sql_numeral number, const char *unit_name)
{
    const struct time_unit *unit = find_unit(unit_name);
    sql_value quantity;
    if (!unit || !constant_of_numeral(number, &quantity) || quantity.type.precision > 19)
        return false;

    typing_exact scaled = constant_exact(&quantity), one = typing_power_of_ten(quantity.type.scale);
    in->months += scaled * unit->months / one;
    in->microseconds += (scaled * unit->microseconds + (scaled < 0 ? -one : one) / 2) / one;
    bool fits = in->months == (int32_t)in->months && in->microseconds == (int64_t)in->microseconds;
    return fits && scaled * unit->months % one == 0;
}

/* What follows the hours in `H:M` or `H:M:S`. */
static bool read_clock(interval_reader *in, sql_numeral hours)
{
    if (hours.has_point || !add_quantity(in, hours, "hour")) return false;
    for (int part = 0; part < 2 && *in->at == ':'; part++) {
        sql_numeral number;
        if (in->at[1] < '0' || in->at[1] > '5') return false;
        in->at = constant_read_numeral(in->at + 1, &number);
        number.negative = hours.negative;
        if (number.count + number.exponent > 2 || (part == 0 && number.has_point)) return false;
        if (!add_quantity(in, number, part == 0 ? "minute" : "second")) return false;
    }
    return true;
}

/* `only_unit`, if any, is the unit of the one number that the text must then be. */
static bool read_part(interval_reader *in, const char *only_unit)
{
    sql_numeral number;
    if (!(in->at = constant_read_numeral(in->at, &number))) return false;
    if (*in->at == ':') return !only_unit && read_clock(in, number);

    in->at += strspn(in->at, " ");
    size_t size = strspn(in->at, letters);
    const char *unit = arena_string(in->memory, in->at, size);
    in->at += size;
    if (size > 0) return !only_unit && add_quantity(in, number, unit);
    bool would_be_cut = only_unit && number.exponent < 0 && strcmp(only_unit, "second") != 0;
    return !*in->at && !would_be_cut && add_quantity(in, number, only_unit ? only_unit : "second");
}

static sql_expr *interval_of(const sql_typing *typing, sql_place at, sql_expr *months,
                             sql_expr *microseconds)
{
    if (!months || !microseconds) return NULL;
    return typing_internal(typing->memory, FUNCTION_INTERVAL, PLAIN_TYPE(TYPE_BIGINT), at,
                           (sql_expr *[]){months, microseconds}, 2);
}

sql_expr *sql_interval_literal(const sql_typing *typing, sql_place at, const char *text,
                               const char *unit)
{
    interval_reader in = {.memory = typing->memory,
                          .at = sql_fold(typing->memory, text, strlen(text))};
    in.at += strspn(in.at, " @");
    do {
        if (!read_part(&in, unit)) {
            typing_error(typing, at, "22007", "invalid input syntax for type interval: \"%s\"",
                         text);
            return typing_hint(typing,
                               "write it as '1 year 2 months', '1.5 days' or '3 days 04:30:00'");
        }
        in.at += strspn(in.at, " ,");
    } while (*in.at && strcmp(in.at, "ago") != 0);

    int sign = *in.at ? -1 : 1;
    return interval_of(typing, at, sql_integer(typing->memory, (int64_t)(in.months * sign)),
                       sql_integer(typing->memory, (int64_t)(in.microseconds * sign)));
}

bool typing_is_interval(const sql_expr *expr)
{
    return expr && expr->function == &sql_internal_functions[FUNCTION_INTERVAL];
}

static bool may_have_months(const sql_expr *interval)
{
    const sql_expr *months = interval->args.items[0];

    return !typing_is_value(months) || sql_value_of(months)->integer != 0;
}

sql_expr *sql_interval_length(const sql_typing *typing, sql_expr *interval)
{
    if (interval->untyped && typing_is_value(interval))
        interval = sql_interval_literal(typing, interval->at, sql_value_of(interval)->bytes, NULL);
    if (!interval) return NULL;
    if (typing_is_interval(interval) && !may_have_months(interval)) return interval->args.items[1];
    typing_error(typing, interval->at, "0A000", "this must be an interval without months or years");
    return typing_hint(typing, "for months, add n * interval '1 month' over a series of integers");
}

static bool is_additive(const char *name)
{
    return strcmp(name, "+") == 0 || strcmp(name, "-") == 0;
}

/* In a subtraction, an untyped operand takes the other's type. */
static bool may_be_points_in_time(const sql_expr *left, const sql_expr *right)
{
    if (left->untyped || right->untyped)
        return type_has_clock(left->type) || type_has_clock(right->type);
    return type_is_moment(left->type) && type_is_moment(right->type);
}

/* Whatever is added to a timestamp, or left when one is subtracted, is an interval. */
bool typing_involves_interval(const char *name, const sql_expr *left, const sql_expr *right)
{
    if (typing_is_interval(left) || typing_is_interval(right)) return true;
    if (!left || !is_additive(name) || type_is_number(left->type) || type_is_number(right->type))
        return false;
    if (*name == '+' && (left->type.kind == TYPE_DATE || right->type.kind == TYPE_DATE))
        return false;
    return type_has_clock(left->type) || type_has_clock(right->type);
}

static sql_expr *scale_part(const sql_typing *typing, sql_expr *part, sql_expr *factor)
{
    sql_expr *product = sql_operator(typing, factor->at, "*", false, part, factor);
    return sql_cast(typing, product, PLAIN_TYPE(TYPE_BIGINT), CAST_ASSIGNMENT, NULL);
}

static sql_expr *scale(const sql_typing *typing, sql_place at, sql_expr *interval, sql_expr *factor)
{
    sql_expr *months = interval->args.items[0];
    bool has_months = may_have_months(interval);
    if (!(factor =
              typing_adopt(typing, factor, PLAIN_TYPE(has_months ? TYPE_INTEGER : TYPE_DOUBLE))))
        return NULL;
    if (has_months && (factor->type.scale > 0 || type_is_float(factor->type)))
        return typing_error(typing, at, "0A000",
                            "an interval of months can only be multiplied by a whole number");
    sql_expr *microseconds = scale_part(typing, interval->args.items[1], factor);
    if (microseconds && has_months) months = scale_part(typing, months, factor);
    return interval_of(typing, at, months, microseconds);
}

static sql_expr *add(const sql_typing *typing, sql_place at, sql_expr *base, sql_expr *interval)
{
    if (!interval) return NULL;
    sql_expr *const *parts = interval->args.items;
    if (typing_is_interval(base))
        return interval_of(typing, at,
                           sql_operator(typing, at, "+", false, base->args.items[0], parts[0]),
                           sql_operator(typing, at, "+", false, base->args.items[1], parts[1]));

    if (base->type.kind == TYPE_TIME)
        return typing_internal(typing->memory, FUNCTION_ADD_TO_TIME, base->type, at,
                               (sql_expr *[]){base, parts[1]}, 2);

    base = sql_cast(typing, base, typing_as_timestamp(base->type), CAST_IMPLICIT,
                    "what an interval is added to");
    if (!base) return NULL;
    return typing_internal(typing->memory, FUNCTION_ADD_INTERVAL, base->type, at,
                           (sql_expr *[]){base, parts[0], parts[1]}, 3);
}

/* As in PostgreSQL, a timestamp's half goes away from the start of the year 2000. */
sql_expr *sql_round_time(const sql_typing *typing, sql_expr *time, int digits)
{
    enum { MICROSECOND_DIGITS = 6, DAYS_TO_2000 = 10957 };
    arena *memory = typing->memory;

    if (!time || digits >= MICROSECOND_DIGITS) return time;
    if (digits < 0)
        return typing_error(typing, time->at, "22023",
                            "the precision of a time cannot be negative");
    int dropped = MICROSECOND_DIGITS - digits;
    sql_expr *args[] = {time, sql_integer(memory, dropped),
                        sql_integer(memory, (int64_t)typing_power_of_ten(dropped)),
                        sql_integer(memory, DAYS_TO_2000 * DAY_MICROSECONDS)};
    if (time->type.kind == TYPE_TIME)
        return typing_internal(memory, FUNCTION_ROUND_TIME, time->type, time->at, args, 3);
    return typing_internal(memory, FUNCTION_ROUND_TIMESTAMP, time->type, time->at, args, 4);
}

static sql_expr *difference(const sql_typing *typing, sql_place at, sql_expr *left, sql_expr *right)
{
    sql_exprs both = {(sql_expr *[]){left, right}, 2, 2};

    if (!typing_unify(typing, &both, "-")) return NULL;
    return interval_of(typing, at, sql_integer(typing->memory, 0),
                       typing_internal(typing->memory, FUNCTION_TIME_BETWEEN,
                                       PLAIN_TYPE(TYPE_BIGINT), at, both.items, 2));
}

/* Intervals compare as if each month had 30 days. */
static sql_expr *comparable(const sql_typing *typing, sql_expr *interval)
{
    if (interval->untyped && typing_is_value(interval))
        interval = sql_interval_literal(typing, interval->at, sql_value_of(interval)->bytes, NULL);
    if (!interval) return NULL;
    if (!typing_is_interval(interval))
        return typing_error(typing, interval->at, "42883",
                            "an interval can only be compared with another");
    sql_expr *const *parts = interval->args.items;
    if (!may_have_months(interval)) return parts[1];
    sql_expr *month = sql_integer(typing->memory, 30 * DAY_MICROSECONDS);
    return sql_operator(typing, interval->at, "+", false, parts[1],
                        sql_operator(typing, interval->at, "*", false, parts[0], month));
}

static sql_expr *seconds_in(const sql_typing *typing, sql_place at, sql_expr *microseconds)
{
    return sql_operator(typing, at, "*", false, microseconds,
                        sql_number_literal(typing, at, "0.000001"));
}

/* Any other interval may have over 24 hours beside its days, which one number cannot tell apart. */
static bool is_between_times(const sql_expr *interval)
{
    const sql_function *function = interval->args.items[1]->function;

    return function == &sql_internal_functions[FUNCTION_TIME_BETWEEN] ||
           function == &sql_internal_functions[FUNCTION_AGE_REST];
}

sql_expr *typing_interval_field(const sql_typing *typing, const char *unit, sql_expr *interval)
{
    static const struct {
        const char *unit;
        bool of_months;
        int64_t size, cycle;
    } fields[] = {
        {"year", true, 12, INT64_MAX},
        {"month", true, 1, 12},
        {"day", false, DAY_MICROSECONDS, INT64_MAX},
        {"hour", false, 3600000000, DAY_MICROSECONDS},
        {"minute", false, 60000000, 3600000000},
        {"second", false, 0, 60000000},
    };
    sql_place at = interval->at;

    if (strcmp(unit, "epoch") == 0)
        return seconds_in(typing, at, sql_interval_length(typing, interval));
    for (size_t i = 0; i < COUNT_OF(fields) && is_between_times(interval); i++) {
        if (strcmp(fields[i].unit, unit) != 0) continue;
        /* Two times of day are up to 24 hours apart, which does not make a day. */
        bool has_days = interval->args.items[1]->args.items[0]->type.kind != TYPE_TIME;
        int64_t cycle =
            fields[i].cycle == DAY_MICROSECONDS && !has_days ? INT64_MAX : fields[i].cycle;
        bool is_zero = fields[i].of_months ? !may_have_months(interval)
                                           : fields[i].size == DAY_MICROSECONDS && !has_days;
        sql_expr *part =
            sql_operator(typing, at, "%", false, interval->args.items[!fields[i].of_months],
                         sql_integer(typing->memory, cycle));

        if (is_zero) /* but null where the times are */
            part = sql_operator(typing, at, "*", false, interval->args.items[1],
                                sql_integer(typing->memory, 0));
        if (!fields[i].size) return seconds_in(typing, at, part);
        part =
            sql_operator(typing, at, "/", false, part, sql_integer(typing->memory, fields[i].size));
        return sql_cast(typing, part, typing_decimal(9, 0), CAST_IMPLICIT, NULL);
    }
    typing_error(typing, at, "0A000", "extracting the %s of this interval is not supported", unit);
    return typing_hint(
        typing, "any has an epoch; an age, or one timestamp less another, has the fields from "
                "year to second");
}

sql_expr *typing_age(const sql_typing *typing, sql_place at, const char *name, sql_exprs args)
{
    sql_expr *ends[] = {args.count == 2 ? args.items[0]
                                        : sql_call(typing, at, "current_date", &(sql_exprs){0}),
                        args.items[args.count - 1]};
    data_type bigint = PLAIN_TYPE(TYPE_BIGINT);

    (void)name;
    for (size_t i = 0; i < 2; i++) {
        ends[i] = sql_cast(typing, ends[i], typing_as_timestamp(ends[i]->type), CAST_IMPLICIT,
                           "argument of age");
        if (!ends[i]) return NULL;
    }
    return interval_of(typing, at,
                       typing_internal(typing->memory, FUNCTION_AGE_MONTHS, bigint, at, ends, 2),
                       typing_internal(typing->memory, FUNCTION_AGE_REST, bigint, at, ends, 2));
}

/* A string that is added to a time is an interval. */
static sql_expr *read_beside(const sql_typing *typing, sql_expr *expr, const sql_expr *other)
{
    if (!expr->untyped || !typing_is_value(expr) || !type_has_clock(other->type)) return expr;
    return sql_interval_literal(typing, expr->at, sql_value_of(expr)->bytes, NULL);
}

sql_expr *typing_interval_operator(const sql_typing *typing, sql_place at, const char *name,
                                   sql_expr *left, sql_expr *right)
{
    bool subtracts = strcmp(name, "-") == 0, multiplies = strcmp(name, "*") == 0;
    sql_comparison comparison;
    sql_expr *minus_one = sql_integer(typing->memory, -1);
    if (!left && is_additive(name)) return subtracts ? scale(typing, at, right, minus_one) : right;

    if (left && sql_find_comparison(name, &comparison)) {
        left = comparable(typing, left);
        return left ? sql_operator(typing, at, name, false, left, comparable(typing, right)) : NULL;
    }
    if (left && subtracts && may_be_points_in_time(left, right))
        return difference(typing, at, left, right);
    if (left) {
        if (!(right = read_beside(typing, right, left))) return NULL;
        if (!(left = read_beside(typing, left, right))) return NULL;
        bool turned = !subtracts && !typing_is_interval(right);
        sql_expr *interval = turned ? left : right, *other = turned ? right : left;
        if (typing_is_interval(interval) && multiplies) return scale(typing, at, interval, other);
        if (typing_is_interval(interval) && is_additive(name))
            return add(typing, at, other,
                       subtracts ? scale(typing, at, interval, minus_one) : interval);
    }
    typing_error(typing, at, "0A000",
                 "this use of %s needs interval values, which are not supported", name);
    return typing_hint(
        typing,
        "an interval can be added to a time, compared, or given to extract(epoch from ...)");
}
