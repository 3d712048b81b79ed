/* The compiler's entry points: bind, plan, and emit a unit of the kind that is asked for. */
#include "compiler/compiler.h"

#include "compiler/bind/bind.h"
#include "compiler/emit/program/native.h"
#include "compiler/emit/program/procedure.h"
#include "compiler/emit/program/program.h"
#include "compiler/emit/program/service.h"
#include "compiler/explain/explain.h"
#include "compiler/planner/budget.h"

/* ---- Mistakes that only planning finds ---- */

static void check_statement(rewriter *rewrite, const sql_statement *statement)
{
    if (statement->kind == STATEMENT_SELECT) {
        rewrite_query(rewrite, statement->query);
    } else if (statement->kind != STATEMENT_CALL) {
        pipeline_rewrite_write(rewrite, statement);
    }
    LIST_EACH (argument, statement->arguments) {
        rewrite_expr(rewrite, argument.value);
        if (argument.rows) rewrite_query(rewrite, argument.rows);
    }
}

typedef struct step_job {
    rewriter rewrite;
    const sql_step *step;
} step_job;

static void check_step(void *context)
{
    step_job *job = context;

    if (job->step->statement) check_statement(&job->rewrite, job->step->statement);
    rewrite_expr(&job->rewrite, job->step->condition);
}

static bool check_steps(const rewriter *rewrite, const sql_steps *steps)
{
    LIST_EACH (step, *steps)
        if (!budget_run(rewrite->memory, step->text, rewrite->found, check_step,
                        &(step_job){*rewrite, step}) ||
            !check_steps(rewrite, &step->body) || !check_steps(rewrite, &step->otherwise))
            return false;
    return true;
}

const compiler_schema *compiler_prepare(const catalog *model, const char *name,
                                        compiler_detect detect, diagnostics *found)
{
    arena *memory = model->memory;
    size_t errors = found->error_count;
    const sql_schema *bound = sql_bind_schema(model, found);
    const plan_schema *plan = bound ? plan_schema_create(memory, bound, found) : NULL;

    if (!plan) return NULL;
    rewriter rewrite = {.memory = memory, .schema = plan, .found = found};
    LIST_EACH (procedure, bound->procedures)
        if (!check_steps(&rewrite, &procedure->steps)) break;
    if (found->error_count > errors) return NULL;

    compiler_schema schema = {arena_format(memory, "%s", name), detect, plan,
                              program_fingerprint(memory, plan)};
    return arena_copy(memory, &schema, sizeof schema);
}

uint64_t compiler_fingerprint(const compiler_schema *schema)
{
    return schema->fingerprint;
}

const compiler_files *compiler_program(arena *memory, const compiler_schema *schema,
                                       diagnostics *found)
{
    if (!procedure_check_names(memory, schema, found)) return NULL;
    compiler_files files = program_files(unit_create(memory, schema));

    return arena_copy(memory, &files, sizeof files);
}

/* ---- Units ---- */

static compiler_unit *finish(unit *owner, const char *routine)
{
    compiler_unit made = {.source = native_unit(owner, routine)};

    return arena_copy(owner->memory, &made, sizeof made);
}

const compiler_unit *compiler_descriptors(arena *memory, const compiler_schema *schema)
{
    unit *owner = unit_create(memory, schema);

    emit_program(owner, "tenon_unit", false);
    return finish(owner, NULL);
}

const char *compiler_functions(arena *memory, const compiler_schema *schema)
{
    return native_library(memory, schema->plan->bound->model);
}

const compiler_unit *compiler_procedure(arena *memory, const compiler_schema *schema,
                                        const catalog_procedure *procedure)
{
    unit *owner = unit_create(memory, schema);

    return finish(
        owner, procedure_routine(owner, schema->plan->bound->procedures.items[procedure->ordinal]));
}

const compiler_unit *compiler_service_unit(arena *memory, const compiler_schema *schema,
                                           compiler_service service)
{
    unit *owner = unit_create(memory, schema);
    const char *body = emit_service(owner, service);

    return body ? finish(owner, describe_routine(owner, "service", body, NULL, NULL, "0",
                                                 service != SERVICE_VERIFY))
                : NULL;
}

const compiler_unit *compiler_load(arena *memory, const compiler_schema *schema,
                                   const compiler_load_target *targets, size_t count)
{
    unit *owner = unit_create(memory, schema);

    return finish(owner, describe_routine(owner, "load", emit_load(owner, targets, count), NULL,
                                          NULL, "0", true));
}

