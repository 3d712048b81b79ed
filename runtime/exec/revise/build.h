/* Building what a revision adds. revise.c has the order of the work. */
#ifndef RUNTIME_EXEC_REVISE_BUILD_H
#define RUNTIME_EXEC_REVISE_BUILD_H

#include "runtime/mvcc/transaction/transaction.h"

/* A record that a commit has written. */
typedef struct build_note {
    tenon_record *record;
    uint64_t stamp;
    uint32_t relation;
} build_note;

typedef struct build {
    connection *self;
    staged_revision *stage;
    tenon_revision *revision;
    bool is_online;  /* writers go on beside it */
    uint8_t *inputs; /* for each id, whether it reads that relation as others can write it */
    uint32_t id_limit;
    uint64_t newest;     /* the stamp of the latest change to those that it has read… */
    bool has_own_writes; /* …and whether its own transaction has made any */
    tenon_region memory;
    tenon_spool
        copies; /* if it is online: from the records of rewritten tables to their new ones */

    /* The mutex of the database's builds guards these. */
    struct build *next;
    byte_buffer notes; /* of build_note */
    bool has_lost_notes;
    /* How it slows writers once they have left more than `free_notes`; 0 if it does not. */
    unsigned commits_per_pause, commits;
    size_t free_notes;
} build;

typedef struct build_list {
    _Atomic size_t count;
    platform_mutex mutex;
    build *first;
} build_list;

static inline bool build_converts(const tenon_relation_change *change)
{
    return change->relation && change->relation->kind == TENON_RELATION_TABLE &&
           change->former != change->id && change->former != TENON_NO_ID;
}

/* The bits of the indexes that change number `at` adds to a relation which keeps its rows. */
static inline uint64_t build_new_indexes(const build *work, size_t at)
{
    const relation_edition *edition = work->stage->relations[at];

    return work->revision->relations[at].relation && edition->previous
               ? edition_indexes_beyond(edition, edition->previous)
               : 0;
}

static inline bool build_fills(const build *work, size_t at)
{
    const tenon_relation *relation = work->revision->relations[at].relation;

    return relation && relation->kind != TENON_RELATION_TABLE &&
           !work->stage->relations[at]->previous;
}

static inline tenon_status build_serve(build *work, tenon_task task, const void *arguments)
{
    tenon_connection *conn = &work->self->hot;
    tenon_status status = work->revision->serve(work->revision, conn, task, arguments);

    return conn->failure == TENON_OK ? status : failure_raise(conn);
}

/* ---- fill.c: from the rows of the connection's snapshot ---- */

tenon_status build_note_newest(build *work);
tenon_status build_tables(build *work); /* and the new indexes of the views that stay */
tenon_status build_views(build *work);
tenon_status build_check_rows(build *work);
tenon_status build_check_assertions(build *work);

/* Makes the row's copy in the new table `relation`, as an ordinary write. */
tenon_status build_convert(build *work, uint32_t relation, tenon_record *record, const void *row);
tenon_status build_check_keys(connection *self, size_t start); /* of the writes from there on */

/* ---- standin.c ---- */

/* The writes that others have committed, dressed as the transaction's own. */
typedef struct standins {
    tenon_region memory;
    tenon_spool records; /* by the real ones */
    size_t start;        /* the number of the first */
    transaction_mark end;
} standins;

void standins_begin(connection *self, standins *set);

/* `before` and `after` are versions or NULL. Scans meet it in place of `real`, unless that is NULL.
 */
tenon_status standins_add(connection *self, standins *set, uint32_t relation, tenon_record *real,
                          const void *before, const void *after);

/* Settles the real writes that have followed them, or after a failure undoes those. */
tenon_status standins_end(connection *self, standins *set, tenon_status status);

/* ---- round.c ---- */

bool builds_open(tenon_db *db); /* false without memory; builds_close follows either way */
void builds_close(tenon_db *db);

/* From here on it hears of every commit that a snapshot taken now lacks. */
void build_watch(build *work);
void build_stop_watching(build *work);

size_t build_backlog(build *work);      /* the writes that it has heard of, and not yet followed */
tenon_status build_follow(build *work); /* up to a new snapshot, which it keeps */
tenon_status build_catch_up(build *work); /* until little is left */

#ifndef BUILD_SMALL_BACKLOG /* the simulator lowers it */
#define BUILD_SMALL_BACKLOG ((size_t)2048)
#endif

/* ---- drain.c ---- */

/* Locks the tables whose writers must end, and for an online build, follows them to the last. */
tenon_status build_drain(build *work, bool is_alone);

/* ---- revise.c ---- */

/* As tenon_revise, on a replica. `apply` makes the commit's writes once the tables are ready. */
tenon_status revise_replica(connection *self, tenon_revision *revision,
                            tenon_status (*apply)(void *context), void *context);

#endif
