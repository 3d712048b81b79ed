/* How an element of an array, or a field of a record, is ordered, packed into a key and printed. */
#include "runtime/base/value/composite.h"
#include "runtime/base/value/value.h"

#include <string.h>

static bool are_held_alike(tenon_kind a, tenon_kind b)
{
    const value_type *one = &value_types[a], *other = &value_types[b];

    return one->family == other->family &&
           (one->family == TENON_FAMILY_INTEGER || one->codec == &value_text_codec) &&
           one->codec == other->codec;
}

int value_order_members(tenon_type a_type, const tenon_value *a, tenon_type b_type,
                        const tenon_value *b)
{
    if (a->null || b->null) return a->null - b->null;
    if (a_type.kind != b_type.kind && !are_held_alike(a_type.kind, b_type.kind))
        return a_type.kind < b_type.kind ? -1 : 1;
    if (a_type.kind != TENON_DECIMAL || a_type.scale == b_type.scale)
        return value_order(a_type.kind, a, b);
    if (a_type.scale > b_type.scale) return -value_order_members(b_type, b, a_type, a);
    return tenon_wide_order_shifted(a->as.decimal, b_type.scale - a_type.scale, b->as.decimal);
}

/* ---- Keys: each member follows a word that is above any that ends the list ---- */

static const int64_t value_follows = (int64_t)INT32_MAX + 1, null_follows = (int64_t)INT32_MAX + 2;

bool value_pack_member(tenon_connection *conn, tenon_key *key, tenon_kind kind,
                       const tenon_value *member, bool descending)
{
    if (!value_key_reserve(conn, key, 1 + TENON_KEY_WORDS_PER_PART)) return false;
    tenon_key_integer(key, member->null ? null_follows : value_follows, 64, descending);
    if (member->null) return true;
    switch (value_types[kind].representation) {
    case TENON_AS_BYTES: tenon_key_text(conn, key, member->as.text, descending); break;
    case TENON_AS_CODED:
    case TENON_AS_ENCODED: tenon_key_coded(conn, kind, key, member->as.text, descending); break;
    case TENON_AS_FLOAT:
    case TENON_AS_DOUBLE: tenon_key_real(key, member->as.real, descending); break;
    case TENON_AS_16_BYTES: tenon_key_uuid(key, member->as.uuid, descending); break;
    case TENON_AS_INT128: tenon_key_wide(key, member->as.decimal, descending); break;
    default: tenon_key_integer(key, member->as.integer, 64, descending);
    }
    return true;
}

void value_pack_end(tenon_key *key, int32_t tie_breaker, bool descending)
{
    tenon_key_integer(key, tie_breaker, 64, descending);
}

/* ---- Text: a member is printed once to learn whether it needs quotes, and once for good ---- */

typedef struct member_output {
    value_output filter;
    value_output *out;
    const value_quoting *quoting;
    bool needs_quotes;
    char start[sizeof "null"];
} member_output;

static bool needs_escape(char letter)
{
    return letter == '"' || letter == '\\';
}

static void survey(value_output *filter, const char *bytes, size_t size)
{
    member_output *self = (member_output *)filter;

    for (size_t at = 0; at < size && !self->needs_quotes; at++) {
        if (filter->size + at < sizeof self->start) self->start[filter->size + at] = bytes[at];
        self->needs_quotes = needs_escape(bytes[at]) || value_is_space(bytes[at]) ||
                             strchr(self->quoting->special, bytes[at]);
    }
}

static void escape(value_output *filter, const char *bytes, size_t size)
{
    member_output *self = (member_output *)filter;
    size_t start = 0;

    for (size_t at = 0; at < size; at++) {
        if (!needs_escape(bytes[at])) continue;
        value_put(self->out, bytes + start, at - start);
        value_put(self->out, self->quoting->doubles ? bytes + at : "\\", 1);
        start = at;
    }
    value_put(self->out, bytes + start, size - start);
}

static bool needs_quotes(const member_output *surveyed)
{
    size_t size = surveyed->filter.size;

    return surveyed->needs_quotes || size == 0 ||
           (surveyed->quoting->quotes_null && size == strlen("null") &&
            value_spells((tenon_text){surveyed->start, size}, "null"));
}

void value_format_member(value_output *out, tenon_type type, const tenon_value *member,
                         const value_quoting *quoting)
{
    member_output self = {.filter = *out, .out = out, .quoting = quoting};

    self.filter.size = 0;
    self.filter.divert = survey;
    if (value_types[type.kind].family > TENON_FAMILY_FLOAT) {
        value_format(&self.filter, type, member);
        self.needs_quotes = needs_quotes(&self);
    }
    if (!self.needs_quotes) {
        value_format(out, type, member);
        return;
    }
    self.filter.divert = escape;
    value_put(out, "\"", 1);
    value_format(&self.filter, type, member);
    value_put(out, "\"", 1);
}
