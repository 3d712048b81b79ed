/*
 * The type inet: an IPv4 or IPv6 address with the length of its network prefix, as in PostgreSQL.
 * A value is held as its text, so applications pass and receive it as they would a string. A cidr
 * is one whose bits after the prefix are all zero.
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

/* ---- cidr, which is held as its standard text ---- */

/* Without a prefix, an IPv4 network has that of its class, or of the bytes that are written. */
static bool read_network(tenon_text text, address *read)
{
    const char *slash = memchr(text.data, '/', text.size);
    tenon_text host = {text.data, slash ? (size_t)(slash - text.data) : text.size};

    if (memchr(text.data, ':', text.size)) return read_address(text, read);
    *read = (address){.size = 4};
    int given = 8 * read_ipv4(host, read), first = read->bytes[0];
    int usual = first >= 240 ? 32 : first >= 224 ? 8 : first >= 192 ? 24 : first >= 128 ? 16 : 8;

    read->prefix = given > usual ? given : first == 224 ? 4 : usual;
    if (!slash) return given > 0;
    tenon_text rest = {slash + 1, text.size - host.size - 1};

    read->prefix = take_number(&rest, 32);
    return given && read->prefix >= 0 && !rest.size;
}

static tenon_status read_cidr(const value_context *context, tenon_type type, tenon_text text,
                              tenon_text *result)
{
    uint8_t network[sizeof(address){0}.bytes] = {0};
    address read;
    char *printed;

    bool is_read = read_network(text, &read);

    if (is_read) copy_network(read, read.prefix, network);
    if (!is_read || memcmp(network, read.bytes, sizeof network) != 0)
        return value_explain(TENON_INVALID_TEXT_REPRESENTATION, type, text, context->error);
    TENON_TRY(value_take(context, TENON_FORMAT_SIZE, &printed));
    *result = (tenon_text){printed, print(read, true, printed)};
    return TENON_OK;
}

static void format_cidr(value_output *out, tenon_type type, const tenon_value *value)
{
    (void)type;
    value_put(out, value->as.text.data, value->as.text.size);
}

const value_codec value_cidr_codec = {
    .read = read_cidr, .format = format_cidr, .order = order, .pack = pack};

/* ---- Functions ---- */

static tenon_status give(tenon_connection *conn, address value, bool with_prefix,
                         tenon_value *result)
{
    char *text;

    TENON_TRY(value_new_text(conn, TENON_FORMAT_SIZE, &text, &result->as.text));
    result->as.text.size = print(value, with_prefix, text);
    return TENON_OK;
}

static tenon_status give_inet(tenon_connection *conn, address value, tenon_value *result)
{
    return give(conn, value, value.prefix != 8 * value.size, result);
}

static tenon_status give_cidr(tenon_connection *conn, address value, tenon_value *result)
{
    copy_network(value, value.prefix, value.bytes);
    return give(conn, value, true, result);
}

tenon_status tenon_inet_to_text(tenon_connection *conn, const tenon_value *arguments,
                                tenon_value *result)
{
    return give(conn, address_of(arguments[0].as.text), true, result);
}

tenon_status tenon_inet_host(tenon_connection *conn, const tenon_value *arguments,
                             tenon_value *result)
{
    return give(conn, address_of(arguments[0].as.text), false, result);
}

tenon_status tenon_inet_of_cidr(tenon_connection *conn, const tenon_value *arguments,
                                tenon_value *result)
{
    return give_inet(conn, address_of(arguments[0].as.text), result);
}

tenon_status tenon_inet_network(tenon_connection *conn, const tenon_value *arguments,
                                tenon_value *result)
{
    return give_cidr(conn, address_of(arguments[0].as.text), result);
}

tenon_status tenon_inet_family(tenon_connection *conn, const tenon_value *arguments,
                               tenon_value *result)
{
    (void)conn;
    result->as.integer = address_of(arguments[0].as.text).size == 4 ? 4 : 6;
    return TENON_OK;
}

tenon_status tenon_inet_prefix(tenon_connection *conn, const tenon_value *arguments,
                               tenon_value *result)
{
    (void)conn;
    result->as.integer = address_of(arguments[0].as.text).prefix;
    return TENON_OK;
}

tenon_status tenon_inet_same_family(tenon_connection *conn, const tenon_value *arguments,
                                    tenon_value *result)
{
    (void)conn;
    result->as.integer =
        address_of(arguments[0].as.text).size == address_of(arguments[1].as.text).size;
    return TENON_OK;
}

/* ---- Masks ---- */

/* It has the bits of the network, or else those of the host. */
static address mask_of(address value, bool of_host)
{
    address mask = {.size = value.size, .prefix = 8 * value.size};

    memset(mask.bytes, UINT8_MAX, sizeof mask.bytes);
    copy_network(mask, value.prefix, mask.bytes);
    for (int at = 0; of_host && at < mask.size; at++) mask.bytes[at] ^= UINT8_MAX;
    return mask;
}

tenon_status tenon_inet_netmask(tenon_connection *conn, const tenon_value *arguments,
                                tenon_value *result)
{
    return give_inet(conn, mask_of(address_of(arguments[0].as.text), false), result);
}

