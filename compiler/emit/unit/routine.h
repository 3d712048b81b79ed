/* Calls of routines. The caller makes the callee's frame, and finds the result in it afterwards. */
#ifndef COMPILER_EMIT_UNIT_ROUTINE_H
#define COMPILER_EMIT_UNIT_ROUTINE_H

#include "compiler/emit/unit/unit.h"
#include "compiler/tree/routine.h"

struct c_routine {
    const sql_routine *routine;
    const plan_procedure *plan;
    const char *name; /* of its function, which takes the frame */
    c_record frame;
    sql_variables variables;    /* the frame's members */
    const c_record *table_row;  /* of its transition tables, or NULL */
    const char *nested;         /* the function that first interrupts the running step; or NULL */
    struct step_writer *writer; /* for its body, which is written after its first call */
};

size_t frame_place(const sql_variables *members, const sql_variable *variable); /* or their count */

c_value emit_routine_call(evaluator *eval, const sql_expr *expr, const c_value *args,
                          const char *null); /* for the evaluator */

/*
 * Calls a trigger function, and replaces the values in `new` of the columns that it sets. Returns
 * the condition under which the row is to be written, or NULL if it always is. What is absent is
 * NULL. The last two name tenon_lists of the struct below, which depends only on the columns.
 */
const char *emit_trigger_call(emitter *e, const sql_routine *routine, const c_value *old,
                              c_value *new, const char *old_rows, const char *new_rows);
const c_record *trigger_row_record(unit *owner, const sql_routine *routine);

#endif
