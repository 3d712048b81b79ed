/*
 * The tree holds every entry. The hash table holds those that have been probed, and may forget any:
 * a probe compares the row's key, and asks the tree when that fails. So an insert never touches it,
 * threads write its slots without latches, and it grows by starting afresh, without a pause.
 *
 * Its one duty is not to point to a freed record. A slot is filled only by a transaction that sees
 * the row with that key, and the key is evicted only after every such transaction has ended.
 */
#include "runtime/mvcc/version/directory.h"

#include "runtime/mvcc/version/garbage.h"
#include "runtime/mvcc/version/quota.h"

enum {
    EMPTY_SHIFT = 63,
    FIRST_SHIFT = 56,
    GROWTH_BITS = 3,
    LARGEST_GROWTH_BITS = 6, /* if that makes room for the whole index */
    FILLED_BY_LEAF = 8192,   /* slots, at the least */
    WORTH_A_LEAF = 4,        /* new slots; after fewer, the next few keys are filled alone */
    FILLS_ALONE = 8,
    FILLS_PER_LEAF = 64,
    SPARE_SLOTS = 8,           /* for the last keys' choices, and to keep whole cache lines */
    SLOTS_PER_EVICTION = 64,   /* a table is too full once it has evicted this rarely */
    SLOTS_PER_ENTRY = 3,       /* and as large as is useful with this many */
    MOST_SLOTS_PER_ENTRY = 32, /* with more, it starts afresh when its connection shrinks */
};

static const alignas(CACHE_LINE) uint64_t no_slots[SPARE_SLOTS];

uintptr_t directory_empty(void)
{
    return (uintptr_t)no_slots | EMPTY_SHIFT;
}

static size_t slot_count(uintptr_t directory)
{
    return (size_t)1 << (64 - (directory & TENON_SHIFT_MASK));
}

static size_t byte_count(uintptr_t directory)
{
    return (slot_count(directory) + SPARE_SLOTS) * sizeof(uint64_t);
}

/* Consecutive keys fit in hardly more slots than there are of them, so that size is tried first. */
static uintptr_t next_shift(uintptr_t current, size_t entries)
{
    uintptr_t shift = current & TENON_SHIFT_MASK, whole = FIRST_SHIFT;

    while (slot_count(whole) < entries) whole--;
    if (shift == EMPTY_SHIFT) return FIRST_SHIFT;
    if (shift > whole) return shift > whole + LARGEST_GROWTH_BITS ? shift - GROWTH_BITS : whole;
    return slot_count(shift) < SLOTS_PER_ENTRY * entries ? shift - 1 : shift;
}

/* Puts an empty table with this shift in the place of `current`, and says if it did. */
static bool replace(connection *self, uint32_t index, uintptr_t current, uintptr_t shift)
{
    void *slots = heap_alloc_zeroed(self->hot.heap, byte_count(shift));
    if (!slots) return false;

    /* Pairs with tenon_slots. */
    if (!atomic_compare_exchange_strong(self->hot.directories[index], &current,
                                        (uintptr_t)slots | shift)) {
        heap_free(self->hot.heap, slots, byte_count(shift));
        return false;
    }
    if (current != directory_empty())
        garbage_retire(self, (void *)(current & ~(uintptr_t)TENON_SHIFT_MASK), byte_count(current));
    return true;
}

static void grow(connection *self, uint32_t index, uintptr_t current)
{
    uintptr_t shift = next_shift(current, tree_estimate(index_of(self, index)->entries));

    if (shift == (current & TENON_SHIFT_MASK)) return;
    if (self->db->storage.memory_limit && !quota_has_room(self->db, byte_count(shift))) return;
    replace(self, index, current, shift);
}

bool directory_shrink(connection *self, uint32_t index)
{
    uintptr_t current = atomic_load_explicit(self->hot.directories[index], memory_order_relaxed);

    return slot_count(current) >= FILLED_BY_LEAF &&
           slot_count(current) / MOST_SLOTS_PER_ENTRY >
               tree_estimate(index_of(self, index)->entries) &&
           replace(self, index, current, FIRST_SHIFT);
}

size_t directory_bytes(const stored_index *index)
{
    uintptr_t current = atomic_load_explicit(&index->stored->directory, memory_order_relaxed);

    return current == directory_empty() ? 0 : byte_count(current);
}

void directory_drop(connection *self, const stored_index *index)
{
    uintptr_t current = atomic_exchange_explicit(&index->stored->directory, directory_empty(),
                                                 memory_order_relaxed);

    if (current != directory_empty())
        heap_free(self->hot.heap, (void *)(current & ~(uintptr_t)TENON_SHIFT_MASK),
                  byte_count(current));
}

