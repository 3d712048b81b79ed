#include "cli/commands/stream.h"

static cli_exit publish(const cli_arguments *given)
{
    stream_job job;
    tenon_error error;

    if (given->files.count) return cli_bad_usage(given->command, "publish takes only options");
    cli_exit prepared = stream_prepare(&job, given, "published");
    if (prepared != CLI_DONE) return prepared;
    tenon_status status = tenon_nats_publish(given->values[OPTION_DB], &job.options, &error);
    return stream_finish(&job, status, &error) ? CLI_DONE : CLI_FAILED;
}

const cli_command cli_publish = {
    .name = "publish",
    .synopsis = "--db DIR --server URL --stream NAME",
    .summary = "Ships a database's log to a NATS JetStream stream, even while it is in use",
    .example = "tenon publish --db shop.db --server nats://broker:4222 --stream shop",
    .files_are_optional = true,
    .options = STREAM_OPTIONS | OPTION_BIT(OPTION_DB) | OPTION_BIT(OPTION_KEEP),
    .run = publish,
};
