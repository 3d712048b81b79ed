/*
 * All that a seed asks for: the *lives* of a database, each from opening to closing or a crash, and
 * the steps of their actors, faults included. A step that makes no sense when its turn comes is
 * skipped, so any subset of the steps is a scenario too.
 */
#ifndef TESTS_SIMULATOR_SCENARIO_H
#define TESTS_SIMULATOR_SCENARIO_H

#include "tests/simulator/schema.h"

enum {
    SEEDS_PER_SCHEMA = 200,
    MOST_LIVES = 4,
    MOST_ACTORS = 5,
    /* Actors besides those that run side by side: */
    ACTOR_HOST = MOST_ACTORS, /* before and after them */
    ACTOR_OPENER,             /* has only faults, which meet the recovery */
};

typedef enum step_kind {
    STEP_STATEMENT,
    STEP_AUDIT,
    STEP_BEGIN, /* with the mode `number` */
    STEP_COMMIT,
    STEP_ROLLBACK,
    STEP_SAVEPOINT, /* this and the next two name it by `number` */
    STEP_ROLLBACK_TO,
    STEP_RELEASE,
    STEP_LOCK_TABLE,    /* the statement's target, in the mode `number` */
    STEP_CHANGE_SCHEMA, /* of the statement's target, by change `number` */
    STEP_PREPARE,
    STEP_COMMIT_PREPARED, /* `number` picks among those in doubt */
    STEP_ROLLBACK_PREPARED,
    STEP_SET_LEVEL,
    STEP_SET_TIMEOUT,
    STEP_DEFER_DURABILITY,
    STEP_RECONNECT,
    STEP_CANCEL, /* the actor `number` */
    STEP_PAUSE,
    STEP_WAIT_DURABLE,
    STEP_CHECKPOINT,
    STEP_BACKUP,
    STEP_FEED_REPLICA, /* in messages of `number` bytes */
    STEP_READ_REPLICA,
    STEP_VERIFY,
    STEP_ACTIVITY,
    STEP_SUBSCRIBE, /* to the statement, with a backlog of `number` rows, and a callback if `other`
                     */
    STEP_POLL,
    STEP_UNSUBSCRIBE,
    /* Faults, which come after `number` more requests: */
    STEP_REFUSE_MEMORY, /* `other` times */
    STEP_FAIL_FILE,     /* once, with the errno `other` */
    STEP_CRASH,
    STEP_KINDS,
} step_kind;

typedef struct step {
    step_kind kind;
    int life, actor;
    int number, other;
    const statement *statement;
    cell arguments[ARGUMENTS];
    bool kept, preemptible; /* what shrinking clears */
} step;

typedef struct life_plan {
    tenon_options options;
    int actor_count;
    int sweep_percent; /* of transactions, which reclaim all that they can as they end */
    bool loses_power;  /* after it */
} life_plan;

typedef struct scenario {
    uint64_t seed;
    const schema *schema;
    bool real_heap;
    bool tall_trees;    /* a few leaves fill an inner node */
    unsigned threshold; /* for compacting, thinning, and passing over dead entries */
    int life_count;
    life_plan lives[MOST_LIVES];
    LIST(step) steps;
} scenario;

scenario scenario_create(arena *memory, const schema *tables, uint64_t seed);
const char *step_description(arena *memory, const step *described);

/* ---- changes.c ---- */

size_t changes_count(void);
const char *changes_text(arena *memory, const step *change); /* its SQL */

#endif
