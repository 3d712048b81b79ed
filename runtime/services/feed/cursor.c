/*
 * A cursor's file is two headers, its *slots*. A change overwrites and syncs the one that is out of
 * date, so a crash, or a reader in another process, finds at least the other whole.
 *
 * Its reader holds a lock on the file. Names come and go under the lock of one further file. The
 * database's owner takes neither, so no client of the feed can hold it up.
 */
#include "runtime/services/feed/cursor.h"

#include "runtime/log/reader.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#define CURSOR_PREFIX "cursor-"
#define NEW_CURSOR "cursor.new"
#define NAMES_LOCK "cursor.lock"
#define NAME_BYTES "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-"

enum { DEFAULT_LIMIT_BYTES = 1 << 30, SLOTS = 2, NAMES_PATIENCE_MS = 30000 };

#define WANTS_DETAILS ((uint64_t)1 << 63) /* beside the limit, from format 2 on */

/* ---- Names and locks ---- */

static bool is_name(const char *name)
{
    size_t size = strlen(name);

    return size && size <= CURSOR_LONGEST_NAME && strspn(name, NAME_BYTES) == size;
}

static tenon_status start(feed_cursor *self, const char *name, tenon_error *error)
{
    *self = (feed_cursor){0};
    if (!name || !is_name(name))
        return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE,
                               "the name of a cursor is 1 to %d letters, digits, \"_\" and \"-\"",
                               CURSOR_LONGEST_NAME);
    memcpy(self->name.text, name, strlen(name) + 1);
    return TENON_OK;
}

static file_name name_of_file(const feed_cursor *self)
{
    file_name name;

    snprintf(name.text, sizeof name.text, CURSOR_PREFIX "%s", self->name.text);
    return name;
}

static tenon_status lock(feed_cursor *self, int64_t patience_ms, tenon_error *error)
{
    int result = folder_lock_handle(self->file.handle, patience_ms);

    self->locked = result == 0;
    if (self->locked) return TENON_OK;
    return tenon_error_set(error, result == -EWOULDBLOCK ? TENON_OBJECT_IN_USE : TENON_IO_ERROR,
                           result == -EWOULDBLOCK ? "\"%s/%s\" is in use" : "cannot lock \"%s/%s\"",
                           self->file.home->path, self->file.name.text);
}

static tenon_status lock_names(feed_cursor *guard, const folder *home, tenon_error *error)
{
    TENON_TRY(file_open(&guard->file, home, NAMES_LOCK, FILE_CREATE, error));
    return lock(guard, NAMES_PATIENCE_MS, error);
}

void cursor_close(feed_cursor *self)
{
    /* Closing would not do while a forked child shares the handle. */
    if (self->locked) platform_files->lock(self->file.handle, false);
    self->locked = false;
    file_close(&self->file);
}

/* ---- Slots ---- */

static tenon_status open_file(feed_cursor *self, const folder *home, file_mode mode,
                              tenon_error *error)
{
    tenon_status status = file_open(&self->file, home, name_of_file(self).text, mode, error);

    if (status != TENON_UNDEFINED_FILE) return status;
    return tenon_error_set(error, TENON_UNDEFINED_OBJECT, "there is no cursor \"%s\" in \"%s\"",
                           self->name.text, home->path);
}

static tenon_status read_slots(feed_cursor *self, tenon_error *error)
{
    uint8_t slots[SLOTS][FILE_HEADER_SIZE] = {0};
    size_t size = sizeof slots;
    bool found = false;

    TENON_TRY(file_read(&self->file, slots, &size, 0, error));
    for (size_t i = 0; i < SLOTS; i++) {
        file_header header = file_header_decode(slots[i]);

        if (!format_is_known(file_header_version(slots[i], KIND_CURSOR))) continue;
        if (found && header.position <= self->position) continue;
        found = true;
        self->id = header.id;
        self->position = header.position;
        self->wants_details = file_header_version(slots[i], KIND_CURSOR) > 1 &&
                              header.schema_position & WANTS_DETAILS;
        self->limit_bytes = header.schema_position ^ (self->wants_details ? WANTS_DETAILS : 0);
        self->slot = i;
    }
    return found ? TENON_OK : file_damaged(&self->file, 0, "both of its slots are wrong", error);
}

static tenon_status write_slot(feed_cursor *self, uint64_t position, uint64_t limit_bytes,
                               tenon_error *error)
{
    size_t slot = 1 - self->slot;
    uint8_t bytes[FILE_HEADER_SIZE];

    if (limit_bytes & WANTS_DETAILS) limit_bytes = ~WANTS_DETAILS;
    if (self->wants_details) limit_bytes |= WANTS_DETAILS;
    file_header_encode(&(file_header){KIND_CURSOR, self->id, position, limit_bytes}, bytes);
    TENON_TRY(file_write(&self->file, bytes, sizeof bytes, slot * sizeof bytes, error));
    TENON_TRY(file_sync(&self->file, error));
    self->slot = slot;
    self->position = position;
    return TENON_OK;
}

tenon_status cursor_store(feed_cursor *self, uint64_t position, uint64_t limit_bytes,
                          tenon_error *error)
{
    if (!limit_bytes) limit_bytes = DEFAULT_LIMIT_BYTES;
    TENON_TRY(write_slot(self, position, limit_bytes, error));
    /* Only a position tells which slot is the later, so a new limit goes into both. */
    if (limit_bytes != self->limit_bytes) TENON_TRY(write_slot(self, position, limit_bytes, error));
    self->limit_bytes = limit_bytes;
    return TENON_OK;
}

tenon_status cursor_want_details(feed_cursor *self, bool wanted, tenon_error *error)
{
    self->wants_details = wanted;
    for (size_t i = 0; i < SLOTS; i++)
        TENON_TRY(write_slot(self, self->position, self->limit_bytes, error));
    return TENON_OK;
}

