/*
 * Files only grow, or are replaced whole, and open ones outlast their removal. So a copy needs
 * nothing from the owner, and holds up none of its work. The checkpoint gets its name last: until
 * then the copy is not a database, and cannot be taken for an empty one.
 */
#include "runtime/log/copy.h"

#include "runtime/log/past.h"
#include "runtime/log/tail.h"

/* A checkpoint that ends while the files are being opened drops log that the one before needed. */
enum { OPEN_ATTEMPTS = 100 };

typedef struct copy {
    copy_request *request;
    past_base base;
    record_reader checkpoint;
    log_reader records;
    uint64_t synced;
    bool log_is_damaged;

    folder target;
    bool claimed;       /* whatever is in the target is this copy's */
    file_header header; /* of its checkpoint */
    record_writer out;
    int64_t time; /* the last that it has passed on */
    tenon_error *error;
} copy;

static void note_damage(copy *self, const tenon_error *damage)
{
    tenon_salvage_report *report = &self->request->report;

    if (!report->damage[0]) ERROR_PRINT(report->damage, "%s", damage->message);
}

/* A salvage goes on from damage in the log. */
static tenon_status tolerate(copy *self, tenon_status status)
{
    if (status != TENON_DATA_CORRUPTED || self->request->purpose != COPY_SALVAGE) return status;
    note_damage(self, self->error);
    self->log_is_damaged = true;
    return TENON_OK;
}

static void close_source(copy *self)
{
    record_reader_close(&self->checkpoint);
    log_reader_close(&self->records);
}

static tenon_status open_checkpoint(copy *self)
{
    const copy_request *request = self->request;

    if (request->purpose == COPY_BACKUP)
        return reader_open_checkpoint(&self->checkpoint, request->source, self->error);
    TENON_TRY(past_find_base(request->source,
                             request->purpose == COPY_RESTORE ? request->time : INT64_MAX,
                             &self->base, self->error));
    if (self->base.damage.status) note_damage(self, &self->base.damage);
    TENON_TRY(reader_open_file(&self->checkpoint, request->source, self->base.name.text,
                               KIND_CHECKPOINT, self->error));
    if (self->checkpoint.header.position == self->base.header.position) return TENON_OK;
    return file_damaged(&self->checkpoint.file, 0, "it has been replaced", self->error);
}

static tenon_status try_source(copy *self)
{
    const copy_request *request = self->request;
    const file_header *header = &self->checkpoint.header;

    close_source(self);
    TENON_TRY(open_checkpoint(self));
    TENON_TRY(reader_synced_position(request->source, header->id, &self->synced, self->error));
    bool reads_kept = request->purpose == COPY_RESTORE || self->base.damage.status;

    return tolerate(
        self, (reads_kept ? log_reader_open_kept : log_reader_open)(
                  &self->records, request->source, header->id, header->position, self->error));
}

static tenon_status open_source(copy *self)
{
    for (int attempts = 1;; attempts++) {
        tenon_status status = try_source(self);
        bool raced = status == TENON_UNDEFINED_FILE || status == TENON_DATA_CORRUPTED;

        if (!raced || !self->request->live || attempts == OPEN_ATTEMPTS) return status;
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

static tenon_status pass_on_time(copy *self, int64_t time)
{
    if (!time || time == self->time) return TENON_OK;
    return record_write_time(&self->out, self->time = time, self->error);
}

static tenon_status copy_checkpoint(copy *self)
{
    record found;

    TENON_TRY(record_writer_open(&self->out, &self->target, FOLDER_COPIED_CHECKPOINT, &self->header,
                                 self->error));
    TENON_TRY(folder_sync(&self->target, self->error));
    do {
        TENON_TRY(reader_next_section(&self->checkpoint, &found, self->error));
        TENON_TRY(pass_on_time(self, self->checkpoint.time));
        TENON_TRY(pass_on(self, &found));
    } while (found.type != RECORD_END);
    return record_writer_sync(&self->out, self->error);
}

static tenon_status copy_intact_records(copy *self)
{
    const copy_request *request = self->request;
    log_reader *log = &self->records;

    while (!request->live || self->out.next <= self->synced) {
        record found;

        TENON_TRY(log_reader_next(log, &found, self->error));
        if (request->purpose == COPY_RESTORE && log->segment.time > request->time) break;
        if (found.type == RECORD_NONE) return log_reader_check_end(log, self->synced, self->error);
        /* Only the checkpoint that was passed over has the rows that the migration made. */
        if (found.type == RECORD_MIGRATION && self->base.damage.status)
            return file_damaged(&log->segment.file, log->segment.latest,
                                "the checkpoint of this migration is lost", self->error);
        TENON_TRY(pass_on_time(self, log->segment.time));
        TENON_TRY(pass_on(self, &found));
    }
    return TENON_OK;
}

/* The commits behind the damage are lost, but the identity values that they took stay taken. */
static tenon_status copy_later_sequences(copy *self)
{
    tenon_salvage_report *report = &self->request->report;

    report->synced_position =
        self->synced > report->kept_position ? self->synced : report->kept_position;
    for (record found; self->log_is_damaged;) {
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
    if (!self->log_is_damaged) TENON_TRY(tolerate(self, copy_intact_records(self)));
    /* Files of format 1 do not say when they were written. */
    if (self->request->purpose == COPY_RESTORE && !self->time)
        return past_refuse_time(self->request->source, self->records.segment.time, self->error);
    self->request->report.kept_position = self->out.next - 1;
    if (self->request->purpose == COPY_SALVAGE) TENON_TRY(copy_later_sequences(self));
    return record_writer_sync(&self->out, self->error);
}

static tenon_status copy_all(copy *self)
{
    TENON_TRY(open_source(self));
    self->header = self->checkpoint.header;
    /* Its history parts from the original's, so it is another database. */
    if (self->request->purpose != COPY_BACKUP) self->header.id = database_id_create();

    TENON_TRY(claim_target(self, self->request->to));
    TENON_TRY(copy_checkpoint(self));
    TENON_TRY(copy_log(self));
    TENON_TRY(tail_create_note(&self->target, self->header.id, self->out.next - 1, self->error));
    TENON_TRY(folder_sync(&self->target, self->error));
    TENON_TRY(
        folder_rename(&self->target, FOLDER_COPIED_CHECKPOINT, FOLDER_CHECKPOINT, self->error));
    return folder_sync(&self->target, self->error);
}

tenon_status copy_directory(copy_request *request, tenon_error *error)
{
    copy self = {request, .error = error};
    tenon_status status = copy_all(&self);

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
