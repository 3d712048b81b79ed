/* A multiset of rows that owns their values. A count may be negative, so it holds differences too.
 */
#ifndef RUNTIME_EXEC_LIVE_BAG_H
#define RUNTIME_EXEC_LIVE_BAG_H

#include "runtime/base/bytes/bytes.h"

#include <tenon/program.h>

/* It starts with its columns, and zero. The functions that return bool give false without memory.
 */
typedef struct row_bag {
    const tenon_field *columns;
    size_t column_count;
    byte_buffer bytes, entries;
    byte_buffer slots; /* a hash table of the entries' numbers from 1 */
} row_bag;

void bag_clear(row_bag *self);
void bag_free(row_bag *self);

/* Two rows are the same if they are bit for bit. */
bool bag_add(row_bag *self, const tenon_value *row, int64_t times);
bool bag_merge(row_bag *self, const row_bag *other, int64_t times);

/* Appends the bytes of the rows whose counts have this `sign`, and counts those. */
bool bag_list(const row_bag *self, int64_t sign, byte_buffer *out, size_t *rows);

/* A value to its bytes, and back. Its text then lies among those bytes, and has a NUL. */
bool bag_put_value(byte_buffer *out, const tenon_field *column, const tenon_value *value);
tenon_value bag_take_value(byte_reader *in, const tenon_field *column);

#endif
