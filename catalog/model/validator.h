/* What the files behind catalog_validate share. */
#ifndef CATALOG_MODEL_VALIDATOR_H
#define CATALOG_MODEL_VALIDATOR_H

#include "catalog/model/catalog.h"

typedef struct validator {
    catalog *model;
    arena *memory;
    diagnostics *found;
    size_t key_errors;
} validator;

/* Finds each part's column in `table`. `at` is where the key is declared. */
bool validate_parts(validator *state, const catalog_table *table, catalog_key_parts *parts,
                    position at);
void validate_foreign_key(validator *state, const catalog_table *child, catalog_foreign_key *key);

#endif
