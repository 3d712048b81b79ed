/* The lock table, and who blocks whom. Call all but the first three with the wait_mutex. */
#ifndef RUNTIME_MVCC_LOCK_TABLE_H
#define RUNTIME_MVCC_LOCK_TABLE_H

#include "runtime/mvcc/state/database.h"

bool lock_table_create(lock_table *table, size_t relation_count);
void lock_table_destroy(lock_table *table);

static inline unsigned lock_bit(int mode)
{
    return 1U << mode;
}

/* The connection's grant for `target`, made without any mode if need be. NULL without memory. */
lock_grant *lock_grant_for(connection *self, lock_target target);

/* Makes writers of the grant's table come to the lock table, if `mode` excludes them. */
void lock_guard(lock_grant *grant, int mode);

void lock_remove_grant(lock_grant **of_owner); /* takes the link to it in its owner's list */

/* Whether `holder` has the row exclusive lock of `relation` as an intent. */
bool lock_has_intent(const connection *holder, uint32_t relation);

/* Returns true to end the visit. */
typedef bool (*lock_visitor)(connection *blocker, void *context);

/* Visits, perhaps twice, each that a wait of `kind` waits for. True if the visitor ended it. */
bool lock_visit_blockers(const connection *waiter, wait_kind kind, lock_visitor visit,
                         void *context);

/* Whether the lock that the connection's wait_state describes has to wait. */
bool lock_is_blocked(const connection *waiter);

/* Writes `table "t"`, or `a row of "t" (id = 1)`. */
void lock_describe_target(const tenon_db *db, lock_target target, char *text, size_t capacity);

/* ---- deadlock.c. Call these with the wait_mutex. ---- */

/* Seeks a cycle through `waiter`: WAIT_ON for none, WAIT_YIELD for a race, else WAIT_DEADLOCK. */
wait_verdict deadlock_search(connection *waiter);

/* The member of the cycle just found that must stop waiting. A victim's error is raised. */
connection *deadlock_choose_loser(connection *waiter, wait_verdict verdict);

#endif
