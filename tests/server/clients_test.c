/* Clients beside each other and beside the application: races, stalls, cancelling and stopping. */
#include "tests/jit/scratch.h"
#include "tests/server/served.h"

#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#define EXPECT(conn, sql, expected) assert_string_equal(answer(conn, sql), expected)

typedef struct scene {
    served server;
    PGconn *a, *b;
} scene;

static scene open_scene(tenon_server_options options)
{
    scene self = {.server = served_start(options)};

    self.a = served_connect(&self.server);
    self.b = served_connect(&self.server);
    EXPECT(self.a, "insert into counter values (1, 0), (2, 0)", "INSERT 0 2");
    return self;
}

static void close_scene(scene *self)
{
    PQfinish(self->a);
    PQfinish(self->b);
    served_stop(&self->server);
}

static void await_waits(const scene *self, size_t count)
{
    for (size_t waits = 0; waits < count; usleep(1000)) {
        tenon_activity *activity;

        assert_int_equal(tenon_get_activity(self->server.db, &activity), TENON_OK);
        waits = activity->wait_count;
        tenon_activity_free(activity);
    }
}

static void send_and_await_wait(const scene *self, PGconn *conn, const char *sql)
{
    assert_true(PQsendQuery(conn, sql));
    await_waits(self, 1);
}

static void cancel(PGconn *conn)
{
    PGcancel *request = PQgetCancel(conn);
    char error[256];

    assert_true(PQcancel(request, error, sizeof error));
    PQfreeCancel(request);
}

static long resident_kib(void)
{
    FILE *file = fopen("/proc/self/statm", "r");
    char line[128];

    assert_non_null(fgets(line, sizeof line, file));
    fclose(file);
    return strtol(strchr(line, ' '), NULL, 10) * (sysconf(_SC_PAGESIZE) / 1024);
}

/* ---- With the application ---- */

static void procedures_are_called_and_selected_from(void **state)
{
    scene self = open_scene((tenon_server_options){0});

    (void)state;
    EXPECT(self.a, "call add_item(7, 'pen')", "CALL");
    EXPECT(self.a, "call items_from(1)", "7");
    EXPECT(self.a, "select * from items_from(8) as result", "SELECT 0");
    EXPECT(self.a, "select * from public.items_from(7)", "7");
    EXPECT(self.a, "select * from add_item(8, 'ink')", "error 42809");
    EXPECT(self.a, "select * from items_from(7) where false", "error 42883");
    close_scene(&self);
}

static void no_client_reaches_a_file_or_a_program(void **state)
{
    scene self = open_scene((tenon_server_options){0});

    (void)state;
    EXPECT(self.a, "copy item from 'tests/server/schema.sql'", "error 42501");
    EXPECT(self.a, "copy item to program 'true'", "error 42501");
    close_scene(&self);
}

static void the_application_notifies_an_idle_client(void **state)
{
    scene self = open_scene((tenon_server_options){0});
    tenon_connection *own;
    PGnotify *news;

    (void)state;
    EXPECT(self.a, "listen news", "LISTEN");
    assert_int_equal(tenon_connect(self.server.db, &own), TENON_OK);
    assert_int_equal(tenon_jit_query(self.server.jit, own, "listen news", NULL, 0, NULL),
                     TENON_FEATURE_NOT_SUPPORTED);
    assert_int_equal(tenon_jit_query(self.server.jit, own, "notify news, 'hi'", NULL, 0, NULL),
                     TENON_OK);
    while (!(news = PQnotifies(self.a))) {
        assert_int_equal(poll(&(struct pollfd){PQsocket(self.a), POLLIN, 0}, 1, 60000), 1);
        assert_true(PQconsumeInput(self.a));
    }
    assert_string_equal(news->extra, "hi");
    PQfreemem(news);
    EXPECT(self.b, "notify news", "NOTIFY");
    assert_int_equal(strtol(answer(self.b, "select pg_backend_pid()"), NULL, 10),
                     PQbackendPID(self.b));
    EXPECT(self.a, "select 1", "1");
    assert_non_null(news = PQnotifies(self.a));
    assert_int_equal(news->be_pid, PQbackendPID(self.b));
    PQfreemem(news);
    close_scene(&self);
}

