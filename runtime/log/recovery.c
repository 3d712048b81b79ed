/*
 * Recovery. The log holds only the changes of committed transactions, so there is nothing to undo.
 *
 * 1. It finds the latest schema in the checkpoint and the log (history.c), and joins that to the
 *    program (bind.c).
 * 2. It reads the checkpoint, which has the tables as of one log position. It replays the records
 *    after that, in order (replay.c), up to the first that is missing or fails its checksum. That
 *    is the end of the log, unless the record is known to have been synced. Then the log is
 *    damaged, and opening fails.
 * 3. It computes what is not logged: the hidden columns that a table has gained since the
 *    checkpoint, the other indexes and the views (exec/view/rebuild.c).
 * 4. It has the prepared transactions take their writes and locks back, through a hook.
 * 5. It cuts off the end of the log, syncs the rest, and drops the files that are no longer needed.
 *
 * The invariants are:
 *
 * - Positions are consecutive, so the result is the state after some commit and all before it. That
 *   includes every commit that was reported as durable.
 * - No file changes before step 5, which drops only what was not used. So recovery can be cut short
 *   anywhere, and run again.
 * - What it has replayed is durable before the database is used.
 */
#include "runtime/log/state.h"

#include "runtime/exec/view/view.h"
#include "runtime/log/history.h"
#include "runtime/log/replay.h"

typedef struct recovery {
    redo_log *log;
    schema_history history;
    replay rows;
    record_reader checkpoint;
    log_reader records;
    tenon_error *error;
} recovery;

static tenon_status replay_failed(const recovery *self, tenon_status status)
{
    if (status == TENON_OUT_OF_MEMORY || !self->rows.conn) {
        tenon_error_set(self->error, status, "out of memory while reading \"%s\"",
                        self->log->home.path);
        ERROR_PRINT(self->error->hint, "a database must fit in memory");
    } else {
        *self->error = self->rows.conn->error;
    }
    return status;
}

/* A table that was rewritten keeps its target, since the deletions of its rows follow. */
static tenon_status replay_commit(recovery *self, byte_reader commit)
{
    revision_record found;

    if (revision_of_commit(&commit, &found))
        for (revision_table changed; revision_next_table(&found.tables, &changed);) {
            table_history *table = history_find_table(&self->history, changed.id);

            if (!table) return TENON_DATA_CORRUPTED;
            if (changed.after.at != changed.after.end)
                TENON_TRY(history_take_step(table, &self->rows.targets, self->rows.conn));
            else if (!changed.is_rewritten)
                targets_remove(&self->rows.targets, changed.id);
        }
    return replay_changes(&self->rows, commit);
}

static tenon_status find_first_targets(recovery *self)
{
    if (self->history.is_unlisted)
        return targets_put_schema(&self->rows.targets, self->rows.conn) ? TENON_OK
                                                                        : TENON_OUT_OF_MEMORY;
    HISTORY_EACH (table_history, table, self->history.tables)
        if (table->is_in_checkpoint)
            TENON_TRY(history_take_step(table, &self->rows.targets, self->rows.conn));
    return TENON_OK;
}

static tenon_status apply(recovery *self, const record_reader *from, const record *found)
{
    tenon_status status = TENON_OK;

    switch (found->type) {
    case RECORD_CHANGES:
        status = replay_commit(self, record_bytes(found));
        if (status == TENON_OK) status = self->log->hooks.replay(self->log->db, found);
        break;
    case RECORD_PREPARE:
    case RECORD_PREPARED_END: status = self->log->hooks.replay(self->log->db, found); break;
    case RECORD_SEQUENCE: /* the history has these */
    case RECORD_SCHEMA:
    case RECORD_DESCRIPTION:
    case RECORD_MIGRATION:
    case RECORD_SOURCE:
    case RECORD_END: break;
    default:
        if (found->type >= RECORD_OPTIONAL) break;
        return tenon_error_set(self->error, TENON_FEATURE_NOT_SUPPORTED,
                               "\"%s/%s\" has a record of type %u, which Tenon %s does not know",
                               self->log->home.path, from->file.name.text, (unsigned)found->type,
                               TENON_VERSION);
    }
    if (status == TENON_DATA_CORRUPTED)
        return file_damaged(&from->file, from->latest, "a record does not fit the tables",
                            self->error);
    return status == TENON_OK ? status : replay_failed(self, status);
}

