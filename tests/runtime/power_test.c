/*
 * Cuts the power at each write and sync, and fails each file call, of a workload with cascades,
 * views, checkpoints, prepared transactions, a backup and a replacement of the contents.
 */
#include "tests/runtime/journal.h"
#include "tests/support/disk.h"

#include <errno.h>
#include <stdio.h>

enum { CHECKPOINT_STEP = 4, BACKUP_STEP = 7, REPLACED_STEP = 9, REOPENED_STEPS = 2, STEPS = 14 };
enum { CHECKPOINTED_IN_DOUBT_STEP = 8 };

/* Under a sanitizer, a seed tries only some of the calls. */
#if defined(PLATFORM_THREAD_SANITIZER)
enum { STRIDE = 17 };
#elif defined(PLATFORM_ADDRESS_SANITIZER)
enum { STRIDE = 5 };
#else
enum { STRIDE = 1 };
#endif

typedef enum style { SYNC, IN_FLIGHT, ASYNC, OFF, STYLE_COUNT } style;

typedef struct trial {
    style style;
    bool lacks_room; /* that is the fault, and the database may go on after it */
    journal_promises told;
    bool backed_up;
    int64_t prepared; /* the latest step that is known to have been prepared */
    struct notice {
        struct trial *trial;
        int64_t steps;
    } notices[2 * STEPS];
    tenon_db *db;
    tenon_connection *conn;
    int64_t steps;
    const char *fault; /* the first broken promise */
} trial;

static void expect(trial *self, bool holds, const char *fault)
{
    if (!holds && !self->fault) self->fault = fault;
}

/* A step that was prepared is committed already, or can be now. */
static void settle_doubts(trial *self)
{
    tenon_status status = tenon_commit_prepared(self->conn, "step");

    if (disk_has_faulted()) return;
    expect(self, status == TENON_OK || status == TENON_UNDEFINED_OBJECT,
           "a prepared transaction cannot commit");
    journal_raise(&self->told.steps, self->prepared);
}

static bool open_database(trial *self)
{
    static const tenon_durability modes[STYLE_COUNT] = {
        [ASYNC] = TENON_DURABILITY_ASYNC, [OFF] = TENON_DURABILITY_OFF};
    tenon_options options = {.path = "db", .durability = modes[self->style]};

    if (self->style == IN_FLIGHT) options.checkpoint_bytes = 4000;
    if (tenon_open(&journal_plans_program, &options, &self->db, NULL) != TENON_OK) {
        expect(self, disk_has_faulted(), "the database does not open");
        return false;
    }
    assert_int_equal(tenon_connect(self->db, &self->conn), TENON_OK);
    settle_doubts(self);
    if (disk_has_faulted()) return false;
    const char *fault = journal_fault(self->conn, self->told.steps);
    expect(self, !fault, fault);
    /* What recovery has shown once is as good as acknowledged. */
    self->steps = journal_steps(self->conn);
    journal_raise(&self->told.steps, self->steps);
    tenon_defer_durability(self->conn, self->style == IN_FLIGHT);
    return true;
}

static void on_durable(void *context, tenon_status outcome)
{
    const struct notice *notice = context;

    if (outcome == TENON_OK) journal_raise(&notice->trial->told.steps, notice->steps);
}

static tenon_status advance_in_two_phases(trial *self)
{
    int64_t steps = 0;

    tenon_begin(self->conn, TENON_SERIALIZABLE);
    tenon_status status = journal_advance(self->conn, &self->told, &steps);
    if (status == TENON_OK) status = tenon_prepare_transaction(self->conn, "step", NULL);
    tenon_rollback(self->conn);
    TENON_TRY(status);
    self->prepared = steps;
    if (steps == CHECKPOINTED_IN_DOUBT_STEP) tenon_checkpoint(self->db, NULL);
    TENON_TRY(tenon_commit_prepared(self->conn, "step"));
    journal_raise(&self->told.steps, self->steps = steps);
    return TENON_OK;
}

static bool advance(trial *self)
{
    int64_t ticket = self->told.ticket;
    bool stopped = self->style == SYNC && disk_log_has_failed();
    tenon_status status = self->steps % 6 == 1
                              ? advance_in_two_phases(self)
                              : journal_advance(self->conn, &self->told, &self->steps);

    if (status != TENON_OK) {
        expect(self, disk_has_faulted(), "a commit fails for no reason");
        tenon_set_lock_timeout(self->conn, 1); /* the step may be in doubt */
        bool may_resume = self->lacks_room && !disk_log_has_failed();

        expect(self, journal_plans_advance(self->conn, NULL) != TENON_OK || may_resume,
               "a write follows a failure");
        return false;
    }
    expect(self, !stopped, "a commit succeeds after the log has failed");
    expect(self, self->told.ticket > ticket, "an identity value repeats");
    if (self->style == IN_FLIGHT) {
        self->notices[self->steps] = (struct notice){self, self->steps};
        tenon_when_durable(self->conn, on_durable, &self->notices[self->steps]);
    } else if (self->style == SYNC ||
               (self->steps % 3 == 0 &&
                tenon_wait_durable(self->db, tenon_commit_position(self->conn), NULL) ==
                    TENON_OK)) {
        journal_raise(&self->told.steps, self->steps);
    }
    return true;
}

/* Takes one step by replacing all of the contents, and opens the database again. */
static bool replace(trial *self)
{
    tenon_connection *conn;
    tenon_db *next = journal_model(self->steps + 1, &conn);

    if (tenon_replace(self->db, next, NULL, NULL) == TENON_OK)
        journal_raise(&self->told.steps, self->steps + 1);
    tenon_close(next);
    tenon_close(self->db);
    return open_database(self);
}

