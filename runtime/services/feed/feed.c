/*
 * Following the log's files up to the durable position. In the owner's process a reader asks the
 * log for that, and sleeps until a flush ends. In another it polls the file FOLDER_SYNCED.
 */
#include "runtime/services/feed/feed.h"

#include "runtime/log/state.h"

#include <inttypes.h>

enum { FIRST_POLL_NS = 100000, LONGEST_POLL_NS = 4000000 };

/* ---- Finding the place ---- */

static tenon_status refuse_if_lost(tenon_feed *self, tenon_error *error)
{
    if (!self->loss) return TENON_OK;
    tenon_error_set(error, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE, "cursor \"%s\" is lost: %s",
                    self->cursor.name.text, retention_reason(self->loss));
    return error_hint(error, "drop it, and start again from a snapshot with a new one");
}

/* The checkpoint of a migration has its name before any record of the new schema is durable. */
static tenon_status check_migration(tenon_feed *self, tenon_error *error)
{
    TENON_TRY(cursor_read_checkpoint(self->home, &self->checkpoint, error));
    if (self->checkpoint.schema_position > self->schema_position) self->loss = LOSS_MIGRATION;
    return refuse_if_lost(self, error);
}

/* Gives the first position of the segment that the reader needs next, unless it is lost. */
static tenon_status find_segment(tenon_feed *self, uint64_t *first, tenon_error *error)
{
    folder_listing listing;

    TENON_TRY(check_migration(self, error));
    TENON_TRY(folder_list(self->home, &listing, error));
    self->loss = retention_loss(&self->checkpoint, &listing, self->cursor.id, self->position);
    for (size_t i = 0; i < listing.segment_count && listing.segments[i] <= self->position + 1; i++)
        *first = listing.segments[i];
    platform_free(listing.segments);
    return refuse_if_lost(self, error);
}

/* Unlike log_reader_open, it opens one segment: a reader that stalls keeps no others on disk. */
static tenon_status seek(tenon_feed *self, tenon_error *error)
{
    uint64_t first = 0;

    log_reader_close(&self->records);
    TENON_TRY(find_segment(self, &first, error));
    tenon_status status = log_reader_open_at(&self->records, self->home, self->cursor.id, first,
                                             self->position, error);
    if (status == TENON_OK) return status;
    log_reader_close(&self->records);
    TENON_TRY(find_segment(self, &first, error));
    return status;
}

static tenon_status learn_durable(tenon_feed *self, tenon_error *error)
{
    uint64_t durable = self->log ? log_durable(self->log) : 0;

    if (!self->log) TENON_TRY(cursor_read_durable(self->home, &self->checkpoint, &durable, error));
    if (durable <= self->durable) return TENON_OK;
    self->durable = durable;
    /* What it has read ahead was not durable then, and a new owner may have replaced it. */
    return self->records.home ? record_reader_refresh(&self->records.segment, error) : TENON_OK;
}

/* ---- Reading ---- */

static tenon_status take_record(tenon_feed *self, record *found, tenon_error *error)
{
    if (!self->records.home) TENON_TRY(seek(self, error));
    TENON_TRY(log_reader_next(&self->records, found, error));
    if (found->type == RECORD_NONE) {
        /* The segment that follows the open one is gone, or the log is damaged. */
        TENON_TRY(seek(self, error));
        TENON_TRY(log_reader_next(&self->records, found, error));
    }
    if (found->type == RECORD_NONE) return log_reader_check_end(&self->records, UINT64_MAX, error);
    self->position = found->position;
    if (found->type == RECORD_MIGRATION) self->migration = found->position;
    if (found->type == RECORD_CHANGES) self->migration = 0;
    return TENON_OK;
}

static void wait_for_flush(const tenon_feed *self, int64_t deadline_ns)
{
    platform_lock(&self->log->mutex);
    if (log_durable(self->log) <= self->position)
        platform_wait(&self->log->flushed, &self->log->mutex, deadline_ns);
    platform_unlock(&self->log->mutex);
}

