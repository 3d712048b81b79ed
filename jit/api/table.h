/* Naming and reading a whole table, as a dump and a migration do. */
#ifndef JIT_API_TABLE_H
#define JIT_API_TABLE_H

#include "catalog/model/catalog.h"

#include <tenon/program.h>

const char *jit_quote(arena *memory, const char *name);

const catalog_index *jit_primary_key(const catalog_table *table); /* or NULL */

/* Every column of every row, in the order of the primary key if there is one. */
const char *jit_table_query(arena *memory, const catalog_table *table);

/* The place among the program's sequences of an identity column. */
uint32_t jit_sequence_of(const tenon_program *program, const catalog_table *table, size_t column);

#endif
