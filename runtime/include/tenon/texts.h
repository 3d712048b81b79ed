/*
 * A stored row's texts, which include its blobs and other values of varying size.
 *
 * They start at the last member of the row's struct, and go on through the struct's padding and up
 * to 15 *extra* words. An insert takes the words that its texts need, and every later version of
 * the row has as many. The first byte counts them in its low half, and gives the form in its high
 * half:
 *
 *     in the row    n + 1 │ extra,  the end of each of the n texts (1 byte),  their bytes
 *     in a block        0 │ extra,  the block's address (7 bytes)
 *
 * Texts lie in the row whenever they all fit. Otherwise they lie in one block, which versions share
 * until a text changes, so that an update of other columns copies no wide text:
 *
 *     up to 64 KiB     n + 1 offsets (2 bytes),  the bytes
 *     larger           4 zero bytes,  n + 1 offsets (4 bytes),  the bytes
 *
 * Ends and offsets count from the start of their line above. A row that is not a version, such as a
 * view's delta, keeps its texts in a block.
 */
#ifndef TENON_TEXTS_H
#define TENON_TEXTS_H

#include "program.h"

typedef uint8_t tenon_texts[8];

enum {
    TENON_MOST_EXTRA_WORDS = 15, /* also their mask */
    TENON_MOST_TEXTS_IN_ROW = 14,
    TENON_FORM_SHIFT = 4,
};

TENON_INLINE tenon_text tenon_text_at(const uint8_t *texts, size_t number);

/*
 * Each gives a row new texts, which must not lie in that row. The first is for a version. The
 * others take a block from the connection's scratch, held or deltas' memory.
 */
TENON_API tenon_status tenon_set_texts(tenon_connection *conn, uint8_t *texts,
                                       const tenon_text *values, size_t count);
TENON_API tenon_status tenon_scratch_texts(tenon_connection *conn, uint8_t *texts,
                                           const tenon_text *values, size_t count);
TENON_API tenon_status tenon_held_texts(tenon_connection *conn, uint8_t *texts,
                                        const tenon_text *values, size_t count);
TENON_API tenon_status tenon_delta_texts(tenon_connection *conn, uint8_t *texts,
                                         const tenon_text *values, size_t count);

#ifndef TENON_OUT_OF_LINE
#include "texts_inline.h"
#endif

#endif
