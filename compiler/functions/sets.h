/*
 * Functions of many rows, all of which work on arrays.
 *
 * A set-returning function is a row of the table of functions that is named "setof NAME". It
 * returns an array, whose elements are its rows.
 *
 * A collector is an aggregate whose row is named "aggregate NAME". It takes the array of a group's
 * values, or null if there are none, and then any direct arguments. Several arguments, or one that
 * is an array, are collected as records whose fields have empty names.
 */
#ifndef COMPILER_FUNCTIONS_SETS_H
#define COMPILER_FUNCTIONS_SETS_H

#include "compiler/functions/function.h"

enum { SQL_MOST_DECLARED_COLUMNS = 2, SQL_MOST_COLLECTED = 2 };

/* The columns of a function's rows, unless it has just one that is named after the function. */
typedef struct sql_row_function {
    const char *name;
    struct {
        const char *name;
        int kind; /* of a field of the records that it returns; 0 if it returns plain values */
    } columns[SQL_MOST_DECLARED_COLUMNS];
    /* Its columns are those of `as t(a int, …)`, which it gets as a last argument: a record of
     * nulls. */
    bool takes_definition;
} sql_row_function;

typedef struct sql_collector {
    const char *name;
    size_t count;                  /* of the arguments that it collects */
    int kinds[SQL_MOST_COLLECTED]; /* to which they are cast; 0 for any */
    bool within_group;             /* they are the keys of `within group (order by …)` */
    bool skips_nulls;              /* a row with a null among them is left out */
    bool takes_doubles;            /* in place of other numbers */
} sql_collector;

const sql_row_function *sql_find_row_function(const char *name); /* or NULL */
const sql_collector *sql_find_collector(const char *name);       /* or NULL */
bool sql_returns_set(const char *name);

/* The array of a set-returning function's rows. */
sql_expr *sql_set_call(const sql_typing *typing, sql_place at, const char *name,
                       const sql_exprs *args);

/* The array of the integers or times in a series. `args` are its start, stop and step. */
sql_expr *sql_series(const sql_typing *typing, sql_place at, data_type type, const sql_exprs *args);
bool sql_is_series(const sql_expr *array);

/* What array_agg must collect for a collector's `args`, and the result, given that array first. */
sql_expr *sql_collected_value(const sql_typing *typing, sql_place at,
                              const sql_collector *collector, sql_exprs *args);
sql_expr *sql_collector_call(const sql_typing *typing, sql_place at, const sql_collector *collector,
                             const sql_exprs *args);

#endif
