/* The types and functions of the system catalogs. */
#ifndef COMPILER_FUNCTIONS_SYSTEM_H
#define COMPILER_FUNCTIONS_SYSTEM_H

#include "compiler/functions/function.h"

/*
 * Rows as in tenon/functions/all.h, for the functions that jit/system/ defines. They read the
 * connection's catalog, so nothing that is stored may call them. The definitions in
 * compiler/bind/system/ call "system NAME" as `tenon_NAME`. A reference's kind is its type's
 * number.
 */
/* clang-format off */
#define SYSTEM_FUNCTIONS(X) \
    X("system rows", tenon_system_rows, TYPE_BLOB, TYPE_BIGINT, TYPE_BIGINT) \
    X("cursor value", tenon_system_cursor_value, TYPE_TEXT, TYPE_TEXT, TYPE_TEXT, TYPE_BIGINT) \
    X("reference to", tenon_system_reference, TYPE_BLOB, TYPE_OID, TYPE_BIGINT) \
    X("reference named", tenon_system_resolve, TYPE_BLOB, TYPE_TEXT, TYPE_BIGINT) \
    X("reference if named", tenon_system_try_resolve, TYPE_BLOB | GIVES_NULL, TYPE_TEXT, TYPE_BIGINT) \
    X("reference oid", tenon_system_oid_of, TYPE_OID, TYPE_BLOB) \
    X("format_type", tenon_system_format_type, TYPE_TEXT | TAKES_NULLS | GIVES_NULL, TYPE_OID, TYPE_INTEGER) \
    X("pg_get_constraintdef", tenon_system_constraint, TYPE_TEXT | GIVES_NULL, TYPE_OID, TYPE_BOOLEAN) \
    X("pg_get_expr", tenon_system_expression, TYPE_TEXT, TYPE_TEXT, TYPE_OID, TYPE_BOOLEAN) \
    X("pg_get_functiondef", tenon_system_routine, TYPE_TEXT | GIVES_NULL, TYPE_OID) \
    X("pg_get_function_result", tenon_system_result, TYPE_TEXT | GIVES_NULL, TYPE_OID) \
    X("pg_get_function_sqlbody", tenon_system_statements, TYPE_TEXT | GIVES_NULL, TYPE_OID) \
    X("pg_get_indexdef", tenon_system_index, TYPE_TEXT | GIVES_NULL, TYPE_OID, TYPE_INTEGER, TYPE_BOOLEAN) \
    X("pg_get_triggerdef", tenon_system_trigger, TYPE_TEXT | GIVES_NULL, TYPE_OID, TYPE_BOOLEAN) \
    X("system last_value", tenon_system_last_value, TYPE_BIGINT | GIVES_NULL, TYPE_OID, TYPE_BIGINT) \
    X("system arguments", tenon_system_arguments, TYPE_TEXT | GIVES_NULL, TYPE_OID, TYPE_BOOLEAN) \
    X("system bytes", tenon_system_bytes, TYPE_BIGINT | GIVES_NULL, TYPE_OID, TYPE_BOOLEAN) \
    X("system column", tenon_system_column, TYPE_NAME | GIVES_NULL, TYPE_OID, TYPE_INTEGER) \
    X("system comment", tenon_system_comment, TYPE_TEXT | GIVES_NULL, TYPE_OID, TYPE_INTEGER) \
    X("system has_privilege", tenon_system_has_privilege, TYPE_BOOLEAN | GIVES_NULL, TYPE_OID, TYPE_TEXT, TYPE_OID, TYPE_INTEGER, TYPE_TEXT) \
    X("system has_role", tenon_system_has_role, TYPE_BOOLEAN, TYPE_OID, TYPE_OID, TYPE_TEXT) \
    X("system sees", tenon_system_sees, TYPE_BOOLEAN, TYPE_OID, TYPE_INTEGER) \
    X("system verifier", tenon_system_verifier, TYPE_TEXT | GIVES_NULL, TYPE_OID) \
    X("system acl_name", tenon_system_acl_name, TYPE_TEXT, TYPE_OID) \
    X("system grant", tenon_system_grant, TYPE_BIGINT, TYPE_TEXT, TYPE_INTEGER) \
    X("system column_named", tenon_system_column_named, TYPE_INTEGER | GIVES_NULL, TYPE_OID, TYPE_TEXT) \
    X("system database_named", tenon_system_database_named, TYPE_OID, TYPE_TEXT) \
    X("system is_replica", tenon_system_is_replica, TYPE_BOOLEAN, 0) \
    X("system is_writable", tenon_system_is_writable, TYPE_BOOLEAN, TYPE_OID, TYPE_INTEGER) \
    X("system is_visible", tenon_system_is_visible, TYPE_BOOLEAN | GIVES_NULL, TYPE_OID) \
    X("system keywords", tenon_system_keywords, TYPE_TEXT, 0) \
    X("system name", tenon_system_name, TYPE_NAME | GIVES_NULL, TYPE_OID) \
    X("system row_estimate", tenon_system_row_estimate, TYPE_BIGINT | GIVES_NULL, TYPE_OID) \
    X("system schema", tenon_system_schema, TYPE_NAME | GIVES_NULL, TYPE_OID) \
    X("system sequence_id", tenon_system_sequence_id, TYPE_BIGINT, TYPE_OID, TYPE_BIGINT) \
    X("system sequence_of", tenon_system_sequence_of, TYPE_OID | GIVES_NULL, TYPE_OID, TYPE_TEXT) \
    X("system signal", tenon_system_signal, TYPE_BOOLEAN | IS_RANDOM, TYPE_INTEGER, TYPE_BOOLEAN) \
    X("system size", tenon_system_size, TYPE_BIGINT | GIVES_NULL, TYPE_OID) \
    X("system view_query", tenon_system_view_query, TYPE_TEXT | GIVES_NULL, TYPE_OID)
/* clang-format on */

/* As sql_named_type, without modifiers. The name may have its schema. It reports nothing. */
bool system_named_type(const char *name, data_type *type);

/* Whether one of the two is an OID or a reference, so that the second tells whether it converts. */
bool system_decides_cast(data_type from, data_type to);
bool system_converts(data_type from, data_type to, sql_cast_context context);

/* The conversions that are calls. */
bool system_has_conversion(data_type from, data_type to, bool is_explicit);
sql_expr *system_convert(const sql_typing *typing, sql_expr *expr, data_type type);

/* The type that a literal or a parameter takes on its way to `type`. Names are found as it runs. */
data_type system_read_as(data_type type);

/* The object of that type that the text names, or null. */
sql_expr *system_find(const sql_typing *typing, sql_expr *name, data_type reference);

/* `name[place]`, which counts from 0. */
sql_expr *system_letter_of(const sql_typing *typing, sql_place at, sql_expr *name, sql_expr *place);

#endif
