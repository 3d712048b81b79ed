/*
 * The runtime's codecs read every constant, so a literal means what the same text means in a cast
 * or a CSV file. This file chooses a number's type, and spells numbers for the codecs.
 */
#include "compiler/functions/constant.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <tenon/functions/datetime.h>

enum { TIMESTAMP_DAYS = 106751982 }; /* from 1970 to the last timestamp; dates go further */

static const char spaces[] = " \t\n\v\f\r";

data_type typing_decimal(int whole, int scale)
{
    return SIZED_TYPE(TYPE_DECIMAL, MIN(MAX(whole + scale, 1), CATALOG_MAX_DIGITS), scale);
}

typing_exact constant_exact(const sql_value *value)
{
    if (!type_is_wide(value->type)) return value->constant.integer;
    return value->constant.high * ((typing_exact)1 << 64) + (uint64_t)value->constant.integer;
}

int constant_count_digits(int64_t value)
{
    int digits = 0;

    for (; value != 0; value /= 10) digits++;
    return digits;
}

const char *constant_decode(sql_constant *text, data_type type, char *storage)
{
    const char *sqlstate =
        tenon_constant_read(text, (int)type.kind, type.precision, type.scale, storage);

    if (!sqlstate && text->bytes) storage[text->size] = '\0';
    return sqlstate;
}

static bool read_as(const char *text, size_t size, data_type type, char *storage, sql_value *made)
{
    *made = (sql_value){type, {.bytes = text, .size = size}};
    return !constant_decode(&made->constant, type, storage);
}

/* ---- Numbers ---- */

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static const char *read_digits(const char *at, sql_numeral *number)
{
    for (; is_digit(*at); at++) {
        if (*at == '0' && number->count == 0) continue;
        if (number->count < CATALOG_MAX_DIGITS) number->digits[number->count] = *at;
        number->count++;
        number->final_zeros = *at == '0' ? number->final_zeros + 1 : 0;
    }
    return at;
}

const char *constant_read_numeral(const char *text, sql_numeral *number)
{
    *number = (sql_numeral){.negative = *text == '-'};
    const char *whole = text + (*text == '-' || *text == '+'), *point = read_digits(whole, number);
    number->has_point = *point == '.';
    const char *fraction = point + number->has_point, *at = read_digits(fraction, number);
    if (point == whole && at == fraction) return NULL;
    number->exponent = fraction - at;

    if ((*at != 'e' && *at != 'E') || !is_digit(at[1 + (at[1] == '-' || at[1] == '+')])) return at;
    char *end;
    long exponent = strtol(at + 1, &end, 10);
    number->has_exponent = true;
    number->exponent += MAX(MIN(exponent, INT32_MAX), INT32_MIN);
    return end;
}

static void *take_storage(void *storage, size_t size)
{
    return size <= CONSTANT_NUMERIC_BYTES ? storage : NULL;
}

static bool read_numeric(const char *text, size_t size, data_type type, char *storage,
                         sql_value *made)
{
    tenon_encoder encoder = {.take = take_storage, .owner = storage};

    *made = (sql_value){type, {.bytes = text, .size = size}};
    return !tenon_constant_encode(&made->constant, (int)type.kind, type.precision, type.scale,
                                  &encoder);
}

/* The number, whose exponent has two digits at most, in a type that is a number too. */
static bool read_numeral_as(const sql_numeral *number, data_type type, char *storage,
                            sql_value *made)
{
    char text[CATALOG_MAX_DIGITS + sizeof "-0e-38"], *at = text;

    if (number->negative) *at++ = '-';
    *at++ = '0';
    at = mempcpy(at, number->digits, (size_t)number->count);
    if (number->exponent) {
        *at++ = 'e';
        *at++ = number->exponent < 0 ? '-' : '+';
        *at++ = (char)('0' + labs(number->exponent) / 10);
        *at++ = (char)('0' + labs(number->exponent) % 10);
    }
    return (storage ? read_numeric : read_as)(text, (size_t)(at - text), type, storage, made);
}

