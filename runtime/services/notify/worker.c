/*
 * A commit cannot wake a thousand subscribers, most of whom it does not concern. So a plan with
 * more than a few is driven by a worker, which wakes only those that have news. It starts when one
 * of them first waits, and takes its plans in turn, a slice at a time.
 */
#include "runtime/services/notify/hub.h"

enum { BUSY_NS = 100000 };

typedef struct round {
    uint64_t mask;
    bool has_worked, has_met_driver;
    size_t notes;
} round;

static bool is_in_charge(const plan_worker *self, const live_plan *plan)
{
    return plan->has_worker && plan->is_rerun == self->drives_reruns;
}

/* With the hub's mutex: the next of its plans that has work, held; or NULL. */
static live_plan *find_work(const plan_worker *self, live_plan *plan, round *seen)
{
    for (; plan; plan = TAILQ_NEXT(plan, link)) {
        if (!is_in_charge(self, plan)) continue;
        seen->mask |= plan->mask;
        if (batch_first(plan)) break;
    }
    if (plan) plan->holds++;
    return plan;
}

/* A subscriber that is filling a large result keeps no other plan waiting. */
static round drive_each(const plan_worker *self)
{
    notify_hub *hub = self->db->hub;
    round seen = {0};

    platform_lock(&hub->mutex);
    live_plan *plan = find_work(self, TAILQ_FIRST(&hub->plans), &seen);

    platform_unlock(&hub->mutex);
    while (plan) {
        if (platform_try_lock(&plan->mutex)) {
            seen.notes += drive_plan(plan, NULL);
            seen.has_worked = true;
            platform_unlock(&plan->mutex);
        } else {
            seen.has_met_driver = true;
        }
        platform_lock(&hub->mutex);
        live_plan *next = find_work(self, TAILQ_NEXT(plan, link), &seen);

        platform_unlock(&hub->mutex);
        plan_release(plan);
        plan = next;
    }
    return seen;
}

static round collect_and_drive(const plan_worker *self)
{
    platform_lock(&self->db->hub->mutex);
    batch_collect(self->db, true);
    platform_unlock(&self->db->hub->mutex);
    return drive_each(self);
}

static bool is_closing(const notify_hub *hub)
{
    return atomic_load(&hub->is_closing); /* pairs with worker_stop_all */
}

static bool has_work(const plan_worker *self, uint64_t mask)
{
    notify_hub *hub = self->db->hub;
    const live_plan *plan;
    bool has_any = false;

    platform_lock(&hub->mutex);
    TAILQ_FOREACH (plan, &hub->plans, link)
        has_any |= is_in_charge(self, plan) && (batch_first(plan) || plan->mask & ~mask);
    has_any |= inbox_has(hub, mask);
    platform_unlock(&hub->mutex);
    return has_any;
}

static void *work(void *context)
{
    plan_worker *self = context;
    notify_hub *hub = self->db->hub;
    size_t notes = 0;

    while (!is_closing(hub)) {
        round seen = collect_and_drive(self);

        notes += seen.notes;
        if (seen.has_worked) {
            if (seen.notes < NOTES_PER_SLICE) sleeper_pace(&notes);
        } else if (seen.has_met_driver) {
            platform_sleep_ns(BUSY_NS);
        } else {
            sleeper_arm(hub, &self->sleeper, seen.mask);
            if (has_work(self, seen.mask) || is_closing(hub)) continue;
            sleeper_wait(hub, &self->sleeper, 0);
            notes = 0;
        }
    }
    return NULL;
}

bool worker_take(live_plan *plan)
{
    notify_hub *hub = plan->db->hub;
    plan_worker *self = &hub->workers[plan->is_rerun];

    /* No commit announces the mark of a subscriber that starts again. */
    if (plan->has_worker && !batch_first(plan)) return true;
    plan->has_worker = self->thread.started || platform_thread_start(&self->thread, work, self);
    sleeper_ring(hub, &self->sleeper);
    return plan->has_worker;
}

void worker_stop_all(tenon_db *db)
{
    atomic_store(&db->hub->is_closing, true); /* pairs with is_closing */
    for (size_t i = 0; i < 2; i++) {
        sleeper_ring(db->hub, &db->hub->workers[i].sleeper);
        platform_thread_join(&db->hub->workers[i].thread);
    }
}
