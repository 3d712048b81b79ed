/* Running a routine as one statement: all of it or none, and again if it lost a race. */
#include "runtime/base/memory/region.h"
#include "runtime/mvcc/lock/wait.h"
#include "runtime/mvcc/transaction/compact.h"
#include "runtime/mvcc/transaction/meter.h"
#include "runtime/mvcc/transaction/notice.h"
#include "runtime/mvcc/transaction/pace.h"
#include "runtime/mvcc/transaction/pause.h"
#include "runtime/mvcc/transaction/transaction.h"
#include "runtime/mvcc/version/visibility.h"

#include <tenon/routine.h>

/* Result rows point into versions, which may be freed once the transaction ends. */
static tenon_status keep_texts(tenon_connection *conn, const tenon_shape *shape)
{
    for (uint32_t i = 0; i < shape->count; i++) {
        if (!row_field_is_text(&shape->fields[i])) continue;
        char *member = (char *)conn->result.rows + shape->fields[i].offset;

        for (size_t row = 0; row < conn->result.count; row++, member += shape->size) {
            tenon_text *text = (tenon_text *)member;
            /* tenon_text_terminate would add two calls for each text of a point read. */
            char *copy = tenon_region_alloc(conn, &conn->scratch, text->size + 1);

            if (!copy) return TENON_OUT_OF_MEMORY;
            if (text->size) memcpy(copy, text->data, text->size);
            copy[text->size] = '\0';
            text->data = copy;
        }
    }
    return TENON_OK;
}

/* ---- Code that a change of schema may have left behind ---- */

/* Whether the application has called its own compiled procedure, and not by way of the JIT. */
static bool is_compiled_ahead(const connection *self, const tenon_routine *routine)
{
    return !self->hot.validity && schema_origin_has(&self->db->schema, routine);
}

/* A routine that is neither that nor the JIT's is the runtime's own, and suits any schema. */
static bool is_stale(connection *self, const tenon_routine *routine)
{
    tenon_validity *validity = self->hot.validity;

    return validity ? !validity->holds(validity, &self->hot) : is_compiled_ahead(self, routine);
}

/* Takes up the latest schema between two attempts at a step. */
static tenon_status follow_in_statement(connection *self)
{
    const tenon_program *before = self->schema.program;
    tenon_validity *validity = self->hot.validity;

    TENON_TRY(tenon_refresh_schema(&self->hot));
    if (self->schema.program == before) return TENON_OK;
    return validity && validity->holds(validity, &self->hot) ? TENON_OK : TENON_STALE;
}

tenon_status tenon_step_recover(tenon_connection *conn, tenon_status status)
{
    connection *self = connection_of(conn);
    bool is_nested = self->nesting.innermost != NULL;

    self->nesting.unsettled.is_open = false;
    /* An interrupted step cannot change its code, so the outermost one starts again. */
    if (is_nested && status == TENON_RESTART && conn->failure == TENON_OK &&
        !schema_is_current(self) && !self->schema.is_fixed)
        conn->failure = TENON_STALE;
    if (conn->failure == TENON_STALE && !is_nested) {
        conn->failure = TENON_OK;
        status = TENON_RESTART;
    }
    if (conn->failure != TENON_OK) return conn->failure;
    if (status != TENON_RESTART) return status;
    meter_count_retry(self, status);
    /* Its waiters sleep on: most of the rows are about to be written again. */
    notices_abandon(self, connection_step_origin(self));
    transaction_undo_step(self);
    if (!is_nested) TENON_TRY(follow_in_statement(self));
    return tenon_poll(conn);
}

/* ---- Statements ---- */

