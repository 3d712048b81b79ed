/* The end of the log on the disk: the newest segment, and the note of how far it is synced. */
#ifndef RUNTIME_LOG_TAIL_H
#define RUNTIME_LOG_TAIL_H

#include "runtime/log/record.h"

typedef struct log_tail {
    const folder *home;
    database_id id;
    folder_file segment, note;
    uint32_t seed;
    uint64_t first, written, synced; /* positions */
    uint64_t end, size;              /* offsets: between them are zeros, written ahead */
    bool note_changed;
    bool has_earlier_format;
    bool may_retry; /* the latest failure was for want of room, and has left no doubt */
} log_tail;

/* Writes and syncs the file FOLDER_SYNCED of a new directory. */
tenon_status tail_create_note(const folder *home, database_id id, uint64_t position,
                              tenon_error *error);

/* Adds an empty segment. */
tenon_status tail_create_segment(const folder *home, database_id id, uint64_t first,
                                 tenon_error *error);

/*
 * Continues the segment at the end of which `last` stands, cutting off what follows. The note says
 * `noted`, and the bytes from the offset `doubtful` on may not be on the disk yet.
 */
tenon_status tail_resume(log_tail *self, const record_reader *last, uint64_t noted,
                         uint64_t doubtful, tenon_error *error);

/* After a failure of one of these, only tail_close may follow, unless it sets `may_retry`. */
tenon_status tail_write(log_tail *self, byte_buffer *records, uint64_t last, tenon_error *error);
tenon_status tail_sync(log_tail *self, tenon_error *error);
tenon_status tail_next_segment(log_tail *self, tenon_error *error); /* syncs the present one */
tenon_status tail_finish(log_tail *self, tenon_error *error);       /* for a clean close */

/* How many bytes of records the next write can put where the file already has room. */
uint64_t tail_room(const log_tail *self);

void tail_close(log_tail *self);

/* Writes and syncs a file that is only a header. */
tenon_status tail_write_empty_file(const folder *home, const char *name, const file_header *header,
                                   tenon_error *error);

#endif
