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
    const catalog *model;
    const char *drop, *truncate;
} actions;

/* The tables are sorted, so the temporary ones lie together. */
static size_t first_temporary(const catalog *model)
{
    size_t low = 0;

    for (size_t high = model->tables.count; low < high;) {
        size_t middle = low + (high - low) / 2;

        if (strcmp(model->tables.items[middle]->name.text, CATALOG_TEMPORARY ".") < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The next table that has an action, from `*place` on; or NULL. */
static const catalog_table *next_with_action(const catalog *model, size_t *place)
{
    while (*place < model->tables.count) {
        const catalog_table *table = model->tables.items[(*place)++];

        if (!catalog_is_temporary(table->name.text)) break;
        if (table->on_commit) return table;
    }
    return NULL;
}

/* Tables are emptied all together, since they may reference each other. */
static void write_statements(void *context)
{
    actions *self = context;
    size_t place = first_temporary(self->model);
    buffer dropped = {.memory = self->memory}, emptied = {.memory = self->memory};
    bool has_rows = false;

    for (const catalog_table *table; (table = next_with_action(self->model, &place));) {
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
    actions self = {arena_create(), conn, .model = jit_version_on(jit, conn)->schema.model};
    tenon_status status = self.memory && arena_guard(self.memory, write_statements, &self)
                              ? perform(jit, &self)
                              : jit_out_of_memory(tenon_error_of(conn));

    arena_destroy(self.memory);
    return status;
}

void jit_note_write(tenon_jit *jit, tenon_connection *conn)
{
    const catalog *model = jit_version_on(jit, conn)->schema.model;
    size_t place = first_temporary(model);

    if (next_with_action(model, &place)) tenon_leave_chore(conn, do_actions, jit);
}

/* A pool sends `discard all` for each of its clients, so this is cheap if there are none. */
tenon_status jit_discard_temporaries(tenon_jit *jit, tenon_connection *conn)
{
    const jit_version *version = jit_version_on(jit, conn);

    for (size_t i = 0; version != jit->keeper.origin && i < version->slot_count; i++)
        if (version->slots[i].entry->mentions.is_temporary)
            return tenon_jit_query(jit, conn, "discard temp", NULL, 0, NULL);
    return TENON_OK;
}
