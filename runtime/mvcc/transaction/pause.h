/* What a transaction does between its statements. */
#ifndef RUNTIME_MVCC_TRANSACTION_PAUSE_H
#define RUNTIME_MVCC_TRANSACTION_PAUSE_H

#include "runtime/mvcc/version/idle.h"

/* Call it before each use of an open transaction's rows or indexes. */
static inline void transaction_resume(connection *self)
{
    if (self->garbage.is_idle) idle_end(self);
}

/* After that use, tidies up and becomes idle. It does nothing unless the transaction is open. */
void transaction_pause(connection *self);

#endif
