/* Reading a whole table, as a dump and a migration do. */
#ifndef JIT_API_TABLE_H
#define JIT_API_TABLE_H

#include "compiler/parse/names.h"

#include <tenon/program.h>

/* Every column of every row, in the order of the primary key if there is one. */
const char *jit_table_query(arena *memory, const catalog_table *table);

#endif
