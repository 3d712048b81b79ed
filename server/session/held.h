/*
 * An answer that waits for the log without its session. The thread that syncs the log sends it, so
 * the session sleeps once for each commit, in its socket, and a sync wakes no thread of the server.
 */
#ifndef SERVER_SESSION_HELD_H
#define SERVER_SESSION_HELD_H

#include "server/wire/buffer.h"
#include "server/wire/transport.h"

#include <semaphore.h>
#include <stdatomic.h>

/* All zero is empty. While it is held, only the log's thread touches the other members. */
typedef struct held_answer {
    bool is_held;
    wire_buffer bytes;
    uint64_t position;      /* of the log, which must be durable first */
    transport *way;         /* which must allow a write during a read */
    atomic_size_t *waiting; /* counts it while it waits */
    size_t sent;
    sem_t returned;
} held_answer;

/* Has it sent once the connection's latest commit is durable. If that fails, it must be reclaimed
 * at once. */
bool held_send(held_answer *self, tenon_connection *conn);

/*
 * Waits until the log's thread is done with it. The bytes after `sent` did not fit the socket, or
 * else the log has failed; and then the socket has been shut down for reading, to wake the session.
 */
void held_reclaim(held_answer *self);

#endif
