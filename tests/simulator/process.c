#include "tests/simulator/process.h"

#include "tests/simulator/report.h"
#include "tests/simulator/world.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

/* About ten times what the heaviest seeds within bound.h take. */
enum { WATCHDOG_SECONDS = 60 };

void process_start_watchdog(void)
{
    setitimer(ITIMER_VIRTUAL, &(struct itimerval){.it_value.tv_sec = WATCHDOG_SECONDS}, NULL);
}

bool process_run(void (*work)(const void *context), const void *context)
{
    int status;

    report->kind[0] = '\0';
    fflush(stdout);
    pid_t child = fork();
    if (child == 0) {
        work(context);
        exit(EXIT_SUCCESS);
    }
    if (child < 0 || waitpid(child, &status, 0) != child) abort();
    if (status == 0) return true;
    if (report->kind[0]) return false;
    snprintf(report->kind, sizeof report->kind, "the process ended: %s",
             WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : "a sanitizer's report");
    snprintf(report->message, sizeof report->message, "%s", report->kind);
    return false;
}

static void run_scenario(const void *plan)
{
    arena *memory = arena_create();

    process_start_watchdog();
    world_run(plan, memory);
    _exit(EXIT_SUCCESS);
}

bool process_run_scenario(const scenario *plan)
{
    return process_run(run_scenario, plan);
}
