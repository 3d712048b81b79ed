/* The bytes and bits of blobs, and searching in them. */
#include "runtime/base/platform/platform.h"
#include "runtime/functions/text/text.h"

enum { MAX_RANDOM_BYTES = 1024 };

tenon_status tenon_blob_bit_count(tenon_connection *conn, const tenon_value *arguments,
                                  tenon_value *result)
{
    (void)conn;
    result->as.integer = 0;
    for (size_t at = 0; at < arguments->as.text.size; at++)
        result->as.integer += __builtin_popcount((unsigned char)arguments->as.text.data[at]);
    return TENON_OK;
}

/* The second argument counts fields of `width` bits in the first, from the lowest of each byte. */
static tenon_status get_field(tenon_connection *conn, const tenon_value *arguments, int width,
                              int64_t *field)
{
    int64_t index = arguments[1].as.integer, count = (int64_t)arguments->as.text.size * 8 / width;

    if (index < 0 || index >= count)
        return tenon_raise(conn, TENON_ARRAY_SUBSCRIPT_ERROR,
                           "index %lld out of valid range, 0..%lld", (long long)index,
                           (long long)count - 1);
    *field = (unsigned char)arguments->as.text.data[index * width / 8] >> index * width % 8 &
             ((1 << width) - 1);
    return TENON_OK;
}

static tenon_status set_field(tenon_connection *conn, const tenon_value *arguments, int width,
                              tenon_text *result)
{
    int64_t old = 0, wanted = arguments[2].as.integer;
    char *bytes;

    TENON_TRY(get_field(conn, arguments, width, &old));
    if (width == 1 && wanted != 0 && wanted != 1)
        return tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE, "new bit must be 0 or 1");
    int64_t bit = arguments[1].as.integer * width;

    TENON_TRY(value_new_text(conn, arguments->as.text.size, &bytes, result));
    memcpy(bytes, arguments->as.text.data, result->size);
    bytes[bit / 8] = (char)(bytes[bit / 8] ^ (old ^ (wanted & 0xFF)) << bit % 8);
    return TENON_OK;
}

tenon_status tenon_blob_get_byte(tenon_connection *conn, const tenon_value *arguments,
                                 tenon_value *result)
{
    return get_field(conn, arguments, 8, &result->as.integer);
}

tenon_status tenon_blob_get_bit(tenon_connection *conn, const tenon_value *arguments,
                                tenon_value *result)
{
    return get_field(conn, arguments, 1, &result->as.integer);
}

tenon_status tenon_blob_set_byte(tenon_connection *conn, const tenon_value *arguments,
                                 tenon_value *result)
{
    return set_field(conn, arguments, 8, &result->as.text);
}

tenon_status tenon_blob_set_bit(tenon_connection *conn, const tenon_value *arguments,
                                tenon_value *result)
{
    return set_field(conn, arguments, 1, &result->as.text);
}

tenon_status tenon_blob_random(tenon_connection *conn, const tenon_value *arguments,
                               tenon_value *result)
{
    char *bytes;

    if (arguments->as.integer < 1 || arguments->as.integer > MAX_RANDOM_BYTES)
        return tenon_raise(conn, TENON_EXTERNAL_ROUTINE_INVOCATION_EXCEPTION,
                           "the number of random bytes must be from 1 to %d", MAX_RANDOM_BYTES);
    TENON_TRY(value_new_text(conn, (size_t)arguments->as.integer, &bytes, &result->as.text));
    if (platform_random(bytes, result->as.text.size)) return TENON_OK;
    return tenon_raise(conn, TENON_IO_ERROR, "the system gives no random bytes");
}

/* ---- Searching ---- */

tenon_status tenon_blob_position(tenon_connection *conn, const tenon_value *arguments,
                                 tenon_value *result)
{
    tenon_text blob = arguments[0].as.text, sought = arguments[1].as.text;
    const char *found =
        blob.size && sought.size ? memmem(blob.data, blob.size, sought.data, sought.size) : NULL;

    (void)conn;
    result->as.integer = found ? found - blob.data + 1 : sought.size == 0;
    return TENON_OK;
}

static tenon_text trim(const tenon_value *arguments, bool left, bool right)
{
    tenon_text blob = arguments[0].as.text, unwanted = arguments[1].as.text;
    bool goes[UINT8_MAX + 1] = {false};

    for (size_t at = 0; at < unwanted.size; at++) goes[(unsigned char)unwanted.data[at]] = true;
    for (; left && blob.size && goes[(unsigned char)*blob.data]; blob.size--) blob.data++;
    while (right && blob.size && goes[(unsigned char)blob.data[blob.size - 1]]) blob.size--;
    return blob;
}

tenon_status tenon_blob_trim(tenon_connection *conn, const tenon_value *arguments,
                             tenon_value *result)
{
    (void)conn;
    result->as.text = trim(arguments, true, true);
    return TENON_OK;
}

tenon_status tenon_blob_trim_left(tenon_connection *conn, const tenon_value *arguments,
                                  tenon_value *result)
{
    (void)conn;
    result->as.text = trim(arguments, true, false);
    return TENON_OK;
}

tenon_status tenon_blob_trim_right(tenon_connection *conn, const tenon_value *arguments,
                                   tenon_value *result)
{
    (void)conn;
    result->as.text = trim(arguments, false, true);
    return TENON_OK;
}

/* Text with a character for each byte, so that the `like` of text serves. */
static tenon_status widen(tenon_connection *conn, tenon_text blob, tenon_text *result)
{
    char *out;

    TENON_TRY(value_new_text(conn, 2 * blob.size, &out, result));
    for (size_t at = 0; at < blob.size; at++) out = value_encode(out, (unsigned char)blob.data[at]);
    result->size = (size_t)(out - result->data);
    return TENON_OK;
}

tenon_status tenon_blob_like(tenon_connection *conn, const tenon_value *arguments,
                             tenon_value *result)
{
    tenon_text text, pattern;
    bool matches = false;

    TENON_TRY(widen(conn, arguments[0].as.text, &text));
    TENON_TRY(widen(conn, arguments[1].as.text, &pattern));
    TENON_TRY(tenon_like(conn, text, pattern, false, &matches));
    result->as.integer = matches;
    return TENON_OK;
}

tenon_status tenon_blob_like_escape(tenon_connection *conn, const tenon_value *arguments,
                                    tenon_value *result)
{
    tenon_text pattern, escape;
    char *out;

    TENON_TRY(widen(conn, arguments[0].as.text, &pattern));
    TENON_TRY(widen(conn, arguments[1].as.text, &escape));
    TENON_TRY(tenon_like_escape(conn, pattern, escape, &pattern));
    TENON_TRY(value_new_text(conn, (size_t)tenon_text_length(pattern), &out, &result->as.text));
    for (size_t at = 0; at < pattern.size;) *out++ = (char)value_decode(pattern, &at);
    return TENON_OK;
}
