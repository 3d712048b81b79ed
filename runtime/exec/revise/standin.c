/*
 * The code that maintains views and checks keys works on a transaction's own writes. It reads
 * each other row in the state before those, and in the state after. A build has it work on changes
 * that others have committed, by giving each changed row a *stand-in*:
 *
 *     record ──▶ a copy of the later version, stamped as an own write ──▶ the earlier version
 *
 * The list of writes has the stand-ins, and the snapshot is the earlier one. A row that has changed
 * since then leaves the fast path of every read, and the slow path puts its stand-in in its place.
 * Any later change is not seen at all, since flagged scans are plain ones meanwhile.
 */
#include "runtime/exec/revise/build.h"

#include "runtime/base/memory/region.h"
#include "runtime/mvcc/version/dead.h"

#define REKEYED_IN_ALL (TENON_REKEYED(0) | TENON_REKEYED(1) | TENON_REKEYED(2) | TENON_REKEYED(3))

void standins_begin(connection *self, standins *set)
{
    *set = (standins){.start = self->hot.write_count, .end = transaction_mark_now(self)};
    set->records.memory = &set->memory;
    self->schema.standins = &set->records;
}

static tenon_version *copy_version(connection *self, standins *set, uint32_t relation,
                                   const void *before, const void *after)
{
    size_t size = after ? row_size(relation_of(self, relation), after) : sizeof(tenon_version);
    tenon_link *link = tenon_region_alloc(&self->hot, &set->memory, sizeof *link + size);

    if (!link) return NULL;
    tenon_version *copy = (tenon_version *)(link + 1);

    atomic_init(link, (uintptr_t)before);
    if (!after) return copy;
    memcpy((void *)(copy + 1), (const tenon_version *)after + 1, size - sizeof *copy);
    if (tenon_extension(after)) tenon_mark_extended(copy);
    return copy;
}

tenon_status standins_add(connection *self, standins *set, uint32_t relation, tenon_record *real,
                          const void *before, const void *after)
{
    tenon_connection *conn = &self->hot;
    tenon_record *record = tenon_region_alloc(conn, &set->memory, sizeof *record);
    tenon_version *version = record ? copy_version(self, set, relation, before, after) : NULL;
    tenon_record **place = &record;
    bool added;

    if (version && real)
        place = tenon_spool_put(conn, &set->records, &(uint64_t){(uintptr_t)real}, 1,
                                sizeof(tenon_record *), &added);
    if (!version || !place || !tenon_reserve_write(conn)) return TENON_OUT_OF_MEMORY;
    *place = record;
    atomic_init(&record->word, (uintptr_t)version | TENON_IS_RECORD | REKEYED_IN_ALL);
    tenon_log_write(conn, relation, record, version, before, after ? 0 : TENON_DELETED);
    set->end.write_count = conn->write_count;
    return TENON_OK;
}

tenon_status standins_end(connection *self, standins *set, tenon_status status)
{
    const view_hooks *views = &self->db->hooks.views;
    tenon_connection *conn = &self->hot;
    /* Only a build that is alone in its transaction makes any, and so all of them are its own. */
    bool has_deltas =
        conn->deltas.count &&
        conn->deltas.items[conn->deltas.count - 1].step_serial >= set->end.step_serial;

    self->schema.standins = NULL;
    if (status == TENON_OK && has_deltas) status = views->latch_groups(self);
    if (status == TENON_OK && conn->failure != TENON_OK) status = failure_raise(conn);
    if (status == TENON_OK)
        transaction_settle_writes(self, set->end.write_count);
    else
        transaction_undo(self, set->end);
    if (has_deltas) views->clear_deltas(self);
    conn->write_count = conn->step_start = set->start;
    conn->serial++; /* its recent records may be stand-ins */
    dead_forget_own_marks(self);
    region_release(&set->memory, conn->heap);
    return status;
}
