/* Reading all of a relation's rows in the order in which they lie in memory. */
#ifndef TENON_SCAN_H
#define TENON_SCAN_H

#include "read.h"

enum { TENON_STRETCH_WORDS = 128 };

/* A part of a relation's pages, with a bit for each word at which a record starts. */
typedef struct tenon_stretch {
    size_t place, end; /* which span it is of, and where in that one's bits it ends */
    char *start;
    size_t at, count; /* bits[at .. count) are still to be read */
    uint64_t bits[TENON_STRETCH_WORDS];
} tenon_stretch;

/* Like a cursor, it holds no latch and owns no memory. */
typedef struct tenon_scan {
    uint32_t at, count; /* records[at .. count) are still to come; records[at - 1] is current */
    tenon_record *records[TENON_CURSOR_BATCH];
    /* The rest is the library's own. */
    uint32_t relation;
    bool by_key;
    size_t met, missed; /* records, and those among them that were no rows */
    union {
        tenon_stretch stretch;
        tenon_cursor cursor;
    };
} tenon_scan;

/* The rows come in key order if `by_key` is set, and whenever the library finds that better. */
TENON_API void tenon_scan_start(tenon_connection *conn, tenon_scan *scan, uint32_t relation,
                                bool by_key);
TENON_INLINE bool tenon_scan_next(tenon_connection *conn, tenon_scan *scan, size_t as_of,
                                  tenon_image *image);

/* ---- Its slow paths ---- */

TENON_API bool tenon_scan_refill(tenon_connection *conn, tenon_scan *scan, size_t as_of);
TENON_API const void *tenon_scan_older(tenon_connection *conn, tenon_scan *scan, size_t as_of);

#ifndef TENON_OUT_OF_LINE
#include "scan_inline.h"
#endif

#endif
