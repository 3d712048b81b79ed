#include "bench/harness/served.h"

#include "bench/harness/process.h"
#include "tests/support/cluster.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/random.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MOST_TENONS = 2, OPTION_SIZE = 64, EXIT_NOT_RUN = 127 };

#define FOLDER_PATTERN "/tmp/tenon-served-XXXXXX" /* beside PostgreSQL's */

/* ---- Starting and stopping ---- */

static served running[MOST_TENONS]; /* with no process where there is room */

/* Both servers have the same one. Starting PostgreSQL clears libpq's variables. */
static const char *publish_password(void)
{
    static char password[17];
    uint64_t secret;

    if (!*password) {
        if (getrandom(&secret, sizeof secret, 0) != sizeof secret) bench_fail("no random bytes");
        snprintf(password, sizeof password, "%016" PRIx64, secret);
    }
    setenv("PGPASSWORD", password, 1);
    setenv("TENON_PASSWORD", password, 1);
    return password;
}

static served *find_tenon(pid_t process)
{
    for (size_t i = 0; i < MOST_TENONS; i++)
        if (running[i].process == process) return &running[i];
    bench_fail("at most %d Tenons are served at a time", MOST_TENONS);
}

static void kill_tenon(served *self)
{
    if (kill(self->process, SIGKILL) == 0) waitpid(self->process, NULL, 0);
    self->process = 0;
}

static void remove_tenon(served *self)
{
    kill_tenon(self);
    process_run((const char *const[]){"rm", "-rf", self->folder, NULL});
}

static void remove_all_tenons(void)
{
    for (size_t i = 0; i < MOST_TENONS; i++)
        if (running[i].process) remove_tenon(&running[i]);
}

static pid_t spawn_tenon(const served *self, const char *schema, int output)
{
    const char *arguments[] = {self->command, "serve",      "--port", "0",
                               "--db",        self->folder, schema,   NULL};
    pid_t child = fork();

    if (child < 0) bench_fail("cannot start Tenon: %s", strerror(errno));
    if (child > 0) return child;
    if (dup2(output, STDOUT_FILENO) >= 0 && prctl(PR_SET_PDEATHSIG, SIGKILL) == 0)
        execvp(arguments[0], (char *const *)arguments);
    perror(arguments[0]);
    _exit(EXIT_NOT_RUN);
}

static void launch_tenon(served *self, const char *schema)
{
    int ends[2];
    FILE *output = pipe2(ends, O_CLOEXEC) == 0 ? fdopen(ends[0], "r") : NULL;

    if (!output) bench_fail("cannot start Tenon: %s", strerror(errno));
    self->process = spawn_tenon(self, schema, ends[1]);
    close(ends[1]);
    if (fscanf(output, "serving %79s", self->uri) != 1) bench_fail("Tenon did not start");
    fclose(output);
}

served served_start_tenon(const char *command, const char *schema)
{
    served *self = find_tenon(0);

    *self = (served){"tenon", true, command, .folder = FOLDER_PATTERN};
    if (!mkdtemp(self->folder)) bench_fail("cannot start Tenon: %s", strerror(errno));
    atexit(remove_all_tenons);
    publish_password();
    launch_tenon(self, schema);
    return *self;
}

double served_kill_and_restart(served *self)
{
    served *entry = find_tenon(self->process);

    kill_tenon(entry);
    double start_s = bench_now_s();

    launch_tenon(entry, NULL);
    *self = *entry;
    served_execute(self, "select 1");
    return bench_now_s() - start_s;
}

/* Its buffers hold all the data, it takes no checkpoint, and it logs as little as it can. */
served served_start_postgresql(void)
{
    served self = {.name = "postgresql"};
    int port = cluster_start_on_loopback((const char *const[]){
        "--fsync=on", "--synchronous_commit=on", "--shared_buffers=2GB", "--wal_buffers=64MB",
        "--max_wal_size=16GB", "--checkpoint_timeout=1h", "--wal_level=minimal",
        "--max_wal_senders=0", "--maintenance_work_mem=256MB", "--random_page_cost=1.1", NULL});
    PGconn *owner = cluster_connect();
    char sql[OPTION_SIZE];

    snprintf(sql, sizeof sql, "alter role tenon password '%s'", publish_password());
    PQclear(served_checked(PQexec(owner, sql)));
    PQfinish(owner);
    snprintf(self.uri, sizeof self.uri, "postgresql://tenon@127.0.0.1:%d/postgres", port);
    return self;
}

