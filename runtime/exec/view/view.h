/* Writing views' rows and groups, from the changes that generated code gathers. */
#ifndef RUNTIME_EXEC_VIEW_VIEW_H
#define RUNTIME_EXEC_VIEW_VIEW_H

#include "runtime/mvcc/state/database.h"

enum { VIEW_GROUP_LATCHES = 64 };

/* The transaction's first `count` deltas, summed by key. */
typedef struct delta_index {
    tenon_region memory;
    tenon_spool *groups; /* for each relation */
    size_t relation_count;
    size_t count;
    struct delta_order *orders; /* see scan.c */
    struct delta_index *deeper; /* for the steps that run inside another; or NULL */
} delta_index;

/* See omit.c. */
typedef struct view_omissions {
    tenon_spool failures; /* of the step with `step_serial` */
    uint64_t step_serial;
} view_omissions;

/* A commuting relation's row in words. Its counts and sums lie together, the row count first. */
typedef struct group_layout {
    const tenon_relation *relation;
    size_t sums, past_sums, words;
    uint64_t carried_into; /* which of the first 64 continue the word before */
} group_layout;

/* What a connection keeps for views. */
typedef struct view_user {
    delta_index folded;
    view_omissions omissions;
    struct verifier *verifier; /* while tenon_verify runs */
} view_user;

/* What a database keeps for them. */
typedef struct view_state {
    atomic_bool is_new; /* it was opened empty, and every commit since has been checked */
    shared_word group_latches[VIEW_GROUP_LATCHES]; /* by hash, for creating a group */
} view_state;

/* ---- view.c. Those that return bool give false without memory. ---- */

bool view_open(tenon_db *db);                  /* its state is one block, for platform_free */
bool view_describe(relation_edition *edition); /* likewise, its `groups` */
bool view_connect(connection *self);
bool view_fit(connection *self, size_t relation_count);
void view_disconnect(connection *self);
void view_free_user(view_user *user); /* NULL is ignored */

static inline bool view_pack_key(connection *self, const tenon_relation *relation, const void *row,
                                 row_key *key)
{
    return row_pack(&self->hot, index_of(self, relation->first_index), row, key);
}

/* ---- rows.c ---- */

/* Whether two rows are equal on the first `parts` of an index. */
bool view_share_prefix(tenon_connection *conn, const stored_index *index, size_t parts,
                       const void *a, const void *b);

/* The row that has the key of `change`, an item of a spool, as the transaction sees it. */
bool view_find(connection *self, uint32_t relation, const void *change, tenon_image *found);
bool view_find_key(connection *self, uint32_t relation, tree_key key, tenon_image *found);

/* Copies `row` and its texts into a new `version`, which is NULL if there was no memory for it. */
tenon_status view_fill_version(connection *self, const tenon_relation *relation, void *version,
                               const void *row);

/* Both write a copy of `row`, with its texts and its index entries. */
tenon_status view_insert(connection *self, uint32_t relation, const void *row);
tenon_status view_update(connection *self, uint32_t relation, const tenon_image *old,
                         const void *row);

/* Checks the unique keys of the writes from `start` on. */
tenon_status view_check_keys(connection *self, size_t start);

/* Whether an assertion may have rows only because the tables were empty. */
static inline bool view_awaits_first_commit(const tenon_db *db)
{
    return db->schema.opened->program->views_start_filled &&
           atomic_load_explicit(&db->views->is_new, memory_order_relaxed);
}

tenon_status view_check_assertions(connection *self);
tenon_status view_require_empty(connection *self,
                                const tenon_relation *relation); /* if an assertion */

/* ---- ranks.c ---- */

/* Yields every row of a relation that has a `ranking`. */
tenon_status view_fill_ranks(connection *self, const tenon_fill *fill);

/* ---- collect.c ---- */

/* Where a group's extremes and collections find their values. */
typedef struct view_values {
    /* Starts a scan of the extreme's helper between two keys, and returns the index that it reads.
     */
    const stored_index *(*seek)(struct view_values *self, const tenon_extreme *extreme,
                                const tenon_key *low, const tenon_key *high);
    const void *(*next)(struct view_values *self); /* NULL after the last row */
} view_values;

/* Puts together, in scratch memory, the values of the rows that a scan of `order` yields. */
tenon_status view_collect(connection *self, const tenon_collection *collection,
                          const stored_index *order, view_values *values, tenon_value *result);

/* ---- omit.c ---- */

enum { VIEW_TUPLE_ROWS = 64 };

