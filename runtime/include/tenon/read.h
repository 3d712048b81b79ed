/*
 * Reading rows: plainly, from the snapshot, or by a flagged scan, which yields each image of a row
 * that the snapshot, the latest state or an uncommitted write has, with three bits.
 */
#ifndef TENON_READ_H
#define TENON_READ_H

#include "key.h"

enum {
    TENON_S = 1, /* the image is in the snapshot */
    TENON_F = 2, /* it is, or may become, the latest committed */
    TENON_D = 4, /* it has F, and an uncommitted write will decide whether it stays */
    TENON_STABLE = TENON_S | TENON_F,
};

/* The columns that a sink reads of a relation, up to TENON_END. Images that agree on them are one.
 */
typedef const uint16_t *tenon_columns;
enum { TENON_END = 0xffff };

typedef struct tenon_image {
    const void *row;
    tenon_record *record;
    unsigned bits;
    const struct tenon_image *next; /* the flagged scan's next image, if that is already known */
    /* Only when not stable: */
    uint32_t relation;
    const tenon_version *pending; /* with D: the write to wait for */
} tenon_image;

/*
 * ---- Probes of a unique key ----
 *
 * tenon_recent_row and tenon_hashed_row guess. They yield only stable rows, which therefore serve a
 * flagged probe too, and the caller compares the key. If neither is right, tenon_find decides.
 */
TENON_INLINE bool tenon_recent_row(tenon_connection *conn, uint32_t relation, size_t as_of,
                                   tenon_image *image);
TENON_INLINE bool tenon_hashed_row(tenon_connection *conn, uint32_t relation, uint32_t index,
                                   uint64_t hash, size_t as_of, tenon_image *image);

/* A flagged probe if `reads` is not NULL; tenon_next_image then gives its other images. */
TENON_API bool tenon_find(tenon_connection *conn, uint32_t index, const uint64_t *key, size_t words,
                          uint64_t hash, size_t as_of, tenon_columns reads, tenon_image *image);
TENON_INLINE bool tenon_next_image(tenon_image *image);

/* ---- Scans ---- */

/* The bounds are included, and must outlive the cursor. `wanted` is a guess at the rows, or 0. */
TENON_API void tenon_seek(tenon_connection *conn, tenon_cursor *cursor, uint32_t index,
                          const uint64_t *low, size_t low_words, const uint64_t *high,
                          size_t high_words, bool backward, size_t wanted);

TENON_INLINE bool tenon_next_row(tenon_connection *conn, tenon_cursor *cursor, size_t as_of,
                                 tenon_image *image);

/*
 * `image->next` starts as NULL. An image outside the snapshot may come twice or lie outside the
 * bounds, so the caller checks its whole predicate.
 */
TENON_INLINE bool tenon_next_flagged(tenon_connection *conn, tenon_cursor *cursor, size_t as_of,
                                     tenon_columns reads, tenon_image *image);

/* Commuting groups read as the snapshot plus the transaction's deltas. */
TENON_API bool tenon_find_group(tenon_connection *conn, uint32_t index, const uint64_t *key,
                                size_t words, uint64_t hash, tenon_image *image);

/* A scan of them, beside its cursor. It starts with that cursor's range, and zero for the rest. */
typedef struct tenon_group_scan {
    const uint64_t *low;
    size_t low_words;
    const uint64_t *high;
    size_t high_words;
    bool backward;
    bool has_started;
    bool holds_stored;  /* `stored` is still to come */
    const void *stored; /* the cursor's latest row, or NULL after its last */
    const struct tenon_delta_node *deltas, *next_delta;
} tenon_group_scan;

TENON_API bool tenon_next_group(tenon_connection *conn, tenon_cursor *cursor,
                                tenon_group_scan *scan, tenon_image *image);

/* ---- The difference bit ---- */

/* The bits of a tuple that joins two. Neither S nor F means that it is dropped. */
TENON_INLINE unsigned tenon_join_bits(unsigned left, unsigned right);

/* A constraint or view that a flagged scan feeds. */
typedef struct tenon_sink {
    const char *kind; /* "view", "foreign key", … */
    const char *name;
} tenon_sink;

/* The check at a sink. The further arguments point to the images of the tuple's rows. */
#define TENON_CHECK_BITS(conn, sink, bits, ...)                                                    \
    do {                                                                                           \
        if (TENON_LIKELY((bits) == TENON_STABLE)) break;                                           \
        tenon_image tenon_suspected = {0};                                                         \
        TENON_SUSPECT(&tenon_suspected, bits, __VA_ARGS__);                                        \
        return tenon_judge(conn, sink, &tenon_suspected);                                          \
    } while (0)

/* Keeps in `*suspect`, which starts as zero, the image that best explains an unstable tuple. */
#define TENON_SUSPECT(suspect, bits, ...)                                                          \
    tenon_suspect(suspect, bits, (const tenon_image *[]){__VA_ARGS__, NULL})

TENON_API TENON_COLD void tenon_suspect(tenon_image *suspect, unsigned bits,
                                        const tenon_image *const *images);

/* Waits for the suspect's writer and has the step run again, or raises snapshot_conflict. */
TENON_API TENON_COLD tenon_status tenon_judge(tenon_connection *conn, const tenon_sink *sink,
                                              const tenon_image *suspect);

/* ---- The slow paths of the functions above ---- */

TENON_API bool tenon_refill(tenon_connection *conn, tenon_cursor *cursor);
TENON_API bool tenon_read_entry(tenon_connection *conn, tenon_cursor *cursor, size_t as_of,
                                tenon_columns reads, tenon_image *image);

#ifndef TENON_OUT_OF_LINE
#include "read_inline.h"
#endif

#endif
