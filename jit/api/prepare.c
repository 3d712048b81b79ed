/* Making statements. */
#include "jit/api/keep.h"

#include "catalog/base/source.h"
#include "compiler/parse/explain.h"
#include "jit/api/variants.h"
#include "jit/base/clock.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <tenon/functions/routine.h>

static const compiler_schema *schema_of(const preparation *work, arena *memory)
{
    const compiler_schema *schema =
        jit_informed_schema(memory, work->schema, work->variant ? work->variant->statistics : NULL);

    return work->reader
               ? compiler_with_veto(memory, schema, (plan_veto){jit_is_too_young, work->reader})
               : schema;
}

static tenon_status finish_routine(preparation *work, tenon_error *error)
{
    tenon_jit_statement *statement = work->statement;

    if (work->variant) {
        jit_statistics_close(work->variant->statistics);
        *work->variant = (variant_work){.planned_at_ns = jit_now_ns()};
    }
    if (work->unit)
        TENON_TRY(jit_plan_acquire(statement->jit->plans, work->unit->source,
                                   work->shape ? JIT_FOR_TEMPLATE : JIT_FOR_RUNS, &statement->plan,
                                   error));
    return arena_guard(statement->memory, jit_keep_routine, work) ? TENON_OK
                                                                  : jit_out_of_memory(error);
}

bool jit_check_text(sql_text *sql, diagnostics *found)
{
    if (!sql->start.file && !sql->computed) {
        source_file file = {JIT_SQL_PATH, sql->text, sql->size};

        sql->start = (position){arena_copy(found->memory, &file, sizeof file), 0};
    }
    return source_check_sql(sql, found);
}

static tenon_status compile_sql(void *context, diagnostics *found, tenon_error *error)
{
    preparation *work = context;
    sql_command command = {0};

    if (!jit_check_text(&work->sql, found)) return TENON_SYNTAX_ERROR;
    if (!work->is_follow_up)
        work->statement->tag = define_classify(found->memory, work->sql.text, work->sql.size).tag;
    if (work->statement->tag)
        return arena_guard(work->statement->memory, jit_keep_definition, work)
                   ? TENON_OK
                   : jit_out_of_memory(error);
    work->schema = needs_schema(found->memory, work->statement->version, &work->sql);
    if (!sql_parse_command(found->memory, work->schema->model, &work->sql, &command, found))
        return TENON_SYNTAX_ERROR;
    if (command.kind != COMMAND_NONE) {
        if (!jit_check_setting(&command, &work->sql, found)) return TENON_SYNTAX_ERROR;
        if (command.kind == COMMAND_SHOW) {
            work->statement->routine = jit_find_report(command.name);
            work->shown = command.name;
            return finish_routine(work, error);
        }
        work->command = &command;
        work->statement->is_shareable = found->all.count == 0 && !command.query;
        return arena_guard(work->statement->memory, jit_keep_command, work)
                   ? TENON_OK
                   : jit_out_of_memory(error);
    }
    work->unit = compiler_template(found->memory, schema_of(work, found->memory), &work->sql,
                                   work->shape, found);
    work->statement->is_shareable = found->all.count == 0 && !sql_is_explain(&work->sql);
    if (!work->unit) return TENON_SYNTAX_ERROR;
    /* A plan with parameters is better made when their values are known. */
    if (work->skips_guesses && work->unit->sized.count && !work->unit->parameters.count)
        return TENON_OK;
    return finish_routine(work, error);
}

static tenon_status compile_late(void *context, diagnostics *found, tenon_error *error)
{
    preparation *work = context;
    const sql_late *late = work->late;
    sql_command command = {0};

    work->sql = late->text;
    if (!source_check_sql(&late->text, found)) return TENON_SYNTAX_ERROR;
    work->schema = needs_schema(found->memory, work->statement->version, &late->mentions);
    if (!(late->manner & TENON_LATE_ASSIGNMENT)) {
        if (define_classify(found->memory, late->text.text, late->text.size).tag) return TENON_OK;
        if (!sql_parse_command(found->memory, work->schema->model, &late->text, &command, found))
            return TENON_SYNTAX_ERROR;
        if (command.kind != COMMAND_NONE) return TENON_OK;
    }
    work->unit = compiler_late(found->memory, schema_of(work, found->memory), late, found);
    return work->unit ? finish_routine(work, error) : TENON_SYNTAX_ERROR;
}

