/*
 * A checkpoint is a snapshot of the tables, written beside running transactions.
 *
 * 1. The log starts a new segment, so that all the older ones can go.
 * 2. The snapshot is taken while the log's window is closed, so it holds exactly the commits up to
 *    one position (intake.c). Those in doubt there are copied.
 * 3. The file is written under another name, and synced. So is the log, up to that position.
 * 4. A rename makes it the checkpoint. Only once that is synced does the old log leave, to be
 *    kept for a while with the old checkpoint (kept.h).
 *
 * A failure before 4 changes nothing, and the database goes on.
 */
#include "runtime/log/state.h"

#include "runtime/log/history.h"
#include "runtime/log/kept.h"
#include "runtime/mvcc/transaction/transaction.h"

enum {
    ROWS_RECORD_BYTES = 64 << 10,
    LEAST_LOG_BYTES = 64 << 20,
    LOG_BYTES_PER_CHECKPOINT_BYTE = 4
};

typedef struct snapshot {
    connection *reader; /* of the database whose contents are written */
    file_header header;
    int64_t time;
    byte_buffer schema;   /* the data of that record */
    byte_buffer in_doubt; /* that of theirs, each as a text */
    record_writer out;
    byte_buffer bytes;
} snapshot;

static tenon_status snapshot_open(snapshot *self, const redo_log *log, tenon_db *source,
                                  tenon_error *error)
{
    tenon_connection *conn;
    tenon_status status = tenon_connect(source, &conn);

    *self = (snapshot){.reader = connection_of(conn),
                       .header = {KIND_CHECKPOINT, log->id, 0, log->schema_position}};
    if (status == TENON_OUT_OF_MEMORY) return folder_no_memory(error);
    if (status == TENON_OK) return status;
    return tenon_error_set(error, status, "there is no connection left for a checkpoint");
}

/* Its snapshot comes first, since that waits for a revision that is being published. */
static tenon_status snapshot_begin(snapshot *self, const redo_log *log, uint64_t position,
                                   tenon_error *error)
{
    self->header.position = position;
    self->time = platform_wall_us();
    bool done = transaction_start_reading(self->reader) == TENON_OK &&
                bytes_append_varint(&self->schema, atomic_load(&log->next_table_id)) &&
                bytes_append_varint(&self->schema, atomic_load(&log->next_sequence_key)) &&
                bytes_append_varint(&self->schema, log->revised_position) &&
                revision_encode_whole(self->reader, &log->declarations, &self->schema);

    return done ? TENON_OK : folder_no_memory(error);
}

static void snapshot_close(snapshot *self)
{
    if (self->reader) tenon_disconnect(&self->reader->hot);
    record_writer_close(&self->out);
    bytes_free(&self->schema);
    bytes_free(&self->in_doubt);
    bytes_free(&self->bytes);
}

static tenon_status write_bytes(snapshot *self, record_type type, tenon_error *error)
{
    size_t size = self->bytes.size;

    self->bytes.size = 0;
    return record_write(&self->out, type, self->bytes.data, size, error);
}

static tenon_status write_table(snapshot *self, uint32_t table, tenon_error *error)
{
    tenon_connection *conn = &self->reader->hot;
    tenon_cursor cursor;
    tenon_image image;

    tenon_seek(conn, &cursor, relation_of(self->reader, table)->first_index, NULL, 0, NULL, 0,
               false, 0);
    while (tenon_next_row(conn, &cursor, TENON_NOW, &image)) {
        if (!change_encode_insert(self->reader, relation_of(self->reader, table), image.row,
                                  &self->bytes))
            return folder_no_memory(error);
        if (self->bytes.size >= ROWS_RECORD_BYTES)
            TENON_TRY(write_bytes(self, RECORD_CHANGES, error));
    }
    tenon_status status = transaction_outcome(self->reader, TENON_OK);
    if (status != TENON_OK) *error = self->reader->error;
    if (status != TENON_OK || !self->bytes.size) return status;
    return write_bytes(self, RECORD_CHANGES, error);
}

