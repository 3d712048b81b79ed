/* Packing keys, and finding a row by a unique one. */
#ifndef COMPILER_EMIT_UNIT_KEY_H
#define COMPILER_EMIT_UNIT_KEY_H

#include "compiler/emit/unit/unit.h"

typedef struct c_key_part {
    c_value value; /* in the type of the key's column */
    bool nullable, descending;
    bool nulls_first;
    bool flag_only; /* it ends a prefix, after saying that the column is not null */
} c_key_part;

typedef LIST(c_key_part) c_key_parts;

/* Declares a tenon_key and returns its name. */
const char *emit_key(emitter *e, const char *name, const c_key_parts *parts);

/* "key.words, key.count" */
const char *key_words(emitter *e, const char *key);

/* The first `count` parts of an index's key, with these values, which are in that order. */
c_key_parts key_prefix(emitter *e, const plan_index *index, const c_value *values, size_t count);

/* The key that a row, with a value for each column of its relation, has in the index. */
const char *emit_row_key(emitter *e, const plan_index *index, const c_value *row);

/* A key for grouping, in which nulls are equal. */
c_key_parts key_of_values(emitter *e, const sql_exprs *exprs, const c_value *values);

/* Gives a function a parameter for each part of the index, and adds them to `parameters`. */
c_value *key_parameters(emitter *e, const plan_index *index, buffer *parameters);
const char *key_arguments(emitter *e, const plan_index *index,
                          const c_value *values); /* ", a, b" */

/* A call that sets `image` to the row with these values, which are not null, and says if it did. */
const char *key_find(emitter *e, const plan_index *index, const c_value *values, const char *image,
                     const char *reads);

#endif