/* ---- Making, opening and dropping ---- */

tenon_status cursor_read_checkpoint(const folder *home, file_header *header, tenon_error *error)
{
    record_reader checkpoint;
    tenon_status status = reader_open_checkpoint(&checkpoint, home, error);

    *header = checkpoint.header;
    record_reader_close(&checkpoint);
    return status;
}

tenon_status cursor_read_durable(const folder *home, const file_header *checkpoint,
                                 uint64_t *position, tenon_error *error)
{
    TENON_TRY(reader_synced_position(home, checkpoint->id, position, error));
    if (*position < checkpoint->position) *position = checkpoint->position;
    return TENON_OK;
}

static tenon_status create(feed_cursor *self, const folder *home, file_header checkpoint,
                           uint64_t limit_bytes, tenon_error *error)
{
    tenon_status status = open_file(self, home, FILE_READ, error);
    uint64_t position;

    if (status == TENON_OK)
        return tenon_error_set(error, TENON_DUPLICATE_OBJECT, "cursor \"%s\" already exists",
                               self->name.text);
    if (status != TENON_UNDEFINED_OBJECT) return status;
    self->id = checkpoint.id;
    TENON_TRY(cursor_read_durable(home, &checkpoint, &position, error));
    TENON_TRY(file_open(&self->file, home, NEW_CURSOR, FILE_CREATE, error));
    TENON_TRY(lock(self, 0, error));
    TENON_TRY(cursor_store(self, position, limit_bytes, error));
    self->file.name = name_of_file(self);
    TENON_TRY(folder_rename(home, NEW_CURSOR, self->file.name.text, error));
    TENON_TRY(folder_sync(home, error));

    /* A checkpoint that has missed the file had its name by now, and drops no log past itself. */
    TENON_TRY(cursor_read_checkpoint(home, &checkpoint, error));
    if (checkpoint.position <= position) return TENON_OK;
    return cursor_store(self, checkpoint.position, limit_bytes, error);
}

tenon_status cursor_create(feed_cursor *self, const folder *home, const char *name,
                           uint64_t limit_bytes, tenon_error *error)
{
    feed_cursor guard = {0};
    file_header checkpoint;

    TENON_TRY(start(self, name, error));
    TENON_TRY(cursor_read_checkpoint(home, &checkpoint, error));
    tenon_status status = lock_names(&guard, home, error);
    if (status == TENON_OK) status = create(self, home, checkpoint, limit_bytes, error);
    if (status != TENON_OK && self->locked) folder_discard(home, self->file.name.text);
    cursor_close(&guard);
    return status;
}

/* Leaves the names locked by `guard`. */
static tenon_status claim(feed_cursor *self, feed_cursor *guard, const folder *home,
                          const char *name, tenon_error *error)
{
    TENON_TRY(start(self, name, error));
    /* A directory that has no such cursor gets no file to lock. */
    TENON_TRY(open_file(self, home, FILE_READ, error));
    file_close(&self->file);
    TENON_TRY(lock_names(guard, home, error));
    TENON_TRY(open_file(self, home, FILE_UPDATE, error));
    tenon_status status = lock(self, FOLDER_DYING_OWNER_MS, error);
    if (status == TENON_OBJECT_IN_USE)
        tenon_error_set(error, status, "cursor \"%s\" is being read", name);
    return status;
}

tenon_status cursor_open(feed_cursor *self, const folder *home, const char *name,
                         tenon_error *error)
{
    feed_cursor guard = {0};
    tenon_status status = claim(self, &guard, home, name, error);

    cursor_close(&guard);
    return status == TENON_OK ? read_slots(self, error) : status;
}

tenon_status cursor_peek(feed_cursor *self, const folder *home, const char *name,
                         tenon_error *error)
{
    TENON_TRY(start(self, name, error));
    TENON_TRY(open_file(self, home, FILE_READ, error));
    tenon_status status = read_slots(self, error);
    cursor_close(self);
    return status;
}

tenon_status cursor_drop(const folder *home, const char *name, tenon_error *error)
{
    feed_cursor self, guard = {0};
    tenon_status status = claim(&self, &guard, home, name, error);

    if (status == TENON_OK && platform_files->remove(home->handle, self.file.name.text) != 0)
        status = tenon_error_set(error, TENON_IO_ERROR, "cannot remove \"%s/%s\"", home->path,
                                 self.file.name.text);
    if (status == TENON_OK) status = folder_sync(home, error);
    cursor_close(&self);
    cursor_close(&guard);
    return status;
}

/* ---- Listing ---- */

typedef struct lister {
    byte_buffer *names;
    bool short_of_memory;
} lister;

static void note_name(void *context, const char *file)
{
    lister *self = context;
    cursor_name name = {0};

    if (strncmp(file, CURSOR_PREFIX, strlen(CURSOR_PREFIX)) != 0) return;
    file += strlen(CURSOR_PREFIX);
    if (!is_name(file)) return;
    memcpy(name.text, file, strlen(file) + 1);
    self->short_of_memory |= !bytes_append(self->names, &name, sizeof name);
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(a, b);
}

tenon_status cursor_list(const folder *home, byte_buffer *names, tenon_error *error)
{
    lister state = {names, false};

    if (platform_files->list(home->handle, note_name, &state) < 0)
        return tenon_error_set(error, TENON_IO_ERROR, "cannot list \"%s\"", home->path);
    if (state.short_of_memory) return folder_no_memory(error);
    if (names->size)
        qsort(names->data, names->size / sizeof(cursor_name), sizeof(cursor_name), compare_names);
    return TENON_OK;
}
