#include "runtime/log/folder.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum { FIRST_PAUSE_MS = 1, LONGEST_PAUSE_MS = 16, NS_PER_MS = 1000000 };

tenon_status folder_no_memory(tenon_error *error)
{
    tenon_error_set(error, TENON_OUT_OF_MEMORY, "out of memory");
    return TENON_OUT_OF_MEMORY;
}

tenon_status folder_needed(const char *what, tenon_error *error)
{
    return tenon_error_set(error, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                           "%s needs a database with a directory, and this one is in memory only",
                           what);
}

/* Turns what a call of the seam returned into a status. `name` is NULL for the directory itself. */
static tenon_status check(int64_t result, const char *action, const char *path, const char *name,
                          tenon_error *error)
{
    char room[128];

    if (result >= 0) return TENON_OK;
    int cause = (int)-result;
    bool full = cause == ENOSPC || cause == EDQUOT || cause == EFBIG;
    tenon_status status = full              ? TENON_DISK_FULL
                          : cause == ENOENT ? TENON_UNDEFINED_FILE
                                            : TENON_IO_ERROR;

    tenon_error_set(error, status, "cannot %s \"%s%s%s\": %s", action, path, name ? "/" : "",
                    name ? name : "", strerror_r(cause, room, sizeof room));
    return status;
}

/* ---- Directories ---- */

tenon_status folder_open(folder *self, const char *path, bool create, tenon_error *error)
{
    *self = (folder){0};
    if (!path || !*path)
        return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE,
                               "the path of a database cannot be empty");
    int handle = platform_files->open(FILE_HERE, path, FILE_DIRECTORY);
    if (handle == -ENOENT && create) {
        int made = platform_files->make_directory(path);

        if (made != -EEXIST) TENON_TRY(check(made, "create the directory", path, NULL, error));
        handle = platform_files->open(FILE_HERE, path, FILE_DIRECTORY);
    }
    TENON_TRY(check(handle, "open the directory", path, NULL, error));

    size_t size = strlen(path) + 1;
    char *copy = platform_alloc(size);
    if (!copy) {
        platform_files->close(handle);
        return folder_no_memory(error);
    }
    *self = (folder){.path = memcpy(copy, path, size), .handle = handle};
    return TENON_OK;
}

int folder_lock_handle(int handle, int64_t patience_ms)
{
    for (int64_t pause_ms = FIRST_PAUSE_MS;; pause_ms *= pause_ms < LONGEST_PAUSE_MS ? 2 : 1) {
        int result = platform_files->lock(handle, true);

        if (result != -EWOULDBLOCK || patience_ms <= 0) return result;
        platform_sleep_ns(pause_ms * NS_PER_MS);
        patience_ms -= pause_ms;
    }
}

tenon_status folder_lock(folder *self, int64_t patience_ms, tenon_error *error)
{
    int result = folder_lock_handle(self->handle, patience_ms);

    self->locked = result == 0;
    if (result != -EWOULDBLOCK) return check(result, "lock", self->path, NULL, error);
    tenon_error_set(error, TENON_OBJECT_IN_USE, "the database in \"%s\" is already in use",
                    self->path);
    return error_hint(error, "one process owns a directory at a time, and opens it once");
}

void folder_close(folder *self)
{
    if (!self->path) return;
    /* Closing would not do while a forked child shares the handle. */
    if (self->locked) platform_files->lock(self->handle, false);
    platform_files->close(self->handle);
    platform_free(self->path);
    *self = (folder){0};
}

tenon_status folder_sync(const folder *self, tenon_error *error)
{
    return check(platform_files->sync_directory(self->handle), "sync", self->path, NULL, error);
}

tenon_status folder_sync_parent(const folder *self, tenon_error *error)
{
    int parent = platform_files->open(self->handle, "..", FILE_DIRECTORY);

    /* Whoever may not read the parent did not make the directory, as a rule, and cannot sync it. */
    if (parent == -EACCES) return TENON_OK;
    TENON_TRY(check(parent, "open", self->path, "..", error));
    int result = platform_files->sync_directory(parent);
    platform_files->close(parent);
    return check(result, "sync", self->path, "..", error);
}

tenon_status folder_rename(const folder *self, const char *from, const char *to, tenon_error *error)
{
    return check(platform_files->rename(self->handle, from, to), "rename", self->path, from, error);
}

