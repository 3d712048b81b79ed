/*
 * Following one commit. Each relation in turn runs its deltas on the changes to its inputs, which
 * gives its own changes. The last is the result, whose changes are gathered for each instance.
 */
#include "runtime/exec/live/live.h"

#include "runtime/base/memory/region.h"
#include "runtime/mvcc/transaction/transaction.h"
#include "runtime/mvcc/version/visibility.h"

enum { STAMP_STEP = 2, KEPT_BYTES = 16 << 10, KEPT_DIFFERENCES = 16 };

/* ---- Opening and closing ---- */

static row_bag *differences_of(const live_state *self)
{
    return (row_bag *)self->differences.data;
}

static void keep_differences(live_state *self, size_t kept)
{
    for (; self->differences.size > kept * sizeof(row_bag);
         self->differences.size -= sizeof(row_bag))
        bag_free(&differences_of(self)[self->differences.size / sizeof(row_bag) - 1]);
}

static void drop_code(live_state *self)
{
    for (uint32_t i = 0; self->changes && i < self->code->relation_count; i++)
        bytes_free(&self->changes[i]);
    platform_free(self->changes);
    platform_free(self->indexes);
    keep_differences(self, 0);
}

bool live_open(live_state *self, const tenon_live_code *code)
{
    assert(!self->root);
    drop_code(self);
    self->code = code;
    self->changes = platform_alloc(code->relation_count * sizeof *self->changes);
    self->indexes = platform_alloc(code->index_count * sizeof *self->indexes);
    if (!self->changes || !self->indexes) return false;
    for (uint32_t place = 0; place + 1 < code->relation_count; place++) {
        const tenon_relation *relation = code->relations[place].described;

        for (const tenon_index *index = relation->indexes;
             index < relation->indexes + relation->index_count; index++)
            if (index->id >= TENON_LIVE_INDEX)
                self->indexes[index->id - TENON_LIVE_INDEX] =
                    (live_index){{index, relation, .shape = row_key_shape(relation, index)},
                                 code->relations[place].scope};
    }
    return true;
}

void live_close(live_state *self)
{
    assert(!self->entry_count);
    drop_code(self);
    platform_free((void *)self->buckets);
    bytes_free(&self->ended);
    bytes_free(&self->touched);
    bytes_free(&self->differences);
}

/* ---- What generated code calls ---- */

void tenon_live_look(tenon_connection *conn, tenon_live *live, bool is_new)
{
    conn->snapshot = (instance_of(live)->state->stamp - (is_new ? 0 : STAMP_STEP)) | TENON_DELETED;
}

bool tenon_live_changed(tenon_connection *conn, tenon_live *live, uint32_t place,
                        const tenon_image *image, tenon_columns columns)
{
    const live_state *self = instance_of(live)->state;
    bool is_new = conn->snapshot > self->stamp;

    if (place >= self->code->read_count) {
        const live_row *row = live_row_of(image->row);

        return row->born == self->stamp || row->died == self->stamp;
    }
    if (is_new ? tenon_stamp(image->row) < self->stamp : tenon_head(image->record) == image->row)
        return false;
    tenon_live_look(conn, live, !is_new);
    const void *other = version_visible(self->conn, image->record, TENON_NOW);

    tenon_live_look(conn, live, is_new);
    return !other || !row_agree(self->code->relations[place].described, image->row, other, columns);
}

tenon_status tenon_live_visit(tenon_connection *conn, tenon_live *live, uint32_t site,
                              const uint64_t *key, size_t words, bool *is_first)
{
    uint64_t *whole = tenon_scratch(conn, (words + 2) * sizeof *whole);

    if (!whole) return TENON_OUT_OF_MEMORY;
    whole[0] = (uintptr_t)live;
    whole[1] = site;
    if (words) memcpy(whole + 2, key, words * sizeof *key);
    return tenon_spool_put(conn, &instance_of(live)->state->visits, whole, words + 2, 0, is_first)
               ? TENON_OK
               : TENON_OUT_OF_MEMORY;
}

tenon_status live_outcome(live_state *self, tenon_status status)
{
    return transaction_outcome(self->conn, status);
}

void tenon_live_outcome(tenon_connection *conn, tenon_live *live, tenon_status status)
{
    if (TENON_LIKELY(status == TENON_OK && conn->failure == TENON_OK)) return;
    live_instance *instance = instance_of(live);

    live_outcome(instance->state, status);
    instance->has_failed = instance->state->has_failures = true;
}

size_t live_touched_count(const live_state *self)
{
    return self->touched.size / sizeof(live_instance *);
}

tenon_status tenon_live_touch(tenon_live *live)
{
    live_instance *instance = instance_of(live);
    live_state *self = instance->state;
    size_t place = live_touched_count(self);
    row_bag empty = {.columns = self->code->columns, .column_count = self->code->column_count};

    if (instance->touched_as) return TENON_OK;
    if ((self->differences.size == place * sizeof empty &&
         !bytes_append(&self->differences, &empty, sizeof empty)) ||
        !bytes_append(&self->touched, (void *)&instance, sizeof(live_instance *)))
        return error_no_memory(&self->conn->hot);
    bag_clear(&differences_of(self)[place]);
    instance->touched_as = (uint32_t)place + 1;
    return TENON_OK;
}

