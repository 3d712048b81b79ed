/*
 * A relation's indexes. An entry is added when a version brings a key, and removed when the last
 * version of that spell is freed or undone, so every snapshot finds its rows.
 *
 * The key of a partial index starts with its condition, and no scan reads the keys in which that is
 * false. So those are left out of the tree, and all else treats them as if they were there.
 */
#ifndef RUNTIME_MVCC_VERSION_INDEX_H
#define RUNTIME_MVCC_VERSION_INDEX_H

#include "runtime/mvcc/state/database.h"

static inline uint64_t index_all(const tenon_relation *relation)
{
    return edition_of(relation)->all_indexes;
}

static inline size_t index_estimate_rows(const connection *self, uint32_t relation)
{
    return tree_estimate(index_of(self, relation_of(self, relation)->first_index)->entries);
}

/* The index of the lowest bit in `keys`. It may have been dropped, or be another's so far. */
static inline const stored_index *index_by_bit(const tenon_relation *relation, uint64_t keys)
{
    /* Pairs with edition_make_common. */
    return atomic_load_explicit(&edition_of(relation)->stored->by_bit[__builtin_ctzll(keys)],
                                memory_order_acquire);
}

/* Whether the connection's state for the index's id is about this index. */
static inline bool index_is_known(const connection *self, const stored_index *index)
{
    uint32_t id = index->declared->id;

    return id < schema_limit(self, TENON_ID_INDEX) &&
           self->hot.directories[id] == &index->stored->directory;
}

/* Whether two rows have the same key. */
bool index_agree(const stored_index *index, const void *a, const void *b);

/* Whether a declared unique key lets others have the row's key too. */
bool index_exempts(const stored_index *index, const void *row);

static inline bool index_omits(const stored_index *index, const void *row)
{
    const tenon_index *declared = index->declared;

    return TENON_UNLIKELY(declared->partial) &&
           !((const bool *)row)[index->relation->row.fields[declared->parts[0].column].offset];
}

static inline bool index_is_deferred(const connection *self, const stored_index *index)
{
    const tenon_index *declared = index->declared;

    return declared->deferrable &&
           tenon_is_deferred(&self->hot, declared->timing_number, declared->deferred);
}

/* Adds the entries that the latest write needs: all for an insert, else those that changed. */
tenon_status index_add_row(connection *self);

/* Removes the entries of `row` from the indexes in `keys`. False if, without memory, one stays. */
bool index_remove_row(connection *self, const tenon_relation *relation, uint64_t keys,
                      tenon_record *record, const void *row);

/* Starts on the entries whose key starts with the words of `key`. */
static inline void index_seek_key(connection *self, tenon_cursor *cursor, uint32_t index,
                                  const uint64_t *key, size_t words)
{
    tenon_seek(&self->hot, cursor, index, key, words, key, words, false, 1);
}

static inline void index_seek_all(connection *self, tenon_cursor *cursor, uint32_t index)
{
    tenon_seek(&self->hot, cursor, index, NULL, 0, NULL, 0, false, 0);
}

/* The next record, whatever its versions, or NULL. */
static inline tenon_record *index_next_record(connection *self, tenon_cursor *cursor)
{
    if (cursor->at == cursor->count && (cursor->exhausted || !tenon_refill(&self->hot, cursor)))
        return NULL;
    return cursor->records[cursor->at++];
}

#endif
