/* The words of a long key that do not fit its slot. */
#include "runtime/storage/tree/tree_node.h"

#include <string.h>

static size_t tail_bytes(size_t count)
{
    return sizeof(tree_tail) + count * sizeof(uint64_t);
}

tree_tail *tree_tail_create(heap_cache *memory, tree_key words)
{
    tree_tail *tail = heap_alloc(memory, tail_bytes(words.count));
    if (!tail) return NULL;
    atomic_init(&tail->references, 1);
    tail->count = words.count;
    memcpy(tail->words, words.words, words.count * sizeof(uint64_t));
    return tail;
}

void tree_tail_share(tree_tail *tail)
{
    if (tail) atomic_fetch_add_explicit(&tail->references, 1, memory_order_relaxed);
}

void tree_tail_release(tree_tail *tail, tree_user *user)
{
    /* Pairs with itself: the last holder comes after all the others. */
    if (tail && atomic_fetch_sub_explicit(&tail->references, 1, memory_order_acq_rel) == 1)
        user->retire(user, tail, tail_bytes(tail->count));
}

int tree_tail_compare(const tree_tail *tail, tree_key words, uint64_t padding)
{
    size_t count = tail ? tail->count : 0;
    for (size_t i = 0; i < count || i < words.count; i++) {
        uint64_t own = i < count ? tail->words[i] : 0;
        uint64_t other = i < words.count ? words.words[i] : padding;
        if (own != other) return own < other ? -1 : 1;
    }
    return padding ? -1 : 0;
}
