/* The rows of the tables in compiler/bind/system/usage.sql, and the sizes of relations. */
#include "catalog/model/schema.h"
#include "jit/api/jit.h"
#include "jit/system/rows.h"

#include <tenon/session.h>
#include <tenon/usage.h>
#include <tenon_monitor.h>
#include <tenon_replica.h>

static tenon_value count(system_rows *rows, uint64_t number)
{
    return system_numeral(rows, (int64_t)number);
}

static tenon_value unless_zero(system_rows *rows, uint64_t number)
{
    return number ? count(rows, number) : SYSTEM_NULL;
}

static tenon_value copied(system_rows *rows, const char *text)
{
    return system_text(text && *text ? arena_keep_string(rows->memory, text) : NULL);
}

/* ---- Sizes ---- */

/* One without relations, if it stores nothing. */
static const schema_entry *entry_of(const system_call *call, const system_object *relation)
{
    static const schema_entry none;
    const char *name = catalog_qualify(call->memory, relation->schema->name, relation->name);
    const schema_entry *entry =
        jit_version_find(call->version, arena_format(call->memory, "relation %s", name));

    return entry ? entry : &none;
}

/* A stored view's bytes include those of its hidden tables. */
static tenon_size_info measure(const system_call *call, const schema_entry *entry)
{
    tenon_size_info size = {0};

    LIST_EACH (relation, entry->piece.relations) {
        bool is_shown = relation->table || relation->id == entry->view.relation;

        /* A failure is the connection's, and ends the statement. */
        tenon_measure_rows(call->conn, (uint32_t)relation->id,
                           is_shown ? &size.rows : &(uint64_t){0}, &size.bytes);
    }
    return size;
}

/* With `declared`, that index alone. */
static uint64_t measure_indexes(const system_call *call, const schema_entry *entry,
                                const catalog_index *declared)
{
    uint64_t bytes = 0;

    LIST_EACH (relation, entry->piece.relations)
        LIST_EACH (index, relation->indexes)
            if (!declared || index->declared == declared)
                bytes += tenon_index_bytes(call->conn, (uint32_t)index->id);
    return bytes;
}

static tenon_value bytes_of(system_call *call, const tenon_value *arguments)
{
    const system_object *object = directory_at(call->directory, arguments[0].as.integer);
    bool wants_indexes = arguments[1].as.integer;
    uint64_t bytes;

    if (!object || object->class != CLASS_RELATION) return SYSTEM_NULL;
    if (object->kind == 'i')
        bytes = wants_indexes
                    ? 0
                    : measure_indexes(call, entry_of(call, object->parent), object->index);
    else if (wants_indexes)
        bytes = measure_indexes(call, entry_of(call, object), NULL);
    else
        bytes = measure(call, entry_of(call, object)).bytes;
    return system_number((int64_t)bytes);
}

tenon_function tenon_system_bytes;

tenon_status tenon_system_bytes(tenon_connection *conn, const tenon_value *arguments,
                                tenon_value *result)
{
    return system_run(conn, bytes_of, 0, arguments, result);
}

static void list_sizes(system_rows *rows, const system_object *object)
{
    const schema_entry *entry = entry_of(rows->call, object);
    tenon_size_info size = measure(rows->call, entry);

    if (!entry->piece.relations.count) return;
    ADD_ROW(rows, count(rows, object->oid), SYSTEM_NULL, count(rows, size.rows),
            count(rows, size.bytes));
    LIST_EACH (relation, entry->piece.relations)
        LIST_EACH (index, relation->indexes)
            ADD_ROW(rows, count(rows, object->oid), copied(rows, index->name), SYSTEM_NULL,
                    count(rows, tenon_index_bytes(rows->call->conn, (uint32_t)index->id)));
}

void system_fill_sizes(system_rows *rows)
{
    LIST_EACH (object, rows->call->directory->objects)
        if (object->class == CLASS_RELATION && (object->kind == 'r' || object->kind == 'm'))
            list_sizes(rows, object);
}

/* ---- The database ---- */

void system_fill_health(system_rows *rows)
{
    tenon_db *db = tenon_db_of(rows->call->conn);
    tenon_replica_state replica;
    tenon_health now;

    tenon_get_health(db, &now);
    tenon_replica_get_state(db, &replica);
    ADD_ROW(rows, count(rows, now.memory_used_bytes), count(rows, now.memory_peak_bytes),
            count(rows, now.memory_held_bytes), unless_zero(rows, now.memory_limit_bytes),
            count(rows, now.log_position), count(rows, now.durable_position),
            count(rows, now.log_bytes),
            system_text(now.log_failure ? tenon_status_name(now.log_failure) : NULL),
            count(rows, now.checkpoint_position), count(rows, now.checkpoint_bytes),
            unless_zero(rows, (uint64_t)now.checkpoint_time),
            replica.is_replica ? count(rows, replica.position) : SYSTEM_NULL,
            replica.is_replica ? count(rows, replica.primary_position) : SYSTEM_NULL,
            replica.is_replica ? system_numeral(rows, replica.delay_us) : SYSTEM_NULL);
}

/* ---- Statements ---- */

static void add_statement(system_rows *rows, const void *item)
{
    const tenon_statement_info *one = item;
    bool may_read = tenon_is_superuser(rows->call->conn);

    ADD_ROW(rows, copied(rows, may_read ? one->text : "<insufficient privilege>"),
            copied(rows, one->tier), count(rows, one->calls), count(rows, one->total_ns),
            count(rows, one->errors), count(rows, one->restarts),
            count(rows, one->snapshot_conflicts), count(rows, one->write_conflicts),
            count(rows, one->serialization_failures), count(rows, one->deadlocks));
}

static void visit_statement(void *context, const tenon_statement_info *one)
{
    system_visit(context, one);
}

void system_fill_counts(system_rows *rows)
{
    system_visitor visitor = {rows, .add = add_statement};

    system_end_visits(
        &visitor, tenon_list_statements(tenon_db_of(rows->call->conn), visit_statement, &visitor));
}