/* The rows for which a view evaluates an expression. */
typedef struct view_tuple {
    unsigned count;
    struct {
        uint32_t relation;
        const void *row;
    } rows[VIEW_TUPLE_ROWS];
} view_tuple;

/* ---- groups.c ---- */

static inline int64_t view_group_rows(const tenon_relation *relation, const void *group)
{
    const tenon_field *count = &relation->row.fields[relation->indexes[0].part_count];

    return *(const int64_t *)((const char *)group + count->offset);
}

static inline bool view_group_exists(const tenon_relation *relation, const void *group)
{
    return relation->singleton || view_group_rows(relation, group) != 0;
}

/* The words of a column that adds up, or 0. A count is a sum of one word. */
static inline size_t view_sum_words(const tenon_field *field)
{
    if (field->type.kind == TENON_ACCUMULATOR) return (size_t)field->type.precision;
    return field->type.kind == TENON_BIGINT && !field->nullable;
}

/* Looks up the group's minima, maxima and collections. Its texts are then in scratch memory. */
tenon_status view_set_extremes(connection *self, const tenon_relation *relation, void *group);

/* The same for groups that are stored elsewhere, whose first index is `keys`. */
tenon_status view_set_extremes_from(connection *self, const stored_index *keys, void *group,
                                    view_values *values);

/* Adds the counts and sums of `delta` to those of `group`. */
void view_add_delta(const tenon_relation *relation, void *group, const void *delta);
/* Whether that would make them all zero, or without a `delta`, whether they are. */
bool view_cancels(const tenon_relation *relation, const void *group, const void *delta);

/* ---- deltas.c ---- */

void view_undo_deltas(connection *self, uint64_t step_serial); /* of that step and the later ones */
void view_clear_deltas(connection *self);
bool view_has_deltas(connection *self, uint32_t relation);

/* Brings the connection's `folded` up to date. False, having failed the step, without memory. */
bool view_fold_deltas(connection *self);
/* The deltas that the running step sees, folded. NULL, having failed it, without memory. */
delta_index *view_visible_deltas(connection *self);
void view_forget_folding(connection *self);
void view_free_deeper_folding(connection *self);

/* Points `image` to a stored group plus its folded deltas. False if that leaves it no rows. */
bool view_read_stored_group(connection *self, uint32_t relation, const void *stored,
                            tenon_image *image);
/* The same for the group of `sum`, a folded delta. False if the snapshot has that group too. */
bool view_read_new_group(connection *self, uint32_t relation, const void *sum, tenon_image *image);

/* ---- merge.c ---- */

/* Between steps, adds together the deltas that no rollback can part, if there are many. */
void view_merge_deltas(connection *self);

/* ---- commute.c ---- */

group_layout view_group_layout(const tenon_relation *relation);

/* Adds the deltas to the latest groups, as writes that the commit stamps with the others. */
tenon_status view_latch_groups(connection *self);

/* ---- rebuild.c: building views and indexes that nobody else uses yet ---- */

/*
 * Gives the transaction's latest write, an insert, its entry in the relation's first index, and
 * makes it a row that has always been there.
 */
tenon_status rebuild_settle_insert(connection *self);

/* `*is_shared` says whether another row may have that key. */
tenon_status rebuild_add_entry(connection *self, const stored_index *index, tenon_record *record,
                               const void *row, bool *is_shared);

/* Fails if the index is unique, and the transaction sees another row with the key of `row`. */
tenon_status rebuild_check_unique(connection *self, const stored_index *index, const void *row);

/* Adds the rows that the transaction sees, and checks them unless it repeats accepted writes. */
tenon_status rebuild_fill_index(connection *self, const stored_index *index);

/* Fills the first index of `fill->relation` by `body`, which may be NULL if it would yield nothing.
 */
tenon_status rebuild_fill_view(connection *self, tenon_fill *fill, tenon_body body);

/* For the report of a build's progress. */
static inline void rebuild_count_row(connection *self)
{
    _Atomic uint64_t *count = &self->shared.rows_built;

    atomic_store_explicit(count, atomic_load_explicit(count, memory_order_relaxed) + 1,
                          memory_order_relaxed);
}

/* Frees what the indexes have let go of. No cursor may be open. */
void rebuild_free_garbage(connection *self);

/*
 * Given the tables' settled rows, builds their other indexes and all views, and ends the running
 * transaction. After a failure the database can only be closed.
 */
tenon_status rebuild_database(connection *self);

/* ---- verify.c ---- */

/* The connection's error says why `view` omits the tuple. */
void verify_report_omission(connection *self, uint32_t view, const view_tuple *tuple);

#endif
