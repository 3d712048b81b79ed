/* The bodies of added.h. */
#ifndef TENON_ADDED_INLINE_H
#define TENON_ADDED_INLINE_H

#include "added.h"

TENON_INLINE tenon_text tenon_added_packed(const tenon_added *column, const void *row)
{
    if (!column->texts_at && !tenon_extension(row)) return column->missing;
    const uint8_t *texts =
        (const uint8_t *)row + (column->texts_at ? column->texts_at : column->size);

    return tenon_has_text(texts, column->number) ? tenon_text_at(texts, column->number)
                                                 : column->missing;
}

/* Of a representation whose size is fixed. */
TENON_HELPER size_t tenon_packed_size(tenon_representation representation)
{
    switch (representation) {
    case TENON_AS_BOOL: return 1;
    case TENON_AS_INT16: return 2;
    case TENON_AS_INT32:
    case TENON_AS_FLOAT: return 4;
    case TENON_AS_INT64:
    case TENON_AS_DOUBLE: return 8;
    default: return 16;
    }
}

/* A narrow decimal is the low half of a wide one, and so is an integer. */
TENON_HELPER void tenon_set_integer(tenon_value *value, int64_t integer)
{
    value->as.decimal.low = (uint64_t)integer;
    value->as.decimal.high = integer < 0 ? -1 : 0;
}

TENON_HELPER tenon_value tenon_unpack(tenon_representation representation, tenon_text packed)
{
    tenon_value value = {.null = !packed.size, .as = {.decimal = {0, 0}}};
    int16_t small;
    int32_t medium;
    int64_t large;
    float single;

    if (representation >= TENON_AS_BYTES) {
        value.as.text = (tenon_text){packed.data, packed.size - !value.null};
        return value;
    }
    if (value.null) return value;
    switch (representation) {
    case TENON_AS_BOOL: value.as.integer = *packed.data != 0; break;
    case TENON_AS_INT16:
        __builtin_memcpy(&small, packed.data, sizeof small);
        value.as.integer = small;
        break;
    case TENON_AS_INT32:
        __builtin_memcpy(&medium, packed.data, sizeof medium);
        value.as.integer = medium;
        break;
    case TENON_AS_INT64:
        __builtin_memcpy(&large, packed.data, sizeof large);
        tenon_set_integer(&value, large);
        break;
    case TENON_AS_FLOAT:
        __builtin_memcpy(&single, packed.data, sizeof single);
        value.as.real = single;
        break;
    case TENON_AS_DOUBLE: __builtin_memcpy(&value.as.real, packed.data, sizeof(double)); break;
    default: __builtin_memcpy(&value.as, packed.data, sizeof value.as.uuid); break;
    }
    return value;
}

TENON_INLINE tenon_value tenon_added_value(const tenon_added *column, const void *row)
{
    return tenon_unpack(column->representation, tenon_added_packed(column, row));
}

TENON_INLINE tenon_status tenon_added_pack(tenon_connection *conn, const tenon_added *column,
                                           tenon_value *value, tenon_text *packed)
{
    *packed = (tenon_text){(const char *)&value->as, 0};
    if (value->null) return TENON_OK;
    if (column->representation == TENON_AS_FLOAT) {
        float single = (float)value->as.real;

        __builtin_memcpy(&value->as, &single, sizeof single);
    }
    if (column->representation < TENON_AS_BYTES) {
        packed->size = tenon_packed_size(column->representation);
        return TENON_OK;
    }
    size_t size = value->as.text.size;
    char *copy = (char *)tenon_region_alloc(conn, &conn->scratch, size + 1);

    if (TENON_UNLIKELY(!copy)) return TENON_OUT_OF_MEMORY;
    if (size) __builtin_memcpy(copy, value->as.text.data, size);
    copy[size] = '\0';
    *packed = (tenon_text){copy, size + 1};
    return TENON_OK;
}

/* `version` is NULL, or nobody else can reach it yet. */
TENON_HELPER void *tenon_mark_extended(void *version)
{
    if (TENON_UNLIKELY(!version)) return NULL;
    tenon_link *word = tenon_link_of((tenon_version *)version);

    atomic_store_explicit(word, atomic_load_explicit(word, memory_order_relaxed) | TENON_EXTENDED,
                          memory_order_relaxed);
    return version;
}

TENON_INLINE void *tenon_insert_extended(tenon_connection *conn, uint32_t relation, size_t size,
                                         const tenon_text *values, size_t count)
{
    return tenon_mark_extended(
        tenon_insert(conn, relation, size + sizeof(tenon_texts), size, values, count));
}

TENON_INLINE void *tenon_draft_extended(tenon_connection *conn, uint32_t relation,
                                        const tenon_image *old, size_t size,
                                        const tenon_text *values, size_t count)
{
    size_t extended = size + sizeof(tenon_texts);

    if (tenon_extension(old->row))
        return tenon_mark_extended(tenon_draft(conn, relation, old, extended, size));
    if (!count) return tenon_draft(conn, relation, old, size, 0);

    uint64_t extra = tenon_words_wanted(extended, size, values, count);
    tenon_version *version =
        tenon_new_version(conn, relation, old->record, old->row, extended + 8 * extra);

    if (TENON_UNLIKELY(!version)) return NULL;
    __builtin_memcpy((void *)(version + 1), (const tenon_version *)old->row + 1,
                     size - sizeof *version);
    __builtin_memcpy((char *)version + size, &extra, sizeof extra); /* and no block yet */
    return tenon_mark_extended(version);
}

#endif
