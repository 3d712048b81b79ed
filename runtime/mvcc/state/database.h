/* A database and its connections, as the runtime's own files see them. */
#ifndef RUNTIME_MVCC_STATE_DATABASE_H
#define RUNTIME_MVCC_STATE_DATABASE_H

#include "runtime/base/bytes/bytes.h"
#include "runtime/base/platform/platform.h"
#include "runtime/mvcc/state/locks.h"
#include "runtime/services/prepared/state.h"
#include "runtime/storage/tree/tree.h"

#include <stdalign.h>
#include <stdatomic.h>
#include <stddef.h>
#include <tenon/pipeline.h>

enum { DATABASE_MAX_CONNECTIONS = 4096, DATABASE_GROUP_LATCHES = 64 };

/* Where an integer, a boolean or a null flag lies in a row, and where in a key. */
typedef struct key_cell {
    uint64_t flip, mask;
    uint32_t at;      /* the offset of the eight bytes that end with it */
    uint32_t null_at; /* the offset of the flag that makes it zero, or 0 */
    uint8_t lift;     /* which takes its highest bit to the top of those bytes */
    uint8_t word, shift;
} key_cell;

enum { KEY_MOST_CELLS = 6 };

typedef struct key_shape {
    size_t width;        /* the words that a tree should keep of a key */
    bool variable;       /* some may be longer */
    unsigned free_bits;  /* in the last word */
    uint32_t cell_count; /* 0 unless cells make up the whole key */
    key_cell cells[KEY_MOST_CELLS];
} key_shape;

typedef struct stored_index {
    const tenon_index *declared;
    const tenon_store *store;
    uint32_t store_number;
    uint64_t bit; /* its own, in a set of its store's indexes */
    tree *entries;
    key_shape shape;
} stored_index;

/* A word that threads write often, alone on its cache line. */
typedef struct shared_word {
    alignas(CACHE_LINE) _Atomic uint64_t value;
} shared_word;

typedef struct garbage_queue {
    struct garbage_batch *first, *last;
    size_t count;
} garbage_queue;

/* Under the garbage_mutex, but for reading the atomics. */
typedef struct thinning_state {
    atomic_bool is_due;
    atomic_bool is_needed; /* what it last left is still held back */
    bool is_running;
    size_t kept;      /* the batches that it last left */
    uint64_t horizon; /* with which it was last tried */
} thinning_state;

struct tenon_db {
    const tenon_program *program;
    int64_t retry_limit;
    heap *memory;
    size_t memory_limit;  /* 0 for none */
    struct redo_log *log; /* NULL in memory only, and until it has been recovered */
    stored_index *indexes;
    uint32_t index_count;
    _Atomic uintptr_t *directories;
    shared_word *sequences;
    bool has_assertions;
    atomic_bool is_new;        /* it was opened empty, and every commit since has been checked */
    atomic_bool *omits_tuples; /* for each store, whether it has since opening; see view/omit.c */
    _Atomic uint32_t subscriber_count;
    struct notify_hub *hub;
    atomic_bool is_replica;
    _Atomic size_t connection_count;

    shared_word clock;                                 /* the latest commit's stamp */
    shared_word group_latches[DATABASE_GROUP_LATCHES]; /* by hash, for creating a group */
    shared_word oldest_orphan;                         /* the stamp of the first orphan, or 0 */
    shared_word oldest_note; /* the snapshot that subscribers need, or UINT64_MAX */
    shared_word sleepers;    /* the connections that wait for another, or back off */

    platform_mutex garbage_mutex;
    garbage_queue orphans; /* garbage that its makers could not free in time */
    thinning_state thinning;

    platform_mutex wait_mutex;
    connection *waiters; /* in order of arrival */
    lock_table locks;

    prepared_list prepared;

    platform_mutex connect_mutex;
    /* A connection's memory lasts as long as the database, so a stamp can always name its owner. */
    connection *connections[DATABASE_MAX_CONNECTIONS];
};

typedef enum transaction_state {
    TRANSACTION_NONE,
    TRANSACTION_IMPLICIT, /* of one statement or call */
    TRANSACTION_OPEN,
    TRANSACTION_FAILED, /* rolled back, until the application ends it too */
} transaction_state;

typedef enum idle_state { IDLE_NOT, IDLE_UNCLAIMED, IDLE_CLAIMED } idle_state;

/* What a connection keeps for each index. */
typedef struct index_user {
    tree_finger finger;
    size_t evictions;   /* from the hash table, since it last thought of growing it */
    size_t fills_alone; /* before it next fills the table with a key's neighbours */
} index_user;

/* The write numbers that a transaction has left in indexes as marks; see index/dead.c. */
typedef struct own_marks {
    uint64_t base; /* what it adds to each */
    uint64_t span; /* all of them are below this */
} own_marks;

