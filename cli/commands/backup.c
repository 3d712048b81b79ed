
#include "cli/commands/commands.h"

#include <inttypes.h>

static bool salvage(const char *from, const char *to)
{
    tenon_salvage_report report;
    tenon_error error;

    if (!cli_succeeded(tenon_salvage(from, to, &report, &error), &error, NULL)) return false;
    if (*report.damage)
        printf("%s\nsalvaged into \"%s\": the log up to position %" PRIu64 ", of at least %" PRIu64
               "\n",
               report.damage, to, report.kept_position, report.synced_position);
    else
        printf("found no damage: \"%s\" has every commit\n", to);
    return true;
}

static bool back_up(const char *from, const char *to)
{
    tenon_error error;

    if (!cli_succeeded(tenon_backup_directory(from, to, &error), &error, NULL)) return false;
    printf("backed up \"%s\" to \"%s\"\n", from, to);
    return true;
}

static cli_exit backup(const cli_arguments *given)
{
    const char *from = given->values[OPTION_DB], *to = given->values[OPTION_OUTPUT];

    if (!cli_require(given, OPTION_DB) || !cli_require(given, OPTION_OUTPUT)) return CLI_BAD_USAGE;
    path_make_folders(given->memory, to);
    if (!(given->values[OPTION_SALVAGE] ? salvage : back_up)(from, to)) return CLI_FAILED;
    return given->files.count ? engine_with_database(given, to, engine_print_verification)
                              : CLI_DONE;
}

const cli_command cli_backup = {
    .name = "backup",
    .synopsis = "[FILES] --db DIR -o DIR [--salvage]",
    .summary = "Copies a database, even one in use; with FILES, verifies the copy",
    .example = "tenon backup --db shop.db -o monday.db",
    .files_are_optional = true,
    .options = DB_OPTIONS | OPTION_BIT(OPTION_OUTPUT) | OPTION_BIT(OPTION_SALVAGE) |
               OPTION_BIT(OPTION_JIT) | SCHEMA_OPTIONS,
    .run = backup,
};
