/* `publish`, `follow` and `promote`. The first two run until they are done, or a signal stops them.
 */
#include "catalog/base/source.h"
#include "cli/commands/commands.h"
#include "cli/commands/serving.h"

#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <tenon_nats.h>

enum { REPORT_PERIOD_NS = 1000000000, LONGEST_SECRET = 4096, MIB_BITS = 20 };

#define STREAM_OPTIONS                                                                             \
    (OPTION_BIT(OPTION_SERVER) | OPTION_BIT(OPTION_STREAM) | OPTION_BIT(OPTION_UNTIL) |            \
     OPTION_BIT(OPTION_PATIENCE) | OPTION_BIT(OPTION_CREDS) | OPTION_BIT(OPTION_TLS_CA) |          \
     OPTION_BIT(OPTION_TLS_CERT) | OPTION_BIT(OPTION_TLS_KEY))

typedef struct stream_job {
    tenon_nats_options options;
    const char *verb; /* for what has become of a position */
    tenon_db *replica;
    tenon_nats_progress latest, shown;
    uint64_t shown_ns;
    char obstacle[sizeof((tenon_error *)0)->message]; /* as last shown */
} stream_job;

static atomic_bool stopping;

static void stop(int number)
{
    (void)number;
    atomic_store_explicit(&stopping, true, memory_order_relaxed);
}

/* ---- Reports ---- */

static void show(stream_job *job)
{
    const tenon_nats_progress *now = &job->latest;
    tenon_replica_state state;

    if (job->shown_ns && now->position == job->shown.position &&
        now->primary_position == job->shown.primary_position)
        return;
    printf("%s position %" PRIu64 ", lag %" PRIu64, job->verb, now->position,
           now->primary_position > now->position ? now->primary_position - now->position : 0);
    if (job->replica) {
        tenon_replica_get_state(job->replica, &state);
        printf(", delay %.1f ms", (double)state.delay_us / 1e3);
    }
    putchar('\n');
    fflush(stdout);
    job->shown = *now;
    job->shown_ns = jit_now_ns();
}

static bool report(void *context, const tenon_nats_progress *progress)
{
    stream_job *job = context;
    const char *obstacle = progress->obstacle ? progress->obstacle : "";

    if (strcmp(obstacle, job->obstacle) != 0) {
        fprintf(cli_errors(), "tenon: %s%s\n", *obstacle ? "waiting: " : "connected", obstacle);
        snprintf(job->obstacle, sizeof job->obstacle, "%s", obstacle);
    }
    job->latest = *progress;
    if (!*obstacle && jit_now_ns() - job->shown_ns >= REPORT_PERIOD_NS) show(job);
    return !atomic_load_explicit(&stopping, memory_order_relaxed);
}

/* Shows where it ended, or its error. */
static bool stream_finish(stream_job *job, tenon_status status, const tenon_error *error)
{
    if (job->shown_ns) show(job);
    return cli_succeeded(status, error, NULL);
}

/* ---- Options ---- */

static const char *setting(const char *name)
{
    const char *value = getenv(name);

    return value && *value ? value : NULL;
}

/* The variable `name`, or else the first line of the file that NAME_FILE names. */
static bool read_secret(arena *memory, const char *name, const char **secret)
{
    const char *path = setting(arena_format(memory, "%s_FILE", name));
    diagnostics unshown = {.memory = memory}; /* they would quote the secret */
    char bytes[LONGEST_SECRET];

    *secret = setting(name);
    if (*secret || !path) return true;
    FILE *file = fopen(path, "re");
    if (!file) return cli_complain("cannot read the file in %s_FILE: %s", name, strerror(errno));
    size_t size = fread(bytes, 1, sizeof bytes, file);
    fclose(file);

    const source_file *decoded = source_decode(memory, path, bytes, size, &unshown);
    if (!decoded) return cli_complain("the file in %s_FILE is neither UTF-8 nor UTF-16", name);
    *secret = arena_string(memory, decoded->text, strcspn(decoded->text, "\n"));
    return **secret || cli_complain("the file in %s_FILE is empty", name);
}

static bool read_limits(const cli_arguments *given, tenon_nats_options *options)
{
    const char *until = given->values[OPTION_UNTIL];
    double patience_s = 0;

    if (until && strcmp(until, "end") == 0)
        options->until = TENON_ALL_COMMITS;
    else if (!cli_whole_number(given, OPTION_UNTIL, 1, INT64_MAX, &options->until))
        return false;
    if (!cli_duration(given, OPTION_PATIENCE, &patience_s) ||
        !cli_whole_number(given, OPTION_KEEP, 1, UINT32_MAX, &options->limit_bytes))
        return false;
    options->patience_ms = patience_s > 0 ? (int64_t)(patience_s * 1e3) + 1 : 0;
    options->limit_bytes <<= MIB_BITS;
    return true;
}

