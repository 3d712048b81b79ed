/*
 * The transfer between Tenon and PostgreSQL, with each of the three in a process of its own. One
 * of them is killed before or after each call of the protocol. The decision falls between the last
 * prepare and the first commit; tests/runtime/coordinator_test.c cuts the power within it.
 */
#include "examples/transfer/postgresql.h"
#include "tests/jit/scratch.h"
#include "tests/support/cluster.h"

#include "bank.h"

#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum { SIDES = 2, OPENING_CENTS = 100000, ID_SIZE = 100 };

static pid_t fork_child(void)
{
    pid_t child = fork();

    assert_true(child >= 0);
    if (!child) prctl(PR_SET_PDEATHSIG, SIGKILL);
    return child;
}

/* ---- Tenon, behind a socket ---- */

typedef enum verb { WITHDRAW, PREPARE, COMMIT, ROLLBACK, LIST, ABANDON, BALANCE } verb;

typedef struct message {
    verb asked;
    tenon_status status;
    int64_t cents;
    char id[ID_SIZE]; /* no more than one is ever in doubt */
} message;

static struct {
    pid_t process;
    int socket;
} server;

static void copy_id(void *to, const char *id)
{
    snprintf(to, ID_SIZE, "%s", id);
}

static tenon_status answer(tenon_connection *conn, message *call)
{
    tenon_participant bank = tenon_participant_of(conn, "tenon");
    bank_balance_result balance;
    tenon_error error;
    bool read_only;

    switch (call->asked) {
    case WITHDRAW:
        tenon_begin(conn, TENON_SERIALIZABLE);
        return bank_deposit(conn, &(bank_deposit_args){.amount = -1});
    case PREPARE: return bank.prepare(conn, call->id, &read_only, &error);
    case COMMIT: return bank.commit(conn, call->id, &error);
    case ROLLBACK: return bank.rollback(conn, call->id, &error);
    case LIST: return bank.list(conn, copy_id, call->id, &error);
    case ABANDON: return tenon_rollback(conn);
    case BALANCE: break;
    }
    if (bank_open(conn) != TENON_OK || bank_balance(conn, &balance) != TENON_OK) _exit(1);
    call->cents = balance.rows->cents;
    return tenon_verify(conn);
}

static _Noreturn void serve(int socket)
{
    tenon_connection *conn;
    tenon_db *db;
    message call;

    if (tenon_open(&bank_program, &(tenon_options){.path = in_scratch("", "db")}, &db, NULL) !=
            TENON_OK ||
        tenon_connect(db, &conn) != TENON_OK)
        _exit(1);
    while (recv(socket, &call, sizeof call, 0) == sizeof call) {
        call.status = answer(conn, &call);
        send(socket, &call, sizeof call, MSG_NOSIGNAL);
    }
    _exit(0);
}

static void start_tenon(void)
{
    int ends[2];

    assert_int_equal(socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends), 0);
    server.process = fork_child();
    if (!server.process) serve(ends[1]);
    close(ends[1]);
    server.socket = ends[0];
}

static void kill_tenon(void)
{
    kill(server.process, SIGKILL);
    waitpid(server.process, NULL, 0);
    close(server.socket);
    server.socket = -1;
}

static message ask(verb asked, const char *id)
{
    message call = {.asked = asked};

    copy_id(call.id, id);
    if (send(server.socket, &call, sizeof call, MSG_NOSIGNAL) != sizeof call ||
        recv(server.socket, &call, sizeof call, 0) != sizeof call)
        call.status = TENON_IO_ERROR;
    return call;
}

/* ---- Participants that kill ---- */

typedef enum victim { COORDINATOR, TENON, POSTGRESQL, VICTIM_COUNT } victim;

typedef struct trial {
    victim victim;
    int moments_left; /* until the kill; there is one before each call, and one after */
    bool refused;     /* a third participant votes no */
    PGconn *conn;
} trial;

typedef struct side {
    trial *trial;
    victim is; /* COORDINATOR for the one that refuses */
} side;

static void pass_moment(trial *self)
{
    if (self->moments_left-- != 0) return;
    if (self->victim == COORDINATOR) raise(SIGKILL);
    if (self->victim == TENON) kill_tenon();
    if (self->victim == POSTGRESQL) cluster_crash();
}

