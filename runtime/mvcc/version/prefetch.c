/* Each pass starts one link of every probe's chain, so the misses of a pass overlap. */
#include "runtime/mvcc/version/prefetch.h"

#include "runtime/mvcc/version/index.h"

enum { MOST_TEXT_BYTES = 384 };

static inline void prefetch(const void *start, size_t bytes)
{
    const char *last = (const char *)start + bytes - 1;

    __builtin_prefetch(start);
    for (size_t at = CACHE_LINE; TENON_UNLIKELY(at < bytes); at += CACHE_LINE)
        __builtin_prefetch((const char *)start + at);
    __builtin_prefetch(last);
}

static inline void prefetch_texts(const tenon_prefetch_probe *probe)
{
    const uint8_t *row = tenon_row_of(probe->place);

    if (!row) return;
    const uint8_t *texts = row + probe->texts_at;

    if (tenon_texts_in_row(texts))
        prefetch(texts, sizeof(tenon_texts) + 8 * tenon_extra_words(row, probe->texts_at));
    else
        prefetch(tenon_texts_block(texts),
                 probe->text_bytes < MOST_TEXT_BYTES ? probe->text_bytes : MOST_TEXT_BYTES);
}

void tenon_prefetch_rows(const tenon_cursor *cursor, size_t bytes)
{
    enum { MOST_ROW_BYTES = 3 * CACHE_LINE - sizeof(tenon_record) };

    for (uint32_t i = 0; i < cursor->count; i++)
        prefetch(cursor->records[i],
                 sizeof(tenon_record) + (bytes < MOST_ROW_BYTES ? bytes : MOST_ROW_BYTES));
}

void tenon_prefetch_run(tenon_prefetch *batch)
{
    tenon_prefetch_probe *first = batch->probes, *end = first + batch->count;
    uint32_t some_texts = 0;

    for (tenon_prefetch_probe *probe = first; probe < end; probe++) {
        probe->place = tenon_slots_record((_Atomic uint64_t *)probe->place, probe->hash);
        if (probe->place) prefetch(probe->place, sizeof(tenon_record) + probe->row_bytes);
    }
    for (tenon_prefetch_probe *probe = first; probe < end; probe++) {
        if (!probe->place) continue;
        probe->place = tenon_head(probe->place);
        prefetch(probe->place, probe->row_bytes);
        some_texts |= probe->text_bytes;
    }
    for (const tenon_prefetch_probe *probe = first; some_texts && probe < end; probe++)
        if (probe->place && probe->text_bytes) prefetch_texts(probe);
}

/* ---- Leaves ---- */

size_t prefetch_expect_entry(connection *self, size_t count, uint32_t index, tree_key key,
                             const tenon_record *record)
{
    if (count == TENON_PREFETCH_PROBES) return count;
    tree_start_guess(&self->storage.coming.items[count], index_of(self, index)->entries,
                     &self->storage.indexes[index].finger, key, record);
    return count + 1;
}

static void fetch_leaves(connection *self, size_t count)
{
    coming_leaves *coming = &self->storage.coming;

    coming->serial = self->hot.serial;
    coming->next = 0;
    coming->count = count;
    tree_prefetch_leaves(coming->items, count);
}

void tenon_expect_entry(tenon_connection *conn, tenon_prefetch *batch, uint32_t index,
                        const uint64_t *key, size_t words)
{
    batch->count = prefetch_expect_entry(connection_of(conn), batch->count, index,
                                         (tree_key){key, words}, NULL);
}

void tenon_prefetch_leaves(tenon_connection *conn, tenon_prefetch *batch)
{
    fetch_leaves(connection_of(conn), batch->count);
    batch->count = 0;
}

void tenon_prefetch_leaf_ends(tenon_connection *conn)
{
    const coming_leaves *coming = &connection_of(conn)->storage.coming;

    tree_prefetch_ends(coming->items, coming->count);
}

size_t prefetch_expect_row(connection *self, size_t count, const tenon_relation *relation,
                           uint64_t keys, const tenon_record *record, const void *row)
{
    for (; keys; keys &= keys - 1) {
        const stored_index *index = index_by_bit(relation, keys);
        row_key key;

        if (!index->shape.variable && index_is_known(self, index) &&
            row_pack(&self->hot, index, row, &key))
            count =
                prefetch_expect_entry(self, count, index->declared->id, row_tree_key(&key), record);
    }
    return count;
}

void prefetch_expected(connection *self, size_t count)
{
    fetch_leaves(self, count);
    tenon_prefetch_leaf_ends(&self->hot);
}
