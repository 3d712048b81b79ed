/*
 * Columns that were added to a table that had rows.
 *
 * The table keeps its *base*: the struct that it was created with. Each added column is one more of
 * a row's texts, after those of the base, and holds the value *packed*:
 *
 *     null            nothing
 *     a fixed size    the bytes that a member of its type would have
 *     a varying size  its bytes, and one more, so that '' differs from null
 *
 * A row that has too few texts was written before the column was, and has its *missing value*.
 *
 * A column of the base that has come to allow null keeps its place, but has no bit there. It gets
 * an added *flag*, which is empty unless the column is null.
 *
 * A base without texts has no member for them. There they follow the struct, in the versions that
 * are TENON_EXTENDED.
 */
#ifndef TENON_ADDED_H
#define TENON_ADDED_H

#include "builtins.h"
#include "write.h"

struct tenon_added {
    uint32_t size, texts_at; /* of the base, as in write.h */
    uint32_t number;         /* among the texts */
    tenon_representation representation;
    tenon_text missing; /* packed */
    bool is_flag;
};

#define TENON_NULL_FLAG ((tenon_text){"", 1})

/* A null's value is zero or empty. */
TENON_INLINE tenon_value tenon_added_value(const tenon_added *column, const void *row);
TENON_INLINE tenon_text tenon_added_packed(const tenon_added *column, const void *row);

/* The result lies in `*value`, which is spoilt, or in scratch memory. */
TENON_INLINE tenon_status tenon_added_pack(tenon_connection *conn, const tenon_added *column,
                                           tenon_value *value, tenon_text *packed);

/*
 * As tenon_insert and tenon_draft, for a base without texts. A draft that is given no `values`
 * stays as short or as long as the old version.
 */
TENON_INLINE void *tenon_insert_extended(tenon_connection *conn, uint32_t relation, size_t size,
                                         const tenon_text *values, size_t count);
TENON_INLINE void *tenon_draft_extended(tenon_connection *conn, uint32_t relation,
                                        const tenon_image *old, size_t size,
                                        const tenon_text *values, size_t count);

#ifndef TENON_OUT_OF_LINE
#include "added_inline.h"
#endif

#endif
