/* What a transaction does for the layers above, and must tell them the outcome of. */
#ifndef RUNTIME_MVCC_VERSION_ACTION_H
#define RUNTIME_MVCC_VERSION_ACTION_H

#include "runtime/mvcc/state/database.h"

typedef enum action_outcome {
    ACTION_KEPT, /* the transaction has committed, or has been prepared */
    ACTION_UNDONE,
    ACTION_ABANDONED, /* undone because its statement starts again, which nobody is to notice */
} action_outcome;

/* The first member of its maker's record. Actions are settled latest first, and each once. */
typedef struct transaction_action {
    struct transaction_action *earlier;
    uint64_t step_serial;
    void (*settle)(connection *self, struct transaction_action *action, action_outcome outcome);
    bool bars_preparing; /* it could not be held back until a prepared transaction commits */
} transaction_action;

/* Whether there is a transaction that a rollback could still undo. */
static inline bool action_can_wait(const connection *self)
{
    return self->transaction.state == TRANSACTION_OPEN ||
           self->transaction.state == TRANSACTION_IMPLICIT;
}

/* Adds it to the running step. */
void action_add(connection *self, transaction_action *action);

/* Comes before the actions of a command, which has no step. It does not count as a query. */
void action_begin_command(connection *self);

void action_settle_slowly(connection *self, uint64_t step_serial, action_outcome outcome);

/* Those of that step and of later ones. */
static inline void action_settle(connection *self, uint64_t step_serial, action_outcome outcome)
{
    if (TENON_UNLIKELY(self->transaction.actions)) action_settle_slowly(self, step_serial, outcome);
}

bool action_bars_preparing(const connection *self);

#endif
