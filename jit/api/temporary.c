/*
 * The `on commit` actions of temporary tables. Only their own connection can see those, so the
 * actions need not be part of the commit. A statement that writes leaves them as a chore, which the
 * connection does before its next transaction. The commit then stays as cheap as any other, cannot
 * fail because of them, and keeps its result.
 */
#include "jit/api/statement.h"

#include "compiler/parse/path.h"

typedef struct actions {
    arena *memory;
    tenon_connection *conn;
    const jit_version *version;
    const char *drop, *truncate;
} actions;

/* Tables are emptied all together, since they may reference each other. */
static void write_statements(void *context)
{
    actions *self = context;
    buffer dropped = {.memory = self->memory}, emptied = {.memory = self->memory};
    bool has_rows = false;

    ROSTER_EACH (item, self->version->entries, ROSTER_TEMPORARY, 0) {
        catalog_declaration declared = item->entry->piece.declared;

        if (declared.kind != DECLARED_TABLE || !declared.table->on_commit) continue;
        const catalog_table *table = declared.table;
        bool drops = table->on_commit == ON_COMMIT_DROP;

        buffer_printf(drops ? &dropped : &emptied, ",%s", sql_quote_table(self->memory, table));
        has_rows |= !drops && !tenon_relation_is_empty(self->conn, (uint32_t)table->id.number);
    }
    if (dropped.size)
        self->drop = arena_format(self->memory, "drop table %s cascade", dropped.data + 1);
    if (has_rows) self->truncate = arena_format(self->memory, "truncate %s", emptied.data + 1);
}

/* A transaction of its own does not depend on the connection's default mode. */
static tenon_status perform(tenon_jit *jit, const actions *self)
{
    tenon_connection *conn = self->conn;

    if (!self->drop && !self->truncate) return TENON_OK;
    tenon_status status = tenon_begin(conn, TENON_READ_COMMITTED | TENON_READ_WRITE);

    if (status == TENON_OK && self->drop)
        status = tenon_jit_query(jit, conn, self->drop, NULL, 0, NULL);
    if (status == TENON_OK && self->truncate)
        status = tenon_jit_query(jit, conn, self->truncate, NULL, 0, NULL);
    if (status == TENON_OK) return tenon_commit(conn);
    tenon_rollback(conn);
    return status;
}

/* The database retains the JIT as its keeper, but a closed one leaves no way to see the tables. */
static tenon_status do_actions(void *context, tenon_connection *conn)
{
    tenon_jit *jit = context;

    if (jit_check_open(jit, NULL) != TENON_OK) return TENON_OK;
    actions self = {arena_create(), conn, .version = jit_version_on(jit, conn)};
    tenon_status status = self.memory && arena_guard(self.memory, write_statements, &self)
                              ? perform(jit, &self)
                              : jit_out_of_memory(tenon_error_of(conn));

    arena_destroy(self.memory);
    return status;
}

void jit_note_write(tenon_jit *jit, tenon_connection *conn)
{
    if (jit_version_on(jit, conn)->has_actions) tenon_leave_chore(conn, do_actions, jit);
}

/* A pool sends `discard all` for each of its clients, so this is cheap if there are none. */
tenon_status jit_discard_temporaries(tenon_jit *jit, tenon_connection *conn)
{
    const jit_version *version = jit_version_on(jit, conn);

    if (!roster_first(version->entries, (roster_heading){ROSTER_TEMPORARY, 0})) return TENON_OK;
    return tenon_jit_query(jit, conn, "discard temp", NULL, 0, NULL);
}
