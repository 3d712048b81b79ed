/*
 * Applying the primary's commits beside readers.
 *
 * 1. A few consecutive commits become the writes of one transaction. They were checked on the
 *    primary, and have their cascades in them, so only the unique keys are checked again.
 * 2. The views follow the net change, from one committed state to another.
 * 3. Under the log's mutex, the records enter the log as they came and the transaction commits. So
 *    the positions are the primary's, and a checkpoint holds exactly the commits up to one.
 */
#include "runtime/services/replica/replica.h"

#include "runtime/base/memory/region.h"
#include "runtime/exec/view/view.h"
#include "runtime/mvcc/transaction/transaction.h"
#include "runtime/mvcc/version/quota.h"
#include "runtime/services/prepared/prepared.h"

#include <inttypes.h>

/* Enough to share the cost of a commit, and little enough for its rows to stay in the cache. */
enum { BATCH_BYTES = 16 << 10 };

/* ---- The log ---- */

static tenon_status refuse_record(uint64_t position, tenon_error *error)
{
    tenon_error_set(error, TENON_DATA_CORRUPTED,
                    "the stream's record at position %" PRIu64 " does not fit the replica's tables",
                    position);
    return error_hint(error, "start again from a new backup of the primary");
}

/* Takes the log's mutexes, whatever it returns. After it, appending those records cannot fail. */
static tenon_status enter_log(redo_log *log, size_t count, size_t bytes, tenon_error *error)
{
    platform_lock(&log->db->prepared->turn);
    TENON_TRY(log_enter(log, count * RECORD_HEADER_SIZE + bytes, error));
    if (log_make_room(log, count * RECORD_HEADER_SIZE + bytes)) return TENON_OK;
    return folder_no_memory(error);
}

static void append(redo_log *log, const record *next)
{
    uint8_t *room = log_append(log, next->type, next->size).data;

    if (next->size) memcpy(room, next->data, next->size);
}

static void leave_log(replica *self)
{
    if (self->log->mode == TENON_DURABILITY_SYNC) log_hurry(self->log);
    platform_broadcast(&self->advanced);
    platform_unlock(&self->log->mutex);
    platform_unlock(&self->log->db->prepared->turn);
}

/* ---- Batches ---- */

/*
 * The primary changed its views a statement at a time, and a replica does so for a whole commit at
 * once. So that it can follow under the same memory limit, it may pass that while it works.
 */
static tenon_status begin_batch(replica *self)
{
    connection *conn = self->rows.conn;
    tenon_db *db = conn->db;

    TENON_TRY(transaction_start(conn, TENON_SNAPSHOT, TRANSACTION_IMPLICIT));
    if (!self->has_targets) {
        targets_free(&self->rows.targets);
        self->has_targets = targets_put_schema(&self->rows.targets, conn);
        if (!self->has_targets) return TENON_OUT_OF_MEMORY;
    }
    if (heap_used(db->storage.memory) <= db->storage.memory_limit)
        heap_allow(conn->hot.heap, 2 * db->storage.memory_limit);
    atomic_store_explicit(&db->views->is_new, false, memory_order_relaxed);
    return TENON_OK;
}

/* What the batch leaves behind must fit the limit itself, or the replica could not open again. */
static tenon_status check_what_stays(connection *conn)
{
    size_t allowed = conn->db->storage.memory_limit;

    if (!allowed) return TENON_OK;
    scratch_reset(&conn->hot);
    allowed += conn->hot.write_capacity * sizeof(tenon_write);
    /* A version that is replaced or deleted is freed after the commit. */
    for (size_t i = 0; i < conn->hot.write_count; i++)
        if (tenon_older(conn->hot.writes[i].version)) allowed += QUOTA_DELETION_BYTES;
    return heap_used(conn->db->storage.memory) <= allowed ? TENON_OK : failure_over_quota(conn);
}

static tenon_status end_batch(replica *self, tenon_status status)
{
    connection *conn = self->rows.conn;

    if (status != TENON_OK && conn->transaction.state != TRANSACTION_NONE)
        transaction_rollback(conn, TENON_OK);
    scratch_reset(&conn->hot);
    self->batch.size = self->batch_bytes = 0;
    return status;
}

