/*
 * Applying the primary's records beside readers.
 *
 * 1. A batch of consecutive commits becomes the writes of one transaction.
 * 2. The views follow the net change, from one committed state to another.
 * 3. Under the log's mutex, the records enter the log as they came and the transaction commits. So
 *    the positions are the primary's, and a checkpoint holds exactly the commits up to one.
 *
 * To gain on a primary that does the same work, a replica with a backlog leaves steps 2 and 3 to a
 * relay, and starts on the next batch. That one cannot see the rows of the first. If it needs any,
 * it fails as any transaction would, and is written again after the first has committed.
 */
#include "runtime/replica/replica.h"

#include "runtime/error.h"
#include "runtime/memory/region.h"
#include "runtime/notify/notify.h"
#include "runtime/prepared/prepared.h"
#include "runtime/transaction/transaction.h"

#include <inttypes.h>

/* Enough to share the cost of a commit, and little enough for its rows to stay in the cache. */
enum { BATCH_BYTES = 24 << 10 };

/* After one batch needed the rows of another, the next few are likely to. */
enum { BATCHES_IN_TURN = 32 };

/* ---- The log ---- */

static tenon_status refuse_record(uint64_t position, tenon_error *error)
{
    tenon_error_set(error, TENON_DATA_CORRUPTED,
                    "the stream's record at position %" PRIu64 " does not fit the replica's tables",
                    position);
    ERROR_PRINT(error->hint, "start again from a new backup of the primary");
    return TENON_DATA_CORRUPTED;
}

/* Takes the log's mutexes, whatever it returns. After it, appending those records cannot fail. */
static tenon_status enter_log(redo_log *log, size_t count, size_t bytes, tenon_error *error)
{
    platform_lock(&log->db->prepared.turn);
    platform_lock(&log->mutex);
    log_make_room(log);
    if (log->refusal != TENON_OK) return log_refuse(log->db, error);
    if (bytes_reserve(&log->pending, count * RECORD_HEADER_SIZE + bytes)) return TENON_OK;
    return folder_no_memory(error);
}

static void append(redo_log *log, const record *next)
{
    uint8_t *room = log_append(log, next->type, next->size);

    if (next->size) memcpy(room, next->data, next->size);
}

static void leave_log(replica *self)
{
    if (self->log->mode == TENON_DURABILITY_SYNC) log_hurry(self->log);
    platform_broadcast(&self->advanced);
    platform_unlock(&self->log->mutex);
    platform_unlock(&self->log->db->prepared.turn);
}

/* ---- Batches ---- */

static const record *commits_of(const replica_batch *batch, size_t *count)
{
    *count = batch->commits.size / sizeof(record);
    return (const void *)batch->commits.data;
}

static tenon_status end_batch(replica_batch *batch, tenon_status status)
{
    connection *conn = batch->rows.conn;

    if (status != TENON_OK) transaction_rollback(conn, TENON_OK);
    region_reset(&conn->hot.scratch, conn->hot.heap);
    batch->commits.size = batch->bytes = 0;
    return status;
}

static tenon_status commit_batch(replica *self, const replica_batch *batch, tenon_error *error)
{
    connection *conn = batch->rows.conn;
    size_t count;
    const record *commits = commits_of(batch, &count);
    tenon_status status = enter_log(self->log, count, batch->bytes, error);

    if (status == TENON_OK) {
        for (size_t i = 0; i < count; i++) {
            append(self->log, &commits[i]);
            prepared_replay(self->log->db, &commits[i]); /* a commit at most ends a doubt */
        }
        conn->logged_position = log_appended(self->log);
        status = transaction_publish(conn);
        /* The log is now ahead of the rows, and only opening it again joins them. */
        if (status != TENON_OK) log_stop(self->log, &conn->error);
        if (status != TENON_OK) *error = conn->error;
    }
    leave_log(self);
    return status;
}

/* Steps 2 and 3, once every earlier batch has ended, with the outcome `earlier`. */
static tenon_status finish_batch(void *context, void *item, tenon_status earlier,
                                 tenon_error *error)
{
    replica *self = context;
    replica_batch *batch = item;
    connection *conn = batch->rows.conn;
    tenon_body keep_views = self->log->db->program->keep_views;

    if (!batch->commits.size) return earlier;
    if (earlier != TENON_OK) return end_batch(batch, earlier);
    tenon_renew_snapshot(&conn->hot);
    tenon_status status =
        transaction_outcome(conn, keep_views ? keep_views(&conn->hot, NULL) : TENON_OK);
    if (status != TENON_OK) *error = conn->error;
    return end_batch(batch, status == TENON_OK ? commit_batch(self, batch, error) : status);
}