static void an_acknowledged_commit_is_durable(void **state)
{
    scene self = open_scene((tenon_server_options){.directory = scratch});
    const char *const writes[] = {"update counter set n = n + 1",
                                  "select 1; delete from counter where id = 2",
                                  "begin; delete from counter; commit and chain"};

    (void)state;
    for (size_t i = 0; i < sizeof writes / sizeof *writes; i++) {
        uint64_t before = tenon_durable_position(self.server.db);

        answer(self.a, writes[i]);
        assert_true(tenon_durable_position(self.server.db) > before);
    }
    close_scene(&self);
}

/* ---- Races ---- */

static void a_restart_is_invisible(void **state)
{
    scene self = open_scene((tenon_server_options){0});

    (void)state;
    EXPECT(self.b, "listen news", "LISTEN");
    EXPECT(self.a, "begin; update counter set n = 10 where id = 2", "UPDATE 1");
    send_and_await_wait(&self, self.b,
                        "update counter set n = n + 1 + length(pg_notify('news', (id * 100 + "
                        "n)::text)) returning n");
    EXPECT(self.a, "commit", "COMMIT");
    PGresult *result = PQgetResult(self.b);

    assert_int_equal(PQntuples(result), 2);
    assert_string_equal(PQgetvalue(result, 1, 0), "11");
    PQclear(result);
    assert_null(PQgetResult(self.b));
    for (const char *const *payload = (const char *[]){"100", "210", NULL}; *payload; payload++) {
        PGnotify *news = PQnotifies(self.b);

        assert_string_equal(news->extra, *payload);
        PQfreemem(news);
    }
    assert_null(PQnotifies(self.b));
    close_scene(&self);
}

static void copy_numbers(PGconn *conn, int first, int last)
{
    char line[64];

    PQclear(PQexec(conn, "copy counter from stdin"));
    for (int id = first; id <= last; id++)
        assert_int_equal(
            PQputCopyData(conn, line, snprintf(line, sizeof line, "%d\t%040d\n", id, id)), 1);
    assert_int_equal(PQputCopyEnd(conn, NULL), 1);
}

/* Its input is too large to stay in memory, and the key that it waits for is then freed. */
static void a_copy_that_restarts_reads_its_input_again(void **state)
{
    scene self = open_scene((tenon_server_options){0});

    (void)state;
    EXPECT(self.a, "begin; delete from counter where id = 2", "DELETE 1");
    copy_numbers(self.b, 2, 100001);
    await_waits(&self, 1);
    EXPECT(self.a, "commit", "COMMIT");
    assert_string_equal(awaited_answer(self.b), "COPY 100000");
    EXPECT(self.a, "select count(*) from counter where n = id", "100000");
    close_scene(&self);
}

/* The select has nothing to undo, so it loses the deadlock. */
static void a_select_does_not_restart_after_sending_rows(void **state)
{
    scene self = open_scene((tenon_server_options){0});

    (void)state;
    EXPECT(self.b, "begin; update counter set n = 1; select 1 from pg_advisory_xact_lock(2)", "1");
    assert_true(PQsendQuery(self.a, "select pg_advisory_xact_lock(1 + i / 500)"
                                    " from generate_series(1, 500) i"));
    await_waits(&self, 1);
    EXPECT(self.b, "select pg_advisory_xact_lock(1); commit", "COMMIT");
    assert_string_equal(awaited_answer(self.a), "error 40001");
    close_scene(&self);
}

