/*
 * What a stored database must agree with: a line for each declared table, column, key, index,
 * check, view and assertion. Procedures, defaults and the names of constraints are left out.
 *
 * Databases record these lines, so their spelling is part of the file format (docs/format.md).
 */
#ifndef COMPILER_EMIT_PROGRAM_DESCRIPTION_H
#define COMPILER_EMIT_PROGRAM_DESCRIPTION_H

#include "catalog/model/declaration.h"

void description_print(const catalog *model, buffer *out);
void description_print_declaration(const catalog *model, catalog_declaration declared, buffer *out);

/* The lines of the triggers of one table or view. */
void description_print_triggers(const char *owner, const catalog_triggers *triggers, buffer *out);

#endif
