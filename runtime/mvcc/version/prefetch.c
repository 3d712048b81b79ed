/* Each pass starts one link of every probe's chain, so the misses of a pass overlap. */
#include "runtime/mvcc/state/database.h"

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

/* The leaf is kept, to spare tenon_index_add a second descent. Like any finger, it is a guess. */
void tenon_expect_entry(tenon_connection *conn, tenon_prefetch *batch, uint32_t index,
                        const uint64_t *key, size_t words)
{
    connection *self = connection_of(conn);
    const tree *entries = self->db->storage.indexes[index].entries;

    if (batch->count == TENON_PREFETCH_PROBES) return;
    self->storage.coming.items[batch->count++] =
        (struct coming_leaf){entries, tree_guess_leaf(entries, &self->storage.indexes[index].finger,
                                                      (tree_key){key, words})};
}

void tenon_prefetch_leaves(tenon_connection *conn, tenon_prefetch *batch)
{
    coming_leaves *coming = &connection_of(conn)->storage.coming;

    coming->serial = conn->serial;
    coming->next = 0;
    coming->count = batch->count;
    batch->count = 0;
    for (const struct coming_leaf *at = coming->items; at < coming->items + coming->count; at++)
        if (at->leaf) tree_prefetch_leaf(at->tree, at->leaf);
}

void tenon_prefetch_leaf_ends(tenon_connection *conn)
{
    const coming_leaves *coming = &connection_of(conn)->storage.coming;

    for (const struct coming_leaf *at = coming->items; at < coming->items + coming->count; at++)
        if (at->leaf) tree_prefetch_end(at->tree, at->leaf);
}
