/*
 * The private state of a live query, for all of its subscribers (tenon/live.h). One thread uses it
 * at a time, inside a transaction that only reads. Its memory is not the database's, so it counts
 * towards no limit that a writer could meet.
 *
 * The invariants are:
 *
 * - Between commits, every built instance has the rows of one and the same snapshot.
 * - A row never changes. While a commit is followed, those that it ends stay, with its stamp, so
 *   that both states can be read, even after a failure.
 * - An instance holds those around it. A failure ends none but the instance and those inside it.
 */
#ifndef RUNTIME_EXEC_LIVE_LIVE_H
#define RUNTIME_EXEC_LIVE_LIVE_H

#include "runtime/exec/live/bag.h"
#include "runtime/exec/live/treap.h"
#include "runtime/mvcc/state/database.h"

/* A net change to a row of the database. Either version may be NULL. */
typedef struct noted_change {
    const void *before, *after;
    tenon_record *record;
    uint32_t relation;
} noted_change;

typedef struct live_instance {
    tenon_live face; /* first, so that a pointer to it is one to this */
    struct live_state *state;
    struct live_entry *name;    /* under which it is found by its arguments */
    struct live_entry *entries; /* in routes */
    /* While it is built: for each scope, itself, one around it, or NULL; and for each index. */
    struct live_instance **outer;
    live_node **roots;
    uint32_t scope, holds;
    uint32_t touched_as; /* its place among those whose result the commit concerns, from 1 */
    bool has_failed;
    void *audience; /* for the owner of a result */
} live_instance;

typedef struct live_row {
    uint64_t born, died; /* a snapshot has it from the first until the second */
    live_node *nodes;
    uint32_t size;
    bool is_of_database; /* it has no columns, and stands for a record */
    const void *origin;  /* that record, or the candidate that a first row copies */
    uint64_t columns[];
} live_row;

typedef struct live_index {
    stored_index keys; /* only enough to pack them */
    uint32_t scope;
} live_index;

typedef struct live_change {
    const void *before, *after;
    live_instance *owner;
} live_change;

typedef struct live_state {
    connection *conn;
    heap_cache *memory;
    const tenon_live_code *code; /* any version of it */
    const void *context;         /* for code that is the runtime's own */
    live_index *indexes;
    live_instance *root; /* of the first scope, while that is built */
    struct live_entry **buckets;
    size_t bucket_count, entry_count;
    uint64_t nodes_made;

    /* For the commit that is being followed: */
    uint64_t stamp;       /* 0 while an instance is filled */
    byte_buffer *changes; /* of live_change, for each relation */
    byte_buffer ended;    /* of pointers to rows */
    tenon_spool groups;   /* what the running deltas add */
    tenon_spool visits;
    byte_buffer touched;     /* of pointers to instances */
    byte_buffer differences; /* of row_bag, one for each of those and perhaps more */
    row_bag *gathering;      /* if not NULL, it takes all that is yielded */
    bool has_failures;
} live_state;

static inline live_instance *instance_of(const tenon_live *live)
{
    return (live_instance *)live;
}

static inline live_row *live_row_of(const void *columns)
{
    return (live_row *)((const char *)columns - offsetof(live_row, columns));
}

static inline const live_index *live_index_of(const live_state *self, uint32_t id)
{
    return &self->indexes[id - TENON_LIVE_INDEX];
}

static inline live_node **live_root_of(const live_instance *instance, uint32_t index)
{
    const live_instance *owner = instance->outer[live_index_of(instance->state, index)->scope];

    return &owner->roots[index - TENON_LIVE_INDEX];
}

/* ---- follow.c ---- */

/* Takes up the code, when no instance is built. False without memory. */
bool live_open(live_state *self, const tenon_live_code *code);
void live_close(live_state *self);

static inline void live_look_at(live_state *self, uint64_t stamp)
{
    self->conn->hot.snapshot = stamp | TENON_DELETED;
}

/* Takes `status` together with a failure that returned none, and leaves the connection usable. */
tenon_status live_outcome(live_state *self, tenon_status status);

/* Whether the commit changes anything that the query reads. If so, live_finish must follow. */
bool live_follow(live_state *self, uint64_t stamp, const noted_change *changes, size_t count);
void live_finish(live_state *self); /* forgets the state before it, and looks at the one after */

/* Until the next commit: the results that it has touched, and how each has changed. */
size_t live_touched_count(const live_state *self);
live_instance *live_touched(const live_state *self, size_t place, const row_bag **difference);

bool live_has_failed(const live_instance *instance); /* or one around it */

/* Adds the result in the connection's snapshot: from its private rows, or else by its query. */
tenon_status live_read(live_instance *instance, row_bag *into);

/* ---- instance.c ---- */

/* The result for these arguments. A new one is not built. NULL without memory. */
live_instance *live_result_for(live_state *self, const tenon_value *arguments);
void live_forget(live_instance *result);

/* Gives a result its private rows, as of the connection's snapshot. A failure leaves it none. */
tenon_status live_build(live_instance *result);
void live_unbuild(live_instance *instance);

/* ---- rows.c ---- */

/* Both note the change for those who read the relation. The first copies `columns`. */
tenon_status live_add_row(live_instance *owner, uint32_t place, const void *columns,
                          const void *origin);
tenon_status live_end_row(live_instance *owner, uint32_t place, live_row *row);
void live_free_ended(live_state *self);
void live_free_rows(live_instance *owner);

/* Writes the groups that a relation's deltas have gathered. */
void live_settle_groups(live_state *self, uint32_t place);
tenon_status live_fill(live_instance *owner, uint32_t place);

/* Has the private indexes of one of the database's relations follow a change to it. */
tenon_status live_index_change(live_instance *root, uint32_t place, const noted_change *change);

#endif
