/* The binding of arrays, of rows as values, and of functions that return or collect many rows. */
#ifndef COMPILER_BIND_COMPOSITE_H
#define COMPILER_BIND_COMPOSITE_H

#include "compiler/bind/binder.h"
#include "compiler/functions/composite.h"
#include "compiler/functions/sets.h"

/* ---- composite/array.c ---- */

typedef LIST(parse_node *) parse_nodes;

/* Lists the elements of `array[…]` or '{…}', each with the array's cast. False for anything else.
 */
bool array_elements(binder *bind, const parse_node *node, parse_nodes *elements);
bool array_is_constructor(const parse_node *node); /* `array[…]`, perhaps with a cast */
sql_expr *bind_array(binder *bind, scope *in, const parse_node *constructor);
sql_expr *array_of_query(binder *bind, sql_query *query, sql_place at);
sql_expr *bind_null_of_type(binder *bind, const PgQuery__TypeName *named);

/* ---- composite/part.c ---- */

sql_expr *bind_indirection(binder *bind, scope *in, const PgQuery__AIndirection *node);
bool indirection_is_star(const parse_node *node); /* `(x).*` */
bool indirection_expand(binder *bind, scope *in, const PgQuery__AIndirection *node,
                        output_list *list);
/* `whole`, with `value` assigned to the part that follows the column's name in `target`. */
sql_expr *bind_part_assignment(binder *bind, scope *in, const PgQuery__ResTarget *target,
                               sql_expr *whole, sql_expr *value);

/* ---- composite/row.c ---- */

bool row_is_expansion(const parse_node *node); /* `t.*` or `(x).*` */
bool row_expand(binder *bind, scope *in, const parse_node *node, output_list *list);
bool bind_row_expansion(binder *bind, scope *in, const parse_node *node, sql_exprs *fields);
/* The values between the parentheses, with each `*` expanded. */
bool bind_row_fields(binder *bind, scope *in, const PgQuery__RowExpr *node, sql_exprs *fields);
sql_expr *bind_row_value(binder *bind, scope *in, const PgQuery__RowExpr *node);
sql_expr *bind_whole_row(binder *bind, const named_relation *relation, sql_place at);
/* Something cheaper that is null just where `value` is, if that is a whole row; else `value`. */
sql_expr *row_presence(binder *bind, sql_expr *value);

/* The table that a cast's type names, if it is no other type; and a row or a text as that table's.
 */
const catalog_table *row_type_table(binder *bind, const PgQuery__TypeName *type, const char *name);
data_type row_type_of(binder *bind, const catalog_table *table);
sql_expr *row_cast(binder *bind, sql_place at, sql_expr *value, const catalog_table *table,
                   bool is_array);

/* Whether only one is written as a row, so that they compare as values and not field by field. */
bool rows_meet_a_record(const sql_exprs *left, const sql_exprs *right);
sql_expr *compare_records(binder *bind, sql_place at, const sql_exprs *left,
                          sql_comparison comparison, const sql_exprs *right);

/* ---- composite/function.c ---- */

bool binder_returns_set(const binder *bind, const char *name);
sql_expr *bind_set_call(binder *bind, scope *in, const PgQuery__FuncCall *call, const char *name);
sql_source *bind_function_source(binder *bind, scope *in, const PgQuery__RangeFunction *node);
bool source_is_function(const sql_source *source);

/* The column of a SOURCE_UNNEST for one more array. */
sql_expr *unnest_add(binder *bind, sql_source *unnest, const char *name, sql_expr *array);
/* Once it has all its columns: a lone series needs no array. */
void unnest_simplify(sql_source *unnest);

/* ---- composite/output.c: set-returning functions in the select list ---- */

sql_expr *bind_set_output(binder *bind, scope *in, const PgQuery__FuncCall *call, const char *name);
sql_expr *bind_routine_output(binder *bind, scope *in, sql_expr *array, const sql_routine *routine);
/* For `node`, which has such a call inside it: false if it may not. */
bool sets_may_be_within(binder *bind, const parse_node *node);
/* Joins the calls so far, which are in `group by`, to the query's rows. */
void sets_join_keys(binder *bind, scope *in);
/* Until sets_finish, the calls follow the query's outputs, and are rewritten as those are. */
void sets_expose(binder *bind, scope *in);
void sets_finish(binder *bind, scope *in, bool is_ordered); /* by an `order by` */

/* ---- composite/collect.c ---- */

/* Fills `made`, an AGGREGATE_ARRAY, and lists the direct arguments. */
bool bind_collected(binder *bind, scope *in, const PgQuery__FuncCall *call,
                    const sql_collector *collector, sql_aggregate *made, sql_exprs *direct);
/* The collector's result, given that aggregate's. */
sql_expr *collector_result(binder *bind, const sql_collector *collector, sql_expr *array,
                           const sql_exprs *direct);

#endif
