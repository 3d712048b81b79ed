/*
 * Random schemas and SQL that mean the same to Tenon and to PostgreSQL. Values come from tiny
 * domains, so that nulls, duplicates, matches and cascades are common, unless the schema is large.
 * No result depends on the order in which rows are met, but for the case of a citext. A seed gives
 * the same text each time in one build.
 */
#ifndef TESTS_SUPPORT_GENERATOR_H
#define TESTS_SUPPORT_GENERATOR_H

#include "catalog/base/arena.h"

#include <stdint.h>

/* Types whose values compare with each other. */
typedef enum family {
    FAMILY_INTEGER,
    FAMILY_TEXT,
    FAMILY_DECIMAL,
    FAMILY_FLOAT,
    FAMILY_BOOLEAN,
    FAMILY_CHAR,
    FAMILY_DATE,
    FAMILY_TIMESTAMP,
    FAMILY_BLOB,
    FAMILY_ENUM,
    FAMILY_CITEXT,
    FAMILY_INTERVAL,
    FAMILY_JSONB,
    FAMILY_INTEGERS, /* arrays */
    FAMILY_TEXTS,
    FAMILY_COUNT
} family;

typedef struct random_column {
    const char *name; /* or, in a scope, any expression */
    family family;
    bool not_null;
    bool computed; /* in a scope: a subquery cannot repeat it */
} random_column;

typedef LIST(random_column) random_columns;

/* A partial or expression index. */
typedef struct random_index {
    random_column key, tested;
    const char *condition; /* on `tested`; or NULL */
} random_index;

typedef struct random_relation {
    const char *name;
    random_columns columns;
    LIST(random_columns) keys; /* unique ones, the primary key first */
    const char *query;         /* NULL for a table */
    bool assertion;
    random_columns generated; /* they follow the other columns, so writes leave them out */
    LIST(random_index) indexes;
    bool has_deferrable_key; /* which `on conflict` refuses */
} random_relation;

typedef struct generator {
    arena *memory;
    uint64_t seed;
    LIST(random_relation *) relations; /* the tables first */
    size_t table_count;
    bool has_actions; /* some foreign key cascades, sets null or sets a default */
    buffer lua, ddl;  /* the schema for Tenon, and for PostgreSQL with assertions as plain views */
    unsigned aliases;
    bool in_view;
    bool is_large;      /* most values are among thousands, and no view refuses a write */
    bool has_many_rows; /* so that no value may grow with their number */
} generator;

typedef enum random_kind {
    RANDOM_QUERY,
    RANDOM_ORDERED_QUERY,
    RANDOM_INSERT,
    RANDOM_CHANGE, /* it may update or delete */
} random_kind;

typedef struct random_statement {
    random_kind kind;
    const char *sql;
} random_statement;

/* Makes a schema. */
generator *generator_create(uint64_t seed);
generator *generator_create_large(uint64_t seed);
void generator_destroy(generator *self);

const char *generate_row(generator *self, const random_relation *table); /* for `values` */
random_statement generate_insert(generator *self);
random_statement generate_write(generator *self);
random_statement generate_read(generator *self);
random_statement generate_indexed_read(generator *self);

size_t random_below(generator *self, size_t bound);
bool random_chance(generator *self, unsigned percent);

/* ---- For the generator's own files ---- */

#define TEXT(...) arena_format(self->memory, __VA_ARGS__)
#define ANY_OF(list) ((list).items[random_below(self, (list).count)])
#define ONE_OF(...)                                                                                \
    ((const char *[]){__VA_ARGS__}[random_below(self, sizeof((const char *[]){__VA_ARGS__}) /      \
                                                          sizeof(const char *))])

/* The columns that an expression can read. */
typedef struct random_scope {
    random_columns columns;
    const struct random_scope *outer;
} random_scope;

const char *joined(generator *self, const string_list *items);        /* with commas */
const char *names_of(generator *self, const random_columns *columns); /* likewise */
void scope_add(generator *self, random_scope *scope, const char *alias,
               const random_columns *columns);

/* Adds generated columns and computed indexes to a table that has all its other columns. */
void random_add_computed(generator *self, random_relation *table, buffer *lua);

bool has_extremes(family of); /* PostgreSQL has a min and a max of it, or for booleans their like */
family random_family(generator *self);
random_columns random_outputs(generator *self); /* named c0, c1, … */

/* `depth` is how many levels of subqueries there may be. */
const char *random_literal(generator *self, family wanted);
const char *random_value(generator *self, const random_scope *scope, family wanted, int depth);
const char *random_condition(generator *self, const random_scope *scope, int depth);
const char *random_match(generator *self, const random_scope *one, const random_scope *other);
random_column random_aggregate(generator *self, const random_scope *scope, family wanted);
const char *random_scalar(generator *self, const random_scope *outer, family wanted, int depth);
const char *random_source(generator *self, random_scope *scope, int depth);
const char *random_query(generator *self, const random_scope *outer, const random_columns *outputs,
                         int depth);

/* ---- generate_analytic.c: nothing here is for a view ---- */

const char *random_analytic_query(generator *self, const random_scope *outer,
                                  const random_columns *outputs, int depth);
const char *random_many_rows(generator *self, const random_columns *outputs);
void random_add_windows(generator *self, random_scope *scope, const random_columns *outputs);
/* What follows `group by`, for the scope's columns as keys. It adds grouping() to them. */
const char *random_grouping_sets(generator *self, random_scope *scope);

/* ---- generate_first.c ---- */

const char *random_first_rows(generator *self, const random_columns *outputs, int depth);
const char *random_first_value(generator *self, const random_scope *outer, family wanted);
const char *random_dependent_rows(generator *self, const random_scope *left, random_scope *scope);
const char *random_ordered_text(generator *self, const random_scope *rows, const char *filter);

/* ---- generate_text.c; the arguments are expressions of text ---- */

const char *random_pattern(generator *self, int depth);
const char *random_text_call(generator *self, const char *a, const char *b);
const char *random_text_test(generator *self, const char *text);

/* ---- generate_array.c; a source may read the row of `left` ---- */

bool is_array_family(family of);
bool has_array_family(family element);
const char *array_literal(generator *self, family wanted);
const char *array_operation(generator *self, family wanted, const char *a, const char *b);
const char *array_scalar(generator *self, const random_scope *scope, family wanted);
const char *array_predicate(generator *self, const random_scope *scope, random_column column);
const char *array_aggregate(generator *self, const random_scope *scope, family wanted);
const char *array_source(generator *self, const random_scope *left, random_scope *scope,
                         const char *alias);

#endif