static void advisory_locks_last_as_long_as_their_scope(void **state)
{
    scene self = open_scene((tenon_server_options){0});

    (void)state;
    EXPECT(self.a, "begin; select pg_advisory_lock_shared(1), pg_advisory_xact_lock(2)", "");
    EXPECT(self.a, "savepoint s; select pg_advisory_xact_lock(3); rollback to s", "ROLLBACK");
    EXPECT(self.b,
           "select array[pg_try_advisory_xact_lock_shared(1), pg_try_advisory_xact_lock(1), "
           "pg_try_advisory_xact_lock_shared(2), pg_try_advisory_xact_lock(3)]",
           "{t,f,f,t}");
    EXPECT(self.b, "set lock_timeout = 10; select pg_advisory_lock(2)", "error 55P03");
    send_and_await_wait(&self, self.b, "select pg_advisory_lock(2)");
    EXPECT(self.a, "prepare transaction 'x'", "error 0A000");
    assert_string_equal(awaited_answer(self.b), "");
    send_and_await_wait(&self, self.b, "select pg_advisory_lock(1)");
    EXPECT(self.a, "select pg_advisory_lock(2)", "error 40P01");
    shutdown(PQsocket(self.a), SHUT_RDWR);
    assert_string_equal(awaited_answer(self.b), "");
    close_scene(&self);
}

static void an_abandoned_attempt_releases_its_advisory_locks(void **state)
{
    scene self = open_scene((tenon_server_options){0});

    (void)state;
    EXPECT(self.a, "begin; update counter set n = 10", "UPDATE 2");
    send_and_await_wait(&self, self.b,
                        "update counter set n = 1 where id = 1 and pg_try_advisory_lock(n)");
    EXPECT(self.a, "select pg_try_advisory_xact_lock(0)", "f");
    EXPECT(self.a, "commit", "COMMIT");
    assert_string_equal(awaited_answer(self.b), "UPDATE 1");
    EXPECT(self.a, "select array[pg_try_advisory_lock(0), pg_try_advisory_lock(10)]", "{t,f}");
    close_scene(&self);
}

enum { RACERS = 6, ROUNDS = 150 };

static void *race(void *conn)
{
    size_t failures = 0;

    for (int round = 0; round < ROUNDS; round++) {
        const char *sql = round % 2 ? "update counter set n = n + 1"
                                    : "begin; update counter set n = n + 1; select 1; commit";

        failures += strncmp(answer(conn, sql), "error", 5) == 0;
    }
    return failures ? conn : NULL;
}

static void read_committed_never_fails_on_hot_rows(void **state)
{
    scene self = open_scene((tenon_server_options){0});
    pthread_t threads[RACERS];
    PGconn *clients[RACERS];

    (void)state;
    for (size_t i = 0; i < RACERS; i++) clients[i] = served_connect(&self.server);
    for (size_t i = 0; i < RACERS; i++) pthread_create(&threads[i], NULL, race, clients[i]);
    for (size_t i = 0; i < RACERS; i++) {
        void *failed;

        pthread_join(threads[i], &failed);
        assert_null(failed);
        PQfinish(clients[i]);
    }
    assert_int_equal(strtol(answer(self.a, "select sum(n) from counter"), NULL, 10),
                     2 * RACERS * ROUNDS);
    close_scene(&self);
}

/* Nobody who comes later can then take the row while the last one wakes. */
static void a_writer_that_keeps_losing_queues_for_the_lock(void **state)
{
    enum { WRITERS = 6 };
    scene self = open_scene((tenon_server_options){0});
    const char *write = "begin; update counter set n = n + 1 where id = 1 returning n";
    PGconn *writers[WRITERS], *holder = self.a;

    (void)state;
    EXPECT(holder, write, "1");
    for (int i = 0; i < WRITERS; i++) {
        assert_true(PQsendQuery(writers[i] = served_connect(&self.server), write));
        await_waits(&self, (size_t)i + 1);
    }
    for (int i = 0; i < WRITERS; i++) {
        EXPECT(holder, "commit", "COMMIT");
        assert_int_equal(strtol(awaited_answer(holder = writers[i]), NULL, 10), i + 2);
        while (strcmp(answer(self.b, "select count(*) from pg_stat_activity where state = 'active' "
                                     "and wait_event is null"),
                      "1") != 0)
            usleep(1000);
    }
    EXPECT(self.b, "select mode from pg_locks where locktype = 'tuple'", "ExclusiveLock");
    for (int i = 0; i < WRITERS; i++) PQfinish(writers[i]);
    close_scene(&self);
}