static tenon_status compile_live(void *context, diagnostics *found, tenon_error *error)
{
    preparation *work = context;
    sql_command command = {0};

    if (!jit_check_text(&work->sql, found)) return TENON_SYNTAX_ERROR;
    work->schema = needs_schema(found->memory, work->statement->version, &work->sql);
    bool is_other = define_classify(found->memory, work->sql.text, work->sql.size).tag ||
                    sql_is_explain(&work->sql);

    if (!is_other &&
        !sql_parse_command(found->memory, work->schema->model, &work->sql, &command, found))
        return TENON_SYNTAX_ERROR;
    if (is_other || command.kind != COMMAND_NONE)
        return tenon_error_set(error, TENON_FEATURE_NOT_SUPPORTED, "a subscription needs a select");
    work->unit = compiler_live(found->memory, schema_of(work, found->memory), &work->sql,
                               work->shape, found);
    return work->unit ? finish_routine(work, error) : TENON_SYNTAX_ERROR;
}

static tenon_status compile_call(void *context, diagnostics *found, tenon_error *error)
{
    preparation *work = context;
    tenon_jit_statement *statement = work->statement;
    const jit_schema *schema = work->schema =
        needs_schema(found->memory, statement->version,
                     &(sql_text){.text = work->name, .size = strlen(work->name)});
    const tenon_program *program = statement->version->program;
    const compiler_schema *planned = schema_of(work, found->memory);
    const catalog_routine *routine =
        catalog_find_procedure(schema->model, work->name)
            ? NULL
            : catalog_find_routine(schema->model, work->name, &(size_t){0});

    if (routine) {
        planned = compiler_with_entries(found->memory, planned, routine);
        work->name = catalog_routine_signature(found->memory, routine);
        work->is_entry = true;
    }
    const catalog_procedure *procedure = catalog_need_procedure(
        planned->plan->bound->model, (catalog_name){.text = work->name}, found);

    if (!procedure) return TENON_UNDEFINED_FUNCTION;
    statement->is_call = true;
    /* Only a program that has not been changed lists its procedures. */
    for (size_t i = 0; i < program->procedure_count; i++)
        if (!strcmp(program->procedures[i].name, work->name))
            statement->routine = &program->procedures[i];
    if (statement->routine && statement->routine->body) return finish_routine(work, error);
    work->unit = compiler_procedure(found->memory, planned, procedure, found);
    if (!work->unit) return TENON_INVALID_OBJECT_DEFINITION;
    return finish_routine(work, error);
}

static tenon_status attempt(tenon_jit *jit, jit_job compile, preparation work,
                            tenon_jit_statement **statement, tenon_error *error, char **report)
{
    *statement = NULL;
    if (report) *report = NULL;
    work.statement = malloc(sizeof *work.statement);
    if (!work.statement) return jit_out_of_memory(error);
    *work.statement = (tenon_jit_statement){
        .memory = arena_create(), .jit = jit, .version = jit_version_acquire(work.version)};

    tenon_status status = work.statement->memory ? jit_run_job(NULL, compile, &work, error, report)
                                                 : jit_out_of_memory(error);
    if (status == TENON_OK)
        *statement = work.statement;
    else
        tenon_jit_statement_free(work.statement);
    return status;
}

