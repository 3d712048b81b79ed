/* Private rows and their indexes: adding, ending and scanning them, and summing groups. */
#include "runtime/exec/live/live.h"

#include "runtime/exec/view/view.h"
#include "runtime/mvcc/version/visibility.h"

static const tenon_relation *described_at(const live_state *self, uint32_t place)
{
    return self->code->relations[place].described;
}

static tenon_connection *conn_of(const live_instance *instance)
{
    return &instance->state->conn->hot;
}

/* ---- Rows ---- */

static size_t node_size(size_t words)
{
    return sizeof(live_node) + words * sizeof(uint64_t);
}

static live_row *create_row(live_state *self, size_t size, const void *origin)
{
    live_row *row =
        size <= UINT32_MAX - sizeof *row ? heap_alloc(self->memory, sizeof *row + size) : NULL;

    if (row) *row = (live_row){self->stamp, UINT64_MAX, .size = (uint32_t)size, .origin = origin};
    return row;
}

static void free_row(live_state *self, live_row *row)
{
    for (live_node *node = row->nodes, *next; node; node = next) {
        next = node->sibling;
        heap_free(self->memory, node, node_size(node->words));
    }
    heap_free(self->memory, row, sizeof *row + row->size);
}

/* The database's rows may share a key, so there the record's address ends it. */
static bool add_node(live_instance *owner, uint32_t index, live_row *row, const void *columns)
{
    live_state *self = owner->state;
    row_key key;

    if (!row_pack(conn_of(owner), &live_index_of(self, index)->keys, columns, &key)) return false;
    size_t words = key.packed.count + row->is_of_database;
    live_node *node = heap_alloc(self->memory, node_size(words));
    uint64_t mixed = ++self->nodes_made * 0x9e3779b97f4a7c15U;

    if (!node) return false;
    *node = (live_node){.root = live_root_of(owner, index),
                        .row = row,
                        .sibling = row->nodes,
                        .priority = (uint32_t)((mixed ^ mixed >> 32) * 0xd6e8feb86659fd93U >> 32),
                        .words = words & INT32_MAX};
    memcpy(node->key, key.packed.words, key.packed.count * sizeof *node->key);
    if (row->is_of_database) node->key[words - 1] = (uintptr_t)row->origin;
    row->nodes = node;
    return true;
}

/* Enters the row in its indexes if it `is_whole`, and otherwise frees it. */
static tenon_status enter_row(live_state *self, live_row *row, bool is_whole)
{
    if (!is_whole) {
        if (row) free_row(self, row);
        return error_no_memory(&self->conn->hot);
    }
    for (live_node *node = row->nodes; node; node = node->sibling) treap_insert(node);
    return TENON_OK;
}

static bool note_change(live_instance *owner, uint32_t place, const void *before, const void *after)
{
    live_change change = {before, after, owner};

    return !owner->state->stamp ||
           bytes_append(&owner->state->changes[place], &change, sizeof change);
}

tenon_status live_add_row(live_instance *owner, uint32_t place, const void *columns,
                          const void *origin)
{
    live_state *self = owner->state;
    const tenon_relation *relation = described_at(self, place);
    const void *texts = relation->text_count ? row_block(relation, columns) : NULL;
    size_t text_size = texts ? row_block_size(texts) : 0;
    live_row *row = create_row(self, relation->row.size + text_size, origin);
    bool is_whole = row != NULL;

    if (row) memcpy(row->columns, columns, relation->row.size);
    if (row && texts)
        row_point_to_block(row_texts(relation, row->columns),
                           memcpy((char *)row->columns + relation->row.size, texts, text_size));
    for (uint32_t i = 0; is_whole && i < relation->index_count; i++)
        is_whole = add_node(owner, relation->indexes[i].id, row, columns);
    return enter_row(self, row, is_whole && note_change(owner, place, NULL, row->columns));
}

