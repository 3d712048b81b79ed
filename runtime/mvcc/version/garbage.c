/*
 * Garbage waits in batches. Sealing one advances the clock and stamps it, so a snapshot that is not
 * older than the stamp began after every commit and every unlinking in the batch.
 *
 * 1. A replaced version is freed at once when its batch is due: a reader stops at the first version
 *    that it sees, so nobody follows the pointer to it again.
 * 2. A deleted row first loses its index entries. Readers may still hold those, so the record waits
 *    in a second batch.
 * 3. Connections free their own garbage, in any order between them. An item therefore reads nothing
 *    but its own version, and a record counts who still needs it.
 * 4. What a connection cannot free soon, because of a long reader or because it closes, goes to a
 *    queue of *orphans* that all of them work off.
 * 5. When that queue has doubled, it is *thinned* of what only idle transactions hold back but do
 *    not need (idle.c).
 * 6. What a transaction undoes or supersedes while it runs is a *discard*. No snapshot needs that,
 *    only whoever was looking at the time. So a transaction that makes many gives up its other
 *    garbage, and frees its discards itself once every other has been between two steps.
 * 7. The version inside a record leaves a *vacancy*, to which the row's newest version moves
 *    (record.c). If that cannot move yet, the vacancy is put off to a later batch.
 */
#include "runtime/mvcc/version/garbage.h"

#include "runtime/mvcc/version/idle.h"
#include "runtime/mvcc/version/index.h"
#include "runtime/mvcc/version/prefetch.h"
#include "runtime/mvcc/version/record.h"
#include "runtime/mvcc/version/shrink.h"

enum { BATCHES_KEPT = 4, IDLE_TURNS = 64, LEAST_SHARE = 16 };
enum { PREFETCH_DISTANCE = 8, ITEMS_PREFETCHED = 12 }; /* for a version, and for entries */

enum { WORDS_SHIFT = 49 }; /* above all that readers need of a link */

#ifndef LEAST_BATCHES_THINNED /* the simulator lowers it */
#define LEAST_BATCHES_THINNED ((size_t)16)
#endif

static void enqueue(garbage_queue *queue, garbage_batch *batch)
{
    batch->next = NULL;
    *(queue->count++ ? &queue->last->next : &queue->first) = batch;
    queue->last = batch;
}

static garbage_batch *dequeue(garbage_queue *queue)
{
    garbage_batch *batch = queue->first;

    queue->first = batch->next;
    queue->count--;
    return batch;
}

static void put_first(garbage_queue *queue, garbage_batch *batch)
{
    batch->next = queue->first;
    queue->first = batch;
    if (!queue->count++) queue->last = batch;
}

static void seal(connection *self)
{
    garbage_batch *batch = self->garbage.open;

    if (!batch) return;
    /* Pairs with the load of the clock that takes a snapshot. */
    batch->stamp = atomic_fetch_add(&self->db->clock.value, 2) + 2;
    enqueue(&self->garbage.sealed, batch);
    self->garbage.open = NULL;
    self->garbage.horizon_stale = true;
}

static garbage_batch *create_batch(connection *self)
{
    size_t allowance = heap_allow(self->hot.heap, SIZE_MAX);
    garbage_batch *batch = heap_alloc(self->hot.heap, sizeof *batch);

    heap_allow(self->hot.heap, allowance);
    if (!batch) return NULL;
    batch->stamp = batch->count = batch->done = 0;
    batch->era = self->schema.era;
    atomic_fetch_add_explicit(&batch->era->holds, 1, memory_order_relaxed);
    return batch;
}

static void free_batch(connection *self, garbage_batch *batch)
{
    if (batch->era != atomic_load_explicit(&self->db->schema.era, memory_order_relaxed))
        self->garbage.shrink_is_due = self->garbage.met_past_era = true;
    /* Pairs with the load that finds the era unused. */
    atomic_fetch_sub(&batch->era->holds, 1);
    heap_free(self->hot.heap, batch, sizeof *batch);
}

/* For a batch that takes over an item of `source`. */
static void hold_era_of(garbage_batch *batch, const garbage_batch *source)
{
    if (source->era->number >= batch->era->number) return;
    atomic_fetch_add_explicit(&source->era->holds, 1, memory_order_relaxed);
    atomic_fetch_sub(&batch->era->holds, 1); /* as in free_batch */
    batch->era = source->era;
}

bool garbage_open_batch(connection *self)
{
    seal(self);
    self->garbage.open = create_batch(self);
    return self->garbage.open != NULL;
}

