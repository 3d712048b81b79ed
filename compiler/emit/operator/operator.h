/*
 * The code of a plan's operators, by produce and consume: a row lives in C locals from its scan to
 * its sink. Each operator has a file, whose `open_` function opens its input and then writes what
 * it does with one row. It returns the values of a projection, and NULL below one.
 */
#ifndef COMPILER_EMIT_OPERATOR_OPERATOR_H
#define COMPILER_EMIT_OPERATOR_OPERATOR_H

#include "compiler/emit/expression/parts.h"
#include "compiler/emit/unit/nest.h"

typedef c_value *operator_writer(nest *loops, const plan_node *node);

operator_writer open_operator; /* any of the others */
operator_writer open_leaf, open_stream, open_filter, open_join, open_left_join, open_bit_check,
    open_aggregate, open_project, open_sort, open_distinct, open_limit, open_union, open_recursion,
    open_window, open_grouping_sets, open_table_locks, open_row_locks;

/* ---- scan.c and spool.c ---- */

/* A way to step through a leaf's rows. */
typedef struct stepper {
    const char *first,
        *next;               /* conditions that fetch a row; `next` is NULL if there is no second */
    const char *declaration; /* of the row, after a fetch; or NULL */
    const char *image, *cursor;
    c_value *columns;
} stepper;

stepper step_through_relation(const nest *loops, const plan_node *leaf);
stepper step_through_spool(emitter *e, const plan_access *access);

/*
 * `expr` as the part `at` of a key, in `type`. Adds to `*null` the condition under which it can
 * match nothing. A part that matches nulls keeps its null instead.
 */
c_value emit_key_value(emitter *e, const plan_access *access, const sql_expr *expr, size_t at,
                       data_type type, const char **null);

/* ---- range.c ---- */

/* The names of a scan's bounds, each NULL if there is none. */
typedef struct scan_range {
    const char *low, *high;
} scan_range;

/* Opens what surrounds a scan: a way out for a sort, and a loop if it reads its nulls apart. */
void open_ranges(nest *loops, const plan_access *access);

/* Adds to `*null` the condition under which the scan can match nothing. */
scan_range emit_range(const nest *loops, const plan_access *access, const c_value *equal,
                      const char **null);

/* ---- stream.c ---- */

void open_parameter(nest *loops, const sql_source *source); /* binds each row of a `rows` one */

/* ---- unnest.c ---- */

c_value *open_unnest(nest *loops, const sql_source *source, const sql_exprs *arrays);

/* ---- bits.c ---- */

void nest_flag(nest *loops, const char *sink); /* until the nest closes, scans feed `sink` */

/* From here on these are the tuple's bits, and the images that explain them. */
void nest_take_bits(nest *loops, const char *bits, const char *images);
void nest_join_bits(nest *loops, const char *image); /* adds those of one more image */

/* ---- sort.c and distinct.c ---- */

c_key_part order_part(const sql_order *order, c_value value);
c_key_parts order_parts(emitter *e, const plan_orders *order, const c_value *values);

/* For an operator that takes all rows of a sort without a limit at once, in place of opening it. */
c_spool emit_sorted_spool(emitter *e, const plan_node *sort, const c_record **record);

/* Passes the rows whose key is not yet in `spool`, and puts it there. */
void require_unseen(nest *loops, c_spool spool, const c_key_parts *parts);

/* ---- aggregate.c ---- */

sql_column aggregate_total_of(const sql_aggregate *aggregate); /* what it keeps besides a count */
c_value aggregate_finish(emitter *e, const sql_aggregate *aggregate, c_value count, c_value total);

/* ---- fold.c ---- */

sql_column fold_state_of(const sql_aggregate *aggregate);
c_value fold_result(emitter *e, const sql_aggregate *aggregate, c_value count, c_value state);

/* Goes on only if the second argument, if there is one, is not null. */
c_value fold_require_second(nest *once, const sql_aggregate *aggregate);

/* `totals` are the count of the values before this one, and the state. */
void fold_value(emitter *e, const sql_aggregate *aggregate, const c_value totals[2], c_value value,
                c_value second);

/* ---- recursion.c ---- */

/* Until the nest closes, the readers of the SOURCE_WORKING `table` get these rows. */
void provide_working_table(emitter *e, const sql_source *table, c_spool rows,
                           const c_record *record);
c_value *open_working_rows(nest *loops, const sql_source *source);

/* ---- lock.c ---- */

/* The `count` values, and then the addresses of the record and the row of each of `sources`. */
c_value *values_with_addresses(emitter *e, const c_value *values, size_t count,
                               const sql_sources *sources);

/* ---- subquery.c ---- */

subquery_writer emit_subquery;

/*
 * A subquery that is a lookup. When only unstable rows match, it sets the bool that `unsettled`
 * names or, if that is NULL, has the sink judge them.
 */
c_value emit_lookup(emitter *e, const sql_expr *subquery, const char *unsettled);

/* ---- reads.c: `null` is the condition under which nothing is looked up, or NULL ---- */

/* A probe for `values`. `record` is an expression for the record that it found, or for NULL. */
void note_key(emitter *e, const plan_index *index, const c_value *values, const char *null,
              const char *record);

/* Runs a probe, which is the condition `found`, and returns its outcome. */
const char *note_probe(emitter *e, const plan_access *access, const c_value *values,
                       const char *null, const char *image, const char *found);

/*
 * Returns the condition to use in place of `next`, which fetches the scan's next row. After that,
 * the lvalue `reached` points to the furthest stored row that the scan has read.
 */
const char *note_scan(const nest *loops, const plan_access *access, scan_range range,
                      const char *null, const char *reached, const char *next);

/* ---- prefetch.c ---- */

/* At the start of a procedure's body. */
void emit_procedure_prefetch(emitter *e, const plan_prefetches *all);

/* In the loop of a scan that reads `cursor`: once for each of its batches. */
void emit_rows_prefetch(emitter *e, const plan_access *scan, const char *cursor);
void emit_scan_prefetch(emitter *e, const plan_access *scan, const char *cursor);

/* At the top of a stage's loop over the writes: once for every few of them. */
void emit_stage_prefetch(emitter *e, const plan_pipeline *pipeline, size_t stage);

#endif
