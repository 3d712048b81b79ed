/* The declarations that a piece of stored SQL names. */
#ifndef COMPILER_DEFINE_REFERENCE_H
#define COMPILER_DEFINE_REFERENCE_H

#include "catalog/model/catalog.h"
#include "compiler/parse/parse.h"

/* Catalog names, which may repeat. Some may name nothing, such as those of `with` queries. */
typedef struct define_references {
    string_list relations; /* sequences too */
    string_list types, routines;
} define_references;

/* Adds to `found`. An absent text, or one that does not parse, adds nothing. */
void define_add_references(arena *memory, const catalog *model, const sql_text *sql,
                           parse_goal goal, define_references *found);

#endif
