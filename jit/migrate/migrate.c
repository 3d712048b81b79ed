#include "jit/migrate/migration.h"

#include "jit/api/rights.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tenon/sample.h>

/* Naming the rows at fault takes a copy, for which a database that is in use may have no room. */
enum { MOST_SHARED_ROWS_TO_COPY = 100000 };

/* ---- Preparing ---- */

static const catalog *lasting_model(arena *memory, const jit_version *version)
{
    catalog *model = ARENA_MAKE(memory, catalog, .memory = memory);

    ROSTER_EACH (item, version->entries, ROSTER_ALL, 0)
        if (!item->entry->mentions.is_temporary &&
            !catalog_is_access(item->entry->piece.declared.kind))
            catalog_add(model, item->entry->piece.declared);
    return model;
}

static tenon_status refuse_losses(const migration *self)
{
    size_t others = self->losses.count - 1;

    tenon_error_set(self->error, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                    "the migration can lose data: %s%s", self->losses.items[0],
                    others ? arena_format(self->memory, ", and %zu more", others) : "");
    snprintf(self->error->hint, sizeof self->error->hint,
             "if that is meant, give --allow-data-loss (TENON_JIT_ALLOW_DATA_LOSS); to rename, "
             "use renamed_from");
    return self->error->status;
}

tenon_status migration_prepare(migration *self, const jit_version *base)
{
    self->base = base;
    self->stored.model = lasting_model(self->memory, base);
    memset(&self->kept, 0, sizeof self->kept);
    self->plan = (buffer){.memory = self->memory};
    self->losses = (string_list){0};
    TENON_TRY(migration_match(self));
    migration_plan(self);
    free(*self->told);
    if (!(*self->told = strdup(buffer_string(&self->plan)))) return jit_out_of_memory(self->error);
    if (self->losses.count && !(self->flags & (TENON_JIT_DRY_RUN | TENON_JIT_ALLOW_DATA_LOSS)))
        return refuse_losses(self);
    return TENON_OK;
}

bool migration_changes_c(const migration *self)
{
    const schema_entry *before = jit_version_c(self->base);
    const schema_entry *now = jit_version_c(self->declared.jit->keeper.origin);

    if (!before || !now) return before != now;
    return strcmp(before->stored.source, now->stored.source) != 0 ||
           strcmp(before->stored.description, now->stored.description) != 0;
}

/* ---- Copying ---- */

static tenon_status prepare_for_connection(migration *self)
{
    return migration_prepare(self, jit_refresh(self->stored.jit, self->stored.conn));
}

static tenon_status copy_rows(migration *self)
{
    migration_fault fault;

    if (migration_transfer(self, &fault) != TENON_OK) return migration_blame_load(self, fault);
    return tenon_commit(self->declared.conn) == TENON_OK ? TENON_OK : migration_blame_commit(self);
}

/* The roles and ACLs that the migration leaves, up to one without a name. */
static const tenon_declaration *access_after(const migration *self)
{
    LIST(tenon_declaration) all = {0};
    schema_edits edits = {0};
    string_map edited = {0};

    migration_list_edits(self, &edits);
    LIST_EACH (edit, edits.all) {
        map_add(self->memory, &edited, edit.key);
        if (catalog_is_access(edit.declared.kind))
            LIST_PUSH(self->memory, all, (tenon_declaration){edit.key, edit.source, "", ""});
    }
    ROSTER_EACH (item, self->base->entries, ROSTER_ALL, 0)
        if (catalog_is_access(item->entry->piece.declared.kind) &&
            !map_find(&edited, item->entry->stored.name))
            LIST_PUSH(self->memory, all, item->entry->stored);
    LIST_PUSH(self->memory, all, (tenon_declaration){0});
    return all.items;
}

static tenon_status replace(void *context, diagnostics *found, tenon_error *error)
{
    migration *self = context;

    (void)found;
    TENON_TRY(prepare_for_connection(self));
    TENON_TRY(copy_rows(self));
    if (self->flags & TENON_JIT_DRY_RUN) return TENON_OK;
    return tenon_replace(self->stored.db, self->declared.db, access_after(self), error);
}

/* ---- Rows that do not fit ---- */

static bool is_about_rows(const tenon_error *error)
{
    return strncmp(error->sqlstate, "22", 2) == 0 || strncmp(error->sqlstate, "23", 2) == 0;
}

static bool has_room_for_copy(const migration *self)
{
    size_t rows = 0;

    LIST_EACH (table, self->kept)
        rows += tenon_relation_size(self->stored.conn, (uint32_t)table->stored->id.number);
    return !self->is_shared || rows <= MOST_SHARED_ROWS_TO_COPY;
}

static tenon_status find_offenders(void *context, diagnostics *found, tenon_error *error)
{
    migration *self = context;

    (void)found, (void)error;
    TENON_TRY(migration_prepare(self, self->base));
    return has_room_for_copy(self) ? copy_rows(self) : TENON_OK;
}

