/*
 * The type timetz: a time of day, and the offset of the clock that shows it. Values are ordered by
 * their time in UTC and then by their offset, so two are equal only if both parts are.
 */
#include "runtime/base/value/time/time.h"

#include <string.h>

enum { ENCODED_SIZE = sizeof(int64_t) + sizeof(int32_t) };

tenon_zoned_time timetz_parts(tenon_text encoded)
{
    tenon_zoned_time parts = {0};

    if (encoded.size) memcpy(&parts, encoded.data, ENCODED_SIZE);
    return parts;
}

tenon_status timetz_make(const value_context *context, tenon_zoned_time parts, tenon_text *result)
{
    void *bytes;

    /* A zone may be further from UTC, but the log could not read such a value's text back. */
    if (parts.offset <= -TIMETZ_OFFSET_LIMIT || parts.offset >= TIMETZ_OFFSET_LIMIT)
        return tenon_error_set(context->error, TENON_INVALID_TIME_ZONE_DISPLACEMENT_VALUE,
                               "time zone displacement out of range");
    TENON_TRY(value_take(context, ENCODED_SIZE, &bytes));
    *result = (tenon_text){memcpy(bytes, &parts, ENCODED_SIZE), ENCODED_SIZE};
    return TENON_OK;
}

static tenon_status read_text(const value_context *context, tenon_type type, tenon_text text,
                              tenon_text *result)
{
    tenon_zoned_time parts;

    TENON_TRY(moment_read_zoned_time(context->conn, type, text, &parts, context->error));
    return timetz_make(context, parts, result);
}

static void format(value_output *out, tenon_type type, const tenon_value *value)
{
    tenon_zoned_time parts = timetz_parts(value->as.text);

    (void)type;
    time_put_clock(out, (uint64_t)parts.time);
    time_put_offset(out, parts.offset);
}

/* The offset takes the low bits. */
static time_span rank_of(tenon_text encoded)
{
    tenon_zoned_time parts = timetz_parts(encoded);

    return (time_span)(parts.time - parts.offset * TIME_SECOND) * (INT64_C(1) << 33) - parts.offset;
}

static int order(tenon_text a, tenon_text b)
{
    return (rank_of(a) > rank_of(b)) - (rank_of(a) < rank_of(b));
}

static void pack(tenon_connection *conn, tenon_key *key, tenon_text value, bool descending)
{
    time_span rank = rank_of(value);

    (void)conn;
    tenon_key_wide(key, (tenon_decimal128){(uint64_t)rank, (int64_t)(rank >> 64)}, descending);
}

const value_codec value_timetz_codec = {
    .read = read_text, .format = format, .order = order, .pack = pack};
