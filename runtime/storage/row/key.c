/* Packing the keys of stored rows. The format is in tenon/key.h. */
#include "runtime/storage/row/row.h"

#include <assert.h>
#include <string.h>

enum { WIDEST_VARIABLE_KEY = 6 };

_Static_assert((int)KEY_MOST_CELLS <= (int)WIDEST_VARIABLE_KEY, "a key of cells has a fixed width");

static inline void pack_value(tenon_connection *conn, tenon_key *key, const tenon_field *field,
                              const tenon_value *value, bool descending)
{
    if (field->nullable) tenon_key_flag(key, value->null, descending);
    switch (row_representation(field)) {
    case TENON_AS_BYTES: tenon_key_text(conn, key, value->as.text, descending); break;
    case TENON_AS_CODED:
    case TENON_AS_ENCODED:
        tenon_key_coded(conn, field->type.kind, key, value->as.text, descending);
        break;
    case TENON_AS_BOOL: tenon_key_flag(key, value->as.integer != 0, descending); break;
    case TENON_AS_FLOAT:
    case TENON_AS_DOUBLE: tenon_key_real(key, value->as.real, descending); break;
    case TENON_AS_16_BYTES: tenon_key_uuid(key, value->as.uuid, descending); break;
    case TENON_AS_INT128: tenon_key_wide(key, value->as.decimal, descending); break;
    default:
        tenon_key_integer(key, value->as.integer, (unsigned)row_field_size(field) * 8, descending);
    }
}

static inline void pack_cells(const key_shape *shape, const void *row, tenon_key *key)
{
    uint64_t word = 0;

    for (const key_cell *cell = shape->cells; cell < shape->cells + shape->cell_count; cell++) {
        bool is_null = ((const uint8_t *)row)[cell->null_at] & cell->null_mask;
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
                                                 const void *row, size_t parts, tenon_key *key)
{
    if (key->count + key->reserve > key->capacity && !value_key_reserve(conn, key, 0)) return false;
    for (size_t i = 0; i < parts; i++) {
        tenon_key_part part = index->declared->parts[i];
        const tenon_field *field = &index->relation->row.fields[part.column];
        tenon_value value = row_get(field, row);

        pack_value(conn, key, field, &value, part.descending);
    }
    return conn->failure != TENON_OUT_OF_MEMORY;
}

bool row_pack(tenon_connection *conn, const stored_index *index, const void *row, row_key *key)
{
    tenon_key_start(&key->packed, key->room, sizeof key->room / sizeof *key->room,
                    (size_t)index->declared->part_count * TENON_KEY_WORDS_PER_PART);
    if (!index->shape.cell_count)
        return pack_parts(conn, index, row, index->declared->part_count, &key->packed);
    pack_cells(&index->shape, row, &key->packed);
    return true;
}

bool row_pack_prefix(tenon_connection *conn, const stored_index *index, const void *row,
                     size_t parts, row_key *key)
{
    tenon_key_start(&key->packed, key->room, sizeof key->room / sizeof *key->room,
                    parts * TENON_KEY_WORDS_PER_PART);
    return pack_parts(conn, index, row, parts, &key->packed);
}

bool row_has_key(tenon_connection *conn, const stored_index *index, const void *row, tree_key key)
{
    row_key own;
    bool same = false;

    TENON_THEN_FREE (conn, mark)
        same = row_pack(conn, index, row, &own) && own.packed.count == key.count &&
               memcmp(own.packed.words, key.words, key.count * sizeof *key.words) == 0;
    return same;
}

/* Packs as many zeros as the cell has bits, which tells where it goes. */
static void add_cell(key_shape *shape, tenon_key *key, key_cell cell, unsigned bits,
                     bool descending)
{
    assert(bits > 0 && bits <= 64);
    tenon_key_field(key, 0, bits, false);
    cell.flip = descending ? ~cell.flip : cell.flip;
    cell.mask = ~(uint64_t)0 << (64 - bits);
    cell.word = (uint8_t)(key->count - 1);
    cell.shift = (uint8_t)(64 - bits - key->free_bits);
    shape->cells[shape->cell_count++] = cell;
}

/* Members are aligned, so each lies within one word. `top_bit` counts from its offset. */
static key_cell cell_at(uint32_t offset, unsigned top_bit, uint64_t flip)
{
    return (key_cell){.flip = flip,
                      .at = offset & ~7U,
                      .null_at = offset,
                      .lift = (uint8_t)(63 - 8 * (offset % 8) - top_bit)};
}

static bool find_cells(key_shape *shape, const tenon_relation *relation, const tenon_index *index)
{
    uint64_t words[KEY_MOST_CELLS] = {0};
    tenon_key key;

    tenon_key_start(&key, words, KEY_MOST_CELLS, 0);
    for (const tenon_key_part *part = index->parts; part < index->parts + index->part_count;
         part++) {
        const tenon_field *field = &relation->row.fields[part->column];
        tenon_representation as = row_representation(field);
        size_t size = row_field_size(field);
        unsigned bits = as == TENON_AS_BOOL ? 1 : (unsigned)size * 8;
        key_cell value =
            cell_at(field->offset, bits - 1, as == TENON_AS_BOOL ? 0 : (uint64_t)1 << 63);

        if (as > TENON_AS_INT64 || field->added ||
            shape->cell_count + field->nullable >= KEY_MOST_CELLS)
            return false;
        if (field->nullable) {
            add_cell(shape, &key, cell_at(field->flag_offset, field->flag_bit, 0), 1,
                     part->descending);
            value.null_at = field->flag_offset;
            value.null_mask = (uint8_t)(1U << field->flag_bit);
        }
        add_cell(shape, &key, value, bits, part->descending);
    }
    return true;
}

key_shape row_key_shape(const tenon_relation *relation, const tenon_index *index)
{
    uint64_t words[1 + TENON_KEY_WORDS_PER_PART] = {0};
    key_shape shape = {0};
    size_t texts = 0;
    tenon_key key;

    /* Packs a zero for each part, keeping only the last word. */
    tenon_key_start(&key, words, sizeof words / sizeof *words, 0);
    for (size_t i = 0; i < index->part_count; i++) {
        const tenon_field *field = &relation->row.fields[index->parts[i].column];

        key.count = 1;
        pack_value(NULL, &key, field, &(tenon_value){0}, false);
        shape.width += key.count - 1;
        texts += row_field_is_text(field);
    }
    shape.free_bits = key.free_bits;
    shape.variable = texts || shape.width > WIDEST_VARIABLE_KEY;
    shape.width += texts;
    if (shape.width > WIDEST_VARIABLE_KEY) shape.width = WIDEST_VARIABLE_KEY;
    if (!find_cells(&shape, relation, index)) shape.cell_count = 0;
    return shape;
}
