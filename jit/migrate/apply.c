/* A migration as a statement. It is planned when it runs, against the schema that it then finds. */
#include "jit/migrate/migration.h"

#include "compiler/parse/names.h"
#include "compiler/parse/path.h"
#include "jit/api/statement.h"
#include "jit/schema/change.h"

#include <stdio.h>
#include <string.h>
#include <tenon/write.h>

typedef struct application {
    schema_change change; /* first, so that a pointer to it is one to this */
    const migration *request;
    bool has_own_transaction;
    migration work;      /* in the arena of the change */
    tenon_status status; /* of preparing that */
    string_list follow_ups;
    bool has_fitted; /* a dry run has come to its end, and fails only so as to be undone */
} application;

/* ---- Identities whose values did not come from them ---- */

static const char *catching_up(arena *memory, const catalog_table *table,
                               const catalog_column *column)
{
    const char *name = sql_quote_table(memory, table);
    bool rises = column->sequence.increment.value > 0;
    const char *last = arena_format(memory, "%s(%s)", rises ? "max" : "min",
                                    sql_quote_name(memory, column->name.text));
    const char *sequence =
        arena_format(memory, "pg_get_serial_sequence(%s, %s)", sql_quote(memory, name, '\''),
                     sql_quote(memory, column->name.text, '\''));
    const catalog_sequence *options = &column->sequence;

    return arena_format(memory,
                        "select setval(%s, last) from (select %s as last from %s) as found "
                        "where last between %lld and %lld",
                        sequence, last, name,
                        (long long)(rises ? options->start.value : options->min.value),
                        (long long)(rises ? options->max.value : options->start.value));
}

static void list_follow_ups(application *self)
{
    arena *memory = self->work.memory;

    LIST_EACH (table, self->work.kept)
        LIST_EACH (column, table->declared->columns)
            if (column->identity && !column->rowversion && migration_copies(table, column_at) &&
                (migration_fills(table, column_at) ||
                 !table->stored->columns.items[table->sources[column_at]]->identity))
                LIST_PUSH(memory, self->follow_ups, catching_up(memory, table->declared, column));
}

/* ---- The change ---- */

static tenon_status refuse_c(tenon_error *error)
{
    tenon_error_set(
        error, TENON_FEATURE_NOT_SUPPORTED,
        "an open database cannot change its C functions, or begin or cease to store their results");
    snprintf(error->hint, sizeof error->hint, "close it, and migrate its directory");
    return error->status;
}

static tenon_status prepare(migration *work, const jit_version *base)
{
    TENON_TRY(migration_prepare(work, base));
    if (migration_changes_c(work)) return refuse_c(work->error);
    return migration_check_counters(work);
}

/* A refusal lists no edits, and `finish` reports it. */
static void draft(schema_change *change, const jit_version *base, schema_edits *edits,
                  diagnostics *found)
{
    application *self = (application *)change;

    self->work = *self->request;
    self->work.memory = found->memory;
    self->follow_ups = (string_list){0};
    self->status = prepare(&self->work, base);
    if (self->status != TENON_OK || !self->work.plan.size) return;
    migration_list_edits(&self->work, edits);
    list_follow_ups(self);
    change->is_alone = self->work.is_shared && self->has_own_transaction && !self->follow_ups.count;
}

/* The change knows nothing of an identity that has become a sequence, or of the reverse. */
static tenon_status carry_counters(void *context, diagnostics *found, tenon_error *error)
{
    const migration *work = context;
    tenon_connection *conn = work->stored.conn;
    const jit_schema *schema = jit_version_schema(jit_version_on(work->stored.jit, conn));

    (void)found;
    if (!schema) return jit_out_of_memory(error);
    migration_counters all = migration_list_counters(work, schema->model);

    LIST_EACH (counter, all) {
        uint32_t from = (uint32_t)counter.stored->id.number,
                 to = (uint32_t)counter.declared->id.number;
        int64_t last;

        if (from != to && tenon_last_id(conn, from, &last)) tenon_skip_ids(conn, to, last);
    }
    return TENON_OK;
}

static tenon_status finish(schema_change *change, tenon_connection *conn)
{
    application *self = (application *)change;
    migration *work = &self->work;

    if (self->status != TENON_OK) {
        *tenon_error_of(conn) = *work->error;
        return self->status;
    }
    if (!work->plan.size) return TENON_OK;
    if (work->flags & TENON_JIT_DRY_RUN) {
        self->has_fitted = true;
        return tenon_raise(conn, TENON_QUERY_CANCELED, "the dry run has been undone");
    }
    LIST_EACH (sql, self->follow_ups)
        TENON_TRY(jit_run_follow_up(work->stored.jit, conn,
                                    &(sql_text){sql, strlen(sql), .postgresql_rules = true}));
    return jit_run_job(work->memory, carry_counters, work, tenon_error_of(conn), NULL);
}

static tenon_status run(tenon_connection *conn, const void *arguments)
{
    application *self = (application *)arguments;

    return schema_change_run(&self->change, &self->request->stored.jit->keeper, conn);
}

tenon_status migration_apply(const migration *request)
{
    static const tenon_routine routine = {.name = "migration", .body = run, .writes = true};
    tenon_connection *conn = request->stored.conn;
    application self = {{.draft = draft, .finish = finish},
                        request,
                        .has_own_transaction = !tenon_in_transaction(conn)};

    keeper_attach(&request->stored.jit->keeper);
    tenon_status status = tenon_run(conn, &routine, run, &self, NULL);

    if (status == TENON_OK || self.has_fitted) return TENON_OK;
    *request->error = *tenon_last_error(conn);
    return status;
}
