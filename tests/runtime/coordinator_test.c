/* The coordinator over two databases on one simulated disk. Each commit advances both by a step. */
#include "tests/runtime/journal.h"
#include "tests/support/disk.h"

#include <errno.h>
#include <tenon_coordinator.h>

enum { SIDES = 2, COMMITS = 3 };

#if defined(PLATFORM_THREAD_SANITIZER) || defined(PLATFORM_ADDRESS_SANITIZER)
enum { STRIDE = 5 };
#else
enum { STRIDE = 1 };
#endif

typedef struct pair {
    tenon_coordinator *coordinator;
    tenon_db *dbs[SIDES];
    tenon_connection *conns[SIDES];
    tenon_participant sides[SIDES];
} pair;

static bool open_pair(pair *self)
{
    static const char *const names[SIDES] = {"left", "right"};

    *self = (pair){0};
    for (size_t i = 0; i < SIDES; i++) {
        /* The weakest mode, which must not matter. */
        tenon_options options = {.path = names[i], .durability = TENON_DURABILITY_OFF};

        if (tenon_open(&journal_plans_program, &options, &self->dbs[i], NULL) != TENON_OK)
            return false;
        assert_int_equal(tenon_connect(self->dbs[i], &self->conns[i]), TENON_OK);
        self->sides[i] = tenon_participant_of(self->conns[i], names[i]);
    }
    return tenon_coordinator_open("coordinator", &self->coordinator, NULL) == TENON_OK;
}

static void close_pair(pair *self)
{
    tenon_coordinator_close(self->coordinator);
    for (size_t i = 0; i < SIDES; i++) tenon_close(self->dbs[i]);
}

static tenon_status recover(pair *self)
{
    return tenon_coordinator_recover(self->coordinator, self->sides, SIDES, NULL);
}

static bool write_both(pair *self)
{
    for (size_t i = 0; i < SIDES; i++)
        if (tenon_begin(self->conns[i], 0) != TENON_OK ||
            journal_plans_advance(self->conns[i], NULL) != TENON_OK)
            return false;
    return true;
}

static tenon_status commit(pair *self, bool *unfinished)
{
    return tenon_coordinator_commit(self->coordinator, self->sides, SIDES, unfinished, NULL);
}

static bool has_doubts(const pair *self, size_t side)
{
    return tenon_check_replaceable(self->dbs[side], NULL) != TENON_OK;
}

/* ---- Faults of the disk ---- */

typedef struct promise {
    int64_t least, most; /* steps */
} promise;

static bool live(disk_faults faults, int commits, promise *told)
{
    pair self;

    /* Without its first sync, the coordinator would merely not open again. */
    disk_set_faults(faults.unsynced ? (disk_faults){0} : faults);
    bool well = open_pair(&self) && recover(&self) == TENON_OK;
    if (faults.unsynced) disk_set_faults(faults);
    for (int i = 0; i < commits && well && write_both(&self); i++) {
        bool unfinished;
        tenon_status status = commit(&self, &unfinished);

        told->least += status == TENON_OK;
        told->most += status == TENON_OK || status == TENON_TRANSACTION_RESOLUTION_UNKNOWN;
        well = status == TENON_OK && !unfinished;
    }
    close_pair(&self);
    return disk_has_faulted();
}

static bool ends_well(promise told)
{
    pair self;

    disk_set_faults((disk_faults){0});
    assert_true(open_pair(&self));
    assert_int_equal(recover(&self), TENON_OK);
    int64_t steps = journal_steps(self.conns[0]);
    bool well = steps == journal_steps(self.conns[1]) && steps <= told.most;
    for (size_t i = 0; i < SIDES; i++)
        well = well && !has_doubts(&self, i) && !journal_fault(self.conns[i], told.least);
    close_pair(&self);
    return well;
}

/* Returns the first call at which a fault ends badly, or 0. The recovery is cut short too. */
static uint64_t try_each_call(disk_faults faults, uint64_t seed)
{
    bool faulted = true;

    for (uint64_t call = 1; faulted; call += STRIDE) {
        promise told = {0};

        disk_install(seed + call);
        live((disk_faults){0}, 0, &told);
        *(faults.cause ? &faults.fail_at : &faults.cut_at) = call;
        faulted = live(faults, COMMITS, &told);
        disk_lose_power();
        live((disk_faults){.cut_at = 1 + seeded_below(&seed, 24)}, 0, &told);
        disk_lose_power();
        bool well = ends_well(told);
        disk_remove();
        if (!well) return call;
        if (!faulted) assert_int_equal(told.least, COMMITS);
    }
    return 0;
}

static void a_power_cut_or_a_failure_at_any_call_leaves_one_outcome(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < planned_seeds(1); seed++) {
        assert_int_equal(try_each_call((disk_faults){0}, seed), 0);
        assert_int_equal(try_each_call((disk_faults){.cause = EIO}, seed), 0);
    }
}

