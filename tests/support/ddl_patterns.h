/* Random DDL and writes over a few names. Some of the statements fail. */
#ifndef TESTS_SUPPORT_DDL_PATTERNS_H
#define TESTS_SUPPORT_DDL_PATTERNS_H

#include "jit/include/tenon_jit.h"
#include "tests/support/generator.h"

/* The statements that come first, and then NULL. The schema starts with a table `kept (id, note)`.
 */
extern const char *const ddl_patterns_prelude[];

/* It asks the connection which tables and columns there are. */
const char *ddl_patterns_next(generator *random, tenon_jit *jit, tenon_connection *conn);

#endif
