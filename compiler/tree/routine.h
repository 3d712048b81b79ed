/*
 * A function or a procedure of SQL, as one call sees it. Its body is bound only when code for it is
 * written, and once for all calls with the same `key`. So a call can be bound with nothing but the
 * callee's declaration at hand, and recursion needs no rule of its own.
 */
#ifndef COMPILER_TREE_ROUTINE_H
#define COMPILER_TREE_ROUTINE_H

#include "catalog/model/routine.h"
#include "compiler/tree/tree.h"

/* What a routine, or one that it may call, may do. Its words tell, so these may say too much. */
enum {
    ROUTINE_QUERIES = 1,
    ROUTINE_NESTS = 2,   /* it is volatile, and runs statements */
    ROUTINE_DEFINES = 4, /* it changes the schema, or the search path */
};

/* One trigger, for one operation. The texts are the values of the `tg_` variables. */
typedef struct sql_trigger_site {
    const char *relation, *schema; /* the first is bare */
    sql_columns columns;
    const char *name, *when, *level, *operation;
    string_list arguments;
    const char *old_table, *new_table; /* or NULL */
    const char *search_path;           /* of the statement that fires it */
} sql_trigger_site;

/* One statement of a body that is compiled when it is reached: see tenon/functions/routine.h. */
typedef struct sql_late {
    sql_text text;
    sql_text mentions; /* the same, and then the names of the enums among these types */
    unsigned manner;
    const type_fields *variables;
    const type_fields *wanted; /* the types of its columns; or NULL for their own */
} sql_late;

struct sql_routine {
    const catalog_routine *declared;
    const char *key;
    const char *search_path; /* as in a sql_text */
    const data_type *types;  /* of all its parameters */
    data_type result;        /* of one row, if it returns a set; a text if it is `void` */
    const sql_trigger_site *site;
    const sql_late *late;
    const sql_procedure *body; /* only a trigger's is bound beforehand */
};

/* A set is an array. An array cannot be an element, so each is then the one field of a record. */
static inline bool sql_wraps_rows(const sql_routine *routine)
{
    return routine->declared->returns_set && type_is_array(routine->result);
}

#endif
