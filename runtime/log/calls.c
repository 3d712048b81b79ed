/* The public calls about durability, for a database in memory. */
#include "runtime/database.h"

static tenon_status no_directory(tenon_error *error)
{
    return tenon_error_set(error, TENON_FEATURE_NOT_SUPPORTED,
                           "a database directory is not supported");
}

void tenon_defer_durability(tenon_connection *conn, bool defer)
{
    (void)conn, (void)defer;
}

uint64_t tenon_commit_position(const tenon_connection *conn)
{
    (void)conn;
    return 0;
}

uint64_t tenon_durable_position(tenon_db *db)
{
    (void)db;
    return 0;
}

tenon_status tenon_wait_durable(tenon_db *db, uint64_t position, tenon_error *error)
{
    (void)db, (void)position, (void)error;
    return TENON_OK;
}

tenon_status tenon_when_durable(tenon_connection *conn,
                                void (*notify)(void *context, tenon_status outcome), void *context)
{
    (void)conn;
    notify(context, TENON_OK);
    return TENON_OK;
}

tenon_status tenon_checkpoint(tenon_db *db, tenon_error *error)
{
    (void)db;
    return no_directory(error);
}

tenon_status tenon_backup(tenon_db *db, const char *to, tenon_error *error)
{
    (void)db, (void)to;
    return no_directory(error);
}

tenon_status tenon_backup_directory(const char *from, const char *to, tenon_error *error)
{
    (void)from, (void)to;
    return no_directory(error);
}

tenon_status tenon_salvage(const char *from, const char *to, tenon_salvage_report *report,
                           tenon_error *error)
{
    (void)from, (void)to, (void)report;
    return no_directory(error);
}

tenon_status tenon_recorded_source(const char *path, char **source, tenon_error *error)
{
    (void)path, (void)source;
    return no_directory(error);
}

int64_t tenon_last_id(const tenon_connection *conn, uint32_t sequence)
{
    return (int64_t)atomic_load(&connection_of(conn)->db->sequences[sequence].value);
}

tenon_status tenon_replace(tenon_db *db, tenon_db *replacement, tenon_error *error)
{
    (void)db, (void)replacement;
    return no_directory(error);
}
