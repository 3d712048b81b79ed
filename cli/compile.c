#include "cli/engine.h"
#include "cli/system.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

typedef struct output_file {
    const char *text, *path, *draft;
} output_file;

static output_file plan_file(arena *memory, const char *path, const char *text)
{
    cli_make_folders(memory, path);
    return (output_file){text, path, arena_format(memory, "%s.%d", path, (int)getpid())};
}

static const char *for_make(arena *memory, const char *path)
{
    buffer word = {.memory = memory};

    for (; *path; path++) {
        if (strchr(" \t#:", *path)) buffer_append(&word, "\\", 1);
        if (*path == '$') buffer_append(&word, "$", 1);
        buffer_append(&word, path, 1);
    }
    return buffer_string(&word);
}

/* Each input is also a target without a recipe, so that deleting one does not stop make. */
static const char *dependency_rules(arena *memory, const char *stem, const string_list *inputs)
{
    buffer rules = {.memory = memory};

    buffer_printf(&rules, "%s.c %s.h:", for_make(memory, stem), for_make(memory, stem));
    LIST_EACH (input, *inputs) buffer_printf(&rules, " \\\n  %s", for_make(memory, input));
    buffer_printf(&rules, "\n");
    LIST_EACH (input, *inputs) buffer_printf(&rules, "\n%s:\n", for_make(memory, input));
    return buffer_string(&rules);
}

/* Make has no way to escape these. */
static const char *unfit_for_make(const char *stem, const string_list *inputs)
{
    static const char forbidden[] = "\n\r\\;=|";

    LIST_EACH (input, *inputs)
        if (strpbrk(input, forbidden)) return input;
    return strpbrk(stem, forbidden) ? stem : NULL;
}

static bool write_draft(const output_file *file)
{
    FILE *out = fopen(file->draft, "wx");

    if (!out) return false;
    bool written = fputs(file->text, out) >= 0;
    return fclose(out) == 0 && written;
}

/* All files are written before any replaces an old one. Returns the one that failed. */
static const output_file *install(const output_file *files, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!write_draft(&files[i])) return &files[i];
    for (size_t i = 0; i < count; i++)
        if (rename(files[i].draft, files[i].path) != 0) return &files[i];
    return NULL;
}

static tenon_status write_program(void *context, diagnostics *found, tenon_error *error)
{
    const engine_job *job = context;
    const compiler_files *program = compiler_program(found->memory, job->schema.planned, found);

    if (!program) return TENON_INVALID_OBJECT_DEFINITION;
    arena *memory = found->memory;
    const string_list *inputs = &job->schema.model->inputs;
    const char *folder = job->given->values[OPTION_OUTPUT];
    const char *depfile = job->given->values[OPTION_DEPFILE];
    const char *stem = arena_format(memory, "%s%s%s", folder,
                                    folder[strlen(folder) - 1] == '/' ? "" : "/", job->name);

    if (depfile && unfit_for_make(stem, inputs))
        return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE,
                               "a rule for make cannot name \"%s\"", unfit_for_make(stem, inputs));
    LIST(output_file) files = {0};

    LIST_PUSH(memory, files,
              plan_file(memory, arena_format(memory, "%s.h", stem), program->header));
    LIST_PUSH(memory, files,
              plan_file(memory, arena_format(memory, "%s.c", stem), program->source));
    if (depfile)
        LIST_PUSH(memory, files,
                  plan_file(memory, depfile, dependency_rules(memory, stem, inputs)));
    const output_file *failed = install(files.items, files.count);
    if (!failed) return TENON_OK;
    tenon_error_set(error, TENON_IO_ERROR, "could not write \"%s\": %s", failed->path,
                    strerror(errno));
    LIST_EACH (file, files) unlink(file.draft);
    return TENON_IO_ERROR;
}

/* C has no way to escape a character in the name of an included file. */
static bool can_be_included(const char *name)
{
    for (const char *at = name; *at; at++)
        if ((unsigned char)*at < ' ' || strchr("/\\\"?", *at)) return false;
    return *name && strcmp(name, "tenon") != 0; /* which would hide the library's header */
}

static cli_exit compile(const cli_arguments *given)
{
    const char *name = given->values[OPTION_NAME], *folder = given->values[OPTION_OUTPUT];
    const char *depfile = given->values[OPTION_DEPFILE];

    if (!folder || !*folder) return cli_bad_usage(given->command, "-o DIR is missing");
    if (depfile && !*depfile) return cli_bad_usage(given->command, "--depfile needs a path");
    if (!name) name = engine_default_name(given);
    if (!can_be_included(name))
        return cli_bad_usage(given->command, "\"%s\" cannot name a C file: give another --name",
                             name);
    return engine_with_schema(given, name, write_program);
}

const cli_command cli_compile = {
    .name = "compile",
    .synopsis = "FILES -o DIR [--name N] [--depfile FILE]",
    .summary = "Writes N.c and N.h, to link with libtenon",
    .example = "tenon compile shop.lua -o generated",
    .options = OPTION_BIT(OPTION_OUTPUT) | OPTION_BIT(OPTION_NAME) | OPTION_BIT(OPTION_DEPFILE) |
               SCHEMA_OPTIONS,
    .run = compile,
};
