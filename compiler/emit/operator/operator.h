/*
 * Queries as nested loops. Opening one leaves the writer inside its innermost loop, with its rows
 * bound to C locals; the caller writes what consumes a row there, and closes the nest.
 */
#ifndef COMPILER_EMIT_OPERATOR_OPERATOR_H
#define COMPILER_EMIT_OPERATOR_OPERATOR_H

#include "compiler/emit/unit/key.h"
#include "compiler/emit/unit/lifetime.h"

/* A statement to write while closing, once the writer is back at `depth`. */
typedef struct nest_exit {
    int depth;
    const char *statement;
} nest_exit;

typedef struct nest {
    emitter *e;
    int depth;
    size_t source_count, loop_count;
    flagged_scan flagged;
    const char *before_failure;
    tuple_omission omission;
    bool can_continue; /* `continue` would go on to the nest's next row */
    bool loops;        /* it may yield several rows */
    LIST(nest_exit) exits;
} nest;

/* ---- nest.c ---- */

nest nest_open(emitter *e);
void nest_close(nest *loops);
void nest_loop(nest *loops, const char *format, ...) PRINTF_LIKE(2, 3); /* opens a block */
void nest_require(nest *loops, const char *condition);                  /* NULL always holds */
void nest_filter(nest *loops, const sql_exprs *conditions);
void nest_on_exit(nest *loops, const char *statement);

c_spool declare_spool(emitter *e, const char *stem);
c_spool declare_lasting_spool(emitter *e, const char *stem); /* for the whole function */

/* Adds an item with these values, under `key` unless that is NULL. */
void append_item(emitter *e, c_spool spool, const char *key, const c_record *record,
                 const c_value *values);

/* The same for a tenon_list that lasts for the whole function. */
void append_to_list(emitter *e, const char *list, const c_record *record, const c_value *values);

/* Loops over the items of a spool, and returns their members. */
c_value *nest_over_spool(nest *loops, c_spool spool, const c_record *item);

/* Declares a private record for these columns; those that `wanted` does not mark are left out. */
c_record *declare_item(emitter *e, const char *name, const sql_columns *columns,
                       const bool *wanted);
void assign_item(emitter *e, const c_record *record, const char *item, const c_value *values);

/* ---- scan.c ---- */

void open_join(nest *loops, const plan_join *join);

/* Until the nest closes, scans are flagged and feed `sink`, which reads all of `computed`. */
void nest_flag(nest *loops, const char *sink, sql_exprs computed);

/* From here on these are the tuple's bits, and the images that explain them. */
void nest_take_bits(nest *loops, const char *bits, const char *images);

/* The difference bit's check on the tuple so far. */
void emit_bit_check(emitter *e);

/* ---- stream.c ---- */

void open_stream(nest *loops, sql_source *source);

/* ---- query.c; each takes a query in normal form ---- */

/* Returns its outputs. `repeated` says that it runs for each row of something else. */
c_value *open_query(nest *loops, const sql_query *query, bool repeated);

c_key_part order_part(const sql_order *order, c_value value);

/* Passes the rows whose key is not yet in `spool`, and puts it there. */
void require_unseen(nest *loops, c_spool spool, const c_key_parts *parts);

/* ---- group.c ---- */

/* Computes the groups, then opens a loop over them with the query's `group` bound. */
void open_groups(nest *loops, const sql_query *query, const plan_join *join);

/* ---- subquery.c ---- */

c_value emit_subquery(emitter *e, const sql_expr *subquery);

/*
 * A flagged `exists`. When only unstable rows match, it sets the bool that `unsettled` names or, if
 * that is NULL, has the sink judge them.
 */
const char *emit_flagged_exists(emitter *e, const sql_expr *exists, const char *unsettled);

#endif
