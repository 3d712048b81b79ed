/*
 * A commit only lists the versions that it replaced and made, and queues that note for those who
 * read a relation that it wrote. Subscribers work out their rows on their own threads.
 *
 * 1. Notes arrive out of order. A connection's commit_stamp is set from before it takes its stamp
 *    until it has posted, so a subscriber takes a note once no connection shows an earlier one.
 * 2. The database's `oldest_note` keeps the versions that waiting notes need, as a snapshot would.
 *    A commit lowers it while its own snapshot still keeps them.
 * 3. A subscriber whose oldest note has seen too many later writes loses its queue at once, and so
 *    holds nothing back, whatever its thread is doing.
 */
#include "runtime/services/notify/hub.h"
#include "runtime/log/log.h"
#include "runtime/mvcc/transaction/transaction.h"

enum { STAMP_STEP = 2, KEPT_QUEUE_BYTES = 64 << 10, LINGER_NS = 5000 };

/* ---- Queues, under the mutex ---- */

static commit_note **notes_of(const hub_member *self)
{
    return (commit_note **)self->queue.data;
}

static size_t queue_end(const hub_member *self)
{
    return self->queue.size / sizeof(commit_note *);
}

static commit_note *oldest_of(const hub_member *self)
{
    return self->first < queue_end(self) ? notes_of(self)[self->first] : NULL;
}

static bool enqueue(hub_member *self, commit_note *note)
{
    size_t at = queue_end(self);

    if (!bytes_reserve(&self->queue, sizeof(commit_note *))) return false;
    commit_note **notes = notes_of(self);
    for (; at > self->first && notes[at - 1]->stamp > note->stamp; at--) notes[at] = notes[at - 1];
    notes[at] = note;
    self->queue.size += sizeof(commit_note *);
    note->readers++;
    return true;
}

static commit_note *dequeue(hub_member *self)
{
    commit_note *note = notes_of(self)[self->first++];
    size_t left = queue_end(self) - self->first;

    if (left > self->first) return note;
    self->queue.size = left * sizeof(commit_note *);
    memmove(self->queue.data, (void *)(notes_of(self) + self->first), self->queue.size);
    self->first = 0;
    if (!left) bytes_clear(&self->queue, KEPT_QUEUE_BYTES);
    return note;
}

static void release(commit_note *note)
{
    if (note && --note->readers == 0) platform_free(note);
}

static void ring(hub_member *self)
{
    if (!self->rung) platform_bell_ring(self->bell);
    self->rung = true;
    atomic_store_explicit(&self->has_news, true, memory_order_relaxed);
}

static void fall_behind(hub_member *self)
{
    while (oldest_of(self)) release(dequeue(self));
    self->behind = true;
    ring(self);
}

static uint64_t lower_to(uint64_t oldest, const commit_note *note)
{
    return note && note->stamp - STAMP_STEP < oldest ? note->stamp - STAMP_STEP : oldest;
}

static void keep_versions(tenon_db *db)
{
    uint64_t oldest = UINT64_MAX;

    for (const hub_member *member = db->hub->members; member; member = member->next)
        oldest = lower_to(lower_to(oldest, member->taken), oldest_of(member));
    /* Pairs with the search for the oldest snapshot. */
    atomic_store_explicit(&db->garbage.oldest_note.value, oldest, memory_order_release);
}

/* ---- Commits ---- */

static bool has_readers(const connection *self, uint32_t relation)
{
    /* Pairs with hub_read, as database_has_subscribers does with hub_join. */
    return atomic_load(&stored_in(self, relation)->subscribers) != 0;
}

/* Stands for a note for which there was no memory. */
static commit_note lost_note;

