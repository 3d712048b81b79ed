/* From a query's text to the unit of a live query: what may be subscribed to, and what may vary. */
#include "compiler/subscription.h"

#include "compiler/bind/bind.h"
#include "compiler/emit/program/program.h"
#include "compiler/functions/moment.h"
#include "compiler/link.h"
#include "compiler/live/live.h"
#include "compiler/plan/meaning.h"

enum { LONGEST_VARYING_LIST = 64 };

typedef struct subscription_job {
    planner planner;
    const compiler_schema *schema;
    const sql_text *text;
    const sql_shape *shape;
    sql_trace *trace;
    compiler_unit *made;
} subscription_job;

static bool is_deterministic(const tree_parts *parts, diagnostics *found)
{
    LIST_EACH (expr, parts->exprs) {
        bool is_today =
            expr->kind == SQL_CAST && moment_names_present(expr->args.items[0], expr->type);

        if (!is_today &&
            (expr->kind != SQL_FUNCTION || sql_function_is_deterministic(expr->function)))
            continue;
        diagnose_sql(
            found, expr->at.text, expr->at.offset, "0A000",
            "a subscription cannot use %s(): its value may change while the rows stay the same",
            is_today ? "now" : expr->function->name);
        return false;
    }
    return true;
}

static bool only_reads(const subscription_job *job, const sql_statement *statement)
{
    bool is_select = statement->kind == STATEMENT_SELECT && !statement->locks_rows;

    if (is_select && !sql_is_write(statement)) return true;
    diagnose_sql(job->planner.found, job->text, 0, "0A000", "a subscription %s",
                 is_select ? "cannot have a write in WITH" : "needs a select that locks no rows");
    return false;
}

/* A query that a view could not have is bound again, as a statement, which reports true mistakes.
 */
static const sql_statement *bind_query(subscription_job *job, const char **rerun_reason)
{
    arena *memory = job->planner.memory;
    const sql_schema *schema = job->planner.schema->bound;
    sql_variables *parameters = &job->made->parameters;
    diagnostics refusals = {.memory = memory};

    job->trace = job->shape ? trace_create(memory, job->shape) : NULL;
    const sql_statement *statement =
        sql_bind_live(memory, schema, job->text, job->trace, parameters, &refusals);

    if (statement) return statement;
    LIST_EACH (refusal, refusals.all)
        if (!refusal->warning && !*rerun_reason) *rerun_reason = refusal->message;
    job->trace = job->shape ? trace_create(memory, job->shape) : NULL;
    return sql_bind_traced(memory, schema, job->text, job->trace, parameters, job->planner.found);
}

/* ---- Literals ---- */

static void pin(arena *memory, sql_expr *expr)
{
    tree_parts parts = tree_parts_in(memory, (sql_exprs){&expr, 1, 1});

    LIST_EACH (part, parts.exprs)
        if (part->kind == SQL_CONSTANT) sql_value_of(part);
}

/*
 * Most literals become variables. Those stay that a plan needs to see: one in an expression that a
 * route or an index may use as a key, and a limit that can make a subquery a scalar.
 */
static void pin_literals(arena *memory, const tree_parts *parts)
{
    LIST_EACH (expr, parts->exprs) {
        if (expr->kind == SQL_SCALAR) pin(memory, expr->query->limit);
        if (expr->kind == SQL_IN_LIST && expr->args.count > LONGEST_VARYING_LIST) pin(memory, expr);
        if (expr->kind != SQL_IN_LIST && !tree_is_equality(expr)) continue;
        LIST_EACH (side, expr->args)
            if (!tree_has_subquery(side) && !tree_is_given(memory, side)) pin(memory, side);
    }
    LIST_EACH (source, parts->sources)
        if (source->query && tree_is_correlated(memory, source->query))
            pin(memory, source->query->limit);
}

