/* Values in PostgreSQL's text form. */
#include "runtime/value/value.h"

#include <math.h>
#include <string.h>

/* Counts all that is put, and keeps what fits before a NUL. */
typedef struct output {
    char *buffer;
    size_t capacity, size;
} output;

static void put(output *out, const char *bytes, size_t size)
{
    size_t room = out->size + 1 < out->capacity ? out->capacity - 1 - out->size : 0;
    if (room > 0 && size > 0) memcpy(out->buffer + out->size, bytes, size < room ? size : room);
    out->size += size;
}

static void put_string(output *out, const char *text)
{
    put(out, text, strlen(text));
}

static size_t finish(output *out)
{
    if (out->capacity > 0)
        out->buffer[out->size < out->capacity ? out->size : out->capacity - 1] = '\0';
    return out->size;
}

/* At least `width` digits, of which the last `scale` follow a point. */
static void put_digits(output *out, value_magnitude number, int width, int scale)
{
    char digits[TENON_FORMAT_SIZE], *end = digits + sizeof digits, *first = end;
    for (; number >> 64; number /= 10) *--first = (char)('0' + (int)(number % 10));
    for (uint64_t rest = (uint64_t)number; rest > 0 || end - first < width; rest /= 10)
        *--first = (char)('0' + rest % 10);

    put(out, first, (size_t)(end - first - scale));
    if (scale == 0) return;
    put_string(out, ".");
    put(out, end - scale, (size_t)scale);
}

static void put_field(output *out, const char *before, int64_t number, int width)
{
    put_string(out, before);
    put_digits(out, (uint64_t)number, width, 0);
}

static void put_decimal(output *out, tenon_decimal128 decimal, int scale)
{
    scale = (int)tenon_integer_clamp(scale, 0, VALUE_MAX_DIGITS);
    if (decimal.high < 0) put_string(out, "-");
    put_digits(out, value_magnitude_of(decimal), scale + 1, scale);
}

