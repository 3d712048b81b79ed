/* A database and its connections, as this layer and those above see them, with rows and errors. */
#ifndef RUNTIME_MVCC_STATE_DATABASE_H
#define RUNTIME_MVCC_STATE_DATABASE_H

#include "runtime/base/error/error.h"
#include "runtime/base/platform/platform.h"
#include "runtime/mvcc/state/locks.h"
#include "runtime/mvcc/state/meter.h"
#include "runtime/mvcc/state/pace.h"
#include "runtime/mvcc/state/schema.h"

#include <assert.h>
#include <stddef.h>
#include <tenon/pipeline.h>

enum { DATABASE_MAX_CONNECTIONS = 4096 };

/* ---- The parts for mvcc/version ---- */

typedef struct garbage_queue {
    struct garbage_batch *first, *last;
    size_t count;
} garbage_queue;

enum { GARBAGE_SPILL_BUCKETS = 1024 };

/* What a database's connections share of their garbage. */
typedef struct garbage_pool {
    shared_word oldest_orphan; /* the stamp of the first orphan, or 0 */
    shared_word oldest_note;   /* the snapshot that subscribers need, or UINT64_MAX */
    platform_mutex mutex;      /* guards the rest, but for reading the atomics */
    garbage_queue orphans;     /* garbage that its makers could not free in time */
    struct {
        atomic_bool is_due;
        atomic_bool is_needed; /* what it last left is still held back */
        bool is_running;
        size_t kept;      /* the batches that it last left */
        uint64_t horizon; /* with which it was last tried */
    } thinning;
    struct record_spill *spills[GARBAGE_SPILL_BUCKETS]; /* see version/record.c */
} garbage_pool;

typedef struct garbage_state {
    struct garbage_batch *open; /* being filled */
    garbage_queue sealed;
    uint64_t horizon; /* no other snapshot is older */
    bool horizon_stale;
    unsigned idle_turns;
    void *moved;              /* a list of versions that will be one item; see garbage.c */
    size_t vacancies_put_off; /* since it last began a pass over all of its batches */
    bool has_only_discards;   /* see garbage.c */
    bool may_idle, is_idle;   /* see idle.h */
    bool ran_out_of_memory;   /* in this transaction */
    bool met_past_era;        /* see schema/era.c */
    bool shrink_is_due;       /* see shrink.c */
} garbage_state;

typedef enum idle_state { IDLE_NOT, IDLE_UNCLAIMED, IDLE_CLAIMED } idle_state;

/* What a connection keeps for each index. */
typedef struct index_user {
    tree_finger finger;
    size_t evictions;    /* from the hash table, since it last thought of growing it */
    size_t fills_alone;  /* before it next fills the table with a key's neighbours */
    size_t scans_by_key; /* of a first index; see version/scan.c */
} index_user;

/* The write numbers that a transaction has left in indexes as marks; see version/dead.c. */
typedef struct own_marks {
    uint64_t base; /* what it adds to each */
    uint64_t span; /* all of them are below this */
} own_marks;

/* What a connection has of one sequence. */
typedef struct id_range {
    int64_t next, end, taken; /* the hidden row ids that it has taken for itself */
    int64_t current;          /* for currval */
    bool has_current;
    uint64_t serial; /* of the sequence that had the id */
} id_range;

/* The leaves of entries that are about to be added or removed; see version/prefetch.h. */
typedef struct coming_leaves {
    uint64_t serial;    /* of the transaction that found them */
    size_t next, count; /* those from `next` on have not been used */
    tree_guess items[TENON_PREFETCH_PROBES];
} coming_leaves;

/* What a connection keeps for its use of the storage. */
typedef struct storage_user {
    tree_user tree_user;
    index_user *indexes;
    own_marks marks;
    uint64_t leaf_filled_in; /* the transaction that last filled a hash table by the leaf */
    size_t fills_since_leaf;
    id_range *ids;       /* for each sequence */
    uint32_t latest_ids; /* for lastval: one more than that sequence's id, or 0 */
    coming_leaves coming;
} storage_user;

/* ---- The parts for mvcc/transaction ---- */

typedef enum transaction_state {
    TRANSACTION_NONE,
    TRANSACTION_IMPLICIT, /* of one statement or call */
    TRANSACTION_OPEN,
    TRANSACTION_FAILED, /* rolled back, until the application ends it too */
} transaction_state;

enum { TRANSACTION_LEVEL = 0xf }; /* the bits of a mode that are its isolation level */

