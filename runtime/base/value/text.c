/* SQL's functions on text. A result points into its operand where it can. */
#include "runtime/base/value/value.h"

#include <string.h>

static tenon_text slice(tenon_text text, size_t from, size_t to)
{
    return from < to ? (tenon_text){text.data + from, to - from} : TENON_STRING("");
}

/* The offset after `count` characters, or the end. */
static size_t offset_after(tenon_text text, int64_t count)
{
    size_t at = 0;
    for (; count > 0 && at < text.size; count--) at += value_character_size(text.data[at]);
    return at < text.size ? at : text.size;
}

/* The offset of the first `sought`, which is not empty, at or after `from`; or the end. */
static size_t find(tenon_text text, size_t from, tenon_text sought)
{
    if (from >= text.size) return text.size;
    const char *found = memmem(text.data + from, text.size - from, sought.data, sought.size);
    return found ? (size_t)(found - text.data) : text.size;
}

static char *put(char *out, tenon_text text)
{
    if (text.size > 0) memcpy(out, text.data, text.size);
    return out + text.size;
}

static char *put_repeated(char *out, tenon_text text, size_t times)
{
    for (; times > 0 && text.size > 0; times--) out = put(out, text);
    return out;
}

/* A product that is too long for text stays so, and cannot wrap round. */
static size_t size_times(size_t size, size_t times)
{
    size_t product;
    bool overflows = __builtin_mul_overflow(size, times, &product);
    return overflows || product > VALUE_MAX_TEXT_SIZE ? (size_t)VALUE_MAX_TEXT_SIZE + 1 : product;
}

tenon_status value_new_text(tenon_connection *conn, size_t size, char **bytes, tenon_text *result)
{
    if (size > VALUE_MAX_TEXT_SIZE) {
        tenon_raise(conn, TENON_PROGRAM_LIMIT_EXCEEDED, "the result would take 1 GiB or more");
        return TENON_PROGRAM_LIMIT_EXCEEDED;
    }
    *bytes = tenon_scratch(conn, size ? size : 1);
    if (!*bytes) return TENON_OUT_OF_MEMORY;
    *result = (tenon_text){*bytes, size};
    return TENON_OK;
}

int tenon_text_order_bytes(tenon_text a, tenon_text b)
{
    size_t shared = a.size < b.size ? a.size : b.size;
    int order = shared > 0 ? memcmp(a.data, b.data, shared) : 0;
    return order ? order : (a.size > b.size) - (a.size < b.size);
}

tenon_status tenon_text_concat(tenon_connection *conn, tenon_text a, tenon_text b,
                               tenon_text *result)
{
    if (a.size == 0 || b.size == 0) {
        *result = a.size ? a : b;
        return TENON_OK;
    }
    char *out;
    TENON_TRY(value_new_text(conn, a.size + b.size, &out, result));
    put(put(out, a), b);
    return TENON_OK;
}

tenon_status value_shorten(tenon_text text, tenon_kind kind, int length, tenon_text *result,
                           tenon_error *error)
{
    size_t end = offset_after(text, length);
    if (tenon_text_unpad(text).size > end)
        return tenon_error_set(error, TENON_STRING_DATA_RIGHT_TRUNCATION,
                               "value too long for type %s(%d)", value_types[kind].name, length);
    *result = slice(text, 0, end);
    return TENON_OK;
}

tenon_status tenon_text_shorten(tenon_connection *conn, tenon_text text, tenon_kind kind,
                                int length, tenon_text *result)
{
    return value_shorten(text, kind, length, result, tenon_error_of(conn));
}

int64_t tenon_text_length(tenon_text text)
{
    size_t at = 0, continuations = 0;

    for (uint64_t word; at + sizeof word <= text.size; at += sizeof word) {
        memcpy(&word, text.data + at, sizeof word);
        word = (word & ~word << 1) >> 7 & 0x0101010101010101U; /* the bytes that start 10 */
        continuations += word * 0x0101010101010101U >> 56;
    }
    for (; at < text.size; at++) continuations += (text.data[at] & 0xC0) == 0x80;
    return (int64_t)(text.size - continuations);
}

int64_t tenon_text_position(tenon_text text, tenon_text sought)
{
    if (sought.size == 0) return 1;
    size_t at = find(text, 0, sought);
    return at < text.size ? tenon_text_length(slice(text, 0, at)) + 1 : 0;
}

tenon_text tenon_text_left(tenon_text text, int64_t count)
{
    return slice(text, 0, offset_after(text, count < 0 ? tenon_text_length(text) + count : count));
}

tenon_text tenon_text_right(tenon_text text, int64_t count)
{
    count = tenon_integer_clamp(count, -INT64_MAX, INT64_MAX);
    int64_t skipped = count < 0 ? -count : tenon_text_length(text) - count;
    return slice(text, offset_after(text, skipped), text.size);
}

tenon_text tenon_text_from(tenon_text text, int64_t start)
{
    return start > 1 ? slice(text, offset_after(text, start - 1), text.size) : text;
}

/* Turns SQL's start and count, which may reach outside the text, into how many to skip and take. */
static tenon_status substring_bounds(tenon_connection *conn, int64_t *start, int64_t *count)
{
    if (*count < 0)
        return tenon_raise(conn, TENON_SUBSTRING_ERROR, "negative substring length not allowed");
    if (*start < 1) *count = *count + *start > 1 ? *count + *start - 1 : 0;
    *start = *start < 1 ? 0 : *start - 1;
    return TENON_OK;
}

