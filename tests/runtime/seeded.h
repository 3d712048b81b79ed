/* Repeatable random numbers, and cmocka with the headers that it needs. */
#ifndef TESTS_RUNTIME_SEEDED_H
#define TESTS_RUNTIME_SEEDED_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* From 0 up to `bound`, by the SplitMix64 generator. */
static inline uint64_t seeded_below(uint64_t *seed, uint64_t bound)
{
    uint64_t mixed = *seed += UINT64_C(0x9e3779b97f4a7c15);
    mixed = (mixed ^ mixed >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    mixed = (mixed ^ mixed >> 27) * UINT64_C(0x94d049bb133111eb);
    return (mixed ^ mixed >> 31) % bound;
}

#endif
