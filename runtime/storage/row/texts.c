/* The block that holds all of a row's texts. */
#include "runtime/storage/row/row.h"

#include "runtime/base/error/error.h"

#include <string.h>

enum { MAX_TEXT_BYTES = 1 << 30 };

/* Most texts are short, and two overlapping moves beat a call. */
static inline void copy_bytes(char *to, const char *from, size_t size)
{
    if (size >= 16 && size <= 32) {
        memcpy(to, from, 16);
        memcpy(to + size - 16, from + size - 16, 16);
    } else if (size) {
        memcpy(to, from, size);
    }
}

tenon_status row_build_texts(tenon_connection *conn, tenon_region *region, tenon_texts *texts,
                             const tenon_text *values, size_t count)
{
    size_t at = (count + 1) * sizeof(uint32_t);
    size_t size = at;

    for (size_t i = 0; i < count; i++) size += values[i].size;
    if (size - at > MAX_TEXT_BYTES)
        return tenon_raise(conn, TENON_PROGRAM_LIMIT_EXCEEDED,
                           "a row's texts and blobs take %zu bytes, and the limit is %d", size - at,
                           MAX_TEXT_BYTES);
    uint32_t *block =
        region ? tenon_region_alloc(conn, region, size) : heap_alloc(conn->heap, size);
    if (!block) return error_no_memory(conn);
    for (size_t i = 0; i < count; i++) {
        block[i] = (uint32_t)at;
        copy_bytes((char *)block + at, values[i].data, values[i].size);
        at += values[i].size;
    }
    block[count] = (uint32_t)at;
    *texts = block;
    return TENON_OK;
}

tenon_status tenon_set_texts(tenon_connection *conn, tenon_texts *texts, const tenon_text *values,
                             size_t count)
{
    return row_build_texts(conn, NULL, texts, values, count);
}

tenon_status tenon_scratch_texts(tenon_connection *conn, tenon_texts *texts,
                                 const tenon_text *values, size_t count)
{
    return row_build_texts(conn, &conn->scratch, texts, values, count);
}

tenon_status tenon_held_texts(tenon_connection *conn, tenon_texts *texts, const tenon_text *values,
                              size_t count)
{
    return row_build_texts(conn, &conn->held, texts, values, count);
}

tenon_status row_copy_texts(tenon_connection *conn, const tenon_relation *relation, void *row)
{
    if (!relation->text_count) return TENON_OK;
    tenon_texts borrowed = *row_texts(row);
    size_t size = row_texts_size(relation, borrowed);
    void *copy = heap_alloc(conn->heap, size);

    *row_texts(row) = copy ? memcpy(copy, borrowed, size) : tenon_no_memory(conn);
    return copy ? TENON_OK : TENON_OUT_OF_MEMORY;
}

void row_free_texts(tenon_connection *conn, const tenon_relation *relation, const void *row)
{
    tenon_texts texts = *row_texts(row);

    heap_free(conn->heap, (void *)texts, row_texts_size(relation, texts));
}
