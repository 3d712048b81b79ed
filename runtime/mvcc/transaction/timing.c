/*
 * `set constraints`. Nothing is queued for a deferred key: a commit checks the keys that are
 * deferred by then against all of the transaction's writes. So a key that stops being deferred is
 * checked in the same way at that moment, and undoing that only has to make it deferred again.
 */
#include "runtime/mvcc/transaction/transaction.h"

/* The connection's timings, with `timing` for each key whose mark in `chosen` is `mark`. */
static uint8_t *timings_with(connection *self, tenon_text chosen, char mark, uint8_t timing)
{
    const uint8_t *now = self->hot.timings;
    uint8_t *timings = tenon_region_alloc(&self->hot, &self->transaction.memory, chosen.size);

    for (size_t i = 0; timings && i < chosen.size; i++)
        timings[i] = chosen.data[i] == mark ? timing : now ? now[i] : TENON_AS_DECLARED;
    return timings;
}

static tenon_status check_chosen(connection *self, tenon_text chosen)
{
    tenon_connection *conn = &self->hot;
    const uint8_t *before = conn->timings, *due = timings_with(self, chosen, '0', TENON_IMMEDIATE);

    if (!due) return TENON_OUT_OF_MEMORY;
    conn->timings = due;
    tenon_status status = self->db->program->check_deferred(conn, NULL);
    conn->timings = before;
    return status;
}

tenon_status tenon_set_constraints(tenon_connection *conn, tenon_text chosen, bool defers,
                                   bool *has_row)
{
    connection *self = connection_of(conn);

    *has_row = false;
    if (!chosen.size) return TENON_OK;
    if (!defers && conn->write_count) TENON_TRY(check_chosen(self, chosen));

    const uint8_t *timings =
        timings_with(self, chosen, '1', defers ? TENON_DEFERRED : TENON_IMMEDIATE);
    if (!timings || !transaction_add_side_effect(self)) return TENON_OUT_OF_MEMORY;
    conn->timings = timings;
    return TENON_OK;
}
