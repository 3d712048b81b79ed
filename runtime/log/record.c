#include "runtime/log/record.h"

#include "runtime/base/bytes/checksum.h"

enum {
    KIND_AT = 5,
    VERSION_AT = 8,
    ID_AT = 12,
    POSITION_AT = 28,
    SCHEMA_POSITION_AT = 36,
    HEADER_CHECKSUM_AT = 44,
    CHUNK_BYTES = 256 << 10, /* read or written at a time */
    /* A large file is synced as it grows, so that the log never queues behind all of it. */
    SYNC_EVERY_BYTES = 8 << 20,
};

#define LAG_UNKNOWN UINT32_MAX

static const uint8_t magic[VERSION_AT] = {'T', 'E', 'N', 'O', 'N', '?', '\r', '\n'};

database_id database_id_create(void)
{
    database_id id;

    if (platform_random(id.bytes, sizeof id.bytes)) return id;
    bytes_store64(id.bytes, (uint64_t)platform_wall_us());
    bytes_store64(id.bytes + 8, (uint64_t)platform_monotonic_ns() ^ (uintptr_t)&id);
    return id;
}

uint32_t file_header_encode(const file_header *header, uint8_t bytes[FILE_HEADER_SIZE])
{
    memcpy(bytes, magic, sizeof magic);
    bytes[KIND_AT] = (uint8_t)header->kind;
    bytes_store32(bytes + VERSION_AT, FORMAT_VERSION);
    memcpy(bytes + ID_AT, header->id.bytes, sizeof header->id.bytes);
    bytes_store64(bytes + POSITION_AT, header->position);
    bytes_store64(bytes + SCHEMA_POSITION_AT, header->schema_position);

    uint32_t sum = checksum(0, bytes, HEADER_CHECKSUM_AT);
    bytes_store32(bytes + HEADER_CHECKSUM_AT, sum);
    return sum;
}

uint32_t file_header_version(const uint8_t bytes[FILE_HEADER_SIZE], file_kind kind)
{
    bool is_intact =
        memcmp(bytes, magic, KIND_AT) == 0 && bytes[KIND_AT] == kind &&
        checksum(0, bytes, HEADER_CHECKSUM_AT) == bytes_load32(bytes + HEADER_CHECKSUM_AT);

    return is_intact ? bytes_load32(bytes + VERSION_AT) : 0;
}

file_header file_header_decode(const uint8_t bytes[FILE_HEADER_SIZE])
{
    file_header header = {.kind = (file_kind)bytes[KIND_AT],
                          .position = bytes_load64(bytes + POSITION_AT),
                          .schema_position = bytes_load64(bytes + SCHEMA_POSITION_AT)};

    memcpy(header.id.bytes, bytes + ID_AT, sizeof header.id.bytes);
    return header;
}

static uint64_t first_number(const file_header *header)
{
    return header->kind == KIND_SEGMENT ? header->position : 1;
}

static uint32_t record_checksum(const uint8_t *header, size_t size, uint32_t seed)
{
    return checksum(seed, header + 4, RECORD_HEADER_SIZE - 4 + size);
}

void record_seal_all(byte_buffer *records, uint32_t seed, uint64_t synced)
{
    size_t sealed = 0;

    for (size_t at = 0; at < records->size;) {
        const uint8_t *from = records->data + at;
        uint8_t *header = records->data + sealed;
        uint64_t lag = bytes_load64(from + 16) - synced;
        size_t room = bytes_load64(from + 8) >> 8, size = from[8] == RECORD_VOID ? 0 : room;

        if (header != from) memmove(header, from, RECORD_HEADER_SIZE + size);
        if (size != room) bytes_store64(header + 8, RECORD_VOID);
        bytes_store32(header + 4, lag < LAG_UNKNOWN ? (uint32_t)lag : LAG_UNKNOWN);
        bytes_store32(header, record_checksum(header, size, seed));
        at += RECORD_HEADER_SIZE + room;
        sealed += RECORD_HEADER_SIZE + size;
    }
    records->size = sealed;
}

void record_seal_time(uint8_t bytes[TIME_RECORD_SIZE], int64_t time, uint64_t position,
                      uint32_t seed)
{
    bytes_store64(record_start(bytes, RECORD_TIME, position, sizeof time), (uint64_t)time);
    record_seal_all(&(byte_buffer){.data = bytes, .size = TIME_RECORD_SIZE}, seed, 0);
}

/* ---- Writing a new file ---- */

tenon_status record_writer_open(record_writer *self, const folder *home, const char *name,
                                const file_header *header, tenon_error *error)
{
    uint8_t bytes[FILE_HEADER_SIZE];

    *self = (record_writer){.seed = file_header_encode(header, bytes),
                            .offset = sizeof bytes,
                            .next = first_number(header)};
    TENON_TRY(file_open(&self->file, home, name, FILE_CREATE, error));
    return file_write(&self->file, bytes, sizeof bytes, 0, error);
}

static tenon_status write_buffer(record_writer *self, tenon_error *error)
{
    if (!self->buffer.size) return TENON_OK;
    record_seal_all(&self->buffer, self->seed, 0);
    TENON_TRY(file_write(&self->file, self->buffer.data, self->buffer.size, self->offset, error));
    self->offset += self->buffer.size;
    self->buffer.size = 0;
    return TENON_OK;
}

tenon_status record_write(record_writer *self, record_type type, const void *data, size_t size,
                          tenon_error *error)
{
    uint8_t *room = record_append(&self->buffer, type, self->next++, size);

    if (!room) return folder_no_memory(error);
    if (size) memcpy(room, data, size);
    if (self->buffer.size < CHUNK_BYTES) return TENON_OK;
    bool syncs = self->offset % SYNC_EVERY_BYTES + self->buffer.size >= SYNC_EVERY_BYTES;
    return syncs ? record_writer_sync(self, error) : write_buffer(self, error);
}

