#include "cli/served/served.h"

static cli_exit verify(const cli_arguments *given)
{
    if (!cli_require(given, OPTION_DB)) return CLI_BAD_USAGE;
    return engine_with_database(given, given->values[OPTION_DB], engine_print_verification);
}

static cli_exit verify_served(const cli_arguments *given, visit *visitor)
{
    visit_ignore_files(&given->files);
    return engine_print_verification(given, visitor->jit, visitor->db) ? CLI_DONE : CLI_FAILED;
}

const cli_command cli_verify = {
    .name = "verify",
    .synopsis = "[FILES] --db DIR",
    .summary = "Recomputes every index, constraint and view from the tables, and compares",
    .example = "tenon verify shop.lua --db shop.db",
    .takes_stored_schema = true,
    .options = DB_OPTIONS | OPTION_BIT(OPTION_JIT) | SCHEMA_OPTIONS,
    .run = verify,
    .run_served = verify_served,
};