void garbage_retire(connection *self, void *block, size_t size)
{
    garbage_add(self, (garbage){.kind = GARBAGE_BLOCK, .pointer = block, .keys = size});
}

/* ---- Freeing ---- */

static void release_record(connection *self, const garbage *item, unsigned holds)
{
    if (!record_release(self, item->record, holds)) return;
    records_unlist(item->record);
    garbage_add(
        self,
        (garbage){.kind = GARBAGE_RECORD, .record = item->record, .relation = item->relation});
}

/* Nobody follows a moved version's link, so that takes the next of a list, and its own words. */
static inline void list_moved(connection *self, tenon_version *moved, size_t size,
                              uint64_t extension)
{
    uint64_t words = 1 + size / sizeof(uint64_t);

    atomic_store_explicit(tenon_link_of(moved),
                          (uintptr_t)self->garbage.moved | extension | words << WORDS_SHIFT,
                          memory_order_relaxed);
    self->garbage.moved = (void *)tenon_link_of(moved);
}

static void free_moved(connection *self, void *block)
{
    while (block) {
        uint64_t link = atomic_load_explicit((tenon_link *)block, memory_order_relaxed);

        heap_free(self->hot.heap, block, (link >> WORDS_SHIFT) * sizeof(uint64_t));
        block = tenon_address_in(link);
    }
}

static void put_off_vacancy(connection *self, const garbage *item)
{
    garbage_add(self, (garbage){.kind = GARBAGE_VACANCY,
                                .pointer = item->record,
                                .record = item->record,
                                .relation = item->relation});
    self->garbage.vacancies_put_off++;
}

/* Returns how many holds that frees: the vacancy's own, if its row is gone. */
static TENON_ALWAYS_INLINE unsigned move_head(connection *self, const garbage *item,
                                              tenon_version *head, size_t size, uint64_t extension)
{
    if (TENON_LIKELY(
            record_fill_vacancy(item->record, head, size, extension, self->garbage.horizon)))
        list_moved(self, head, size, extension);
    else if (record_is_dead(item->record))
        return 1;
    else
        put_off_vacancy(self, item);
    return 0;
}

/* A row that has outgrown its record gives the vacancy up too. */
__attribute__((noinline)) static unsigned move_extended_head(connection *self, const garbage *item,
                                                             tenon_version *head)
{
    const tenon_relation *relation = garbage_relation(self, item);
    size_t size = row_size(relation, head);

    if (size != row_size(relation, tenon_inner(item->record))) return 1;
    return move_head(self, item, head, size, TENON_EXTENDED);
}

static TENON_ALWAYS_INLINE unsigned use_vacancy(connection *self, const garbage *item,
                                                const tenon_relation *relation)
{
    tenon_version *head = tenon_head(item->record);

    if (TENON_UNLIKELY(tenon_extension(head))) return move_extended_head(self, item, head);
    return move_head(self, item, head, row_unextended_size(relation, tenon_inner(item->record)), 0);
}

static void free_outer_version(connection *self, tenon_version *version, size_t size)
{
    heap_free(self->hot.heap, (void *)tenon_link_of(version), sizeof(tenon_link) + size);
}

/* Its records and its indexes then go all at once. */
static bool is_dropped(const tenon_relation *relation)
{
    return atomic_load_explicit(&edition_of(relation)->stored->is_dropped, memory_order_relaxed);
}

static void free_vacancy(connection *self, const garbage *item)
{
    const tenon_relation *relation = garbage_relation(self, item);

    if (!is_dropped(relation) && use_vacancy(self, item, relation)) release_record(self, item, 1);
}

static void free_version(connection *self, const garbage *item)
{
    const tenon_relation *relation = garbage_relation(self, item);
    tenon_version *version = item->pointer;
    bool unlinked =
        !item->keys || index_remove_row(self, relation, item->keys, item->record, version);
    unsigned holds = item->holds_record && unlinked;

    if (item->owns_texts) row_free_block(&self->hot, relation, row_block(relation, version));
    if (version != tenon_inner(item->record))
        free_outer_version(self, version, row_size(relation, version));
    else if (!is_dropped(relation))
        holds += use_vacancy(self, item, relation);
    if (holds && !is_dropped(relation)) release_record(self, item, holds);
}

static void free_record(connection *self, const garbage *item)
{
    tenon_version *deletion = tenon_head(item->record);

    assert(!tenon_row_of(deletion) && !tenon_is_locked(item->record));
    if (deletion != row_never_was) free_outer_version(self, deletion, sizeof *deletion);
    records_free(&stored_of(self->db, item->relation)->records, self->hot.heap, item->record,
                 sizeof *item->record +
                     row_size(garbage_relation(self, item), tenon_inner(item->record)));
}

