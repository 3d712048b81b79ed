/* A row is kept as bytes: for each value a null flag, then its own bytes, or a size, text and NUL.
 */
#include "runtime/exec/live/bag.h"

#include "runtime/base/bytes/checksum.h"
#include "runtime/storage/row/row.h"

enum { KEPT_BYTES = 64 << 10, LEAST_SLOTS = 16 };

typedef struct bag_entry {
    size_t offset, size;
    uint32_t hash;
    int64_t count;
} bag_entry;

static bag_entry *entries_of(const row_bag *self)
{
    return (bag_entry *)self->entries.data;
}

static size_t entry_count(const row_bag *self)
{
    return self->entries.size / sizeof(bag_entry);
}

void bag_clear(row_bag *self)
{
    bytes_clear(&self->bytes, KEPT_BYTES);
    bytes_clear(&self->entries, KEPT_BYTES);
    bytes_clear(&self->slots, KEPT_BYTES);
}

void bag_free(row_bag *self)
{
    bytes_free(&self->bytes);
    bytes_free(&self->entries);
    bytes_free(&self->slots);
}

/* ---- Counting ---- */

static size_t *slot_of(const row_bag *self, const bag_entry *wanted)
{
    size_t *slots = (size_t *)self->slots.data, mask = self->slots.size / sizeof *slots - 1;
    size_t at = wanted->hash & mask;

    for (; slots[at]; at = (at + 1) & mask) {
        const bag_entry *entry = &entries_of(self)[slots[at] - 1];

        if (entry->hash == wanted->hash && entry->size == wanted->size &&
            memcmp(self->bytes.data + entry->offset, self->bytes.data + wanted->offset,
                   entry->size) == 0)
            break;
    }
    return &slots[at];
}

static bool make_room(row_bag *self)
{
    size_t count = entry_count(self), slots = self->slots.size / sizeof(size_t);

    if (2 * count < slots) return true;
    size_t size = (slots ? 4 * slots : LEAST_SLOTS) * sizeof(size_t);
    if (!bytes_reserve(&self->slots, size - self->slots.size)) return false;
    self->slots.size = size;
    memset(self->slots.data, 0, size);
    for (size_t i = 0; i < count; i++) *slot_of(self, &entries_of(self)[i]) = i + 1;
    return true;
}

/* Counts the row that lies at the end of the bytes, from `offset` on. */
static bool count_last(row_bag *self, size_t offset, int64_t times)
{
    size_t size = self->bytes.size - offset;
    bag_entry entry = {offset, size, checksum(0, self->bytes.data + offset, size), times};

    if (!make_room(self)) return false;
    size_t *slot = slot_of(self, &entry);
    if (*slot) {
        entries_of(self)[*slot - 1].count += times;
        self->bytes.size = offset;
        return true;
    }
    if (!bytes_append(&self->entries, &entry, sizeof entry)) return false;
    *slot = entry_count(self);
    return true;
}

bool bag_merge(row_bag *self, const row_bag *other, int64_t times)
{
    for (size_t i = 0; i < entry_count(other); i++) {
        const bag_entry *entry = &entries_of(other)[i];
        size_t offset = self->bytes.size;

        if (!bytes_reserve(&self->bytes, 1) ||
            !bytes_append(&self->bytes, other->bytes.data + entry->offset, entry->size) ||
            !count_last(self, offset, times * entry->count))
            return false;
    }
    return true;
}

/* ---- Values and bytes ---- */

static size_t fixed_size(const tenon_field *column)
{
    tenon_representation as = value_types[column->type.kind].representation;

    return as == TENON_AS_INT128 || as == TENON_AS_16_BYTES ? sizeof(tenon_decimal128)
                                                            : sizeof(int64_t);
}

bool bag_put_value(byte_buffer *out, const tenon_field *column, const tenon_value *value)
{
    bool is_text = !value->null && row_field_is_text(column);
    size_t size = is_text ? value->as.text.size : value->null ? 0 : fixed_size(column);

    if (!bytes_reserve(out, size + BYTES_LONGEST_VARINT + 2)) return false;
    uint8_t *at = out->data + out->size;
    *at++ = value->null;
    if (is_text) at = bytes_put_varint(at, size);
    if (size) memcpy(at, is_text ? (const void *)value->as.text.data : &value->as, size);
    if (is_text) at[size++] = '\0';
    out->size = (size_t)(at + size - out->data);
    return true;
}

bool bag_add(row_bag *self, const tenon_value *row, int64_t times)
{
    size_t offset = self->bytes.size;

    for (size_t i = 0; i < self->column_count; i++)
        if (!bag_put_value(&self->bytes, &self->columns[i], &row[i])) return false;
    return bytes_reserve(&self->bytes, 1) && count_last(self, offset, times);
}

tenon_value bag_take_value(byte_reader *in, const tenon_field *column)
{
    tenon_value value = {.null = bytes_take_byte(in)};

    if (value.null) return value;
    size_t size = row_field_is_text(column) ? bytes_take_varint(in) + 1 : fixed_size(column);
    if (row_field_is_text(column))
        value.as.text = (tenon_text){(const char *)in->at, size - 1};
    else
        memcpy(&value.as, in->at, size);
    in->at += size;
    return value;
}

bool bag_list(const row_bag *self, int64_t sign, byte_buffer *out, size_t *rows)
{
    *rows = 0;
    for (size_t i = 0; i < entry_count(self); i++) {
        const bag_entry *entry = &entries_of(self)[i];

        for (int64_t left = sign * entry->count; left > 0; left--, ++*rows)
            if (!bytes_append(out, self->bytes.data + entry->offset, entry->size)) return false;
    }
    return true;
}
