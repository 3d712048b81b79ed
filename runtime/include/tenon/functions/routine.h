/* The functions that statements of PL/pgSQL become. compiler/bind/routine/ makes their calls. */
#ifndef TENON_FUNCTIONS_ROUTINE_H
#define TENON_FUNCTIONS_ROUTINE_H

/*
 * A *late* statement is compiled by the JIT when it is reached. Its arguments are its text, these
 * flags, a record of the variables that it may read, a record like the rows that are wanted or
 * null, and why it is late. It gives an array of records.
 */
enum {
    TENON_LATE_FOR_ROWS = 1 << 0,
    TENON_LATE_FOR_ONE = 1 << 1, /* a query stops after so many rows */
    TENON_LATE_FOR_TWO = 1 << 2,
    TENON_LATE_ALL_COLUMNS = 1 << 3, /* it must have as many as are wanted */
    TENON_LATE_ASSIGNMENT = 1 << 4,  /* of PL/pgSQL; its one row has the whole variable */
    TENON_LATE_COMPUTED = 1 << 5,    /* by `execute`, so the variables are $1, $2, … */
    TENON_LATE_USES_VARIABLE = 1 << 6,
    TENON_LATE_USES_COLUMN = 1 << 7,
    TENON_LATE_ONLY_READS = 1 << 8,
    TENON_LATE_POSTGRESQL_RULES = 1 << 9,
    TENON_LATE_EXPRESSION = 1 << 10, /* it is the select of one, if one column is wanted */
    TENON_LATE_IN_SQL = 1 << 12, /* it ends a function in SQL, so one column may be a whole row */
    TENON_LATE_FOR_NO_ROWS = 1 << 11, /* it is an error if it returns any */
};

/* What comes before the name of a variable that holds a transition table. */
#define TENON_LATE_TABLE "table "

/* The arguments of "routine raise", and the parts of an error that a handler can read. */
enum {
    TENON_RAISED_SQLSTATE,
    TENON_RAISED_MESSAGE,
    TENON_RAISED_DETAIL,
    TENON_RAISED_HINT,
    TENON_RAISED_SCHEMA,
    TENON_RAISED_TABLE,
    TENON_RAISED_COLUMN,
    TENON_RAISED_TYPE,
    TENON_RAISED_CONSTRAINT,
    TENON_RAISED_CONTEXT,
};

/* clang-format off */
#define TENON_ROUTINE_FUNCTIONS(X) \
    X("routine late", tenon_run_late, ARRAY_OF(TYPE_RECORD) | IS_RANDOM | TAKES_NULLS, TYPE_TEXT, TYPE_INTEGER, TYPE_RECORD, TYPE_RECORD, TYPE_TEXT) \
    X("routine late count", tenon_late_count, TYPE_BIGINT | IS_RANDOM, 0) \
    X("routine message", tenon_raised_message, TYPE_TEXT, TYPE_TEXT, TYPE_RECORD) \
    X("routine raise", tenon_raise_parts, TYPE_BOOLEAN | IS_RANDOM | TAKES_NULLS, TYPE_TEXT, TYPE_TEXT, TYPE_TEXT, TYPE_TEXT, TYPE_TEXT, TYPE_TEXT, TYPE_TEXT, TYPE_TEXT, TYPE_TEXT) \
    X("routine notice", tenon_raise_notice, TYPE_BOOLEAN | IS_RANDOM | TAKES_NULLS, TYPE_TEXT, TYPE_TEXT, TYPE_TEXT, TYPE_TEXT, TYPE_INTEGER) \
    X("routine raise again", tenon_raise_again, TYPE_BOOLEAN | IS_RANDOM, TYPE_BLOB) \
    X("routine error is", tenon_caught_is, TYPE_BOOLEAN, TYPE_BLOB, TYPE_TEXT) \
    X("routine error part", tenon_caught_part, TYPE_TEXT, TYPE_BLOB, TYPE_INTEGER)
/* clang-format on */

#endif
