/* A server, and the session of each client. A session's own thread does all of its work. */
#ifndef SERVER_SESSION_SESSION_H
#define SERVER_SESSION_SESSION_H

#include "jit/api/host.h"
#include "server/auth/owner.h"
#include "server/include/tenon_server.h"
#include "server/session/held.h"
#include "server/session/registry.h"
#include "server/values/values.h"
#include "server/wire/coroutine.h"
#include "server/wire/tls.h"

#include <pthread.h>
#include <stdatomic.h>
#include <sys/queue.h>
#include <tenon/session.h>

enum { SERVER_MOST_LISTENERS = 8, SESSION_NAME_SIZE = 64 };

typedef struct session session;

typedef struct listener_set {
    int sockets[SERVER_MOST_LISTENERS];
    size_t count;
} listener_set;

struct tenon_server {
    tenon_jit *jit;
    tenon_db *db;
    tenon_server_options options; /* with its defaults filled in, and no password or TLS files */
    server_owner owner;
    tls_identity tls;
    unsigned char decoy_secret[SCRAM_KEY_SIZE];
    listener_set listeners, metrics;
    struct reception *commands; /* that arrive at the directory's socket; or NULL */

    pthread_t supervisor, reporter; /* the second is there if `metrics` has a socket */
    int bell;                       /* an eventfd that wakes the supervisor… */
    _Atomic uint64_t wakes_ns;      /* …before this time */
    _Atomic uint64_t stops_ns;      /* 0, or when open transactions are given up */
    atomic_size_t logged_in;        /* sessions */
    atomic_size_t waiting;          /* answers, for the log */
    pthread_mutex_t mutex;          /* guards the list, which only the supervisor changes */
    TAILQ_HEAD(, session) sessions; /* the oldest first */
    int32_t last_process_id;
};

typedef enum session_phase {
    PHASE_STARTING,
    PHASE_IDLE,
    PHASE_IN_TRANSACTION, /* and waiting for its client */
    PHASE_BUSY,
    PHASE_CLOSING,
    PHASE_ENDED, /* its thread has nothing left to do */
} session_phase;

typedef enum session_interrupt {
    INTERRUPT_NONE,
    INTERRUPT_CANCEL,
    INTERRUPT_TIMEOUT,
} session_interrupt;

/* For pg_stat_activity. Times are microseconds of the wall clock, or 0. */
typedef struct session_shown {
    int64_t connected_us, transaction_us, query_us, state_us;
    bool has_failed;
    char application[SESSION_NAME_SIZE];
    char query[1024]; /* the running one or the latest, perhaps cut inside a character */
} session_shown;

/* What other threads see of a session. Its own thread may read the atomics without the mutex. */
typedef struct session_watch {
    pthread_mutex_t mutex;
    session_phase phase;
    bool follows_live; /* it is computing the news of its live queries, in any phase */
    uint64_t phase_serial, inspected_serial;
    uint64_t deadline_ns; /* of the phase, or of its running statement; or 0 */
    _Atomic session_interrupt interrupt;
    _Atomic tenon_status ending; /* why it must end, or TENON_OK */
    session_shown shown;
} session_watch;

struct session {
    tenon_server *server;
    TAILQ_ENTRY(session) link;
    pthread_t thread;
    int32_t process_id, cancel_key;
    session_watch watch;

    transport transport;
    bool is_encrypted;
    wire_buffer in, out;
    size_t in_at;           /* the input before it has been taken */
    uint64_t owed_position; /* of the log, which must be durable before `out` is sent */
    held_answer held;       /* which goes before `out` */
    bool is_lost;           /* nothing more can be read or sent */

    tenon_connection *conn; /* NULL until it has logged in */
    const tenon_served *served;
    tenon_host host;
    wire_buffer reported; /* the values of the reported settings, as the client knows them… */
    uint64_t reported_changes; /* …when `served` had counted so many changes */
    char error_context[192];   /* for the error about to be reported */
    bool is_timed;             /* the running statement has a deadline */
    bool waits_for_log;        /* when the running statement commits */
    char user[SESSION_NAME_SIZE];
    uint32_t role; /* which has that name; set under the server's mutex */
    registry statements, portals;
    struct portal *paused; /* whose select has not ended, or NULL; see statement/producer.c */
    coroutine *coroutine;  /* for that; NULL until it is needed */
    memory_pool work;      /* for writing values */
    bool is_implicit;      /* the open transaction ends with the message, or at the next Sync */
    bool awaits_sync; /* as in PostgreSQL, the output waits for a Sync or a Flush, or for a lull */
    bool skips_to_sync;                            /* an extended query has failed */
    bool transaction_ended, transaction_committed; /* since its portals were last looked at */
};

#endif