void served_stop(served *self)
{
    if (self->is_tenon) {
        process_run((const char *const[]){self->command, "verify", "--db", self->folder, NULL});
        remove_tenon(find_tenon(self->process));
    } else {
        cluster_stop();
    }
    *self = (served){0};
}

/* ---- Through libpq ---- */

PGconn *served_connect(const served *self)
{
    PGconn *connection = PQconnectdb(self->uri);

    if (PQstatus(connection) != CONNECTION_OK)
        bench_fail("%s: %s", self->name, PQerrorMessage(connection));
    return connection;
}

PGresult *served_checked(PGresult *result)
{
    if (PQresultStatus(result) == PGRES_FATAL_ERROR)
        bench_fail("the server says: %s", PQresultErrorMessage(result));
    return result;
}

void served_finish(PGconn *connection)
{
    for (PGresult *result; (result = PQgetResult(connection));) PQclear(served_checked(result));
}

int64_t served_number(const served *self, const char *sql)
{
    PGconn *connection = served_connect(self);
    PGresult *result = served_checked(PQexec(connection, sql));
    int64_t number = PQntuples(result) ? strtoll(PQgetvalue(result, 0, 0), NULL, 10) : 0;

    PQclear(result);
    PQfinish(connection);
    return number;
}

void served_execute(const served *self, const char *sql)
{
    served_number(self, sql);
}

/* ---- Through pgbench ---- */

void served_initialize(const served *self, unsigned scale)
{
    char scale_option[OPTION_SIZE];

    snprintf(scale_option, sizeof scale_option, "--scale=%u", scale);
    /* It reports its progress to standard error. */
    process_run((const char *const[]){"sh", "-c", "\"$@\" 2>&1", "sh", "pgbench", "--initialize",
                                      "--init-steps=tgvpf", "--quiet", scale_option, self->uri,
                                      NULL});
}

/* Returns a nameless file, which pgbench inherits. */
static int write_script(const char *script)
{
    int file = memfd_create("script", 0);

    if (file < 0 || dprintf(file, "%s", script) < 0)
        bench_fail("cannot write a script: %s", strerror(errno));
    return file;
}

double served_pgbench(const served *self, unsigned seconds, const char *option, const char *script)
{
    char clients[OPTION_SIZE], time[OPTION_SIZE], path[OPTION_SIZE];
    int file = script ? write_script(script) : -1;

    snprintf(clients, sizeof clients, "--client=%d", SERVED_CLIENTS);
    snprintf(time, sizeof time, "--time=%u", seconds);
    snprintf(path, sizeof path, "--file=/dev/fd/%d", file);
    process_outcome outcome =
        process_run((const char *const[]){"pgbench", "--no-vacuum", "--jobs=2", clients, time,
                                          option, script ? path : "--", self->uri, NULL});

    if (script) close(file);
    if (strncmp(outcome.last_line, "tps = ", strlen("tps = ")) != 0)
        bench_fail("pgbench ends with: %s", outcome.last_line);
    return strtod(outcome.last_line + strlen("tps = "), NULL);
}

/* ---- Comparing ---- */

void served_compare(const served_contest *contest, const served *tenon, const served *peer,
                    unsigned rounds)
{
    double ours[BENCH_MAX_ROUNDS + 1], theirs[BENCH_MAX_ROUNDS + 1];

    if (rounds > BENCH_MAX_ROUNDS) bench_fail("there are at most %d rounds", BENCH_MAX_ROUNDS);
    for (unsigned round = 0; round <= rounds; round++) {
        ours[round] = contest->round(tenon, contest->context);
        if (peer) theirs[round] = contest->round(peer, contest->context);
    }
    bench_record(ours + 1, rounds, contest->unit, BENCH_NO_TARGET, "%s: tenon", contest->title);
    if (!peer) return;
    bench_record(theirs + 1, rounds, contest->unit, BENCH_NO_TARGET, "%s: postgresql",
                 contest->title);
    bench_record_ratio(ours + 1, theirs + 1, rounds, contest->target, "%s: tenon over postgresql",
                       contest->title);
}
