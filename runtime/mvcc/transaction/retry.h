/* Pacing a connection whose transactions keep losing races. */
#ifndef RUNTIME_MVCC_TRANSACTION_RETRY_H
#define RUNTIME_MVCC_TRANSACTION_RETRY_H

#include "runtime/mvcc/state/database.h"

static inline void retry_note_end(connection *self, tenon_status cause)
{
    if (cause == TENON_OK || !tenon_retryable(cause))
        self->transaction.streak = (losing_streak){0};
    else if (self->transaction.streak.losses < UINT16_MAX)
        self->transaction.streak.losses++;
}

/* Call it between a transaction that lost and the next; `has_turn` if within one statement. */
void retry_back_off(connection *self, bool has_turn);

#endif
