#include "runtime/base/value/type.h"

#define CHECK_NUMBER(id, number, ...) _Static_assert(TENON_##id == (number), "as in tenon.h");
TENON_COLUMN_TYPES(CHECK_NUMBER)
TENON_HIDDEN_TYPES(CHECK_NUMBER)

#define DESCRIBE(id, number, name, catalog_name, long_name, family, representation, codec, ...)    \
    [number] = {long_name, &value_##codec##_codec, TENON_FAMILY_##family,                          \
                TENON_AS_##representation},                                                        \
    [TENON_ARRAY | (number)] = {long_name "[]", &value_array_codec, TENON_FAMILY_OTHER,            \
                                TENON_AS_ENCODED},

const value_type value_types[] = {TENON_COLUMN_TYPES(DESCRIBE) TENON_HIDDEN_TYPES(DESCRIBE)};
const value_codec value_no_codec = {0};

int tenon_coded_order(tenon_kind kind, tenon_text a, tenon_text b)
{
    return value_types[kind].codec->order(a, b);
}

void tenon_key_coded(tenon_connection *conn, tenon_kind kind, tenon_key *key, tenon_text value,
                     bool descending)
{
    value_types[kind].codec->pack(conn, key, value, descending);
}
