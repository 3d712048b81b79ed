/* Counts for the rare entries that have been added more often than 16 bits can say. */
#include "runtime/storage/tree/tree_node.h"

#include <string.h>

typedef struct tree_surplus {
    struct tree_surplus *next;
    const tenon_record *record;
    uint64_t additions;
    size_t count;
    uint64_t words[];
} tree_surplus;

static size_t surplus_bytes(tree_key key)
{
    return sizeof(tree_surplus) + key.count * sizeof(uint64_t);
}

static bool is_for(const tree_surplus *surplus, tree_key key, const tenon_record *record)
{
    return surplus->record == record && surplus->count == key.count &&
           memcmp(surplus->words, key.words, key.count * sizeof(uint64_t)) == 0;
}

/* The link to the entry's surplus, or the one that ends the list. */
static tree_surplus **find(tree *index, tree_key key, const tenon_record *record)
{
    tree_surplus **link = &index->surpluses;
    while (*link && !is_for(*link, key, record)) link = &(*link)->next;
    return link;
}

static tree_surplus *create(heap_cache *memory, tree_key key, const tenon_record *record)
{
    tree_surplus *surplus = heap_alloc(memory, surplus_bytes(key));
    if (!surplus) return NULL;
    *surplus = (tree_surplus){.record = record, .count = key.count};
    memcpy(surplus->words, key.words, key.count * sizeof(uint64_t));
    return surplus;
}

bool tree_surplus_add(tree *index, heap_cache *memory, tree_key key, const tenon_record *record)
{
    latch_take(&index->counting);
    tree_surplus **link = find(index, key, record);
    if (!*link) *link = create(memory, key, record);
    bool added = *link != NULL;
    if (added) (*link)->additions++;
    latch_drop(&index->counting);
    return added;
}

bool tree_surplus_take(tree *index, heap_cache *memory, tree_key key, const tenon_record *record)
{
    latch_take(&index->counting);
    tree_surplus **link = find(index, key, record), *surplus = *link;
    bool taken = surplus != NULL;
    if (taken && --surplus->additions == 0) {
        *link = surplus->next;
        heap_free(memory, surplus, surplus_bytes(key));
    }
    latch_drop(&index->counting);
    return taken;
}

void tree_surplus_free_all(tree *index, heap_cache *memory)
{
    while (index->surpluses) {
        tree_surplus *first = index->surpluses;

        index->surpluses = first->next;
        heap_free(memory, first, surplus_bytes((tree_key){first->words, first->count}));
    }
}
