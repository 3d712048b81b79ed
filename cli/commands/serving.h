/* What `serve` and `follow` share: a server with the command line's options. */
#ifndef CLI_COMMANDS_SERVING_H
#define CLI_COMMANDS_SERVING_H

#include "cli/base/engine.h"
#include "server/include/tenon_server.h"

/* The server also takes --tls-cert and --tls-key. */
#define SERVING_OPTIONS                                                                            \
    (OPTION_BIT(OPTION_HOST) | OPTION_BIT(OPTION_PORT) | OPTION_BIT(OPTION_NAME) |                 \
     OPTION_BIT(OPTION_ALLOW_PLAINTEXT) | OPTION_BIT(OPTION_MAX_CONNECTIONS) |                     \
     OPTION_BIT(OPTION_METRICS_PORT) | OPTION_BIT(OPTION_LOG_SLOW))

typedef struct serving {
    tenon_server_options options;
    tenon_server *server;
} serving;

bool serving_is_asked_for(const cli_arguments *given); /* by any of SERVING_OPTIONS */

/* Reads the command line and the environment, and reports bad usage. */
bool serving_prepare(serving *self, const cli_arguments *given);

/* Prints the URL to connect to, or why it has failed. */
bool serving_start(serving *self, tenon_jit *jit, tenon_db *db);

#endif