static tenon_status read_until(tenon_feed *self, int64_t deadline_ns, record *found,
                               tenon_error *error)
{
    found->type = RECORD_NONE;
    TENON_TRY(refuse_if_lost(self, error));
    for (int64_t pause_ns = FIRST_POLL_NS;; pause_ns += pause_ns < LONGEST_POLL_NS ? pause_ns : 0) {
        if (self->position >= self->durable) TENON_TRY(learn_durable(self, error));
        if (self->migration) TENON_TRY(check_migration(self, error));
        if (self->position < self->durable) return take_record(self, found, error);

        int64_t left_ns = deadline_ns ? deadline_ns - platform_monotonic_ns() : INT64_MAX;
        if (left_ns <= 0) return TENON_OK;
        if (self->log && !self->migration)
            wait_for_flush(self, deadline_ns);
        else
            platform_sleep_ns(left_ns < pause_ns ? left_ns : pause_ns);
    }
}

tenon_status feed_read_record(tenon_feed *self, int64_t timeout_ms, record *found,
                              tenon_error *error)
{
    return read_until(self, platform_deadline_ns(timeout_ms), found, error);
}

tenon_status tenon_feed_read(tenon_feed *feed, int64_t timeout_ms, uint64_t *position,
                             tenon_error *error)
{
    int64_t deadline_ns = platform_deadline_ns(timeout_ms);
    tenon_error own;
    record found;

    *position = 0;
    feed->commit = feed->decoder.in = (byte_reader){0};
    do {
        tenon_status status = read_until(feed, deadline_ns, &found, &own);

        if (status != TENON_OK || found.type == RECORD_NONE)
            return error_hand_over(status, &own, error);
    } while (found.type != RECORD_CHANGES);
    feed->commit = record_bytes(&found);
    *position = found.position;
    /* Once it has the formats, it must hear of every change to them. */
    if (feed->decoder.has_formats && decoder_start(&feed->decoder, feed->commit) != TENON_OK)
        decoder_free(&feed->decoder);
    return TENON_OK;
}

tenon_status tenon_feed_next(tenon_feed *feed, const tenon_feed_change **change, tenon_error *error)
{
    feed_decoder *decoder = &feed->decoder;
    tenon_status status = TENON_OK;
    tenon_error own;

    *change = NULL;
    if (!feed->commit.at) return TENON_OK;
    if (!decoder->has_formats) {
        TENON_TRY(error_hand_over(
            decoder_load(decoder, feed->home, feed->position - 1, feed->program, &own), &own,
            error));
        status = decoder_start(decoder, feed->commit);
        if (status != TENON_OK) decoder_free(decoder);
    }
    if (status == TENON_OK) status = decoder_next(decoder, feed->cursor.wants_details, change);
    if (status != TENON_DATA_CORRUPTED)
        return status == TENON_OK ? status : folder_no_memory(error);
    return tenon_error_set(error, status,
                           "the commit at position %" PRIu64 " does not fit the tables",
                           feed->position);
}

bool tenon_feed_changes_schema(const tenon_feed *feed)
{
    byte_reader commit = feed->commit;

    return revision_of_commit(&commit, &(revision_record){0});
}

const tenon_feed_details *tenon_feed_get_details(tenon_feed *feed)
{
    change_details logged;

    if (!feed->cursor.wants_details || !change_read_details(feed->commit, &logged) ||
        !bytes_to_string(logged.role, feed->role, sizeof feed->role))
        return NULL;
    feed->details = (tenon_feed_details){logged.time_us, feed->role};
    return &feed->details;
}

tenon_status tenon_feed_want_details(tenon_feed *feed, bool wanted, tenon_error *error)
{
    tenon_error own;

    TENON_TRY(error_hand_over(cursor_want_details(&feed->cursor, wanted, &own), &own, error));
    if (!feed->log) return TENON_OK;
    platform_lock(&feed->log->checkpoint_mutex);
    if (wanted)
        atomic_store_explicit(&feed->log->has_details, true, memory_order_relaxed);
    else
        retention_heed_cursors(feed->log);
    platform_unlock(&feed->log->checkpoint_mutex);
    return TENON_OK;
}

/* ---- Moving the cursor ---- */

