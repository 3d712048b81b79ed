/*
 * Texts that are equal, between two plans of a schema, only if the two things would hold the same
 * values. They have no names, so a rename changes none. Relations and their indexes must have their
 * final ids and layouts.
 */
#ifndef COMPILER_PLAN_MEANING_H
#define COMPILER_PLAN_MEANING_H

#include "compiler/plan/schema.h"

/*
 * Of a check or a computed column. `sources` is NULL, or gives each column of the table's row the
 * place by which the other plan knows it.
 */
const char *meaning_of_row_expr(arena *memory, const sql_table *table, const sql_expr *expr,
                                const size_t *sources);

/* Of an index's entries, given the rows. Its own id does not count. */
const char *meaning_of_index(arena *memory, const plan_index *index);

/* Of all the relations of one view. Their own ids do not count, nor any index that only finds rows.
 */
const char *meaning_of_view(arena *memory, const plan_relations *relations);

#endif
