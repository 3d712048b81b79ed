/* The bodies of texts.h. */
#ifndef TENON_TEXTS_INLINE_H
#define TENON_TEXTS_INLINE_H

#include "texts.h"

TENON_HELPER bool tenon_texts_in_row(const uint8_t *texts)
{
    return texts[0] > TENON_MOST_EXTRA_WORDS;
}

/* Of texts that do not lie in the row. NULL until they are set. */
TENON_HELPER const void *tenon_texts_block(const uint8_t *texts)
{
    uint64_t word;

    __builtin_memcpy(&word, texts, sizeof word);
    return (const void *)(uintptr_t)(word >> 8);
}

TENON_HELPER tenon_text tenon_text_between(const void *base, size_t start, size_t end)
{
    return (tenon_text){(const char *)base + start, end - start};
}

TENON_INLINE tenon_text tenon_text_at(const uint8_t *texts, size_t number)
{
    if (tenon_texts_in_row(texts))
        return tenon_text_between(texts,
                                  number ? texts[number] : (size_t)texts[0] >> TENON_FORM_SHIFT,
                                  texts[number + 1]);
    const uint16_t *narrow = (const uint16_t *)tenon_texts_block(texts);

    if (TENON_LIKELY(narrow[0]))
        return tenon_text_between(narrow, narrow[number], narrow[number + 1]);
    const uint32_t *wide = (const uint32_t *)tenon_texts_block(texts) + 1;

    return tenon_text_between(narrow, wide[number], wide[number + 1]);
}

TENON_HELPER size_t tenon_block_count(const void *block)
{
    size_t first = *(const uint16_t *)block;

    return TENON_LIKELY(first) ? first / 2 - 1 : ((const uint32_t *)block)[1] / 4 - 2;
}

TENON_HELPER size_t tenon_text_count(const uint8_t *texts)
{
    if (tenon_texts_in_row(texts)) return ((size_t)texts[0] >> TENON_FORM_SHIFT) - 1;
    return tenon_block_count(tenon_texts_block(texts));
}

/* Whether `number` is below their count. It usually takes one comparison. */
TENON_HELPER bool tenon_has_text(const uint8_t *texts, size_t number)
{
    if (texts[0] >= (number + 2) << TENON_FORM_SHIFT) return true;
    if (tenon_texts_in_row(texts)) return false;
    size_t first = *(const uint16_t *)tenon_texts_block(texts);

    return TENON_LIKELY(first) ? first >= 2 * (number + 2)
                               : number < tenon_block_count(tenon_texts_block(texts));
}

/* Here and below, `texts_at` is the offset of the row's texts, or 0 if it has none. */
TENON_HELPER size_t tenon_extra_words(const void *row, size_t texts_at)
{
    return texts_at ? ((const uint8_t *)row)[texts_at] & (size_t)TENON_MOST_EXTRA_WORDS : 0;
}

/* The bytes that the values would take in a row. */
TENON_HELPER size_t tenon_texts_bytes(const tenon_text *values, size_t count)
{
    size_t bytes = 1 + count;

    for (size_t i = 0; i < count; i++) bytes += values[i].size;
    return bytes;
}

/* The extra words with which a struct of `size` holds the values; 0 if they need a block. */
TENON_HELPER size_t tenon_words_wanted(size_t size, size_t texts_at, const tenon_text *values,
                                       size_t count)
{
    if (!count || count > TENON_MOST_TEXTS_IN_ROW) return 0;
    /* This wraps round where the struct has a word to spare. */
    size_t words = (texts_at + tenon_texts_bytes(values, count) + 7) / 8 - size / 8;

    return words <= TENON_MOST_EXTRA_WORDS ? words : 0;
}

#endif
