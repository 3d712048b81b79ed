/*
 * The order of jsonb, which is PostgreSQL's. Two values are compared token by token: first the
 * kinds, then the sizes of containers, and the text or value of scalars and keys. As the one
 * exception, an empty array that is inside nothing comes before every other value.
 */
#include "runtime/base/value/json/layout.h"

static bool is_empty_array(tenon_text value)
{
    return jsonb_kind(value) == JSON_ARRAY && jsonb_open(value.data).count == 0;
}

static int step_order(const jsonb_step *a, const jsonb_step *b)
{
    if (a->kind != b->kind) return tenon_integer_order(a->kind, b->kind);
    if (a->kind == JSON_NUMBER) return json_number_order(a->text, b->text);
    if (a->count != b->count) return a->count < b->count ? -1 : 1;
    return tenon_text_order_bytes(a->text, b->text);
}

int jsonb_order(tenon_text a, tenon_text b)
{
    jsonb_walk left, right;
    jsonb_step one, other;
    int order = is_empty_array(b) - is_empty_array(a);

    jsonb_walk_start(&left, a);
    jsonb_walk_start(&right, b);
    while (!order && jsonb_walk_next(&left, &one) && jsonb_walk_next(&right, &other))
        order = step_order(&one, &other);
    return order;
}

/* ---- Keys: the tokens as bytes that sort as they do, and of which none is a prefix of another --
 */

enum { LONG_COUNT = 0xff };

typedef struct packer {
    tenon_connection *conn;
    tenon_key *key;
    uint64_t flip, word;
    unsigned bits; /* used in `word` */
    bool failed;   /* then so has the step, and any key will do until it ends */
} packer;

static void flush(packer *out)
{
    out->failed = out->failed || !value_key_reserve(out->conn, out->key, 1);
    if (!out->failed) out->key->words[out->key->count++] = out->word ^ out->flip;
    out->word = out->bits = 0;
}

static void put_byte(packer *out, size_t byte)
{
    out->bits += 8;
    out->word |= (uint64_t)(byte & 0xff) << (64 - out->bits);
    if (out->bits == 64) flush(out);
}

/* These three invert their bytes where `flip` has ones. */
static void put_count(packer *out, size_t count, size_t flip)
{
    put_byte(out, (count < LONG_COUNT ? count : LONG_COUNT) ^ flip);
    if (count < LONG_COUNT) return;
    for (int shift = 24; shift >= 0; shift -= 8) put_byte(out, count >> shift ^ flip);
}

static void put_bytes(packer *out, tenon_text text, size_t flip)
{
    for (size_t at = 0; at < text.size; at++) put_byte(out, (uint8_t)text.data[at] ^ flip);
}

static void put_ended(packer *out, tenon_text text, size_t flip)
{
    put_bytes(out, text, flip);
    put_byte(out, flip);
}

static void put_number(packer *out, json_number number)
{
    size_t flip = number.negative ? 0xff : 0;

    put_byte(out, !number.negative);
    put_count(out, number.whole.size, flip);
    put_bytes(out, number.whole, flip);
    put_ended(out, number.fraction, flip);
}

static void put_step(packer *out, const jsonb_step *step)
{
    if (step->kind <= JSON_OBJECT) put_byte(out, 1 + step->kind);
    if (step->kind == JSON_NUMBER) put_number(out, json_number_of(step->text));
    if (step->kind == JSON_STRING || step->kind == JSON_KEY) put_ended(out, step->text, 0);
    if (json_is_container(step->kind)) put_count(out, step->count, 0);
}

void jsonb_pack(tenon_connection *conn, tenon_key *key, tenon_text value, bool descending)
{
    packer out = {conn, key, .flip = descending ? ~(uint64_t)0 : 0};
    jsonb_walk walk;
    jsonb_step step;

    jsonb_walk_start(&walk, value);
    if (is_empty_array(value))
        put_byte(&out, 0);
    else
        while (!out.failed && jsonb_walk_next(&walk, &step)) put_step(&out, &step);
    if (out.bits) flush(&out);
    key->free_bits = 0;
}