static tenon_status read_checkpoint(recovery *self)
{
    record found;

    TENON_TRY(reader_open_checkpoint(&self->checkpoint, &self->log->home, self->error));
    self->log->id = self->checkpoint.header.id;
    self->log->schema_position = self->checkpoint.header.schema_position;
    do {
        TENON_TRY(reader_next_section(&self->checkpoint, &found, self->error));
        TENON_TRY(apply(self, &self->checkpoint, &found));
    } while (found.type != RECORD_END);
    checkpoint_schedule(self->log,
                        (checkpoint_facts){self->checkpoint.header.position, self->checkpoint.size,
                                           self->checkpoint.time});
    return TENON_OK;
}

/* `*doubtful` is the offset in the last segment up to which `noted` vouches for it. */
static tenon_status read_log(recovery *self, uint64_t noted, uint64_t *doubtful)
{
    redo_log *log = self->log;
    const record_reader *segment = &self->records.segment;
    uint64_t vouched_segment = 0, vouched_end = 0;

    TENON_TRY(log_reader_open(&self->records, &log->home, log->id, self->checkpoint.header.position,
                              self->error));
    for (record found;;) {
        TENON_TRY(log_reader_next(&self->records, &found, self->error));
        if (found.type == RECORD_NONE) break;
        TENON_TRY(apply(self, segment, &found));
        log->grown += RECORD_HEADER_SIZE + found.size;
        if (found.position > noted) continue;
        vouched_segment = segment->header.position;
        vouched_end = segment->offset;
    }
    *doubtful = vouched_segment == segment->header.position ? vouched_end : FILE_HEADER_SIZE;
    return log_reader_check_end(&self->records, noted, self->error);
}

/* Opening may pass the memory limit for a while, but what it leaves must fit. */
static tenon_status rebuild(recovery *self)
{
    const tenon_db *db = self->log->db;

    /* It is as large as the largest commit. */
    bytes_free(&self->records.segment.window);
    HISTORY_EACH (table_history, table, self->history.tables)
        if (table->lacks_hidden) TENON_TRY(replay_compute_hidden(&self->rows, table->relation));
    TENON_TRY(rebuild_database(self->rows.conn));
    tenon_disconnect(&self->rows.conn->hot);
    return db->storage.memory_limit && heap_used(db->storage.memory) > db->storage.memory_limit
               ? TENON_OUT_OF_MEMORY
               : TENON_OK;
}

static tenon_status suggest_salvage(const recovery *self, tenon_status status)
{
    if (status == TENON_DATA_CORRUPTED)
        ERROR_PRINT(self->error->hint, "restore a backup, or salvage what is intact into a new "
                                       "directory with `tenon backup --salvage`");
    return status;
}

static tenon_status recover(recovery *self)
{
    redo_log *log = self->log;
    uint64_t noted, doubtful = 0;

    tenon_status status = history_read_checkpoint(&self->history, &log->home, self->error);
    if (status == TENON_OK)
        status = history_read_log(&self->history, &log->home, UINT64_MAX, self->error);
    if (status != TENON_OK) return suggest_salvage(self, status);
    TENON_TRY(bind_stored(log, &self->history, self->error));
    status = replay_open(&self->rows, log->db);
    if (status == TENON_OK) status = find_first_targets(self);
    if (status != TENON_OK) return replay_failed(self, status);
    heap_allow(self->rows.conn->hot.heap, log->db->storage.memory_limit / 4);
    TENON_TRY(suggest_salvage(self, read_checkpoint(self)));
    TENON_TRY(reader_synced_position(&log->home, log->id, &noted, self->error));
    TENON_TRY(suggest_salvage(self, read_log(self, noted, &doubtful)));
    status = rebuild(self);
    if (status != TENON_OK) return replay_failed(self, status);
    if (!database_is_replica(log->db)) TENON_TRY(log->hooks.after_recovery(log->db, self->error));

    TENON_TRY(tail_resume(&log->tail, &self->records.segment, noted, doubtful, self->error));
    log_start_at(log, log->tail.written);
    checkpoint_drop_log(log, self->checkpoint.header.position);
    folder_discard(&log->home, FOLDER_NEW_CHECKPOINT);
    folder_discard(&log->home, FOLDER_NEW_SEGMENT);
    return TENON_OK;
}

tenon_status recovery_run(redo_log *log, tenon_error *error)
{
    recovery self = {.log = log, .error = error};
    tenon_status status = recover(&self);

    replay_close(&self.rows);
    history_free(&self.history);
    record_reader_close(&self.checkpoint);
    log_reader_close(&self.records);
    return status;
}
