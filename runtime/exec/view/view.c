/*
 * View maintenance. A view's rows are stored like a table's, and change inside the statement that
 * changes its tables. Generated code joins each changed row with the other tables by flagged scans,
 * and hands the result to this folder in one of three ways:
 *
 * 1. Changes to plain rows are gathered by key, and written as versioned rows (rows.c). A view of
 *    the first rows of each partition then follows those (ranks.c).
 * 2. Changes to groups are summed by key, and added to the stored groups (groups.c).
 * 3. Changes to *commuting* groups stay in the transaction as deltas (deltas.c). It reads such a
 *    view as its snapshot plus its deltas, and adds them to the latest groups only as it commits
 *    (commute.c). So two writers of one group do not conflict.
 *
 * The invariants are:
 *
 * - In every snapshot, a view equals its query over that snapshot's tables, but for tuples on which
 *   an expression fails (omit.c). verify.c checks this.
 * - A view's changes are undone and committed together with the writes that caused them.
 * - Deltas are in the order of their steps, so undoing a step cuts the list short.
 * - Only a transaction that is committing writes a commuting group.
 *
 * Views are not logged. Opening a database computes them again (rebuild.c).
 */
#include "runtime/exec/view/view.h"

#include "runtime/base/memory/region.h"

bool view_open(tenon_db *db)
{
    db->hooks.views = (view_hooks){view_undo_deltas, view_merge_deltas, view_clear_deltas,
                                   view_has_deltas,  view_latch_groups, NULL};
    for (uint32_t i = 0; i < db->program->relation_count; i++)
        if (db->program->relations[i].assertion)
            db->hooks.views.check_assertions = view_check_assertions;
    db->views =
        platform_alloc(sizeof *db->views + db->program->relation_count * sizeof(atomic_bool));
    return db->views != NULL;
}

bool view_connect(connection *self)
{
    uint32_t count = self->db->program->relation_count;

    if (self->views) return true;
    /* The spools follow the layouts. */
    self->views =
        platform_alloc(sizeof(view_user) + count * (sizeof(group_layout) + sizeof(tenon_spool)));
    if (!self->views) return false;
    self->views->folded.groups = (tenon_spool *)(self->views->layouts + count);
    for (uint32_t i = 0; i < count; i++)
        if (relation_of(self, i)->kind == TENON_RELATION_COMMUTING)
            self->views->layouts[i] = view_group_layout(relation_of(self, i));
    return true;
}

void view_disconnect(connection *self)
{
    region_release(&self->views->folded.memory, self->hot.heap);
}
