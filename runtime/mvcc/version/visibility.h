/* Which versions of a row a transaction sees. */
#ifndef RUNTIME_MVCC_VERSION_VISIBILITY_H
#define RUNTIME_MVCC_VERSION_VISIBILITY_H

#include "runtime/mvcc/state/database.h"

/* The stamp of a version that was undone or superseded. Someone may have read the head just before.
 */
#define STAMP_UNDONE UINT64_MAX

/* The clock starts here, so every snapshot has this stamp. */
#define STAMP_FIRST ((uint64_t)2)

/* A snapshot that sees every version but those, with which the planner's samples are taken. */
#define STAMP_DIRTY_SNAPSHOT (UINT64_MAX - 2)

/*
 * A connection's commit_stamp is 0 outside a commit. This bit is set while it is undecided: alone
 * until it has a stamp, and then with that while it checks its reads.
 */
#define STAMP_COMMITTING ((uint64_t)1)

/*
 * The version's stamp, or the one that its owner is just now giving it. It waits for a commit that
 * is undecided only if that could be at or before `horizon`.
 */
uint64_t version_stamp_by(const connection *self, const tenon_version *version, uint64_t horizon);

static inline uint64_t version_stamp(const connection *self, const tenon_version *version)
{
    return version_stamp_by(self, version, self->hot.snapshot);
}

/* The row that the transaction sees as of its write number `as_of`, or NULL. */
const void *version_visible(const connection *self, const tenon_record *record, size_t as_of);
/* The same, starting from a head that the caller has loaded. */
const void *version_visible_from(const connection *self, const tenon_record *record,
                                 const tenon_version *version, size_t as_of);

/* While a build catches up, what stands in for a record that has changed; see revise/round.c. */
static inline tenon_record *version_standin(connection *self, tenon_record *record)
{
    if (TENON_LIKELY(!self->schema.standins)) return record;
    tenon_record **found =
        tenon_spool_find(&self->hot, self->schema.standins, &(uint64_t){(uintptr_t)record}, 1);

    return found ? *found : record;
}

/* The row as the latest commit left it, or NULL. */
const void *version_latest_committed(const connection *self, const tenon_record *record);

#endif
