/* The typing of arrays and records. The constructors follow the rules in function.h. */
#ifndef COMPILER_FUNCTIONS_COMPOSITE_H
#define COMPILER_FUNCTIONS_COMPOSITE_H

#include "compiler/functions/function.h"

static inline bool sql_is_composite(data_type type)
{
    return type_is_array(type) || type.kind == TYPE_RECORD;
}

/* ---- Arrays ---- */

/* `value` as an array or a record holds it: typed, and rounded as a result would be. */
sql_expr *sql_as_member(const sql_typing *typing, sql_expr *value);

/* Of at least one element, which it casts to their common type. */
sql_expr *sql_array_of(const sql_typing *typing, sql_place at, const sql_exprs *elements);
void *sql_refuse_dimensions(const sql_typing *typing, sql_place at);

/* `operand name any (array)`, or `all`. */
sql_expr *sql_any_element(const sql_typing *typing, sql_place at, sql_expr *operand,
                          const char *name, sql_expr *array, bool all);
void *sql_refuse_quantifier(const sql_typing *typing, sql_place at); /* whose operator is no test */

/* What follows an array in brackets. */
typedef struct sql_subscript {
    bool is_slice;
    sql_expr *lower, *upper; /* a slice may lack either; an element has only `upper` */
} sql_subscript;

sql_expr *sql_array_part(const sql_typing *typing, sql_place at, sql_expr *array,
                         sql_subscript part);
/* `array`, with `value` assigned to that part of it. */
sql_expr *sql_array_with(const sql_typing *typing, sql_place at, sql_expr *array,
                         sql_subscript part, sql_expr *value);

/* ---- Records ---- */

/* This tells a function what rows to make. Its fields have exactly these types. */
sql_expr *sql_record_of_nulls(const sql_typing *typing, sql_place at, const type_fields *fields);

/* The field at `position`, from 0. If it turns out to be of another type, that is an error. */
sql_expr *sql_field(const sql_typing *typing, sql_place at, sql_expr *record, size_t position,
                    data_type type);

/* `is null` holds if every field is null, and `is not null` if none is. */
sql_expr *sql_record_null_test(const sql_typing *typing, sql_place at, sql_expr *record,
                               bool negated);

/* ---- For the other files behind function.h ---- */

/* The type of element without the limits that would change a value. */
data_type typing_unbounded(data_type element);

/* An array cast to another type of array. */
sql_expr *typing_cast_elements(const sql_typing *typing, sql_expr *array, data_type type,
                               bool explicit);

/* A record cast to another type of record: field by field, if the fields of both are known. */
sql_expr *typing_cast_fields(const sql_typing *typing, sql_expr *record, data_type type);

/* Completes `*type`, which is that of an array or a record among `members`. */
bool typing_common_composite(const sql_typing *typing, const sql_exprs *members,
                             const char *construct, data_type *type);

/* Gives two arrays or two records one type, or reports why they cannot be compared. */
bool typing_match_composites(const sql_typing *typing, sql_place at, const char *name,
                             sql_expr *pair[2]);

bool typing_is_array_operator(const char *name, const sql_expr *left, const sql_expr *right);
sql_expr *typing_array_operator(const sql_typing *typing, sql_place at, const char *name,
                                sql_expr *left, sql_expr *right);

/* The functions whose array and elements must first be given one type. */
sql_expr *typing_array_function(const sql_typing *typing, sql_place at, const char *name,
                                sql_exprs args);

/* A call of the table's only function of that name, with `args` as they are. */
sql_expr *typing_exact_call(const sql_typing *typing, sql_place at, const char *name,
                            data_type type, sql_expr *const *args, size_t count);

#endif
