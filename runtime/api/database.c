/* Opening, replacing and closing a database. This is where the layers are joined. */
#include "runtime/mvcc/state/database.h"

#include "runtime/base/value/time/zone.h"
#include "runtime/exec/revise/build.h"
#include "runtime/exec/view/view.h"
#include "runtime/log/format.h"
#include "runtime/log/log.h"
#include "runtime/mvcc/lock/table.h"
#include "runtime/mvcc/transaction/meter.h"
#include "runtime/mvcc/transaction/pace.h"
#include "runtime/mvcc/transaction/transaction.h"
#include "runtime/mvcc/version/quota.h"
#include "runtime/services/feed/retention.h"
#include "runtime/services/notify/hub.h"
#include "runtime/services/prepared/prepared.h"
#include "runtime/services/replica/replica.h"
#include "runtime/services/session/setting.h"

#include <tenon_replica.h>

enum { DEFAULT_RETRY_LIMIT = 1000 };

static bool connect_layers(connection *self)
{
    return view_connect(self) && log_connect(self);
}

static void disconnect_layers(connection *self)
{
    session_disconnect(self);
    view_disconnect(self);
}

static bool describe_edition(tenon_db *db, relation_edition *edition)
{
    return view_describe(edition) && log_describe(db, edition);
}

static void forget_edition(relation_edition *edition)
{
    platform_free(edition->groups);
    format_forget(edition);
}

static bool take_schema(tenon_db *db, const tenon_program *program)
{
    return schema_open(db, program, db->storage.first_cache);
}

/* It has no schema yet, since a directory may have a later one than `program`. */
static tenon_db *create(const tenon_program *program, const tenon_options *options)
{
    tenon_db *db = platform_alloc(sizeof *db);

    if (!db) return NULL;
    db->schema.origin = program;
    db->hooks.connect = connect_layers;
    db->hooks.disconnect = disconnect_layers;
    db->hooks.schema = (schema_hooks){describe_edition, view_fit, forget_edition};
    db->retry_limit = options->retry_limit ? options->retry_limit : DEFAULT_RETRY_LIMIT;
    atomic_init(&db->clock.value, STAMP_FIRST);
    platform_mutex_init(&db->garbage.mutex);
    platform_mutex_init(&db->locks.wait_mutex);
    platform_mutex_init(&db->connections.mutex);
    platform_mutex_init(&db->schema.mutex);
    platform_mutex_init(&db->schema.id_mutex);
    platform_mutex_init(&db->schema.turn);
    turns_create(&db->turns);
    grant_table_create(&db->locks);
    db->zone_folder = zone_folder_create();
    db->storage.memory_limit = (size_t)options->memory_limit_bytes;
    db->storage.memory = heap_create(db->storage.memory_limit);
    db->storage.first_cache = db->storage.memory ? heap_cache_create(db->storage.memory) : NULL;
    if (db->zone_folder && db->storage.first_cache && view_open(db) && builds_open(db) &&
        prepared_open(db) && notify_open(db) && session_open(db))
        return db;
    tenon_close(db);
    return NULL;
}

/* Gives the views the rows that they have when every table is empty. */
static tenon_status start_views(tenon_db *db, tenon_error *error)
{
    tenon_connection *conn;
    tenon_status status =
        take_schema(db, db->schema.origin) ? tenon_connect(db, &conn) : TENON_OUT_OF_MEMORY;

    if (status != TENON_OK) return tenon_error_set(error, status, "out of memory");
    transaction_start(connection_of(conn), TENON_SNAPSHOT, TRANSACTION_IMPLICIT);
    status = rebuild_database(connection_of(conn));
    if (status != TENON_OK) transaction_rollback(connection_of(conn), status);
    if (status != TENON_OK && error) *error = *tenon_last_error(conn);
    tenon_disconnect(conn);
    return status;
}

static tenon_status open_log(tenon_db *db, const tenon_options *options, tenon_error *error)
{
    log_hooks hooks = {.take_schema = take_schema,
                       .before_recovery = replica_read_role,
                       .replay = prepared_replay,
                       .after_recovery = prepared_restore,
                       .encode_prepared = prepared_encode_commit,
                       .turn = &db->prepared->turn,
                       .at_checkpoint = prepared_copy_records,
                       .retain = retention_bound,
                       .heed_cursors = retention_heed_cursors,
                       .role_of = identity_user_name};

    return log_open(db, options, &hooks, error);
}

