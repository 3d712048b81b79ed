/* Reading a directory: its checkpoint, and its log from a position on, even while it is written. */
#ifndef RUNTIME_LOG_READER_H
#define RUNTIME_LOG_READER_H

#include "runtime/log/record.h"

/* Whatever these two return, record_reader_close follows. A missing file is undefined_file. */
tenon_status reader_open_file(record_reader *self, const folder *home, const char *name,
                              file_kind kind, tenon_error *error);
tenon_status reader_open_checkpoint(record_reader *self, const folder *home, tenon_error *error);

tenon_status reader_refuse_empty(const folder *home, tenon_error *error); /* it has no database */

/* Each record up to RECORD_END; anything less is damage. */
tenon_status reader_next_section(record_reader *self, record *found, tenon_error *error);

/* What the file FOLDER_SYNCED says. It may lag, and after a power cut it may say nothing: 0. */
tenon_status reader_synced_position(const folder *home, database_id id, uint64_t *position,
                                    tenon_error *error);

typedef struct log_reader {
    const folder *home;
    database_id id;
    uint64_t after;
    bool reads_kept;
    record_reader segment;
    /* The later segments that there were at the start. Being open, they outlast their removal. */
    struct held_segment {
        uint64_t first;
        folder_file file;
    } * held;
    size_t held_count, held_at;
} log_reader;

/* Starts behind the position `after`. Whatever it returns, log_reader_close follows. */
tenon_status log_reader_open(log_reader *self, const folder *home, database_id id, uint64_t after,
                             tenon_error *error);
/* The same in the segment that starts at `first`, and without holding the later ones. */
tenon_status log_reader_open_at(log_reader *self, const folder *home, database_id id,
                                uint64_t first, uint64_t after, tenon_error *error);
/* The same as the first, but it also reads kept segments, and holds none. */
tenon_status log_reader_open_kept(log_reader *self, const folder *home, database_id id,
                                  uint64_t after, tenon_error *error);
void log_reader_close(log_reader *self);

/*
 * RECORD_NONE at the end of the intact log; a later call sees what has been added since. Whoever
 * follows an open database reads no further than its durable position.
 */
tenon_status log_reader_next(log_reader *self, record *found, tenon_error *error);

/* The same, but passes over damage. */
tenon_status log_reader_search(log_reader *self, record *found, tenon_error *error);

/*
 * At the end, tells a torn tail from damage, which is data_corrupted: the missing record was synced
 * if `synced`, a later record or a later segment says so. It leaves the reader where it is.
 */
tenon_status log_reader_check_end(log_reader *self, uint64_t synced, tenon_error *error);

#endif