static tenon_status write_in_doubt(snapshot *self, tenon_error *error)
{
    const byte_buffer *all = &self->in_doubt;

    if (!all->size) return TENON_OK;
    for (byte_reader in = {all->data, all->data + all->size, false}; in.at < in.end;) {
        byte_reader one = bytes_take_text(&in);

        TENON_TRY(
            record_write(&self->out, RECORD_PREPARE, one.at, (size_t)(one.end - one.at), error));
    }
    return TENON_OK;
}

static tenon_status snapshot_write(snapshot *self, const folder *home, tenon_error *error)
{
    TENON_TRY(record_writer_open(&self->out, home, FOLDER_NEW_CHECKPOINT, &self->header, error));
    TENON_TRY(record_write_time(&self->out, self->time, error));
    TENON_TRY(record_write(&self->out, RECORD_SCHEMA, self->schema.data, self->schema.size, error));
    EACH_RELATION (self->reader, id)
        if (edition_of(relation_of(self->reader, id))->logged)
            TENON_TRY(write_table(self, id, error));
    /* Old versions need not wait for the disk. */
    tenon_rollback(&self->reader->hot);
    TENON_TRY(write_in_doubt(self, error));
    TENON_TRY(write_bytes(self, RECORD_END, error));
    return record_writer_sync(&self->out, error);
}

void checkpoint_drop_log(redo_log *log, uint64_t through)
{
    folder_listing listing;
    tenon_error ignored;
    size_t first = 0;

    if (folder_list(&log->home, &listing, &ignored) != TENON_OK) return;
    /* In doubt, the log stays until the next checkpoint. */
    if (log->hooks.retain(&log->home, &listing, &through, &ignored) != TENON_OK) through = 0;
    log->hooks.heed_cursors(log);
    for (; first + 1 < listing.segment_count && listing.segments[first + 1] <= through + 1; first++)
        kept_add_segment(&log->home, listing.segments[first]);
    if (listing.segment_count) kept_expire(&log->home, log->id, listing.segments[first]);
    platform_free(listing.segments);
}

void checkpoint_schedule(redo_log *log, checkpoint_facts latest)
{
    uint64_t amortised = LOG_BYTES_PER_CHECKPOINT_BYTE * latest.size;

    log->latest_checkpoint = latest;
    log->due_at = log->checkpoint_bytes < 0     ? UINT64_MAX
                  : log->checkpoint_bytes > 0   ? (uint64_t)log->checkpoint_bytes
                  : amortised > LEAST_LOG_BYTES ? amortised
                                                : LEAST_LOG_BYTES;
}

/* Steps 3 and 4. */
static tenon_status install(redo_log *log, snapshot *self, tenon_error *error)
{
    tenon_status status = snapshot_write(self, &log->home, error);

    if (status == TENON_OK) status = log_sync(log, self->header.position, error);
    if (status != TENON_OK) {
        folder_discard(&log->home, FOLDER_NEW_CHECKPOINT);
        return status;
    }
    assert(log_durable(log) >= self->header.position);
    kept_add_checkpoint(&log->home);
    status = folder_rename(&log->home, FOLDER_NEW_CHECKPOINT, FOLDER_CHECKPOINT, error);
    if (status == TENON_OK) status = folder_sync(&log->home, error);
    if (status == TENON_OK) checkpoint_drop_log(log, self->header.position);

    platform_lock(&log->mutex);
    if (status != TENON_OK) log_stop(log, error);
    checkpoint_schedule(log,
                        (checkpoint_facts){self->header.position, self->out.offset, self->time});
    /* The rename commits a migration, and may reach the disk although it or its sync failed. */
    if (status != TENON_OK && self->reader->db != log->db)
        status = log_outcome_unknown(log, "the migration", error);
    platform_unlock(&log->mutex);
    return status;
}

