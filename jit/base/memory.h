/* Memory from malloc, for code that must report a failure to get it. */
#ifndef JIT_BASE_MEMORY_H
#define JIT_BASE_MEMORY_H

#include <tenon/program.h>

static inline tenon_status jit_out_of_memory(tenon_error *error)
{
    tenon_error_set(error, TENON_OUT_OF_MEMORY, "out of memory");
    return TENON_OUT_OF_MEMORY;
}

/*
 * Makes room for `count` items in an array from malloc. Without memory, it gives false and leaves
 * the array as it was.
 */
#define JIT_RESERVE(items, capacity, count)                                                        \
    ((count) <= (capacity) || jit_grow((void *)&(items), &(capacity), count, sizeof *(items)))
bool jit_grow(void *address_of_items, size_t *capacity, size_t count, size_t item_size);

/* Room for the text of one value at a time. It starts as all zero, and its owner frees `data`. */
typedef struct jit_text_buffer {
    char *data;
    size_t capacity;
    const tenon_connection *conn; /* in whose zone instants are shown; NULL for UTC */
} jit_text_buffer;

/* Formats `value` in `room`, with a NUL after it. Without memory, the text's data is NULL. */
tenon_text jit_format_value(jit_text_buffer *room, tenon_type type, const tenon_value *value);

#endif
