#include "runtime/log/format.h"

enum { FLAG_NULLABLE = 1, FLAG_FULLTEXT = 2 };
enum { FLAT_COLUMN_BYTES = 16, MOST_COLUMNS = TENON_END / 2 };

static bool put_signed(byte_buffer *out, int32_t value)
{
    return bytes_append_varint(out, (uint32_t)value);
}

static bool put_column(const tenon_relation *table, uint32_t place, byte_buffer *out)
{
    const tenon_field *field = &table->row.fields[place];
    /* An enum's precision is a number in memory. */
    bool is_enum = (field->type.kind & (TENON_ARRAY - 1)) == TENON_ENUM;

    return format_put_string(out, field->name) && bytes_append_varint(out, field->type.kind) &&
           put_signed(out, is_enum ? 0 : field->type.precision) &&
           put_signed(out, field->type.scale) &&
           bytes_append_varint(out, (field->nullable ? FLAG_NULLABLE : 0U) |
                                        (change_is_fulltext(table, place) ? FLAG_FULLTEXT : 0U));
}

bool format_encode(const tenon_relation *table, byte_buffer *out)
{
    const tenon_index *key = &table->indexes[0];
    bool done = bytes_append_varint(out, table->row.count) &&
                bytes_append_varint(out, table->shown_count) &&
                bytes_append_varint(out, key->part_count) && format_put_string(out, table->name);

    for (uint32_t i = 0; i < table->row.count; i++) done = done && put_column(table, i, out);
    for (uint32_t i = 0; i < key->part_count; i++)
        done = done && bytes_append_varint(out, key->parts[i].column);
    return done;
}

/* ---- Decoding. A flat row has room for any value of each column, then flags, then texts. ---- */

static void take_columns(byte_reader *in, tenon_relation *flat, tenon_field *fields,
                         uint16_t *fulltext)
{
    uint32_t count = flat->row.count, flags_at = sizeof(tenon_version) + count * FLAT_COLUMN_BYTES;
    uint32_t texts_at = flags_at + (count + 7) / 8 * 8;
    uint16_t *next_fulltext = fulltext;

    for (uint32_t i = 0; i < count && !in->overrun; i++) {
        tenon_field *field = &fields[i];

        field->name = format_take_string(in);
        field->type.kind = (tenon_kind)(bytes_take_varint(in) % (2 * (uint64_t)TENON_ARRAY));
        field->type.precision = (int32_t)bytes_take_varint(in);
        field->type.scale = (int32_t)bytes_take_varint(in);
        uint64_t flags = bytes_take_varint(in);

        in->overrun |= !field->name || !value_types[field->type.kind].codec ||
                       row_representation(field) == TENON_AS_WORDS;
        field->nullable = flags & FLAG_NULLABLE;
        field->flag_offset = flags_at + i;
        field->offset =
            row_field_is_text(field) ? texts_at : sizeof(tenon_version) + i * FLAT_COLUMN_BYTES;
        if (row_field_is_text(field)) field->text_number = (uint16_t)flat->text_count++;
        if (flags & FLAG_FULLTEXT) *next_fulltext++ = (uint16_t)i;
    }
    *next_fulltext = TENON_END;
    flat->fulltext = next_fulltext > fulltext ? fulltext : NULL;
    flat->texts_at = flat->text_count ? texts_at : 0;
    flat->row.fields = fields;
    flat->row.size = texts_at + sizeof(tenon_texts);
}

static void take_key(byte_reader *in, table_format *format, tenon_key_part *parts)
{
    for (uint32_t i = 0; i < format->key.part_count; i++) {
        uint64_t column = bytes_take_varint(in);

        in->overrun |= column >= format->flat.row.count;
        parts[i].column = (uint16_t)column;
    }
    format->key.parts = parts;
    format->flat.indexes = &format->key;
    format->flat.index_count = 1;
}

tenon_status format_decode(byte_reader in, table_format **format)
{
    const uint8_t *start = in.at;
    size_t size = (size_t)(in.end - start);
    uint64_t count = bytes_take_varint(&in), shown = bytes_take_varint(&in);
    uint64_t key_count = bytes_take_varint(&in);

    *format = NULL;
    if (in.overrun || count > MOST_COLUMNS || shown > count || !key_count || key_count > count)
        return TENON_DATA_CORRUPTED;
    table_format *made =
        platform_alloc(sizeof *made + count * sizeof(tenon_field) +
                       key_count * sizeof(tenon_key_part) + (count + 1) * sizeof(uint16_t) + size);
    if (!made) return TENON_OUT_OF_MEMORY;

    tenon_field *fields = (tenon_field *)(made + 1);
    tenon_key_part *parts = (tenon_key_part *)(fields + count);
    uint16_t *fulltext = (uint16_t *)(parts + key_count);
    uint8_t *copy = memcpy(fulltext + count + 1, start, size);

    in = (byte_reader){copy + (in.at - start), copy + size, false};
    made->bytes = (tenon_text){(const char *)copy, size};
    made->flat = (tenon_relation){format_take_string(&in), TENON_RELATION_TABLE,
                                  .row.count = (uint32_t)count, .shown_count = (uint32_t)shown,
                                  .is_natural = true};
    made->key.part_count = (uint16_t)key_count;
    take_columns(&in, &made->flat, fields, fulltext);
    take_key(&in, made, parts);
    tenon_status status = in.overrun || !made->flat.name                 ? TENON_DATA_CORRUPTED
                          : change_plan_create(&made->plan, &made->flat) ? TENON_OK
                                                                         : TENON_OUT_OF_MEMORY;
    if (status == TENON_OK)
        *format = made;
    else
        format_free(made);
    return status;
}

const char *format_name(byte_reader in)
{
    for (int counts = 0; counts < 3; counts++) bytes_take_varint(&in);
    return format_take_string(&in);
}

void format_free(table_format *format)
{
    if (format) change_plan_free(&format->plan);
    platform_free(format);
}

/* ---- Editions ---- */

bool format_describe(relation_edition *edition, uint64_t id)
{
    logged_table *logged = edition->logged = platform_alloc(sizeof *logged);
    byte_buffer bytes = {0};

    if (!logged) return false;
    logged->id = id;
    bool done =
        format_encode(&edition->declared, &bytes) &&
        format_decode(bytes_reader(&bytes), &logged->format) == TENON_OK &&
        (!edition->declared.is_natural || change_plan_create(&logged->own, &edition->declared));

    bytes_free(&bytes);
    return done;
}

void format_forget(relation_edition *edition)
{
    if (!edition->logged) return;
    change_plan_free(&edition->logged->own);
    format_free(edition->logged->format);
    platform_free(edition->logged);
    edition->logged = NULL;
}
