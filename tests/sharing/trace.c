/*
 * The functions that code compiled with -fsanitize=thread calls for each access to memory, and the
 * C library's functions that write on its behalf. Each tells the model of the caches.
 */
#include "tests/sharing/caches.h"
#include "tests/simulator/wrap.h"

#include <pthread.h>
#include <string.h>

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,bugprone-macro-parentheses,
   readability-non-const-parameter) */

void __tsan_init(void)
{
}

void __tsan_func_entry(void *caller)
{
    (void)caller;
}

void __tsan_func_exit(void)
{
}

#define ACCESS(name, size, writes)                                                                 \
    void __tsan_##name##size(void *address)                                                        \
    {                                                                                              \
        caches_access(address, size, writes);                                                      \
    }

#define PLAIN_ACCESSES(size)                                                                       \
    ACCESS(read, size, false)                                                                      \
    ACCESS(write, size, true)                                                                      \
    ACCESS(unaligned_read, size, false)                                                            \
    ACCESS(unaligned_write, size, true)

PLAIN_ACCESSES(1)
PLAIN_ACCESSES(2)
PLAIN_ACCESSES(4)
PLAIN_ACCESSES(8)
PLAIN_ACCESSES(16)

void __tsan_read_range(void *address, size_t size)
{
    caches_access(address, size, false);
}

void __tsan_write_range(void *address, size_t size)
{
    caches_access(address, size, true);
}

/* ---- Atomics. The strongest order serves for all. ---- */

#define UPDATE(bits, name, builtin)                                                                \
    uint##bits##_t __tsan_atomic##bits##_##name(uint##bits##_t *word, uint##bits##_t operand)      \
    {                                                                                              \
        caches_access(word, sizeof *word, true);                                                   \
        return builtin(word, operand, __ATOMIC_SEQ_CST);                                           \
    }

#define SWAP(bits, strength)                                                                       \
    int __tsan_atomic##bits##_compare_exchange_##strength(                                         \
        uint##bits##_t *word, uint##bits##_t *expected, uint##bits##_t desired)                    \
    {                                                                                              \
        caches_access(word, sizeof *word, true);                                                   \
        return __atomic_compare_exchange_n(word, expected, desired, false, __ATOMIC_SEQ_CST,       \
                                           __ATOMIC_SEQ_CST);                                      \
    }

#define ATOMICS(bits)                                                                              \
    uint##bits##_t __tsan_atomic##bits##_load(const uint##bits##_t *word)                          \
    {                                                                                              \
        caches_access(word, sizeof *word, false);                                                  \
        return __atomic_load_n(word, __ATOMIC_SEQ_CST);                                            \
    }                                                                                              \
    UPDATE(bits, store, __atomic_exchange_n)                                                       \
    UPDATE(bits, exchange, __atomic_exchange_n)                                                    \
    UPDATE(bits, fetch_add, __atomic_fetch_add)                                                    \
    UPDATE(bits, fetch_sub, __atomic_fetch_sub)                                                    \
    UPDATE(bits, fetch_and, __atomic_fetch_and)                                                    \
    UPDATE(bits, fetch_or, __atomic_fetch_or)                                                      \
    SWAP(bits, strong)                                                                             \
    SWAP(bits, weak)                                                                               \
    uint##bits##_t __tsan_atomic##bits##_compare_exchange_val(                                     \
        uint##bits##_t *word, uint##bits##_t expected, uint##bits##_t desired)                     \
    {                                                                                              \
        __tsan_atomic##bits##_compare_exchange_strong(word, &expected, desired);                   \
        return expected;                                                                           \
    }

ATOMICS(8)
ATOMICS(16)
ATOMICS(32)
ATOMICS(64)

void __tsan_atomic_thread_fence(void)
{
    __atomic_thread_fence(__ATOMIC_SEQ_CST);
}

/* ---- The C library ---- */

WRAP(void *, memmove, (void *to, const void *from, size_t size))
{
    caches_access(from, size, false);
    caches_access(to, size, true);
    return REAL(memmove)(to, from, size);
}

WRAP(void *, memcpy, (void *to, const void *from, size_t size))
{
    return __wrap_memmove(to, from, size);
}

WRAP(void *, memset, (void *to, int byte, size_t size))
{
    caches_access(to, size, true);
    return REAL(memset)(to, byte, size);
}

/* Newer compilers call these for the copies that they make themselves. */
__typeof__(memmove) __tsan_memmove __attribute__((alias("__wrap_memmove")));
__typeof__(memcpy) __tsan_memcpy __attribute__((alias("__wrap_memcpy")));
__typeof__(memset) __tsan_memset __attribute__((alias("__wrap_memset")));

WRAP(int, pthread_mutex_lock, (pthread_mutex_t * mutex))
{
    caches_access(mutex, sizeof(int), true);
    return REAL(pthread_mutex_lock)(mutex);
}

WRAP(int, pthread_mutex_unlock, (pthread_mutex_t * mutex))
{
    caches_access(mutex, sizeof(int), true);
    return REAL(pthread_mutex_unlock)(mutex);
}

/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,bugprone-macro-parentheses,
   readability-non-const-parameter) */
