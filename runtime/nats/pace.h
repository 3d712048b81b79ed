/*
 * How many bytes to have on their way at once: what the link carries in a second or two. Less would
 * leave it idle between round trips. More would delay the answers that queue behind them, and a
 * broker drops a client to which it cannot write for ten seconds.
 */
#ifndef RUNTIME_NATS_PACE_H
#define RUNTIME_NATS_PACE_H

#include <stdint.h>
#include <time.h>

enum { PACE_QUICK_MS = 1000, PACE_SLOW_MS = 2500 };

static inline int64_t pace_now_ms(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

/* The size of the next transfer, when one of `bytes` that began at `began_ms` has just ended. */
static inline int64_t pace_adjust(int64_t bytes, int64_t began_ms, int64_t least, int64_t most)
{
    int64_t took_ms = pace_now_ms() - began_ms;

    if (took_ms < PACE_QUICK_MS) bytes *= 2;
    if (took_ms > PACE_SLOW_MS) bytes /= 2;
    return bytes < least ? least : bytes > most ? most : bytes;
}

#endif
