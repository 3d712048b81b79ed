/*
 * Replication through a NATS JetStream stream: libtenon-nats. docs/scaling.md is the guide.
 *
 * Both calls run until they are done or stopped, so give each a thread. They wait out a broker that
 * is away. No error or report holds the server's URL or a credential. `error` may be NULL.
 *
 * Each runs the installed program tenon-nats-client as a child process, which alone links libnats.
 * It ends with the call. If it dies before that, it is replaced as a lost connection is.
 */
#ifndef TENON_NATS_H
#define TENON_NATS_H

#include "tenon_replica.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Later versions add members. */
typedef struct tenon_nats_progress {
    uint64_t position;         /* published, or applied */
    uint64_t primary_position; /* as far as is known */
    const char *obstacle;      /* what it is waiting out; NULL while it is connected */
} tenon_nats_progress;

/* The first two are needed. Zero means none, or the default, in every other field. */
typedef struct tenon_nats_options {
    const char *server; /* nats://HOST:PORT or tls://HOST:PORT; several with commas between */
    const char *stream; /* 1 to 55 ASCII letters, digits, `_` and `-` */

    const char *credentials_file; /* a JWT and a seed, as `nsc` writes them */
    const char *user, *password, *token;
    const char *ca_file; /* this or a certificate demands TLS */
    const char *certificate_file, *key_file;

    /*
     * Returns at this position, and fails if that has been passed. TENON_ALL_COMMITS is wherever
     * its source ends as it starts; a follower fails if all of the stream's messages have been
     * removed.
     */
    uint64_t until;
    int64_t patience_ms;  /* after so long without progress, an obstacle is io_error */
    uint64_t limit_bytes; /* of the log that a publisher's cursor keeps */
    /*
     * Called on the caller's thread after each message, and several times a second without one.
     * Returning false stops the call, which gives TENON_OK.
     */
    bool (*report)(void *context, const tenon_nats_progress *progress);
    void *context;
    uint64_t reserved[16];
} tenon_nats_options;

/*
 * Ships the durable log of the database in `path`, whichever process has it open, if any. It makes
 * the stream if there is none, and the cursor "publish-STREAM".
 */
TENON_API tenon_status tenon_nats_publish(const char *path, const tenon_nats_options *options,
                                          tenon_error *error);

/* Applies the stream to a database from tenon_replica_open, which other threads may read. */
TENON_API tenon_status tenon_nats_follow(tenon_db *replica, const tenon_nats_options *options,
                                         tenon_error *error);

#ifdef __cplusplus
}
#endif

#endif
