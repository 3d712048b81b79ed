/*
 * A message is a stretch of the log: a header, then pieces of consecutive records. Only its first
 * piece can start, and only its last can end, inside a record. docs/format.md has the bytes.
 */
#ifndef RUNTIME_SERVICES_REPLICA_MESSAGE_H
#define RUNTIME_SERVICES_REPLICA_MESSAGE_H

#include "runtime/log/record.h"

enum {
    MESSAGE_HEADER_SIZE = 72,
    MESSAGE_PIECE_OVERHEAD = 1 + BYTES_LONGEST_VARINT,
    MESSAGE_LEAST_LIMIT = 256,
};

typedef struct log_place {
    uint64_t position; /* of a record */
    uint64_t offset;   /* in its data */
} log_place;

typedef struct message_header {
    database_id id;
    uint64_t schema_position;
    log_place start;
    uint64_t durable; /* the primary's position */
    int64_t shipped_us;
} message_header;

typedef struct message_piece {
    record part; /* its data and size are the piece's */
    uint64_t offset;
    bool is_last; /* of its record */
} message_piece;

/* ---- Writing, into a buffer that has the room, and starts with that of the header ---- */

void message_add_piece(byte_buffer *out, const record *whole, size_t offset, size_t size);
void message_seal(byte_buffer *out, const message_header *header);

/* ---- Reading ---- */

typedef struct message_reader {
    message_header header;
    log_place next, end;
    byte_reader in;
} message_reader;

/* Checks all of it, and that it comes from the database `id` in `home`. */
tenon_status message_open(message_reader *self, tenon_text message, database_id id,
                          const folder *home, tenon_error *error);
bool message_next(message_reader *self, message_piece *piece); /* false at the end */

#endif
