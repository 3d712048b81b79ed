/* A database of a generated schema, and what statements do in it, as text that can be compared. */
#ifndef TESTS_SUPPORT_TRIAL_H
#define TESTS_SUPPORT_TRIAL_H

#include "jit/include/tenon_jit.h"
#include "tests/support/generator.h"

typedef struct trial_prepared {
    const char *sql;
    tenon_jit_statement *statement;
} trial_prepared;

typedef struct trial {
    uint64_t seed;
    generator *random;
    arena *memory; /* the generator's */
    tenon_jit *jit;
    tenon_db *db;
    LIST(trial_prepared) prepared;
    buffer script; /* what has run, for the report of a failure */
    bool failed;
} trial;

typedef struct outcome {
    const char *sqlstate; /* empty after success */
    const char *message;
    uint64_t row_count;
    string_list rows;
} outcome;

/* Seeds run from TENON_FIRST_SEED, or 1. There are TENON_SEEDS of them, or `usual`. */
uint64_t trial_first_seed(void);
uint64_t trial_seed_count(uint64_t usual);

/* False if it failed, or if the schema has a view of a shape that the manual says is refused. */
bool trial_open(trial *self, uint64_t seed, const tenon_jit_options *options);
bool trial_open_empty(trial *self, uint64_t seed); /* without tables, on TinyCC */
/* The same, with a generator whose `lua` the caller has written. */
bool trial_open_schema(trial *self, uint64_t seed, generator *random,
                       const tenon_jit_options *options);
void trial_close(trial *self);

/* Prints the first failure with its seed, its schema and the script so far. */
void trial_fail(trial *self, const char *format, ...) PRINTF_LIKE(2, 3);

/* Any thread may call this, with an arena and a connection of its own. */
outcome trial_run(const trial *self, arena *memory, tenon_connection *conn, const char *sql);

/* The same for a query that is asked again and again, by the trial's own thread. */
outcome trial_read(trial *self, tenon_connection *conn, const char *sql);

/* Adds a field to a row's text. `value` is NULL for null; a decimal loses its trailing zeros, and a
 * citext its capitals. */
void outcome_add_field(buffer *row, const char *value, tenon_kind kind);

/* Fails the trial if they differ. Unless `ordered`, it sorts their rows. */
void trial_expect(trial *self, const char *sql, outcome found, outcome expected, bool ordered);

/* Compares each view with its query, as `conn` sees them. */
void trial_check_views(trial *self, tenon_connection *conn);
void trial_verify(trial *self, tenon_connection *conn);

#endif