/* Reads the command line and the environment. From here on, SIGINT and SIGTERM stop the job. */
static cli_exit stream_prepare(stream_job *job, const cli_arguments *given, const char *verb)
{
    const char *const *values = given->values;
    tenon_nats_options *options = &job->options;
    /* A follower that serves shows --tls-cert to its own clients. */
    bool is_apart =
        serving_is_asked_for(given) || values[OPTION_BROKER_CERT] || values[OPTION_BROKER_KEY];

    *job = (stream_job){
        .verb = verb,
        .options = {.server = values[OPTION_SERVER],
                    .stream = values[OPTION_STREAM],
                    .credentials_file = values[OPTION_CREDS],
                    .user = setting("NATS_USER"),
                    .ca_file = values[OPTION_TLS_CA],
                    .certificate_file = values[is_apart ? OPTION_BROKER_CERT : OPTION_TLS_CERT],
                    .key_file = values[is_apart ? OPTION_BROKER_KEY : OPTION_TLS_KEY],
                    .report = report,
                    .context = job}};
    /* An error about such a file would show the password in it. */
    LIST_EACH (file, given->files)
        if (strstr(file, "://"))
            return cli_bad_usage(given->command, "the broker's URL goes after --server");
    if (!cli_require(given, OPTION_DB) || !cli_require(given, OPTION_SERVER) ||
        !cli_require(given, OPTION_STREAM) || !read_limits(given, options))
        return CLI_BAD_USAGE;
    if (!read_secret(given->memory, "NATS_PASSWORD", &options->password) ||
        !read_secret(given->memory, "NATS_TOKEN", &options->token))
        return CLI_FAILED;

    struct sigaction action = {.sa_handler = stop, .sa_flags = SA_RESTART | (int)SA_RESETHAND};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    return CLI_DONE;
}

/* ---- The commands ---- */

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

static cli_exit follow(const cli_arguments *given)
{
    tenon_options options = {.path = given->values[OPTION_DB],
                             .durability = given->durability,
                             .memory_limit_bytes = given->memory_limit_mib << 20,
                             .keep_log_seconds = given->keep_log_seconds};
    stream_job job;
    tenon_error error;
    serving service = {0};
    bool serves = serving_is_asked_for(given);
    cli_exit prepared = stream_prepare(&job, given, "applied");

    if (prepared != CLI_DONE) return prepared;
    if (serves && !serving_prepare(&service, given)) return CLI_BAD_USAGE;
    tenon_jit *jit = engine_compile(given, &given->files);
    if (!jit) return CLI_FAILED;

    tenon_status status =
        tenon_replica_open(tenon_jit_program(jit), &options, &job.replica, &error);
    bool done = cli_succeeded(status, &error, NULL) &&
                (!serves || serving_start(&service, jit, job.replica)) &&
                stream_finish(&job, tenon_nats_follow(job.replica, &job.options, &error), &error);

    tenon_server_stop(service.server);
    done &= engine_close(job.replica);
    tenon_jit_close(jit);
    return done ? CLI_DONE : CLI_FAILED;
}

const cli_command cli_follow = {
    .name = "follow",
    .synopsis = "[FILES] --db DIR --server URL --stream NAME [--port N]",
    .summary = "Makes a backup a read-only replica, keeps it current, and with --port serves it",
    .example = "tenon follow shop.lua --db replica.db --server nats://broker:4222 --stream shop",
    .takes_stored_schema = true,
    .options = STREAM_OPTIONS | SERVING_OPTIONS | OPTION_BIT(OPTION_BROKER_CERT) |
               OPTION_BIT(OPTION_BROKER_KEY) | DB_OPTIONS | OPTION_BIT(OPTION_MEMORY_LIMIT) |
               OPTION_BIT(OPTION_JIT) | SCHEMA_OPTIONS,
    .run = follow,
};

static bool promote_replica(const cli_arguments *given, tenon_jit *jit, tenon_db *db)
{
    tenon_error error;

    (void)jit;
    if (!cli_succeeded(tenon_replica_promote(db, &error), &error, NULL)) return false;
    printf("promoted \"%s\" at position %" PRIu64 "\n", given->values[OPTION_DB],
           tenon_durable_position(db));
    return true;
}

static cli_exit promote(const cli_arguments *given)
{
    if (!cli_require(given, OPTION_DB)) return CLI_BAD_USAGE;
    return engine_with_database(given, given->values[OPTION_DB], promote_replica);
}

const cli_command cli_promote = {
    .name = "promote",
    .synopsis = "[FILES] --db DIR",
    .summary = "Makes a replica a writable database of its own",
    .example = "tenon promote shop.lua --db replica.db",
    .takes_stored_schema = true,
    .options = OPTION_BIT(OPTION_DB) | OPTION_BIT(OPTION_JIT) | SCHEMA_OPTIONS,
    .run = promote,
};