tenon_status record_write_time(record_writer *self, int64_t time, tenon_error *error)
{
    uint8_t *room = record_append(&self->buffer, RECORD_TIME, self->next, sizeof time);

    if (!room) return folder_no_memory(error);
    bytes_store64(room, (uint64_t)time);
    return TENON_OK;
}

tenon_status record_writer_sync(record_writer *self, tenon_error *error)
{
    TENON_TRY(write_buffer(self, error));
    return file_sync(&self->file, error);
}

void record_writer_close(record_writer *self)
{
    file_close(&self->file);
    bytes_free(&self->buffer);
}

/* ---- Reading a file ---- */

static bool window_has(const record_reader *self, uint64_t offset, uint64_t size)
{
    return offset >= self->window_offset &&
           offset + size <= self->window_offset + self->window.size;
}

/* The `size` bytes at `offset`, or NULL if the file ends first. */
static tenon_status look(record_reader *self, uint64_t offset, uint64_t size, const uint8_t **bytes,
                         tenon_error *error)
{
    if (!window_has(self, offset, size) && offset + size <= self->size) {
        size_t wanted = size > CHUNK_BYTES ? size : CHUNK_BYTES;

        if (wanted > self->size - offset) wanted = self->size - offset;
        self->window.size = 0;
        if (!bytes_reserve(&self->window, wanted)) return folder_no_memory(error);
        TENON_TRY(file_read(&self->file, self->window.data, &wanted, offset, error));
        self->window.size = wanted;
        self->window_offset = offset;
    }
    *bytes =
        window_has(self, offset, size) ? self->window.data + (offset - self->window_offset) : NULL;
    return TENON_OK;
}

static tenon_status decode_header(record_reader *self, const uint8_t *bytes, file_kind kind,
                                  tenon_error *error)
{
    self->version = bytes ? file_header_version(bytes, kind) : 0;
    if (!self->version) return file_damaged(&self->file, 0, "its header is wrong", error);
    if (!format_is_known(self->version))
        return tenon_error_set(error, TENON_FEATURE_NOT_SUPPORTED,
                               "\"%s/%s\" has format version %u, and Tenon %s reads up to %d",
                               self->file.home->path, self->file.name.text, self->version,
                               TENON_VERSION, FORMAT_VERSION);

    self->header = file_header_decode(bytes);
    self->seed = bytes_load32(bytes + HEADER_CHECKSUM_AT);
    self->next = first_number(&self->header);
    return TENON_OK;
}

tenon_status record_reader_open(record_reader *self, folder_file *file, file_kind kind,
                                tenon_error *error)
{
    const uint8_t *bytes = NULL;

    *self = (record_reader){.file = *file, .offset = FILE_HEADER_SIZE};
    file->home = NULL;
    TENON_TRY(record_reader_refresh(self, error));
    TENON_TRY(look(self, 0, FILE_HEADER_SIZE, &bytes, error));
    return decode_header(self, bytes, kind, error);
}

void record_reader_close(record_reader *self)
{
    file_close(&self->file);
    bytes_free(&self->window);
}

tenon_status record_reader_refresh(record_reader *self, tenon_error *error)
{
    self->window.size = 0;
    return file_size(&self->file, &self->size, error);
}

/* Finds the record at `offset`, if there is one that skips at most `gap` numbers. */
static tenon_status try_record(record_reader *self, uint64_t offset, uint64_t gap, record *found,
                               tenon_error *error)
{
    const uint8_t *header = NULL;

    found->type = RECORD_NONE;
    TENON_TRY(look(self, offset, RECORD_HEADER_SIZE, &header, error));
    if (!header || bytes_load64(header + 16) - self->next > gap) return TENON_OK;
    uint64_t size = bytes_load64(header + 8) >> 8;
    TENON_TRY(look(self, offset, RECORD_HEADER_SIZE + size, &header, error));
    if (!header || record_checksum(header, size, self->seed) != bytes_load32(header))
        return TENON_OK;

    uint64_t position = bytes_load64(header + 16);
    uint32_t lag = bytes_load32(header + 4);
    *found = (record){(record_type)header[8], position, lag == LAG_UNKNOWN ? 0 : position - lag,
                      header + RECORD_HEADER_SIZE, size};
    return TENON_OK;
}

/* Moves on to after the record that was found at `offset`. */
static void pass(record_reader *self, uint64_t offset, const record *found)
{
    self->latest = offset;
    self->offset = offset + RECORD_HEADER_SIZE + found->size;
    self->next = found->position + (found->type != RECORD_TIME);
    if (found->type == RECORD_TIME && found->size >= sizeof(int64_t))
        self->time = (int64_t)bytes_load64(found->data);
}

tenon_status record_read(record_reader *self, record *found, tenon_error *error)
{
    do {
        TENON_TRY(try_record(self, self->offset, 0, found, error));
        if (found->type != RECORD_NONE) pass(self, self->offset, found);
    } while (found->type == RECORD_TIME);
    return TENON_OK;
}

tenon_status record_search(record_reader *self, record *found, tenon_error *error)
{
    for (uint64_t at = self->offset; at < self->size; at++) {
        TENON_TRY(try_record(self, at, (at - self->offset) / RECORD_HEADER_SIZE, found, error));
        if (found->type == RECORD_NONE || found->type == RECORD_TIME) continue;
        pass(self, at, found);
        return TENON_OK;
    }
    found->type = RECORD_NONE;
    return TENON_OK;
}