static void run_workload(trial *self)
{
    while (self->steps < STEPS && !self->fault && advance(self)) {
        if (self->steps == CHECKPOINT_STEP && tenon_checkpoint(self->db, NULL) == TENON_OK)
            journal_raise(&self->told.steps, self->steps);
        if (self->steps == BACKUP_STEP)
            self->backed_up |= tenon_backup(self->db, "copy", NULL) == TENON_OK;
        if (self->steps == REPLACED_STEP && !replace(self)) return;
    }
}

/* One life of a process. Returns whether it met its fault. */
static bool live(trial *self, disk_faults faults, bool whole_workload)
{
    disk_set_faults(faults);
    bool opened = open_database(self);
    if (opened && whole_workload) run_workload(self);
    for (int i = 0; opened && !whole_workload && i < REOPENED_STEPS && advance(self); i++) continue;
    tenon_close(self->db);
    expect(self, disk_open_handles() == 0, "a file stays open");
    if (!disk_has_faulted()) journal_raise(&self->told.steps, self->steps);
    return disk_has_faulted();
}

static void check_backup(trial *self)
{
    tenon_options options = {.path = "copy", .must_exist = true};
    tenon_connection *conn;
    tenon_db *db;

    if (tenon_open(&journal_plans_program, &options, &db, NULL) != TENON_OK) {
        expect(self, !self->backed_up, "a finished backup does not open");
        return;
    }
    assert_int_equal(tenon_connect(db, &conn), TENON_OK);
    expect(self, !journal_fault(conn, BACKUP_STEP), "a backup is wrong");
    tenon_close(db);
}

/* After the fault, a second process recovers and is cut off, and a third must find all well. */
static const char *try_fault(style chosen, disk_faults faults, uint64_t seed, bool *faulted)
{
    trial self = {.style = chosen, .lacks_room = faults.cause == ENOSPC};

    disk_install(seed);
    *faulted = live(&self, faults, true);
    if (faults.cut_at) disk_lose_power();
    live(&self, (disk_faults){.cut_at = 1 + seeded_below(&seed, 24), .unsynced = faults.unsynced},
         false);
    disk_lose_power();
    live(&self, (disk_faults){0}, false);
    check_backup(&self);
    disk_remove();
    return self.fault;
}

/* Returns the first broken promise, with its place, or NULL. */
static const char *try_each_call(style chosen, disk_faults faults, uint64_t seed)
{
    static char report[160];
    bool faulted = true;
    uint64_t call = 1 + seed % STRIDE;

    for (; faulted; call += STRIDE) {
        *(faults.cause ? &faults.fail_at : &faults.cut_at) = call;
        const char *fault = try_fault(chosen, faults, seed << 32 | call, &faulted);

        if (!fault) continue;
        snprintf(report, sizeof report, "%s (style %d, seed %d, call %d)", fault, chosen, (int)seed,
                 (int)call);
        return report;
    }
    assert_true(call > 50);
    return NULL;
}

static void assert_holds(style chosen, disk_faults faults)
{
    for (uint64_t seed = 0; seed < planned_seeds(1); seed++) {
        const char *fault = try_each_call(chosen, faults, seed);

        if (fault) fail_msg("%s", fault);
    }
}

static void a_power_cut_at_any_write_or_sync_loses_nothing_acknowledged(void **state)
{
    (void)state;
    for (style chosen = SYNC; chosen < STYLE_COUNT; chosen++)
        assert_holds(chosen, (disk_faults){0});
}

static void a_failure_of_any_call_loses_nothing_acknowledged(void **state)
{
    (void)state;
    assert_holds(SYNC, (disk_faults){.cause = EIO});
    assert_holds(IN_FLIGHT, (disk_faults){.cause = ENOSPC});
}

/* Nothing else syncs the directory, which has a new log file, before the power goes. */
static void commits_after_a_failed_checkpoint_outlast_a_power_cut(void **state)
{
    bool faulted = true;

    (void)state;
    for (uint64_t call = 1; faulted; call++) {
        trial self = {.style = SYNC};

        disk_install(call);
        assert_true(open_database(&self) && advance(&self));
        disk_set_faults((disk_faults){.fail_at = call, .cause = EIO});
        tenon_checkpoint(self.db, NULL);
        faulted = disk_has_faulted();
        advance(&self);
        tenon_close(self.db);
        disk_lose_power();
        live(&self, (disk_faults){0}, false);
        disk_remove();
        if (self.fault) fail_msg("%s (call %d)", self.fault, (int)call);
    }
}

static void without_any_one_kind_of_sync_a_power_cut_breaks_a_promise(void **state)
{
    static const char *const names[] = {"log-", "log.new", "checkpoint.new", "copy.new", "db", "/"};

    (void)state;
    if (STRIDE > 1) skip();
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        const char *fault = NULL;

        for (uint64_t seed = 0; !fault && seed < 10; seed++)
            fault = try_each_call(SYNC, (disk_faults){.unsynced = names[i]}, seed);
        if (!fault) fail_msg("the syncs of \"%s\" are not missed", names[i]);
        print_message("without syncing \"%s\", %s\n", names[i], fault);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_power_cut_at_any_write_or_sync_loses_nothing_acknowledged),
        cmocka_unit_test(a_failure_of_any_call_loses_nothing_acknowledged),
        cmocka_unit_test(commits_after_a_failed_checkpoint_outlast_a_power_cut),
        cmocka_unit_test(without_any_one_kind_of_sync_a_power_cut_breaks_a_promise),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
