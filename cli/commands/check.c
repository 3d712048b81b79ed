#include "cli/commands/commands.h"
#include "compiler/parse/script.h"

/* Loading the schema finds every other mistake. */
static bool check_setups(const engine_job *job, diagnostics *found)
{
    const jit_schema *schema = &job->schema;

    LIST_EACH (workload, schema->workloads)
        for (size_t i = 0; i < workload->setup.count; i++) {
            const sql_text *sql = &workload->setup.items[i];
            sql_command command = {0};

            if (!sql_parse_command(found->memory, schema->model, sql, &command, found) ||
                command.kind != COMMAND_NONE)
                continue;
            const compiler_unit *compiled =
                compiler_statement(found->memory, schema->planned, sql, found);
            if (compiled) compiler_advise_statement(compiled->statement, found);
        }
    compiler_advise(found->memory, schema->planned, found);
    return true;
}

static cli_exit check(const cli_arguments *given)
{
    return engine_with_schema(given, engine_default_name(given), check_setups);
}

const cli_command cli_check = {
    .name = "check",
    .synopsis = "FILES [--db DIR]",
    .summary = "Reports every mistake in the files, with its place, and warns of what will fail or "
               "be slow",
    .example = "tenon check shop.lua",
    .options = OPTION_BIT(OPTION_DB) | SCHEMA_OPTIONS,
    .run = check,
};
