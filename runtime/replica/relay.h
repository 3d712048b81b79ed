/* A thread that finishes one item while its caller fills another. It starts on first use. */
#ifndef RUNTIME_REPLICA_RELAY_H
#define RUNTIME_REPLICA_RELAY_H

#include "runtime/platform/platform.h"
#include "runtime/platform/thread.h"

#include <tenon.h>

enum { RELAY_ITEMS = 2 };

/* `earlier` is the outcome of the item before. A failure is passed on, with its error untouched. */
typedef tenon_status relay_work(void *context, void *item, tenon_status earlier,
                                tenon_error *error);

typedef struct relay {
    relay_work *work;
    void *context;
    platform_thread thread;
    tenon_error error; /* the thread's, until it has finished every item */

    platform_mutex mutex; /* guards the rest, of which the caller alone writes `passed` */
    platform_condition changed;
    void *items[RELAY_ITEMS];
    size_t passed, finished; /* since the last drain */
    tenon_status outcome;
    bool closing;
} relay;

void relay_init(relay *self, relay_work *work, void *context);
void relay_destroy(relay *self);

/* Hands over `item`, and waits until the one before is finished. False if no thread can start. */
bool relay_pass(relay *self, void *item);
bool relay_has_failed(relay *self);

/* Waits for every item, and gives the outcome of the last. */
tenon_status relay_drain(relay *self, tenon_error *error);

/* Whether anything was passed since then. */
static inline bool relay_is_used(const relay *self)
{
    return self->passed != 0;
}

#endif
