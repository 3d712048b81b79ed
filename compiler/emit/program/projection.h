/* Bodies that take a tenon_projection: a select of one store, applied to the rows that it is given.
 */
#ifndef COMPILER_EMIT_PROGRAM_PROJECTION_H
#define COMPILER_EMIT_PROGRAM_PROJECTION_H

#include "compiler/emit/unit/unit.h"

/* Both return the body's name. The second is NULL for a schema without views. */
const char *emit_projection(unit *owner, const char *stem, const sql_query *query,
                            const sql_variables *parameters);
const char *emit_view_projections(unit *owner);

/* The initialisers of the program's tenon_views, whose columns it declares. */
string_list describe_views(unit *owner);

#endif
