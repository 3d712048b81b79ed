/*
 * A transaction's private deltas to commuting groups, and reading those groups through them.
 *
 * Deltas are a log, so undoing a step cuts it short. Generated code merges a step's deltas to one
 * group when a small cache finds the earlier one, but a group may still have several. Only a read
 * needs them by key, and folds the log into a spool for each relation.
 *
 * A step sees only the deltas of the steps before it, and goes on reading after others have run
 * inside it. So each depth of nesting has its own folding.
 */
#include "runtime/exec/view/view.h"

#include "runtime/base/memory/region.h"
#include "runtime/exec/query/spool.h"

#include <string.h>

enum { FIRST_CAPACITY = 128, DELTAS_KEPT = 8192, CACHE_SLOTS_PER_DELTA = 2 };

/* The log and its cache share a block. */
static size_t log_bytes(size_t capacity)
{
    return capacity * (sizeof(tenon_delta) + CACHE_SLOTS_PER_DELTA * sizeof(size_t));
}

bool tenon_grow_deltas(tenon_connection *conn)
{
    tenon_deltas *log = &conn->deltas;
    size_t capacity = log->capacity ? 2 * log->capacity : FIRST_CAPACITY;
    tenon_delta *items = heap_alloc_zeroed(conn->heap, log_bytes(capacity));

    if (!items) return tenon_no_memory(conn) != NULL;
    if (log->capacity) {
        memcpy(items, log->items, log->count * sizeof *items);
        heap_free(conn->heap, log->items, log_bytes(log->capacity));
    }
    log->items = items;
    log->capacity = capacity;
    log->cache = (size_t *)(items + capacity);
    log->shift = 64 - (unsigned)__builtin_ctzll(capacity * CACHE_SLOTS_PER_DELTA);
    for (size_t i = 0; i < log->count; i++)
        *tenon_delta_slot(log, items[i].relation, items[i].hash) = i;
    return true;
}

static void forget(connection *self, delta_index *index)
{
    if (!index->count) return;
    memset(index->groups, 0, index->relation_count * sizeof *index->groups);
    index->count = 0;
    index->orders = NULL;
    region_reset(&index->memory, self->hot.heap);
}

/* Forgets each folding of more than `count` deltas. */
static void forget_beyond(connection *self, size_t count)
{
    for (delta_index *index = &self->views->folded; index; index = index->deeper)
        if (index->count > count) forget(self, index);
}

void view_forget_folding(connection *self)
{
    forget_beyond(self, 0);
}

void view_free_deeper_folding(connection *self)
{
    for (delta_index *index; (index = self->views->folded.deeper); platform_free(index)) {
        self->views->folded.deeper = index->deeper;
        region_release(&index->memory, self->hot.heap);
    }
}

void view_undo_deltas(connection *self, uint64_t step_serial)
{
    tenon_deltas *log = &self->hot.deltas;

    while (log->count && log->items[log->count - 1].step_serial >= step_serial) log->count--;
    forget_beyond(self, log->count);
    if (!log->count) region_reset(&log->memory, self->hot.heap);
}

void view_clear_deltas(connection *self)
{
    tenon_deltas *log = &self->hot.deltas;

    log->count = 0;
    view_forget_folding(self);
    region_reset(&log->memory, self->hot.heap);
    if (log->capacity <= DELTAS_KEPT) return;
    heap_free(self->hot.heap, log->items, log_bytes(log->capacity));
    *log = (tenon_deltas){.memory = log->memory};
}

static bool fold(connection *self, delta_index *index, const tenon_delta *delta)
{
    const tenon_relation *relation = relation_of(self, delta->relation);
    tenon_spool *groups = &index->groups[delta->relation];
    row_key key;

    if (!view_pack_key(self, relation, delta->row, &key)) return false;
    spool_probe probe = {key.packed.words, key.packed.count, delta->hash};
    void *sum = spool_find(&self->hot, &index->memory, groups, &probe);

    if (self->hot.failure == TENON_OUT_OF_MEMORY) return false;
    if (sum) {
        view_add_delta(relation, sum, delta->row);
        return true;
    }
    sum = spool_add(&self->hot, &index->memory, groups, &probe, relation->row.size);
    return sum && memcpy(sum, delta->row, relation->row.size);
}

