/* The order of two boxed values, for the code that is not compiled for their type. */
#include "runtime/base/value/type.h"

int value_order(tenon_kind kind, const tenon_value *a, const tenon_value *b)
{
    switch (value_types[kind].representation) {
    case TENON_AS_INT128: return tenon_wide_order(a->as.decimal, b->as.decimal);
    case TENON_AS_FLOAT:
    case TENON_AS_DOUBLE: return tenon_float_order(a->as.real, b->as.real);
    case TENON_AS_16_BYTES: return tenon_uuid_order(a->as.uuid, b->as.uuid);
    case TENON_AS_BYTES: return tenon_text_order(a->as.text, b->as.text);
    case TENON_AS_CODED:
    case TENON_AS_ENCODED: return tenon_coded_order(kind, a->as.text, b->as.text);
    default: return tenon_integer_order(a->as.integer, b->as.integer);
    }
}
