/* The binary forms of intervals and of times with a zone, and intervals in the style of ISO 8601.
 */
#include "server/values/binary.h"

#include <inttypes.h>

/* The protocol counts an offset to the west. */
static tenon_status write_timetz(const wire_context *context, wire_buffer *out, tenon_type type,
                                 const tenon_value *value)
{
    tenon_zoned_time parts = {0};

    TENON_TRY(binary_layout(context->conn, type.kind, value->as.text, &parts));
    wire_put_integer(out, parts.time, 8);
    wire_put_integer(out, -parts.offset, 4);
    return TENON_OK;
}

static tenon_status spell_timetz(const wire_context *context, wire_reader *in, tenon_type type,
                                 wire_buffer *text)
{
    uint64_t time = wire_take_unsigned(in, 8), seconds = time / 1000000;
    int64_t west = wire_take_integer(in, 4), offset = west < 0 ? -west : west;

    (void)context, (void)type;
    wire_print(text, "%" PRIu64 ":%02d:%02d.%06d%c%" PRId64 ":%02d:%02d", seconds / 3600,
               (int)(seconds / 60 % 60), (int)(seconds % 60), (int)(time % 1000000),
               west > 0 ? '-' : '+', offset / 3600, (int)(offset / 60 % 60), (int)(offset % 60));
    return TENON_OK;
}

const binary_form binary_timetz_form = {write_timetz, NULL, spell_timetz};

static tenon_status write_interval(const wire_context *context, wire_buffer *out, tenon_type type,
                                   const tenon_value *value)
{
    tenon_interval interval = {0};

    (void)type;
    TENON_TRY(binary_layout(context->conn, TENON_INTERVAL, value->as.text, &interval));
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

    TENON_TRY(binary_layout(context->conn, TENON_INTERVAL, text, &interval));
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