/* A mistake is reported from the whole schema, where the name that was meant can be found. */
static tenon_status prepare(tenon_jit *jit, jit_job compile, preparation work,
                            tenon_jit_statement **statement, tenon_error *error, char **report)
{
    jit_version *latest = work.version ? NULL : keeper_latest(&jit->keeper);

    if (latest) work.version = latest;
    bool had_whole = atomic_load_explicit(&work.version->whole, memory_order_relaxed);
    tenon_status status = attempt(jit, compile, work, statement, error, report);

    if (status != TENON_OK && status != TENON_OUT_OF_MEMORY && !had_whole &&
        jit_version_schema(work.version)) {
        if (report) free(*report);
        status = attempt(jit, compile, work, statement, error, report);
    }
    jit_version_release(latest);
    return status;
}

tenon_status jit_compile(tenon_jit *jit, const jit_version *version, const sql_text *sql,
                         const sql_shape *shape, tenon_jit_statement **statement,
                         tenon_error *error, char **report)
{
    return prepare(jit, compile_sql, (preparation){.version = version, .sql = *sql, .shape = shape},
                   statement, error, report);
}

tenon_status jit_compile_live(tenon_jit *jit, const jit_renewal *wanted, const sql_shape *shape,
                              tenon_jit_statement **statement, tenon_error *error, char **report)
{
    preparation work = {.version = wanted->version,
                        .sql = wanted->source,
                        .shape = shape,
                        .reader = wanted->reader};

    return prepare(jit, compile_live, work, statement, error, report);
}

tenon_status jit_compile_follow_up(tenon_jit *jit, const jit_version *version, const sql_text *sql,
                                   tenon_jit_statement **statement, tenon_error *error)
{
    preparation work = {.version = version, .is_follow_up = true, .sql = *sql};

    return prepare(jit, compile_sql, work, statement, error, NULL);
}

tenon_status jit_compile_late(tenon_jit *jit, const jit_version *version, const sql_late *late,
                              tenon_jit_statement **statement, tenon_error *error)
{
    return prepare(jit, compile_late, (preparation){.version = version, .late = late}, statement,
                   error, NULL);
}

static jit_job job_for(const tenon_jit_statement *statement)
{
    return statement->late ? compile_late : statement->is_call ? compile_call : compile_sql;
}

tenon_status tenon_jit_prepare(tenon_jit *jit, const char *sql, tenon_jit_statement **statement,
                               tenon_error *error, char **report)
{
    return jit_prepare(jit, NULL, NULL, &(sql_text){.text = sql, .size = strlen(sql)}, statement,
                       error, report);
}

tenon_status jit_compile_call(tenon_jit *jit, const jit_version *version, const char *name,
                              tenon_jit_statement **statement, tenon_error *error)
{
    return prepare(jit, compile_call, (preparation){.version = version, .name = name}, statement,
                   error, NULL);
}

tenon_status tenon_jit_prepare_call(tenon_jit *jit, const char *name,
                                    tenon_jit_statement **statement, tenon_error *error)
{
    return jit_compile_call(jit, NULL, name, statement, error);
}

tenon_status jit_compile_again(const tenon_jit_statement *first, const jit_renewal *renewal,
                               tenon_jit_statement **made, tenon_error *error)
{
    preparation work = {.version = renewal->version,
                        .sql = renewal->source,
                        .name = first->is_call ? renewal->source.text : NULL,
                        .late = first->late,
                        .reader = renewal->reader};

    return prepare(first->jit, job_for(first), work, made, error, NULL);
}

tenon_jit_statement *jit_compile_variant(const tenon_jit_statement *statement,
                                         const tenon_connection *conn, const tenon_value *arguments,
                                         uint64_t *planning_ns)
{
    uint64_t began_ns = jit_now_ns();
    variant_work variant = {.statistics = jit_statistics_open(tenon_db_of(conn), conn)};
    preparation work = {.version = statement->version,
                        .sql = statement->source,
                        .shape = statement->recipe ? &statement->recipe->example : NULL,
                        .name = statement->is_call ? statement->source.text : NULL,
                        .late = statement->late,
                        .variant = &variant};
    tenon_jit_statement *made = NULL;

    if (variant.statistics) {
        jit_statistics_hint(variant.statistics, statement, arguments);
        prepare(statement->jit, job_for(statement), work, &made, NULL, NULL);
    }
    jit_statistics_close(variant.statistics);
    *planning_ns = (variant.planned_at_ns ? variant.planned_at_ns : jit_now_ns()) - began_ns;
    return made;
}

