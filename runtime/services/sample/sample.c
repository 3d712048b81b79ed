/* A sample comes from a relation's identity index: all of a small one, or else random entries. */
#include "runtime/mvcc/transaction/transaction.h"
#include "runtime/mvcc/version/index.h"
#include "runtime/mvcc/version/visibility.h"

#include <stdlib.h>
#include <tenon/sample.h>

/* This bounds the work in a tree whose nodes are nearly empty. */
enum { MOST_ATTEMPTS_PER_ROW = 64 };

static tree *identity_of(const connection *self, uint32_t relation)
{
    return index_of(self, relation_of(self, relation)->first_index)->entries;
}

static size_t size_of(const connection *self, uint32_t relation)
{
    return relation_is_live(self, relation) ? tree_estimate_by_leaves(identity_of(self, relation))
                                            : 0;
}

size_t tenon_relation_size(const tenon_connection *conn, uint32_t relation)
{
    connection *self = connection_of(conn);
    _Atomic uint64_t *pinned = &self->shared.pinned;

    if (atomic_load_explicit(pinned, memory_order_relaxed) != UINT64_MAX)
        return size_of(self, relation);
    /* As in transaction_start, the pin keeps its schema from being taken away. */
    atomic_store(pinned, atomic_load_explicit(&self->db->clock.value, memory_order_relaxed));
    size_t size = tenon_refresh_schema(&self->hot) == TENON_OK ? size_of(self, relation) : 0;

    atomic_store_explicit(pinned, UINT64_MAX, memory_order_release);
    return size;
}

tenon_connection *tenon_connect_sampler(tenon_db *db)
{
    tenon_connection *conn;

    if (tenon_connect(db, &conn) != TENON_OK) return NULL;
    if (transaction_start_reading(connection_of(conn)) == TENON_OK) return conn;
    tenon_disconnect(conn);
    return NULL;
}

bool tenon_sample_as(tenon_connection *sampler, const tenon_connection *owner)
{
    return schema_share(connection_of(sampler), connection_of(owner));
}

/* SplitMix64. */
static uint64_t random_word(uint64_t position)
{
    uint64_t word = position * UINT64_C(0x9e3779b97f4a7c15);

    word = (word ^ word >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    word = (word ^ word >> 27) * UINT64_C(0x94d049bb133111eb);
    return word ^ word >> 31;
}

static size_t list_records(connection *self, uint32_t relation, const void **records, size_t most)
{
    tenon_cursor cursor;
    size_t count = 0;

    tenon_seek(&self->hot, &cursor, relation_of(self, relation)->first_index, NULL, 0, NULL, 0,
               false, 0);
    while (count < most && (records[count] = index_next_record(self, &cursor))) count++;
    return count;
}

static size_t draw_records(const tree *entries, const void **records, size_t wanted, double *total)
{
    size_t count = 0, attempts = 0;
    double sum = 0;

    while (count < wanted && attempts < wanted * MOST_ATTEMPTS_PER_ROW) {
        double odds;

        records[count] = tree_draw(entries, random_word(++attempts), &odds);
        if (!records[count]) continue;
        __builtin_prefetch(records[count++]);
        sum += odds;
    }
    *total = sum / (double)attempts;
    return count;
}

static int compare_addresses(const void *left, const void *right)
{
    uintptr_t a = (uintptr_t) * (const void *const *)left,
              b = (uintptr_t) * (const void *const *)right;

    return (a > b) - (a < b);
}

static size_t drop_repeats(const void **records, size_t count)
{
    size_t kept = 0;

    qsort(records, count, sizeof *records, compare_addresses);
    for (size_t i = 0; i < count; i++)
        if (!kept || records[i] != records[kept - 1]) records[kept++] = records[i];
    return kept;
}

/* Replaces each record by its latest row, and drops those that have none. */
static size_t read_rows(connection *self, const void **records, size_t count)
{
    uint64_t snapshot = self->hot.snapshot;
    size_t kept = 0;

    self->hot.snapshot = STAMP_DIRTY_SNAPSHOT;
    for (size_t i = 0; i < count; i++) {
        const void *row = version_visible(self, records[i], TENON_NOW);

        if (row) records[kept++] = row;
    }
    self->hot.snapshot = snapshot;
    return kept;
}

size_t tenon_sample(tenon_connection *sampler, uint32_t relation, const void **rows, size_t wanted,
                    double *total)
{
    connection *self = connection_of(sampler);

    *total = 0;
    if (!relation_is_live(self, relation)) return 0;
    const tree *entries = identity_of(self, relation);
    size_t count =
        tree_estimate(entries) < wanted ? list_records(self, relation, rows, wanted) : wanted;
    bool has_all = count < wanted;

    assert(self->transaction.read_only && wanted > 0);
    if (!has_all) count = draw_records(entries, rows, wanted, total);
    size_t records = drop_repeats(rows, count), live = read_rows(self, rows, records);

    *total = has_all || !live ? (double)live : *total * (double)live / (double)records;
    return live;
}

size_t tenon_relation_limit(const tenon_connection *sampler)
{
    return schema_limit(connection_of(sampler), TENON_ID_RELATION);
}

const tenon_field *tenon_sampled_field(const tenon_connection *sampler, uint32_t relation,
                                       size_t column)
{
    return &relation_of(connection_of(sampler), relation)->row.fields[column];
}

tenon_value tenon_sampled_value(const tenon_connection *sampler, uint32_t relation, const void *row,
                                size_t column)
{
    const tenon_field *field = tenon_sampled_field(sampler, relation, column);

    return row_representation(field) == TENON_AS_WORDS ? (tenon_value){0} : row_get(field, row);
}
