/* How the names in SQL find the names that the DSL declares. */
#ifndef COMPILER_PARSE_NAMES_H
#define COMPILER_PARSE_NAMES_H

#include "catalog/model/catalog.h"

bool sql_starts_word(char c);
bool sql_continues_word(char c);
char *sql_fold(arena *memory, const char *word, size_t size);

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

/* Each returns NULL for an unknown or ambiguous name. No name finds an assertion. */
const catalog_table *sql_lookup_table(const catalog *model, const char *name);
const catalog_view *sql_lookup_view(const catalog *model, const char *name);
const catalog_procedure *sql_lookup_procedure(const catalog *model, const char *name);

/* Adds the names of all tables and views, for a suggestion. */
void sql_relation_names(arena *memory, const catalog *model, string_list *names);

#endif
