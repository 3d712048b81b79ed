/*
 * The binary form of a numeric is four 16-bit words, and then digits in base 10,000:
 *
 *     count of digits │ weight of the first │ sign │ decimal places shown │ digits…
 */
#include "server/values/binary.h"

enum { PLACES_PER_DIGIT = 4, BASE = 10000, MOST_PLACES = 0x3fff, NEGATIVE = 0x4000 };

/* The places mean nothing, and are those that PostgreSQL sends. */
static const struct {
    const char *text;
    uint16_t sign, places;
} specials[] = {{"NaN", 0xc000, 0}, {"Infinity", 0xd000, 32}, {"-Infinity", 0xf000, 32}};

static void put_header(wire_buffer *out, int64_t count, int64_t weight, int sign, int64_t places)
{
    wire_put_integer(out, count, 2);
    wire_put_integer(out, weight, 2);
    wire_put_integer(out, sign, 2);
    wire_put_integer(out, places, 2);
}

/* Decimal digits without a sign, of which `whole` come before any point. */
typedef struct numeral {
    tenon_text text;
    int64_t whole;
} numeral;

static int digit_of(numeral number, int64_t weight)
{
    int digit = 0;

    for (int place = PLACES_PER_DIGIT - 1; place >= 0; place--) {
        int64_t power = weight * PLACES_PER_DIGIT + place, at = number.whole - power - (power >= 0);
        bool is_written = at >= 0 && at < (int64_t)number.text.size;

        digit = 10 * digit + (is_written ? number.text.data[at] - '0' : 0);
    }
    return digit;
}

static void write_numeral(wire_buffer *out, tenon_text text)
{
    bool is_negative = *text.data == '-';
    numeral number = {.text = {text.data + is_negative, text.size - is_negative}};
    const char *point = memchr(number.text.data, '.', number.text.size);

    number.whole = point ? point - number.text.data : (int64_t)number.text.size;
    int64_t places = point ? (int64_t)number.text.size - number.whole - 1 : 0;
    int64_t first = (number.whole - 1) / PLACES_PER_DIGIT;
    int64_t last = -((places + PLACES_PER_DIGIT - 1) / PLACES_PER_DIGIT);

    while (first >= last && !digit_of(number, first)) first--;
    while (first >= last && !digit_of(number, last)) last++;
    put_header(out, first - last + 1, first >= last ? first : 0, is_negative ? NEGATIVE : 0,
               places);
    for (; first >= last; first--) wire_put_integer(out, digit_of(number, first), 2);
}

static tenon_status write_numeric(const wire_context *context, wire_buffer *out, tenon_type type,
                                  const tenon_value *value)
{
    char printed[TENON_FORMAT_SIZE];
    tenon_text text = value->as.text;

    (void)context;
    if (type.kind == TENON_DECIMAL)
        text = (tenon_text){printed, tenon_value_format(type, value, printed, sizeof printed)};
    for (size_t i = 0; i < COUNT_OF(specials); i++) {
        if (text.size != strlen(specials[i].text) ||
            memcmp(text.data, specials[i].text, text.size) != 0)
            continue;
        put_header(out, 0, 0, specials[i].sign, specials[i].places);
        return TENON_OK;
    }
    write_numeral(out, text);
    return TENON_OK;
}

/* Spells the next digit, or zeros if the digits have not started or have ended. */
static void spell_digit(wire_reader *in, bool has_started, wire_buffer *text)
{
    uint64_t digit = has_started && in->left ? wire_take_unsigned(in, 2) : 0;

    if (digit >= BASE) in->failed = true;
    for (uint64_t unit = BASE / 10; unit; unit /= 10)
        wire_put_byte(text, (int)('0' + digit / unit % 10));
}

static tenon_status spell_numeric(const wire_context *context, wire_reader *in, tenon_type type,
                                  wire_buffer *text)
{
    uint64_t count = wire_take_unsigned(in, 2);
    int64_t weight = wire_take_integer(in, 2);
    uint64_t sign = wire_take_unsigned(in, 2), places = wire_take_unsigned(in, 2);

    (void)context, (void)type;
    for (size_t i = 0; i < COUNT_OF(specials); i++) {
        if (sign != specials[i].sign) continue;
        wire_put(text, specials[i].text, strlen(specials[i].text));
        return TENON_OK;
    }
    if ((sign && sign != NEGATIVE) || places > MOST_PLACES || in->left != 2 * count) {
        in->failed = true;
        return TENON_OK;
    }
    if (sign) wire_put_byte(text, '-');
    for (int64_t at = weight > 0 ? weight : 0; at >= 0; at--) spell_digit(in, at <= weight, text);
    if (places) wire_put_byte(text, '.');
    size_t end = text->size + places;

    for (int64_t at = -1; text->size < end && !text->failed; at--)
        spell_digit(in, at <= weight, text);
    if (!text->failed) text->size = end;
    wire_take(in, in->left); /* as in PostgreSQL, digits past the last place are dropped */
    return TENON_OK;
}

const binary_form binary_numeric_form = {write_numeric, NULL, spell_numeric};
const binary_form binary_decimal_form = {write_numeric, NULL, spell_numeric};
