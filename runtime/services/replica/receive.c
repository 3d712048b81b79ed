/* From messages to the records that a replica needs next, and what it tells of its progress. */
#include "runtime/services/replica/replica.h"

#include "runtime/base/bytes/checksum.h"
#include "runtime/log/reader.h"
#include "runtime/mvcc/transaction/transaction.h"
#include "runtime/services/replica/message.h"

#include <inttypes.h>
#include <tenon_replica.h>

#define NEW_BACKUP_HINT "start again from a new backup of the primary"

enum { KEPT_PARTIAL_BYTES = 1 << 20 };

static uint32_t checksum_of(const record *whole)
{
    return checksum(whole->type, whole->data, whole->size);
}

/* ---- The first message ---- */

/* A backup that was written to has the primary's id and other commits. Its last record shows it. */
static void find_seam(replica *self)
{
    const redo_log *log = self->log;
    log_reader records;
    record last;
    tenon_error ignored;

    if (!log_appended(log)) return;
    if (log_reader_open(&records, &log->home, log->id, log_appended(log) - 1, &ignored) ==
            TENON_OK &&
        log_reader_next(&records, &last, &ignored) == TENON_OK && last.type != RECORD_NONE) {
        self->seam.position = last.position;
        self->seam.checksum = checksum_of(&last);
    }
    log_reader_close(&records);
}

static tenon_status start(replica *self, tenon_error *error)
{
    if (replay_open(&self->rows, self->log->db) != TENON_OK) {
        if (self->rows.conn) tenon_disconnect(&self->rows.conn->hot);
        replay_close(&self->rows);
        self->rows = (replay){0};
        return folder_no_memory(error);
    }
    transaction_rollback(self->rows.conn, TENON_OK);
    self->rows.conn->log->logs_itself = self->rows.conn->transaction.repeats_writes = true;
    tenon_set_name(&self->rows.conn->hot, "replica");
    find_seam(self);
    return TENON_OK;
}

static tenon_status open_message(replica *self, tenon_text message, message_reader *in,
                                 tenon_error *error)
{
    redo_log *log = self->log;

    TENON_TRY(message_open(in, message, log->id, &log->home, error));
    platform_lock(&log->mutex);
    if (in->header.durable > self->primary_position) self->primary_position = in->header.durable;
    /* A log that has stopped may be ahead of the rows, which the next record would then not fit. */
    tenon_status status = log->refusal == TENON_OK ? TENON_OK : log_refuse(log->db, error);
    platform_unlock(&log->mutex);
    TENON_TRY(status);
    return self->rows.conn ? TENON_OK : start(self, error);
}

/* ---- Pieces ---- */

static tenon_status refuse_gap(const replica *self, uint64_t position, tenon_error *error)
{
    tenon_error_set(error, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                    "the stream has a gap: \"%s\" needs all of position %" PRIu64
                    ", and the stream goes on at %" PRIu64,
                    self->log->home.path, replica_taken(self) + 1, position);
    return error_hint(error, NEW_BACKUP_HINT);
}

static tenon_status take_record(replica *self, const record *whole, tenon_error *error)
{
    if (whole->position != self->seam.position) return replica_apply(self, whole, error);
    if (checksum_of(whole) == self->seam.checksum) return TENON_OK;
    tenon_error_set(error, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                    "\"%s\" has parted from the primary: at position %" PRIu64
                    ", it has another commit than the stream",
                    self->log->home.path, whole->position);
    return error_hint(error, NEW_BACKUP_HINT);
}

static tenon_status take_piece(replica *self, const message_piece *piece, tenon_error *error)
{
    record whole = piece->part;
    bool is_new = whole.position > replica_taken(self);

    if (!is_new && whole.position != self->seam.position) return TENON_OK;
    if (!piece->offset && piece->is_last) return take_record(self, &whole, error);
    if (!piece->offset) {
        self->partial_position = whole.position;
        self->partial.size = 0;
    }
    if (self->partial_position != whole.position || piece->offset > self->partial.size)
        return is_new ? refuse_gap(self, whole.position, error) : TENON_OK;
    self->partial.size = piece->offset;
    if (!bytes_append(&self->partial, whole.data, whole.size)) return folder_no_memory(error);
    if (!piece->is_last) return TENON_OK;

    whole.data = self->partial.data;
    whole.size = self->partial.size;
    tenon_status status = take_record(self, &whole, error);
    if (status == TENON_OK) status = replica_publish(self, error);
    bytes_clear(&self->partial, KEPT_PARTIAL_BYTES);
    return status;
}

