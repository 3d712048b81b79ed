/*
 * A seed picks where tasks are preempted, and for how long. They are preempted after a number of
 * points, from a few to thousands, and at a small set of *hot* sites, which opens windows that are
 * one instruction wide. A preempted task then:
 *
 * - competes with the others at the next switch;
 * - or falls behind all of them, as in probabilistic concurrency testing;
 * - or stalls for a time, as if it had lost its processor.
 */
#include "tests/simulator/scheduler.h"

#include "tests/simulator/dice.h"
#include "tests/simulator/fiber.h"
#include "tests/simulator/report.h"
#include "tests/simulator/stores.h"

#include <stdio.h>
#include <string.h>

enum {
    MOST_TASKS = 24,
    POINT_NS = 20,
    LONGEST_TURN_POINTS = 20000,
    LIVELOCK_POINTS = 200000000, /* bulk inserts that race under `not in` need some 80 million */
    LONGEST_PATIENCE = 120,      /* turns of a spin; enough for a waiter to go to sleep */
};

typedef enum task_state { TASK_FREE, TASK_READY, TASK_BLOCKED, TASK_ENDED } task_state;
typedef enum penalty { PENALTY_NONE, PENALTY_LAST_PLACE, PENALTY_STALL, PENALTIES } penalty;

struct task {
    task_state state;
    void *(*work)(void *context);
    void *context, *local;
    const void *awaited;
    const char *what;
    int64_t deadline_ns, place;
    dice random;
    int points_left;
    bool preemptible;
};

static fiber *fibers[MOST_TASKS];

static struct scheduler {
    task tasks[MOST_TASKS], *current, *end;
    uint64_t seed, points, hot_mask, spawned;
    uint64_t latest_work; /* the point at which it began */
    int64_t now_ns, last_place;
    penalty penalty;
    int usual_gap, longest_stall_ns;
    unsigned patience;
} self;

static fiber *fiber_of(const task *owner)
{
    return fibers[owner - self.tasks];
}

static _Noreturn void report_standstill(void)
{
    char waits[MOST_TASKS * 32] = "";

    for (const task *at = self.tasks; at < self.end; at++)
        if (at->state == TASK_BLOCKED)
            snprintf(waits + strlen(waits), sizeof waits - strlen(waits), " %s;", at->what);
    report_failure("every thread waits for ever:%s", waits);
}

/* Wakes the tasks whose time has come, and returns the next deadline, or 0. */
static int64_t ring_alarms(void)
{
    int64_t next_ns = 0;

    for (task *at = self.tasks; at < self.end; at++) {
        if (at->state != TASK_BLOCKED || !at->deadline_ns) continue;
        if (at->deadline_ns <= self.now_ns)
            at->state = TASK_READY;
        else if (!next_ns || at->deadline_ns < next_ns)
            next_ns = at->deadline_ns;
    }
    return next_ns;
}

static task *choose_other(void)
{
    task *chosen = NULL;
    uint64_t ready = 0;

    for (task *at = self.tasks; at < self.end; at++) {
        if (at->state != TASK_READY || at == self.current) continue;
        if (self.penalty == PENALTY_LAST_PLACE ? !chosen || at->place < chosen->place
                                               : dice_below(&self.current->random, ++ready) == 0)
            chosen = at;
    }
    return chosen;
}

/* Lets another task run. If none can and this one is `idle`, time leaps to the next deadline. */
static void yield(bool idle)
{
    task *from = self.current, *to;

    for (;;) {
        int64_t next_ns = ring_alarms();

        if ((to = choose_other())) break;
        if (from->state == TASK_READY && !(idle && next_ns)) return;
        if (!next_ns) report_standstill();
        self.now_ns = next_ns;
        idle = false;
    }
    report->counts[COUNT_SWITCHES]++;
    report_hash(self.points * MOST_TASKS + (uint64_t)(to - self.tasks));
    self.current = to;
    fiber_switch(fiber_of(from), fiber_of(to));
}

static void start_turn(task *owner)
{
    owner->points_left = owner->preemptible ? dice_between(&owner->random, 1, 2 * self.usual_gap)
                                            : LONGEST_TURN_POINTS;
}

static void preempt(void)
{
    task *current = self.current;

    start_turn(current);
    current->place = ++self.last_place;
    if (self.penalty == PENALTY_STALL) {
        current->state = TASK_BLOCKED;
        current->awaited = NULL;
        current->deadline_ns =
            self.now_ns + dice_between(&current->random, 1, self.longest_stall_ns);
    }
    yield(false);
}