/* The change stops at the first such row. A copy names more of them, by their stored keys. */
static tenon_status apply_or_blame(migration *self)
{
    tenon_connection *conn = self->stored.conn;
    tenon_status status = migration_apply(self);

    if (status == TENON_OK || !is_about_rows(self->error) || tenon_in_transaction(conn))
        return status;
    tenon_error first = *self->error;

    self->base = jit_version_acquire(jit_refresh(self->stored.jit, conn));
    if (jit_run_job(self->memory, find_offenders, self, self->error, NULL) == TENON_OK ||
        !is_about_rows(self->error))
        *self->error = first;
    jit_version_release(self->base);
    return self->error->status;
}

/* ---- A closed database ---- */

static tenon_status compile_stored_schema(migration *self, const char *path)
{
    tenon_jit_options options = self->declared.jit->options;
    char *source = NULL;

    options.notice = NULL;
    TENON_TRY(tenon_jit_open_stored(path, &options, &self->stored.jit, self->error));
    if (self->stored.jit->keeper.origin->part->entry_count) return TENON_OK;
    /* Where there is no database, that has given an empty schema. */
    tenon_status status = tenon_recorded_source(path, &source, self->error);

    free(source);
    return status;
}

static tenon_status prepare_unopened(void *context, diagnostics *found, tenon_error *error)
{
    migration *self = context;

    (void)found, (void)error;
    return migration_prepare(self, self->stored.jit->keeper.origin);
}

static tenon_status open_stored(migration *self, const char *path)
{
    migration_side *side = &self->stored;
    tenon_options options = {path, .checkpoint_bytes = -1, .must_exist = true};

    TENON_TRY(tenon_open(side->jit->program, &options, &side->db, self->error));
    TENON_TRY(tenon_check_replaceable(side->db, self->error));
    if (tenon_connect(side->db, &side->conn) == TENON_OK) return TENON_OK;
    return jit_out_of_memory(self->error);
}

static tenon_status migrate_closed(migration *self, const char *path)
{
    TENON_TRY(compile_stored_schema(self, path));
    TENON_TRY(jit_run_job(self->memory, prepare_unopened, self, self->error, NULL));
    if (self->plan.size == 0) return TENON_OK;
    TENON_TRY(open_stored(self, path));
    if (migration_changes_c(self))
        return jit_run_job(self->memory, replace, self, self->error, NULL);
    tenon_status status = apply_or_blame(self);

    if (status != TENON_READ_ONLY_SQL_TRANSACTION) return status;
    return tenon_error_set(
        self->error, status,
        "a replica's schema cannot change: migrate the primary, which it follows");
}

/* ---- The entry points ---- */

static tenon_status begin(migration *self, tenon_jit *declared)
{
    self->declared = (migration_side){declared, .model = declared->schema.model};
    if (self->flags & ~(TENON_JIT_DRY_RUN | TENON_JIT_ALLOW_DATA_LOSS | TENON_JIT_EVERY_CHANGE))
        return tenon_error_set(self->error, TENON_INVALID_PARAMETER_VALUE,
                               "a migration needs flags that version %s knows", TENON_VERSION);
    return (self->memory = arena_create()) ? TENON_OK : jit_out_of_memory(self->error);
}

static tenon_status end(migration *self, tenon_status status, tenon_error *error, char **plan)
{
    if (plan)
        *plan = *self->told;
    else
        free(*self->told);
    if (error && status != TENON_OK) *error = *self->error;
    tenon_jit_result_free(self->rows);
    tenon_close(self->declared.db);
    if (!self->is_shared) {
        tenon_close(self->stored.db);
        tenon_jit_close(self->stored.jit);
    }
    for (size_t i = 0; i < CATALOG_MAX_COLUMNS; i++) free(self->texts[i].data);
    arena_destroy(self->memory);
    return status;
}

tenon_status tenon_jit_migrate(tenon_jit *jit, const char *path, int flags, tenon_error *error,
                               char **plan)
{
    migration self = {.error = &(tenon_error){0}, .flags = flags, .told = &(char *){NULL}};
    tenon_status status = begin(&self, jit);

    if (status == TENON_OK)
        status = path ? migrate_closed(&self, path)
                      : tenon_error_set(self.error, TENON_INVALID_PARAMETER_VALUE,
                                        "a migration needs a path");
    return end(&self, status, error, plan);
}

static tenon_status migrate_shared(migration *self)
{
    if (!jit_refresh(self->stored.jit, self->stored.conn))
        return tenon_error_set(self->error, TENON_INVALID_PARAMETER_VALUE,
                               "the connection's database was not opened with this JIT");
    TENON_TRY(jit_need_superuser(self->stored.conn, "migrate from files", self->error));
    if ((self->flags & TENON_JIT_DRY_RUN) && tenon_in_transaction(self->stored.conn))
        return tenon_error_set(self->error, TENON_ACTIVE_SQL_TRANSACTION,
                               "a dry run cannot be part of a transaction");
    return apply_or_blame(self);
}

tenon_status tenon_jit_migrate_open(tenon_jit *jit, tenon_connection *conn, tenon_jit *declared,
                                    int flags, tenon_error *error, char **plan)
{
    migration self = {.error = &(tenon_error){0},
                      .stored = {jit, .db = tenon_db_of(conn), .conn = conn},
                      .flags = flags | TENON_JIT_EVERY_CHANGE,
                      .is_shared = true,
                      .told = &(char *){NULL}};
    tenon_status status = begin(&self, declared);

    return end(&self, status == TENON_OK ? migrate_shared(&self) : status, error, plan);
}
