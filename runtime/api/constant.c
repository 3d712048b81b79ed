/* The compiler's way to the codecs, which tenon/builtins.h declares. */
#include "runtime/base/value/numeric.h"

#include <string.h>

TENON_API const char *tenon_constant_read(tenon_constant *constant, int kind, int precision,
                                          int scale, char *storage)
{
    tenon_text text = {constant->bytes, constant->size};
    tenon_value value;
    tenon_status status = tenon_value_parse((tenon_type){(tenon_kind)kind, precision, scale}, text,
                                            storage, &value, NULL);

    if (status != TENON_OK) return tenon_status_sqlstate(status);
    tenon_representation held = value_types[kind].representation;
    if (held == TENON_AS_16_BYTES)
        *constant = (tenon_constant){.bytes = memcpy(storage, &value.as, 16), .size = 16};
    else if (held >= TENON_AS_BYTES)
        *constant =
            (tenon_constant){.bytes = memmove(storage, value.as.text.data, value.as.text.size),
                             .size = value.as.text.size};
    else if (held == TENON_AS_INT128)
        *constant = (tenon_constant){.integer = (int64_t)value.as.decimal.low,
                                     .high = value.as.decimal.high};
    else if (value_types[kind].family == TENON_FAMILY_FLOAT)
        *constant = (tenon_constant){.real = value.as.real};
    else
        *constant = (tenon_constant){.integer = value.as.integer};
    return NULL;
}

TENON_API const char *tenon_constant_encode(tenon_constant *constant, int kind, int precision,
                                            int scale, tenon_encoder *encoder)
{
    tenon_error error = {0};
    value_context context = {.take = encoder->take,
                             .owner = encoder->owner,
                             .error = &error,
                             .labelled = encoder->labelled};
    tenon_value value;
    tenon_status status = value_read(&context, (tenon_type){(tenon_kind)kind, precision, scale},
                                     (tenon_text){constant->bytes, constant->size}, &value);

    if (status == TENON_OK) {
        *constant = (tenon_constant){.bytes = value.as.text.data, .size = value.as.text.size};
        return NULL;
    }
    memcpy(encoder->message, error.message, sizeof encoder->message);
    memcpy(encoder->detail, error.detail, sizeof encoder->detail);
    return tenon_status_sqlstate(status);
}

static tenon_value value_of(const tenon_constant *constant, int kind)
{
    tenon_representation held = value_types[kind].representation;
    tenon_value value = {.as.integer = constant->integer};

    if (held == TENON_AS_16_BYTES)
        memcpy(&value.as, constant->bytes, 16);
    else if (held >= TENON_AS_BYTES)
        value.as.text = (tenon_text){constant->bytes, constant->size};
    else if (held == TENON_AS_INT128)
        value.as.decimal = (tenon_decimal128){(uint64_t)constant->integer, constant->high};
    else if (value_types[kind].family == TENON_FAMILY_FLOAT)
        value.as.real = constant->real;
    return value;
}

TENON_API int tenon_constant_order(const tenon_constant *a, const tenon_constant *b, int kind)
{
    tenon_value one = value_of(a, kind), other = value_of(b, kind);

    return value_order((tenon_kind)kind, &one, &other);
}

TENON_API double tenon_constant_roughly(const tenon_constant *constant)
{
    return numeric_roughly(numeric_of((tenon_text){constant->bytes, constant->size}));
}
