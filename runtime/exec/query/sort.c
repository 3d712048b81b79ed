/* Sorting spools by the words of their keys: a few items by merging, and many as radix.c says. */
#include "runtime/exec/query/spool.h"

#include <string.h>
#include <tenon/scratch.h>

enum { LEAST_SURPLUS = 16, MOST_MERGED_RUNS = 4 };

static bool precedes(const void *a, const void *b)
{
    const spool_entry *entry = spool_entry_of(a);

    return spool_compare(spool_key(entry), entry->words, spool_entry_of(b)) < 0;
}

void spool_merge_sort(void **items, size_t count, void **spare)
{
    size_t half = count / 2;

    if (count < 2) return;
    spool_merge_sort(items, half, spare);
    spool_merge_sort(items + half, count - half, spare);
    if (!precedes(items[half], items[half - 1])) return;

    memcpy(spare, items, half * sizeof *items);
    for (size_t left = 0, right = half, out = 0; left < half; out++)
        items[out] =
            right < count && precedes(items[right], spare[left]) ? items[right++] : spare[left++];
}

/* Merging is quick if the items come in a few long runs that are in order already. */
static bool suits_radix(const tenon_spool *spool)
{
    size_t breaks = 0;

    if (spool->count < SPOOL_LEAST_FOR_RADIX || spool->count > UINT32_MAX) return false;
    for (size_t i = 1; i < spool->count && breaks < MOST_MERGED_RUNS; i++)
        breaks += precedes(spool->items[i], spool->items[i - 1]);
    return breaks == MOST_MERGED_RUNS;
}

tenon_status tenon_spool_sort(tenon_connection *conn, tenon_spool *spool)
{
    const char *mark = conn->scratch.free;
    size_t count = spool->count;
    bool by_radix = suits_radix(spool);
    void *spare = tenon_scratch(conn, (by_radix ? 2 * count : count / 2) * sizeof(uint64_t));

    if (!spare) return TENON_OUT_OF_MEMORY;
    if (by_radix)
        spool_radix_sort(spool->items, count, spare, (uint64_t *)spare + count);
    else
        spool_merge_sort(spool->items, count, spare);
    tenon_free_scratch(conn, mark);
    return TENON_OK;
}

bool tenon_spool_precedes(const tenon_spool *spool, size_t count, const tenon_key *prefix)
{
    /* The free bits of a prefix are zero, so no key that has it compares below it. */
    return count && spool->count >= count &&
           spool_compare(prefix->words, prefix->count, spool_entry_of(spool->items[count - 1])) > 0;
}

/* ---- The first few ---- */

/* The memory of items that have dropped out, which later ones use again. */
typedef struct tenon_spool_leftovers {
    void *places[64];   /* list n links, by their first words, places of at least 2^n bytes */
    size_t kept;        /* how many items were left after the last were dropped */
    uint64_t dropped[]; /* the caller fills this in for an item that is not added */
} leftovers;

static bool drop_surplus(tenon_connection *conn, tenon_spool *spool, size_t size, bool keeps_ties)
{
    if (!spool->leftovers) {
        leftovers *made = tenon_region_alloc(conn, spool->memory, sizeof *made + size);

        if (!made) return false;
        spool->leftovers = memset(made, 0, sizeof *made);
    }
    if (tenon_spool_sort(conn, spool) != TENON_OK) return false;
    spool->cutoff = spool_entry_of(spool->items[spool->keep - 1]);
    while (spool->count > spool->keep &&
           (!keeps_ties || precedes(spool->cutoff + 1, spool->items[spool->count - 1]))) {
        const spool_entry *entry = spool_entry_of(spool->items[--spool->count]);
        void **list = &spool->leftovers->places[63 - __builtin_clzll(entry->hash)];

        *list = memcpy((void *)spool_key(entry), list, sizeof *list);
    }
    spool->leftovers->kept = spool->count;
    return true;
}

/* Once items drop out, `*bytes` is rounded up to a power of two, so that places fit each other. */
static void *find_place(tenon_connection *conn, tenon_spool *spool, size_t *bytes)
{
    if (spool->leftovers) {
        int power = 64 - __builtin_clzll(*bytes - 1);
        void **list = &spool->leftovers->places[power], *place = *list;

        *bytes = (size_t)1 << power;
        if (place) {
            memcpy(list, place, sizeof *list);
            return place;
        }
    }
    return tenon_region_alloc(conn, spool->memory, *bytes);
}

static size_t aligned(size_t size)
{
    return (size + 7) & ~(size_t)7;
}

/* The first cutoff comes as early as it can, since it may end a scan. */
static bool has_surplus(const tenon_spool *spool)
{
    if (!spool->keep || spool->count < spool->keep) return false;
    return !spool->cutoff ||
           (spool->count / 2 >= spool->leftovers->kept && spool->count >= LEAST_SURPLUS);
}

__attribute__((always_inline)) static inline void *rank(tenon_connection *conn, tenon_spool *spool,
                                                        const uint64_t *key, size_t words,
                                                        size_t size, tenon_text *values,
                                                        size_t count, bool keeps_ties)
{
    if (has_surplus(spool) && !drop_surplus(conn, spool, size, keeps_ties)) return NULL;
    if (spool->cutoff && spool_compare(key, words, spool->cutoff) >= (keeps_ties ? 1 : 0))
        return spool->leftovers->dropped;

    size_t bytes = spool_item_bytes(words, aligned(size));
    for (size_t i = 0; i < count; i++) bytes += aligned(values[i].size);
    void *place = find_place(conn, spool, &bytes);
    char *item =
        spool_place(conn, spool->memory, spool, &(spool_probe){key, words, bytes}, size, place);
    if (!item) return NULL;

    char *copy = item + aligned(size);
    for (size_t i = 0; i < count; copy += aligned(values[i++].size))
        values[i].data = values[i].size ? memcpy(copy, values[i].data, values[i].size) : "";
    return item;
}

void *tenon_spool_rank(tenon_connection *conn, tenon_spool *spool, const uint64_t *key,
                       size_t words, size_t size, tenon_text *values, size_t count)
{
    return rank(conn, spool, key, words, size, values, count, false);
}

void *tenon_spool_rank_with_ties(tenon_connection *conn, tenon_spool *spool, const uint64_t *key,
                                 size_t words, size_t size, tenon_text *values, size_t count)
{
    return rank(conn, spool, key, words, size, values, count, true);
}