tenon_status replica_publish(replica *self, tenon_error *error)
{
    tenon_status earlier = relay_drain(&self->relay, error);

    self->unpublished = 0;
    return finish_batch(self, self->filling, earlier, error);
}

static tenon_status pass_batch_on(replica *self, tenon_error *error)
{
    replica_batch *full = self->filling;
    replica_batch *other = &self->batches[full == self->batches];

    if (self->batches_in_turn) self->batches_in_turn--;
    if (self->batches_in_turn || !other->rows.conn || !relay_pass(&self->relay, full))
        return replica_publish(self, error);
    self->filling = other;
    return relay_has_failed(&self->relay) ? replica_publish(self, error) : TENON_OK;
}

/* Writes the batch's commits from number `first` on. */
static tenon_status write_commits(replica_batch *batch, size_t first, tenon_error *error)
{
    connection *conn = batch->rows.conn;
    size_t count;
    const record *commits = commits_of(batch, &count);

    if (!first) transaction_start(conn, TENON_SNAPSHOT, TRANSACTION_IMPLICIT);
    for (size_t i = first; i < count; i++) {
        tenon_status status = transaction_outcome(
            conn, replica_write_commit(&batch->rows, record_bytes(&commits[i])));

        if (status == TENON_OK) continue;
        if (status != TENON_OUT_OF_MEMORY) return refuse_record(commits[i].position, error);
        *error = conn->error;
        return status;
    }
    return TENON_OK;
}

static tenon_status write_again(replica *self, tenon_error *error)
{
    self->batches_in_turn = BATCHES_IN_TURN;
    transaction_rollback(self->filling->rows.conn, TENON_OK);
    TENON_TRY(relay_drain(&self->relay, error));
    return write_commits(self->filling, 0, error);
}

static tenon_status add_to_batch(replica *self, const record *commit, tenon_error *error)
{
    replica_batch *batch = self->filling;
    size_t number = batch->commits.size / sizeof *commit;
    tenon_status status = bytes_append(&batch->commits, commit, sizeof *commit)
                              ? write_commits(batch, number, error)
                              : folder_no_memory(error);

    if (status == TENON_DATA_CORRUPTED && relay_is_used(&self->relay))
        status = write_again(self, error);
    if (status != TENON_OK) return end_batch(batch, status);
    self->unpublished = commit->position;
    batch->bytes += commit->size;
    /* Subscribers hear of each commit by itself. */
    if (notify_is_wanted(self->log->db)) return replica_publish(self, error);
    return batch->bytes < self->batch_bytes ? TENON_OK : pass_batch_on(self, error);
}

/* ---- Starting and ending ---- */

void replica_prepare_batches(replica *self)
{
    self->filling = self->batches;
    self->batch_bytes = BATCH_BYTES;
    relay_init(&self->relay, finish_batch, self);
}

static bool connect_batch(replica_batch *batch, redo_log *log)
{
    if (batch->rows.conn) return true;
    if (replay_open(&batch->rows, log->db, &log->plans) != TENON_OK) {
        replay_close(&batch->rows);
        batch->rows = (replay){0};
        return false;
    }
    transaction_rollback(batch->rows.conn, TENON_OK);
    batch->rows.conn->applies_log = true;
    tenon_set_name(&batch->rows.conn->hot, "replica");
    return true;
}

bool replica_connect(replica *self)
{
    if (!connect_batch(&self->batches[0], self->log)) return false;
    /* Without views a relay has too little to do. Without a second connection it is not used. */
    if (self->log->db->program->keep_views) connect_batch(&self->batches[1], self->log);
    return true;
}

void replica_free_batches(replica *self)
{
    relay_destroy(&self->relay);
    for (size_t i = 0; i < RELAY_ITEMS; i++) {
        replay_close(&self->batches[i].rows);
        bytes_free(&self->batches[i].commits);
    }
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
    if (!sequence_replay(log->db, next)) return refuse_record(next->position, error);
    sequence_start_reserves(log);
    return TENON_OK;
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
