
#include "cli/served/served.h"

#include <stdlib.h>

/*
 * Commands without FILES use the stored procedures and defaults, so those are stored even if
 * nothing else differs. A program that has the directory open has its own, and is no reason to
 * fail.
 */
static tenon_status migrate_directory(tenon_jit *jit, const char *path, int flags,
                                      tenon_error *error, char **plan)
{
    TENON_TRY(tenon_jit_migrate(jit, path, flags, error, plan));
    if (**plan) return TENON_OK;
    free(*plan);
    tenon_status status = tenon_jit_migrate(jit, path, flags | TENON_JIT_EVERY_CHANGE, error, plan);

    if (status != TENON_OBJECT_IN_USE || !*plan) return status;
    cli_complain("notice: \"%s\" is in use, so it keeps its stored procedures and defaults", path);
    **plan = '\0';
    return TENON_OK;
}

static int flags_of(const cli_arguments *given)
{
    return (given->values[OPTION_DRY_RUN] ? TENON_JIT_DRY_RUN : 0) |
           (given->values[OPTION_ALLOW_DATA_LOSS] ? TENON_JIT_ALLOW_DATA_LOSS : 0);
}

/* Frees the plan. */
static cli_exit report(const cli_arguments *given, tenon_status status, const tenon_error *error,
                       char *plan)
{
    const char *path = given->values[OPTION_DB];

    if (plan) fputs(plan, cli_output());
    bool done = cli_succeeded(status, error, NULL);
    if (done && plan && !*plan)
        fprintf(cli_output(), "nothing to do: \"%s\" has this schema\n", path);
    else if (done && given->values[OPTION_DRY_RUN])
        fputs("dry run: the rows fit, and nothing was changed\n", cli_output());
    else if (done)
        fprintf(cli_output(), "migrated \"%s\"\n", path);
    free(plan);
    return done ? CLI_DONE : CLI_FAILED;
}

static cli_exit migrate(const cli_arguments *given)
{
    tenon_error error;
    char *plan;

    if (!cli_require(given, OPTION_DB)) return CLI_BAD_USAGE;
    tenon_jit *jit = engine_compile(given, &given->files);
    if (!jit) return CLI_FAILED;

    tenon_status status =
        migrate_directory(jit, given->values[OPTION_DB], flags_of(given), &error, &plan);

    tenon_jit_close(jit);
    return report(given, status, &error, plan);
}

static cli_exit migrate_served(const cli_arguments *given, visit *visitor)
{
    tenon_jit *declared = engine_compile(given, &given->files);
    tenon_connection *conn = declared ? visit_connect(visitor) : NULL;
    cli_exit outcome = CLI_FAILED;
    tenon_error error;
    char *plan;

    if (conn) {
        tenon_status status =
            tenon_jit_migrate_open(visitor->jit, conn, declared, flags_of(given), &error, &plan);

        outcome = report(given, status, &error, plan);
    }
    visit_disconnect(visitor, conn);
    tenon_jit_close(declared);
    return outcome;
}

const cli_command cli_migrate = {
    .name = "migrate",
    .synopsis = "FILES --db DIR [--dry-run] [--allow-data-loss]",
    .summary = "Gives a stored database the schema of FILES, wholly or not at all",
    .example = "tenon migrate shop.lua --db shop.db --dry-run",
    .options = DB_OPTIONS | OPTION_BIT(OPTION_DRY_RUN) | OPTION_BIT(OPTION_ALLOW_DATA_LOSS) |
               OPTION_BIT(OPTION_JIT) | SCHEMA_OPTIONS,
    .run = migrate,
    .run_served = migrate_served,
};