typedef struct read_set {
    struct noted_read *latest;
    struct noted_read *settled; /* from here on, none points to a version */
    struct borrowed_code *borrowed;
    bool has_new_filter;
    bool checks_auxiliary; /* it notes those as plain reads; see transaction/compact.c */
    bool incomplete;       /* for lack of memory, so the check cannot pass */
} read_set;

/* A point to which a transaction can be undone. */
typedef struct transaction_mark {
    size_t write_count;
    uint64_t step_serial;          /* of the first step after it */
    const struct noted_read *read; /* the last before it */
} transaction_mark;

/* A savepoint, or the start of the running statement; see transaction/compact.c. */
typedef struct undo_point {
    struct undo_point *earlier;
    transaction_mark mark;
    tenon_segment segment; /* the writes after it */
} undo_point;

typedef struct compaction_state {
    undo_point *latest;
    tenon_segment whole; /* all the writes, for when there is no undo point */
    bool has_holes;      /* in any segment */
    size_t spared;       /* the rewrites that a checked transaction has left alone… */
    size_t fixed;        /* …and the writes that it will never compact */
    size_t deltas;       /* how many were left by the last merge */
} compaction_state;

/* Since the connection's last transaction that did not lose a race. */
typedef struct losing_streak {
    uint16_t losses;
    bool queued; /* it has had to sleep */
} losing_streak;

/* See tenon_leave_chore. */
typedef struct pending_chore {
    tenon_status (*run)(void *context, tenon_connection *conn);
    void *context;
} pending_chore;

enum { REPLICATION_ROLE_REPLICA = 1 };

/* What `set` changes. Under PostgreSQL's rules a rollback restores it, by plain copying. */
typedef struct session_settings {
    bool postgresql_rules;
    int replication_role;         /* a place in the choices of session_replication_role */
    int default_mode;             /* as it was asked for: a part may be 0 */
    int64_t lock_timeout_ms;      /* 0 for none */
    const struct time_zone *zone; /* generated code reads a copy; see connection_use_settings */
} session_settings;

/* What a step has changed besides rows, and undoing it takes back. */
typedef struct side_effect {
    struct side_effect *earlier;
    uint64_t step_serial;
    const uint8_t *timings; /* the connection's, before it */
    const size_t *checked;  /* after it, the writes that each deferrable key has passed; or NULL */
    _Atomic uint64_t *counter; /* of a sequence that it started again, or NULL… */
    uint64_t count;            /* …and what that had reached */
} side_effect;

/* See transaction/event.c. */
typedef struct deferred_events {
    struct deferred_event *items;
    size_t count, capacity;
} deferred_events;

/* See transaction/nested.c. */
typedef struct nesting_state {
    tenon_nesting *innermost;  /* of the interrupted steps, or NULL */
    tenon_unsettled unsettled; /* of the running one */
    uint64_t resumed_as;       /* the serial that a step last went on with… */
    uint64_t resumed_origin;   /* …and the one that it began with */
} nesting_state;

/* The running transaction, and what it leaves to the next. */
typedef struct transaction_part {
    transaction_state state;
    int mode;              /* as it was asked for: a part may be 0 */
    bool awaits_savepoint; /* it is open, but has failed since its latest savepoint */
    bool read_only;
    bool reads_dirty;                   /* while such a statement runs */
    bool repeats_writes;                /* which were accepted before, perhaps by another release */
    uint64_t first_step_serial;         /* step_serial when it began */
    int64_t now;                        /* 0 until asked for */
    uint64_t timed_step;                /* the latest step that asked when it began… */
    int64_t step_time;                  /* …and what it was told */
    struct savepoint *savepoints;       /* the latest first */
    side_effect *side_effects;          /* likewise */
    struct transaction_action *actions; /* likewise; see version/action.h */
    deferred_events deferred;
    tenon_region memory;                      /* for its reads, its grants and its side effects */
    tenon_region result_scratch, result_held; /* the previous call's, if it returned rows */
    losing_streak streak;
    pace_state pace;
    uint64_t aborts[TENON_DEADLOCK_DETECTED + 1];
} transaction_part;

/* What other threads read of a connection, without a mutex. */
typedef struct shared_part {
    alignas(CACHE_LINE) _Atomic uint64_t pinned; /* at most its snapshot; UINT64_MAX without one */
    _Atomic uint64_t commit_stamp;               /* see transaction/commit.c */
    _Atomic uint64_t looking_since;              /* these three: see version/idle.h */
    _Atomic idle_state idle_state;
    connection *next_claimed;
    atomic_int mode; /* these are only for tenon_get_activity */
    _Atomic uint64_t rows_written, rows_built, rows_to_build;
    _Atomic(struct abort_tally *) tallies;
    _Atomic int32_t process_id; /* that a server has given it, or 0 */
} shared_part;