void folder_discard(const folder *self, const char *name)
{
    platform_files->remove(self->handle, name);
}

file_name folder_numbered_name(const char *prefix, uint64_t position)
{
    file_name name;

    snprintf(name.text, sizeof name.text, "%s%016" PRIx64, prefix, position);
    return name;
}

typedef struct lister {
    const char *prefix;
    folder_listing *listing;
    byte_buffer segments;
    bool short_of_memory;
} lister;

static void note_name(void *context, const char *name)
{
    lister *self = context;

    self->listing->file_count += strcmp(name, "lost+found") != 0;
    self->listing->has_checkpoint |= strcmp(name, FOLDER_CHECKPOINT) == 0;
    self->listing->has_unfinished_copy |= strcmp(name, FOLDER_COPIED_CHECKPOINT) == 0;
    if (strncmp(name, self->prefix, strlen(self->prefix)) != 0) return;

    uint64_t first = strtoull(name + strlen(self->prefix), NULL, 16);
    if (strcmp(name, folder_numbered_name(self->prefix, first).text) == 0)
        self->short_of_memory |= !bytes_append(&self->segments, &first, sizeof first);
}

static int compare_positions(const void *left, const void *right)
{
    uint64_t a = bytes_load64(left), b = bytes_load64(right);

    return (a > b) - (a < b);
}

tenon_status folder_list_numbered(const folder *self, const char *prefix, folder_listing *listing,
                                  tenon_error *error)
{
    lister state = {prefix, .listing = listing};

    *listing = (folder_listing){0};
    int result = platform_files->list(self->handle, note_name, &state);
    size_t size = state.segments.size;
    if (result >= 0 && !state.short_of_memory && size) listing->segments = platform_alloc(size);
    if (listing->segments) {
        memcpy(listing->segments, state.segments.data, size);
        listing->segment_count = size / sizeof(uint64_t);
        qsort(listing->segments, listing->segment_count, sizeof(uint64_t), compare_positions);
    }
    bytes_free(&state.segments);
    if (result < 0) return check(result, "list", self->path, NULL, error);
    return state.short_of_memory || (size && !listing->segments) ? folder_no_memory(error)
                                                                 : TENON_OK;
}

/* ---- Files ---- */

static tenon_status check_file(int64_t result, const char *action, const folder_file *file,
                               tenon_error *error)
{
    return check(result, action, file->home->path, file->name.text, error);
}

tenon_status file_open(folder_file *file, const folder *home, const char *name, file_mode mode,
                       tenon_error *error)
{
    int handle = platform_files->open(home->handle, name, mode);

    *file = (folder_file){.home = handle < 0 ? NULL : home, .handle = handle};
    snprintf(file->name.text, sizeof file->name.text, "%s", name);
    return check(handle, mode == FILE_CREATE ? "create" : "open", home->path, name, error);
}

void file_close(folder_file *file)
{
    if (file->home) platform_files->close(file->handle);
    file->home = NULL;
}

tenon_status file_size(const folder_file *file, uint64_t *size, tenon_error *error)
{
    int64_t result = platform_files->size(file->handle);

    *size = result < 0 ? 0 : (uint64_t)result;
    return check_file(result, "measure", file, error);
}

tenon_status file_read(const folder_file *file, void *data, size_t *size, uint64_t offset,
                       tenon_error *error)
{
    int64_t result = platform_files->read(file->handle, data, *size, offset);

    *size = result < 0 ? 0 : (size_t)result;
    return check_file(result, "read", file, error);
}

tenon_status file_write(const folder_file *file, const void *data, size_t size, uint64_t offset,
                        tenon_error *error)
{
    return check_file(platform_files->write(file->handle, data, size, offset), "write", file,
                      error);
}

tenon_status file_truncate(const folder_file *file, uint64_t size, tenon_error *error)
{
    return check_file(platform_files->truncate(file->handle, size), "truncate", file, error);
}

tenon_status file_sync(const folder_file *file, tenon_error *error)
{
    return check_file(platform_files->sync(file->handle), "sync", file, error);
}

tenon_status file_damaged(const folder_file *file, uint64_t offset, const char *fault,
                          tenon_error *error)
{
    tenon_error_set(error, TENON_DATA_CORRUPTED, "\"%s/%s\" is damaged at offset %" PRIu64 ": %s",
                    file->home->path, file->name.text, offset, fault);
    return TENON_DATA_CORRUPTED;
}