/* Records' heads are no guide: once a commit is decided, others may write over its versions. */
static void list_changes(const connection *self, commit_note *note)
{
    const tenon_connection *conn = &self->hot;

    for (size_t at = 0; at < conn->write_count; at++) {
        const tenon_write *write = &conn->writes[at];
        const tenon_version *older = tenon_older(write->version);

        if (!has_readers(self, write->relation)) continue;
        if (older && tenon_is_own(conn, tenon_stamp(older), TENON_NOW)) {
            note->changes[(tenon_stamp(older) - conn->own) / 2].after = NULL;
            older = NULL;
        }
        note->changes[at] = (noted_change){older, tenon_row_of(write->version), write->relation};
        note->wrote[write->relation] = true;
    }
    for (size_t at = 0; at < conn->write_count; at++)
        if (note->changes[at].before || note->changes[at].after)
            note->changes[note->count++] = note->changes[at];
}

static commit_note *note_commit(connection *self, uint64_t commit)
{
    const tenon_connection *conn = &self->hot;
    uint32_t limit = schema_limit(self, TENON_ID_RELATION);
    size_t unread = 0;

    while (unread < conn->write_count && !has_readers(self, conn->writes[unread].relation))
        unread++;
    if (unread == conn->write_count) return NULL;
    commit_note *note =
        platform_alloc(sizeof *note + conn->write_count * sizeof *note->changes + limit);
    if (!note) return &lost_note;

    note->stamp = commit;
    note->position = self->log->logged_position;
    note->wrote = (bool *)(note->changes + conn->write_count);
    note->relation_limit = limit;
    list_changes(self, note);
    return note;
}

static bool concerns(const hub_member *self, const commit_note *note)
{
    for (size_t i = 0; note && i < self->relation_count; i++)
        if (note == &lost_note ||
            (self->relations[i] < note->relation_limit && note->wrote[self->relations[i]]))
            return true;
    return false;
}

static void offer(hub_member *self, commit_note *note, uint64_t written)
{
    const commit_note *oldest = oldest_of(self);

    if (self->behind) return;
    if (oldest && written - oldest->written > self->backlog_rows)
        fall_behind(self);
    else if (!concerns(self, note))
        return;
    else if (note != &lost_note && enqueue(self, note))
        ring(self);
    else
        fall_behind(self);
}

static void post(tenon_db *db, commit_note *note, size_t writes)
{
    notify_hub *hub = db->hub;
    commit_note *own = note == &lost_note ? NULL : note;

    platform_lock(&hub->mutex);
    hub->written += writes;
    if (own) {
        own->written = hub->written;
        own->readers = 1;
    }
    for (hub_member *member = hub->members; member; member = member->next)
        offer(member, note, hub->written);
    keep_versions(db);
    release(own);
    platform_unlock(&hub->mutex);
}

static void wake(tenon_db *db)
{
    platform_lock(&db->hub->mutex);
    for (hub_member *member = db->hub->members; member; member = member->next) {
        member->is_revised = true;
        ring(member);
    }
    platform_unlock(&db->hub->mutex);
}

/* ---- Members ---- */

static void count_readers(const tenon_db *db, const hub_member *self, uint32_t change)
{
    /* Pairs with the loads of a commit, which follow its increment of the clock. */
    for (size_t i = 0; i < self->relation_count; i++)
        atomic_fetch_add(&stored_of(db, self->relations[i])->subscribers, change);
}

bool hub_read(tenon_db *db, hub_member *self, const uint32_t *relations, size_t count)
{
    uint32_t *former = self->relations, *copy = platform_alloc((count + 1) * sizeof *copy);

    if (!copy) return false;
    platform_lock(&db->hub->mutex);
    if (!self->left) count_readers(db, self, UINT32_MAX);
    self->relations = count ? memcpy(copy, relations, count * sizeof *copy) : copy;
    self->relation_count = count;
    if (!self->left) count_readers(db, self, 1);
    while (oldest_of(self)) release(dequeue(self));
    self->behind = false;
    keep_versions(db);
    platform_unlock(&db->hub->mutex);
    platform_free(former);
    return true;
}

bool hub_reads(const hub_member *self, const uint32_t *relations, size_t count)
{
    return self->relations && count == self->relation_count &&
           (!count || memcmp(relations, self->relations, count * sizeof *relations) == 0);
}

