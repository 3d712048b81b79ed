/* DDL takes no arguments, but the query of a `create table … as` in a function may read variables.
 */
#ifndef COMPILER_DEFINE_SUBSTITUTE_H
#define COMPILER_DEFINE_SUBSTITUTE_H

#include "catalog/base/arena.h"

/* The SQL for the value of the variable that a name or a `$n` stands for, or NULL if it is none. */
typedef const char *define_speller(void *context, const string_list *parts);

/* Gives any other statement back as it is. */
const char *define_substitute(arena *memory, const char *sql, define_speller *spell, void *context);

#endif
