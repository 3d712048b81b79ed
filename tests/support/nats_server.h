/*
 * A nats-server with JetStream, of a test's or a benchmark's own, on a free port of 127.0.0.1. It
 * dies with the thread that starts it. Any failure ends the program.
 */
#ifndef TESTS_SUPPORT_NATS_SERVER_H
#define TESTS_SUPPORT_NATS_SERVER_H

#include <limits.h>
#include <sys/types.h>

typedef struct nats_server {
    int port;
    char url[32];
    char configuration[PATH_MAX];
    int reservation; /* a socket that keeps the port while the server is away */
    pid_t process;
} nats_server;

/* Keeps its files in `folder`, which exists. Clients wait for it as they do after an outage. */
void nats_server_start(nats_server *self, const char *folder, int max_payload);

/* Kills it, and starts it again on the same port and files. */
void nats_server_crash(nats_server *self);
void nats_server_stop(nats_server *self);

#endif
