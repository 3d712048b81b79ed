/*
 * Cutting the log into messages. The transport's last message, not the cursor, says where to go on,
 * so no crash comes between sending and noting it. The cursor only keeps the log: from the start of
 * that message, which is compared with it to notice a database that was put back to a backup.
 *
 * A migration ends the old schema's log. The shipper goes on with the new one's, and announces it
 * at once, which stops the old replicas.
 */
#include "runtime/services/feed/feed.h"
#include "runtime/services/feed/retention.h"
#include "runtime/services/replica/message.h"

#include <inttypes.h>
#include <tenon_replica.h>

enum { CURSOR_PERIOD_MS = 1000 };

struct tenon_shipper {
    tenon_feed *feed;
    bool resumed;
    bool announces; /* the next message goes out even if it has no records */
    record current; /* read, and not yet wholly in a message; or of no type */
    size_t offset;  /* how much of that is */
    byte_buffer out;
    uint64_t before_latest, before_delivered; /* the positions that those messages follow */
    int64_t cursor_due_ns;
};

static log_place next_place(const tenon_shipper *self)
{
    return (log_place){self->feed->position + (self->current.type == RECORD_NONE), self->offset};
}

/* ---- Finding the place ---- */

static tenon_status move_cursor(tenon_shipper *self, tenon_error *error)
{
    feed_cursor *cursor = &self->feed->cursor;
    uint64_t position = self->before_delivered;
    /* Of its two slots the greater counts, so going back takes both. */
    int slots = position < cursor->position ? 2 : position > cursor->position;

    self->cursor_due_ns = platform_deadline_ns(CURSOR_PERIOD_MS);
    while (slots--) TENON_TRY(cursor_store(cursor, position, cursor->limit_bytes, error));
    return TENON_OK;
}

/* Of the log that has the present schema, the position before the oldest record. */
static tenon_status survey(tenon_feed *feed, uint64_t *oldest, tenon_error *error)
{
    folder_listing listing;

    TENON_TRY(cursor_read_checkpoint(feed->home, &feed->checkpoint, error));
    TENON_TRY(cursor_read_durable(feed->home, &feed->checkpoint, &feed->durable, error));
    TENON_TRY(folder_list(feed->home, &listing, error));
    *oldest = feed->schema_position = feed->checkpoint.schema_position;
    if (listing.segment_count && listing.segments[0] > *oldest) *oldest = listing.segments[0] - 1;
    platform_free(listing.segments);
    return TENON_OK;
}

static tenon_status go_behind(tenon_shipper *self, uint64_t position, tenon_error *error)
{
    log_reader_close(&self->feed->records);
    self->feed->position = self->before_latest = self->before_delivered = position;
    self->feed->migration = 0;
    self->feed->loss = LOSS_NONE;
    self->current.type = RECORD_NONE;
    self->offset = 0;
    return move_cursor(self, error);
}

static tenon_status find_kept(const tenon_feed *feed, uint64_t *kept, tenon_error *error)
{
    folder_listing listing;

    TENON_TRY(folder_list(feed->home, &listing, error));
    *kept = feed->checkpoint.position;
    tenon_status status = retention_bound(feed->home, &listing, kept, error);

    platform_free(listing.segments);
    return status;
}

/*
 * The latest checkpoint may be about to drop whatever log no cursor keeps, so the stream starts
 * behind that. One that comes meanwhile has missed the move, but keeps what the cursor kept before.
 */
static tenon_status start_afresh(tenon_shipper *self, tenon_error *error)
{
    tenon_feed *feed = self->feed;
    uint64_t own = feed->cursor.position, oldest, kept, checkpointed;

    TENON_TRY(survey(feed, &oldest, error));
    TENON_TRY(find_kept(feed, &kept, error));
    self->announces = true;
    do {
        checkpointed = feed->checkpoint.position;
        TENON_TRY(go_behind(self, kept > oldest ? kept : oldest, error));
        TENON_TRY(survey(feed, &oldest, error));
        kept = own < feed->checkpoint.position ? own : feed->checkpoint.position;
    } while (feed->checkpoint.position != checkpointed);
    return TENON_OK;
}

