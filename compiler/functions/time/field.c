/* extract, date_trunc and the other functions of times that need more than a row of the table. */
#include "compiler/functions/time/call.h"

#include <string.h>

const sql_function moment_finite = TIME_CODE("finite", "tenon_need_finite(conn, $0, $k)");
const sql_function moment_interval_epoch = TIME_CODE("epoch", "tenon_interval_epoch($0)");

/* ---- Units ---- */

static const char clock_units[] = " microsecond millisecond second minute hour ";
static const char growing_units[] = " year decade century millennium isoyear epoch ";
static const char zone_units[] = " timezone timezone_hour timezone_minute ";

const char *moment_unit(arena *memory, const char *word)
{
    const char *spellings = tenon_constant_unit(word, strlen(word));

    if (!spellings) return sql_fold(memory, word, strlen(word));
    return arena_string(memory, spellings, strcspn(spellings, " "));
}

/* Sets `*unit` to the name of the unit if `arg` is a literal, and otherwise to NULL. */
static bool read_unit(const sql_typing *typing, const char *name, const sql_expr *arg,
                      const char **unit)
{
    string_list known = {0};

    *unit = NULL;
    if (!typing_is_value(arg) || !type_is_text(arg->type)) return true;
    const char *word = sql_value_of(arg)->bytes;

    *unit = moment_unit(typing->memory, word);
    if (tenon_constant_unit(word, strlen(word))) return true;
    for (const sql_function *function = sql_functions; function->name; function++)
        if (function->unit && strcmp(function->name, name) == 0)
            LIST_PUSH(typing->memory, known, function->unit);
    typing_error(typing, arg->at, "22023", "unit \"%s\" is not one that %s knows", word, name);
    return typing_suggest(typing, word, &known);
}

bool moment_suits(const type_kind *kinds, sql_expr *const *args, size_t count)
{
    bool wants_timestamp = false, has_timestamp = false;

    for (size_t at = 0; at < count && kinds[at]; at++) {
        if (kinds[at] != TYPE_TIMESTAMP) continue;
        if (args[at]->type.kind == TYPE_TIMESTAMPTZ) return false;
        wants_timestamp = true;
        has_timestamp |= args[at]->type.kind == TYPE_TIMESTAMP;
    }
    return has_timestamp || !wants_timestamp;
}

sql_expr *moment_date_trunc(const sql_typing *typing, sql_place at, const char *name,
                            sql_exprs args)
{
    const char *unit;

    if (!read_unit(typing, name, args.items[0], &unit)) return NULL;
    return typing_overload(typing, at, name, args.items, args.count);
}

/* ---- Fields. Each of these gives NULL, without an error, if it has no code for the unit. ---- */

#define INTERVAL_FIELD(word, constant, digits)                                                     \
    {                                                                                              \
        .name = "extract", .unit = (word), .scale = (digits),                                      \
        .code = "tenon_interval_extract($0, TENON_UNIT_" #constant ")"                             \
    }
#define GROWING_UNITS(X)                                                                           \
    X("year", YEAR), X("decade", DECADE), X("century", CENTURY), X("millennium", MILLENNIUM),      \
        X("isoyear", ISOYEAR), X("epoch", EPOCH),                                                  \
    {                                                                                              \
        .name = NULL                                                                               \
    }
#define AS_DOUBLE(word, constant)                                                                  \
    {                                                                                              \
        .name = "date_part", .unit = (word),                                                       \
        .code = "tenon_timestamp_part($0, TENON_UNIT_" #constant ")"                               \
    }
#define AS_NUMERIC(word, constant)                                                                 \
    {                                                                                              \
        .name = "extract", .unit = (word),                                                         \
        .code = "tenon_growing_field(conn, $0, $1, TENON_UNIT_" #constant ")"                      \
    }

static const sql_function *find_unit(const sql_function *functions, const char *unit)
{
    while (functions->name && strcmp(functions->unit, unit) != 0) functions++;
    return functions->name ? functions : NULL;
}

