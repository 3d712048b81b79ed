/*
 * A commit's way into the log. It encodes its changes on its own, copies them in under the mutex,
 * and lets go of its rows before they are synced. Whoever then reads or overwrites those rows ends
 * at a later position, and waits for that; so nothing that a crash could take back is reported.
 */
#include "runtime/log/state.h"

#include "runtime/base/error/error.h"
#include "runtime/services/prepared/prepared.h"

enum { KEPT_CHANGE_BYTES = 1 << 20, PREFETCH_DISTANCE = 2048, MOST_PREFETCHED = 2048 };

tenon_status log_refuse(const tenon_db *db, tenon_error *error)
{
    const redo_log *log = db->log;

    tenon_error_set(error, log->refusal,
                    "the database takes no more writes until it is opened again: %s",
                    log->failure.message);
    return log->refusal;
}

static size_t encoded_size(const connection *self)
{
    return self->logged.deletions.size + self->logged.others.size;
}

tenon_status log_encode_commit(connection *self)
{
    self->logged.deletions.size = self->logged.others.size = 0;
    if (self->logs_itself) return TENON_OK;
    if (TENON_UNLIKELY(self->prepared)) return prepared_encode_commit(self);
    if (change_encode_transaction(&self->db->log->plans, &self->hot, &self->logged))
        return TENON_OK;
    log_forget_connection(self);
    return folder_no_memory(&self->error);
}

/* The writer's core read the buffer last. Prefetching it keeps that wait out of the mutex. */
static void prefetch_room(const byte_buffer *pending, size_t used)
{
    size_t size = used < MOST_PREFETCHED ? used : MOST_PREFETCHED;
    size_t end = pending->size + PREFETCH_DISTANCE;

    if (end > pending->capacity) return;
    for (size_t at = end - size; at < end; at += CACHE_LINE)
        __builtin_prefetch(pending->data + at, 1);
}

tenon_status log_enter_commit(connection *self)
{
    redo_log *log = self->db->log;

    if (!encoded_size(self)) return TENON_OK;
    platform_lock(&log->mutex);
    log_make_room(log);
    if (log->refusal == TENON_OK) return TENON_OK;
    tenon_status status = log_refuse(self->db, &self->error);
    platform_unlock(&log->mutex);
    return status;
}

tenon_status log_append_commit(connection *self)
{
    const byte_buffer *deletions = &self->logged.deletions, *others = &self->logged.others;
    redo_log *log = self->db->log;

    if (!encoded_size(self)) return TENON_OK;
    uint8_t *room = log_append(log, RECORD_CHANGES, encoded_size(self));
    if (!room) return folder_no_memory(&self->error);

    if (deletions->size) memcpy(room, deletions->data, deletions->size);
    if (others->size) memcpy(room + deletions->size, others->data, others->size);
    self->logged_position = log_appended(log);
    if (self->defers_durability && log->mode == TENON_DURABILITY_SYNC) log_hurry(log);
    return TENON_OK;
}

void log_leave_commit(connection *self)
{
    redo_log *log = self->db->log;
    size_t size = encoded_size(self);

    if (!size) return;
    byte_buffer pending = log->pending;
    platform_unlock(&log->mutex);
    prefetch_room(&pending, RECORD_HEADER_SIZE + size);
    bytes_clear(&self->logged.deletions, KEPT_CHANGE_BYTES);
    bytes_clear(&self->logged.others, KEPT_CHANGE_BYTES);
}

tenon_status log_await_commit(connection *self)
{
    redo_log *log = self->db->log;

    /* One that logged nothing may have read any commit so far. */
    self->commit_position = self->logged_position ? self->logged_position : log_appended(log);
    self->logged_position = 0;
    if (log->mode != TENON_DURABILITY_SYNC || self->defers_durability) return TENON_OK;
    return log_sync(log, self->commit_position, &self->error);
}

void log_forget_connection(connection *self)
{
    bytes_free(&self->logged.deletions);
    bytes_free(&self->logged.others);
}
