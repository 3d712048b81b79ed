/*
 * Literals. The usual forms become constants here, so that a mistake in one gets its place; the
 * rarer forms stay text under a cast, which the runtime reads.
 */
#include "compiler/functions/typing.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static const char decimal_digits[] = "0123456789";

const char *typing_read_numeral(arena *memory, const char *text, typing_numeral *number)
{
    *number = (typing_numeral){.negative = *text == '-'};
    text += *text == '-' || *text == '+';
    const char *whole = text, *fraction = whole + strspn(whole, decimal_digits);
    int whole_count = (int)(fraction - whole);
    number->has_point = *fraction == '.';
    fraction += number->has_point;
    int fraction_count = (int)strspn(fraction, decimal_digits);
    if (whole_count + fraction_count == 0) return NULL;

    const char *digits =
        arena_format(memory, "%.*s%.*s", whole_count, whole, fraction_count, fraction);
    number->digits = digits + strspn(digits, "0");
    number->count = (long)strlen(number->digits);
    number->exponent = -fraction_count;

    text = fraction + fraction_count;
    if (*text != 'e' && *text != 'E') return text;
    if (!strspn(text + 1 + (text[1] == '-' || text[1] == '+'), decimal_digits)) return text;
    char *end;
    long exponent = strtol(text + 1, &end, 10);
    number->has_exponent = true;
    number->exponent += exponent > INT32_MAX   ? INT32_MAX
                        : exponent < INT32_MIN ? INT32_MIN
                                               : exponent;
    return end;
}

sql_expr *typing_decimal_of(arena *memory, sql_place at, typing_numeral number)
{
    /* Zeros at the end of a fraction go if there is no room for them. */
    while (number.exponent < 0 && number.count > 0 && number.digits[number.count - 1] == '0' &&
           (number.count > CATALOG_MAX_DIGITS || number.exponent < -CATALOG_MAX_DIGITS)) {
        number.count--;
        number.exponent++;
    }
    long scale = number.exponent < 0 ? -number.exponent : 0;
    long whole = number.count + number.exponent > 0 ? number.count + number.exponent : 0;
    if (whole + scale > CATALOG_MAX_DIGITS) return NULL;

    typing_exact value = 0;
    for (long digit = 0; digit < number.count; digit++)
        value = value * 10 + (number.digits[digit] - '0');
    value *= typing_power_of_ten((int)number.exponent);
    return typing_exact_constant(memory, typing_decimal((int)whole, (int)scale), at,
                                 number.negative ? -value : value);
}

static double float_of(arena *memory, typing_numeral number, type_kind kind)
{
    const char *text = arena_format(memory, "%s0%se%ld", number.negative ? "-" : "", number.digits,
                                    number.exponent);
    return kind == TYPE_REAL ? strtof(text, NULL) : strtod(text, NULL);
}

double typing_float_of(arena *memory, const sql_expr *exact_constant, type_kind kind)
{
    char digits[CATALOG_MAX_DIGITS + 1] = "", *first = digits + CATALOG_MAX_DIGITS;
    typing_exact value = typing_exact_of(exact_constant);
    for (typing_exact rest = value < 0 ? -value : value; rest > 0; rest /= 10)
        *--first = (char)('0' + (int)(rest % 10));
    typing_numeral number = {
        .negative = value < 0, .digits = first, .exponent = -exact_constant->type.scale};
    return float_of(memory, number, kind);
}

static sql_expr *float_constant(arena *memory, sql_place at, typing_numeral number, type_kind kind)
{
    double value = float_of(memory, number, kind);
    if (isinf(value) || (value == 0 && number.count > 0)) return NULL;
    return typing_constant(memory, PLAIN_TYPE(kind), at, (sql_constant){.real = value});
}

static sql_expr *integer_constant(arena *memory, const sql_expr *decimal, type_kind kind)
{
    typing_exact value = decimal ? typing_exact_of(decimal) : 0;
    int64_t most = type_integer_max(PLAIN_TYPE(kind));

    if (!decimal || value < -most - 1 || value > most) return NULL;
    return typing_exact_constant(memory, PLAIN_TYPE(kind), decimal->at, value);
}

static sql_expr *malformed(const sql_typing *typing, sql_place at, const char *text, data_type type)
{
    bool is_time = type_is_moment(type);
    const char *name = type.kind == TYPE_DECIMAL ? "numeric" : type_name(typing->memory, type);
    typing_error(typing, at, is_time ? "22007" : "22P02",
                 "invalid input syntax for type %s: \"%s\"", name, text);
    if (type.kind == TYPE_TIME) return typing_hint(typing, "write it as '23:59:00'");
    return is_time ? typing_hint(typing, "write it as '2024-01-31' or '2024-01-31 23:59:00'")
                   : NULL;
}

