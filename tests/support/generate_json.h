/* Random JSON, and SQL over a table `doc (id integer, b jsonb, j json)`. */
#ifndef TESTS_SUPPORT_GENERATE_JSON_H
#define TESTS_SUPPORT_GENERATE_JSON_H

#include "tests/support/generator.h"

/* JSON's text, with at most `depth` levels of containers. It has no single quote. */
const char *random_json(generator *self, int depth);

/* A jsonb that is computed from the row. It never fails. */
const char *random_jsonb(generator *self, int depth);

/* A query of one row's values, which lacks its `where`. It may fail, but in one way only. */
const char *random_json_probe(generator *self);

/* A query of many rows, in a fixed order. It never fails. */
const char *random_json_report(generator *self);

#endif
