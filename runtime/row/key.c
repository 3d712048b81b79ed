/* Packing text into keys, and whole keys from stored rows. The format is in tenon/key.h. */
#include "runtime/row/row.h"

#include "runtime/value/numeric.h"

#include <string.h>

enum { BYTES_PER_WORD = 7, MORE_FOLLOW = 8, WIDEST_VARIABLE_KEY = 6 };

_Static_assert((int)KEY_MOST_CELLS <= (int)WIDEST_VARIABLE_KEY, "a key of cells has a fixed width");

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

/* Each word has the weight, one limb and whether more follow. A negative number inverts them. */
void tenon_key_numeric(tenon_connection *conn, tenon_key *key, tenon_text value, bool descending)
{
    const uint64_t zero = (uint64_t)1 << 63;
    numeric number = numeric_of(value);
    uint64_t flip = descending != number.negative ? ~(uint64_t)0 : 0;
    uint64_t weight = (uint64_t)(number.weight - INT16_MIN) << 32;

    if (!number.count || !make_room(conn, key, (size_t)number.count))
        key->words[key->count++] = zero ^ flip;
    else
        for (int at = 0; at < number.count; at++)
            key->words[key->count++] =
                (zero | weight | number.limbs[at] << 1 | (at + 1 < number.count)) ^ flip;
    key->free_bits = 0;
}

static inline void pack_value(tenon_connection *conn, tenon_key *key, const tenon_field *field,
                              const tenon_value *value, bool descending)
{
    size_t size = row_field_size(field);

    if (field->nullable) tenon_key_flag(key, value->null, descending);
    if (field->type.kind == TENON_NUMERIC)
        tenon_key_numeric(conn, key, value->as.text, descending);
    else if (row_field_is_text(field))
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
        bool is_null = cell->null_at && ((const bool *)row)[cell->null_at];
        uint64_t value = is_null ? 0 : bytes_load64((const char *)row + cell->at) << cell->lift;

        value = (value ^ cell->flip) & cell->mask;
        /* Only the first part of a word is not shifted. */
        word = (cell->shift ? word : 0) | value >> cell->shift;
        key->words[cell->word] = word;
    }
    key->count = shape->width;
    key->free_bits = shape->free_bits;
}

__attribute__((noinline)) static bool pack_parts(tenon_connection *conn, const stored_index *index,
                                                 const void *row, tenon_key *key)
{
    if (!make_room(conn, key, 0)) return false;
    for (size_t i = 0; i < index->declared->part_count; i++) {
        tenon_key_part part = index->declared->parts[i];
        const tenon_field *field = &index->store->row.fields[part.column];
        tenon_value value = row_get(field, row);

        pack_value(conn, key, field, &value, part.descending);
    }
    return conn->failure != TENON_OUT_OF_MEMORY;
}

bool row_pack(connection *self, const stored_index *index, const void *row, row_key *key)
{
    tenon_key_start(&key->packed, key->room, sizeof key->room / sizeof *key->room,
                    (size_t)index->declared->part_count * TENON_KEY_WORDS_PER_PART);
    if (!index->shape.cell_count) return pack_parts(&self->hot, index, row, &key->packed);
    pack_cells(&index->shape, row, &key->packed);
    return true;
}

bool row_has_key(connection *self, const stored_index *index, const void *row, tree_key key)
{
    row_key own;
    bool same = false;

    TENON_THEN_FREE (&self->hot, mark)
        same = row_pack(self, index, row, &own) && own.packed.count == key.count &&
               memcmp(own.packed.words, key.words, key.count * sizeof *key.words) == 0;
    return same;
}

/* Packs as many zeros as the cell has bits, which tells where it goes. */
static void add_cell(key_shape *shape, tenon_key *key, key_cell cell, unsigned bits,
                     bool descending)
{
    tenon_key_field(key, 0, bits, false);
    cell.flip = descending ? ~cell.flip : cell.flip;
    cell.mask = ~(uint64_t)0 << (64 - bits);
    cell.word = (uint8_t)(key->count - 1);
    cell.shift = (uint8_t)(64 - bits - key->free_bits);
    shape->cells[shape->cell_count++] = cell;
}

/* A row starts with its version, so the eight bytes that end with any member lie within it. */
static key_cell cell_at(size_t offset, size_t size, bool is_flag)
{
    return (key_cell){.flip = is_flag ? 0 : (uint64_t)1 << 63,
                      .at = (uint32_t)(offset + size - sizeof(uint64_t)),
                      .lift = is_flag ? 7 : 0};
}

static bool find_cells(key_shape *shape, const tenon_store *store, const tenon_index *index)
{
    uint64_t words[KEY_MOST_CELLS] = {0};
    tenon_key key;

    tenon_key_start(&key, words, KEY_MOST_CELLS, 0);
    for (const tenon_key_part *part = index->parts; part < index->parts + index->part_count;
         part++) {
        const tenon_field *field = &store->row.fields[part->column];
        tenon_kind kind = field->type.kind;
        size_t size = row_field_size(field);
        unsigned bits = kind == TENON_BOOLEAN ? 1 : (unsigned)size * 8;
        key_cell value = cell_at(field->offset, size, kind == TENON_BOOLEAN);

        if (!bits || bits > 64 || kind == TENON_REAL || kind == TENON_DOUBLE ||
            shape->cell_count + field->nullable >= KEY_MOST_CELLS)
            return false;
        if (field->nullable) {
            add_cell(shape, &key, cell_at(field->flag_offset, 1, true), 1, part->descending);
            value.null_at = field->flag_offset;
        }
        add_cell(shape, &key, value, bits, part->descending);
    }
    return true;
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
        texts += row_field_is_text(field);
    }
    shape.free_bits = key.free_bits;
    shape.variable = texts || shape.width > WIDEST_VARIABLE_KEY;
    shape.width += texts;
    if (shape.width > WIDEST_VARIABLE_KEY) shape.width = WIDEST_VARIABLE_KEY;
    if (!find_cells(&shape, store, index)) shape.cell_count = 0;
    return shape;
}
