/* A replica, which whichever actor comes by feeds from the log, or reads. */
#include "tests/simulator/world.h"

#include "tests/simulator/memory.h"
#include "tests/simulator/report.h"
#include "tests/support/disk.h"

#include <tenon/program.h>

static void stop_shipping(follower *self)
{
    tenon_shipper_close(self->shipper);
    self->shipper = NULL;
}

/* The cursor comes first, so that it keeps the log from the backup on. */
static tenon_status start(world *all, tenon_error *error)
{
    follower *self = &all->follower;
    tenon_options options = all->plan->options;
    tenon_db *db;

    if (!self->shipper) {
        TENON_TRY(tenon_shipper_open(options.path, "ship", 0, &self->shipper, error));
        TENON_TRY(tenon_shipper_resume(self->shipper, (tenon_text){0}, error));
    }
    if (self->db) return TENON_OK;
    options.path = arena_format(all->memory, "replica-%d", ++self->attempts);
    TENON_TRY(tenon_backup(all->db, options.path, error));
    TENON_TRY(tenon_replica_open(tenon_jit_program(all->schema->jit), &options, &db, error));
    self->db = db;
    return TENON_OK;
}

static tenon_status ship(world *all, size_t most_bytes, tenon_error *error)
{
    follower *self = &all->follower;

    TENON_TRY(start(all, error));
    for (tenon_text message;;) {
        TENON_TRY(tenon_shipper_next(self->shipper, most_bytes, UINT64_MAX, 0, &message, error));
        if (!message.size) return TENON_OK;
        TENON_TRY(tenon_replica_receive(self->db, message, UINT64_MAX, error));
        report->counts[COUNT_MESSAGES]++;
    }
}

void replica_feed(actor *self, const step *next)
{
    enum { MOST_FAILURES = 2 };
    follower *replica = &self->world->follower;
    tenon_error error;

    if (!self->world->plan->options.path || replica->is_fed || replica->failures == MOST_FAILURES)
        return;
    replica->is_fed = true;
    event *call = call_begin(self, next);
    tenon_status status = ship(self->world, (size_t)next->number, &error);

    /* A lack of memory may stop the replica's log, so it excuses later calls too. */
    self->earlier_refusals = 0;
    self->stamp = 0; /* the replica's */
    call_end(self, call, status, &error);
    if (status != TENON_OK) {
        stop_shipping(replica);
        replica->failures++;
    }
    replica->is_fed = false;
}

static bool read_all(actor *reader, sighting *seen)
{
    LIST_EACH (query, reader->world->schema->audits) {
        step read = {.kind = STEP_STATEMENT, .statement = query};
        event *call = call_begin(reader, &read);

        call_execute(reader, call);
        if (call->status != TENON_OK) return false;
        LIST_PUSH(reader->world->memory, seen->results, call->rows);
    }
    return true;
}

void replica_read(actor *self, const step *next)
{
    world *all = self->world;
    actor reader = {.world = all, .number = self->number};

    if (!all->follower.db || tenon_connect(all->follower.db, &reader.conn) != TENON_OK) return;
    sighting seen = {.began = call_begin(self, next)->began};

    if (tenon_begin(reader.conn, TENON_READ_ONLY) == TENON_OK && read_all(&reader, &seen)) {
        seen.ended = ++all->tick;
        LIST_PUSH(all->memory, all->history.sightings, seen);
    }
    tenon_disconnect(reader.conn);
}

void replica_close(actor *host)
{
    static const step last_feed = {.kind = STEP_FEED_REPLICA, .number = 4096};
    world *all = host->world;
    follower *self = &all->follower;
    uint64_t from = ++all->tick;
    tenon_error error;

    if (self->db && tenon_wait_durable(all->db, TENON_ALL_COMMITS, NULL) == TENON_OK) {
        replica_feed(host, &last_feed);
        tenon_status status = tenon_replica_promote(self->db, &error);

        REQUIRE(status == TENON_OK || disk_has_faulted() || self->failures,
                "the replica cannot be promoted: %s", error.message);
        if (status == TENON_OK && self->shipper)
            LIST_PUSH(all->memory, all->copies,
                      (copy){arena_format(all->memory, "replica-%d", self->attempts), from, from});
    }
    stop_shipping(self);
    tenon_close(self->db);
    *self = (follower){.attempts = self->attempts};
}
