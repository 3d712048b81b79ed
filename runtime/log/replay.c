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

tenon_status replay_open(replay *self, tenon_db *db)
{
    tenon_connection *conn;

    *self = (replay){0};
    TENON_TRY(tenon_connect(db, &conn));
    self->conn = connection_of(conn);
    return transaction_start(self->conn, TENON_SNAPSHOT, TRANSACTION_IMPLICIT);
}

void replay_close(replay *self)
{
    targets_free(&self->targets);
}

/* Takes a value from its public form to the one in which it is stored. */
static tenon_status encode_value(replay *self, const tenon_field *field, tenon_value *value)
{
    value_context context = value_context_of(&self->conn->hot);

    if (value->null || !value_is_encoded(field->type.kind)) return TENON_OK;
    tenon_status status = tenon_check_encoding(&self->conn->hot, value->as.text);

    if (status == TENON_OK) status = value_read(&context, field->type, value->as.text, value);
    return status == TENON_OK || status == TENON_OUT_OF_MEMORY ? status : TENON_DATA_CORRUPTED;
}

/* Encodes the texts that were just read from between `start` and `end`, if their types need it. */
static tenon_status encode_texts(replay *self, const change_columns *columns, const void *row,
                                 const uint8_t *start, const uint8_t *end)
{
    for (uint32_t i = 0; i < columns->text_count; i++) {
        const tenon_field *field = columns->encoded[i];
        tenon_text *text = &self->targets.texts[columns->texts[i]];
        tenon_value value = {.as.text = *text};

        if (!field || row_is_null(field, row) ||
            (uintptr_t)text->data - (uintptr_t)start > (size_t)(end - start))
            continue;
        TENON_TRY(encode_value(self, field, &value));
        *text = value.as.text;
    }
    return TENON_OK;
}

/* ---- Changes in another format than the table's own layout ---- */

/* The field of the flat row that has the relation's column, or NULL. */
static const tenon_field *flat_field(const change_target *target, uint32_t column)
{
    uint32_t source = target->sources ? target->sources[column] : column;

    return source == TENON_END ? NULL : &target->plan->relation->row.fields[source];
}

tenon_status replay_read_values(replay *self, const change_target *target, byte_reader *in,
                                const void *old)
{
    const tenon_relation *relation = relation_of(self->conn, target->relation);
    change_targets *room = &self->targets;

    targets_read_flat(room, target->plan, old ? CHANGE_UPDATE : CHANGE_INSERT, in);
    for (uint32_t i = 0; i < relation->row.count && !in->overrun; i++) {
        const tenon_field *field = &relation->row.fields[i], *flat = flat_field(target, i);

        if (old && (!flat || change_is_in_key(relation, i) || !targets_flat_has(room, flat))) {
            room->values[i] = row_get(field, old);
            continue;
        }
        room->values[i] = flat ? targets_flat_value(room, flat) : target->missing[i];
        /* A column that is now `not null` gets its value from a later record. */
        if (room->values[i].null && row_field_is_text(field))
            room->values[i].as.text = (tenon_text){"", 0};
        TENON_TRY(encode_value(self, field, &room->values[i]));
    }
    return in->overrun ? TENON_DATA_CORRUPTED : TENON_OK;
}

/* Gives `targets.row` the key, whose columns are never added ones. */
static tenon_status read_flat_key(replay *self, const change_target *target, byte_reader *in)
{
    const tenon_relation *relation = relation_of(self->conn, target->relation);
    const tenon_index *key = &relation->indexes[0];
    change_targets *room = &self->targets;
    tenon_text *texts = tenon_scratch(&self->conn->hot, (relation->text_count + 1) * sizeof *texts);

    if (!texts) return TENON_OUT_OF_MEMORY;
    memset(texts, 0, relation->text_count * sizeof *texts);
    memset(room->row, 0, relation->row.size);
    targets_read_flat(room, target->plan, CHANGE_DELETE, in);
    for (uint32_t i = 0; i < key->part_count; i++) {
        const tenon_field *field = &relation->row.fields[key->parts[i].column];
        tenon_value value = targets_flat_value(room, flat_field(target, key->parts[i].column));

        TENON_TRY(encode_value(self, field, &value));
        if (row_field_is_text(field))
            texts[field->text_number] = value.as.text;
        else
            row_set(field, room->row, &value);
    }
    if (!relation->texts_at) return TENON_OK;
    return tenon_scratch_texts(&self->conn->hot, row_texts(relation, room->row), texts,
                               relation->text_count);
}

