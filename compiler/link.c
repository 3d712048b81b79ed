#include "compiler/link.h"

#include "compiler/bind/bind.h"
#include "compiler/emit/program/program.h"
#include "compiler/planner/planner.h"

typedef struct linker {
    plan_linker hooks; /* first, so that a pointer to it is one to this */
    unit *owner;
} linker;

/* Only a late statement calls procedures of the DSL, and its unit has nothing else. */
static bool plan_body(linker *self, const sql_procedure *body, plan_procedure *plan,
                      diagnostics *found)
{
    unit *owner = self->owner;
    planner steps = planner_create(owner->memory, owner->schema, found);

    steps.is_nested = true;
    if (!planner_procedure(&steps, body, plan) || found->error_count) return false;
    if (!plan->notes.callees.count) return true;
    const compiler_schema *planned = planner_follow_calls(&steps, owner->schema, &plan->notes);

    if (planned) owner->schema = planned;
    return planned != NULL;
}

static const plan_procedure *link_routine(plan_linker *hooks, const sql_routine *routine)
{
    linker *self = (linker *)hooks;
    arena *memory = self->owner->memory;
    const sql_schema *bound = self->owner->plan->bound;
    diagnostics *found = ARENA_MAKE(memory, diagnostics, .memory = memory);
    plan_procedure *plan = ARENA_NEW(memory, plan_procedure);

    if (bound->procedures.count < bound->model->procedures.count)
        bound = sql_open_calls(memory, bound);
    if (!plan_body(self, sql_bind_body(memory, bound, routine, NULL), plan, found)) {
        const diagnostic *mistake = found->all.items[found->all.count - 1];

        *plan = (plan_procedure){0};
        plan_body(self, sql_bind_body(memory, bound, routine, mistake), plan,
                  ARENA_MAKE(memory, diagnostics, .memory = memory));
    }
    planner_add_notes(memory, &hooks->notes, &plan->notes);
    return plan;
}

unit *link_unit(arena *memory, const compiler_schema *schema)
{
    unit *owner = unit_create(memory, schema, emit_subquery);

    owner->routine = emit_routine;
    owner->linker = &ARENA_MAKE(memory, linker, {.link = link_routine}, .owner = owner)->hooks;
    return owner;
}
