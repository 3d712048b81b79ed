/* The compiler's entry points: bind, plan, and emit a unit of the kind that is asked for. */
#include "compiler/compiler.h"

#include "compiler/bind/bind.h"
#include "compiler/emit/program/program.h"
#include "compiler/explain/explain.h"
#include "compiler/explanation.h"
#include "compiler/link.h"
#include "compiler/planner/planner.h"
#include "compiler/subscription.h"
#include "compiler/views/view.h"

#include <string.h>

const compiler_schema *compiler_prepare(const catalog *model, const char *name,
                                        compiler_detect detect, diagnostics *found)
{
    arena *memory = model->memory;
    size_t errors = found->error_count;
    const sql_schema *bound = sql_bind_schema(model, found);
    const plan_schema *plan = bound ? plan_schema_create(memory, bound, found) : NULL;

    if (!plan) return NULL;
    plan_procedure *procedures = ARENA_ARRAY(memory, plan_procedure, bound->procedures.count);
    compiler_schema schema = {arena_format(memory, "%s", name), detect, plan,
                              program_fingerprint(memory, plan), .procedures = procedures};
    planner steps = planner_create(memory, &schema, found);

    LIST_EACH (procedure, bound->procedures)
        if (!planner_procedure(&steps, procedure, &procedures[procedure_at])) break;
    return found->error_count > errors ? NULL : arena_copy(memory, &schema, sizeof schema);
}

uint64_t compiler_fingerprint(const compiler_schema *schema)
{
    return schema->fingerprint;
}

/* For what follows from a prepared schema, whose mistakes have been reported. */
static planner quiet_planner(arena *memory, const compiler_schema *schema)
{
    diagnostics *ignored = ARENA_MAKE(memory, diagnostics, .memory = memory);

    return planner_create(memory, schema, ignored);
}

const compiler_schema *compiler_with_statistics(arena *memory, const compiler_schema *schema,
                                                plan_statistics *statistics)
{
    compiler_schema *informed = arena_copy(memory, schema, sizeof *schema);

    informed->statistics = statistics;
    return informed;
}

const compiler_schema *compiler_with_veto(arena *memory, const compiler_schema *schema,
                                          plan_veto veto)
{
    compiler_schema *limited = arena_copy(memory, schema, sizeof *schema);

    limited->veto = arena_copy(memory, &veto, sizeof veto);
    return limited;
}

/* ---- Procedures that wait for their first use ---- */

const compiler_schema *compiler_prepare_storage(const catalog *model, const char *name,
                                                compiler_detect detect, diagnostics *found)
{
    arena *memory = model->memory;
    const sql_schema *bound = sql_bind_storage(model, found);
    const plan_schema *plan = bound ? plan_schema_create(memory, bound, found) : NULL;

    return plan ? ARENA_MAKE(memory, compiler_schema, arena_format(memory, "%s", name), detect,
                             .plan = plan)
                : NULL;
}

static compiler_schema *with_bound(arena *memory, const compiler_schema *schema,
                                   const sql_schema *bound)
{
    compiler_schema *copy = arena_copy(memory, schema, sizeof *schema);
    plan_schema *plan = arena_copy(memory, schema->plan, sizeof *plan);

    plan->bound = bound;
    copy->plan = plan;
    return copy;
}

const compiler_schema *compiler_open_calls(arena *memory, const compiler_schema *schema)
{
    const sql_schema *bound = schema->plan->bound;

    return bound->procedures.count == bound->model->procedures.count
               ? schema
               : with_bound(memory, schema, sql_open_calls(memory, bound));
}

static const compiler_schema *compiler_with_procedures(arena *memory, const compiler_schema *schema)
{
    const compiler_schema *open = compiler_open_calls(memory, schema);

    if (open == schema) return schema;
    catalog *model = arena_copy(memory, schema->plan->bound->model, sizeof *model);
    sql_schema *bound = arena_copy(memory, schema->plan->bound, sizeof *bound);
    planner quiet = quiet_planner(memory, open);
    LIST(plan_procedure) plans = {0};

    memset(&model->procedures, 0, sizeof model->procedures);
    bound->model = model;
    LIST_EACH (declared, schema->plan->bound->model->procedures) {
        const sql_procedure *procedure =
            sql_bind_procedure(memory, open->plan->bound, declared, quiet.found);
        plan_procedure plan = {0};

        if (!procedure || !planner_procedure(&quiet, procedure, &plan)) continue;
        LIST_PUSH(memory, model->procedures, declared);
        LIST_PUSH(memory, bound->procedures, (sql_procedure *)procedure);
        LIST_PUSH(memory, plans, plan);
    }
    compiler_schema *whole = with_bound(memory, schema, bound);

    whole->procedures = plans.items;
    return whole;
}

