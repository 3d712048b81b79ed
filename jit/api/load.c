/* Loading rows in bulk, as `copy`, a CSV file and a migration do. */
#include "compiler/bind/bind.h"
#include "jit/api/host.h"
#include "jit/api/statement.h"

#include <string.h>
#include <tenon/session.h>

typedef struct load_request {
    tenon_validity validity; /* first, so that a pointer to it is one to this */
    tenon_jit *jit;
    const jit_version *version;
    const compiler_load_target *targets;
    size_t count;
    bool heavy;
    const char *search_path;
    jit_plan *plan;
} load_request;

static tenon_status compile_load(void *context, diagnostics *found, tenon_error *error)
{
    load_request *request = context;
    const jit_schema *schema = jit_version_schema(request->version);

    if (!schema) return jit_out_of_memory(error);
    const compiler_unit *unit = compiler_load(found->memory, schema->planned, request->targets,
                                              request->count, request->search_path);

    return jit_plan_acquire(request->jit->plans, unit->source,
                            request->heavy ? JIT_FOR_LONG_RUN : JIT_FOR_RUNS, &request->plan,
                            error);
}

static bool load_holds(tenon_validity *validity, tenon_connection *conn)
{
    const load_request *request = (const load_request *)validity;

    return jit_version_on(request->jit, conn) == request->version;
}

tenon_status jit_load(tenon_jit *jit, tenon_connection *conn, const compiler_load_target *targets,
                      size_t count, bool heavy, tenon_load *load)
{
    load_request request = {
        {load_holds}, jit,   jit_version_acquire(jit_version_on(jit, conn)), targets,
        count,        heavy, .search_path = tenon_search_path(conn)};
    tenon_status status = jit_run_job(NULL, compile_load, &request, tenon_error_of(conn), NULL);

    conn->validity = &request.validity;
    if (status == TENON_OK) status = jit_plan_run(request.plan, conn, load, NULL);
    conn->validity = NULL;
    if (status == TENON_STALE)
        status = tenon_error_set(tenon_error_of(conn), TENON_SNAPSHOT_CONFLICT,
                                 "the schema changed as the rows were about to be loaded");
    if (status == TENON_OK) jit_note_write(jit, conn);
    jit_plan_release(request.plan);
    jit_version_release(request.version);
    return status;
}

/* ---- For the server ---- */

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
