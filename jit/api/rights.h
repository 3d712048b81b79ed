/* Checking a statement's privileges each time that it runs. */
#ifndef JIT_API_RIGHTS_H
#define JIT_API_RIGHTS_H

#include "compiler/define/define.h"
#include "compiler/parse/script.h"
#include "jit/api/jit.h"
#include "jit/schema/access.h"

#include <tenon/routine.h>

enum { RIGHTS_VERDICTS = 8 };

/* What some code needs. Threads may share it. */
typedef struct jit_rights {
    access_demands demands;
    /* Each is a version's number above a role that has passed under it. */
    _Atomic uint64_t verdicts[RIGHTS_VERDICTS];
} jit_rights;

jit_rights *jit_rights_keep(arena *memory, const access_demands *demands); /* NULL for none */
jit_rights *jit_rights_of_command(arena *memory, const catalog *model, const sql_command *command);

/* The first demand that the role does not meet in that version, or NULL. `rights` may be NULL. */
const access_demand *jit_rights_unmet(jit_rights *rights, const jit_version *version,
                                      uint32_t role);

static inline bool jit_permits(const tenon_jit *jit, jit_rights *rights,
                               const tenon_connection *conn)
{
    return !conn->role || !jit_rights_unmet(rights, jit_version_on(jit, conn), conn->role);
}

/* These set an error, but do not fail the transaction. */
tenon_status jit_authorize(const tenon_jit *jit, jit_rights *rights, tenon_connection *conn);
tenon_status jit_need_superuser(const tenon_connection *conn, const char *deed, tenon_error *error);

/* As the member of tenon_keeper. */
tenon_status jit_keeper_authorize(tenon_keeper *keeper, tenon_connection *conn, tenon_text demands,
                                  uint64_t *verdict);

/* ---- roles.c ---- */

typedef struct jit_session {
    define_session face; /* first, so that a pointer to it is one to this */
    tenon_connection *conn;
} jit_session;

jit_session jit_session_of(tenon_connection *conn);

/* As the members of tenon_keeper. */
tenon_status jit_keeper_assume(tenon_keeper *keeper, tenon_connection *conn, const char *name,
                               uint32_t by, bool is_session, struct tenon_role *role);
bool jit_keeper_may_read(tenon_keeper *keeper, const tenon_connection *conn, const char *relation);
void jit_keeper_find_owner(tenon_keeper *keeper, const tenon_connection *conn, const char *key,
                           tenon_role *owner);

#endif
