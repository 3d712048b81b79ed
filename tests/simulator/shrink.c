#include "tests/simulator/shrink.h"

#include "tests/simulator/process.h"
#include "tests/simulator/report.h"

#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

enum { MOST_SECONDS = 60 };

typedef struct shrinker {
    scenario *plan;
    arena *memory;
    const char *kind;
} shrinker;

typedef LIST(bool *) flag_list;

static long seconds_spent(void)
{
    struct rusage used;

    getrusage(RUSAGE_CHILDREN, &used);
    return used.ru_utime.tv_sec + used.ru_stime.tv_sec;
}

/* Clears the flags, and sets them again unless the failure stays. */
static bool try_without(const shrinker *self, bool *const *flags, size_t count)
{
    if (!count || seconds_spent() > MOST_SECONDS) return false;
    for (size_t i = 0; i < count; i++) *flags[i] = false;
    if (!process_run_scenario(self->plan) && strcmp(report->kind, self->kind) == 0) return true;
    for (size_t i = 0; i < count; i++) *flags[i] = true;
    return false;
}

/* Of the kept steps of `actor`, or of all if that is negative. */
static flag_list list_flags(const shrinker *self, int actor, bool of_switches)
{
    flag_list flags = {0};

    for (size_t i = 0; i < self->plan->steps.count; i++) {
        step *at = &self->plan->steps.items[i];
        bool *flag = of_switches ? &at->preemptible : &at->kept;

        if (at->kept && *flag && (actor < 0 || at->actor == actor))
            LIST_PUSH(self->memory, flags, flag);
    }
    return flags;
}

static bool drop_actors(const shrinker *self)
{
    bool dropped = false;

    for (int actor = 0; actor <= ACTOR_OPENER; actor++) {
        flag_list flags = list_flags(self, actor, false);

        dropped |= try_without(self, flags.items, flags.count);
    }
    return dropped;
}

/* Tries all, then halves, and so on down to single flags. */
static bool drop_runs(const shrinker *self, bool of_switches)
{
    bool dropped = false;

    for (size_t length = list_flags(self, -1, of_switches).count; length; length /= 2) {
        flag_list flags = list_flags(self, -1, of_switches);

        for (size_t end = flags.count, count; end; end -= count) {
            count = end < length ? end : length;
            dropped |= try_without(self, flags.items + end - count, count);
        }
    }
    return dropped;
}

void shrink(scenario *plan, arena *memory)
{
    shrinker self = {plan, memory, arena_format(memory, "%s", report->kind)};

    for (bool dropped = true; dropped;) {
        dropped = drop_actors(&self);
        dropped |= drop_runs(&self, false);
        dropped |= drop_runs(&self, true);
    }
}

const char *shrink_selection(const scenario *plan, arena *memory)
{
    buffer text = {.memory = memory};

    for (size_t i = 0; i < plan->steps.count; i++)
        if (plan->steps.items[i].kept)
            buffer_printf(&text, "%s%zu%s", text.size ? "," : "", i,
                          plan->steps.items[i].preemptible ? "p" : "");
    return buffer_string(&text);
}

bool shrink_select(scenario *plan, const char *selection)
{
    for (size_t i = 0; i < plan->steps.count; i++) plan->steps.items[i].kept = false;
    while (*selection) {
        char *end;
        size_t number = strtoul(selection, &end, 10);

        if (end == selection || number >= plan->steps.count) return false;
        plan->steps.items[number].kept = true;
        plan->steps.items[number].preemptible = *end == 'p';
        end += *end == 'p';
        selection = end + (*end == ',');
    }
    return true;
}
