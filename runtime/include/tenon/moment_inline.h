/* The bodies of moment.h's inline functions. */
#ifndef TENON_MOMENT_INLINE_H
#define TENON_MOMENT_INLINE_H

#include "moment.h"

TENON_INLINE tenon_status tenon_leave_zone(tenon_connection *conn, tenon_status status)
{
    conn->heeds_zone = false;
    return status;
}

TENON_INLINE tenon_status tenon_to_local(tenon_connection *conn, int64_t instant, int64_t *result)
{
    *result = instant;
    return conn->zone ? tenon_shift_zone(conn, instant, true, result) : TENON_OK;
}

TENON_INLINE tenon_status tenon_from_local(tenon_connection *conn, int64_t local, int64_t *result)
{
    *result = local;
    return conn->zone ? tenon_shift_zone(conn, local, false, result) : TENON_OK;
}

TENON_INLINE tenon_status tenon_need_finite(tenon_connection *conn, int64_t value, tenon_kind kind,
                                            int64_t *result)
{
    *result = value;
    if (TENON_LIKELY(kind == TENON_DATE ? tenon_date_is_finite(value)
                                        : tenon_timestamp_is_finite(value)))
        return TENON_OK;
    tenon_raise_infinite_field(conn);
    return TENON_FEATURE_NOT_SUPPORTED;
}

TENON_INLINE tenon_status tenon_time_between(tenon_connection *conn, int64_t end, int64_t start,
                                             int64_t *result)
{
    bool is_finite = tenon_timestamp_is_finite(end) && tenon_timestamp_is_finite(start);

    if (TENON_LIKELY(!__builtin_sub_overflow(end, start, result) && is_finite)) return TENON_OK;
    tenon_raise_endless_span(conn, !is_finite);
    return TENON_DATETIME_FIELD_OVERFLOW;
}

TENON_HELPER tenon_interval tenon_interval_parts(tenon_text interval)
{
    tenon_interval parts = {0};

    if (interval.size == sizeof parts) __builtin_memcpy(&parts, interval.data, sizeof parts);
    return parts;
}

TENON_INLINE int64_t tenon_interval_span(tenon_text interval)
{
    tenon_interval parts = tenon_interval_parts(interval);
    __extension__ __int128 span = parts.months * (int64_t)30 + parts.days;

    span = span * TENON_DAY_MICROSECONDS + parts.microseconds;
    return span == (int64_t)span ? (int64_t)span : span < 0 ? -INT64_MAX - 1 : INT64_MAX;
}

/* Within these bounds nothing overflows, and a product is the one that doubles give. */
TENON_INLINE tenon_status tenon_timestamp_move(tenon_connection *conn, int64_t timestamp,
                                               tenon_text interval, int64_t times, int64_t *result)
{
    const uint64_t exact = (uint64_t)1 << 53, near = (uint64_t)1 << 57;
    tenon_interval parts = tenon_interval_parts(interval);
    int64_t days, rest;

    if (TENON_UNLIKELY(parts.months || (parts.days && conn->heeds_zone && conn->zone) ||
                       __builtin_mul_overflow(parts.days, times, &days) ||
                       __builtin_mul_overflow(parts.microseconds, times, &rest) ||
                       (uint64_t)days + 65536 >= 2 * 65536 || (uint64_t)rest + exact >= 2 * exact ||
                       (uint64_t)timestamp + near >= 2 * near))
        return tenon_calendar_move(conn, timestamp, interval, times, result);
    *result = timestamp + days * TENON_DAY_MICROSECONDS + rest;
    return TENON_OK;
}

#endif