tenon_status tenon_inet_hostmask(tenon_connection *conn, const tenon_value *arguments,
                                 tenon_value *result)
{
    return give_inet(conn, mask_of(address_of(arguments[0].as.text), true), result);
}

tenon_status tenon_inet_broadcast(tenon_connection *conn, const tenon_value *arguments,
                                  tenon_value *result)
{
    address value = address_of(arguments[0].as.text), host = mask_of(value, true);

    for (int at = 0; at < value.size; at++) value.bytes[at] |= host.bytes[at];
    return give_inet(conn, value, result);
}

/* A length of -1 stands for the longest. */
static tenon_status change_prefix(tenon_connection *conn, const tenon_value *arguments,
                                  address *value)
{
    int64_t prefix = arguments[1].as.integer;

    *value = address_of(arguments[0].as.text);
    value->prefix = prefix == -1 ? 8 * value->size : (int)prefix;
    if (value->prefix >= 0 && value->prefix <= 8 * value->size) return TENON_OK;
    return tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE, "invalid mask length: %d",
                       value->prefix);
}

tenon_status tenon_inet_set_prefix(tenon_connection *conn, const tenon_value *arguments,
                                   tenon_value *result)
{
    address value;

    TENON_TRY(change_prefix(conn, arguments, &value));
    return give_inet(conn, value, result);
}

tenon_status tenon_inet_set_cidr_prefix(tenon_connection *conn, const tenon_value *arguments,
                                        tenon_value *result)
{
    address value;

    TENON_TRY(change_prefix(conn, arguments, &value));
    return give_cidr(conn, value, result);
}

/* ---- Containment ---- */

/* Whether the first lies in the second's network, with a prefix that is at least so much longer. */
static bool is_within(const tenon_value *first, const tenon_value *second, int longer_by)
{
    address inner = address_of(first->as.text), outer = address_of(second->as.text);

    copy_network(inner, outer.prefix, inner.bytes);
    copy_network(outer, outer.prefix, outer.bytes);
    return inner.size == outer.size && inner.prefix >= outer.prefix + longer_by &&
           memcmp(inner.bytes, outer.bytes, sizeof inner.bytes) == 0;
}

tenon_status tenon_inet_within(tenon_connection *conn, const tenon_value *arguments,
                               tenon_value *result)
{
    (void)conn;
    result->as.integer = is_within(arguments, arguments + 1, 0);
    return TENON_OK;
}

tenon_status tenon_inet_below(tenon_connection *conn, const tenon_value *arguments,
                              tenon_value *result)
{
    (void)conn;
    result->as.integer = is_within(arguments, arguments + 1, 1);
    return TENON_OK;
}

tenon_status tenon_inet_contains(tenon_connection *conn, const tenon_value *arguments,
                                 tenon_value *result)
{
    (void)conn;
    result->as.integer = is_within(arguments + 1, arguments, 0);
    return TENON_OK;
}

tenon_status tenon_inet_above(tenon_connection *conn, const tenon_value *arguments,
                              tenon_value *result)
{
    (void)conn;
    result->as.integer = is_within(arguments + 1, arguments, 1);
    return TENON_OK;
}

tenon_status tenon_inet_overlaps(tenon_connection *conn, const tenon_value *arguments,
                                 tenon_value *result)
{
    (void)conn;
    result->as.integer =
        is_within(arguments, arguments + 1, 0) || is_within(arguments + 1, arguments, 0);
    return TENON_OK;
}

/* ---- Arithmetic ---- */

__extension__ typedef unsigned __int128 address_number;

static address_number number_of(address value)
{
    address_number number = 0;

    for (int at = 0; at < value.size; at++) number = number << 8 | value.bytes[at];
    return number;
}

static tenon_status out_of_range(tenon_connection *conn)
{
    return tenon_raise(conn, TENON_NUMERIC_VALUE_OUT_OF_RANGE, "the result is out of range");
}

static tenon_status move(tenon_connection *conn, const tenon_value *arguments, bool subtracts,
                         tenon_value *result)
{
    address value = address_of(arguments[0].as.text);
    address_number number = number_of(value);
    int64_t step = arguments[1].as.integer;
    bool overflows = subtracts ? __builtin_sub_overflow(number, step, &number)
                               : __builtin_add_overflow(number, step, &number);

    for (int at = value.size; at-- > 0; number >>= 8) value.bytes[at] = (uint8_t)number;
    return overflows || number ? out_of_range(conn) : give_inet(conn, value, result);
}

tenon_status tenon_inet_add(tenon_connection *conn, const tenon_value *arguments,
                            tenon_value *result)
{
    return move(conn, arguments, false, result);
}

tenon_status tenon_inet_subtract(tenon_connection *conn, const tenon_value *arguments,
                                 tenon_value *result)
{
    return move(conn, arguments, true, result);
}

tenon_status tenon_inet_distance(tenon_connection *conn, const tenon_value *arguments,
                                 tenon_value *result)
{
    address to = address_of(arguments[0].as.text), from = address_of(arguments[1].as.text);

    if (to.size != from.size)
        return tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE,
                           "cannot subtract addresses of different families");
    return __builtin_sub_overflow(number_of(to), number_of(from), &result->as.integer)
               ? out_of_range(conn)
               : TENON_OK;
}
