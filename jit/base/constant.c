#include "jit/base/constant.h"

sql_constant jit_constant_of(tenon_kind kind, tenon_value value, const void *held)
{
    if (value.null) return (sql_constant){.null = true};
    switch (type_describe((type_kind)kind)->representation) {
    case TENON_AS_BYTES:
    case TENON_AS_CODED:
    case TENON_AS_ENCODED:
        return (sql_constant){.bytes = value.as.text.data, .size = value.as.text.size};
    case TENON_AS_16_BYTES: return (sql_constant){.bytes = held, .size = sizeof(tenon_uuid)};
    case TENON_AS_FLOAT:
    case TENON_AS_DOUBLE: return (sql_constant){.real = value.as.real};
    case TENON_AS_INT128:
        return (sql_constant){.integer = (int64_t)value.as.decimal.low,
                              .high = value.as.decimal.high};
    default: return (sql_constant){.integer = value.as.integer};
    }
}
