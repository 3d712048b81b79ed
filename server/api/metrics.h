/* The database's figures for Prometheus, over HTTP, from a thread of their own. */
#ifndef SERVER_API_METRICS_H
#define SERVER_API_METRICS_H

#include "server/session/session.h"

/* The body of a thread, whose argument is the server. It ends once the server is stopping. */
void *metrics_serve(void *context);

#endif