static double float_of(value_magnitude digits, int exponent, tenon_kind kind)
{
    char text[TENON_FORMAT_SIZE];
    output out = {text, sizeof text, 0};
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

static void put_magnitude(output *out, double value, tenon_kind kind)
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

static void put_float(output *out, double value, tenon_kind kind)
{
    if (kind == TENON_REAL) value = (float)value;
    if (signbit(value) && !isnan(value)) put_string(out, "-");
    if (isfinite(value) && value != 0)
        put_magnitude(out, tenon_float_abs(value), kind);
    else
        put_string(out, isnan(value) ? "NaN" : value == 0 ? "0" : "Infinity");
}

static void put_time_of_day(output *out, int64_t microseconds)
{
    int64_t seconds = microseconds / 1000000, fraction = microseconds % 1000000;
    put_field(out, "", seconds / 3600, 2);
    put_field(out, ":", seconds / 60 % 60, 2);
    put_field(out, ":", seconds % 60, 2);
    if (fraction == 0) return;

    int width = 6;
    for (; fraction % 10 == 0; fraction /= 10) width--;
    put_field(out, ".", fraction, width);
}

static void put_time(output *out, int64_t value, tenon_kind kind)
{
    value_day day =
        value_day_of(kind == TENON_DATE ? (int32_t)value : tenon_timestamp_to_date(value));
    put_field(out, "", day.year > 0 ? day.year : 1 - day.year, 4);
    put_field(out, "-", day.month, 2);
    put_field(out, "-", day.day, 2);
    if (kind != TENON_DATE) {
        put_string(out, " ");
        put_time_of_day(out, tenon_time_add(0, value));
    }
    if (kind == TENON_TIMESTAMPTZ) put_string(out, "+00");
    if (day.year <= 0) put_string(out, " BC");
}

static void put_hex(output *out, unsigned char byte)
{
    static const char hex[] = "0123456789abcdef";
    put(out, (char[]){hex[byte >> 4], hex[byte & 15]}, 2);
}

static void put_blob(output *out, tenon_text blob)
{
    put_string(out, "\\x");
    for (size_t at = 0; at < blob.size; at++) put_hex(out, (unsigned char)blob.data[at]);
}

static void put_uuid(output *out, const tenon_uuid *uuid)
{
    for (size_t at = 0; at < sizeof uuid->bytes; at++) {
        if (at >= 4 && at <= 10 && at % 2 == 0) put_string(out, "-");
        put_hex(out, uuid->bytes[at]);
    }
}

static void put_text(output *out, tenon_text text, int padded_length)
{
    put(out, text.data, text.size);
    if (padded_length == 0) return;
    for (int64_t length = tenon_text_length(text); length < padded_length; length++)
        put_string(out, " ");
}

size_t tenon_value_format(tenon_type type, const tenon_value *value, char *buffer, size_t capacity)
{
    output out = {buffer, capacity, 0};
    if (value->null) return finish(&out);

    switch (type.kind) {
    case TENON_BOOLEAN: put_string(&out, value->as.integer ? "t" : "f"); break;
    case TENON_SMALLINT:
    case TENON_INTEGER:
    case TENON_BIGINT: put_decimal(&out, tenon_wide_of(value->as.integer), 0); break;
    case TENON_REAL:
    case TENON_DOUBLE: put_float(&out, value->as.real, type.kind); break;
    case TENON_DECIMAL: put_decimal(&out, value->as.decimal, type.scale); break;
    case TENON_TEXT:
    case TENON_VARCHAR: put_text(&out, value->as.text, 0); break;
    case TENON_CHAR: put_text(&out, value->as.text, type.precision); break;
    case TENON_BLOB: put_blob(&out, value->as.text); break;
    case TENON_UUID: put_uuid(&out, &value->as.uuid); break;
    case TENON_TIME: put_time_of_day(&out, value->as.integer); break;
    case TENON_DATE:
    case TENON_TIMESTAMPTZ:
    case TENON_TIMESTAMP: put_time(&out, value->as.integer, type.kind); break;
    case TENON_ROWS: break;
    }
    return finish(&out);
}

size_t tenon_decimal_format(tenon_decimal128 decimal, int scale, char *buffer, size_t capacity)
{
    output out = {buffer, capacity, 0};
    put_decimal(&out, decimal, scale);
    return finish(&out);
}

static tenon_status cast_to_text(tenon_connection *conn, tenon_type type, tenon_value value,
                                 tenon_text *result)
{
    char *buffer;
    size_t capacity = type.kind == TENON_BLOB ? value.as.text.size * 2 + 3 : TENON_FORMAT_SIZE;
    TENON_TRY(value_new_text(conn, capacity, &buffer, result));
    result->size = tenon_value_format(type, &value, buffer, capacity);
    return TENON_OK;
}

tenon_status tenon_integer_to_text(tenon_connection *conn, int64_t value, tenon_kind kind,
                                   tenon_text *result)
{
    if (kind != TENON_BOOLEAN)
        return cast_to_text(conn, (tenon_type){.kind = kind}, (tenon_value){.as.integer = value},
                            result);
    *result = value ? TENON_STRING("true") : TENON_STRING("false");
    return TENON_OK;
}

tenon_status tenon_wide_to_text(tenon_connection *conn, tenon_decimal128 value, int scale,
                                tenon_text *result)
{
    tenon_type type = {TENON_DECIMAL, VALUE_MAX_DIGITS, scale};
    return cast_to_text(conn, type, (tenon_value){.as.decimal = value}, result);
}

tenon_status tenon_float_to_text(tenon_connection *conn, double value, tenon_kind kind,
                                 tenon_text *result)
{
    return cast_to_text(conn, (tenon_type){.kind = kind}, (tenon_value){.as.real = value}, result);
}

tenon_status tenon_blob_to_text(tenon_connection *conn, tenon_text blob, tenon_text *result)
{
    return cast_to_text(conn, (tenon_type){.kind = TENON_BLOB}, (tenon_value){.as.text = blob},
                        result);
}

tenon_status tenon_uuid_to_text(tenon_connection *conn, tenon_uuid value, tenon_text *result)
{
    return cast_to_text(conn, (tenon_type){.kind = TENON_UUID}, (tenon_value){.as.uuid = value},
                        result);
}
