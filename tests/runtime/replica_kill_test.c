/*
 * A primary under load, its publisher, the broker and a replica are processes, and are killed at
 * random. Every read on the replica must match a model at some number of steps, and in the end the
 * two dumps must be equal. The broker's messages are so small that many commits are split.
 */
#include "tests/jit/scratch.h"
#include "tests/runtime/journal.h"
#include "tests/support/nats_server.h"

#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <tenon_feed.h>
#include <tenon_nats.h>
#include <unistd.h>

enum { PRIMARY, PUBLISHER, REPLICA, BROKER, ROLE_COUNT };
enum { KILLS = 16, MAX_PAYLOAD = 1500, PAUSE_NS = 1000000, LONGEST_DELAY_NS = 30000000 };

static _Atomic int64_t *steps_read; /* shared with the children */
static char primary_path[PATH_MAX], replica_path[PATH_MAX];
static nats_server server;
static tenon_nats_options stream = {.server = server.url, .stream = "journal"};
static pid_t children[BROKER];

/* ---- The children ---- */

static void require(bool holds, const char *otherwise)
{
    if (holds) return;
    fprintf(stderr, "%s\n", otherwise);
    _exit(1);
}

static tenon_connection *open_or_exit(const char *path, __typeof__(tenon_open) *open)
{
    tenon_options options = {.path = path, .checkpoint_bytes = 20000};
    tenon_connection *conn;
    tenon_error error;
    tenon_db *db;

    options.durability = getpid() % 2 ? TENON_DURABILITY_ASYNC : TENON_DURABILITY_SYNC;
    require(open(&journal_plans_program, &options, &db, &error) == TENON_OK, error.message);
    require(tenon_connect(db, &conn) == TENON_OK, "no connection");
    return conn;
}

static void run_primary(void)
{
    for (tenon_connection *conn = open_or_exit(primary_path, tenon_open);;) {
        require(journal_plans_advance(conn, NULL) == TENON_OK, tenon_last_error(conn)->message);
        platform_sleep_ns(PAUSE_NS);
    }
}

static void run_publisher(void)
{
    tenon_error error;

    require(tenon_nats_publish(primary_path, &stream, &error) == TENON_OK, error.message);
}

static void *follow(void *db)
{
    tenon_error error;

    require(tenon_nats_follow(db, &stream, &error) == TENON_OK, error.message);
    return NULL;
}

static void run_replica(void)
{
    tenon_connection *conn = open_or_exit(replica_path, tenon_replica_open), *model;
    pthread_t follower;

    journal_model(0, &model);
    require(pthread_create(&follower, NULL, follow, tenon_db_of(conn)) == 0, "no thread");
    for (;; platform_sleep_ns(PAUSE_NS)) {
        tenon_begin(conn, TENON_SNAPSHOT);
        int64_t steps = journal_steps(conn);
        while (journal_steps(model) < steps) journal_plans_advance(model, NULL);
        require(journal_hash_tables(conn) == journal_hash(model), "a read saw no committed state");
        tenon_rollback(conn);
        require(tenon_verify(conn) == TENON_OK, tenon_last_error(conn)->message);
        journal_raise(steps_read, steps);
    }
}

/* ---- The parent ---- */

static pid_t fork_child(void)
{
    pid_t child = fork();

    assert_true(child >= 0);
    if (!child) prctl(PR_SET_PDEATHSIG, SIGKILL);
    return child;
}

static void start(size_t role)
{
    static void (*const lives[])(void) = {run_primary, run_publisher, run_replica};

    children[role] = fork_child();
    if (children[role]) return;
    lives[role]();
    _exit(0);
}

static void assert_ends(pid_t child, int expected)
{
    int status;

    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, expected);
}

static void end(size_t role)
{
    assert_int_equal(kill(children[role], SIGKILL), 0);
    assert_ends(children[role], SIGKILL);
}

