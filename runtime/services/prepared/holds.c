/*
 * A prepared transaction cannot fail, so what its commit would have checked must not change. It
 * holds each read as a range of an index, which points to no row and so needs no snapshot.
 *
 * A commit *hits* a hold if it changes a row that lay in the range and passed its filter, or, where
 * the holder is serializable, one that does so now. Then:
 *
 * 1. If it was begun as repeatable read or serializable, it fails, as it might have anyway.
 * 2. Any other waits until the holder is finished. A holder never waits, so this is no deadlock.
 *
 * Two prepared transactions commit in an order that nobody knows yet, so neither may hit the other.
 */
#include "runtime/services/prepared/entry.h"

#include "runtime/mvcc/lock/table.h"
#include "runtime/mvcc/transaction/reads.h"
#include "runtime/mvcc/version/visibility.h"

#include <stdlib.h>

/* ---- Making them ---- */

static bool keep_words(connection *holder, tree_key *bound)
{
    size_t size = bound->count * sizeof *bound->words;

    if (!size) return true;
    void *copy = tenon_region_alloc(&holder->hot, &holder->transaction.memory, size);
    if (copy) bound->words = memcpy(copy, bound->words, size);
    return copy != NULL;
}

bool holds_add(prepared *entry, hold range)
{
    return keep_words(entry->holder, &range.low) && keep_words(entry->holder, &range.high) &&
           bytes_append(&entry->holds, &range, sizeof range);
}

static bool pack_key(connection *self, uint32_t number, const void *row, row_key *key)
{
    const stored_index *index = index_of(self, number);

    return row_pack(&self->hot, index, row, key);
}

static bool take_row(prepared *entry, connection *reader, const noted_read *read)
{
    uint32_t index = relation_of(reader, read->relation)->first_index;
    const void *row = version_visible(reader, read->record, 0);
    row_key key;

    return !row || (pack_key(reader, index, row, &key) &&
                    holds_add(entry, (hold){index, row_tree_key(&key), row_tree_key(&key),
                                            .filter = NULL}));
}

static bool take_range(prepared *entry, connection *reader, const noted_range *read)
{
    hold range = {read->index,  read->low,  read->high,   read->filter,
                  read->values, read->zone, read->edition};
    row_key last;

    if (read->progress.last) {
        if (!pack_key(reader, read->index, read->progress.last, &last)) return false;
        *(read->backward ? &range.low : &range.high) = row_tree_key(&last);
    }
    return holds_add(entry, range);
}

bool holds_take_reads(prepared *entry, connection *reader)
{
    for (const noted_read *read = reader->reads.latest; read; read = read->earlier)
        if (read->kind == TENON_READ_PLAIN &&
            !(read->record ? take_row(entry, reader, read)
                           : take_range(entry, reader, (const noted_range *)read)))
            return false;
    holds_sort(entry);
    return true;
}

/* ---- Their order. Most are narrow: all of their keys start with one word. ---- */

typedef struct shelf {
    uint32_t index;
    bool narrow;
    uint64_t word;
} shelf;

static shelf shelf_of(const hold *range)
{
    bool narrow =
        range->low.count && range->high.count && range->low.words[0] == range->high.words[0];

    return (shelf){range->index, narrow, narrow ? range->low.words[0] : 0};
}

static int compare_shelves(shelf a, shelf b)
{
    if (a.index != b.index) return a.index < b.index ? -1 : 1;
    if (a.narrow != b.narrow) return a.narrow ? 1 : -1;
    return (a.word > b.word) - (a.word < b.word);
}

static int compare_holds(const void *a, const void *b)
{
    return compare_shelves(shelf_of(a), shelf_of(b));
}

void holds_sort(prepared *entry)
{
    if (holds_count(entry))
        qsort(entry->holds.data, holds_count(entry), sizeof(hold), compare_holds);
}

static const hold *hold_at(const prepared *entry, size_t at)
{
    return (const hold *)(const void *)entry->holds.data + at;
}