static inline bool has_entries(const garbage *item)
{
    return item->keys && item->kind == GARBAGE_VERSION;
}

/* Fetches the leaves of a few items before `end`, and returns the item after those. */
static const garbage *prefetch_entries(connection *self, const garbage *item, const garbage *end)
{
    size_t count = 0;

    if (end - item > ITEMS_PREFETCHED) end = item + ITEMS_PREFETCHED;
    for (; item < end; item++)
        if (has_entries(item))
            count = prefetch_expect_row(self, count, garbage_relation(self, item), item->keys,
                                        item->record, item->pointer);
    prefetch_expected(self, count);
    return end;
}

/* Frees up to `share` items of the first sealed batch, and returns how many. */
static size_t free_some(connection *self, size_t share)
{
    garbage_batch *batch = self->garbage.sealed.first;
    size_t count = batch->count - batch->done < share ? batch->count - batch->done : share;
    const garbage *item = &batch->items[batch->done], *past = &batch->items[batch->count];

    batch->done += count;
    for (const garbage *end = item + count, *prefetched = item; item < end; item++) {
        if (past - item > PREFETCH_DISTANCE)
            platform_prefetch_for_write(item[PREFETCH_DISTANCE].pointer);
        if (has_entries(item) && item >= prefetched) prefetched = prefetch_entries(self, item, end);
        switch ((garbage_kind)item->kind) {
        case GARBAGE_BLOCK: heap_free(self->hot.heap, item->pointer, item->keys); break;
        case GARBAGE_VERSION: free_version(self, item); break;
        case GARBAGE_MOVED: free_moved(self, item->pointer); break;
        case GARBAGE_VACANCY: free_vacancy(self, item); break;
        case GARBAGE_ERA: break;
        case GARBAGE_RECORD: free_record(self, item); break;
        }
    }
    if (self->garbage.moved)
        garbage_add(self, (garbage){.kind = GARBAGE_MOVED, .pointer = self->garbage.moved});
    self->garbage.moved = NULL;
    if (batch->done == batch->count) free_batch(self, dequeue(&self->garbage.sealed));
    return count;
}

/* ---- Choosing what to free ---- */

/*
 * The time of the other transactions' oldest snapshot. With `by_look`, a transaction counts from
 * when it last looked afresh instead: none has a pointer to a discard from before that time.
 */
static uint64_t oldest_other(const connection *self, bool by_look)
{
    tenon_db *db = self->db;
    /* These pair with transaction_start and idle_look_afresh: whoever is missed reads the clock
     * after this does. */
    uint64_t oldest = atomic_load(&db->clock.value);

    EACH_AWAKE (db, other) {
        uint64_t pinned = atomic_load(&other->shared.pinned);
        uint64_t since = by_look ? atomic_load(&other->shared.looking_since) : 0;

        if (since < pinned) since = pinned;
        if (since < oldest && other != self) oldest = since;
    }
    return oldest;
}

/* The caller's own snapshot does not count: its transaction is over. */
uint64_t garbage_oldest_snapshot(const connection *self)
{
    uint64_t oldest = oldest_other(self, false);
    /* Last: a commit hands its versions over to this before it gives up its own pin. */
    uint64_t noted = atomic_load(&self->db->garbage.oldest_note.value);

    return noted < oldest ? noted : oldest;
}

static size_t batches_worth_thinning(const tenon_db *db)
{
    return 2 * db->garbage.thinning.kept + LEAST_BATCHES_THINNED;
}

static void note_orphans(tenon_db *db)
{
    atomic_store_explicit(&db->garbage.thinning.is_due,
                          db->garbage.orphans.count >= batches_worth_thinning(db),
                          memory_order_relaxed);
    atomic_store_explicit(&db->garbage.oldest_orphan.value,
                          db->garbage.orphans.count ? db->garbage.orphans.first->stamp : 0,
                          memory_order_relaxed);
}

static void give_up_batches(connection *self, size_t kept)
{
    tenon_db *db = self->db;

    platform_lock(&db->garbage.mutex);
    while (self->garbage.sealed.count > kept)
        enqueue(&db->garbage.orphans, dequeue(&self->garbage.sealed));
    note_orphans(db);
    platform_unlock(&db->garbage.mutex);
}