static tenon_status commit_batch(replica *self, tenon_error *error)
{
    const record *batch = (const void *)self->batch.data;
    size_t count = self->batch.size / sizeof *batch;
    tenon_status status = enter_log(self->log, count, self->batch_bytes, error);

    if (status == TENON_OK) {
        for (size_t i = 0; i < count; i++) {
            append(self->log, &batch[i]);
            prepared_replay(self->log->db, &batch[i]); /* a commit at most ends a doubt */
        }
        self->rows.conn->log->logged_position = log_appended(self->log);
        status = transaction_publish(self->rows.conn);
        /* The log is now ahead of the rows, and only opening it again joins them. */
        if (status != TENON_OK) log_stop(self->log, &self->rows.conn->error);
        if (status != TENON_OK) *error = self->rows.conn->error;
    }
    leave_log(self);
    return status;
}

tenon_status replica_publish(replica *self, tenon_error *error)
{
    connection *conn = self->rows.conn;
    tenon_body keep_views = conn->schema.staged ? NULL : conn->schema.program->keep_views;

    if (!self->batch.size) return TENON_OK;
    tenon_status status =
        transaction_outcome(conn, keep_views ? keep_views(&conn->hot, NULL) : TENON_OK);
    if (status == TENON_OK) status = check_what_stays(conn);
    if (status != TENON_OK) *error = conn->error;
    return end_batch(self, status == TENON_OK ? commit_batch(self, error) : status);
}

/* A revision is a batch by itself. Its record may say only what has changed since the checkpoint.
 */
static tenon_status await_revision(replica *self, tenon_error *error)
{
    TENON_TRY(replica_publish(self, error));
    return self->log->has_unlogged_schema ? checkpoint_take(self->log, error) : TENON_OK;
}

static tenon_status add_to_batch(replica *self, const record *commit, tenon_error *error)
{
    connection *conn = self->rows.conn;
    byte_reader changes = record_bytes(commit);
    revision_record found;
    bool revises = revision_of_commit(&changes, &found);

    if (revises) TENON_TRY(await_revision(self, error));
    tenon_status status =
        conn->transaction.state == TRANSACTION_NONE ? begin_batch(self) : TENON_OK;

    conn->error.status = TENON_OK;
    if (status == TENON_OK)
        status = transaction_outcome(
            conn, revises ? replica_revise(self, commit->position, &found, changes)
                          : replay_as_writes(&self->rows, changes));
    self->has_targets &= !revises;
    if (status == TENON_OUT_OF_MEMORY && conn->error.status != status)
        folder_no_memory(error);
    else if (status == TENON_OUT_OF_MEMORY ||
             (revises && status != TENON_OK && conn->error.status == status))
        *error = conn->error;
    else if (status != TENON_OK)
        status = refuse_record(commit->position, error);
    else if (!bytes_append(&self->batch, commit, sizeof *commit))
        status = folder_no_memory(error);
    if (status != TENON_OK) return end_batch(self, status);
    self->batch_bytes += commit->size;
    /* Subscribers hear of each commit by itself. */
    bool goes_on =
        !revises && self->batch_bytes < BATCH_BYTES && !database_has_subscribers(conn->db);
    return goes_on ? TENON_OK : replica_publish(self, error);
}

/* ---- Records that change no rows ---- */

static tenon_status take_effect(redo_log *log, const record *next, tenon_error *error)
{
    if (next->type == RECORD_MIGRATION || next->type >= RECORD_OPTIONAL) return TENON_OK;
    if (next->type == RECORD_PREPARE || next->type == RECORD_PREPARED_END) {
        tenon_status status = prepared_replay(log->db, next);

        if (status == TENON_DATA_CORRUPTED) return refuse_record(next->position, error);
        return status == TENON_OK ? status : folder_no_memory(error);
    }
    if (next->type != RECORD_SEQUENCE)
        return tenon_error_set(error, TENON_FEATURE_NOT_SUPPORTED,
                               "the stream has a record of type %u, which Tenon %s does not know",
                               (unsigned)next->type, TENON_VERSION);
    return sequence_replay(log, next) ? TENON_OK : refuse_record(next->position, error);
}

tenon_status replica_apply(replica *self, const record *next, tenon_error *error)
{
    if (next->type == RECORD_CHANGES) return add_to_batch(self, next, error);
    TENON_TRY(replica_publish(self, error));

    tenon_status status = enter_log(self->log, 1, next->size, error);
    if (status == TENON_OK) status = take_effect(self->log, next, error);
    if (status == TENON_OK) append(self->log, next);
    leave_log(self);
    return status;
}