static const sql_statement *bind(unit *owner, const sql_text *text, sql_variables *parameters,
                                 diagnostics *found)
{
    size_t errors = found->error_count;
    const sql_statement *statement =
        sql_bind_statement(owner->memory, owner->plan->bound, text, parameters, found);

    if (statement)
        check_statement(&(rewriter){.memory = owner->memory, .schema = owner->plan, .found = found},
                        statement);
    return found->error_count == errors ? statement : NULL;
}

/* With `literals`, its text says nothing of their values, so that it can be shared. */
static const char *statement_routine(unit *owner, const sql_statement *statement,
                                     const sql_variables *parameters, sql_literals *literals)
{
    const char *step = fresh_name(owner->names, "statement"),
               *name = fresh_name(owner->names, "run_statement");
    const c_record *row = statement->returns_rows
                              ? declare_result(owner, fresh_name(owner->names, "result_row"),
                                               &statement->columns, NULL)
                              : NULL;
    emitter *e = function_begin(owner), *body = function_begin(owner);

    e->eval.literals = literals;
    if (literals)
        line(&e->head, "TENON_LOCAL const tenon_value *literals = arguments + %zu;",
             parameters->count);
    provide_parameters(e, parameters, "arguments");
    emit_result(e, statement, row, NULL);
    function_end_ok(
        e, literals ? NULL : arena_string(e->memory, statement->text->text, statement->text->size),
        step, "const tenon_value *arguments");
    emit_step_call(body, statement, text(body, "%s(conn, arguments)", step));
    function_end_ok(body, NULL, name, "const void *arguments");
    return describe_routine(
        owner, "statement", name, NULL, row,
        statement->procedure ? procedure_mode(owner->memory, statement->procedure->declared) : "0",
        statement_writes(statement));
}

typedef struct statement_job {
    unit *owner;
    const sql_text *text;
    diagnostics *found;
    compiler_format format; /* if it is to be explained */
    compiler_unit made;
} statement_job;

static void compile_statement(void *context)
{
    statement_job *job = context;
    compiler_unit *made = &job->made;

    made->statement = bind(job->owner, job->text, &made->parameters, job->found);
    if (!made->statement) return;
    made->source = native_unit(job->owner, statement_routine(job->owner, made->statement,
                                                             &made->parameters, &made->literals));
}

const compiler_unit *compiler_statement(arena *memory, const compiler_schema *schema,
                                        const sql_text *text, diagnostics *found)
{
    statement_job job = {unit_create(memory, schema), text, .found = found};

    budget_run(memory, text, found, compile_statement, &job);
    return job.made.source ? arena_copy(memory, &job.made, sizeof job.made) : NULL;
}

/* ---- Explaining ---- */

static const char *render(outline lines, compiler_format format, const char *title)
{
    return format == EXPLAIN_DOT ? outline_dot(&lines, title) : outline_text(&lines);
}

static void explain_as_asked(void *context)
{
    statement_job *job = context;
    unit *owner = job->owner;
    sql_variables parameters = {0};
    const sql_statement *statement = bind(owner, job->text, &parameters, job->found);

    if (!statement) return;
    job->made.source =
        job->format == EXPLAIN_C
            ? native_unit(owner, statement_routine(owner, statement, &parameters, NULL))
            : render(explain_statement(owner, statement), job->format,
                     explain_on_one_line(owner->memory, job->text));
}

const char *compiler_explain_statement(arena *memory, const compiler_schema *schema,
                                       const sql_text *text, compiler_format format,
                                       diagnostics *found)
{
    statement_job job = {unit_create(memory, schema), text, found, .format = format};

    budget_run(memory, text, found, explain_as_asked, &job);
    return job.made.source;
}

const char *compiler_explain_procedure(arena *memory, const compiler_schema *schema,
                                       const catalog_procedure *procedure, compiler_format format)
{
    if (format == EXPLAIN_C) return compiler_procedure(memory, schema, procedure)->source;
    return render(explain_procedure(unit_create(memory, schema),
                                    schema->plan->bound->procedures.items[procedure->ordinal]),
                  format, procedure->name.text);
}

const char *compiler_draw_schema(arena *memory, const compiler_schema *schema)
{
    return render(describe_schema(memory, schema->plan, false), EXPLAIN_DOT, NULL);
}

const char *compiler_describe(arena *memory, const compiler_schema *schema, const char *name)
{
    outline whole = describe_schema(memory, schema->plan, true);

    return render(describe_part(&whole, name), EXPLAIN_TEXT, NULL);
}
