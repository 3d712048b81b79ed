/*
 * Exact sums. A sum of floats is a fixed-point number whose unit is the least float, so adding and
 * taking away in any order gives one result, which is rounded once, when it is read.
 */
#include "runtime/base/value/numeric.h"

#include <math.h>
#include <string.h>
#include <sys/param.h>

enum { PLUS_INFINITIES, MINUS_INFINITIES, NANS, COUNT_WORDS };

/* Room below the unit for a quotient's bits, when the divisor has 63 of them. */
enum { FRACTION_WORDS = 2 };

/* A magnitude and its sign. */
typedef struct long_number {
    uint64_t words[TENON_DOUBLE_SUM_WORDS + FRACTION_WORDS];
    int count;
    bool negative;
} long_number;

static int least_exponent(tenon_kind kind)
{
    return kind == TENON_REAL ? -149 : -1074;
}

static void add_at(uint64_t *words, int count, int at, value_magnitude term, bool subtract)
{
    for (; at < count && term != 0; at++) {
        uint64_t part = (uint64_t)term;
        bool carry = subtract ? __builtin_sub_overflow(words[at], part, &words[at])
                              : __builtin_add_overflow(words[at], part, &words[at]);
        term = (term >> 64) + carry;
    }
}

void tenon_sum_add_float(uint64_t *words, double value, tenon_kind kind, bool subtract)
{
    int count = kind == TENON_REAL ? TENON_REAL_SUM_WORDS : TENON_DOUBLE_SUM_WORDS;
    if (!isfinite(value)) {
        int counter = isnan(value) ? NANS : value > 0 ? PLUS_INFINITIES : MINUS_INFINITIES;
        add_at(words, count, counter, 1, subtract);
        return;
    }
    if (value == 0) return;

    uint64_t bits, hidden_bit = (uint64_t)1 << 52;
    memcpy(&bits, &value, sizeof bits);
    int biased = (int)(bits >> 52 & 0x7FF);
    uint64_t mantissa = (bits & (hidden_bit - 1)) | (biased ? hidden_bit : 0);
    int place = (biased ? biased - 1075 : -1074) - least_exponent(kind);
    if (place < 0) { /* a small real, whose low bits as a double are zero */
        mantissa = place > -64 ? mantissa >> -place : 0;
        place = 0;
    }
    add_at(words, count, COUNT_WORDS + place / 64, (value_magnitude)mantissa << place % 64,
           subtract != (value < 0));
}

/* The two's complement number in `words`, moved up by `low_words`, with a spare word on top. */
static long_number number_of(const uint64_t *words, int count, int low_words)
{
    long_number number = {.count = low_words + count + 1, .negative = words[count - 1] >> 63};
    for (int at = 0; at < count; at++)
        number.words[low_words + at] = number.negative ? ~words[at] : words[at];
    add_at(number.words, number.count, low_words, number.negative, false);
    return number;
}

static void multiply(long_number *number, uint64_t factor)
{
    value_magnitude carried = 0;
    for (int at = 0; at < number->count; at++) {
        carried = (carried >> 64) + (value_magnitude)number->words[at] * factor;
        number->words[at] = (uint64_t)carried;
    }
}

/* Returns the remainder. */
static uint64_t divide(long_number *number, uint64_t divisor)
{
    uint64_t rest = 0;
    for (int at = number->count - 1; at >= 0 && divisor > 1; at--) {
        value_magnitude dividend = (value_magnitude)rest << 64 | number->words[at];
        number->words[at] = (uint64_t)(dividend / divisor);
        rest = (uint64_t)(dividend % divisor);
    }
    return rest;
}

tenon_status tenon_sum_to_wide(tenon_connection *conn, const uint64_t *words, int word_count,
                               int scale, tenon_decimal128 *result)
{
    *result = (tenon_decimal128){words[0], (int64_t)words[1]};
    if (tenon_wide_is_small(*result) && words[word_count - 1] == words[1]) return TENON_OK;

    long_number number = number_of(words, word_count, 0);
    value_magnitude magnitude = (value_magnitude)number.words[1] << 64 | number.words[0];

    if (number.words[2] || number.words[3]) magnitude = ~(value_magnitude)0;
    return value_decimal_result(conn, magnitude, number.negative, scale, result);
}

/* ---- Numerics ---- */

enum {
    SUM_LIMBS = 21,   /* enough for TENON_NUMERIC_SUM_WORDS at any scale */
    USUAL_SCALE = 20, /* of a quotient near 1 */
};

tenon_status tenon_sum_add_numeric(tenon_connection *conn, uint64_t *words, tenon_text value,
                                   bool subtract)
{
    numeric term = numeric_of(value);
    long_number number = {.count = TENON_NUMERIC_SUM_WORDS};

    if (term.weight >= NUMERIC_TERM_LIMBS)
        return value_decimal_overflow(tenon_error_of(conn),
                                      NUMERIC_TERM_LIMBS * NUMERIC_LIMB_DIGITS);
    for (int at = term.weight; at >= -TENON_NUMERIC_SUM_SCALE / NUMERIC_LIMB_DIGITS; at--) {
        multiply(&number, NUMERIC_BASE);
        add_at(number.words, number.count, 0, numeric_limb_at(term, at), false);
    }
    for (int at = 0; at < number.count; at++)
        add_at(words, number.count, at, number.words[at], subtract != term.negative);
    return TENON_OK;
}

