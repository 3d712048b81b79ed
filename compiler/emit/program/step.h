/* The steps of a procedure of the DSL or a routine of SQL, which are written alike. */
#ifndef COMPILER_EMIT_PROGRAM_STEP_H
#define COMPILER_EMIT_PROGRAM_STEP_H

#include "compiler/emit/program/program.h"
#include "compiler/emit/unit/routine.h"

/* A block or a loop whose steps are being written. */
typedef struct open_step {
    const sql_step *step;
    const emitter *function;
    const char *end, *next; /* its labels, once a jump needs them */
} open_step;

/* A jump out of a block with handlers, whose body is a function of its own. */
typedef struct far_jump {
    const sql_step *step;
    size_t number; /* that it leaves in the frame */
} far_jump;

typedef LIST(far_jump) far_jumps;

typedef struct step_writer {
    unit *unit;
    const sql_procedure *procedure;
    const char *name;         /* the stem of its functions' names */
    const c_procedure *types; /* NULL for a routine */
    sql_variables variables;  /* the frame's members */
    c_record frame;
    LIST(variable_binding) tables; /* the variables that hold rows */
    sql_literals *literals;        /* or NULL, as in an evaluator; `frame->literals` has them */
    emitter *body;
    size_t step_count, jump_count;
    size_list assigned; /* the members in scope that point to memory, once for each assignment */
    LIST(open_step) open;
    far_jumps far_jumps; /* out of the function that is being written */
    const char *place;   /* that the frame is known to have here, or NULL */
} step_writer;

/* ---- frame.c ---- */

/* Declares the struct of `variables`, which has the `extra` members too. */
void frame_declare(step_writer *self, const string_list *extra);
emitter *frame_begin_function(const step_writer *self); /* that has `frame` */
void frame_set(step_writer *self, emitter *e, const sql_variable *variable, c_value value);
sql_columns frame_columns(arena *memory, const sql_variables *variables);

/* These concern the assignments from number `first` on. */
void frame_end_scope(step_writer *self, size_t first);
void frame_free_span(const step_writer *self, c_span span, size_t first); /* but for their values */
void frame_copy_values(const step_writer *self, size_t first); /* out of the versions that may go */

/* ---- step.c ---- */

void emit_steps(step_writer *self, const plan_steps *steps);
const char *step_condition(step_writer *self, const plan_step *plan);

/* Runs the statement of an `each`, and opens the loop over its rows, which sets the variables. */
void step_open_rows(step_writer *self, nest *loop, const plan_step *plan, const char **segment);

/* ---- routine.c ---- */

void emit_demands(emitter *e, const access_demands *demands);

/* ---- flow.c ---- */

const char *flow_declare_segment(const step_writer *self); /* just before a loop; or NULL */
void flow_each(step_writer *self, const plan_step *plan);
void flow_loop(step_writer *self, const plan_step *plan);
void flow_block(step_writer *self, const plan_step *plan);
void flow_when(step_writer *self, const plan_step *plan);
void flow_jump(step_writer *self, const sql_step *step);

#endif
