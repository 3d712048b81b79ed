/*
 * Random triggers on a chain of tables, and writes that fire them. Each trigger adds what it sees
 * to the table `log`. With plain index scans, PostgreSQL meets all rows in the same order as Tenon.
 */
#ifndef TESTS_SUPPORT_GENERATE_TRIGGER_H
#define TESTS_SUPPORT_GENERATE_TRIGGER_H

#include "tests/support/generator.h"

enum { TRIGGER_TABLES = 3 }; /* t0, t1, … */

/* DDL for tables with rows, and for stored views, which also become the generator's relations. */
string_list generate_trigger_tables(generator *self);
string_list generate_triggers(generator *self);
const char *generate_firing_write(generator *self);

#endif
