/*
 * Opening must take hardly more memory than the open database, so nothing here gathers rows.
 * Relations are built one at a time, each from those before it:
 *
 * 1. Generated code yields a view's rows one by one. Each is inserted at once, or added to its
 *    group in place. It has one version, and is in no list of writes.
 * 2. The groups get their minima and maxima.
 * 3. The relation's other indexes are built, one at a time. No key is checked: a view may have
 *    duplicates that an earlier release did not see.
 *
 * Rows arrive in another order than they were written in, which can leave an index half empty where
 * it had been full. Under a memory limit, such an index is therefore packed.
 */
#include "runtime/exec/view/view.h"

#include "runtime/base/memory/region.h"
#include "runtime/mvcc/transaction/transaction.h"
#include "runtime/mvcc/version/directory.h"
#include "runtime/mvcc/version/garbage.h"
#include "runtime/mvcc/version/index.h"
#include "runtime/mvcc/version/prefetch.h"

/* ---- Indexes ---- */

tenon_status rebuild_add_entry(connection *self, const stored_index *index, tenon_record *record,
                               const void *row, bool *is_shared)
{
    tree_outcome outcome = TREE_ALONE;
    row_key key;

    if (!index_omits(index, row))
        TENON_THEN_FREE (&self->hot, mark)
            outcome =
                !row_pack(&self->hot, index, row, &key)
                    ? TREE_NO_MEMORY
                    : (self->schema.standins ? tree_insert : tree_insert_new)(
                          index->entries, &self->storage.tree_user,
                          prefetch_finger(self, index->declared->id), row_tree_key(&key), record);
    *is_shared = outcome == TREE_SHARED;
    return outcome == TREE_NO_MEMORY ? error_no_memory(&self->hot) : TENON_OK;
}

static tenon_status add_entry(connection *self, uint32_t number, tenon_record *record)
{
    bool is_shared;

    return rebuild_add_entry(self, index_of(self, number), record, tenon_head(record), &is_shared);
}

static tenon_status refuse_duplicate(connection *self, const stored_index *index, const void *row)
{
    tenon_error *error = &self->error;
    char key[sizeof error->key];

    row_describe_key(index->relation, index->declared, row, key, sizeof key);
    tenon_raise(&self->hot, TENON_UNIQUE_VIOLATION,
                "could not create unique index \"%s\": \"%s\" has several rows with %s",
                index->declared->name, index->relation->name, key);
    ERROR_PRINT(error->table, "%s", index->relation->name);
    ERROR_PRINT(error->constraint, "%s", index->declared->name);
    ERROR_PRINT(error->key, "%s", key);
    row_describe_duplicate(index->relation, index->declared, row, "is duplicated", error->detail,
                           sizeof error->detail);
    return TENON_UNIQUE_VIOLATION;
}

tenon_status rebuild_check_unique(connection *self, const stored_index *index, const void *row)
{
    size_t count = 0;
    tenon_cursor cursor;
    tenon_image image;
    row_key key;

    if (!index->declared->unique || !tenon_row_of(row) || index_exempts(index, row))
        return TENON_OK;
    TENON_THEN_FREE (&self->hot, mark) {
        if (!row_pack(&self->hot, index, row, &key)) return TENON_OUT_OF_MEMORY;
        index_seek_key(self, &cursor, index->declared->id, key.packed.words, key.packed.count);
        while (count < 2 && tenon_next_row(&self->hot, &cursor, TENON_NOW, &image)) count++;
    }
    return count < 2 ? TENON_OK : refuse_duplicate(self, index, row);
}

tenon_status rebuild_settle_insert(connection *self)
{
    tenon_connection *conn = &self->hot;
    const tenon_write *write = &conn->writes[--conn->write_count];

    atomic_store_explicit(&write->version->stamp, STAMP_FIRST, memory_order_relaxed);
    records_list(write->record);
    return add_entry(self, relation_of(self, write->relation)->first_index, write->record);
}

void rebuild_free_garbage(connection *self)
{
    if (self->garbage.open || self->garbage.sealed.count) garbage_sweep(self);
}

