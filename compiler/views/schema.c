/* A whole schema: its tables, then the stores of its views, then the indexes that those need. */
#include "compiler/plan/ids.h"
#include "compiler/planner/planner.h"
#include "compiler/views/view.h"

static void settle_stores(plan_schema *schema)
{
    LIST_EACH (store, schema->stores) {
        if (store->kind == STORE_GROUPS && !store->must_be_current && !store->extremes.count)
            store->kind = STORE_COMMUTING;
        schema->views_start_filled |= store->singleton && store->must_be_current;
    }
}

typedef struct view_job {
    arena *memory;
    plan_schema *schema;
    const sql_view *view;
    diagnostics *found;
} view_job;

static void run_view_job(void *context)
{
    const view_job *job = context;

    plan_view(job->memory, job->schema, job->view, job->found);
}

plan_schema *plan_schema_create(arena *memory, const sql_schema *bound, diagnostics *found)
{
    plan_schema *schema = plan_tables(memory, bound);
    size_t errors = found->error_count;

    LIST_EACH (view, bound->views)
        if (!budget_run(memory, &view->declared->query, found, run_view_job,
                        &(view_job){memory, schema, view, found}))
            return NULL;
    if (found->error_count > errors) return NULL;

    LIST_EACH (store, schema->stores) maintenance_prepare(memory, store);
    settle_stores(schema);
    plan_give_ids(memory, schema);
    return schema;
}
