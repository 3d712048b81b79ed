/*
 * Stored rows by their descriptors, for the paths that generated code leaves to the runtime.
 *
 * A table's descriptor has an *edition* for each change to its columns (tenon/added.h). Any of them
 * can read, measure and free a version that another has written.
 */
#ifndef RUNTIME_STORAGE_ROW_ROW_H
#define RUNTIME_STORAGE_ROW_ROW_H

#include "runtime/base/bytes/bytes.h"
#include "runtime/base/platform/platform.h"
#include "runtime/base/value/type.h"
#include "runtime/storage/row/records.h"
#include "runtime/storage/tree/tree.h"

#include <string.h>
#include <tenon/pipeline.h>

/* The head of a record whose insert was undone: a deletion that every snapshot sees. */
extern const tenon_version *const row_never_was;

/* With its extra words. */
static inline size_t row_unextended_size(const tenon_relation *relation, const void *row)
{
    return relation->row.size + sizeof(uint64_t) * tenon_extra_words(row, relation->texts_at);
}

static inline size_t row_size(const tenon_relation *relation, const void *row)
{
    size_t size = relation->row.size;

    if (relation->texts_at || TENON_LIKELY(!tenon_extension(row)))
        return row_unextended_size(relation, row);
    return size + sizeof(tenon_texts) + sizeof(uint64_t) * tenon_extra_words(row, size);
}

/* Copies all columns but the texts. */
static inline void row_copy_fixed(const tenon_relation *relation, void *to, const void *from)
{
    size_t end = relation->texts_at ? relation->texts_at : relation->row.size;

    memcpy((tenon_version *)to + 1, (const tenon_version *)from + 1, end - sizeof(tenon_version));
}

/* Of a field that is not an added one. */
static inline bool row_is_flagged(const tenon_field *field, const void *row)
{
    return field->nullable && (((const uint8_t *)row)[field->flag_offset] >> field->flag_bit & 1);
}

static inline bool row_is_null(const tenon_field *field, const void *row)
{
    if (TENON_LIKELY(!field->nullable || !field->added)) return row_is_flagged(field, row);
    return (tenon_added_packed(field->added, row).size != 0) == field->added->is_flag;
}

/* For a field with an added flag: the same without that, which reads a null as zero or empty. */
static inline tenon_field row_unflagged(const tenon_field *field)
{
    return (tenon_field){field->name, field->type, .text_number = field->text_number,
                         .offset = field->offset};
}

static inline void row_set_null(const tenon_field *field, void *row, bool is_null)
{
    uint8_t *flags = (uint8_t *)row + field->flag_offset;

    *flags = (uint8_t)((*flags & ~(1U << field->flag_bit)) | (unsigned)is_null << field->flag_bit);
}

static inline tenon_representation row_representation(const tenon_field *field)
{
    bool is_narrow = field->type.kind == TENON_DECIMAL && field->type.precision <= 18;

    return is_narrow ? TENON_AS_INT64 : value_types[field->type.kind].representation;
}

/* Whether it is held as a tenon_text, and so is one of a stored row's texts. */
static inline bool row_field_is_text(const tenon_field *field)
{
    return value_types[field->type.kind].representation >= TENON_AS_BYTES;
}

size_t row_field_size(const tenon_field *field); /* but for text in a stored row */
tenon_value row_get(const tenon_field *field, const void *row);
void row_set(const tenon_field *field, void *row,
             const tenon_value *value); /* nor added, nor text */

/* What an added column holds in the rows that were written before it. */
static inline tenon_value row_missing_value(const tenon_field *field)
{
    return tenon_unpack(field->added->representation, field->added->missing);
}

/* Whether two rows hold the same in `columns`, or in every column if that is NULL. */
bool row_agree(const tenon_relation *relation, const void *a, const void *b, tenon_columns columns);

/* ---- Texts ---- */

/* Those of a version, or NULL. */
static inline uint8_t *row_find_texts(const tenon_relation *relation, const void *row)
{
    if (relation->texts_at) return (uint8_t *)row + relation->texts_at;
    return tenon_extension(row) ? (uint8_t *)row + relation->row.size : NULL;
}

/* These two need a struct that has texts. */
static inline uint8_t *row_texts(const tenon_relation *relation, const void *row)
{
    return (uint8_t *)row + relation->texts_at;
}

static inline tenon_text row_text(const tenon_relation *relation, const void *row, size_t number)
{
    return tenon_text_at(row_texts(relation, row), number);
}

static inline const void *row_block_at(const void *row, size_t texts_at)
{
    const uint8_t *texts = (const uint8_t *)row + texts_at;

    return tenon_texts_in_row(texts) ? NULL : tenon_texts_block(texts);
}

/* The block that holds the row's texts, or NULL. */
static inline const void *row_block(const tenon_relation *relation, const void *row)
{
    if (relation->texts_at) return row_block_at(row, relation->texts_at);
    return TENON_UNLIKELY(tenon_extension(row)) ? row_block_at(row, relation->row.size) : NULL;
}

static inline size_t row_block_size(const void *block)
{
    const uint16_t *narrow = block;
    size_t count = tenon_block_count(block);

    return narrow[0] ? narrow[count] : ((const uint32_t *)block)[count + 1];
}

