/* Work that a transaction leaves for its connection to do before the next. */
#include "runtime/mvcc/transaction/transaction.h"

#include <tenon/schema.h>

void tenon_leave_chore(tenon_connection *conn, tenon_chore *chore, void *context)
{
    connection_of(conn)->chore = (pending_chore){chore, context};
}

static TENON_COLD __attribute__((noinline)) tenon_status do_chore(tenon_connection *conn)
{
    connection *self = connection_of(conn);
    pending_chore chore = self->chore;

    if (self->transaction.state != TRANSACTION_NONE) return TENON_OK;
    struct tenon_drain *drain = conn->drain; /* which awaits the caller's rows */

    self->chore.run = NULL;
    conn->drain = NULL;
    tenon_status status = chore.run(chore.context, conn);

    conn->drain = drain;
    self->chore = status == TENON_OK ? (pending_chore){0} : chore;
    return status;
}

tenon_status tenon_do_chore(tenon_connection *conn)
{
    return TENON_LIKELY(!connection_of(conn)->chore.run) ? TENON_OK : do_chore(conn);
}
