/* The bodies of scan.h. */
#ifndef TENON_SCAN_INLINE_H
#define TENON_SCAN_INLINE_H

#include "scan.h"

/* The processor's own prefetching alone does not keep up with a short loop. */
enum { TENON_SCAN_AHEAD_BYTES = 3072 };

TENON_INLINE bool tenon_scan_next(tenon_connection *conn, tenon_scan *scan, size_t as_of,
                                  tenon_image *image)
{
    while (TENON_LIKELY(scan->at < scan->count) || tenon_scan_refill(conn, scan, as_of)) {
        tenon_record *record = scan->records[scan->at++];

        __builtin_prefetch((const char *)record + TENON_SCAN_AHEAD_BYTES);
        __builtin_prefetch((const char *)record + TENON_SCAN_AHEAD_BYTES + 64);
        if (TENON_LIKELY(tenon_read_stable(conn, record, as_of, image))) return true;
        image->row = tenon_scan_older(conn, scan, as_of);
        if (image->row) return true;
    }
    return false;
}

#endif
