/* Intervals: their binary form, and their text in the style of ISO 8601. */
#include "server/values/binary.h"

#include <inttypes.h>
#include <tenon/scratch.h>
#include <tenon/value.h>

static tenon_status parse(tenon_connection *conn, tenon_text text, tenon_interval *interval)
{
    const char *mark = conn->scratch.free;
    tenon_value encoded;

    TENON_TRY(tenon_text_to_value(conn, text, TENON_INTERVAL, 0, 0, &encoded));
    memcpy(interval, encoded.as.text.data, sizeof *interval);
    tenon_free_scratch(conn, mark);
    return TENON_OK;
}

static tenon_status write_interval(const wire_context *context, wire_buffer *out, tenon_type type,
                                   const tenon_value *value)
{
    tenon_interval interval = {0};

    (void)type;
    TENON_TRY(parse(context->conn, value->as.text, &interval));
    wire_put_integer(out, interval.microseconds, 8);
    wire_put_integer(out, interval.days, 4);
    wire_put_integer(out, interval.months, 4);
    return TENON_OK;
}

static tenon_status spell_interval(const wire_context *context, wire_reader *in, tenon_type type,
                                   wire_buffer *text)
{
    int64_t microseconds = wire_take_integer(in, 8), days = wire_take_integer(in, 4);

    (void)context, (void)type;
    wire_print(text, "%+" PRId64 " mons %+" PRId64 " days %+" PRId64 " microseconds",
               wire_take_integer(in, 4), days, microseconds);
    return TENON_OK;
}

const binary_form binary_interval_form = {write_interval, NULL, spell_interval};

static void put_part(wire_buffer *out, int64_t count, char unit)
{
    if (count) wire_print(out, "%" PRId64 "%c", count, unit);
}

static void put_seconds(wire_buffer *out, int64_t microseconds)
{
    int scale = 6;

    for (; scale && microseconds % 10 == 0; scale--) microseconds /= 10;
    wire_write_text(NULL, out, (tenon_type){TENON_DECIMAL, 8, scale},
                    &(tenon_value){.as.decimal = tenon_decimal_from_int64(microseconds)});
    wire_put_byte(out, 'S');
}

tenon_status interval_write_iso(const wire_context *context, wire_buffer *out, tenon_text text)
{
    const int64_t minute = 60000000, hour = 60 * minute;
    tenon_interval interval = {0};

    TENON_TRY(parse(context->conn, text, &interval));
    bool is_zero = !interval.months && !interval.days && !interval.microseconds;

    wire_put_byte(out, 'P');
    put_part(out, interval.months / 12, 'Y');
    put_part(out, interval.months % 12, 'M');
    put_part(out, interval.days, 'D');
    if (interval.microseconds || is_zero) wire_put_byte(out, 'T');
    put_part(out, interval.microseconds / hour, 'H');
    put_part(out, interval.microseconds % hour / minute, 'M');
    if (interval.microseconds % minute || is_zero) put_seconds(out, interval.microseconds % minute);
    return TENON_OK;
}
