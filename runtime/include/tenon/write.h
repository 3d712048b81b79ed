/* Writing rows, and the steps that group writes. A function that gives NULL has raised its error.
 */
#ifndef TENON_WRITE_H
#define TENON_WRITE_H

#include "culprit.h"
#include "read.h"
#include "scratch.h"
#include "spool.h"

/*
 * ---- Steps ----
 *
 * A step is one statement, alone or in a procedure. One that had to wait is undone and run again.
 */
#define TENON_RESTART ((tenon_status)0x3ff)

#define TENON_STEP(conn, call)                                                                     \
    for (;;) {                                                                                     \
        tenon_step_begin(conn);                                                                    \
        tenon_status tenon_stepped = (call);                                                       \
        if (TENON_LIKELY(tenon_stepped == TENON_OK && (conn)->failure == TENON_OK)) break;         \
        TENON_TRY(tenon_step_recover(conn, tenon_stepped));                                        \
    }

TENON_INLINE void tenon_step_begin(tenon_connection *conn);
/* TENON_OK if the step is to run again. */
TENON_API TENON_COLD tenon_status tenon_step_recover(tenon_connection *conn, tenon_status status);

/*
 * A procedure's loop has a segment of its own. After each iteration, if enough has been written, it
 * calls tenon_compact to free the versions that it has both made and superseded. First it copies
 * the texts of those variables that may point into one.
 */
TENON_INLINE bool tenon_compaction_is_due(const tenon_connection *conn,
                                          const tenon_segment *segment);
TENON_API tenon_status tenon_compact(tenon_connection *conn, tenon_segment *segment);

/*
 * Write, then scan: stands between a step's writes and its flagged scans, so that of two racing
 * writers at least one meets the other.
 */
TENON_INLINE void tenon_fence(void);

/*
 * ---- Writes ----
 *
 * Each is undone with its step, however far it got. An insert is tenon_insert, tenon_set_texts and
 * tenon_index_add for each index. An update is tenon_draft, tenon_set_texts if a text or an index
 * with text changes, tenon_publish, and tenon_index_add for each index whose key changed.
 *
 * `size` is that of the row's struct, and `texts_at` the offset of its texts, or 0 if it has none.
 * An insert only makes room for the `values` of those.
 */
TENON_INLINE void *tenon_insert(tenon_connection *conn, uint32_t relation, size_t size,
                                size_t texts_at, const tenon_text *values, size_t count);
TENON_INLINE void *tenon_draft(tenon_connection *conn, uint32_t relation, const tenon_image *old,
                               size_t size, size_t texts_at);
TENON_INLINE tenon_status tenon_publish(tenon_connection *conn);
TENON_API tenon_status tenon_delete(tenon_connection *conn, uint32_t relation,
                                    const tenon_image *old);
TENON_API tenon_status tenon_index_add(tenon_connection *conn, uint32_t index, const uint64_t *key,
                                       size_t words);

/* Waits until `image` is the latest version of its row, or raises write_conflict. */
TENON_INLINE tenon_status tenon_await(tenon_connection *conn, uint32_t relation,
                                      const tenon_image *image);

/* Whether the transaction has written the record at or after write number `start`. */
TENON_INLINE bool tenon_written_since(const tenon_connection *conn, const tenon_record *record,
                                      size_t start);

/* Moves `image` on to the transaction's own latest version, if any. False if that deletes it. */
TENON_INLINE bool tenon_catch_up(const tenon_connection *conn, tenon_image *image);

/* Fails if the step has written that row over `most` times, as a cascade that never ends does. */
TENON_API tenon_status tenon_check_settles(tenon_connection *conn, const tenon_image *image,
                                           size_t most, const char *key);

/* ---- Sequences ---- */

/* For a hidden row id or a row version, which `currval` and `lastval` do not see. */
TENON_API tenon_status tenon_next_id(tenon_connection *conn, uint32_t sequence, int64_t *id);
/* Makes sure that it continues beyond `used`. */
TENON_API void tenon_skip_ids(tenon_connection *conn, uint32_t sequence, int64_t used);
/* Locks the table, and starts the sequence again until the step is undone. */
TENON_API tenon_status tenon_restart_identity(tenon_connection *conn, uint32_t table,
                                              uint32_t sequence);

/* SQL's nextval, currval, lastval and setval. */
TENON_API tenon_status tenon_next_value(tenon_connection *conn, uint32_t sequence, int64_t *value);
TENON_API tenon_status tenon_current_value(tenon_connection *conn, uint32_t sequence,
                                           int64_t *value);
TENON_API tenon_status tenon_last_value(tenon_connection *conn, int64_t *value);
TENON_API tenon_status tenon_set_value(tenon_connection *conn, uint32_t sequence, int64_t wanted,
                                       bool is_used, int64_t *value);

/* ---- Deferrable keys, which are numbered from 0 over the whole program ---- */

