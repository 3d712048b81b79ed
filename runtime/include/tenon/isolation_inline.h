/* The bodies of isolation.h. */
#ifndef TENON_ISOLATION_INLINE_H
#define TENON_ISOLATION_INLINE_H

#include "isolation.h"

#include <stdatomic.h>

TENON_INLINE bool tenon_note_progress(tenon_range_read *read, bool more, const void *const *row)
{
    if (TENON_UNLIKELY(read != NULL)) read->last = more ? *row : NULL;
    return more;
}

TENON_INLINE tenon_status tenon_intend(tenon_connection *conn, uint32_t relation)
{
    uint64_t held = atomic_load_explicit(&conn->intents[relation / 64], memory_order_relaxed);

    return held >> relation % 64 & 1 ? TENON_OK : tenon_declare_intent(conn, relation);
}

#endif
