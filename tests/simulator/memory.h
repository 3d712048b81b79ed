/* The simulated machine's memory: at the same addresses in every run, checked, and refusable. */
#ifndef TESTS_SIMULATOR_MEMORY_H
#define TESTS_SIMULATOR_MEMORY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* What freed memory holds: neither an address nor a stamp. */
#define MEMORY_FREED_WORD UINT64_C(0xdbdbdbdbdbdbdbdb)

/*
 * With `real_heap`, databases use their own heap, which reuses blocks at once. Otherwise each of
 * its blocks comes from here, can be refused, and is never used again.
 */
void memory_start(bool real_heap);
bool memory_is_reused(void); /* gives `real_heap` */
void memory_finish(void);    /* fails the run for a leak, or for a write to freed memory */

/* After `granted` more requests, refuses `count` of them. */
void memory_refuse(int granted, int count);
bool memory_is_refused(void); /* makes a request */
uint64_t memory_refusals(void);

/* Counts the heaps' blocks that are in use, and small enough to be neither a list nor a node. */
size_t memory_small_blocks(void);
bool memory_is_counted(const void *start);
void memory_leave_uncounted(const void *start);

#endif
