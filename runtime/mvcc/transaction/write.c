/* The slow paths of writing: contended rows, deletes, unique keys and ids. */
#include "runtime/mvcc/lock/lock.h"
#include "runtime/mvcc/transaction/transaction.h"
#include "runtime/mvcc/version/index.h"
#include "runtime/mvcc/version/quota.h"
#include "runtime/mvcc/version/record.h"
#include "runtime/mvcc/version/shrink.h"

#include <string.h>

enum { FIRST_WRITE_CAPACITY = 256, IDS_TAKEN_SINGLY = 64, LARGEST_ID_RANGE = 16384 };

bool tenon_grow_writes(tenon_connection *conn)
{
    /* Copying touches fresh memory twice, and room that is never used costs nothing. */
    size_t capacity = conn->write_capacity ? 4 * conn->write_capacity : FIRST_WRITE_CAPACITY;
    tenon_write *writes = heap_alloc(conn->heap, capacity * sizeof *writes);

    if (!writes) return tenon_no_memory(conn) != NULL;
    if (conn->writes) {
        memcpy(writes, conn->writes, conn->write_count * sizeof *writes);
        heap_free(conn->heap, conn->writes, conn->write_capacity * sizeof *writes);
    }
    conn->writes = writes;
    conn->write_capacity = capacity;
    return true;
}

tenon_status tenon_publish_contended(tenon_connection *conn)
{
    const tenon_write *write = &conn->writes[conn->write_count - 1];
    bool exclusive = tenon_is_own_since(conn, tenon_older(write->version), 0);

    while (!write->published) {
        TENON_TRY(
            tenon_await_latest(conn, write->relation, write->record, tenon_older(write->version)));
        tenon_set_older(write->version,
                        record_follow_move(write->record, tenon_older(write->version)));
        if (exclusive || !tenon_is_locked(write->record)) {
            tenon_try_publish(conn, exclusive ? 0 : TENON_LOCKED);
        } else {
            TENON_TRY(lock_row_for_write(connection_of(conn), write));
            exclusive = true;
        }
    }
    return TENON_OK;
}

tenon_status transaction_draft_deletion(connection *self, uint32_t relation, const tenon_image *old)
{
    tenon_connection *conn = &self->hot;

    if (self->db->storage.memory_limit) quota_note_deletion(self);
    shrink_note_deletion(self, relation);
    if (!tenon_reserve_write(conn)) return TENON_OUT_OF_MEMORY;
    tenon_version *deletion = tenon_alloc_version(conn, old->row, sizeof *deletion);
    if (!deletion) return error_no_memory(conn);
    tenon_log_write(conn, relation, old->record, deletion, old->row, TENON_DELETED);
    return TENON_OK;
}

tenon_status tenon_delete(tenon_connection *conn, uint32_t relation, const tenon_image *old)
{
    TENON_TRY(transaction_draft_deletion(connection_of(conn), relation, old));
    return tenon_publish(conn);
}

bool tenon_changed_columns(const tenon_connection *conn, uint32_t relation,
                           const tenon_record *record, size_t start, tenon_columns columns)
{
    const tenon_version *before = tenon_head(record);
    const void *after = tenon_row_of(before);

    while (before && tenon_is_own_since(conn, before, start)) before = tenon_older(before);
    return !before || !after ||
           !row_agree(relation_of(connection_of(conn), relation), before, after, columns);
}

/* ---- Unique keys ---- */

static tenon_status unique_violation(connection *self, const stored_index *index, const void *row)
{
    char key[sizeof self->error.key];

    row_describe_key(index->relation, index->declared, row, key, sizeof key);
    tenon_raise(&self->hot, TENON_UNIQUE_VIOLATION,
                "\"%s\" already has a row with %s, and unique key \"%s\" allows only one",
                index->relation->name, key, index->declared->name);
    ERROR_PRINT(self->error.table, "%s", index->relation->name);
    ERROR_PRINT(self->error.constraint, "%s", index->declared->name);
    ERROR_PRINT(self->error.key, "%s", key);
    return TENON_UNIQUE_VIOLATION;
}