tenon_status tenon_live_yield(tenon_connection *conn, tenon_live *live, const tenon_value *row,
                              bool adding)
{
    const live_instance *instance = instance_of(live);
    row_bag *into = instance->state->gathering;

    if (!into) {
        TENON_TRY(tenon_live_touch(live));
        into = &differences_of(instance->state)[instance->touched_as - 1];
    }
    return bag_add(into, row, adding ? 1 : -1) ? TENON_OK : error_no_memory(conn);
}

/* ---- Commits ---- */

static bool take_changes(live_state *self, const noted_change *changes, size_t count)
{
    tenon_connection *conn = &self->conn->hot;
    const tenon_live_code *code = self->code;
    bool concerns = false;

    for (const noted_change *change = changes; change < changes + count; change++) {
        uint32_t place = 0;

        while (place < code->read_count && code->relations[place].id != change->relation) place++;
        if (place == code->read_count) continue;
        concerns = true;
        if (!self->root) break;
        live_change own = {change->before, change->after, self->root};

        if (!bytes_append(&self->changes[place], &own, sizeof own)) tenon_no_memory(conn);
        TENON_THEN_FREE (conn, mark)
            tenon_live_outcome(conn, &self->root->face,
                               code->index_count ? live_index_change(self->root, place, change)
                                                 : TENON_OK);
    }
    return concerns;
}

static void run_delta(live_state *self, const tenon_live_delta *delta)
{
    tenon_connection *conn = &self->conn->hot;
    const byte_buffer *input = &self->changes[delta->input];
    const tenon_relation *relation = self->code->relations[delta->input].described;

    for (size_t at = 0; at < input->size; at += sizeof(live_change)) {
        const live_change *change = (const live_change *)(input->data + at);
        const void *rows[] = {change->before, change->after};
        tenon_live *owner = &change->owner->face;

        if (rows[0] && rows[1] && row_agree(relation, rows[0], rows[1], delta->columns)) continue;
        for (int is_new = 0; is_new < 2; is_new++) {
            if (!rows[is_new] || change->owner->has_failed) continue;
            tenon_live_look(conn, owner, is_new);
            TENON_THEN_FREE (conn, mark)
                tenon_live_outcome(conn, owner, delta->run(conn, owner, rows[is_new], is_new));
        }
    }
}

bool live_follow(live_state *self, uint64_t stamp, const noted_change *changes, size_t count)
{
    const tenon_live_code *code = self->code;

    self->stamp = stamp;
    self->touched.size = 0;
    self->has_failures = false;
    if (!take_changes(self, changes, count)) {
        self->stamp = 0;
        return false;
    }
    keep_differences(self, KEPT_DIFFERENCES);
    self->groups = self->visits = (tenon_spool){.memory = &self->conn->hot.held};
    for (uint32_t place = code->read_count; place < code->relation_count; place++) {
        const tenon_live_relation *relation = &code->relations[place];

        for (uint32_t i = 0; i < relation->delta_count; i++)
            if (self->changes[relation->deltas[i].input].size)
                run_delta(self, &relation->deltas[i]);
        live_look_at(self, stamp);
        if (self->groups.count) live_settle_groups(self, place);
    }
    return true;
}

void live_finish(live_state *self)
{
    live_free_ended(self);
    bytes_clear(&self->ended, KEPT_BYTES);
    for (uint32_t i = 0; i < self->code->relation_count; i++)
        bytes_clear(&self->changes[i], KEPT_BYTES);
    for (size_t i = 0; i < live_touched_count(self); i++)
        ((live_instance **)self->touched.data)[i]->touched_as = 0;
    scratch_reset(&self->conn->hot);
    live_look_at(self, self->stamp);
    self->stamp = 0;
}

live_instance *live_touched(const live_state *self, size_t place, const row_bag **difference)
{
    *difference = &differences_of(self)[place];
    return ((live_instance **)self->touched.data)[place];
}

bool live_has_failed(const live_instance *instance)
{
    for (uint32_t scope = 0; instance->outer && scope <= instance->scope; scope++)
        if (instance->outer[scope] && instance->outer[scope]->has_failed) return true;
    return false;
}

tenon_status live_read(live_instance *instance, row_bag *into)
{
    live_state *self = instance->state;
    const tenon_live_code *code = self->code;
    bool has_rows = instance->outer && code->relation_count > code->read_count + 1;
    tenon_live_step *read = has_rows ? code->relations[code->relation_count - 1].fill : code->query;

    self->gathering = into;
    tenon_status status = live_outcome(self, read(&self->conn->hot, &instance->face));

    self->gathering = NULL;
    scratch_reset(&self->conn->hot);
    return status;
}
