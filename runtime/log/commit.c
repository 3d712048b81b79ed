/*
 * A commit's way into the log. It encodes its changes on its own, copies them in under the mutex,
 * and lets go of its rows before they are synced. Whoever then reads or overwrites those rows ends
 * at a later position, and waits for that; so nothing that a crash could take back is reported.
 */
#include "runtime/log/state.h"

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
    return self->log->changes.deletions.size + self->log->changes.others.size;
}

static tenon_status encode_commit(connection *self)
{
    self->log->changes.deletions.size = self->log->changes.others.size = 0;
    if (self->log->logs_itself) return TENON_OK;
    if (TENON_UNLIKELY(self->prepared)) return self->db->log->hooks.encode_prepared(self);
    if (change_encode_transaction(&self->db->log->plans, &self->hot, &self->log->changes))
        return TENON_OK;
    change_list_free(&self->log->changes);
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

static tenon_status enter_commit(connection *self)
{
    redo_log *log = self->db->log;

    if (!encoded_size(self)) return TENON_OK;
    tenon_status status = log_enter(log, &self->error);
    if (status != TENON_OK) platform_unlock(&log->mutex);
    return status;
}

static tenon_status append_commit(connection *self)
{
    const byte_buffer *deletions = &self->log->changes.deletions,
                      *others = &self->log->changes.others;
    redo_log *log = self->db->log;

    if (!encoded_size(self)) return TENON_OK;
    uint8_t *room = log_append(log, RECORD_CHANGES, encoded_size(self));
    if (!room) return folder_no_memory(&self->error);

    if (deletions->size) memcpy(room, deletions->data, deletions->size);
    if (others->size) memcpy(room + deletions->size, others->data, others->size);
    self->log->logged_position = log_appended(log);
    if (self->log->defers_durability && log->mode == TENON_DURABILITY_SYNC) log_hurry(log);
    return TENON_OK;
}

static void leave_commit(connection *self)
{
    redo_log *log = self->db->log;
    size_t size = encoded_size(self);

    if (!size) return;
    byte_buffer pending = log->pending;
    platform_unlock(&log->mutex);
    prefetch_room(&pending, RECORD_HEADER_SIZE + size);
    bytes_clear(&self->log->changes.deletions, KEPT_CHANGE_BYTES);
    bytes_clear(&self->log->changes.others, KEPT_CHANGE_BYTES);
}

static tenon_status await_commit(connection *self)
{
    redo_log *log = self->db->log;

    /* One that logged nothing may have read any commit so far. */
    self->log->commit_position =
        self->log->logged_position ? self->log->logged_position : log_appended(log);
    self->log->logged_position = 0;
    if (log->mode != TENON_DURABILITY_SYNC || self->log->defers_durability) return TENON_OK;
    return log_sync(log, self->log->commit_position, &self->error);
}

const durability_hooks log_commit_hooks = {encode_commit, enter_commit, append_commit,
                                           leave_commit,  await_commit, sequence_reserve,
                                           log_refuse};

bool log_connect(connection *self)
{
    if (!self->log) self->log = platform_alloc(sizeof *self->log);
    if (self->log) *self->log = (log_user){.changes = self->log->changes};
    return self->log != NULL;
}

void log_free_user(log_user *user)
{
    if (user) change_list_free(&user->changes);
    platform_free(user);
}
