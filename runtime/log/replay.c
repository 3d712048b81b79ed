/*
 * Nobody reads meanwhile, so replay needs none of what makes a transaction costly. A row has one
 * version, which is changed in place and freed at once, and an entry in its table's first index
 * only. At the end the rows that are left become the inserts of one transaction, which gives them
 * their other entries and fills the views.
 */
#include "runtime/log/replay.h"

#include "runtime/index/index.h"
#include "runtime/memory/region.h"
#include "runtime/row/row.h"
#include "runtime/transaction/transaction.h"
#include "runtime/view/view.h"

tenon_status replay_open(replay *self, tenon_db *db, const change_plans *plans)
{
    size_t row_size = 0, text_count = 0;
    tenon_connection *conn;

    *self = (replay){.plans = plans};
    for (uint32_t i = 0; i < plans->count; i++) {
        const tenon_store *store = plans->tables[i].store;

        if (store->row.size > row_size) row_size = store->row.size;
        if (store->text_count > text_count) text_count = store->text_count;
    }
    self->probe = platform_alloc(row_size);
    self->texts = platform_alloc(text_count * sizeof *self->texts);
    if (!self->probe || !self->texts) return TENON_OUT_OF_MEMORY;
    TENON_TRY(tenon_connect(db, &conn));
    self->conn = connection_of(conn);
    return transaction_start(self->conn, TENON_SNAPSHOT, TRANSACTION_IMPLICIT);
}

void replay_close(replay *self)
{
    platform_free(self->probe);
    platform_free(self->texts);
}

/* Makes the transaction's only write a row that has always been there. */
static void settle(tenon_connection *conn)
{
    atomic_store_explicit(&conn->writes[0].version->stamp, conn->snapshot & ~TENON_DELETED,
                          memory_order_relaxed);
    conn->write_count = 0;
}

static bool pack_key(connection *conn, uint32_t number, const void *row, row_key *key)
{
    const stored_index *index = &conn->db->indexes[number];

    return row_pack(conn, index, row, key);
}

static tenon_status add_entry(connection *conn, uint32_t number, const void *row)
{
    row_key key;

    if (!pack_key(conn, number, row, &key)) return TENON_OUT_OF_MEMORY;
    return tenon_index_add(&conn->hot, number, key.packed.words, key.packed.count);
}

tenon_status replay_insert_row(replay *self, const change_plan *plan, uint32_t table,
                               byte_reader *in)
{
    tenon_connection *conn = &self->conn->hot;
    const tenon_store *store = plan->store;
    void *row = tenon_insert(conn, table, store->row.size);

    if (!row) return TENON_OUT_OF_MEMORY;
    change_read_key(plan, in, row, self->texts);
    change_read_rest(plan, CHANGE_INSERT, in, row, self->texts);
    if (!store->text_count) return TENON_OK;
    return tenon_set_texts(conn, row_texts(row), self->texts, store->text_count);
}

static tenon_status insert_row(replay *self, const change_plan *plan, uint32_t table,
                               byte_reader *in)
{
    tenon_connection *conn = &self->conn->hot;

    TENON_TRY(replay_insert_row(self, plan, table, in));
    TENON_TRY(add_entry(self->conn, plan->store->first_index, conn->writes[0].version));
    settle(conn);
    return TENON_OK;
}

tenon_status replay_read_key(replay *self, const change_plan *plan, byte_reader *in, row_key *key)
{
    const tenon_store *store = plan->store;

    if (plan->key.text_count) memset(self->texts, 0, store->text_count * sizeof *self->texts);
    change_read_key(plan, in, self->probe, self->texts);
    if (plan->key.text_count)
        TENON_TRY(tenon_scratch_texts(&self->conn->hot, row_texts(self->probe), self->texts,
                                      store->text_count));
    return pack_key(self->conn, store->first_index, self->probe, key) ? TENON_OK
                                                                      : TENON_OUT_OF_MEMORY;
}

