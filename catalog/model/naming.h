/* The names that PostgreSQL gives to unnamed indexes and constraints. */
#ifndef CATALOG_MODEL_NAMING_H
#define CATALOG_MODEL_NAMING_H

#include "catalog/model/catalog.h"

/* A default name is OWNER_COLUMNS_LABEL, cut to fit, with a number if that is taken. The owner
 * is a bare name. */
typedef struct naming_recipe {
    const char *owner, *columns, *label;
} naming_recipe;

/* An expression is named after the function that it starts with. */
const char *naming_part(arena *memory, const catalog_key_part *part);

naming_recipe naming_index(arena *memory, const char *owner, const catalog_index *index);
naming_recipe naming_foreign_key(arena *memory, const char *owner, const catalog_foreign_key *key);
naming_recipe naming_domain_check(const catalog_domain *domain);
naming_recipe naming_check(arena *memory, const catalog_table *table, const catalog_check *check);

const char *naming_spell(arena *memory, naming_recipe recipe, unsigned number); /* 0 for none */
bool naming_is_default(arena *memory, catalog_name name, naming_recipe recipe);

#endif
