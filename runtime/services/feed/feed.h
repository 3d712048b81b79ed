/*
 * A reader of the feed, for those who ship the log's records as they are. They open it with
 * tenon_feed_open or tenon_feed_open_directory, to which they may give no program, and use
 * tenon_feed_advance and tenon_feed_close as anyone does.
 */
#ifndef RUNTIME_SERVICES_FEED_FEED_H
#define RUNTIME_SERVICES_FEED_FEED_H

#include "runtime/log/reader.h"
#include "runtime/services/feed/decoder.h"
#include "runtime/services/feed/retention.h"

struct tenon_feed {
    struct redo_log *log; /* NULL if it reads a directory */
    folder own_home;
    const folder *home;
    feed_cursor cursor;
    file_header checkpoint; /* as last read; it has the database's id */
    log_reader records;
    uint64_t position;        /* of the last record that it has read or skipped */
    uint64_t durable;         /* as far as it knows */
    uint64_t schema_position; /* the checkpoint's when it was opened */
    uint64_t migration; /* the position of one that it has passed and that may yet be finished */
    cursor_loss loss;   /* why a read has failed with object_not_in_prerequisite_state */
    const tenon_program *program; /* or NULL */
    byte_reader commit;           /* the latest, until the decoder has started on it */
    feed_decoder decoder;
    tenon_feed_details details;
    char role[64];
};

/*
 * The next durable record of any type, so that positions have no gaps; RECORD_NONE if none comes in
 * `timeout_ms`. Its data lasts until the next call. `error` is not NULL.
 */
tenon_status feed_read_record(tenon_feed *self, int64_t timeout_ms, record *found,
                              tenon_error *error);

#endif
