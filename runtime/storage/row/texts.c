/* Laying out a row's texts, in the row or in a block. The format is in tenon/texts.h. */
#include "runtime/storage/row/row.h"

#include "runtime/base/error/error.h"

#include <string.h>

enum { MAX_TEXT_BYTES = 1 << 30 };

static inline void copy_both_ends(char *to, const char *from, size_t size, size_t width)
{
    memcpy(to, from, width);
    memcpy(to + size - width, from + size - width, width);
}

/* Most texts are short, and two overlapping moves beat a call. */
static inline void copy_text(char *to, tenon_text text)
{
    if (text.size > 32)
        memcpy(to, text.data, text.size);
    else if (text.size >= 16)
        copy_both_ends(to, text.data, text.size, 16);
    else if (text.size >= 8)
        copy_both_ends(to, text.data, text.size, 8);
    else if (text.size >= 4)
        copy_both_ends(to, text.data, text.size, 4);
    else if (text.size >= 2)
        copy_both_ends(to, text.data, text.size, 2);
    else if (text.size)
        *to = *text.data;
}

/* ---- In the row ---- */

/* A row starts on a word, so the address of its texts tells how much padding follows them. */
static size_t room_in_row(const uint8_t *texts)
{
    return sizeof(tenon_texts) + (-(uintptr_t)texts & 7) +
           sizeof(uint64_t) * (texts[0] & TENON_MOST_EXTRA_WORDS);
}

static void lay_in_row(uint8_t *texts, const tenon_text *values, size_t count)
{
    size_t at = count + 1;

    texts[0] = (uint8_t)(at << TENON_FORM_SHIFT | (texts[0] & TENON_MOST_EXTRA_WORDS));
    for (size_t i = 0; i < count; i++) {
        tenon_text value = values[i];

        copy_text((char *)texts + at, value);
        at += value.size;
        texts[i + 1] = (uint8_t)at;
    }
}

/* ---- In a block ---- */

static void fill_narrow_block(uint16_t *block, const tenon_text *values, size_t count)
{
    size_t at = (count + 1) * sizeof *block;

    for (size_t i = 0; i < count; at += values[i++].size) {
        block[i] = (uint16_t)at;
        copy_text((char *)block + at, values[i]);
    }
    block[count] = (uint16_t)at;
}

static void fill_wide_block(uint32_t *block, const tenon_text *values, size_t count)
{
    size_t at = (count + 2) * sizeof *block;

    memset(block, 0, sizeof *block);
    for (size_t i = 0; i < count; at += values[i++].size) {
        block[i + 1] = (uint32_t)at;
        copy_text((char *)block + at, values[i]);
    }
    block[count + 1] = (uint32_t)at;
}

void row_point_to_block(uint8_t *texts, const void *block)
{
    bytes_store64(texts, (uint64_t)(uintptr_t)block << 8 | (texts[0] & TENON_MOST_EXTRA_WORDS));
}

/* Takes the block from the heap if there is no region. */
static tenon_status lay_in_block(tenon_connection *conn, tenon_region *region, uint8_t *texts,
                                 const tenon_text *values, size_t count)
{
    size_t bytes = tenon_texts_bytes(values, count) - count - 1;
    size_t size = bytes + (count + 1) * sizeof(uint16_t);
    bool is_wide = size > UINT16_MAX;

    if (bytes > MAX_TEXT_BYTES)
        return tenon_raise(conn, TENON_PROGRAM_LIMIT_EXCEEDED,
                           "a row's texts and blobs take %zu bytes, and the limit is %d", bytes,
                           MAX_TEXT_BYTES);
    if (is_wide) size = bytes + (count + 2) * sizeof(uint32_t);
    void *block = region ? tenon_region_alloc(conn, region, size) : heap_alloc(conn->heap, size);

    if (!block) return error_no_memory(conn);
    if (is_wide)
        fill_wide_block(block, values, count);
    else
        fill_narrow_block(block, values, count);
    row_point_to_block(texts, block);
    return TENON_OK;
}