/* The place of the first hold that is on `wanted` or a later shelf. */
static size_t search(const prepared *entry, shelf wanted)
{
    size_t low = 0, high = holds_count(entry);

    while (low < high) {
        size_t middle = low + (high - low) / 2;

        if (compare_shelves(shelf_of(hold_at(entry, middle)), wanted) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* ---- Hits ---- */

typedef struct probe {
    connection *self; /* the thread's own */
    const prepared *entry;
    lock_target target;
    bool is_delta; /* only the row's key means anything */
} probe;

/* A row on which the filter fails would have failed the holder's statement, so it counts. */
static bool passes_filter(const probe *at, const hold *range)
{
    tenon_connection *conn = &at->self->hot;
    tenon_status failure = conn->failure;
    bool passes = false;

    if (!range->filter || at->is_delta ||
        range->edition != relation_of(at->self, at->target.relation))
        return true;
    tenon_status status = reads_run_filter(at->self, range->filter, range->zone, at->target.row,
                                           range->values, &passes);
    bool failed = status != TENON_OK || conn->failure != failure;

    conn->failure = failure;
    return passes || failed;
}

static bool hits_shelf(const probe *at, shelf wanted, tree_key key)
{
    for (size_t i = search(at->entry, wanted); i < holds_count(at->entry); i++) {
        const hold *range = hold_at(at->entry, i);

        if (compare_shelves(shelf_of(range), wanted) != 0) break;
        if (tree_key_order(key, range->low) >= 0 && tree_key_order(key, range->high) <= 0 &&
            passes_filter(at, range))
            return true;
    }
    return false;
}

static bool hits_index(const probe *at, uint32_t index, bool knows_key)
{
    size_t first = search(at->entry, (shelf){.index = index});
    row_key key;

    if (first == holds_count(at->entry) || hold_at(at->entry, first)->index != index) return false;
    if (!knows_key || !pack_key(at->self, index, at->target.row, &key)) return true;
    return hits_shelf(at, (shelf){.index = index}, row_tree_key(&key)) ||
           hits_shelf(at, (shelf){index, true, key.packed.words[0]}, row_tree_key(&key));
}

static bool hits(probe *at, uint32_t number, tenon_record *record, const void *row)
{
    /* The other may have a later schema, and a table that this one has never read. */
    if (!relation_is_live(at->self, number)) return false;
    const tenon_relation *relation = relation_of(at->self, number);

    at->target = (lock_target){number, record, row};
    at->is_delta = !record;
    for (uint32_t i = 0; row && i < relation->index_count; i++)
        if (hits_index(at, relation->indexes[i].id, !at->is_delta || i == 0)) return true;
    return false;
}

static bool writes_hit(probe *at, const tenon_connection *writer)
{
    for (size_t i = 0; holds_count(at->entry) && i < writer->write_count; i++) {
        uint32_t relation = writer->writes[i].relation;
        tenon_change change;

        if (tenon_net_change(writer, i, 0, writer->write_count, &change) &&
            (hits(at, relation, change.record, change.before) ||
             (at->entry->level == TENON_SERIALIZABLE &&
              hits(at, relation, change.record, change.after))))
            return true;
    }
    return false;
}

/* For a transaction whose deltas are not writes yet. */
static bool changes_hit(probe *at, const tenon_connection *writer)
{
    for (size_t i = 0; holds_count(at->entry) && i < writer->deltas.count; i++)
        if (hits(at, writer->deltas.items[i].relation, NULL, writer->deltas.items[i].row))
            return true;
    return writes_hit(at, writer);
}

/* ---- Giving way ---- */

static tenon_status refuse(const probe *at, const char *relation, const prepared *other)
{
    connection *self = at->self;
    char what[sizeof self->error.message];

    lock_describe_target(self, at->target, what, sizeof what);
    tenon_raise(&self->hot, TENON_SERIALIZATION_FAILURE, "%s %s prepared transaction '%s'", what,
                relation, other->id);
    failure_blame_row(self, at->target.relation, at->target.row);
    return error_hint(&self->error, "run the transaction again once that one is finished");
}

static tenon_status yield(const probe *at)
{
    connection *self = at->self, *holder = at->entry->holder;
    int level = self->transaction.mode & TRANSACTION_LEVEL;

    if (self->transaction.state == TRANSACTION_OPEN &&
        (level == TENON_REPEATABLE_READ || level == TENON_SERIALIZABLE))
        return refuse(at, "would change what was read by", at->entry);
    /* Nobody looks at these until the connection waits. */
    self->wait.target = at->target;
    self->wait.holder = holder;
    self->wait.pending = &holder->wait.holds_token;
    self->wait.stamp = tenon_stamp(&holder->wait.holds_token);
    return TENON_RESTART;
}

/* A hold would mean nothing once its index had gone. */
static bool revisions_hit(probe *at)
{
    const connection *self = at->self;

    for (size_t i = 0; self->schema.staged && i < holds_count(at->entry); i++) {
        uint32_t id = hold_at(at->entry, i)->index;
        const stored_index *index =
            id < schema_limit(self, TENON_ID_INDEX) ? index_of(self, id) : NULL;

        if (!index) continue;
        at->target = (lock_target){.relation = index->relation_number};
        if (!relation_is_live(self, index->relation_number) ||
            !(index->bit & edition_of(relation_of(self, index->relation_number))->all_indexes))
            return true;
    }
    return false;
}

tenon_status prepared_check_writes(connection *self)
{
    prepared_list *list = self->db->prepared;
    probe at = {.self = self};

    if (self->prepared) return TENON_OK;
    platform_lock(&list->mutex);
    at.entry = list->first;
    while (at.entry && !writes_hit(&at, &self->hot) && !revisions_hit(&at))
        at.entry = at.entry->next;
    tenon_status status = at.entry ? yield(&at) : TENON_OK;
    platform_unlock(&list->mutex);
    return transaction_outcome(self, status);
}

tenon_status holds_check_newcomer(connection *self, const prepared *entry)
{
    for (const prepared *other = self->db->prepared->first; other; other = other->next) {
        probe ours = {.self = self, .entry = entry}, theirs = {.self = self, .entry = other};

        if (changes_hit(&ours, &other->holder->hot))
            return refuse(&ours, "was read by this transaction, and is changed by", other);
        if (changes_hit(&theirs, &self->hot)) return yield(&theirs);
    }
    return TENON_OK;
}
