/* Taking a directory, and giving it up. */
#include "runtime/log/state.h"

#include "runtime/log/history.h"
#include "runtime/log/kept.h"
#include "runtime/mvcc/transaction/sequence.h"

enum { DEFAULT_WINDOW_MS = 10, NS_PER_MS = 1000000 };

static redo_log *create(tenon_db *db, const tenon_options *options)
{
    redo_log *log = platform_alloc(sizeof *log);

    if (!log) return NULL;
    log->db = db;
    log->mode = options->durability;
    log->window_ns = (int64_t)NS_PER_MS *
                     (options->async_window_ms ? options->async_window_ms : DEFAULT_WINDOW_MS);
    log->checkpoint_bytes = options->checkpoint_bytes;
    platform_mutex_init(&log->mutex);
    platform_mutex_init(&log->checkpoint_mutex);
    platform_condition_init(&log->flushed);
    platform_condition_init(&log->work);
    platform_condition_init(&log->checkpoint);
    return log;
}

static void stop_threads(redo_log *log)
{
    platform_lock(&log->mutex);
    log->closing = true;
    platform_broadcast(&log->work);
    platform_broadcast(&log->checkpoint);
    platform_unlock(&log->mutex);
    platform_thread_join(&log->writer);
    platform_thread_join(&log->checkpointer);
}

static void destroy(redo_log *log)
{
    log->db->log = NULL;
    log->db->hooks.log = NULL;
    tail_close(&log->tail);
    folder_close(&log->home);
    declarations_free(&log->declarations);
    declarations_free(&log->coming);
    bytes_free(&log->pending);
    bytes_free(&log->group);
    bytes_free(&log->notices);
    platform_mutex_destroy(&log->mutex);
    platform_mutex_destroy(&log->checkpoint_mutex);
    platform_condition_destroy(&log->flushed);
    platform_condition_destroy(&log->work);
    platform_condition_destroy(&log->checkpoint);
    platform_free(log);
}

/* A creation that was cut short leaves at most the first segment, with no record in it. */
static tenon_status check_never_used(const folder *home, const folder_listing *listing,
                                     tenon_error *error)
{
    uint64_t size = 0;

    if (listing->has_unfinished_copy)
        return tenon_error_set(error, TENON_DATA_CORRUPTED,
                               "\"%s\" holds a backup that was never finished", home->path);
    if (!listing->segment_count) return TENON_OK;
    if (listing->segment_count == 1 && listing->segments[0] == 1) {
        folder_file file;

        TENON_TRY(file_open(&file, home, folder_segment_name(1).text, FILE_READ, error));
        tenon_status status = file_size(&file, &size, error);
        file_close(&file);
        if (status != TENON_OK || size <= FILE_HEADER_SIZE) return status;
    }
    return tenon_error_set(error, TENON_DATA_CORRUPTED,
                           "\"%s/" FOLDER_CHECKPOINT "\" is missing, and the log needs it",
                           home->path);
}

static tenon_status create_if_absent(redo_log *log, bool must_exist, tenon_error *error)
{
    folder_listing listing;

    TENON_TRY(folder_list(&log->home, &listing, error));
    tenon_status status =
        listing.has_checkpoint ? TENON_OK : check_never_used(&log->home, &listing, error);
    platform_free(listing.segments);
    if (status != TENON_OK || listing.has_checkpoint || must_exist) return status;
    log->id = database_id_create();
    TENON_TRY(bind_new(log, error));
    return checkpoint_create_database(log, error);
}

static tenon_status start(redo_log *log, const tenon_options *options, tenon_error *error)
{
    TENON_TRY(folder_open(&log->home, options->path, !options->must_exist, error));
    TENON_TRY(folder_lock(&log->home, FOLDER_DYING_OWNER_MS, error));
    TENON_TRY(create_if_absent(log, options->must_exist, error));
    TENON_TRY(log->hooks.before_recovery(log, error));
    TENON_TRY(recovery_run(log, error));
    TENON_TRY(kept_set_period(&log->home, log->id, options->keep_log_seconds, error));

    log->db->log = log;
    log->db->hooks.log = &log_commit_hooks;
    if (platform_thread_start(&log->writer, log_write_in_background, log) &&
        platform_thread_start(&log->checkpointer, checkpoint_in_background, log))
        return TENON_OK;
    return tenon_error_set(error, TENON_OUT_OF_MEMORY, "cannot start a thread for the log");
}

tenon_status log_open(tenon_db *db, const tenon_options *options, const log_hooks *hooks,
                      tenon_error *error)
{
    tenon_error own;

    if ((unsigned)options->durability > TENON_DURABILITY_OFF)
        return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE, "%u is not a durability mode",
                               (unsigned)options->durability);
    redo_log *log = create(db, options);
    if (!log) return folder_no_memory(error);
    log->hooks = *hooks;
    tenon_status status = start(log, options, &own);
    if (status == TENON_OK) return status;

    if (error) *error = own;
    stop_threads(log);
    destroy(log);
    return status;
}

void log_close(tenon_db *db)
{
    redo_log *log = db->log;
    tenon_error ignored;

    /* A checkpoint has a connection of its own. */
    platform_lock(&log->checkpoint_mutex);
    for (size_t i = 0; i < atomic_load(&db->connections.count); i++)
        sequence_undo_restarts(db->connections.items[i]);
    platform_lock(&log->mutex);
    if (log->refusal == TENON_OK) sequence_return_reserves(log);
    log_sync_locked(log, log_appended(log));
    platform_unlock(&log->mutex);
    platform_unlock(&log->checkpoint_mutex);
    stop_threads(log);
    if (log->refusal == TENON_OK) tail_finish(&log->tail, &ignored);
    destroy(log);
}
