/* Gives the planner the statistics of an open database. */
#ifndef JIT_API_STATISTICS_H
#define JIT_API_STATISTICS_H

#include "jit/api/jit.h"

typedef struct jit_statistics jit_statistics;

/* It holds back garbage as a reader does, so close it once the planning is done. NULL on failure.
 */
jit_statistics *jit_statistics_open(tenon_db *db, const tenon_connection *owner /* or NULL */);
void jit_statistics_close(jit_statistics *statistics); /* NULL is ignored */

/* Lets the planner see the arguments with which `statement` is about to run. */
void jit_statistics_hint(jit_statistics *statistics, const tenon_jit_statement *statement,
                         const tenon_value *arguments);

/* `schema`, which the database must have, planning with `statistics` unless that is NULL. */
const compiler_schema *jit_informed_schema(arena *memory, const jit_schema *schema,
                                           jit_statistics *statistics);

#endif