/* Moves the first few entries of `sparse` to the index. `*moved` is 0 if there are none. */
static tenon_status move_entries(connection *self, uint32_t number, tree *sparse, size_t *moved)
{
    tree_finger finger = {0};
    tenon_cursor cursor;

    tree_seek(sparse, &finger, &cursor, (tree_key){0}, (tree_key){0}, false, 0);
    if (!cursor.count && !cursor.exhausted) tree_refill(&cursor);
    *moved = cursor.count;
    for (size_t i = 0; i < cursor.count; i++) {
        tenon_record *record = cursor.records[i];
        row_key key;

        TENON_TRY(add_entry(self, number, record));
        TENON_THEN_FREE (&self->hot, mark) {
            if (!row_pack(&self->hot, index_of(self, number), tenon_head(record), &key))
                return TENON_OUT_OF_MEMORY;
            tree_remove(sparse, &self->storage.tree_user, &finger, row_tree_key(&key), record);
        }
    }
    tree_retire_spares(sparse, &self->storage.tree_user);
    rebuild_free_garbage(self);
    return TENON_OK;
}

/* Entries that are added in order fill their leaves. The new tree takes the old one's memory. */
static tenon_status pack_index(connection *self, uint32_t number, size_t rows)
{
    stored_index *index = index_of(self, number);
    tree *sparse = index->entries;

    if (!self->db->storage.memory_limit || !tree_is_sparse(sparse, rows)) return TENON_OK;
    index->entries = row_create_tree(self->hot.heap, index->declared, index->shape);
    self->storage.indexes[number].finger = (tree_finger){0};
    if (!index->entries) return error_no_memory(&self->hot);
    for (size_t moved = 1; moved;) TENON_TRY(move_entries(self, number, sparse, &moved));
    tree_destroy(sparse, self->hot.heap);
    return TENON_OK;
}

static void seek_rows(connection *self, const tenon_relation *relation, tenon_cursor *cursor)
{
    tenon_seek(&self->hot, cursor, relation->first_index, NULL, 0, NULL, 0, false, 0);
}

static size_t count_rows(connection *self, const tenon_relation *relation)
{
    tenon_cursor cursor;
    size_t count = 0;

    seek_rows(self, relation, &cursor);
    while (index_next_record(self, &cursor)) count++;
    return count;
}

static void prefetch_entries(connection *self, const stored_index *index,
                             const tenon_cursor *cursor)
{
    size_t count = 0;

    for (size_t i = cursor->at - 1; i < cursor->count; i++) {
        const void *row = tenon_peek(&self->hot, cursor->records[i]);

        if (row)
            count = prefetch_expect_row(self, count, index->relation, index->bit,
                                        cursor->records[i], row);
    }
    prefetch_expected(self, count);
}

tenon_status rebuild_fill_index(connection *self, const stored_index *index)
{
    tenon_cursor cursor;
    tenon_image image;

    seek_rows(self, index->relation, &cursor);
    for (size_t before = SIZE_MAX; tenon_next_row(&self->hot, &cursor, TENON_NOW, &image);
         before = cursor.at) {
        bool is_shared;

        if (cursor.at <= before) prefetch_entries(self, index, &cursor);
        TENON_TRY(rebuild_add_entry(self, index, image.record, image.row, &is_shared));
        if (is_shared && !self->transaction.repeats_writes)
            TENON_TRY(rebuild_check_unique(self, index, image.row));
        rebuild_count_row(self);
    }
    return tenon_poll(&self->hot);
}

static tenon_status build_indexes(connection *self, const tenon_relation *relation)
{
    size_t rows = self->db->storage.memory_limit ? count_rows(self, relation) : 0;

    TENON_TRY(pack_index(self, relation->first_index, rows));
    for (uint32_t i = 1; i < relation->index_count; i++) {
        TENON_TRY(rebuild_fill_index(self, index_of(self, relation->indexes[i].id)));
        TENON_TRY(pack_index(self, relation->indexes[i].id, rows));
    }
    return self->hot.failure;
}

/* The probes that opening made say nothing of those to come, so their hash tables can go. */
static void free_working_memory(connection *self)
{
    if (self->db->storage.memory_limit)
        for (uint32_t i = 0; i < schema_limit(self, TENON_ID_INDEX); i++)
            if (index_of(self, i)) directory_drop(self, index_of(self, i));
    rebuild_free_garbage(self);
}

/* ---- Views ---- */

void *tenon_blank_row(void *row, size_t size)
{
    return memset(row, 0, size);
}

static tenon_status take_row(tenon_connection *conn, uint32_t number, void *row)
{
    connection *self = connection_of(conn);
    const tenon_relation *relation = relation_of(self, number);

    TENON_TRY(view_fill_version(self, relation, row_insert_like(conn, number, relation, row), row));
    rebuild_count_row(self);
    return rebuild_settle_insert(self);
}

