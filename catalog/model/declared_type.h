/* Validation's rules for enums and domains. Each reports what breaks them. */
#ifndef CATALOG_MODEL_DECLARED_TYPE_H
#define CATALOG_MODEL_DECLARED_TYPE_H

#include "catalog/model/catalog.h"

/* Checks the labels, and fills in `labelled`. */
void declared_check_enum(arena *memory, catalog_enum *declared, diagnostics *found);

/* Gives a column that has a `type_name` its type and domain. The enums have their ordinals. */
void declared_resolve(const catalog *model, catalog_column *column, diagnostics *found);

/* Gives a table's column its domain's default, and its refusal of nulls. */
void declared_inherit(catalog_column *column);

#endif