/* ---- Decoding ---- */

tenon_status replay_insert_row(replay *self, const change_target *target, byte_reader *in)
{
    tenon_connection *conn = &self->conn->hot;
    const change_plan *plan = target->plan;
    uint32_t table = target->relation;
    const tenon_relation *relation = relation_of(self->conn, table);
    const uint8_t *start = in->at;

    if (target->is_flat) {
        TENON_TRY(replay_read_values(self, target, in, NULL));
        return row_write_values(conn, table, relation, self->targets.values, NULL);
    }
    /* The size of the record depends on the texts, so the columns wait in the probe. */
    memset(self->targets.row, 0, relation->row.size);
    change_read_key(plan, in, self->targets.row, self->targets.texts);
    change_read_rest(plan, CHANGE_INSERT, in, self->targets.row, self->targets.texts);
    if (plan->has_encoded) {
        TENON_TRY(encode_texts(self, &plan->key, self->targets.row, start, in->at));
        TENON_TRY(encode_texts(self, &plan->rest, self->targets.row, start, in->at));
    }
    void *row = row_insert(conn, table, relation, self->targets.texts);

    if (!row) return TENON_OUT_OF_MEMORY;
    row_copy_fixed(relation, row, self->targets.row);
    if (!relation->text_count) return TENON_OK;
    return tenon_set_texts(conn, row_texts(relation, row), self->targets.texts,
                           relation->text_count);
}

static tenon_status read_own_key(replay *self, const change_plan *plan, byte_reader *in)
{
    const tenon_relation *relation = plan->relation;
    const uint8_t *start = in->at;

    if (plan->key.text_count)
        memset(self->targets.texts, 0, relation->text_count * sizeof *self->targets.texts);
    change_read_key(plan, in, self->targets.row, self->targets.texts);
    if (plan->has_encoded)
        TENON_TRY(encode_texts(self, &plan->key, self->targets.row, start, in->at));
    if (!plan->key.text_count) return TENON_OK;
    return tenon_scratch_texts(&self->conn->hot, row_texts(relation, self->targets.row),
                               self->targets.texts, relation->text_count);
}

tenon_status replay_read_key(replay *self, const change_target *target, byte_reader *in,
                             row_key *key)
{
    const stored_index *index =
        index_of(self->conn, relation_of(self->conn, target->relation)->first_index);

    TENON_TRY(target->is_flat ? read_flat_key(self, target, in)
                              : read_own_key(self, target->plan, in));
    return row_pack(&self->conn->hot, index, self->targets.row, key) ? TENON_OK
                                                                     : TENON_OUT_OF_MEMORY;
}

tenon_status replay_find_row(replay *self, const change_target *target, byte_reader *in,
                             tenon_image *found)
{
    tenon_connection *conn = &self->conn->hot;
    uint32_t index = relation_of(self->conn, target->relation)->first_index;
    row_key key;

    TENON_TRY(replay_read_key(self, target, in, &key));
    uint64_t hash = tenon_key_hash(&key.packed);
    if (tenon_hashed_row(conn, target->relation, index, hash, TENON_NOW, found) &&
        (target->is_flat ? index_agree(index_of(self->conn, index), found->row, self->targets.row)
                         : change_same_key(target->plan, found->row, self->targets.row)))
        return TENON_OK;
    if (tenon_find(conn, index, key.packed.words, key.packed.count, hash, TENON_NOW, NULL, found))
        return TENON_OK;
    return conn->failure != TENON_OK ? conn->failure : TENON_DATA_CORRUPTED;
}

tenon_status replay_read_update(replay *self, const change_plan *plan, byte_reader *in, void *row,
                                bool *has_texts)
{
    /* Most updates change no text, and then the row's own are not even fetched. */
    byte_reader again = *in;
    const uint8_t *start = in->at;

    *has_texts = change_read_rest(plan, CHANGE_UPDATE, in, row, self->targets.texts);
    if (!*has_texts) return TENON_OK;
    /* The row is about to be overwritten, with any texts that lie in it. */
    memcpy((tenon_version *)self->targets.row + 1, (tenon_version *)row + 1,
           row_size(plan->relation, row) - sizeof(tenon_version));
    row_list_texts(plan->relation, self->targets.row, self->targets.texts);
    change_read_rest(plan, CHANGE_UPDATE, &again, row, self->targets.texts);
    return plan->has_encoded ? encode_texts(self, &plan->rest, row, start, in->at) : TENON_OK;
}