/* Puts an orphan that is due at the front of the connection's queue. */
static bool adopt_batch(connection *self)
{
    tenon_db *db = self->db;

    platform_lock(&db->garbage.mutex);
    bool due =
        db->garbage.orphans.count && db->garbage.orphans.first->stamp <= self->garbage.horizon;
    if (due) {
        put_first(&self->garbage.sealed, dequeue(&db->garbage.orphans));
        atomic_store_explicit(&db->garbage.thinning.is_needed, false, memory_order_relaxed);
        if (db->garbage.thinning.kept > db->garbage.orphans.count)
            db->garbage.thinning.kept = db->garbage.orphans.count;
        note_orphans(db);
    }
    platform_unlock(&db->garbage.mutex);
    return due;
}

static bool find_due_batch(connection *self, uint64_t orphan)
{
    const garbage_state *state = &self->garbage;

    if (state->sealed.count && state->sealed.first->stamp <= state->horizon) return true;
    return orphan && orphan <= state->horizon && adopt_batch(self);
}

/* It is apart, so that a transaction with nothing to free saves no registers. */
static __attribute__((noinline)) void collect_share(connection *self, size_t writes,
                                                    uint64_t orphan)
{
    garbage_state *state = &self->garbage;
    size_t share = 3 * writes + LEAST_SHARE;

    /* A transaction that held garbage back clears it, so that it does not linger in an idle one. */
    bool held_back = orphan > self->hot.snapshot;
    if (held_back) share = SIZE_MAX;
    if (held_back || state->horizon_stale || ++state->idle_turns % IDLE_TURNS == 0) {
        state->horizon = garbage_oldest_snapshot(self);
        state->horizon_stale = false;
    }
    size_t freed = 0;
    while (freed < share && find_due_batch(self, orphan)) freed += free_some(self, share - freed);
    if (freed >= SHRINK_AFTER_ITEMS) state->shrink_is_due = true;
    /* Behind an idle reader only thinning frees anything, and scans wade through what is left. */
    bool stuck =
        orphan && atomic_load_explicit(&self->db->garbage.thinning.is_needed, memory_order_relaxed);
    size_t most = stuck ? 0 : BATCHES_KEPT;

    if (state->sealed.count <= most) return;
    give_up_batches(self, most / 2);
    garbage_thin(self);
}

void garbage_collect(connection *self, size_t writes)
{
    uint64_t orphan =
        atomic_load_explicit(&self->db->garbage.oldest_orphan.value, memory_order_relaxed);

    if (self->garbage.sealed.count || orphan) collect_share(self, writes, orphan);
}

/* The stamp of the first orphan; 0 if there is none, or if it was sealed after `time`. */
static uint64_t orphan_by(const tenon_db *db, uint64_t time)
{
    uint64_t orphan = atomic_load_explicit(&db->garbage.oldest_orphan.value, memory_order_relaxed);

    return orphan <= time ? orphan : 0;
}

/* Its pin makes the others give up their new garbage, perhaps faster than one thread frees it. */
void garbage_sweep(connection *self)
{
    uint64_t began = atomic_load_explicit(&self->db->clock.value, memory_order_relaxed);

    for (size_t handled = SIZE_MAX; handled > self->garbage.vacancies_put_off;) {
        seal(self);
        self->garbage.horizon = garbage_oldest_snapshot(self);
        handled = self->garbage.vacancies_put_off = 0;
        while (find_due_batch(self, orphan_by(self->db, began)))
            handled += free_some(self, SIZE_MAX);
    }
    garbage_abandon(self);
    garbage_thin(self);
}

size_t garbage_sweep_behind(connection *self)
{
    uint64_t own = self->hot.snapshot & ~TENON_DELETED, others = garbage_oldest_snapshot(self);
    size_t allowance = heap_allow(self->hot.heap, SIZE_MAX), freed = 0;

    seal(self);
    self->garbage.horizon = own < others ? own : others;
    self->garbage.has_only_discards = false;
    while (find_due_batch(self, orphan_by(self->db, own))) freed += free_some(self, SIZE_MAX);
    heap_allow(self->hot.heap, allowance);
    self->hot.serial++; /* its recent records may be gone */
    return freed;
}

void garbage_abandon(connection *self)
{
    seal(self);
    if (self->garbage.sealed.count) give_up_batches(self, 0);
}

/* ---- Discards ---- */

void garbage_expect_discards(connection *self)
{
    if (self->garbage.has_only_discards) return;
    garbage_abandon(self);
    self->garbage.vacancies_put_off = 0;
    self->garbage.has_only_discards = true;
}

