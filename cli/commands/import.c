#include "jit/io/dump/import.h"
#include "cli/base/progress.h"
#include "cli/commands/commands.h"

#include <inttypes.h>

static cli_exit import(const cli_arguments *given)
{
    if (given->files.count != 1) return cli_bad_usage(given->command, "give one dump");
    if (!cli_require(given, OPTION_OUTPUT)) return CLI_BAD_USAGE;

    progress bar = progress_start("reading");
    import_request request = {
        given->files.items[0],     given->values[OPTION_OUTPUT],
        given->csv.encoding,       given->values[OPTION_ALLOW_DATA_LOSS] != NULL,
        .progress = progress_show, .context = &bar};
    import_totals totals = {0};
    io_task task = {0};

    import_dump(&task, &request, &totals);
    if (!cli_task_succeeded(&task)) return CLI_FAILED;
    printf("%s: %zu table%s and %zu view%s, with %" PRIu64 " row%s and %zu warning%s\n",
           path_join(given->memory, request.folder, "schema.lua"), totals.tables,
           cli_plural(totals.tables), totals.views, cli_plural(totals.views), totals.rows,
           cli_plural(totals.rows), totals.warnings, cli_plural(totals.warnings));
    return CLI_DONE;
}

const cli_command cli_import = {
    .name = "import",
    .synopsis = "DUMP.sql -o DIR [--allow-data-loss]",
    .summary = "Turns a PostgreSQL schema or plain dump into schema.lua and CSV files",
    .example = "tenon import shop.sql -o shop",
    .operand = "dump",
    .options = OPTION_BIT(OPTION_OUTPUT) | OPTION_BIT(OPTION_ENCODING) |
               OPTION_BIT(OPTION_ALLOW_DATA_LOSS),
    .run = import,
};
