/* Packing text into keys. The format is in tenon/key.h. */
#include "runtime/base/value/type.h"

#include <string.h>

enum { BYTES_PER_WORD = 7, MORE_FOLLOW = 8 };

bool value_key_reserve(tenon_connection *conn, tenon_key *key, size_t words)
{
    size_t needed = key->count + words + key->reserve;

    if (needed <= key->capacity) return true;
    uint64_t *larger = tenon_scratch(conn, 2 * needed * sizeof *larger);
    if (!larger) return false;
    key->words = memcpy(larger, key->words, key->count * sizeof *larger);
    key->capacity = 2 * needed;
    return true;
}

/* The first seven of at least eight bytes. */
static uint64_t word_before_more(const char *bytes)
{
    return (tenon_big_endian_64((const unsigned char *)bytes) & ~(uint64_t)0xff) | MORE_FOLLOW;
}

void tenon_key_long_text(tenon_connection *conn, tenon_key *key, tenon_text value, bool descending)
{
    uint64_t flip = descending ? ~(uint64_t)0 : 0;

    /* The step has failed then, and any well-formed key will do until it ends. */
    if (!value_key_reserve(conn, key, value.size / BYTES_PER_WORD)) value.size = 0;
    uint64_t *word = key->words + key->count;
    for (; value.size > BYTES_PER_WORD; value.size -= BYTES_PER_WORD, value.data += BYTES_PER_WORD)
        *word++ = word_before_more(value.data) ^ flip;
    *word++ = tenon_key_text_end(value.data, value.size) ^ flip;
    key->count = (size_t)(word - key->words);
    key->free_bits = 0;
}
