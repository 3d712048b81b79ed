/* Reading and printing a UUID, and making random values. */
#include "runtime/base/platform/platform.h"
#include "runtime/base/value/value.h"

/* As in PostgreSQL, braces may surround it, and a hyphen may follow any group of four digits. */
static tenon_status parse(tenon_type type, tenon_text text, tenon_value *value)
{
    tenon_uuid *result = &value->as.uuid;

    (void)type;
    if (text.size >= 2 && text.data[0] == '{' && text.data[text.size - 1] == '}')
        text = (tenon_text){text.data + 1, text.size - 2};

    size_t at = 0;
    for (size_t count = 0; count < sizeof result->bytes; count++, at += 2) {
        if (count > 0 && count % 2 == 0 && at < text.size && text.data[at] == '-') at++;
        int byte = value_digits_at(text, at, 2, 16);
        if (byte < 0) return TENON_INVALID_TEXT_REPRESENTATION;
        result->bytes[count] = (uint8_t)byte;
    }
    return at == text.size ? TENON_OK : TENON_INVALID_TEXT_REPRESENTATION;
}

static void format(value_output *out, tenon_type type, const tenon_value *value)
{
    (void)type;
    for (size_t at = 0; at < sizeof value->as.uuid.bytes; at++) {
        if (at >= 4 && at <= 10 && at % 2 == 0) value_put(out, "-", 1);
        value_put_hex(out, value->as.uuid.bytes[at]);
    }
}

const value_codec value_uuid_codec = {.parse = parse, .format = format};

/* Each asks the system, since bytes kept for later would be used twice after a fork. */
static tenon_status draw(tenon_connection *conn, void *bytes, size_t size)
{
    if (platform_random(bytes, size)) return TENON_OK;
    return tenon_raise(conn, TENON_IO_ERROR, "the system gives no random bytes");
}

tenon_status tenon_random_fraction(tenon_connection *conn, double *result)
{
    uint64_t bits = 0;

    TENON_TRY(draw(conn, &bits, sizeof bits));
    *result = (double)(bits >> 11) * 0x1p-53;
    return TENON_OK;
}

tenon_status tenon_random_uuid(tenon_connection *conn, tenon_uuid *result)
{
    TENON_TRY(draw(conn, result->bytes, sizeof result->bytes));
    result->bytes[6] = (result->bytes[6] & 0x0F) | 0x40; /* version 4 */
    result->bytes[8] = (result->bytes[8] & 0x3F) | 0x80; /* the variant of RFC 9562 */
    return TENON_OK;
}