/* ---- Large results ---- */

static void a_result_streams_in_bounded_memory(void **state)
{
    scene self = open_scene((tenon_server_options){0});
    bool is_sanitized = getenv("SANITIZE") && *getenv("SANITIZE");
    long before_kib = resident_kib(), rows = 0, wanted = is_sanitized ? 500 : 20000;

    (void)state;
    assert_true(PQsendQuery(
        self.a, "select repeat('x', 10000) || n from generate_series(1, 1000000000) n"));
    assert_true(PQsetSingleRowMode(self.a));
    for (PGresult *row; rows < wanted && (row = PQgetResult(self.a)); PQclear(row))
        assert_int_equal(strtol(PQgetvalue(row, 0, 0) + 10000, NULL, 10), ++rows);
    assert_int_equal(rows, wanted);
    if (!is_sanitized) assert_true(resident_kib() - before_kib < 50 << 10);
    cancel(self.a);
    assert_string_equal(awaited_answer(self.a), "error 57014");
    close_scene(&self);
}

static void a_large_cursor_scrolls_through_its_file(void **state)
{
    scene self = open_scene((tenon_server_options){0});

    (void)state;
    EXPECT(self.a,
           "declare c scroll cursor with hold for select n::text, repeat('x', n % 999) "
           "from generate_series(1, 20000) n",
           "DECLARE CURSOR");
    EXPECT(self.a, "fetch absolute 15000 c", "15000");
    EXPECT(self.a, "move backward 14990 c; fetch c", "11");
    EXPECT(self.a, "fetch all c", "12");
    EXPECT(self.a, "fetch prior c", "20000");
    close_scene(&self);
}

/* ---- Clients that are stopped, or stop ---- */

static void cancelling_ends_a_wait_and_nothing_later(void **state)
{
    scene self = open_scene((tenon_server_options){0});

    (void)state;
    EXPECT(self.a, "begin; delete from counter", "DELETE 2");
    send_and_await_wait(&self, self.b, "delete from counter");
    cancel(self.b);
    assert_string_equal(awaited_answer(self.b), "error 57014");
    cancel(self.a);
    EXPECT(self.a, "select pg_sleep(0.05); commit", "COMMIT");
    close_scene(&self);
}

/* Each way of leaving rolls back, which the other client sees by getting the row. */
static void a_client_sees_and_stops_the_others(void **state)
{
    scene self = open_scene((tenon_server_options){0});
    PGconn *watcher = served_connect(&self.server);

    (void)state;
    EXPECT(self.a, "begin; update counter set n = 1", "UPDATE 2");
    send_and_await_wait(&self, self.b, "delete from counter");
    EXPECT(
        watcher,
        "select concat_ws('/', w.state, w.wait_event_type, w.query, b.state, b.client_addr) "
        "from pg_stat_activity w join pg_stat_activity b on b.pid = any (pg_blocking_pids(w.pid))",
        "active/Lock/delete from counter/idle in transaction/127.0.0.1");
    EXPECT(watcher, "select relation::regclass from pg_locks where not granted", "counter");
    EXPECT(watcher, "select pg_cancel_backend(pid) from pg_locks where not granted", "t");
    assert_string_equal(awaited_answer(self.b), "error 57014");
    send_and_await_wait(&self, self.b, "delete from counter where n = 0");
    EXPECT(watcher,
           "select count(pg_terminate_backend(pid)) from pg_stat_activity "
           "where state = 'idle in transaction'",
           "1");
    assert_string_equal(awaited_answer(self.b), "DELETE 2");
    EXPECT(watcher, "select pg_terminate_backend(-1)", "f");
    PQfinish(watcher);
    close_scene(&self);
}

