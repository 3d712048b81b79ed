#include "tests/support/cluster.h"

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <glob.h>
#include <grp.h>
#include <limits.h>
#include <netinet/in.h>
#include <pwd.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MAX_ARGUMENTS = 32 };
enum { START_ATTEMPTS = 1200, START_PAUSE_US = 50000, OPEN_DIRECTORIES = 16, EXIT_NOT_RUN = 127 };

#define DIRECTORY_PATTERN "/tmp/tenon-postgres-XXXXXX" /* short, as a socket's path must be */

static struct {
    char directory[sizeof DIRECTORY_PATTERN]; /* empty without a cluster */
    const struct passwd *owner;               /* NULL unless we are root, whom PostgreSQL refuses */
    pid_t server;
    char port[sizeof "65535"], port_option[sizeof "--port=65535"];
    const char *command[MAX_ARGUMENTS]; /* that starts the server */
} cluster;

static const char *const connection_keys[] = {"host", "port", "user", "dbname", NULL};
static const char *const connection_values[] = {cluster.directory, cluster.port, "tenon",
                                                "postgres", NULL};

/* Debian keeps the server's programs off the path. */
static void locate(const char *program, char path[PATH_MAX])
{
    glob_t found;
    snprintf(path, PATH_MAX, "/usr/lib/postgresql/*/bin/%s", program);
    bool matched = glob(path, 0, NULL, &found) == 0;
    snprintf(path, PATH_MAX, "%s", matched ? found.gl_pathv[found.gl_pathc - 1] : program);
    globfree(&found);
}

void cluster_require_version_15(void)
{
    enum { EXIT_SKIPPED = 77 };
    char path[PATH_MAX];

    locate("postgres", path);
    if (*path == '/' && !strstr(path, "/15/")) exit(EXIT_SKIPPED);
}

static bool become_owner(void)
{
    const struct passwd *owner = cluster.owner;
    return !owner ||
           (setgroups(0, NULL) == 0 && setgid(owner->pw_gid) == 0 && setuid(owner->pw_uid) == 0);
}

/* Starts a program in the cluster's directory. It shuts down if this process is killed. */
static pid_t spawn(const char *const *arguments)
{
    char path[PATH_MAX];
    locate(arguments[0], path);
    pid_t child = fork();
    if (child < 0) errx(EXIT_FAILURE, "cannot start %s: %s", path, strerror(errno));
    if (child > 0) return child;

    /* PostgreSQL finds its other files by the name that it is called by. */
    const char *call[MAX_ARGUMENTS] = {path};
    for (size_t i = 1; arguments[i] && i + 1 < MAX_ARGUMENTS; i++) call[i] = arguments[i];
    int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);
    if (nowhere >= 0 && dup2(nowhere, STDOUT_FILENO) >= 0 && become_owner() &&
        chdir(cluster.directory) == 0 && prctl(PR_SET_PDEATHSIG, SIGQUIT) == 0)
        execvp(path, (char *const *)call);
    perror(path);
    _exit(EXIT_NOT_RUN);
}

static void make_directory(void)
{
    if (geteuid() == 0) {
        cluster.owner = getpwnam("postgres");
        if (!cluster.owner) cluster.owner = getpwnam("nobody");
        if (!cluster.owner) errx(EXIT_FAILURE, "PostgreSQL needs a user other than root");
    }
    char made[] = DIRECTORY_PATTERN;
    if (!mkdtemp(made)) errx(EXIT_FAILURE, "cannot make %s: %s", made, strerror(errno));
    memcpy(cluster.directory, made, sizeof made);
    atexit(cluster_stop);
    if (cluster.owner && chown(made, cluster.owner->pw_uid, cluster.owner->pw_gid) != 0)
        errx(EXIT_FAILURE, "cannot hand over %s: %s", made, strerror(errno));
}

