/*
 * Views that hold the first n rows of each partition. Another relation has all the *candidates*,
 * with an index in order of partition and rank. For each partition in which a statement has changed
 * some, flagged scans of that index decide what happens:
 *
 * 1. If n stable rows precede all of the changed ones, no state can have those among its first n.
 *    Nothing is written, and no other writer matters.
 * 2. Otherwise the first n are read as they were before the statement, and as they are now. An
 *    unstable row among either makes the statement wait or fail, like one that joins. The view
 *    gets the difference between the two lists.
 *
 * The scans compare only the columns of the order, so other changes to a row that keeps its place
 * conflict with nothing. A row that is copied into the view must be stable in every column.
 *
 * Whoever later removes a row that case 1 has counted reads further on, and by "write, then scan"
 * meets the changed rows if they then matter.
 */
#include "runtime/exec/view/view.h"

#include "runtime/mvcc/version/index.h"

typedef struct ranker {
    connection *self;
    tenon_connection *conn;
    const tenon_relation *view;
    const tenon_ranking *ranking;
    const stored_index *order; /* of the candidates, whose rows have the view's layout */
    size_t start;
    tenon_columns order_columns, all_columns;
    tenon_list before, after; /* of tenon_image: the first rows of one partition */
    tenon_spool changes;
} ranker;

typedef tenon_status texts_setter(tenon_connection *conn, uint8_t *texts, const tenon_text *values,
                                  size_t count);

static ranker ranker_of(connection *self, uint32_t relation)
{
    const tenon_relation *view = relation_of(self, relation);

    return (ranker){self,
                    &self->hot,
                    view,
                    view->ranking,
                    index_of(self, view->ranking->index),
                    .changes.memory = &self->hot.held};
}

static bool pack_partition(const ranker *ranks, const void *row, row_key *key)
{
    return row_pack_prefix(ranks->conn, ranks->order, row, ranks->ranking->partition_parts, key);
}

/* Without memory this fails the step, and its answer does not matter. */
static bool precedes(const ranker *ranks, const void *a, const void *b)
{
    row_key first, second;

    return row_pack(ranks->conn, ranks->order, a, &first) &&
           row_pack(ranks->conn, ranks->order, b, &second) &&
           tree_key_order(row_tree_key(&first), row_tree_key(&second)) < 0;
}

static bool share_partition(const ranker *ranks, const void *a, const void *b)
{
    return view_share_prefix(ranks->conn, ranks->order, ranks->ranking->partition_parts, a, b);
}

static tenon_status copy_row(const ranker *ranks, void *copy, const void *row, uint64_t rank,
                             texts_setter *set_texts)
{
    const tenon_relation *view = ranks->view;

    row_copy_fixed(view, copy, row);
    if (ranks->ranking->rank_column != TENON_END)
        row_set(&view->row.fields[ranks->ranking->rank_column], copy,
                &(tenon_value){.as.integer = (int64_t)rank});
    if (!view->text_count) return TENON_OK;
    tenon_text *texts = tenon_scratch(ranks->conn, view->text_count * sizeof *texts);

    if (!texts) return TENON_OUT_OF_MEMORY;
    row_list_texts(view, row, texts);
    return set_texts(ranks->conn, row_texts(view, copy), texts, view->text_count);
}

/* ---- Reading a partition ---- */

typedef struct partition_scan {
    tenon_cursor cursor;
    row_key low, high;
    tenon_image image;
} partition_scan;

/* Starts on the partition of `row`, and with `stops_at_row` on no more of it than up to that. */
static bool seek_partition(const ranker *ranks, const void *row, bool stops_at_row,
                           partition_scan *scan)
{
    const tenon_key *low = &scan->low.packed, *high = &scan->high.packed;

    if (!pack_partition(ranks, row, &scan->low) ||
        !(stops_at_row ? row_pack(ranks->conn, ranks->order, row, &scan->high)
                       : pack_partition(ranks, row, &scan->high)))
        return false;
    if (!stops_at_row) tenon_key_pad(&scan->high.packed);
    tenon_seek(ranks->conn, &scan->cursor, ranks->ranking->index, low->words, low->count,
               high->words, high->count, false, ranks->ranking->count);
    scan->image.next = NULL;
    return true;
}

static bool next_image(const ranker *ranks, partition_scan *scan, size_t as_of)
{
    return tenon_next_flagged(ranks->conn, &scan->cursor, as_of, ranks->order_columns,
                              &scan->image);
}

static bool is_written(const ranker *ranks, const tenon_image *image)
{
    return tenon_written_since(ranks->conn, image->record, ranks->start);
}

