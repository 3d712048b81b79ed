/* The columns of a table that would hold a query's rows. */
#ifndef COMPILER_DEFINE_COLUMNS_H
#define COMPILER_DEFINE_COLUMNS_H

#include "catalog/model/catalog.h"

/*
 * Validates and binds the catalog, and then the stored query. As in PostgreSQL, a column keeps a
 * domain or a size only if it shows a stored column or is a cast. Returns false after reporting a
 * mistake.
 */
bool define_columns_of(catalog *model, const sql_text *query, catalog_columns *columns,
                       diagnostics *found);

/* Likewise binds a stored query. If that fails, it is taken to call the routine. */
bool define_query_calls(catalog *model, const sql_text *query, const catalog_routine *routine);

#endif
