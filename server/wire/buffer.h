/* The bytes of the protocol: numbers in network order, strings that end in a NUL, and frames. */
#ifndef SERVER_WIRE_BUFFER_H
#define SERVER_WIRE_BUFFER_H

#include <string.h>
#include <tenon/program.h>

/* ---- Writing ---- */

/* All zero is empty. Once memory has run out it takes no more, so only `failed` needs checking. */
typedef struct wire_buffer {
    char *data;
    size_t size, capacity;
    bool failed;
} wire_buffer;

bool wire_grow(wire_buffer *self, size_t more);
void wire_free(wire_buffer *self);
void wire_trim(wire_buffer *self); /* frees it if it is empty, and larger than most need */

/* Room for `more` bytes after the last, or NULL. The caller adds what it uses to `size`. */
static inline char *wire_reserve(wire_buffer *self, size_t more)
{
    if (more >= self->capacity - self->size && !wire_grow(self, more)) return NULL;
    return self->data + self->size;
}

static inline void wire_put(wire_buffer *self, const void *bytes, size_t size)
{
    char *room = wire_reserve(self, size);

    if (!room || !size) return;
    memcpy(room, bytes, size);
    self->size += size;
}

/* Unrolled for a size that is a constant, this and wire_take_unsigned become one swap of bytes. */
static inline void wire_store(char *at, int64_t number, size_t size)
{
#pragma GCC unroll 8
    for (size_t i = 0; i < size; i++) at[i] = (char)((uint64_t)number >> 8 * (size - 1 - i));
}

static inline void wire_put_integer(wire_buffer *self, int64_t number, size_t size)
{
    char *room = wire_reserve(self, size);

    if (!room) return;
    wire_store(room, number, size);
    self->size += size;
}

static inline void wire_put_byte(wire_buffer *self, int byte)
{
    wire_put_integer(self, byte, 1);
}

static inline void wire_put_string(wire_buffer *self, const char *string)
{
    wire_put(self, string, strlen(string) + 1);
}

void wire_print(wire_buffer *self, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Each of these leaves room for a length, and gives its place for the function that fills it in. */
static inline size_t wire_begin_field(wire_buffer *self)
{
    wire_put_integer(self, 0, 4);
    return self->size - 4;
}

static inline size_t wire_begin_message(wire_buffer *self, char type)
{
    wire_put_byte(self, type);
    return wire_begin_field(self);
}

static inline void wire_end_field(wire_buffer *self, size_t place)
{
    if (!self->failed) wire_store(self->data + place, (int64_t)(self->size - place - 4), 4);
}

static inline void wire_end_message(wire_buffer *self, size_t place)
{
    if (!self->failed) wire_store(self->data + place, (int64_t)(self->size - place), 4);
}

static inline void wire_put_empty_message(wire_buffer *self, char type)
{
    wire_end_message(self, wire_begin_message(self, type));
}

/* ---- Reading ---- */

/* Reading past the end gives zeros and empty texts, so only `failed` needs checking. */
typedef struct wire_reader {
    const char *at;
    size_t left;
    bool failed;
} wire_reader;

static inline wire_reader wire_reader_of(tenon_text bytes)
{
    return (wire_reader){bytes.data, bytes.size, false};
}

static inline tenon_text wire_take(wire_reader *self, size_t size)
{
    if (size > self->left) {
        *self = (wire_reader){"", 0, true};
        return (tenon_text){"", 0};
    }
    self->at += size;
    self->left -= size;
    return (tenon_text){self->at - size, size};
}

static inline uint64_t wire_take_unsigned(wire_reader *self, size_t size)
{
    tenon_text bytes = wire_take(self, size);
    uint64_t number = 0;

    if (!bytes.size) return 0;
#pragma GCC unroll 8
    for (size_t i = 0; i < size; i++) number = number << 8 | (unsigned char)bytes.data[i];
    return number;
}

static inline int64_t wire_take_integer(wire_reader *self, size_t size)
{
    uint64_t sign = (uint64_t)1 << (8 * size - 1);

    return (int64_t)((wire_take_unsigned(self, size) ^ sign) - sign);
}

static inline const char *wire_take_string(wire_reader *self)
{
    return wire_take(self, strnlen(self->at, self->left) + 1).data;
}

/* A length and so many bytes. For a null, `data` is NULL. */
static inline tenon_text wire_take_field(wire_reader *self)
{
    int64_t size = wire_take_integer(self, 4);

    return size == -1 ? (tenon_text){NULL, 0} : wire_take(self, (size_t)size);
}

static inline bool wire_ended_well(const wire_reader *self)
{
    return !self->failed && !self->left;
}

#endif
