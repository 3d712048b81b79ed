/* Measuring in a process of its own, whose allocators hold nothing from an earlier measurement. */
#ifndef BENCH_MEMORY_CHILD_H
#define BENCH_MEMORY_CHILD_H

#include <stdint.h>

typedef struct finding {
    double mib;
    uint64_t contents;
} finding;

finding in_child(finding (*measure)(const void *argument), const void *argument);

#endif
