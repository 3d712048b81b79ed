/* The binding of what pg_catalog and information_schema hold; see system/definitions.h. */
#ifndef COMPILER_BIND_SYSTEM_H
#define COMPILER_BIND_SYSTEM_H

#include "compiler/bind/binder.h"

typedef struct system_definition system_definition;

/* ---- system/definition.c ---- */

/* Reports that what is stored or compiled ahead of time cannot use `what`, unless `bind` may. */
bool system_allows(binder *bind, sql_place at, const char *what);

/* Starts `inner` on a definition, in which nothing of the user's is in scope. */
const parse_node *system_open(binder *user, binder *inner, const char *text);
void system_close(binder *user, const binder *inner);
bool system_is_open(const binder *bind);

#define SYSTEM_PRIVATE_PREFIX "tenon_"
bool system_is_private(const char *name); /* only definitions can name it */

/* ---- system/relation.c ---- */

/* What the name means, or NULL if that is a user's relation or nothing. */
const system_definition *system_find_relation(binder *bind, const PgQuery__RangeVar *name);
sql_source *source_of_system(binder *bind, const system_definition *relation, sql_place at);
sql_source *source_of_sequence(binder *bind, const char *name, sql_place at); /* a catalog name */

/* ---- system/function.c ---- */

bool system_has_function(const binder *bind, const char *name);
bool system_returns_set(const binder *bind, const char *name);
sql_expr *system_call(binder *bind, sql_place at, const char *name, const sql_exprs *args);

#endif