static bool end_row(live_state *self, live_row *row)
{
    if (!bytes_append(&self->ended, (void *)&row, sizeof(live_row *))) return false;
    row->died = self->stamp;
    for (live_node *node = row->nodes; node; node = node->sibling) treap_retire(node);
    return true;
}

tenon_status live_end_row(live_instance *owner, uint32_t place, live_row *row)
{
    return end_row(owner->state, row) && note_change(owner, place, row->columns, NULL)
               ? TENON_OK
               : error_no_memory(conn_of(owner));
}

void live_free_ended(live_state *self)
{
    live_row **rows = (live_row **)self->ended.data;

    for (size_t i = 0; i < self->ended.size / sizeof(live_row *); i++) {
        for (live_node *node = rows[i]->nodes; node; node = node->sibling) treap_remove(node);
        free_row(self, rows[i]);
    }
    self->ended.size = 0;
}

/* A row goes with its latest node, which is in the last of its trees. */
void live_free_rows(live_instance *owner)
{
    live_state *self = owner->state;

    for (uint32_t i = 0; i < self->code->index_count; i++)
        for (live_node *node; (node = treap_dismantle(&owner->roots[i]));)
            if (node->row->nodes == node) free_row(self, node->row);
}

/* The row with this key that the commit has neither added nor ended; or NULL. */
static live_row *find_earlier(const live_instance *owner, uint32_t index, tree_key key)
{
    uint64_t stamp = owner->state->stamp;

    for (const live_node *node = treap_seek(*live_root_of(owner, index), key, false);
         node && treap_compare(node, key) == 0; node = treap_step(node, false))
        if (node->is_current && (!stamp || node->row->born < stamp)) return node->row;
    return NULL;
}

static tenon_status report_missing(tenon_connection *conn)
{
    return tenon_raise(conn, TENON_INTERNAL_ERROR, "a subscription lacks a row that is to go");
}

/* ---- Scans ---- */

void tenon_live_seek(tenon_live *live, tenon_live_cursor *cursor, uint32_t index,
                     const uint64_t *low, size_t low_words, const uint64_t *high, size_t high_words,
                     bool backward)
{
    tree_key ends[] = {{low, low_words}, {high, high_words}};

    *cursor = (tenon_live_cursor){
        treap_seek(*live_root_of(instance_of(live), index), ends[backward], backward),
        ends[!backward].words, ends[!backward].count, backward};
}

bool tenon_live_next(tenon_connection *conn, tenon_live_cursor *cursor, tenon_image *image)
{
    enum { ROWS_PER_POLL = 64 };

    for (const live_node *node; (node = cursor->next);) {
        int order = treap_compare(node, (tree_key){cursor->end, cursor->end_words});
        const live_row *row = node->row;

        if (cursor->backward ? order < 0 : order > 0) break;
        if (node->priority % ROWS_PER_POLL == 0 && tenon_poll(conn) != TENON_OK) break;
        cursor->next = treap_step(node, cursor->backward);
        if (row->born > conn->snapshot || row->died <= conn->snapshot) continue;
        image->record = (tenon_record *)(row->is_of_database ? row->origin : row);
        image->row = row->is_of_database
                         ? version_visible(connection_of(conn), image->record, TENON_NOW)
                         : row->columns;
        assert(image->row);
        return true;
    }
    cursor->next = NULL;
    return false;
}

/* ---- Groups ---- */

/* An item of the spool of groups. */
typedef struct group_delta {
    live_instance *owner;
    uint64_t columns[];
} group_delta;

