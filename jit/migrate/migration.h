/*
 * A migration never edits a database. It
 *
 * 1. pairs each declared table and column with a stored one, by name or by hint (match.c);
 * 2. says what differs, and what of that loses data (plan.c);
 * 3. loads the stored rows into a new database in memory, whose one statement checks every
 *    constraint and fills every view (transfer.c, convert.c), or names those that fail (blame.c);
 * 4. has the runtime put that database in the directory's place, by one rename (migrate.c).
 *
 * Unless a function says otherwise, it needs the guard of `memory`.
 */
#ifndef JIT_MIGRATE_MIGRATION_H
#define JIT_MIGRATE_MIGRATION_H

#include "jit/api/jit.h"

#define MIGRATION_NEW SIZE_MAX /* in place of a stored column or table */

/* A table that stays. */
typedef struct migration_table {
    const catalog_table *stored, *declared;
    size_t *sources; /* for each declared column, its stored one */

    const char *query; /* for the stored rows */
    size_t first_row;  /* the number that the load gives to the first of those */
    bool has_offender;
} migration_table;

/* Whether the declared column gets the values of a stored one. */
static inline bool migration_copies(const migration_table *table, size_t column)
{
    return table->sources[column] != MIGRATION_NEW &&
           !table->declared->columns.items[column]->generated.text;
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

tenon_status migration_match(migration *self);
void migration_plan(migration *self);

/* It precedes the load, in which the default of a new column may take values. */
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