/* Case 1, where `changed` is the first of the partition's changed rows, old or new. */
static bool is_out_of_reach(const ranker *ranks, const void *changed)
{
    uint64_t left = ranks->ranking->count;
    partition_scan scan;

    if (!seek_partition(ranks, changed, true, &scan)) return false;
    while (left && next_image(ranks, &scan, TENON_NOW))
        left -= scan.image.bits == TENON_STABLE && !is_written(ranks, &scan.image);
    return !left;
}

static tenon_status judge(const ranker *ranks, const tenon_image *unstable)
{
    tenon_sink sink = {ranks->view->assertion ? "assertion" : "view", ranks->view->name};

    TENON_CHECK_BITS(ranks->conn, &sink, unstable->bits, unstable);
    return TENON_OK;
}

/* An unstable image may come through the entry of another, so its own key says if it matters. */
static tenon_status read_first(const ranker *ranks, const void *member, size_t as_of,
                               tenon_list *first)
{
    tenon_image unstable = {0}, *last = NULL;
    partition_scan scan;

    first->count = 0;
    if (!seek_partition(ranks, member, false, &scan)) return TENON_OUT_OF_MEMORY;
    while (first->count < ranks->ranking->count && next_image(ranks, &scan, as_of)) {
        if (scan.image.bits == TENON_STABLE) {
            last = tenon_list_add(ranks->conn, first, sizeof *last);
            if (!last) return TENON_OUT_OF_MEMORY;
            *last = scan.image;
        } else if (share_partition(ranks, scan.image.row, member) &&
                   (!unstable.row || precedes(ranks, scan.image.row, unstable.row))) {
            unstable = scan.image;
        }
    }
    TENON_TRY(ranks->conn->failure);
    bool is_full = last && first->count == ranks->ranking->count;
    if (!unstable.row || (is_full && precedes(ranks, last->row, unstable.row))) return TENON_OK;
    return judge(ranks, &unstable);
}

/* ---- The difference ---- */

static tenon_status check_whole_row(const ranker *ranks, const tenon_image *candidate)
{
    const tenon_relation *candidates = ranks->order->relation;
    tenon_image image;
    row_key key;

    if (tenon_read_stable(ranks->conn, candidate->record, TENON_NOW, &image)) return TENON_OK;
    if (!view_pack_key(ranks->self, candidates, candidate->row, &key)) return TENON_OUT_OF_MEMORY;
    if (!tenon_find(ranks->conn, candidates->first_index, key.packed.words, key.packed.count,
                    tenon_key_hash(&key.packed), TENON_NOW, ranks->all_columns, &image))
        return ranks->conn->failure;
    return judge(ranks, &image);
}

/* Notes that a candidate leaves the view, or with a `rank` that it comes to it. */
static tenon_status note_change(ranker *ranks, const tenon_image *candidate, uint64_t rank)
{
    row_key key;
    bool added;

    if (!view_pack_key(ranks->self, ranks->view, candidate->row, &key)) return TENON_OUT_OF_MEMORY;
    void *change = tenon_spool_put(ranks->conn, &ranks->changes, key.packed.words, key.packed.count,
                                   ranks->view->row.size, &added);

    if (!change) return TENON_OUT_OF_MEMORY;
    tenon_mark_row(change, rank ? TENON_ROW_IS : TENON_ROW_WAS);
    if (!rank) return TENON_OK;
    TENON_TRY(check_whole_row(ranks, candidate));
    return copy_row(ranks, change, candidate->row, rank, tenon_held_texts);
}

/* The rows that the statement has not written are in one order in both lists. */
static tenon_status note_differences(ranker *ranks)
{
    const tenon_image *before = ranks->before.rows, *after = ranks->after.rows;
    bool shows_rank = ranks->ranking->rank_column != TENON_END;

    for (size_t was = 0, is = 0; was < ranks->before.count || is < ranks->after.count;) {
        bool has_old = was < ranks->before.count, has_new = is < ranks->after.count;
        bool leaves = has_old && (!has_new || is_written(ranks, &before[was]));
        bool comes = !leaves && (!has_old || is_written(ranks, &after[is]));
        bool moves = !leaves && !comes && shows_rank && was != is;

        assert(leaves || comes || before[was].record == after[is].record);
        if (leaves || moves) TENON_TRY(note_change(ranks, &before[was], 0));
        if (comes || moves) TENON_TRY(note_change(ranks, &after[is], is + 1));
        was += !comes;
        is += !leaves;
    }
    return TENON_OK;
}

