/*
 * A transaction's private deltas to commuting groups, and reading those groups through them.
 *
 * A delta is a row of the view in a spool. Its tenon_version is free for other use: the stamp is
 * the last step that saved it for undoing, and 0 while its key columns are still to be filled in.
 */
#include "runtime/view/view.h"

#include "runtime/memory/region.h"
#include "runtime/query/spool.h"
#include "runtime/row/row.h"

#include <string.h>

typedef struct delta_undo {
    struct delta_undo *earlier;
    uint64_t step_serial;
    void *delta;
    uint32_t size;
    bool was_zero; /* if not, a copy of the delta follows */
} delta_undo;

static bool save_for_undo(connection *self, tenon_version *delta, uint32_t size, bool is_zero)
{
    delta_state *deltas = &self->deltas;
    delta_undo *undo =
        region_alloc(&self->hot, &deltas->memory, sizeof *undo + (is_zero ? 0 : size));

    if (!undo) return false;
    *undo = (delta_undo){deltas->undo, self->hot.step_serial, delta, size, is_zero};
    if (!is_zero) memcpy(undo + 1, delta, size);
    deltas->undo = undo;
    atomic_store_explicit(&delta->stamp, self->hot.step_serial, memory_order_relaxed);
    return true;
}

void *tenon_delta(tenon_connection *conn, uint32_t store, const uint64_t *key, size_t words,
                  uint64_t hash, bool *added)
{
    connection *self = connection_of(conn);
    delta_state *deltas = &self->deltas;
    tenon_spool *groups = &deltas->groups[store];
    const tenon_store *view = store_of(self, store);
    spool_probe probe = {key, words, hash};
    tenon_version *delta = spool_find(conn, &deltas->memory, groups, &probe);

    /* The key may be cut short, or the search have missed. */
    if (TENON_UNLIKELY(conn->failure != TENON_OK)) return NULL;
    if (!delta) {
        delta = spool_add(conn, &deltas->memory, groups, &probe, view->row.size);
        if (!delta) {
            if (!groups->count) *groups = (tenon_spool){0};
            return NULL;
        }
        if (groups->count == 1) deltas->touched[deltas->touched_count++] = store;
        __builtin_prefetch((const void *)tenon_slots(conn, view->first_index, hash));
    }
    uint64_t saved = atomic_load_explicit(&delta->stamp, memory_order_relaxed);
    *added = saved == 0;
    return saved == conn->step_serial || save_for_undo(self, delta, view->row.size, *added) ? delta
                                                                                            : NULL;
}

tenon_status tenon_delta_texts(tenon_connection *conn, tenon_texts *texts, const tenon_text *values,
                               size_t count)
{
    return row_build_texts(conn, &connection_of(conn)->deltas.memory, texts, values, count);
}

void view_undo_deltas(connection *self, uint64_t step_serial)
{
    delta_undo *undo = self->deltas.undo;

    for (; undo && undo->step_serial >= step_serial; undo = undo->earlier) {
        if (undo->was_zero)
            memset(undo->delta, 0, undo->size);
        else
            memcpy(undo->delta, undo + 1, undo->size);
    }
    self->deltas.undo = undo;
}

void view_clear_deltas(connection *self)
{
    delta_state *deltas = &self->deltas;

    while (deltas->touched_count)
        deltas->groups[deltas->touched[--deltas->touched_count]] = (tenon_spool){0};
    deltas->undo = NULL;
    region_reset(&deltas->memory, self->hot.heap);
}

/* ---- Reading ---- */

static const void *find_delta(connection *self, uint32_t store, const spool_probe *probe)
{
    return spool_find(&self->hot, &self->deltas.memory, &self->deltas.groups[store], probe);
}

/* Points `image` to `stored` plus `delta`, if that group has rows. Either may be NULL. */
static bool combine(connection *self, const tenon_store *store, const void *stored,
                    const void *delta, tenon_image *image)
{
    image->row = stored ? stored : delta;
    if (stored && delta) {
        void *sum = tenon_scratch(&self->hot, store->row.size);
        if (!sum) return false;
        memcpy((tenon_version *)sum + 1, (const tenon_version *)stored + 1,
               store->row.size - sizeof(tenon_version));
        view_add_delta(store, sum, delta);
        image->row = sum;
    }
    return image->row && view_group_exists(store, image->row);
}

static const void *find_stored(connection *self, uint32_t index, const spool_probe *probe)
{
    tenon_image image;

    return tenon_find(&self->hot, index, probe->key, probe->words, probe->hash, TENON_NOW, NULL,
                      &image)
               ? image.row
               : NULL;
}

bool tenon_find_group(tenon_connection *conn, uint32_t index, const uint64_t *key, size_t words,
                      uint64_t hash, tenon_image *image)
{
    connection *self = connection_of(conn);
    const stored_index *groups = &self->db->indexes[index];
    spool_probe probe = {key, words, hash};

    image->next = NULL;
    return combine(self, groups->store, find_stored(self, index, &probe),
                   find_delta(self, groups->store_number, &probe), image);
}

bool tenon_next_group(tenon_connection *conn, tenon_cursor *cursor, size_t *deltas_read,
                      tenon_image *image)
{
    connection *self = connection_of(conn);
    uint32_t number = self->db->indexes[cursor->index].store_number;
    const tenon_store *store = store_of(self, number);
    const stored_index *identity = &self->db->indexes[store->first_index];
    const tenon_spool *deltas = &self->deltas.groups[number];

    while (!*deltas_read && tenon_next_row(conn, cursor, TENON_NOW, image)) {
        row_key key;

        if (!deltas->count) return true;
        if (!row_pack(self, identity, image->row, identity->declared->part_count, &key))
            return false;
        spool_probe probe = {key.packed.words, key.packed.count, tenon_key_hash(&key.packed)};
        if (combine(self, store, image->row, find_delta(self, number, &probe), image)) return true;
    }
    /* Then the groups that only this transaction has. */
    while (*deltas_read < deltas->count) {
        const void *delta = deltas->items[(*deltas_read)++];
        spool_probe probe = spool_probe_of(delta);

        if (view_group_rows(store, delta) <= 0) continue;
        if (!find_stored(self, store->first_index, &probe))
            return combine(self, store, NULL, delta, image);
    }
    return false;
}
