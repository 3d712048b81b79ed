/*
 * 1. A sync costs much more if the file grew, so small groups go into zeros written ahead. A large
 *    group is simply appended: writing its room twice would cost more than it saves.
 * 2. After each sync, and before anyone is told of it, the note gets the synced position. It is
 *    synced only now and then, so it may lag after a power cut, but it is never ahead.
 * 3. A segment is synced before the next one exists, and appears by a rename, header and all.
 * 4. Each group starts with a time record, from which a restore knows when its commits were made.
 * 5. A segment of an earlier format gets no more records: the first write starts a new one.
 * 6. A write that finds no room can be repeated in the same place. A sync cannot, since the system
 *    may have dropped the pages that it failed to write.
 */
#include "runtime/log/tail.h"

#include <assert.h>

enum { ZEROS_BYTES = 64 << 10, MOST_AHEAD_BYTES = 1 << 20, LARGE_GROUP_BYTES = 32 << 10 };

tenon_status tail_write_empty_file(const folder *home, const char *name, const file_header *header,
                                   tenon_error *error)
{
    record_writer out;
    tenon_status status = record_writer_open(&out, home, name, header, error);

    if (status == TENON_OK) status = record_writer_sync(&out, error);
    record_writer_close(&out);
    return status;
}

tenon_status tail_create_note(const folder *home, database_id id, uint64_t position,
                              tenon_error *error)
{
    return tail_write_empty_file(home, FOLDER_SYNCED, &(file_header){KIND_SYNCED, id, position, 0},
                                 error);
}

static tenon_status draft_segment(const folder *home, database_id id, uint64_t first,
                                  tenon_error *error)
{
    return tail_write_empty_file(home, FOLDER_NEW_SEGMENT,
                                 &(file_header){KIND_SEGMENT, id, first, 0}, error);
}

static tenon_status name_segment(const folder *home, uint64_t first, tenon_error *error)
{
    TENON_TRY(folder_rename(home, FOLDER_NEW_SEGMENT, folder_segment_name(first).text, error));
    return folder_sync(home, error);
}

tenon_status tail_create_segment(const folder *home, database_id id, uint64_t first,
                                 tenon_error *error)
{
    TENON_TRY(draft_segment(home, id, first, error));
    return name_segment(home, first, error);
}

/* For a step that can be repeated. */
static tenon_status note_if_full(log_tail *self, tenon_status status)
{
    self->may_retry = status == TENON_DISK_FULL;
    return status;
}

static tenon_status open_segment(log_tail *self, uint64_t first, tenon_error *error)
{
    uint8_t header[FILE_HEADER_SIZE];

    self->first = first;
    self->has_earlier_format = false;
    self->seed = file_header_encode(&(file_header){KIND_SEGMENT, self->id, first, 0}, header);
    self->end = self->size = FILE_HEADER_SIZE;
    file_close(&self->segment);
    return file_open(&self->segment, self->home, folder_segment_name(first).text, FILE_UPDATE,
                     error);
}

static tenon_status sync_and_note(log_tail *self, tenon_error *error)
{
    uint8_t note[FILE_HEADER_SIZE];

    TENON_TRY(file_sync(&self->segment, error));
    file_header_encode(&(file_header){KIND_SYNCED, self->id, self->written, 0}, note);
    TENON_TRY(file_write(&self->note, note, sizeof note, 0, error));
    self->synced = self->written;
    self->note_changed = true;
    return TENON_OK;
}

/* After a failed sync, the system may show bytes that it will never write unless they change. */
static tenon_status write_again(log_tail *self, uint64_t offset, tenon_error *error)
{
    uint8_t bytes[4096];

    for (size_t size; offset < self->end; offset += size) {
        size = self->end - offset < sizeof bytes ? self->end - offset : sizeof bytes;
        TENON_TRY(file_read(&self->segment, bytes, &size, offset, error));
        if (!size) return file_damaged(&self->segment, offset, "it has shrunk", error);
        TENON_TRY(file_write(&self->segment, bytes, size, offset, error));
    }
    return TENON_OK;
}

