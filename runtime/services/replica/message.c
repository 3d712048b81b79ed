#include "runtime/services/replica/message.h"

#include "runtime/base/bytes/checksum.h"

#define MAGIC "TENONM\r\n"
#define POSITION_LIMIT ((uint64_t)1 << 62)

enum {
    VERSION_AT = 8,
    CHECKSUM_AT = 12,
    ID_AT = 16,
    SCHEMA_AT = 32,
    POSITION_AT = 40,
    OFFSET_AT = 48,
    DURABLE_AT = 56,
    SHIPPED_AT = 64,
};

void message_add_piece(byte_buffer *out, const record *whole, size_t offset, size_t size)
{
    uint8_t *at = out->data + out->size;

    *at = (uint8_t)whole->type;
    at = bytes_put_varint(at + 1, whole->size);
    if (size) memcpy(at, whole->data + offset, size);
    out->size = (size_t)(at + size - out->data);
}

void message_seal(byte_buffer *out, const message_header *header)
{
    uint8_t *bytes = out->data;

    bytes_store64(bytes, bytes_load64(MAGIC));
    bytes_store32(bytes + VERSION_AT, FORMAT_VERSION);
    memcpy(bytes + ID_AT, header->id.bytes, sizeof header->id.bytes);
    bytes_store64(bytes + SCHEMA_AT, header->schema_position);
    bytes_store64(bytes + POSITION_AT, header->start.position);
    bytes_store64(bytes + OFFSET_AT, header->start.offset);
    bytes_store64(bytes + DURABLE_AT, header->durable);
    bytes_store64(bytes + SHIPPED_AT, (uint64_t)header->shipped_us);
    bytes_store32(bytes + CHECKSUM_AT, checksum(0, bytes + ID_AT, out->size - ID_AT));
}

bool message_next(message_reader *self, message_piece *piece)
{
    if (self->in.at == self->in.end) return false;
    record_type type = bytes_take_byte(&self->in);
    uint64_t whole = bytes_take_varint(&self->in), offset = self->next.offset;

    if (type == RECORD_NONE || offset > whole) self->in.overrun = true;
    if (self->in.overrun) return false;
    size_t left = (size_t)(self->in.end - self->in.at);
    bool is_last = whole - offset <= left;
    size_t size = is_last ? whole - offset : left;

    *piece = (message_piece){
        {type, self->next.position, 0, bytes_take(&self->in, size), size}, offset, is_last};
    self->next = (log_place){self->next.position + is_last, is_last ? 0 : offset + size};
    return true;
}

static message_header decode_header(const uint8_t *bytes)
{
    message_header header = {
        .schema_position = bytes_load64(bytes + SCHEMA_AT),
        .start = {bytes_load64(bytes + POSITION_AT), bytes_load64(bytes + OFFSET_AT)},
        .durable = bytes_load64(bytes + DURABLE_AT),
        .shipped_us = (int64_t)(bytes_load64(bytes + SHIPPED_AT) % POSITION_LIMIT),
    };

    memcpy(header.id.bytes, bytes + ID_AT, sizeof header.id.bytes);
    return header;
}

/* Finds the message's end on the way. */
static bool is_sound(message_reader *self)
{
    message_reader rest = *self;
    message_piece piece;

    while (message_next(&rest, &piece)) continue;
    self->end = rest.next;
    return !rest.in.overrun && self->next.position > self->header.schema_position &&
           self->next.position < POSITION_LIMIT;
}

tenon_status message_open(message_reader *self, tenon_text message, database_id id,
                          const folder *home, tenon_error *error)
{
    const uint8_t *bytes = (const uint8_t *)message.data;

    *self = (message_reader){0};
    if (message.size < MESSAGE_HEADER_SIZE || bytes_load64(bytes) != bytes_load64(MAGIC))
        return tenon_error_set(error, TENON_DATA_CORRUPTED,
                               "the stream has a message that is not part of a Tenon log");
    if (!format_is_known(bytes_load32(bytes + VERSION_AT)))
        return tenon_error_set(error, TENON_FEATURE_NOT_SUPPORTED,
                               "the stream has a message of version %u, which Tenon %s cannot read",
                               bytes_load32(bytes + VERSION_AT), TENON_VERSION);
    self->header = decode_header(bytes);
    self->next = self->header.start;
    self->in = (byte_reader){bytes + MESSAGE_HEADER_SIZE, bytes + message.size, false};
    if (bytes_load32(bytes + CHECKSUM_AT) != checksum(0, bytes + ID_AT, message.size - ID_AT) ||
        !is_sound(self))
        return tenon_error_set(error, TENON_DATA_CORRUPTED, "the stream has a damaged message");
    if (database_id_equal(self->header.id, id)) return TENON_OK;

    tenon_error_set(error, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                    "the stream holds the log of another database than \"%s\"", home->path);
    return error_hint(error, "a replica starts from a backup of the stream's database; a promoted "
                             "or salvaged database needs a stream of its own");
}