/* ---- In place ---- */

static tenon_status update_row(replay *self, const change_plan *plan, byte_reader *in, void *row)
{
    const tenon_relation *relation = plan->relation;
    bool has_texts;

    TENON_TRY(replay_read_update(self, plan, in, row, &has_texts));
    if (!has_texts) return TENON_OK;
    const void *former = row_block(relation, row);

    TENON_TRY(tenon_set_texts(&self->conn->hot, row_texts(relation, row), self->targets.texts,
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
    records_free(&stored_in(conn, table)->records, conn->hot.heap, image->record,
                 sizeof *image->record + row_size(relation, image->row));
    conn->hot.recent[table] = (tenon_recent){0};
    return TENON_OK;
}

/* Puts a row with `targets.values` in the place of `old`. */
static tenon_status replace_row(replay *self, uint32_t table, const tenon_image *old)
{
    TENON_TRY(row_write_values(&self->conn->hot, table, relation_of(self->conn, table),
                               self->targets.values, NULL));
    TENON_TRY(delete_row(self->conn, table, old));
    return rebuild_settle_insert(self->conn);
}

static tenon_status replay_change(replay *self, byte_reader *in)
{
    change_kind kind;
    const change_target *target = targets_read_head(&self->targets, in, &kind);
    byte_reader whole = *in;
    tenon_image image;

    if (!target) return TENON_DATA_CORRUPTED;
    if (target->relation == TENON_NO_ID) {
        targets_read_flat(&self->targets, target->plan, kind, in);
        return TENON_OK;
    }
    if (kind == CHANGE_INSERT) {
        TENON_TRY(replay_insert_row(self, target, in));
        return rebuild_settle_insert(self->conn);
    }
    TENON_TRY(replay_find_row(self, target, in, &image));
    if (kind == CHANGE_DELETE) return delete_row(self->conn, target->relation, &image);
    if (!target->is_flat) return update_row(self, target->plan, in, (void *)image.row);
    *in = whole;
    TENON_TRY(replay_read_values(self, target, in, image.row));
    return replace_row(self, target->relation, &image);
}

static void tidy_up(replay *self)
{
    scratch_reset(&self->conn->hot);
    if (self->conn->garbage.sealed.count) rebuild_free_garbage(self->conn);
}

tenon_status replay_changes(replay *self, byte_reader changes)
{
    while (changes.at < changes.end && !changes.overrun) {
        TENON_TRY(replay_change(self, &changes));
        tidy_up(self);
    }
    return changes.overrun ? TENON_DATA_CORRUPTED : TENON_OK;
}

/* ---- Hidden columns that the log lacks ---- */

/* An expression may fail in a later release. The row then stays as it is, for verify to report. */
static tenon_status compute_row(replay *self, uint32_t table, tenon_record *record)
{
    tenon_connection *conn = &self->conn->hot;
    const tenon_shape *shape = &relation_of(self->conn, table)->row;
    tenon_hidden request = {table, tenon_head(record), self->targets.values};

    for (uint32_t i = 0; i < shape->count; i++)
        request.values[i] = row_get(&shape->fields[i], request.row);
    tenon_status status = self->conn->schema.program->compute_hidden(conn, &request);

    if (status != TENON_OK) return error_is_about_data(status) ? conn->failure : status;
    return replace_row(self, table, &(tenon_image){request.row, .record = record});
}

/* The rows are listed first, since a scan would meet those that replace them. */
tenon_status replay_compute_hidden(replay *self, uint32_t table)
{
    byte_buffer records = {0};
    tenon_status status = TENON_OK;
    tenon_cursor cursor;

    index_seek_all(self->conn, &cursor, relation_of(self->conn, table)->first_index);
    for (tenon_record *record;
         status == TENON_OK && (record = index_next_record(self->conn, &cursor));)
        if (!bytes_append(&records, (const void *)&record, sizeof(tenon_record *)))
            status = error_no_memory(&self->conn->hot);
    for (size_t i = 0; status == TENON_OK && i < records.size / sizeof(tenon_record *); i++) {
        status = compute_row(self, table, ((tenon_record **)(void *)records.data)[i]);
        tidy_up(self);
    }
    bytes_free(&records);
    return status;
}