static tenon_status rank_partition(ranker *ranks, const void *changed)
{
    if (is_out_of_reach(ranks, changed)) return TENON_OK;
    TENON_TRY(read_first(ranks, changed, ranks->start, &ranks->before));
    TENON_TRY(read_first(ranks, changed, TENON_NOW, &ranks->after));
    return note_differences(ranks);
}

/* ---- A statement's changes ---- */

/* Each item of `partitions` points to the first of the changed rows. `row` may be NULL. */
static tenon_status note_partition(const ranker *ranks, tenon_spool *partitions, const void *row)
{
    row_key key;
    bool added;

    if (!row) return TENON_OK;
    if (!pack_partition(ranks, row, &key)) return TENON_OUT_OF_MEMORY;
    if (!key.packed.count) tenon_key_flag(&key.packed, false, false);
    const void **first = tenon_spool_put(ranks->conn, partitions, key.packed.words,
                                         key.packed.count, sizeof row, &added);

    if (!first) return TENON_OUT_OF_MEMORY;
    if (added || precedes(ranks, row, *first)) *first = row;
    return TENON_OK;
}

static tenon_status find_partitions(const ranker *ranks, tenon_spool *partitions)
{
    tenon_connection *conn = ranks->conn;

    for (size_t at = ranks->start; at < conn->write_count; at++) {
        tenon_change change;

        if (conn->writes[at].relation != ranks->order->relation_number ||
            !tenon_net_change(conn, at, ranks->start, TENON_NOW, &change))
            continue;
        TENON_THEN_FREE (conn, mark) {
            TENON_TRY(note_partition(ranks, partitions, change.before));
            TENON_TRY(note_partition(ranks, partitions, change.after));
        }
    }
    return TENON_OK;
}

static bool list_columns(ranker *ranks)
{
    const tenon_index *order = ranks->order->declared;
    size_t parts = order->part_count, width = ranks->view->row.count;
    uint16_t *columns =
        tenon_region_alloc(ranks->conn, &ranks->conn->held, (parts + width + 2) * sizeof *columns);

    if (!columns) return false;
    ranks->order_columns = columns;
    for (size_t i = 0; i < parts; i++) *columns++ = order->parts[i].column;
    *columns++ = TENON_END;
    ranks->all_columns = columns;
    for (size_t i = 0; i < width; i++) *columns++ = (uint16_t)i;
    *columns = TENON_END;
    return true;
}

tenon_status tenon_apply_ranks(tenon_connection *conn, uint32_t relation, size_t start)
{
    ranker ranks = ranker_of(connection_of(conn), relation);
    tenon_spool partitions = {.memory = &conn->held};

    ranks.start = start;
    TENON_TRY(find_partitions(&ranks, &partitions));
    if (!partitions.count) return TENON_OK;
    if (!list_columns(&ranks)) return TENON_OUT_OF_MEMORY;
    tenon_fence();
    for (size_t i = 0; i < partitions.count; i++)
        TENON_THEN_FREE (conn, mark)
            TENON_TRY(rank_partition(&ranks, *(const void **)partitions.items[i]));
    return tenon_apply_rows(conn, relation, &ranks.changes);
}

/* ---- From nothing ---- */

static tenon_status yield_row(const ranker *ranks, const tenon_fill *fill, const void *row,
                              uint64_t rank)
{
    void *copy = tenon_scratch(ranks->conn, ranks->view->row.size);

    if (!copy) return TENON_OUT_OF_MEMORY;
    tenon_blank_row(copy, ranks->view->row.size);
    TENON_TRY(copy_row(ranks, copy, row, rank, tenon_scratch_texts));
    return fill->take(ranks->conn, fill->relation, copy);
}

tenon_status view_fill_ranks(connection *self, const tenon_fill *fill)
{
    ranker ranks = ranker_of(self, fill->relation);
    const void *previous = NULL;
    uint64_t rank = 0;
    tenon_cursor cursor;
    tenon_image image;

    tenon_seek(&self->hot, &cursor, ranks.ranking->index, NULL, 0, NULL, 0, false, 0);
    while (tenon_next_row(&self->hot, &cursor, TENON_NOW, &image)) {
        rank = previous && share_partition(&ranks, previous, image.row) ? rank + 1 : 1;
        previous = image.row;
        if (rank > ranks.ranking->count) continue;
        TENON_THEN_FREE (&self->hot, mark) TENON_TRY(yield_row(&ranks, fill, image.row, rank));
    }
    return self->hot.failure;
}
