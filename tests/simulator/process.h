/* Runs in a child process, so that a crash is a failure like any other, and leaves nothing behind.
 */
#ifndef TESTS_SIMULATOR_PROCESS_H
#define TESTS_SIMULATOR_PROCESS_H

#include "tests/simulator/scenario.h"

/* False if `work` failed; the report then says how. */
bool process_run(void (*work)(const void *context), const void *context);
bool process_run_scenario(const scenario *plan);

/* Gives the seed that starts now a limit on its processor time. */
void process_start_watchdog(void);

#endif
