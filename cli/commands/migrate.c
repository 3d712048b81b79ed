
#include "cli/commands/commands.h"

#include <stdlib.h>

static cli_exit migrate(const cli_arguments *given)
{
    const char *path = given->values[OPTION_DB];
    int flags = (given->values[OPTION_DRY_RUN] ? TENON_JIT_DRY_RUN : 0) |
                (given->values[OPTION_ALLOW_DATA_LOSS] ? TENON_JIT_ALLOW_DATA_LOSS : 0);
    tenon_error error;
    char *plan;

    if (!cli_require(given, OPTION_DB)) return CLI_BAD_USAGE;
    tenon_jit *jit = engine_compile(given, &given->files);
    if (!jit) return CLI_FAILED;

    tenon_status status = tenon_jit_migrate(jit, path, flags, &error, &plan);
    if (plan) fputs(plan, stdout);
    bool done = cli_succeeded(status, &error, NULL);
    if (done && plan && !*plan)
        printf("nothing to do: \"%s\" has this schema\n", path);
    else if (done && (flags & TENON_JIT_DRY_RUN))
        puts("dry run: the rows fit, and nothing was changed");
    else if (done)
        printf("migrated \"%s\"\n", path);
    free(plan);
    tenon_jit_close(jit);
    return done ? CLI_DONE : CLI_FAILED;
}

const cli_command cli_migrate = {
    .name = "migrate",
    .synopsis = "FILES --db DIR [--dry-run] [--allow-data-loss]",
    .summary = "Gives a stored database the schema of FILES, wholly or not at all",
    .example = "tenon migrate shop.lua --db shop.db --dry-run",
    .options = DB_OPTIONS | OPTION_BIT(OPTION_DRY_RUN) | OPTION_BIT(OPTION_ALLOW_DATA_LOSS) |
               OPTION_BIT(OPTION_JIT) | SCHEMA_OPTIONS,
    .run = migrate,
};
