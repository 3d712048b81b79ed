#include "cli/base/engine.h"
#include "cli/base/system.h"

#include <inttypes.h>
#include <tenon_replica.h>

static cli_exit promote(const cli_arguments *given)
{
    const char *path = given->values[OPTION_DB];
    tenon_error error;

    if (!cli_require(given, OPTION_DB)) return CLI_BAD_USAGE;
    tenon_jit *jit = engine_compile(given, &given->files);
    tenon_db *db = jit ? engine_reopen(given, jit, path) : NULL;
    bool done = db && cli_succeeded(tenon_replica_promote(db, &error), &error, NULL);

    if (done) printf("promoted \"%s\" at position %" PRIu64 "\n", path, tenon_durable_position(db));
    tenon_close(db);
    tenon_jit_close(jit);
    return done ? CLI_DONE : CLI_FAILED;
}

const cli_command cli_promote = {
    .name = "promote",
    .synopsis = "FILES --db DIR",
    .summary = "Makes a replica a writable database of its own",
    .example = "tenon promote shop.lua --db replica.db",
    .options = OPTION_BIT(OPTION_DB) | OPTION_BIT(OPTION_JIT) | SCHEMA_OPTIONS,
    .run = promote,
};
