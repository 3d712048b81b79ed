/*
 * The replica's own position is all that a follower remembers. It finds its first message by
 * bisecting the stream, and subscribes from there. Each second it looks at the stream's end, to
 * know its lag and to notice a stall.
 */
#include "runtime/nats/broker.h"

typedef struct follower {
    broker link;
    tenon_db *db;
    uint64_t until;
    stream_state stream;
    uint64_t stream_end; /* the position that its last message leads to */
    uint64_t next;       /* at most the number of the next message */
} follower;

/* A message that is missing is not `early_enough`, and leaves `*end` alone. */
static tenon_status inspect(follower *self, uint64_t sequence, bool *early_enough, uint64_t *end)
{
    tenon_text message;

    *early_enough = false;
    TENON_TRY(broker_fetch(&self->link, sequence, &message));
    if (!message.data) return TENON_OK;
    return tenon_replica_inspect(self->db, message, early_enough, end, &self->link.error);
}

static tenon_status find_first_message(follower *self)
{
    bool early_enough;
    uint64_t end;

    TENON_TRY(broker_look(&self->link, false, &self->stream));
    uint64_t low = self->stream.first, high = self->stream.last;
    if (low > high) return broker_obstacle(&self->link, "is empty");
    TENON_TRY(inspect(self, high, &early_enough, &self->stream_end));
    if (early_enough) low = high;
    while (low < high) {
        uint64_t middle = high - (high - low) / 2;

        TENON_TRY(inspect(self, middle, &early_enough, &end));
        if (early_enough)
            low = middle;
        else
            high = middle - 1;
    }
    self->next = low;
    return TENON_OK;
}

/* Only a message that is known to exist is asked for ahead, so that stopping waits for none. */
static tenon_status take_message(follower *self, bool takes_another)
{
    tenon_text message;

    TENON_TRY(broker_next(&self->link, takes_another && self->next < self->stream.last, &message));
    if (!message.data) return TENON_OK;
    self->next++;
    return tenon_replica_receive(self->db, message, self->until, &self->link.error);
}

/* `expected` was the next message at the check before. */
static tenon_status check_stream(follower *self, uint64_t expected)
{
    stream_state before = self->stream;
    bool early_enough;

    if (self->next == expected && expected <= before.last)
        return broker_obstacle(&self->link, "has stopped delivering");
    TENON_TRY(broker_look(&self->link, false, &self->stream));
    if (self->stream.created != before.created || self->stream.last + 1 < self->next)
        return broker_obstacle(&self->link, "has lost messages");
    if (self->stream.last < self->next) return TENON_OK;
    return inspect(self, self->stream.last, &early_enough, &self->stream_end);
}

static tenon_status take_messages(follower *self)
{
    /* Catching up includes the last message, which may tell of a new schema. */
    uint64_t last = self->link.options->until == TENON_ALL_COMMITS ? self->stream.last : self->next;
    uint64_t expected = self->next;

    for (int64_t checked_ms = broker_now_ms();;) {
        bool check_is_due = broker_now_ms() - checked_ms >= BROKER_CHECK_MS;
        tenon_replica_state state;

        TENON_TRY(take_message(self, !check_is_due));
        tenon_replica_get_state(self->db, &state);
        if (!broker_report(&self->link, state.position, state.primary_position) ||
            (state.position >= self->until && self->next > last))
            return TENON_OK;
        if (!check_is_due) continue;
        TENON_TRY(check_stream(self, expected));
        expected = self->next;
        checked_ms = broker_now_ms();
    }
}

static tenon_status follow(void *context)
{
    follower *self = context;

    TENON_TRY(find_first_message(self));
    if (self->until == TENON_ALL_COMMITS && self->link.options->until)
        self->until = self->stream_end;
    TENON_TRY(broker_subscribe(&self->link, self->next));
    return take_messages(self);
}

tenon_status tenon_nats_follow(tenon_db *replica, const tenon_nats_options *options,
                               tenon_error *error)
{
    follower self = {.db = replica};
    tenon_replica_state state;
    tenon_status status = broker_open(&self.link, options);

    /* A wait for nothing fails on what is no replica. */
    if (status == TENON_OK) status = tenon_replica_wait(replica, 0, 0, &self.link.error);
    if (status == TENON_OK) {
        self.until = options->until ? options->until : TENON_ALL_COMMITS;
        tenon_replica_get_state(replica, &state);
        self.link.progress = (tenon_nats_progress){state.position, state.primary_position, NULL};
        status = broker_run(&self.link, follow, &self);
    }
    return broker_close(&self.link, status, error);
}