static sql_expr *out_of_range(const sql_typing *typing, sql_place at, const char *text,
                              data_type type)
{
    if (type.kind == TYPE_DECIMAL)
        return typing_error(typing, at, "22003", "a decimal has at most 38 digits, but %s has more",
                            text);
    return typing_error(typing, at, "22003", "value \"%s\" is out of range for type %s", text,
                        type_name(typing->memory, type));
}

sql_expr *sql_number_literal(const sql_typing *typing, sql_place at, const char *text)
{
    typing_numeral number;
    const char *end = typing_read_numeral(typing->memory, text, &number);
    if (!end || *end) return malformed(typing, at, text, PLAIN_TYPE(TYPE_DECIMAL));

    sql_expr *decimal = typing_decimal_of(typing->memory, at, number), *found = NULL;
    if (!number.has_point && !number.has_exponent) {
        found = integer_constant(typing->memory, decimal, TYPE_INTEGER);
        if (!found) found = integer_constant(typing->memory, decimal, TYPE_BIGINT);
    }
    if (!found) found = decimal;
    if (!found && number.has_exponent)
        found = float_constant(typing->memory, at, number, TYPE_DOUBLE);
    if (found) return found;
    return out_of_range(typing, at, text,
                        PLAIN_TYPE(number.has_exponent ? TYPE_DOUBLE : TYPE_DECIMAL));
}

static sql_expr *untyped(const sql_typing *typing, sql_place at, sql_constant constant)
{
    sql_expr *node = typing_constant(typing->memory, PLAIN_TYPE(TYPE_TEXT), at, constant);
    node->untyped = true;
    return node;
}

sql_expr *sql_string_literal(const sql_typing *typing, sql_place at, const char *text)
{
    size_t size = strlen(text);
    return untyped(typing, at,
                   (sql_constant){.bytes = arena_string(typing->memory, text, size), .size = size});
}

sql_expr *sql_null_literal(const sql_typing *typing, sql_place at)
{
    return untyped(typing, at, (sql_constant){.null = true});
}

sql_expr *sql_boolean_literal(const sql_typing *typing, sql_place at, bool value)
{
    return typing_exact_constant(typing->memory, PLAIN_TYPE(TYPE_BOOLEAN), at, value);
}

static sql_expr *left_as_text(const sql_typing *typing, const sql_expr *literal)
{
    return typing_constant(typing->memory, PLAIN_TYPE(TYPE_TEXT), literal->at, literal->constant);
}

/* The literal in lower case, without white space round it. */
static const char *plain_text(arena *memory, const sql_expr *literal)
{
    static const char spaces[] = " \t\n\v\f\r";
    char *text = sql_fold(memory, literal->constant.bytes, literal->constant.size);
    for (char *end = text + strlen(text); end > text && strchr(spaces, end[-1]);) *--end = '\0';
    return text + strspn(text, spaces);
}

static sql_expr *read_boolean(const sql_typing *typing, const sql_expr *literal, const char *text)
{
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on", "0", "1"};
    size_t matches = 0, match = 0;
    for (size_t at = 0; at < COUNT_OF(words); at++) {
        if (strncmp(words[at], text, strlen(text)) != 0) continue;
        matches++;
        match = at;
    }
    if (matches == 1) return sql_boolean_literal(typing, literal->at, match % 2 == 1);
    return malformed(typing, literal->at, literal->constant.bytes, PLAIN_TYPE(TYPE_BOOLEAN));
}

static sql_expr *read_number(const sql_typing *typing, const sql_expr *literal, const char *text,
                             data_type type)
{
    const char *word = text + (*text == '-' || *text == '+');
    if (type_is_float(type) && has_word(" inf infinity nan ", word, strlen(word)))
        return typing_constant(typing->memory, type, literal->at,
                               (sql_constant){.real = *word == 'n' ? NAN : strtod(text, NULL)});

    typing_numeral number;
    const char *end = typing_read_numeral(typing->memory, text, &number);
    if (!end || *end || (type_is_integer(type) && (number.has_point || number.has_exponent)))
        return malformed(typing, literal->at, literal->constant.bytes, type);

    sql_expr *found = type_is_float(type)
                          ? float_constant(typing->memory, literal->at, number, type.kind)
                          : typing_decimal_of(typing->memory, literal->at, number);
    if (type_is_integer(type)) found = integer_constant(typing->memory, found, type.kind);
    if (!found && type.precision > 0) return left_as_text(typing, literal); /* it may round */
    return found ? found : out_of_range(typing, literal->at, text, type);
}

