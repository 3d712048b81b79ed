/* Bytes that are written once and read at will. All but the latest few MiB go to a nameless file.
 */
#ifndef SERVER_WIRE_SPILL_H
#define SERVER_WIRE_SPILL_H

#include "server/wire/buffer.h"

/* Start from all zero but `folder`. A caller appends to `tail`, and then calls spill_settle. */
typedef struct spill {
    const char *folder; /* for the file; NULL for the system's */
    wire_buffer tail;
    uint64_t filed; /* the bytes before the tail */
    int file;       /* open if there are any */
    wire_buffer window;
    uint64_t window_at;
} spill;

static inline uint64_t spill_size(const spill *self)
{
    return self->filed + self->tail.size;
}

tenon_status spill_settle(spill *self, tenon_error *error);

/* The bytes must exist. They can be read until the next call on the spill. */
tenon_status spill_read(spill *self, uint64_t at, size_t size, const char **bytes,
                        tenon_error *error);

void spill_free(spill *self);

#endif