static void await_steps(int64_t steps)
{
    for (; *steps_read < steps; platform_sleep_ns(PAUSE_NS))
        assert_int_equal(waitpid(-1, NULL, WNOHANG), 0);
}

/* Each round kills all four in some order, and ends once commits get through again. */
static void kill_at_random(uint64_t seed)
{
    for (size_t kills = 0, role = 0; kills < KILLS; kills++, role = (role + 1) % ROLE_COUNT) {
        if (kills % ROLE_COUNT == 0) role = seeded_below(&seed, ROLE_COUNT);
        if (kills % ROLE_COUNT == 0 || seeded_below(&seed, 2)) await_steps(*steps_read + 5);
        platform_sleep_ns((int64_t)seeded_below(&seed, LONGEST_DELAY_NS));
        if (role == BROKER) {
            nats_server_crash(&server);
        } else {
            end(role);
            start(role);
        }
    }
}

static void assert_runs(const char *const *arguments)
{
    pid_t child = fork_child();

    if (child) {
        assert_ends(child, 0);
        return;
    }
    if (freopen("/dev/null", "w", stdout)) execvp(arguments[0], (char *const *)arguments);
    _exit(1);
}

static void catch_up_and_compare(void)
{
    char tenon[PATH_MAX], dumps[2][PATH_MAX];
    const char *schema = "tests/runtime/journal.lua", *build = getenv("BUILD");

    snprintf(tenon, sizeof tenon, "%s/tenon", build ? build : "build");
    snprintf(dumps[0], sizeof *dumps, "%s/primary.csv", scratch);
    snprintf(dumps[1], sizeof *dumps, "%s/replica.csv", scratch);
    assert_runs((const char *[]){tenon, "dump", schema, "--jit=tcc", "--db", primary_path, "-o",
                                 dumps[0], NULL});
    assert_runs((const char *[]){tenon, "publish", "--db", primary_path, "--server", server.url,
                                 "--stream", stream.stream, "--until=end", NULL});
    assert_runs((const char *[]){tenon, "follow", schema, "--jit=tcc", "--db", replica_path,
                                 "--server", server.url, "--stream", stream.stream, "--until=end",
                                 NULL});
    assert_runs((const char *[]){tenon, "dump", schema, "--jit=tcc", "--db", replica_path, "-o",
                                 dumps[1], NULL});
    assert_runs((const char *[]){"diff", "-r", dumps[0], dumps[1], NULL});
}

static void run_trial(uint64_t seed)
{
    tenon_db *db;

    snprintf(primary_path, sizeof primary_path, "%s/primary", scratch);
    snprintf(replica_path, sizeof replica_path, "%s/replica", scratch);
    assert_int_equal(
        tenon_open(&journal_plans_program, &(tenon_options){.path = primary_path}, &db, NULL),
        TENON_OK);
    assert_int_equal(tenon_feed_create(primary_path, "publish-journal", 0, NULL), TENON_OK);
    assert_int_equal(tenon_backup(db, replica_path, NULL), TENON_OK);
    tenon_close(db);

    *steps_read = 0;
    nats_server_start(&server, scratch, MAX_PAYLOAD);
    for (size_t role = 0; role < BROKER; role++) start(role);
    kill_at_random(seed);
    for (size_t role = 0; role < BROKER; role++) end(role);
    catch_up_and_compare();
    nats_server_stop(&server);
}

static void whoever_is_killed_the_replica_ends_equal_to_the_primary(void **state)
{
    steps_read =
        mmap(NULL, sizeof *steps_read, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    assert_true(steps_read != MAP_FAILED);
    for (uint64_t seed = 0; seed < planned_seeds(1); seed++) {
        run_trial(seed);
        assert_int_equal(remove_scratch(state) | make_scratch(state), 0);
    }
    munmap((void *)steps_read, sizeof *steps_read);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(whoever_is_killed_the_replica_ends_equal_to_the_primary)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
