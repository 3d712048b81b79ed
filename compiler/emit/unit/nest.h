/*
 * A nest is the loops and blocks that produce some rows. Opening an operator leaves the writer
 * inside its innermost loop. The caller writes what consumes a row there, and closes the nest.
 */
#ifndef COMPILER_EMIT_UNIT_NEST_H
#define COMPILER_EMIT_UNIT_NEST_H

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
    bool can_continue;       /* `continue` would go on to the nest's next row */
    bool loops;              /* it may yield several rows */
    const char *rows_wanted; /* by the limit that is being opened, as a C expression */
    const char *reads_nulls; /* by the scan that is being opened, in this of its two passes */
    const char *scan_end;    /* the label after the scan that the nest's sort may leave */
    LIST(nest_exit) exits;
} nest;

nest nest_open(emitter *e);
void nest_close(nest *loops);
void nest_open_loop(nest *loops, const char *head); /* opens a block */
#define nest_loop(loops, ...) nest_open_loop(loops, text((loops)->e, __VA_ARGS__))
void nest_require(nest *loops, const char *condition); /* NULL always holds */
void nest_filter(nest *loops, const sql_exprs *conditions);
void nest_on_exit(nest *loops, const char *statement);

c_spool declare_spool(emitter *e, const char *stem);
c_spool declare_lasting_spool(emitter *e, const char *stem); /* for the whole function */

/* Adds an item with these values, under `key` unless that is NULL. */
void append_item(emitter *e, c_spool spool, const char *key, const c_record *record,
                 const c_value *values);

/* The same for a tenon_list that lasts for the whole function. */
void append_to_list(emitter *e, const char *list, const c_record *record, const c_value *values);

/* The same, for a list that the connection's drain may empty. `holder` is in TENON_RESULT_REGION.
 */
void append_to_result(emitter *e, const char *list, c_holder *holder, const c_record *record,
                      const c_value *values);

/* Loops over the items of a spool, and returns their members. */
c_value *nest_over_spool(nest *loops, c_spool spool, const c_record *item);
c_value *nest_over_spool_from(nest *loops, c_spool spool, const c_record *item, const char *first);

/* Declares a private record for these columns; those that `wanted` does not mark are left out. */
c_record *declare_item(emitter *e, const char *name, const sql_columns *columns,
                       const bool *wanted);
void assign_item(emitter *e, const c_record *record, const char *item, const c_value *values);

#endif
