/* regclass and its like. Only the JIT knows the objects' names, so it makes these values. */
#include "runtime/base/value/value.h"

enum { OID_BYTES = 4 };

static int64_t oid_of(tenon_text value)
{
    int64_t oid = 0;

    for (size_t at = 0; at < OID_BYTES && at < value.size; at++)
        oid = oid << 8 | (unsigned char)value.data[at];
    return oid;
}

static tenon_status refuse(const value_context *context, tenon_type type, tenon_text text,
                           tenon_text *result)
{
    (void)text, (void)result;
    return tenon_error_set(context->error, TENON_FEATURE_NOT_SUPPORTED,
                           "a %s cannot be read here: cast a text to it",
                           value_types[type.kind].name);
}

static void format(value_output *out, tenon_type type, const tenon_value *value)
{
    (void)type;
    if (value->as.text.size > OID_BYTES)
        value_put(out, value->as.text.data + OID_BYTES, value->as.text.size - OID_BYTES);
}

static int order(tenon_text a, tenon_text b)
{
    return tenon_integer_order(oid_of(a), oid_of(b));
}

static void pack(tenon_connection *conn, tenon_key *key, tenon_text value, bool descending)
{
    (void)conn;
    tenon_key_integer(key, oid_of(value), 64, descending);
}

const value_codec value_reference_codec = {
    .format = format, .order = order, .pack = pack, .read = refuse};
