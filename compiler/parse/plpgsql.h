/*
 * The syntax of PL/pgSQL. Expressions, types and SQL statements stay as text, since what they mean
 * depends on the variables in scope. libpg_query has a parser for this language too, but without a
 * catalog it refuses sound functions, and it gives no places for errors.
 */
#ifndef COMPILER_PARSE_PLPGSQL_H
#define COMPILER_PARSE_PLPGSQL_H

#include "compiler/parse/parse.h"

typedef struct pl_statement pl_statement;
typedef LIST(pl_statement *) pl_statements;

/* A variable, or a field of one, perhaps after the label of its block. */
typedef struct pl_name {
    string_list parts;
    sql_text text;
} pl_name;

typedef LIST(pl_name) pl_names;

/* A statement of SQL, or with `is_computed` the expression that gives its text. */
typedef struct pl_query {
    sql_text text;
    bool is_computed;
    sql_text arguments; /* of `using`, with their commas; or absent */
} pl_query;

typedef enum pl_type_form { PL_NAMED_TYPE, PL_TYPE_OF, PL_ROW_TYPE_OF } pl_type_form;

typedef struct pl_declaration {
    const char *name;
    size_t line;
    pl_type_form form;
    sql_text type;  /* without a `%type` or `%rowtype` */
    pl_name origin; /* of that type, or what an alias stands for */
    bool is_alias, is_constant, not_null;
    sql_text value;
    sql_text query; /* of a cursor */
    LIST(struct pl_declaration) parameters;
} pl_declaration;

/* An arm of an `if` or a `case`, or a handler. */
typedef struct pl_arm {
    sql_text test;
    const char *sqlstates; /* that a handler takes, each with a space after it; "*" for `others` */
    pl_statements body;
} pl_arm;

/* An option of `raise`, an item of `get diagnostics`, or an argument of a cursor. */
typedef struct pl_option {
    const char *name;
    sql_text value;
    pl_name target;
} pl_option;

typedef enum pl_kind {
    PL_BLOCK,        /* `declarations`, `body`, and the handlers in `arms` */
    PL_ASSIGN,       /* `targets` has the name; `subscripted` is all before the sign */
    PL_IF,           /* `arms`, `otherwise` */
    PL_CASE,         /* the same, and `value` if it has an operand */
    PL_LOOP,         /* `body`, while `value` holds if there is one */
    PL_FOR_RANGE,    /* `targets` has the counter; from `value` to `limit`, by `stride` */
    PL_FOR_QUERY,    /* `targets`, and `query` or else a `cursor` as in PL_OPEN */
    PL_FOREACH,      /* `targets`, `value` */
    PL_EXIT,         /* `label`, `value` */
    PL_CONTINUE,     /* likewise */
    PL_RETURN,       /* `value` */
    PL_RETURN_NEXT,  /* likewise */
    PL_RETURN_QUERY, /* `query` */
    PL_RAISE,        /* `level`, `sqlstate`, the format in `value`, `arguments`, `options` */
    PL_ASSERT,       /* `value`, and the message in `limit` */
    PL_SQL,          /* `query`, `targets` */
    PL_PERFORM,      /* `query`, which is a select */
    PL_CALL,         /* `query` */
    PL_DIAGNOSTICS,  /* `options` */
    PL_OPEN,         /* `cursor`, and `query` or else its `options` */
    PL_FETCH,        /* `cursor`, `value` rows away; without `targets` it is a move */
    PL_CLOSE,        /* `cursor` */
    PL_NULL,
} pl_kind;

typedef enum pl_level { PL_DEBUG, PL_LOG, PL_INFO, PL_NOTICE, PL_WARNING, PL_EXCEPTION } pl_level;

struct pl_statement {
    pl_kind kind;
    const char *title; /* what the context of an error calls it */
    size_t line;       /* in the body, from 1 */
    sql_text text;     /* up to its first body, if it has any */
    const char *label;
    sql_text value, limit, stride, subscripted, arguments;
    pl_query query;
    pl_names targets;
    pl_name cursor;
    LIST(pl_declaration) declarations;
    LIST(pl_arm) arms;
    LIST(pl_option) options;
    pl_statements body, otherwise;
    bool has_else, is_reverse, is_strict, is_stacked, is_absolute;
    pl_level level;
    const char *sqlstate;
};

/* What a name means if it is both a variable and a column. */
typedef enum pl_conflict { PL_CONFLICT_ERROR, PL_USE_VARIABLE, PL_USE_COLUMN } pl_conflict;

typedef struct pl_program {
    pl_statement *block; /* NULL after a mistake */
    pl_conflict conflict;
} pl_program;

pl_program pl_parse(arena *memory, const sql_text *body, diagnostics *found);

/* The codes of a condition such as "unique_violation", as in a pl_arm; NULL if it is unknown. */
const char *pl_condition(arena *memory, const char *name);

#endif