tenon_status tenon_open(const tenon_program *program, const tenon_options *options, tenon_db **db,
                        tenon_error *error)
{
    static const tenon_options defaults;

    if (!program || !db)
        return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE,
                               "tenon_open needs a program and a place for the database");
    *db = NULL;
    if (program->abi_version != TENON_ABI_VERSION)
        return tenon_error_set(error, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                               "the generated code needs ABI version %u, and this library has "
                               "version %d: run `tenon compile` again",
                               program->abi_version, TENON_ABI_VERSION);
    if (!options) options = &defaults;
    TENON_TRY(ERROR_CHECK_RESERVED(options, error));
    if (options->memory_limit_bytes && options->memory_limit_bytes < QUOTA_LEAST_BYTES)
        return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE,
                               "a memory limit must be at least %d MiB", QUOTA_LEAST_BYTES >> 20);

    tenon_db *created = create(program, options);
    if (!created) return tenon_error_set(error, TENON_OUT_OF_MEMORY, "out of memory");
    tenon_status status =
        options->path ? open_log(created, options, error) : start_views(created, error);
    if (status != TENON_OK) {
        tenon_close(created);
        return status;
    }
    tenon_keeper *keeper = created->schema.keeper;

    if (keeper) keeper->announce(keeper, created->schema.opened->program);
    *db = created;
    return status;
}

void tenon_close(tenon_db *db)
{
    if (!db) return;
    notify_close(db);
    session_close(db);
    if (db->log) log_close(db);
    replica_free(db->replica);
    for (size_t i = 0; i < atomic_load(&db->connections.count); i++) {
        view_free_user(db->connections.items[i]->views);
        log_free_user(db->connections.items[i]->log);
        connection_destroy(db->connections.items[i]);
    }
    schema_close(db);
    meter_free_all(db);
    if (db->storage.memory) heap_destroy(db->storage.memory);
    platform_mutex_destroy(&db->garbage.mutex);
    platform_mutex_destroy(&db->locks.wait_mutex);
    platform_mutex_destroy(&db->connections.mutex);
    platform_mutex_destroy(&db->schema.mutex);
    platform_mutex_destroy(&db->schema.id_mutex);
    platform_mutex_destroy(&db->schema.turn);
    prepared_close(db);
    builds_close(db);
    grant_table_destroy(&db->locks);
    turns_destroy(&db->turns);
    zone_folder_destroy(db->zone_folder);
    platform_free(db->views);
    platform_free(db);
}

tenon_status tenon_replace(tenon_db *db, tenon_db *replacement, const tenon_declaration *more,
                           tenon_error *error)
{
    tenon_error own;

    if (!db->log) return folder_needed("a change of schema", error);
    if (database_is_replica(db))
        return tenon_error_set(error, TENON_READ_ONLY_SQL_TRANSACTION,
                               "a replica's schema cannot change: migrate the primary, and start "
                               "again from a new backup");
    if (replacement->log)
        return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE,
                               "the replacement of a database must be in memory only");
    TENON_TRY(tenon_check_replaceable(db, error));
    return error_hand_over(checkpoint_replace(db->log, replacement, more, &own), &own, error);
}

tenon_status tenon_replica_open(const tenon_program *program, const tenon_options *options,
                                tenon_db **db, tenon_error *error)
{
    tenon_error own;

    if (db) *db = NULL;
    if (!options || !options->path) return folder_needed("a replica", error);
    tenon_options existing = *options;
    existing.must_exist = true;
    TENON_TRY(tenon_open(program, &existing, db, error));
    if (!db || database_is_replica(*db)) return TENON_OK;

    tenon_status status = replica_become((*db)->log, &own);
    if (status == TENON_OK && !(*db)->prepared->count) return status;
    tenon_close(*db);
    *db = NULL;
    /* Opened as a replica, its transactions in doubt lock nothing. */
    if (status == TENON_OK) return tenon_open(program, &existing, db, error);
    return error_hand_over(status, &own, error);
}
