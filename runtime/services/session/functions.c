/* The SQL functions of settings and notifications, and pg_sleep. */
#include "runtime/services/session/session.h"

#include <tenon/functions/session.h>
#include <tenon/value.h>

TENON_SESSION_FUNCTIONS(TENON_DECLARE_FUNCTION)

static tenon_status give_setting(tenon_connection *conn, tenon_text name, bool may_lack,
                                 tenon_value *result)
{
    char room[TENON_FORMAT_SIZE];
    const char *terminated;

    TENON_TRY(tenon_text_terminate(conn, name, &terminated));
    const char *value = tenon_get_setting(conn, terminated, room);

    if (!value && !may_lack) return setting_raise_unknown(conn, terminated);
    result->null = !value;
    return tenon_string_adopt(conn, value, &result->as.text);
}

tenon_status tenon_current_setting(tenon_connection *conn, const tenon_value *arguments,
                                   tenon_value *result)
{
    return give_setting(conn, arguments[0].as.text, false, result);
}

tenon_status tenon_current_setting_if(tenon_connection *conn, const tenon_value *arguments,
                                      tenon_value *result)
{
    return give_setting(conn, arguments[0].as.text, arguments[1].as.integer, result);
}

tenon_status tenon_set_config(tenon_connection *conn, const tenon_value *arguments,
                              tenon_value *result)
{
    const char *name, *value = NULL;
    bool is_local = !arguments[2].null && arguments[2].as.integer;

    TENON_TRY(tenon_check_unconfined(conn, "change a setting"));
    if (arguments[0].null)
        return tenon_raise(conn, TENON_NULL_VALUE_NOT_ALLOWED, "SET requires parameter name");
    TENON_TRY(tenon_text_terminate(conn, arguments[0].as.text, &name));
    if (!arguments[1].null) TENON_TRY(tenon_text_terminate(conn, arguments[1].as.text, &value));
    TENON_TRY(setting_change(connection_of(conn), name, value,
                             is_local ? TENON_FOR_TRANSACTION : TENON_FOR_SESSION));
    return give_setting(conn, arguments[0].as.text, false, result);
}

tenon_status tenon_backend_pid(tenon_connection *conn, const tenon_value *arguments,
                               tenon_value *result)
{
    (void)arguments;
    result->as.integer = tenon_process_id(conn);
    return TENON_OK;
}

tenon_status tenon_trigger_depth(tenon_connection *conn, const tenon_value *arguments,
                                 tenon_value *result)
{
    (void)arguments;
    result->as.integer = conn->trigger_depth;
    return TENON_OK;
}

/* Ids are never less than the clock's microseconds, so they rise across restarts too. */
static int64_t take_transaction_id(tenon_db *db)
{
    int64_t last = atomic_load(&db->last_transaction_id), now = platform_wall_us(), next;

    do next = last < now ? now : last + 1;
    while (!atomic_compare_exchange_weak(&db->last_transaction_id, &last, next));
    return next;
}

tenon_status tenon_transaction_id(tenon_connection *conn, const tenon_value *arguments,
                                  tenon_value *result)
{
    connection *self = connection_of(conn);
    session_state *session = session_of(self);

    (void)arguments;
    if (!session) return TENON_OUT_OF_MEMORY;
    if (!session->transaction_id || session->identified_step != self->transaction.first_step_serial)
        session->transaction_id = take_transaction_id(self->db);
    session->identified_step = self->transaction.first_step_serial;
    result->as.integer = session->transaction_id;
    return TENON_OK;
}

/* Nobody waits for a sleeper to wake, so it looks for a cancellation at intervals. */
tenon_status tenon_sleep(tenon_connection *conn, const tenon_value *arguments, tenon_value *result)
{
    enum { STEP_NS = 10 * 1000 * 1000 };
    const atomic_bool *cancelled = &connection_of(conn)->wait.cancelled;
    double wanted_ns = arguments[0].as.real * 1e9, left_ns = wanted_ns;

    for (int64_t began_ns = platform_monotonic_ns(); left_ns > 0;
         left_ns = wanted_ns - (double)(platform_monotonic_ns() - began_ns)) {
        if (atomic_load_explicit(cancelled, memory_order_relaxed)) return tenon_poll(conn);
        platform_sleep_ns(left_ns < STEP_NS ? (int64_t)left_ns : STEP_NS);
    }
    result->as.text = TENON_STRING("");
    return TENON_OK;
}

tenon_status tenon_notify_function(tenon_connection *conn, const tenon_value *arguments,
                                   tenon_value *result)
{
    tenon_text nothing = result->as.text = TENON_STRING("");

    return channel_notify(connection_of(conn), arguments[0].null ? nothing : arguments[0].as.text,
                          arguments[1].null ? nothing : arguments[1].as.text);
}
