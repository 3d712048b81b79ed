/* Statements of functions that are compiled when they are reached. */
#ifndef JIT_API_LATE_H
#define JIT_API_LATE_H

#include "jit/api/statement.h"

#include <tenon/routine.h>

/* As the member of tenon_keeper. */
tenon_status jit_keeper_run_late(tenon_keeper *keeper, tenon_connection *conn,
                                 tenon_late_call *call);
void jit_free_late(tenon_jit *jit);

const sql_late *jit_keep_late(arena *memory, const sql_late *late);

/* For DDL or a command, the statement has no plan, and nothing else either. */
tenon_status jit_compile_late(tenon_jit *jit, const jit_version *version, const sql_late *late,
                              tenon_jit_statement **statement, tenon_error *error);

/* Runs DDL as steps of the running statement. */
tenon_status jit_define_nested(const tenon_jit_statement *statement, tenon_connection *conn);
int jit_lock_mode(const sql_command *command);

#endif
