/* The types of aggregates, and how a sum is read from its accumulator. */
#include "compiler/functions/typing.h"

/* The runtime has the same names, with TENON_ before them. */
enum { REAL_SUM_WORDS = 9, DOUBLE_SUM_WORDS = 37, NUMERIC_SUM_WORDS = 8, SCALED_SUM_WORDS = 54 };
enum { INTERVAL_SUM_WORDS = 4 };

/* A bigint holds any sum of these. */
static bool is_short_integer(data_type type)
{
    return type_is_integer(type) && type_integer_max(type) <= INT32_MAX;
}

static data_type sum_type(const sql_typing *typing, sql_aggregate_kind kind, data_type argument)
{
    if (argument.kind == TYPE_INTERVAL) return argument;
    if (type_is_float(argument)) return kind == AGGREGATE_SUM ? argument : PLAIN_TYPE(TYPE_DOUBLE);
    if (type_is_numeric(argument) || (kind == AGGREGATE_AVG && typing->postgresql_rules))
        return PLAIN_TYPE(TYPE_NUMERIC);
    if (kind == AGGREGATE_AVG)
        return typing_as_numeric(
            typing_decimal(sql_whole_digits(argument), MAX(argument.scale, QUOTIENT_SCALE)));
    if (is_short_integer(argument)) return PLAIN_TYPE(TYPE_BIGINT);
    data_type total = typing_decimal(CATALOG_MAX_DIGITS, argument.scale);
    return argument.kind == TYPE_NUMERIC ? typing_as_numeric(total) : total;
}

bool sql_aggregate_type(const sql_typing *typing, sql_place at, sql_aggregate_kind kind,
                        data_type argument, data_type *type)
{
    if (sql_aggregate_folds(kind) && !type_is_integer(argument))
        return typing_error(typing, at, "42883",
                            "bit_and, bit_or and bit_xor take integers, not %s",
                            type_name(typing->memory, argument));
    if (kind != AGGREGATE_SUM && kind != AGGREGATE_AVG) {
        *type = kind == AGGREGATE_COUNT ? PLAIN_TYPE(TYPE_BIGINT) : argument;
        return true;
    }
    if (!type_is_number(argument) && argument.kind != TYPE_INTERVAL)
        return typing_error(typing, at, "42883", "function %s(%s) does not exist",
                            kind == AGGREGATE_SUM ? "sum" : "avg",
                            type_name(typing->memory, argument));
    *type = sum_type(typing, kind, argument);
    return true;
}

data_type sql_accumulator_type(data_type argument)
{
    int words = type_is_wide(argument) ? 3 : 2;
    if (is_short_integer(argument)) words = 1;
    if (argument.kind == TYPE_INTERVAL) words = INTERVAL_SUM_WORDS;
    if (argument.kind == TYPE_NUMERIC)
        words = type_is_quotient(argument) ? NUMERIC_SUM_WORDS : SCALED_SUM_WORDS;
    if (type_is_float(argument))
        words = type_representation(argument) == TENON_AS_FLOAT ? REAL_SUM_WORDS : DOUBLE_SUM_WORDS;
    return (data_type){.kind = TYPE_ACCUMULATOR, .precision = words};
}

sql_expr *sql_finish_sum(arena *memory, const sql_aggregate *aggregate, sql_expr *accumulator,
                         sql_expr *count)
{
    sql_aggregate_kind kind = aggregate->kind;
    data_type type = aggregate->type, argument = aggregate->argument->type;
    sql_internal_function function =
        type.kind == TYPE_BIGINT ? FUNCTION_INTEGER_SUM : FUNCTION_DECIMAL_SUM;
    if (kind == AGGREGATE_AVG) function = FUNCTION_DECIMAL_AVERAGE;
    if (argument.kind == TYPE_NUMERIC)
        function = kind == AGGREGATE_AVG ? FUNCTION_NUMERIC_AVERAGE : FUNCTION_NUMERIC_SUM;
    if (type.kind == TYPE_INTERVAL)
        function = kind == AGGREGATE_AVG ? FUNCTION_INTERVAL_AVERAGE : FUNCTION_INTERVAL_SUM;
    if (type_is_float(type))
        function = kind == AGGREGATE_AVG ? FUNCTION_FLOAT_AVERAGE : FUNCTION_FLOAT_SUM;

    sql_place at = accumulator->at;
    sql_expr *divisor = typing_internal(memory, FUNCTION_NULLIF, count->type, at,
                                        (sql_expr *[]){count, sql_integer(memory, 0)}, 2);
    divisor->nullable = true;
    sql_expr *last = typing_constant(memory, type_shown(argument), at, (sql_constant){0});
    if (type_is_numeric(argument)) {
        function = accumulator->type.kind == TYPE_BLOB ? FUNCTION_GROWING_SUM : FUNCTION_SCALED_SUM;
        last = sql_boolean(memory, kind == AGGREGATE_AVG);
    }
    return typing_internal(memory, function, type, at, (sql_expr *[]){accumulator, divisor, last},
                           3);
}