static tenon_status advance(tenon_feed *self, uint64_t position, tenon_error *error)
{
    TENON_TRY(refuse_if_lost(self, error));
    if (position <= self->cursor.position) return TENON_OK;
    if (position > self->position) {
        self->commit = (byte_reader){0};
        decoder_free(&self->decoder);
        TENON_TRY(learn_durable(self, error));
        TENON_TRY(check_migration(self, error));
        if (position > self->durable)
            return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE,
                                   "cursor \"%s\" cannot move to position %" PRIu64
                                   ": the log is durable up to %" PRIu64,
                                   self->cursor.name.text, position, self->durable);
        self->position = position;
        log_reader_close(&self->records);
    }
    /* A cursor that stands on a migration would seem to have been made after it. */
    if (position == self->migration) position--;
    return cursor_store(&self->cursor, position, self->cursor.limit_bytes, error);
}

tenon_status tenon_feed_advance(tenon_feed *feed, uint64_t position, tenon_error *error)
{
    tenon_error own;

    return error_hand_over(advance(feed, position, &own), &own, error);
}

uint64_t tenon_feed_position(const tenon_feed *feed)
{
    return feed->cursor.position;
}

tenon_status tenon_feed_set_limit(tenon_feed *feed, uint64_t limit_bytes, tenon_error *error)
{
    tenon_error own;

    return error_hand_over(cursor_store(&feed->cursor, feed->cursor.position, limit_bytes, &own),
                           &own, error);
}

/* ---- Opening ---- */

/* Once a schema has changed while its database ran, any program may have been its own. */
static tenon_status check_schema(const tenon_feed *self, const tenon_program *program,
                                 tenon_error *error)
{
    schema_history history;
    tenon_status status = history_read_checkpoint(&history, self->home, error);

    if (status == TENON_OK && !history.revised_position)
        status = schema_compare(program, self->home->path, &history.declarations, error);
    if (status == TENON_OBJECT_NOT_IN_PREREQUISITE_STATE &&
        history_read_log(&history, self->home, UINT64_MAX, &(tenon_error){0}) == TENON_OK &&
        history.revised_position)
        status = TENON_OK;
    history_free(&history);
    return status;
}

static tenon_status start(tenon_feed *self, const tenon_program *program, const char *path,
                          const char *name, tenon_error *error)
{
    if (!self->log) TENON_TRY(folder_open(&self->own_home, path, false, error));
    self->home = self->log ? &self->log->home : &self->own_home;
    TENON_TRY(cursor_open(&self->cursor, self->home, name, error));
    self->position = self->cursor.position;
    TENON_TRY(cursor_read_checkpoint(self->home, &self->checkpoint, error));
    self->schema_position = self->checkpoint.schema_position;
    TENON_TRY(find_segment(self, &(uint64_t){0}, error));
    self->program = program;
    return program && !self->log ? check_schema(self, program, error) : TENON_OK;
}

static tenon_status open_feed(redo_log *log, const tenon_program *program, const char *path,
                              const char *name, tenon_feed **feed, tenon_error *error)
{
    tenon_error own;

    *feed = platform_alloc(sizeof **feed);
    if (!*feed) return folder_no_memory(error);
    (*feed)->log = log;
    tenon_status status = start(*feed, program, path, name, &own);
    if (status == TENON_OK) return status;
    tenon_feed_close(*feed);
    *feed = NULL;
    return error_hand_over(status, &own, error);
}

tenon_status tenon_feed_open(tenon_db *db, const char *name, tenon_feed **feed, tenon_error *error)
{
    *feed = NULL;
    if (!db->log) return folder_needed("the change feed", error);
    return open_feed(db->log, db->schema.opened->program, NULL, name, feed, error);
}

tenon_status tenon_feed_open_directory(const tenon_program *program, const char *path,
                                       const char *name, tenon_feed **feed, tenon_error *error)
{
    *feed = NULL;
    if (program && program->abi_version != TENON_ABI_VERSION)
        return tenon_error_set(error, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                               "the generated code is for another version of libtenon: run `tenon "
                               "compile` again");
    return open_feed(NULL, program, path, name, feed, error);
}

void tenon_feed_close(tenon_feed *feed)
{
    if (!feed) return;
    decoder_free(&feed->decoder);
    log_reader_close(&feed->records);
    cursor_close(&feed->cursor);
    folder_close(&feed->own_home);
    platform_free(feed);
}
