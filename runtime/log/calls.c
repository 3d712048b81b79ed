/* The public calls about durability. The caller's `error` is written only after a failure. */
#include "runtime/log/copy.h"
#include "runtime/log/history.h"
#include "runtime/log/state.h"

#include <tenon/session.h>

/* ---- Positions ---- */

void tenon_defer_durability(tenon_connection *conn, bool defer)
{
    connection_of(conn)->log->defers_durability = defer;
}

bool tenon_syncs_commits(const tenon_db *db)
{
    return db->log && db->log->mode == TENON_DURABILITY_SYNC;
}

int tenon_directory_of(const tenon_db *db)
{
    return db->log ? db->log->home.handle : -1;
}

uint64_t tenon_commit_position(const tenon_connection *conn)
{
    return connection_of(conn)->log->commit_position;
}

uint64_t tenon_durable_position(tenon_db *db)
{
    return db->log ? log_durable(db->log) : 0;
}

tenon_status tenon_wait_durable(tenon_db *db, uint64_t position, tenon_error *error)
{
    tenon_error own;

    if (!db->log) return TENON_OK;
    uint64_t last = log_appended(db->log);
    return error_hand_over(log_sync(db->log, position < last ? position : last, &own), &own, error);
}

tenon_status tenon_when_durable(tenon_connection *conn,
                                void (*notify)(void *context, tenon_status outcome), void *context)
{
    redo_log *log = connection_of(conn)->db->log;
    log_notice notice = {tenon_commit_position(conn), notify, context};

    if (!notify)
        return tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE,
                           "tenon_when_durable needs a function to call");
    if (!log) {
        notify(context, TENON_OK);
        return TENON_OK;
    }
    platform_lock(&log->mutex);
    if (!log->notices.size) platform_broadcast(&log->work);
    bool queued = bytes_append(&log->notices, &notice, sizeof notice);
    platform_unlock(&log->mutex);
    return queued ? TENON_OK : folder_no_memory(tenon_error_of(conn));
}

/* ---- Checkpoints and copies ---- */

tenon_status tenon_checkpoint(tenon_db *db, tenon_error *error)
{
    tenon_error own;

    if (!db->log) return folder_needed("a checkpoint", error);
    return error_hand_over(checkpoint_take(db->log, &own), &own, error);
}

tenon_status tenon_run_checkpoint(tenon_connection *conn)
{
    tenon_db *db = connection_of(conn)->db;

    return db->log ? tenon_checkpoint(db, tenon_error_of(conn)) : TENON_OK;
}

tenon_status tenon_backup(tenon_db *db, const char *to, tenon_error *error)
{
    tenon_error own;

    if (!db->log) return folder_needed("a backup", error);
    TENON_TRY(tenon_wait_durable(db, TENON_ALL_COMMITS, error));
    return error_hand_over(
        copy_directory(&(copy_request){COPY_BACKUP, &db->log->home, true, .to = to}, &own), &own,
        error);
}

/* Only a salvage needs the directory to itself. */
static tenon_status copy_from(const char *from, copy_request *request, tenon_error *error)
{
    bool is_salvage = request->purpose == COPY_SALVAGE;
    tenon_error own;
    folder source;
    tenon_status status = folder_open(&source, from, false, &own);

    if (status == TENON_OK)
        status = folder_lock(&source, is_salvage ? FOLDER_DYING_OWNER_MS : 0, &own);
    request->source = &source;
    request->live = !source.locked;
    if (status == TENON_OK || (status == TENON_OBJECT_IN_USE && !is_salvage))
        status = copy_directory(request, &own);
    request->source = NULL;
    folder_close(&source);
    return error_hand_over(status, &own, error);
}

tenon_status tenon_backup_directory(const char *from, const char *to, tenon_error *error)
{
    return copy_from(from, &(copy_request){COPY_BACKUP, .to = to}, error);
}

tenon_status tenon_restore(const char *from, const char *to, int64_t time, uint64_t *position,
                           tenon_error *error)
{
    copy_request request = {COPY_RESTORE, .to = to, .time = time};
    tenon_status status = copy_from(from, &request, error);

    if (position) *position = request.report.kept_position;
    return status;
}

tenon_status tenon_salvage(const char *from, const char *to, tenon_salvage_report *report,
                           tenon_error *error)
{
    copy_request request = {COPY_SALVAGE, .to = to};
    tenon_status status = copy_from(from, &request, error);

    if (report) *report = request.report;
    return status;
}

/* ---- Changing the schema ---- */

/* A checkpoint may drop the log that it is about to read, and then it starts again. */
static tenon_status read_declarations(const char *path, schema_history *history, tenon_error *error)
{
    enum { ATTEMPTS = 4 };
    folder home;
    tenon_status status = folder_open(&home, path, false, error);

    for (int left = status == TENON_OK ? ATTEMPTS : 0; left; left--) {
        history_free(history);
        if ((status = history_read_checkpoint(history, &home, error)) != TENON_OK ||
            (status = history_read_log(history, &home, UINT64_MAX, error)) == TENON_OK)
            break;
    }
    folder_close(&home);
    return status;
}

tenon_status tenon_recorded_source(const char *path, char **source, tenon_error *error)
{
    schema_history history = {0};
    tenon_error own;
    tenon_status status = read_declarations(path, &history, &own);

    *source = status == TENON_OK ? declarations_join_sources(&history.declarations) : NULL;
    if (status == TENON_OK && !*source) status = folder_no_memory(&own);
    history_free(&history);
    return error_hand_over(status, &own, error);
}
