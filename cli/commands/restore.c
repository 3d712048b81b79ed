#include "cli/commands/commands.h"

#include <inttypes.h>
#include <string.h>
#include <time.h>

#define AGO " ago"

enum { US_PER_S = 1000000, NS_PER_US = 1000 };

static const tenon_type moment = {.kind = TENON_TIMESTAMPTZ};

static int64_t now_us(void)
{
    struct timespec now;

    timespec_get(&now, TIME_UTC);
    return now.tv_sec * US_PER_S + now.tv_nsec / NS_PER_US;
}

static bool read_time(arena *memory, const char *text, tenon_value *time)
{
    size_t size = strlen(text), start = size - strlen(AGO);
    int64_t seconds = 0;

    if (strcmp(text, "now") != 0) {
        if (size < strlen(AGO) || strcmp(text + start, AGO) != 0)
            return tenon_value_parse(moment, (tenon_text){text, size}, NULL, time, NULL) ==
                   TENON_OK;
        if (!cli_read_period(arena_string(memory, text, start), &seconds)) return false;
    }
    *time = (tenon_value){.as.integer = now_us() - seconds * US_PER_S};
    return true;
}

static cli_exit restore(const cli_arguments *given)
{
    const char *from = given->values[OPTION_DB], *to = given->values[OPTION_OUTPUT];
    char shown[TENON_FORMAT_SIZE];
    tenon_value time;
    tenon_error error;
    uint64_t position;

    if (!cli_require(given, OPTION_DB) || !cli_require(given, OPTION_OUTPUT) ||
        !cli_require(given, OPTION_TO))
        return CLI_BAD_USAGE;
    if (!read_time(given->memory, given->values[OPTION_TO], &time))
        return cli_bad_usage(given->command,
                             "--to takes a time such as '2026-03-01 14:30+01' or '5 minutes ago', "
                             "not \"%s\"",
                             given->values[OPTION_TO]);
    path_make_folders(given->memory, to);
    if (!cli_succeeded(tenon_restore(from, to, time.as.integer, &position, &error), &error, NULL))
        return CLI_FAILED;
    tenon_value_format(moment, &time, shown, sizeof shown);
    printf("restored \"%s\" to \"%s\" as of %s: the log up to position %" PRIu64 "\n", from, to,
           shown, position);
    return given->files.count ? engine_with_database(given, to, engine_print_verification)
                              : CLI_DONE;
}

const cli_command cli_restore = {
    .name = "restore",
    .synopsis = "[FILES] --db DIR -o DIR --to TIME",
    .summary = "Copies a database as it was at an earlier time; with FILES, verifies the copy",
    .example = "tenon restore --db shop.db -o before.db --to '5 minutes ago'",
    .files_are_optional = true,
    .options = OPTION_BIT(OPTION_DB) | OPTION_BIT(OPTION_OUTPUT) | OPTION_BIT(OPTION_TO) |
               OPTION_BIT(OPTION_JIT) | SCHEMA_OPTIONS,
    .run = restore,
};