static tenon_status refuse_stream(const tenon_shipper *self, const char *fault, uint64_t position,
                                  tenon_error *error)
{
    tenon_error_set(error, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                    "\"%s\" cannot continue the stream: at position %" PRIu64 ", %s",
                    self->feed->home->path, position, fault);
    return error_hint(error, "publish to a new stream, and start its replicas from a new backup");
}

static tenon_status refuse_lost_log(const tenon_shipper *self, uint64_t position,
                                    tenon_error *error)
{
    return refuse_stream(self, "the log is gone: it outgrew the cursor's limit, or had no cursor",
                         position, error);
}

static bool is_piece_of(const message_piece *piece, const record *whole)
{
    const record *part = &piece->part;

    return part->type == whole->type && piece->offset + part->size <= whole->size &&
           piece->is_last == (piece->offset + part->size == whole->size) &&
           (!part->size || memcmp(part->data, whole->data + piece->offset, part->size) == 0);
}

/* Reads as far as `last` goes. */
static tenon_status retrace(tenon_shipper *self, message_reader *last, tenon_error *error)
{
    for (message_piece piece; message_next(last, &piece);) {
        TENON_TRY(feed_read_record(self->feed, 0, &self->current, error));
        if (!is_piece_of(&piece, &self->current))
            return refuse_stream(self, "the stream has other commits than its log",
                                 piece.part.position, error);
        if (piece.is_last) self->current.type = RECORD_NONE;
    }
    self->offset = self->current.type == RECORD_NONE ? 0 : last->end.offset;
    return TENON_OK;
}

static tenon_status resume(tenon_shipper *self, tenon_text message, tenon_error *error)
{
    tenon_feed *feed = self->feed;
    message_reader last;
    uint64_t oldest;

    if (!message.size) return start_afresh(self, error);
    TENON_TRY(message_open(&last, message, feed->cursor.id, feed->home, error));
    TENON_TRY(survey(feed, &oldest, error));
    if (last.end.position - 1 > feed->durable ||
        last.header.schema_position > feed->schema_position)
        return refuse_stream(self, "the stream is ahead of its durable log", last.end.position - 1,
                             error);
    if (last.header.schema_position < feed->schema_position) return start_afresh(self, error);
    if (last.next.position <= oldest) return refuse_lost_log(self, last.next.position, error);
    self->announces = false;
    TENON_TRY(go_behind(self, last.next.position - 1, error));
    return retrace(self, &last, error);
}

tenon_status tenon_shipper_resume(tenon_shipper *shipper, tenon_text last, tenon_error *error)
{
    tenon_error own;
    tenon_status status = resume(shipper, last, &own);

    if (status != TENON_OK && shipper->feed->loss == LOSS_MIGRATION)
        status = start_afresh(shipper, &own);
    shipper->resumed = status == TENON_OK;
    return error_hand_over(status, &own, error);
}

/* ---- Messages ---- */

/* It waits for the first record only. One that fits in a message is never split. */
static tenon_status gather(tenon_shipper *self, size_t most_bytes, uint64_t until,
                           int64_t timeout_ms, tenon_error *error)
{
    for (bool first = true; next_place(self).position <= until; first = false) {
        if (self->current.type == RECORD_NONE)
            TENON_TRY(feed_read_record(self->feed, first ? timeout_ms : 0, &self->current, error));
        if (self->current.type == RECORD_NONE) break;
        size_t left = self->current.size - self->offset;
        size_t used = self->out.size + MESSAGE_PIECE_OVERHEAD;

        if (used + left > most_bytes && !first) break;
        size_t size = used + left > most_bytes ? most_bytes - used : left;
        if (!bytes_reserve(&self->out, MESSAGE_PIECE_OVERHEAD + size))
            return folder_no_memory(error);
        message_add_piece(&self->out, &self->current, self->offset, size);
        self->offset += size;
        if (size < left) break;
        self->current.type = RECORD_NONE;
        self->offset = 0;
    }
    return TENON_OK;
}

