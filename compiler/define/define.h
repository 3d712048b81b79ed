/* DDL to a catalog: each statement adds what the DSL's words would. */
#ifndef COMPILER_DEFINE_DEFINE_H
#define COMPILER_DEFINE_DEFINE_H

#include "catalog/model/catalog.h"

/*
 * Applies each statement of `script`, and reports the first mistake of each. Names are left for
 * validation to resolve. It runs under the guard of the catalog's arena.
 */
void define_script(catalog *model, const sql_text *script, diagnostics *found);

#endif
