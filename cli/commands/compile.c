#include "cli/commands/commands.h"
#include "jit/io/base/drafts.h"

#include <string.h>
#include <sys/stat.h>

enum { HEAD_BYTES = 4096 };

/* ---- The rule for make ---- */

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

static bool fits_make(const char *path)
{
    return !strpbrk(path, "\n\r\\;=|") || /* it has no way to escape these */
           cli_complain("a rule for make cannot name \"%s\"", path);
}

static bool is_same_file(const char *a, const char *b)
{
    struct stat first, second;

    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

static bool draft_rules(drafts *output, const char *path, const char *stem,
                        const string_list *inputs)
{
    LIST_EACH (input, *inputs) {
        if (!fits_make(input)) return false;
        if (is_same_file(input, path))
            return cli_complain("--depfile would replace \"%s\", which the schema reads", path);
    }
    return fits_make(stem) &&
           drafts_write(output, path, dependency_rules(output->task->memory, stem, inputs));
}

/* ---- The program ---- */

/* The user's own shop.c may well lie beside shop.lua. */
static bool is_replaceable(const char *path)
{
    char head[HEAD_BYTES];
    FILE *in = fopen(path, "re");
    size_t size = in ? fread(head, 1, sizeof head, in) : 0;

    if (in) fclose(in);
    return size == 0 || memmem(head, size, COMPILER_SIGNATURE, strlen(COMPILER_SIGNATURE)) ||
           cli_complain("\"%s\" was not written by `tenon compile`: remove it, or give another "
                        "--name or -o",
                        path);
}

static bool draft_code(drafts *output, const char *stem, const char *extension, const char *text)
{
    const char *path = arena_format(output->task->memory, "%s%s", stem, extension);

    return is_replaceable(path) && drafts_write(output, path, text);
}

static bool write_program(const engine_job *job, diagnostics *found)
{
    const compiler_files *program = compiler_program(found->memory, job->schema.planned, found);
    const char *depfile = job->given->values[OPTION_DEPFILE];
    const char *stem = path_join(found->memory, job->given->values[OPTION_OUTPUT], job->name);
    io_task task = {.memory = found->memory};
    drafts output = {.task = &task};
    bool written = drafts_finish(
        &output, program && draft_code(&output, stem, ".h", program->header) &&
                     draft_code(&output, stem, ".c", program->source) &&
                     (!depfile || draft_rules(&output, depfile, stem, &job->schema.model->inputs)));

    if (written && program->needs_extra)
        fprintf(stderr, "note: link %s.c with libtenon-extra too: pkg-config --libs tenon-extra\n",
                stem);
    return cli_task_succeeded(&task) && written;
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
    const char *name = given->values[OPTION_NAME];
    const char *depfile = given->values[OPTION_DEPFILE];

    if (!cli_require(given, OPTION_OUTPUT)) return CLI_BAD_USAGE;
    if (depfile && !*depfile) return cli_bad_usage(given->command, "--depfile needs a path");
    if (!name) name = engine_default_name(given);
    if (!can_be_included(name))
        return cli_bad_usage(given->command, "\"%s\" cannot name a C file: give another --name",
                             name);
    return engine_with_schema(given, name, write_program);
}

const cli_command cli_compile = {
    .name = "compile",
    .synopsis = "FILES -o DIR [--name N] [--depfile FILE] [--db DIR]",
    .summary = "Writes N.c and N.h, to link with libtenon",
    .example = "tenon compile shop.lua -o generated",
    .options = OPTION_BIT(OPTION_OUTPUT) | OPTION_BIT(OPTION_NAME) | OPTION_BIT(OPTION_DEPFILE) |
               OPTION_BIT(OPTION_DB) | SCHEMA_OPTIONS,
    .run = compile,
};