void row_free_block(tenon_connection *conn, const tenon_relation *relation, const void *block)
{
    (void)relation;
    if (block) heap_free(conn->heap, (void *)block, row_block_size(block));
}

/* ---- Setting ---- */

tenon_status tenon_set_texts(tenon_connection *conn, uint8_t *texts, const tenon_text *values,
                             size_t count)
{
    if (count > TENON_MOST_TEXTS_IN_ROW || tenon_texts_bytes(values, count) > room_in_row(texts))
        return lay_in_block(conn, NULL, texts, values, count);
    lay_in_row(texts, values, count);
    return TENON_OK;
}

tenon_status tenon_scratch_texts(tenon_connection *conn, uint8_t *texts, const tenon_text *values,
                                 size_t count)
{
    return lay_in_block(conn, &conn->scratch, texts, values, count);
}

tenon_status tenon_held_texts(tenon_connection *conn, uint8_t *texts, const tenon_text *values,
                              size_t count)
{
    return lay_in_block(conn, &conn->held, texts, values, count);
}

tenon_status tenon_delta_texts(tenon_connection *conn, uint8_t *texts, const tenon_text *values,
                               size_t count)
{
    return lay_in_block(conn, &conn->deltas.memory, texts, values, count);
}

/* ---- From one row to another ---- */

/* Those from number `first` on, which a row lacks. */
static void list_missing(const tenon_relation *relation, size_t first, tenon_text *values)
{
    for (size_t i = first; i < relation->text_count; i++) values[i] = (tenon_text){"", 0};
    for (uint32_t i = 0; i < relation->row.count; i++) {
        const tenon_added *added = relation->row.fields[i].added;

        if (added && added->number >= first) values[added->number] = added->missing;
    }
}

void row_list_texts(const tenon_relation *relation, const void *row, tenon_text *values)
{
    if (!relation->text_count) return;
    const uint8_t *texts = row_find_texts(relation, row);
    size_t count = texts ? tenon_text_count(texts) : 0;

    for (size_t i = 0; i < count && i < relation->text_count; i++)
        values[i] = tenon_text_at(texts, i);
    if (count < relation->text_count) list_missing(relation, count, values);
}

tenon_status row_copy_texts(tenon_connection *conn, const tenon_relation *relation, void *version,
                            const void *row)
{
    tenon_text values[TENON_MOST_TEXTS_IN_ROW];

    if (!relation->text_count) return TENON_OK;
    const uint8_t *texts = row_find_texts(relation, row);
    size_t count = texts ? tenon_text_count(texts) : 0;

    if (!count) return TENON_OK;
    if (count <= TENON_MOST_TEXTS_IN_ROW) {
        for (size_t i = 0; i < count; i++) values[i] = tenon_text_at(texts, i);
        return tenon_set_texts(conn, row_find_texts(relation, version), values, count);
    }
    const void *block = tenon_texts_block(texts);
    size_t size = row_block_size(block);
    void *copy = heap_alloc(conn->heap, size);

    if (!copy) return error_no_memory(conn);
    row_point_to_block(row_find_texts(relation, version), memcpy(copy, block, size));
    return TENON_OK;
}

void *row_insert_like(tenon_connection *conn, uint32_t number, const tenon_relation *relation,
                      const void *row)
{
    tenon_text values[TENON_MOST_TEXTS_IN_ROW];

    if (relation->text_count <= TENON_MOST_TEXTS_IN_ROW) row_list_texts(relation, row, values);
    return row_insert(conn, number, relation, values);
}

bool row_texts_agree(const tenon_relation *relation, const void *a, const void *b)
{
    for (uint32_t i = 0; i < relation->text_count; i++)
        if (!tenon_text_equal(row_text(relation, a, i), row_text(relation, b, i))) return false;
    return true;
}
