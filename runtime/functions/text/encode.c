/* encode() and decode(): blobs as text in base64, hexadecimal or with escapes. */
#include "runtime/functions/text/text.h"

enum { BASE64_LINE_BYTES = 57 }; /* which take 76 characters */

static const char base64_digits[] =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

static char *put_base64(char *out, tenon_text blob)
{
    for (size_t at = 0; at < blob.size; at += 3) {
        size_t count = blob.size - at < 3 ? blob.size - at : 3;
        uint32_t bits = 0;

        for (size_t i = 0; i < count; i++)
            bits |= (uint32_t)(unsigned char)blob.data[at + i] << (16 - 8 * i);
        for (size_t i = 0; i < 4; i++)
            *out++ = (char)(i <= count ? base64_digits[bits >> (18 - 6 * i) & 0x3F] : '=');
        if (count == 3 && (at + 3) % BASE64_LINE_BYTES == 0) *out++ = '\n';
    }
    return out;
}

static char *put_hexadecimal(char *out, tenon_text blob)
{
    for (size_t at = 0; at < 2 * blob.size; at++)
        *out++ = "0123456789abcdef"[blob.data[at / 2] >> (at % 2 ? 0 : 4) & 0xF];
    return out;
}

static char *put_escaped(char *out, tenon_text blob)
{
    for (size_t at = 0; at < blob.size; at++) {
        unsigned char byte = (unsigned char)blob.data[at];
        bool in_octal = byte == 0 || byte > 0x7F;

        if (in_octal || byte == '\\') *out++ = '\\';
        for (int shift = 6; in_octal && shift >= 0; shift -= 3)
            *out++ = (char)('0' + (byte >> shift & 7));
        if (!in_octal) *out++ = (char)byte;
    }
    return out;
}

static tenon_status malformed(tenon_error *error, const char *why)
{
    return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE, "invalid base64 sequence: %s",
                           why);
}

/* As in PostgreSQL, more groups may follow one that is padded, and are cut to the same size. */
static tenon_status read_base64(tenon_text text, char *storage, size_t *size, tenon_error *error)
{
    size_t digits = 0, group_size = 3;
    uint32_t bits = 0;

    for (size_t at = 0; at < text.size; at++) {
        char letter = text.data[at];
        const char *digit = strchr(base64_digits, letter);

        if (!digit && strchr(" \t\n\r", letter)) continue;
        if (!digit && letter != '=') return malformed(error, "it has a character that is no digit");
        if (!digit && group_size == 3) {
            if (digits < 2) return malformed(error, "unexpected \"=\"");
            group_size = digits - 1;
        }
        bits = bits << 6 | (digit ? (uint32_t)(digit - base64_digits) : 0);
        if (++digits < 4) continue;
        for (size_t i = 0; i < group_size; i++) storage[(*size)++] = (char)(bits >> (16 - 8 * i));
        digits = 0;
    }
    return digits ? malformed(error, "it is cut short, or lacks its padding") : TENON_OK;
}

static const struct encoding {
    const char *name;
    size_t most_per_byte;
    char *(*put)(char *out, tenon_text blob);
    tenon_status (*read)(tenon_text text, char *storage, size_t *size, tenon_error *error);
} encodings[] = {
    {"base64", 2, put_base64, read_base64},
    {"hex", 2, put_hexadecimal, value_parse_hex},
    {"escape", 4, put_escaped, value_parse_escaped},
};

static const struct encoding *find_encoding(tenon_connection *conn, tenon_text name)
{
    for (size_t i = 0; i < sizeof encodings / sizeof *encodings; i++)
        if (value_spells(name, encodings[i].name)) return &encodings[i];
    tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE,
                "unrecognized encoding: \"%.*s\"; use base64, hex or escape", (int)name.size,
                name.data);
    return NULL;
}

tenon_status tenon_blob_encode(tenon_connection *conn, const tenon_value *arguments,
                               tenon_value *result)
{
    const struct encoding *chosen = find_encoding(conn, arguments[1].as.text);
    tenon_text blob = arguments[0].as.text;
    char *out;

    if (!chosen) return TENON_INVALID_PARAMETER_VALUE;
    TENON_TRY(
        value_new_text(conn, chosen->most_per_byte * (blob.size + 1), &out, &result->as.text));
    result->as.text.size = (size_t)(chosen->put(out, blob) - out);
    return TENON_OK;
}

tenon_status tenon_blob_decode(tenon_connection *conn, const tenon_value *arguments,
                               tenon_value *result)
{
    const struct encoding *chosen = find_encoding(conn, arguments[1].as.text);
    char *storage;

    if (!chosen) return TENON_INVALID_PARAMETER_VALUE;
    TENON_TRY(value_new_text(conn, arguments->as.text.size, &storage, &result->as.text));
    result->as.text.size = 0;
    return chosen->read(arguments->as.text, storage, &result->as.text.size, tenon_error_of(conn));
}
