/* Opening and closing: from DSL files, a text or a compiled program to a planned schema. */
#include "jit/api/jit.h"

#include "compiler/bind/bind.h"
#include "compiler/define/define.h"
#include "jit/libclang/functions.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

/* ---- The schema ---- */

typedef struct schema_request {
    jit_schema *schema;
    const char *const *paths; /* or, if NULL, the pieces of one text */
    size_t count;
    const char *const *pieces;
    const char *name;
    compiler_detect detect;
} schema_request;

static catalog *load_model(const schema_request *request, catalog **draft, diagnostics *found)
{
    buffer text = {.memory = found->memory};

    if (request->paths)
        return dsl_load(found->memory, request->paths, request->count, define_script,
                        &request->schema->workloads, draft, found);
    for (const char *const *piece = request->pieces; piece && *piece; piece++)
        buffer_append(&text, *piece, strlen(*piece));
    return dsl_load_text(found->memory, request->name, buffer_string(&text), text.size, found);
}

static tenon_status plan_schema(void *context, diagnostics *found, tenon_error *error)
{
    const schema_request *request = context;
    jit_schema *schema = request->schema;
    catalog *draft = NULL, *model = load_model(request, &draft, found);

    schema->model = model;
    if (draft && jit_read_functions(draft, found)) sql_bind_schema(draft, found);
    if (model && jit_read_functions(model, found)) {
        compiler_settle_views(model, found);
        if (!found->error_count)
            schema->planned = compiler_prepare(model, request->name, request->detect, found);
    }
    return schema->planned ? TENON_OK : jit_out_of_memory(error);
}

static tenon_status make_schema(schema_request *request, tenon_error *error, char **report)
{
    jit_schema *schema = request->schema;

    *schema = (jit_schema){.memory = arena_create()};
    if (!schema->memory) return jit_out_of_memory(error);
    tenon_status status = jit_run_job(schema->memory, plan_schema, request, error, report);
    if (status != TENON_OK) {
        arena_destroy(schema->memory);
        *schema = (jit_schema){0};
    }
    return status;
}

_Static_assert((int)DETECT_SCAN == TENON_JIT_DETECT_SCAN, "the rules have one numbering");

tenon_status jit_schema_load(jit_schema *schema, const char *const *paths, size_t count,
                             const char *name, tenon_jit_detect detect, tenon_error *error,
                             char **report)
{
    schema_request request = {schema, paths, count, .name = name,
                              .detect = (compiler_detect)detect};

    return make_schema(&request, error, report);
}

/* ---- Opening and closing ---- */

static const tenon_jit_options default_options;

static tenon_status check_options(const tenon_jit_options *options, tenon_error *error)
{
    if ((unsigned)options->mode <= TENON_JIT_LLVM &&
        (unsigned)options->detect <= TENON_JIT_DETECT_SCAN &&
        memcmp(options->reserved, default_options.reserved, sizeof options->reserved) == 0)
        return TENON_OK;
    return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE,
                           "the JIT's options hold a value that version %s does not know",
                           TENON_VERSION);
}

static tenon_status link_functions(void *context, diagnostics *found, tenon_error *error)
{
    tenon_jit *jit = context;

    return jit_plans_link(jit->plans, compiler_functions(found->memory, jit->schema.planned),
                          error);
}

static tenon_status refuse_program(tenon_error *error)
{
    return tenon_error_set(error, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                           "the program comes from another version of Tenon than %s: "
                           "run `tenon compile` again",
                           TENON_VERSION);
}

/* Plans the schema, and compiles its program unless `program` is that, compiled ahead of time. */
static tenon_status open_jit(schema_request request, const tenon_program *program,
                             const tenon_jit_options *options, tenon_jit **jit, tenon_error *error,
                             char **report)
{
    tenon_jit *made = calloc(1, sizeof *made);

    if (!made) return jit_out_of_memory(error);
    made->program = program;
    request.schema = &made->schema;
    tenon_status status = make_schema(&request, error, report);
    if (status == TENON_OK && !program)
        status = jit_run_job(NULL, jit_make_program, made, error, NULL);
    else if (status == TENON_OK &&
             (compiler_fingerprint(made->schema.planned) != program->fingerprint ||
              made->schema.model->procedures.count != program->procedure_count))
        status = refuse_program(error);
    if (status == TENON_OK) {
        made->options = *options;
        made->calls = calloc(made->schema.model->procedures.count + 1, sizeof *made->calls);
        made->templates = jit_templates_create();
        status = made->calls && made->templates ? jit_plans_create(options, &made->plans, error)
                                                : jit_out_of_memory(error);
    }
    if (status == TENON_OK && made->schema.model->c.text)
        status = jit_run_job(NULL, link_functions, made, error, NULL);
    if (status == TENON_OK)
        *jit = made;
    else
        tenon_jit_close(made);
    return status;
}

tenon_status tenon_jit_open(const char *const *paths, size_t count,
                            const tenon_jit_options *options, tenon_jit **jit, tenon_error *error,
                            char **report)
{
    *jit = NULL;
    if (report) *report = NULL;
    if (!options) options = &default_options;
    TENON_TRY(check_options(options, error));

    schema_request request = {
        .paths = paths, count, .name = "jit", (compiler_detect)options->detect};
    return open_jit(request, NULL, options, jit, error, report);
}

tenon_status jit_open_text(const char *name, const char *text, const tenon_jit_options *options,
                           tenon_jit **jit, tenon_error *error)
{
    schema_request request = {.pieces = (const char *[]){text, NULL}, .name = name};

    return open_jit(request, NULL, options, jit, error, NULL);
}

tenon_status tenon_jit_attach(const tenon_program *program, const tenon_jit_options *options,
                              tenon_jit **jit, tenon_error *error)
{
    *jit = NULL;
    if (!options) options = &default_options;
    TENON_TRY(check_options(options, error));
    if (program->abi_version != TENON_ABI_VERSION) return refuse_program(error);

    schema_request request = {
        .pieces = program->source, program->name, (compiler_detect)program->detect};
    return open_jit(request, program, options, jit, error, NULL);
}

void tenon_jit_close(tenon_jit *jit)
{
    if (!jit) return;
    for (size_t i = 0; jit->calls && i < jit->schema.model->procedures.count; i++)
        tenon_jit_statement_free(atomic_load_explicit(&jit->calls[i], memory_order_relaxed));
    free(jit->calls);
    jit_shapes_destroy(jit->templates);
    jit_plans_destroy(jit->plans);
    jit_code_unload(&jit->descriptors);
    arena_destroy(jit->schema.memory);
    free(jit);
}

const tenon_program *tenon_jit_program(const tenon_jit *jit)
{
    return jit->program;
}

void tenon_jit_wait(tenon_jit *jit)
{
    jit_plans_wait(jit->plans);
}

uint64_t tenon_jit_count(tenon_jit *jit, tenon_jit_counter counter)
{
    uint64_t counted = jit_plans_count(jit->plans, counter);

    if (counter != TENON_JIT_PLAN_HITS && counter != TENON_JIT_TEMPLATE_HITS) return counted;
    return counted + jit_shapes_hits(jit->templates);
}
