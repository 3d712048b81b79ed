/* A whole schema: its tables, then the relations of its views, then the indexes that those need. */
#include "compiler/plan/ids.h"
#include "compiler/planner/planner.h"
#include "compiler/views/view.h"

static void settle_relations(plan_schema *schema)
{
    LIST_EACH (relation, schema->relations) {
        if (relation->kind == RELATION_GROUPS && !relation->must_be_current &&
            !relation->extremes.count)
            relation->kind = RELATION_COMMUTING;
        schema->views_start_filled |= relation->singleton && relation->must_be_current;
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

    LIST_EACH (relation, schema->relations) maintenance_prepare(memory, relation);
    settle_relations(schema);
    plan_give_ids(schema);
    return schema;
}
