/*
 * Which version of a row a transaction sees. A row's versions form a chain, newest first, and each
 * has a stamp (tenon/state.h). A reader walks the chain and takes the first version that is either
 * committed at or before its snapshot, or one of its own earlier writes. If that is a deletion, or
 * there is none, the row does not exist for it. Generated code tries the head inline, and comes
 * here when that does not settle it.
 *
 * Two things can happen during the walk:
 *
 * 1. A version looks uncommitted although its transaction has just committed, because a commit
 *    stamps its versions one by one. So the reader asks the owner's `commit_stamp`, and waits only
 *    if that commit is undecided and could be in its snapshot (transaction/commit.c).
 * 2. A version is stamped STAMP_UNDONE, because it has left the chain. The head has changed by
 *    then, so the reader starts again from there.
 *
 * The walk relies on these invariants:
 *
 * - Uncommitted versions lie only at the top of a chain, and belong to one transaction. Below them,
 *   commit stamps never rise.
 * - The columns of a version never change once another transaction can reach it.
 * - A reader never follows the link of a version that it sees. That link may dangle, since older
 *   versions are freed once every snapshot sees a newer one (garbage.c).
 */
#include "runtime/mvcc/version/visibility.h"

uint64_t version_stamp_by(const connection *self, const tenon_version *version, uint64_t horizon)
{
    for (unsigned turns = 0;; platform_spin(&turns)) {
        uint64_t stamp = tenon_stamp(version);

        if (!(stamp & TENON_UNCOMMITTED) || stamp == STAMP_UNDONE) return stamp;
        if (tenon_is_own(&self->hot, stamp, TENON_NOW)) return stamp;
        /* Pairs with the relations in transaction/commit.c. */
        uint64_t commit = atomic_load_explicit(&owner_of(self->db, stamp)->shared.commit_stamp,
                                               memory_order_acquire);
        if ((commit & STAMP_COMMITTING) && commit > horizon) commit = 0;
        /* If the version is still unstamped, `commit` was about its transaction. */
        if (!(commit & STAMP_COMMITTING) && tenon_stamp(version) == stamp)
            return commit ? commit | (stamp & TENON_DELETED) : stamp;
    }
}

/*
 * A dirty read sees later versions too, unless one may have been written under another schema, and
 * so lack a column that the reader's code expects. It is asked once the version has been found.
 */
static bool sees_later(const connection *self, uint64_t stamp)
{
    /* Both pair with settle_stages. */
    return TENON_UNLIKELY(self->transaction.reads_dirty) && stamp != STAMP_UNDONE &&
           !atomic_load(&self->db->schema.revisers) &&
           atomic_load(&self->db->schema.era) == self->schema.era;
}

const void *version_visible_from(const connection *self, const tenon_record *record,
                                 const tenon_version *version, size_t as_of)
{
    while (version) {
        uint64_t stamp = version_stamp(self, version);

        if (stamp <= self->hot.snapshot || tenon_is_own(&self->hot, stamp, as_of) ||
            sees_later(self, stamp))
            return stamp & TENON_DELETED ? NULL : version;
        version = stamp == STAMP_UNDONE ? tenon_head(record) : tenon_older(version);
    }
    return NULL;
}

const void *version_visible(const connection *self, const tenon_record *record, size_t as_of)
{
    return version_visible_from(self, record, tenon_head(record), as_of);
}

const void *version_latest_committed(const connection *self, const tenon_record *record)
{
    const tenon_version *version = tenon_head(record);

    while (version && (version_stamp(self, version) & TENON_UNCOMMITTED))
        version = tenon_older(version);
    return tenon_row_of(version);
}
