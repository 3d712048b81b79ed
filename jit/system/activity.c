/* What the connections are doing: the server's lists, and the runtime's locks and waits. */
#include "jit/api/host.h"
#include "jit/system/rows.h"

#include <string.h>
#include <tenon/session.h>
#include <tenon/value.h>

static const tenon_host *host_of(const tenon_connection *conn)
{
    const tenon_served *served = tenon_served_of(conn);

    return served ? served->host : NULL;
}

/* ---- The server's lists ---- */

static void add_texts(system_rows *rows, const void *item)
{
    const char *const *texts = (const char *const *)item;
    tenon_value *cells = ARENA_ARRAY(rows->memory, tenon_value, rows->width);

    for (size_t i = 0; i < rows->width; i++)
        cells[i] = system_text(arena_keep_string(rows->memory, texts[i]));
    system_add_row(rows, cells, rows->width);
}

static void visit_row(void *context, const char *const *texts)
{
    system_visit(context, (const void *)texts);
}

static void fill_from_host(system_rows *rows, host_list which)
{
    const tenon_host *host = host_of(rows->call->conn);
    system_visitor visitor = {rows, .add = add_texts};

    if (host) host->list(host, which, visit_row, &visitor);
    system_end_visits(&visitor, TENON_OK);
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

tenon_function tenon_system_signal, tenon_system_cursor_value;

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

static tenon_value hash_table_name(system_call *call, const tenon_value *name)
{
    const char *text = arena_string(call->memory, name->as.text.data, name->as.text.size);

    return system_number(oid_of_relation(call->directory->model, text));
}

/* The arguments are a cursor's name, a table's, and the number of a column of that. */
tenon_status tenon_system_cursor_value(tenon_connection *conn, const tenon_value *arguments,
                                       tenon_value *result)
{
    const tenon_host *host = host_of(conn);
    const char *name;
    tenon_value table;

    TENON_TRY(tenon_text_terminate(conn, arguments[0].as.text, &name));
    if (!host)
        return tenon_raise(conn, TENON_INVALID_CURSOR_NAME, "cursor \"%s\" does not exist", name);
    TENON_TRY(system_run(conn, hash_table_name, 0, &arguments[1], &table));
    host_origin column = {(uint32_t)table.as.integer, (int16_t)arguments[2].as.integer, true, 0};

    return host->read_cursor(host, name, column, &result->as.text);
}

/* ---- Locks and aborts ---- */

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

    ADD_ROW(rows, system_numeral(rows, tenon_process_id(lock->connection)),
            system_text(kind_of_lock(lock, is_advisory)),
            table ? system_numeral(rows, table->oid) : SYSTEM_NULL,
            system_text(is_advisory ? arena_keep_string(rows->memory, lock->key + prefix) : NULL),
            system_text(mode_name(lock->mode)),
            blocker ? system_numeral(rows, tenon_process_id(blocker)) : SYSTEM_NULL);
}

static void add_locks(system_rows *rows, const void *item)
{
    const tenon_activity *activity = item;

    for (size_t i = 0; i < activity->lock_count; i++) add_lock(rows, &activity->locks[i], NULL);
    for (size_t i = 0; i < activity->wait_count; i++)
        add_lock(rows, &activity->waits[i].wanted, activity->waits[i].blocker);
}

static void add_aborts(system_rows *rows, const void *item)
{
    const tenon_activity *activity = item;

    for (size_t i = 0; i < activity->abort_count; i++) {
        const tenon_abort_info *one = &activity->aborts[i];

        ADD_ROW(
            rows, system_text(tenon_status_name(one->cause)),
            system_text(tenon_status_sqlstate(one->cause)),
            system_text(*one->table ? arena_keep_string(rows->memory, one->table) : NULL),
            system_text(*one->constraint ? arena_keep_string(rows->memory, one->constraint) : NULL),
            system_numeral(rows, (int64_t)one->count));
    }
}

static void fill_from_activity(system_visitor visitor)
{
    tenon_activity *activity = NULL;
    tenon_status status = tenon_get_activity(tenon_db_of(visitor.rows->call->conn), &activity);

    if (status == TENON_OK) system_visit(&visitor, activity);
    tenon_activity_free(activity);
    system_end_visits(&visitor, status);
}

void system_fill_locks(system_rows *rows)
{
    fill_from_activity((system_visitor){rows, .add = add_locks});
}

void system_fill_aborts(system_rows *rows)
{
    fill_from_activity((system_visitor){rows, .add = add_aborts});
}