tenon_status tenon_text_substring(tenon_connection *conn, tenon_text text, int64_t start,
                                  int64_t count, tenon_text *result)
{
    TENON_TRY(substring_bounds(conn, &start, &count));
    *result = tenon_text_left(slice(text, offset_after(text, start), text.size), count);
    return TENON_OK;
}

tenon_status tenon_blob_substring(tenon_connection *conn, tenon_text blob, int64_t start,
                                  int64_t count, tenon_text *result)
{
    TENON_TRY(substring_bounds(conn, &start, &count));
    size_t end = (size_t)start + (size_t)count;
    *result = slice(blob, (size_t)start, end < blob.size ? end : blob.size);
    return TENON_OK;
}

tenon_text tenon_text_trim(tenon_text text, tenon_text characters, bool left, bool right)
{
    size_t from = 0, to = text.size;
    while (left && from < to) {
        size_t next = from + value_character_size(text.data[from]);
        if (find(characters, 0, slice(text, from, next)) == characters.size) break;
        from = next;
    }
    while (right && from < to) {
        size_t last = to - 1;
        while (last > from && (text.data[last] & 0xC0) == 0x80) last--;
        if (find(characters, 0, slice(text, last, to)) == characters.size) break;
        to = last;
    }
    return slice(text, from, to);
}

tenon_status tenon_text_replace(tenon_connection *conn, tenon_text text, tenon_text from,
                                tenon_text to, tenon_text *result)
{
    size_t matches = 0;
    for (size_t at = 0; from.size > 0 && (at = find(text, at, from)) < text.size; at += from.size)
        matches++;
    *result = text;
    if (matches == 0) return TENON_OK;

    char *out;
    size_t size = text.size - matches * from.size + size_times(to.size, matches), done = 0;
    TENON_TRY(value_new_text(conn, size, &out, result));
    for (; matches > 0; matches--) {
        size_t at = find(text, done, from);
        out = put(put(out, slice(text, done, at)), to);
        done = at + from.size;
    }
    put(out, slice(text, done, text.size));
    return TENON_OK;
}

tenon_status tenon_text_translate(tenon_connection *conn, tenon_text text, tenon_text from,
                                  tenon_text to, tenon_text *result)
{
    char *out;
    size_t longest = (size_t)tenon_text_length(to) == to.size ? 1 : 4;
    TENON_TRY(value_new_text(conn, size_times(text.size, longest), &out, result));
    for (size_t at = 0, next; at < text.size; at = next) {
        next = at + value_character_size(text.data[at]);
        tenon_text character = slice(text, at, next);
        int64_t place = tenon_text_position(from, character);
        out = put(out, place ? tenon_text_left(tenon_text_from(to, place), 1) : character);
    }
    result->size = (size_t)(out - result->data);
    return TENON_OK;
}

static size_t field_end(tenon_text text, size_t from, tenon_text separator)
{
    return separator.size ? find(text, from, separator) : text.size;
}

tenon_status tenon_text_split_part(tenon_connection *conn, tenon_text text, tenon_text separator,
                                   int64_t number, tenon_text *result)
{
    size_t at = 0;

    if (number == 0)
        return tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE, "field position must not be zero");
    if (number < 0) {
        number += 2;
        for (; (at = field_end(text, at, separator)) < text.size; at += separator.size) number++;
    }
    for (at = 0; number > 1 && at < text.size; number--)
        at = field_end(text, at, separator) + separator.size;
    *result = slice(text, at, number == 1 ? field_end(text, at, separator) : 0);
    return TENON_OK;
}

tenon_status tenon_text_reverse(tenon_connection *conn, tenon_text text, tenon_text *result)
{
    char *out;
    TENON_TRY(value_new_text(conn, text.size, &out, result));
    for (size_t at = 0, next; at < text.size; at = next) {
        next = at + value_character_size(text.data[at]);
        put(out + text.size - next, slice(text, at, next));
    }
    return TENON_OK;
}

tenon_status tenon_text_repeat(tenon_connection *conn, tenon_text text, int64_t count,
                               tenon_text *result)
{
    char *out;
    size_t times = count > 0 ? (size_t)count : 0;
    TENON_TRY(value_new_text(conn, size_times(text.size, times), &out, result));
    put_repeated(out, text, times);
    return TENON_OK;
}

tenon_status tenon_text_pad(tenon_connection *conn, tenon_text text, int64_t length,
                            tenon_text fill, bool left, tenon_text *result)
{
    int64_t present = tenon_text_length(text), fill_length = tenon_text_length(fill);
    if (length <= present || fill_length == 0) {
        *result = slice(text, 0, offset_after(text, length));
        return TENON_OK;
    }

    char *out;
    size_t times = (size_t)((length - present) / fill_length);
    tenon_text rest = tenon_text_left(fill, (length - present) % fill_length);
    TENON_TRY(
        value_new_text(conn, text.size + size_times(fill.size, times) + rest.size, &out, result));
    if (!left) out = put(out, text);
    out = put(put_repeated(out, fill, times), rest);
    if (left) put(out, text);
    return TENON_OK;
}

tenon_status tenon_text_pad_char(tenon_connection *conn, tenon_text text, int length,
                                 tenon_text *result)
{
    *result = text;
    if (tenon_text_length(text) == length) return TENON_OK;
    return tenon_text_pad(conn, text, length, TENON_STRING(" "), false, result);
}
