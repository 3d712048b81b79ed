/* Random SQL about time. It may read the columns id, z (an instant), t, d, i and zone. */
#ifndef TESTS_SUPPORT_GENERATE_TIME_H
#define TESTS_SUPPORT_GENERATE_TIME_H

#include "tests/support/generator.h"

/* These three have no quotes. */
const char *random_zone(generator *self);
const char *random_local_time(generator *self);
const char *random_interval(generator *self);

/* Casts of texts in many forms, some of them wrong. */
const char *random_time_text(generator *self);
const char *random_interval_text(generator *self);

const char *random_time_expression(generator *self);
const char *random_time_condition(generator *self); /* which an index can serve */

#endif
