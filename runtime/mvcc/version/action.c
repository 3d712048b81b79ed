#include "runtime/mvcc/version/action.h"

void action_add(connection *self, transaction_action *action)
{
    assert(action_can_wait(self));
    action->earlier = self->transaction.actions;
    action->step_serial = self->hot.step_serial;
    self->transaction.actions = action;
}

void action_begin_command(connection *self)
{
    if (self->transaction.first_step_serial == self->hot.step_serial)
        self->transaction.first_step_serial++;
    self->hot.step_serial++;
}

void action_settle_slowly(connection *self, uint64_t step_serial, action_outcome outcome)
{
    transaction_action **latest = &self->transaction.actions;

    while (*latest && (*latest)->step_serial >= step_serial) {
        transaction_action *action = *latest;

        *latest = action->earlier;
        action->settle(self, action, outcome);
    }
}

bool action_bars_preparing(const connection *self)
{
    for (const transaction_action *one = self->transaction.actions; one; one = one->earlier)
        if (one->bars_preparing) return true;
    return false;
}