/* Reads the fields of `text` if it is `shape` cut off after one, with 9 for each digit. */
static bool read_fields(const char *text, const char *shape, int *fields)
{
    for (; *text; text++, shape++) {
        if (*shape == '9' ? !strchr(decimal_digits, *text) : *text != *shape) return false;
        if (*shape == '9')
            *fields = *fields * 10 + (*text - '0');
        else
            fields++;
    }
    return *shape == '\0' || *shape == ' ';
}

static sql_expr *read_time(const sql_typing *typing, const sql_expr *literal, const char *text,
                           data_type type)
{
    static const char shape[] = "9999-99-99 99:99:99";
    enum { YEAR, MONTH, DAY, HOUR, MINUTE, SECOND, FIELDS };
    int field[FIELDS] = {0};
    if (!strspn(text, decimal_digits) && strcmp(text, "epoch") != 0)
        return malformed(typing, literal->at, literal->constant.bytes, type);
    if (type.kind == TYPE_TIME) text = arena_format(typing->memory, "1970-01-01 %s", text);
    if (strlen(text) == sizeof shape + 2 && strcmp(text + sizeof shape - 1, "+00") == 0)
        text = arena_string(typing->memory, text, sizeof shape - 1);
    if (!read_fields(text, shape, field) || field[HOUR] > 23 || field[MINUTE] > 59 ||
        field[SECOND] > 59)
        return left_as_text(typing, literal);

    /* timegm moves a day that does not exist into another month. */
    struct tm day = {
        .tm_year = field[YEAR] - 1900, .tm_mon = field[MONTH] - 1, .tm_mday = field[DAY]};
    int64_t value = timegm(&day) / 86400;
    if (field[YEAR] < 1 || day.tm_mon != field[MONTH] - 1 || day.tm_mday != field[DAY])
        return typing_error(typing, literal->at, "22008",
                            "date/time field value out of range: \"%s\"", text);
    if (type.kind != TYPE_DATE)
        value = (((value * 24 + field[HOUR]) * 60 + field[MINUTE]) * 60 + field[SECOND]) * 1000000;
    return typing_exact_constant(typing->memory, type, literal->at, value);
}

static sql_expr *read_blob(const sql_typing *typing, const sql_expr *literal)
{
    sql_constant blob = literal->constant;
    if (strchr(blob.bytes, '\\')) {
        if (strncmp(blob.bytes, "\\x", 2) != 0 || blob.size % 2 != 0 ||
            strspn(blob.bytes + 2, "0123456789abcdefABCDEF") != blob.size - 2)
            return left_as_text(typing, literal);
        char *bytes = arena_alloc(typing->memory, blob.size / 2);
        for (size_t at = 2; at < blob.size; at += 2)
            bytes[at / 2 - 1] =
                (char)strtol((char[]){blob.bytes[at], blob.bytes[at + 1], 0}, NULL, 16);
        blob = (sql_constant){.bytes = bytes, .size = blob.size / 2 - 1};
    }
    return typing_constant(typing->memory, PLAIN_TYPE(TYPE_BLOB), literal->at, blob);
}

static sql_expr *read_uuid(const sql_typing *typing, const sql_expr *literal, const char *text)
{
    enum { UUID_BYTES = 16 };
    char *bytes = arena_alloc(typing->memory, UUID_BYTES);
    bool braced = *text == '{';
    size_t size = 0;

    for (text += braced; size < UUID_BYTES; text += 2) {
        text += size > 0 && size % 2 == 0 && *text == '-';
        if (strspn(text, "0123456789abcdef") < 2) break;
        bytes[size++] = (char)strtol((char[]){text[0], text[1], 0}, NULL, 16);
    }
    if (size < UUID_BYTES || strcmp(text, braced ? "}" : "") != 0)
        return malformed(typing, literal->at, literal->constant.bytes, PLAIN_TYPE(TYPE_UUID));
    return typing_constant(typing->memory, PLAIN_TYPE(TYPE_UUID), literal->at,
                           (sql_constant){.bytes = bytes, .size = size});
}

sql_expr *typing_read_literal(const sql_typing *typing, const sql_expr *literal, data_type type)
{
    if (type_is_text(type)) return left_as_text(typing, literal);
    if (type.kind == TYPE_BLOB) return read_blob(typing, literal);

    const char *text = plain_text(typing->memory, literal);
    if (type.kind == TYPE_BOOLEAN) return read_boolean(typing, literal, text);
    if (type.kind == TYPE_UUID) return read_uuid(typing, literal, text);
    if (typing_is_number(type)) return read_number(typing, literal, text, type);
    return type_is_moment(type) ? read_time(typing, literal, text, type)
                                : left_as_text(typing, literal);
}
