/*
 * What a commit does for subscribers: it lists the versions that it replaced and made, and adds
 * that note to the inbox. Subscribers work out their rows afterwards, on other threads.
 *
 * 1. A commit that writes nothing which a plan reads only counts its rows, and for some time only
 *    on its own connection.
 * 2. The database's `oldest_note` keeps the versions that notes need, as a snapshot would. A commit
 *    lowers it while its own snapshot still keeps them.
 * 3. If nobody empties the inbox, commits do, and they drop the backlogs that have grown too long.
 *    So a plan holds nothing back for long, whatever its subscribers are doing.
 */
#include "runtime/log/log.h"
#include "runtime/services/notify/hub.h"

enum { FEW_WRITES = 64, FULL_BYTES = 256 << 10, WRITTEN_STEPS = 16 };

/* A commit's duties are the mask of the sleepers to wake, and perhaps this. */
#define DUTY_TO_TIDY MASK_OF_ALL

static bool has_readers(const connection *self, uint32_t relation)
{
    /* Pairs with the plan's count, as database_has_subscribers does. */
    return atomic_load(&stored_in(self, relation)->subscribers) != 0;
}

/* Records' heads are no guide: once a commit is decided, others may write over its versions. */
static void list_changes(const connection *self, commit_note *note, noted_change *changes)
{
    const tenon_connection *conn = &self->hot;

    for (size_t at = 0; at < conn->write_count; at++) {
        const tenon_write *write = &conn->writes[at];
        const tenon_version *older = tenon_older(write->version);

        changes[at] = (noted_change){0};
        if (!has_readers(self, write->relation)) continue;
        changes[at] =
            (noted_change){older, tenon_row_of(write->version), write->record, write->relation};
        note->mask |= mask_of(write->relation);
        if (!older || !tenon_is_own(conn, tenon_stamp(older), TENON_NOW)) continue;
        noted_change *earlier = &changes[(tenon_stamp(older) - conn->own) / 2];

        changes[at].before = earlier->before;
        *earlier = (noted_change){0};
    }
    for (size_t at = 0; at < conn->write_count; at++)
        if (changes[at].before || changes[at].after) changes[note->count++] = changes[at];
}

/* With the latch. */
static uint64_t count_writes(notify_hub *hub, connection *self)
{
    note_inbox *inbox = &hub->inbox;

    inbox->written += self->untold_writes;
    self->untold_writes = 0;
    if (inbox->written - atomic_load_explicit(&hub->written, memory_order_relaxed) >
        inbox->least_backlog / WRITTEN_STEPS)
        atomic_store_explicit(&hub->written, inbox->written, memory_order_relaxed);
    return inbox->written > inbox->expires_at ? DUTY_TO_TIDY : 0;
}

/* With the latch. */
static bool add_note(tenon_db *db, commit_note *note, const noted_change *few)
{
    note_inbox *inbox = &db->hub->inbox;
    size_t size = note->many ? 0 : note->count * sizeof *few;
    uint64_t needed = note->stamp - STAMP_STEP;

    if (!bytes_reserve(&inbox->bytes, sizeof *note + size)) return false;
    note->written = inbox->written;
    memcpy(inbox->bytes.data + inbox->bytes.size, note, sizeof *note);
    memcpy(inbox->bytes.data + inbox->bytes.size + sizeof *note, few, size);
    inbox->bytes.size += sizeof *note + size;
    inbox->mask |= note->mask;
    if (inbox->latest < note->stamp) inbox->latest = note->stamp;
    if (inbox->needed <= needed) return true;
    inbox->needed = needed;
    if (inbox->written + inbox->least_backlog < inbox->expires_at)
        inbox->expires_at = inbox->written + inbox->least_backlog;
    /* Pairs with the search for the oldest snapshot. */
    if (needed < atomic_load_explicit(&db->garbage.oldest_note.value, memory_order_relaxed))
        atomic_store_explicit(&db->garbage.oldest_note.value, needed, memory_order_release);
    return true;
}

__attribute__((noinline)) static uint64_t note_changes_of(connection *self, uint64_t commit)
{
    note_inbox *inbox = &self->db->hub->inbox;
    size_t writes = self->hot.write_count;
    noted_change few[FEW_WRITES];
    commit_note note = {commit, self->log->logged_position,
                        .many = writes > FEW_WRITES ? platform_alloc(writes * sizeof *few) : NULL};
    bool is_listed = note.many || writes <= FEW_WRITES, is_added = false;

    if (is_listed) list_changes(self, &note, note.many ? note.many : few);
    latch_take(&inbox->latch);
    uint64_t duties = count_writes(self->db->hub, self);

    if (inbox->is_open) {
        is_added = is_listed && add_note(self->db, &note, few);
        if (!is_added && inbox->lost < commit) inbox->lost = commit;
        duties |= !is_added || inbox->bytes.size > FULL_BYTES ? DUTY_TO_TIDY : 0;
        duties |= inbox->awaited & (is_added ? note.mask : UINT64_MAX);
        if (!is_added) inbox->mask |= MASK_OF_ALL;
    }
    latch_drop(&inbox->latch);
    if (!is_added) platform_free(note.many);
    return duties;
}

static uint64_t note_commit(connection *self, uint64_t commit, size_t writes)
{
    notify_hub *hub = self->db->hub;

    self->untold_writes += writes;
    for (size_t i = 0; commit && i < writes; i++)
        if (has_readers(self, self->hot.writes[i].relation)) return note_changes_of(self, commit);
    if (self->untold_writes <= atomic_load_explicit(&hub->most_untold, memory_order_relaxed))
        return 0;
    latch_take(&hub->inbox.latch);
    uint64_t duties = count_writes(hub, self);

    latch_drop(&hub->inbox.latch);
    return duties;
}

/* Whoever has the mutex is likely to do the same, and otherwise a later commit does. */
static void attend(tenon_db *db, uint64_t duties)
{
    if (duties & ~DUTY_TO_TIDY) sleeper_ring_all(db->hub, duties & ~DUTY_TO_TIDY);
    if (!(duties & DUTY_TO_TIDY) || !platform_try_lock(&db->hub->mutex)) return;
    batch_collect(db, false);
    batch_expire(db);
    platform_unlock(&db->hub->mutex);
}

/* Every plan then gets a mark, at which it looks at the schema. */
static void note_revision(tenon_db *db)
{
    latch_take(&db->hub->inbox.latch);
    db->hub->inbox.mask |= MASK_OF_ALL;
    latch_drop(&db->hub->inbox.latch);
    sleeper_ring_all(db->hub, MASK_OF_ALL);
}

bool inbox_has(notify_hub *hub, uint64_t mask)
{
    latch_take(&hub->inbox.latch);
    bool has_any = hub->inbox.mask & mask;

    latch_drop(&hub->inbox.latch);
    return has_any;
}

void inbox_open(tenon_db *db)
{
    db->hub->inbox.needed = db->hub->inbox.expires_at = UINT64_MAX;
    db->hooks.subscribers.note = note_commit;
    db->hooks.subscribers.attend = attend;
    db->hooks.subscribers.wake = note_revision;
}
