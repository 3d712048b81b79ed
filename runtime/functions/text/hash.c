/* hashtext, which applications use to make the keys of advisory locks. It is Jenkins's lookup3. */
#include "runtime/functions/text/text.h"

enum { BLOCK_BYTES = 12 };

static uint32_t rotate(uint32_t word, int bits)
{
    return word << bits | word >> (32 - bits);
}

static void mix(uint32_t words[3])
{
    static const int turns[] = {4, 6, 8, 16, 19, 4};

    for (int round = 0; round < 6; round++) {
        uint32_t *changed = &words[round % 3], *previous = &words[(round + 2) % 3];

        *changed = (*changed - *previous) ^ rotate(*previous, turns[round]);
        *previous += words[(round + 1) % 3];
    }
}

static void finish(uint32_t words[3])
{
    static const int turns[] = {14, 11, 25, 16, 4, 14, 24};

    for (int round = 0; round < 7; round++) {
        uint32_t *changed = &words[(round + 2) % 3], previous = words[(round + 1) % 3];

        *changed = (*changed ^ previous) - rotate(previous, turns[round]);
    }
}

/* It starts as PostgreSQL's does, and likewise leaves a byte free in the last block's third word.
 */
static uint64_t hash_of(tenon_text text, uint64_t seed)
{
    uint32_t start = 0x9e3779b9 + 3923095 + (uint32_t)text.size, words[] = {start, start, start};
    size_t whole = text.size - text.size % BLOCK_BYTES;

    words[0] += (uint32_t)(seed >> 32);
    words[1] += (uint32_t)seed;
    if (seed) mix(words);
    for (size_t at = 0; at < text.size; at++) {
        size_t place = at % BLOCK_BYTES + (at >= whole + 8);

        words[place / 4] += (uint32_t)(unsigned char)text.data[at] << place % 4 * 8;
        if (at % BLOCK_BYTES == BLOCK_BYTES - 1) mix(words);
    }
    finish(words);
    return (uint64_t)words[1] << 32 | words[2];
}

tenon_status tenon_text_hash32(tenon_connection *conn, const tenon_value *arguments,
                               tenon_value *result)
{
    (void)conn;
    result->as.integer = (int32_t)hash_of(arguments[0].as.text, 0);
    return TENON_OK;
}

tenon_status tenon_text_hash64(tenon_connection *conn, const tenon_value *arguments,
                               tenon_value *result)
{
    (void)conn;
    result->as.integer = (int64_t)hash_of(arguments[0].as.text, (uint64_t)arguments[1].as.integer);
    return TENON_OK;
}
