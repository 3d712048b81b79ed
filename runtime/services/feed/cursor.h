/* The feed's cursors, as files beside the log that any process may use. `error` is never NULL. */
#ifndef RUNTIME_SERVICES_FEED_CURSOR_H
#define RUNTIME_SERVICES_FEED_CURSOR_H

#include "runtime/log/record.h"

enum { CURSOR_LONGEST_NAME = 63 };

typedef struct cursor_name {
    char text[CURSOR_LONGEST_NAME + 1];
} cursor_name;

/* All zero is closed. */
typedef struct feed_cursor {
    cursor_name name;
    folder_file file;
    bool locked;
    database_id id;
    uint64_t position, limit_bytes;
    bool wants_details;
    size_t slot; /* the one of the file's two that says so */
} feed_cursor;

/* These two leave it open and locked. Whatever they return, cursor_close follows. */
tenon_status cursor_create(feed_cursor *self, const folder *home, const char *name,
                           uint64_t limit_bytes, tenon_error *error);
tenon_status cursor_open(feed_cursor *self, const folder *home, const char *name,
                         tenon_error *error);
void cursor_close(feed_cursor *self);

/* Reads one that may be in use, and leaves it closed. */
tenon_status cursor_peek(feed_cursor *self, const folder *home, const char *name,
                         tenon_error *error);

tenon_status cursor_store(feed_cursor *self, uint64_t position, uint64_t limit_bytes,
                          tenon_error *error);
tenon_status cursor_want_details(feed_cursor *self, bool wanted, tenon_error *error);
tenon_status cursor_drop(const folder *home, const char *name, tenon_error *error);

/* Fills the empty `names` with a cursor_name for each, in order. */
tenon_status cursor_list(const folder *home, byte_buffer *names, tenon_error *error);

tenon_status cursor_read_checkpoint(const folder *home, file_header *header, tenon_error *error);
/* How far the log is known to be durable, without asking its owner. */
tenon_status cursor_read_durable(const folder *home, const file_header *checkpoint,
                                 uint64_t *position, tenon_error *error);

#endif
