/* A connection's session, which is made when it is first needed, and what a database's share. */
#ifndef RUNTIME_SERVICES_SESSION_SESSION_H
#define RUNTIME_SERVICES_SESSION_SESSION_H

#include "runtime/base/bytes/bytes.h"
#include "runtime/mvcc/version/action.h"

#include <tenon/routine.h>
#include <tenon/session.h>

/* See channel.c. */
typedef struct channel_user {
    byte_buffer pending; /* what the transaction has asked for */
    /* The rest is guarded by the hub's mutex. */
    struct session_state *next;
    bool is_listed;
    bool has_overflowed;
    byte_buffer channels; /* their names, each with its NUL */
    byte_buffer arrived;
    atomic_bool has_news;
} channel_user;

/* See live.c. */
typedef struct live_user {
    tenon_subscriber *subscriber; /* NULL until it is needed */
    struct live_channel *channels;
    struct live_channel *pending; /* that the transaction has asked for, the latest first */
} live_user;

typedef struct setting_value {
    const char *text; /* NULL where only the number matters */
    int64_t number;
} setting_value;

/* Some privileges that a function has needed, and what the JIT has said to them. */
typedef struct verdict_slot {
    byte_buffer demands;
    uint64_t verdict;
} verdict_slot;

enum { VERDICT_SLOTS = 23 };

typedef struct session_state {
    tenon_served served;
    struct setting_slot *slots;
    const char *given_path, *search_path; /* the second has the role's name for `$user` */
    /* See identity.c. */
    uint32_t login;
    setting_value authorization, role; /* their slots own the texts */
    tenon_role actor;
    verdict_slot verdicts[VERDICT_SLOTS];
    byte_buffer own_path;
    channel_user channels;
    live_user live;
    uintptr_t stack_low, stack_size; /* see tenon_note_stack */
    int64_t transaction_id;          /* or 0; that of the transaction whose first step was… */
    uint64_t identified_step;        /* …this one */
} session_state;

bool session_open(tenon_db *db);
void session_close(tenon_db *db); /* before its connections are freed */
void session_disconnect(connection *self);

session_state *session_of(connection *self); /* NULL, having raised the error, without memory */
tenon_status session_no_memory(connection *self);

/* The calls of tenon/session.h are for commands. These do the same within a running step. */
tenon_status setting_change(connection *self, const char *name, const char *value,
                            tenon_setting_scope scope);
tenon_status channel_notify(connection *self, tenon_text channel, tenon_text payload);

tenon_status channel_check_name(connection *self, tenon_text channel);
tenon_status channel_open_bell(connection *self, const char *deed); /* which only a client can do */
tenon_status channel_subscribe(connection *self, tenon_text channel);

/*
 * For a transaction's requests, each at its offset among them: a subscription that takes effect, an
 * `unlisten` of one channel or for NULL of all, and the undoing of those from one on.
 */
void live_activate(connection *self, size_t request);
void live_end(connection *self, const char *channel);
void live_undo(connection *self, size_t request);
void live_leave(connection *self);

tenon_status setting_raise_unknown(tenon_connection *conn, const char *name);
void setting_free_all(session_state *session);

void advisory_release_all(connection *self); /* those of the session */

struct channel_hub *channel_create_hub(void);
void channel_destroy_hub(struct channel_hub *hub);
void channel_leave(connection *self);

#endif
