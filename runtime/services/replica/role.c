/*
 * Becoming a replica, and ceasing to be one. A directory is a replica while its file ROLE_FILE has
 * the id of its checkpoint. A promotion gives it another:
 *
 * 1. A checkpoint with the new id gets its name. That decides, and leaves an empty last segment.
 * 2. That segment is replaced by one with the new id, and the older ones go.
 * 3. The file goes. Only then are writes taken, so after a crash, opening can repeat step 2.
 */
#include "runtime/services/replica/replica.h"

#include "runtime/log/reader.h"
#include "runtime/services/feed/cursor.h"
#include "runtime/services/prepared/prepared.h"

#include <tenon_replica.h>

#define ROLE_FILE "replica"
#define NEW_ROLE_FILE "replica.new"

static tenon_status attach(redo_log *log, tenon_error *error)
{
    replica *self = platform_alloc(sizeof *self);

    if (!self) return folder_no_memory(error);
    self->log = log;
    platform_mutex_init(&self->mutex);
    platform_condition_init(&self->advanced);
    /* It does all of the primary's work and must gain on it, and no writer wants its processors. */
    heap_prefault(log->db->storage.memory, true);
    log->db->replica = self;
    atomic_store_explicit(&log->db->is_replica, true, memory_order_relaxed);
    return TENON_OK;
}

void replica_free(replica *self)
{
    if (!self) return;
    replay_close(&self->rows);
    bytes_free(&self->batch);
    bytes_free(&self->partial);
    platform_mutex_destroy(&self->mutex);
    platform_condition_destroy(&self->advanced);
    platform_free(self);
}

tenon_status replica_refuse_primary(const redo_log *log, tenon_error *error)
{
    tenon_error_set(error, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE, "\"%s\" is not a replica",
                    log->home.path);
    return TENON_OBJECT_NOT_IN_PREREQUISITE_STATE;
}

tenon_status replica_enter(tenon_db *db, replica **self, tenon_error *error)
{
    if (!db->log) {
        folder_needed("a replica", error);
        return TENON_OBJECT_NOT_IN_PREREQUISITE_STATE;
    }
    *self = db->replica;
    if (!*self) return replica_refuse_primary(db->log, error);
    platform_lock(&(*self)->mutex);
    if (database_is_replica(db)) return TENON_OK;
    platform_unlock(&(*self)->mutex);
    return replica_refuse_primary(db->log, error);
}

/* ---- Opening ---- */

/* Steps 2 and 3. */
static tenon_status finish_promotion(const folder *home, database_id id, uint64_t position,
                                     tenon_error *error)
{
    folder_listing listing;

    TENON_TRY(tail_create_segment(home, id, position + 1, error));
    TENON_TRY(folder_list(home, &listing, error));
    for (size_t i = 0; i < listing.segment_count && listing.segments[i] <= position; i++)
        folder_discard(home, folder_segment_name(listing.segments[i]).text);
    platform_free(listing.segments);
    if (platform_files->remove(home->handle, ROLE_FILE) < 0)
        return tenon_error_set(error, TENON_IO_ERROR, "cannot remove \"%s/" ROLE_FILE "\"",
                               home->path);
    return folder_sync(home, error);
}

tenon_status replica_read_role(redo_log *log, tenon_error *error)
{
    record_reader role;
    file_header checkpoint;
    tenon_status status = reader_open_file(&role, &log->home, ROLE_FILE, KIND_REPLICA, error);
    database_id id = role.header.id;

    record_reader_close(&role);
    if (status != TENON_OK) return status == TENON_UNDEFINED_FILE ? TENON_OK : status;
    TENON_TRY(cursor_read_checkpoint(&log->home, &checkpoint, error));
    if (database_id_equal(id, checkpoint.id)) return attach(log, error);
    return finish_promotion(&log->home, checkpoint.id, checkpoint.position, error);
}

/* A backup has no cursors, and a primary that is published has one. */
static tenon_status require_backup(const folder *home, tenon_error *error)
{
    byte_buffer cursors = {0};
    tenon_status status = cursor_list(home, &cursors, error);

    if (status == TENON_OK && cursors.size) {
        status = tenon_error_set(error, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                                 "\"%s\" cannot become a replica: it has cursor \"%s\", so it is "
                                 "not a backup",
                                 home->path, (const char *)cursors.data);
        ERROR_PRINT(error->hint, "make one with `tenon backup`");
    }
    bytes_free(&cursors);
    return status;
}

tenon_status replica_become(redo_log *log, tenon_error *error)
{
    file_header header = {KIND_REPLICA, log->id, 0, 0};

    TENON_TRY(require_backup(&log->home, error));
    TENON_TRY(tail_write_empty_file(&log->home, NEW_ROLE_FILE, &header, error));
    TENON_TRY(folder_rename(&log->home, NEW_ROLE_FILE, ROLE_FILE, error));
    TENON_TRY(folder_sync(&log->home, error));
    return attach(log, error);
}

/* ---- Promotion ---- */

/* With the log's mutex. Nothing is pending, so nobody flushes. */
static tenon_status switch_segment(redo_log *log, tenon_error *error)
{
    uint64_t position = log_appended(log);
    record_reader segment;

    TENON_TRY(finish_promotion(&log->home, log->id, position, error));
    tenon_status status = reader_open_file(
        &segment, &log->home, folder_segment_name(position + 1).text, KIND_SEGMENT, error);
    if (status == TENON_OK) {
        tail_close(&log->tail);
        status = tail_resume(&log->tail, &segment, 0, FILE_HEADER_SIZE, error);
    }
    record_reader_close(&segment);
    return status;
}

static tenon_status promote(replica *self, tenon_error *error)
{
    redo_log *log = self->log;

    platform_lock(&log->checkpoint_mutex);
    log->id = database_id_create();
    platform_unlock(&log->checkpoint_mutex);
    heap_prefault(log->db->storage.memory, false);
    tenon_status status = checkpoint_take(log, error);
    bool has_checkpoint = status == TENON_OK;
    if (status == TENON_OK) status = prepared_restore(log->db, error);

    platform_lock(&log->checkpoint_mutex);
    platform_lock(&log->mutex);
    while (log->flushing) platform_wait(&log->flushed, &log->mutex, 0);
    /* A checkpoint that fails while it gets its name stops the log. */
    bool may_be_decided = has_checkpoint || log->refusal != TENON_OK;
    if (status == TENON_OK) status = switch_segment(log, error);
    if (status == TENON_OK) /* Pairs with database_is_replica. */
        atomic_store_explicit(&log->db->is_replica, false, memory_order_release);
    else
        log_stop(log, error);
    if (status != TENON_OK && may_be_decided)
        status = log_outcome_unknown(log, "the promotion", error);
    platform_broadcast(&self->advanced);
    platform_unlock(&log->mutex);
    platform_unlock(&log->checkpoint_mutex);
    return status;
}

tenon_status tenon_replica_promote(tenon_db *db, tenon_error *error)
{
    tenon_error own;
    replica *self;

    TENON_TRY(error_hand_over(replica_enter(db, &self, &own), &own, error));
    tenon_status status = promote(self, &own);
    platform_unlock(&self->mutex);
    return error_hand_over(status, &own, error);
}
