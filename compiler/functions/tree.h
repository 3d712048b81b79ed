/* Walking and building bound trees. */
#ifndef COMPILER_FUNCTIONS_TREE_H
#define COMPILER_FUNCTIONS_TREE_H

#include "compiler/functions/function.h"

/* ---- Walking, into subqueries too ---- */

/* Either callback may be NULL. A source is visited before whatever reads it. */
typedef struct tree_visitor {
    void (*expr)(struct tree_visitor *self, const sql_expr *expr);
    void (*source)(struct tree_visitor *self, const sql_source *source);
} tree_visitor;

void tree_visit_query(tree_visitor *visitor, const sql_query *query);

/* Every expression and every source that a visit meets, in that order. */
typedef struct tree_parts {
    sql_exprs exprs;
    sql_sources sources;
} tree_parts;

tree_parts tree_parts_of(arena *memory, const sql_query *query);
tree_parts tree_parts_in(arena *memory, sql_exprs exprs);

size_t tree_size(const sql_expr *expr); /* its nodes but constants, as often as each is used */
bool tree_has_subquery(const sql_expr *expr);
bool tree_may_fail(const sql_expr *expr); /* it calls a function or casts */
bool tree_any_may_fail(const sql_exprs *exprs);
bool tree_needs_guard(const sql_expr *expr); /* it may fail for some rows and not for others */
/* It divides by a row's value or parses a row's text, outside any `case` or subquery. */
bool tree_rejects_values(const sql_expr *expr);
bool tree_is_random(const sql_expr *expr);    /* a copy of it may have another value */
bool tree_calls_random(const sql_expr *expr); /* the same, leaving its subqueries aside */
bool tree_is_column(const sql_expr *expr, const sql_source *source);
bool tree_is_equality(const sql_expr *expr);
bool tree_is_strict_comparison(const sql_expr *expr); /* it is null if either side is */
bool tree_refuses_padding(const sql_exprs *conjuncts, const sql_source *source); /* by such a one */
bool tree_has_source(const sql_from *from, const sql_source *source);
bool tree_is_given(arena *memory, sql_expr *expr); /* it has one value, without any row */

/* What computes a column, seen through groups and windows; NULL if no one expression does. */
const sql_expr *tree_output_at(const sql_query *query, size_t column);

bool tree_is_expression(const sql_query *query);     /* it has one row, of no table */
bool tree_has_grouping_sets(const sql_query *query); /* its source is a QUERY_GROUPING_SETS */

/* Whether `source` is a QUERY_WINDOW whose rows come in `order`, which reads its columns. */
bool tree_window_gives_order(const sql_source *source, const sql_order *order, size_t count);

/* Bit i is set if `expr` reads sources[i]. There are at most 64. */
uint64_t tree_sources_read(const sql_expr *expr, const sql_sources *sources);

bool tree_reads(const sql_expr *expr, const sql_source *source);

/* For each column of `source`, whether one of `exprs`, or the query, reads it. */
bool *tree_columns_read(arena *memory, const sql_exprs *exprs, const sql_source *source);
bool *tree_columns_read_by(arena *memory, const sql_query *query, const sql_source *source);

/* Whether one of `exprs` reads a column of `source` that is `marked`. */
bool tree_reads_marked(arena *memory, const sql_exprs *exprs, const sql_source *source,
                       const bool *marked);

/* Whether it reads a row of an enclosing query. */
bool tree_is_correlated(arena *memory, const sql_query *query);

/* Whether `source`, and `expr` if not NULL, can be computed without the row of any other source. */
bool tree_reads_only(arena *memory, sql_source *source, sql_expr *expr);

/* What a condition says of a column that counts from 1, if it compares that with a constant. */
typedef struct sql_rank_bound {
    const sql_expr *column; /* NULL if it gives no greatest value */
    uint64_t most;
    bool is_exact; /* every value up to that passes */
} sql_rank_bound;

sql_rank_bound sql_rank_bound_of(const sql_expr *condition); /* rank.c */

/* ---- Building ---- */

void tree_append(arena *memory, sql_exprs *list, const sql_exprs *more);
sql_exprs tree_conjuncts(arena *memory, sql_expr *condition);                 /* none for NULL */
void tree_add_conjuncts(arena *memory, sql_exprs *list, sql_expr *condition); /* or NULL */

/* AND, OR, NOT or IS_NULL; `second` is NULL for the last two. */
sql_expr *tree_logic(arena *memory, sql_expr_kind kind, sql_expr *first, sql_expr *second);
sql_expr *tree_all(arena *memory, const sql_exprs *conjuncts); /* NULL for none */
sql_expr *tree_is_not_null(arena *memory, sql_expr *operand);
sql_expr *tree_compare(arena *memory, sql_expr *left, sql_comparison comparison, sql_expr *right);
sql_expr *tree_case(arena *memory, sql_expr *condition, sql_expr *then, sql_expr *otherwise);
sql_expr *tree_exists(arena *memory, sql_from *from, sql_expr *where);
sql_expr *tree_scalar(arena *memory, sql_from *from, sql_expr *where, sql_expr *value);

/* What holds whenever `expr` evaluates its argument `arg`, leaving out what has a subquery. */
sql_exprs tree_guards_of(arena *memory, const sql_expr *expr, size_t arg);

sql_from *tree_from(arena *memory, sql_source *source);
sql_from *tree_join(arena *memory, sql_from *left, sql_join_kind kind, sql_from *right,
                    sql_expr *on);
sql_source *tree_source(arena *memory, sql_source_kind kind, const char *alias,
                        sql_columns columns);
sql_source *tree_subquery(arena *memory, const char *alias, sql_query *query);
sql_source *tree_working_table(arena *memory, const char *alias, sql_place at);
sql_source *tree_working_rows(arena *memory, sql_source *table, sql_columns columns); /* a reader */
sql_query *tree_select(arena *memory, sql_from *from, sql_expr *where);
sql_query *tree_select_all(arena *memory, sql_source *source); /* its every column */
sql_query *tree_groups(arena *memory, const sql_query *query); /* up to its aggregates */
sql_query *tree_combine(arena *memory, sql_query *left, sql_query_kind kind, sql_query *right);
void tree_output(arena *memory, sql_query *query, const char *name, sql_expr *value);

/* Adds to the outputs of `rows` each column of `from`, which may be NULL, that `exprs` read. */
void tree_output_read(arena *memory, sql_query *rows, const sql_from *from, const sql_exprs *exprs);

/* Whether it is a call of the built-in function of that name, and not of the schema's own. */
bool sql_calls_built_in(const sql_expr *expr, const char *name);

#endif
