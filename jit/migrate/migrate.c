#include "jit/migrate/migration.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct request {
    migration work;
    const char *path;
    int flags;
    char *plan;
} request;

static tenon_status compile_stored_schema(request *self)
{
    migration *work = &self->work;
    tenon_jit_options options = work->declared.jit->options;
    char *source;

    options.notice = NULL;
    TENON_TRY(tenon_recorded_source(self->path, &source, work->error));
    tenon_status status = jit_open_text("stored", source, &options, &work->stored.jit, work->error);
    free(source);
    if (status == TENON_OK) work->stored.model = work->stored.jit->schema.model;
    return status;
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

static tenon_status open_stored(request *self)
{
    migration_side *side = &self->work.stored;
    tenon_options options = {self->path, .checkpoint_bytes = -1, .must_exist = true};

    TENON_TRY(tenon_open(side->jit->program, &options, &side->db, self->work.error));
    TENON_TRY(tenon_check_replaceable(side->db, self->work.error));
    if (tenon_connect(side->db, &side->conn) == TENON_OK) return TENON_OK;
    return jit_out_of_memory(self->work.error);
}

static tenon_status migrate(void *context, diagnostics *found, tenon_error *error)
{
    request *self = context;
    migration *work = &self->work;
    bool is_dry = self->flags & TENON_JIT_DRY_RUN;
    migration_fault fault;

    (void)found;
    TENON_TRY(compile_stored_schema(self));
    TENON_TRY(migration_match(work));
    migration_plan(work);
    if (!(self->plan = strdup(buffer_string(&work->plan)))) return jit_out_of_memory(error);
    if (work->plan.size == 0) return TENON_OK;
    if (work->losses.count && !is_dry && !(self->flags & TENON_JIT_ALLOW_DATA_LOSS))
        return refuse_losses(work);

    TENON_TRY(open_stored(self));
    if (migration_transfer(work, &fault) != TENON_OK) return migration_blame_load(work, fault);
    if (tenon_commit(work->declared.conn) != TENON_OK) return migration_blame_commit(work);
    return is_dry ? TENON_OK : tenon_replace(work->stored.db, work->declared.db, error);
}

static void release(migration *self)
{
    tenon_jit_result_free(self->rows);
    tenon_close(self->declared.db);
    tenon_close(self->stored.db);
    tenon_jit_close(self->stored.jit);
    for (size_t i = 0; i < CATALOG_MAX_COLUMNS; i++) free(self->texts[i].data);
    arena_destroy(self->memory);
}

tenon_status tenon_jit_migrate(tenon_jit *jit, const char *path, int flags, tenon_error *error,
                               char **plan)
{
    tenon_error own;

    if (plan) *plan = NULL;
    if (!path || (flags & ~(TENON_JIT_DRY_RUN | TENON_JIT_ALLOW_DATA_LOSS)))
        return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE,
                               "a migration needs a path, and flags that version %s knows",
                               TENON_VERSION);
    arena *memory = arena_create();
    if (!memory) return jit_out_of_memory(error);

    request self = {
        {memory, &own, .declared = {jit, .model = jit->schema.model}, .plan.memory = memory},
        .path = path,
        .flags = flags};
    tenon_status status = jit_run_job(memory, migrate, &self, &own, NULL);
    if (plan)
        *plan = self.plan;
    else
        free(self.plan);
    if (error && status != TENON_OK) *error = own;
    release(&self.work);
    return status;
}