static tenon_status add_to_group(live_instance *owner, const tenon_relation *relation,
                                 const void *delta, tenon_key *key)
{
    tenon_connection *conn = conn_of(owner);
    bool is_new;

    if (!value_key_reserve(conn, key, 1)) return TENON_OUT_OF_MEMORY;
    key->words[key->count] = (uintptr_t)owner;
    group_delta *sum = tenon_spool_put(conn, &owner->state->groups, key->words, key->count + 1,
                                       sizeof *sum + relation->row.size, &is_new);

    if (!sum) return TENON_OUT_OF_MEMORY;
    if (!is_new) {
        view_add_delta(relation, sum->columns, delta);
        return TENON_OK;
    }
    sum->owner = owner;
    memcpy(sum->columns, delta, relation->row.size);
    if (!relation->text_count) return TENON_OK;
    const void *texts = row_block(relation, delta);
    void *kept = tenon_region_alloc(conn, &conn->held, row_block_size(texts));

    if (!kept) return TENON_OUT_OF_MEMORY;
    row_point_to_block(row_texts(relation, sum->columns),
                       memcpy(kept, texts, row_block_size(texts)));
    return TENON_OK;
}

tenon_status tenon_live_take(tenon_connection *conn, tenon_live *live, uint32_t place,
                             const void *row, bool adding)
{
    live_instance *owner = instance_of(live);
    const tenon_relation *relation = described_at(owner->state, place);
    row_key key;

    if (relation->kind == TENON_RELATION_ROWS && adding)
        return live_add_row(owner, place, row, NULL);
    if (!row_pack(conn, &live_index_of(owner->state, relation->first_index)->keys, row, &key))
        return TENON_OUT_OF_MEMORY;
    if (relation->kind != TENON_RELATION_ROWS)
        return add_to_group(owner, relation, row, &key.packed);
    live_row *found = find_earlier(owner, relation->first_index, row_tree_key(&key));

    return found ? live_end_row(owner, place, found) : report_missing(conn);
}

typedef struct private_values {
    view_values face;
    live_instance *owner;
    tenon_live_cursor cursor;
} private_values;

static const stored_index *seek_private(view_values *face, const tenon_extreme *extreme,
                                        const tenon_key *low, const tenon_key *high)
{
    private_values *self = (private_values *)face;
    const live_state *state = self->owner->state;
    const tenon_live_relation *helper = state->code->relations;

    while (helper->id != extreme->relation) helper++;
    uint32_t index =
        extreme->collection ? extreme->collection->index : helper->described->first_index;

    tenon_live_seek(&self->owner->face, &self->cursor, index, low->words, low->count, high->words,
                    high->count, extreme->greatest);
    return &live_index_of(state, index)->keys;
}

static const void *next_private(view_values *face)
{
    private_values *self = (private_values *)face;
    tenon_image image;

    return tenon_live_next(conn_of(self->owner), &self->cursor, &image) ? image.row : NULL;
}

/* Turns the delta into the group's new row, and writes that. */
static tenon_status settle_group(live_state *self, uint32_t place, group_delta *delta)
{
    const tenon_relation *relation = described_at(self, place);
    const stored_index *keys = &live_index_of(self, relation->first_index)->keys;
    private_values values = {{seek_private, next_private}, .owner = delta->owner};
    row_key key;

    if (self->stamp && !relation->extreme_count && view_cancels(relation, delta->columns, NULL))
        return TENON_OK;
    if (!row_pack(&self->conn->hot, keys, delta->columns, &key)) return TENON_OUT_OF_MEMORY;
    live_row *old = find_earlier(delta->owner, relation->first_index, row_tree_key(&key));

    if (old) {
        view_add_delta(relation, delta->columns, old->columns);
        TENON_TRY(live_end_row(delta->owner, place, old));
    }
    if (!view_group_exists(relation, delta->columns)) return TENON_OK;
    if (relation->extreme_count)
        TENON_TRY(view_set_extremes_from(self->conn, keys, delta->columns, &values.face));
    return live_add_row(delta->owner, place, delta->columns, NULL);
}

void live_settle_groups(live_state *self, uint32_t place)
{
    tenon_connection *conn = &self->conn->hot;

    for (size_t i = 0; i < self->groups.count; i++) {
        group_delta *delta = self->groups.items[i];

        TENON_THEN_FREE (conn, mark)
            tenon_live_outcome(conn, &delta->owner->face, settle_group(self, place, delta));
    }
    self->groups = (tenon_spool){.memory = &conn->held};
}

