/* Waiting for news. A commit makes a system call only for a sleeper that it is the first to wake.
 */
#include "runtime/services/notify/hub.h"

enum { NOTES_OF_A_STREAM = 4, NAP_NS = 50000 };

void sleeper_init(sleeper *self)
{
    *self = (sleeper){.is_rung = true, .bell = -1};
    platform_condition_init(&self->rings);
}

static void unlist(sleeper *self)
{
    if (self->mask) LIST_REMOVE(self, link);
    self->mask = 0;
}

void sleeper_end(notify_hub *hub, sleeper *self)
{
    platform_lock(&hub->sleepers_mutex);
    unlist(self);
    platform_unlock(&hub->sleepers_mutex);
    platform_condition_destroy(&self->rings);
}

void sleeper_arm(notify_hub *hub, sleeper *self, uint64_t mask)
{
    platform_lock(&hub->sleepers_mutex);
    unlist(self);
    if (self->is_rung && self->bell >= 0) platform_bell_clear(self->bell);
    self->is_rung = false;
    self->mask = mask;
    if (mask) {
        LIST_INSERT_HEAD(&hub->sleepers, self, link);
        latch_take(&hub->inbox.latch);
        hub->inbox.awaited |= mask;
        latch_drop(&hub->inbox.latch);
    }
    platform_unlock(&hub->sleepers_mutex);
}

static void ring(sleeper *self)
{
    if (self->is_rung) return;
    unlist(self);
    self->is_rung = true;
    if (self->bell >= 0) platform_bell_ring(self->bell);
    platform_broadcast(&self->rings);
}

void sleeper_ring(notify_hub *hub, sleeper *self)
{
    platform_lock(&hub->sleepers_mutex);
    ring(self);
    platform_unlock(&hub->sleepers_mutex);
}

void sleeper_ring_all(notify_hub *hub, uint64_t mask)
{
    uint64_t awaited = 0;

    platform_lock(&hub->sleepers_mutex);
    for (sleeper *one = LIST_FIRST(&hub->sleepers), *next; one; one = next) {
        next = LIST_NEXT(one, link);
        if (one->mask & mask) ring(one);
        awaited |= one->mask;
    }
    latch_take(&hub->inbox.latch);
    hub->inbox.awaited = awaited;
    latch_drop(&hub->inbox.latch);
    platform_unlock(&hub->sleepers_mutex);
}

bool sleeper_wait(notify_hub *hub, sleeper *self, int64_t deadline_ns)
{
    platform_lock(&hub->sleepers_mutex);
    while (!self->is_rung && platform_wait(&self->rings, &hub->sleepers_mutex, deadline_ns))
        continue;
    bool is_rung = self->is_rung;

    platform_unlock(&hub->sleepers_mutex);
    return is_rung;
}

void sleeper_pace(size_t *notes_seen)
{
    if (*notes_seen < NOTES_OF_A_STREAM) return;
    *notes_seen = 0;
    platform_sleep_ns(NAP_NS);
}
