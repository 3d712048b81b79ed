/*
 * The tree holds every entry. The hash table holds those that have been probed, and may forget any:
 * a probe compares the row's key, and asks the tree when that fails. So an insert never touches it,
 * threads write its slots without latches, and it grows by starting afresh, without a pause.
 *
 * Its one duty is not to point to a freed record. A slot is filled only by a transaction that sees
 * the row with that key, and the key is evicted only after every such transaction has ended.
 */
#include "runtime/index/directory.h"

#include "runtime/memory/garbage.h"

enum {
    EMPTY_SHIFT = 63,
    FIRST_SHIFT = 56,
    GROWTH_BITS = 3,
    SPARE_SLOTS = 8,         /* for the last keys' choices, and to keep whole cache lines */
    SLOTS_PER_EVICTION = 64, /* a table is too full once it has evicted this rarely */
    SLOTS_PER_ENTRY = 3,     /* and as large as is useful with this many */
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

static void grow(connection *self, uint32_t index, uintptr_t current)
{
    size_t entries = tree_estimate(self->db->indexes[index].entries);
    uintptr_t shift = current == directory_empty() ? FIRST_SHIFT : current & TENON_SHIFT_MASK;

    /* Consecutive keys fit in hardly more slots than there are of them, so that is tried first. */
    if (current != directory_empty() && slot_count(shift) < SLOTS_PER_ENTRY * entries) shift--;
    for (int bits = 1; bits < GROWTH_BITS && slot_count(shift) < entries; bits++) shift--;
    if (shift == (current & TENON_SHIFT_MASK)) return;
    void *slots = heap_alloc_zeroed(self->hot.heap, byte_count(shift));
    if (!slots) return;

    /* Pairs with tenon_slots. */
    if (!atomic_compare_exchange_strong(&self->db->directories[index], &current,
                                        (uintptr_t)slots | shift))
        heap_free(self->hot.heap, slots, byte_count(shift));
    else if (current != directory_empty())
        garbage_retire(self, (void *)(current & ~(uintptr_t)TENON_SHIFT_MASK), byte_count(current));
}

/* Rows that are probed only once would gain nothing from a larger table, and so do not count. */
static bool was_hashed(tenon_record *record)
{
    if (atomic_load_explicit(&record->state, memory_order_relaxed) & TENON_WAS_HASHED) return true;
    atomic_fetch_or_explicit(&record->state, TENON_WAS_HASHED, memory_order_relaxed);
    return false;
}

void directory_fill(connection *self, uint32_t index, uint64_t hash, tenon_record *record)
{
    uintptr_t current = atomic_load_explicit(&self->db->directories[index], memory_order_relaxed);
    uint64_t filled = TENON_SLOT_TAG(hash) | (uintptr_t)record;
    size_t *evictions = &self->indexes[index].evictions;

    if (current == directory_empty()) {
        grow(self, index, current);
        return;
    }
    bool again = was_hashed(record);
    _Atomic uint64_t *slots = tenon_slots(&self->hot, index, hash);
    for (size_t i = 0; i < TENON_SLOT_CHOICES; i++) {
        uint64_t slot = atomic_load_explicit(&slots[i], memory_order_relaxed);
        if (slot && (slot ^ filled) >> 48) continue;
        /* Pairs with tenon_slots_record. */
        if (slot != filled) atomic_store_explicit(&slots[i], filled, memory_order_release);
        return;
    }
    atomic_store_explicit(&slots[self->hot.step_serial % TENON_SLOT_CHOICES], filled,
                          memory_order_release);
    if (!again || ++*evictions * SLOTS_PER_EVICTION < slot_count(current)) return;
    *evictions = 0;
    grow(self, index, current);
}

void directory_evict(connection *self, uint32_t index, uint64_t hash, const tenon_record *record)
{
    _Atomic uint64_t *slots = tenon_slots(&self->hot, index, hash);

    for (size_t i = 0; i < TENON_SLOT_CHOICES; i++)
        if (TENON_SLOT_RECORD(atomic_load_explicit(&slots[i], memory_order_relaxed)) == record)
            atomic_store_explicit(&slots[i], 0, memory_order_relaxed);
}
