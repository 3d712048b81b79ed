/* The lock table, and who blocks whom. From lock_guard on, call these with the wait_mutex. */
#ifndef RUNTIME_MVCC_LOCK_TABLE_H
#define RUNTIME_MVCC_LOCK_TABLE_H

#include "runtime/mvcc/lock/grant.h"

static inline unsigned lock_bit(int mode)
{
    return 1U << mode;
}

unsigned lock_conflicts(int mode); /* the modes that others may not hold beside it */

/* A connection has a set of tables that it may write, and then one of those whose rows it locks. */
bool lock_fit_intents(connection *self, size_t relation_count); /* false without memory */

static inline _Atomic uint64_t *lock_intent_word(const connection *holder, uint32_t relation,
                                                 int mode)
{
    size_t set = mode == TENON_LOCK_ROW_SHARE ? holder->locks.intent_words : 0;

    return &holder->hot.intents[set + relation / 64];
}

/* The modes of `relation` that `holder` has as intents. */
unsigned lock_intents(const connection *holder, uint32_t relation);

/* Makes those with intents on the grant's table come to the lock table, if `mode` excludes any. */
void lock_guard(lock_grant *grant, int mode);

/* Visits, perhaps twice, each that a wait of `kind` waits for. True if the visitor ended it. */
bool lock_visit_blockers(const connection *waiter, wait_kind kind, lock_visitor visit,
                         void *context);

/* Whether the lock that the connection's wait_state describes has to wait. */
bool lock_is_blocked(const connection *waiter);

/* Writes `table "t"`, `a row of "t" (id = 1)`, or a name as it is. */
void lock_describe_target(const connection *reader, lock_target target, char *text,
                          size_t capacity);

/* ---- deadlock.c. Call these with the wait_mutex. ---- */

/* Seeks a cycle through `waiter`: WAIT_ON for none, WAIT_YIELD for a race, else WAIT_DEADLOCK. */
wait_verdict deadlock_search(connection *waiter);

/* The member of the cycle just found that must stop waiting. A victim's error is raised. */
connection *deadlock_choose_loser(connection *waiter, wait_verdict verdict);

#endif
