/*
 * The type inet: an IPv4 or IPv6 address with the length of its network prefix, as in PostgreSQL.
 * A value is held as its text, so applications pass and receive it as they would a string.
 */
#include "runtime/base/value/value.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>
#include <tenon/functions/inet.h>

TENON_INET_FUNCTIONS(TENON_DECLARE_FUNCTION)

typedef struct address {
    uint8_t bytes[16];
    int size;   /* 4 or 16 */
    int prefix; /* in bits */
} address;

/* Takes a decimal number of at most `most` from the start of `*text`, or returns -1. */
static int take_number(tenon_text *text, int most)
{
    int number = -1;

    for (; text->size && value_is_digit(*text->data) && number <= most; text->size--)
        number = (number < 0 ? 0 : number * 10) + (*text->data++ - '0');
    return number <= most ? number : -1;
}

/* Returns how many bytes are written out, or 0. PostgreSQL lets the last be left off: 10.1/16. */
static int read_ipv4(tenon_text text, address *read)
{
    for (int count = 0; count < 4; text.size--, text.data++) {
        int byte = take_number(&text, UINT8_MAX);

        if (byte < 0 || (text.size && *text.data != '.')) return 0;
        read->bytes[count++] = (uint8_t)byte;
        if (!text.size) return count;
    }
    return 0;
}

static int read_ipv6(tenon_text text, address *read)
{
    char string[INET6_ADDRSTRLEN] = "";

    if (text.size >= sizeof string) return 0;
    memcpy(string, text.data, text.size);
    return inet_pton(AF_INET6, string, read->bytes) == 1 ? read->size : 0;
}

static bool read_address(tenon_text text, address *read)
{
    *read = (address){.size = 4};
    if (!text.size) return false;
    const char *slash = memchr(text.data, '/', text.size);
    tenon_text host = {text.data, slash ? (size_t)(slash - text.data) : text.size};

    if (memchr(host.data, ':', host.size)) read->size = 16;
    int given = (read->size == 4 ? read_ipv4 : read_ipv6)(host, read);
    read->prefix = 8 * read->size;
    if (!slash) return given == read->size;

    tenon_text rest = {slash + 1, text.size - host.size - 1};
    int prefix = take_number(&rest, read->prefix);
    if (!given || prefix < 0 || rest.size || prefix / 8 > given) return false;
    read->prefix = prefix;
    return true;
}

/* Of a value, which is known to be well formed. */
static address address_of(tenon_text text)
{
    address read;

    read_address(text, &read);
    return read;
}

static size_t print(address value, bool with_prefix, char text[TENON_FORMAT_SIZE])
{
    inet_ntop(value.size == 4 ? AF_INET : AF_INET6, value.bytes, text, TENON_FORMAT_SIZE);
    size_t size = strlen(text);

    if (with_prefix) snprintf(text + size, TENON_FORMAT_SIZE - size, "/%d", value.prefix);
    return strlen(text);
}

static void copy_network(address value, int prefix, uint8_t *network)
{
    for (int at = 0; at < value.size; at++, prefix -= 8)
        network[at] = (uint8_t)(value.bytes[at] & 0xff00 >> tenon_integer_clamp(prefix, 0, 8));
}

/* ---- The codec ---- */

enum { SORT_KEY_SIZE = 34 };

/* Addresses sort by their version, then their network, then its length, and then the host. */
static tenon_text sort_key(tenon_text text, uint8_t key[SORT_KEY_SIZE])
{
    address value = address_of(text);
    size_t size = value.size == 4 ? 4 : sizeof value.bytes;

    key[0] = (uint8_t)size;
    copy_network(value, value.prefix, key + 1);
    key[1 + size] = (uint8_t)value.prefix;
    memcpy(key + 2 + size, value.bytes, size);
    return (tenon_text){(const char *)key, 2 + 2 * size};
}

static tenon_status parse(tenon_type type, tenon_text text, tenon_value *value)
{
    (void)type;
    value->as.text = text;
    return read_address(text, &(address){0}) ? TENON_OK : TENON_INVALID_TEXT_REPRESENTATION;
}

static void format(value_output *out, tenon_type type, const tenon_value *value)
{
    address shown = address_of(value->as.text);
    char text[TENON_FORMAT_SIZE];

    (void)type;
    value_put(out, text, print(shown, shown.prefix != 8 * shown.size, text));
}

static int order(tenon_text a, tenon_text b)
{
    uint8_t left[SORT_KEY_SIZE], right[SORT_KEY_SIZE];

    return tenon_text_order(sort_key(a, left), sort_key(b, right));
}

static void pack(tenon_connection *conn, tenon_key *key, tenon_text value, bool descending)
{
    uint8_t bytes[SORT_KEY_SIZE];

    tenon_key_text(conn, key, sort_key(value, bytes), descending);
}

const value_codec value_inet_codec = {
    .parse = parse, .format = format, .order = order, .pack = pack};

/* ---- Functions ---- */

static tenon_status to_text(tenon_connection *conn, tenon_text value, bool with_prefix,
                            tenon_text *result)
{
    char *text;

    TENON_TRY(value_new_text(conn, TENON_FORMAT_SIZE, &text, result));
    result->size = print(address_of(value), with_prefix, text);
    return TENON_OK;
}

tenon_status tenon_inet_to_text(tenon_connection *conn, const tenon_value *arguments,
                                tenon_value *result)
{
    return to_text(conn, arguments->as.text, true, &result->as.text);
}

tenon_status tenon_inet_host(tenon_connection *conn, const tenon_value *arguments,
                             tenon_value *result)
{
    return to_text(conn, arguments->as.text, false, &result->as.text);
}

/* Whether the first lies in the second's network, or is that network. */
tenon_status tenon_inet_within(tenon_connection *conn, const tenon_value *arguments,
                               tenon_value *result)
{
    address inner = address_of(arguments[0].as.text), outer = address_of(arguments[1].as.text);

    (void)conn;
    copy_network(inner, outer.prefix, inner.bytes);
    copy_network(outer, outer.prefix, outer.bytes);
    result->as.integer = inner.size == outer.size && inner.prefix >= outer.prefix &&
                         memcmp(inner.bytes, outer.bytes, sizeof inner.bytes) == 0;
    return TENON_OK;
}
