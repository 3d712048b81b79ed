/*
 * The replica's own position is all that a follower stores. It finds its first message by bisecting
 * the stream, and subscribes from there. Each second it looks at the stream's end, to know its lag
 * and to notice a stall.
 *
 * A new connection goes on where the last one stopped, even within the search or within a commit,
 * whose pieces the replica holds in memory. The broker may meanwhile have lost messages and been
 * given others under the same numbers. That is safe, since each piece says where it belongs: if the
 * replica refuses the first message, the follower searches again.
 */
#include "runtime/nats/broker.h"
#include "runtime/nats/pace.h"

#include <inttypes.h>

enum {
    /* How many checks in a row find that nothing has arrived, before it does each of these. */
    STALLS_TO_RESUBSCRIBE = 3,
    STALLS_TO_RECONNECT = 6,
    /* Fetching the last message, only to know the lag, gets one part in so many of the time. */
    LAG_TIME_SHARE = 20,
};

/* Sequence numbers in one stream. All zero before the search. */
typedef struct stream_place {
    uint64_t next;       /* at most that of the next message; the search's lower bound */
    uint64_t search_end; /* its upper bound */
    uint64_t needed;     /* the call does not end before it has received this one */
    uint64_t furthest;   /* the greatest that was received */
} stream_place;

typedef struct follower {
    broker link;
    tenon_db *db;
    uint64_t until;
    stream_state stream;
    stream_place place;
    bool doubts_place;  /* it dates from an earlier connection, and no message has confirmed it */
    uint64_t newest;    /* the stream's last message, not counting those known to be deleted */
    uint64_t inspected; /* the stream's last sequence number when its end was last fetched */
    int64_t inspection_due_ms;
} follower;

static bool stops_at_end(const follower *self)
{
    return self->link.options->until == TENON_ALL_COMMITS;
}

static bool is_caught_up(const follower *self)
{
    return self->place.next > self->newest;
}

static uint64_t replica_position(const follower *self)
{
    tenon_replica_state state;

    tenon_replica_get_state(self->db, &state);
    return state.position;
}

/* ---- Finding the place ---- */

/* The place is forgotten if the stream is no longer the one that was read. */
static tenon_status look(follower *self)
{
    stream_state before = self->stream;

    TENON_TRY(broker_look(&self->link, false, &self->stream));
    if (self->stream.created != before.created || self->stream.last < before.last ||
        self->stream.last < self->place.furthest) {
        self->place = (stream_place){0};
        self->inspected = 0;
    }
    if (self->stream.last != self->inspected) self->newest = self->stream.last;
    return TENON_OK;
}

/* `*end` is the position that the last message leads to. It is an obstacle if there is none. */
static tenon_status inspect_end(follower *self, bool *early_enough, uint64_t *end)
{
    int64_t began_ms = pace_now_ms();
    tenon_text message;
    uint64_t sequence;

    TENON_TRY(broker_fetch_last(&self->link, &self->stream, &sequence, &message));
    if (!message.data) return broker_obstacle(&self->link, "has lost messages");
    self->newest = sequence;
    self->inspected = self->stream.last;
    self->inspection_due_ms = began_ms + (pace_now_ms() - began_ms) * LAG_TIME_SHARE;
    return tenon_replica_inspect(self->db, message, early_enough, end, &self->link.error);
}

static tenon_status begin_search(follower *self)
{
    bool early_enough = false;
    uint64_t end = 0;

    TENON_TRY(inspect_end(self, &early_enough, &end));
    if (stops_at_end(self) && self->until == TENON_ALL_COMMITS) self->until = end;
    /* Catching up includes the last message, which may tell of a new schema. */
    self->place = (stream_place){.next = early_enough ? self->newest : self->stream.first,
                                 .search_end = self->newest,
                                 .needed = stops_at_end(self) ? self->newest : 1};
    return TENON_OK;
}

/* A message that is missing counts as too late. */
static tenon_status narrow_search(follower *self)
{
    stream_place *place = &self->place;
    uint64_t middle = place->search_end - (place->search_end - place->next) / 2, end;
    bool early_enough = false;
    tenon_text message;

    TENON_TRY(broker_fetch(&self->link, middle, &message));
    if (message.data)
        TENON_TRY(tenon_replica_inspect(self->db, message, &early_enough, &end, &self->link.error));
    if (early_enough)
        place->next = middle;
    else
        place->search_end = middle - 1;
    broker_note_progress(&self->link);
    return TENON_OK;
}