static tenon_status relay(const side *self, verb asked, const char *id, tenon_error *error)
{
    tenon_participant other = postgresql_participant(self->trial->conn, "");
    bool read_only;

    if (self->is == COORDINATOR) return asked == PREPARE ? TENON_CHECK_VIOLATION : TENON_OK;
    pass_moment(self->trial);
    tenon_status status = self->is == TENON  ? ask(asked, id).status
                          : asked == PREPARE ? other.prepare(other.context, id, &read_only, error)
                          : asked == COMMIT  ? other.commit(other.context, id, error)
                                             : other.rollback(other.context, id, error);
    /* A participant dies after it has acted, and before its answer arrives. */
    bool answer_lost = self->trial->moments_left == 0 && self->trial->victim == self->is;
    pass_moment(self->trial);
    return answer_lost ? TENON_IO_ERROR : status;
}

static tenon_status prepare(void *self, const char *id, bool *read_only, tenon_error *error)
{
    *read_only = false;
    return relay(self, PREPARE, id, error);
}

static tenon_status commit(void *self, const char *id, tenon_error *error)
{
    return relay(self, COMMIT, id, error);
}

static tenon_status roll_back(void *self, const char *id, tenon_error *error)
{
    return relay(self, ROLLBACK, id, error);
}

static tenon_status list(void *context, void (*found)(void *finder, const char *id), void *finder,
                         tenon_error *error)
{
    const side *self = context;

    if (self->is == POSTGRESQL)
        return postgresql_participant(NULL, "").list(self->trial->conn, found, finder, error);
    message listed = ask(LIST, "");
    if (*listed.id) found(finder, listed.id);
    return listed.status;
}

/* The trial ends what is left open, as the loss of a connection would. */
static void abandon(void *self)
{
    (void)self;
}

/* Makes one transfer, or else recovers. */
static tenon_status coordinate(trial *self, bool transfers)
{
    side sides[] = {{self, TENON}, {self, POSTGRESQL}, {self, COORDINATOR}};
    tenon_participant all[] = {
        {"tenon", &sides[0], prepare, commit, roll_back, list, abandon, {0}},
        {"postgresql", &sides[1], prepare, commit, roll_back, list, abandon, {0}},
        {"refuser", &sides[2], prepare, commit, roll_back, list, abandon, {0}},
    };
    tenon_coordinator *coordinator;
    tenon_status status = tenon_coordinator_open(in_scratch("", "decisions"), &coordinator, NULL);

    if (status != TENON_OK) return status;
    self->conn = cluster_connect();
    PQsetNoticeProcessor(self->conn, (PQnoticeProcessor)(void (*)(void))abandon, NULL);
    if (transfers) {
        ask(WITHDRAW, "");
        PQclear(PQexec(self->conn, "begin; update account set cents = cents + 1"));
        status = tenon_coordinator_commit(coordinator, all, SIDES + self->refused, NULL, NULL);
    } else {
        status = tenon_coordinator_recover(coordinator, all, SIDES, NULL);
    }
    PQfinish(self->conn);
    tenon_coordinator_close(coordinator);
    return status;
}

/* ---- The trials ---- */

static int64_t postgresql_number(const char *sql)
{
    PGconn *conn = cluster_connect();
    PGresult *result = PQexec(conn, sql);

    assert_int_equal(PQntuples(result), 1);
    int64_t number = strtoll(PQgetvalue(result, 0, 0), NULL, 10);
    PQclear(result);
    PQfinish(conn);
    return number;
}

static tenon_status transfer_and_kill(trial *self)
{
    int ending;

    if (self->victim != COORDINATOR) {
        tenon_status status = coordinate(self, true);

        assert_true(self->moments_left < 0);
        if (self->victim == TENON) start_tenon();
        if (self->victim == POSTGRESQL) cluster_restart();
        return status;
    }
    pid_t child = fork_child();
    if (!child) _exit((int)coordinate(self, true));
    assert_int_equal(waitpid(child, &ending, 0), child);
    assert_true(WIFSIGNALED(ending) && WTERMSIG(ending) == SIGKILL);
    return TENON_TRANSACTION_RESOLUTION_UNKNOWN;
}

/* Returns whether the cent has moved. */
static bool try_kill(trial self)
{
    int64_t before = ask(BALANCE, "").cents;
    tenon_status told = transfer_and_kill(&self);

    ask(ABANDON, "");
    assert_int_equal(coordinate(&(trial){.moments_left = -1}, false), TENON_OK);
    assert_string_equal(ask(LIST, "").id, "");
    message balance = ask(BALANCE, "");
    assert_int_equal(balance.status, TENON_OK);
    assert_int_equal(postgresql_number("select cents from account "
                                       "where not exists (select from pg_prepared_xacts)"),
                     (int64_t)SIDES * OPENING_CENTS - balance.cents);
    if (told != TENON_TRANSACTION_RESOLUTION_UNKNOWN)
        assert_int_equal(before - balance.cents, told == TENON_OK);
    return before != balance.cents;
}

