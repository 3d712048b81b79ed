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

#endif