/* Runs `body` under read committed or read uncommitted. */
static tenon_status run_on_new_snapshots(connection *self, const tenon_routine *routine,
                                         tenon_body body, const void *arguments)
{
    tenon_connection *conn = &self->hot;
    bool dirty = (self->transaction.mode & TRANSACTION_LEVEL) == TENON_READ_UNCOMMITTED &&
                 !routine->writes && (routine->mode & TRANSACTION_LEVEL) <= TENON_READ_UNCOMMITTED;

    TENON_TRY(transaction_renew(self));
    if (self->schema.is_revised && is_stale(self, routine)) return TENON_STALE;
    if (!dirty) return body(conn, arguments);
    conn->snapshot_per_step = false;
    self->transaction.reads_dirty = true;
    tenon_status status = body(conn, arguments);
    conn->snapshot_per_step = true;
    self->transaction.reads_dirty = false;
    return status;
}

/* The arguments of a `call` are in no step, so a restart that they cause takes back all of it. */
static tenon_status run_body(connection *self, const tenon_routine *routine, tenon_body body,
                             const void *arguments)
{
    for (transaction_mark mark = transaction_mark_now(self);;) {
        tenon_status status = TENON_UNLIKELY(self->hot.snapshot_per_step)
                                  ? run_on_new_snapshots(self, routine, body, arguments)
                              : TENON_UNLIKELY(self->schema.is_revised) && is_stale(self, routine)
                                  ? TENON_STALE
                                  : body(&self->hot, arguments);

        if (TENON_LIKELY(status != TENON_RESTART)) return status;
        notices_abandon(self, 0);
        action_settle(self, mark.step_serial, ACTION_ABANDONED);
        transaction_undo(self, mark);
        TENON_TRY(follow_in_statement(self));
    }
}

static tenon_status execute(connection *self, const tenon_routine *routine, tenon_body body,
                            const void *arguments)
{
    tenon_connection *conn = &self->hot;

    if (routine->writes && self->transaction.read_only && !routine->only_may_write)
        return tenon_check_writable(conn);
    conn->result = (tenon_rows){0};
    conn->row_count = 0;
    tenon_status status = run_body(self, routine, body, arguments);
    if (status != TENON_OK && conn->drain && conn->drain->has_enough) {
        conn->result = (tenon_rows){0};
        status = TENON_OK;
    }
    if (status == TENON_OK && routine->result && conn->result.count)
        status = keep_texts(conn, routine->result);
    return conn->failure == TENON_OK ? status : transaction_outcome(self, status);
}

static tenon_status run_in_open_transaction(connection *self, const tenon_routine *routine,
                                            tenon_body body, const void *arguments)
{
    undo_point start;

    transaction_resume(self);
    bool is_first = self->hot.step_serial == self->transaction.first_step_serial;
    tenon_status status = TENON_UNLIKELY(self->settings.postgresql_rules) && is_first
                              ? transaction_renew(self)
                              : tenon_refresh_schema(&self->hot);

    compact_add_point(self, &start);
    if (status == TENON_OK) status = execute(self, routine, body, arguments);
    compact_drop_point(self);
    if (status != TENON_OK) {
        meter_count_retry(self, status);
        if (status != TENON_STALE) transaction_note_error(self, status);
        if (transaction_has_failed(self)) return status;
        transaction_go_back(self, start.mark);
    }
    transaction_pause(self);
    return status;
}

static tenon_status run_in_own_transaction(connection *self, const tenon_routine *routine,
                                           tenon_body body, const void *arguments)
{
    pace_before_transaction(self);
    for (int64_t retries = 0;; retries++) {
        TENON_TRY(transaction_start(self, routine->mode, TRANSACTION_IMPLICIT));
        if (!routine->writes) self->hot.tracked = 0;
        tenon_status status = execute(self, routine, body, arguments);
        if (status == TENON_OK) status = transaction_commit(self);
        if (TENON_LIKELY(status == TENON_OK)) return status;

        meter_count_retry(self, status);
        action_settle(self, 0, ACTION_ABANDONED);
        transaction_rollback(self, status == TENON_STALE ? TENON_OK : status);
        if (!tenon_retryable(status) || retries >= self->db->retry_limit) return status;
        /* The rollback has not freed its lasting locks, so the cycle may only close again. */
        if (status == TENON_DEADLOCK_DETECTED && self->locks.lasting) return status;
        notices_abandon(self, 0);
        scratch_reset(&self->hot);
        retry_back_off(self, true);
        TENON_TRY(transaction_outcome(self, tenon_poll(&self->hot)));
    }
}

