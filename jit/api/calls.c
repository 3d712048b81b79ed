/*
 * Calls by name once the schema has changed. A procedure may be new, or have other parameters and
 * another result, so the JIT keeps for each name the call that it has compiled last.
 */
#include "jit/api/statement.h"

#include <stdlib.h>
#include <string.h>

typedef struct jit_kept_call {
    struct jit_kept_call *next;
    tenon_jit_statement *statement;
    char name[]; /* as the caller spells it */
} jit_kept_call;

/* It needs the keeper's lock. */
static jit_kept_call *find_kept(const tenon_jit *jit, const char *name)
{
    jit_kept_call *kept = jit->later_calls;

    while (kept && strcmp(kept->name, name) != 0) kept = kept->next;
    return kept;
}

static tenon_jit_statement *hold_kept(tenon_jit *jit, const char *name)
{
    pthread_mutex_lock(&jit->keeper.lock);
    const jit_kept_call *kept = find_kept(jit, name);
    tenon_jit_statement *held = kept ? jit_statement_hold(kept->statement) : NULL;

    pthread_mutex_unlock(&jit->keeper.lock);
    return held;
}

/* Without memory, the next call is compiled again. */
static void keep(tenon_jit *jit, const char *name, tenon_jit_statement *statement)
{
    pthread_mutex_lock(&jit->keeper.lock);
    jit_kept_call *kept = find_kept(jit, name);
    tenon_jit_statement *former = kept ? kept->statement : NULL;

    if (!kept && (kept = malloc(sizeof *kept + strlen(name) + 1))) {
        memcpy(kept->name, name, strlen(name) + 1);
        kept->next = jit->later_calls;
        jit->later_calls = kept;
    }
    if (kept) kept->statement = jit_statement_hold(statement);
    pthread_mutex_unlock(&jit->keeper.lock);
    tenon_jit_statement_free(former);
}

tenon_status jit_later_call(tenon_jit *jit, tenon_connection *conn, const char *name,
                            tenon_jit_statement **statement, tenon_error *error)
{
    *statement = hold_kept(jit, name);
    if (*statement && jit_serves(*statement, conn)) return TENON_OK;
    tenon_jit_statement_free(*statement);
    TENON_TRY(jit_compile_call(jit, jit_version_on(jit, conn), name, statement, error));
    keep(jit, name, *statement);
    return TENON_OK;
}

void jit_free_later_calls(tenon_jit *jit)
{
    for (jit_kept_call *kept; (kept = jit->later_calls); free(kept)) {
        jit->later_calls = kept->next;
        tenon_jit_statement_free(kept->statement);
    }
}
