/* Taking writes back, latest first. Others may be reading them, so their memory is retired. */
#include "runtime/mvcc/version/undo.h"
#include "runtime/mvcc/version/dead.h"
#include "runtime/mvcc/version/garbage.h"
#include "runtime/mvcc/version/index.h"
#include "runtime/mvcc/version/record.h"
#include "runtime/mvcc/version/visibility.h"

void transaction_discard(connection *self, const tenon_write *write, bool unlinked,
                         const void *successor)
{
    const tenon_relation *relation = relation_of(self, write->relation);
    tenon_version *version = write->version, *older = tenon_older(version);
    bool deleted = !tenon_row_of(version);

    /* Pairs with tenon_stamp. Whoever sees the stamp finds the head that has replaced it. */
    atomic_store_explicit(&version->stamp, STAMP_UNDONE, memory_order_release);

    if (deleted) {
        garbage_retire(self, (void *)tenon_link_of(version), sizeof(tenon_link) + sizeof *version);
        return;
    }
    garbage_add(self, (garbage){
                          .kind = GARBAGE_VERSION,
                          .pointer = version,
                          .record = write->record,
                          .relation = write->relation,
                          .owns_texts = row_owns_texts(relation, version, older) &&
                                        row_owns_texts(relation, version, successor),
                          .holds_record = unlinked && (!older || write->keys),
                      });
}

static void undo_write(connection *self, const tenon_write *write)
{
    tenon_version *older = tenon_older(write->version);
    bool unlinked = index_remove_row(self, relation_of(self, write->relation), write->keys,
                                     write->record, write->version);

    if (write->published)
        record_replace_head(write->record, write->version, older ? older : row_never_was);
    transaction_discard(self, write, unlinked, NULL);
}

side_effect *transaction_add_side_effect(connection *self)
{
    side_effect *effect = tenon_region_alloc(&self->hot, &self->transaction.memory, sizeof *effect);

    if (!effect) return NULL;
    *effect = (side_effect){self->transaction.side_effects, self->hot.step_serial,
                            .timings = self->hot.timings};
    if (effect->earlier) effect->checked = effect->earlier->checked;
    return self->transaction.side_effects = effect;
}

void counter_raise(_Atomic uint64_t *counter, uint64_t least)
{
    uint64_t seen = atomic_load_explicit(counter, memory_order_relaxed);

    /* Pairs with the load in the log's sequence_rewind. */
    while (seen < least && !atomic_compare_exchange_weak(counter, &seen, least)) continue;
}

static void undo_side_effects(connection *self, uint64_t step_serial)
{
    side_effect **latest = &self->transaction.side_effects;

    for (; *latest && (*latest)->step_serial >= step_serial; *latest = (*latest)->earlier) {
        self->hot.timings = (*latest)->timings;
        if ((*latest)->counter) counter_raise((*latest)->counter, (*latest)->count);
    }
}

static void undo_relation(connection *self, relation_edition *edition, bool was_made)
{
    if (was_made && edition->previous)
        edition_enter(&self->schema.arrays, edition->previous);
    else
        atomic_store_explicit(&edition->stored->dropper, was_made ? self : NULL,
                              memory_order_relaxed);
}

static void undo_sequence(connection *self, sequence_edition *edition, bool was_made)
{
    if (was_made && edition->previous)
        self->schema.arrays.sequences[edition->links.id] = edition->previous;
    else
        atomic_store_explicit(&edition->stored->dropper, was_made ? self : NULL,
                              memory_order_relaxed);
    /* Pairs with the load after a value is taken. */
    if (!was_made) atomic_store(&edition->stored->is_frozen, false);
}

void transaction_undo_revisions(connection *self, uint64_t step_serial)
{
    for (staged_revision *stage = self->schema.staged; stage && stage->step_serial >= step_serial;
         stage = stage->earlier) {
        const tenon_revision *revision = stage->revision;

        if (stage->is_undone) continue;
        stage->is_undone = self->schema.is_outdated = true;
        atomic_store_explicit(&self->schema.checked, NULL, memory_order_relaxed);
        for (size_t i = 0; i < revision->relation_count; i++)
            if (stage->relations[i])
                undo_relation(self, stage->relations[i], revision->relations[i].relation);
        for (size_t i = 0; i < revision->sequence_count; i++)
            if (stage->sequences[i])
                undo_sequence(self, stage->sequences[i], revision->sequences[i].sequence);
    }
}

void transaction_undo(connection *self, transaction_mark mark)
{
    tenon_connection *conn = &self->hot;
    size_t allowance = heap_allow(conn->heap, SIZE_MAX);

    if (!mark.write_count) dead_forget_own_marks(self);
    while (conn->write_count > mark.write_count) {
        const tenon_write *write = &conn->writes[--conn->write_count];

        if (!write->version) continue; /* a hole; see compact.c */
        if (conn->write_count < self->storage.marks.span) dead_revive(self, write);
        undo_write(self, write);
    }
    heap_allow(conn->heap, allowance);
    if (self->compaction.fixed > conn->write_count) self->compaction.fixed = conn->write_count;
    self->db->hooks.views.undo_deltas(self, mark.step_serial);
    undo_side_effects(self, mark.step_serial);
    action_settle(self, mark.step_serial, ACTION_UNDONE);
    transaction_undo_revisions(self, mark.step_serial);
}

void transaction_undo_step(connection *self)
{
    uint64_t origin = connection_step_origin(self);

    action_settle(self, origin, ACTION_ABANDONED);
    transaction_undo(self, (transaction_mark){self->hot.step_start, origin, NULL});
}
