/* The way from commits to subscribers: a queue of notes for each. */
#ifndef RUNTIME_SERVICES_NOTIFY_HUB_H
#define RUNTIME_SERVICES_NOTIFY_HUB_H

#include "runtime/mvcc/state/database.h"

typedef struct noted_change {
    const void *before, *after; /* versions, or NULL */
    uint32_t relation;
} noted_change;

/* A commit's net changes to the relations that anyone reads. Its readers share it. */
typedef struct commit_note {
    uint64_t stamp, position;
    uint64_t written; /* the hub's count, with this commit */
    size_t readers;
    bool *wrote; /* for each relation below the limit */
    uint32_t relation_limit;
    size_t count;
    noted_change changes[];
} commit_note;

/* Its owner sets the first, and the hub's mutex guards the rest. */
typedef struct hub_member {
    uint64_t backlog_rows;

    uint32_t *relations;
    size_t relation_count;
    struct hub_member *next;
    int bell;
    bool rung;
    atomic_bool has_news; /* a hint, for hub_linger */
    bool behind;          /* it has missed a note, and gets no more until it starts again */
    bool is_revised;      /* the schema has changed since it last looked */
    bool left;            /* it reads nothing any more */
    bool abandoned;       /* nor will its owner remove it */
    byte_buffer queue;    /* of pointers to notes, in order of stamp from `first` on */
    size_t first;
    commit_note *taken;
    uint64_t settled; /* every commit up to this stamp has posted; only the owner uses it */
} hub_member;

typedef struct notify_hub {
    platform_mutex mutex;
    hub_member *members;
    uint64_t written; /* rows, by the transactions that ended while it had members */
} notify_hub;

bool hub_join(tenon_db *db, hub_member *self); /* false without a descriptor */

/*
 * From here on it gets every commit to these that a snapshot taken now lacks, and none from before.
 * False without memory.
 */
bool hub_read(tenon_db *db, hub_member *self, const uint32_t *relations, size_t count);
bool hub_reads(const hub_member *self, const uint32_t *relations, size_t count); /* just those */

/* Ends that, and a wait, from any thread. False if it had left already. */
bool hub_leave(tenon_db *db, hub_member *self);
void hub_remove(tenon_db *db, hub_member *self);

/* One that has left, for someone else to remove. */
void hub_abandon(tenon_db *db, hub_member *self);
/* One that was abandoned, or `any`, which the caller must remove; or NULL. */
hub_member *hub_claim_leftover(tenon_db *db, bool any);

typedef enum hub_news {
    HUB_NOTHING,
    HUB_NOTE,   /* `taken`, whose versions and snapshots last until hub_finish */
    HUB_BEHIND, /* it has missed some, and is now as after hub_read */
    HUB_REVISED,
    HUB_LEFT,
} hub_news;

/* Gives news a moment to come. While the bell stays rung, commits make no system call. */
void hub_linger(const hub_member *self);

hub_news hub_take(tenon_db *db, hub_member *self);
void hub_finish(tenon_db *db, hub_member *self);

/* Until there may be news. False if the deadline, unless that is 0, has passed. */
bool hub_wait(const hub_member *self, int64_t deadline_ns);

/* ---- Opening and closing ---- */

bool notify_open(tenon_db *db); /* false without memory; notify_close follows either way */
void notify_close(tenon_db *db);

#endif
