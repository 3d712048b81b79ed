/* A key packed from cells is the one that packing it value by value gives. */
#include "runtime/storage/row/row.h"
#include "tests/runtime/seeded.h"

#include <stdalign.h>

enum { MOST_PARTS = 5, SHAPES = 3000, ROWS = 20, FIRST_FLAG = sizeof(tenon_version) };

static uint64_t roll(uint64_t sides)
{
    static uint64_t seed = 1;

    return seeded_below(&seed, sides);
}

/* Each column lies anywhere in a word of its own, after a word of flags. */
static tenon_field random_field(uint32_t column)
{
    static const tenon_kind kinds[] = {TENON_BOOLEAN, TENON_SMALLINT,  TENON_INTEGER, TENON_BIGINT,
                                       TENON_DATE,    TENON_TIMESTAMP, TENON_DECIMAL};

    tenon_field field = {.type = {kinds[roll(sizeof kinds / sizeof *kinds)], 12, 2},
                         .offset = FIRST_FLAG + 8 * (column + 1),
                         .flag_offset = FIRST_FLAG + column,
                         .flag_bit = (uint8_t)roll(8),
                         .nullable = roll(2)};
    size_t size = row_field_size(&field);

    field.offset += (uint32_t)(size * roll(8 / size));
    return field;
}

/* What lies between the members, and under a null, is rubbish. */
static void fill_row(unsigned char *row, size_t size, const tenon_relation *relation)
{
    for (size_t i = 0; i < size; i++) row[i] = (unsigned char)(roll(3) ? roll(256) : 0);
    for (uint32_t i = 0; i < relation->row.count; i++) {
        const tenon_field *field = &relation->row.fields[i];

        row_set_null(field, row, roll(3) == 0);
        if (field->type.kind == TENON_BOOLEAN) row[field->offset] = (unsigned char)roll(2);
    }
}

static void compare_packing(const stored_index *by_cells)
{
    static tenon_connection conn;
    stored_index by_values = *by_cells;
    alignas(uint64_t) unsigned char row[FIRST_FLAG + 8 * (MOST_PARTS + 1)];
    row_key found, expected;

    by_values.shape.cell_count = 0;
    fill_row(row, sizeof row, by_cells->relation);
    assert_true(row_pack(&conn, by_cells, row, &found));
    assert_true(row_pack(&conn, &by_values, row, &expected));
    assert_int_equal(found.packed.count, expected.packed.count);
    assert_int_equal(found.packed.free_bits, expected.packed.free_bits);
    assert_memory_equal(found.room, expected.room, expected.packed.count * sizeof(uint64_t));
}

static void cells_pack_as_values_do(void **unused)
{
    size_t with_cells = 0;

    (void)unused;
    for (int i = 0; i < SHAPES; i++) {
        tenon_field fields[MOST_PARTS];
        tenon_key_part parts[MOST_PARTS];
        uint32_t count = 1 + (uint32_t)roll(MOST_PARTS);

        for (uint32_t column = 0; column < count; column++) {
            fields[column] = random_field(column);
            parts[column] = (tenon_key_part){(uint16_t)(count - 1 - column), roll(2)};
        }
        tenon_relation relation = {.row = {.fields = fields, .count = count}};
        tenon_index index = {.parts = parts, .part_count = (uint16_t)count};
        stored_index stored = {&index, &relation, .shape = row_key_shape(&relation, &index)};

        with_cells += stored.shape.cell_count > 0;
        for (int row = 0; row < ROWS; row++) compare_packing(&stored);
    }
    assert_in_range(with_cells, SHAPES / 2, SHAPES - 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(cells_pack_as_values_do)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
