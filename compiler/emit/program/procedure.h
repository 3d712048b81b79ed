/* Procedures and single statements as routines. */
#ifndef COMPILER_EMIT_PROGRAM_PROCEDURE_H
#define COMPILER_EMIT_PROGRAM_PROCEDURE_H

#include "compiler/emit/write/write.h"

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
                             const c_record *row, const char *mode, bool writes);

/* ---- procedure.c ---- */

/* Writes the procedure's functions unless they are there, and returns its tenon_routine's
 * initialiser. */
const char *procedure_routine(unit *owner, const sql_procedure *procedure);
const c_procedure *procedure_body(unit *owner, const sql_procedure *procedure);
const char *procedure_mode(arena *memory, const catalog_procedure *procedure);
bool statement_writes(const sql_statement *statement);

/* Runs a statement, and makes its rows the routine's result, each cast by `step` unless that is
 * NULL. */
const char *emit_result(emitter *e, const plan_statement *statement, const c_record *row,
                        const sql_step *step);

/* Calls `function` as a step, or plainly if its statement is a call, whose own steps restart. */
void emit_step_call(emitter *e, const sql_statement *statement, const char *call);

/* ---- statement.c ---- */

/* Returns the name of an int64_t that has its row count afterwards. `sink` may be NULL. */
const char *emit_statement(emitter *e, const plan_statement *statement, row_sink *sink);

/* With `literals`, its text says nothing of their values, so that it can be shared. */
const char *statement_routine(unit *owner, const plan_statement *plan,
                              const sql_variables *parameters, sql_literals *literals);

/* ---- call.c ---- */

/* Makes the call, and opens a loop over its rows; NULL if it returns none. */
c_value *open_call(nest *loops, const plan_node *node);

#endif