/* Rows that are probed only once would gain nothing from a larger table, and so do not count. */
static bool was_hashed(tenon_record *record)
{
    if (atomic_load_explicit(&record->word, memory_order_relaxed) & TENON_WAS_HASHED) return true;
    atomic_fetch_or_explicit(&record->word, TENON_WAS_HASHED, memory_order_relaxed);
    return false;
}

typedef enum slot_outcome { SLOT_FILLED, SLOT_WAS_FILLED, SLOTS_TAKEN } slot_outcome;

static slot_outcome fill_free_slot(_Atomic uint64_t *slots, uint64_t filled)
{
    for (size_t i = 0; i < TENON_SLOT_CHOICES; i++) {
        uint64_t slot = atomic_load_explicit(&slots[i], memory_order_relaxed);
        if (slot == filled) return SLOT_WAS_FILLED;
        if (slot && (slot ^ filled) >> 48) continue;
        /* Pairs with tenon_slots_record. */
        atomic_store_explicit(&slots[i], filled, memory_order_release);
        return SLOT_FILLED;
    }
    return SLOTS_TAKEN;
}

/* A table that has grown to hold the whole index fills a leaf at a time, which is far quicker. */
static void fill_neighbours(connection *self, uint32_t index, tree_key key)
{
    const stored_index *stored = index_of(self, index);
    uint64_t hashes[TENON_CURSOR_BATCH];
    tenon_cursor cursor;
    size_t count = 0, added = 0, *pause = &self->storage.indexes[index].fills_alone;

    if (*pause) {
        --*pause;
        return;
    }
    /* One leaf a transaction keeps each one short. A step that probes on and on may fill more. */
    if (self->storage.leaf_filled_in == self->hot.serial &&
        ++self->storage.fills_since_leaf % FILLS_PER_LEAF)
        return;
    self->storage.leaf_filled_in = self->hot.serial;
    self->storage.fills_since_leaf = 0;
    tenon_seek(&self->hot, &cursor, index, key.words, key.count, NULL, 0, false, 0);
    for (size_t i = 0; i < cursor.count; i++) {
        const void *row = tenon_peek(&self->hot, cursor.records[i]);
        row_key packed;

        if (!row || !row_pack(&self->hot, stored, row, &packed)) continue;
        hashes[count] = tenon_key_hash(&packed.packed);
        __builtin_prefetch((const void *)tenon_slots(&self->hot, index, hashes[count]));
        cursor.records[count++] = cursor.records[i];
    }
    for (size_t i = 0; i < count; i++)
        added +=
            fill_free_slot(tenon_slots(&self->hot, index, hashes[i]),
                           TENON_SLOT_TAG(hashes[i]) | (uintptr_t)cursor.records[i]) == SLOT_FILLED;
    if (added < WORTH_A_LEAF) *pause = FILLS_ALONE;
}

void directory_fill(connection *self, uint32_t index, tree_key key, uint64_t hash,
                    tenon_record *record)
{
    uintptr_t current = atomic_load_explicit(self->hot.directories[index], memory_order_relaxed);
    uint64_t filled = TENON_SLOT_TAG(hash) | (uintptr_t)record;
    size_t *evictions = &self->storage.indexes[index].evictions;

    /* The row of a dirty read may be undone, and evicted, before it is filled in. */
    if (self->transaction.reads_dirty || self->hot.snapshot & TENON_UNCOMMITTED) return;
    if (self->schema.standins && tenon_written_since(&self->hot, record, 0)) return;
    if (current == directory_empty()) {
        grow(self, index, current);
        return;
    }
    _Atomic uint64_t *slots = tenon_slots(&self->hot, index, hash);
    if (tenon_slots_record(slots, hash) == record) return;
    bool again = was_hashed(record);

    if (fill_free_slot(slots, filled) != SLOTS_TAKEN) {
        if (slot_count(current) >= FILLED_BY_LEAF &&
            slot_count(current) >= tree_estimate(index_of(self, index)->entries))
            fill_neighbours(self, index, key);
        return;
    }
    atomic_store_explicit(&slots[self->hot.step_serial % TENON_SLOT_CHOICES], filled,
                          memory_order_release);
    if (!again || ++*evictions * SLOTS_PER_EVICTION < slot_count(current)) return;
    *evictions = 0;
    grow(self, index, current);
}

void directory_evict(const stored_index *index, uint64_t hash, const tenon_record *record)
{
    _Atomic uint64_t *slots = tenon_slots_in(&index->stored->directory, hash);

    for (size_t i = 0; i < TENON_SLOT_CHOICES; i++)
        if (TENON_SLOT_RECORD(atomic_load_explicit(&slots[i], memory_order_relaxed)) == record)
            atomic_store_explicit(&slots[i], 0, memory_order_relaxed);
}
