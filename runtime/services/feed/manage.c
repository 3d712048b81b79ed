/* The public calls that make and drop cursors. */
#include "runtime/log/state.h"
#include "runtime/mvcc/transaction/transaction.h"
#include "runtime/mvcc/version/idle.h"
#include "runtime/services/feed/feed.h"

tenon_status tenon_feed_create(const char *path, const char *name, uint64_t limit_bytes,
                               tenon_error *error)
{
    feed_cursor cursor = {0};
    tenon_error own;
    folder home;
    tenon_status status = folder_open(&home, path, false, &own);

    if (status == TENON_OK) status = cursor_create(&cursor, &home, name, limit_bytes, &own);
    cursor_close(&cursor);
    folder_close(&home);
    return error_hand_over(status, &own, error);
}

tenon_status tenon_feed_drop(const char *path, const char *name, tenon_error *error)
{
    tenon_error own;
    folder home;
    tenon_status status = folder_open(&home, path, false, &own);

    if (status == TENON_OK) status = cursor_drop(&home, name, &own);
    folder_close(&home);
    return error_hand_over(status, &own, error);
}

static tenon_status begin_at_cursor(connection *self, feed_cursor *cursor, tenon_error *error)
{
    redo_log *log = self->db->log;

    platform_lock(&log->mutex);
    uint64_t position = log_close_window(log);
    tenon_status status =
        transaction_start(self, TENON_SNAPSHOT | TENON_READ_ONLY, TRANSACTION_OPEN);
    if (status == TENON_OK) idle_begin(self);
    log_open_window(log);
    platform_unlock(&log->mutex);

    status = status == TENON_OK ? log_sync(log, position, error) : folder_no_memory(error);
    if (status == TENON_OK) status = cursor_store(cursor, position, cursor->limit_bytes, error);
    if (status == TENON_OK) return status;
    tenon_rollback(&self->hot);
    folder_discard(&log->home, cursor->file.name.text);
    return status;
}

tenon_status tenon_feed_begin(tenon_connection *conn, const char *name, uint64_t limit_bytes)
{
    connection *self = connection_of(conn);
    feed_cursor cursor;
    tenon_error own;

    if (!self->db->log) return folder_needed("the change feed", &self->error);
    if (tenon_in_transaction(conn))
        return tenon_raise(conn, TENON_ACTIVE_SQL_TRANSACTION, "a transaction is already open");
    tenon_status status = cursor_create(&cursor, &self->db->log->home, name, limit_bytes, &own);
    if (status == TENON_OK) status = begin_at_cursor(self, &cursor, &own);
    cursor_close(&cursor);
    return error_hand_over(status, &own, &self->error);
}