static void count_point(void)
{
    self.now_ns += POINT_NS;
    REQUIRE(++self.points - self.latest_work < LIVELOCK_POINTS,
            "the threads run on without getting anywhere");
}

void scheduler_point(unsigned site)
{
    task *current = self.current;
    bool hot = current->preemptible && ((site + 1) * self.seed & self.hot_mask) == 0;

    count_point();
    if (--current->points_left <= 0 || (hot && dice_chance(&current->random, 40))) preempt();
}

void scheduler_spin(unsigned turns)
{
    count_point();
    if (turns > LONGEST_PATIENCE) stores_drain_all();
    if (turns < self.patience) return;
    self.current->place = ++self.last_place;
    yield(turns > LONGEST_PATIENCE);
}

void scheduler_begin_work(uint64_t salt, bool preemptible)
{
    task *current = self.current;

    current->random.state = dice_mix(self.seed, salt);
    current->preemptible = preemptible;
    self.latest_work = self.points;
    start_turn(current);
    if (dice_chance(&current->random, 60)) preempt();
}

void scheduler_block(const void *awaited, int64_t deadline_ns, const char *what)
{
    task *current = self.current;

    count_point();
    stores_drain(current);
    current->state = TASK_BLOCKED;
    current->awaited = awaited;
    current->deadline_ns = deadline_ns;
    current->what = what;
    yield(false);
}

void scheduler_wake(const void *awaited)
{
    for (task *at = self.tasks; at < self.end; at++)
        if (at->state == TASK_BLOCKED && at->awaited == awaited) at->state = TASK_READY;
}

void scheduler_sleep(int64_t duration_ns)
{
    scheduler_block(NULL, self.now_ns + duration_ns, "sleep");
}

/* ---- Tasks ---- */

static void serve(void)
{
    for (;;) {
        task *current = self.current;

        current->work(current->context);
        stores_drain(current);
        current->state = TASK_ENDED;
        scheduler_wake(current);
        if (current == self.tasks)
            fiber_switch(fiber_of(current), fiber_of_thread());
        else
            yield(false);
    }
}

task *scheduler_spawn(void *(*work)(void *context), void *context)
{
    task *made = self.tasks;

    while (made < self.end && made->state != TASK_FREE) made++;
    REQUIRE(made < self.tasks + MOST_TASKS, "too many threads");
    if (made == self.end) self.end++;
    if (!fiber_of(made)) fibers[made - self.tasks] = fiber_create(serve);
    stores_drain(self.current);
    *made = (task){.state = TASK_READY,
                   .work = work,
                   .context = context,
                   .place = ++self.last_place,
                   .random = {dice_mix(self.seed, ~self.spawned++)},
                   .preemptible = true};
    start_turn(made);
    return made;
}

void scheduler_join(task *other)
{
    while (other->state != TASK_ENDED) scheduler_block(other, 0, "a thread's end");
    other->state = TASK_FREE;
}

void scheduler_run(uint64_t seed, void *(*work)(void *context), void *context)
{
    dice random = {seed};

    self = (struct scheduler){.seed = dice_mix(seed, 1) | 1, .now_ns = 1, .end = self.tasks};
    self.penalty = (penalty)dice_below(&random, PENALTIES);
    self.usual_gap = DICE_PICK(&random, 3, 15, 60, 300, 2000, 10000);
    self.hot_mask = ~(UINT64_MAX >> DICE_PICK(&random, 3, 4, 5, 6, 63));
    self.longest_stall_ns = DICE_PICK(&random, 2000, 30000, 500000);
    self.patience = dice_chance(&random, 50) ? LONGEST_PATIENCE : 0;
    stores_reset(dice_chance(&random, 60));

    self.current = scheduler_spawn(work, context);
    fiber_switch(fiber_of_thread(), fiber_of(self.current));
    for (const task *at = self.tasks + 1; at < self.end; at++)
        REQUIRE(at->state == TASK_FREE, "a thread was never joined");
    report->counts[COUNT_POINTS] += self.points;
}

task *scheduler_current(void)
{
    return self.current;
}

void **scheduler_local(void)
{
    return &self.current->local;
}

int64_t scheduler_now_ns(void)
{
    return self.now_ns;
}

bool scheduler_chance(int percent)
{
    return dice_chance(&self.current->random, percent);
}