bool constant_of_numeral(sql_numeral number, sql_value *made)
{
    /* Zeros at the end of a fraction go if there is no room for them. */
    while (number.exponent < 0 && number.final_zeros > 0 &&
           (number.count > CATALOG_MAX_DIGITS || number.exponent < -CATALOG_MAX_DIGITS)) {
        number.final_zeros--;
        number.count--;
        number.exponent++;
    }
    long scale = MAX(-number.exponent, 0), whole = MAX(number.count + number.exponent, 0);
    return whole + scale <= CATALOG_MAX_DIGITS &&
           read_numeral_as(&number, typing_decimal((int)whole, (int)scale), NULL, made);
}

bool constant_of_number(const char *text, sql_value *made)
{
    sql_numeral number;
    const char *end = constant_read_numeral(text, &number);

    if (!end || *end) return false;
    size_t size = (size_t)(end - text);
    if (!number.has_point && !number.has_exponent &&
        (read_as(text, size, PLAIN_TYPE(TYPE_INTEGER), NULL, made) ||
         read_as(text, size, PLAIN_TYPE(TYPE_BIGINT), NULL, made)))
        return true;
    return constant_of_numeral(number, made) ||
           (number.has_exponent && read_as(text, size, PLAIN_TYPE(TYPE_DOUBLE), NULL, made));
}

/* ---- Strings ---- */

bool constant_of_string(const sql_constant *text, data_type type, char *storage, sql_value *made)
{
    if (type.kind == TYPE_DECIMAL) {
        sql_numeral number;
        const char *end = constant_read_numeral(text->bytes + strspn(text->bytes, spaces), &number);

        return end && !end[strspn(end, spaces)] && constant_of_numeral(number, made);
    }
    tenon_moment_needs needs = type_is_moment(type)
                                   ? tenon_constant_needs(text->bytes, text->size, (int)type.kind)
                                   : TENON_NEEDS_NOTHING;

    if (needs == TENON_NEEDS_OWN_ZONE) type.kind = TYPE_TIMESTAMP;
    if (needs > TENON_NEEDS_OWN_ZONE) type = PLAIN_TYPE(TYPE_TEXT);
    if (!type_is_text(type) && !read_as(text->bytes, text->size, type, storage, made)) return false;
    made->type = type_unrounded(type);
    /* A coded value needs the cast, which gives it its standard spelling. */
    if (type_is_text(type) || type_representation(type) == TENON_AS_CODED)
        *made = (sql_value){PLAIN_TYPE(TYPE_TEXT), *text};
    return true;
}

/* ---- Casts ---- */

static sql_numeral numeral_of(const sql_value *exact)
{
    typing_exact value = constant_exact(exact), rest = value < 0 ? -value : value;
    sql_numeral number = {.negative = value < 0, .exponent = -exact->type.scale};
    char *end = number.digits + sizeof number.digits, *first = end;

    for (; rest > UINT64_MAX; rest /= 10) *--first = (char)('0' + (int)(rest % 10));
    for (uint64_t low = (uint64_t)rest; low; low /= 10) *--first = (char)('0' + low % 10);
    number.count = end - first;
    memmove(number.digits, first, (size_t)number.count);
    return number;
}

static bool cast_number(const sql_value *from, data_type type, char *storage, sql_value *made)
{
    sql_numeral number = numeral_of(from);

    /* An integer's text has no fraction, so that is rounded off first. */
    if (type_is_integer(type) && from->type.scale) {
        if (!read_numeral_as(&number, typing_decimal(CATALOG_MAX_DIGITS, 0), NULL, made))
            return false;
        number = numeral_of(made);
    }
    return read_numeral_as(&number, type, type_is_numeric(type) ? storage : NULL, made);
}

bool constant_can_cast(data_type from, data_type to)
{
    if (type_is_exact(from)) return type_is_number(to) && !type_is_quotient(to);
    if (type_is_text(from)) return type_is_text(to);
    return type_has_date(from) && type_is_timestamp(to);
}

bool constant_cast(const sql_value *from, data_type type, char *storage, sql_value *made)
{
    const sql_constant *constant = &from->constant;

    if (!constant_can_cast(from->type, type)) return false;
    if (type_is_text(type)) return read_as(constant->bytes, constant->size, type, storage, made);
    if (type_is_exact(from->type)) return cast_number(from, type, storage, made);
    *made = (sql_value){type, *constant};
    if (from->type.kind != TYPE_DATE) return true;
    if (llabs(constant->integer) >= TIMESTAMP_DAYS) return false;
    made->constant.integer *= DAY_MICROSECONDS;
    return true;
}