/* Generated headers show these types, so a literal's has only the digits that it needs. */
static sql_expr *epoch_of_interval(const sql_typing *typing, sql_place at, sql_expr *interval)
{
    if (typing_is_value(interval)) {
        tenon_interval parts = moment_interval_value(sql_value_of(interval));
        typing_exact length = (typing_exact)parts.days * DAY_MICROSECONDS + parts.microseconds;

        if (!parts.months && length == (int64_t)length)
            return sql_operator(typing, at, "*", false,
                                sql_integer(typing->memory, (int64_t)length),
                                sql_number_literal(typing, at, "0.000001"));
    }
    return TIME_CALL(moment_interval_epoch, typing_decimal(19, 6), at, interval);
}

/* Only days and hours can have ten digits, and not those of an age or a difference. */
static int field_digits(const char *unit, const sql_expr *interval)
{
    const sql_function *maker = interval->function;
    bool is_between_times =
        maker && (maker == &moment_interval_of || strcmp(maker->name, "age between") == 0);

    return is_word_in(unit, " day hour ") && !is_between_times ? 10 : 9;
}

static sql_expr *field_of_interval(const sql_typing *typing, sql_place at, const char *unit,
                                   sql_expr *interval)
{
    static const sql_function fields[] = {INTERVAL_FIELD("microsecond", SECOND, 0),
                                          INTERVAL_FIELD("millisecond", SECOND, 3),
                                          INTERVAL_FIELD("second", SECOND, 6),
                                          INTERVAL_FIELD("minute", MINUTE, 0),
                                          INTERVAL_FIELD("hour", HOUR, 0),
                                          INTERVAL_FIELD("day", DAY, 0),
                                          INTERVAL_FIELD("month", MONTH, 0),
                                          INTERVAL_FIELD("quarter", QUARTER, 0),
                                          INTERVAL_FIELD("year", YEAR, 0),
                                          INTERVAL_FIELD("decade", DECADE, 0),
                                          INTERVAL_FIELD("century", CENTURY, 0),
                                          INTERVAL_FIELD("millennium", MILLENNIUM, 0),
                                          {.name = NULL}};
    const sql_function *field = find_unit(fields, unit);
    data_type seconds = typing_decimal(19, 6);

    if (strcmp(unit, "epoch") == 0) return epoch_of_interval(typing, at, interval);
    if (!field) return NULL;
    data_type type = typing_decimal(field_digits(unit, interval), field->scale);
    sql_expr *value = TIME_CALL(*field, type, at, interval);

    return field->scale == 6 ? sql_cast(typing, value, seconds, CAST_IMPLICIT, NULL) : value;
}

/* Such a field of an infinity is infinite, which a double or a numeric can be, but no decimal. */
static sql_expr *growing_field(const sql_typing *typing, sql_place at, const char *unit,
                               sql_expr *word, sql_expr *time, bool as_double)
{
    static const sql_function doubles[] = {GROWING_UNITS(AS_DOUBLE)};
    static const sql_function numerics[] = {GROWING_UNITS(AS_NUMERIC)};
    bool is_date = time->type.kind == TYPE_DATE;

    if (is_date ? as_double : strcmp(unit, "epoch") != 0)
        time = time_cast(typing, time, TYPE_TIMESTAMP);
    if (as_double) return TIME_CALL(*find_unit(doubles, unit), PLAIN_TYPE(TYPE_DOUBLE), at, time);
    if (typing->postgresql_rules)
        return TIME_CALL(*find_unit(numerics, unit), PLAIN_TYPE(TYPE_NUMERIC), at, time,
                         sql_boolean(typing->memory, is_date));
    if (strcmp(unit, "epoch") != 0) time = time_cast(typing, time, TYPE_TIMESTAMP);
    return typing_overload(typing, at, "extract",
                           (sql_expr *[]){word, TIME_CALL(moment_finite, time->type, at, time)}, 2);
}

/* Any other field of an infinity is null. */
static sql_expr *field_of_day(const sql_typing *typing, sql_place at, const char *unit,
                              sql_expr *word, sql_expr *time, bool as_double)
{
    bool is_strict = typing->postgresql_rules && !as_double && time->type.kind == TYPE_DATE;

    if (is_word_in(unit, growing_units))
        return growing_field(typing, at, unit, word, time, as_double);
    if (is_word_in(unit, zone_units) || strcmp(unit, "julian") == 0) return NULL;
    if (is_strict && is_word_in(unit, clock_units)) return NULL;
    sql_expr *args[] = {word, time_cast(typing, time, TYPE_TIMESTAMP)};

    return time_null_if(typing, typing_overload(typing, at, "extract", args, 2), INT32_MIN);
}

