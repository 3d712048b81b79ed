/* Values in PostgreSQL's text form. */
#include "runtime/base/value/value.h"

#include <math.h>
#include <string.h>
#include <tenon/functions/boolean.h>

TENON_BOOLEAN_FUNCTIONS(TENON_DECLARE_FUNCTION)

void value_put_slowly(value_output *out, const char *bytes, size_t size)
{
    size_t room = out->size + 1 < out->capacity ? out->capacity - 1 - out->size : 0;
    if (out->divert)
        out->divert(out, bytes, size);
    else if (room > 0 && size > 0)
        memcpy(out->buffer + out->size, bytes, size < room ? size : room);
    out->size += size;
}

static void put_string(value_output *out, const char *text)
{
    value_put(out, text, strlen(text));
}

static size_t finish(value_output *out)
{
    if (out->capacity > 0)
        out->buffer[out->size < out->capacity ? out->size : out->capacity - 1] = '\0';
    return out->size;
}

/* At least `width` digits, of which the last `scale` follow a point. */
static void put_digits(value_output *out, value_magnitude number, int width, int scale)
{
    char digits[TENON_FORMAT_SIZE], *end = digits + sizeof digits, *first = end;
    for (; number >> 64; number /= 10) *--first = (char)('0' + (int)(number % 10));
    for (uint64_t rest = (uint64_t)number; rest > 0; rest /= 10) *--first = (char)('0' + rest % 10);
    while (end - first < width) *--first = '0';

    value_put(out, first, (size_t)(end - first - scale));
    if (scale == 0) return;
    put_string(out, ".");
    value_put(out, end - scale, (size_t)scale);
}

static void put_field(value_output *out, const char *before, int64_t number, int width)
{
    put_string(out, before);
    put_digits(out, (uint64_t)number, width, 0);
}

static void put_decimal(value_output *out, tenon_decimal128 decimal, int scale)
{
    scale = (int)tenon_integer_clamp(scale, 0, VALUE_MAX_DIGITS);
    if (decimal.high < 0) put_string(out, "-");
    put_digits(out, value_magnitude_of(decimal), scale + 1, scale);
}

static double float_of(value_magnitude digits, int exponent, tenon_kind kind)
{
    char text[TENON_FORMAT_SIZE];
    value_output out = {.buffer = text, .capacity = sizeof text};
    put_digits(&out, digits, 1, 0);
    return value_float_of_digits(text, out.size, exponent, kind);
}

/* As in PostgreSQL, digits halfway between two floats stand for neither; only integers can be. */
static bool is_halfway(uint64_t digits, int exponent, tenon_kind kind)
{
    value_magnitude finer = digits * value_power_of_ten(20);
    return exponent >= 0 &&
           float_of(finer - 1, exponent - 20, kind) != float_of(finer + 1, exponent - 20, kind);
}

/* The fewest digits that read back as `value`, which is above zero; some may be trailing zeros. */
static uint64_t shortest_digits(double value, tenon_kind kind, int *exponent)
{
    bool subnormal = value < (kind == TENON_REAL ? 0x1p-126 : 0x1p-1022);
    for (int count = subnormal ? 1 : kind == TENON_REAL ? 6 : 15;; count++) {
        uint64_t digits = value_float_digits(value, count, exponent);
        double read = float_of(digits, *exponent, kind);
        if (count == 17 || (read == value && !is_halfway(digits, *exponent, kind))) return digits;
        /* A power of two has more room above than below, so the farther neighbour may do. */
        if (read < value && float_of(digits + 1, *exponent, kind) == value &&
            !is_halfway(digits + 1, *exponent, kind))
            return digits + 1;
    }
}

static void put_magnitude(value_output *out, double value, tenon_kind kind)
{
    int exponent, count = 0;
    uint64_t digits = shortest_digits(value, kind, &exponent);
    for (; digits % 10 == 0; digits /= 10) exponent++;
    for (uint64_t rest = digits; rest > 0; rest /= 10) count++;

    int leading = exponent + count - 1;
    if (leading < -4 || leading >= (kind == TENON_REAL ? 6 : 15)) {
        put_digits(out, digits, count, count - 1);
        put_field(out, leading < 0 ? "e-" : "e+", leading < 0 ? -leading : leading, 2);
    } else if (exponent < 0) {
        put_digits(out, digits, 1 - exponent, -exponent);
    } else {
        put_digits(out, digits * value_power_of_ten(exponent), 1, 0);
    }
}

