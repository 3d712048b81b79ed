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

static inline void pack_cells(const key_shape *shape, const void *row, tenon_key *key)
{
    uint64_t word = 0;

    for (const key_cell *cell = shape->cells; cell < shape->cells + shape->cell_count; cell++) {
        uint64_t value = (bytes_load64((const char *)row + cell->at) ^ cell->flip) & cell->mask;

        /* Only the first part of a word is not shifted. */
        word = (cell->shift ? word : 0) | value >> cell->shift;
        key->words[cell->word] = word;
    }
    key->count = shape->width;
    key->free_bits = shape->free_bits;
}

__attribute__((noinline)) static bool pack_parts(tenon_connection *conn, const stored_index *index,
                                                 const void *row, size_t parts, tenon_key *key)
{
    if (!make_room(conn, key, 0)) return false;
    for (size_t i = 0; i < parts; i++) {
        tenon_key_part part = index->declared->parts[i];
        const tenon_field *field = &index->store->row.fields[part.column];
        tenon_value value = row_get(field, row);

        pack_value(conn, key, field, &value, part.descending);
    }
    return conn->failure != TENON_OUT_OF_MEMORY;
}

bool row_pack(connection *self, const stored_index *index, const void *row, size_t parts,
              row_key *key)
{
    tenon_key_start(&key->packed, key->room, sizeof key->room / sizeof *key->room,
                    parts * TENON_KEY_WORDS_PER_PART);
    if (!parts || parts != index->shape.cell_count)
        return pack_parts(&self->hot, index, row, parts, &key->packed);
    pack_cells(&index->shape, row, &key->packed);
    return true;
}

bool row_has_key(connection *self, const stored_index *index, const void *row, tree_key key)
{
    row_key own;

    return row_pack(self, index, row, index->declared->part_count, &own) &&
           own.packed.count == key.count &&
           memcmp(own.packed.words, key.words, key.count * sizeof *key.words) == 0;
}

static bool fits_a_cell(const tenon_field *field)
{
    tenon_kind kind = field->type.kind;

    return !field->nullable && row_field_size(field) <= sizeof(uint64_t) && kind != TENON_BOOLEAN &&
           kind != TENON_REAL && kind != TENON_DOUBLE;
}

/* `shape` is that of the key up to and with this part. */
static key_cell cell_for(const key_shape *shape, const tenon_field *field, bool descending)
{
    const uint64_t sign = (uint64_t)1 << 63;
    size_t size = row_field_size(field);

    /* A row starts with its version, so the eight bytes lie within it. */
    return (key_cell){.flip = descending ? ~sign : sign,
                      .mask = ~(uint64_t)0 << (64 - 8 * size),
                      .at = (uint32_t)(field->offset + size - sizeof(uint64_t)),
                      .word = (uint8_t)(shape->width - 1),
                      .shift = (uint8_t)(64 - 8 * size - shape->free_bits)};
}

key_shape row_key_shape(const tenon_store *store, const tenon_index *index)
{
    uint64_t words[1 + TENON_KEY_WORDS_PER_PART] = {0};
    key_shape shape = {0};
    size_t texts = 0;
    tenon_key key;

    /* Packs a zero for each part, keeping only the last word. */
    tenon_key_start(&key, words, sizeof words / sizeof *words, 0);
    for (size_t i = 0; i < index->part_count; i++) {
        const tenon_field *field = &store->row.fields[index->parts[i].column];

        key.count = 1;
        pack_value(NULL, &key, field, &(tenon_value){0}, false);
        shape.width += key.count - 1;
        shape.free_bits = key.free_bits;
        texts += row_field_is_text(field);
        if (i < KEY_MOST_CELLS && fits_a_cell(field))
            shape.cells[shape.cell_count++] = cell_for(&shape, field, index->parts[i].descending);
    }
    if (shape.cell_count < index->part_count) shape.cell_count = 0;
    shape.variable = texts || shape.width > WIDEST_VARIABLE_KEY;
    shape.width += texts;
    if (shape.width > WIDEST_VARIABLE_KEY) shape.width = WIDEST_VARIABLE_KEY;
    return shape;
}
