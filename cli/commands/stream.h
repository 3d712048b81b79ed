/* What `publish` and `follow` share: the broker's options, reports, and stopping on a signal. */
#ifndef CLI_COMMANDS_STREAM_H
#define CLI_COMMANDS_STREAM_H

#include "cli/base/arguments.h"

#include <tenon_nats.h>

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

/* Reads the command line and the environment. From here on, SIGINT and SIGTERM stop the job. */
cli_exit stream_prepare(stream_job *job, const cli_arguments *given, const char *verb);

/* Shows where it ended, or its error. */
bool stream_finish(stream_job *job, tenon_status status, const tenon_error *error);

#endif
