/* Fetching the rows of a batch of probes into the cache, side by side. It changes no result. */
#ifndef TENON_AHEAD_H
#define TENON_AHEAD_H

#include "read.h"

/* Where every step is a call, the steps cost more than they save. */
#if defined(__TINYC__)
#define TENON_FETCHES_AHEAD 0
#else
#define TENON_FETCHES_AHEAD 1
#endif

enum { TENON_AHEAD_PROBES = 64, TENON_AHEAD_ROWS = 16 };

typedef struct tenon_coming {
    const void *place; /* its hash slots, then its record, then its version */
    uint64_t hash;
    uint32_t row_bytes, text_bytes;
} tenon_coming;

typedef struct tenon_ahead {
    size_t count;
    tenon_coming probes[TENON_AHEAD_PROBES];
} tenon_ahead;

/* A batch that is full takes no more. */
TENON_INLINE void tenon_ahead_add(tenon_connection *conn, tenon_ahead *batch, uint32_t index,
                                  uint64_t hash, size_t row_bytes, size_t text_bytes);
TENON_API void tenon_ahead_fetch(tenon_ahead *batch);

/* The record's row if it is stable, else NULL. */
TENON_INLINE const void *tenon_peek(const tenon_connection *conn, tenon_record *record);

#ifndef TENON_OUT_OF_LINE
#include "ahead_inline.h"
#endif

#endif
