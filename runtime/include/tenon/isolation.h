/* What generated code does for the stricter isolation levels and for locks. */
#ifndef TENON_ISOLATION_H
#define TENON_ISOLATION_H

#include "state.h"

/*
 * ---- Reads that the commit checks again ----
 *
 * A read is noted if its kind is in the connection's `tracked`. Without memory, that fails the
 * step.
 */
enum {
    TENON_READ_PLAIN = 1,
    /* By a flagged scan. The write that it serves protects it, so it counts only if that is undone.
     */
    TENON_READ_AUXILIARY = 2,
};

typedef struct tenon_range_read {
    const void *last; /* the last row of a scan that stopped early, or NULL */
} tenon_range_read;

/* A scan's conditions on its own rows. `literals` has the values that they compare them with. */
typedef tenon_status (*tenon_filter)(tenon_connection *conn, const void *row,
                                     const tenon_value *literals, bool *passes);

TENON_API void tenon_note_row(tenon_connection *conn, unsigned kind, uint32_t relation,
                              tenon_record *record);

/* The bounds are those of tenon_seek. NULL without memory. */
TENON_API tenon_range_read *tenon_note_range(tenon_connection *conn, unsigned kind, uint32_t index,
                                             const uint64_t *low, size_t low_words,
                                             const uint64_t *high, size_t high_words,
                                             bool backward);

/* Narrows `read`, which may be NULL. The values are copied; bit i of `texts` marks one as text. */
TENON_API void tenon_note_filter(tenon_connection *conn, tenon_range_read *read,
                                 tenon_filter filter, const tenon_value *values, size_t count,
                                 uint64_t texts);

/* Gives `more`, which says whether the scan has fetched `row`. */
TENON_INLINE bool tenon_note_progress(tenon_range_read *read, bool more, const void *const *row);

/*
 * If the open transaction has taken a filter since the last call, this returns true, and the code
 * that has just run must stay loaded until `release` is called, when the transaction ends.
 */
TENON_API bool tenon_borrow_code(tenon_connection *conn, void (*release)(void *code), void *code);

/* ---- Locks ---- */

enum { TENON_SKIP_LOCKED = 0x20 }; /* like TENON_NOWAIT, or-ed with a row's lock mode */

/* Takes the table's row exclusive lock, before a step writes it. */
TENON_INLINE tenon_status tenon_intend(tenon_connection *conn, uint32_t relation);

/* Takes the table's row share lock, before a step locks its rows in `mode`. */
TENON_API tenon_status tenon_intend_locks(tenon_connection *conn, uint32_t relation, int mode);

/* `row` is the version that the step has read. `*locked` is false if it is to be skipped. */
TENON_API tenon_status tenon_lock_row(tenon_connection *conn, uint32_t relation,
                                      tenon_record *record, const void *row, int mode,
                                      bool *locked);

/* Has an error from outside tenon_run fail the transaction, where one inside would. Returns it. */
TENON_API tenon_status tenon_note_error(tenon_connection *conn, tenon_status status);

/* ---- The slow paths of the functions above ---- */

TENON_API tenon_status tenon_declare_intent(tenon_connection *conn, uint32_t relation);

#ifndef TENON_OUT_OF_LINE
#include "isolation_inline.h"
#endif

#endif
