#include "runtime/log/reader.h"

#include <inttypes.h>

/* A read that meets the owner's write of the same bytes may see a mixture. */
enum { SYNCED_READ_ATTEMPTS = 3 };

tenon_status reader_open_file(record_reader *self, const folder *home, const char *name,
                              file_kind kind, tenon_error *error)
{
    folder_file file;

    *self = (record_reader){0};
    TENON_TRY(file_open(&file, home, name, FILE_READ, error));
    return record_reader_open(self, &file, kind, error);
}

tenon_status reader_refuse_empty(const folder *home, tenon_error *error)
{
    tenon_error_set(error, TENON_UNDEFINED_FILE, "there is no database in \"%s\"", home->path);
    return TENON_UNDEFINED_FILE;
}

tenon_status reader_open_checkpoint(record_reader *self, const folder *home, tenon_error *error)
{
    tenon_status status = reader_open_file(self, home, FOLDER_CHECKPOINT, KIND_CHECKPOINT, error);

    return status == TENON_UNDEFINED_FILE ? reader_refuse_empty(home, error) : status;
}

tenon_status reader_next_section(record_reader *self, record *found, tenon_error *error)
{
    TENON_TRY(record_read(self, found, error));
    if (found->type != RECORD_NONE) return TENON_OK;
    file_damaged(&self->file, self->offset, "a record is wrong or missing", error);
    return error_hint(error, "restore a backup");
}

tenon_status reader_synced_position(const folder *home, database_id id, uint64_t *position,
                                    tenon_error *error)
{
    tenon_status status = TENON_DATA_CORRUPTED;

    *position = 0;
    for (int i = 0; i < SYNCED_READ_ATTEMPTS && status == TENON_DATA_CORRUPTED; i++) {
        record_reader file;

        status = reader_open_file(&file, home, FOLDER_SYNCED, KIND_SYNCED, error);
        if (status == TENON_OK && database_id_equal(file.header.id, id))
            *position = file.header.position;
        record_reader_close(&file);
    }
    return status == TENON_UNDEFINED_FILE || status == TENON_DATA_CORRUPTED ? TENON_OK : status;
}

/* ---- The log ---- */

static tenon_status enter_segment(log_reader *self, folder_file *file, uint64_t first,
                                  tenon_error *error)
{
    record_reader *segment = &self->segment;

    record_reader_close(segment);
    tenon_status status = record_reader_open(segment, file, KIND_SEGMENT, error);
    if (status == TENON_OK &&
        (!database_id_equal(segment->header.id, self->id) || segment->next != first))
        status = file_damaged(&segment->file, 0, "it belongs to another log", error);
    /* Nothing in it can be trusted. */
    if (status != TENON_OK) segment->size = segment->window.size = 0;
    return status;
}

/* A segment leaves the log by a rename, so in this order it cannot be missed. */
static tenon_status enter_by_name(log_reader *self, uint64_t first, tenon_error *error)
{
    folder_file file;
    tenon_status status =
        file_open(&file, self->home, folder_segment_name(first).text, FILE_READ, error);

    if (status == TENON_UNDEFINED_FILE && self->reads_kept)
        status = file_open(&file, self->home, folder_numbered_name(FOLDER_KEPT_SEGMENT, first).text,
                           FILE_READ, error);
    return status == TENON_OK ? enter_segment(self, &file, first, error) : status;
}

static tenon_status refuse_missing(const log_reader *self, tenon_error *error)
{
    return tenon_error_set(
        error, TENON_DATA_CORRUPTED,
        "\"%s\" lacks the log file with position %" PRIu64 ": \"%s\", or one before it",
        self->home->path, self->after + 1, folder_segment_name(self->after + 1).text);
}

static tenon_status enter_held_segment(log_reader *self, tenon_error *error)
{
    struct held_segment *next = &self->held[self->held_at++];

    return enter_segment(self, &next->file, next->first, error);
}

static tenon_status hold_segments(log_reader *self, const folder_listing *listing,
                                  tenon_error *error)
{
    size_t start = 0;

    while (start + 1 < listing->segment_count && listing->segments[start + 1] <= self->after + 1)
        start++;
    self->held = platform_alloc((listing->segment_count + 1) * sizeof *self->held);
    if (!self->held) return folder_no_memory(error);
    for (size_t i = start; i < listing->segment_count; i++) {
        struct held_segment *held = &self->held[self->held_count++];

        held->first = listing->segments[i];
        TENON_TRY(file_open(&held->file, self->home, folder_segment_name(held->first).text,
                            FILE_READ, error));
    }
    return TENON_OK;
}

