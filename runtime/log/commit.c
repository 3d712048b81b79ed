/*
 * A commit's way into the log. It encodes its changes on its own, copies them to the place
 * that it has reserved, and lets go of its rows before they are synced. Whoever then reads or
 * overwrites those rows ends at a later position, and waits for that; so nothing that a crash could
 * take back is reported.
 */
#include "runtime/log/state.h"

#include "runtime/log/revision.h"
#include "runtime/mvcc/transaction/transaction.h"

enum { KEPT_CHANGE_BYTES = 1 << 20, PREFETCH_DISTANCE = 2048, MOST_PREFETCHED = 2048 };

tenon_status log_refuse(const tenon_db *db, tenon_error *error)
{
    const redo_log *log = db->log;

    if (log->refusal != TENON_OK)
        return tenon_error_set(error, log->refusal,
                               "the database takes no more writes until it is opened again: %s",
                               log->failure.message);
    tenon_error_set(error, TENON_DISK_FULL, "%s", log->failure.message);
    return error_hint(error, "make room on the disk, and try again");
}

static tenon_status explain_refusal(const tenon_db *db, tenon_error *error)
{
    platform_lock(&db->log->mutex);
    tenon_status status = log_refuse(db, error);

    platform_unlock(&db->log->mutex);
    return status;
}

static size_t encoded_size(const connection *self)
{
    return self->log->changes.deletions.size + self->log->changes.others.size;
}

static inline tenon_status encode_changes(connection *self)
{
    if (TENON_UNLIKELY(self->prepared)) return self->db->log->hooks.encode_prepared(self);
    if (TENON_UNLIKELY(self->schema.staged)
            ? revision_encode_commit(self, &self->log->changes)
            : change_encode_transaction(self, NULL, &self->log->changes))
        return TENON_OK;
    change_list_free(&self->log->changes);
    return transaction_outcome(self, folder_no_memory(&self->error));
}

static TENON_COLD tenon_status encode_with_details(connection *self)
{
    change_list *changes = &self->log->changes;

    changes->wants_old_rows = true;
    tenon_status status = encode_changes(self);
    bool done =
        status != TENON_OK || !encoded_size(self) ||
        ((!self->prepared || change_encode_old_rows(self, NULL, changes)) &&
         change_add_details(changes, platform_wall_us(), self->db->log->hooks.role_of(self)));

    changes->wants_old_rows = false;
    bytes_free(&changes->deleted);
    bytes_free(&changes->updated);
    return done ? status : transaction_outcome(self, folder_no_memory(&self->error));
}

static tenon_status encode_commit(connection *self)
{
    self->log->changes.deletions.size = self->log->changes.others.size = 0;
    if (self->log->logs_itself) return TENON_OK;
    return TENON_UNLIKELY(atomic_load_explicit(&self->db->log->has_details, memory_order_relaxed))
               ? encode_with_details(self)
               : encode_changes(self);
}

static tenon_status reserve_commit(connection *self, uint64_t *stamp)
{
    log_reservation *place = &self->log->place;

    if (encoded_size(self))
        TENON_TRY(log_reserve(self, encoded_size(self), place));
    else
        place->stamp = transaction_take_stamp(self);
    *stamp = place->stamp;
    return TENON_OK;
}

/* The writer's core read the buffer last. Later commits should not have to wait for those lines. */
static void prefetch_room(const log_reservation *place, size_t size)
{
    size_t used = RECORD_HEADER_SIZE + size;
    size_t ahead = used < MOST_PREFETCHED ? used : MOST_PREFETCHED;

    if (place->room_after < PREFETCH_DISTANCE) return;
    for (size_t at = PREFETCH_DISTANCE - ahead; at < PREFETCH_DISTANCE; at += CACHE_LINE)
        __builtin_prefetch(place->data + size + at, 1);
}

static inline void move_changes(byte_buffer *changes, uint8_t *to)
{
    if (TENON_UNLIKELY(changes->capacity > KEPT_CHANGE_BYTES))
        bytes_move_out(changes, to);
    else if (changes->size)
        memcpy(to, changes->data, changes->size);
    changes->size = 0;
}

static void fill_commit(connection *self, bool commits)
{
    byte_buffer *deletions = &self->log->changes.deletions, *others = &self->log->changes.others;
    const log_reservation *place = &self->log->place;
    size_t size = encoded_size(self);

    if (!size) return;
    if (!commits) {
        record_start(place->data - RECORD_HEADER_SIZE, RECORD_VOID, place->position, size);
        return;
    }
    move_changes(others, place->data + deletions->size);
    move_changes(deletions, place->data);
    self->log->logged_position = place->position;
    prefetch_room(place, size);
}

/* A flush takes all that is pending, so only one transaction of each group needs the mutex. */
static void ask_for_flush(redo_log *log, uint64_t position)
{
    /* Pairs with log_hurry. A flush that missed `position` had set `taken` before it was given. */
    uint64_t wanted = atomic_load_explicit(&log->window.wanted, memory_order_acquire);
    uint64_t taken = atomic_load_explicit(&log->window.taken, memory_order_relaxed);

    if (position <= taken || wanted > taken) return;
    platform_lock(&log->mutex);
    log_hurry(log);
    platform_unlock(&log->mutex);
}

static tenon_status await_commit(connection *self)
{
    redo_log *log = self->db->log;

    /* One that logged nothing may have read any commit so far. */
    self->log->commit_position =
        self->log->logged_position ? self->log->logged_position : log_appended(log);
    self->log->logged_position = 0;
    if (log->mode != TENON_DURABILITY_SYNC) return TENON_OK;
    if (!self->log->defers_durability)
        return log_sync(log, self->log->commit_position, &self->error);
    ask_for_flush(log, self->log->commit_position);
    return TENON_OK;
}

const durability_hooks log_commit_hooks = {encode_commit,    reserve_commit,   fill_commit,
                                           await_commit,     sequence_reserve, sequence_rewind,
                                           revision_publish, explain_refusal};

bool log_expect_declarations(redo_log *log)
{
    platform_lock(&log->mutex);
    bool has_room = declarations_reserve(&log->declarations, &log->coming);
    platform_unlock(&log->mutex);
    return has_room;
}

bool log_describe(tenon_db *db, relation_edition *edition)
{
    const relation_edition *previous = edition->previous;

    if (!db->log || edition->declared.kind != TENON_RELATION_TABLE || edition->stored->is_temporary)
        return true;
    /* A replica gets the id from its primary. */
    return format_describe(edition, previous ? previous->logged->id
                                    : database_is_replica(db)
                                        ? UINT64_MAX
                                        : atomic_fetch_add(&db->log->next_table_id, 1));
}

bool log_connect(connection *self)
{
    if (!self->log) self->log = platform_alloc(sizeof *self->log);
    if (self->log) *self->log = (log_user){.changes = self->log->changes};
    return self->log != NULL;
}

void log_free_user(log_user *user)
{
    if (user) change_list_free(&user->changes);
    platform_free(user);
}
