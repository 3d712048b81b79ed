/* SQL without its comments, its spacing and the case of its words. */
#ifndef COMPILER_PARSE_NORMAL_H
#define COMPILER_PARSE_NORMAL_H

#include "catalog/base/arena.h"

/* Stored databases depend on this form (docs/format.md), so it never changes. */
const char *sql_normal_form(arena *memory, const char *sql);

#endif
