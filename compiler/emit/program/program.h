/* Whole routines, and the program that holds them. */
#ifndef COMPILER_EMIT_PROGRAM_PROGRAM_H
#define COMPILER_EMIT_PROGRAM_PROGRAM_H

#include "compiler/emit/c/output.h"
#include "compiler/emit/unit/routine.h"
#include "compiler/emit/write/write.h"
#include "compiler/plan/live.h"

/* What a tenon_routine says of writing. With the last, each step of a function checks for itself.
 */
typedef enum routine_access { ACCESS_READS, ACCESS_WRITES, ACCESS_MAY_WRITE } routine_access;

/* ---- program.c ---- */

/*
 * Defines the tenon_program `name`. `services` has the plan of each compiler_service. If it is
 * NULL, no routine has a body.
 */
void emit_program(unit *owner, const char *name, const plan_service *const *services);

/* Defines one that has only these, in this order. */
void emit_storage(unit *owner, const char *name, const plan_relations *relations,
                  const plan_sequences *sequences);

/* Declares a constant array, and returns "name, count"; C has no empty ones. `declared` may be
 * NULL. */
const char *emit_array(unit *owner, const char *type, const char *stem, const string_list *items,
                       const char **declared);
const char *describe_relation(unit *owner, const plan_relation *relation); /* as an initialiser */

/* A hash of all that the layout of the relations and their indexes depends on. */
uint64_t program_fingerprint(arena *memory, const plan_schema *plan);

compiler_files program_files(unit *owner, const plan_service *const *services);

struct c_procedure {
    const char *name;           /* its public function */
    const c_record *args, *row; /* NULL without parameters, and without a result */
    const char *result;         /* the type that holds its rows */
    const char *body;           /* NULL until it is written */
};

/* ---- signature.c ---- */

/*
 * The procedure's types, which are declared on first use. With `public_header`, they go there under
 * their public names.
 */
c_procedure *procedure_types(unit *owner, const sql_procedure *procedure, writer *public_header);

/* Reports the declarations that would share a C name in the header. */
bool procedure_check_names(arena *memory, const compiler_schema *schema, diagnostics *found);

/* A record for rows that an application receives. */
const c_record *declare_result(unit *owner, const char *type, const sql_columns *columns,
                               writer *public_header);

/* Declares the shapes that a tenon_routine needs, and returns its initialiser. */
const char *describe_routine(unit *owner, const char *name, const char *body, const c_record *args,
                             const c_record *row, const char *mode, routine_access access);

/* ---- procedure.c ---- */

/* Writes the procedure's functions unless they are there, and returns its tenon_routine's
 * initialiser. */
const char *procedure_routine(unit *owner, const sql_procedure *procedure);
const c_procedure *procedure_body(unit *owner, const sql_procedure *procedure);
const char *procedure_mode(arena *memory, const catalog_procedure *procedure);
routine_access procedure_access(const sql_procedure *procedure);
routine_access statement_access(const sql_statement *statement);

/* ---- step.c ---- */

/* Runs a statement, and makes its rows the routine's result, each cast by `step` unless that is
 * NULL. */
const char *emit_result(emitter *e, const plan_statement *statement, const c_record *row,
                        const sql_step *step);

/* The routine whose call is all that the statement does, or NULL. */
const sql_function *statement_sole_call(const sql_statement *statement);

/* Makes the call as a step; or plainly if it `only_calls` something whose own steps restart. */
void emit_step_call(emitter *e, bool only_calls, const char *call);

/* ---- routine.c ---- */

const c_routine *emit_routine(unit *owner, const sql_routine *routine); /* for unit.routine */

/* The initialiser of a tenon_routine whose arguments are a tenon_late_call. */
const char *late_routine(unit *owner, const sql_routine *routine, sql_literals *literals);

/* ---- statement.c ---- */

/* Returns the name of an int64_t that has its row count afterwards. `sink` may be NULL. */
const char *emit_statement(emitter *e, const plan_statement *statement, row_sink *sink);

/* With `literals`, its text says nothing of their values, so that it can be shared. */
const char *statement_routine(unit *owner, const plan_statement *plan,
                              const sql_variables *parameters, sql_literals *literals);

/* The parts of that routine. */
typedef struct c_statement {
    const char *name;    /* of its tenon_body */
    const c_record *row; /* NULL without a result */
} c_statement;

c_statement statement_body(unit *owner, const plan_statement *plan, const sql_variables *parameters,
                           sql_literals *literals);
const char *statement_mode(arena *memory, const sql_statement *statement);

/* ---- explain.c ---- */

/*
 * The routine first runs `body`, the code of `analyzed`, unless those are NULL. Its arguments are
 * tenon_values, and the one at `planning_argument` has the nanoseconds that planning took.
 */
const char *explain_routine(unit *owner, const sql_statement *analyzed, const char *body,
                            const report_pieces *pieces, size_t planning_argument);

/* ---- call.c ---- */

/* Makes the call, and opens a loop over its rows; NULL if it returns none. */
c_value *open_call(nest *loops, const plan_node *node);

/* ---- service.c ---- */

/* Each returns the name of a tenon_body. The first gives NULL where the schema needs none. */
const char *emit_service(unit *owner, const plan_service *service);
const char *emit_load(unit *owner, const compiler_load_target *targets, const plan_firings *firings,
                      const plan_pipeline *pipeline);

/* Declares the tuple's row, or what it adds to its group, and returns its name. */
const char *emit_tuple(emitter *e, const plan_delta *delta, const char *adding);

/* fill.c and verify.c write the code of tenon_program.fill_views and tenon_program.verify. */
void emit_fill_views(emitter *e, const plan_service *service);
void emit_verify(emitter *e, const plan_service *service);

/* ---- revision.c ---- */

/* These return the name of a tenon_body, as compiler/revision.h describes it. */
const char *emit_conversions(unit *owner, const plan_revision *revision);
const char *emit_boxed_values(unit *owner, const sql_exprs *values);

const char *emit_hidden_values(unit *owner); /* tenon_program.compute_hidden, or NULL */

/* Tests the rows that the writes from `start` on have left. */
void emit_row_tests(emitter *e, const plan_revision *revision);

/* ---- projection.c ---- */

/* Returns the name of the body; NULL for a schema without views. */
const char *emit_view_projections(unit *owner, const plan_service *service);

/* Returns "name, count" for an array of tenon_field without offsets. */
const char *describe_columns(unit *owner, const char *stem, const sql_columns *columns);

/* The initialisers of the program's tenon_views, whose columns it declares. */
string_list describe_views(unit *owner);

/* ---- live.c ---- */

/* Returns the initialiser of a routine that takes a tenon_live_task. */
const char *live_routine(unit *owner, const plan_live *plan);

/* ---- native.c ---- */

/* What an ahead-of-time file has before its #include lines, and its code with the C around it. */
const char *native_features(const catalog *model);
const char *native_program(const unit *owner, const char *code);

/* Ends a unit for the JIT, as compiler.h describes it. It exports `routine`, unless that is NULL.
 */
const char *native_unit(unit *owner, const char *routine);
const char *native_library(arena *memory, const catalog *model);

#endif
