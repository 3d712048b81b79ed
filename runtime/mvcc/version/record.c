/*
 * A row at rest is one block: its record, with the version inside. An update puts its version in
 * another block. Once no snapshot needs the inner version, its place is a *vacancy*, which belongs
 * to one item of garbage (garbage.c) until one of these happens:
 *
 * 1. Every snapshot sees the head. Then the head is copied into the vacancy, stamp and all, and the
 *    copy becomes the head. Readers may still be at the original, so that is freed as garbage. A
 *    writer that started from the original goes on from the copy (transaction/write.c).
 * 2. The row is deleted.
 * 3. The head has added columns for which the record has no room. The row then stays outside.
 *
 * A row with an explicit lock does not move, since a prepared transaction points to the rows that
 * it has locked and keeps no snapshot.
 *
 * A record is freed when it has lost all of its *holds*. It has one while the row lives, one for
 * the inner version or the vacancy, and one for each change of keys whose old entries remain. The
 * word counts only a few hundred. A busy row behind a long reader has more, so it *spills* them to
 * a table under the garbage's mutex, and takes them back before the word's count would reach zero.
 */
#include "runtime/mvcc/version/record.h"

#ifndef RECORD_MOST_HOLDS /* the simulator lowers it */
#define RECORD_MOST_HOLDS (UINT64_MAX / TENON_HOLD)
#endif

#define HOLDS_PER_SPILL (RECORD_MOST_HOLDS / 2)

/* ---- Spilled holds ---- */

typedef struct record_spill {
    struct record_spill *next;
    const tenon_record *record;
    size_t count; /* of spills */
} record_spill;

static uint64_t holds_in(uint64_t word)
{
    return word / TENON_HOLD;
}

static uint64_t word_of(const tenon_record *record)
{
    return atomic_load_explicit(&record->word, memory_order_relaxed);
}

/* With the mutex. Gives the link to the record's entry, or the null link that ends its bucket. */
static record_spill **find_spill(tenon_db *db, const tenon_record *record)
{
    uint64_t hash = (uintptr_t)record * UINT64_C(0x9e3779b97f4a7c15);
    record_spill **link = &db->garbage.spills[(hash >> 32) % GARBAGE_SPILL_BUCKETS];

    while (*link && (*link)->record != record) link = &(*link)->next;
    return link;
}

static void drop_if_empty(connection *self, record_spill **link)
{
    record_spill *entry = *link;

    if (entry->count) return;
    *link = entry->next;
    heap_free(self->hot.heap, entry, sizeof *entry);
}

static bool spill_holds(connection *self, tenon_record *record)
{
    platform_lock(&self->db->garbage.mutex);
    record_spill **link = find_spill(self->db, record);

    if (!*link && (*link = heap_alloc(self->hot.heap, sizeof **link)))
        **link = (record_spill){.record = record};
    bool has_entry = *link != NULL;

    for (uint64_t word = word_of(record); has_entry && holds_in(word) == RECORD_MOST_HOLDS;) {
        uint64_t fewer = (word - HOLDS_PER_SPILL * TENON_HOLD) | TENON_SPILLED;

        if (!atomic_compare_exchange_weak(&record->word, &word, fewer)) continue;
        (*link)->count++;
        break;
    }
    if (has_entry) drop_if_empty(self, link);
    platform_unlock(&self->db->garbage.mutex);
    return has_entry;
}

static bool runs_short(uint64_t word, unsigned released)
{
    return holds_in(word) <= released && (word & TENON_SPILLED);
}

static void take_holds_back(connection *self, tenon_record *record, unsigned released)
{
    platform_lock(&self->db->garbage.mutex);
    record_spill **link = find_spill(self->db, record);

    for (uint64_t word = word_of(record); runs_short(word, released);) {
        uint64_t more = word + HOLDS_PER_SPILL * TENON_HOLD;

        assert(*link);
        if ((*link)->count == 1) more &= ~TENON_SPILLED;
        if (!atomic_compare_exchange_weak(&record->word, &word, more)) continue;
        (*link)->count--;
        drop_if_empty(self, link);
        break;
    }
    platform_unlock(&self->db->garbage.mutex);
}

/* ---- Holds ---- */

bool record_hold(connection *self, tenon_record *record, uint64_t marks)
{
    for (;;) {
        uint64_t word = word_of(record);

        assert(holds_in(word) > 0);
        if (TENON_UNLIKELY(holds_in(word) == RECORD_MOST_HOLDS)) {
            if (!spill_holds(self, record)) return false;
        } else if (atomic_compare_exchange_weak_explicit(
                       &record->word, &word, (word + TENON_HOLD) | marks, memory_order_relaxed,
                       memory_order_relaxed)) {
            return true;
        }
    }
}

bool record_release(connection *self, tenon_record *record, unsigned count)
{
    for (;;) {
        uint64_t word = word_of(record);

        if (TENON_UNLIKELY(runs_short(word, count))) {
            take_holds_back(self, record, count);
            continue;
        }
        assert(holds_in(word) >= count);
        /* Pairs with the other releases of this record. */
        if (atomic_compare_exchange_weak_explicit(&record->word, &word, word - count * TENON_HOLD,
                                                  memory_order_acq_rel, memory_order_relaxed))
            return holds_in(word) == count;
    }
}

void record_forget_holds(connection *self, const tenon_record *record)
{
    if (!(word_of(record) & TENON_SPILLED)) return;
    platform_lock(&self->db->garbage.mutex);
    record_spill **link = find_spill(self->db, record);

    (*link)->count = 0;
    drop_if_empty(self, link);
    platform_unlock(&self->db->garbage.mutex);
}

/* ---- The head ---- */

void record_replace_head(tenon_record *record, const tenon_version *head,
                         const tenon_version *replacement)
{
    assert(tenon_head(record) == head);
    /* Pairs with tenon_head. */
    atomic_fetch_add_explicit(&record->word, (uintptr_t)replacement - (uintptr_t)head,
                              memory_order_release);
}
