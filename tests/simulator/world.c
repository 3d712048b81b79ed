/* The host: it opens the database, lets the actors loose, closes or crashes it, and checks. */
#include "tests/simulator/world.h"

#include "runtime/storage/tree/tree_node.h"
#include "tests/simulator/memory.h"
#include "tests/simulator/platform.h"
#include "tests/simulator/report.h"
#include "tests/simulator/scheduler.h"
#include "tests/support/disk.h"

enum { STEPS_AFTER_CRASH = 3, DOUBT_NS = 2000000, SETTLING_NS = 1000000000, LEAST_FANOUT = 4 };

/* atomics.h gives these to the runtime. */
size_t world_tree_fanout;
unsigned world_threshold;

static void perform_script(actor *self)
{
    const scenario *plan = self->world->scenario;
    int steps_left = STEPS_AFTER_CRASH;

    for (size_t i = 0; i < plan->steps.count && steps_left; i++) {
        const step *next = &plan->steps.items[i];

        if (!next->kept || next->life != self->world->life || next->actor != self->number) continue;
        scheduler_begin_work(i, next->preemptible);
        actor_perform(self, next);
        steps_left -= self->world->is_crashing && disk_has_faulted();
    }
}

static void perform(actor *self, step_kind kind)
{
    step *next = ARENA_NEW(self->world->memory, step);

    next->kind = kind;
    actor_perform(self, next);
}

static actor *enter(world *self, int number)
{
    self->actors[number] = (actor){.world = self, .number = number};
    return *scheduler_local() = &self->actors[number];
}

/* ---- Opening ---- */

static void end_faults(world *self)
{
    if (disk_has_faulted()) report->counts[self->is_crashing ? COUNT_CRASHES : COUNT_FILE_FAULTS]++;
    disk_set_faults((disk_faults){0});
    memory_refuse(0, 0);
}

static void close_database(world *self, bool loses_power)
{
    tenon_close(self->db);
    self->db = NULL;
    REQUIRE(disk_open_handles() == 0, "a file is left open");
    if (!disk_has_faulted()) self->history.durable_before = ++self->tick;
    end_faults(self);
    if (loses_power) disk_lose_power();
}

static void open_database(world *self, const tenon_options *options)
{
    for (;;) {
        uint64_t refusals = memory_refusals(), promised = self->history.durable_before;
        tenon_error error;
        tenon_status status =
            tenon_open(tenon_jit_program(self->schema->jit), options, &self->db, &error);
        bool faulted = disk_has_faulted() || memory_refusals() > refusals;

        REQUIRE(status == TENON_OK || (faulted && status != TENON_DATA_CORRUPTED),
                "the database does not open: %s", error.message);
        if (!faulted) break;
        report_trace("opening meets a fault");
        close_database(self, scheduler_chance(50));
        self->history.durable_before = promised;
    }
    end_faults(self);
}

static void note_in_doubt(void *context, const tenon_prepared_info *info)
{
    world *self = context;

    LIST_PUSH(self->memory, self->found->in_doubt, arena_format(self->memory, "%s", info->id));
}

static history recover(world *self, actor *host, recovered found)
{
    self->found = &found;
    for (size_t i = 0; i < self->schema->table_count; i++) {
        step read = {.kind = STEP_STATEMENT, .statement = self->schema->audits.items[i]};
        event *call = call_begin(host, &read);

        call_execute(host, call);
        found.data.tables[i] = call->rows;
    }
    REQUIRE(tenon_list_prepared(host->conn, note_in_doubt, self) == TENON_OK,
            "the transactions in doubt cannot be listed");
    self->found = NULL;
    return check_recovery(&self->history, &found);
}

static void check_copy(world *self, copy taken)
{
    uint64_t promised = self->history.durable_before;
    actor *host = enter(self, ACTOR_HOST);

    report_trace("-- \"%s\" is opened", taken.path);
    open_database(self, &(tenon_options){.path = taken.path, .must_exist = true});
    actor_connect(host);
    recover(self, host, (recovered){.from = taken.from, .to = taken.to, .is_copy = true});
    perform(host, STEP_VERIFY);
    close_database(self, false);
    self->history.durable_before = promised;
    report->counts[COUNT_COPIES]++;
}

/* ---- Living ---- */

static void *act(void *context)
{
    actor *self = *scheduler_local() = context;

    actor_connect(self);
    perform_script(self);
    actor_disconnect(self);
    self->world->running--;
    scheduler_wake(&self->world->running);
    return NULL;
}

static bool has_doubts(const world *self)
{
    LIST_EACH (subject, self->history.transactions)
        if (subject->in_doubt) return true;
    return false;
}

