/*
 * What the declarations of a new part take over from the entries that they follow: ids, rows,
 * index entries and counters. An object keeps its id exactly if it keeps its contents.
 */
#ifndef JIT_SCHEMA_LINEAGE_H
#define JIT_SCHEMA_LINEAGE_H

#include "compiler/plan/revision.h"
#include "jit/schema/slice.h"

/* A declaration of the part. */
typedef struct successor {
    catalog_declaration declared;
    const char *key;
    const schema_edit *edit;    /* or NULL */
    const schema_entry *former; /* or NULL */
    bool is_owned;              /* the part publishes it */
    const compiler_piece *piece;
    bool keeps_rows;   /* of a table or a stored view */
    bool keeps_values; /* of a table that is rewritten only to gain hidden columns */
    bool gains_index;
    LIST(const plan_index *) lost_indexes;

    /* Only a table has `now`, and only one with a former has the rest, by its stored columns. */
    plan_relation *now;
    const plan_relation *before;
    size_t *sources;
    sql_text *fills;
    sql_constant *missing;
} successor;

typedef struct lineage {
    arena *memory; /* for all that the part does not keep */
    tenon_connection *conn;
    const schema_edits *edits;
    schema_slice slice;
    schema_part *part;
    LIST(successor) all;                      /* in the order of catalog_list */
    successor *tables;                        /* the first of those */
    size_list taken[TENON_ID_SEQUENCE + 1];   /* the new ids, by their kinds */
    LIST(tenon_sequence_change) new_counters; /* without descriptors */
} lineage;

/* ---- lineage.c. All of these run under the guards of both arenas. ---- */

/* Loads and plans the part, gives everything in it its id, and lays out its tables. */
bool lineage_prepare(lineage *self, diagnostics *found);

void lineage_return_ids(lineage *self); /* which needs no guard */

static inline successor *lineage_table(const lineage *self, const catalog_table *table)
{
    return &self->tables[CATALOG_PLACE(self->part->model->tables, table)];
}

/* The foreign key of the child's former table that joins the same columns, or NULL. */
const catalog_foreign_key *lineage_former_key(const lineage *self, const catalog_foreign_key *key);

/* ---- rows.c ---- */

/* Decides whether a table with a former one keeps its rows, with nulls as its missing values. */
void rows_decide(lineage *self, successor *table);

/* ---- duties.c ---- */

/* What must be done before the part is in force. The lists are those of tenon_revision. */
typedef struct schema_duties {
    plan_revision work;
    size_list drained, checked, read;
    string_list touched; /* as in version_step */
} schema_duties;

bool duties_list(const lineage *self, schema_duties *duties, diagnostics *found);

#endif