/* ---- The wholes. A higher layer defines its own part, and is only pointed to from here. ---- */

struct tenon_db {
    struct {
        heap *memory;
        heap_cache *first_cache; /* for what it has before any connection */
        size_t memory_limit;     /* 0 for none */
    } storage;
    int64_t retry_limit;
    atomic_bool is_replica;
    database_hooks hooks;
    struct view_state *views;
    struct build_list *builds;
    struct redo_log *log; /* NULL while hooks.log is */
    struct notify_hub *hub;
    struct channel_hub *channels;
    _Atomic int64_t last_transaction_id; /* that txid_current has given */
    struct zone_folder *zone_folder;
    struct prepared_list *prepared;
    struct replica *replica; /* NULL unless it is one, or was since it was opened */

    struct {
        alignas(CACHE_LINE) _Atomic uint64_t value; /* the latest commit's stamp */
        _Atomic uint64_t log_window; /* which a commit changes next: see log/intake.c */
        _Atomic(const era *) era;    /* the schema's, or another while a revision commits */
    } clock;
    alignas(CACHE_LINE) database_schema schema;
    garbage_pool garbage;
    lock_table locks;
    turn_table turns;
    meter_table meters;
    /* A connection's memory lasts as long as the database, so a stamp can always name its owner. */
    struct {
        alignas(CACHE_LINE) platform_mutex mutex;
        _Atomic size_t count;
        connection *items[DATABASE_MAX_CONNECTIONS];
        /* A bit for each that is in use and does not rest. Only those can be in a transaction. */
        _Atomic uint64_t awake[DATABASE_MAX_CONNECTIONS / 64];
    } connections;
};

/* The functions that are running, and what they have said: see services/routine/. */
typedef struct routine_state {
    struct tenon_activation *innermost;
    unsigned calls;
    struct pending_notice *notices; /* the latest first */
    tenon_notice_handler *handler;
    void *handler_context;
} routine_state;

struct connection {
    tenon_connection hot; /* first: generated code and applications point to it */
    tenon_db *db;
    connection_schema schema;
    transaction_part transaction;
    session_settings settings, settings_at_begin;
    pending_chore chore;
    routine_state routines;
    struct session_state *session; /* NULL until it is needed */
    tenon_keeper *warden;          /* which knows its role, if it has one */
    bool is_confined;              /* see tenon_confine */
    compaction_state compaction;
    nesting_state nesting;
    read_set reads;
    lock_holdings locks;
    storage_user storage;
    garbage_state garbage;
    struct view_user *views;
    struct log_user *log;
    uint64_t untold_writes; /* which subscribers' backlogs have yet to count */
    struct tenon_attachment *attachments;
    struct prepared *prepared; /* the transaction in doubt that it holds, or NULL */
    bool keeps_error;          /* it tidies up after a statement, and can do without memory */
    bool in_use;               /* guarded by the mutex of the database's connections */
    shared_part shared;
    processor_seat seat;
    wait_state wait;
    tenon_error error;
    meter_user meters;
    tenon_culprit culprit; /* of the error, if that says so */
};

static inline connection *connection_of(const tenon_connection *conn)
{
    return (connection *)conn;
}

/* Whether an error may show it the relation's values. For NULL, whether it is a superuser. */
static inline bool connection_may_read(const connection *self, const char *relation)
{
    return !self->hot.role || self->warden->may_read(self->warden, &self->hot, relation);
}

#define HIDDEN_VALUES "values hidden"

static inline void connection_use_settings(connection *self, session_settings settings)
{
    self->settings = settings;
    self->hot.zone = settings.zone;
    self->hot.replicates = settings.replication_role == REPLICATION_ROLE_REPLICA;
}

/* The serial with which the running step began. It gets another after each interruption. */
static inline uint64_t connection_step_origin(const connection *self)
{
    return self->hot.step_serial == self->nesting.resumed_as ? self->nesting.resumed_origin
                                                             : self->hot.step_serial;
}

/* 32 bits that differ between connections and between transactions, to put rivals out of step. */
static inline uint64_t connection_random(const connection *self)
{
    return (self->hot.serial ^ self->hot.own >> 40) * 0x9e3779b97f4a7c15U >> 32;
}

static inline bool database_is_replica(const tenon_db *db)
{
    /* Pairs with the relation that ends a promotion. */
    return atomic_load_explicit(&db->is_replica, memory_order_acquire);
}

