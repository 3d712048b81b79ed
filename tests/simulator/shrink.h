/* Making a failing scenario small, and naming what is left of it. */
#ifndef TESTS_SIMULATOR_SHRINK_H
#define TESTS_SIMULATOR_SHRINK_H

#include "tests/simulator/scenario.h"

/* Drops steps and their switches for as long as the run fails the check that it just has. */
void shrink(scenario *plan, arena *memory);

/* The numbers of the steps that are kept, as in "3,7p,12", where "p" marks a preemptible one. */
const char *shrink_selection(const scenario *plan, arena *memory);
bool shrink_select(scenario *plan, const char *selection); /* false if it is malformed */

#endif
