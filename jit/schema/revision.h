/* Edits to a tenon_revision. */
#ifndef JIT_SCHEMA_REVISION_H
#define JIT_SCHEMA_REVISION_H

#include "compiler/plan/revision.h"
#include "jit/schema/slice.h"

/* It lives in the arena of its step's part, which it holds until it is released. */
typedef struct schema_revision {
    tenon_revision revision; /* first, so that a pointer to it is one to this */
    version_step step;
    jit_plans *plans;
    size_list built;                 /* as in plan_revision */
    const char *sources[TASK_COUNT]; /* NULL for a task with nothing to do */
    jit_plan *tasks[TASK_COUNT];     /* each NULL until it is needed */
} schema_revision;

/*
 * `slice` is that of the edits, and its version is the connection's. This runs outside any guard,
 * and allocates in the slice's arena. Errors are the connection's. Only tenon_revise may get it.
 */
tenon_status revision_make(tenon_connection *conn, jit_plans *plans, const schema_edits *edits,
                           const schema_slice *slice, schema_revision **revision);

/* Compiles its tasks now if they have many rows to work on. With `may_wait`, it waits for LLVM. */
void revision_warm(schema_revision *self, tenon_connection *conn, bool may_wait);

#endif