tenon_status jit_compile_for(tenon_jit *jit, const jit_version *version,
                             const tenon_connection *conn, const sql_text *sql,
                             tenon_jit_statement **statement, tenon_error *error, char **report)
{
    TENON_TRY(prepare(jit, compile_sql,
                      (preparation){.version = version, .sql = *sql, .skips_guesses = conn != NULL},
                      statement, error, report));
    tenon_jit_statement *guessed = *statement;
    uint64_t planning_ns;

    if (guessed->routine || guessed->command.kind != COMMAND_NONE) return TENON_OK;
    guessed->source = *sql;
    *statement = jit_compile_variant(guessed, conn, NULL, &planning_ns);
    tenon_jit_statement_free(guessed);
    return *statement ? TENON_OK : jit_compile(jit, version, sql, NULL, statement, error, NULL);
}

/* The routines come after the procedures. An unknown name has none, and then fails to compile. */
static _Atomic(tenon_jit_statement *) *slot_of_call(tenon_jit *jit, const char *name)
{
    const catalog *model = jit->schema.model;
    const catalog_procedure *procedure = catalog_find_procedure(model, name);
    size_t place;

    if (procedure) return &jit->calls[CATALOG_PLACE(model->procedures, procedure)];
    return catalog_find_routine(model, name, &place) ? &jit->calls[model->procedures.count + place]
                                                     : NULL;
}

tenon_status jit_shared_call(tenon_jit *jit, const char *name,
                             const tenon_jit_statement **statement, tenon_error *error)
{
    _Atomic(tenon_jit_statement *) *slot = slot_of_call(jit, name);
    /* Pairs with the exchange below. */
    tenon_jit_statement *kept = slot ? atomic_load_explicit(slot, memory_order_acquire) : NULL;

    if (!kept) {
        tenon_jit_statement *made;

        TENON_TRY(jit_compile_call(jit, jit->keeper.origin, name, &made, error));
        /* Pairs with the load above, and with itself in a thread that loses the race. */
        if (atomic_compare_exchange_strong(slot, &kept, made))
            kept = made;
        else
            tenon_jit_statement_free(made);
    }
    *statement = kept;
    return TENON_OK;
}

void tenon_jit_statement_free(tenon_jit_statement *statement)
{
    /* Pairs with itself, so that the last holder sees what the others have done. */
    if (!statement || (atomic_load_explicit(&statement->sharers, memory_order_acquire) &&
                       atomic_fetch_sub_explicit(&statement->sharers, 1, memory_order_acq_rel)))
        return;
    if (statement->successor) tenon_jit_statement_free(statement->successor);
    if (statement->instance) {
        jit_instance_free(statement->instance);
        return;
    }
    jit_variants_destroy(statement->variants);
    jit_plan_release(statement->plan);
    jit_version_release(statement->version);
    arena_destroy(statement->memory);
    free(statement);
}

bool jit_is_command(const tenon_jit_statement *statement)
{
    return !statement->routine ||
           (statement->routine == &jit_definition && strcmp(statement->tag, "SELECT") != 0);
}

size_t tenon_jit_parameter_count(const tenon_jit_statement *statement)
{
    return statement->parameter_count;
}

const tenon_jit_column *tenon_jit_parameter(const tenon_jit_statement *statement, size_t index)
{
    return index < statement->parameter_count ? &statement->parameters[index].shown : NULL;
}

const tenon_jit_column *tenon_jit_field(const tenon_jit_column *parameter, size_t index)
{
    if (index >= parameter->field_count) return NULL;
    return &((const jit_column *)parameter)->fields[index].shown;
}
