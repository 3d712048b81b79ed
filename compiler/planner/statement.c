/* Statements, and procedures step by step. */
#include "compiler/planner/cost.h"

/* Another form of a statement must cost less than this share of the best, and save this much. */
static const double CLEARLY_CHEAPER = 0.7, LEAST_SAVING = 5000;

static const plan_node *call_procedure(const planner *self, const sql_statement *statement)
{
    plan_node *call = planner_node(self, PLAN_CALL, NULL);
    rewriter rewrite = planner_rewriter(self);

    call->call.procedure = statement->procedure;
    LIST_PUSH(self->memory, self->notes->callees, statement->procedure);
    LIST_EACH (argument, statement->arguments) {
        plan_argument planned = {planner_expr(self, rewrite_expr(&rewrite, argument.value)), NULL};

        if (argument.rows)
            planned.rows = planner_query(self, rewrite_query(&rewrite, argument.rows), 0);
        LIST_PUSH(self->memory, call->call.arguments, planned);
    }
    return call;
}

static const plan_pipeline *pipeline_of(const planner *self, const plan_node *write,
                                        plan_effect *effects)
{
    if (write->kind == PLAN_TRUNCATE) return pipeline_plan(self, effects, PIPELINE_TRUNCATE);
    const plan_relation *target = write->write.target->relation;
    const bool *sets = effects[target->number].sets;
    buffer effect = {.memory = self->memory};

    buffer_printf(&effect, "%d %zu", write->kind, target->number);
    for (size_t i = 0; sets && i < target->columns.count; i++)
        if (sets[i]) buffer_printf(&effect, " %zu", i);
    const size_t *place = map_find(&self->known->places, buffer_string(&effect));
    if (place) return self->known->all.items[*place];

    const plan_pipeline *pipeline = pipeline_plan(self, effects, PIPELINE_STATEMENT);
    *map_add(self->memory, &self->known->places, buffer_string(&effect)) = self->known->all.count;
    LIST_PUSH(self->memory, self->known->all, pipeline);
    return pipeline;
}

static plan_statement plan_of(const planner *self, const sql_statement *statement)
{
    plan_statement plan = {.bound = statement};
    rewriter rewrite = planner_rewriter(self);

    if (statement->kind == STATEMENT_SELECT) {
        plan.root = planner_query(self, rewrite_query(&rewrite, statement->query), 0);
    } else if (statement->kind == STATEMENT_CALL) {
        plan.root = call_procedure(self, statement);
    } else {
        plan_effect *effects = pipeline_no_effects(self);

        plan.root = planner_write(self, statement, effects);
        plan.pipeline = pipeline_of(self, plan.root, effects);
    }
    return plan;
}

/* With statistics, each of the rewriter's options is tried in turn, and kept if it helps. */
const plan_statement *planner_statement(const planner *self, const sql_statement *statement)
{
    plan_statement plan = plan_of(self, statement);
    unsigned kept = 0;

    self->notes->has_choice |= (self->notes->options_met & REWRITE_DEFERS_OUTPUTS) != 0;
    for (unsigned option = 1; option <= REWRITE_DEFERS_OUTPUTS; option *= 2) {
        double cost = cost_total(plan.root->cost, 1);
        double to_beat = cost_least(CLEARLY_CHEAPER * cost, cost - LEAST_SAVING);
        planner other = *self;

        if (to_beat <= 0 || !(self->notes->options_met & option)) continue;
        other.found = ARENA_MAKE(self->memory, diagnostics, .memory = self->memory);
        other.rewrite_options = option == REWRITE_JOINS_SUBQUERIES ? option : kept | option;
        plan_statement rival = plan_of(&other, statement);

        if (other.found->error_count || cost_total(rival.root->cost, 1) >= to_beat) continue;
        plan = rival;
        kept = other.rewrite_options;
    }
    return arena_copy(self->memory, &plan, sizeof plan);
}

/* ---- Procedures ---- */

/* Whether the step only walks a `rows` parameter, which nothing in its body can change. */
static bool walks_parameter(const sql_step *step)
{
    const sql_query *query = step->statement->query;

    if (step->statement->kind != STATEMENT_SELECT || query->kind != QUERY_SELECT || !query->from ||
        !query->from->source || query->from->source->kind != SOURCE_ROWS || query->where ||
        query->group || query->distinct_on || query->limit || query->offset)
        return false;
    LIST_EACH (output, query->outputs)
        if (output->kind != SQL_COLUMN) return false;
    LIST_EACH (order, query->order)
        if (order.key->kind != SQL_COLUMN) return false;
    return true;
}

typedef struct step_job {
    const planner *planner;
    plan_step *plan;
} step_job;

static void run_step_job(void *context)
{
    const step_job *job = context;
    plan_step *plan = job->plan;
    const sql_step *step = plan->bound;
    rewriter rewrite = planner_rewriter(job->planner);

    plan->condition = planner_expr(job->planner, rewrite_expr(&rewrite, step->condition));
    if (!step->statement) return;
    plan->statement = planner_statement(job->planner, step->statement);
    if (step->kind == STEP_EACH && walks_parameter(step))
        plan->walked = step->statement->query->from->source->variable;
}

/* Each step has a budget of its own. */
static bool add_steps(const planner *self, const sql_steps *steps, plan_steps *planned)
{
    LIST_EACH (step, *steps) {
        plan_step *plan = ARENA_MAKE(self->memory, plan_step, .bound = step);
        planner own = *self;

        own.notes = ARENA_NEW(self->memory, plan_notes);
        LIST_PUSH(self->memory, *planned, plan);
        if (!budget_run(self->memory, step->text, self->found, run_step_job,
                        &(step_job){&own, plan}))
            return false;
        planner_add_notes(self->memory, self->notes, own.notes);
        if (!add_steps(self, &step->body, &plan->body) ||
            !add_steps(self, &step->otherwise, &plan->otherwise))
            return false;
    }
    return true;
}

bool planner_procedure(const planner *self, const sql_procedure *procedure, plan_procedure *plan)
{
    planner own = *self;

    own.notes = &plan->notes;
    if (!add_steps(&own, &procedure->steps, &plan->steps)) return false;
    plan->prefetches = prefetch_for_procedure(self->memory, procedure, &plan->steps);
    return true;
}