/* Folds the deltas of the steps before the one with this serial. */
static bool fold_until(connection *self, delta_index *index, uint64_t step_serial)
{
    const tenon_deltas *log = &self->hot.deltas;

    assert(index->count <= log->count);
    while (index->count < log->count && log->items[index->count].step_serial < step_serial) {
        if (fold(self, index, &log->items[index->count++])) continue;
        forget(self, index);
        return false;
    }
    return true;
}

bool view_fold_deltas(connection *self)
{
    return fold_until(self, &self->views->folded, UINT64_MAX);
}

/* It shares a block with its spools. */
static delta_index *create_folding(connection *self, size_t relation_count)
{
    delta_index *index = platform_alloc(sizeof *index + relation_count * sizeof *index->groups);

    if (!index) return tenon_no_memory(&self->hot);
    index->groups = (tenon_spool *)(index + 1);
    index->relation_count = relation_count;
    return index;
}

delta_index *view_visible_deltas(connection *self)
{
    const tenon_nesting *outer = self->nesting.innermost;
    delta_index *index = &self->views->folded;
    uint64_t origin = connection_step_origin(self);

    if (!self->hot.deltas.count) return index;
    for (unsigned depth = outer ? outer->depth : 0; depth && index; depth--) {
        if (!index->deeper) index->deeper = create_folding(self, index->relation_count);
        index = index->deeper;
    }
    bool has_resumed = origin != self->hot.step_serial;

    return index && fold_until(self, index, has_resumed ? origin : UINT64_MAX) ? index : NULL;
}

/* ---- Reading ---- */

bool view_has_deltas(connection *self, uint32_t relation)
{
    if (relation_of(self, relation)->kind != TENON_RELATION_COMMUTING) return false;
    const delta_index *index = view_visible_deltas(self);

    return !index || index->groups[relation].count;
}

/* NULL too, having failed the step, without memory. */
static const void *find_delta(connection *self, uint32_t relation, const spool_probe *probe)
{
    delta_index *index = view_visible_deltas(self);

    return index ? spool_find(&self->hot, &index->memory, &index->groups[relation], probe) : NULL;
}

/* Points `image` to `stored` plus `delta`, if that group has rows. Either may be NULL. */
static bool combine(connection *self, const tenon_relation *relation, const void *stored,
                    const void *delta, tenon_image *image)
{
    image->row = stored ? stored : delta;
    if (stored && delta) {
        size_t size = row_size(relation, stored);
        void *sum = tenon_scratch(&self->hot, size);
        if (!sum) return false;
        memcpy((tenon_version *)sum + 1, (const tenon_version *)stored + 1,
               size - sizeof(tenon_version));
        view_add_delta(relation, sum, delta);
        image->row = sum;
    }
    assert(!image->row || view_group_rows(relation, image->row) >= 0);
    return image->row && view_group_exists(relation, image->row);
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
    const stored_index *groups = index_of(self, index);
    spool_probe probe = {key, words, hash};

    image->next = NULL;
    return combine(self, groups->relation, find_stored(self, index, &probe),
                   find_delta(self, groups->relation_number, &probe), image);
}

bool view_read_stored_group(connection *self, uint32_t relation, const void *stored,
                            tenon_image *image)
{
    row_key key;

    if (!view_pack_key(self, relation_of(self, relation), stored, &key)) return false;
    spool_probe probe = {key.packed.words, key.packed.count, tenon_key_hash(&key.packed)};

    return combine(self, relation_of(self, relation), stored, find_delta(self, relation, &probe),
                   image);
}

bool view_read_new_group(connection *self, uint32_t relation, const void *sum, tenon_image *image)
{
    const tenon_relation *groups = relation_of(self, relation);
    spool_probe probe = spool_probe_of(sum);

    return view_group_rows(groups, sum) > 0 && !find_stored(self, groups->first_index, &probe) &&
           combine(self, groups, NULL, sum, image);
}
