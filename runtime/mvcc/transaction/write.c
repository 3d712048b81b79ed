/* The slow paths of writing: contended rows, deletes and unique keys. */
#include "runtime/mvcc/lock/lock.h"
#include "runtime/mvcc/transaction/transaction.h"
#include "runtime/mvcc/version/index.h"
#include "runtime/mvcc/version/quota.h"
#include "runtime/mvcc/version/record.h"
#include "runtime/mvcc/version/shrink.h"

#include <string.h>

enum { FIRST_WRITE_CAPACITY = 256 };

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
    char key[sizeof self->error.key] = "this key";
    bool shows = connection_may_read(self, index->relation->name);

    if (shows) row_describe_key(index->relation, index->declared, row, key, sizeof key);
    tenon_raise(&self->hot, TENON_UNIQUE_VIOLATION,
                "\"%s\" already has a row with %s, and unique key \"%s\" allows only one",
                index->relation->name, key, index->declared->name);
    ERROR_PRINT(self->error.table, "%s", index->relation->name);
    ERROR_PRINT(self->error.constraint, "%s", index->declared->name);
    if (self->settings.postgresql_rules)
        error_reword(&self->error, "duplicate key value violates unique constraint \"%s\"",
                     index->declared->name);
    if (!shows) return TENON_UNIQUE_VIOLATION;
    ERROR_PRINT(self->error.key, "%s", key);
    row_describe_duplicate(index->relation, index->declared, row, "already exists",
                           self->error.detail, sizeof self->error.detail);
    return TENON_UNIQUE_VIOLATION;
}

static tenon_status check_key(connection *self, uint32_t number, const tenon_record *record,
                              const void *row)
{
    tenon_connection *conn = &self->hot;
    const stored_index *index = index_of(self, number);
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

typedef enum key_choice { KEYS_FIRM, KEYS_IMMEDIATE, KEYS_DEFERRED } key_choice;

static bool is_chosen(connection *self, const stored_index *index, key_choice choice)
{
    return choice == KEYS_FIRM ? !index->declared->deferrable
                               : index_is_deferred(self, index) == (choice == KEYS_DEFERRED);
}

static tenon_status check_keys(tenon_connection *conn, size_t at, key_choice choice)
{
    connection *self = connection_of(conn);
    const tenon_write *write = &conn->writes[at];
    const tenon_relation *relation = relation_of(self, write->relation);
    const void *row = tenon_row_of(tenon_head(write->record));

    if (!row || !relation_is_live(self, write->relation)) return TENON_OK;
    tenon_fence();
    for (uint64_t keys = write->keys & index_all(relation); keys; keys &= keys - 1) {
        uint32_t number = index_by_bit(relation, keys)->declared->id;
        const stored_index *index = index_of(self, number);
        /* Null is a group like any other, but in a declared key it equals nothing. */
        bool exempt = number != relation->first_index &&
                      (index_exempts(index, row) || (relation->kind != TENON_RELATION_TABLE &&
                                                     self->transaction.repeats_writes));

        if (index->declared->unique && !exempt && is_chosen(self, index, choice))
            TENON_TRY(check_key(self, number, write->record, row));
    }
    return TENON_OK;
}

tenon_status tenon_check_contested(tenon_connection *conn, size_t at)
{
    return check_keys(conn, at, KEYS_IMMEDIATE);
}

tenon_status transaction_check_firm_keys(connection *self, size_t at)
{
    return check_keys(&self->hot, at, KEYS_FIRM);
}

tenon_status tenon_check_deferred_unique(tenon_connection *conn, size_t at)
{
    return conn->writes[at].contested ? check_keys(conn, at, KEYS_DEFERRED) : TENON_OK;
}