static tenon_status take_pieces(replica *self, message_reader *in, uint64_t until,
                                tenon_error *error)
{
    if (in->header.schema_position > self->log->schema_position) {
        tenon_error_set(error, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                        "the primary's schema changed at position %" PRIu64
                        ", and \"%s\" has the one before",
                        in->header.schema_position, self->log->home.path);
        return error_hint(error, NEW_BACKUP_HINT);
    }
    if (in->next.position > replica_taken(self) + 1)
        return refuse_gap(self, in->next.position, error);
    for (message_piece piece; in->next.position <= until && message_next(in, &piece);)
        TENON_TRY(take_piece(self, &piece, error));
    return TENON_OK;
}

static tenon_status receive(replica *self, tenon_text message, uint64_t until, tenon_error *error)
{
    message_reader in;

    TENON_TRY(open_message(self, message, &in, error));
    tenon_status status = take_pieces(self, &in, until, error);
    /* Even after a failure, the batch must not outlive the message. */
    TENON_TRY(replica_publish(self, error));
    int64_t delay_us = platform_wall_us() - in.header.shipped_us;

    platform_lock(&self->log->mutex);
    self->delay_us = delay_us > 0 ? delay_us : 0;
    platform_unlock(&self->log->mutex);
    return status;
}

/* ---- The public calls ---- */

tenon_status tenon_replica_receive(tenon_db *db, tenon_text message, uint64_t until,
                                   tenon_error *error)
{
    tenon_error own;
    replica *self;

    TENON_TRY(error_hand_over(replica_enter(db, &self, &own), &own, error));
    tenon_status status = receive(self, message, until, &own);
    platform_unlock(&self->mutex);
    return error_hand_over(status, &own, error);
}

tenon_status tenon_replica_inspect(tenon_db *db, tenon_text message, bool *early_enough,
                                   uint64_t *end, tenon_error *error)
{
    message_reader in;
    tenon_error own;
    replica *self;

    TENON_TRY(error_hand_over(replica_enter(db, &self, &own), &own, error));
    tenon_status status = open_message(self, message, &in, &own);
    uint64_t taken = replica_taken(self);
    uint64_t needed = taken && taken == self->seam.position ? taken : taken + 1;

    platform_unlock(&self->mutex);
    *early_enough = in.next.position + (in.next.offset != 0) <= needed;
    *end = in.end.position - 1;
    return error_hand_over(status, &own, error);
}

void tenon_replica_get_state(tenon_db *db, tenon_replica_state *state)
{
    redo_log *log = db->log;

    *state = (tenon_replica_state){0};
    if (!log) return;
    platform_lock(&log->mutex);
    state->is_replica = database_is_replica(db);
    state->primary_position = state->position = log_appended(log);
    if (state->is_replica) {
        state->delay_us = log->db->replica->delay_us;
        if (log->db->replica->primary_position > state->position)
            state->primary_position = log->db->replica->primary_position;
    }
    platform_unlock(&log->mutex);
}

tenon_status tenon_replica_wait(tenon_db *db, uint64_t position, int64_t timeout_ms,
                                tenon_error *error)
{
    int64_t deadline_ns = platform_deadline_ns(timeout_ms);
    redo_log *log = db->log;
    tenon_status status = TENON_OK;

    if (!log) return folder_needed("a replica", error);
    platform_lock(&log->mutex);
    while (database_is_replica(db) && log->refusal == TENON_OK && log_appended(log) < position)
        if (!platform_wait(&log->db->replica->advanced, &log->mutex, deadline_ns)) break;
    if (!database_is_replica(db))
        status = replica_refuse_primary(log, error);
    else if (log->refusal != TENON_OK)
        status = log_refuse(db, error);
    else if (log_appended(log) < position)
        status = tenon_error_set(error, TENON_QUERY_CANCELED,
                                 "the replica is at position %" PRIu64
                                 ", and did not reach %" PRIu64 " in time",
                                 log_appended(log), position);
    platform_unlock(&log->mutex);
    return status;
}
