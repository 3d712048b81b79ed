#include "runtime/log/bytes.h"

#include "runtime/platform/platform.h"

enum { LEAST_CAPACITY = 4096 };

bool bytes_grow(byte_buffer *buffer, size_t more)
{
    size_t needed = buffer->size + more, capacity = 2 * buffer->capacity + LEAST_CAPACITY;

    if (needed < more) return false;
    if (capacity < needed) capacity = needed;
    uint8_t *data = platform_alloc(capacity);
    if (!data) return false;
    if (buffer->size) memcpy(data, buffer->data, buffer->size);
    platform_free(buffer->data);
    buffer->data = data;
    buffer->capacity = capacity;
    return true;
}

bool bytes_append(byte_buffer *buffer, const void *data, size_t size)
{
    if (!size) return true;
    if (!bytes_reserve(buffer, size)) return false;
    memcpy(buffer->data + buffer->size, data, size);
    buffer->size += size;
    return true;
}

void bytes_free(byte_buffer *buffer)
{
    platform_free(buffer->data);
    *buffer = (byte_buffer){0};
}
