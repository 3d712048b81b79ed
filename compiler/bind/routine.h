/* Calls of the functions and procedures that SQL declares, and the names in their bodies. */
#ifndef COMPILER_BIND_ROUTINE_H
#define COMPILER_BIND_ROUTINE_H

#include "compiler/bind/composite.h"
#include "compiler/tree/routine.h"

/* ---- type.c ---- */

/* Not for a polymorphic one. A domain gives its base type, and `void` a text. */
bool routine_type_named(binder *bind, catalog_type_name name, data_type *type);
data_type routine_row_type(arena *memory, const sql_columns *columns);
bool routine_relation_type(binder *bind, const char *schema, const char *word, data_type *type);
bool routine_is_domain(const binder *bind, catalog_type_name name);
/* `value`, once it has passed the checks of that domain. It is evaluated several times. */
sql_expr *routine_constrain(binder *bind, sql_expr *value, catalog_type_name domain);

/* As PL/pgSQL assigns: by way of text if there is no cast. A record is evaluated several times. */
sql_expr *routine_cast(binder *bind, sql_expr *value, data_type type);
/* The same, for a record with those fields. `count` values go to its first ones. */
sql_expr *routine_make_row(binder *bind, sql_expr *const *values, size_t count, data_type type);
sql_exprs routine_fields_of(binder *bind, sql_expr *record, const type_fields *fields);

/* The type of its call: that of its result, or else an array. */
data_type routine_call_type(arena *memory, const sql_routine *routine);

/* ---- effects.c ---- */

typedef struct routine_reach {
    unsigned effects;
    uint64_t hash; /* of its body, and of those that it may call */
} routine_reach;

routine_reach routine_reach_of(arena *memory, const catalog *model, const catalog_routine *from);
bool routine_text_has(const sql_text *text, const char *name); /* as a word, in any case */

/* ---- overload.c ---- */

typedef struct routine_arguments {
    sql_exprs values;
    string_list names; /* NULL for one that is given by position */
    bool is_spread;    /* the last is written `variadic` */
} routine_arguments;

/* A routine that takes some arguments. */
typedef struct routine_match {
    const catalog_routine *declared;
    size_t *places;            /* of each argument's parameter */
    bool gathers;              /* its variadic parameter takes the last arguments as its elements */
    bool is_exact;             /* every argument has its parameter's type */
    data_type any, compatible; /* what the two families of polymorphic types stand for */
    const type_fields **fields; /* of the argument of each `record` parameter; or NULL */
} routine_match;

typedef LIST(const catalog_routine *) routine_overloads;

routine_overloads routine_overloads_of(binder *bind, const PgQuery__FuncCall *call);
/* Counts those that suit the arguments best, and gives one of them. */
size_t routine_choose(binder *bind, const routine_overloads *overloads,
                      const routine_arguments *given, routine_match *best);
bool routine_matched_type(binder *bind, const routine_match *match, catalog_type_name name,
                          data_type *type);

/* ---- call.c ---- */

/*
 * False if the call is for something that is built in. Otherwise it is bound, or `*value` is NULL
 * after a mistake. A set is an array. `defined` is a column definition list as a record, or NULL.
 */
bool routine_takes_call(binder *bind, scope *in, const PgQuery__FuncCall *call,
                        const sql_expr *defined, sql_expr **value, const sql_routine **routine);
const char *routine_column_name(const sql_routine *routine); /* of its one output, or NULL */

/* False if `call` may be of a procedure of the DSL. Otherwise `*is_bound` says how it went. */
bool routine_takes_statement(binder *bind, scope *in, const PgQuery__FuncCall *call,
                             sql_statement *made, bool *is_bound);
bool routine_bind_do(binder *bind, const PgQuery__DoStmt *node, sql_statement *made);

/* For a caller with that search path. `match` gives the polymorphic types, if there are any. */
sql_routine *routine_specialise(binder *bind, const routine_match *match, const char *search_path,
                                const sql_expr *defined);

bool routine_check_defaults(binder *bind, const sql_routine *routine);

/* ---- inline.c ---- */

/* The body's expression in the place of a call, or NULL if it must be called. */
sql_expr *routine_inline(binder *bind, const sql_routine *routine, const sql_exprs *args);
/* The statements of a body in SQL. */
typedef LIST(sql_text) routine_texts;
routine_texts routine_statements(arena *memory, const sql_routine *routine);

/* ---- body.c ---- */

#define ROUTINE_NAMELESS "inline_code_block"

/* One that binds no text of its own, and places its mistakes at the declaration. */
binder routine_root_binder(arena *memory, const sql_schema *schema, diagnostics *found,
                           const catalog_routine *declared);

/*
 * Reports what no run of the body could get past: a mistake of syntax, or what is not supported.
 * With `is_strict`, a body in SQL must bind, and every variable's type must exist.
 */
bool routine_check_body(binder *bind, const sql_routine *routine, bool is_strict);
bool routine_check_pure(binder *bind, sql_place at, const sql_routine *routine); /* for a view */

/* ---- step.c ---- */

sql_expr *routine_raise(binder *bind, const char *sqlstate,
                        sql_expr *message); /* it never returns */

/* ---- name.c: the variables that a binder's `locals` has ---- */

/* False if the name is no variable's, or a column's comes first. `*value` is NULL after a mistake.
 */
bool routine_names_variable(binder *bind, const PgQuery__ColumnRef *reference, bool is_column,
                            sql_expr **value);
bool routine_expand_variable(binder *bind, const PgQuery__ColumnRef *star, output_list *list,
                             bool *is_bound); /* the same, for `name.*` */
sql_expr *routine_numbered_variable(binder *bind, const PgQuery__ParamRef *reference);
sql_source *routine_table_variable(binder *bind, const char *name, sql_place at); /* or NULL */

#endif
