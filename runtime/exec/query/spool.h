/* The inside of a spool, which the runtime also keeps deltas in. */
#ifndef RUNTIME_EXEC_QUERY_SPOOL_H
#define RUNTIME_EXEC_QUERY_SPOOL_H

#include <tenon/pipeline.h>

typedef tenon_spool_entry spool_entry;

static inline spool_entry *spool_entry_of(const void *item)
{
    return (spool_entry *)item - 1;
}

static inline const uint64_t *spool_key(const spool_entry *entry)
{
    return (const uint64_t *)entry - entry->words;
}

static inline int spool_compare(const uint64_t *key, size_t words, const spool_entry *other)
{
    const uint64_t *other_key = spool_key(other);

    /* Neither is a prefix of the other, so they differ before the shorter ends, or not at all. */
    for (size_t i = 0; i < words && i < other->words; i++)
        if (key[i] != other_key[i]) return key[i] < other_key[i] ? -1 : 1;
    return 0;
}

typedef struct spool_probe {
    const uint64_t *key;
    size_t words;
    uint64_t hash; /* well spread in its top bits */
} spool_probe;

static inline spool_probe spool_probe_of(const void *item)
{
    const spool_entry *entry = spool_entry_of(item);

    return (spool_probe){spool_key(entry), entry->words, entry->hash};
}

static inline size_t spool_item_bytes(size_t words, size_t size)
{
    return words * sizeof(uint64_t) + sizeof(spool_entry) + size;
}

/* Adds an item in `place`, which has spool_item_bytes, or is NULL for want of memory. */
void *spool_place(tenon_connection *conn, tenon_region *region, tenon_spool *spool,
                  const spool_probe *probe, size_t size, void *place);
void *spool_add(tenon_connection *conn, tenon_region *region, tenon_spool *spool,
                const spool_probe *probe, size_t size);
void *spool_find(tenon_connection *conn, tenon_region *region, tenon_spool *spool,
                 const spool_probe *probe);

/* ---- Stable sorts ---- */

enum { SPOOL_LEAST_FOR_RADIX = 512 };

void spool_merge_sort(void **items, size_t count, void **spare); /* room for half of the items */

/* `words` and `spare` each have room for `count`, which is less than 2^32. */
void spool_radix_sort(void **items, size_t count, uint64_t *words, uint64_t *spare);

#endif
