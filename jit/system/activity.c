/* What the connections are doing: the server's lists, and the runtime's locks and waits. */
#include "jit/api/host.h"
#include "jit/system/rows.h"

#include <inttypes.h>
#include <string.h>
#include <tenon/session.h>

static const tenon_host *host_of(const tenon_connection *conn)
{
    const tenon_served *served = tenon_served_of(conn);

    return served ? served->host : NULL;
}

/* ---- The server's lists ---- */

typedef struct listing {
    system_rows *rows;
    const char *const *texts;
    bool has_failed;
} listing;

static void add_texts(void *context)
{
    const listing *self = context;
    system_rows *rows = self->rows;
    tenon_value *cells = ARENA_ARRAY(rows->memory, tenon_value, rows->width);

    for (size_t i = 0; i < rows->width; i++)
        cells[i] = system_text(arena_keep_string(rows->memory, self->texts[i]));
    system_add_row(rows, cells, rows->width);
}

/* The server holds a mutex meanwhile, so running out of memory must not leave at once. */
static void visit_row(void *context, const char *const *texts)
{
    listing *self = context;

    self->texts = texts;
    self->has_failed |= !arena_guard(self->rows->memory, add_texts, self);
}

static void fill_from_host(system_rows *rows, host_list which)
{
    const tenon_host *host = host_of(rows->call->conn);
    listing self = {.rows = rows};

    if (host) host->list(host, which, visit_row, &self);
    if (self.has_failed) arena_run_out(rows->memory);
}

void system_fill_clients(system_rows *rows)
{
    fill_from_host(rows, HOST_CLIENTS);
}

void system_fill_statements(system_rows *rows)
{
    fill_from_host(rows, HOST_STATEMENTS);
}

void system_fill_cursors(system_rows *rows)
{
    fill_from_host(rows, HOST_CURSORS);
}

tenon_function tenon_system_signal;

tenon_status tenon_system_signal(tenon_connection *conn, const tenon_value *arguments,
                                 tenon_value *result)
{
    const tenon_host *host = host_of(conn);
    bool is_found = false;

    if (host)
        TENON_TRY(host->signal(host, (int32_t)arguments[0].as.integer, arguments[1].as.integer,
                               &is_found));
    result->as.integer = is_found;
    return TENON_OK;
}

/* ---- Locks ---- */

typedef struct lock_listing {
    system_rows *rows;
    tenon_activity *activity;
} lock_listing;

static tenon_value numeral(system_rows *rows, int64_t number)
{
    return system_text(arena_format(rows->memory, "%" PRId64, number));
}

/* A wait for an uncommitted write has no mode. PostgreSQL shares the writer's transaction id. */
static const char *mode_name(int mode)
{
    static const char *const names[] = {"ShareLock",    "RowShareLock",          "RowExclusiveLock",
                                        "ShareLock",    "ShareRowExclusiveLock", "ExclusiveLock",
                                        "ExclusiveLock"};

    return names[mode];
}

static const char *kind_of_lock(const tenon_lock_info *lock, bool is_advisory)
{
    if (!*lock->table) return is_advisory ? "advisory" : "object";
    return !lock->mode ? "transactionid" : *lock->key ? "tuple" : "relation";
}

static void add_lock(system_rows *rows, const tenon_lock_info *lock,
                     const tenon_connection *blocker)
{
    size_t prefix = strlen(TENON_ADVISORY_PREFIX);
    bool is_advisory = !*lock->table && strncmp(lock->key, TENON_ADVISORY_PREFIX, prefix) == 0;
    const system_object *table =
        *lock->table ? directory_named(rows->call->directory, CLASS_RELATION, lock->table) : NULL;

    ADD_ROW(rows, numeral(rows, tenon_process_id(lock->connection)),
            system_text(kind_of_lock(lock, is_advisory)),
            table ? numeral(rows, table->oid) : SYSTEM_NULL,
            system_text(is_advisory ? arena_keep_string(rows->memory, lock->key + prefix) : NULL),
            system_text(mode_name(lock->mode)),
            blocker ? numeral(rows, tenon_process_id(blocker)) : SYSTEM_NULL);
}

static void add_locks(void *context)
{
    const lock_listing *self = context;
    const tenon_activity *activity = self->activity;

    for (size_t i = 0; i < activity->lock_count; i++)
        add_lock(self->rows, &activity->locks[i], NULL);
    for (size_t i = 0; i < activity->wait_count; i++)
        add_lock(self->rows, &activity->waits[i].wanted, activity->waits[i].blocker);
}

void system_fill_locks(system_rows *rows)
{
    lock_listing self = {.rows = rows};
    bool is_done = tenon_get_activity(tenon_db_of(rows->call->conn), &self.activity) == TENON_OK &&
                   arena_guard(rows->memory, add_locks, &self);

    tenon_activity_free(self.activity);
    if (!is_done) arena_run_out(rows->memory);
}
