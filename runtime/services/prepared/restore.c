/*
 * Making a recorded transaction a live one again. Its changes are written anew, and the views
 * follow them as they would on a replica.
 *
 * None of those in doubt waited for another, so what each does to the views is the same however the
 * others end. A holder's flagged scans therefore look past the others' writes.
 *
 * That need not hold for those that another release prepared: with a corrected value, two of them
 * may change one group, or have rows that join. So they change the views anew as they commit. Until
 * then they hold their rows of the views as usual, unless two of them need the same one.
 */
#include "runtime/services/prepared/entry.h"

#include "runtime/log/replay.h"

enum { REDO_ATTEMPTS = 100, REDO_TIMEOUT_MS = 1000 };

typedef struct restorer {
    prepared *entry;
    replay rows; /* on its holder */
    prepared_record parts;
    bool has_several, views_collide;
} restorer;

static uint32_t find_table(const restorer *self, uint64_t logged_id)
{
    const change_target *target = targets_find(&self->rows.targets, logged_id);

    return target ? target->relation : TENON_NO_ID;
}

static tenon_status take_row(restorer *self, tenon_image *image)
{
    change_kind kind;
    const change_target *target = targets_read_head(&self->rows.targets, &self->parts.items, &kind);

    if (!target) return TENON_DATA_CORRUPTED;
    TENON_TRY(replay_find_row(&self->rows, target, &self->parts.items, image));
    image->relation = target->relation;
    return TENON_OK;
}

static tenon_status restore_lock(restorer *self, bool of_row)
{
    unsigned modes = (unsigned)bytes_take_varint(&self->parts.items);
    tenon_image image = {0};

    if (of_row)
        TENON_TRY(take_row(self, &image));
    else
        image.relation = find_table(self, bytes_take_varint(&self->parts.items));
    if (image.relation == TENON_NO_ID) return TENON_DATA_CORRUPTED;
    return prepared_grant(self->rows.conn, (lock_target){image.relation, image.record, image.row},
                          modes);
}

static tenon_status touch_row(restorer *self)
{
    connection *holder = self->rows.conn;
    tenon_image image;

    TENON_TRY(take_row(self, &image));
    if (!row_draft(&holder->hot, image.relation, relation_of(holder, image.relation), &image))
        return TENON_OUT_OF_MEMORY;
    return tenon_publish(&holder->hot);
}

/* Or all of them, for TENON_NO_ID. */
static tenon_status hold_relation(restorer *self, uint32_t wanted)
{
    EACH_RELATION (self->rows.conn, id)
        if ((wanted == TENON_NO_ID || id == wanted) &&
            !holds_add(self->entry, (hold){.index = relation_of(self->rows.conn, id)->first_index}))
            return TENON_OUT_OF_MEMORY;
    return TENON_OK;
}

/* The words may not be aligned, so holds_add only copies them. */
static tree_key take_bound(byte_reader *in)
{
    byte_reader bytes = bytes_take_text(in);

    return (tree_key){(const void *)bytes.at, (size_t)(bytes.end - bytes.at) / sizeof(uint64_t)};
}

static tenon_status restore_read(restorer *self)
{
    const connection *holder = self->rows.conn;
    byte_reader *in = &self->parts.items;
    uint64_t relation = bytes_take_varint(in), index = bytes_take_varint(in);
    tree_key low = take_bound(in), high = take_bound(in);

    /* To another program, only the tables' ids mean the same. */
    if (!self->parts.fingerprint || self->parts.fingerprint != prepared_fingerprint(holder) ||
        self->parts.abi_version != TENON_ABI_VERSION)
        return hold_relation(self, find_table(self, relation));
    if (relation >= TENON_NO_ID || !relation_is_live(holder, (uint32_t)relation) ||
        index >= relation_of(holder, (uint32_t)relation)->index_count)
        return TENON_DATA_CORRUPTED;
    hold range = {relation_of(holder, (uint32_t)relation)->indexes[index].id, low, high,
                  .filter = NULL};
    return holds_add(self->entry, range) ? TENON_OK : TENON_OUT_OF_MEMORY;
}

static tenon_status restore_item(restorer *self)
{
    switch (bytes_take_varint(&self->parts.items)) {
    case ITEM_TABLE_LOCK: return restore_lock(self, false);
    case ITEM_ROW_LOCK: return restore_lock(self, true);
    case ITEM_TOUCHED_ROW: return touch_row(self);
    case ITEM_READ: return restore_read(self);
    case ITEM_OWNER:
        self->entry->owner = (uint32_t)bytes_take_varint(&self->parts.items);
        return TENON_OK;
    default: return TENON_DATA_CORRUPTED;
    }
}

