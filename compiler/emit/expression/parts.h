/* What the files behind expression.h share. A `null` argument is a C condition, or NULL for never.
 */
#ifndef COMPILER_EMIT_EXPRESSION_PARTS_H
#define COMPILER_EMIT_EXPRESSION_PARTS_H

#include "compiler/emit/expression/expression.h"

/* The adapters of the schema's own C are compiled after the user's macros, so all their names start
 * with `tenon_`. */
#define NATIVE_ADAPTER "tenon_c_%s"

const char *expression_text(evaluator *eval, const char *format, ...) PRINTF_LIKE(2, 3);

/* ---- Conditions; each gives one that is safe as an operand ---- */

/*
 * A condition as an operand of && or ||, or before ?. Where a constant one makes another operand
 * dead, and that has a jump in it, TinyCC loses the code that follows. So whatever may be constant
 * goes into a compound literal, which only an optimising compiler sees through.
 */
const char *expression_operand(evaluator *eval, const char *condition);
const char *expression_logic(evaluator *eval, const char *left, const char *and_or,
                             const char *right);

const char *expression_not(evaluator *eval, const char *condition);
const char *expression_either_null(evaluator *eval, const char *null, const char *other);
const char *expression_unless_null(evaluator *eval, const char *null, const char *condition);

/* ---- Locals; `code` runs only if `null` does not hold ---- */

c_value expression_local(evaluator *eval, const char *name, data_type type, const char *null,
                         const char *code);

/* `call` returns a status, and is given the local's address as one more argument. */
c_value expression_checked(evaluator *eval, const char *name, data_type type, const char *null,
                           const char *call);
void expression_try(evaluator *eval, const char *null, const char *call);

/* `value`, put in a local if it has grown too long to repeat. */
c_value expression_keep(evaluator *eval, const char *name, c_value value);

/* ---- Integers and decimals ---- */

data_type expression_wide_type(int scale);

/* `value` times ten to the `shift`, which must fit: as an int64_t, or as a tenon_decimal128. */
const char *expression_narrow(evaluator *eval, c_value value, int shift);
const char *expression_wide(evaluator *eval, c_value value, int shift);

/* ---- The kinds of expression ---- */

c_value expression_constant(evaluator *eval, const sql_expr *constant);
c_value expression_cast(evaluator *eval, const sql_expr *cast);
c_value expression_function(evaluator *eval, const sql_expr *call);
c_value expression_in_list(evaluator *eval, const sql_expr *expr);

/* A condition that holds when neither is null and they are equal. */
const char *expression_equal(evaluator *eval, c_value a, c_value b);

#endif
