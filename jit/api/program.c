/* Opening and closing: from DSL files, a text or a compiled program to a planned schema. */
#include "jit/api/late.h"

#include "compiler/bind/bind.h"
#include "compiler/define/define.h"
#include "jit/libclang/functions.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

/* ---- The schema ---- */

typedef struct schema_request {
    jit_schema *schema;
    const char *const *paths; /* or, if NULL, the sources of `declarations` */
    size_t count;
    const tenon_declaration *declarations;
    const char *name;
    compiler_detect detect;
    keeper_rule rule;
} schema_request;

static catalog *load_model(const schema_request *request, catalog **draft, diagnostics *found)
{
    buffer text = {.memory = found->memory};

    if (request->paths)
        return dsl_load(found->memory, request->paths, request->count, define_script,
                        &request->schema->workloads, draft, found);
    for (size_t i = 0; i < request->count; i++)
        buffer_printf(&text, "%s", request->declarations[i].source);
    return dsl_load_text(found->memory, request->name, buffer_string(&text), text.size, found);
}

static tenon_status load_and_plan(void *context, diagnostics *found, tenon_error *error)
{
    const schema_request *request = context;
    jit_schema *schema = request->schema;
    catalog *draft = NULL, *model = load_model(request, &draft, found);

    schema->model = model;
    if (draft && jit_read_functions(draft, found)) sql_bind_schema(draft, found);
    if (model && jit_read_functions(model, found)) {
        compiler_settle_views(model, found);
        /* DDL may have broken a stored procedure, and then only its calls fail. */
        if (!found->error_count)
            schema->planned =
                (request->rule == KEEP_STORED ? compiler_prepare_storage : compiler_prepare)(
                    model, request->name, request->detect, found);
    }
    return schema->planned ? TENON_OK : jit_out_of_memory(error);
}

static tenon_status make_schema(schema_request *request, tenon_error *error, char **report)
{
    jit_schema *schema = request->schema;

    *schema = (jit_schema){.memory = arena_create()};
    if (!schema->memory) return jit_out_of_memory(error);
    tenon_status status = jit_run_job(schema->memory, load_and_plan, request, error, report);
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
static tenon_status make_origin(tenon_jit *jit, schema_request *request,
                                const tenon_program *program, tenon_error *error, char **report)
{
    request->schema = &jit->schema;
    TENON_TRY(make_schema(request, error, report));
    schema_part *part = part_create(jit->schema.memory);

    if (!part) return jit_out_of_memory(error);
    part->model = jit->schema.model;
    part->planned = jit->schema.planned;
    bool is_foreign = program && (compiler_fingerprint(part->planned) != program->fingerprint ||
                                  part->model->procedures.count != program->procedure_count);
    tenon_status status = is_foreign
                              ? refuse_program(error)
                              : whole_version(part, program, NULL, &jit->keeper.origin, error);

    part_release(part);
    return status;
}

static size_t count_calls(const tenon_jit *jit)
{
    return jit->schema.model->procedures.count + jit->schema.model->routines.count;
}

static tenon_status start(tenon_jit *jit, bool has_program, tenon_error *error)
{
    jit_version *origin = jit->keeper.origin;

    jit->calls = calloc(count_calls(jit) + 1, sizeof *jit->calls);
    jit->templates = jit_templates_create();
    if (!jit->calls || !jit->templates) return jit_out_of_memory(error);
    TENON_TRY(jit_plans_create(&jit->options, &jit->plans, error));
    if (jit->schema.model->c.text) TENON_TRY(jit_run_job(NULL, link_functions, jit, error, NULL));
    jit->keeper.plans = jit->plans;
    if (!has_program) version_add_routines(origin, jit->plans, &jit->keeper.slot);
    jit->program = origin->program;
    keeper_attach(&jit->keeper);
    return TENON_OK;
}

static void destroy(schema_keeper *keeper)
{
    tenon_jit *jit = (tenon_jit *)keeper;

    jit_plans_destroy(jit->plans);
    free(jit);
}

static tenon_status open_jit(schema_request request, const tenon_program *program,
                             const tenon_jit_options *options, tenon_jit **jit, tenon_error *error,
                             char **report)
{
    tenon_jit *made = calloc(1, sizeof *made);

    if (!made) return jit_out_of_memory(error);
    keeper_init(&made->keeper, request.rule, destroy);
    made->keeper.face.run = jit_keeper_run;
    made->keeper.face.run_late = jit_keeper_run_late;
    made->keeper.face.watch = jit_keeper_watch;
    made->keeper.face.wish = jit_keeper_wish;
    made->keeper.face.assume = jit_keeper_assume;
    made->keeper.face.may_read = jit_keeper_may_read;
    made->keeper.face.authorize = jit_keeper_authorize;
    made->keeper.face.find_owner = jit_keeper_find_owner;
    made->options = *options;
    tenon_status status = make_origin(made, &request, program, error, report);

    if (status == TENON_OK) status = start(made, program != NULL, error);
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
    schema_request request = {.count = 1, &(tenon_declaration){.source = text}, name};

    return open_jit(request, NULL, options, jit, error, NULL);
}

tenon_status tenon_jit_open_stored(const char *path, const tenon_jit_options *options,
                                   tenon_jit **jit, tenon_error *error)
{
    char *source = NULL;

    *jit = NULL;
    if (!options) options = &default_options;
    TENON_TRY(check_options(options, error));
    tenon_status status = path ? tenon_recorded_source(path, &source, error) : TENON_OK;

    if (status != TENON_OK && status != TENON_UNDEFINED_FILE) return status;
    schema_request request = {.count = source != NULL,
                              &(tenon_declaration){.source = source},
                              "jit",
                              (compiler_detect)options->detect,
                              KEEP_STORED};

    status = open_jit(request, NULL, options, jit, error, NULL);
    free(source);
    return status;
}

tenon_status tenon_jit_attach(const tenon_program *program, const tenon_jit_options *options,
                              tenon_jit **jit, tenon_error *error)
{
    *jit = NULL;
    if (!options) options = &default_options;
    TENON_TRY(check_options(options, error));
    if (program->abi_version != TENON_ABI_VERSION) return refuse_program(error);

    schema_request request = {.count = program->declaration_count,
                              program->declarations,
                              program->name,
                              (compiler_detect)program->detect,
                              KEEP_COMPILED};
    return open_jit(request, program, options, jit, error, NULL);
}

void tenon_jit_close(tenon_jit *jit)
{
    if (!jit) return;
    for (size_t i = 0; jit->calls && i < count_calls(jit); i++)
        tenon_jit_statement_free(atomic_load_explicit(&jit->calls[i], memory_order_relaxed));
    free(jit->calls);
    jit_free_later_calls(jit);
    jit_free_late(jit);
    jit_shapes_destroy(jit->templates);
    keeper_close(&jit->keeper);
}

tenon_status jit_check_open(tenon_jit *jit, tenon_error *error)
{
    /* Pairs with the store in keeper_close. */
    if (!atomic_load_explicit(&jit->keeper.is_closed, memory_order_acquire)) return TENON_OK;
    return tenon_error_set(error, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                           "the schema has changed, and the JIT that it needs has been closed");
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
