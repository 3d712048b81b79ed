/* A scenario as it runs: the database, its actors, and the history that they write. */
#ifndef TESTS_SIMULATOR_WORLD_H
#define TESTS_SIMULATOR_WORLD_H

#include "tests/simulator/history.h"

#include <tenon_replica.h>

typedef struct world world;

/* A directory that got its commits between two ticks. */
typedef struct copy {
    const char *path;
    uint64_t from, to;
} copy;

typedef struct follower {
    tenon_db *db;
    tenon_shipper *shipper;
    bool is_fed; /* by some actor, now */
    int attempts, failures;
} follower;

typedef struct actor {
    world *world;
    int number;
    tenon_connection *conn; /* NULL while it connects */
    transaction *open;
    size_list savepoints; /* which of its events set them */
    bool defers, has_timeout;
    subscriber *subscriber;
    uint64_t cancels_begun, cancels_ended;

    /* Of the call that it is in: */
    bool is_calling;
    uint64_t earlier_cancels, earlier_refusals;
    uint64_t stamp;
    uint64_t commit_snapshot, commit_serial; /* as a commit began */
} actor;

struct world {
    const scenario *scenario;
    const schema *schema;
    arena *memory;
    const life_plan *plan;
    int life;
    tenon_db *db;
    history history;
    uint64_t tick;
    actor actors[ACTOR_OPENER + 1];
    int running;      /* how many actors are; the host waits on this address */
    bool is_crashing; /* the disk's pending fault is a crash */
    bool tried_backup, has_changed_schema;
    follower follower;
    LIST(copy) copies; /* that have yet to be checked */
    recovered *found;  /* what is being read after an opening */
};

/* ---- world.c ---- */

void world_run(const scenario *plan, arena *memory); /* ends the process if a check fails */

/* ---- actor.c ---- */

void actor_connect(actor *self);
void actor_disconnect(actor *self);
void actor_perform(actor *self, const step *next);

/* ---- call.c ---- */

event *call_begin(actor *self, const step *next);

/* Fails the run for an error that nothing explains, but leaves conflicts and rules to the model. */
void call_end(actor *self, event *call, tenon_status status, const tenon_error *error);

void call_execute(actor *self, event *call);

/* ---- replica.c ---- */

void replica_feed(actor *self, const step *next);
void replica_read(actor *self, const step *next);
void replica_close(actor *host); /* having caught up and been promoted, it is a copy */

/* ---- scans.c ---- */

/* Checks that the running transaction finds the same rows in each relation's pages as by key. */
void scans_compare_orders(tenon_connection *conn, size_t as_of);

/* ---- leaks.c ---- */

/* The heap's small blocks that belong to no row, once all garbage is freed. */
size_t leaks_count_other_blocks(tenon_connection *conn);

/* ---- values.c ---- */

void values_of_step(const world *self, const step *next, tenon_value *values);
cell values_cell(const schema *tables, tenon_type type, tenon_value value);

/* ---- subscriber.c ---- */

void subscriber_start(actor *self, const step *next);
void subscriber_poll(subscriber *self);
void subscriber_stop(subscriber *self);

#endif
