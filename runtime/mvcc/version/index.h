/*
 * A relation's indexes. An entry is added when a version brings a key, and removed when the last
 * version of that spell is freed or undone, so every snapshot finds its rows.
 */
#ifndef RUNTIME_MVCC_VERSION_INDEX_H
#define RUNTIME_MVCC_VERSION_INDEX_H

#include "runtime/mvcc/state/database.h"

static inline uint64_t index_all(const tenon_relation *relation)
{
    return ~(uint64_t)0 >> (64 - relation->index_count);
}

/* Whether two rows have the same key. */
bool index_agree(const stored_index *index, const void *a, const void *b);
bool index_has_null(const stored_index *index, const void *row);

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

/* The next record, whatever its versions, or NULL. */
static inline tenon_record *index_next_record(connection *self, tenon_cursor *cursor)
{
    if (cursor->at == cursor->count && (cursor->exhausted || !tenon_refill(&self->hot, cursor)))
        return NULL;
    return cursor->records[cursor->at++];
}

#endif