static tenon_status make_message(tenon_shipper *self, size_t most_bytes, uint64_t until,
                                 int64_t timeout_ms, tenon_text *message, tenon_error *error)
{
    const tenon_feed *feed = self->feed;
    log_place start = next_place(self);

    self->before_delivered = self->before_latest;
    if (platform_monotonic_ns() >= self->cursor_due_ns) TENON_TRY(move_cursor(self, error));
    self->out.size = MESSAGE_HEADER_SIZE;
    TENON_TRY(gather(self, most_bytes, until, self->announces ? 0 : timeout_ms, error));
    if (self->out.size == MESSAGE_HEADER_SIZE && !self->announces) return TENON_OK;

    message_seal(&self->out, &(message_header){feed->cursor.id, feed->schema_position, start,
                                               feed->durable, platform_wall_us()});
    self->announces = false;
    self->before_latest = start.position - 1;
    *message = (tenon_text){(const char *)self->out.data, self->out.size};
    return TENON_OK;
}

tenon_status tenon_shipper_next(tenon_shipper *shipper, size_t most_bytes, uint64_t until,
                                int64_t timeout_ms, tenon_text *message, tenon_error *error)
{
    tenon_error own;

    *message = (tenon_text){0};
    if (most_bytes < MESSAGE_LEAST_LIMIT)
        return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE,
                               "a message needs room for %d bytes", MESSAGE_LEAST_LIMIT);
    if (!shipper->resumed)
        return tenon_error_set(error, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                               "tenon_shipper_resume must come first, and after a failure");
    tenon_status status = make_message(shipper, most_bytes, until, timeout_ms, message, &own);
    if (status != TENON_OK && shipper->feed->loss == LOSS_MIGRATION) {
        status = start_afresh(shipper, &own);
        if (status == TENON_OK) status = make_message(shipper, most_bytes, 0, 0, message, &own);
    }
    if (shipper->feed->loss == LOSS_LIMIT)
        status = refuse_lost_log(shipper, shipper->feed->position + 1, &own);
    shipper->resumed = status == TENON_OK;
    return error_hand_over(status, &own, error);
}

uint64_t tenon_shipper_position(const tenon_shipper *shipper)
{
    return next_place(shipper).position - 1;
}

uint64_t tenon_shipper_durable_position(const tenon_shipper *shipper)
{
    return shipper->feed->durable;
}

/* ---- Opening ---- */

/* A cursor that is lost is made anew: whether the stream can go on shows on resuming. */
static tenon_status open_feed(tenon_shipper *self, const char *path, const char *cursor,
                              uint64_t limit_bytes, tenon_error *error)
{
    tenon_status status = tenon_feed_open_directory(NULL, path, cursor, &self->feed, error);

    if (status == TENON_OK && limit_bytes)
        return tenon_feed_set_limit(self->feed, limit_bytes, error);
    if (status == TENON_OBJECT_NOT_IN_PREREQUISITE_STATE)
        TENON_TRY(tenon_feed_drop(path, cursor, error));
    else if (status != TENON_UNDEFINED_OBJECT)
        return status;
    TENON_TRY(tenon_feed_create(path, cursor, limit_bytes, error));
    return tenon_feed_open_directory(NULL, path, cursor, &self->feed, error);
}

tenon_status tenon_shipper_open(const char *path, const char *cursor, uint64_t limit_bytes,
                                tenon_shipper **shipper, tenon_error *error)
{
    tenon_shipper *self = platform_alloc(sizeof *self);
    tenon_error own;
    tenon_status status = self && bytes_reserve(&self->out, MESSAGE_HEADER_SIZE)
                              ? open_feed(self, path, cursor, limit_bytes, &own)
                              : folder_no_memory(&own);

    if (status != TENON_OK) tenon_shipper_close(self);
    *shipper = status == TENON_OK ? self : NULL;
    return error_hand_over(status, &own, error);
}

void tenon_shipper_close(tenon_shipper *shipper)
{
    tenon_error ignored;

    if (!shipper) return;
    if (shipper->resumed) move_cursor(shipper, &ignored);
    tenon_feed_close(shipper->feed);
    bytes_free(&shipper->out);
    platform_free(shipper);
}