/* ---- Finding things by id. A connection needs to be pinned for its own. ---- */

static inline const tenon_relation *relation_of(const connection *self, uint32_t relation)
{
    return &self->schema.arrays.relations[relation]->declared;
}

static inline stored_relation *stored_in(const connection *self, uint32_t relation)
{
    return self->schema.arrays.relations[relation]->stored;
}

static inline stored_index *index_of(const connection *self, uint32_t index)
{
    return self->schema.arrays.indexes[index];
}

static inline uint32_t schema_limit(const connection *self, tenon_id_kind kind)
{
    return self->schema.arrays.limits[kind];
}

/* Whether the connection has a relation with this id, which its transaction has not dropped. */
static inline bool relation_is_live(const connection *self, uint32_t id)
{
    return id < schema_limit(self, TENON_ID_RELATION) && self->schema.arrays.relations[id] &&
           atomic_load_explicit(&stored_in(self, id)->dropper, memory_order_relaxed) != self;
}

/* Runs what follows for the id of each such relation. */
#define EACH_RELATION(self, id)                                                                    \
    for (uint32_t id = 0; id < schema_limit(self, TENON_ID_RELATION); id++)                        \
        if (relation_is_live(self, id))

/* These two serve garbage and locks, whose relations the connection may not have. */
static inline stored_relation *stored_of(const tenon_db *db, uint32_t relation)
{
    /* Pairs with the store that lengthens the array. */
    return atomic_load_explicit(&db->schema.stored, memory_order_acquire)[relation];
}

static inline const tenon_relation *common_relation(const stored_relation *stored)
{
    /* Pairs with edition_make_common. */
    return &atomic_load_explicit(&stored->common, memory_order_acquire)->declared;
}

/* After the index or the sequence with this id may have become another. */
static inline void connection_note_index(connection *self, uint32_t id)
{
    const stored_index *index = index_of(self, id);
    _Atomic uintptr_t *directory = index ? &index->stored->directory : NULL;

    if (self->hot.directories[id] != directory) self->storage.indexes[id] = (index_user){0};
    self->hot.directories[id] = directory;
}

static inline void connection_note_sequence(connection *self, uint32_t id)
{
    const sequence_edition *edition = self->schema.arrays.sequences[id];
    uint64_t serial = edition ? edition->stored->serial : 0;

    if (self->storage.ids[id].serial != serial)
        self->storage.ids[id] = (id_range){.serial = serial};
}

/* The connection that an uncommitted stamp names. */
static inline connection *owner_of(const tenon_db *db, uint64_t stamp)
{
    return db->connections.items[(stamp & ~TENON_UNCOMMITTED) >> 48];
}

/*
 * The first connection from `*number` on that is awake, or NULL; `*number` goes past it. The loads
 * pair with connection_set_awake: one that is missed begins its next transaction after this call.
 */
static inline connection *connection_next_awake(const tenon_db *db, size_t *number)
{
    for (size_t at = *number, count = atomic_load(&db->connections.count); at < count;
         at = (at | 63) + 1) {
        uint64_t later = atomic_load(&db->connections.awake[at / 64]) >> at % 64;

        if (!later) continue;
        *number = at + (size_t)__builtin_ctzll(later) + 1;
        return db->connections.items[*number - 1];
    }
    return NULL;
}

/* Runs what follows for each connection that may be in a transaction. */
#define EACH_AWAKE(db, other)                                                                      \
    for (size_t other##_at = 0; !other##_at; other##_at = SIZE_MAX)                                \
        for (connection * other; (other = connection_next_awake(db, &other##_at));)

/* A commit asks once it has its stamp. */
static inline bool database_has_subscribers(tenon_db *db)
{
    /* Pairs with count_readers: a commit that misses a plan is in that one's first snapshot. */
    return TENON_UNLIKELY(atomic_load(&db->hooks.subscribers.count) != 0);
}

/* ---- failure.c ---- */

/* Raises, and returns, the connection's `failure`. */
tenon_status failure_raise(tenon_connection *conn);
tenon_status failure_over_quota(connection *self); /* raises out_of_memory, and names the limit */

/* Names the relation in the connection's error, and the row's identity unless that is NULL. */
void failure_blame_row(connection *self, uint32_t relation, const void *row);

/* Raises that a nested step has written the row which the running one is about to change. */
tenon_status failure_overtaken(connection *self, uint32_t relation, const void *row);

/* Raises a retryable `status`, which says that the row `what`. */
tenon_status failure_conflict(connection *self, tenon_status status, uint32_t relation,
                              const void *row, const char *what);

#endif
