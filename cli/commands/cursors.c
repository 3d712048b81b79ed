
#include "cli/commands/commands.h"

#include <inttypes.h>
#include <tenon_feed.h>

static void print_cursor(void *context, const tenon_feed_info *cursor)
{
    const double mebibyte = 1 << 20;

    (void)context;
    printf("%s: position %" PRIu64 ", ", cursor->name, cursor->position);
    if (cursor->lost)
        printf("lost: %s\n", cursor->lost);
    else
        printf("keeps %.1f of at most %.1f MiB%s\n", (double)cursor->kept_bytes / mebibyte,
               (double)cursor->limit_bytes / mebibyte,
               cursor->wants_details ? ", and asks for details" : "");
}

static cli_exit cursors(const cli_arguments *given)
{
    const char *path = given->values[OPTION_DB], *dropped = given->values[OPTION_DROP];
    tenon_error error;

    if (given->files.count) return cli_bad_usage(given->command, "cursors takes only options");
    if (!cli_require(given, OPTION_DB)) return CLI_BAD_USAGE;
    tenon_status status = dropped ? tenon_feed_drop(path, dropped, &error)
                                  : tenon_feed_list(path, print_cursor, NULL, &error);
    return cli_succeeded(status, &error, NULL) ? CLI_DONE : CLI_FAILED;
}

const cli_command cli_cursors = {
    .name = "cursors",
    .synopsis = "--db DIR [--drop NAME]",
    .summary = "Lists the cursors that hold back a database's log, or drops one",
    .example = "tenon cursors --db shop.db --drop publish-shop",
    .files_are_optional = true,
    .options = OPTION_BIT(OPTION_DB) | OPTION_BIT(OPTION_DROP),
    .run = cursors,
};