/* Makes `used` the memory of the result, in the place of `kept`, and leaves `used` empty. */
static inline void hand_over(tenon_connection *conn, tenon_region *used, tenon_region *kept)
{
    region_reset(kept, conn->heap);
    if (!used->blocks) return;
    if (!conn->result.count) {
        region_reset(used, conn->heap);
        return;
    }
    tenon_region emptied = *kept;
    *kept = *used;
    *used = emptied;
}

/* Nothing has been done, and the arguments are still there. */
static TENON_COLD tenon_status run_after_change(connection *self, const tenon_routine *routine,
                                                tenon_body body, const void *arguments,
                                                tenon_rows *result)
{
    scratch_reset(&self->hot);
    if (self->hot.validity) return TENON_STALE;
    if (!is_compiled_ahead(self, routine))
        return tenon_run(&self->hot, routine, body, arguments, result);
    tenon_keeper *keeper = schema_keeper(self->db);

    return keeper->run(keeper, &self->hot, routine, arguments, result);
}

tenon_status tenon_run(tenon_connection *conn, const tenon_routine *routine, tenon_body body,
                       const void *arguments, tenon_rows *result)
{
    connection *self = connection_of(conn);
    int64_t began_ns = meter_start(self, routine);
    tenon_status status;

    atomic_store_explicit(&self->wait.cancelled, false, memory_order_relaxed);
    if (self->transaction.state == TRANSACTION_NONE)
        status = run_in_own_transaction(self, routine, body, arguments);
    else if (self->transaction.state == TRANSACTION_OPEN && !self->transaction.awaits_savepoint)
        status = run_in_open_transaction(self, routine, body, arguments);
    else
        status = transaction_require_open(self, "a statement");
    wait_statement_ended(self);
    if (self->db->hooks.log && status == TENON_OK && self->transaction.state == TRANSACTION_NONE)
        status = self->db->hooks.log->await(self);
    if (TENON_UNLIKELY(self->routines.notices != NULL)) notices_end_statement(self, status);

    if (TENON_UNLIKELY(began_ns | status)) meter_end(self, began_ns, status);
    if (status != TENON_OK) {
        if (status == TENON_STALE) return run_after_change(self, routine, body, arguments, result);
        conn->result = (tenon_rows){0};
        conn->row_count = 0;
    }
    if (result) *result = conn->result;
    /* The arguments may lie in the previous result, so that is freed only now. */
    hand_over(conn, &conn->scratch, &self->transaction.result_scratch);
    hand_over(conn, &conn->held, &self->transaction.result_held);
    return status;
}

/* ---- For the functions that a statement calls ---- */

tenon_status tenon_check_writable(tenon_connection *conn)
{
    const connection *self = connection_of(conn);

    if (TENON_LIKELY(!self->transaction.read_only)) return TENON_OK;
    return tenon_raise(conn, TENON_READ_ONLY_SQL_TRANSACTION, "a %s cannot write or lock rows",
                       database_is_replica(self->db) ? "replica" : "read-only transaction");
}

bool tenon_is_in_use(tenon_connection *conn, uint32_t relation)
{
    for (const tenon_activation *one = connection_of(conn)->routines.innermost; one;
         one = one->caller)
        if (one->writes && one->writes(relation)) return true;
    return false;
}

tenon_status tenon_hold_tables_in_use(tenon_connection *conn)
{
    for (uint32_t relation = 0; relation < tenon_program_of(conn)->relation_count; relation++)
        if (tenon_is_in_use(conn, relation)) TENON_TRY(tenon_intend(conn, relation));
    return TENON_OK;
}
