/*
 * Random transactions, interleaved a statement at a time, on random schemas. Whatever waits or
 * aborts, every view equals its query in every snapshot, and what is committed verifies.
 */
#include "tests/runtime/seeded.h"
#include "tests/support/trial.h"

#include <pthread.h>
#include <string.h>

enum { ACTORS = 3, FILLING_STEPS = 14, STEPS = 80, ENDLESS_WAITS = 20000 };

typedef struct stage stage;

typedef struct actor {
    stage *stage;
    char name;
    pthread_t thread;
    arena *memory;
    tenon_connection *conn;
    const char *sql; /* what it is running, or NULL */
    outcome done;    /* without a sqlstate once it has been judged */
    bool aborted;
} actor;

typedef struct tally {
    uint64_t commits, waits, conflicts;
} tally;

struct stage {
    trial tenon;
    tenon_connection *observer;
    pthread_mutex_t mutex; /* guards `sql`, `done` and `over` */
    pthread_cond_t changed;
    bool over;
    actor actors[ACTORS];
    tally *totals;
};

static void announce_wait(void *context)
{
    stage *self = context;

    pthread_mutex_lock(&self->mutex);
    self->totals->waits++;
    pthread_cond_broadcast(&self->changed);
    pthread_mutex_unlock(&self->mutex);
}

static void *act(void *context)
{
    actor *player = context;
    stage *self = player->stage;

    pthread_mutex_lock(&self->mutex);
    while (!self->over) {
        if (!player->sql) {
            pthread_cond_wait(&self->changed, &self->mutex);
            continue;
        }
        pthread_mutex_unlock(&self->mutex);
        outcome done = trial_run(&self->tenon, player->memory, player->conn, player->sql);
        pthread_mutex_lock(&self->mutex);
        player->done = done;
        player->sql = NULL;
        pthread_cond_broadcast(&self->changed);
    }
    pthread_mutex_unlock(&self->mutex);
    return NULL;
}

static bool is_settled(stage *self)
{
    for (actor *player = self->actors; player < self->actors + ACTORS; player++)
        if (player->sql && !tenon_is_waiting(player->conn)) return false;
    return true;
}

/* Returns once each actor has finished or waits, so that none moves until the next cue. */
static void cue(stage *self, actor *player, const char *sql)
{
    buffer_printf(&self->tenon.script, "%c: %s;\n", player->name, sql);
    pthread_mutex_lock(&self->mutex);
    uint64_t earlier_waits = self->totals->waits;
    player->sql = sql;
    pthread_cond_broadcast(&self->changed);
    /* Twice, as an actor may be freed just after it is seen to wait. */
    for (int seen = 0; seen < 2;) {
        if (self->totals->waits - earlier_waits > ENDLESS_WAITS) {
            trial_fail(&self->tenon, "statements wake each other without end");
            for (size_t i = 0; i < ACTORS; i++) tenon_cancel(self->actors[i].conn);
        }
        seen = is_settled(self) ? seen + 1 : 0;
        if (!seen) pthread_cond_wait(&self->changed, &self->mutex);
    }
    pthread_mutex_unlock(&self->mutex);
}

static void judge(stage *self, actor *player)
{
    const char *sqlstate = player->done.sqlstate;

    if (player->sql || !sqlstate) return;
    player->done.sqlstate = NULL;
    if (strncmp(sqlstate, "40", 2) == 0) {
        player->aborted = tenon_in_transaction(player->conn);
        self->totals->conflicts++;
    } else if (*sqlstate && (sqlstate[0] != '2' || sqlstate[1] > '3')) {
        trial_fail(&self->tenon, "%c: %s %s", player->name, sqlstate, player->done.message);
    }
    if (!player->aborted) trial_check_views(&self->tenon, player->conn);
}

static const char *next_line(stage *self, actor *player)
{
    generator *random = self->tenon.random;

    if (player->aborted) {
        player->aborted = false;
        return "rollback";
    }
    if (!tenon_in_transaction(player->conn))
        return random_chance(random, 85) ? "begin" : generate_write(random).sql;
    if (random_chance(random, 60)) return generate_write(random).sql;
    if (random_chance(random, 15)) return "rollback";
    self->totals->commits++;
    return "commit";
}

static void play(stage *self)
{
    trial *tenon = &self->tenon;

    for (int i = 0; i < FILLING_STEPS; i++) {
        const char *sql = generate_insert(tenon->random).sql;

        buffer_printf(&tenon->script, "%s;\n", sql);
        trial_run(tenon, tenon->memory, self->observer, sql);
    }
    for (int i = 0; i < STEPS && !tenon->failed; i++) {
        actor *player = &self->actors[random_below(tenon->random, ACTORS)];

        if (player->sql) continue;
        cue(self, player, next_line(self, player));
        for (size_t other = 0; other < ACTORS; other++) judge(self, &self->actors[other]);
        trial_verify(tenon, self->observer);
    }
    /* Each round ends at least one transaction that others wait for. */
    for (size_t turn = 0; turn < (size_t)ACTORS * (ACTORS + 1); turn++) {
        actor *player = &self->actors[turn % ACTORS];
        if (!player->sql && tenon_in_transaction(player->conn)) cue(self, player, "commit");
    }
    trial_verify(tenon, self->observer);
}

static void perform(stage *self)
{
    assert_int_equal(tenon_connect(self->tenon.db, &self->observer), TENON_OK);
    for (size_t i = 0; i < ACTORS; i++) {
        actor *player = &self->actors[i];

        *player = (actor){self, (char)('a' + i), .memory = arena_create()};
        assert_int_equal(tenon_connect(self->tenon.db, &player->conn), TENON_OK);
        tenon_on_wait(player->conn, announce_wait, self);
        assert_int_equal(pthread_create(&player->thread, NULL, act, player), 0);
    }
    play(self);
    pthread_mutex_lock(&self->mutex);
    self->over = true;
    pthread_cond_broadcast(&self->changed);
    pthread_mutex_unlock(&self->mutex);
    for (size_t i = 0; i < ACTORS; i++) {
        pthread_join(self->actors[i].thread, NULL);
        arena_destroy(self->actors[i].memory);
    }
}

static void views_equal_their_queries_in_every_snapshot(void **state)
{
    uint64_t count = trial_seed_count(6), failures = 0;
    tally totals = {0};

    (void)state;
    for (uint64_t i = 0; i < count; i++) {
        uint64_t seed = trial_first_seed() + i;
        tenon_jit_options options = {.mode = TENON_JIT_TCC, .detect = (tenon_jit_detect)(seed % 3)};
        stage self = {.mutex = PTHREAD_MUTEX_INITIALIZER,
                      .changed = PTHREAD_COND_INITIALIZER,
                      .totals = &totals};

        if (trial_open(&self.tenon, seed, &options)) perform(&self);
        failures += self.tenon.failed;
        trial_close(&self.tenon);
    }
    print_message("%ju commits, %ju waits, %ju conflicts\n", (uintmax_t)totals.commits,
                  (uintmax_t)totals.waits, (uintmax_t)totals.conflicts);
    assert_int_equal(failures, 0);
    assert_true(totals.commits > 0 && (count < 6 || totals.waits + totals.conflicts > 0));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(views_equal_their_queries_in_every_snapshot)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