enum { TENON_AS_DECLARED, TENON_IMMEDIATE, TENON_DEFERRED }; /* in `conn->timings` */

TENON_INLINE bool tenon_is_deferred(const tenon_connection *conn, uint32_t number, bool by_default);

/* `chosen` has a '1' or a '0' for each key. Those that stop being deferred are checked at once. */
TENON_API tenon_status tenon_set_constraints(tenon_connection *conn, tenon_text chosen, bool defers,
                                             bool *has_row);

/* ---- What a range of writes did ---- */

typedef struct tenon_change {
    tenon_record *record;
    const void *before, *after; /* NULL where there is no row */
} tenon_change;

/*
 * What the writes from `start` to `end` did in all to the row of write number `at`. False unless
 * that is the first of them to this row, so that each row is reported once.
 */
TENON_INLINE bool tenon_net_change(const tenon_connection *conn, size_t at, size_t start,
                                   size_t end, tenon_change *change);

/* Whether the writes since `start` made the row appear or vanish, or changed one of `columns`. */
TENON_INLINE bool tenon_changed(const tenon_connection *conn, uint32_t relation,
                                const tenon_record *record, size_t start, tenon_columns columns);

/* Check the unique keys that write number `at` added: those that are not deferred, or the others.
 */
TENON_INLINE tenon_status tenon_check_unique(tenon_connection *conn, size_t at);
TENON_API tenon_status tenon_check_deferred_unique(tenon_connection *conn, size_t at);

/* Raises a violation of a check, or of a `column`'s not null. */
TENON_API TENON_COLD tenon_status tenon_violation(tenon_connection *conn, tenon_status status,
                                                  const char *table, const char *constraint,
                                                  const char *column);
/* Adds the values of the relation's primary key to the error just `raised`, and returns that. */
TENON_API TENON_COLD tenon_status tenon_blame_key(tenon_connection *conn, uint32_t relation,
                                                  const tenon_value *key, tenon_status raised);
/* Raises that `columns` of `row` have no parent in `other`, or are still `referenced` from it. */
TENON_API TENON_COLD tenon_status tenon_key_violation(tenon_connection *conn, uint32_t relation,
                                                      const void *row, tenon_columns columns,
                                                      const char *constraint, const char *other,
                                                      bool referenced);

/*
 * ---- Changes to views ----
 *
 * They gather in a spool keyed as the view is, each item a row of it. For groups, that holds what
 * to add to the counts and sums. For other rows it holds the new row, and the marks below as its
 * stamp.
 */
enum { TENON_ROW_WAS = 1, TENON_ROW_IS = 2 };

TENON_INLINE void tenon_mark_row(void *row, unsigned mark);
TENON_API tenon_status tenon_apply_rows(tenon_connection *conn, uint32_t relation,
                                        const tenon_spool *changes);
TENON_API tenon_status tenon_apply_groups(tenon_connection *conn, uint32_t relation,
                                          const tenon_spool *changes);

/* For a relation with a `ranking`: follows the writes to its candidates from number `start` on. */
TENON_API tenon_status tenon_apply_ranks(tenon_connection *conn, uint32_t relation, size_t start);

/*
 * Private deltas to commuting groups. The first guesses at one that the running step has made for a
 * key with this hash; the caller compares the key. The second makes a new one, all zero, and the
 * caller fills in its key columns, the texts by tenon_delta_texts.
 */
TENON_INLINE void *tenon_recent_delta(tenon_connection *conn, uint32_t relation, uint64_t hash);
TENON_INLINE void *tenon_add_delta(tenon_connection *conn, uint32_t relation, uint32_t index,
                                   uint64_t hash, size_t size);

/* ---- The slow paths of the functions above ---- */

#ifndef TENON_COMPACTED_TOGETHER /* the simulator lowers it */
#define TENON_COMPACTED_TOGETHER ((size_t)256)
#endif

TENON_API void tenon_renew_snapshot(tenon_connection *conn);
TENON_API tenon_record *tenon_record_alloc_slow(tenon_connection *conn, uint32_t relation,
                                                size_t size);
TENON_API bool tenon_grow_writes(tenon_connection *conn);
TENON_API bool tenon_grow_deltas(tenon_connection *conn);
TENON_API void *tenon_grow_region(tenon_connection *conn, tenon_region *region, size_t size);
TENON_API void *tenon_no_memory(tenon_connection *conn);
TENON_API tenon_status tenon_await_latest(tenon_connection *conn, uint32_t relation,
                                          const tenon_record *record, const void *row);
TENON_API tenon_status tenon_publish_contended(tenon_connection *conn);
TENON_API bool tenon_changed_columns(const tenon_connection *conn, uint32_t relation,
                                     const tenon_record *record, size_t start,
                                     tenon_columns columns);
TENON_API tenon_status tenon_check_contested(tenon_connection *conn, size_t at);

#ifndef TENON_OUT_OF_LINE
#include "write_inline.h"
#endif

#endif
