#include "jit/api/host.h"

#include "compiler/bind/bind.h"
#include "jit/api/statement.h"

#include <string.h>
#include <tenon/session.h>

host_description tenon_host_describe(const tenon_jit_statement *statement)
{
    return (host_description){&statement->command, statement->tag ? statement->tag : "SHOW",
                              statement->routine && statement->routine->result,
                              statement->column_count};
}

const tenon_jit_column *tenon_host_column(const tenon_jit_statement *statement, size_t index)
{
    return &statement->columns[index].shown;
}

host_origin tenon_host_origin(const tenon_jit_statement *statement, size_t index)
{
    return statement->columns[index].origin;
}

tenon_status tenon_host_authorize(const tenon_jit_statement *statement, tenon_connection *conn)
{
    return jit_authorize(statement->jit, statement->rights, conn);
}

typedef struct load_search {
    const tenon_jit *jit;
    tenon_connection *conn;
    const jit_version *version;
    const sql_command *copy;
    tenon_type *types;
    compiler_load_target target;
} load_search;

/* The command was read under a schema that may since have changed. */
static tenon_status find_target(void *context, diagnostics *found, tenon_error *error)
{
    load_search *self = context;
    const schema_entry *entry = jit_version_find(
        self->version, arena_format(found->memory, "relation %s", self->copy->value));

    if (!entry || entry->piece.declared.kind != DECLARED_TABLE)
        return tenon_error_set(error, TENON_UNDEFINED_TABLE, "relation \"%s\" does not exist",
                               self->copy->value);
    const catalog_table *table = self->target.table = entry->piece.declared.table;

    if (table->is_type)
        return tenon_error_set(error, TENON_WRONG_OBJECT_TYPE, "\"%s\" is a composite type",
                               self->copy->value);
    LIST_EACH (name, self->copy->words) {
        size_t place = 0;

        while (place < table->columns.count &&
               strcmp(table->columns.items[place]->name.text, name) != 0)
            place++;
        if (place == table->columns.count || table->columns.items[place]->generated.text)
            return tenon_error_set(error, TENON_UNDEFINED_COLUMN, "column \"%s\" does not exist",
                                   name);
        self->types[name_at] = jit_type(table->columns.items[place]->type);
        LIST_PUSH(found->memory, self->target.columns, place);
    }
    if (!self->conn->role) return TENON_OK;
    jit_rights rights = {.demands = sql_demands_of_load(found->memory,
                                                        entry->piece.relations.items[0]->table,
                                                        entry->part->model, &self->target.columns)};

    return jit_authorize(self->jit, &rights, self->conn);
}

static tenon_status load_once(tenon_jit *jit, const jit_version *version, tenon_connection *conn,
                              const sql_command *copy, tenon_type *types, tenon_load *load)
{
    load_search search = {jit, conn, version, copy, .types = types};
    arena *memory = arena_create();
    tenon_error *error = tenon_error_of(conn);
    tenon_status status =
        memory ? jit_run_job(memory, find_target, &search, error, NULL) : jit_out_of_memory(error);

    if (status == TENON_OK && load) status = jit_load(jit, conn, &search.target, 1, false, load);
    arena_destroy(memory);
    return status;
}

tenon_status tenon_host_load(tenon_jit *jit, tenon_connection *conn, const sql_command *copy,
                             tenon_type *types, tenon_load *load)
{
    for (;;) {
        const jit_version *version = jit_version_acquire(jit_refresh(jit, conn));
        tenon_status status = load_once(jit, version, conn, copy, types, load);
        bool was_stale = status == TENON_SNAPSHOT_CONFLICT && !tenon_transaction_failed(conn) &&
                         jit_version_on(jit, conn) != version;

        jit_version_release(version);
        if (!was_stale) return status;
    }
}