/* Ends the waits for transactions in doubt: by finishing those, or without a log by cancelling. */
static void watch_over(world *self, actor *host)
{
    while (self->running) {
        if (!has_doubts(self) && !disk_has_faulted()) {
            scheduler_block(&self->running, 0, "the actors");
            continue;
        }
        scheduler_sleep(DOUBT_NS);
        if (!self->running) break;
        perform(host, scheduler_chance(70) ? STEP_COMMIT_PREPARED : STEP_ROLLBACK_PREPARED);
        for (int i = 0; disk_has_faulted() && i < self->plan->actor_count; i++) {
            step *cancel = ARENA_NEW(self->memory, step);

            *cancel = (step){.kind = STEP_CANCEL, .number = i};
            if (self->actors[i].conn && tenon_is_waiting(self->actors[i].conn))
                actor_perform(host, cancel);
        }
    }
}

static void run_actors(world *self, actor *host)
{
    task *tasks[MOST_ACTORS];
    int count = self->running = self->plan->actor_count;

    for (int i = 0; i < count; i++) {
        self->actors[i] = (actor){.world = self, .number = i};
        tasks[i] = scheduler_spawn(act, &self->actors[i]);
    }
    watch_over(self, host);
    for (int i = 0; i < count; i++) scheduler_join(tasks[i]);
}

static void wind_down(world *self, actor *host)
{
    memory_refuse(0, 0);
    while (self->life + 1 == self->scenario->life_count && has_doubts(self))
        perform(host, scheduler_chance(70) ? STEP_COMMIT_PREPARED : STEP_ROLLBACK_PREPARED);
    perform(host, STEP_AUDIT);
    perform(host, STEP_VERIFY);
    replica_close(host);
    if (!self->history.subscribers.count) return;
    scheduler_sleep(SETTLING_NS);
    LIST_EACH (reader, self->history.subscribers) {
        if (!reader->subscription) continue;
        subscriber_poll(reader);
        reader->caught_up = true;
    }
}

/* Without memory, garbage may leak. A changed schema has other blocks than the first. */
static void check_leaks(world *self, actor *host, size_t blocks_at_first)
{
    if (self->plan->options.path || self->scenario->real_heap || memory_refusals() ||
        self->has_changed_schema)
        return;
    LIST_EACH (reader, self->history.subscribers) subscriber_stop(reader);
    size_t blocks = leaks_count_other_blocks(host->conn);

    REQUIRE(blocks == blocks_at_first, "%zd blocks were never reclaimed", blocks - blocks_at_first);
    report->counts[COUNT_LEAK_CHECKS]++;
}

static void live(world *self)
{
    const life_plan *plan = self->plan = &self->scenario->lives[self->life];

    report_trace("-- life %d: %s, durability %d, then %s", self->life,
                 plan->options.path ? "stored" : "in memory", plan->options.durability,
                 plan->loses_power ? "the power fails" : "the process ends");
    perform_script(enter(self, ACTOR_OPENER));
    open_database(self, &plan->options);

    actor *host = enter(self, ACTOR_HOST);
    actor_connect(host);
    self->history = recover(self, host, (recovered){.from = self->tick, .to = self->tick});
    report->counts[COUNT_RECOVERIES] += self->life > 0;
    size_t blocks = plan->options.path ? 0 : leaks_count_other_blocks(host->conn);
    perform_script(host);
    run_actors(self, host);
    wind_down(self, host);
    check_leaks(self, host, blocks);
    close_database(self, plan->loses_power);
    check_history(&self->history);
    LIST_EACH (taken, self->copies) check_copy(self, taken);
    self->copies.count = 0;
}

static void *host_lives(void *context)
{
    world *self = context;

    for (; self->life < self->scenario->life_count; self->life++) live(self);
    return NULL;
}

void world_run(const scenario *plan, arena *memory)
{
    model rules = {.schema = plan->schema, .memory = memory};
    world self = {.scenario = plan, .schema = plan->schema, .memory = memory};

    report->seed = report->hash = plan->seed;
    self.history = (history){.model = &rules, .memory = memory};
    LIST_PUSH(memory, self.history.moments, (moment){0});
    world_tree_fanout = plan->tall_trees ? LEAST_FANOUT : TREE_INNER_SLOTS;
    world_threshold = plan->threshold;
    memory_start(plan->real_heap);
    platform_simulate(plan->seed);
    scheduler_run(plan->seed, host_lives, &self);
    memory_finish();
    disk_remove();
    report->counts[COUNT_SEEDS]++;
}
