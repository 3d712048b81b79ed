/*
 * A change of the schema, as a list of *edits*: each makes, changes or drops one declaration, and
 * says what it continues. DDL, a replica and a migration differ only in how they come by these.
 */
#ifndef JIT_SCHEMA_EDIT_H
#define JIT_SCHEMA_EDIT_H

#include "jit/schema/version.h"

/* How a sequence goes on, where that is not as its declaration or its column does. */
typedef struct edit_counter {
    size_t column; /* of an identity, or of the row id; 0 for a declared sequence */
    bool has_own_lineage;
    const plan_sequence *former; /* then the one that it continues, or NULL */
    bool restarts;
    int64_t restart;
} edit_counter;

typedef struct schema_edit {
    /* In a validated catalog, `model`. Its `object` is NULL if `former` is dropped. */
    catalog_declaration declared;
    const catalog *model;
    const char *key, *source; /* as in tenon_declaration */
    const char *from_files;
    const schema_entry *former; /* of the same kind, or NULL. No two edits have the same. */

    /* For a table that has a former one. Each has an item for each declared column. */
    size_t *sources;            /* its former place, or PLAN_NONE */
    sql_text *fills;            /* see catalog_column.fill */
    const tenon_value *missing; /* of the added ones; or NULL to take their defaults */
    bool rewrites;              /* even if its rows could stay */

    bool renames_labels; /* of an enum: its values go by their places, and not by their labels */
    LIST(edit_counter) counters;
} schema_edit;

typedef struct schema_edits {
    LIST(schema_edit) all;
    string_list shared_locks, exclusive_locks; /* names, besides those that the edits concern */
    bool is_proven;                            /* a primary has held the rows to all of it */
} schema_edits;

/*
 * Adds an edit that takes `former`, which may be NULL, to `declared`, with each column continuing
 * the one of its name. The result is good until the next.
 */
schema_edit *edits_add(arena *memory, schema_edits *edits, const catalog *model,
                       catalog_declaration declared, const schema_entry *former);
void edits_drop(arena *memory, schema_edits *edits, const schema_entry *former);

const char *edit_print(arena *memory, catalog_declaration declared); /* as DSL */

#endif
