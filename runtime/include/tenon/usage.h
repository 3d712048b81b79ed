/* What the JIT needs to count its statements, and to show sizes. */
#ifndef TENON_USAGE_H
#define TENON_USAGE_H

#include "program.h"

/* What a connection's `caption` says of the statement that it is about to run. */
typedef struct tenon_caption {
    uint64_t key; /* from tenon_caption_key */
    const char *text;
    const tenon_routine *quick; /* its routine from TinyCC, if it has one */
} tenon_caption;

/* For the `serial`th caption of the process. It is no routine's address, which is also a key. */
static inline uint64_t tenon_caption_key(uint64_t serial)
{
    return serial * 8 + 1;
}

/* These are for a running statement. The first adds to `*rows` and `*bytes`. */
TENON_API tenon_status tenon_measure_rows(tenon_connection *conn, uint32_t relation, uint64_t *rows,
                                          uint64_t *bytes);
TENON_API uint64_t tenon_index_bytes(tenon_connection *conn, uint32_t index);

#endif