/* A relation of one group has that even without rows. */
static tenon_status add_only_group(live_instance *owner, uint32_t place)
{
    tenon_connection *conn = conn_of(owner);
    const tenon_relation *relation = described_at(owner->state, place);
    size_t size = relation->row.size + relation->text_count * sizeof(tenon_text);
    char *blank = tenon_scratch(conn, size);

    if (!blank) return TENON_OUT_OF_MEMORY;
    memset(blank, 0, size);
    if (relation->text_count)
        TENON_TRY(tenon_scratch_texts(conn, row_texts(relation, blank),
                                      (const tenon_text *)(blank + relation->row.size),
                                      relation->text_count));
    return tenon_live_take(conn, &owner->face, place, blank, true);
}

/* ---- Private indexes on the database's relations ---- */

static tenon_status add_record(live_instance *root, uint32_t index, const tenon_record *record,
                               const void *version)
{
    live_row *row = create_row(root->state, 0, record);

    if (row) row->is_of_database = true;
    return enter_row(root->state, row, row && add_node(root, index, row, version));
}

static tenon_status end_record(live_instance *root, uint32_t index, const noted_change *change)
{
    tenon_connection *conn = conn_of(root);
    row_key key;

    if (!row_pack(conn, &live_index_of(root->state, index)->keys, change->before, &key) ||
        !value_key_reserve(conn, &key.packed, 1))
        return TENON_OUT_OF_MEMORY;
    key.packed.words[key.packed.count++] = (uintptr_t)change->record;
    live_row *found = find_earlier(root, index, row_tree_key(&key));

    if (!found) return report_missing(conn);
    return end_row(root->state, found) ? TENON_OK : error_no_memory(conn);
}

tenon_status live_index_change(live_instance *root, uint32_t place, const noted_change *change)
{
    const tenon_relation *relation = described_at(root->state, place);

    /* The private ones come last. */
    for (const tenon_index *index = relation->indexes + relation->index_count - 1;
         index->id >= TENON_LIVE_INDEX; index--) {
        if (change->before && change->after &&
            view_share_prefix(conn_of(root), &live_index_of(root->state, index->id)->keys,
                              index->part_count, change->before, change->after))
            continue;
        if (change->before) TENON_TRY(end_record(root, index->id, change));
        if (change->after) TENON_TRY(add_record(root, index->id, change->record, change->after));
    }
    return TENON_OK;
}

static tenon_status index_all_rows(live_instance *root, uint32_t place)
{
    tenon_connection *conn = conn_of(root);
    const tenon_relation *relation = described_at(root->state, place);
    tenon_cursor cursor;
    tenon_image image;

    if (relation->indexes[relation->index_count - 1].id < TENON_LIVE_INDEX) return TENON_OK;
    tenon_seek(conn, &cursor, relation->first_index, NULL, 0, NULL, 0, false, 0);
    while (tenon_next_row(conn, &cursor, TENON_NOW, &image))
        TENON_THEN_FREE (conn, mark)
            TENON_TRY(live_index_change(
                root, place, &(noted_change){.after = image.row, .record = image.record}));
    return TENON_OK;
}

tenon_status live_fill(live_instance *owner, uint32_t place)
{
    live_state *self = owner->state;
    const tenon_live_relation *relation = &self->code->relations[place];

    if (!relation->fill) return live_outcome(self, index_all_rows(owner, place));
    self->groups = (tenon_spool){.memory = &self->conn->hot.held};
    if (relation->described->singleton) TENON_TRY(live_outcome(self, add_only_group(owner, place)));
    TENON_TRY(live_outcome(self, relation->fill(&self->conn->hot, &owner->face)));
    live_settle_groups(self, place);
    return owner->has_failed ? self->conn->error.status : TENON_OK;
}
