/* The hash table in front of a unique index's tree. */
#ifndef RUNTIME_MVCC_VERSION_DIRECTORY_H
#define RUNTIME_MVCC_VERSION_DIRECTORY_H

#include "runtime/mvcc/state/database.h"

uintptr_t directory_empty(void);

/* The caller's transaction sees the record with this key. */
void directory_fill(connection *self, uint32_t index, tree_key key, uint64_t hash,
                    tenon_record *record);

/* The record is losing a key of this hash. */
void directory_evict(const stored_index *index, uint64_t hash, const tenon_record *record);

size_t directory_bytes(const stored_index *index);

/* Frees the hash table, of an index that nobody else uses. */
void directory_drop(connection *self, const stored_index *index);

/* Replaces a table that is far too large for what its index has left, and says if it did. */
bool directory_shrink(connection *self, uint32_t index);

#endif
