/* What a database keeps of its transactions in doubt. */
#ifndef RUNTIME_SERVICES_PREPARED_STATE_H
#define RUNTIME_SERVICES_PREPARED_STATE_H

#include "runtime/base/platform/platform.h"

#include <stdatomic.h>

typedef struct prepared_list {
    /*
     * Held while a transaction joins or leaves and its record is appended, so that whoever has it
     * finds the list in step with the log. It comes before group latches and the log's mutex.
     */
    platform_mutex turn;
    platform_mutex mutex; /* comes after all others; a change to the list needs both */
    struct prepared *first;
    size_t count;
    _Atomic size_t holding; /* how many of them hold reads */
} prepared_list;

#endif
