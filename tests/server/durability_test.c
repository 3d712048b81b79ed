/* What clients hear while the log is slow or fails, and what a connection is after a rest. */
#include "runtime/base/platform/file.h"
#include "tests/jit/scratch.h"
#include "tests/server/served.h"

#include <errno.h>
#include <poll.h>
#include <stdatomic.h>
#include <tenon/session.h>
#include <unistd.h>

#define EXPECT(conn, sql, expected) assert_string_equal(answer(conn, sql), expected)

enum { CLIENTS = 4, SILENCE_MS = 100 };

/* ---- A disk whose syncs can be held up, or fail ---- */

static const file_system *real_files;
static atomic_bool sync_stalls, sync_fails;

static int gated_sync(int file)
{
    while (sync_stalls) usleep(500);
    return sync_fails ? -EIO : real_files->sync(file);
}

typedef struct scene {
    served server;
    PGconn *clients[CLIENTS];
} scene;

static scene open_scene(void)
{
    static file_system gated;

    real_files = platform_files;
    gated = *real_files;
    gated.sync = gated_sync;
    platform_files = &gated;
    sync_stalls = sync_fails = false;
    scene self = {.server = served_start((tenon_server_options){.directory = scratch})};

    for (size_t i = 0; i < CLIENTS; i++) self.clients[i] = served_connect(&self.server);
    EXPECT(self.clients[0], "insert into counter values (1, 0)", "INSERT 0 1");
    EXPECT(self.clients[0], "update counter set n = n + 1", "UPDATE 1");
    return self;
}

static void close_scene(scene *self)
{
    for (size_t i = 0; i < CLIENTS; i++) PQfinish(self->clients[i]);
    served_stop(&self->server);
    platform_files = real_files;
}

static void expect_silence(const scene *self)
{
    struct pollfd sockets[CLIENTS];

    for (size_t i = 0; i < CLIENTS; i++)
        sockets[i] = (struct pollfd){PQsocket(self->clients[i]), POLLIN, 0};
    assert_int_equal(poll(sockets, CLIENTS, SILENCE_MS), 0);
}

/* The first session waits for the log itself, and the others leave their answers with it. */
static void commit_on_a_stalled_disk(const scene *self)
{
    sync_stalls = true;
    for (size_t i = 0; i < CLIENTS; i++) {
        assert_true(PQsendQuery(self->clients[i], "update counter set n = n + 1"));
        if (i == 0 || i == CLIENTS - 1) expect_silence(self);
    }
}

static void no_commit_is_acknowledged_before_its_sync(void **state)
{
    scene self = open_scene();

    (void)state;
    commit_on_a_stalled_disk(&self);
    sync_stalls = false;
    for (size_t i = 0; i < CLIENTS; i++)
        assert_string_equal(awaited_answer(self.clients[i]), "UPDATE 1");
    EXPECT(self.clients[0], "select n from counter", "5");
    close_scene(&self);
}

static void a_failed_sync_is_reported_in_place_of_the_commits(void **state)
{
    scene self = open_scene();

    (void)state;
    commit_on_a_stalled_disk(&self);
    sync_fails = true;
    sync_stalls = false;
    for (size_t i = 0; i < CLIENTS; i++) {
        PGresult *result = PQgetResult(self.clients[i]);

        assert_int_equal(PQresultStatus(result), PGRES_FATAL_ERROR);
        assert_non_null(PQresultErrorField(result, PG_DIAG_SQLSTATE));
        PQclear(result);
    }
    close_scene(&self);
}

static void send_in_pipeline(PGconn *conn, const char *sql)
{
    assert_true(PQsendQueryParams(conn, sql, 0, NULL, NULL, NULL, NULL, 0));
    assert_true(PQpipelineSync(conn));
}

static void a_later_answer_does_not_overtake_one_that_waits(void **state)
{
    scene self = open_scene();
    PGconn *conn = self.clients[0];

    (void)state;
    assert_true(PQenterPipelineMode(conn));
    sync_stalls = true;
    assert_true(PQsendQuery(self.clients[1], "update counter set n = 6")); /* for company */
    expect_silence(&self);
    send_in_pipeline(conn, "update counter set n = 7");
    expect_silence(&self);
    send_in_pipeline(conn, "select nonsense");
    expect_silence(&self);
    sync_stalls = false;
    assert_string_equal(awaited_answer(conn), "UPDATE 1");
    PQclear(PQgetResult(conn)); /* of the Sync */
    assert_string_equal(awaited_answer(conn), "error 42703");
    close_scene(&self);
}

static void a_client_may_leave_while_its_answer_waits(void **state)
{
    scene self = open_scene();

    (void)state;
    commit_on_a_stalled_disk(&self);
    for (size_t i = 0; i < CLIENTS; i++) {
        PQfinish(self.clients[i]);
        self.clients[i] = served_connect(&self.server);
    }
    sync_stalls = false;
    EXPECT(self.clients[0], "select min(id) from counter", "1");
    close_scene(&self);
}

/* ---- Resting ---- */

static void update_often(void *server)
{
    const served *self = server;
    tenon_connection *conn;

    assert_int_equal(tenon_connect(self->db, &conn), TENON_OK);
    for (int i = 0; i < 2000; i++)
        assert_int_equal(
            tenon_jit_query(self->jit, conn, "update counter set n = n + 1", NULL, 0, NULL),
            TENON_OK);
    tenon_disconnect(conn);
}

static int64_t read_counter(const served *self, tenon_connection *conn)
{
    tenon_jit_result *result;

    assert_int_equal(tenon_jit_query(self->jit, conn, "select n from counter", NULL, 0, &result),
                     TENON_OK);
    int64_t number = tenon_jit_result_value(result, 0, 0).as.integer;

    tenon_jit_result_free(result);
    return number;
}

/* The reader is beyond the first word of the bits that tell who is awake. */
static void a_snapshot_holds_after_a_rest_and_during_one(void **state)
{
    served server = served_start((tenon_server_options){0});
    tenon_connection *reader;

    (void)state;
    for (int i = 0; i < 130; i++) assert_int_equal(tenon_connect(server.db, &reader), TENON_OK);
    assert_int_equal(
        tenon_jit_query(server.jit, reader, "insert into counter values (1, 0)", NULL, 0, NULL),
        TENON_OK);
    tenon_rest(reader, update_often, &server);
    assert_int_equal(tenon_begin(reader, TENON_SNAPSHOT), TENON_OK);
    assert_int_equal(read_counter(&server, reader), 2000);
    tenon_rest(reader, update_often, &server);
    assert_int_equal(read_counter(&server, reader), 2000);
    assert_int_equal(tenon_commit(reader), TENON_OK);
    assert_int_equal(read_counter(&server, reader), 4000);
    served_stop(&server);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(no_commit_is_acknowledged_before_its_sync),
        SCRATCH_TEST(a_failed_sync_is_reported_in_place_of_the_commits),
        SCRATCH_TEST(a_later_answer_does_not_overtake_one_that_waits),
        SCRATCH_TEST(a_client_may_leave_while_its_answer_waits),
        cmocka_unit_test(a_snapshot_holds_after_a_rest_and_during_one),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
