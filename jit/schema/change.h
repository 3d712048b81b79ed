/* Changing the schema inside a running statement. DDL and migrations both come this way. */
#ifndef JIT_SCHEMA_CHANGE_H
#define JIT_SCHEMA_CHANGE_H

#include "jit/schema/edit.h"
#include "jit/schema/keeper.h"

typedef struct schema_change {
    /*
     * Lists the edits of `base` in the arena of `found`, or reports why it cannot. It is called
     * again whenever the schema has changed while the statement waited for a lock.
     */
    void (*draft)(struct schema_change *self, const jit_version *base, schema_edits *edits,
                  diagnostics *found);
    /* NULL, or what the statement does once the connection sees the change. The arena is the same.
     */
    tenon_status (*finish)(struct schema_change *self, tenon_connection *conn);
    bool is_alone; /* see TENON_REVISE_ALONE; `draft` may clear it */
    /* `draft` may set it to the key of an object, whose owner then makes the change. So the
     * functions that one role has put there do not get the rights of another. */
    const char *lender;
} schema_change;

/* Call it from a body that tenon_run runs, and outside any guard. Errors are the connection's. */
tenon_status schema_change_run(schema_change *change, schema_keeper *keeper,
                               tenon_connection *conn);

#endif
