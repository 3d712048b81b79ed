/* The binary forms of the types that have no parts, but for numerics and intervals. */
#include "server/values/binary.h"

#include "jit/api/host.h"

#include <arpa/inet.h>
#include <inttypes.h>
#include <stdlib.h>
#include <tenon/value.h>

static size_t length_of(tenon_type type)
{
    return (size_t)type_length((type_kind)type.kind);
}

/* ---- Numbers ---- */

static tenon_status write_integer(const wire_context *context, wire_buffer *out, tenon_type type,
                                  const tenon_value *value)
{
    (void)context;
    wire_put_integer(out, value->as.integer, length_of(type));
    return TENON_OK;
}

static tenon_status read_integer(const wire_context *context, wire_reader *in, tenon_type type,
                                 tenon_value *value)
{
    (void)context;
    value->as.integer = wire_take_integer(in, length_of(type));
    if (type.kind == TENON_OID) value->as.integer = (uint32_t)value->as.integer;
    if (type.kind == TENON_BOOLEAN) value->as.integer = value->as.integer != 0;
    return TENON_OK;
}

typedef union float_bits {
    float narrow;
    double wide;
    uint32_t narrow_bits;
    int64_t wide_bits;
} float_bits;

static tenon_status write_float(const wire_context *context, wire_buffer *out, tenon_type type,
                                const tenon_value *value)
{
    (void)context;
    if (type.kind == TENON_REAL)
        wire_put_integer(out, (float_bits){.narrow = (float)value->as.real}.narrow_bits, 4);
    else
        wire_put_integer(out, (float_bits){.wide = value->as.real}.wide_bits, 8);
    return TENON_OK;
}

static tenon_status read_float(const wire_context *context, wire_reader *in, tenon_type type,
                               tenon_value *value)
{
    (void)context;
    if (type.kind == TENON_REAL)
        value->as.real = (float_bits){.narrow_bits = (uint32_t)wire_take_unsigned(in, 4)}.narrow;
    else
        value->as.real = (float_bits){.wide_bits = wire_take_integer(in, 8)}.wide;
    return TENON_OK;
}

const binary_form binary_boolean_form = {write_integer, read_integer, NULL};
const binary_form binary_integer_form = {write_integer, read_integer, NULL};
const binary_form binary_float_form = {write_float, read_float, NULL};

/* ---- Texts and bytes ---- */

enum { JSONB_VERSION = 1 };

static tenon_status write_text(const wire_context *context, wire_buffer *out, tenon_type type,
                               const tenon_value *value)
{
    if (type.kind == TENON_JSONB) wire_put_byte(out, JSONB_VERSION);
    wire_write_text(context->conn, out, type, value);
    return TENON_OK;
}

static tenon_status read_text(const wire_context *context, wire_reader *in, tenon_type type,
                              tenon_value *value)
{
    if (type.kind == TENON_JSONB && wire_take_integer(in, 1) != JSONB_VERSION) in->failed = true;
    return wire_read(context, FORMAT_TEXT, type, wire_take(in, in->left), value);
}

static tenon_status write_bytes(const wire_context *context, wire_buffer *out, tenon_type type,
                                const tenon_value *value)
{
    (void)context;
    if (type.kind == TENON_UUID)
        wire_put(out, &value->as.uuid, sizeof value->as.uuid);
    else
        wire_put(out, value->as.text.data, value->as.text.size);
    return TENON_OK;
}

static tenon_status read_bytes(const wire_context *context, wire_reader *in, tenon_type type,
                               tenon_value *value)
{
    tenon_text bytes = wire_take(in, type.kind == TENON_UUID ? sizeof value->as.uuid : in->left);

    (void)context;
    if (type.kind == TENON_UUID)
        memcpy(&value->as.uuid, bytes.data, bytes.size);
    else
        value->as.text = bytes;
    return TENON_OK;
}

const binary_form binary_text_form = {write_text, read_text, NULL};
const binary_form binary_citext_form = {write_text, read_text, NULL};
const binary_form binary_enum_form = {write_text, read_text, NULL};

/* A result holds the object's name, and no parameter has such a type. */
static tenon_status write_reference(const wire_context *context, wire_buffer *out, tenon_type type,
                                    const tenon_value *value)
{
    uint32_t oid = 0;

    TENON_TRY(tenon_host_referent(context->conn, type.kind, value->as.text, &oid));
    wire_put_integer(out, oid, sizeof oid);
    return TENON_OK;
}

const binary_form binary_reference_form = {write_reference, read_text, NULL};
const binary_form binary_json_form = {write_text, read_text, NULL};
const binary_form binary_jsonb_form = {write_text, read_text, NULL};
const binary_form binary_blob_form = {write_bytes, read_bytes, NULL};
const binary_form binary_uuid_form = {write_bytes, read_bytes, NULL};

