/* Validation's rules for indexes and foreign keys. Each reports what breaks them. */
#ifndef CATALOG_MODEL_KEYS_H
#define CATALOG_MODEL_KEYS_H

#include "catalog/model/catalog.h"

void keys_settle_timing(catalog *model, catalog_timing *timing);

/* These need the parts to have been resolved, but for a view's. */
void keys_check_index(catalog *model, catalog_index *index, diagnostics *found);
void keys_check_view_index(const catalog_index *index, diagnostics *found);
void keys_check_actions(const catalog_foreign_key *key, diagnostics *found);
void keys_check_pairs(const catalog_foreign_key *key, diagnostics *found); /* of columns */
bool keys_check_referenced(const catalog_foreign_key *key, diagnostics *found);

#endif
