/* Plans in words. */
#ifndef COMPILER_EXPLAIN_H
#define COMPILER_EXPLAIN_H

#include "compiler/emit/unit.h"

const char *explain_statement(unit *owner, const sql_statement *statement);
const char *explain_procedure(unit *owner, const sql_procedure *procedure);

#endif
