/*
 * A prepared schema taken apart by declaration, and schemas made of such pieces. A piece points
 * only into the schema that it was cut from, and names all else by id or by name.
 */
#ifndef COMPILER_COMPOSE_H
#define COMPILER_COMPOSE_H

#include "catalog/model/declaration.h"
#include "compiler/plan/program.h"

typedef struct compiler_piece {
    catalog_declaration declared;
    plan_relations relations; /* a table's one, or those of a stored view */
    plan_sequences sequences; /* itself, or those of a table's identities and row ids */
    const sql_view *view;
    sql_query *reading;
    const sql_schema *functions; /* for the C, a schema that has declared them */
} compiler_piece;

/* One for each of catalog_list, in its order. It copies the sequences, with their present ids. */
compiler_piece *compiler_cut(arena *memory, const compiler_schema *schema, size_t *count);

/*
 * A schema as compiler_prepare_storage gives one, and which keeps `name`. The
 * pieces of each kind are in order of name. A stored view comes from the same schema as all that it
 * reads, and the tables of a foreign key have the ids and the columns that the key knows them by.
 */
const compiler_schema *compiler_compose(arena *memory, const char *name, compiler_detect detect,
                                        const compiler_piece *const *pieces, size_t count);

#endif
