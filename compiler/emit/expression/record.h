/* C structs that hold SQL values: stored rows, arguments, results, variables and spooled items. */
#ifndef COMPILER_EMIT_EXPRESSION_RECORD_H
#define COMPILER_EMIT_EXPRESSION_RECORD_H

#include "compiler/emit/expression/expression.h"
#include "compiler/plan/layout.h"

typedef enum record_kind {
    RECORD_PRIVATE,
    RECORD_STORED,  /* starts with a tenon_version, ends with its texts, and has bits as flags */
    RECORD_ORDERED, /* its members are in order, each followed by its flag */
    RECORD_PUBLIC,  /* and have their public C names */
} record_kind;

typedef struct c_member {
    sql_column column;
    const char *name;  /* NULL for a stored text, and for a column that is left out */
    const char *null;  /* NULL unless the column is nullable */
    unsigned null_bit; /* in a stored row, where `null` names a byte */
    size_t text_number;
    const char *added; /* names the tenon_added of such a column, which has no member or flag */
    /* For a column with an added flag in place of `null`: its tenon_added, and which text it is. */
    const char *flag;
    size_t flag_number;
    /* For a `rows` parameter, `name` points to structs of this, and `null` names their count. */
    const struct c_record *rows;
} c_member;

/* The members of one C type. */
typedef struct c_array {
    const char *name, *type;
    int words; /* of an accumulator, or 0 */
    size_t count;
} c_array;

typedef struct c_record {
    const char *type;
    record_kind kind;
    LIST(c_member) members;
    size_t text_count, null_bit_count;
    LIST(c_array) arrays;        /* if there are any, every member is an element of one */
    const struct c_record *base; /* of a table whose layout is not natural, its struct */
} c_record;

static inline bool member_is_nullable(const c_member *member)
{
    return member->added ? member->column.nullable : member->null || member->flag;
}

/* A column without a name is left out. */
c_record record_create(arena *memory, const char *type, const sql_columns *columns,
                       record_kind kind);

/* Declares the struct of a relation's rows, and what describes its added columns. */
c_record record_declare_stored(writer *out, name_scope *names, const char *type,
                               const plan_relation *relation);

/* Whether a stored row has texts for which its struct has no member. */
static inline bool record_is_extended(const c_record *record)
{
    return record->base && record->text_count && !record->base->text_count;
}

/* `extra` has further members' declarations, or is NULL. */
void record_declare(writer *out, const c_record *record, const string_list *extra);

/* `prefix` is what comes before a member's name, such as "row->". */
c_value *record_values(arena *memory, const c_record *record, const char *prefix);
void record_assign(writer *out, const c_record *record, const char *prefix, size_t number,
                   c_value value);

/* Declares the record's array of tenon_field, and returns its tenon_shape's initialiser. */
const char *record_describe(writer *out, name_scope *names, const c_record *record);

/* Of a stored row: the offset of its texts, or 0; and its size and that offset, as two arguments.
 */
const char *record_texts_at(arena *memory, const c_record *record);
const char *record_extent(arena *memory, const c_record *record);

#endif
