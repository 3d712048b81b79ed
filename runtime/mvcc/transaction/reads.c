/*
 * Noting reads. A noted row is one that the snapshot has, so its record stays and a pointer is
 * enough. The check at the commit compares with the snapshot, and so has nothing to say of any
 * other.
 */
#include "runtime/mvcc/transaction/reads.h"

#include "runtime/mvcc/version/index.h"
#include "runtime/mvcc/version/visibility.h"

#include <string.h>

typedef struct borrowed_code {
    struct borrowed_code *earlier;
    void (*release)(void *code);
    void *code;
} borrowed_code;

static void *allocate(connection *self, size_t size)
{
    return tenon_region_alloc(&self->hot, &self->transaction.memory, size);
}

static unsigned noted_kind(const connection *self, unsigned kind)
{
    return self->reads.checks_auxiliary ? TENON_READ_PLAIN : kind;
}

void tenon_note_row(tenon_connection *conn, unsigned kind, uint32_t relation, tenon_record *record)
{
    connection *self = connection_of(conn);
    noted_read *latest = self->reads.latest;

    if (latest && latest->record == record && latest->kind == TENON_READ_PLAIN) return;
    if (tenon_stamp(tenon_head(record)) > conn->snapshot && !version_visible(self, record, 0))
        return;
    noted_read *read = allocate(self, sizeof *read);
    if (!read) return;
    *read = (noted_read){latest, record, relation, noted_kind(self, kind)};
    self->reads.latest = read;
}

tenon_range_read *tenon_note_range(tenon_connection *conn, unsigned kind, uint32_t index,
                                   const uint64_t *low, size_t low_words, const uint64_t *high,
                                   size_t high_words, bool backward)
{
    connection *self = connection_of(conn);

    /* A key may have been cut short. */
    if (conn->failure != TENON_OK) return NULL;
    noted_range *range = allocate(self, sizeof *range + (low_words + high_words) * sizeof *low);
    if (!range) return NULL;
    *range = (noted_range){
        .read = {self->reads.latest, NULL, index_of(self, index)->relation_number,
                 noted_kind(self, kind)},
        .index = index,
        .backward = backward,
        .low = {range->words, low_words},
        .high = {range->words + low_words, high_words},
    };
    for (size_t i = 0; i < low_words; i++) range->words[i] = low[i];
    for (size_t i = 0; i < high_words; i++) range->words[low_words + i] = high[i];
    self->reads.latest = &range->read;
    return &range->progress;
}

void tenon_note_filter(tenon_connection *conn, tenon_range_read *read, tenon_filter filter,
                       const tenon_value *values, size_t count, uint64_t texts)
{
    connection *self = connection_of(conn);

    if (!read) return;
    noted_range *range = (noted_range *)((char *)read - offsetof(noted_range, progress));
    if (self->db->hooks.views.has_deltas(self, range->read.relation)) return;
    tenon_value *kept = allocate(self, count * sizeof *kept);
    if (!kept) return;
    for (size_t i = 0; i < count; i++) {
        kept[i] = values[i];
        if (!(texts >> i & 1)) continue;
        if (kept[i].null) kept[i].as.text.size = 0;
        if (tenon_keep(conn, &self->transaction.memory, &kept[i].as.text, 1) != TENON_OK) return;
    }
    range->edition = relation_of(self, range->read.relation);
    range->filter = filter;
    range->values = kept;
    range->zone = conn->zone;
    self->reads.has_new_filter = true;
}

static void drop_filters(connection *self)
{
    for (noted_read *read = self->reads.latest; read; read = read->earlier)
        if (!read->record) ((noted_range *)read)->filter = NULL;
}

bool tenon_borrow_code(tenon_connection *conn, void (*release)(void *code), void *code)
{
    connection *self = connection_of(conn);
    read_set *reads = &self->reads;

    if (!reads->has_new_filter) return false;
    reads->has_new_filter = false;
    if (reads->borrowed && reads->borrowed->code == code) return false;
    borrowed_code *borrowed = heap_alloc(conn->heap, sizeof *borrowed);
    if (!borrowed) {
        drop_filters(self); /* which only makes the check stricter */
        return false;
    }
    *borrowed = (borrowed_code){reads->borrowed, release, code};
    reads->borrowed = borrowed;
    return true;
}

void reads_note_keys(connection *self, const tenon_write *write)
{
    const tenon_relation *relation = relation_of(self, write->relation);

    self->keeps_error = true;
    for (uint64_t keys = write->keys; keys; keys &= keys - 1) {
        uint32_t number = index_by_bit(relation, keys)->declared->id;
        const stored_index *index = index_of(self, number);
        row_key key;

        if (!index->declared->unique ||
            (number != relation->first_index && index_exempts(index, write->version)) ||
            !row_pack(&self->hot, index, write->version, &key))
            continue;
        tenon_note_range(&self->hot, TENON_READ_PLAIN, number, key.packed.words, key.packed.count,
                         key.packed.words, key.packed.count, false);
    }
    self->keeps_error = false;
    self->reads.incomplete |= self->hot.failure != TENON_OK;
    self->hot.failure = TENON_OK;
}

void reads_expose(connection *self, transaction_mark mark)
{
    const tenon_connection *conn = &self->hot;

    for (noted_read *read = self->reads.latest; read != mark.read; read = read->earlier)
        read->kind = TENON_READ_PLAIN;
    for (size_t at = mark.write_count; at < conn->write_count; at++)
        reads_note_keys(self, &conn->writes[at]);
}

/* Without memory the range stays whole, which only makes the check stricter. */
static void settle_range(connection *self, noted_range *range)
{
    const void *last = range->progress.last;
    row_key key;

    range->progress.last = NULL;
    if (!last || !index_of(self, range->index) ||
        !row_pack(&self->hot, index_of(self, range->index), last, &key))
        return;
    size_t size = key.packed.count * sizeof *key.packed.words;
    uint64_t *words = allocate(self, size);

    if (words)
        *(range->backward ? &range->low : &range->high) =
            (tree_key){memcpy(words, key.packed.words, size), key.packed.count};
}

void reads_settle(connection *self)
{
    self->keeps_error = true;
    for (noted_read *read = self->reads.latest; read != self->reads.settled; read = read->earlier)
        if (!read->record) settle_range(self, (noted_range *)read);
    self->reads.settled = self->reads.latest;
    self->keeps_error = false;
    self->hot.failure = TENON_OK;
}

void reads_forget(connection *self)
{
    for (borrowed_code *borrowed = self->reads.borrowed, *earlier; borrowed; borrowed = earlier) {
        earlier = borrowed->earlier;
        borrowed->release(borrowed->code);
        heap_free(self->hot.heap, borrowed, sizeof *borrowed);
    }
    self->reads = (read_set){0};
}
