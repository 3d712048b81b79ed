/*
 * What the actors did and were told in one life of a database. *Ticks* order the starts and ends of
 * their calls. Snapshots and stamps are the engine's: they say where in the order of commits to
 * look, and the checks hold them to the ticks.
 */
#ifndef TESTS_SIMULATOR_HISTORY_H
#define TESTS_SIMULATOR_HISTORY_H

#include "tests/simulator/model.h"
#include "tests/simulator/scenario.h"

#define NEVER UINT64_MAX

typedef struct event {
    const step *step;
    uint64_t began, ended;
    uint64_t snapshot;
    tenon_status status;
    uint64_t row_count;
    row_list rows;
    size_t savepoint; /* of a rollback to one: which of the transaction's events set it */
} event;

/* A lock, or a write, that others must respect. */
typedef struct claim {
    size_t table;
    uint32_t identity; /* of the row; 0 for the table */
    int mode;
    const event *taken;
    uint64_t until; /* the tick before which it is surely held */
    bool is_write;
} claim;

typedef struct transaction {
    int level;
    bool read_only, implicit, changes_schema;
    LIST(event *) events;
    uint64_t began, ending, ended; /* `ending` is the start of the call that ends it */
    uint64_t snapshot, last_snapshot;
    tenon_status outcome; /* of that call */
    bool acknowledged;    /* as durable */
    uint64_t stamp;       /* 0 unless it committed writes */
    uint64_t committed;   /* the end of the call that did so */
    uint64_t refusals;    /* of memory, when it began */

    bool held_reads; /* it tried to prepare, and so stood in the way of writers */

    /* If it was prepared: */
    const char *id;
    bool in_doubt;      /* as far as the actors know */
    uint64_t attempts;  /* to finish it */
    uint64_t finishing; /* the start of the first */
    uint64_t finished;  /* the end of the call that was acknowledged to have done so */
    bool may_vanish;    /* a call that finishes it has taken effect, if only in memory */

    /* What the model makes of it: */
    bool replayed;
    bool fails_at_commit;              /* its only statement failed, but not by itself */
    row_changes changes, stable_reads; /* the latter, as changes that leave rows as they are */
    LIST(claim) claims;
    size_t position; /* of the state that its commit made */
} transaction;

typedef LIST(transaction *) transaction_list;

typedef struct notice {
    tenon_notification_kind kind;
    uint64_t stamp;
    row_list removed, added;
} notice;

typedef struct subscriber {
    const step *step;
    struct history *history;
    LIST(tenon_subscription *) crowd;
    tenon_subscription *subscription; /* NULL once it has ended */
    uint64_t began;
    LIST(notice) notices;
    bool failed, caught_up; /* the latter, after the last commit */
} subscriber;

/* One snapshot of a replica: the result of each of the schema's audits. */
typedef struct sighting {
    uint64_t began, ended;
    LIST(row_list) results;
} sighting;

/* The tables after a commit. */
typedef struct moment {
    state data;
    const transaction *maker; /* NULL for the state that the life began with */
    bool differs;             /* from the one before */
} moment;

typedef struct history {
    model *model;
    arena *memory;
    transaction_list transactions;
    LIST(subscriber *) subscribers;
    LIST(sighting) sightings; /* in the order in which they ended */
    uint64_t durable_before;  /* every commit that returned before this tick is durable */
    LIST(moment) moments;
    size_t durable_position; /* of the latest moment that someone was told is durable */
} history;

/* What a database held when it was opened, and the ticks between which its files were taken. */
typedef struct recovered {
    state data;
    string_list in_doubt;
    uint64_t from, to;
    bool is_copy;
} recovered;

/* ---- check.c ---- */

/* Works out the moments after the first, and fails the run for anything that they contradict. */
void check_history(history *self);

/* ---- check_locks.c ---- */

void check_claims(const history *self);

/* ---- check_recovery.c ---- */

void check_sightings(const history *self);

/* Returns the history with which `found` goes on from a checked one. */
history check_recovery(const history *self, const recovered *found);

#endif