static tenon_status open_note(log_tail *self, tenon_error *error)
{
    tenon_status status = file_open(&self->note, self->home, FOLDER_SYNCED, FILE_UPDATE, error);

    if (status != TENON_UNDEFINED_FILE) return status;
    return file_open(&self->note, self->home, FOLDER_SYNCED, FILE_CREATE, error);
}

tenon_status tail_resume(log_tail *self, const record_reader *last, uint64_t noted,
                         uint64_t doubtful, tenon_error *error)
{
    *self = (log_tail){.home = last->file.home, .id = last->header.id};
    self->written = self->synced = last->next - 1;
    TENON_TRY(open_note(self, error));
    TENON_TRY(open_segment(self, last->header.position, error));
    self->end = self->size = last->offset;
    self->has_earlier_format = last->version < FORMAT_VERSION;

    /* The last owner may have died between a rename and its sync. */
    TENON_TRY(folder_sync(self->home, error));
    if (last->size == self->end && noted == self->written) return TENON_OK;
    TENON_TRY(file_truncate(&self->segment, self->end, error));
    TENON_TRY(write_again(self, doubtful, error));
    return sync_and_note(self, error);
}

/* Zeros after the last group, for about as far again as the segment has come, or as there is room.
 */
static tenon_status write_ahead(log_tail *self, tenon_error *error)
{
    static uint8_t zeros[ZEROS_BYTES];
    uint64_t goal = self->end + (self->end < MOST_AHEAD_BYTES ? self->end : MOST_AHEAD_BYTES);

    for (self->size = self->end; self->size < goal;) {
        size_t size = ZEROS_BYTES - self->size % ZEROS_BYTES;
        tenon_status status = file_write(&self->segment, zeros, size, self->size, error);

        if (status != TENON_OK) return status == TENON_DISK_FULL ? TENON_OK : status;
        self->size += size;
    }
    return TENON_OK;
}

uint64_t tail_room(const log_tail *self)
{
    uint64_t start = self->end + TIME_RECORD_SIZE;

    return self->size > start ? self->size - start : 0;
}

tenon_status tail_sync(log_tail *self, tenon_error *error)
{
    return self->synced == self->written ? TENON_OK : sync_and_note(self, error);
}

static tenon_status sync_all(log_tail *self, tenon_error *error)
{
    TENON_TRY(tail_sync(self, error));
    if (self->note_changed) TENON_TRY(file_sync(&self->note, error));
    self->note_changed = false;
    return TENON_OK;
}

/* If the present one is empty, the new one takes its name and its place. */
static tenon_status start_segment(log_tail *self, tenon_error *error)
{
    TENON_TRY(sync_all(self, error));
    TENON_TRY(note_if_full(self, draft_segment(self->home, self->id, self->written + 1, error)));
    TENON_TRY(name_segment(self->home, self->written + 1, error));
    return open_segment(self, self->written + 1, error);
}

tenon_status tail_write(log_tail *self, byte_buffer *records, uint64_t last, tenon_error *error)
{
    if (!records->size) return TENON_OK;
    if (self->has_earlier_format) TENON_TRY(start_segment(self, error));
    record_seal_all(records, self->seed, self->synced);
    uint8_t time[TIME_RECORD_SIZE];
    uint64_t start = self->end + sizeof time, end = start + records->size;

    record_seal_time(time, platform_wall_us(), self->written + 1, self->seed);
    tenon_status status = file_write(&self->segment, time, sizeof time, self->end, error);

    if (status == TENON_OK)
        status = file_write(&self->segment, records->data, records->size, start, error);
    TENON_TRY(note_if_full(self, status));
    assert(last > self->written && self->synced <= self->written);
    self->end = end;
    self->written = last;
    return end > self->size && records->size < LARGE_GROUP_BYTES ? write_ahead(self, error)
                                                                 : TENON_OK;
}

tenon_status tail_next_segment(log_tail *self, tenon_error *error)
{
    return (self->written < self->first ? sync_all : start_segment)(self, error);
}

tenon_status tail_finish(log_tail *self, tenon_error *error)
{
    TENON_TRY(sync_all(self, error));
    return self->size > self->end ? file_truncate(&self->segment, self->end, error) : TENON_OK;
}

void tail_close(log_tail *self)
{
    file_close(&self->segment);
    file_close(&self->note);
}
