#include "cli/commands/commands.h"
#include "compiler/define/print/print.h"
#include "dsl/dsl.h"

#include <stdlib.h>
#include <string.h>

enum { FORMAT_LUA, FORMAT_SQL };

static void print_catalog(const cli_arguments *given, const catalog *model, diagnostics *found)
{
    buffer text = {.memory = found->memory};

    if (given->format == FORMAT_SQL)
        define_print(model, &text, found);
    else
        catalog_print(model, &text);
    fputs(buffer_string(&text), stdout);
}

static bool print_declared(const engine_job *job, diagnostics *found)
{
    print_catalog(job->given, job->schema.model, found);
    return true;
}

/* The database is not opened, so another process may have it open. */
static cli_exit print_stored(const cli_arguments *given, const char *path)
{
    diagnostics found = {.memory = given->memory};
    buffer report = {.memory = given->memory};
    tenon_error error;
    char *source;

    if (!cli_succeeded(tenon_recorded_source(path, &source, &error), &error, NULL))
        return CLI_FAILED;
    catalog *model = dsl_load_text(given->memory, path, source, strlen(source), &found);

    free(source);
    if (!model && !found.error_count) cli_out_of_memory();
    if (model && model->c.files.count) /* the stored C is one text already */
        model->c.text = model->c.files.items[0].source.text;
    if (model) print_catalog(given, model, &found);
    diagnostics_render(&found, &report);
    fputs(buffer_string(&report), stderr);
    return model ? CLI_DONE : CLI_FAILED;
}

static cli_exit schema(const cli_arguments *given)
{
    if (given->values[OPTION_DB]) return print_stored(given, given->values[OPTION_DB]);
    if (!given->files.count) return cli_bad_usage(given->command, "give FILES or --db");
    return engine_with_schema(given, engine_default_name(given), print_declared);
}

const cli_command cli_schema = {
    .name = "schema",
    .synopsis = "[FILES] [--db DIR] [--format lua|sql]",
    .summary = "Prints the declarations that a database stores, or those of the files",
    .example = "tenon schema --db shop.db --format sql",
    .files_are_optional = true,
    .options = OPTION_BIT(OPTION_DB) | OPTION_BIT(OPTION_FORMAT) | SCHEMA_OPTIONS,
    .formats = "lua|sql",
    .run = schema,
};
