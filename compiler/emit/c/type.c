#include "compiler/emit/c/type.h"

const char C_TRUE[] = "true", C_FALSE[] = "false";

/* clang-format off */
static const c_type c_types[] = {
    [TENON_AS_BOOL] = {"bool", C_FALSE, "bool", 1, "integer", NULL, "flag"},
    [TENON_AS_INT16] = {"int64_t", "0", "int16_t", 2, "integer", NULL, "integer"},
    [TENON_AS_INT32] = {"int64_t", "0", "int32_t", 4, "integer", NULL, "integer"},
    [TENON_AS_INT64] = {"int64_t", "0", "int64_t", 8, "integer", NULL, "integer"},
    [TENON_AS_INT128] =
        {"tenon_decimal128", "((tenon_decimal128){0, 0})", "tenon_decimal128", 8, "decimal", NULL, "wide"},
    [TENON_AS_FLOAT] = {"double", "0e0", "float", 4, "real", "float", "real"},
    [TENON_AS_DOUBLE] = {"double", "0e0", "double", 8, "real", "float", "real"},
    [TENON_AS_16_BYTES] = {"tenon_uuid", "((tenon_uuid){{0}})", "tenon_uuid", 8, "uuid", "uuid", "uuid"},
    [TENON_AS_WORDS] = {"const uint64_t *", "((const uint64_t *)0)", "const uint64_t *", 8, NULL, NULL, NULL},
    [TENON_AS_BYTES] = {"tenon_text", "TENON_STRING(\"\")", "tenon_text", 8, "text", "text", "text"},
    [TENON_AS_CODED] = {"tenon_text", "TENON_STRING(\"\")", "tenon_text", 8, "text", "coded", "coded"},
    [TENON_AS_ENCODED] = {"tenon_text", "TENON_STRING(\"\")", "tenon_text", 8, "text", "coded", "coded"},
};
/* clang-format on */

const c_type *c_type_of(data_type type)
{
    return &c_types[type_representation(type)];
}

const char *c_kind(data_type type)
{
    return type_describe(type.kind)->constant;
}
