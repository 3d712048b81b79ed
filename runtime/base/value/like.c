/* SQL's `like`. */
#include "runtime/base/value/value.h"

#include <endian.h>
#include <string.h>

enum { FARTHEST_TESTED = 3 };

static tenon_status ends_in_escape(tenon_connection *conn)
{
    return tenon_raise(conn, TENON_INVALID_ESCAPE_SEQUENCE,
                       "LIKE pattern must not end with escape character");
}

static bool is_literal(char byte)
{
    return byte != '_' && byte != '%' && byte != '\\';
}

/* Bit 7 of each byte of the result is set where the eight bytes from `at` equal `byte`. */
static uint64_t bytes_equal(const char *at, char byte)
{
    const uint64_t ones = 0x0101010101010101U, low_bits = 0x7f * ones;
    uint64_t word;

    memcpy(&word, at, sizeof word);
    word = le64toh(word) ^ (unsigned char)byte * ones;
    return ~(((word & low_bits) + low_bits) | word | low_bits);
}

/*
 * The first place from `at` on where a match of `rest` could start, or else the end. memchr is
 * quickest if the first byte is rare. Once that has been seen, it tests eight places at a time for
 * two of the literal bytes that `rest` starts with.
 */
static size_t next_candidate(tenon_text text, size_t at, tenon_text rest, bool ignore_case)
{
    size_t far = 0;

    if (ignore_case || !is_literal(rest.data[0])) return at;
    const char *start = memchr(text.data + at, rest.data[0], text.size - at);

    if (!start) return text.size;
    at = (size_t)(start - text.data);
    while (far < FARTHEST_TESTED && far + 1 < rest.size && is_literal(rest.data[far + 1])) far++;
    char first = rest.data[0], other = rest.data[far];

    for (; at + far + 8 <= text.size; at += 8) {
        uint64_t found =
            bytes_equal(text.data + at, first) & bytes_equal(text.data + at + far, other);

        if (found) return at + (size_t)__builtin_ctzll(found) / 8;
    }
    for (; at + far < text.size; at++)
        if ((text.data[at] == first) & (text.data[at + far] == other)) return at;
    return text.size;
}

/* Steps past one character of each, and says whether they match. */
static bool match_one(tenon_text text, size_t *at, tenon_text pattern, size_t *pattern_at,
                      bool ignore_case)
{
    char next = pattern.data[*pattern_at];

    /* A byte that is neither special nor part of a longer character needs no decoding. */
    if (!ignore_case && is_literal(next) && !(next & 0x80)) {
        ++*pattern_at;
        return text.data[(*at)++] == next;
    }
    uint32_t found = value_decode(text, at), wanted = value_decode(pattern, pattern_at);
    if (wanted == '_') return true;
    if (wanted == '\\') wanted = value_decode(pattern, pattern_at);
    if (found == wanted) return true;
    return ignore_case && value_change_case(found, false) == value_change_case(wanted, false);
}

/* Only the latest `%` ever needs to take more, so time is at most the product of the lengths. */
tenon_status tenon_like(tenon_connection *conn, tenon_text text, tenon_text pattern,
                        bool ignore_case, bool *result)
{
    size_t at = 0, pattern_at = 0, retry_at = 0, after_percent = 0;
    tenon_text rest = pattern; /* from `after_percent` on */

    *result = false;
    while (at < text.size) {
        bool more = pattern_at < pattern.size, last = pattern_at + 1 == pattern.size;
        if (last && pattern.data[pattern_at] == '\\') return ends_in_escape(conn);
        if (more && pattern.data[pattern_at] == '%') {
            if (last) break;
            after_percent = ++pattern_at;
            rest = (tenon_text){pattern.data + pattern_at, pattern.size - pattern_at};
            at = retry_at = next_candidate(text, at, rest, ignore_case);
            if (at == text.size) return TENON_OK;
        } else if (!more || !match_one(text, &at, pattern, &pattern_at, ignore_case)) {
            if (after_percent == 0) return TENON_OK;
            retry_at += value_character_size(text.data[retry_at]);
            at = retry_at = next_candidate(text, retry_at, rest, ignore_case);
            pattern_at = after_percent;
        }
    }
    while (pattern_at < pattern.size && pattern.data[pattern_at] == '%') pattern_at++;
    *result = pattern_at == pattern.size;
    return TENON_OK;
}

tenon_text tenon_like_start(tenon_text pattern)
{
    size_t size = 0;

    while (size < pattern.size && is_literal(pattern.data[size])) size++;
    return (tenon_text){pattern.data, size};
}

tenon_status tenon_like_escape(tenon_connection *conn, tenon_text pattern, tenon_text escape,
                               tenon_text *result)
{
    if (tenon_text_length(escape) > 1)
        return tenon_raise(conn, TENON_INVALID_ESCAPE_SEQUENCE,
                           "invalid escape string: it must be empty or one character");

    char *out;
    TENON_TRY(value_new_text(conn, pattern.size * 2, &out, result));
    bool escaped = false;
    for (size_t at = 0; at < pattern.size;) {
        tenon_text character = {pattern.data + at, value_character_size(pattern.data[at])};
        bool escapes = !escaped && tenon_text_equal(character, escape);
        if (escapes || (!escaped && *character.data == '\\')) *out++ = '\\';
        if (!escapes) out = mempcpy(out, character.data, character.size);
        escaped = escapes;
        at += character.size;
    }
    result->size = (size_t)(out - result->data);
    return TENON_OK;
}
