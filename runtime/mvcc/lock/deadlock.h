/* Finding a cycle of waits, and who is to leave it. Call with the wait_mutex. */
#ifndef RUNTIME_MVCC_LOCK_DEADLOCK_H
#define RUNTIME_MVCC_LOCK_DEADLOCK_H

#include "runtime/mvcc/state/database.h"

/* Seeks a cycle through `waiter`: WAIT_ON for none, WAIT_YIELD for a race, else WAIT_DEADLOCK. */
wait_verdict deadlock_search(connection *waiter);

/* The member of the cycle just found that must stop waiting. A victim's error is raised. */
connection *deadlock_choose_loser(connection *waiter, wait_verdict verdict);

#endif
