/* A lock of one byte, for a few instructions. All zero is unlocked. */
#ifndef RUNTIME_BASE_PLATFORM_LATCH_H
#define RUNTIME_BASE_PLATFORM_LATCH_H

#include "runtime/base/platform/platform.h"

#include <assert.h>

typedef atomic_bool spin_latch;

static inline void latch_take(spin_latch *latch)
{
    unsigned turns = 0;

    /* Pairs with the release in latch_drop. */
    while (atomic_exchange_explicit(latch, true, memory_order_acquire))
        while (atomic_load_explicit(latch, memory_order_relaxed)) platform_spin(&turns);
}

static inline void latch_drop(spin_latch *latch)
{
    assert(atomic_load_explicit(latch, memory_order_relaxed));
    /* Pairs with the acquire in latch_take. */
    atomic_store_explicit(latch, false, memory_order_release);
}

#endif