/* From here on, a literal that varies is like a parameter. */
static sql_variables lift_literals(subscription_job *job, const tree_parts *parts)
{
    arena *memory = job->planner.memory;
    sql_variables variables = {0};

    LIST_EACH (parameter, job->made->parameters) LIST_PUSH(memory, variables, parameter);
    if (!job->trace) return variables;
    pin_literals(memory, parts);
    job->made->recipe = trace_finish(job->trace);
    LIST_EACH (expr, parts->exprs) {
        if (expr->kind != SQL_VARIABLE || !expr->variable->example) continue;
        expr->variable->example = NULL;
        LIST_PUSH(memory, variables, expr->variable);
        LIST_PUSH(memory, job->made->literals,
                  (sql_literal){expr->type, .variable = expr->variable});
    }
    return variables;
}

/* ---- Plans and units ---- */

static const plan_live *plan_query(subscription_job *job)
{
    diagnostics *found = job->planner.found;
    size_t errors = found->error_count;
    live_query wanted = {.text = job->text};
    const sql_statement *statement = job->made->statement = bind_query(job, &wanted.rerun_reason);

    if (!statement || !only_reads(job, statement)) return NULL;
    tree_parts parts = tree_parts_of(job->planner.memory, statement->query);

    if (!is_deterministic(&parts, found)) return NULL;
    wanted.query = statement->query;
    wanted.variables = lift_literals(job, &parts);
    wanted.parameter_count = job->made->parameters.count;
    const plan_live *plan = live_plan(&job->planner, &wanted);

    return found->error_count > errors ? NULL : plan;
}

const plan_live *subscription_explained(const planner *base, const sql_text *text,
                                        compiler_unit *made)
{
    sql_scanner scanner;
    bool has_shape = shape_scan(&scanner, text->text, text->size);
    sql_shape shape = scanner.shape;
    subscription_job job = {*base, .text = text, .shape = has_shape ? &shape : NULL, .made = made};

    if (has_shape)
        shape.tokens =
            arena_copy(base->memory, shape.tokens, shape.token_count * sizeof *shape.tokens);
    shape_end(&scanner);
    const plan_live *plan = plan_query(&job);

    made->literals.count = 0;
    return plan;
}

/* A result that is rerun is compared with the last, so there only the inputs must be the same. */
static const char *meaning_of(arena *memory, const plan_live *plan)
{
    buffer text = {.memory = memory};
    plan_relations stored = {0};

    LIST_EACH (variable, plan->variables)
        buffer_printf(&text, "%zu %d %d %d,", variable->step, variable->type.kind,
                      variable->type.precision, variable->type.scale);
    LIST_EACH (one, plan->relations)
        if (one_at >= plan->read_count && !plan->rerun_reason)
            LIST_PUSH(memory, stored, one->relation);
    buffer_printf(&text, "%s", meaning_of_view(memory, &stored));
    return buffer_string(&text);
}

static bool calls_routines(arena *memory, const sql_statement *statement)
{
    tree_parts parts = tree_parts_of(memory, statement->query);

    LIST_EACH (expr, parts.exprs)
        if (expr->kind == SQL_FUNCTION && expr->function->routine) return true;
    return false;
}

static void compile(void *context)
{
    subscription_job *job = context;
    arena *memory = job->planner.memory;
    const plan_live *plan = plan_query(job);
    LIST(const plan_relation *) read = {0};

    if (!plan) return;
    compiler_schema *own = arena_copy(memory, job->schema, sizeof *own);

    own->plan = plan->schema;
    unit *owner = link_unit(memory, own);

    for (size_t i = 0; i < plan->read_count; i++)
        LIST_PUSH(memory, read, plan->relations.items[i]->relation);
    job->made->read = read.items;
    job->made->read_count = read.count;
    job->made->meaning =
        calls_routines(memory, job->made->statement) ? NULL : meaning_of(memory, plan);
    job->made->source = native_unit(owner, live_routine(owner, plan));
}

const compiler_unit *compiler_live(arena *memory, const compiler_schema *schema,
                                   const sql_text *text, const sql_shape *shape, diagnostics *found)
{
    schema = compiler_open_calls(memory, schema);
    subscription_job job = {planner_create(memory, schema, found), schema, text, shape,
                            .made = ARENA_NEW(memory, compiler_unit)};

    budget_run(memory, text, found, compile, &job);
    return job.made->source ? job.made : NULL;
}
