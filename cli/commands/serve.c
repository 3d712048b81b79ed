/* `serve`: runs a server until SIGINT or SIGTERM. */
#include "cli/commands/commands.h"
#include "cli/commands/serving.h"

#include <signal.h>

static bool serve(serving *service, tenon_jit *jit, tenon_db *db)
{
    sigset_t stops;
    int received;

    sigemptyset(&stops);
    sigaddset(&stops, SIGINT);
    sigaddset(&stops, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &stops, NULL);
    if (!serving_start(service, jit, db)) return false;
    sigwait(&stops, &received);
    tenon_server_stop(service->server);
    return true;
}

static cli_exit run_serve(const cli_arguments *given)
{
    serving service = {0};

    if (!serving_prepare(&service, given)) return CLI_BAD_USAGE;
    tenon_jit *jit = engine_compile(given, &given->files);
    tenon_db *db = jit ? engine_open(given, jit) : NULL;
    bool done = db && serve(&service, jit, db);

    done &= engine_close(db);
    tenon_jit_close(jit);
    return done ? CLI_DONE : CLI_FAILED;
}

const cli_command cli_serve = {
    .name = "serve",
    .synopsis = "[FILES] [--db DIR] [--host HOST] [--port N]",
    .summary = "Serves a database over PostgreSQL's protocol, until it is interrupted",
    .example = "tenon serve shop.lua --db shop.db",
    .files_are_optional = true,
    .options = SERVING_OPTIONS | OPTION_BIT(OPTION_TLS_CERT) | OPTION_BIT(OPTION_TLS_KEY) |
               DB_OPTIONS | EXECUTING_OPTIONS,
    .run = run_serve,
};
