/*
 * A cycle can only form when someone starts to wait, so a search from each new waiter finds them
 * all. It goes breadth first, and so finds the shortest. Then:
 *
 * 1. If each member waits for a row of another's running statement, the statements only raced. The
 *    youngest undoes its statement, and runs it again once its rival's has ended. A row that a
 *    statement undid only to start again counts here, or rivals would wake each other for ever.
 * 2. Otherwise the member with the fewest writes to undo fails with deadlock_detected. One that is
 *    read only is spared.
 *
 * Every member of a cycle is asleep, so its state can be read.
 */
#include "runtime/mvcc/lock/table.h"

#include <string.h>

typedef struct search {
    connection *start, *current, *last;
    uint64_t serial;
} search;

static bool reach(connection *blocker, void *context)
{
    search *self = context;
    wait_state *wait = &blocker->wait;

    if (blocker == self->start) return true;
    if (wait->kind == WAIT_NONE || wait->search_serial == self->serial) return false;
    wait->search_serial = self->serial;
    wait->reached_from = self->current;
    wait->next_to_search = NULL;
    self->last->wait.next_to_search = blocker;
    self->last = blocker;
    return false;
}

/* Links the members of a cycle through `start` by next_in_cycle. */
static bool find_cycle(connection *start)
{
    search self = {start, start, start, ++start->db->locks.search_serial};

    start->wait.next_to_search = NULL;
    while (!lock_visit_blockers(self.current, self.current->wait.kind, reach, &self)) {
        self.current = self.current->wait.next_to_search;
        if (!self.current) return false;
    }
    self.current->wait.next_in_cycle = start;
    for (connection *member = self.current; member != start; member = member->wait.reached_from)
        member->wait.reached_from->wait.next_in_cycle = member;
    return true;
}

static bool waits_for_running_step(const connection *waiter)
{
    const tenon_connection *holder = &waiter->wait.next_in_cycle->hot;

    if (waiter->wait.kind != WAIT_FOR_WRITE) return waiter->wait.kind != WAIT_FOR_LOCK;
    return !tenon_is_own(holder, waiter->wait.stamp, holder->step_start);
}

/* A draft that waits to be published is no row to undo. */
static size_t cost_of_aborting(const connection *member)
{
    size_t count = member->hot.write_count;

    if (member->wait.patience.ns && !member->wait.patience.outwaits) return 0; /* it tries again */
    if (!count) return member->transaction.read_only ? SIZE_MAX : 1;
    return 1 + count - !member->hot.writes[count - 1].published;
}

static void describe_wait(const connection *reader, const connection *waiter, char *text,
                          size_t capacity)
{
    char what[sizeof waiter->error.message];

    lock_describe_target(reader, waiter->wait.target, what, sizeof what);
    if (waiter->wait.kind == WAIT_FOR_LOCK)
        error_print(text, capacity, "%s waits for %s to lock %s in %s mode", waiter->wait.name,
                    waiter->wait.next_in_cycle->wait.name, what,
                    tenon_lock_mode_name(waiter->wait.mode));
    else
        error_print(text, capacity, "%s waits for %s to finish with %s", waiter->wait.name,
                    waiter->wait.next_in_cycle->wait.name, what);
}

static void describe_cycle(connection *victim)
{
    /* Longer than any field, so that each cuts it in its own way. */
    char cycle[2 * sizeof victim->error.detail] = "";
    const connection *member = victim;
    size_t members = 0;

    do {
        size_t used = strlen(cycle);

        if (used <= sizeof victim->error.detail) {
            if (used) cycle[used++] = ';', cycle[used++] = ' ';
            describe_wait(victim, member, cycle + used, sizeof cycle - used);
        }
        members++;
        member = member->wait.next_in_cycle;
    } while (member != victim);

    tenon_raise(&victim->hot, TENON_DEADLOCK_DETECTED, "deadlock of %zu transactions: %s", members,
                cycle);
    if (strlen(victim->error.message) + 4 >= sizeof victim->error.message)
        ERROR_PRINT(victim->error.detail, "%s", cycle);
    if (victim->settings.postgresql_rules)
        error_reword(&victim->error, "deadlock detected");
    else
        ERROR_PRINT(victim->error.detail, "%s had the fewest rows to undo", victim->wait.name);
    ERROR_PRINT(victim->error.hint, "run the transaction again");
}

wait_verdict deadlock_search(connection *waiter)
{
    const connection *member = waiter;

    if (!find_cycle(waiter)) return WAIT_ON;
    do {
        if (!waits_for_running_step(member)) return WAIT_DEADLOCK;
        member = member->wait.next_in_cycle;
    } while (member != waiter);
    return WAIT_YIELD;
}

/* An order without ties, which no new snapshot changes: or rivals could yield in turn for ever. */
static bool is_younger(const connection *first, const connection *second)
{
    uint64_t began = atomic_load_explicit(&first->shared.pinned, memory_order_relaxed);
    uint64_t other = atomic_load_explicit(&second->shared.pinned, memory_order_relaxed);

    return began != other ? began > other : first->hot.own > second->hot.own;
}

connection *deadlock_choose_loser(connection *waiter, wait_verdict verdict)
{
    connection *loser = waiter;

    for (connection *member = waiter->wait.next_in_cycle; member != waiter;
         member = member->wait.next_in_cycle)
        if (verdict == WAIT_YIELD ? is_younger(member, loser)
                                  : cost_of_aborting(member) < cost_of_aborting(loser))
            loser = member;
    if (verdict == WAIT_DEADLOCK) describe_cycle(loser);
    return loser;
}
