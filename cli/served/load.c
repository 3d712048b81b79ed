/* `tenon load`: what --load does, for a directory and with nothing after it. */

#include "cli/served/served.h"

#include <string.h>
#include <sys/stat.h>

static bool holds_rows(const char *path)
{
    struct stat about;

    return strcasecmp(path_extension(path), ".csv") == 0 ||
           (stat(path, &about) == 0 && S_ISDIR(about.st_mode));
}

/* Moves the operands that hold rows from `files` to `loads`, and reports bad usage. */
static bool sort_operands(const cli_arguments *given, cli_arguments *loading)
{
    *loading = *given;
    loading->files = (string_list){0};
    LIST_EACH (path, given->files) {
        if (strcmp(path_extension(path), ".lua") == 0 || (path_at == 0 && !holds_rows(path)))
            LIST_PUSH(given->memory, loading->files, path);
        else
            LIST_PUSH(given->memory, loading->loads, path);
    }
    if (!loading->loads.count) cli_bad_usage(given->command, "no CSV file or folder is given");
    return loading->loads.count > 0;
}

static cli_exit load(const cli_arguments *given)
{
    cli_arguments loading;

    if (!cli_require(given, OPTION_DB) || !sort_operands(given, &loading)) return CLI_BAD_USAGE;
    tenon_jit *jit = engine_compile(given, &loading.files);
    tenon_db *db = jit ? engine_open(&loading, jit) : NULL;
    bool done = db && engine_close(db);

    tenon_jit_close(jit);
    return done ? CLI_DONE : CLI_FAILED;
}

static cli_exit load_served(const cli_arguments *given, visit *visitor)
{
    cli_arguments loading;

    if (!sort_operands(given, &loading)) return CLI_BAD_USAGE;
    visit_ignore_files(&loading.files);
    return visit_load(visitor, &loading) ? CLI_DONE : CLI_FAILED;
}

const cli_command cli_load = {
    .name = "load",
    .synopsis = "[FILES] --db DIR PATH...",
    .summary = "Loads each TABLE.csv, or folder of them, in one transaction",
    .example = "tenon load shop.lua --db shop.db data",
    .fills_database = true,
    .takes_stored_schema = true,
    .options = DB_OPTIONS | EXECUTING_OPTIONS,
    .run = load,
    .run_served = load_served,
};
