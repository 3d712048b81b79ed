#include "server/wire/buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

enum { LEAST_CAPACITY = 1024, KEPT_CAPACITY = 16384 };

bool wire_grow(wire_buffer *self, size_t more)
{
    if (self->failed) return false;
    size_t capacity = self->capacity ? 2 * self->capacity : LEAST_CAPACITY;

    if (more >= capacity - self->size) capacity = self->size + more + LEAST_CAPACITY;
    char *larger = more < SIZE_MAX / 4 ? realloc(self->data, capacity) : NULL;

    if (larger) self->data = larger;
    self->capacity = larger ? capacity : self->size;
    self->failed = !larger;
    return larger != NULL;
}

void wire_free(wire_buffer *self)
{
    free(self->data);
    *self = (wire_buffer){0};
}

void wire_trim(wire_buffer *self)
{
    if (!self->size && self->capacity > KEPT_CAPACITY) wire_free(self);
}

void wire_print(wire_buffer *self, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    char *room = wire_reserve(self, size + 1);

    if (!room) return;
    va_start(arguments, format);
    vsnprintf(room, size + 1, format, arguments);
    va_end(arguments);
    self->size += size;
}
