/* Random DDL and writes over a few names. Some of the statements fail. */
#ifndef TESTS_SUPPORT_GENERATE_DDL_H
#define TESTS_SUPPORT_GENERATE_DDL_H

#include "jit/include/tenon_jit.h"
#include "tests/support/generator.h"

/* The statements that come first, and then NULL. The schema starts with a table `kept (id, note)`.
 */
extern const char *const generate_ddl_prelude[];

/* It asks the connection which tables and columns there are. */
const char *generate_ddl_or_write(generator *random, tenon_jit *jit, tenon_connection *conn);

#endif