static void without_syncing_decisions_the_outcomes_differ(void **state)
{
    uint64_t call = 0;

    (void)state;
    if (STRIDE > 1) skip();
    for (uint64_t seed = 0; !call && seed < 10; seed++)
        call = try_each_call((disk_faults){.unsynced = "decisions"}, seed);
    assert_true(call > 0);
}

/* ---- Participants that do not answer ---- */

static int set_up(void **state)
{
    static pair self;

    disk_install(1);
    *state = &self;
    return !open_pair(&self);
}

static int tear_down(void **state)
{
    close_pair(*state);
    disk_remove();
    return 0;
}

static tenon_status unreachable(void *context, const char *id, tenon_error *error)
{
    (void)context, (void)id, (void)error;
    return TENON_IO_ERROR;
}

static void a_decision_is_kept_until_each_participant_has_it(void **state)
{
    pair *self = *state;
    bool unfinished;

    self->sides[1].commit = unreachable;
    assert_true(write_both(self));
    assert_int_equal(commit(self, &unfinished), TENON_OK);
    assert_true(unfinished);
    assert_int_equal(recover(self), TENON_IO_ERROR);
    for (size_t reached = 1; reached <= SIDES; reached++) {
        close_pair(self);
        assert_true(open_pair(self));
        assert_true(has_doubts(self, 1));
        assert_int_equal(tenon_coordinator_recover(self->coordinator, self->sides, reached, NULL),
                         TENON_OK);
    }
    assert_int_equal(journal_steps(self->conns[1]), 1);
}

static void recovery_leaves_the_ids_of_others_alone(void **state)
{
    pair *self = *state;
    tenon_coordinator *other;

    self->sides[0].commit = self->sides[1].commit = unreachable;
    assert_true(write_both(self));
    assert_int_equal(commit(self, NULL), TENON_OK);
    assert_int_equal(tenon_coordinator_open("coordinator", &other, NULL), TENON_OBJECT_IN_USE);
    assert_int_equal(tenon_coordinator_open("other", &other, NULL), TENON_OK);
    assert_int_equal(tenon_coordinator_recover(other, self->sides, SIDES, NULL), TENON_OK);
    assert_true(has_doubts(self, 0) && has_doubts(self, 1));
    tenon_coordinator_close(other);
}

static pair *interrupted;

static tenon_status recover_then_prepare(void *conn, const char *id, bool *read_only,
                                         tenon_error *error)
{
    TENON_TRY(tenon_coordinator_recover(interrupted->coordinator, interrupted->sides, 1, error));
    return tenon_prepare_transaction(conn, id, read_only);
}

static void recovery_leaves_a_running_commit_alone(void **state)
{
    pair *self = interrupted = *state;

    self->sides[1].prepare = recover_then_prepare;
    assert_true(write_both(self));
    assert_int_equal(commit(self, NULL), TENON_OK);
    assert_int_equal(journal_steps(self->conns[0]), 1);
}

static void one_that_only_read_is_told_nothing_more(void **state)
{
    pair *self = *state;
    bool unfinished;

    self->sides[0].commit = self->sides[0].rollback = unreachable;
    assert_true(write_both(self));
    tenon_rollback(self->conns[0]);
    tenon_begin(self->conns[0], 0);
    assert_int_equal(journal_steps(self->conns[0]), 0);
    assert_int_equal(commit(self, &unfinished), TENON_OK);
    assert_false(unfinished || tenon_in_transaction(self->conns[0]));
    assert_int_equal(journal_steps(self->conns[1]), 1);
}

static void one_refusal_rolls_back_those_before_and_after_it(void **state)
{
    pair *self = *state;
    tenon_error error;

    for (size_t refuser = 0; refuser < SIDES; refuser++) {
        assert_true(write_both(self));
        tenon_rollback(self->conns[refuser]);
        assert_int_equal(
            tenon_coordinator_commit(self->coordinator, self->sides, SIDES, NULL, &error),
            TENON_NO_ACTIVE_SQL_TRANSACTION);
        assert_non_null(strstr(error.message, self->sides[refuser].name));
        assert_false(has_doubts(self, !refuser) || tenon_in_transaction(self->conns[!refuser]));
        assert_int_equal(journal_steps(self->conns[!refuser]), 0);
    }
    self->sides[1].name = self->sides[0].name;
    assert_int_equal(commit(self, NULL), TENON_INVALID_PARAMETER_VALUE);
}

#define PAIR_TEST(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_power_cut_or_a_failure_at_any_call_leaves_one_outcome),
        cmocka_unit_test(without_syncing_decisions_the_outcomes_differ),
        PAIR_TEST(a_decision_is_kept_until_each_participant_has_it),
        PAIR_TEST(recovery_leaves_the_ids_of_others_alone),
        PAIR_TEST(recovery_leaves_a_running_commit_alone),
        PAIR_TEST(one_that_only_read_is_told_nothing_more),
        PAIR_TEST(one_refusal_rolls_back_those_before_and_after_it),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
