#include "catalog/base/source.h"
#include "cli/commands/commands.h"

#include <stdio.h>
#include <string.h>

static const compiler_format formats[] = {EXPLAIN_TEXT, EXPLAIN_DOT, EXPLAIN_C};

static const char *explain_procedure(const engine_job *job, const char *name, diagnostics *found)
{
    const catalog_procedure *procedure =
        catalog_need_procedure(job->schema.model, (catalog_name){.text = name}, found);

    if (!procedure) return NULL;
    return compiler_explain_procedure(found->memory, job->schema.planned, procedure,
                                      formats[job->given->format]);
}

static const char *explain_statement(const engine_job *job, const char *text, diagnostics *found)
{
    const source_file *file =
        source_decode(found->memory, "<command line>", text, strlen(text), found);

    if (!file) return NULL;
    sql_text sql = {.text = file->text, .size = file->size, .start = {file, 0}};
    return compiler_explain_statement(found->memory, job->schema.planned,
                                      arena_copy(found->memory, &sql, sizeof sql),
                                      formats[job->given->format], found);
}

static bool print_plan(const engine_job *job, diagnostics *found)
{
    const char *sql = job->given->values[OPTION_COMMAND];
    const char *procedure = job->given->values[OPTION_PROCEDURE];
    const char *plan = sql         ? explain_statement(job, sql, found)
                       : procedure ? explain_procedure(job, procedure, found)
                                   : compiler_draw_schema(found->memory, job->schema.planned);

    if (plan) fputs(plan, stdout);
    return plan != NULL;
}

static cli_exit explain(const cli_arguments *given)
{
    const char *sql = given->values[OPTION_COMMAND], *procedure = given->values[OPTION_PROCEDURE];

    if (sql && procedure) return cli_bad_usage(given->command, "give -c or --procedure, not both");
    if (!sql && !procedure && formats[given->format] != EXPLAIN_DOT)
        return cli_bad_usage(given->command,
                             "give -c or --procedure, or --format dot to draw the schema");
    return engine_with_schema(given, engine_default_name(given), print_plan);
}

const cli_command cli_explain = {
    .name = "explain",
    .synopsis = "[FILES] [-c SQL | --procedure P] [--format text|dot|c] [--db DIR]",
    .summary = "Shows a pipeline (its write, flagged scans and bit checks), or draws the schema",
    .example = "tenon explain shop.lua -c 'delete from orders where id = 7'",
    .takes_stored_schema = true,
    .options = OPTION_BIT(OPTION_COMMAND) | OPTION_BIT(OPTION_PROCEDURE) |
               OPTION_BIT(OPTION_FORMAT) | OPTION_BIT(OPTION_DB) | SCHEMA_OPTIONS,
    .formats = "text|dot|c",
    .run = explain,
};
