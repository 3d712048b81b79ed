/* The typing of json and jsonb, for the general rules that hand those types over. */
#ifndef COMPILER_FUNCTIONS_JSON_H
#define COMPILER_FUNCTIONS_JSON_H

#include "compiler/functions/typing.h"

/* The casts between the two types, and those that unwrap a jsonb's number or boolean. */
bool json_converts(data_type from, data_type to, sql_cast_context context);
bool json_is_unwrapped(data_type from, data_type to);
sql_expr *json_unwrap(const sql_typing *typing, sql_expr *jsonb, data_type type);

/* Whether `||` joins two jsonb values. With an operand of type text, it joins their texts. */
bool json_is_concatenation(const sql_expr *left, const sql_expr *right);

/* Rules for functions by name: json(b)_extract_path(_text), and json(b)_populate_record(set). */
sql_expr *json_extract_path(const sql_typing *typing, sql_place at, const char *name,
                            sql_exprs args);
sql_expr *json_populate(const sql_typing *typing, sql_place at, const char *name, sql_exprs args);

/* `jsonb[a][b]`, and the new value of `jsonb` after `set jsonb[a][b] = value`. */
sql_expr *json_subscript(const sql_typing *typing, sql_place at, sql_expr *jsonb,
                         const sql_exprs *subscripts);
sql_expr *json_assign_subscript(const sql_typing *typing, sql_place at, sql_expr *jsonb,
                                const sql_exprs *subscripts, sql_expr *value);

#endif
