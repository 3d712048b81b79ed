#include "runtime/mvcc/version/index.h"

#include "runtime/mvcc/version/directory.h"
#include "runtime/mvcc/version/prefetch.h"
#include "runtime/mvcc/version/record.h"

bool index_agree(const stored_index *index, const void *a, const void *b)
{
    for (size_t i = 0; i < index->declared->part_count; i++) {
        const uint16_t column[] = {index->declared->parts[i].column, TENON_END};
        if (!row_agree(index->relation, a, b, column)) return false;
    }
    return true;
}

bool index_exempts(const stored_index *index, const void *row)
{
    if (index_omits(index, row)) return true;
    if (index->declared->nulls_not_distinct) return false;
    for (size_t i = 0; i < index->declared->part_count; i++)
        if (row_is_null(&index->relation->row.fields[index->declared->parts[i].column], row))
            return true;
    return false;
}

/* A write that changes keys holds the record once. False without memory. */
static bool mark_rekeyed(connection *self, const tenon_write *write, const stored_index *index)
{
    if (!write->keys) return record_hold(self, write->record, index->rekeyed);
    if (!record_is_rekeyed(write->record, index))
        atomic_fetch_or_explicit(&write->record->word, index->rekeyed, memory_order_relaxed);
    return true;
}

tenon_status tenon_index_add(tenon_connection *conn, uint32_t index, const uint64_t *key,
                             size_t words)
{
    connection *self = connection_of(conn);
    const stored_index *stored = index_of(self, index);
    tenon_write *write = &conn->writes[conn->write_count - 1];
    bool moves = tenon_older(write->version) != NULL;

    /* The key may be cut short, and then its entry could never be found again. */
    if (TENON_UNLIKELY(conn->failure != TENON_OK)) return conn->failure;
    /* Whoever finds the new entry sees this mark, by way of the tree's own ordering. */
    if (moves && !mark_rekeyed(self, write, stored)) return error_no_memory(conn);

    assert(stored->relation_number == write->relation && !(write->keys & stored->bit));
    if (index_omits(stored, write->version)) {
        write->keys |= stored->bit;
        return TENON_OK;
    }
    tree_outcome outcome = (moves ? tree_insert : tree_insert_new)(
        stored->entries, &self->storage.tree_user, prefetch_finger(self, index),
        (tree_key){key, words}, write->record);
    if (TENON_UNLIKELY(outcome == TREE_NO_MEMORY)) {
        if (moves && !write->keys) record_release(self, write->record, 1);
        return error_no_memory(conn);
    }
    if (!moves && stored->bit == 1) records_list(write->record);
    write->keys |= stored->bit;
    write->contested |= outcome == TREE_SHARED && stored->declared->unique;
    return TENON_OK;
}

tenon_status index_add_row(connection *self)
{
    const tenon_write *write = &self->hot.writes[self->hot.write_count - 1];
    const tenon_relation *relation = relation_of(self, write->relation);
    const tenon_version *row = write->version;

    for (uint32_t i = 0; i < relation->index_count; i++) {
        const stored_index *index = index_of(self, relation->indexes[i].id);
        row_key key;

        if (tenon_older(row) && index_agree(index, tenon_older(row), row)) continue;
        if (!row_pack(&self->hot, index, row, &key)) return TENON_OUT_OF_MEMORY;
        TENON_TRY(
            tenon_index_add(&self->hot, index->declared->id, key.packed.words, key.packed.count));
    }
    return TENON_OK;
}

bool index_remove_row(connection *self, const tenon_relation *relation, uint64_t keys,
                      tenon_record *record, const void *row)
{
    tenon_status failure = self->hot.failure;
    bool removed = true;

    self->keeps_error = true;
    for (; keys; keys &= keys - 1)
        TENON_THEN_FREE (&self->hot, mark) {
            const stored_index *index = index_by_bit(relation, keys);
            tree_finger spare, *finger = &spare;
            row_key key;

            self->hot.failure = TENON_OK;
            if (index_omits(index, row)) continue;
            if (!row_pack(&self->hot, index, row, &key)) {
                removed = false;
                continue;
            }
            if (index->declared->unique)
                directory_evict(index, tenon_key_hash(&key.packed), record);
            if (TENON_LIKELY(index_is_known(self, index)))
                finger = prefetch_finger(self, index->declared->id);
            else
                spare = (tree_finger){0};
            tree_remove(index->entries, &self->storage.tree_user, finger, row_tree_key(&key),
                        record);
        }
    self->keeps_error = false;
    self->hot.failure = failure;
    return removed;
}

/* A scan is likely to read some columns of each row, but perhaps not all of a long one. */
static void prefetch_batch(const connection *self, tenon_cursor *cursor)
{
    if (cursor->count < 2) return;
    size_t size = index_of(self, cursor->index)->relation->row.size;
    size_t reach =
        sizeof(tenon_record) + (size < CACHE_LINE ? size : CACHE_LINE - sizeof(uint64_t)) - 1;

    for (uint32_t i = 0; i < cursor->count; i++) {
        __builtin_prefetch(cursor->records[i]);
        __builtin_prefetch((const char *)cursor->records[i] + reach);
    }
    tree_prefetch_next(cursor);
}

void tenon_seek(tenon_connection *conn, tenon_cursor *cursor, uint32_t index, const uint64_t *low,
                size_t low_words, const uint64_t *high, size_t high_words, bool backward,
                size_t wanted)
{
    connection *self = connection_of(conn);

    cursor->index = index;
    cursor->rekeyed = index_of(self, index)->rekeyed;
    tree_seek(index_of(self, index)->entries, &self->storage.indexes[index].finger, cursor,
              (tree_key){low, low_words}, (tree_key){high, high_words}, backward, wanted);
    prefetch_batch(self, cursor);
}

bool tenon_refill(tenon_connection *conn, tenon_cursor *cursor)
{
    if (tenon_poll(conn) != TENON_OK || !tree_refill(cursor)) return false;
    prefetch_batch(connection_of(conn), cursor);
    return true;
}