/* ---- Times ---- */

/* What Tenon counts until 2000, where PostgreSQL starts. The infinities are the same in both. */
static int64_t epoch_shift(tenon_type type, int64_t moment)
{
    enum { DAYS = 10957 };

    if (type.kind == TENON_TIME) return 0;
    if (type.kind == TENON_DATE) return moment == INT32_MIN || moment == INT32_MAX ? 0 : DAYS;
    return moment == INT64_MIN || moment == INT64_MAX ? 0 : DAYS * INT64_C(86400000000);
}

static tenon_status write_moment(const wire_context *context, wire_buffer *out, tenon_type type,
                                 const tenon_value *value)
{
    int64_t moment = value->as.integer;

    (void)context;
    wire_put_integer(out, moment - epoch_shift(type, moment), length_of(type));
    return TENON_OK;
}

static tenon_status read_moment(const wire_context *context, wire_reader *in, tenon_type type,
                                tenon_value *value)
{
    int64_t sent = wire_take_integer(in, length_of(type)), shift = epoch_shift(type, sent);
    int64_t *moment = &value->as.integer;

    if (__builtin_add_overflow(sent, shift, moment) || shift != epoch_shift(type, *moment) ||
        !tenon_in_range(*moment, type.kind))
        return tenon_raise(context->conn, TENON_DATETIME_FIELD_OVERFLOW, "%s out of range",
                           type_describe((type_kind)type.kind)->name);
    if (!type.precision) return TENON_OK;
    return wire_convert(context, (tenon_type){.kind = type.kind}, type, value);
}

const binary_form binary_moment_form = {write_moment, read_moment, NULL};

/* ---- Addresses: a family, the bits of the network, whether it is a cidr, and counted bytes ----
 */

enum { WIRE_IPV4 = 2, WIRE_IPV6 = 3 };

static tenon_status write_inet(const wire_context *context, wire_buffer *out, tenon_type type,
                               const tenon_value *value)
{
    char text[2 * TENON_FORMAT_SIZE];
    struct in6_addr address = {0};

    (void)context;
    tenon_value_format(type, value, text, sizeof text);
    char *slash = strchr(text, '/');
    bool is_ipv6 = strchr(text, ':') != NULL;
    int size = is_ipv6 ? 16 : 4;

    if (slash) *slash = '\0';
    inet_pton(is_ipv6 ? AF_INET6 : AF_INET, text, &address);
    wire_put_byte(out, is_ipv6 ? WIRE_IPV6 : WIRE_IPV4);
    wire_put_byte(out, slash ? (int)strtol(slash + 1, NULL, 10) : 8 * size);
    wire_put_byte(out, type.kind == TENON_CIDR);
    wire_put_byte(out, size);
    wire_put(out, &address, (size_t)size);
    return TENON_OK;
}

static tenon_status spell_inet(const wire_context *context, wire_reader *in, tenon_type type,
                               wire_buffer *text)
{
    uint64_t family = wire_take_unsigned(in, 1), bits = wire_take_unsigned(in, 1);
    char printed[INET6_ADDRSTRLEN];
    struct in6_addr address;

    (void)context, (void)type;
    wire_take(in, 1);
    tenon_text bytes = wire_take(in, wire_take_unsigned(in, 1));

    if (family == WIRE_IPV4 ? bytes.size != 4 : family != WIRE_IPV6 || bytes.size != 16) {
        in->failed = true;
        return TENON_OK;
    }
    memcpy(&address, bytes.data, bytes.size);
    inet_ntop(family == WIRE_IPV4 ? AF_INET : AF_INET6, &address, printed, sizeof printed);
    wire_print(text, "%s/%" PRIu64, printed, bits);
    return TENON_OK;
}

const binary_form binary_inet_form = {write_inet, NULL, spell_inet};
const binary_form binary_cidr_form = {write_inet, NULL, spell_inet};

enum { MACADDR_BYTES = 6 };

static tenon_status write_macaddr(const wire_context *context, wire_buffer *out, tenon_type type,
                                  const tenon_value *value)
{
    char bytes[MACADDR_BYTES] = {0};

    TENON_TRY(binary_layout(context->conn, type.kind, value->as.text, bytes));
    wire_put(out, bytes, sizeof bytes);
    return TENON_OK;
}

static tenon_status spell_macaddr(const wire_context *context, wire_reader *in, tenon_type type,
                                  wire_buffer *text)
{
    (void)context, (void)type;
    wire_print(text, "%012" PRIx64, wire_take_unsigned(in, MACADDR_BYTES));
    return TENON_OK;
}

const binary_form binary_macaddr_form = {write_macaddr, NULL, spell_macaddr};
