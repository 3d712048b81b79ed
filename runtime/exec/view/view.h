/* Writing views' rows and groups, from the changes that generated code gathers. */
#ifndef RUNTIME_EXEC_VIEW_VIEW_H
#define RUNTIME_EXEC_VIEW_VIEW_H

#include "runtime/storage/row/row.h"

static inline bool view_pack_key(connection *self, const tenon_store *store, const void *row,
                                 row_key *key)
{
    return row_pack(self, &self->db->indexes[store->first_index], row, key);
}

/* ---- rows.c ---- */

/* The row that has the key of `change`, an item of a spool, as the transaction sees it. */
bool view_find(connection *self, uint32_t store, const void *change, tenon_image *found);
bool view_find_key(connection *self, uint32_t store, tree_key key, tenon_image *found);

/* Both write a copy of `row`, with its texts and its index entries. */
tenon_status view_insert(connection *self, uint32_t store, const void *row);
tenon_status view_update(connection *self, uint32_t store, const tenon_image *old, const void *row);

/* Checks the unique keys of the writes from `start` on. */
tenon_status view_check_keys(connection *self, size_t start);

/* Whether an assertion may have rows only because the tables were empty. */
static inline bool view_awaits_first_commit(const tenon_db *db)
{
    return db->program->views_start_filled &&
           atomic_load_explicit(&db->is_new, memory_order_relaxed);
}

tenon_status view_check_assertions(connection *self);

/* ---- omit.c ---- */

enum { VIEW_TUPLE_ROWS = 64 };

/* The rows for which a view evaluates an expression. */
typedef struct view_tuple {
    unsigned count;
    struct {
        uint32_t store;
        const void *row;
    } rows[VIEW_TUPLE_ROWS];
} view_tuple;

/* Whether the connection repeats writes that were accepted before, perhaps by another release. */
static inline bool view_accepts_anything(const connection *self)
{
    return self->omissions.accepts_any || self->logs_itself || self->prepared;
}

/* ---- groups.c ---- */

static inline int64_t view_group_rows(const tenon_store *store, const void *group)
{
    const tenon_field *count = &store->row.fields[store->indexes[0].part_count];

    return *(const int64_t *)((const char *)group + count->offset);
}

static inline bool view_group_exists(const tenon_store *store, const void *group)
{
    return store->singleton || view_group_rows(store, group) != 0;
}

/* The words of a column that adds up, or 0. A count is a sum of one word. */
static inline size_t view_sum_words(const tenon_field *field)
{
    if (field->type.kind == TENON_ACCUMULATOR) return (size_t)field->type.precision;
    return field->type.kind == TENON_BIGINT && !field->nullable;
}

/* Looks up the group's minima and maxima. Its texts are then in scratch memory. */
tenon_status view_set_extremes(connection *self, const tenon_store *store, void *group);

/* Adds the counts and sums of `delta` to those of `group`. */
void view_add_delta(const tenon_store *store, void *group, const void *delta);
/* Whether that would make them all zero. */
bool view_cancels(const tenon_store *store, const void *group, const void *delta);

/* ---- deltas.c ---- */

void view_undo_deltas(connection *self, uint64_t step_serial); /* of that step and the later ones */
void view_clear_deltas(connection *self);

/* Brings the connection's `folded` up to date. False, having failed the step, without memory. */
bool view_fold_deltas(connection *self);
void view_forget_folding(connection *self);

static inline void view_forget_deltas(connection *self)
{
    if (self->hot.deltas.count) view_clear_deltas(self);
}

/* ---- merge.c ---- */

/* Between steps, adds together the deltas that no rollback can part, if there are many. */
void view_merge_deltas(connection *self);

/* ---- commute.c ---- */

group_layout view_group_layout(const tenon_store *store);

/* Adds the deltas to the latest groups, as writes that the commit stamps with the others. */
tenon_status view_latch_groups(connection *self);

#endif
