/* Making and freeing editions, and the storage that starts or ends with one. */
#include "runtime/mvcc/schema/schema.h"

#include "runtime/mvcc/version/directory.h"
#include "runtime/mvcc/version/record.h"

/* ---- Indexes ---- */

static const stored_index *find_index(const relation_edition *edition, uint32_t id)
{
    for (uint32_t i = 0; edition && i < edition->declared.index_count; i++)
        if (edition->indexes[i].declared->id == id) return &edition->indexes[i];
    return NULL;
}

uint64_t edition_indexes_beyond(const relation_edition *edition, const relation_edition *other)
{
    return edition->all_indexes & ~(other ? other->all_indexes : 0);
}

static bool create_tree(heap_cache *memory, stored_relation *stored, stored_index *index)
{
    /* Only the holder of the relation's name takes bits. Pairs with free_tree. */
    uint64_t taken = atomic_load(&stored->bits_taken);
    unsigned place = (unsigned)__builtin_ctzll(~taken);

    index->stored = platform_alloc(sizeof *index->stored);
    index->entries = index->stored ? row_create_tree(memory, index->declared, index->shape) : NULL;
    if (!index->entries) {
        platform_free(index->stored);
        return false;
    }
    atomic_init(&index->stored->directory, directory_empty());
    index->bit = (uint64_t)1 << place;
    index->rekeyed = TENON_REKEYED(place);
    atomic_fetch_or(&stored->bits_taken, index->bit);
    /* Pairs with index_by_bit. */
    atomic_store_explicit(&stored->by_bit[place], index, memory_order_release);
    return true;
}

static void free_tree(connection *self, stored_relation *stored, const stored_index *index)
{
    if (self) {
        directory_drop(self, index);
        tree_destroy(index->entries, self->hot.heap);
    }
    platform_free(index->stored);
    atomic_fetch_and(&stored->bits_taken, ~index->bit);
}

static bool add_index(heap_cache *memory, relation_edition *edition, uint32_t place)
{
    const tenon_index *declared = &edition->declared.indexes[place];
    const stored_index *former = find_index(edition->previous, declared->id);
    stored_index *index = &edition->indexes[place];

    if (former) *index = *former;
    index->declared = declared;
    index->relation = &edition->declared;
    index->relation_number = edition->links.id;
    index->shape = row_key_shape(&edition->declared, declared);
    if (!former && !create_tree(memory, edition->stored, index)) return false;
    edition->all_indexes |= index->bit;
    return true;
}

/* ---- Relations ---- */

static void start_storage(stored_relation *stored, const relation_edition *first)
{
    atomic_store_explicit(&stored->rows_when_grown, 0, memory_order_relaxed);
    atomic_store_explicit(&stored->omits_tuples, false, memory_order_relaxed);
    atomic_store_explicit(&stored->is_dropped, false, memory_order_relaxed);
    atomic_store_explicit(&stored->dropper, NULL, memory_order_relaxed);
    /* Pairs with common_relation. */
    atomic_store_explicit(&stored->common, first, memory_order_release);
}

/* Frees the first `count` indexes of an edition that could not be finished, as far as they are new.
 */
static void abandon(relation_edition *edition, heap_cache *memory, uint32_t count)
{
    for (stored_index *index = edition->indexes; index < edition->indexes + count; index++) {
        if (find_index(edition->previous, index->declared->id)) continue;
        tree_destroy(index->entries, memory);
        free_tree(NULL, edition->stored, index);
    }
    platform_free(edition);
}

relation_edition *edition_create(tenon_db *db, heap_cache *memory, uint32_t id,
                                 const tenon_relation *declared, relation_edition *previous)
{
    relation_edition *made =
        platform_alloc(sizeof *made + declared->index_count * sizeof *made->indexes);
    uint32_t count = 0;

    if (!made) return NULL;
    made->declared = *declared;
    made->stored = stored_of(db, id);
    made->links.id = id;
    made->previous = previous;
    while (count < declared->index_count && add_index(memory, made, count)) count++;
    if (count < declared->index_count || !db->hooks.schema.describe(db, made)) {
        db->hooks.schema.forget(made);
        abandon(made, memory, count);
        return NULL;
    }
    if (!previous) start_storage(made->stored, made);
    return made;
}