/* Hidden row ids that a connection has taken for itself. */
typedef struct id_range {
    int64_t next, end, taken;
} id_range;

typedef struct garbage_state {
    struct garbage_batch *open; /* being filled */
    garbage_queue sealed;
    uint64_t horizon; /* no other snapshot is older */
    bool horizon_stale;
    unsigned idle_turns;
    bool has_only_discards; /* see garbage.c */
} garbage_state;

/* The transaction's first `count` deltas, summed by key. */
typedef struct delta_index {
    tenon_region memory;
    tenon_spool *groups; /* for each store */
    size_t count;
} delta_index;

/* See view/omit.c. */
typedef struct view_omissions {
    bool accepts_any;
    tenon_spool failures; /* of the step with `step_serial` */
    uint64_t step_serial;
} view_omissions;

/* A commuting store's row in words. Its counts and sums lie together, the row count first. */
typedef struct group_layout {
    const tenon_store *store;
    size_t sums, past_sums, words;
    uint64_t carried_into; /* which of the first 64 continue the word before */
} group_layout;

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

/* What a connection keeps up only for tenon_get_activity. */
typedef struct shown_state {
    atomic_int mode;
    _Atomic uint64_t rows_written;
    _Atomic(struct abort_tally *) tallies;
} shown_state;

/* Since the connection's last transaction that did not lose a race. */
typedef struct losing_streak {
    uint16_t losses;
    bool queued; /* it has had to sleep */
} losing_streak;

/* A commit as the log takes it. Deletions go first, to free the keys that other rows take. */
typedef struct change_list {
    byte_buffer deletions, others;
} change_list;

struct connection {
    tenon_connection hot; /* first: generated code and applications point to it */
    tenon_db *db;
    transaction_state state;
    int mode, default_mode; /* as they were asked for: a part may be 0 */
    bool read_only;
    bool may_idle, is_idle;          /* see memory/idle.h */
    uint64_t first_step_serial;      /* step_serial when the transaction began */
    struct savepoint *savepoints;    /* the latest first */
    tenon_region transaction_memory; /* for its reads and its grants */
    compaction_state compaction;
    read_set reads;
    lock_holdings locks;
    int64_t now; /* 0 until asked for */
    tree_user tree_user;
    index_user *indexes;
    own_marks marks;
    uint64_t leaf_filled_in; /* the transaction that last filled a hash table by the leaf */
    size_t fills_since_leaf;
    id_range *ids;
    tenon_region result_scratch, result_held; /* the previous call's, if it returned rows */
    delta_index folded;
    view_omissions omissions;
    struct verifier *verifier;   /* while tenon_verify runs */
    group_layout *group_layouts; /* for each store */
    garbage_state garbage;
    bool keeps_error;       /* it tidies up after a statement, and can do without memory */
    bool ran_out_of_memory; /* in this transaction */
    change_list logged;
    uint64_t logged_position; /* of the commit that is ending, or 0 if it logged nothing */
    uint64_t commit_position;
    bool defers_durability;
    bool logs_itself;          /* it applies records to a replica */
    struct prepared *prepared; /* the transaction in doubt that it holds, or NULL */
    losing_streak streak;
    uint64_t aborts[TENON_DEADLOCK_DETECTED + 1];

    /* What other threads read. */
    alignas(CACHE_LINE) _Atomic uint64_t pinned; /* at most its snapshot; UINT64_MAX without one */
    _Atomic uint64_t commit_stamp;               /* see transaction/commit.c */
    shown_state shown;
    _Atomic uint64_t looking_since; /* see memory/idle.h */
    _Atomic idle_state idle_state;
    connection *next_claimed;
    alignas(CACHE_LINE) atomic_bool has_waiters;
    atomic_bool cancelled;
    tenon_version holds_token; /* its stamp changes when a prepared transaction's holds end */
    bool in_use;               /* guarded by the database's connect_mutex */
    wait_state wait;
    char name[64]; /* guarded by the database's wait_mutex */

    tenon_error error;
};

static inline connection *connection_of(const tenon_connection *conn)
{
    return (connection *)conn;
}

static inline bool database_is_replica(const tenon_db *db)
{
    /* Pairs with the store that ends a promotion. */
    return atomic_load_explicit(&db->is_replica, memory_order_acquire);
}

static inline const tenon_store *store_of(const connection *self, uint32_t store)
{
    return &self->db->program->stores[store];
}

/* The connection that an uncommitted stamp names. */
static inline connection *owner_of(const tenon_db *db, uint64_t stamp)
{
    return db->connections[(stamp & ~TENON_UNCOMMITTED) >> 48];
}

void connection_destroy(connection *self);

#endif
