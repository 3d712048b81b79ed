/*
 * Sorting many items without comparing them, which would miss the cache at each step.
 *
 * Of the first words of the keys, only some bits differ from item to item. As many of those as fit
 * are packed in one word, above the item's position, and a radix sort orders these words. If any
 * bits were left out, each run of items that are equal so far is then sorted in the same way.
 */
#include "runtime/exec/query/spool.h"

#include <string.h>

enum { MOST_WORDS = 4, DIGIT_BITS = 11, DIGIT_VALUES = 1 << DIGIT_BITS, PREFETCH_ITEMS = 16 };

/* Bits of one word of a key. */
typedef struct bit_field {
    size_t word;
    unsigned shift, bits;
} bit_field;

typedef struct packing {
    bit_field fields[MOST_WORDS];
    size_t field_count;
    unsigned position_bits, key_bits;
    bool is_whole; /* items that are equal on the fields have equal keys */
} packing;

/* Two keys differ before either ends, so what this gives beyond the end decides no order. */
static uint64_t word_of(const void *item, size_t word)
{
    const spool_entry *entry = spool_entry_of(item);

    return word < entry->words ? spool_key(entry)[word] : 0;
}

static void add_field(packing *made, size_t word, uint64_t differing)
{
    unsigned top = 64 - (unsigned)__builtin_clzll(differing);
    unsigned bits = top - (unsigned)__builtin_ctzll(differing);
    unsigned room = 64 - made->position_bits - made->key_bits;

    if (bits > room) {
        bits = room;
        made->is_whole = false;
    }
    if (bits) made->fields[made->field_count++] = (bit_field){word, top - bits, bits};
    made->key_bits += bits;
}

static packing packing_of(void *const *items, size_t count)
{
    packing made = {.position_bits = 64 - (unsigned)__builtin_clzll(count), .is_whole = true};
    uint64_t first[MOST_WORDS], differing[MOST_WORDS] = {0};

    for (size_t word = 0; word < MOST_WORDS; word++) first[word] = word_of(items[0], word);
    for (size_t i = 0; i < count; i++) {
        size_t words = spool_entry_of(items[i])->words;

        if (i + PREFETCH_ITEMS < count)
            __builtin_prefetch(spool_entry_of(items[i + PREFETCH_ITEMS]));
        made.is_whole &= words <= MOST_WORDS;
        for (size_t word = 0; word < MOST_WORDS; word++)
            differing[word] |= word_of(items[i], word) ^ first[word];
    }
    for (size_t word = 0; word < MOST_WORDS; word++)
        if (differing[word]) add_field(&made, word, differing[word]);
    return made;
}

static uint64_t packed(const packing *how, const void *item, size_t position)
{
    uint64_t bits = 0;

    for (const bit_field *field = how->fields; field < how->fields + how->field_count; field++)
        bits = bits << field->bits |
               (word_of(item, field->word) >> field->shift & (((uint64_t)1 << field->bits) - 1));
    return bits << how->position_bits | position;
}

/* Orders `from` by the digit at `shift`, equal ones as they came. */
static void distribute(const uint64_t *from, uint64_t *to, size_t count, unsigned shift)
{
    uint32_t starts[DIGIT_VALUES] = {0}, before = 0;

    for (size_t i = 0; i < count; i++) starts[(from[i] >> shift) % DIGIT_VALUES]++;
    for (size_t digit = 0; digit < DIGIT_VALUES; digit++) {
        before += starts[digit];
        starts[digit] = before - starts[digit];
    }
    for (size_t i = 0; i < count; i++) to[starts[(from[i] >> shift) % DIGIT_VALUES]++] = from[i];
}

/* Leaves the packed words in `words`, in the new order of the items. */
static void sort_by_fields(const packing *how, void **items, size_t count, uint64_t *words,
                           uint64_t *spare)
{
    unsigned digits = (how->key_bits + DIGIT_BITS - 1) / DIGIT_BITS;
    uint64_t *buffers[] = {words, spare}, positions = ((uint64_t)1 << how->position_bits) - 1;

    for (size_t i = 0; i < count; i++) buffers[digits % 2][i] = packed(how, items[i], i);
    for (unsigned left = digits; left > 0; left--)
        distribute(buffers[left % 2], buffers[(left - 1) % 2], count,
                   how->position_bits + (digits - left) * DIGIT_BITS);
    memcpy(spare, items, count * sizeof *items);
    for (size_t i = 0; i < count; i++)
        memcpy(&items[i], &spare[words[i] & positions], sizeof *items);
}

/* Each level settles at least 32 bits of the first words, which bounds the depth. */
void spool_radix_sort(void **items, size_t count, uint64_t *words, uint64_t *spare)
{
    packing how = packing_of(items, count);

    if (!how.key_bits) {
        if (!how.is_whole) spool_merge_sort(items, count, (void **)spare);
        return;
    }
    sort_by_fields(&how, items, count, words, spare);
    for (size_t start = 0, end = 1; !how.is_whole && start < count; start = end++) {
        while (end < count && !((words[start] ^ words[end]) >> how.position_bits)) end++;
        if (end - start >= SPOOL_LEAST_FOR_RADIX)
            spool_radix_sort(items + start, end - start, words + start, spare);
        else
            spool_merge_sort(items + start, end - start, (void **)spare);
    }
}
