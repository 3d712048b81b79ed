/* Included before each file of the simulator's copy of the runtime, to take over its atomics. */
#ifndef TESTS_SIMULATOR_ATOMICS_H
#define TESTS_SIMULATOR_ATOMICS_H

#include "tests/simulator/stores.h"

#include <stdatomic.h>

#define TENON_PORTABLE_FENCE

extern size_t world_tree_fanout;
#define TREE_FANOUT world_tree_fanout
#define TREE_WIDE_SLOTS (world_tree_fanout * 2 - 2)

/* A short run would hardly reach the library's own thresholds. */
extern unsigned world_threshold;
#define TENON_COMPACTED_TOGETHER ((size_t)world_threshold)
#define LEAST_BATCHES_THINNED ((size_t)world_threshold)
#define BUILD_SMALL_BACKLOG ((size_t)world_threshold - 1)
#define RECORD_MOST_HOLDS 5U
#define LEAST_ROWS_IN_STORAGE_ORDER ((size_t)world_threshold)
#define LEAST_SPARES_RETIRED ((size_t)world_threshold)
#define DEAD_MISSES_WORTH_A_JUMP world_threshold
#define PACE_TRANSACTIONS_PER_LOOK world_threshold

#undef atomic_load
#undef atomic_load_explicit
#undef atomic_store
#undef atomic_store_explicit
#undef atomic_exchange
#undef atomic_exchange_explicit
#undef atomic_fetch_add
#undef atomic_fetch_add_explicit
#undef atomic_fetch_sub
#undef atomic_fetch_sub_explicit
#undef atomic_fetch_or
#undef atomic_fetch_or_explicit
#undef atomic_fetch_and
#undef atomic_fetch_and_explicit
#undef atomic_compare_exchange_strong
#undef atomic_compare_exchange_strong_explicit
#undef atomic_compare_exchange_weak
#undef atomic_compare_exchange_weak_explicit
#undef atomic_thread_fence
#undef atomic_init

#define ATOMIC_SITE ((unsigned)(__LINE__ * 64 + sizeof __FILE__))
#define ATOMIC_AS(object, value) ((__typeof__((void)0, *(object)))(value))
#define ATOMIC_WORD(object, value) ((uint64_t)ATOMIC_AS(object, value))
#define ATOMIC_PLACE(object) (void *)(object), sizeof *(object)
#define ATOMIC_UPDATE(object, how, word)                                                           \
    ATOMIC_AS(object, stores_update(ATOMIC_PLACE(object), how, word, ATOMIC_SITE))

#define atomic_init(object, value) ((void)(*(object) = (value)))
#define atomic_load(object) ATOMIC_AS(object, stores_load(ATOMIC_PLACE(object), ATOMIC_SITE))
#define atomic_store_explicit(object, value, order)                                                \
    stores_store(ATOMIC_PLACE(object), ATOMIC_WORD(object, value),                                 \
                 (order) == memory_order_seq_cst, ATOMIC_SITE)
#define atomic_exchange(object, value) ATOMIC_UPDATE(object, STORES_SET, ATOMIC_WORD(object, value))
#define atomic_fetch_add(object, value) ATOMIC_UPDATE(object, STORES_ADD, (uint64_t)(value))
#define atomic_fetch_sub(object, value) ATOMIC_UPDATE(object, STORES_ADD, -(uint64_t)(value))
#define atomic_fetch_or(object, value) ATOMIC_UPDATE(object, STORES_OR, (uint64_t)(value))
#define atomic_fetch_and(object, value) ATOMIC_UPDATE(object, STORES_AND, (uint64_t)(value))
#define atomic_compare_exchange_strong(object, expected, value)                                    \
    stores_swap_if(ATOMIC_PLACE(object), expected, ATOMIC_WORD(object, value), ATOMIC_SITE)
#define atomic_thread_fence(order) stores_fence((order) == memory_order_seq_cst, ATOMIC_SITE)

#define atomic_store(object, value) atomic_store_explicit(object, value, memory_order_seq_cst)
#define atomic_load_explicit(object, order) ((void)(order), atomic_load(object))
#define atomic_exchange_explicit(object, value, order) atomic_exchange(object, value)
#define atomic_fetch_add_explicit(object, value, order) atomic_fetch_add(object, value)
#define atomic_fetch_sub_explicit(object, value, order) atomic_fetch_sub(object, value)
#define atomic_fetch_or_explicit(object, value, order) atomic_fetch_or(object, value)
#define atomic_fetch_and_explicit(object, value, order) atomic_fetch_and(object, value)
#define atomic_compare_exchange_strong_explicit(object, expected, value, ...)                      \
    atomic_compare_exchange_strong(object, expected, value)
#define atomic_compare_exchange_weak atomic_compare_exchange_strong
#define atomic_compare_exchange_weak_explicit atomic_compare_exchange_strong_explicit

#endif