static tenon_status take_addition(tenon_connection *conn, uint32_t number, void *addition)
{
    connection *self = connection_of(conn);
    const tenon_relation *relation = relation_of(self, number);
    tenon_image group;
    row_key key;

    if (!view_pack_key(self, relation, addition, &key)) return TENON_OUT_OF_MEMORY;
    if (!view_find_key(self, number, row_tree_key(&key), &group))
        return conn->failure == TENON_OK ? take_row(conn, number, addition) : conn->failure;
    view_add_delta(relation, (void *)group.row, addition);
    rebuild_count_row(self);
    return TENON_OK;
}

/* A singleton's group without rows has sums of zero. Its extremes come later. */
static tenon_status insert_empty_group(connection *self, uint32_t number)
{
    const tenon_relation *relation = relation_of(self, number);
    size_t size = relation->text_count * sizeof(tenon_text);
    tenon_text *empty = tenon_scratch(&self->hot, size);
    void *group = empty ? row_insert(&self->hot, number, relation, memset(empty, 0, size)) : NULL;

    if (!group) return TENON_OUT_OF_MEMORY;
    if (relation->text_count)
        TENON_TRY(
            tenon_set_texts(&self->hot, row_texts(relation, group), empty, relation->text_count));
    return rebuild_settle_insert(self);
}

static tenon_status set_extremes_in_place(connection *self, const tenon_relation *relation,
                                          void *group)
{
    const void *former = row_block(relation, group);

    TENON_TRY(view_set_extremes(self, relation, group));
    row_free_block(&self->hot, relation, former);
    return row_copy_texts(&self->hot, relation, group, group);
}

static tenon_status set_all_extremes(connection *self, const tenon_relation *relation)
{
    tenon_cursor cursor;

    seek_rows(self, relation, &cursor);
    for (tenon_record *record; (record = index_next_record(self, &cursor));) {
        TENON_TRY(set_extremes_in_place(self, relation, tenon_head(record)));
        scratch_reset(&self->hot);
    }
    return self->hot.failure;
}

tenon_status rebuild_fill_view(connection *self, tenon_fill *fill, tenon_body body)
{
    const tenon_relation *relation = relation_of(self, fill->relation);

    fill->take = relation->kind == TENON_RELATION_ROWS ? take_row : take_addition;
    if (relation->ranking) return view_fill_ranks(self, fill);
    if (relation->singleton) TENON_TRY(insert_empty_group(self, fill->relation));
    if (body) TENON_TRY(body(&self->hot, fill));
    scratch_reset(&self->hot);
    return relation->extreme_count ? set_all_extremes(self, relation) : TENON_OK;
}

static tenon_status fill_view(connection *self, uint32_t number)
{
    const tenon_program *program = self->schema.program;
    /* Under the JIT, this spares a new database the compiling. */
    bool has_rows = program->views_start_filled || !atomic_load(&self->db->views->is_new);

    return rebuild_fill_view(self, &(tenon_fill){number, NULL},
                             has_rows ? program->fill_views : NULL);
}

/* ---- The whole ---- */

static bool tables_are_empty(connection *self)
{
    for (uint32_t i = 0; i < self->schema.program->build_count; i++) {
        tenon_cursor cursor;

        seek_rows(self, relation_of(self, self->schema.program->build_order[i]), &cursor);
        if (index_next_record(self, &cursor)) return false;
    }
    return true;
}

static tenon_status build_relations(connection *self)
{
    atomic_store(&self->db->views->is_new, tables_are_empty(self));
    free_working_memory(self);
    for (uint32_t i = 0; i < self->schema.program->build_count; i++) {
        uint32_t id = self->schema.program->build_order[i];

        if (relation_of(self, id)->kind != TENON_RELATION_TABLE) TENON_TRY(fill_view(self, id));
        free_working_memory(self);
        TENON_TRY(build_indexes(self, relation_of(self, id)));
    }
    return TENON_OK;
}

tenon_status rebuild_database(connection *self)
{
    self->transaction.repeats_writes = true;
    tenon_status status = transaction_outcome(self, build_relations(self));

    self->transaction.repeats_writes = false;
    atomic_store_explicit(&self->shared.rows_built, 0, memory_order_relaxed);
    return status == TENON_OK ? transaction_publish(self) : status;
}
