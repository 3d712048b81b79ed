/* SQL that the library and the command line write for themselves. */
#ifndef JIT_SPELLING_H
#define JIT_SPELLING_H

#include "catalog/catalog.h"

const char *jit_quote(arena *memory, const char *name);

const catalog_index *jit_primary_key(const catalog_table *table); /* or NULL */

/* Every column of every row, in the order of the primary key if there is one. */
const char *jit_table_query(arena *memory, const catalog_table *table);

#endif
