#include "runtime/replica/relay.h"

void relay_init(relay *self, relay_work *work, void *context)
{
    *self = (relay){.work = work, .context = context};
    platform_mutex_init(&self->mutex);
    platform_condition_init(&self->changed);
}

void relay_destroy(relay *self)
{
    platform_lock(&self->mutex);
    self->closing = true;
    platform_broadcast(&self->changed);
    platform_unlock(&self->mutex);
    platform_thread_join(&self->thread);
    platform_mutex_destroy(&self->mutex);
    platform_condition_destroy(&self->changed);
}

static void *serve(void *context)
{
    relay *self = context;

    platform_lock(&self->mutex);
    while (!self->closing) {
        if (self->finished == self->passed) {
            platform_wait(&self->changed, &self->mutex, 0);
            continue;
        }
        void *item = self->items[self->finished % RELAY_ITEMS];
        tenon_status outcome = self->outcome;

        platform_unlock(&self->mutex);
        outcome = self->work(self->context, item, outcome, &self->error);
        platform_lock(&self->mutex);
        self->outcome = outcome;
        self->finished++;
        platform_broadcast(&self->changed);
    }
    platform_unlock(&self->mutex);
    return NULL;
}

static void await_all_but(relay *self, size_t items)
{
    while (self->passed - self->finished > items) platform_wait(&self->changed, &self->mutex, 0);
}

bool relay_pass(relay *self, void *item)
{
    if (!self->thread.started && !platform_thread_start(&self->thread, serve, self)) return false;
    platform_lock(&self->mutex);
    self->items[self->passed++ % RELAY_ITEMS] = item;
    platform_broadcast(&self->changed);
    await_all_but(self, RELAY_ITEMS - 1);
    platform_unlock(&self->mutex);
    return true;
}

bool relay_has_failed(relay *self)
{
    platform_lock(&self->mutex);
    bool failed = self->outcome != TENON_OK;
    platform_unlock(&self->mutex);
    return failed;
}

tenon_status relay_drain(relay *self, tenon_error *error)
{
    if (!relay_is_used(self)) return TENON_OK;
    platform_lock(&self->mutex);
    await_all_but(self, 0);
    tenon_status outcome = self->outcome;

    self->outcome = TENON_OK;
    self->passed = self->finished = 0;
    platform_unlock(&self->mutex);
    if (outcome != TENON_OK) *error = self->error;
    return outcome;
}
