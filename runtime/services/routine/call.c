/* Running a function: its depth, its memory, its settings, and the blocks that can be undone. */
#include "runtime/base/memory/region.h"
#include "runtime/base/platform/thread.h"
#include "runtime/mvcc/lock/lock.h"
#include "runtime/mvcc/transaction/transaction.h"
#include "runtime/services/session/session.h"

#include <string.h>
#include <tenon/routine.h>
#include <tenon/session.h>

/* ---- Depth ---- */

enum {
    UNCHECKED_DEPTH = 4,           /* so that most calls never ask how much stack there is */
    MOST_STACK_BYTES = 4 << 20,    /* that calls may take */
    SPARED_STACK_BYTES = 1 << 17,  /* for the last function, and what that calls of the runtime */
    FOREIGN_STACK_BYTES = 1 << 17, /* on a coroutine's stack, whose size is unknown */
    MOST_DEPTH = 50000,
    CALLS_PER_POLL = 1024,
};

static const char *find_stack_limit(const session_state *session, const char *here)
{
    size_t left = session && (uintptr_t)here - session->stack_low < session->stack_size
                      ? (uintptr_t)here - session->stack_low
                      : platform_stack_left(here);

    if (!left) return here - FOREIGN_STACK_BYTES;
    left = left > SPARED_STACK_BYTES ? left - SPARED_STACK_BYTES : 0;
    return here - (left < MOST_STACK_BYTES ? left : MOST_STACK_BYTES);
}

/* A late statement may run on a stack of its own, which is far from that of its caller. */
static bool is_too_deep(const connection *self, tenon_activation *activation, const char *here)
{
    const char *limit = activation->caller->stack_limit;
    uintptr_t distance = (uintptr_t)here - (uintptr_t)limit + SPARED_STACK_BYTES * 8;

    if (!limit || distance > 4 * (uintptr_t)MOST_STACK_BYTES)
        limit = find_stack_limit(self->session, here);
    activation->stack_limit = limit;
    return (uintptr_t)here <= (uintptr_t)limit || activation->depth > MOST_DEPTH;
}

tenon_status tenon_enter(tenon_connection *conn, tenon_activation *activation)
{
    routine_state *state = &connection_of(conn)->routines;

    activation->caller = state->innermost;
    activation->depth = state->innermost ? state->innermost->depth + 1 : 1;
    state->innermost = activation;
    if (activation->depth <= UNCHECKED_DEPTH) return TENON_OK;
    if (is_too_deep(connection_of(conn), activation, __builtin_frame_address(0))) {
        tenon_raise(conn, TENON_STATEMENT_TOO_COMPLEX, "stack depth limit exceeded");
        return error_hint(tenon_error_of(conn),
                          "look for a function or a trigger that calls itself without end");
    }
    return ++state->calls % CALLS_PER_POLL ? TENON_OK : tenon_poll(conn);
}

void tenon_leave(tenon_connection *conn, const tenon_activation *activation)
{
    connection_of(conn)->routines.innermost = activation->caller;
}

/* ---- Memory ---- */

tenon_status tenon_give_back(tenon_connection *conn, tenon_status status, const char *mark,
                             tenon_text *const *results)
{
    for (; status == TENON_OK && *results; results++)
        status = tenon_keep(conn, &conn->scratch, *results, 1);
    region_rewind(&conn->held, conn->heap, mark);
    return status;
}

tenon_status tenon_yield(tenon_connection *conn, tenon_yielded *rows, const tenon_value *value,
                         bool is_bytes)
{
    enum { FIRST_CAPACITY = 8 };

    if (rows->count == rows->capacity) {
        size_t capacity = rows->capacity ? 2 * rows->capacity : FIRST_CAPACITY;
        tenon_value *values = tenon_region_alloc(conn, rows->memory, capacity * sizeof *values);

        if (!values) return TENON_OUT_OF_MEMORY;
        if (rows->count) memcpy(values, rows->values, rows->count * sizeof *values);
        rows->values = values;
        rows->capacity = capacity;
    }
    tenon_value *kept = &rows->values[rows->count];

    *kept = *value;
    if (is_bytes && !kept->null) TENON_TRY(tenon_keep(conn, rows->memory, &kept->as.text, 1));
    rows->count++;
    return TENON_OK;
}

/* ---- Settings ---- */

tenon_status tenon_override(tenon_connection *conn, tenon_overridden *setting, const char *value)
{
    char room[TENON_FORMAT_SIZE];
    const char *former = tenon_get_setting(conn, setting->name, room);

    if (former && strcmp(former, value) == 0) return TENON_OK;
    if (former)
        TENON_TRY(
            tenon_text_terminate(conn, (tenon_text){former, strlen(former)}, &setting->former));
    TENON_TRY(setting_change(connection_of(conn), setting->name, value, TENON_FOR_TRANSACTION));
    setting->is_changed = true;
    return TENON_OK;
}

/* After a failure, undoing the step restores it. */
tenon_status tenon_end_override(tenon_connection *conn, const tenon_overridden *setting,
                                tenon_status status)
{
    if (status != TENON_OK || !setting->is_changed) return status;
    return setting_change(connection_of(conn), setting->name, setting->former,
                          TENON_FOR_TRANSACTION);
}

/* ---- Blocks ---- */

void tenon_begin_block(tenon_connection *conn, tenon_undo_point *point)
{
    connection *self = connection_of(conn);
    transaction_mark mark = transaction_mark_now(self);

    *point = (tenon_undo_point){mark.write_count, mark.step_serial, self->locks.grants_made,
                                (void *)self->reads.latest};
    conn->step_serial++;
}

tenon_status tenon_undo_block(tenon_connection *conn, const tenon_undo_point *point)
{
    connection *self = connection_of(conn);
    bool has_revised = self->schema.staged != NULL;

    if (has_revised) TENON_TRY(tenon_hold_tables_in_use(conn));
    transaction_go_back(
        self, (transaction_mark){point->write_count, point->step_serial, point->latest_read});
    lock_release_since(self, point->grants_made);
    conn->step_start = conn->write_count;
    conn->step_serial++;
    return has_revised && self->schema.is_outdated ? tenon_refresh_schema(conn) : TENON_OK;
}
