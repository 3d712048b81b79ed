#include "dsl/build.h"

#include "catalog/base/source.h"
#include "catalog/model/declaration.h"
#include "catalog/model/routine.h"
#include "catalog/model/schema.h"

#include <string.h>

static void build_schema(builder *out, const dsl_phrase *phrase)
{
    static const char *const known[] = {"comment", NULL};
    catalog_schema *schema = ARENA_NEW(out->memory, catalog_schema);

    if (!phrase_takes(out, phrase, phrase->head.arguments.count > 1 ? 2 : 1) ||
        !term_name(out, phrase->head.arguments.items[0], "a name", &schema->name))
        return;
    const dsl_term *list = clause_options(out, &phrase->head, 1, known);

    if (list) schema->comment = build_comment(out, list);
    LIST_PUSH(out->memory, out->model->schemas, schema);
}

static void refuse_system_objects(builder *out)
{
    catalog_names names = catalog_all_names(out->memory, out->model);

    LIST_EACH (name, names) {
        const char *schema = catalog_schema_of(out->model, name->text);

        if (is_word_in(schema, " pg_temp pg_catalog information_schema "))
            diagnose(out->found, name->at, "0A000", "a file cannot declare %s",
                     catalog_is_temporary(name->text) ? "a temporary object"
                                                      : "anything in a schema of the system");
    }
    catalog_declarations all = catalog_list(out->memory, out->model);

    LIST_EACH (declared, all)
        if (catalog_is_access(declared.kind))
            diagnose(out->found, declared.name->at, "0A000",
                     "a file cannot declare roles or privileges");
}

/* DDL comes after the words, so it can add to a table wherever that is declared. */
static void build_sql(builder *out, const interpreter *state, const dsl_phrase *phrase)
{
    sql_text script;

    out->postgresql_rules = true;
    if (!phrase_takes(out, phrase, 1) ||
        !term_text(out, phrase->head.arguments.items[0], "SQL", &script))
        return;
    if (state->program.read_sql)
        state->program.read_sql(out->model, &script, out->found);
    else
        diagnose(out->found, phrase->head.at, "0A000", "DDL cannot be used here");
}

builder build_declarations(const interpreter *state)
{
    builder out = {.memory = state->memory, .found = state->found};
    size_t before = out.found->error_count;

    out.model = ARENA_MAKE(out.memory, catalog, .memory = out.memory);
    LIST_EACH (source, state->program.sources)
        LIST_PUSH(out.memory, out.model->inputs, source->path);
    LIST_EACH (phrase, state->declarations) {
        /* A file that ended early may have been in the middle of this one. */
        if (phrase->continued || (state->incomplete && phrase->head.arguments.count < 2)) continue;
        out.postgresql_rules = false;
        switch (phrase->word->role) {
        case WORD_TABLE: build_table(&out, phrase); break;
        case WORD_SCHEMA: build_schema(&out, phrase); break;
        case WORD_SEQUENCE: build_sequence(&out, phrase); break;
        case WORD_ENUM: build_enum(&out, phrase); break;
        case WORD_DOMAIN: build_domain(&out, phrase); break;
        case WORD_PROCEDURE: build_procedure(&out, phrase); break;
        case WORD_ROUTINE: build_routine(&out, phrase); break;
        case WORD_FUNCTIONS: build_functions(&out, phrase); break;
        case WORD_WORKLOAD: build_workload(&out, phrase); break;
        case WORD_ACCESS: build_access(&out, phrase); break;
        case WORD_SQL: break;
        default: build_view(&out, phrase); break;
        }
    }
    /* Names that it did not get to declare would all look like mistakes. */
    if (state->incomplete) return out;
    catalog_place_names(out.model);
    LIST_EACH (phrase, state->declarations)
        if (phrase->word->role == WORD_SQL && !phrase->continued) build_sql(&out, state, phrase);
    /* Without a reader of SQL, the text has been printed from a catalog. */
    if (state->program.read_sql) refuse_system_objects(&out);
    LIST_EACH (routine, out.model->routines) routine->is_unchecked = state->program.read_sql;
    bool whole = out.found->error_count == before + out.option_errors;
    catalog_validate(out.model, out.found);
    out.has_all_names = whole && out.model->sound_but_for_keys;
    build_resolve_workloads(&out);
    return out;
}

typedef struct loading {
    interpreter state;
    const char *const *paths;
    size_t count;
    const char *text; /* of the one path, if it is not to be read */
    size_t size;
    dsl_sql_reader *read_sql;
    catalog *model, *draft;
    dsl_workloads workloads;
} loading;

static void list_files(void *context)
{
    loading *job = context;
    interpreter *state = &job->state;

    for (size_t i = 0; i < job->count; i++) {
        if (job->text) {
            const source_file *source =
                source_decode(state->memory, job->paths[i], job->text, job->size, state->found);

            if (!source) continue;
            LIST_PUSH(state->memory, state->program.sources, source);
        }
        LIST_PUSH(state->memory, state->program.paths,
                  arena_format(state->memory, "%s", job->paths[i]));
    }
}

static void build_model(void *context)
{
    loading *job = context;
    builder built = build_declarations(&job->state);
    const dsl_program *program = arena_copy(built.memory, &job->state.program, sizeof *program);

    LIST_EACH (workload, built.workloads) {
        workload->declared.program = program;
        LIST_PUSH(built.memory, job->workloads, &workload->declared);
    }
    job->model = built.model;
    job->draft = built.has_all_names ? built.model : NULL;
}

static void copy_diagnostics(void *context)
{
    diagnostics **both = context;

    LIST_EACH (mistake, both[0]->all) {
        LIST_PUSH(both[1]->memory, both[1]->all, mistake);
        both[1]->error_count += !mistake->warning;
    }
}

/* Mistakes gather in `memory`, so that one guard covers all, and go to `found` at the end. */
static catalog *load(loading *job, arena *memory, diagnostics *found)
{
    diagnostics own = {.memory = memory};

    job->state = (interpreter){.memory = memory, .found = &own, .program.read_sql = job->read_sql};
    if (!arena_guard(memory, list_files, job)) return NULL;
    interpreter_run(&job->state);

    bool stopped = job->state.out_of_memory || job->state.box.stopped;

    sandbox_close(&job->state.box);
    if (!stopped) arena_guard(memory, build_model, job);
    job->state.found = NULL;
    if (!arena_guard(found->memory, copy_diagnostics, (diagnostics *[]){&own, found})) return NULL;
    return own.error_count || job->state.incomplete ? NULL : job->model;
}

catalog *dsl_load(arena *memory, const char *const *paths, size_t count, dsl_sql_reader *read_sql,
                  dsl_workloads *workloads, catalog **draft, diagnostics *found)
{
    loading job = {.paths = paths, .count = count, .read_sql = read_sql};
    catalog *model = load(&job, memory, found);

    if (draft) *draft = model ? NULL : job.draft;
    *workloads = model ? job.workloads : (dsl_workloads){0};
    return model;
}

catalog *dsl_load_text(arena *memory, const char *name, const char *text, size_t size,
                       diagnostics *found)
{
    loading job = {.paths = &name, .count = 1, .text = size ? text : "", .size = size};

    return load(&job, memory, found);
}
