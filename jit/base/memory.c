#include "jit/base/memory.h"

#include <stdlib.h>
#include <string.h>

bool jit_grow(void *address_of_items, size_t *capacity, size_t count, size_t item_size)
{
    size_t larger = count + count / 2 + 16;
    void *items;

    memcpy((void *)&items, address_of_items, sizeof items);
    items = reallocarray(items, larger, item_size);
    if (!items) return false;
    memcpy(address_of_items, (void *)&items, sizeof items);
    *capacity = larger;
    return true;
}

tenon_text jit_format_value(jit_text_buffer *room, tenon_type type, const tenon_value *value)
{
    size_t size = TENON_FORMAT_SIZE;

    do {
        if (!JIT_RESERVE(room->data, room->capacity, size + 1)) return (tenon_text){0};
        size = tenon_value_format_for(room->conn, type, value, room->data, room->capacity);
    } while (size >= room->capacity);
    return (tenon_text){room->data, size};
}
