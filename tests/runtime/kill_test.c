/* Kills a real process at random moments: while it recovers, commits, reads and checkpoints. */
#include "tests/jit/scratch.h"
#include "tests/runtime/journal.h"

#include <signal.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { ROUNDS = 12, MOST_STEPS_IN_A_LIFE = 300, LONGEST_DELAY_NS = 8000000, POLL_NS = 200000 };

static journal_promises *told; /* shared with the child */
static tenon_db *child_db;
static tenon_options options;

static tenon_connection *connect_or_exit(void)
{
    tenon_connection *conn;

    if (tenon_connect(child_db, &conn) != TENON_OK) _exit(1);
    return conn;
}

static void *write_steps(void *unused)
{
    tenon_connection *conn = connect_or_exit();

    for (int64_t i = 0, steps; i < MOST_STEPS_IN_A_LIFE; i++) {
        if (journal_advance(conn, told, &steps) != TENON_OK) _exit(1);
        if (options.durability != TENON_DURABILITY_SYNC &&
            (i % 8 || tenon_wait_durable(child_db, TENON_ALL_COMMITS, NULL) != TENON_OK))
            continue;
        journal_raise(&told->steps, steps);
    }
    return unused;
}

static _Noreturn void run_child(void)
{
    pthread_t writers[2];

    alarm(120);
    if (tenon_open(&journal_plans_program, &options, &child_db, NULL) != TENON_OK) _exit(1);
    for (size_t i = 0; i < 2; i++)
        if (pthread_create(&writers[i], NULL, write_steps, NULL)) _exit(1);
    for (tenon_connection *conn = connect_or_exit();; platform_sleep_ns(POLL_NS))
        if (options.durability == TENON_DURABILITY_SYNC)
            journal_raise(&told->steps, journal_steps(conn));
}

static void assert_sound(const char *path)
{
    int64_t ticket = told->ticket, steps;
    tenon_connection *conn;
    tenon_error error;
    tenon_db *db;

    if (tenon_open(&journal_plans_program, &(tenon_options){.path = path}, &db, &error) != TENON_OK)
        fail_msg("%s", error.message);
    assert_int_equal(tenon_connect(db, &conn), TENON_OK);
    const char *fault = journal_fault(conn, told->steps);
    if (fault) fail_msg("%s", fault);
    assert_int_equal(journal_advance(conn, told, &steps), TENON_OK);
    assert_true(told->ticket > ticket);
    tenon_close(db);
}

static void skip_sleep(int64_t duration_ns)
{
    (void)duration_ns;
}

/* While the child owns the directory, another process cannot open it, but can back it up. */
static void check_from_outside(const char *copy)
{
    int64_t promised = told->steps;
    tenon_connection *conn;
    tenon_db *db;

    platform_hooks.sleep_ns = skip_sleep;
    assert_int_equal(tenon_open(&journal_plans_program, &options, &db, NULL), TENON_OBJECT_IN_USE);
    platform_hooks.sleep_ns = NULL;
    assert_int_equal(tenon_backup_directory(options.path, copy, NULL), TENON_OK);
    assert_int_equal(tenon_open(&journal_plans_program, &(tenon_options){.path = copy}, &db, NULL),
                     TENON_OK);
    assert_int_equal(tenon_connect(db, &conn), TENON_OK);
    assert_null(journal_fault(conn, promised));
    tenon_close(db);
}

static void run_round(uint64_t round)
{
    uint64_t seed = round;
    int64_t steps = told->steps;
    int status;

    options.durability = round % 3 == 2 ? TENON_DURABILITY_ASYNC : TENON_DURABILITY_SYNC;
    pid_t child = fork();
    assert_true(child >= 0);
    if (!child) run_child();
    /* Every fourth dies wherever it has got to, which may be in recovery. */
    while (round % 4 && told->steps == steps) {
        assert_int_equal(waitpid(child, &status, WNOHANG), 0);
        platform_sleep_ns(POLL_NS);
    }
    platform_sleep_ns((int64_t)seeded_below(&seed, LONGEST_DELAY_NS));
    if (round % 4 == 1) {
        char name[32];

        snprintf(name, sizeof name, "copy-%d", (int)round);
        check_from_outside(in_scratch("", name));
    }
    assert_int_equal(kill(child, SIGKILL), 0);
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
    assert_sound(options.path);
}

static void a_killed_process_loses_nothing_acknowledged(void **state)
{
    char path[sizeof scratch + 8];

    (void)state;
    snprintf(path, sizeof path, "%s/db", scratch);
    options = (tenon_options){.path = path, .checkpoint_bytes = 8000, .retry_limit = INT64_MAX};
    told = mmap(NULL, sizeof *told, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    assert_true(told != MAP_FAILED);
    for (uint64_t round = 0; round < planned_seeds(ROUNDS); round++) run_round(round);
    munmap(told, sizeof *told);
    options.path = NULL;
}

static pid_t dying;

static void finish_dying(int64_t duration_ns)
{
    (void)duration_ns;
    if (dying > 0 && kill(dying, SIGKILL) == 0 && waitpid(dying, NULL, 0) == dying) dying = 0;
}

static void opening_waits_for_an_owner_that_is_dying(void **state)
{
    tenon_options stored = {.path = in_scratch("", "db")};
    tenon_db *db;
    int status;

    (void)state;
    dying = fork();
    assert_true(dying >= 0);
    if (!dying) {
        if (tenon_open(&journal_plans_program, &stored, &db, NULL) == TENON_OK) raise(SIGSTOP);
        _exit(1);
    }
    assert_true(waitpid(dying, &status, WUNTRACED) == dying && WIFSTOPPED(status));
    platform_hooks.sleep_ns = finish_dying;
    tenon_status opened = tenon_open(&journal_plans_program, &stored, &db, NULL);
    finish_dying(0);
    tenon_close(db);
    platform_hooks.sleep_ns = NULL;
    assert_int_equal(opened, TENON_OK);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(a_killed_process_loses_nothing_acknowledged),
        SCRATCH_TEST(opening_waits_for_an_owner_that_is_dying),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
