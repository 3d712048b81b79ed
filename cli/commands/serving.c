#include "cli/commands/serving.h"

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
    if (options->metrics_port)
        printf("metrics are at /metrics on port %d\n", tenon_server_metrics_port(server));
    printf(strchr(options->host, ':') ? "serving postgresql://tenon%s%s@[%s]:%d/"
                                      : "serving postgresql://tenon%s%s@%s:%d/",
           password ? ":" : "", password ? password : "", options->host, tenon_server_port(server));
    print_escaped(options->name);
    puts(options->tls_key_file ? "?sslmode=require" : "");
    fflush(stdout);
}

static void print_log_line(void *context, const char *line)
{
    (void)context;
    fprintf(stderr, "tenon: %s\n", line);
}

bool serving_is_asked_for(const cli_arguments *given)
{
    for (cli_option option = 0; option < OPTION_COUNT; option++)
        if ((SERVING_OPTIONS & OPTION_BIT(option)) && given->values[option]) return true;
    return false;
}

bool serving_prepare(serving *self, const cli_arguments *given)
{
    const char *host = given->values[OPTION_HOST], *name = given->values[OPTION_NAME];
    const char *password = getenv("TENON_PASSWORD");
    uint64_t port = 5433, connections = 0, metrics_port = 0, slow_ms = 1000;

    if (!cli_whole_number(given, OPTION_PORT, 0, UINT16_MAX, &port) ||
        !cli_whole_number(given, OPTION_METRICS_PORT, 0, UINT16_MAX, &metrics_port) ||
        !cli_whole_number(given, OPTION_LOG_SLOW, 0, INT32_MAX, &slow_ms) ||
        !cli_whole_number(given, OPTION_MAX_CONNECTIONS, 1, MOST_CONNECTIONS, &connections))
        return false;
    if ((given->values[OPTION_TLS_CERT] || given->values[OPTION_TLS_KEY]) &&
        !(cli_require(given, OPTION_TLS_CERT) && cli_require(given, OPTION_TLS_KEY)))
        return false;
    self->options =
        (tenon_server_options){.host = host ? host : "127.0.0.1",
                               .name = name ? name : "tenon",
                               .password = password && *password ? password : NULL,
                               .directory = given->values[OPTION_DB],
                               .port = port ? (int32_t)port : TENON_ANY_PORT,
                               .max_connections = (uint32_t)connections,
                               .tls_certificate_file = given->values[OPTION_TLS_CERT],
                               .tls_key_file = given->values[OPTION_TLS_KEY],
                               .allow_plaintext = given->values[OPTION_ALLOW_PLAINTEXT] != NULL,
                               .slow_statement_ms = slow_ms ? (int32_t)slow_ms : -1,
                               .log = print_log_line};
    if (given->values[OPTION_METRICS_PORT])
        self->options.metrics_port = metrics_port ? (int32_t)metrics_port : TENON_ANY_PORT;
    return true;
}

bool serving_start(serving *self, tenon_jit *jit, tenon_db *db)
{
    tenon_error error;

    allow_many_files();
    if (!cli_succeeded(tenon_serve(jit, db, &self->options, &self->server, &error), &error, NULL))
        return false;
    announce(self->server, &self->options);
    return true;
}
