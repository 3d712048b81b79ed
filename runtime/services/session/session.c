#include "runtime/services/session/session.h"

#include "runtime/base/memory/region.h"
#include "runtime/mvcc/transaction/pace.h"
#include "runtime/mvcc/transaction/sequence.h"
#include "runtime/mvcc/transaction/transaction.h"

#include <tenon/schema.h>

bool session_open(tenon_db *db)
{
    return (db->channels = channel_create_hub()) != NULL;
}

void session_close(tenon_db *db)
{
    for (size_t i = 0; i < atomic_load(&db->connections.count); i++) {
        action_settle(db->connections.items[i], 0, ACTION_UNDONE);
        session_disconnect(db->connections.items[i]);
    }
    channel_destroy_hub(db->channels);
}

void session_disconnect(connection *self)
{
    advisory_release_all(self);
    if (!self->session) return;
    atomic_store_explicit(&self->shared.process_id, 0, memory_order_relaxed);
    live_leave(self);
    channel_leave(self);
    setting_free_all(self->session);
    bytes_free(&self->session->own_path);
    for (size_t i = 0; i < VERDICT_SLOTS; i++) bytes_free(&self->session->verdicts[i].demands);
    platform_free(self->session);
    self->hot.role = 0;
    self->session = NULL;
}

tenon_status session_no_memory(connection *self)
{
    tenon_raise(&self->hot, TENON_OUT_OF_MEMORY, "out of memory");
    return TENON_OUT_OF_MEMORY;
}

session_state *session_of(connection *self)
{
    if (self->session) return self->session;
    self->session = platform_alloc(sizeof *self->session);
    if (self->session)
        self->session->served = (tenon_served){
            .synchronous_commit = true, .least_message_level = TENON_LEVEL_NOTICE, .bell = -1};
    else
        session_no_memory(self);
    return self->session;
}

/* The server counts its clients from 1, so the others count down from the greatest number. */
int32_t tenon_process_id(const tenon_connection *conn)
{
    int32_t given =
        atomic_load_explicit(&connection_of(conn)->shared.process_id, memory_order_relaxed);

    return given ? given : INT32_MAX - (int32_t)((conn->own & ~TENON_UNCOMMITTED) >> 48);
}

const tenon_served *tenon_begin_serving(tenon_connection *conn, int32_t process_id,
                                        const struct tenon_host *host)
{
    connection *self = connection_of(conn);
    session_state *session = session_of(self);

    if (!session) return NULL;
    atomic_store_explicit(&self->shared.process_id, process_id, memory_order_relaxed);
    session->served.host = host;
    pace_exempt(self);
    return &session->served;
}

const tenon_served *tenon_served_of(const tenon_connection *conn)
{
    const session_state *session = connection_of(conn)->session;

    return session && session->served.host ? &session->served : NULL;
}

void tenon_note_stack(tenon_connection *conn, const char *low, size_t size)
{
    session_state *session = connection_of(conn)->session;

    session->stack_low = (uintptr_t)low;
    session->stack_size = size;
}

const char *tenon_search_path(const tenon_connection *conn)
{
    const session_state *session = connection_of(conn)->session;

    return session ? session->search_path : NULL;
}

bool tenon_has_log(const tenon_connection *conn)
{
    return connection_of(conn)->db->log != NULL;
}

bool tenon_transaction_failed(const tenon_connection *conn)
{
    return transaction_has_failed(connection_of(conn));
}

static void give_back_memory(connection *self)
{
    tenon_connection *conn = &self->hot;
    tenon_region *regions[] = {&conn->scratch,
                               &conn->held,
                               &conn->deltas.memory,
                               &self->transaction.memory,
                               &self->transaction.result_scratch,
                               &self->transaction.result_held};

    conn->result = (tenon_rows){0};
    for (size_t i = 0; i < sizeof regions / sizeof(tenon_region *); i++)
        region_release(regions[i], conn->heap);
    if (conn->writes)
        heap_free(conn->heap, conn->writes, conn->write_capacity * sizeof *conn->writes);
    conn->writes = NULL;
    conn->write_capacity = 0;
    /* The end of a transaction does the rest. */
    if (transaction_start(self, TENON_SNAPSHOT, TRANSACTION_IMPLICIT) != TENON_OK) return;
    self->garbage.shrink_is_due = true;
    transaction_rollback(self, TENON_OK);
}

void tenon_rest(tenon_connection *conn, void (*wait)(void *context), void *context)
{
    connection *self = connection_of(conn);

    if (tenon_in_transaction(conn)) {
        wait(context);
        return;
    }
    give_back_memory(self);
    connection_set_awake(self, false);
    wait(context);
    connection_set_awake(self, true);
}

void tenon_discard_sequences(tenon_connection *conn)
{
    sequence_forget_values(connection_of(conn));
}

tenon_status tenon_discard_session(tenon_connection *conn)
{
    if (tenon_in_transaction(conn))
        return tenon_raise(conn, TENON_ACTIVE_SQL_TRANSACTION,
                           "DISCARD ALL cannot run inside a transaction block");
    tenon_discard_sequences(conn);
    advisory_release_all(connection_of(conn));
    TENON_TRY(tenon_unlisten(conn, NULL));
    TENON_TRY(tenon_set_setting(conn, "session_authorization", NULL, TENON_FOR_SESSION));
    TENON_TRY(tenon_set_setting(conn, "role", NULL, TENON_FOR_SESSION));
    return tenon_reset_settings(conn);
}