const compiler_schema *compiler_with_entries(arena *memory, const compiler_schema *schema,
                                             const catalog_routine *only)
{
    sql_schema *bound = arena_copy(memory, schema->plan->bound, sizeof *bound);
    catalog *model = arena_copy(memory, bound->model, sizeof *model);

    if (!model->routines.count) return schema;
    memset(&model->procedures, 0, sizeof model->procedures);
    LIST_EACH (declared, bound->model->procedures) LIST_PUSH(memory, model->procedures, declared);
    LIST_EACH (routine, model->routines) {
        catalog_procedure *entry =
            !only || routine == only ? sql_routine_entry(memory, bound, routine) : NULL;

        if (entry) LIST_PUSH(memory, model->procedures, entry);
    }
    catalog_sort((void *)model->procedures.items, model->procedures.count);
    bound->model = model;
    bound->is_ahead = !only;
    bound->procedures.count = 0;
    return with_bound(memory, schema, bound);
}

/* The schema in which the procedure has its best plan. It is the first of the notes' callees. */
static const compiler_schema *schema_for(arena *memory, const compiler_schema *schema,
                                         const catalog_procedure *declared, plan_notes *notes,
                                         diagnostics *found)
{
    schema = compiler_open_calls(memory, schema);
    const sql_procedure *procedure =
        sql_bind_procedure(memory, schema->plan->bound, declared, found);
    planner steps = planner_create(memory, schema, found);

    if (!procedure) return NULL;
    LIST_PUSH(memory, notes->callees, procedure);
    return planner_follow_calls(&steps, schema, notes);
}

const compiler_schema *compiler_replan(arena *memory, const compiler_schema *schema)
{
    schema = compiler_with_procedures(memory, schema);
    planner quiet = quiet_planner(memory, schema);
    plan_notes notes = {0};

    LIST_EACH (bound, schema->plan->bound->procedures) LIST_PUSH(memory, notes.callees, bound);
    return planner_follow_calls(&quiet, schema, &notes);
}

const compiler_files *compiler_program(arena *memory, const compiler_schema *schema,
                                       diagnostics *found)
{
    schema = compiler_with_procedures(memory, compiler_with_entries(memory, schema, NULL));
    if (!procedure_check_names(memory, schema, found)) return NULL;
    planner quiet = quiet_planner(memory, schema);
    const plan_service *services[SERVICE_VERIFY + 1];

    for (compiler_service kind = 0; kind <= SERVICE_VERIFY; kind++)
        services[kind] = planner_service(&quiet, kind);
    compiler_files files = program_files(link_unit(memory, schema), services);

    return arena_copy(memory, &files, sizeof files);
}

/* ---- Units ---- */

static compiler_unit *finish(unit *owner, const char *routine)
{
    compiler_unit made = {.source = native_unit(owner, routine)};

    return arena_copy(owner->memory, &made, sizeof made);
}

static void take_notes(compiler_unit *made, const plan_notes *notes)
{
    made->sized = notes->relations;
    made->read = notes->read.items;
    made->read_count = notes->read.count;
}

const compiler_unit *compiler_descriptors(arena *memory, const compiler_schema *schema)
{
    unit *owner = link_unit(memory, schema);

    emit_program(owner, "tenon_unit", NULL);
    return finish(owner, NULL);
}

const char *compiler_functions(arena *memory, const compiler_schema *schema)
{
    return native_library(memory, schema->plan->bound->model);
}

const compiler_unit *compiler_procedure(arena *memory, const compiler_schema *schema,
                                        const catalog_procedure *procedure, diagnostics *found)
{
    plan_notes notes = {0};

    schema = schema_for(memory, schema, procedure, &notes, found);
    if (!schema) return NULL;
    unit *owner = link_unit(memory, schema);
    compiler_unit *made = finish(owner, procedure_routine(owner, notes.callees.items[0]));

    planner_add_notes(memory, &notes, &owner->linker->notes);
    take_notes(made, &notes);
    return made;
}

const compiler_unit *compiler_service_unit(arena *memory, const compiler_schema *schema,
                                           compiler_service service, const char *search_path)
{
    unit *owner = link_unit(memory, schema);
    planner quiet = quiet_planner(memory, schema);

    quiet.search_path = search_path;
    const char *body = emit_service(owner, planner_service(&quiet, service));

    return body ? finish(owner, describe_routine(owner, "service", body, NULL, NULL, "0",
                                                 service != SERVICE_VERIFY))
                : NULL;
}

const compiler_unit *compiler_load(arena *memory, const compiler_schema *schema,
                                   const compiler_load_target *targets, size_t count,
                                   const char *search_path)
{
    unit *owner = link_unit(memory, schema);
    planner quiet = quiet_planner(memory, schema);
    plan_firings firings = {0};

    quiet.search_path = search_path;
    const plan_pipeline *pipeline = planner_load(&quiet, targets, count, &firings);
    const char *body = emit_load(owner, targets, &firings, pipeline);

    return finish(owner, describe_routine(owner, "load", body, NULL, NULL, "0", true));
}

/* ---- Statements ---- */

typedef struct statement_job {
    planner planner;
    const compiler_schema *schema;
    const sql_text *text;
    compiler_format format;
    bool lifts_literals;
    const sql_shape *shape; /* for a template */
    compiler_unit made;
} statement_job;

static const char *render(outline lines, compiler_format format, const char *title)
{
    return format == EXPLAIN_DOT ? outline_dot(&lines, title) : outline_text(&lines);
}

