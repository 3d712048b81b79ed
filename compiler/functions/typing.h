/* What the files behind function.h share. */
#ifndef COMPILER_FUNCTIONS_TYPING_H
#define COMPILER_FUNCTIONS_TYPING_H

#include "compiler/functions/function.h"
#include "compiler/functions/table.h"
#include "compiler/functions/trace.h"
#include "compiler/parse/names.h"

#include <sys/param.h>

enum { QUOTIENT_SCALE = 6, UNCONSTRAINED_SCALE = 10 };

/* An integer, a decimal or a numeric. */
static inline bool typing_is_rational(data_type type)
{
    return type_is_exact(type) || type.kind == TYPE_NUMERIC;
}

/* The numeric that results show as that decimal. */
static inline data_type typing_as_numeric(data_type decimal)
{
    return SIZED_TYPE(TYPE_NUMERIC, decimal.precision, decimal.scale);
}

static inline data_type typing_as_timestamp(data_type type)
{
    return type_is_timestamp(type) ? type : PLAIN_TYPE(TYPE_TIMESTAMP);
}

/* These return NULL, for the caller to return in turn. The last two add to the latest error. */
void *typing_error(const sql_typing *typing, sql_place at, const char *sqlstate, const char *format,
                   ...) PRINTF_LIKE(4, 5);
void *typing_hint(const sql_typing *typing, const char *hint);
void *typing_suggest(const sql_typing *typing, const char *name, const string_list *known);

/* Appends `expr` to `list`. False if it is NULL, since making it has failed. */
bool typing_append(const sql_typing *typing, sql_exprs *list, sql_expr *expr);

const char *typing_type_name(const sql_typing *typing, const sql_expr *expr);

/* ---- Nodes ---- */

/* It is nullable if any of `args` is. */
sql_expr *typing_node(arena *memory, sql_expr_kind kind, data_type type, sql_place at,
                      sql_expr *const *args, size_t count);
sql_expr *typing_internal(arena *memory, sql_internal_function function, data_type type,
                          sql_place at, sql_expr *const *args, size_t count);
sql_expr *typing_constant(arena *memory, data_type type, sql_place at, sql_constant constant);
sql_expr *typing_exact_constant(arena *memory, data_type type, sql_place at, typing_exact value);
bool typing_reads_column(const sql_expr *expr); /* outside its subqueries */
bool typing_is_value(const sql_expr *expr);     /* a constant that is not null */

/* An exact operand's type as a decimal; an integer constant has only the digits that it needs. */
data_type typing_digits_of(const sql_expr *expr);
typing_exact typing_power_of_ten(int digits);

/* ---- Operands ---- */

/* Gives a use of `$n` the type that another has found since. */
sql_expr *typing_operand(const sql_typing *typing, sql_expr *expr);
bool typing_operands(const sql_typing *typing, const sql_exprs *list, sql_exprs *operands);

/* Gives `expr`, if untyped, the kind of `other`, without the limits that would change its value. */
sql_expr *typing_adopt(const sql_typing *typing, sql_expr *expr, data_type other);

/* Casts each of `list`, in place, to their common type. */
bool typing_unify(const sql_typing *typing, sql_exprs *list, const char *construct);

/* `expr`, in a form that spares its other operands if a constant one settles its value. */
sql_expr *typing_fold(arena *memory, sql_expr *expr);

/* ---- Numerics ---- */

/* Whether it is a quotient that may have more digits before its point than its type shows. */
bool typing_may_outgrow(const sql_expr *quotient);

/* Whether an untyped operand that meets a decimal becomes a numeric. */
bool typing_needs_numeric(const sql_typing *typing, const sql_expr *untyped);

/* `expr` as a numeric, if it is a `::numeric` that has a fixed scale; else `expr`. */
sql_expr *typing_unrounded(const sql_typing *typing, sql_expr *expr);

/* Whether arithmetic on two decimals, which would have that `result`, is done in numerics. */
bool typing_outgrows_decimal(const sql_typing *typing, data_type result, sql_expr *const *operands);

/* ---- Literals ---- */

/*
 * The string `literal` as a constant of `type`, or of its own digits for a decimal. What must
 * be cast at run time comes back as text.
 */
sql_expr *typing_read_literal(const sql_typing *typing, const sql_expr *literal, data_type type);

/* ---- Time ---- */

sql_expr *typing_overlaps(const sql_typing *typing, sql_place at, const char *name, sql_exprs args);

/* ---- Calls ---- */

/* Calls the first overload in the table that takes `args`. */
sql_expr *typing_overload(const sql_typing *typing, sql_place at, const char *name,
                          sql_expr *const *args, size_t count);
sql_expr *typing_binary(const sql_typing *typing, sql_place at, const char *name, sql_expr *left,
                        sql_expr *right);
void *typing_no_overload(const sql_typing *typing, sql_place at, const char *name,
                         sql_expr *const *args, size_t count);

/* The same steps for a function that has `kinds`. */
bool typing_signature_takes(const sql_typing *typing, const type_kind *kinds, sql_expr *const *args,
                            size_t count);
sql_expr *typing_signature_call(const sql_typing *typing, sql_place at,
                                const sql_function *function, sql_expr *const *args, size_t count);

/* Each reports what only PostgreSQL has as unsupported, and returns whether it did. */
bool typing_refuse_missing_function(const sql_typing *typing, sql_place at, const char *name);
bool typing_refuse_missing_form(const sql_typing *typing, sql_place at, const char *name,
                                sql_expr *const *args, size_t count);

/* The text of `expr`, if its type has a function for that; otherwise `expr`. */
sql_expr *typing_own_text(const sql_typing *typing, sql_expr *expr);
sql_expr *typing_padded(const sql_typing *typing, sql_expr *text);

#endif
