/*
 * Views to relations. There are two kinds of relation, rows and groups, each fed by branches, and
 * every shape of view is made of them:
 *
 * 1. `union all` has the branches of both sides.
 * 2. A left join has two: the inner join, and the left rows for which no match exists.
 * 3. What follows grouping (`having`, `avg`, expressions) is computed when the groups are read.
 * 4. `min`, `max` and distinct aggregates read a helper that has a group for each distinct value.
 * 5. A subquery that cannot be merged gets a helper relation of its own.
 * 6. A subquery in an expression is a flagged lookup: whether a row exists, or one row's value.
 * 7. A source that is joined on an expression is read through a helper that has its value.
 * 8. A source that is searched for a match is read through a helper of the rows that pass its
 *    filters.
 * 9. `distinct on`, `limit` and `row_number` keep the first rows of a helper that has them all, in
 * order.
 * 10. An ordered aggregate is put together from a helper that has its values, in order.
 * 11. A function that returns a set is read through a helper that has its rows.
 */
#ifndef COMPILER_VIEWS_VIEW_H
#define COMPILER_VIEWS_VIEW_H

#include "compiler/functions/expression_map.h"
#include "compiler/rewrite/rewrite.h"

typedef struct view_planner {
    rewriter rewrite;
    arena *memory;
    plan_schema *schema;
    const catalog_view *view;
    size_t source_count, operation_count; /* of the query being stored */
    bool is_read;                         /* by another view, so that its groups cannot commute */
    plan_relation *unit;                  /* one row, for a branch that reads no table */
    bool is_live;
    size_t live_count; /* of its relations so far, which are named by their numbers */
    bool refused;
} view_planner;

/* ---- schema.c ---- */

/* Reports the views that cannot be maintained, and then returns NULL. */
plan_schema *plan_schema_create(arena *memory, const sql_schema *bound, diagnostics *found);

/* ---- view.c ---- */

/* Gives the view, and first those that it reads, their relations and their reading. */
void plan_view(arena *memory, plan_schema *schema, const sql_view *view, diagnostics *found);

/*
 * The same for a live query, which `own` stands for. Its last relation is the result, which has
 * branches but is not stored. Returns NULL, or why the query cannot be maintained.
 */
const char *plan_live_view(arena *memory, plan_schema *schema, const catalog_view *own,
                           const sql_query *query);

void view_refuse(view_planner *self, sql_place at, const char *reason); /* the first counts */
plan_relation *view_add_relation(view_planner *self, plan_relation_kind kind);
size_t view_add_column(view_planner *self, plan_relation *relation, const char *name,
                       data_type type, bool nullable);

/* Stores a normal query's rows, and gives a select from that. */
sql_query *view_store_rows(view_planner *self, sql_query *query);

/* ---- keys.c ---- */

/* Changes a normal query's joins on expressions to joins on the columns of helpers. */
void view_key_expressions(view_planner *view, sql_query *query);

/* ---- filters.c ---- */

/*
 * Gives helpers to the filtered sources of a normal query's left joins and `exists`, except those
 * that read a relation from number `first_helper` on.
 */
void view_store_filters(view_planner *view, sql_query *query, size_t first_helper);

/* ---- branch.c ---- */

/* The branches that compute `values` for each row of the select's `from` and `where`. */
void view_add_branches(view_planner *self, plan_branches *branches, const sql_query *query,
                       const sql_exprs *values);

/* ---- groups.c ---- */

/* Keys the groups by `keys`, and gives them their row count. Without keys there is one group. */
plan_relation *view_add_groups(view_planner *self, const sql_columns *keys);

/* Stores a normal grouped select, and gives a select from that. */
sql_query *view_store_groups(view_planner *view, const sql_query *query);

/* ---- order.c ---- */

/* A select that is to be stored, and the order to keep its rows in. The rest starts as zero. */
typedef struct ordered_rows {
    sql_query *rows;
    plan_key_parts parts;
    expression_map known; /* the places of its first outputs */
    size_t known_count;
} ordered_rows;

size_t order_add_output(arena *memory, ordered_rows *self, sql_expr *value); /* unless it has it */
void order_add_key(arena *memory, ordered_rows *self, sql_order key);

/* An index without ties, in the `wanted` order. It has at least the first `kept` of those parts. */
const plan_index *order_add_index(arena *memory, plan_relation *relation,
                                  const plan_key_parts *wanted, size_t kept);

/* ---- ranks.c ---- */

sql_query *view_store_first_rows(rewriter *rewrite, const sql_query *query); /* see `first_rows` */

/* Drops a normal query's conditions on a rank that every stored row meets. */
void view_drop_rank_bounds(arena *memory, sql_query *query);

/* ---- elements.c ---- */

sql_query *view_store_elements(rewriter *rewrite, sql_source *elements); /* see `elements` */

/* ---- identity.c ---- */

/* Gives a relation of rows its first index: the keys of its source rows, in hidden columns if need
 * be.
 */
void identity_add(arena *memory, plan_relation *relation);

/* Whether a normal query is an inner join that unique keys limit to one row. */
bool identity_is_single(arena *memory, const sql_query *query);

#endif
