/* Packing text into keys, and whole keys from stored rows. The format is in tenon/key.h. */
#include "runtime/row/row.h"

#include <string.h>

enum { BYTES_PER_WORD = 7, MORE_FOLLOW = 8, WIDEST_VARIABLE_KEY = 6 };

static bool make_room(tenon_connection *conn, tenon_key *key, size_t words)
{
    size_t needed = key->count + words + key->reserve;

    if (needed <= key->capacity) return true;
    uint64_t *larger = tenon_scratch(conn, 2 * needed * sizeof *larger);
    if (!larger) return false;
    key->words = memcpy(larger, key->words, key->count * sizeof *larger);
    key->capacity = 2 * needed;
    return true;
}

/* Up to seven bytes, from the top of the word down. */
static uint64_t leading_bytes(const char *bytes, size_t size)
{
    uint64_t word = 0;

    for (size_t i = 0; i < size; i++) word |= (uint64_t)(unsigned char)bytes[i] << (56 - 8 * i);
    return word;
}

void tenon_key_text(tenon_connection *conn, tenon_key *key, tenon_text value, bool descending)
{
    uint64_t flip = descending ? ~(uint64_t)0 : 0;

    /* The step has failed then, and any well-formed key will do until it ends. */
    if (value.size > BYTES_PER_WORD && !make_room(conn, key, value.size / BYTES_PER_WORD))
        value.size = 0;
    for (; value.size > BYTES_PER_WORD; value.size -= BYTES_PER_WORD, value.data += BYTES_PER_WORD)
        key->words[key->count++] = (leading_bytes(value.data, BYTES_PER_WORD) | MORE_FOLLOW) ^ flip;
    key->words[key->count++] = (leading_bytes(value.data, value.size) | value.size) ^ flip;
    key->free_bits = 0;
}

static inline void pack_value(tenon_connection *conn, tenon_key *key, const tenon_field *field,
                              const tenon_value *value, bool descending)
{
    size_t size = row_field_size(field);

    if (field->nullable) tenon_key_flag(key, value->null, descending);
    if (row_field_is_text(field))
        tenon_key_text(conn, key, value->as.text, descending);
    else if (field->type.kind == TENON_BOOLEAN)
        tenon_key_flag(key, value->as.integer != 0, descending);
    else if (field->type.kind == TENON_REAL || field->type.kind == TENON_DOUBLE)
        tenon_key_real(key, value->as.real, descending);
    else if (field->type.kind == TENON_UUID)
        tenon_key_uuid(key, value->as.uuid, descending);
    else if (size == sizeof(tenon_decimal128))
        tenon_key_wide(key, value->as.decimal, descending);
    else
        tenon_key_integer(key, value->as.integer, (unsigned)size * 8, descending);
}

bool row_pack(connection *self, const stored_index *index, const void *row, size_t parts,
              row_key *key)
{
    tenon_connection *conn = &self->hot;
    size_t reserve = parts * TENON_KEY_WORDS_PER_PART;

    tenon_key_start(&key->packed, key->room, sizeof key->room / sizeof *key->room, reserve);
    if (!make_room(conn, &key->packed, 0)) return false;
    for (size_t i = 0; i < parts; i++) {
        tenon_key_part part = index->declared->parts[i];
        const tenon_field *field = &index->store->row.fields[part.column];

        const void *member = (const char *)row + field->offset;
        tenon_kind usual = field->nullable ? TENON_ROWS : field->type.kind;

        /* The usual parts skip the general path. */
        if (usual == TENON_INTEGER) {
            tenon_key_integer(&key->packed, *(const int32_t *)member, 32, part.descending);
        } else if (usual == TENON_BIGINT) {
            tenon_key_integer(&key->packed, *(const int64_t *)member, 64, part.descending);
        } else if (usual == TENON_SMALLINT) {
            tenon_key_integer(&key->packed, *(const int16_t *)member, 16, part.descending);
        } else {
            tenon_value value = row_get(field, row);
            pack_value(conn, &key->packed, field, &value, part.descending);
        }
    }
    return conn->failure != TENON_OUT_OF_MEMORY;
}

bool row_has_key(connection *self, const stored_index *index, const void *row, tree_key key)
{
    row_key own;

    return row_pack(self, index, row, index->declared->part_count, &own) &&
           own.packed.count == key.count &&
           memcmp(own.packed.words, key.words, key.count * sizeof *key.words) == 0;
}

size_t row_key_width(const stored_index *index, bool *variable)
{
    uint64_t words[1 + TENON_KEY_WORDS_PER_PART];
    tenon_key key;
    size_t width = 0, texts = 0;

    /* Packs a zero for each part, keeping only the last word. */
    tenon_key_start(&key, words, sizeof words / sizeof *words, 0);
    words[0] = 0;
    for (size_t i = 0; i < index->declared->part_count; i++) {
        const tenon_field *field = &index->store->row.fields[index->declared->parts[i].column];

        key.count = 1;
        pack_value(NULL, &key, field, &(tenon_value){0}, false);
        width += key.count - 1;
        texts += row_field_is_text(field);
    }
    *variable = texts || width > WIDEST_VARIABLE_KEY;
    width += texts;
    return width < WIDEST_VARIABLE_KEY ? width : WIDEST_VARIABLE_KEY;
}