static void await_server(void)
{
    for (int attempt = 0; attempt < START_ATTEMPTS; attempt++) {
        if (PQpingParams(connection_keys, connection_values, 0) == PQPING_OK) return;
        if (waitpid(cluster.server, NULL, WNOHANG) == cluster.server) {
            cluster.server = 0;
            break;
        }
        usleep(START_PAUSE_US);
    }
    errx(EXIT_FAILURE, "PostgreSQL did not start");
}

/* libpq and the server read these, and PGHOSTADDR would even outrank our socket. */
static void forget_environment(void)
{
    for (char **entry = environ; *entry;) {
        char name[64];

        snprintf(name, sizeof name, "%.*s", (int)strcspn(*entry, "="), *entry);
        bool is_gone = strncmp(name, "PG", 2) == 0 && getenv(name) && unsetenv(name) == 0;
        entry = is_gone ? environ : entry + 1;
    }
}

static void start(uint16_t port, const char *addresses_option, const char *const *settings)
{
    if (cluster.directory[0]) errx(EXIT_FAILURE, "only one PostgreSQL cluster runs at a time");
    snprintf(cluster.port, sizeof cluster.port, "%u", port);
    snprintf(cluster.port_option, sizeof cluster.port_option, "--port=%u", port);
    forget_environment();
    make_directory();
    /* Only its owner can enter the directory, so whoever reaches the socket is trusted. */
    const char *const initdb[] = {"initdb",
                                  "--pgdata=data",
                                  "--username=tenon",
                                  "--auth-local=trust",
                                  "--auth-host=scram-sha-256",
                                  "--locale=C",
                                  "--encoding=UTF8",
                                  "--no-sync",
                                  NULL};
    int status;
    if (waitpid(spawn(initdb), &status, 0) < 0 || status != 0) errx(EXIT_FAILURE, "initdb failed");

    const char *server[MAX_ARGUMENTS] = {"postgres",
                                         "-Ddata",
                                         "-k",
                                         cluster.directory,
                                         cluster.port_option,
                                         addresses_option,
                                         "--fsync=off",
                                         "--synchronous_commit=off",
                                         "--full_page_writes=off",
                                         "--jit=off",
                                         "--log_min_messages=panic"};
    for (size_t i = 0; settings && *settings && i + 1 < MAX_ARGUMENTS; i++)
        if (!server[i]) server[i] = *settings++;
    memcpy((void *)cluster.command, (const void *)server, sizeof server);
    cluster_restart();
}

void cluster_start(const char *const *settings)
{
    start(5432, "--listen_addresses=", settings);
}

static uint16_t free_port(void)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    int probe = socket(AF_INET, SOCK_STREAM, 0);
    if (probe < 0 || bind(probe, (struct sockaddr *)&address, size) != 0 ||
        getsockname(probe, (struct sockaddr *)&address, &size) != 0)
        err(EXIT_FAILURE, "cannot find a free port");
    close(probe);
    return ntohs(address.sin_port);
}

int cluster_start_on_loopback(const char *const *settings)
{
    uint16_t port = free_port();
    start(port, "--listen_addresses=127.0.0.1", settings);
    return port;
}

void cluster_crash(void)
{
    if (cluster.server <= 0) return;
    kill(cluster.server, SIGQUIT); /* at once, without a checkpoint */
    waitpid(cluster.server, NULL, 0);
    cluster.server = 0;
}

void cluster_restart(void)
{
    cluster.server = spawn(cluster.command);
    await_server();
}

PGconn *cluster_connect(void)
{
    PGconn *connection = PQconnectdbParams(connection_keys, connection_values, 0);
    if (PQstatus(connection) != CONNECTION_OK)
        errx(EXIT_FAILURE, "PostgreSQL: %s", PQerrorMessage(connection));
    return connection;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

void cluster_stop(void)
{
    cluster_crash();
    if (cluster.directory[0])
        nftw(cluster.directory, remove_entry, OPEN_DIRECTORIES, FTW_DEPTH | FTW_PHYS);
    memset(&cluster, 0, sizeof cluster);
}