bool hub_join(tenon_db *db, hub_member *self)
{
    notify_hub *hub = db->hub;

    /* The first notification is there at once. */
    self->bell = platform_bell_open();
    self->rung = true;
    if (self->bell < 0) return false;
    platform_lock(&hub->mutex);
    self->next = hub->members;
    hub->members = self;
    /* Pairs with the load of a commit, which follows its increment of the clock. */
    atomic_fetch_add(&db->hooks.subscribers.count, 1);
    platform_unlock(&hub->mutex);
    return true;
}

bool hub_leave(tenon_db *db, hub_member *self)
{
    platform_lock(&db->hub->mutex);
    bool leaves = !self->left;
    if (leaves) {
        count_readers(db, self, UINT32_MAX);
        atomic_fetch_sub_explicit(&db->hooks.subscribers.count, 1, memory_order_relaxed);
        fall_behind(self);
        keep_versions(db);
    }
    self->left = true;
    platform_unlock(&db->hub->mutex);
    return leaves;
}

void hub_remove(tenon_db *db, hub_member *self)
{
    hub_member **link = &db->hub->members;

    platform_lock(&db->hub->mutex);
    while (*link != self) link = &(*link)->next;
    *link = self->next;
    platform_unlock(&db->hub->mutex);
    bytes_free(&self->queue);
    platform_free(self->relations);
    platform_bell_close(self->bell);
}

void hub_abandon(tenon_db *db, hub_member *self)
{
    platform_lock(&db->hub->mutex);
    self->abandoned = true;
    platform_unlock(&db->hub->mutex);
}

hub_member *hub_claim_leftover(tenon_db *db, bool any)
{
    platform_lock(&db->hub->mutex);
    hub_member *member = db->hub->members;
    while (member && !any && !member->abandoned) member = member->next;
    if (member) member->abandoned = false;
    platform_unlock(&db->hub->mutex);
    return member;
}

static hub_news take(hub_member *self)
{
    if (self->left) return HUB_LEFT;
    if (self->behind) {
        self->behind = false;
        return HUB_BEHIND;
    }
    if (oldest_of(self)) {
        assert(!self->taken && oldest_of(self)->stamp <= self->settled);
        self->taken = dequeue(self);
        return HUB_NOTE;
    }
    if (self->is_revised) {
        self->is_revised = false;
        return HUB_REVISED;
    }
    if (self->rung) platform_bell_clear(self->bell);
    self->rung = false;
    return HUB_NOTHING;
}

void hub_linger(const hub_member *self)
{
    int64_t end_ns = platform_monotonic_ns() + LINGER_NS;

    for (unsigned turns = 0; !atomic_load_explicit(&self->has_news, memory_order_relaxed) &&
                             platform_monotonic_ns() < end_ns;)
        platform_spin(&turns);
}

hub_news hub_take(tenon_db *db, hub_member *self)
{
    platform_lock(&db->hub->mutex);
    for (const commit_note *note; (note = oldest_of(self)) && note->stamp > self->settled;) {
        uint64_t stamp = note->stamp;

        platform_unlock(&db->hub->mutex);
        self->settled = transaction_await_commits(db, stamp);
        platform_lock(&db->hub->mutex);
    }
    hub_news news = take(self);
    atomic_store_explicit(&self->has_news, oldest_of(self) != NULL, memory_order_relaxed);
    platform_unlock(&db->hub->mutex);
    return news;
}

void hub_finish(tenon_db *db, hub_member *self)
{
    platform_lock(&db->hub->mutex);
    release(self->taken);
    self->taken = NULL;
    keep_versions(db);
    platform_unlock(&db->hub->mutex);
}

bool hub_wait(const hub_member *self, int64_t deadline_ns)
{
    return platform_bell_wait(self->bell, deadline_ns);
}

bool notify_open(tenon_db *db)
{
    atomic_init(&db->garbage.oldest_note.value, UINT64_MAX);
    db->hooks.subscribers.note = note_commit;
    db->hooks.subscribers.post = post;
    db->hooks.subscribers.wake = wake;
    db->hub = platform_alloc(sizeof *db->hub);
    if (db->hub) platform_mutex_init(&db->hub->mutex);
    return db->hub != NULL;
}