void garbage_free_discards(connection *self)
{
    const garbage_queue *sealed = &self->garbage.sealed;

    if (sealed->count > BATCHES_KEPT) garbage_expect_discards(self);
    if (!sealed->count || !self->garbage.has_only_discards) return;
    /* The rows that it has inserted and rewritten leave vacancies, which every pass meets again. */
    if (sealed->count * GARBAGE_BATCH_ITEMS < 2 * self->garbage.vacancies_put_off) return;
    self->garbage.vacancies_put_off = 0;
    for (uint64_t horizon = oldest_other(self, true);
         sealed->count && sealed->first->stamp <= horizon;)
        free_some(self, SIZE_MAX);
    self->hot.serial++; /* its recent records may be gone */
}

/* ---- Thinning ---- */

/* Takes the orphans that are due by `horizon`, if there are enough. Call it with the mutex. */
static garbage_queue take_orphans(tenon_db *db, uint64_t horizon)
{
    garbage_queue due = {0}, later = {0};
    size_t count = 0;

    if (horizon == db->garbage.thinning.horizon) return due;
    db->garbage.thinning.horizon = horizon;
    const garbage_batch *batch = db->garbage.orphans.first;
    for (size_t i = 0; i < db->garbage.orphans.count; i++, batch = batch->next)
        count += batch->stamp <= horizon;
    if (count < batches_worth_thinning(db)) return due;

    while (db->garbage.orphans.count) {
        garbage_batch *next = dequeue(&db->garbage.orphans);
        enqueue(next->stamp <= horizon ? &due : &later, next);
    }
    db->garbage.orphans = later;
    return due;
}

/* Moves the items of `batch` that must stay to `kept`. False if it has no room for one. */
static bool set_aside_needed(connection *self, const idle_claims *claims, garbage_batch *batch,
                             garbage_queue *kept)
{
    for (size_t at = batch->done; at < batch->count && batch->stamp > claims->oldest;) {
        if (!idle_needs(self, claims, &batch->items[at])) {
            at++;
            continue;
        }
        if (!kept->count || kept->last->count == GARBAGE_BATCH_ITEMS) {
            garbage_batch *fresh = create_batch(self);
            if (!fresh) return false;
            enqueue(kept, fresh);
        }
        if (kept->last->stamp < batch->stamp) kept->last->stamp = batch->stamp;
        hold_era_of(kept->last, batch);
        kept->last->items[kept->last->count++] = batch->items[at];
        batch->items[at] = batch->items[--batch->count];
    }
    return true;
}

/* Returns what is left of the `due` batches. */
static garbage_queue free_unneeded(connection *self, const idle_claims *claims, garbage_queue due)
{
    size_t allowance = heap_allow(self->hot.heap, SIZE_MAX);
    garbage_queue kept = {0};

    while (due.count && set_aside_needed(self, claims, due.first, &kept)) {
        put_first(&self->garbage.sealed, dequeue(&due));
        free_some(self, SIZE_MAX);
    }
    while (due.count) enqueue(&kept, dequeue(&due));
    heap_allow(self->hot.heap, allowance);
    return kept;
}

void garbage_thin(connection *self)
{
    tenon_db *db = self->db;

    if (!atomic_load_explicit(&db->garbage.thinning.is_due, memory_order_relaxed)) return;
    platform_lock(&db->garbage.mutex);
    bool may = !db->garbage.thinning.is_running && db->garbage.orphans.count;
    idle_claims claims = may ? idle_claim(db, db->garbage.orphans.last->stamp) : (idle_claims){0};
    garbage_queue due = claims.first ? take_orphans(db, claims.horizon) : (garbage_queue){0};

    if (due.count) {
        db->garbage.thinning.is_running = true;
        note_orphans(db);
        platform_unlock(&db->garbage.mutex);
        if (self->garbage.is_idle) idle_look_afresh(self);
        garbage_queue kept = free_unneeded(self, &claims, due);
        if (self->garbage.is_idle) idle_stop_looking(self);
        garbage_abandon(self); /* what the freeing has unlinked */
        platform_lock(&db->garbage.mutex);
        db->garbage.thinning.is_running = false;
        db->garbage.thinning.kept = kept.count;
        atomic_store_explicit(&db->garbage.thinning.is_needed, kept.count != 0,
                              memory_order_relaxed);
        while (db->garbage.orphans.count) enqueue(&kept, dequeue(&db->garbage.orphans));
        db->garbage.orphans = kept;
        note_orphans(db);
    }
    idle_release(&claims);
    platform_unlock(&db->garbage.mutex);
}
