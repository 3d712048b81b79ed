/* Stored rows by their descriptors, for the paths that generated code leaves to the runtime. */
#ifndef RUNTIME_STORAGE_ROW_ROW_H
#define RUNTIME_STORAGE_ROW_ROW_H

#include "runtime/base/bytes/bytes.h"
#include "runtime/base/platform/platform.h"
#include "runtime/base/value/type.h"
#include "runtime/storage/tree/tree.h"

#include <tenon/pipeline.h>

/* The head of a record whose insert was undone: a deletion that every snapshot sees. */
extern const tenon_version row_never_was;

static inline tenon_texts *row_texts(const void *row)
{
    return (tenon_texts *)((const tenon_version *)row + 1);
}

static inline size_t row_texts_size(const tenon_relation *relation, tenon_texts texts)
{
    return texts[relation->text_count];
}

/* Whether `row` has a block of texts that `other`, which may be NULL, does not share. */
static inline bool row_owns_texts(const tenon_relation *relation, const void *row,
                                  const void *other)
{
    return relation->text_count && *row_texts(row) &&
           (!other || *row_texts(row) != *row_texts(other));
}

static inline bool row_is_null(const tenon_field *field, const void *row)
{
    return field->nullable && ((const bool *)row)[field->flag_offset];
}

static inline tenon_representation row_representation(const tenon_field *field)
{
    bool is_narrow = field->type.kind == TENON_DECIMAL && field->type.precision <= 18;

    return is_narrow ? TENON_AS_INT64 : value_types[field->type.kind].representation;
}

/* Whether it is held as a tenon_text, and so lies in a stored row's block of texts. */
static inline bool row_field_is_text(const tenon_field *field)
{
    return value_types[field->type.kind].representation >= TENON_AS_BYTES;
}

size_t row_field_size(const tenon_field *field); /* but for text in a stored row */
tenon_value row_get(const tenon_field *field, const void *row);

/* Whether two rows hold the same in `columns`, or in every column if that is NULL. */
bool row_agree(const tenon_relation *relation, const void *a, const void *b, tenon_columns columns);

/* ---- Texts ---- */

/* Gives a new version a block of its own with the texts that it points to. */
tenon_status row_copy_texts(tenon_connection *conn, const tenon_relation *relation, void *row);
void row_free_texts(tenon_connection *conn, const tenon_relation *relation, const void *row);
tenon_status row_build_texts(tenon_connection *conn, tenon_region *region, tenon_texts *texts,
                             const tenon_text *values, size_t count); /* on the heap if no region */

/* ---- Keys ---- */

/* Where an integer, a boolean or a null flag lies in a row, and where in a key. */
typedef struct key_cell {
    uint64_t flip, mask;
    uint32_t at;      /* the offset of the eight bytes that end with it */
    uint32_t null_at; /* the offset of the flag that makes it zero, or 0 */
    uint8_t lift;     /* which takes its highest bit to the top of those bytes */
    uint8_t word, shift;
} key_cell;

enum { KEY_MOST_CELLS = 6 };

typedef struct key_shape {
    size_t width;        /* the words that a tree should keep of a key */
    bool variable;       /* some may be longer */
    unsigned free_bits;  /* in the last word */
    uint32_t cell_count; /* 0 unless cells make up the whole key */
    key_cell cells[KEY_MOST_CELLS];
} key_shape;

typedef struct stored_index {
    const tenon_index *declared;
    const tenon_relation *relation;
    uint32_t relation_number;
    uint64_t bit; /* its own, in a set of its relation's indexes */
    tree *entries;
    key_shape shape;
} stored_index;

/* All that a database stores. Its arrays are indexed by id. */
typedef struct storage {
    heap *memory;
    size_t memory_limit; /* 0 for none */
    stored_index *indexes;
    uint32_t index_count;
    _Atomic uintptr_t *directories; /* the indexes' hash tables */
    shared_word *sequences;
} storage;

typedef struct row_key {
    tenon_key packed;
    uint64_t room[40];
} row_key;

/* False, having failed the step, without memory. */
bool row_pack(tenon_connection *conn, const stored_index *index, const void *row, row_key *key);

bool row_has_key(tenon_connection *conn, const stored_index *index, const void *row, tree_key key);

static inline tree_key row_tree_key(const row_key *key)
{
    return (tree_key){key->packed.words, key->packed.count};
}

key_shape row_key_shape(const tenon_relation *relation, const tenon_index *index);

/* ---- For people ---- */

/* Both write `a = 1, b = 'x'`, cut to fit. */
void row_describe(const tenon_relation *relation, const void *row, tenon_columns columns,
                  char *text, size_t capacity);
void row_describe_key(const tenon_relation *relation, const tenon_index *index, const void *row,
                      char *text, size_t capacity);

/* Appends `a = 1` to such a list. */
void row_describe_value(const tenon_field *field, tenon_value value, char *text, size_t capacity);

#endif
