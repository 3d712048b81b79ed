/* The log of an open database, as the files of this folder share it. `error` is never NULL here. */
#ifndef RUNTIME_LOG_STATE_H
#define RUNTIME_LOG_STATE_H

#include "runtime/base/platform/thread.h"
#include "runtime/log/declarations.h"
#include "runtime/log/log.h"
#include "runtime/log/tail.h"

typedef struct checkpoint_facts {
    uint64_t position, size;
    int64_t time;
} checkpoint_facts;

typedef struct redo_log {
    tenon_db *db;
    folder home;
    database_id id;
    tenon_durability mode;
    int64_t window_ns, checkpoint_bytes;
    platform_thread writer, checkpointer;
    log_hooks hooks;
    atomic_bool has_details; /* a cursor asks for them; it changes under `checkpoint_mutex` */

    /* Written under the mutex, and read by each commit. See intake.c. */
    struct {
        alignas(CACHE_LINE) _Atomic(uint8_t *) end;
        size_t size;               /* as it was opened; 0 while it is closed */
        _Atomic uint64_t position; /* the last before it */
        _Atomic uint64_t taken;    /* the last position that a flush has taken */
        _Atomic uint64_t wanted;   /* the writer syncs up to here without delay */
    } window;

    /* Guards all from here to `tail`. The atomics are written under it. */
    alignas(CACHE_LINE) platform_mutex mutex;
    byte_buffer pending; /* the records that no flush has taken, up to the window */
    bool flushing, closing;
    tenon_status refusal; /* why it takes no more records for good, told by `failure` */
    bool is_stalled;      /* `group` did not fit on the disk, and must be written first */
    bool is_short;        /* the disk has lacked room, as `failure` tells, and shown none since */
    uint64_t room;        /* how large `pending` may grow before the disk must be asked again */
    uint64_t taken_bytes; /* of the flush that is running */
    _Atomic uint64_t durable;
    byte_buffer notices;    /* of log_notice */
    uint64_t grown, due_at; /* bytes since the last checkpoint, and when the next is due */
    checkpoint_facts latest_checkpoint;
    platform_condition flushed;    /* a flush has ended */
    platform_condition work;       /* for the writer */
    platform_condition checkpoint; /* for the checkpointer */
    tenon_error failure;

    /* Whoever set `flushing` owns these. */
    alignas(CACHE_LINE) log_tail tail;
    byte_buffer group;

    platform_mutex checkpoint_mutex; /* held throughout a checkpoint, and taken before `mutex` */
    uint64_t schema_position;        /* of the latest migration by an earlier release */

    /* A revision changes these as it commits. A checkpoint reads them while the window is closed.
     */
    declaration_set declarations, coming;
    bool has_unlogged_schema; /* the files have other declarations, or do not list the tables */
    uint64_t revised_position;
    _Atomic uint32_t next_sequence_key;
    _Atomic uint64_t next_table_id;
} redo_log;

typedef struct log_notice {
    uint64_t position;
    void (*notify)(void *context, tenon_status outcome);
    void *context;
} log_notice;

static inline uint64_t log_durable(const redo_log *log)
{
    /* Pairs with the relation that ends a flush. */
    return atomic_load_explicit(&log->durable, memory_order_acquire);
}

/* ---- commit.c ---- */

extern const durability_hooks log_commit_hooks;

/* With the mutex: says why the database has refused a write. */
tenon_status log_refuse(const tenon_db *db, tenon_error *error);

/* Makes room in `declarations` for those that are `coming`. False without memory. */
bool log_expect_declarations(redo_log *log);

/* ---- intake.c. Those from log_close_window on need the mutex. ---- */

void log_start_at(redo_log *log, uint64_t position); /* which is durable */
uint64_t log_appended(const redo_log *log);          /* the last position that has been given */

/* Takes a commit's stamp, and a place for `size` bytes. Once it succeeds, the commit is undecided.
 */
tenon_status log_reserve(connection *self, size_t size, log_reservation *place);

/* A snapshot taken between these two has exactly the commits up to the position returned. */
uint64_t log_close_window(redo_log *log);
void log_open_window(redo_log *log);

/* Gives the next position to a record, whose data the caller writes before it unlocks. */
log_reservation log_append(redo_log *log, record_type type, size_t size);

bool log_make_room(redo_log *log, size_t bytes); /* false without memory */

/* ---- flush.c. Those before log_enter need the mutex, and give it up while they wait. ---- */

/* How far `pending` may grow before log_note_growth must hear of it; and that, from `known`. */
size_t log_next_threshold(const redo_log *log);
void log_note_growth(redo_log *log, size_t known);

/* Has the writer sync all that is appended, and does not wait. */
void log_hurry(redo_log *log);

/* False if the log has stopped or stalled before `position`. */
bool log_sync_locked(redo_log *log, uint64_t position);

/* Syncs all that is appended, and starts a segment. False if the log stops, or lacks the room. */
bool log_next_segment(redo_log *log);

/* Takes no more records. The first cause stays. */
void log_stop(redo_log *log, const tenon_error *cause);

/* Waits while too much is pending. Then says whether records of so many bytes may be appended. */
bool log_admits(redo_log *log, size_t bytes);

/* Takes the mutex, whatever it returns, and fails unless the log admits those bytes. */
tenon_status log_enter(redo_log *log, size_t bytes, tenon_error *error);

tenon_status log_sync(redo_log *log, uint64_t position, tenon_error *error);

/* With the mutex, after a failure: says that `what` may or may not be there on reopening. */
tenon_status log_outcome_unknown(const redo_log *log, const char *what, tenon_error *error);

void *log_write_in_background(void *context);

/* ---- sequence.c ---- */

enum { SEQUENCE_RECORD_SIZE = 16 };

/* The sequence that records name so, or NULL. */
const sequence_edition *sequence_with_key(const schema_arrays *arrays, uint64_t key);

void sequence_start_reserve(stored_sequence *sequence); /* its counter is durable */
bool sequence_replay(redo_log *log,
                     const record *found); /* on a replica; false if it is malformed */
bool sequence_reserve(connection *self, uint32_t sequence, uint64_t last);
bool sequence_rewind(connection *self, uint32_t sequence);
void sequence_return_reserves(redo_log *log); /* on closing, with the mutex */
void sequence_carry_over(const tenon_db *from, tenon_db *to);

/* ---- checkpoint.c ---- */

tenon_status checkpoint_create_database(redo_log *log, tenon_error *error);
tenon_status checkpoint_take(redo_log *log, tenon_error *error);
tenon_status checkpoint_replace(redo_log *log, tenon_db *replacement, const tenon_declaration *more,
                                tenon_error *error);
void checkpoint_schedule(redo_log *log, checkpoint_facts latest);
void checkpoint_drop_log(redo_log *log, uint64_t through);
void *checkpoint_in_background(void *context);

/* ---- recovery.c ---- */

tenon_status recovery_run(redo_log *log, tenon_error *error);

#endif
