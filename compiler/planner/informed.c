/*
 * Procedures are planned when their schema loads, without statistics. Code that is compiled with
 * statistics needs new plans for those that it calls, if they had choices to make. In a schema that
 * leaves procedures until their first use, each is planned here for the first time.
 */
#include "compiler/planner/planner.h"

void planner_add_notes(arena *memory, plan_notes *whole, const plan_notes *part)
{
    whole->has_choice |= part->has_choice;
    LIST_EACH (id, part->relations)
        if (part->has_choice) size_list_add(memory, &whole->relations, id);
    LIST_EACH (relation, part->read)
        if (!LIST_HAS(whole->read, relation)) LIST_PUSH(memory, whole->read, relation);
    LIST_EACH (callee, part->callees)
        if (!LIST_HAS(whole->callees, callee)) LIST_PUSH(memory, whole->callees, callee);
}

/* A procedure that has become too complex, as it may by a hair, keeps the plan that it had. */
static void plan_again(const planner *self, const sql_procedure *procedure, plan_procedure *plan)
{
    planner quiet = *self;
    plan_procedure made = {0};

    quiet.found = ARENA_MAKE(self->memory, diagnostics, .memory = self->memory);
    if (planner_procedure(&quiet, procedure, &made)) *plan = made;
}

static const compiler_schema *plan_callees(const planner *self, const compiler_schema *schema,
                                           plan_notes *all)
{
    const sql_schema *bound = schema->plan->bound;
    compiler_schema *planned = arena_copy(self->memory, schema, sizeof *schema);
    plan_procedure *plans = ARENA_ARRAY(self->memory, plan_procedure, bound->procedures.count);

    planned->procedures = plans;
    LIST_EACH (callee, all->callees) {
        plan_procedure *plan = &plans[sql_procedure_place(bound, callee)];

        if (!planner_procedure(self, callee, plan)) return NULL;
        planner_add_notes(self->memory, all, &plan->notes);
    }
    return planned;
}

const compiler_schema *planner_follow_calls(const planner *self, const compiler_schema *schema,
                                            plan_notes *all)
{
    compiler_schema *informed = NULL;
    plan_procedure *plans = NULL;

    planner_add_notes(self->memory, all, self->notes);
    if (schema->plan->bound->calls || self->is_nested) return plan_callees(self, schema, all);
    /* The list grows as it is walked. */
    LIST_EACH (callee, all->callees) {
        size_t place = sql_procedure_place(schema->plan->bound, callee);
        const plan_notes *notes = &schema->procedures[place].notes;

        planner_add_notes(self->memory, all, notes);
        if (!self->estimates || !(notes->has_choice || all->shows_estimates)) continue;
        if (!informed) {
            informed = arena_copy(self->memory, schema, sizeof *schema);
            informed->procedures = plans =
                arena_copy(self->memory, schema->procedures,
                           schema->plan->bound->procedures.count * sizeof *plans);
        }
        plan_again(self, callee, &plans[place]);
    }
    return informed ? informed : schema;
}
