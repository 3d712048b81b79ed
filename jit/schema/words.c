#include "jit/schema/words.h"

#include "catalog/base/locale.h"
#include "catalog/base/map.h"

#include <string.h>

/* SQL cuts long names short, so only the start of a word counts. */
enum { HASHED_BYTES = 48 };

static word hash_of(const char *text, size_t size)
{
    uint64_t hash = 0;

    for (size_t i = 0; i < size && i < HASHED_BYTES; i++)
        hash = map_mix(hash, (unsigned char)ascii_lower(text[i]));
    return hash * UINT64_C(0x9e3779b97f4a7c15) | 1;
}

word word_of_name(const char *name, size_t size)
{
    size_t start;

    while (size && !ascii_is_word_byte(name[size - 1])) size--;
    for (start = size; start && ascii_is_word_byte(name[start - 1]);) start--;
    return hash_of(name + start, size - start);
}

static size_t place_of(const word_set *set, word hash)
{
    size_t low = 0;

    for (size_t high = set->sorted.count; low < high;) {
        size_t middle = low + (high - low) / 2;

        if (set->sorted.items[middle] < hash)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool words_have(const word_set *set, word hash)
{
    size_t place = place_of(set, hash);

    return place < set->sorted.count && set->sorted.items[place] == hash;
}

void words_add(arena *memory, word_set *set, word hash)
{
    if (words_have(set, hash)) return;
    size_t place = place_of(set, hash), later = set->sorted.count - place;

    LIST_PUSH(memory, set->sorted, hash);
    memmove(set->sorted.items + place + 1, set->sorted.items + place, later * sizeof hash);
    set->sorted.items[place] = hash;
}

void words_add_bytes(arena *memory, word_set *set, const char *text, size_t size)
{
    words_add(memory, set, hash_of("", 0));
    for (size_t start = 0, end = 0; start < size; start = ++end) {
        while (end < size && ascii_is_word_byte(text[end])) end++;
        if (end > start) words_add(memory, set, hash_of(text + start, end - start));
    }
}

void words_add_text(arena *memory, word_set *set, const char *text)
{
    if (text) words_add_bytes(memory, set, text, strlen(text));
}

void words_add_all(arena *memory, word_set *set, const word_set *more)
{
    LIST_EACH (hash, more->sorted) words_add(memory, set, hash);
}

bool words_meet(const word_set *few, const word_set *many)
{
    LIST_EACH (hash, few->sorted)
        if (words_have(many, hash)) return true;
    return false;
}
