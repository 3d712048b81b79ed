/*
 * Bound queries to their normal form, which is a copy with fewer kinds of thing in it:
 *
 * - Tables and views are relations, and subqueries in `from` are merged where that keeps the
 * meaning.
 * - `from` leans left. Its joins are cross joins, or left joins with one source on the right.
 * - `union all` is the only plain set operation, and `exists` and scalars are the only subqueries.
 */
#ifndef COMPILER_REWRITE_REWRITE_H
#define COMPILER_REWRITE_REWRITE_H

#include "compiler/plan/schema.h"

typedef struct rewriter rewriter;

typedef struct rewrite_binding {
    const sql_source *source;
    sql_expr **columns;
} rewrite_binding;

typedef struct rewrite_stored {
    const sql_query *subquery, *reading;
} rewrite_stored;

/* Forms that are better only for some data. With statistics, the planner tries each. */
typedef enum rewrite_option {
    REWRITE_KEEPS_SUBQUERIES = 1, /* an `exists` or an `in` is always asked about each row */
    REWRITE_JOINS_SUBQUERIES = 2, /* it always becomes a join with its values, which may lead */
    REWRITE_PUSHES_JOINS = 4,     /* a subquery in `from` finds the rows for one of a table's */
    REWRITE_DEFERS_OUTPUTS = 8,   /* outputs are computed after a limit; the last */
} rewrite_option;

struct rewriter {
    arena *memory;
    const plan_schema *schema;
    diagnostics *found;
    /* For a view: stores a normal subquery that cannot be merged, and gives a select from that. */
    sql_query *(*relation)(rewriter *self, sql_query *query);
    LIST(rewrite_binding) bindings; /* the last for a source counts; one without any stays */
    const sql_query *query;         /* the select being rewritten */
    LIST(const sql_exprs *)
    filters; /* normal conditions that hold wherever the present part matters */
    /* For a view: an `exists` or a scalar, whose query is normal, in a form that it can maintain.
     */
    sql_expr *(*subquery)(rewriter *self, sql_expr *expr);
    /* For a view: stores a query that takes its first rows, and gives a normal select from that.
     */
    sql_query *(*first_rows)(rewriter *self, const sql_query *query);
    /* For a view: stores the rows of a normal unnest or series, and gives a select from that. */
    sql_query *(*elements)(rewriter *self, sql_source *source);
    const struct rewrite_level *level; /* the innermost */
    LIST(rewrite_stored) stored; /* so that an expansion which repeats a subquery stores it once */
    bool keeps_lists; /* `in (…)` stays a condition, even where an index could be probed with it */
    bool changes_first_source; /* the outermost select finds the rows of an update or a delete */
    const sql_from *as_one;    /* a join that is to become a single source */
    unsigned options;
    unsigned *options_met; /* unless NULL, it gets those that could have made a difference */
};

static inline bool rewrite_takes(const rewriter *self, rewrite_option option)
{
    if (self->options_met) *self->options_met |= option;
    return self->options & option;
}

/* A pushed join makes a subquery read a source that comes after it, which no rewriting expects. */
static inline bool rewrite_can_repeat(const rewriter *self)
{
    return !(self->options & REWRITE_PUSHES_JOINS);
}

/* A source of a normal `from`. */
typedef struct plan_item {
    sql_source *source;
    bool outer; /* it is the right side of a left join */
    sql_exprs on;
} plan_item;

typedef LIST(plan_item) plan_items;

/* A bound select that is being rewritten, and the normal sources that it has so far. */
typedef struct rewrite_level {
    const sql_query *select;
    const plan_items *items;
    const struct rewrite_level *outer;
} rewrite_level;

plan_items rewrite_items(arena *memory, const sql_from *from);
sql_from *rewrite_from_of(arena *memory, const plan_items *items);
size_t rewrite_count_outer(const plan_items *items);

/* A bit for each earlier item that must come first, because the item at `place` `comes_last`. */
uint64_t rewrite_items_followed(const sql_source *source, size_t place);

sql_query *rewrite_query(rewriter *self, const sql_query *query);
sql_expr *rewrite_expr(rewriter *self, sql_expr *expr); /* NULL stays NULL */
sql_exprs rewrite_exprs(rewriter *self, sql_exprs list);
void rewrite_bind(rewriter *self, const sql_source *source, sql_expr **columns);

/* ---- correlate.c ---- */

/* For a view: a normal grouped select that reads an enclosing row, as one that can be merged. NULL
 * if it reads several enclosing sources other than by equalities, or one that cannot be copied. */
sql_query *correlate_groups(rewriter *rewrite, const sql_query *query);

typedef struct correlate_ties {
    sql_exprs outer;   /* what the last outputs must equal */
    sql_exprs foreign; /* the conjuncts that read only enclosing rows */
} correlate_ties;

/* The rows that a normal select without groups has for any enclosing row, with the inner sides of
 * its `ties` as further outputs. NULL unless only equalities tie it to that row. */
sql_query *correlate_untie(arena *memory, const sql_query *query, correlate_ties *ties);

/* Narrows a select of all such rows to those of the enclosing row, and to its first `width`
 * outputs, which the ties follow. */
void correlate_tie(arena *memory, sql_query *all, size_t width, correlate_ties *ties);

/* For a query: a normal select of aggregates that reads an enclosing row, as a left join with all
 * of its groups. NULL unless only equalities tie it to that row, and no group can fail. */
sql_query *correlate_as_join(rewriter *rewrite, const sql_query *query);

