/*
 * How transactions reach the layers above them. Each of those registers its functions while the
 * database opens, and keeps its own state. transaction/commit.c gives the order of the calls.
 */
#ifndef RUNTIME_MVCC_STATE_HOOKS_H
#define RUNTIME_MVCC_STATE_HOOKS_H

#include <stdatomic.h>
#include <tenon/program.h>

typedef struct connection connection;
struct relation_edition;

/* Views keep a transaction's changes to commuting groups as deltas, in `hot.deltas`. */
typedef struct view_hooks {
    void (*undo_deltas)(connection *self, uint64_t step_serial); /* of that step and later ones */
    void (*merge_deltas)(connection *self); /* between steps, to keep them few */
    void (*clear_deltas)(connection *self); /* as the transaction ends */
    /* Whether the transaction reads the relation's groups as other than they are stored. */
    bool (*has_deltas)(connection *self, uint32_t relation);
    /* Adds the deltas to the latest groups, as writes that the commit stamps with the others. */
    tenon_status (*latch_groups)(connection *self);
    tenon_status (*check_assertions)(connection *self);
} view_hooks;

typedef struct durability_hooks {
    /*
     * A commit calls these in turn, the last two only if it has writes. The second takes the
     * stamp together with a place in the log, so that stamps and positions have one order. If that
     * succeeds, the third follows while the commit is still undecided, and fills the place.
     */
    tenon_status (*encode)(connection *self);
    tenon_status (*reserve)(connection *self, uint64_t *stamp);
    void (*fill)(connection *self, bool commits);
    /* After any transaction has committed and let go of everything: waits as the mode demands. */
    tenon_status (*await)(connection *self);
    /* Makes sure that no crash brings back values up to `last`, or fails the step. */
    bool (*reserve_ids)(connection *self, uint32_t sequence, uint64_t last);
    /* Makes a sequence's counter durable as it now is, after it may have gone back. */
    bool (*rewind_ids)(connection *self, uint32_t sequence);
    /* With the schema's mutex, once the commit that it last encoded has changed the schema. */
    void (*publish_revision)(connection *self);
    /* Says why the database takes no more writes. */
    tenon_status (*refuse)(const tenon_db *db, tenon_error *error);
} durability_hooks;

typedef struct prepared_hooks {
    _Atomic size_t holding; /* how many prepared transactions hold reads */
    /*
     * Called while any does. It checks that a commit with its stamp leaves those reads alone. If
     * not, it gives an error, or TENON_RESTART: then transaction_give_way, and commit again.
     */
    tenon_status (*check_writes)(connection *self);
    void (*let_go)(connection *holder); /* ends the holds of one that commits */
} prepared_hooks;

/* They are called while there are subscribers, and neither fail nor wait for one. */
typedef struct subscriber_hooks {
    _Atomic uint32_t count;
    /*
     * A commit notes its changes before it stamps them. A rollback gives no stamp, but counts too,
     * since a backlog holds back its garbage. Unless the result is 0, it then goes to `attend`,
     * once nobody can be waiting for the commit.
     */
    uint64_t (*note)(connection *self, uint64_t commit, size_t writes);
    void (*attend)(tenon_db *db, uint64_t duties);
    void (*wake)(tenon_db *db); /* after a change of schema */
    /* A build beside writers counts as a subscriber, and hears of the writes once they are stamped.
     */
    void (*tell_builds)(connection *self);
} subscriber_hooks;

/* What the higher layers keep for each relation. The first two give false without memory. */
typedef struct schema_hooks {
    bool (*describe)(tenon_db *db, struct relation_edition *edition);
    bool (*fit)(connection *self, size_t relation_count);
    void (*forget)(struct relation_edition *edition);
} schema_hooks;

typedef struct database_hooks {
    bool (*connect)(connection *self); /* before each use of a connection; false without memory */
    void (*disconnect)(connection *self);
    const durability_hooks *log; /* NULL in memory only, and until the log has been recovered */
    schema_hooks schema;
    view_hooks views;
    prepared_hooks prepared;
    subscriber_hooks subscribers;
} database_hooks;

#endif
