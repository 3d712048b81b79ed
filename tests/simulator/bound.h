/*
 * What keeps a seed small. Joins multiply their sources' rows, so a few hundred equal keys would
 * outgrow the simulator's memory and its watchdog. The bound holds under any schedule: it supposes
 * that every insert succeeds, that nothing is deleted, and that all keys match.
 */
#ifndef TESTS_SIMULATOR_BOUND_H
#define TESTS_SIMULATOR_BOUND_H

#include "tests/simulator/dice.h"
#include "tests/simulator/scenario.h"

enum {
    BOUND_TABLE_ROWS = 1000,
    BOUND_COMBINATIONS = 50000, /* of rows of a derived relation's sources */
};

/* Takes out inserting steps at random until every relation is within the bound. */
void bound_scenario(scenario *plan, arena *memory, dice *random);

#endif
