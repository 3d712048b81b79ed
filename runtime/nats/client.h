/* The process that talks to the broker, as the library sees it. */
#ifndef RUNTIME_NATS_CLIENT_H
#define RUNTIME_NATS_CLIENT_H

#include "runtime/nats/protocol.h"

#include <sys/types.h>

/* All zero is one that is not running. */
typedef struct nats_client {
    pid_t process;
    int socket, complaints;
    bool owes_reply;
    protocol_buffer buffer;
} nats_client;

tenon_status client_start(nats_client *self, tenon_error *error);
void client_stop(nats_client *self); /* which ends its connection */

/* Whether the reply, or the end of the process, has come within that time. */
bool client_await(const nats_client *self, int timeout_ms);

/*
 * These two take turns. A reply's bytes last until the next reply. After a failure the process is
 * stopped, and the error is io_error if it had ended by itself.
 */
tenon_status client_send(nats_client *self, const protocol_frame *request, tenon_error *error);
tenon_status client_receive(nats_client *self, protocol_frame *reply, tenon_error *error);

#endif
