/*
 * What every file is made of: a header, then checksummed records with consecutive numbers.
 * docs/format.md has the bytes.
 */
#ifndef RUNTIME_LOG_RECORD_H
#define RUNTIME_LOG_RECORD_H

#include "runtime/log/folder.h"

enum { FORMAT_VERSION = 2, FILE_HEADER_SIZE = 48, RECORD_HEADER_SIZE = 24 };

/* Each version so far only adds to the one before, so one reader serves them all. */
static inline bool format_is_known(uint32_t version)
{
    return version >= 1 && version <= FORMAT_VERSION;
}

typedef struct database_id {
    uint8_t bytes[16];
} database_id;

database_id database_id_create(void);

static inline bool database_id_equal(database_id a, database_id b)
{
    return memcmp(a.bytes, b.bytes, sizeof a.bytes) == 0;
}

typedef enum file_kind {
    KIND_CHECKPOINT = 'C',
    KIND_SEGMENT = 'L',
    KIND_SYNCED = 'S',
    KIND_CURSOR = 'F',
    KIND_DECISIONS = 'D',
    KIND_REPLICA = 'R',
    KIND_PERIOD = 'K',
} file_kind;

typedef struct file_header {
    file_kind kind;
    database_id id;
    /* The last that a checkpoint includes, a segment's first, or the last known to be synced. */
    uint64_t position;
    /* In a checkpoint, the commits up to here have another schema. A cursor keeps its limit here.
     */
    uint64_t schema_position;
} file_header;

/* Returns the seed of the checksums of the file's records. */
uint32_t file_header_encode(const file_header *header, uint8_t bytes[FILE_HEADER_SIZE]);
file_header file_header_decode(const uint8_t bytes[FILE_HEADER_SIZE]); /* it checks nothing */

/* The format's version, or 0 unless the bytes are an intact header of that kind. */
uint32_t file_header_version(const uint8_t bytes[FILE_HEADER_SIZE], file_kind kind);

typedef enum record_type {
    RECORD_NONE = 0,        /* never stored: a reader has come to the end */
    RECORD_CHANGES = 1,     /* a commit, or some of a checkpoint's rows: see change.h */
    RECORD_SEQUENCE = 2,    /* the value from which a sequence continues */
    RECORD_MIGRATION = 3,   /* a checkpoint at this position may have changed the schema */
    RECORD_DESCRIPTION = 4, /* only format 1 has these two */
    RECORD_SOURCE = 5,
    RECORD_END = 6,          /* of a checkpoint */
    RECORD_PREPARE = 7,      /* a transaction is in doubt: see prepared/record.c */
    RECORD_PREPARED_END = 8, /* it has ended, and changed nothing */
    RECORD_DECISIONS = 9,    /* of a coordinator */
    RECORD_SCHEMA = 10,      /* of a checkpoint: see revision.h */
    RECORD_TIME = 11,        /* when the next ones were written; it takes no position */
    RECORD_OPTIONAL = 128,   /* from here up, a reader skips the types that it does not know */
    RECORD_VOID = 128,       /* a commit took this position, and then failed */
} record_type;

typedef struct record {
    record_type type;
    uint64_t position; /* in a checkpoint, its number from 1 */
    uint64_t synced;   /* the log was synced this far before the record was written */
    const uint8_t *data;
    size_t size;
} record;

static inline byte_reader record_bytes(const record *self)
{
    return (byte_reader){self->data, self->data + self->size, false};
}

/* Writes the header of a record of `size` bytes, and returns the room for those. */
static inline uint8_t *record_start(uint8_t *header, record_type type, uint64_t position,
                                    size_t size)
{
    bytes_store64(header + 8, (uint64_t)size << 8 | type);
    bytes_store64(header + 16, position);
    return header + RECORD_HEADER_SIZE;
}

/* The same at the end of a buffer. NULL without memory. */
static inline uint8_t *record_append(byte_buffer *out, record_type type, uint64_t position,
                                     size_t size)
{
    if (!bytes_reserve(out, RECORD_HEADER_SIZE + size)) return NULL;
    uint8_t *header = out->data + out->size;

    out->size += RECORD_HEADER_SIZE + size;
    return record_start(header, type, position, size);
}

/* Completes the appended records for the file with this seed. Void ones lose their room. */
void record_seal_all(byte_buffer *records, uint32_t seed, uint64_t synced);

enum { TIME_RECORD_SIZE = RECORD_HEADER_SIZE + sizeof(int64_t) };

/* Makes a complete time record, to precede the record at `position`. */
void record_seal_time(uint8_t bytes[TIME_RECORD_SIZE], int64_t time, uint64_t position,
                      uint32_t seed);

/* ---- Writing a new file ---- */

typedef struct record_writer {
    folder_file file;
    uint32_t seed;
    uint64_t offset, next; /* of the buffer in the file; the next record's number */
    byte_buffer buffer;
} record_writer;

/* Whatever these return, record_writer_close follows. */
tenon_status record_writer_open(record_writer *self, const folder *home, const char *name,
                                const file_header *header, tenon_error *error);
tenon_status record_write(record_writer *self, record_type type, const void *data, size_t size,
                          tenon_error *error);
tenon_status record_write_time(record_writer *self, int64_t time, tenon_error *error);
tenon_status record_writer_sync(record_writer *self, tenon_error *error);
void record_writer_close(record_writer *self);

/* ---- Reading a file ---- */

typedef struct record_reader {
    folder_file file;
    file_header header;
    uint32_t version, seed;
    uint64_t size;
    uint64_t offset, next; /* of the next record, and its number */
    uint64_t latest;       /* the offset of the one before */
    int64_t time;          /* of the latest time record, which it passes over; or 0 */
    byte_buffer window;
    uint64_t window_offset;
} record_reader;

/* Takes over `file`, and reads its header. Whatever it returns, record_reader_close follows. */
tenon_status record_reader_open(record_reader *self, folder_file *file, file_kind kind,
                                tenon_error *error);
void record_reader_close(record_reader *self);

/* RECORD_NONE where the next record is not whole and right. The data lasts until the next call. */
tenon_status record_read(record_reader *self, record *found, tenon_error *error);

/* The same, but passes over damage to the next record that is right. */
tenon_status record_search(record_reader *self, record *found, tenon_error *error);

/* Forgets what it has read ahead, in a file that is being written. */
tenon_status record_reader_refresh(record_reader *self, tenon_error *error);

#endif
