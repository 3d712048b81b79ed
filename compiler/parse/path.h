/*
 * The search path: which schemas a name without one is looked for in. A path is the text of the
 * setting, such as `"$user", public`, and NULL stands for that default.
 */
#ifndef COMPILER_PARSE_PATH_H
#define COMPILER_PARSE_PATH_H

#include "catalog/model/schema.h"
#include "compiler/parse/names.h"

#include <string.h>

#define SQL_DEFAULT_PATH "\"$user\", public"
#define SQL_DATABASE_NAME "tenon"
#define SQL_USER_NAME "tenon"

/* What the SQL in a catalog is resolved under. It alone does not start with `pg_temp`. */
extern const char SQL_STORED_PATH[];

static inline bool sql_same_path(const char *a, const char *b)
{
    return a == b || (a && b && strcmp(a, b) == 0);
}

/*
 * Splits names at each `separator`, folding, unquoting and shortening them as SQL does. Returns
 * false if the text is no such list.
 */
bool sql_split_names(arena *memory, const char *text, char separator, string_list *names);

/* The schema that SQL means by `written`, or NULL. */
const char *sql_lookup_schema(const catalog *model, const char *written);

/* The schemas that the path lists and that exist. New objects go to the first. */
string_list sql_path_schemas(arena *memory, const catalog *model, const char *path);

/*
 * The catalog names that `word` may stand for, best first. `schema` is what qualifies it, or NULL
 * or "". Without a model, every schema is taken to exist.
 */
string_list sql_candidates(arena *memory, const catalog *model, const char *path,
                           const char *schema, const char *word);

/* The table or view that the best candidate names, unless a better one names a sequence. */
sql_relation sql_search_relation(arena *memory, const catalog *model, const char *path,
                                 const char *schema, const char *word);

/* Whether a built-in function or type is an extension's in PostgreSQL. */
bool sql_is_of_extension(const char *word);

/* A name as a statement spells it, for a message. */
const char *sql_written_name(arena *memory, const char *schema, const char *word);

/*
 * These spell a catalog name in SQL. The first two leave `public` out, and the last two mean the
 * same under every path. To spell is to quote only what needs it.
 */
const char *sql_spell_object(arena *memory, const catalog *model, const char *name);
const char *sql_quote_object(arena *memory, const catalog *model, const char *name);
const char *sql_spell_in_full(arena *memory, const catalog *model, const char *name);
const char *sql_quote_table(arena *memory, const catalog_table *table);

#endif
