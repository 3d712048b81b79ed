/* What queries and statements mean, worked out by brute force on arrays of rows. */
#ifndef TESTS_SIMULATOR_MODEL_H
#define TESTS_SIMULATOR_MODEL_H

#include "tests/simulator/schema.h"

typedef struct row {
    cell cells[COLUMNS];
    uint32_t identity, version; /* of a table's row; no two rows or writes share one */
} row;

typedef LIST(row) row_list;

typedef struct state {
    row_list tables[MOST_TABLES];
} state;

/* The row before an insert, and after a delete, has no version. */
typedef struct change {
    size_t table;
    row before, after;
} change;

typedef LIST(change) row_changes;

typedef struct model {
    const schema *schema;
    arena *memory;
    uint32_t versions;
} model;

/* A set of statuses. */
typedef uint32_t violations;
#define VIOLATION(status) ((status) < 32 ? (violations)1 << (status) : 0)

typedef struct effect {
    row_list rows;         /* those that it read, or wrote in its target */
    violations violations; /* any one of which it may fail with */
    size_t cascaded;
} effect;

/* ---- model_query.c ---- */

row_list model_query(model *self, const state *data, const relation *query);
row_list model_search(model *self, const state *data, const statement *run, const cell *arguments);

/* By their cells alone, and as multisets. */
bool rows_have(row_list rows, const row *wanted);
bool rows_remove(row_list *rows, const row *wanted);
bool rows_equal(arena *memory, row_list first, row_list second);
row_list rows_copy(arena *memory, row_list rows);
const char *rows_text(arena *memory, row_list rows);

/* ---- model_write.c ---- */

state model_copy(model *self, const state *data);
bool model_equal(model *self, const state *first, const state *second);

/* False if a row is not the version that its change replaces. */
bool model_apply(model *self, state *data, row_changes changes);

/* Changes `data` and adds to `changes`, even if the statement fails. */
effect model_run(model *self, state *data, row_changes *changes, const statement *run,
                 const cell *arguments);

violations model_check(model *self, const state *data, bool at_commit);

#endif
