/* Sorting spools by their keys: a stable merge sort, which needs no comparison but the words'. */
#include "runtime/query/spool.h"

#include <string.h>

enum { LEAST_SURPLUS = 64 };

static int compare_words(const uint64_t *key, size_t words, const spool_entry *other)
{
    const uint64_t *other_key = spool_key(other);

    /* Neither is a prefix of the other, so they differ before the shorter ends, or not at all. */
    for (size_t i = 0; i < words && i < other->words; i++)
        if (key[i] != other_key[i]) return key[i] < other_key[i] ? -1 : 1;
    return 0;
}

static bool precedes(const void *a, const void *b)
{
    const spool_entry *entry = spool_entry_of(a);

    return compare_words(spool_key(entry), entry->words, spool_entry_of(b)) < 0;
}

/* `spare` has room for half of the items. */
static void merge_sort(void **items, size_t count, void **spare)
{
    size_t half = count / 2;

    if (count < 2) return;
    merge_sort(items, half, spare);
    merge_sort(items + half, count - half, spare);
    if (!precedes(items[half], items[half - 1])) return;

    memcpy(spare, items, half * sizeof *items);
    for (size_t left = 0, right = half, out = 0; left < half; out++)
        items[out] =
            right < count && precedes(items[right], spare[left]) ? items[right++] : spare[left++];
}

tenon_status tenon_spool_sort(tenon_connection *conn, tenon_spool *spool)
{
    void **spare = tenon_scratch(conn, spool->count / 2 * sizeof *spare);

    if (!spare) return TENON_OUT_OF_MEMORY;
    merge_sort(spool->items, spool->count, spare);
    return TENON_OK;
}

void *tenon_spool_rank(tenon_connection *conn, tenon_spool *spool, const uint64_t *key,
                       size_t words, size_t size)
{
    if (spool->keep && spool->count / 2 >= spool->keep && spool->count >= LEAST_SURPLUS) {
        if (tenon_spool_sort(conn, spool) != TENON_OK) return NULL;
        spool->cutoff = spool_entry_of(spool->items[spool->keep - 1]);
        spool->spare = spool_entry_of(spool->items[spool->keep]);
        spool->count = spool->keep;
    }
    /* The caller fills in a dropped item, which nobody reads. */
    if (spool->cutoff && compare_words(key, words, spool->cutoff) >= 0) return spool->spare + 1;
    return spool_add(conn, &conn->scratch, spool, &(spool_probe){key, words, 0}, size);
}
