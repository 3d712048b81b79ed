/* What one of Lua's pattern searches will cost, since nothing can stop it once it runs. */
#ifndef DSL_PATTERN_H
#define DSL_PATTERN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct pattern_search {
    const char *subject, *pattern; /* both followed by a NUL */
    size_t subject_size, pattern_size;
    size_t start;
    bool plain;    /* the pattern is only text */
    bool anchors;  /* a leading ^ ties it to the start */
    bool repeated; /* it goes on after a match */
} pattern_search;

/* Simulates the search, and returns its steps, or a number over `limit` as soon as it has one. */
uint64_t pattern_cost(const pattern_search *search, uint64_t limit);

#endif