static sql_expr *known_field(const sql_typing *typing, sql_place at, const char *unit,
                             sql_expr *word, sql_expr *time, bool as_double)
{
    if (time->type.kind == TYPE_INTERVAL) return field_of_interval(typing, at, unit, time);
    if (time->type.kind == TYPE_TIMETZ) return NULL;
    if (time->type.kind != TYPE_TIME) return field_of_day(typing, at, unit, word, time, as_double);
    if (!is_word_in(unit, clock_units) && strcmp(unit, "epoch") != 0) return NULL;
    return typing_overload(typing, at, "extract", (sql_expr *[]){word, time}, 2);
}

/* Programs pass a parameter in its type, so Tenon's own rules never change their choice of one. */
static bool follows_own_rules(const sql_typing *typing, const sql_expr *arg)
{
    return arg->untyped && arg->kind == SQL_VARIABLE && !sql_is_literal(arg) &&
           !typing->postgresql_rules;
}

sql_expr *moment_extract(const sql_typing *typing, sql_place at, const char *name, sql_exprs args)
{
    bool as_double = strcmp(name, "date_part") == 0;
    sql_expr *word = args.items[0];
    sql_expr *time = args.items[1];
    const char *unit;

    if (!read_unit(typing, "extract", word, &unit)) return NULL;
    bool is_date = unit && strcmp(unit, "epoch") == 0 && follows_own_rules(typing, time);

    if (!(time = typing_adopt(typing, time, PLAIN_TYPE(is_date ? TYPE_DATE : TYPE_TIMESTAMP))))
        return NULL;
    if (!type_is_text(word->type) ||
        (!type_is_moment(time->type) && !type_has_fraction(time->type)))
        return typing_no_overload(typing, at, name, args.items, args.count);
    sql_expr *field = unit ? known_field(typing, at, unit, word, time, as_double) : NULL;
    if (field) return as_double ? time_cast(typing, field, TYPE_DOUBLE) : field;

    if (as_double && time->type.kind == TYPE_DATE) time = time_cast(typing, time, TYPE_TIMESTAMP);
    field = typing_overload(typing, at, "field of", (sql_expr *[]){word, time}, 2);
    return time_cast(typing, field, as_double ? TYPE_DOUBLE : TYPE_NUMERIC);
}

/* ---- The rest ---- */

sql_expr *moment_age(const sql_typing *typing, sql_place at, const char *name, sql_exprs args)
{
    sql_expr *ends[] = {args.count == 2 ? args.items[0]
                                        : sql_call(typing, at, "current_date", &(sql_exprs){0}),
                        args.items[args.count - 1]};
    bool has_instant =
        ends[0]->type.kind == TYPE_TIMESTAMPTZ || ends[1]->type.kind == TYPE_TIMESTAMPTZ;

    for (size_t i = 0; i < 2; i++) {
        if (!ends[i]->untyped && !type_has_date(ends[i]->type))
            return typing_no_overload(typing, at, name, args.items, args.count);
        if (follows_own_rules(typing, ends[i]))
            ends[i] = time_cast(typing, ends[i], TYPE_TIMESTAMP);
        if (has_instant) ends[i] = time_cast(typing, ends[i], TYPE_TIMESTAMPTZ);
        ends[i] = time_cast(typing, ends[i], TYPE_TIMESTAMP);
    }
    return typing_overload(typing, at, "age between", ends, 2);
}

sql_expr *moment_timeofday(const sql_typing *typing, sql_place at, const char *name, sql_exprs args)
{
    sql_expr *shown[] = {sql_call(typing, at, "clock_timestamp", &args),
                         sql_string_literal(typing, at, "Dy Mon DD HH24:MI:SS.US YYYY TZ")};

    (void)name;
    return typing_overload(typing, at, "to_char", shown, COUNT_OF(shown));
}
