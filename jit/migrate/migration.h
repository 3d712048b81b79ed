/*
 * A migration
 *
 * 1. pairs each declared table and column with a stored one, by name or by hint (match.c);
 * 2. says what differs, and what of that loses data (plan.c);
 * 3. makes that one change of the open database's schema, as DDL does (edits.c, apply.c).
 *
 * It can also *copy* the stored rows into a new database in memory (transfer.c, convert.c). That
 * finds the rows that do not fit (blame.c). And as a JIT links its C functions only once, a change
 * of those puts such a copy in the place of a closed database (migrate.c).
 *
 * Unless a function says otherwise, it needs the guard of `memory`.
 */
#ifndef JIT_MIGRATE_MIGRATION_H
#define JIT_MIGRATE_MIGRATION_H

#include "jit/api/jit.h"
#include "jit/schema/edit.h"

#define MIGRATION_NEW SIZE_MAX /* in place of a stored column or table */

/* A table that stays. */
typedef struct migration_table {
    const catalog_table *stored, *declared;
    size_t *sources; /* for each declared column, its stored one */

    const char *query; /* for the stored rows, each followed by its fills */
    size_t first_row;  /* the number that the load gives to the first of those */
    bool has_offender;
} migration_table;

/* Whether the declared column gets the values of its `fill`, which it does only once. */
static inline bool migration_fills(const migration_table *table, size_t column)
{
    const catalog_column *declared = table->declared->columns.items[column];
    size_t source = table->sources[column];

    return declared->fill.text && !declared->generated.text &&
           (source == MIGRATION_NEW ||
            !type_equal(table->stored->columns.items[source]->type, declared->type));
}

/* Whether it gets its values from the stored row in any way. */
static inline bool migration_copies(const migration_table *table, size_t column)
{
    return migration_fills(table, column) ||
           (table->sources[column] != MIGRATION_NEW &&
            !table->declared->columns.items[column]->generated.text);
}

/* A schema, and a database of it. */
typedef struct migration_side {
    tenon_jit *jit;
    const catalog *model;
    tenon_db *db;
    tenon_connection *conn;
} migration_side;

typedef struct migration {
    arena *memory;
    tenon_error *error; /* never NULL */
    migration_side stored, declared;
    int flags;
    bool is_shared;           /* the caller has the database open, so others may be using it */
    char **told;              /* receives a copy of each plan, in place of the last */
    const jit_version *base;  /* which has the stored model */
    size_t *sources;          /* for each declared table, its stored one */
    size_t *sequence_sources; /* likewise */
    LIST(migration_table *) kept;
    buffer plan;
    string_list losses;  /* the steps that lose data */
    size_list offenders; /* by their numbers in the load, which leaves them out */

    /* These are the owner's to free. */
    tenon_jit_result *rows;
    jit_text_buffer texts[CATALOG_MAX_COLUMNS]; /* behind the converted values of a row */
} migration;

/* Matches and plans against `base`, and refuses a loss of data that the flags do not allow. */
tenon_status migration_prepare(migration *self, const jit_version *base);
tenon_status migration_match(migration *self);
void migration_plan(migration *self);

bool migration_changes_c(const migration *self);
void migration_list_edits(const migration *whole, schema_edits *edits);

/* Prepares and makes the change on the stored side's connection. It runs outside any guard. */
tenon_status migration_apply(const migration *request);

/* ---- Sequences and identities ---- */

/* One that goes on from a stored one. */
typedef struct migration_counter {
    const catalog_sequence *stored, *declared;
    const char *what; /* for messages */
} migration_counter;

typedef LIST(migration_counter) migration_counters;

/* `model` is the declared one, or one with the same declarations and other ids. */
migration_counters migration_list_counters(const migration *self, const catalog *model);
tenon_status migration_check_counters(const migration *self);

/* Whether it has a new start, which lies beyond its last value. */
bool migration_restarts(const migration *self, migration_counter counter);

/* For a copy. It precedes the load, in which the default of a new column may take values. */
tenon_status migration_carry_sequences(migration *self);

/* ---- Values. Neither needs the guard. ---- */

bool migration_widens(data_type from, data_type to); /* no value can lose anything */

/* `value` may come to point into `room`. */
tenon_status migration_convert(data_type from, data_type to, tenon_value *value,
                               jit_text_buffer *room, tenon_error *error);

/* ---- Rows ---- */

/* The row that a load refused. */
typedef struct migration_fault {
    migration_table *table; /* NULL if no one row is at fault */
    size_t row;             /* among the table's */
    bool is_own;            /* the row was refused before the keys and views saw any */
    const char *column;     /* whose value could not be converted, or NULL */
} migration_fault;

/* Opens a new declared database, and loads it in a transaction that stays open. */
tenon_status migration_transfer(migration *self, migration_fault *fault);

/* Replaces `self->rows` by the result of `sql`. It needs no guard. */
tenon_status migration_query(migration *self, const migration_side *side, const char *sql);

/* Each sets the error, naming the first few rows at fault, and returns its status. */
tenon_status migration_blame_load(migration *self, migration_fault fault);
tenon_status migration_blame_commit(migration *self);

#endif
