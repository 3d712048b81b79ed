/* Little-endian numbers, varints, growing buffers, and reading within bounds. */
#ifndef RUNTIME_BASE_BYTES_BYTES_H
#define RUNTIME_BASE_BYTES_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "numbers are copied, never swapped");

enum { BYTES_LONGEST_VARINT = 10 };

static inline uint32_t bytes_load32(const void *at)
{
    uint32_t value;

    memcpy(&value, at, sizeof value);
    return value;
}

static inline uint64_t bytes_load64(const void *at)
{
    uint64_t value;

    memcpy(&value, at, sizeof value);
    return value;
}

static inline void bytes_store32(void *at, uint32_t value)
{
    memcpy(at, &value, sizeof value);
}

static inline void bytes_store64(void *at, uint64_t value)
{
    memcpy(at, &value, sizeof value);
}

/* Returns its end. */
static inline uint8_t *bytes_put_varint(uint8_t *at, uint64_t value)
{
    for (; value >= 0x80; value >>= 7) *at++ = (uint8_t)(value | 0x80);
    *at = (uint8_t)value;
    return at + 1;
}

/* All zero is empty. The functions that return bool give false without memory. */
typedef struct byte_buffer {
    uint8_t *data;
    size_t size, capacity;
} byte_buffer;

bool bytes_grow(byte_buffer *buffer, size_t more);
bool bytes_append(byte_buffer *buffer, const void *data, size_t size);
bool bytes_append_varint(byte_buffer *buffer, uint64_t value);
bool bytes_append_text(byte_buffer *buffer, const void *data, size_t size); /* after its size */
void bytes_free(byte_buffer *buffer);
/* Copies it and frees it, page by page, so that memory never holds it twice. */
void bytes_move_out(byte_buffer *buffer, uint8_t *to);

static inline bool bytes_reserve(byte_buffer *buffer, size_t more)
{
    return buffer->capacity - buffer->size >= more || bytes_grow(buffer, more);
}

/* Empties it, and keeps its memory unless that is over `kept` bytes. */
static inline void bytes_clear(byte_buffer *buffer, size_t kept)
{
    buffer->size = 0;
    if (buffer->capacity > kept) bytes_free(buffer);
}

static inline void bytes_swap(byte_buffer *a, byte_buffer *b)
{
    byte_buffer held = *a;

    *a = *b;
    *b = held;
}

/* Reading past the end gives zeros or NULL, and sets `overrun`. */
typedef struct byte_reader {
    const uint8_t *at, *end;
    bool overrun;
} byte_reader;

static inline byte_reader bytes_reader(const byte_buffer *buffer)
{
    return (byte_reader){buffer->data, buffer->size ? buffer->data + buffer->size : buffer->data,
                         false};
}

static inline const uint8_t *bytes_take(byte_reader *reader, uint64_t size)
{
    if (size > (size_t)(reader->end - reader->at)) {
        reader->overrun = true;
        return NULL;
    }
    reader->at += size;
    return reader->at - size;
}

static inline uint8_t bytes_take_byte(byte_reader *reader)
{
    if (reader->at < reader->end) return *reader->at++;
    reader->overrun = true;
    return 0;
}

static inline uint64_t bytes_take_varint(byte_reader *reader)
{
    uint64_t value = 0;

    for (unsigned shift = 0; shift < 64; shift += 7) {
        uint8_t byte = bytes_take_byte(reader);

        value |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80) return value;
    }
    reader->overrun = true;
    return 0;
}

/* A varint size, and a reader of as many bytes. */
byte_reader bytes_take_text(byte_reader *reader);

/* Copies all of `text`, and adds a NUL. False if it is overrun, or does not fit. */
bool bytes_to_string(byte_reader text, char *string, size_t capacity);

#endif
