/*
 * A thread that ends the requests that will get no answer, by shutting the connection down. No
 * deadline suits every link, so a request may take any time while bytes are moving. The thread also
 * ends the process as soon as the host hangs up.
 */
#ifndef RUNTIME_NATS_CLIENT_WATCHDOG_H
#define RUNTIME_NATS_CLIENT_WATCHDOG_H

#include <stdbool.h>

bool watchdog_start(void);

/* Watches the connection that libnats has just made. False if that has closed already. */
bool watchdog_attach(void);

/* These enclose each request. */
void watchdog_arm(void);
void watchdog_disarm(void);

/* Shuts the connection down at once. Any thread may call it. */
void watchdog_disconnect(void);

/* Whether it has shut the connection down because nothing moved. */
bool watchdog_has_fired(void);

#endif
