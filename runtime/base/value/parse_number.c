/* Numbers from text. */
#include "runtime/base/value/value.h"

#include <math.h>

/* More than the digits that any text can hold, so a larger exponent makes no difference. */
#define EXPONENT_LIMIT (1L << 32)

enum { SHORT_DIGITS = 18 };

/* Removes a sign, and says whether it was a minus. */
static bool take_sign(tenon_text *text)
{
    if (text->size == 0 || (*text->data != '-' && *text->data != '+')) return false;
    text->size--;
    return *text->data++ == '-';
}

static bool read_exponent(tenon_text text, long *exponent)
{
    bool negative = take_sign(&text);
    long magnitude = 0;
    for (size_t at = 0; at < text.size; at++) {
        if (!value_is_digit(text.data[at])) return false;
        if (magnitude < EXPONENT_LIMIT) magnitude = magnitude * 10 + (text.data[at] - '0');
    }
    *exponent += negative ? -magnitude : magnitude;
    return text.size > 0;
}

bool value_read_numeral(tenon_text text, value_numeral *number)
{
    *number = (value_numeral){.negative = take_sign(&text)};
    bool after_point = false;
    size_t at = 0;
    for (; at < text.size; at++) {
        if (value_is_digit(text.data[at])) {
            number->count++;
            number->exponent -= after_point;
        } else if (text.data[at] == '.' && !after_point) {
            after_point = true;
        } else {
            break;
        }
    }
    number->digits = (tenon_text){text.data, at};
    number->plain = !after_point && at == text.size;
    if (number->count == 0 || at == text.size) return number->count > 0;
    if (text.data[at] != 'e' && text.data[at] != 'E') return false;
    return read_exponent((tenon_text){text.data + at + 1, text.size - at - 1}, &number->exponent);
}

/* Rounds half away from zero. Returns false if the result has more than `digits` digits. */
static bool scale_numeral(const value_numeral *number, int digits, int scale,
                          tenon_decimal128 *result)
{
    value_magnitude magnitude = 0, last_room = value_power_of_ten(VALUE_MAX_DIGITS - 1);
    long wanted = number->count + number->exponent + scale;

    for (size_t at = 0; at < number->digits.size && wanted >= 0; at++) {
        char digit = number->digits.data[at];
        if (digit == '.') continue;
        if (wanted > 0 && magnitude >= last_room) return false;
        magnitude =
            wanted > 0 ? magnitude * 10 + (unsigned)(digit - '0') : magnitude + (digit >= '5');
        wanted--;
    }
    for (; wanted > 0 && magnitude > 0; wanted--) {
        if (magnitude >= last_room) return false;
        magnitude *= 10;
    }
    *result = value_signed(magnitude, number->negative);
    return magnitude < value_power_of_ten(digits);
}

bool value_parse_short_number(tenon_text text, tenon_type type, tenon_value *value)
{
    bool negative = take_sign(&text), is_decimal = type.kind == TENON_DECIMAL;
    size_t point = text.size;
    int64_t number = 0;

    if (text.size == 0 || text.size + (is_decimal ? (size_t)type.scale : 0) > SHORT_DIGITS)
        return false;
    for (size_t at = 0; at < text.size; at++) {
        if (value_is_digit(text.data[at]))
            number = number * 10 + (text.data[at] - '0');
        else if (text.data[at] == '.' && is_decimal && at > 0 && point == text.size)
            point = at;
        else
            return false;
    }
    if (!is_decimal) {
        value->as.integer = negative ? -number : number;
        if (type.kind == TENON_OID) return value->as.integer == (uint32_t)number;
        return type.kind == TENON_BIGINT ||
               number <= (type.kind == TENON_INTEGER ? INT32_MAX : INT16_MAX);
    }
    int places = point == text.size ? 0 : (int)(text.size - point - 1);
    if (places > type.scale || (int)point > type.precision - type.scale) return false;
    for (; places < type.scale; places++) number *= 10;
    value->as.decimal = tenon_wide_of(negative ? -number : number);
    return true;
}

tenon_status value_parse_decimal(tenon_type type, tenon_text text, tenon_value *value)
{
    value_numeral number;
    if (!value_read_numeral(text, &number)) return TENON_INVALID_TEXT_REPRESENTATION;
    return scale_numeral(&number, type.precision, type.scale, &value->as.decimal)
               ? TENON_OK
               : TENON_NUMERIC_VALUE_OUT_OF_RANGE;
}

tenon_status value_parse_integer(tenon_type type, tenon_text text, tenon_value *value)
{
    int64_t *result = &value->as.integer;
    value_numeral number;
    tenon_decimal128 wide;
    if (!value_read_numeral(text, &number) || !number.plain)
        return TENON_INVALID_TEXT_REPRESENTATION;

    bool fits = scale_numeral(&number, 19, 0, &wide) && tenon_decimal_to_int64(wide, result) &&
                (type.kind != TENON_SMALLINT || *result == (int16_t)*result) &&
                (type.kind != TENON_OID || *result == (uint32_t)*result) &&
                (type.kind != TENON_INTEGER || *result == (int32_t)*result);
    return fits ? TENON_OK : TENON_NUMERIC_VALUE_OUT_OF_RANGE;
}

static bool is_zero(const value_numeral *number)
{
    for (size_t at = 0; at < number->digits.size; at++)
        if (number->digits.data[at] > '0') return false;
    return true;
}

tenon_status value_parse_float(tenon_type type, tenon_text text, tenon_value *value)
{
    double *result = &value->as.real;
    tenon_text word = text;
    bool negative = take_sign(&word);
    value_numeral number;

    if (value_spells(word, "nan")) {
        *result = NAN;
    } else if (value_spells(word, "inf") || value_spells(word, "infinity")) {
        *result = negative ? -INFINITY : INFINITY;
    } else {
        if (!value_read_numeral(text, &number)) return TENON_INVALID_TEXT_REPRESENTATION;
        double magnitude = value_float_of_digits(number.digits.data, number.digits.size,
                                                 number.exponent, type.kind);
        if (isinf(magnitude) || (magnitude == 0 && !is_zero(&number)))
            return TENON_NUMERIC_VALUE_OUT_OF_RANGE;
        *result = negative ? -magnitude : magnitude;
    }
    return TENON_OK;
}