static void any_kill_leaves_one_outcome_and_nothing_in_doubt(void **state)
{
    /* Around: prepare Tenon, prepare PostgreSQL, commit Tenon, commit PostgreSQL. */
    static const char *const moved[VICTIM_COUNT] = {
        [COORDINATOR] = "----++++", [TENON] = "--++++++", [POSTGRESQL] = "----++++"};
    enum { MOMENTS = 8 };

    (void)state;
    start_tenon();
    for (victim chosen = COORDINATOR; chosen < VICTIM_COUNT; chosen++) {
        for (int moment = 0; moment < MOMENTS; moment++)
            assert_int_equal(try_kill((trial){chosen, moment, false, NULL}),
                             moved[chosen][moment] == '+');
        /* The same around the two rollbacks. */
        for (int moment = MOMENTS / 2; moment < MOMENTS; moment++)
            assert_false(try_kill((trial){chosen, moment, true, NULL}));
    }
    kill_tenon();
}

/* Runs `sql` in PostgreSQL, and commits that with a participant after it that votes no. */
static void abort_after(PGconn *conn, const char *sql)
{
    side refuser = {NULL, COORDINATOR};
    tenon_participant all[] = {
        postgresql_participant(conn, "postgresql"),
        {"refuser", &refuser, prepare, commit, roll_back, list, abandon, {0}}};
    tenon_coordinator *coordinator;

    assert_int_equal(tenon_coordinator_open(in_scratch("", "decisions"), &coordinator, NULL),
                     TENON_OK);
    PQclear(PQexec(conn, sql));
    assert_int_not_equal(tenon_coordinator_commit(coordinator, all, SIDES, NULL, NULL), TENON_OK);
    assert_int_equal(PQtransactionStatus(conn), PQTRANS_IDLE);
    tenon_coordinator_close(coordinator);
}

static void an_effect_without_a_transaction_id_does_not_survive_an_abort(void **state)
{
    PGconn *conn = cluster_connect();

    (void)state;
    PQclear(PQexec(conn, "listen paid"));
    abort_after(conn, "begin; notify paid, 'aborted'");
    PQclear(PQexec(conn, "notify paid, 'committed'"));
    PGnotify *first = PQnotifies(conn);
    assert_non_null(first);
    assert_string_equal(first->extra, "committed");
    PQfreemem(first);
    PQfinish(conn);
}

static void a_failed_transaction_votes_no(void **state)
{
    PGconn *conn = cluster_connect();
    tenon_error error;
    bool read_only;

    (void)state;
    PQclear(PQexec(conn, "begin; select 1 / 0"));
    assert_int_equal(postgresql_participant(conn, "").prepare(conn, "failed", &read_only, &error),
                     TENON_IN_FAILED_SQL_TRANSACTION);
    assert_int_equal(PQtransactionStatus(conn), PQTRANS_IDLE);
    PQfinish(conn);
}

static void expect_example(const char *cents, const char *expected)
{
    PGconn *conn = cluster_connect();
    const char *build = getenv("BUILD");
    char command[PATH_MAX], said[256] = "";

    snprintf(command, sizeof command,
             "'%s/examples/transfer/transfer' '%s/example' '%s/example-decisions' "
             "'host=%s port=%s user=%s dbname=template1' %s 2>&1",
             build ? build : "build", scratch, scratch, PQhost(conn), PQport(conn), PQuser(conn),
             cents);
    PQfinish(conn);
    FILE *output = popen(command, "r"); /* NOLINT(cert-env33-c): the test makes all of its words */
    assert_non_null(output);
    assert_non_null(fgets(said, sizeof said, output));
    assert_int_equal(pclose(output) != 0, strncmp(expected, "error", 5) == 0);
    if (!strstr(said, expected)) fail_msg("the example says: %s", said);
}

static void the_example_moves_money_or_leaves_it(void **state)
{
    (void)state;
    expect_example("2500", "Tenon has 97500 cents, and PostgreSQL 102500");
    expect_example("-200000", "error: new row for relation");
    expect_example("-500", "Tenon has 98000 cents, and PostgreSQL 102000");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(any_kill_leaves_one_outcome_and_nothing_in_doubt),
        SCRATCH_TEST(an_effect_without_a_transaction_id_does_not_survive_an_abort),
        SCRATCH_TEST(a_failed_transaction_votes_no),
        SCRATCH_TEST(the_example_moves_money_or_leaves_it),
    };

    cluster_start((const char *const[]){"--max_prepared_transactions=4", "--synchronous_commit=on",
                                        "--shared_buffers=1MB", NULL});
    postgresql_number("create table account as select 100000::bigint as cents; table account");
    return cmocka_run_group_tests(tests, NULL, NULL);
}
