/* Simulated threads, called tasks, and their clock. One runs at a time, until a switch point. */
#ifndef TESTS_SIMULATOR_SCHEDULER_H
#define TESTS_SIMULATOR_SCHEDULER_H

#include <stdbool.h>
#include <stdint.h>

typedef struct task task;

/* Runs `work` as the first task. It must outlast the others. */
void scheduler_run(uint64_t seed, void *(*work)(void *context), void *context);

task *scheduler_spawn(void *(*work)(void *context), void *context);
void scheduler_join(task *other);
task *scheduler_current(void);
void **scheduler_local(void); /* the current task's own pointer, at first NULL */

/*
 * Has the current task's next switches follow from `salt` alone, so that they stay where they are
 * when other work is left out. Unless `preemptible`, it runs on until it has to wait.
 */
void scheduler_begin_work(uint64_t salt, bool preemptible);

/* A place where the task may be preempted. `site` tells it from most others. */
void scheduler_point(unsigned site);
void scheduler_spin(unsigned turns);

/* Until `awaited` is woken, or `deadline_ns` passes unless it is 0. `what` is for reports. */
void scheduler_block(const void *awaited, int64_t deadline_ns, const char *what);
void scheduler_wake(const void *awaited);
void scheduler_sleep(int64_t duration_ns);
int64_t scheduler_now_ns(void);

bool scheduler_chance(int percent); /* by the current task's dice */

#endif
