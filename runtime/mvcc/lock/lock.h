/* Taking and releasing locks. lock/table.c tells where they are kept. */
#ifndef RUNTIME_MVCC_LOCK_LOCK_H
#define RUNTIME_MVCC_LOCK_LOCK_H

#include "runtime/mvcc/state/database.h"

/* As tenon_lock_table, in a transaction that is open. */
tenon_status lock_named_table(connection *self, const char *table, int mode);

/*
 * A *lasting* grant, on a name, outlives transactions. Its memory and its name are the caller's. It
 * starts and must end without modes, and gains them by lock_try_name.
 */
void lock_add_lasting(connection *self, lock_grant *grant, const char *name);
void lock_remove_lasting(connection *self, lock_grant *grant);
lock_grant *lock_find_name(const connection *self, const char *name);      /* its own, or NULL */
void lock_keep_modes(connection *self, lock_grant *grant, unsigned modes); /* gives up the others */
tenon_status lock_try_name(connection *self, const char *name, int mode, bool waits,
                           bool *is_taken);

/* Takes the exclusive lock of a row that has explicit locks, before its draft is published. */
tenon_status lock_row_for_write(connection *self, const tenon_write *draft);

/*
 * Gives TENON_RESTART for a step at read committed that has met a change to `target`. One that
 * keeps losing takes that row's update lock if it can, or a busy writer could hold it off for ever.
 * `wanted` is the mode in which it would have waited for the row, or 0.
 */
tenon_status lock_and_restart(connection *self, lock_target target, int wanted);

/*
 * Between steps, leaves only those row grants that are held, and points each to its row's latest
 * committed version, which then cannot change. False if another is still writing such a row.
 */
bool lock_settle(connection *self);

/* Gives up the grants that were made since `locks.grants_made` had this value. */
void lock_release_since(connection *self, uint64_t grants_made);

/* For a savepoint. `saved` has two sets of as many words as `intent_words` says at the saving. */
void lock_save_intents(const connection *self, uint64_t *saved);
void lock_restore_intents(connection *self, const uint64_t *saved, size_t saved_words);

/* At the end of a transaction that has any. The caller then calls wait_writes_ended. */
void lock_release_all(connection *self);

/* Without `patience.ns`, this is an ordinary request. With it, `*is_done` says whether it gave up.
 */
tenon_status lock_table_patiently(connection *self, uint32_t relation, int mode,
                                  lock_patience patience, bool *is_done);

/* Until the transaction ends. The mode is share or exclusive, and perhaps TENON_NOWAIT. */
tenon_status lock_name(connection *self, const char *name, int mode);

#endif
