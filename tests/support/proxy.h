/*
 * A slow or unreliable link to a port of 127.0.0.1, on a thread of the test's own. It carries one
 * connection at a time, and a new one replaces the old. Any failure ends the program.
 */
#ifndef TESTS_SUPPORT_PROXY_H
#define TESTS_SUPPORT_PROXY_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct proxy {
    /* Settings, which may change at any time. Zero is none, and a limit is for each direction. */
    _Atomic int64_t bytes_per_s;
    _Atomic int64_t slow_bytes; /* of a connection, after which that rate no longer applies */
    _Atomic int64_t bytes_per_connection; /* after which it is cut */
    const char *_Atomic swallowed;        /* what the client sends with this text in it is lost */
    atomic_int swallows_left;             /* so many more times */

    _Atomic int64_t connections, bytes_to_client;
    int port;

    atomic_bool must_cut;
    int listener, server_port;
    pthread_t thread;
} proxy;

void proxy_start(proxy *self, int server_port);
void proxy_cut(proxy *self); /* the present connection, at its next bytes */
void proxy_stop(proxy *self);

#endif
