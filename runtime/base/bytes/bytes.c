#include "runtime/base/bytes/bytes.h"

#include "runtime/base/platform/platform.h"

enum { LEAST_CAPACITY = 4096 };

/* A large buffer has pages of its own: it grows without a copy, and its unused end is free. */
static bool is_mapped(size_t capacity)
{
    return capacity >= HUGE_PAGE;
}

static uint8_t *copy_to_larger(const byte_buffer *buffer, size_t capacity)
{
    uint8_t *data = is_mapped(capacity) ? platform_map(capacity) : platform_alloc(capacity);

    if (!data) return NULL;
    if (buffer->size) memcpy(data, buffer->data, buffer->size);
    platform_free(buffer->data);
    return data;
}

bool bytes_grow(byte_buffer *buffer, size_t more)
{
    size_t needed = buffer->size + more, capacity = 2 * buffer->capacity + LEAST_CAPACITY;

    if (needed < more) return false;
    if (capacity < needed) capacity = needed;
    if (capacity > SIZE_MAX - HUGE_PAGE) return false;
    if (is_mapped(capacity)) capacity = (capacity + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE;
    uint8_t *data = is_mapped(buffer->capacity)
                        ? platform_remap(buffer->data, buffer->capacity, capacity)
                        : copy_to_larger(buffer, capacity);
    if (!data) return false;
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

bool bytes_append_varint(byte_buffer *buffer, uint64_t value)
{
    uint8_t bytes[BYTES_LONGEST_VARINT];

    return bytes_append(buffer, bytes, (size_t)(bytes_put_varint(bytes, value) - bytes));
}

bool bytes_append_text(byte_buffer *buffer, const void *data, size_t size)
{
    return bytes_append_varint(buffer, size) && bytes_append(buffer, data, size);
}

void bytes_free(byte_buffer *buffer)
{
    if (is_mapped(buffer->capacity))
        platform_unmap(buffer->data, buffer->capacity);
    else
        platform_free(buffer->data);
    *buffer = (byte_buffer){0};
}

void bytes_move_out(byte_buffer *buffer, uint8_t *to)
{
    size_t at = 0;

    for (; buffer->size - at > HUGE_PAGE; at += HUGE_PAGE) {
        memcpy(to + at, buffer->data + at, HUGE_PAGE);
        platform_return(buffer->data + at, HUGE_PAGE);
    }
    if (buffer->size) memcpy(to + at, buffer->data + at, buffer->size - at);
    bytes_free(buffer);
}

byte_reader bytes_take_text(byte_reader *reader)
{
    uint64_t size = bytes_take_varint(reader);
    const uint8_t *start = reader->at;

    bytes_take(reader, size);
    return (byte_reader){start, reader->at, reader->overrun};
}

bool bytes_to_string(byte_reader text, char *string, size_t capacity)
{
    size_t size = (size_t)(text.end - text.at);

    if (text.overrun || size >= capacity) return false;
    if (size) memcpy(string, text.at, size);
    string[size] = '\0';
    return true;
}