static void explain_subscription(statement_job *job, explanation explained)
{
    arena *memory = job->planner.memory;
    const plan_live *plan = subscription_explained(&job->planner, job->text, &job->made);

    if (!plan) return;
    outline lines = explain_live(memory, job->schema, plan);

    if (job->format == EXPLAIN_C)
        explanation_show(memory, job->schema, explained, &lines, plan->query, &job->made);
    else
        job->made.source = render(lines, job->format, explain_on_one_line(memory, job->text));
}

/* One plan gives the statement's C, its explanation or its picture. */
static void run_statement_job(void *context)
{
    statement_job *job = context;
    compiler_unit *made = &job->made;
    arena *memory = job->planner.memory;
    diagnostics *found = job->planner.found;
    size_t errors = found->error_count;
    explanation explained = {0};

    if (sql_is_explain(job->text)) {
        explained = explanation_begin(memory, job->text, found);
        if (!explained.options) return;
        job->text = &explained.options->statement;
        if (explained.options->live) {
            explain_subscription(job, explained);
            return;
        }
    }
    sql_trace *trace = job->shape ? trace_create(memory, job->shape) : NULL;

    made->statement = sql_bind_traced(memory, job->schema->plan->bound, job->text, trace,
                                      &made->parameters, found);
    if (trace) made->recipe = trace_finish(trace);
    const plan_statement *plan =
        made->statement ? planner_statement(&job->planner, made->statement) : NULL;

    if (!plan || found->error_count > errors) return;
    plan_notes notes = {.shows_estimates = explained.options != NULL};

    job->schema = planner_follow_calls(&job->planner, job->schema, &notes);
    if (!job->schema) return;
    take_notes(made, &notes);
    if (job->format != EXPLAIN_C) {
        made->source = render(explain_statement(memory, job->schema, plan), job->format,
                              explain_on_one_line(memory, job->text));
        return;
    }
    if (explained.options) {
        explanation_finish(memory, job->schema, explained, plan, made);
        return;
    }
    unit *owner = link_unit(memory, job->schema);
    made->source =
        native_unit(owner, statement_routine(owner, plan, &made->parameters,
                                             job->lifts_literals ? &made->literals : NULL));
    planner_add_notes(memory, &notes, &owner->linker->notes);
    take_notes(made, &notes);
}

const compiler_unit *compiler_statement(arena *memory, const compiler_schema *schema,
                                        const sql_text *text, diagnostics *found)
{
    return compiler_template(memory, schema, text, NULL, found);
}

const compiler_unit *compiler_template(arena *memory, const compiler_schema *schema,
                                       const sql_text *text, const sql_shape *shape,
                                       diagnostics *found)
{
    schema = compiler_open_calls(memory, schema);
    statement_job job = {planner_create(memory, schema, found),
                         schema,
                         text,
                         EXPLAIN_C,
                         .lifts_literals = true,
                         .shape = shape};

    budget_run(memory, text, found, run_statement_job, &job);
    return job.made.source ? arena_copy(memory, &job.made, sizeof job.made) : NULL;
}

const compiler_unit *compiler_late(arena *memory, const compiler_schema *schema,
                                   const sql_late *late, diagnostics *found)
{
    schema = compiler_open_calls(memory, schema);
    const sql_routine *routine = sql_bind_late(memory, schema->plan->bound, late, found);
    sql_literals literals = {0};

    if (!routine) return NULL;
    unit *owner = link_unit(memory, schema);
    compiler_unit *made = finish(owner, late_routine(owner, routine, &literals));

    made->literals = literals;
    made->late = routine;
    take_notes(made, &owner->linker->notes);
    return made;
}

/* ---- Explaining ---- */

const char *compiler_explain_statement(arena *memory, const compiler_schema *schema,
                                       const sql_text *text, compiler_format format,
                                       diagnostics *found)
{
    schema = compiler_open_calls(memory, schema);
    statement_job job = {planner_create(memory, schema, found), schema, text, .format = format};

    budget_run(memory, text, found, run_statement_job, &job);
    return job.made.source;
}

const char *compiler_explain_procedure(arena *memory, const compiler_schema *schema,
                                       const catalog_procedure *procedure, compiler_format format)
{
    diagnostics *ignored = ARENA_MAKE(memory, diagnostics, .memory = memory);
    const compiler_schema *planned =
        schema_for(memory, schema, procedure, &(plan_notes){0}, ignored);

    if (!planned) return arena_format(memory, "%s\n", ignored->all.items[0]->message);
    if (format == EXPLAIN_C) return compiler_procedure(memory, schema, procedure, ignored)->source;
    return render(explain_procedure(memory, planned, procedure), format, procedure->name.text);
}

const char *compiler_draw_schema(arena *memory, const compiler_schema *schema)
{
    return render(describe_schema(memory, schema->plan, false), EXPLAIN_DOT, NULL);
}

const char *compiler_describe(arena *memory, const compiler_schema *schema, const char *name)
{
    outline whole = describe_schema(memory, compiler_with_procedures(memory, schema)->plan, true);

    return render(describe_part(&whole, name), EXPLAIN_TEXT, NULL);
}
