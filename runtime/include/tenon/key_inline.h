/* The bodies of key.h. With the widths known, they fold into a few shifts. */
#ifndef TENON_KEY_INLINE_H
#define TENON_KEY_INLINE_H

#include "key.h"
#include "value.h"

TENON_INLINE void tenon_key_start(tenon_key *key, uint64_t *words, size_t capacity, size_t reserve)
{
    key->words = words;
    key->count = 0;
    key->capacity = capacity;
    key->reserve = reserve;
    key->free_bits = 0;
}

TENON_HELPER void tenon_key_field(tenon_key *key, uint64_t value, unsigned bits, bool descending)
{
    uint64_t mask = ~(uint64_t)0 >> (64 - bits);

    if (bits > key->free_bits) {
        key->words[key->count++] = 0;
        key->free_bits = 64;
    }
    key->free_bits -= bits;
    key->words[key->count - 1] |= ((descending ? ~value : value) & mask) << key->free_bits;
}

TENON_INLINE void tenon_key_flag(tenon_key *key, bool value, bool descending)
{
    tenon_key_field(key, value, 1, descending);
}

TENON_INLINE void tenon_key_integer(tenon_key *key, int64_t value, unsigned bits, bool descending)
{
    tenon_key_field(key, (uint64_t)value ^ (uint64_t)1 << (bits - 1), bits, descending);
}

TENON_INLINE void tenon_key_real(tenon_key *key, double value, bool descending)
{
    const uint64_t sign = (uint64_t)1 << 63;
    double one_zero = value == 0 ? 0 : value;
    uint64_t bits;

    __builtin_memcpy(&bits, &one_zero, sizeof bits);
    bits = __builtin_isnan(value) ? ~(uint64_t)0 : bits & sign ? ~bits : bits | sign;
    tenon_key_field(key, bits, 64, descending);
}

TENON_INLINE void tenon_key_wide(tenon_key *key, tenon_decimal128 value, bool descending)
{
    tenon_key_integer(key, value.high, 64, descending);
    tenon_key_field(key, value.low, 64, descending);
}

TENON_INLINE void tenon_key_uuid(tenon_key *key, tenon_uuid value, bool descending)
{
    tenon_key_field(key, tenon_uuid_half(value, 0), 64, descending);
    tenon_key_field(key, tenon_uuid_half(value, 1), 64, descending);
}

/* The last word of a text: its `size` bytes, which are at most seven, and then that count. */
TENON_HELPER uint64_t tenon_key_text_end(const char *bytes, size_t size)
{
    const unsigned char *at = (const unsigned char *)bytes;

    /* The reads overlap, so that none goes past the end and no loop is needed. */
    if (size >= 4)
        return (uint64_t)tenon_big_endian_32(at) << 32 |
               (uint64_t)tenon_big_endian_32(at + size - 4) << (64 - 8 * size) | size;
    if (size == 0) return 0;
    return (uint64_t)at[0] << 56 | (uint64_t)at[size / 2] << (56 - size / 2 * 8) |
           (uint64_t)at[size - 1] << (64 - 8 * size) | size;
}

TENON_INLINE void tenon_key_text(tenon_connection *conn, tenon_key *key, tenon_text value,
                                 bool descending)
{
    if (value.size > 7) {
        tenon_key copy = *key; /* so that `*key` can stay in registers */

        tenon_key_long_text(conn, &copy, value, descending);
        *key = copy;
        return;
    }
    uint64_t word = tenon_key_text_end(value.data, value.size);

    key->words[key->count++] = descending ? ~word : word;
    key->free_bits = 0;
}

TENON_INLINE void tenon_key_pad(tenon_key *key)
{
    if (key->count) key->words[key->count - 1] |= ((uint64_t)1 << key->free_bits) - 1;
}

TENON_INLINE void tenon_key_end(tenon_key *key, bool is_high, bool is_strict)
{
    if (is_high != is_strict) tenon_key_pad(key);
    if (!is_strict) return;
    /* This adds or subtracts one. Where no key lies beyond, the end stays as it is. */
    for (size_t count = key->count; count > 0; count--) {
        if (key->words[count - 1] == (is_high ? 0 : ~(uint64_t)0)) continue;
        key->words[count - 1] += is_high ? ~(uint64_t)0 : 1;
        key->count = count;
        return;
    }
}

TENON_INLINE uint64_t tenon_key_hash(const tenon_key *key)
{
    const uint64_t golden = 0x9e3779b97f4a7c15U;
    uint64_t hash = 0;

    if (!key->count) return 0;
    for (size_t i = 0; i + 1 < key->count; i++) {
        hash = (hash ^ key->words[i]) * golden;
        hash ^= hash >> 29;
    }
    return (hash + (key->words[key->count - 1] >> key->free_bits)) * golden;
}

#endif
