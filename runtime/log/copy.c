/*
 * Files only grow, or are replaced whole, and open ones outlast their removal. So a copy needs
 * nothing from the owner, and holds up none of its work. The checkpoint gets its name last: until
 * then the copy is not a database, and cannot be taken for an empty one.
 */
#include "runtime/log/copy.h"

#include "runtime/log/reader.h"
#include "runtime/log/tail.h"

/* A checkpoint that ends while the files are being opened drops log that the one before needed. */
enum { OPEN_ATTEMPTS = 100 };

typedef struct copy {
    const folder *source;
    bool live;
    tenon_salvage_report *report; /* NULL for a backup */
    record_reader checkpoint;
    log_reader records;
    uint64_t synced;

    folder target;
    bool claimed;       /* whatever is in the target is this copy's */
    file_header header; /* of its checkpoint */
    record_writer out;
    tenon_error *error;
} copy;

/* A salvage goes on from damage in the log, and notes the first. */
static tenon_status tolerate(copy *self, tenon_status status)
{
    if (status != TENON_DATA_CORRUPTED || !self->report) return status;
    if (!self->report->damage[0]) ERROR_PRINT(self->report->damage, "%s", self->error->message);
    return TENON_OK;
}

static void close_source(copy *self)
{
    record_reader_close(&self->checkpoint);
    log_reader_close(&self->records);
}

static tenon_status try_source(copy *self)
{
    const file_header *header = &self->checkpoint.header;

    close_source(self);
    TENON_TRY(reader_open_checkpoint(&self->checkpoint, self->source, self->error));
    TENON_TRY(reader_synced_position(self->source, header->id, &self->synced, self->error));
    return tolerate(self, log_reader_open(&self->records, self->source, header->id,
                                          header->position, self->error));
}

static tenon_status open_source(copy *self)
{
    for (int attempts = 1;; attempts++) {
        tenon_status status = try_source(self);
        bool raced = status == TENON_UNDEFINED_FILE || status == TENON_DATA_CORRUPTED;

        if (!raced || !self->live || attempts == OPEN_ATTEMPTS) return status;
    }
}

static tenon_status claim_target(copy *self, const char *to)
{
    folder_listing listing;

    TENON_TRY(folder_open(&self->target, to, true, self->error));
    TENON_TRY(folder_lock(&self->target, 0, self->error));
    TENON_TRY(folder_list(&self->target, &listing, self->error));
    platform_free(listing.segments);
    if (listing.file_count)
        return tenon_error_set(self->error, TENON_DUPLICATE_OBJECT,
                               "\"%s\" is not empty: a copy needs a directory of its own", to);
    self->claimed = true;
    return folder_sync_parent(&self->target, self->error);
}

static tenon_status pass_on(copy *self, const record *found)
{
    return record_write(&self->out, found->type, found->data, found->size, self->error);
}

static tenon_status copy_checkpoint(copy *self)
{
    record found;

    TENON_TRY(record_writer_open(&self->out, &self->target, FOLDER_COPIED_CHECKPOINT, &self->header,
                                 self->error));
    TENON_TRY(folder_sync(&self->target, self->error));
    do {
        TENON_TRY(reader_next_section(&self->checkpoint, &found, self->error));
        TENON_TRY(pass_on(self, &found));
    } while (found.type != RECORD_END);
    return record_writer_sync(&self->out, self->error);
}

static tenon_status copy_intact_records(copy *self)
{
    while (!self->live || self->out.next <= self->synced) {
        record found;

        TENON_TRY(log_reader_next(&self->records, &found, self->error));
        if (found.type == RECORD_NONE)
            return log_reader_check_end(&self->records, self->synced, self->error);
        TENON_TRY(pass_on(self, &found));
    }
    return TENON_OK;
}

/* The commits behind the damage are lost, but the identity values that they took stay taken. */
static tenon_status copy_later_sequences(copy *self)
{
    tenon_salvage_report *report = self->report;

    report->kept_position = self->out.next - 1;
    report->synced_position =
        self->synced > report->kept_position ? self->synced : report->kept_position;
    for (record found; report->damage[0];) {
        TENON_TRY(log_reader_search(&self->records, &found, self->error));
        if (found.type == RECORD_NONE) break;
        if (found.synced > report->synced_position) report->synced_position = found.synced;
        if (found.type == RECORD_SEQUENCE && found.position > report->kept_position)
            TENON_TRY(pass_on(self, &found));
    }
    return TENON_OK;
}

static tenon_status copy_log(copy *self)
{
    file_header header = {KIND_SEGMENT, self->header.id, self->header.position + 1, 0};

    record_writer_close(&self->out);
    TENON_TRY(record_writer_open(&self->out, &self->target,
                                 folder_segment_name(header.position).text, &header, self->error));
    if (!self->report || !self->report->damage[0])
        TENON_TRY(tolerate(self, copy_intact_records(self)));
    if (self->report) TENON_TRY(copy_later_sequences(self));
    return record_writer_sync(&self->out, self->error);
}

static tenon_status copy_all(copy *self, const char *to)
{
    TENON_TRY(open_source(self));
    self->header = self->checkpoint.header;
    /* Its history parts from the original's, so it is another database. */
    if (self->report) self->header.id = database_id_create();

    TENON_TRY(claim_target(self, to));
    TENON_TRY(copy_checkpoint(self));
    TENON_TRY(copy_log(self));
    TENON_TRY(tail_create_note(&self->target, self->header.id, self->out.next - 1, self->error));
    TENON_TRY(folder_sync(&self->target, self->error));
    TENON_TRY(
        folder_rename(&self->target, FOLDER_COPIED_CHECKPOINT, FOLDER_CHECKPOINT, self->error));
    return folder_sync(&self->target, self->error);
}

tenon_status copy_directory(const folder *source, bool live, const char *to,
                            tenon_salvage_report *report, tenon_error *error)
{
    copy self = {.source = source, .live = live, .report = report, .error = error};
    tenon_status status = copy_all(&self, to);

    record_writer_close(&self.out);
    if (status != TENON_OK && self.claimed) {
        folder_discard(&self.target, FOLDER_CHECKPOINT);
        folder_discard(&self.target, FOLDER_SYNCED);
        folder_discard(&self.target, folder_segment_name(self.header.position + 1).text);
        folder_discard(&self.target, FOLDER_COPIED_CHECKPOINT);
    }
    folder_close(&self.target);
    close_source(&self);
    return status;
}
