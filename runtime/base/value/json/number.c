/*
 * The numbers of jsonb are exact, and are kept as text without an exponent. Most are written that
 * way already, and most are wanted as text again, so neither direction converts anything.
 */
#include "runtime/base/value/json/json.h"

#include <string.h>
#include <sys/param.h>

/* PostgreSQL's limits. */
enum { MOST_WHOLE_DIGITS = 131072, MOST_FRACTION_DIGITS = 16383, EXPONENT_LIMIT = INT32_MAX / 2 };

/* The digits as written, whole part and fraction in one sequence. */
typedef struct numeral {
    bool negative;
    tenon_text whole, fraction;
    int64_t exponent;
    bool has_exponent;
} numeral;

static tenon_text take_digits(const char **at, const char *end)
{
    const char *first = *at;

    while (*at < end && value_is_digit(**at)) ++*at;
    return (tenon_text){first, (size_t)(*at - first)};
}

static numeral numeral_of(tenon_text written)
{
    numeral number = {.negative = *written.data == '-'};
    const char *at = written.data + number.negative, *end = written.data + written.size;

    number.whole = take_digits(&at, end);
    at += at < end && *at == '.';
    number.fraction = take_digits(&at, end);
    if (at == end) return number;

    bool shrinks = *++at == '-';
    for (at += !value_is_digit(*at); at < end && number.exponent < EXPONENT_LIMIT; at++)
        number.exponent = number.exponent * 10 + (*at - '0');
    if (shrinks) number.exponent = -number.exponent;
    number.has_exponent = true;
    return number;
}

static char digit_at(const numeral *number, int64_t place)
{
    size_t at = (size_t)place;

    if (place < 0) return '0';
    if (at < number->whole.size) return number->whole.data[at];
    at -= number->whole.size;
    return at < number->fraction.size ? number->fraction.data[at] : '0';
}

tenon_status json_plain_number(const value_context *context, tenon_text written, tenon_text *plain)
{
    numeral number = numeral_of(written);
    int64_t count = (int64_t)(number.whole.size + number.fraction.size), first = 0;

    while (first < count && digit_at(&number, first) == '0') first++;
    bool is_zero = first == count;
    int64_t point = (int64_t)number.whole.size + number.exponent, scale = MAX(count - point, 0);
    int64_t whole = is_zero ? 1 : MAX(point - first, 1);

    if (whole > MOST_WHOLE_DIGITS || scale > MOST_FRACTION_DIGITS ||
        number.exponent >= EXPONENT_LIMIT)
        return tenon_error_set(context->error, TENON_NUMERIC_VALUE_OUT_OF_RANGE,
                               "a number in jsonb has at most %d digits before its point and %d "
                               "after it",
                               MOST_WHOLE_DIGITS, MOST_FRACTION_DIGITS);
    if (!number.has_exponent) {
        size_t dropped = is_zero && number.negative;

        *plain = (tenon_text){written.data + dropped, written.size - dropped};
        return TENON_OK;
    }
    char *bytes = NULL;
    TENON_TRY(value_take(context, (size_t)(whole + scale) + 2, &bytes));
    char *out = bytes;

    if (number.negative && !is_zero) *out++ = '-';
    for (int64_t place = point - whole; place < point + scale; place++) {
        if (place == point) *out++ = '.';
        *out++ = digit_at(&number, place);
    }
    *plain = (tenon_text){bytes, (size_t)(out - bytes)};
    return TENON_OK;
}

json_number json_number_of(tenon_text plain)
{
    numeral number = numeral_of(plain);
    tenon_text fraction = number.fraction;

    if (*number.whole.data == '0') number.whole.size = 0;
    while (fraction.size && fraction.data[fraction.size - 1] == '0') fraction.size--;
    return (json_number){number.negative, number.whole, fraction};
}

static int magnitude_order(json_number a, json_number b)
{
    if (a.whole.size != b.whole.size) return a.whole.size < b.whole.size ? -1 : 1;
    int order = tenon_text_order_bytes(a.whole, b.whole);
    return order ? order : tenon_text_order_bytes(a.fraction, b.fraction);
}

int json_number_order(tenon_text a, tenon_text b)
{
    json_number left = json_number_of(a), right = json_number_of(b);

    if (left.negative != right.negative) return left.negative ? -1 : 1;
    return left.negative ? magnitude_order(right, left) : magnitude_order(left, right);
}
