/* `serve`: runs a server until SIGINT or SIGTERM. */
#include "cli/commands/commands.h"

#include "server/include/tenon_server.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

enum { MOST_CONNECTIONS = 4000 };

/* Each client takes a file, and the usual soft limit is 1,024. */
static void allow_many_files(void)
{
    struct rlimit files;

    if (getrlimit(RLIMIT_NOFILE, &files) != 0) return;
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
}

static void print_escaped(const char *text)
{
    for (; *text; text++) {
        bool is_plain = strchr("-._~", *text) || (*text >= '0' && *text <= '9') ||
                        ((*text | 0x20) >= 'a' && (*text | 0x20) <= 'z');

        printf(is_plain ? "%c" : "%%%02X", (unsigned char)*text);
    }
}

static void announce(const tenon_server *server, const tenon_server_options *options)
{
    const char *password = tenon_server_new_password(server);

    if (password) printf("the password of the role \"tenon\", shown only now, is %s\n", password);
    printf(strchr(options->host, ':') ? "serving postgresql://tenon%s%s@[%s]:%d/"
                                      : "serving postgresql://tenon%s%s@%s:%d/",
           password ? ":" : "", password ? password : "", options->host, tenon_server_port(server));
    print_escaped(options->name);
    puts(options->tls_key_file ? "?sslmode=require" : "");
    fflush(stdout);
}

static bool serve(tenon_jit *jit, tenon_db *db, const tenon_server_options *options,
                  const sigset_t *stops)
{
    tenon_server *server;
    tenon_error error;
    int received;

    pthread_sigmask(SIG_BLOCK, stops, NULL);
    if (!cli_succeeded(tenon_serve(jit, db, options, &server, &error), &error, NULL)) return false;
    announce(server, options);
    sigwait(stops, &received);
    tenon_server_stop(server);
    return true;
}

static bool read_options(const cli_arguments *given, tenon_server_options *options)
{
    const char *host = given->values[OPTION_HOST], *name = given->values[OPTION_NAME];
    const char *password = getenv("TENON_PASSWORD");
    uint64_t port = 5433, connections = 0;

    if (!cli_whole_number(given, OPTION_PORT, 0, UINT16_MAX, &port) ||
        !cli_whole_number(given, OPTION_MAX_CONNECTIONS, 1, MOST_CONNECTIONS, &connections))
        return false;
    if ((given->values[OPTION_TLS_CERT] || given->values[OPTION_TLS_KEY]) &&
        !(cli_require(given, OPTION_TLS_CERT) && cli_require(given, OPTION_TLS_KEY)))
        return false;
    *options =
        (tenon_server_options){.host = host ? host : "127.0.0.1",
                               .name = name ? name : "tenon",
                               .password = password && *password ? password : NULL,
                               .directory = given->values[OPTION_DB],
                               .port = port ? (int32_t)port : TENON_ANY_PORT,
                               .max_connections = (uint32_t)connections,
                               .tls_certificate_file = given->values[OPTION_TLS_CERT],
                               .tls_key_file = given->values[OPTION_TLS_KEY],
                               .allow_plaintext = given->values[OPTION_ALLOW_PLAINTEXT] != NULL};
    return true;
}

static cli_exit run_serve(const cli_arguments *given)
{
    tenon_server_options options;
    sigset_t stops;

    if (!read_options(given, &options)) return CLI_BAD_USAGE;
    sigemptyset(&stops);
    sigaddset(&stops, SIGINT);
    sigaddset(&stops, SIGTERM);
    allow_many_files();
    tenon_jit *jit = engine_compile(given, &given->files);
    tenon_db *db = jit ? engine_open(given, jit) : NULL;
    bool done = db && serve(jit, db, &options, &stops);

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
    .options = OPTION_BIT(OPTION_HOST) | OPTION_BIT(OPTION_PORT) | OPTION_BIT(OPTION_NAME) |
               OPTION_BIT(OPTION_ALLOW_PLAINTEXT) | OPTION_BIT(OPTION_MAX_CONNECTIONS) |
               OPTION_BIT(OPTION_TLS_CERT) | OPTION_BIT(OPTION_TLS_KEY) | DB_OPTIONS |
               EXECUTING_OPTIONS,
    .run = run_serve,
};
