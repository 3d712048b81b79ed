/* A routine's declaration in SQL, in the words of PostgreSQL's pg_get_functiondef and its kin. */
#ifndef COMPILER_DEFINE_PRINT_ROUTINE_H
#define COMPILER_DEFINE_PRINT_ROUTINE_H

#include "catalog/model/routine.h"
#include "compiler/parse/parse.h"

/* How names are spelt depends on who reads them. */
typedef struct routine_speller {
    arena *memory;
    const void *context;
    const char *(*type)(const void *context, catalog_type_name type);
    const char *(*sql)(const void *context, const char *stored, parse_goal goal);
    const char *(*preset)(const void *context, const catalog_parameter *parameter); /* or NULL */
} routine_speller;

const char *print_routine_arguments(const routine_speller *spell, const catalog_routine *routine,
                                    bool has_defaults);
/* These two give NULL for a procedure, and for a body in quotes. */
const char *print_routine_result(const routine_speller *spell, const catalog_routine *routine);
const char *print_routine_statements(const routine_speller *spell, const catalog_routine *routine);

/* All that follows its name in `create function`, without a semicolon. */
const char *print_routine_definition(const routine_speller *spell, const catalog_routine *routine);

#endif
