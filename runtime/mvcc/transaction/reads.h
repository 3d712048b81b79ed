/* What a repeatable-read or serializable transaction has read, and the check at its commit. */
#ifndef RUNTIME_MVCC_TRANSACTION_READS_H
#define RUNTIME_MVCC_TRANSACTION_READS_H

#include "runtime/mvcc/transaction/transaction.h"

typedef struct noted_read {
    struct noted_read *earlier;
    tenon_record *record; /* NULL in a noted_range */
    uint32_t relation;
    unsigned kind;
} noted_read;

typedef struct noted_range {
    noted_read read;
    tenon_range_read progress;
    uint32_t index;
    bool backward;
    const tenon_relation *edition; /* for which the filter was compiled */
    tenon_filter filter;           /* or NULL */
    const tenon_value *values;
    const struct time_zone *zone; /* in which the filter ran */
    tree_key low, high;
    uint64_t words[]; /* of those */
} noted_range;

/* Runs a filter again, in the zone that its statement had. */
static inline tenon_status reads_run_filter(connection *self, tenon_filter filter,
                                            const struct time_zone *zone, const void *row,
                                            const tenon_value *values, bool *passes)
{
    self->hot.zone = zone;
    tenon_status status = filter(&self->hot, row, values, passes);

    self->hot.zone = self->settings.zone;
    return status;
}

/* Makes what the writes after `mark` looked at count as read, before they are undone. */
void reads_expose(connection *self, transaction_mark mark);

/* Notes that a write has found each of its new unique keys free, or taken. */
void reads_note_keys(connection *self, const tenon_write *write);

/* Between steps, has each scan that stopped early keep the key of its last row, not the row. */
void reads_settle(connection *self);

void reads_forget(connection *self);

/*
 * Raises serialization_failure if a commit between the snapshot and `commit` changed any of them.
 * If it lacks the schema of that time, it gives TENON_STALE: give up the stamp, call the next
 * function, and try again.
 */
tenon_status reads_validate(connection *self, uint64_t commit);

/* Undoes all but the first `kept` writes. It fails as the next function does, for any read. */
tenon_status transaction_take_up_schema(connection *self, size_t kept);

/* Fails if another transaction has dropped the table or the index that was read. */
tenon_status reads_check_kept(connection *self, const noted_read *read);

#endif
