/*
 * What pg_catalog and information_schema hold. The .sql files beside this one define it, and
 * index.awk lists their statements, so that only those which a query names are ever parsed.
 *
 * A statement starts a line, and ends one with its semicolon. It is one of:
 *
 * - `create table`, whose rows jit/system/ computes. A comment on its first line gives its OID.
 * - `create view`.
 * - `create function … return`, which is bound in place of each call. The first of a name that
 *   accepts the arguments is used. A parameter of type `anyelement` takes any value as it is. One
 *   that `returns setof` gives an array of its rows. Only definitions can call a `tenon_` one.
 */
#ifndef COMPILER_BIND_SYSTEM_DEFINITIONS_H
#define COMPILER_BIND_SYSTEM_DEFINITIONS_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

typedef enum system_form { SYSTEM_TABLE, SYSTEM_VIEW, SYSTEM_FUNCTION, SYSTEM_SET } system_form;

typedef struct system_definition {
    const char *schema, *name;
    system_form form;
    uint32_t oid; /* of a relation */
    const char *text;
} system_definition;

extern const system_definition system_definitions[]; /* up to one without a name */

/* These two have verifiers, so they need a privilege on the first. */
#define SYSTEM_SECRET_KEY "relation pg_catalog.pg_authid"

static inline bool system_is_secret(const char *relation)
{
    return strcmp(relation, "pg_authid") == 0 || strcmp(relation, "pg_shadow") == 0;
}

#endif
