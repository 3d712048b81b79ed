#ifndef JIT_BASE_CLOCK_H
#define JIT_BASE_CLOCK_H

#include <stdint.h>
#include <time.h>

/* For measuring durations: it never goes back. */
static inline uint64_t jit_now_ns(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000U + (uint64_t)now.tv_nsec;
}

/* The same to within a few milliseconds, for the price of a few loads. */
static inline uint64_t jit_coarse_now_ns(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
    return (uint64_t)now.tv_sec * 1000000000U + (uint64_t)now.tv_nsec;
}

#endif
