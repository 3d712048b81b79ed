/* The built-in operators and functions: how each is typed, and how it is written in C. */
#ifndef COMPILER_FUNCTIONS_TABLE_H
#define COMPILER_FUNCTIONS_TABLE_H

#include "compiler/tree/tree.h"

/* A function's result has a fixed type, or else one that a rule finds from its arguments. */
#define RESULT_OF_TYPE(id, ...) RESULT_##id = TYPE_##id,
typedef enum sql_result_rule {
    /* clang-format off */
    TENON_COLUMN_TYPES(RESULT_OF_TYPE)
    /* clang-format on */
    RESULT_SECOND = 2 * TYPE_ARRAY, /* the second argument's type */
    RESULT_FIRST,                   /* the first argument's type */
    RESULT_WIDER,                   /* the wider of two integers */
    RESULT_SIGN,
    RESULT_FIELD, /* a narrow decimal of the function's `scale` */
    RESULT_EPOCH,
    RESULT_SUM,
    RESULT_PRODUCT,
    RESULT_QUOTIENT,
    /* For a decimal, the code of these last gives a tenon_decimal128, whatever its precision. */
    RESULT_TOTAL,
    RESULT_REMAINDER,
    RESULT_ROUNDED,
} sql_result_rule;

typedef enum sql_emission {
    EMIT_CODE, /* like the next three, null if any argument is */
    EMIT_DECIMAL_ADD,
    EMIT_DECIMAL_SUBTRACT,
    EMIT_DECIMAL_MULTIPLY,
    EMIT_CALL,   /* `code` names a tenon_function; null if any argument is, too */
    EMIT_NATIVE, /* null if any argument is, too */
    EMIT_GREATEST,
    EMIT_LEAST,
    EMIT_NULLIF,
    EMIT_ARRAY,
    EMIT_RECORD,
} sql_emission;

/*
 * One overload. `parameters` has a letter for each:
 *
 *     i integer     x integer or decimal   e decimal    n decimal of up to 18 digits
 *     r real        f any number, as double             d date   s date or either timestamp
 *     t text        p text with char's padding          y blob   a anything, as text
 *     c time        z date or timestamptz, as the latter
 *     u a literal that names `unit`        q numeric    v integer, decimal or numeric, as the last
 *     Q numeric that is not a quotient
 *
 * In `code`, `$N` is argument N, `#N` the same as a tenon_decimal128, `@N` its scale and `%N` its
 * precision; `$k` and `$s` are the result's kind and scale. A call with `conn, ` as its first
 * argument, or a random one, can fail, and is given the result's address as its last. Code that
 * ends in the parenthesis that it starts with is cheap, and harmless on the value of a null.
 */
struct sql_function {
    const char *name;
    const char *parameters;
    sql_result_rule result;
    const char *code;
    sql_emission emission;
    const char *unit;
    int scale;
    bool reads_clock; /* or the session */
    bool reads_catalog;
    const catalog_function *native; /* the schema's own; it has only a name and an emission */
    bool is_random;                 /* no two calls need agree */
    bool
        slices; /* it can fail, but its result lies within its first argument and takes no memory */
    const type_kind *kinds; /* with EMIT_CALL, in place of letters; a zero ends them */
    bool gives_null, takes_nulls, reads_loose; /* see tenon/functions/all.h */
    const sql_routine *routine;  /* one that SQL declares; its emission is EMIT_NATIVE */
    bool runs_statements, nests; /* the second if they may be steps of their own */
};

/* Overloads are in order of preference, up to one without a name. */
extern const sql_function sql_functions[];

/* These have no letters, and SQL reaches them only through rules of their own. */
typedef enum sql_internal_function {
    FUNCTION_GREATEST,
    FUNCTION_LEAST,
    FUNCTION_NULLIF,
    FUNCTION_ARRAY,
    FUNCTION_RECORD,
    FUNCTION_PADDED,
    FUNCTION_LIKE_START, /* of a pattern; these two bound the texts that it matches */
    FUNCTION_PREFIX_END,
    FUNCTION_INTEGER_SUM, /* these take an accumulator, a count and a zero of the summed type */
    FUNCTION_DECIMAL_SUM,
    FUNCTION_DECIMAL_AVERAGE,
    FUNCTION_NUMERIC_SUM,
    FUNCTION_NUMERIC_AVERAGE,
    FUNCTION_FLOAT_SUM,
    FUNCTION_FLOAT_AVERAGE,
    FUNCTION_SCALED_SUM, /* these take whether to average, in place of the zero */
    FUNCTION_GROWING_SUM,
    FUNCTION_INTERVAL_SUM,
    FUNCTION_INTERVAL_AVERAGE,
} sql_internal_function;

extern const sql_function sql_internal_functions[];

typedef struct sql_aggregate_function {
    const char *name;
    sql_aggregate_kind kind;
    bool of_booleans;
} sql_aggregate_function;

extern const sql_aggregate_function sql_aggregate_functions[]; /* up to one without a name */
string_list sql_aggregate_names(arena *memory);

/* The integer or decimal that `numeric` is a cast of, or NULL. */
const sql_expr *sql_exact_behind(const sql_expr *numeric);

/* An integer or decimal type as the decimal that holds all its values. */
data_type sql_as_decimal(data_type type);
int sql_whole_digits(data_type exact); /* before the point */

#endif
