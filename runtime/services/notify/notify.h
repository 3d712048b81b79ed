/* What the rest of the runtime does for subscribers. */
#ifndef RUNTIME_SERVICES_NOTIFY_NOTIFY_H
#define RUNTIME_SERVICES_NOTIFY_NOTIFY_H

#include "runtime/mvcc/state/database.h"

typedef struct commit_note commit_note;

/* A commit asks once it has its stamp. */
static inline bool notify_is_wanted(tenon_db *db)
{
    /* Pairs with hub_join: a commit that misses a subscriber is in that one's first snapshot. */
    return TENON_UNLIKELY(atomic_load(&db->subscriber_count) != 0);
}

/*
 * If so, it notes its changes before it stamps them, and posts the note before it clears its
 * commit_stamp. Neither fails or waits for a subscriber.
 */
commit_note *notify_note_commit(connection *self, uint64_t commit);
void notify_post(connection *self, commit_note *note);

/* A rollback leaves garbage too, which a subscriber's backlog holds back. */
void notify_count_rollback(connection *self, size_t writes);

bool notify_open(tenon_db *db); /* false without memory; notify_close follows either way */
void notify_close(tenon_db *db);

#endif
