/* The functions and operators of text that need more than a row of the table. */
#ifndef COMPILER_FUNCTIONS_TEXT_H
#define COMPILER_FUNCTIONS_TEXT_H

#include "compiler/functions/typing.h"

/* Whether it is one of those that match a pattern or a prefix, such as `~~`, `!~*` and `^@`. */
bool text_is_match_operator(const char *name);
sql_expr *text_match(const sql_typing *typing, sql_place at, const char *name, sql_expr *text,
                     sql_expr *pattern);

/* How the texts that a regular expression matches start. NULL unless it is a literal like '^a'. */
sql_expr *text_pattern_start(arena *memory, sql_expr *pattern);

/* Adds the arguments that a call of `name` leaves to their defaults. */
sql_exprs text_with_defaults(const sql_typing *typing, sql_place at, const char *name,
                             sql_exprs args);

/* Whether it is a call of one of the plain functions that ignore the case of a citext. */
bool text_ignores_case(const char *name, const sql_exprs *args);
sql_expr *text_caseless_call(const sql_typing *typing, sql_place at, const char *name,
                             sql_exprs args);

/* These are rules for call.c. The first is in enum.c. */
sql_expr *enum_function(const sql_typing *typing, sql_place at, const char *name, sql_exprs args);
sql_expr *text_substring(const sql_typing *typing, sql_place at, const char *name, sql_exprs args);
sql_expr *text_overlay(const sql_typing *typing, sql_place at, const char *name, sql_exprs args);
sql_expr *text_quote(const sql_typing *typing, sql_place at, const char *name, sql_exprs args);
sql_expr *text_type_of(const sql_typing *typing, sql_place at, const char *name, sql_exprs args);
sql_expr *text_fixed_name(const sql_typing *typing, sql_place at, const char *name, sql_exprs args);

/* `expr collate name`. Text compares by its bytes, so only the collations that do so are known. */
sql_expr *text_collate(const sql_typing *typing, sql_place at, sql_expr *expr, const char *name);

#endif
