/* Fetching the rows of a batch of probes into the cache, side by side. It changes no result. */
#ifndef TENON_PREFETCH_H
#define TENON_PREFETCH_H

#include "write.h"

/* Where every step is a call, the steps cost more than they save. */
#if defined(__TINYC__)
#define TENON_PREFETCHES 0
#else
#define TENON_PREFETCHES 1
#endif

enum { TENON_PREFETCH_PROBES = 64, TENON_PREFETCH_ROWS = 16 };

typedef struct tenon_prefetch_probe {
    const void *place; /* its hash slots, then its record, then its version */
    uint64_t hash;
    uint32_t row_bytes, texts_at, text_bytes;
} tenon_prefetch_probe;

typedef struct tenon_prefetch {
    size_t count;
    tenon_prefetch_probe probes[TENON_PREFETCH_PROBES];
} tenon_prefetch;

/* A batch that is full takes no more. */
TENON_INLINE void tenon_prefetch_add(tenon_connection *conn, tenon_prefetch *batch, uint32_t index,
                                     uint64_t hash, size_t row_bytes, size_t texts_at,
                                     size_t text_bytes);
TENON_API void tenon_prefetch_run(tenon_prefetch *batch);

/*
 * The same for the leaves of index entries that are about to be added, which are best given in that
 * order. They come first in a batch, and count towards its size until tenon_prefetch_leaves starts
 * on them. The batch then takes its probes, and runs after tenon_prefetch_leaf_ends.
 */
TENON_API void tenon_expect_entry(tenon_connection *conn, tenon_prefetch *batch, uint32_t index,
                                  const uint64_t *key, size_t words);
TENON_API void tenon_prefetch_leaves(tenon_connection *conn, tenon_prefetch *batch);
TENON_API void tenon_prefetch_leaf_ends(tenon_connection *conn);

/* The first `bytes` of each row in the cursor's batch. A seek itself fetches only their starts. */
TENON_API void tenon_prefetch_rows(const tenon_cursor *cursor, size_t bytes);

/* The record's row if it is stable, else NULL. */
TENON_INLINE const void *tenon_peek(const tenon_connection *conn, tenon_record *record);

/*
 * Write number n has two sides: 2n, the row that it replaces, and 2n + 1, the row that it leaves.
 * The first gives a side's row, or NULL. The second ends a batch that starts with write `at`.
 */
TENON_INLINE const void *tenon_written_row(const tenon_connection *conn, size_t side);
TENON_INLINE size_t tenon_prefetch_end(const tenon_connection *conn, size_t at);

/* Makes the record of write number `at` its relation's most recent. */
TENON_INLINE void tenon_revisit(tenon_connection *conn, size_t at);

#ifndef TENON_OUT_OF_LINE
#include "prefetch_inline.h"
#endif

#endif
