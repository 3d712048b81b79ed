/* How the names in SQL find the names that the DSL declares. */
#ifndef COMPILER_PARSE_NAMES_H
#define COMPILER_PARSE_NAMES_H

#include "catalog/model/catalog.h"

/* The alias of a view's own query, in the text that gives its columns other names. */
#define SQL_RENAMED_QUERY "named"

bool sql_starts_word(char c);
bool sql_continues_word(char c);
char *sql_fold(arena *memory, const char *word, size_t size);
const char *sql_quote(arena *memory, const char *text, char quote); /* doubles each one inside */

static inline const char *sql_quote_name(arena *memory, const char *name)
{
    return sql_quote(memory, name, '"');
}

/*
 * The search for `wanted` among candidates. A name spelt exactly so wins. Failing that, one that
 * folds to it does, which is how a declared name with capitals is found without quotes.
 */
typedef struct name_search {
    const char *wanted;
    size_t count; /* of the best matches so far */
    bool exact;
} name_search;

/* Returns true if `candidate` is among the best matches so far. */
bool name_search_offer(name_search *search, const char *candidate);

typedef struct sql_relation {
    const catalog_table *table;
    const catalog_view *view;
    bool is_plain; /* the view is not stored */
} sql_relation;

/* Each gives NULL for an unknown or ambiguous name. No name finds an assertion. */
sql_relation sql_lookup_relation(const catalog *model, const char *name);
const catalog_procedure *sql_lookup_procedure(const catalog *model, const char *name);

/* Adds the names of all tables and views, for a suggestion. */
void sql_relation_names(arena *memory, const catalog *model, string_list *names);

#endif