static void a_client_that_fails_holds_nothing(void **state)
{
    const char *const last_words[] = {
        "select 1", "select pg_sleep(1000)",
        "select repeat('x', 1000) from generate_series(1, 1000000000)",
        "set idle_in_transaction_session_timeout = 20"};
    scene self =
        open_scene((tenon_server_options){.stall_timeout_ms = 100, .max_message_bytes = 1000});

    (void)state;
    for (size_t way = 0; way < 6; way++) {
        PGconn *leaver = served_connect(&self.server);

        EXPECT(leaver, "begin; update counter set n = 5", "UPDATE 2");
        if (way < 4)
            assert_true(PQsendQuery(leaver, last_words[way]));
        else
            raw_send(PQsocket(leaver), way == 4 ? "?\0\0\0\4" : "Q\0\0\4\0", 5);
        if (way < 2) shutdown(PQsocket(leaver), SHUT_RDWR);
        EXPECT(self.a, "update counter set n = n where id = 1 returning n", "0");
        PQfinish(leaver);
    }
    close_scene(&self);
}

static void *stop_server(void *server)
{
    tenon_server_stop(server);
    return NULL;
}

static void stopping_lets_a_transaction_finish(void **state)
{
    scene self = open_scene((tenon_server_options){.drain_timeout_ms = 60000});
    pthread_t stopper;

    (void)state;
    EXPECT(self.a, "begin; delete from counter", "DELETE 2");
    pthread_create(&stopper, NULL, stop_server, self.server.server);
    wire_buffer farewell = raw_receive_all(PQsocket(self.b));

    assert_non_null(memmem(farewell.data, farewell.size, "C57P01", 6));
    EXPECT(self.a, "commit", "COMMIT");
    pthread_join(stopper, NULL);
    self.server.server = NULL;
    wire_free(&farewell);
    close_scene(&self);
}

static void stopping_gives_up_on_one_that_does_not(void **state)
{
    scene self = open_scene((tenon_server_options){.drain_timeout_ms = 20});

    (void)state;
    EXPECT(self.a, "begin; delete from counter", "DELETE 2");
    send_and_await_wait(&self, self.b, "begin; delete from counter; select pg_sleep(1000)");
    tenon_server_stop(self.server.server);
    self.server.server = NULL;
    assert_string_equal(awaited_answer(self.b), "error 57P01");
    close_scene(&self);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(procedures_are_called_and_selected_from),
        cmocka_unit_test(no_client_reaches_a_file_or_a_program),
        cmocka_unit_test(the_application_notifies_an_idle_client),
        SCRATCH_TEST(an_acknowledged_commit_is_durable),
        cmocka_unit_test(a_restart_is_invisible),
        cmocka_unit_test(a_copy_that_restarts_reads_its_input_again),
        cmocka_unit_test(a_select_does_not_restart_after_sending_rows),
        cmocka_unit_test(advisory_locks_last_as_long_as_their_scope),
        cmocka_unit_test(an_abandoned_attempt_releases_its_advisory_locks),
        cmocka_unit_test(read_committed_never_fails_on_hot_rows),
        cmocka_unit_test(a_writer_that_keeps_losing_queues_for_the_lock),
        cmocka_unit_test(a_result_streams_in_bounded_memory),
        cmocka_unit_test(a_large_cursor_scrolls_through_its_file),
        cmocka_unit_test(cancelling_ends_a_wait_and_nothing_later),
        cmocka_unit_test(a_client_sees_and_stops_the_others),
        cmocka_unit_test(a_client_that_fails_holds_nothing),
        cmocka_unit_test(stopping_lets_a_transaction_finish),
        cmocka_unit_test(stopping_gives_up_on_one_that_does_not),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
