/*
 * Nobody reads meanwhile, so replay needs none of what makes a transaction costly. A row has one
 * version, which is changed in place and freed at once, and an entry in its table's first index
 * only. The other indexes and the views are built from the rows that are left at the end.
 */
#include "runtime/log/replay.h"

#include "runtime/base/memory/region.h"
#include "runtime/exec/view/view.h"
#include "runtime/mvcc/transaction/transaction.h"
#include "runtime/mvcc/version/index.h"

tenon_status replay_open(replay *self, tenon_db *db, const change_plans *plans)
{
    tenon_connection *conn;

    *self = (replay){.plans = plans};
    self->probe = platform_alloc(plans->largest_row);
    self->texts = platform_alloc(plans->most_columns * sizeof *self->texts);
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

/* Encodes the texts that were just read from between `start` and `end`, if their types need it. */
static tenon_status encode_texts(replay *self, const change_columns *columns, const void *row,
                                 const uint8_t *start, const uint8_t *end)
{
    value_context context = value_context_of(&self->conn->hot);

    for (uint32_t i = 0; i < columns->text_count; i++) {
        const tenon_field *field = columns->encoded[i];
        tenon_text *text = &self->texts[columns->texts[i]];
        tenon_value value;

        if (!field || row_is_null(field, row) ||
            (uintptr_t)text->data - (uintptr_t)start > (size_t)(end - start))
            continue;
        tenon_status status = tenon_check_encoding(&self->conn->hot, *text);
        if (status == TENON_OK) status = value_read(&context, field->type, *text, &value);
        if (status != TENON_OK)
            return status == TENON_OUT_OF_MEMORY ? status : TENON_DATA_CORRUPTED;
        *text = value.as.text;
    }
    return TENON_OK;
}

tenon_status replay_insert_row(replay *self, const change_plan *plan, uint32_t table,
                               byte_reader *in)
{
    tenon_connection *conn = &self->conn->hot;
    const tenon_relation *relation = plan->relation;
    const uint8_t *start = in->at;

    /* The size of the record depends on the texts, so the columns wait in the probe. */
    memset(self->probe, 0, relation->row.size);
    change_read_key(plan, in, self->probe, self->texts);
    change_read_rest(plan, CHANGE_INSERT, in, self->probe, self->texts);
    if (plan->has_encoded) {
        TENON_TRY(encode_texts(self, &plan->key, self->probe, start, in->at));
        TENON_TRY(encode_texts(self, &plan->rest, self->probe, start, in->at));
    }
    void *row = row_insert(conn, table, relation, self->texts);

    if (!row) return TENON_OUT_OF_MEMORY;
    row_copy_fixed(relation, row, self->probe);
    if (!relation->text_count) return TENON_OK;
    return tenon_set_texts(conn, row_texts(relation, row), self->texts, relation->text_count);
}

static tenon_status insert_row(replay *self, const change_plan *plan, uint32_t table,
                               byte_reader *in)
{
    TENON_TRY(replay_insert_row(self, plan, table, in));
    return rebuild_settle_insert(self->conn);
}

tenon_status replay_read_key(replay *self, const change_plan *plan, byte_reader *in, row_key *key)
{
    const tenon_relation *relation = plan->relation;
    const uint8_t *start = in->at;

    if (plan->key.text_count) memset(self->texts, 0, relation->text_count * sizeof *self->texts);
    change_read_key(plan, in, self->probe, self->texts);
    if (plan->has_encoded) TENON_TRY(encode_texts(self, &plan->key, self->probe, start, in->at));
    if (plan->key.text_count)
        TENON_TRY(tenon_scratch_texts(&self->conn->hot, row_texts(relation, self->probe),
                                      self->texts, relation->text_count));
    const stored_index *index = &self->conn->db->storage.indexes[relation->first_index];
    return row_pack(&self->conn->hot, index, self->probe, key) ? TENON_OK : TENON_OUT_OF_MEMORY;
}

tenon_status replay_find_row(replay *self, const change_plan *plan, uint32_t table, byte_reader *in,
                             tenon_image *found)
{
    tenon_connection *conn = &self->conn->hot;
    const tenon_relation *relation = plan->relation;
    row_key key;

    TENON_TRY(replay_read_key(self, plan, in, &key));
    uint64_t hash = tenon_key_hash(&key.packed);
    if (tenon_hashed_row(conn, table, relation->first_index, hash, TENON_NOW, found) &&
        change_same_key(plan, found->row, self->probe))
        return TENON_OK;
    if (tenon_find(conn, relation->first_index, key.packed.words, key.packed.count, hash, TENON_NOW,
                   NULL, found))
        return TENON_OK;
    return conn->failure != TENON_OK ? conn->failure : TENON_DATA_CORRUPTED;
}

tenon_status replay_read_update(replay *self, const change_plan *plan, byte_reader *in, void *row,
                                bool *has_texts)
{
    /* Most updates change no text, and then the row's own are not even fetched. */
    byte_reader again = *in;
    const uint8_t *start = in->at;

    *has_texts = change_read_rest(plan, CHANGE_UPDATE, in, row, self->texts);
    if (!*has_texts) return TENON_OK;
    /* The row is about to be overwritten, with any texts that lie in it. */
    memcpy((tenon_version *)self->probe + 1, (tenon_version *)row + 1,
           row_size(plan->relation, row) - sizeof(tenon_version));
    row_list_texts(plan->relation, self->probe, self->texts);
    change_read_rest(plan, CHANGE_UPDATE, &again, row, self->texts);
    return plan->has_encoded ? encode_texts(self, &plan->rest, row, start, in->at) : TENON_OK;
}

static tenon_status update_row(replay *self, const change_plan *plan, byte_reader *in, void *row)
{
    const tenon_relation *relation = plan->relation;
    bool has_texts;

    TENON_TRY(replay_read_update(self, plan, in, row, &has_texts));
    if (!has_texts) return TENON_OK;
    const void *former = row_block(relation, row);

    TENON_TRY(tenon_set_texts(&self->conn->hot, row_texts(relation, row), self->texts,
                              relation->text_count));
    row_free_block(&self->conn->hot, relation, former);
    return TENON_OK;
}

static tenon_status delete_row(connection *conn, uint32_t table, const tenon_image *image)
{
    const tenon_relation *relation = relation_of(conn, table);

    if (!index_remove_row(conn, relation, 1, image->record, image->row))
        return error_no_memory(&conn->hot);
    row_free_block(&conn->hot, relation, row_block(relation, image->row));
    records_unlist(image->record);
    records_free(&conn->db->storage.relations[table].records, conn->hot.heap, image->record,
                 sizeof *image->record + row_size(relation, image->row));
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
    while (changes.at < changes.end && !changes.overrun) {
        TENON_TRY(replay_change(self, &changes));
        scratch_reset(&self->conn->hot);
        if (self->conn->garbage.sealed.count) rebuild_free_garbage(self->conn);
    }
    return changes.overrun ? TENON_DATA_CORRUPTED : TENON_OK;
}
