/*
 * Random DDL. Names come from small sets, so the same texts meet many schemas. Values are quoted
 * digits, which every type here takes. It expects the enum `digit` and the domain `small`.
 */
#ifndef TESTS_SUPPORT_GENERATE_DDL_H
#define TESTS_SUPPORT_GENERATE_DDL_H

#include "tests/support/generator.h"

/* One of t0 to t3, or the temporary `scratch`. The views m0, m1, v0 and v1 have columns x and y. */
typedef struct known_table {
    const char *name;
    string_list columns;
} known_table;

typedef struct known_schema {
    LIST(known_table) tables;
    bool in_transaction;
} known_schema;

const char *generate_ddl(generator *self, const known_schema *known); /* it may well fail */
const char *random_digit(generator *self);                            /* or null */

#endif
