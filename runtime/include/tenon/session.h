/*
 * What a connection has besides rows: settings, and channels for `notify`. These calls are for the
 * JIT and the server. Each takes part in the running statement or the open transaction, if there is
 * one, and otherwise takes effect at once.
 */
#ifndef TENON_SESSION_H
#define TENON_SESSION_H

#include "../tenon_notify.h"
#include "program.h"

/* Whether the open transaction accepts only a rollback. */
TENON_API bool tenon_transaction_failed(const tenon_connection *conn);
TENON_API size_t tenon_savepoint_depth(const tenon_connection *conn); /* how many it has */

/* Whether commits wait for the log, unless their connection defers that. */
TENON_API bool tenon_syncs_commits(const tenon_db *db);
TENON_API bool tenon_has_log(const tenon_connection *conn);
TENON_API int tenon_directory_of(const tenon_db *db); /* its own descriptor of that, or -1 */

TENON_API int32_t tenon_process_id(const tenon_connection *conn); /* any thread may ask */

/* How the `key` of an advisory lock starts in a tenon_lock_info. `7` or `(7, 8)` follows. */
#define TENON_ADVISORY_PREFIX "advisory lock "

/* Resets the settings, stops listening, releases advisory locks and forgets sequences' values. */
TENON_API tenon_status tenon_discard_session(tenon_connection *conn);
TENON_API void tenon_discard_sequences(tenon_connection *conn);

/* ---- Settings ---- */

typedef enum tenon_setting_scope {
    TENON_FOR_SESSION,
    TENON_FOR_TRANSACTION,
    TENON_AS_DEFAULT, /* for the session, and what `reset` then returns to */
    TENON_AS_FACT,    /* likewise, by the server, which may also set what is read only */
    TENON_ON_TRIAL,   /* it only checks the value */
} tenon_setting_scope;

/* NULL resets it. A name with a dot is the application's own, and takes any text. */
TENON_API tenon_status tenon_set_setting(tenon_connection *conn, const char *name,
                                         const char *value, tenon_setting_scope scope);
TENON_API tenon_status tenon_reset_settings(tenon_connection *conn);

/* NULL if there is no such setting. The text may lie in `room`, and lasts until the next change. */
TENON_API const char *tenon_get_setting(const tenon_connection *conn, const char *name,
                                        char room[TENON_FORMAT_SIZE]);

typedef struct tenon_setting_info {
    const char *name;    /* NULL past the last */
    const char *type;    /* as in pg_settings: "bool", "integer", "enum" or "string" */
    const char *unit;    /* or NULL */
    const char *initial; /* its value in a new connection */
    bool is_read_only;
    bool is_reported; /* to a client, whenever it changes */
} tenon_setting_info;

TENON_API tenon_setting_info tenon_describe_setting(size_t index); /* the built-in ones, from 0 */

/* A zone of the system's tzdata, as its clocks are now. */
typedef struct tenon_zone_info {
    const char *name, *abbreviation;
    int32_t offset; /* in seconds east of UTC */
    bool is_daylight;
} tenon_zone_info;

typedef void tenon_zone_visitor(void *context, const tenon_zone_info *zone);

TENON_API tenon_status tenon_list_zones(tenon_connection *conn, tenon_zone_visitor *visit,
                                        void *context);

/* ---- Roles. The one in force is the connection's `role`. ---- */

/* From then on, the connection can become only what this role may. */
TENON_API tenon_status tenon_log_in(tenon_connection *conn, const char *name);

TENON_API uint32_t tenon_session_role(const tenon_connection *conn); /* or 0 */
TENON_API bool tenon_is_superuser(const tenon_connection *conn);     /* or has no role */

/* ---- Notifications ---- */

TENON_API tenon_status tenon_notify(tenon_connection *conn, tenon_text channel, tenon_text payload);

/* Only a served connection can listen. NULL stands for all of its channels in the second. */
TENON_API tenon_status tenon_listen(tenon_connection *conn, const char *channel);
TENON_API tenon_status tenon_unlisten(tenon_connection *conn, const char *channel);

/* ---- For the server ---- */

typedef enum tenon_message_level {
    TENON_LEVEL_NOTICE = 7, /* after the five levels of debugging, and the two that are for logs */
    TENON_LEVEL_WARNING,
} tenon_message_level;

/* The settings that only a server can honour, and what else it watches. */
typedef struct tenon_served {
    int64_t statement_timeout_ms, idle_in_transaction_timeout_ms, idle_timeout_ms;
    int64_t synchronous_commit; /* 0 for off */
    int64_t least_message_level;
    int64_t has_iso_intervals;
    const struct tenon_host *host; /* what the JIT may ask of the server */
    uint64_t setting_changes;      /* grows whenever one may have changed */
    int bell; /* once it has listened, an eventfd that is written when notifications arrive; or -1
               */
} tenon_served;

/* Tells the connection that it has a server. The result lasts until it disconnects; or is NULL. */
TENON_API const tenon_served *tenon_begin_serving(tenon_connection *conn, int32_t process_id,
                                                  const struct tenon_host *host);
TENON_API const tenon_served *tenon_served_of(const tenon_connection *conn); /* or NULL */

/*
 * Calls `wait`, which must not use the connection. Outside a transaction, it first gives back the
 * last result and the memory kept for later statements, and it costs the others nothing meanwhile.
 */
TENON_API void tenon_rest(tenon_connection *conn, void (*wait)(void *context), void *context);

/* Tells a served connection of a stack besides its thread's that statements may run on. */
TENON_API void tenon_note_stack(tenon_connection *conn, const char *low, size_t size);

typedef void tenon_notification_visitor(void *context, int32_t sender, const char *channel,
                                        const char *payload);

/*
 * Visits and forgets the notifications that have arrived. Their commits may not be durable yet.
 * Fails if the connection has fallen so far behind that some were lost.
 */
TENON_API tenon_status tenon_take_notifications(tenon_connection *conn,
                                                tenon_notification_visitor *visit, void *context);

/*
 * Outside a transaction: the next news for the connection's `tenon_subscribe` calls, whose context
 * is the channel's name; or NULL, and then the bell rings for more. Those who take no more for now
 * say so by tenon_postpone_live, which rings it at once.
 */
TENON_API const tenon_notification *tenon_next_live(tenon_connection *conn);
TENON_API void tenon_postpone_live(tenon_connection *conn);

#endif
