#include "server/session/held.h"

#include <assert.h>
#include <sys/socket.h>

/* The write never waits, so one client cannot hold up the log. */
static void deliver(void *context, tenon_status outcome)
{
    held_answer *self = context;

    atomic_fetch_sub_explicit(self->waiting, 1, memory_order_relaxed);
    if (outcome == TENON_OK) {
        ssize_t taken = self->way->methods->write(self->way, self->bytes.data, self->bytes.size);

        self->sent = taken > 0 ? (size_t)taken : 0;
    } else {
        shutdown(self->way->socket, SHUT_RD);
    }
    sem_post(&self->returned);
}

bool held_send(held_answer *self, tenon_connection *conn)
{
    assert(!self->is_held && !self->sent && self->position <= tenon_commit_position(conn));
    self->is_held = true;
    sem_init(&self->returned, 0, 0);
    atomic_fetch_add_explicit(self->waiting, 1, memory_order_relaxed);
    if (tenon_when_durable(conn, deliver, self) == TENON_OK) return true;
    atomic_fetch_sub_explicit(self->waiting, 1, memory_order_relaxed);
    sem_post(&self->returned);
    return false;
}

void held_reclaim(held_answer *self)
{
    assert(self->is_held);
    while (sem_wait(&self->returned) != 0) continue;
    sem_destroy(&self->returned);
    self->is_held = false;
}
