/* string_agg. All groups' pieces are sorted together, measured, and then copied once. */
#include "runtime/base/value/value.h"

#include <string.h>
#include <tenon/spool.h>

typedef struct piece {
    tenon_text *joined;
    tenon_text separator, value;
} piece;

tenon_status tenon_piece_add(tenon_connection *conn, tenon_spool *pieces, const uint64_t *key,
                             size_t words, tenon_text *joined, tenon_text separator,
                             tenon_text value)
{
    piece *added = tenon_spool_add(conn, pieces, key, words, sizeof *added);

    if (!added) return TENON_OUT_OF_MEMORY;
    *added = (piece){joined, separator, value};
    return TENON_OK;
}

static void append(tenon_text *joined, tenon_text more)
{
    if (more.size > 0) memcpy((char *)joined->data + joined->size, more.data, more.size);
    joined->size += more.size;
}

tenon_status tenon_pieces_join(tenon_connection *conn, tenon_spool *pieces)
{
    TENON_TRY(tenon_spool_sort(conn, pieces));
    for (size_t i = 0; i < pieces->count; i++) {
        const piece *next = pieces->items[i];

        next->joined->size += next->separator.size + next->value.size;
    }
    for (size_t i = 0; i < pieces->count; i++) {
        const piece *next = pieces->items[i];
        char *bytes;

        if (next->joined->data) {
            append(next->joined, next->separator);
        } else {
            TENON_TRY(value_new_text(conn, next->joined->size - next->separator.size, &bytes,
                                     next->joined));
            next->joined->size = 0;
        }
        append(next->joined, next->value);
    }
    return TENON_OK;
}
