/* The sockets on which a server takes clients. */
#ifndef SERVER_API_LISTEN_H
#define SERVER_API_LISTEN_H

#include "server/session/session.h"

/* Listens on each address of the options' host, and puts the ports that it got in the options. */
tenon_status listen_open(tenon_server *self, tenon_error *error);
void listen_close(listener_set *listeners);

/* A client's socket, or -1 with errno set. */
int listen_accept(int listener);

#endif
