/*
 * Literals. The runtime's codecs read them, so a literal means what the same text means in a cast
 * or a CSV file. This file only chooses a number's type, and gives each mistake its place.
 */
#include "compiler/functions/typing.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

static const char decimal_digits[] = "0123456789";

/* Returns NULL, or the SQLSTATE of the mistake. The arena's zeros end a text with a NUL. */
static const char *decode(arena *memory, data_type type, sql_constant *text)
{
    return tenon_constant_read(text, (int)type.kind, type.precision, type.scale,
                               arena_alloc(memory, text->size + 16));
}

/* NULL if `text` is no value of `type`. */
static sql_expr *constant_of(arena *memory, sql_place at, data_type type, const char *text)
{
    sql_constant value = {.bytes = text, .size = strlen(text)};

    return decode(memory, type, &value) ? NULL : typing_constant(memory, type, at, value);
}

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
    return constant_of(memory, at, typing_decimal((int)whole, (int)scale),
                       arena_format(memory, "%s0%.*se%ld", number.negative ? "-" : "",
                                    (int)number.count, number.digits, number.exponent));
}

sql_expr *typing_convert_constant(arena *memory, const sql_expr *constant, data_type type)
{
    if (type_is_text(constant->type))
        return constant_of(memory, constant->at, type, constant->constant.bytes);
    /* An integer's text has no fraction, so that is rounded off first. */
    if (type_is_integer(type) && constant->type.scale)
        constant = typing_convert_constant(memory, constant, typing_decimal(CATALOG_MAX_DIGITS, 0));

    char digits[CATALOG_MAX_DIGITS + sizeof "-"] = "", *first = digits + sizeof digits - 1;
    typing_exact value = typing_exact_of(constant), rest = value < 0 ? -value : value;
    do *--first = (char)('0' + (int)(rest % 10));
    while (rest /= 10);
    if (value < 0) *--first = '-';
    int scale = constant->type.scale;
    return constant_of(memory, constant->at, type,
                       scale ? arena_format(memory, "%se-%d", first, scale) : first);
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

    sql_expr *found = constant_of(typing->memory, at, PLAIN_TYPE(TYPE_INTEGER), text);
    if (!found) found = constant_of(typing->memory, at, PLAIN_TYPE(TYPE_BIGINT), text);
    if (!found) found = typing_decimal_of(typing->memory, at, number);
    if (!found && number.has_exponent)
        found = constant_of(typing->memory, at, PLAIN_TYPE(TYPE_DOUBLE), text);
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

/* A decimal keeps the digits that it is written with. */
static sql_expr *read_decimal(const sql_typing *typing, const sql_expr *literal, data_type type)
{
    const char *text = plain_text(typing->memory, literal);
    typing_numeral number;
    const char *end = typing_read_numeral(typing->memory, text, &number);
    if (!end || *end) return malformed(typing, literal->at, literal->constant.bytes, type);

    sql_expr *found = typing_decimal_of(typing->memory, literal->at, number);
    if (!found && type.precision > 0) return left_as_text(typing, literal); /* it may round */
    return found ? found : out_of_range(typing, literal->at, text, type);
}

/*
 * Whether a bad literal fails only when it is evaluated. The first release accepted these in a
 * schema, and a stored schema must still load: any blob, and any moment that starts like one,
 * except a day that does not exist, written in the usual form.
 */
static bool fails_late(const char *text, data_type type)
{
    static const char usual[] = "[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]"
                                "?( @([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]?(+00))";

    if (!type_is_moment(type)) return type.kind == TYPE_BLOB;
    if (type_has_date(type) && fnmatch(usual, text, FNM_EXTMATCH) == 0) return false;
    return strspn(text, decimal_digits) || strcmp(text, "epoch") == 0;
}

sql_expr *typing_read_literal(const sql_typing *typing, const sql_expr *literal, data_type type)
{
    if (type_is_text(type)) return left_as_text(typing, literal);
    if (type.kind == TYPE_DECIMAL) return read_decimal(typing, literal, type);

    sql_constant value = literal->constant;
    const char *sqlstate = decode(typing->memory, type, &value);
    /* A coded value needs the cast, which gives it its standard spelling. */
    if (!sqlstate && type_representation(type) == TENON_AS_CODED)
        return left_as_text(typing, literal);
    if (!sqlstate) return typing_constant(typing->memory, type, literal->at, value);

    const char *text = plain_text(typing->memory, literal);
    if (fails_late(text, type)) return left_as_text(typing, literal);
    if (strcmp(sqlstate, "22003") == 0) return out_of_range(typing, literal->at, text, type);
    if (strcmp(sqlstate, "22008") != 0)
        return malformed(typing, literal->at, literal->constant.bytes, type);
    return typing_error(typing, literal->at, sqlstate, "date/time field value out of range: \"%s\"",
                        text);
}