static tenon_status keep_views(prepared *entry)
{
    connection *holder = entry->holder;
    tenon_body body = holder->schema.program->keep_views;
    tenon_status status = transaction_outcome(holder, body ? body(&holder->hot, NULL) : TENON_OK);

    if (status != TENON_OK) transaction_undo(holder, entry->before_views);
    return status;
}

tenon_status prepared_redo_views(prepared *entry)
{
    connection *holder = entry->holder;

    tenon_set_lock_timeout(&holder->hot, REDO_TIMEOUT_MS);
    transaction_undo(holder, entry->before_views);
    for (int attempts = 1;; attempts++) {
        tenon_status status = keep_views(entry);

        if (!tenon_retryable(status) || attempts == REDO_ATTEMPTS) return status;
        transaction_take_snapshot(holder);
    }
}

static tenon_status restore_views(restorer *self)
{
    prepared *entry = self->entry;

    entry->before_views = transaction_mark_now(entry->holder);
    entry->redoes_views = self->has_several && self->parts.abi_version != TENON_ABI_VERSION;
    tenon_status status = keep_views(entry);

    if (!entry->redoes_views || (status != TENON_LOCK_NOT_AVAILABLE && !tenon_retryable(status)))
        return status;
    self->views_collide = true;
    return TENON_OK;
}

/* So that they can commit in any order. */
static void release_views(const tenon_db *db)
{
    for (prepared *entry = db->prepared->first; entry; entry = entry->next) {
        if (!entry->redoes_views) continue;
        transaction_start(entry->holder, TENON_SNAPSHOT, TRANSACTION_OPEN);
        transaction_undo(entry->holder, entry->before_views);
        prepared_park(entry);
    }
}

static tenon_status restore(restorer *self, tenon_db *db)
{
    byte_reader *items = &self->parts.items;

    TENON_TRY(prepared_connect(db, self->entry));
    connection *holder = self->rows.conn = self->entry->holder;
    /* Only a record that is wrong could make it wait, and that would be for ever. */
    tenon_set_lock_timeout(&holder->hot, 1);
    heap_allow(holder->hot.heap, SIZE_MAX); /* a promise outranks the memory limit */
    prepared_decode(self->entry, &self->parts);
    while (items->at < items->end && !items->overrun) TENON_TRY(restore_item(self));
    if (items->overrun) return TENON_DATA_CORRUPTED;
    TENON_TRY(replay_as_writes(&self->rows, self->parts.changes));
    TENON_TRY(restore_views(self));
    holds_sort(self->entry);
    prepared_park(self->entry);
    return TENON_OK;
}

static tenon_status explain(const prepared *entry, tenon_status status, tenon_error *error)
{
    bool was_raised = entry->holder && entry->holder->error.status == status;

    return tenon_error_set(error, status, "prepared transaction '%s' cannot be restored: %s",
                           entry->id,
                           was_raised ? entry->holder->error.message : tenon_status_name(status));
}

static tenon_status restore_all(restorer *self, tenon_db *db, tenon_error *error)
{
    self->has_several = db->prepared->count > 1;
    /* Each leaves the list while it gets its holds, and comes back at the end. */
    for (size_t left = db->prepared->count; left; left--) {
        self->entry = db->prepared->first;
        prepared_unlink(db, self->entry);
        tenon_status status = restore(self, db);
        prepared_link(db, self->entry);
        if (status != TENON_OK) return explain(self->entry, status, error);
    }
    if (self->views_collide) release_views(db);
    return TENON_OK;
}

tenon_status prepared_restore(tenon_db *db, tenon_error *error)
{
    restorer self = {0};
    tenon_status status = TENON_OK;

    platform_lock(&db->prepared->turn);
    if (db->prepared->count) {
        status = replay_open(&self.rows, db);
        if (status == TENON_OK) {
            if (!targets_put_schema(&self.rows.targets, self.rows.conn))
                status = TENON_OUT_OF_MEMORY;
            transaction_rollback(self.rows.conn, TENON_OK);
        }
        if (self.rows.conn) tenon_disconnect(&self.rows.conn->hot);
        status = status == TENON_OK ? restore_all(&self, db, error) : folder_no_memory(error);
    }
    platform_unlock(&db->prepared->turn);
    replay_close(&self.rows);
    return status;
}