tenon_status checkpoint_create_database(redo_log *log, tenon_error *error)
{
    snapshot self;

    TENON_TRY(folder_sync_parent(&log->home, error));
    TENON_TRY(tail_create_note(&log->home, log->id, 0, error));
    TENON_TRY(tail_create_segment(&log->home, log->id, 1, error));
    tenon_status status = snapshot_open(&self, log, log->db, error);
    if (status == TENON_OK) status = snapshot_begin(&self, log, 0, error);
    if (status == TENON_OK) status = install(log, &self, error);
    snapshot_close(&self);
    return status;
}

/* Steps 1 and 2. */
static tenon_status cut(redo_log *log, snapshot *self, tenon_error *error)
{
    bool migrates = self->reader->db != log->db;

    if (migrates && log->refusal == TENON_OK && !log_append(log, RECORD_MIGRATION, 0).data)
        return folder_no_memory(error);
    if (!log_next_segment(log)) return log_refuse(log->db, error);
    if (!log->hooks.at_checkpoint(log->db, &self->in_doubt)) return folder_no_memory(error);
    log->grown = 0;
    tenon_status status = snapshot_begin(self, log, log_close_window(log), error);
    log_open_window(log);
    if (migrates) self->header.schema_position = self->header.position;
    return status;
}

static tenon_status store(redo_log *log, tenon_db *source, tenon_error *error)
{
    snapshot self;
    tenon_status status = snapshot_open(&self, log, source, error);

    if (status == TENON_OK) {
        platform_lock(log->hooks.turn);
        platform_lock(&log->mutex);
        status = cut(log, &self, error);
        platform_unlock(&log->mutex);
        platform_unlock(log->hooks.turn);
    }
    if (status == TENON_OK) status = install(log, &self, error);
    snapshot_close(&self);
    return status;
}

tenon_status checkpoint_take(redo_log *log, tenon_error *error)
{
    platform_lock(&log->checkpoint_mutex);
    tenon_status status = store(log, log->db, error);
    platform_unlock(&log->checkpoint_mutex);
    return status;
}

tenon_status checkpoint_replace(redo_log *log, tenon_db *replacement, const tenon_declaration *more,
                                tenon_error *error)
{
    const tenon_program *program = replacement->schema.program->program;
    declaration_set kept = {0};

    platform_lock(&log->checkpoint_mutex);
    sequence_carry_over(log->db, replacement);
    bool has_room = bind_by_number(log, replacement);
    for (uint32_t i = 0; i < program->declaration_count; i++)
        has_room = has_room && declarations_put(&kept, &program->declarations[i]);
    for (; more && more->name; more++) has_room = has_room && declarations_put(&kept, more);
    declaration_set former = log->declarations;
    log->declarations = kept;
    tenon_status status = has_room ? store(log, replacement, error) : folder_no_memory(error);
    log->declarations = former;
    declarations_free(&kept);
    if (status == TENON_OK) {
        tenon_error retired;

        tenon_error_set(&retired, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE, "its schema has changed");
        platform_lock(&log->mutex);
        log_stop(log, &retired);
        platform_unlock(&log->mutex);
    }
    platform_unlock(&log->checkpoint_mutex);
    return status;
}

/* One that is due is taken even on closing, or short-lived processes would never drop any log. */
void *checkpoint_in_background(void *context)
{
    redo_log *log = context;
    tenon_error ignored;

    platform_lock(&log->mutex);
    for (;;) {
        if (log->grown >= log->due_at && log->refusal == TENON_OK) {
            /* If this one fails, the next is due once the log has grown as much again. */
            log->grown = 0;
            platform_unlock(&log->mutex);
            checkpoint_take(log, &ignored);
            platform_lock(&log->mutex);
        } else if (log->closing) {
            break;
        } else {
            platform_wait(&log->checkpoint, &log->mutex, 0);
        }
    }
    platform_unlock(&log->mutex);
    return NULL;
}
