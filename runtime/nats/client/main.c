/* Answers the requests of runtime/nats/protocol.h for as long as its standard input is open. */
#include "runtime/nats/client/session.h"
#include "runtime/nats/client/watchdog.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <unistd.h>

/* Room for a whole message, to be handed over while the host applies the one before. */
static const int SOCKET_BYTES = 512 << 10;

static protocol_frame answer(session *self, const protocol_frame *request)
{
    switch ((protocol_request)request->code) {
    case REQUEST_SET_UP: return session_set_up(self, request->number, request->bytes);
    case REQUEST_CONNECT: return session_connect(self, request->number);
    case REQUEST_LOOK: return session_look(self, request->number);
    case REQUEST_FETCH: return session_fetch(self, request->number);
    case REQUEST_PUBLISH: return session_publish(self, request->number, request->bytes);
    case REQUEST_SUBSCRIBE: return session_subscribe(self, request->number);
    case REQUEST_NEXT: return session_next(self, (int64_t)request->number);
    }
    return session_reply(self, NATS_INVALID_ARG);
}

int main(void)
{
    session self = {0};
    protocol_buffer buffer = {0};
    protocol_frame request;

    closefrom(STDERR_FILENO + 1); /* it must not keep the host's files and sockets open */
    prctl(PR_SET_DUMPABLE, 0);    /* nor leave credentials in a core file */
    setsockopt(STDIN_FILENO, SOL_SOCKET, SO_SNDBUF, &SOCKET_BYTES, sizeof SOCKET_BYTES);
    if (!watchdog_start()) {
        fputs("it cannot start a thread\n", stderr);
        return EXIT_FAILURE;
    }
    while (protocol_receive(STDIN_FILENO, &buffer, &request) == TENON_OK) {
        watchdog_arm();
        protocol_frame reply = answer(&self, &request);
        watchdog_disarm();

        if (protocol_send(STDIN_FILENO, &reply) != TENON_OK) break;
        natsMsg_Destroy(self.message);
        self.message = NULL;
    }
    /* OpenSSL's exit handler would pull its state from under libnats's threads. */
    _exit(EXIT_SUCCESS);
}
