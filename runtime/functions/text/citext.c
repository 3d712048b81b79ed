/* The type citext: text that keeps its case, but compares as lower() would make it. */
#include "runtime/base/value/value.h"

enum { SHORT_BYTES = 256 };

static tenon_status read_text(const value_context *context, tenon_type type, tenon_text text,
                              tenon_text *result)
{
    (void)context, (void)type;
    *result = text;
    return TENON_OK;
}

static void format(value_output *out, tenon_type type, const tenon_value *value)
{
    (void)type;
    value_put(out, value->as.text.data, value->as.text.size);
}

static int order(tenon_text a, tenon_text b)
{
    size_t a_at = 0, b_at = 0;

    while (a_at < a.size && b_at < b.size) {
        uint32_t left = value_decode(a, &a_at), right = value_decode(b, &b_at);

        if (left == right) continue;
        left = value_change_case(left, false);
        right = value_change_case(right, false);
        if (left != right) return left < right ? -1 : 1;
    }
    return (a_at < a.size) - (b_at < b.size);
}

static void pack(tenon_connection *conn, tenon_key *key, tenon_text value, bool descending)
{
    char room[SHORT_BYTES];
    size_t most =
        value.size + value.size / 2; /* a character of two bytes may become one of three */
    char *start = most <= sizeof room ? room : tenon_scratch(conn, most), *end = start;

    /* Without memory the step has failed, and any well-formed key will do until it ends. */
    if (!start) start = end = room, value.size = 0;
    for (size_t at = 0; at < value.size;)
        end = value_encode(end, value_change_case(value_decode(value, &at), false));
    tenon_key_text(conn, key, (tenon_text){start, (size_t)(end - start)}, descending);
}

const value_codec value_citext_codec = {
    .format = format, .order = order, .pack = pack, .read = read_text};