tenon_status replay_find_row(replay *self, const change_plan *plan, uint32_t table, byte_reader *in,
                             tenon_image *found)
{
    tenon_connection *conn = &self->conn->hot;
    const tenon_store *store = plan->store;
    row_key key;

    TENON_TRY(replay_read_key(self, plan, in, &key));
    uint64_t hash = tenon_key_hash(&key.packed);
    if (tenon_hashed_row(conn, table, store->first_index, hash, TENON_NOW, found) &&
        change_same_key(plan, found->row, self->probe))
        return TENON_OK;
    if (tenon_find(conn, store->first_index, key.packed.words, key.packed.count, hash, TENON_NOW,
                   NULL, found))
        return TENON_OK;
    return conn->failure != TENON_OK ? conn->failure : TENON_DATA_CORRUPTED;
}

bool replay_read_update(replay *self, const change_plan *plan, byte_reader *in, void *row)
{
    /* Most updates change no text, and then the row's own are not even fetched. */
    byte_reader again = *in;

    if (!change_read_rest(plan, CHANGE_UPDATE, in, row, self->texts)) return false;
    for (uint32_t i = 0; i < plan->store->text_count; i++)
        self->texts[i] = tenon_text_at(*row_texts(row), i);
    return change_read_rest(plan, CHANGE_UPDATE, &again, row, self->texts);
}

static tenon_status update_row(replay *self, const change_plan *plan, byte_reader *in, void *row)
{
    const tenon_store *store = plan->store;
    tenon_texts texts;

    if (!replay_read_update(self, plan, in, row)) return TENON_OK;
    TENON_TRY(tenon_set_texts(&self->conn->hot, &texts, self->texts, store->text_count));
    row_free_texts(self->conn, store, row);
    *row_texts(row) = texts;
    return TENON_OK;
}

static tenon_status delete_row(connection *conn, uint32_t table, const tenon_image *image)
{
    const tenon_store *store = store_of(conn, table);

    if (!index_remove_row(conn, store, 1, image->record, image->row)) {
        tenon_no_memory(&conn->hot);
        return TENON_OUT_OF_MEMORY;
    }
    if (store->text_count) row_free_texts(conn, store, image->row);
    heap_free(conn->hot.heap, image->record, sizeof *image->record + store->row.size);
    conn->hot.recent[table] = (tenon_recent){0};
    return TENON_OK;
}

static tenon_status replay_change(replay *self, byte_reader *in)
{
    change_kind kind;
    const change_plan *plan = change_read_head(self->plans, in, &kind);
    tenon_image image;

    if (!plan) return TENON_DATA_CORRUPTED;
    uint32_t table = (uint32_t)(plan - self->plans->tables);
    if (kind == CHANGE_INSERT) return insert_row(self, plan, table, in);
    TENON_TRY(replay_find_row(self, plan, table, in, &image));
    return kind == CHANGE_UPDATE ? update_row(self, plan, in, (void *)image.row)
                                 : delete_row(self->conn, table, &image);
}

tenon_status replay_changes(replay *self, byte_reader changes)
{
    while (changes.at < changes.end && !changes.overrun) TENON_TRY(replay_change(self, &changes));
    scratch_reset(&self->conn->hot);
    return changes.overrun ? TENON_DATA_CORRUPTED : TENON_OK;
}

/* Makes each row an insert again, for its other entries, and leaves it one if `views` need it. */
static tenon_status complete_table(connection *self, uint32_t table, bool views)
{
    tenon_connection *conn = &self->hot;
    const tenon_store *store = store_of(self, table);
    tenon_cursor cursor;

    if (!views && store->index_count == 1) return TENON_OK;
    tenon_seek(conn, &cursor, store->first_index, NULL, 0, NULL, 0, false, 0);
    for (tenon_record *record; (record = index_next_record(self, &cursor));) {
        tenon_version *row = tenon_head(record);

        if (!tenon_reserve_write(conn)) return TENON_OUT_OF_MEMORY;
        tenon_log_write(conn, table, record, row, NULL, 0);
        conn->writes[conn->write_count - 1].keys = 1;
        for (uint32_t i = 1; i < store->index_count; i++)
            TENON_TRY(add_entry(self, store->first_index + i, row));
        if (!views) settle(conn);
    }
    return conn->failure;
}

tenon_status replay_finish(replay *self)
{
    bool views = self->plans->count < self->conn->db->program->store_count;

    for (uint32_t table = 0; table < self->plans->count; table++)
        TENON_TRY(complete_table(self->conn, table, views));
    TENON_TRY(view_fill_and_commit(self->conn));
    tenon_disconnect(&self->conn->hot);
    return TENON_OK;
}
