/* Atomic operations as switch points, on processors that buffer their stores. */
#ifndef TESTS_SIMULATOR_STORES_H
#define TESTS_SIMULATOR_STORES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum stores_change { STORES_SET, STORES_ADD, STORES_OR, STORES_AND } stores_change;

uint64_t stores_load(const void *address, size_t size, unsigned site);
void stores_store(void *address, size_t size, uint64_t value, bool fenced, unsigned site);
uint64_t stores_update(void *address, size_t size, stores_change how, uint64_t operand,
                       unsigned site);
bool stores_swap_if(void *address, size_t size, void *expected, uint64_t desired, unsigned site);
void stores_fence(bool full, unsigned site);

void stores_reset(bool buffered);
void stores_drain(const void *owner); /* a task's */
void stores_drain_all(void);

#endif
