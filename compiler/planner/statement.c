/* Statements, and procedures step by step. */
#include "compiler/plan/firing.h"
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

static const char *describe_effects(const planner *self, const plan_effect *effects)
{
    buffer text = {.memory = self->memory};

    buffer_printf(&text, "%d", self->is_nested);
    LIST_EACH (relation, self->schema->relations) {
        const plan_effect *effect = &effects[relation->id];

        if (!plan_effect_any(effect)) continue;
        buffer_printf(&text, "; %zu %d %d", relation->id, effect->inserts, effect->deletes);
        for (size_t i = 0; effect->sets && i < relation->columns.count; i++)
            if (effect->sets[i]) buffer_printf(&text, " %zu", i);
    }
    return buffer_string(&text);
}

static const plan_pipeline *pipeline_of(const planner *self, const sql_statement *statement,
                                        plan_effect *effects)
{
    if (statement->kind == STATEMENT_TRUNCATE)
        return pipeline_plan(self, effects, PIPELINE_TRUNCATE);
    const char *description = describe_effects(self, effects);
    const size_t *place = map_find(&self->known->places, description);
    if (place && !self->nests && !firings_need_order(self->firings))
        return self->known->all.items[*place];

    const plan_pipeline *pipeline = pipeline_plan(self, effects, PIPELINE_STATEMENT);
    if (pipeline->is_ordered) return pipeline;
    *map_add(self->memory, &self->known->places, description) = self->known->all.count;
    LIST_PUSH(self->memory, self->known->all, pipeline);
    return pipeline;
}

static const plan_node *root_of(const planner *self, const sql_statement *part,
                                plan_effect *effects)
{
    rewriter rewrite = planner_rewriter(self);

    if (part->kind == STATEMENT_SELECT)
        return planner_query(self, rewrite_query(&rewrite, part->query), 0);
    return part->kind == STATEMENT_CALL ? call_procedure(self, part)
                                        : planner_write(self, part, effects);
}

/* With statistics, each of the rewriter's options is tried in turn, and kept if it helps. */
static const plan_node *cheapest_root(const planner *self, const sql_statement *part,
                                      plan_effect *effects)
{
    const plan_node *root = root_of(self, part, effects);
    unsigned kept = 0;

    self->notes->has_choice |= (self->notes->options_met & REWRITE_DEFERS_OUTPUTS) != 0;
    for (unsigned option = 1; option <= REWRITE_DEFERS_OUTPUTS; option *= 2) {
        double cost = cost_total(root->cost, 1);
        double to_beat = cost_least(CLEARLY_CHEAPER * cost, cost - LEAST_SAVING);
        planner other = *self;

        if (to_beat <= 0 || !(self->notes->options_met & option)) continue;
        other.found = ARENA_MAKE(self->memory, diagnostics, .memory = self->memory);
        other.rewrite_options = option == REWRITE_JOINS_SUBQUERIES ? option : kept | option;
        const plan_node *rival = root_of(&other, part, effects);

        if (other.found->error_count || cost_total(rival->cost, 1) >= to_beat) continue;
        root = rival;
        kept = other.rewrite_options;
    }
    return root;
}

static void add_firing(arena *memory, plan_firings *firings, plan_firing *firing)
{
    if (firing && !LIST_HAS(*firings, firing)) LIST_PUSH(memory, *firings, firing);
}

static plan_firings firings_of(arena *memory, const plan_node *root)
{
    plan_firings firings = {0};

    if (root && root->kind >= PLAN_INSERT && root->kind <= PLAN_INSTEAD) {
        add_firing(memory, &firings, root->write.firing);
        add_firing(memory, &firings, root->write.conflict_firing);
    }
    for (plan_operator kind = PLAN_INSERT; root && root->kind == PLAN_MERGE && kind <= PLAN_DELETE;
         kind++)
        LIST_EACH (clause, root->merge.clauses)
            if (clause.action && clause.action->kind == kind)
                add_firing(memory, &firings, clause.action->write.firing);
    return firings;
}

const plan_statement *planner_statement(const planner *self, const sql_statement *statement)
{
    plan_statement *plan = ARENA_MAKE(self->memory, plan_statement, .bound = statement);
    plan_effect *effects = sql_is_write(statement) ? pipeline_no_effects(self) : NULL;
    sql_statements alone = {(sql_statement **)&statement, 1, 1};
    plan_firings firings = {0};
    planner each = *self;

    each.earlier = &plan->parts;
    each.firings = &firings;
    if (statement->text) each.search_path = statement->text->search_path;
    LIST_EACH (bound, *(statement->parts.count ? &statement->parts : &alone)) {
        const plan_node *root = cheapest_root(&each, bound, effects);
        plan_part part = {bound, root, firings_of(self->memory, root)};

        each.nests |= bound->nests;
        if (bound == statement) plan->root = part.root;
        LIST_PUSH(self->memory, plan->parts, part);
    }
    if (effects) plan->pipeline = pipeline_of(&each, statement, effects);
    return plan;
}

/* ---- Procedures ---- */

/* Whether the step only walks a `rows` parameter, which nothing in its body can change. */
static bool walks_parameter(const sql_step *step)
{
    const sql_query *query = step->statement->query;

    if (sql_is_write(step->statement)) return false;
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
    if (!step->statement) {
        LIST_EACH (value, step->values)
            LIST_PUSH(job->planner->memory, plan->values,
                      (sql_expr *)planner_expr(job->planner, rewrite_expr(&rewrite, value)));
        return;
    }
    plan->statement = planner_statement(job->planner, step->statement);
    if (step->kind == STEP_EACH && !step->place && walks_parameter(step))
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
    plan->bound = procedure;
    if (!add_steps(&own, &procedure->steps, &plan->steps)) return false;
    plan->prefetches = prefetch_for_procedure(self->memory, procedure, &plan->steps);
    return true;
}
