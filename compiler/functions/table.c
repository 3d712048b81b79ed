#include "compiler/functions/table.h"

#include "compiler/functions/system.h"

#include <tenon/functions/all.h>

enum {
    GIVES_NULL = 1 << 8,
    TAKES_NULLS = 1 << 9,
    READS_SESSION = 1 << 14,
    IS_RANDOM = 1 << 15,
    READS_LOOSE = 1 << 16
};

/* clang-format off */
#define CODE(called, letters, rule, text) \
    {.name = called, .parameters = letters, .result = RESULT_##rule, .code = text}
#define SLICE(called, letters, rule, text) \
    {.name = called, .parameters = letters, .result = RESULT_##rule, .code = text, .slices = true}
#define CALL(called, function, gives, ...) \
    {.name = called, .kinds = (const type_kind[]){__VA_ARGS__, 0}, .result = (sql_result_rule)((gives) & 0xff), \
     .gives_null = ((gives) & GIVES_NULL) != 0, .takes_nulls = ((gives) & TAKES_NULLS) != 0, \
     .reads_clock = ((gives) & READS_SESSION) != 0, .reads_loose = ((gives) & READS_LOOSE) != 0, \
     .is_random = ((gives) & IS_RANDOM) != 0, .code = #function, .emission = EMIT_CALL},
#define SYSTEM(called, function, gives, ...) \
    {.name = called, .kinds = (const type_kind[]){__VA_ARGS__, 0}, .result = (sql_result_rule)((gives) & 0xff), \
     .gives_null = ((gives) & GIVES_NULL) != 0, .takes_nulls = ((gives) & TAKES_NULLS) != 0, \
     .reads_catalog = true, .code = #function, .emission = EMIT_CALL},
#define DECIMAL(called, rule, how) \
    {.name = called, .parameters = "xx", .result = RESULT_##rule, .emission = EMIT_DECIMAL_##how}
#define CLOCK(called, rule, text) \
    {.name = called, .parameters = "", .result = RESULT_##rule, .code = text, .reads_clock = true}
#define ROUNDING(called, decimals, floats) \
    CODE(called, "e", ROUNDED, "tenon_wide_round(conn, #0, @0, 0, TENON_" #decimals ")"), \
    CODE(called, "q", ROUNDED, "tenon_numeric_round(conn, $0, 0, TENON_" #decimals ")"), \
    CODE(called, "f", DOUBLE, "tenon_float_round($0, TENON_" #floats ")")
#define TRIM(called, sides) \
    CODE(called, "t", TEXT, "tenon_text_trim($0, TENON_STRING(\" \"), " sides ")"), \
    CODE(called, "tt", TEXT, "tenon_text_trim($0, $1, " sides ")")
#define EXTRACT(word, constant, digits) \
    {.name = "extract", .parameters = "us", .result = RESULT_FIELD, .unit = word, .scale = digits, \
     .code = "tenon_timestamp_extract($1, TENON_UNIT_" #constant ")"}
#define CLOCK_FIELD(word, digits, text) \
    {.name = "extract", .parameters = "uc", .result = RESULT_FIELD, .unit = word, .scale = digits, \
     .code = text}
#define TRUNCATE(word, constant, letters, of) \
    {.name = "date_trunc", .parameters = letters, .result = RESULT_SECOND, .unit = word, \
     .code = "tenon_" #of "_truncate(conn, $1, TENON_UNIT_" #constant ")"}
#define TIME_UNIT(word, constant, digits) \
    EXTRACT(word, constant, digits), TRUNCATE(word, constant, "uz", instant), \
    TRUNCATE(word, constant, "us", timestamp)

const sql_function sql_functions[] = {
    CODE("+", "ii", WIDER, "tenon_integer_add(conn, $0, $1, $k)"),
    DECIMAL("+", SUM, ADD),
    CODE("+", "vv", SUM, "tenon_numeric_add(conn, $0, $1, false)"),
    CODE("+", "rr", FIRST, "tenon_float_add(conn, $0, $1, $k)"),
    CODE("+", "ff", DOUBLE, "tenon_float_add(conn, $0, $1, $k)"),
    CODE("+", "di", DATE, "tenon_date_add(conn, $0, $1, false)"),
    CODE("+", "id", DATE, "tenon_date_add(conn, $1, $0, false)"),
    CODE("+", "dc", TIMESTAMP, "tenon_date_at(conn, $0, $1)"),
    CODE("+", "cd", TIMESTAMP, "tenon_date_at(conn, $1, $0)"),
    CODE("+", "x", FIRST, "($0)"),
    CODE("+", "q", FIRST, "($0)"),
    CODE("+", "r", FIRST, "($0)"),
    CODE("+", "f", DOUBLE, "($0)"),
    CODE("-", "ii", WIDER, "tenon_integer_subtract(conn, $0, $1, $k)"),
    DECIMAL("-", SUM, SUBTRACT),
    CODE("-", "vv", SUM, "tenon_numeric_add(conn, $0, $1, true)"),
    CODE("-", "rr", FIRST, "tenon_float_add(conn, $0, -$1, $k)"),
    CODE("-", "ff", DOUBLE, "tenon_float_add(conn, $0, -$1, $k)"),
    CODE("-", "dd", INTEGER, "tenon_date_subtract(conn, $0, $1)"),
    CODE("-", "di", DATE, "tenon_date_add(conn, $0, $1, true)"),
    CODE("-", "i", FIRST, "tenon_integer_subtract(conn, 0, $0, $k)"),
    CODE("-", "n", FIRST, "(-$0)"),
    CODE("-", "e", FIRST, "tenon_wide_negate($0)"),
    CODE("-", "q", FIRST, "tenon_numeric_negate(conn, $0)"),
    CODE("-", "r", FIRST, "(-$0)"),
    CODE("-", "f", DOUBLE, "(-$0)"),
    CODE("*", "ii", WIDER, "tenon_integer_multiply(conn, $0, $1, $k)"),
    DECIMAL("*", PRODUCT, MULTIPLY),
    CODE("*", "vv", PRODUCT, "tenon_numeric_multiply(conn, $0, $1)"),
    CODE("*", "rr", FIRST, "tenon_float_multiply(conn, $0, $1, $k)"),
    CODE("*", "ff", DOUBLE, "tenon_float_multiply(conn, $0, $1, $k)"),
    CODE("/", "ii", WIDER, "tenon_integer_divide(conn, $0, $1, $k)"),
    CODE("/", "vv", QUOTIENT, "tenon_numeric_divide(conn, $0, $1, $s)"),
    CODE("/", "rr", FIRST, "tenon_float_divide(conn, $0, $1, $k)"),
    CODE("/", "ff", DOUBLE, "tenon_float_divide(conn, $0, $1, $k)"),
    CODE("%", "ii", WIDER, "tenon_integer_modulo(conn, $0, $1)"),
    CODE("%", "xx", REMAINDER, "tenon_wide_modulo(conn, #0, @0, #1, @1)"),
    CODE("%", "vv", REMAINDER, "tenon_numeric_modulo(conn, $0, $1)"),

    CODE("&", "ii", WIDER, "($0 & $1)"),
    CODE("|", "ii", WIDER, "($0 | $1)"),
    CODE("#", "ii", WIDER, "($0 ^ $1)"),
    CODE("~", "i", FIRST, "(~$0)"),

    CODE("abs", "i", FIRST, "tenon_integer_abs(conn, $0, $k)"),
    CODE("abs", "n", FIRST, "tenon_integer_abs(conn, $0, TENON_BIGINT)"),
    CODE("abs", "e", FIRST, "tenon_wide_abs($0)"),
    CODE("abs", "q", FIRST, "tenon_numeric_abs(conn, $0)"),
    CODE("abs", "r", FIRST, "tenon_float_abs($0)"),
    CODE("abs", "f", DOUBLE, "tenon_float_abs($0)"),
    CODE("sign", "e", SIGN, "tenon_wide_order(#0, tenon_wide_of(0))"),
    CODE("sign", "Q", FIRST, "tenon_numeric_sign(conn, $0)"),
    CODE("sign", "q", SIGN, "tenon_numeric_order($0, TENON_STRING(\"\"))"),
    CODE("sign", "f", DOUBLE, "tenon_float_sign($0)"),
    ROUNDING("round", HALF_AWAY, HALF_EVEN),
    ROUNDING("trunc", TOWARD_ZERO, TOWARD_ZERO),
    ROUNDING("floor", DOWNWARD, DOWNWARD),
    ROUNDING("ceil", UPWARD, UPWARD),
    CODE("round", "xi", ROUNDED, "tenon_wide_round(conn, #0, @0, $1, TENON_HALF_AWAY)"),
    CODE("round", "qi", ROUNDED, "tenon_numeric_round(conn, $0, $1, TENON_HALF_AWAY)"),
    CODE("trunc", "xi", ROUNDED, "tenon_wide_round(conn, #0, @0, $1, TENON_TOWARD_ZERO)"),
    CODE("trunc", "qi", ROUNDED, "tenon_numeric_round(conn, $0, $1, TENON_TOWARD_ZERO)"),

    CODE("||", "tt", TEXT, "tenon_text_concat(conn, $0, $1)"),
    CODE("||", "yy", FIRST, "tenon_text_concat(conn, $0, $1)"),
    CODE("||", "ta", TEXT, "tenon_text_concat(conn, $0, $1)"),
    CODE("||", "at", TEXT, "tenon_text_concat(conn, $0, $1)"),
    CODE("like", "pt", BOOLEAN, "tenon_like(conn, $0, $1, false)"),
    CODE("ilike", "pt", BOOLEAN, "tenon_like(conn, $0, $1, true)"),
    CODE("like_escape", "tt", TEXT, "tenon_like_escape(conn, $0, $1)"),
    CODE("length", "t", INTEGER, "tenon_text_length($0)"),
    CODE("length", "y", INTEGER, "((int64_t)$0.size)"),
    CODE("octet_length", "p", INTEGER, "((int64_t)$0.size)"),
    CODE("octet_length", "y", INTEGER, "((int64_t)$0.size)"),
    CODE("substring", "ti", TEXT, "tenon_text_from($0, $1)"),
    SLICE("substring", "tii", TEXT, "tenon_text_substring(conn, $0, $1, $2)"),
    SLICE("substring", "yi", FIRST, "tenon_blob_substring(conn, $0, $1, INT64_MAX)"),
    SLICE("substring", "yii", FIRST, "tenon_blob_substring(conn, $0, $1, $2)"),
    CODE("left", "ti", TEXT, "tenon_text_left($0, $1)"),
    CODE("right", "ti", TEXT, "tenon_text_right($0, $1)"),
    CODE("position", "tt", INTEGER, "tenon_text_position($0, $1)"),
    CODE("starts_with", "tt", BOOLEAN, "tenon_text_position($0, $1) == 1"),
    CODE("lower", "t", TEXT, "tenon_text_change_case(conn, $0, false)"),
    CODE("upper", "t", TEXT, "tenon_text_change_case(conn, $0, true)"),
    TRIM("btrim", "true, true"),
    TRIM("ltrim", "true, false"),
    TRIM("rtrim", "false, true"),
    CODE("replace", "ttt", TEXT, "tenon_text_replace(conn, $0, $1, $2)"),
    CODE("translate", "ttt", TEXT, "tenon_text_translate(conn, $0, $1, $2)"),
    SLICE("split_part", "tti", TEXT, "tenon_text_split_part(conn, $0, $1, $2)"),
    CODE("reverse", "t", TEXT, "tenon_text_reverse(conn, $0)"),
    CODE("ascii", "t", INTEGER, "tenon_text_code_point($0)"),
    CODE("chr", "i", TEXT, "tenon_text_of_code_point(conn, $0)"),
    CODE("repeat", "ti", TEXT, "tenon_text_repeat(conn, $0, $1)"),
    CODE("lpad", "ti", TEXT, "tenon_text_pad(conn, $0, $1, TENON_STRING(\" \"), true)"),
    CODE("lpad", "tit", TEXT, "tenon_text_pad(conn, $0, $1, $2, true)"),
    CODE("rpad", "ti", TEXT, "tenon_text_pad(conn, $0, $1, TENON_STRING(\" \"), false)"),
    CODE("rpad", "tit", TEXT, "tenon_text_pad(conn, $0, $1, $2, false)"),

    {.name = "gen_random_uuid", .parameters = "", .result = RESULT_UUID, .is_random = true,
     .code = "tenon_random_uuid(conn)"},
    {.name = "random", .parameters = "", .result = RESULT_DOUBLE, .is_random = true,
     .code = "tenon_random_fraction(conn)"},

    CODE("make_date", "iii", DATE, "tenon_make_date(conn, $0, $1, $2)"),
    CLOCK("now", TIMESTAMPTZ, "tenon_now(conn)"),
    CLOCK("statement_timestamp", TIMESTAMPTZ, "tenon_statement_time(conn)"),
    {.name = "clock_timestamp", .parameters = "", .result = RESULT_TIMESTAMPTZ, .is_random = true,
     .code = "tenon_clock_time(conn)"},
    CLOCK("localtimestamp", TIMESTAMP, "tenon_local_now(conn)"),
    CLOCK("localtime", TIME, "tenon_time_add(0, tenon_local_now(conn))"),
    {.name = "timezone", .parameters = "uz", .result = RESULT_TIMESTAMP, .unit = "utc", .code = "($1)"},
    {.name = "timezone", .parameters = "us", .result = RESULT_TIMESTAMPTZ, .unit = "utc", .code = "($1)"},
    CLOCK("current_date", DATE, "tenon_timestamp_to_date(tenon_local_now(conn))"),
    {.name = "extract", .parameters = "ud", .result = RESULT_FIELD, .unit = "epoch",
     .code = "((int64_t)$1 * 86400)"},
    {.name = "extract", .parameters = "us", .result = RESULT_EPOCH, .unit = "epoch", .code = "#1"},
    TIME_UNIT("microsecond", MICROSECOND, 0),
    TIME_UNIT("millisecond", MILLISECOND, 3),
    TIME_UNIT("second", SECOND, 6),
    TIME_UNIT("minute", MINUTE, 0),
    TIME_UNIT("hour", HOUR, 0),
    TIME_UNIT("day", DAY, 0),
    TIME_UNIT("week", WEEK, 0),
    TIME_UNIT("month", MONTH, 0),
    TIME_UNIT("quarter", QUARTER, 0),
    TIME_UNIT("year", YEAR, 0),
    TIME_UNIT("decade", DECADE, 0),
    TIME_UNIT("century", CENTURY, 0),
    TIME_UNIT("millennium", MILLENNIUM, 0),
    EXTRACT("dow", DOW, 0),
    EXTRACT("isodow", ISODOW, 0),
    EXTRACT("doy", DOY, 0),
    EXTRACT("isoyear", ISOYEAR, 0),
    CLOCK_FIELD("epoch", 6, "($1)"),
    CLOCK_FIELD("hour", 0, "($1 / 3600000000)"),
    CLOCK_FIELD("minute", 0, "tenon_timestamp_extract($1, TENON_UNIT_MINUTE)"),
    CLOCK_FIELD("second", 6, "tenon_timestamp_extract($1, TENON_UNIT_SECOND)"),
    CLOCK_FIELD("millisecond", 3, "tenon_timestamp_extract($1, TENON_UNIT_SECOND)"),
    CLOCK_FIELD("microsecond", 0, "tenon_timestamp_extract($1, TENON_UNIT_SECOND)"),

    TENON_FUNCTIONS(CALL)
    SYSTEM_FUNCTIONS(SYSTEM)
    {.name = NULL},
};

const sql_function sql_internal_functions[] = {
    [FUNCTION_GREATEST] = {.name = "greatest", .emission = EMIT_GREATEST},
    [FUNCTION_ARRAY] = {.name = "array", .emission = EMIT_ARRAY},
    [FUNCTION_RECORD] = {.name = "row", .emission = EMIT_RECORD},
    [FUNCTION_LEAST] = {.name = "least", .emission = EMIT_LEAST},
    [FUNCTION_NULLIF] = {.name = "nullif", .emission = EMIT_NULLIF},
    [FUNCTION_PADDED] = CODE("padded", NULL, TEXT, "tenon_text_pad_char(conn, $0, %0)"),
    [FUNCTION_LIKE_START] = CODE("prefix", NULL, TEXT, "tenon_like_start($0)"),
    [FUNCTION_PREFIX_END] =
        CODE("prefix_end", NULL, TEXT, "tenon_text_concat(conn, $0, TENON_STRING(\"\\377\"))"),
    [FUNCTION_INTEGER_SUM] = CODE("sum", NULL, INTEGER, "(int64_t)$0[0]"),
    [FUNCTION_DECIMAL_SUM] = CODE("sum", NULL, TOTAL, "tenon_sum_to_wide(conn, $0, %0, $s)"),
    [FUNCTION_DECIMAL_AVERAGE] =
        CODE("avg", NULL, QUOTIENT, "tenon_sum_to_numeric(conn, $0, %0, @2, $1, $s)"),
    [FUNCTION_NUMERIC_SUM] =
        CODE("sum", NULL, TOTAL, "tenon_sum_to_numeric(conn, $0, %0, TENON_NUMERIC_SUM_SCALE, 1, $s)"),
    [FUNCTION_NUMERIC_AVERAGE] =
        CODE("avg", NULL, QUOTIENT, "tenon_sum_to_numeric(conn, $0, %0, TENON_NUMERIC_SUM_SCALE, $1, $s)"),
    [FUNCTION_SCALED_SUM] = CODE("sum", NULL, NUMERIC, "tenon_sum_read_scaled(conn, $0, $1, $2)"),
    [FUNCTION_GROWING_SUM] = CODE("sum", NULL, NUMERIC, "tenon_total_read(conn, $0, $1, $2)"),
    [FUNCTION_INTERVAL_SUM] = CODE("sum", NULL, INTERVAL, "tenon_sum_to_interval(conn, $0, 1)"),
    [FUNCTION_INTERVAL_AVERAGE] = CODE("avg", NULL, INTERVAL, "tenon_sum_to_interval(conn, $0, $1)"),
    [FUNCTION_FLOAT_SUM] = CODE("sum", NULL, DOUBLE, "tenon_sum_to_float(conn, $0, %0, 1, $k)"),
    [FUNCTION_FLOAT_AVERAGE] = CODE("avg", NULL, DOUBLE, "tenon_sum_to_float(conn, $0, %0, $1, $k)"),
};
/* clang-format on */

const sql_aggregate_function sql_aggregate_functions[] = {
    {"count", AGGREGATE_COUNT, false},
    {"sum", AGGREGATE_SUM, false},
    {"avg", AGGREGATE_AVG, false},
    {"min", AGGREGATE_MIN, false},
    {"max", AGGREGATE_MAX, false},
    {"bool_and", AGGREGATE_MIN, true},
    {"every", AGGREGATE_MIN, true},
    {"bool_or", AGGREGATE_MAX, true},
    {"bit_and", AGGREGATE_BIT_AND, false},
    {"bit_or", AGGREGATE_BIT_OR, false},
    {"bit_xor", AGGREGATE_BIT_XOR, false},
    {"string_agg", AGGREGATE_STRING, false},
    {.name = NULL},
};

string_list sql_aggregate_names(arena *memory)
{
    string_list names = {0};

    for (const sql_aggregate_function *function = sql_aggregate_functions; function->name;
         function++)
        LIST_PUSH(memory, names, function->name);
    return names;
}

bool sql_function_is_deterministic(const sql_function *function)
{
    return !function->reads_clock && !function->reads_catalog && !function->is_random;
}

const sql_expr *sql_exact_behind(const sql_expr *numeric)
{
    const sql_expr *operand = numeric->kind == SQL_CAST ? numeric->args.items[0] : NULL;

    return operand && type_is_exact(operand->type) ? operand : NULL;
}