static void format_float(value_output *out, tenon_type type, const tenon_value *boxed)
{
    double value = type.kind == TENON_REAL ? (float)boxed->as.real : boxed->as.real;

    if (signbit(value) && !isnan(value)) put_string(out, "-");
    if (isfinite(value) && value != 0)
        put_magnitude(out, tenon_float_abs(value), type.kind);
    else
        put_string(out, isnan(value) ? "NaN" : value == 0 ? "0" : "Infinity");
}

void value_put_hex(value_output *out, unsigned char byte)
{
    static const char hex[] = "0123456789abcdef";
    value_put(out, (char[]){hex[byte >> 4], hex[byte & 15]}, 2);
}

static void format_boolean(value_output *out, tenon_type type, const tenon_value *value)
{
    (void)type;
    put_string(out, value->as.integer ? "t" : "f");
}

static void format_exact(value_output *out, tenon_type type, const tenon_value *value)
{
    if (value_types[type.kind].family == TENON_FAMILY_INTEGER)
        put_decimal(out, tenon_wide_of(value->as.integer), 0);
    else
        put_decimal(out, value->as.decimal, type.scale);
}

static void format_blob(value_output *out, tenon_type type, const tenon_value *value)
{
    (void)type;
    put_string(out, "\\x");
    for (size_t at = 0; at < value->as.text.size; at++)
        value_put_hex(out, (unsigned char)value->as.text.data[at]);
}

static void format_text(value_output *out, tenon_type type, const tenon_value *value)
{
    value_put(out, value->as.text.data, value->as.text.size);
    if (type.kind != TENON_CHAR) return;
    for (int64_t length = tenon_text_length(value->as.text); length < type.precision; length++)
        put_string(out, " ");
}

const value_codec value_boolean_codec = {.parse = value_parse_boolean, .format = format_boolean};
const value_codec value_integer_codec = {.parse = value_parse_integer, .format = format_exact};
const value_codec value_decimal_codec = {.parse = value_parse_decimal, .format = format_exact};
const value_codec value_float_codec = {.parse = value_parse_float, .format = format_float};
const value_codec value_text_codec = {.format = format_text};
const value_codec value_blob_codec = {.format = format_blob};

void value_format(value_output *out, tenon_type type, const tenon_value *value)
{
    value_types[type.kind].codec->format(out, type, value);
}

size_t tenon_value_format_for(const tenon_connection *conn, tenon_type type,
                              const tenon_value *value, char *buffer, size_t capacity)
{
    const value_codec *codec =
        value_is_encoded(type.kind) ? &value_text_codec : value_type_of(type.kind)->codec;
    value_output out = {.buffer = buffer, .capacity = capacity, .zone = conn ? conn->zone : NULL};

    if (!value->null && codec && codec->format) codec->format(&out, type, value);
    return finish(&out);
}

size_t tenon_value_format(tenon_type type, const tenon_value *value, char *buffer, size_t capacity)
{
    return tenon_value_format_for(NULL, type, value, buffer, capacity);
}

size_t tenon_decimal_format(tenon_decimal128 decimal, int scale, char *buffer, size_t capacity)
{
    value_output out = {.buffer = buffer, .capacity = capacity};
    put_decimal(&out, decimal, scale);
    return finish(&out);
}

tenon_status tenon_value_to_text(tenon_connection *conn, tenon_kind kind, int scale,
                                 const tenon_value *value, tenon_text *result)
{
    value_context context = value_context_of(conn);

    return value_print(&context, (tenon_type){kind, 0, scale}, value, result);
}

tenon_status tenon_boolean_to_text(tenon_connection *conn, const tenon_value *arguments,
                                   tenon_value *result)
{
    (void)conn;
    result->as.text = arguments->as.integer ? TENON_STRING("true") : TENON_STRING("false");
    return TENON_OK;
}