/* With their offsets. */
static inline size_t row_texts_size(const tenon_relation *relation, const void *row)
{
    const uint8_t *texts = row_find_texts(relation, row);

    if (!texts) return 0;
    return tenon_texts_in_row(texts) ? texts[tenon_text_count(texts)]
                                     : row_block_size(tenon_texts_block(texts));
}

/* Whether `row` has a block that `other`, which may be NULL, does not share. */
static inline bool row_owns_texts(const tenon_relation *relation, const void *row,
                                  const void *other)
{
    size_t at = relation->texts_at;

    if (TENON_UNLIKELY(!at)) {
        if (!tenon_extension(row)) return false;
        if (other && !tenon_extension(other)) other = NULL;
        at = relation->row.size;
    }
    const void *block = row_block_at(row, at);

    return block && (!other || block != row_block_at(other, at));
}

/* Whether two rows can have different texts, without fetching a block. */
static inline bool row_texts_may_differ(const tenon_relation *relation, const void *a,
                                        const void *b)
{
    const void *block = row_block(relation, a);

    return relation->text_count && (!block || block != row_block(relation, b));
}

/* Gives `relation->text_count` of them, as that edition would write them again. */
void row_list_texts(const tenon_relation *relation, const void *row, tenon_text *values);
bool row_texts_agree(const tenon_relation *relation, const void *a, const void *b);

/* Gives `version` its own copy of the texts of `row`. Those may be one row, if it has a block. */
tenon_status row_copy_texts(tenon_connection *conn, const tenon_relation *relation, void *version,
                            const void *row);
void row_point_to_block(uint8_t *texts, const void *block);
/* `block` may be NULL. */
void row_free_block(tenon_connection *conn, const tenon_relation *relation, const void *block);

/* ---- Writing: as in tenon/write.h, where `number` is the relation's id ---- */

/* Not for a table whose texts follow its struct. */
static inline void *row_insert(tenon_connection *conn, uint32_t number,
                               const tenon_relation *relation, const tenon_text *texts)
{
    return tenon_insert(conn, number, relation->row.size, relation->texts_at, texts,
                        relation->text_count);
}

/* The same, with room for the texts of `row`. */
void *row_insert_like(tenon_connection *conn, uint32_t number, const tenon_relation *relation,
                      const void *row);

static inline void *row_draft(tenon_connection *conn, uint32_t number,
                              const tenon_relation *relation, const tenon_image *old)
{
    if (!relation->texts_at)
        return tenon_draft_extended(conn, number, old, relation->row.size, NULL, 0);
    return tenon_draft(conn, number, old, relation->row.size, relation->texts_at);
}

/*
 * Inserts a row into a table of any layout, or drafts a version to replace `old` if that is not
 * NULL. `values` has one for each field, as row_get gives them. The version owns its texts, and is
 * neither published nor indexed.
 */
tenon_status row_write_values(tenon_connection *conn, uint32_t id, const tenon_relation *relation,
                              const tenon_value *values, const tenon_image *old);

/* ---- Keys ---- */

/* Where an integer, a boolean or a null flag lies in a row, and where in a key. */
typedef struct key_cell {
    uint64_t flip, mask;
    uint32_t at;       /* the offset of the row's word that holds it */
    uint32_t null_at;  /* the offset of the flag that makes it zero */
    uint8_t null_mask; /* that flag's bit, or 0 if it has none */
    uint8_t lift;      /* which takes its highest bit to the top of its word */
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

/* What the editions of an index share, besides its tree. */
typedef struct index_state {
    _Atomic uintptr_t directory; /* its hash table */
} index_state;

typedef struct stored_index {
    const tenon_index *declared;
    const tenon_relation *relation;
    uint32_t relation_number;
    uint64_t bit;     /* its own, in a set of its relation's indexes */
    uint64_t rekeyed; /* its bit in a record's word */
    tree *entries;
    index_state *stored;
    key_shape shape;
    uint64_t built_at;   /* it lacks the rows of older snapshots */
    bool has_own_writes; /* it was built from writes that have yet to get their stamp */
} stored_index;

/* An empty tree for the index, or NULL. */
static inline tree *row_create_tree(heap_cache *memory, const tenon_index *index, key_shape shape)
{
    return (index->wide ? tree_create_wide : tree_create)(memory, shape.width, shape.variable);
}

typedef struct row_key {
    tenon_key packed;
    uint64_t room[40];
} row_key;

/* False, having failed the step, without memory. */
bool row_pack(tenon_connection *conn, const stored_index *index, const void *row, row_key *key);
bool row_pack_prefix(tenon_connection *conn, const stored_index *index, const void *row,
                     size_t parts, row_key *key);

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

/* Writes `Key (a, b)=(1, x) FAULT.`, which programs for PostgreSQL take apart. */
void row_describe_duplicate(const tenon_relation *relation, const tenon_index *index,
                            const void *row, const char *fault, char *text, size_t capacity);

/* Appends `a = 1` to such a list. */
void row_describe_value(const tenon_field *field, tenon_value value, char *text, size_t capacity);

#endif
