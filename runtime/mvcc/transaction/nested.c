/*
 * Steps that run while another is *interrupted*: those of a trigger, or of a volatile function that
 * a statement calls. They share its list of writes, and are otherwise steps like any other.
 *
 * 1. A nested step reads all of the writes so far. The interrupted one goes on reading as of its
 *    own start, so it meets neither its own rows nor theirs.
 * 2. Before it is interrupted, a step *settles*: it checks the unique keys of its writes since the
 *    last time, and has the views follow them. A nested step therefore starts from views that agree
 *    with the tables, and maintains them itself. Each write reaches each view once, whoever writes
 *    the other side of a join. Foreign keys may not hold yet, so neither step relies on them.
 * 3. At read committed each nested step takes a new snapshot, and the interrupted one gets its own
 *    back for its scans. It settles on the latest, since a nested step may have written a row whose
 *    tuples the older snapshot lacks.
 * 4. A nested step that loses a race is undone and run again alone. If the interrupted one loses,
 *    all that ran inside it is undone with it. Only the outermost may follow a change of schema.
 * 5. A step must not change a row that a nested one has written since it began, since that would
 *    lose one of the two writes.
 *
 * An interrupted step has cursors and rows in hand, so nothing is tidied inside it (pause.c).
 */
#include "runtime/mvcc/transaction/transaction.h"

/* ---- Settling ---- */

static tenon_status check_unique_keys(connection *self)
{
    tenon_connection *conn = &self->hot;

    for (size_t at = self->nesting.unsettled.start; at < conn->write_count; at++)
        if (conn->writes[at].contested) TENON_TRY(transaction_check_firm_keys(self, at));
    return TENON_OK;
}

static tenon_status catch_up_with_commits(tenon_connection *conn)
{
    if (conn->snapshot_per_step) tenon_renew_snapshot(conn);
    return conn->failure;
}

static tenon_status settle(connection *self)
{
    tenon_connection *conn = &self->hot;
    tenon_unsettled *unsettled = &self->nesting.unsettled;
    tenon_status status = TENON_OK;

    if (!unsettled->is_open || unsettled->start == conn->write_count) return TENON_OK;
    TENON_TRY(catch_up_with_commits(conn));
    TENON_TRY(check_unique_keys(self));
    if (unsettled->keep_views) {
        const tenon_marks marks = {conn->scratch.free, conn->held.free};

        status = unsettled->keep_views(conn, unsettled->start);
        if (status == TENON_OK) status = tenon_free_except(conn, &marks, NULL, 0);
    }
    unsettled->start = conn->write_count;
    return status == TENON_OK ? conn->failure : status;
}

void tenon_expect_nesting(tenon_connection *conn, tenon_settler keep_views)
{
    connection_of(conn)->nesting.unsettled = (tenon_unsettled){true, keep_views, conn->write_count};
}

tenon_status tenon_end_reading(tenon_connection *conn)
{
    TENON_TRY(catch_up_with_commits(conn));
    return connection_of(conn)->nesting.unsettled.is_open ? check_unique_keys(connection_of(conn))
                                                          : TENON_OK;
}

tenon_status tenon_settle(tenon_connection *conn)
{
    tenon_status status = settle(connection_of(conn));

    connection_of(conn)->nesting.unsettled.is_open = false;
    return status;
}

/* ---- Interrupting ---- */

tenon_status tenon_nest(tenon_connection *conn, tenon_nesting *interrupted)
{
    connection *self = connection_of(conn);
    tenon_nesting *outer = self->nesting.innermost;
    uint64_t snapshot = conn->snapshot, origin = connection_step_origin(self);
    tenon_status status = settle(self);

    *interrupted = (tenon_nesting){.outer = outer,
                                   .depth = outer ? outer->depth + 1 : 1,
                                   .step_start = conn->step_start,
                                   .first_write = conn->write_count,
                                   .origin = origin,
                                   .first_origin = outer ? outer->first_origin : origin,
                                   .snapshot = snapshot,
                                   .unsettled = self->nesting.unsettled,
                                   .result = conn->result,
                                   .row_count = conn->row_count,
                                   .drain = conn->drain};
    self->nesting.innermost = interrupted;
    self->nesting.unsettled.is_open = false;
    conn->drain = NULL;
    conn->step_start = conn->write_count;
    conn->step_serial++;
    return status;
}

tenon_status tenon_unnest(tenon_connection *conn, tenon_nesting *interrupted, tenon_status status)
{
    nesting_state *state = &connection_of(conn)->nesting;

    assert(state->innermost == interrupted && interrupted->first_write <= conn->write_count);
    for (size_t at = interrupted->first_write; at < conn->write_count; at++)
        conn->writes[at].is_nested = true;
    state->innermost = interrupted->outer;
    state->unsettled = interrupted->unsettled;
    state->unsettled.start = conn->write_count;
    state->resumed_as = ++conn->step_serial;
    state->resumed_origin = interrupted->origin;
    conn->step_start = interrupted->step_start;
    conn->snapshot = interrupted->snapshot;
    conn->result = interrupted->result;
    conn->row_count = interrupted->row_count;
    conn->drain = interrupted->drain;
    return status;
}

tenon_status tenon_check_rewrite(tenon_connection *conn, uint32_t relation,
                                 const tenon_record *record, size_t start)
{
    const tenon_version *first = tenon_head(record), *older;

    while ((older = tenon_older(first)) && tenon_is_own_since(conn, older, start)) first = older;
    assert(tenon_is_own_since(conn, first, start));
    return conn->writes[(tenon_stamp(first) - conn->own) / 2].is_nested
               ? failure_overtaken(connection_of(conn), relation, older)
               : TENON_OK;
}
