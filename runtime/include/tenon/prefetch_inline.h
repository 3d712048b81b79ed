/* The bodies of prefetch.h. */
#ifndef TENON_PREFETCH_INLINE_H
#define TENON_PREFETCH_INLINE_H

#include "prefetch.h"

TENON_INLINE void tenon_prefetch_add(tenon_connection *conn, tenon_prefetch *batch, uint32_t index,
                                     uint64_t hash, size_t row_bytes, size_t texts_at,
                                     size_t text_bytes)
{
    const void *slots = (const void *)tenon_slots(conn, index, hash);

    if (batch->count == TENON_PREFETCH_PROBES) return;
    __builtin_prefetch(slots);
    batch->probes[batch->count++] = (tenon_prefetch_probe){
        slots, hash, (uint32_t)row_bytes, (uint32_t)texts_at, (uint32_t)text_bytes};
}

TENON_INLINE const void *tenon_peek(const tenon_connection *conn, tenon_record *record)
{
    tenon_image image;

    return tenon_read_stable(conn, record, TENON_NOW, &image) ? image.row : NULL;
}

TENON_INLINE const void *tenon_written_row(const tenon_connection *conn, size_t side)
{
    const tenon_version *written = conn->writes[side / 2].version;

    return tenon_row_of(side % 2 ? written : tenon_older(written));
}

TENON_INLINE size_t tenon_prefetch_end(const tenon_connection *conn, size_t at)
{
    return 2 * (conn->write_count - at < TENON_PREFETCH_ROWS ? conn->write_count
                                                             : at + TENON_PREFETCH_ROWS);
}

TENON_INLINE void tenon_revisit(tenon_connection *conn, size_t at)
{
    tenon_remember(conn, conn->writes[at].relation, conn->writes[at].record);
}

#endif
