/* The thread that accepts clients, starts and joins their threads, and enforces their deadlines. */
#ifndef SERVER_API_SUPERVISOR_H
#define SERVER_API_SUPERVISOR_H

#include "server/session/session.h"

/* Gives 0 or an errno. The thread ends once `stops_ns` is set and every session has ended. */
int supervisor_start(tenon_server *self);
void supervisor_stop(tenon_server *self); /* it returns once every thread has ended */

#endif
