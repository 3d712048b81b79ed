/*
 * Schemas, which are PostgreSQL's namespaces. The *catalog name* of an object outside `public` is
 * the one string "schema.name". What precedes a dot is a schema only if that schema exists, and no
 * schema has a dot in its name. Indexes, constraints and the sequences of identities are in their
 * table's schema, and hold only their *bare* names.
 */
#ifndef CATALOG_MODEL_SCHEMA_H
#define CATALOG_MODEL_SCHEMA_H

#include "catalog/model/catalog.h"

#define CATALOG_PUBLIC "public"
#define CATALOG_TEMPORARY "pg_temp"
#define CATALOG_SYSTEM "pg_catalog"
#define CATALOG_INFORMATION "information_schema"

/* Of a table, a view or a domain. */
#define CATALOG_BARE(declared) ((declared)->name.text + (declared)->bare_at)

/* None of these needs a validated catalog. The four schemas above always exist. */
bool catalog_has_schema(const catalog *model, const char *schema);
const char *catalog_schema_of(const catalog *model, const char *name);
const char *catalog_bare_name(const catalog *model, const char *name); /* the end of `name` */
bool catalog_is_temporary(const char *name);

const char *catalog_qualify(arena *memory, const char *schema, const char *bare);

/* The catalog name of `bare` in the schema of the object that is called `neighbour`. */
const char *catalog_name_beside(arena *memory, const catalog *model, const char *neighbour,
                                const char *bare);

/* The names of all that is declared by itself, except the schemas. */
typedef LIST(catalog_name *) catalog_names;
catalog_names catalog_all_names(arena *memory, const catalog *model);
bool catalog_has_temporaries(arena *memory, const catalog *model);

/* Sets each `bare_at`. */
void catalog_place_names(const catalog *model);

/* Reports a name that no new schema may have. */
bool catalog_check_schema_name(catalog_name name, diagnostics *found);

#endif
