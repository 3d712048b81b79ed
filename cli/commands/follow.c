#include "cli/base/engine.h"
#include "cli/base/system.h"
#include "cli/commands/stream.h"

static cli_exit follow(const cli_arguments *given)
{
    tenon_options options = {.path = given->values[OPTION_DB],
                             .durability = given->durability,
                             .memory_limit_bytes = given->memory_limit_mib << 20};
    stream_job job;
    tenon_error error;
    cli_exit prepared = stream_prepare(&job, given, "applied");

    if (prepared != CLI_DONE) return prepared;
    tenon_jit *jit = engine_compile(given, &given->files);
    if (!jit) return CLI_FAILED;

    tenon_status status =
        tenon_replica_open(tenon_jit_program(jit), &options, &job.replica, &error);
    if (status == TENON_OK) status = tenon_nats_follow(job.replica, &job.options, &error);
    bool done = stream_finish(&job, status, &error);
    done &= engine_close(job.replica);
    tenon_jit_close(jit);
    return done ? CLI_DONE : CLI_FAILED;
}

const cli_command cli_follow = {
    .name = "follow",
    .synopsis = "FILES --db DIR --server URL --stream NAME",
    .summary = "Makes a backup a read-only replica, and keeps it current from a stream",
    .example = "tenon follow shop.lua --db replica.db --server nats://broker:4222 --stream shop",
    .options = STREAM_OPTIONS | DB_OPTIONS | OPTION_BIT(OPTION_MEMORY_LIMIT) |
               OPTION_BIT(OPTION_JIT) | SCHEMA_OPTIONS,
    .run = follow,
};