static numeric numeric_of_sum(long_number number, int scale, numeric_limb room[SUM_LIMBS])
{
    int fraction_limbs = (scale + NUMERIC_LIMB_DIGITS - 1) / NUMERIC_LIMB_DIGITS, at = SUM_LIMBS;

    multiply(&number, (uint64_t)tenon_power_of_ten(fraction_limbs * NUMERIC_LIMB_DIGITS - scale));
    while (number.count) {
        if (number.words[number.count - 1])
            room[--at] = (uint32_t)divide(&number, NUMERIC_BASE);
        else
            number.count--;
    }
    int count = SUM_LIMBS - at;
    return numeric_trimmed((numeric){room + at, count, count - 1 - fraction_limbs, scale,
                                     .negative = number.negative});
}

static bool fits_one_word(const uint64_t *words, int count)
{
    for (int at = 1; at < count; at++)
        if (words[at] != (words[0] >> 63 ? UINT64_MAX : 0)) return false;
    return true;
}

tenon_status tenon_sum_to_numeric(tenon_connection *conn, const uint64_t *words, int word_count,
                                  int sum_scale, int64_t divisor, int shown_scale,
                                  tenon_text *result)
{
    numeric_limb sum_room[SUM_LIMBS], divisor_room[NUMERIC_WIDE_LIMBS];
    numeric sum = sum_scale != TENON_NUMERIC_SUM_SCALE && fits_one_word(words, word_count)
                      ? numeric_of_wide(tenon_wide_of((int64_t)words[0]), sum_scale, sum_room)
                      : numeric_of_sum(number_of(words, word_count, 0), sum_scale, sum_room);

    /* A sum of quotients does not know the scales of its terms, so it goes by its own digits. */
    if (sum_scale == TENON_NUMERIC_SUM_SCALE)
        sum.scale = MAX(numeric_least_scale(sum), USUAL_SCALE);
    return numeric_quotient(conn, sum, numeric_of_wide(tenon_wide_of(divisor), 0, divisor_room),
                            shown_scale, result);
}

/* ---- Floats ---- */

static bool bit_at(const long_number *number, int place)
{
    return number->words[place / 64] >> place % 64 & 1;
}

static bool any_bit_below(const long_number *number, int place)
{
    for (int at = 0; at < place / 64; at++)
        if (number->words[at]) return true;
    return number->words[place / 64] & (((uint64_t)1 << place % 64) - 1);
}

static double power_of_two(int exponent)
{
    return tenon_float_from_bits((uint64_t)(exponent + 1023) << 52);
}

/* The magnitude times two to the `exponent`, to the nearest `kind` and ties to even. */
static double round_to_float(const long_number *number, int exponent, bool inexact, tenon_kind kind)
{
    int word = number->count - 1;
    while (word >= 0 && number->words[word] == 0) word--;
    if (word < 0) return 0;

    int top = word * 64 + 63 - __builtin_clzll(number->words[word]);
    int lowest = top - (kind == TENON_REAL ? 23 : 52);
    if (lowest < least_exponent(kind) - exponent) lowest = least_exponent(kind) - exponent;

    value_magnitude both =
        (value_magnitude)number->words[lowest / 64 + 1] << 64 | number->words[lowest / 64];
    int64_t mantissa = (int64_t)(both >> lowest % 64); /* the bits above `top` are zero */

    if (bit_at(number, lowest - 1))
        mantissa += mantissa % 2 == 1 || inexact || any_bit_below(number, lowest - 1);

    exponent += lowest;
    return (double)mantissa * power_of_two(exponent / 2) * power_of_two(exponent - exponent / 2);
}

/*
 * Reads only the three leading words of a sum, whose quotient still has more bits than a float.
 * `*exponent` starts as that of the sum's unit, and `*inexact` says whether any other word counts.
 */
static long_number leading_words(const uint64_t *words, int count, int *exponent, bool *inexact)
{
    uint64_t sign = words[count - 1] >> 63 ? UINT64_MAX : 0;
    int top = count - 1, first = 0;

    while (top > 0 && words[top] == sign && words[top - 1] >> 63 == sign >> 63) top--;
    while (first < top && !words[first]) first++;
    long_number number = number_of(words + first, top - first + 1, FRACTION_WORDS);
    int last = number.count - 1;

    while (last > 0 && !number.words[last]) last--;
    int dropped = last > 2 ? last - 2 : 0;
    for (int at = 0; at < dropped; at++) *inexact |= number.words[at] != 0;
    memmove(number.words, number.words + dropped, 3 * sizeof *number.words);
    number.words[3] = 0;
    number.count = 3;
    *exponent += 64 * (first - FRACTION_WORDS + dropped);
    return number;
}

tenon_status tenon_sum_to_float(tenon_connection *conn, const uint64_t *words, int word_count,
                                int64_t divisor, tenon_kind kind, double *result)
{
    bool above = words[PLUS_INFINITIES], below = words[MINUS_INFINITIES];
    if (words[NANS] || above || below) {
        *result = words[NANS] || (above && below) ? NAN : above ? INFINITY : -INFINITY;
        return TENON_OK;
    }

    tenon_kind summed = word_count == TENON_REAL_SUM_WORDS ? TENON_REAL : TENON_DOUBLE;
    int exponent = least_exponent(summed);
    bool inexact = false;
    long_number number =
        leading_words(words + COUNT_WORDS, word_count - COUNT_WORDS, &exponent, &inexact);

    inexact |= divide(&number, (uint64_t)divisor) != 0;
    double magnitude = round_to_float(&number, exponent, inexact, kind);
    return tenon_float_fit(conn, number.negative ? -magnitude : magnitude, kind, false, true,
                           result);
}
