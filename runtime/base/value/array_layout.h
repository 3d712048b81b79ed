/* The start of an array's bytes, which array.c and loose_array.c share. */
#ifndef RUNTIME_BASE_VALUE_ARRAY_LAYOUT_H
#define RUNTIME_BASE_VALUE_ARRAY_LAYOUT_H

#include "runtime/base/value/composite.h"

enum { ARRAY_PLAIN, ARRAY_WITH_NULLS, ARRAY_LOOSE };

typedef struct array_header {
    uint8_t kind, form;
    int16_t scale;
    int32_t precision, lower;
    uint32_t count;
} array_header;

static inline size_t array_slot_size(tenon_kind kind)
{
    size_t size = value_fixed_size(kind);

    return size ? size : sizeof(uint32_t);
}

#endif
