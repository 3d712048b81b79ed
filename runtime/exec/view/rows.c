/* Views' rows as ordinary versioned rows. */
#include "runtime/exec/view/view.h"

#include "runtime/exec/query/spool.h"
#include "runtime/mvcc/version/index.h"
#include "runtime/mvcc/version/prefetch.h"

#include <string.h>

bool view_share_prefix(tenon_connection *conn, const stored_index *index, size_t parts,
                       const void *a, const void *b)
{
    row_key first, second;
    bool same = false;

    TENON_THEN_FREE (conn, mark)
        same = row_pack_prefix(conn, index, a, parts, &first) &&
               row_pack_prefix(conn, index, b, parts, &second) &&
               first.packed.count == second.packed.count &&
               memcmp(first.packed.words, second.packed.words,
                      first.packed.count * sizeof(uint64_t)) == 0;
    return same;
}

bool view_find_key(connection *self, uint32_t relation, tree_key key, tenon_image *found)
{
    uint32_t number = relation_of(self, relation)->first_index;
    const stored_index *index = index_of(self, number);
    uint64_t hash = tenon_key_hash(&(tenon_key){
        .words = (uint64_t *)key.words, .count = key.count, .free_bits = index->shape.free_bits});

    if (tenon_hashed_row(&self->hot, relation, number, hash, TENON_NOW, found) &&
        row_has_key(&self->hot, index, found->row, key))
        return true;
    return tenon_find(&self->hot, number, key.words, key.count, hash, TENON_NOW, NULL, found);
}

bool view_find(connection *self, uint32_t relation, const void *change, tenon_image *found)
{
    spool_probe probe = spool_probe_of(change);

    return view_find_key(self, relation, (tree_key){probe.key, probe.words}, found);
}

tenon_status view_fill_version(connection *self, const tenon_relation *relation, void *version,
                               const void *row)
{
    if (!version) return TENON_OUT_OF_MEMORY;
    row_copy_fixed(relation, version, row);
    return row_copy_texts(&self->hot, relation, version, row);
}

tenon_status view_insert(connection *self, uint32_t relation, const void *row)
{
    const tenon_relation *view = relation_of(self, relation);

    TENON_TRY(view_fill_version(self, view, row_insert_like(&self->hot, relation, view, row), row));
    return index_add_row(self);
}

tenon_status view_update(connection *self, uint32_t relation, const tenon_image *old,
                         const void *row)
{
    const tenon_relation *view = relation_of(self, relation);

    TENON_TRY(view_fill_version(self, view, row_draft(&self->hot, relation, view, old), row));
    TENON_TRY(tenon_publish(&self->hot));
    return index_add_row(self);
}

tenon_status view_check_keys(connection *self, size_t start)
{
    for (size_t at = start; at < self->hot.write_count; at++)
        TENON_TRY(tenon_check_unique(&self->hot, at));
    return TENON_OK;
}

static tenon_status apply_row(connection *self, uint32_t relation, const void *change)
{
    tenon_connection *conn = &self->hot;
    const tenon_relation *view = relation_of(self, relation);
    uint64_t marks = tenon_stamp(change);
    tenon_image old;

    if (!marks) return TENON_OK; /* the view omits its tuple */
    if (!(marks & TENON_ROW_WAS)) return view_insert(self, relation, change);
    if (!view_find(self, relation, change, &old))
        return conn->failure != TENON_OK ? conn->failure
                                         : tenon_raise(conn, TENON_INTERNAL_ERROR,
                                                       "view \"%s\" has lost a row", view->name);
    if (!(marks & TENON_ROW_IS)) return tenon_delete(conn, relation, &old);
    return row_agree(view, old.row, change, NULL) ? TENON_OK
                                                  : view_update(self, relation, &old, change);
}

/*
 * Any change but an update in place will want the leaf of its identity, now or when its entry is
 * removed. A new row wants those of the other indexes too.
 */
static void fetch_leaves(connection *self, const tenon_relation *view, void *const *changes,
                         size_t count)
{
    size_t entries = 0;

    for (void *const *change = changes; change < changes + count; change++) {
        spool_probe probe = spool_probe_of(*change);
        uint64_t marks = tenon_stamp(*change);

        if (!marks || marks == (TENON_ROW_WAS | TENON_ROW_IS)) continue;
        entries = prefetch_expect_entry(self, entries, view->first_index,
                                        (tree_key){probe.key, probe.words}, NULL);
        if (marks == TENON_ROW_IS)
            entries = prefetch_expect_row(self, entries, view, index_all(view) - 1, NULL, *change);
    }
    prefetch_expected(self, entries);
}

tenon_status tenon_apply_rows(tenon_connection *conn, uint32_t relation, const tenon_spool *changes)
{
    enum { FETCHED_TOGETHER = 8 };
    connection *self = connection_of(conn);
    size_t start = conn->write_count;

    for (size_t i = 0; i < changes->count; i++) {
        size_t left = changes->count - i;

        if (i % FETCHED_TOGETHER == 0 && left > 1)
            fetch_leaves(self, relation_of(self, relation), changes->items + i,
                         left < FETCHED_TOGETHER ? left : FETCHED_TOGETHER);
        TENON_THEN_FREE (conn, mark) TENON_TRY(apply_row(self, relation, changes->items[i]));
    }
    return view_check_keys(self, start);
}

/* ---- Assertions ---- */

static tenon_status assertion_violation(connection *self, const tenon_relation *relation,
                                        const void *row)
{
    char shown[sizeof self->error.key] = "";

    if (connection_may_read(self, relation->name))
        row_describe(relation, row, NULL, shown, sizeof shown);
    tenon_raise(&self->hot, TENON_ASSERTION_VIOLATION, "assertion \"%s\" does not hold%s%s",
                relation->name, *shown ? ": it has the row " : "", shown);
    ERROR_PRINT(self->error.constraint, "%s", relation->name);
    ERROR_PRINT(self->error.key, "%s", shown);
    return TENON_ASSERTION_VIOLATION;
}

tenon_status view_require_empty(connection *self, const tenon_relation *relation)
{
    tenon_cursor cursor;
    tenon_image image;

    if (!relation->assertion) return TENON_OK;
    index_seek_key(self, &cursor, relation->first_index, NULL, 0);
    if (!tenon_next_row(&self->hot, &cursor, TENON_NOW, &image)) return TENON_OK;
    return assertion_violation(self, relation, image.row);
}

/* An assertion that the empty tables break has rows that no transaction wrote. */
static tenon_status check_initial_rows(connection *self)
{
    EACH_RELATION (self, id) TENON_TRY(view_require_empty(self, relation_of(self, id)));
    return TENON_OK;
}

/* A row that was there before the transaction came with the stored database, and may stay. */
tenon_status view_check_assertions(connection *self)
{
    if (view_awaits_first_commit(self->db)) return check_initial_rows(self);
    for (size_t at = 0; at < self->hot.write_count; at++) {
        const tenon_write *write = &self->hot.writes[at];
        const tenon_relation *relation = relation_of(self, write->relation);
        bool adds = relation->assertion && !tenon_row_of(tenon_older(write->version));
        const void *row = adds ? tenon_row_of(tenon_head(write->record)) : NULL;

        if (row && relation_is_live(self, write->relation))
            return assertion_violation(self, relation, row);
    }
    return TENON_OK;
}
