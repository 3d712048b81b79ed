/* Every byte to or from a client passes through here, so that encryption needs only other methods.
 */
#ifndef SERVER_WIRE_TRANSPORT_H
#define SERVER_WIRE_TRANSPORT_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

enum { TRANSPORT_LULL_MS = 1000 };

typedef struct transport transport;

typedef struct transport_methods {
    /* Gives at least one byte, or 0 if none will ever come, or -1 after TRANSPORT_LULL_MS without.
     */
    ssize_t (*read)(transport *self, char *bytes, size_t capacity);
    /* Never waits. Gives the bytes taken, which may be none, or -1 if the client has gone. */
    ssize_t (*write)(transport *self, const char *bytes, size_t size);
    bool (*has_buffered)(const transport *self); /* input that the socket no longer shows */
    void (*finish)(transport *self);             /* frees `state`, and leaves the socket open */
} transport_methods;

/* Another thread may call shutdown() on the socket, which ends any wait. */
struct transport {
    const transport_methods *methods;
    int socket;
    void *state;
};

transport transport_plain(int socket);

typedef enum transport_event { TRANSPORT_INPUT, TRANSPORT_BELL, TRANSPORT_LULL } transport_event;

/* Waits for input, or until the eventfd `bell` is written. That and the timeout may be -1. */
transport_event transport_await_input(const transport *self, int bell, int timeout_ms);

void transport_await_room(const transport *self, int timeout_ms);

bool transport_peer_has_left(int socket); /* any thread may ask */

#endif
