/* A database's directory and its files, with errors that name them. `error` is never NULL here. */
#ifndef RUNTIME_LOG_FOLDER_H
#define RUNTIME_LOG_FOLDER_H

#include "runtime/base/bytes/bytes.h"
#include "runtime/base/error/error.h"
#include "runtime/base/platform/file.h"
#include "runtime/base/platform/platform.h"

#define FOLDER_CHECKPOINT "checkpoint"
#define FOLDER_SYNCED "synced"
/* Each of these is followed by a position. */
#define FOLDER_SEGMENT "log-"
#define FOLDER_KEPT_SEGMENT "kept-log-"
#define FOLDER_KEPT_CHECKPOINT "kept-checkpoint-"
/* Files that are being written, and get their names once they are whole. */
#define FOLDER_NEW_CHECKPOINT "checkpoint.new"
#define FOLDER_NEW_SEGMENT "log.new"
#define FOLDER_COPIED_CHECKPOINT "copy.new"

/* All zero is closed, for both. */
typedef struct folder {
    char *path;
    int handle;
    bool locked;
} folder;

typedef struct file_name {
    char text[72];
} file_name;

typedef struct folder_file {
    const folder *home;
    int handle;
    file_name name;
} folder_file;

/* A killed process keeps its locks until the system has freed its memory and ended its writes. */
enum { FOLDER_DYING_OWNER_MS = 1000 };

/* As the seam's `lock`, but tries for as long as `patience_ms`. */
int folder_lock_handle(int handle, int64_t patience_ms);

/* What is not there is undefined_file. */
tenon_status folder_open(folder *self, const char *path, bool create, tenon_error *error);
/* Or object_in_use. */
tenon_status folder_lock(folder *self, int64_t patience_ms, tenon_error *error);
void folder_close(folder *self);

tenon_status folder_sync(const folder *self, tenon_error *error);
tenon_status folder_sync_parent(const folder *self, tenon_error *error);
tenon_status folder_rename(const folder *self, const char *from, const char *to,
                           tenon_error *error);
/* For files that nothing needs: one that stays does no harm. */
void folder_discard(const folder *self, const char *name);

file_name folder_numbered_name(const char *prefix, uint64_t position);

/* A segment of the log is named after the position of its first record. */
static inline file_name folder_segment_name(uint64_t first)
{
    return folder_numbered_name(FOLDER_SEGMENT, first);
}

typedef struct folder_listing {
    uint64_t *segments; /* in order; for the caller to platform_free */
    size_t segment_count, file_count;
    bool has_checkpoint, has_unfinished_copy;
} folder_listing;

/* Its `segments` are the positions of the files that have this prefix. */
tenon_status folder_list_numbered(const folder *self, const char *prefix, folder_listing *listing,
                                  tenon_error *error);

static inline tenon_status folder_list(const folder *self, folder_listing *listing,
                                       tenon_error *error)
{
    return folder_list_numbered(self, FOLDER_SEGMENT, listing, error);
}

tenon_status file_open(folder_file *file, const folder *home, const char *name, file_mode mode,
                       tenon_error *error);
void file_close(folder_file *file);
tenon_status file_size(const folder_file *file, uint64_t *size, tenon_error *error);
/* `*size` goes in as the room, and comes out as what was read. */
tenon_status file_read(const folder_file *file, void *data, size_t *size, uint64_t offset,
                       tenon_error *error);
tenon_status file_write(const folder_file *file, const void *data, size_t size, uint64_t offset,
                        tenon_error *error);
tenon_status file_truncate(const folder_file *file, uint64_t size, tenon_error *error);
tenon_status file_sync(const folder_file *file, tenon_error *error);

/* These return the status that they set. */
tenon_status file_damaged(const folder_file *file, uint64_t offset, const char *fault,
                          tenon_error *error);
tenon_status folder_no_memory(tenon_error *error);
/* Says that `what` is not for a database in memory only. */
tenon_status folder_needed(const char *what, tenon_error *error);

#endif
