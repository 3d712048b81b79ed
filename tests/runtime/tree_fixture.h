/* What the tree's tests share: users, and families of keys whose order is that of a number. */
#ifndef TESTS_RUNTIME_TREE_FIXTURE_H
#define TESTS_RUNTIME_TREE_FIXTURE_H

#include "runtime/storage/tree/tree.h"
#include "tests/runtime/seeded.h"

#include <stdlib.h>

enum { LONGEST_KEY = 24 };

typedef struct key_family {
    size_t width;
    bool variable;
    size_t common; /* words that a variable key shares with its neighbours */
    bool wide;     /* the tree's leaves */
} key_family;

static const key_family key_families[] = {
    {1, false, 0, false}, {2, false, 0, false},  {1, false, 0, true}, {2, false, 0, true},
    {3, false, 0, true},  {12, false, 0, true},  {1, true, 0, true},  {3, false, 0, false},
    {5, false, 0, false}, {12, false, 0, false}, {1, true, 0, false}, {2, true, 0, false},
    {2, true, 17, false},
};

enum { KEY_FAMILIES = sizeof key_families / sizeof *key_families };

/* Number 0 gives the least key there is. A variable key's length follows from its first word. */
static inline tree_key family_key(key_family family, uint64_t number, uint64_t *words)
{
    size_t count = family.width;
    if (family.variable) count = family.common ? family.common + 2 : 2 + number / 8 % 4;
    for (size_t i = 0; i < count; i++) words[i] = 0;
    if (count > 1) words[family.common] = number / 8;
    words[count - 1] = count > 1 ? number % 8 * (UINT64_MAX / 7) : number;
    return (tree_key){words, count};
}

static inline tree *family_tree(key_family family, heap_cache *memory)
{
    return (family.wide ? tree_create_wide : tree_create)(memory, family.width, family.variable);
}

static inline tenon_record *record_numbered(uint64_t number)
{
    return (tenon_record *)(uintptr_t)(8 * (number + 1)); /* NOLINT(performance-no-int-to-ptr) */
}

static inline uint64_t number_of_record(const tenon_record *record)
{
    return (uintptr_t)record / 8 - 1;
}

typedef struct retired_block {
    struct retired_block *next;
    void *block;
    size_t size;
} retired_block;

/* Holds retired blocks back until user_end_transaction. */
typedef struct test_user {
    tree_user base;
    tree_finger finger;
    retired_block *retired;
} test_user;

static inline void user_retire(tree_user *base, void *block, size_t size)
{
    test_user *user = (test_user *)base;
    retired_block *held = malloc(sizeof *held);
    if (!held) abort();
    *held = (retired_block){user->retired, block, size};
    user->retired = held;
}

static inline test_user user_of(heap *memory)
{
    return (test_user){.base = {heap_cache_create(memory), user_retire}};
}

static inline void user_end_transaction(test_user *user)
{
    while (user->retired) {
        retired_block *held = user->retired;
        user->retired = held->next;
        heap_free(user->base.memory, held->block, held->size);
        free(held);
    }
}

/* The next record, or NULL. */
static inline tenon_record *cursor_next(tenon_cursor *cursor)
{
    if (cursor->at == cursor->count && !tree_refill(cursor)) return NULL;
    return cursor->records[cursor->at++];
}

#endif