/* ---- defer.c ---- */

/* The normal form of a select, with REWRITE_DEFERS_OUTPUTS if that applies to it; or else NULL. */
sql_query *defer_outputs(rewriter *self, const sql_query *query);

/* ---- disjunction.c ---- */

/* The conjuncts of `condition`, with what all sides of an `or` require taken out of it. */
sql_exprs disjunction_factor(const rewriter *rewrite, sql_expr *condition);

/* Adds the filters of single sources that the `or`s among a normal select's conjuncts imply. */
void disjunction_add_filters(arena *memory, const plan_items *items, sql_exprs *conjuncts);

/* ---- element.c: neither side is in normal form ---- */

/* An SQL_ANY_ELEMENT that tests for equality as an SQL_ANY; or NULL. */
sql_expr *element_as_subquery(arena *memory, const sql_expr *any);

/* That form of `expr`, if it looks up many rows' values in one array; or else `expr`. */
sql_expr *element_hashed(const rewriter *self, sql_expr *expr);

/* ---- expand.c: constructs spelt with simpler ones. Neither side is in normal form. ---- */

/* `in` and `any` by `exists`. With `truth_only`, false may stand for null. */
sql_expr *expand_any(arena *memory, const sql_expr *any, bool truth_only);

/* An `exists` of a `union all`, by one for each side. */
sql_expr *expand_exists_in_union(arena *memory, const sql_expr *exists);

/* `intersect` and `except` by grouping. */
sql_query *expand_set_operation(arena *memory, const sql_query *query);

/* The rows of a full join, given those of its left join as `matched`. */
sql_query *expand_full_join(arena *memory, const sql_from *join, sql_query *matched);

/* `values`, or a short series of constants, as a `union all`; or NULL. */
sql_query *expand_listed_rows(arena *memory, const sql_source *source);

/* Groups `source` by its first `keys` columns, and counts each of the others. */
sql_query *expand_groups(arena *memory, sql_source *source, size_t keys);

/* ---- extremes.c: neither side is in normal form ---- */

/* A select of only `min` and `max` as a row of ordered lookups, if indexes may serve; or NULL. */
sql_query *seek_extremes(const rewriter *self, const sql_query *query);

/* ---- indexed.c ---- */

bool seek_is_indexed(const rewriter *self, const sql_expr *expr);

/* Whether `condition` gives a whole unique key of the source of `column`. */
bool seek_has_known_key(const rewriter *self, sql_expr *condition, const sql_expr *column);

/* The given value that `condition`, which may be NULL, requires a column to equal; or NULL. */
sql_expr *seek_required_value(arena *memory, sql_expr *condition, const sql_source *source,
                              size_t column);

/* The source of the first column that `expr` reads, or NULL. */
sql_source *seek_first_source(const sql_expr *expr);

/* Whether `expr` is among the first `depth` columns of an index. */
bool seek_is_indexed_within(const rewriter *self, const sql_expr *expr, size_t depth);

/* Whether `column` is the next of an index, after those to which `condition` gives values. */
bool seek_can_be_probed(const rewriter *self, sql_expr *condition, const sql_expr *column);

/* A table in which `condition` bounds an index by a given value, which padding fails; or NULL. */
sql_source *seek_searched_table(const rewriter *self, sql_expr *condition);

/* ---- seek.c: neither side is in normal form ---- */

typedef struct seek_values {
    sql_source *rows;  /* distinct; NULL if there are none to be had */
    sql_exprs columns; /* which must equal those of one of the rows */
    bool exact;        /* that is all that the conjunct says */
} seek_values;

/*
 * A left join whose condition looks an indexed column up in an array of its left side, with that
 * test moved into its right side, where it can probe the index. Any other join comes back as it is.
 */
const sql_from *seek_within_left_join(const rewriter *self, const sql_from *join);

bool seek_considers(const sql_expr *conjunct); /* whether its kind can give any */

/* The values to probe an index with, for a conjunct of `query`. */
seek_values seek_allowed_values(const rewriter *self, const sql_query *query, sql_expr *conjunct);

/* ---- invert.c: neither side is in normal form ---- */

/* A select in which arrays that are searched many times are hashed. `enclosing` may be NULL. */
const sql_query *invert_searches(const rewriter *self, const sql_query *query,
                                 const sql_query *enclosing);

/* For a normal select that looks values up among the elements of some of its rows: a select in
 * which those are `self->as_one`, and so can be hashed. For any other, NULL. */
const sql_query *invert_lookups(rewriter *self, const sql_query *normal);

/* ---- limit.c ---- */

/* Lets the limit of a normal select act inside the subquery that it reads, which this changes. */
void limit_subquery(rewriter *self, const sql_query *query);

/* ---- narrow.c ---- */

/* Lets the conjuncts of a normal select act sooner. It changes the items and their subqueries. */
void narrow_items(const rewriter *self, plan_items *items, sql_exprs *conjuncts);

/* ---- window.c: `source` is a QUERY_WINDOW, which the last two change ---- */

sql_window *window_rewrite(rewriter *self, const sql_window *window);
bool window_partitions_by(const sql_query *query, size_t column); /* in every frame */

/* Lets the conditions on the source's rows act inside it, and removes those that then need not. */
void window_narrow(const rewriter *self, sql_source *source, sql_exprs *conjuncts);

/* For a select of that one source, which takes no more than `count` rows. */
void window_limit(rewriter *self, const sql_query *limited, sql_expr *count);

#endif