static tenon_status check_key(connection *self, uint32_t number, const tenon_record *record,
                              const void *row)
{
    tenon_connection *conn = &self->hot;
    const stored_index *index = &self->db->storage.indexes[number];
    size_t parts = index->declared->part_count;
    tenon_image image = {0}, suspect = {0};
    tenon_cursor cursor;
    row_key key;

    uint16_t *reads = tenon_scratch(conn, (parts + 1) * sizeof *reads);
    if (!reads || !row_pack(&self->hot, index, row, &key)) return TENON_OUT_OF_MEMORY;
    for (size_t i = 0; i < parts; i++) reads[i] = index->declared->parts[i].column;
    reads[parts] = TENON_END;

    index_seek_key(self, &cursor, number, key.packed.words, key.packed.count);
    while (tenon_next_flagged(conn, &cursor, TENON_NOW, reads, &image)) {
        if (image.record == record) continue;
        if (image.bits == TENON_STABLE) return unique_violation(self, index, row);
        if (row_has_key(&self->hot, index, image.row, row_tree_key(&key)))
            TENON_SUSPECT(&suspect, image.bits, &image);
    }
    if (!suspect.row) return TENON_OK;
    return tenon_judge(conn, &(tenon_sink){"unique key", index->declared->name}, &suspect);
}

tenon_status tenon_check_contested(tenon_connection *conn, size_t at)
{
    connection *self = connection_of(conn);
    const tenon_write *write = &conn->writes[at];
    const tenon_relation *relation = relation_of(self, write->relation);
    const void *row = tenon_row_of(tenon_head(write->record));

    if (!row) return TENON_OK;
    tenon_fence();
    for (uint64_t keys = write->keys; keys; keys &= keys - 1) {
        uint32_t number = relation->indexes[__builtin_ctzll(keys)].id;
        const stored_index *index = &self->db->storage.indexes[number];
        /* Null is a group like any other, but in a declared key it equals nothing. */
        bool exempt = number != relation->first_index &&
                      (index_has_null(index, row) || (relation->kind != TENON_RELATION_TABLE &&
                                                      self->transaction.repeats_writes));

        if (index->declared->unique && !exempt)
            TENON_TRY(check_key(self, number, write->record, row));
    }
    return TENON_OK;
}

/* ---- Ids ---- */

int64_t tenon_next_id(tenon_connection *conn, uint32_t sequence)
{
    connection *self = connection_of(conn);
    id_range *range = &self->storage.ids[sequence];

    if (range->next == range->end) {
        /* Hidden ids come in ever larger ranges, so that busy writers share no leaf and no counter.
         */
        bool ranged =
            self->db->program->sequences[sequence].hidden && range->taken >= IDS_TAKEN_SINGLY;
        int64_t count = !ranged                           ? 1
                        : range->taken < LARGEST_ID_RANGE ? range->taken
                                                          : LARGEST_ID_RANGE;
        uint64_t last = atomic_fetch_add_explicit(&self->db->storage.sequences[sequence].value,
                                                  (uint64_t)count, memory_order_relaxed);

        if (last >= (uint64_t)(INT64_MAX - count)) return 0;
        if (self->db->hooks.log &&
            !self->db->hooks.log->reserve_ids(self, sequence, last + (uint64_t)count))
            return 0;
        *range = (id_range){(int64_t)last + 1, (int64_t)last + 1 + count, range->taken + count};
    }
    return range->next++;
}

void tenon_skip_ids(tenon_connection *conn, uint32_t sequence, int64_t used)
{
    _Atomic uint64_t *last = &connection_of(conn)->db->storage.sequences[sequence].value;
    uint64_t seen = atomic_load_explicit(last, memory_order_relaxed);

    if (database_is_replica(connection_of(conn)->db)) return;
    while (used > 0 && seen < (uint64_t)used &&
           !atomic_compare_exchange_weak_explicit(last, &seen, (uint64_t)used, memory_order_relaxed,
                                                  memory_order_relaxed))
        continue;
    if (connection_of(conn)->db->hooks.log && used > 0)
        connection_of(conn)->db->hooks.log->reserve_ids(connection_of(conn), sequence,
                                                        (uint64_t)used);
}
