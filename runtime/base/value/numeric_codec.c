/* Numerics as text and as keys. */
#include "runtime/base/value/numeric.h"

#include <string.h>
#include <sys/param.h>

enum { LARGEST_EXPONENT = INT32_MAX / 2 };

/* ---- Reading ---- */

static bool read_word(tenon_text text, numeric *value)
{
    size_t sign = text.size && (*text.data == '-' || *text.data == '+');
    tenon_text word = {text.data + sign, text.size - sign};

    if (value_spells(text, "nan"))
        *value = NUMERIC_NOT_A_NUMBER;
    else if (value_spells(word, "inf") || value_spells(word, "infinity"))
        *value = numeric_infinity(*text.data == '-');
    else
        return false;
    return true;
}

static void drop_leading_zeros(value_numeral *number)
{
    tenon_text *digits = &number->digits;

    for (; digits->size && *digits->data <= '0'; digits->size--)
        number->count -= *digits->data++ == '0';
}

/* Adds `digit` where it counts 10^power times. */
static void add_digit(numeric_limb *limbs, int weight, int power, uint32_t digit)
{
    int exponent = numeric_exponent_of_place(-power), at = weight - exponent;

    limbs[at] += digit * (uint32_t)tenon_power_of_ten(power - exponent * NUMERIC_LIMB_DIGITS);
    for (; limbs[at] == NUMERIC_BASE; limbs[--at]++) limbs[at] = 0;
}

/* The numeral, rounded to `places`, after a free word for its header. */
static tenon_status read_digits(const value_context *context, value_numeral number, int places,
                                numeric *value)
{
    drop_leading_zeros(&number);
    long least = MAX(number.exponent, -places), top = number.exponent + number.count - 1;
    bool is_zero = !number.count || top < least - 1;

    if (!is_zero && top >= NUMERIC_MAX_WHOLE_DIGITS) return numeric_overflow(context->error);
    int power = is_zero ? 0 : (int)top, weight = numeric_exponent_of_place(-power - 1);
    int count = is_zero ? 0 : weight - numeric_exponent_of_place((int)-least) + 1;
    size_t size = ((size_t)count + 1) * sizeof(numeric_limb);
    numeric_limb *words;

    TENON_TRY(value_take(context, size, &words));
    memset(words, 0, size);
    for (size_t at = 0; !is_zero && at < number.digits.size && power >= least - 1; at++) {
        char digit = number.digits.data[at];

        if (digit == '.') continue;
        if (power >= least)
            add_digit(words + 1, weight, power, (uint32_t)(digit - '0'));
        else
            add_digit(words + 1, weight, power + 1, digit >= '5');
        power--;
    }
    *value = numeric_trimmed(
        (numeric){words + 1, count, weight, MAX(places, 0), number.negative, .is_new = true});
    return TENON_OK;
}

static tenon_status read_number(const value_context *context, tenon_type type, tenon_text text,
                                numeric *value)
{
    value_numeral number;
    numeric_limb *header;

    if (read_word(text, value)) {
        TENON_TRY(value_take(context, sizeof *header, &header));
        value->limbs = header + 1;
        value->is_new = true;
        return TENON_OK;
    }
    if (!value_read_numeral(text, &number)) return TENON_INVALID_TEXT_REPRESENTATION;
    if (number.exponent >= LARGEST_EXPONENT || number.exponent <= -LARGEST_EXPONENT ||
        (!type.precision && -number.exponent > NUMERIC_MAX_SCALE))
        return numeric_overflow(context->error);
    return read_digits(context, number, type.precision ? type.scale : (int)MAX(-number.exponent, 0),
                       value);
}

static tenon_status read_numeric(const value_context *context, tenon_type type, tenon_text text,
                                 tenon_text *result)
{
    numeric value = {0};
    tenon_status status = read_number(context, type, value_without_spaces(text), &value);

    if (status == TENON_INVALID_TEXT_REPRESENTATION)
        return value_explain(status, type, text, context->error);
    TENON_TRY(status);
    if (type.precision) TENON_TRY(numeric_check_size(value, type, context->error));
    return numeric_seal(value, result, context->error);
}

/* An application's text stays text, but its syntax is checked. */
static tenon_status parse(tenon_type type, tenon_text text, tenon_value *value)
{
    value_numeral number;
    numeric word;

    (void)type;
    value->as.text = text;
    return read_word(text, &word) || value_read_numeral(text, &number)
               ? TENON_OK
               : TENON_INVALID_TEXT_REPRESENTATION;
}

/* ---- Printing ---- */

static void spell_limb(uint32_t limb, char digits[NUMERIC_LIMB_DIGITS])
{
    for (int place = NUMERIC_LIMB_DIGITS; place-- > 0; limb /= 10)
        digits[place] = (char)('0' + limb % 10);
}

static void numeric_print(value_output *out, numeric value)
{
    char digits[NUMERIC_LIMB_DIGITS];

    if (value.negative) value_put(out, "-", 1);
    if (value.form) {
        const char *word = value.form == NUMERIC_NAN ? "NaN" : "Infinity";

        value_put(out, word, strlen(word));
        return;
    }
    for (int first = MAX(value.weight, 0), exponent = first; exponent >= 0; exponent--) {
        size_t zeros = 0;

        spell_limb(numeric_limb_at(value, exponent), digits);
        while (exponent == first && zeros + 1 < sizeof digits && digits[zeros] == '0') zeros++;
        value_put(out, digits + zeros, sizeof digits - zeros);
    }
    if (value.scale) value_put(out, ".", 1);
    for (int exponent = -1, left = value.scale; left > 0; left -= NUMERIC_LIMB_DIGITS) {
        spell_limb(numeric_limb_at(value, exponent--), digits);
        value_put(out, digits, (size_t)MIN(left, NUMERIC_LIMB_DIGITS));
    }
}

static void format(value_output *out, tenon_type type, const tenon_value *value)
{
    if (!TENON_IS_DECIMAL_SIZE(type.precision, type.scale)) {
        numeric_print(out, numeric_of(value->as.text));
        return;
    }
    tenon_value shown = {.as.decimal = tenon_numeric_nearest(value->as.text, type.scale)};
    value_decimal_codec.format(out, type, &shown);
}

/* ---- Keys ---- */

/*
 * Each word has the weight, one limb and whether more follow. What is not finite is one word, with
 * its form above the weight. A negative number inverts its words.
 */
static void pack(tenon_connection *conn, tenon_key *key, tenon_text value, bool descending)
{
    const uint64_t zero = (uint64_t)1 << 63;
    numeric number = numeric_of(value);
    uint64_t flip = descending != number.negative ? ~(uint64_t)0 : 0;
    uint64_t weight = (uint64_t)(number.weight - INT16_MIN) << 32;

    if (!number.count || !value_key_reserve(conn, key, (size_t)number.count))
        key->words[key->count++] = (zero | (uint64_t)number.form << 48) ^ flip;
    else
        for (int at = 0; at < number.count; at++)
            key->words[key->count++] =
                (zero | weight | number.limbs[at] << 1 | (at + 1 < number.count)) ^ flip;
    key->free_bits = 0;
}

const value_codec value_numeric_codec = {.parse = parse,
                                         .format = format,
                                         .order = tenon_numeric_order,
                                         .pack = pack,
                                         .read = read_numeric};
