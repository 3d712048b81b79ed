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
                                   view_has_deltas,  view_latch_groups, view_check_assertions};
    db->views = platform_alloc(sizeof *db->views);
    return db->views != NULL;
}

bool view_describe(relation_edition *edition)
{
    if (edition->declared.kind != TENON_RELATION_COMMUTING) return true;
    edition->groups = platform_alloc(sizeof *edition->groups);
    if (edition->groups) *edition->groups = view_group_layout(&edition->declared);
    return edition->groups != NULL;
}

bool view_connect(connection *self)
{
    if (!self->views) self->views = platform_alloc(sizeof *self->views);
    return self->views != NULL;
}

bool view_fit(connection *self, size_t relation_count)
{
    delta_index *folded = &self->views->folded;
    tenon_spool *groups = platform_alloc(relation_count * sizeof *groups);

    if (!groups) return false;
    view_forget_folding(self);
    view_free_deeper_folding(self);
    platform_free(folded->groups);
    folded->groups = groups;
    folded->relation_count = relation_count;
    return true;
}

void view_free_user(view_user *user)
{
    if (!user) return;
    for (delta_index *index; (index = user->folded.deeper); platform_free(index))
        user->folded.deeper = index->deeper;
    platform_free(user->folded.groups);
    platform_free(user);
}

void view_disconnect(connection *self)
{
    view_free_deeper_folding(self);
    region_release(&self->views->folded.memory, self->hot.heap);
}