void edition_make_common(const relation_edition *edition)
{
    /* These pair with common_relation and index_by_bit. */
    atomic_store_explicit(&edition->stored->common, edition, memory_order_release);
    for (uint32_t i = 0; i < edition->declared.index_count; i++)
        atomic_store_explicit(&edition->stored->by_bit[__builtin_ctzll(edition->indexes[i].bit)],
                              &edition->indexes[i], memory_order_release);
}

/* Garbage has taken the older versions, so a record has only its head left. */
static void free_head(connection *self, const tenon_relation *relation, tenon_record *record)
{
    tenon_version *head = tenon_head(record);
    const void *row = tenon_row_of(head);

    record_forget_holds(self, record);
    if (row) row_free_block(&self->hot, relation, row_block(relation, row));
    if (head != tenon_inner(record) && head != row_never_was)
        heap_free(self->hot.heap, (void *)tenon_link_of(head),
                  sizeof(tenon_link) + (row ? row_size(relation, row) : sizeof *head));
}

static void free_rows(connection *self, const relation_edition *edition)
{
    record_pages *pages = &edition->stored->records;
    tenon_record *records[TENON_CURSOR_BATCH];
    tenon_stretch stretch = {0};

    for (size_t count; (count = records_next(pages, &stretch, records));)
        for (size_t i = 0; i < count; i++) free_head(self, &edition->declared, records[i]);
    records_free_all(pages, self->hot.heap);
}

void edition_free(tenon_db *db, connection *self, relation_edition *edition)
{
    for (uint32_t i = 0; i < edition->declared.index_count; i++) {
        const stored_index *index = &edition->indexes[i];

        if (!(index->bit & edition->ending_indexes)) continue;
        free_tree(self, edition->stored, index);
        tenon_return_id(db, TENON_ID_INDEX, index->declared->id);
    }
    if (edition->links.ends_storage) {
        if (self) free_rows(self, edition);
        tenon_return_id(db, TENON_ID_RELATION, edition->links.id);
    }
    db->hooks.schema.forget(edition);
    edition_release_stage(edition->links.owner);
    platform_free(edition);
}

/* ---- Sequences ---- */

sequence_edition *edition_create_sequence(tenon_db *db, uint32_t id, const tenon_sequence *declared,
                                          sequence_edition *previous)
{
    sequence_edition *made = platform_alloc(sizeof *made);

    if (!made) return NULL;
    *made = (sequence_edition){*declared, .links.id = id, .previous = previous};
    made->stored = previous ? previous->stored : platform_alloc(sizeof *made->stored);
    if (!made->stored) {
        platform_free(made);
        return NULL;
    }
    if (previous) return made;
    atomic_init(&made->stored->counter, sequence_place_of(declared, declared->start));
    platform_lock(&db->schema.id_mutex);
    made->stored->serial = ++db->schema.sequence_serial;
    platform_unlock(&db->schema.id_mutex);
    return made;
}

void edition_free_sequence(tenon_db *db, sequence_edition *edition)
{
    if (edition->links.ends_storage) {
        platform_free(edition->stored);
        tenon_return_id(db, TENON_ID_SEQUENCE, edition->links.id);
    }
    edition_release_stage(edition->links.owner);
    platform_free(edition);
}

void edition_release_stage(staged_revision *stage)
{
    /* Pairs with itself: the last holder comes after all the others. */
    if (!stage || atomic_fetch_sub_explicit(&stage->holds, 1, memory_order_acq_rel) > 1) return;
    stage->revision->release(stage->revision);
    platform_free(stage);
}