tenon_status log_reader_open(log_reader *self, const folder *home, database_id id, uint64_t after,
                             tenon_error *error)
{
    folder_listing listing;

    *self = (log_reader){.home = home, .id = id, .after = after};
    TENON_TRY(folder_list(home, &listing, error));
    tenon_status status = hold_segments(self, &listing, error);
    platform_free(listing.segments);
    TENON_TRY(status);
    if (self->held_count && self->held[0].first <= after + 1)
        return enter_held_segment(self, error);
    return refuse_missing(self, error);
}

tenon_status log_reader_open_at(log_reader *self, const folder *home, database_id id,
                                uint64_t first, uint64_t after, tenon_error *error)
{
    *self = (log_reader){.home = home, .id = id, .after = after};
    return enter_by_name(self, first, error);
}

tenon_status log_reader_open_kept(log_reader *self, const folder *home, database_id id,
                                  uint64_t after, tenon_error *error)
{
    static const char *const prefixes[] = {FOLDER_SEGMENT, FOLDER_KEPT_SEGMENT};
    uint64_t first = 0;

    *self = (log_reader){.home = home, .id = id, .after = after, .reads_kept = true};
    for (size_t i = 0; !first && i < sizeof prefixes / sizeof *prefixes; i++) {
        folder_listing listing;

        TENON_TRY(folder_list_numbered(home, prefixes[i], &listing, error));
        for (size_t at = 0; at < listing.segment_count && listing.segments[at] <= after + 1; at++)
            first = listing.segments[at];
        platform_free(listing.segments);
    }
    return first ? enter_by_name(self, first, error) : refuse_missing(self, error);
}

void log_reader_close(log_reader *self)
{
    record_reader_close(&self->segment);
    for (size_t i = 0; i < self->held_count; i++) file_close(&self->held[i].file);
    platform_free(self->held);
    *self = (log_reader){0};
}

/* Moves to the segment that starts with the next record, if there is one. */
static tenon_status cross_segments(log_reader *self, tenon_error *error)
{
    uint64_t next = self->segment.next;

    if (next == self->segment.header.position) return TENON_OK;
    if (self->held_at < self->held_count && self->held[self->held_at].first == next)
        return enter_held_segment(self, error);
    tenon_status status = enter_by_name(self, next, error);

    return status == TENON_UNDEFINED_FILE ? TENON_OK : status;
}

static tenon_status read_on(log_reader *self, record *found, tenon_error *error)
{
    TENON_TRY(record_read(&self->segment, found, error));
    if (found->type != RECORD_NONE) return TENON_OK;
    TENON_TRY(cross_segments(self, error));
    TENON_TRY(record_reader_refresh(&self->segment, error));
    return record_read(&self->segment, found, error);
}

tenon_status log_reader_next(log_reader *self, record *found, tenon_error *error)
{
    do TENON_TRY(read_on(self, found, error));
    while (found->type != RECORD_NONE && found->position <= self->after);
    return TENON_OK;
}

tenon_status log_reader_search(log_reader *self, record *found, tenon_error *error)
{
    for (;;) {
        TENON_TRY(record_search(&self->segment, found, error));
        if (found->type != RECORD_NONE || self->held_at == self->held_count) return TENON_OK;
        tenon_status status = enter_held_segment(self, error);
        if (status != TENON_OK && status != TENON_DATA_CORRUPTED) return status;
    }
}

tenon_status log_reader_check_end(log_reader *self, uint64_t synced, tenon_error *error)
{
    record_reader *segment = &self->segment;
    uint64_t offset = segment->offset, missing = segment->next;
    bool was_synced =
        synced >= missing || self->after >= missing || self->held_at < self->held_count;
    record later = {.type = RECORD_CHANGES};

    while (!was_synced && later.type != RECORD_NONE) {
        TENON_TRY(record_search(segment, &later, error));
        was_synced = later.type != RECORD_NONE && later.synced >= missing;
    }
    segment->offset = offset;
    segment->next = missing;
    if (!was_synced) return TENON_OK;

    char fault[96];
    ERROR_PRINT(fault, "record %" PRIu64 " was synced, and is now wrong or missing", missing);
    return file_damaged(&segment->file, offset, fault, error);
}
