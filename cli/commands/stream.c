#include "cli/commands/stream.h"

#include "cli/base/system.h"

#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

enum { REPORT_PERIOD_NS = 1000000000, LONGEST_SECRET = 4096, MIB_BITS = 20 };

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
    job->shown_ns = cli_now_ns();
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
    if (!*obstacle && cli_now_ns() - job->shown_ns >= REPORT_PERIOD_NS) show(job);
    return !atomic_load_explicit(&stopping, memory_order_relaxed);
}

bool stream_finish(stream_job *job, tenon_status status, const tenon_error *error)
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
    char line[LONGEST_SECRET] = "";

    *secret = setting(name);
    if (*secret || !path) return true;
    FILE *file = fopen(path, "re");
    if (!file) return cli_complain("cannot read the file in %s_FILE: %s", name, strerror(errno));
    if (fgets(line, sizeof line, file)) *secret = arena_string(memory, line, strcspn(line, "\r\n"));
    fclose(file);
    return (*secret && **secret) || cli_complain("the file in %s_FILE is empty", name);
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

cli_exit stream_prepare(stream_job *job, const cli_arguments *given, const char *verb)
{
    const char *const *values = given->values;
    tenon_nats_options *options = &job->options;

    *job = (stream_job){.verb = verb,
                        .options = {.server = values[OPTION_SERVER],
                                    .stream = values[OPTION_STREAM],
                                    .credentials_file = values[OPTION_CREDS],
                                    .user = setting("NATS_USER"),
                                    .ca_file = values[OPTION_TLS_CA],
                                    .certificate_file = values[OPTION_TLS_CERT],
                                    .key_file = values[OPTION_TLS_KEY],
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
