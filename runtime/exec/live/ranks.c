/*
 * The first rows of each partition, or a page of them. The candidates' tree counts its rows, so a
 * change behind the page costs two descents. Any other has the page compared with the candidates
 * that now have its ranks, once for the commit. Neither cost depends on the offset.
 */
#include "runtime/exec/live/live.h"

typedef struct ranker {
    live_instance *owner;
    tenon_connection *conn;
    uint32_t place;
    const tenon_relation *relation;
    live_node **candidates;
    size_t offset, limit;
    row_key low, high; /* of the partition in hand */
    size_t before;     /* the candidates of earlier partitions */
} ranker;

static bool enter_partition(ranker *self, const void *candidate)
{
    const tenon_ranking *ranking = self->relation->ranking;
    const stored_index *order = &live_index_of(self->owner->state, ranking->index)->keys;

    if (!row_pack_prefix(self->conn, order, candidate, ranking->partition_parts, &self->low) ||
        !row_pack_prefix(self->conn, order, candidate, ranking->partition_parts, &self->high))
        return false;
    tenon_key_pad(&self->high.packed);
    self->before = ranking->partition_parts
                       ? treap_count_below(*self->candidates, row_tree_key(&self->low))
                       : 0;
    return true;
}

/* The first current node of the partition from `node` on, or NULL. */
static const live_node *current_from(const ranker *self, const live_node *node)
{
    while (node && !node->is_current) node = treap_step(node, false);
    return node && treap_compare(node, row_tree_key(&self->high)) <= 0 ? node : NULL;
}

static const tenon_field *rank_field(const ranker *self)
{
    uint16_t column = self->relation->ranking->rank_column;

    return column == TENON_END ? NULL : &self->relation->row.fields[column];
}

static tenon_status add_first(const ranker *self, const live_row *candidate, int64_t rank)
{
    const void *columns = candidate->columns;

    if (rank_field(self)) {
        void *numbered = tenon_scratch(self->conn, self->relation->row.size);

        if (!numbered) return TENON_OUT_OF_MEMORY;
        columns = memcpy(numbered, columns, self->relation->row.size);
        row_set(rank_field(self), numbered, &(tenon_value){.as.integer = rank});
    }
    return live_add_row(self->owner, self->place, columns, candidate);
}

static bool is_right(const ranker *self, const live_row *first, const live_row *candidate,
                     int64_t rank)
{
    return first->origin == candidate &&
           (!rank_field(self) || row_get(rank_field(self), first->columns).as.integer == rank);
}

/* Both are in the same order, so this is a merge. A new row goes in behind the one in hand. */
static tenon_status compare_page(const ranker *self)
{
    live_node *firsts = *live_root_of(self->owner, self->relation->first_index);
    const live_node *first =
        current_from(self, treap_seek(firsts, row_tree_key(&self->low), false));
    const live_node *wanted = treap_select(*self->candidates, self->before + self->offset);

    for (int64_t rank = 1;;) {
        wanted = (size_t)rank <= self->limit ? current_from(self, wanted) : NULL;
        if (!first && !wanted) return TENON_OK;
        bool stays = first && wanted && is_right(self, first->row, wanted->row, rank);
        bool goes = !stays && first && (!wanted || treap_compare(first, treap_key(wanted)) <= 0);

        if (goes) TENON_TRY(live_end_row(self->owner, self->place, first->row));
        if (!stays && !goes) TENON_TRY(add_first(self, wanted->row, rank));
        if (stays || goes) first = current_from(self, treap_step(first, false));
        if (goes) continue;
        wanted = treap_step(wanted, false);
        rank++;
    }
}

static tenon_status follow_candidate(ranker *self, const void *candidate)
{
    const live_node *node = live_row_of(candidate)->nodes;
    bool is_first;

    if (!enter_partition(self, candidate)) return TENON_OUT_OF_MEMORY;
    while (node->root != self->candidates) node = node->sibling;
    if (treap_count_below(*self->candidates, treap_key(node)) - self->before >=
        self->offset + self->limit)
        return TENON_OK;
    /* Generated code numbers its sites from 1 upward. */
    TENON_TRY(tenon_live_visit(self->conn, &self->owner->face, UINT32_MAX - self->place,
                               self->low.packed.words, self->low.packed.count, &is_first));
    return is_first ? compare_page(self) : TENON_OK;
}

static tenon_status fill_partitions(ranker *self)
{
    for (const live_node *node = treap_select(*self->candidates, 0); node;)
        TENON_THEN_FREE (self->conn, mark) {
            if (!enter_partition(self, node->row->columns)) return TENON_OUT_OF_MEMORY;
            TENON_TRY(compare_page(self));
            node =
                treap_step(treap_seek(*self->candidates, row_tree_key(&self->high), true), false);
        }
    return TENON_OK;
}

tenon_status tenon_live_rank(tenon_connection *conn, tenon_live *live, uint32_t place,
                             const void *candidate, int64_t offset, int64_t limit)
{
    ranker self;

    if (offset < 0 || limit < 0)
        return tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE, "a page's bounds are negative");
    self.owner = instance_of(live);
    self.conn = conn;
    self.place = place;
    self.relation = self.owner->state->code->relations[place].described;
    self.candidates = live_root_of(self.owner, self.relation->ranking->index);
    self.offset = (size_t)offset;
    self.limit = (size_t)limit;
    return candidate ? follow_candidate(&self, candidate) : fill_partitions(&self);
}
