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

/* Up to seven bytes, from the top of the word down. */
static uint64_t leading_bytes(const char *bytes, size_t size)
{
    uint64_t word = 0;

    for (size_t i = 0; i < size; i++) word |= (uint64_t)(unsigned char)bytes[i] << (56 - 8 * i);
    return word;
}

void tenon_key_text(tenon_connection *conn, tenon_key *key, tenon_text value, bool descending)
{
    uint64_t flip = descending ? ~(uint64_t)0 : 0;

    /* The step has failed then, and any well-formed key will do until it ends. */
    if (value.size > BYTES_PER_WORD && !value_key_reserve(conn, key, value.size / BYTES_PER_WORD))
        value.size = 0;
    for (; value.size > BYTES_PER_WORD; value.size -= BYTES_PER_WORD, value.data += BYTES_PER_WORD)
        key->words[key->count++] = (leading_bytes(value.data, BYTES_PER_WORD) | MORE_FOLLOW) ^ flip;
    key->words[key->count++] = (leading_bytes(value.data, value.size) | value.size) ^ flip;
    key->free_bits = 0;
}