static tenon_status find_place(follower *self)
{
    stream_place *place = &self->place;

    /* With nothing new to confirm the place, the last message comes again. */
    if (is_caught_up(self)) place->next = self->newest;
    if (place->next < self->stream.first) TENON_TRY(begin_search(self));
    while (place->next < place->search_end) TENON_TRY(narrow_search(self));
    self->doubts_place = place->furthest != 0;
    return TENON_OK;
}

/* Nothing in a stream without messages tells how far the primary has come. */
static tenon_status refuse_empty_stream(follower *self)
{
    tenon_error *error = &self->link.error;

    if (!self->stream.last) return broker_obstacle(&self->link, "is empty");
    if (!stops_at_end(self))
        return broker_obstacle(&self->link, "is empty: its messages have expired or were removed");
    tenon_error_set(error, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                    "stream \"%s\" is empty: its messages have expired or were removed, so the "
                    "replica, at position %" PRIu64 ", may lack commits",
                    self->link.options->stream, replica_position(self));
    return broker_hint(&self->link, "start the publisher again, which refills an empty stream from "
                                    "the log that the primary still has");
}

/* ---- Receiving ---- */

/* Only a message that is known to exist is prefetched, so that stopping waits for none. */
static tenon_status take_message(follower *self, bool takes_another)
{
    stream_place *place = &self->place;
    tenon_text message;
    uint64_t sequence;

    TENON_TRY(
        broker_next(&self->link, takes_another && place->next < self->newest, &sequence, &message));
    if (!message.data) return TENON_OK;

    tenon_status status = tenon_replica_receive(self->db, message, self->until, &self->link.error);
    if (status == TENON_OBJECT_NOT_IN_PREREQUISITE_STATE && self->doubts_place) {
        *place = (stream_place){0};
        return broker_obstacle(&self->link, "has changed");
    }
    TENON_TRY(status);
    self->doubts_place = false;
    place->next = sequence + 1;
    if (sequence > self->newest) self->newest = sequence;
    if (sequence > place->furthest) {
        place->furthest = sequence;
        broker_note_progress(&self->link);
    }
    return TENON_OK;
}

/*
 * The answer to a look arrives behind the messages that were on their way. So however slow the link
 * is, `stalls` grows only while the broker sends none.
 */
static tenon_status check_stream(follower *self, int stalls)
{
    bool early_enough;
    uint64_t end;

    TENON_TRY(look(self));
    if (!self->place.next) return broker_obstacle(&self->link, "has lost messages");
    if (stalls == STALLS_TO_RECONNECT)
        return broker_obstacle(&self->link, "has stopped delivering");
    if (stalls == STALLS_TO_RESUBSCRIBE) {
        TENON_TRY(inspect_end(self, &early_enough, &end));
        return broker_subscribe(&self->link, self->place.next);
    }
    if (is_caught_up(self) || self->inspected == self->stream.last ||
        self->stream.first > self->stream.last || pace_now_ms() < self->inspection_due_ms)
        return TENON_OK;
    return inspect_end(self, &early_enough, &end);
}

static tenon_status take_messages(follower *self)
{
    uint64_t overdue = 0; /* the next message at the check before, if the stream had it */
    int stalls = 0;

    for (int64_t checked_ms = pace_now_ms();;) {
        bool check_is_due = pace_now_ms() - checked_ms >= BROKER_CHECK_MS;
        tenon_replica_state state;

        TENON_TRY(take_message(self, !check_is_due));
        tenon_replica_get_state(self->db, &state);
        if (!broker_report(&self->link, state.position, state.primary_position)) return TENON_OK;
        if (state.position >= self->until &&
            (self->place.furthest >= self->place.needed || is_caught_up(self)))
            return TENON_OK;
        if (is_caught_up(self)) {
            if (stops_at_end(self)) return broker_obstacle(&self->link, "has lost messages");
            broker_note_progress(&self->link);
        }
        if (!check_is_due) continue;
        stalls = self->place.next == overdue ? stalls + 1 : 0;
        TENON_TRY(check_stream(self, stalls));
        overdue = is_caught_up(self) ? 0 : self->place.next;
        checked_ms = pace_now_ms();
    }
}

static tenon_status follow(void *context)
{
    follower *self = context;

    TENON_TRY(look(self));
    if (self->stream.first <= self->stream.last)
        TENON_TRY(find_place(self));
    else if (self->stream.last && !stops_at_end(self) && replica_position(self) == self->until)
        self->place.next = self->stream.first;
    else if (self->place.next != self->stream.first || stops_at_end(self))
        return refuse_empty_stream(self);
    TENON_TRY(broker_subscribe(&self->link, self->place.next));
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
        status = broker_check_until(&self.link, "the replica", state.position);
    }
    if (status == TENON_OK) status = broker_run(&self.link, follow, &self);
    return broker_close(&self.link, status, error);
}
