/* What the files behind expression.h share. A `null` argument is a C condition, or NULL for never.
 */
#ifndef COMPILER_EMIT_EXPRESSION_PARTS_H
#define COMPILER_EMIT_EXPRESSION_PARTS_H

#include "compiler/emit/expression/expression.h"

/* The adapters of the schema's own C are compiled after the user's macros, so all their names start
 * with `tenon_`. */
#define NATIVE_ADAPTER "tenon_c_%s"

/* ---- Conditions; each gives one that is safe as an operand ---- */

/*
 * Where a constant operand of && or || or ?: makes another one dead, and that has a jump in it,
 * TinyCC loses the code that follows. So an operand that may be constant goes into a compound
 * literal, which only an optimising compiler sees through. Whatever makes a condition from foldable
 * values passes it through expression_foldable, and the evaluator remembers that.
 */
const char *expression_foldable(evaluator *eval, const char *condition);
const char *expression_operand(evaluator *eval, const char *condition);
c_value expression_truth(evaluator *eval, const char *condition,
                         const char *null); /* as a boolean value */
const char *expression_logic(evaluator *eval, const char *left, const char *and_or,
                             const char *right);

const char *expression_not(evaluator *eval, const char *condition);
const char *expression_negated(const evaluator *eval, const char *condition); /* x, if it is !x */
const char *expression_either_null(evaluator *eval, const char *null, const char *other);
const char *expression_unless_null(evaluator *eval, const char *null, const char *condition);

/* ---- Locals; `code` runs only if `null` does not hold ---- */

/* `code`, which C computes in place from `from`, and so can fold if it can fold that. */
c_value expression_derived(c_value from, const char *code, data_type type);

c_value expression_local(evaluator *eval, const char *name, data_type type, const char *null,
                         const char *code);

/* Calls a function that returns a status, with these arguments and then the local's address. */
c_value expression_checked(evaluator *eval, const char *name, data_type type, const char *null,
                           const char *callee, const char *format, ...) PRINTF_LIKE(6, 7);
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

/* ---- element.c ---- */

const char *emit_open_array(evaluator *eval, c_value array); /* a tenon_array; null is empty */
c_value emit_element(evaluator *eval, const char *opened, const char *at, data_type type);
c_value expression_any_element(evaluator *eval, const sql_expr *any);
c_value expression_each_element(evaluator *eval, const sql_expr *each);

/* ---- moment.c ---- */

/* One side of a comparison, perhaps as a cheaper value that compares alike. */
c_value expression_comparand(evaluator *eval, const sql_expr *comparison, size_t side);

/* ---- call.c: `args` are evaluated, and `null` holds if the call is not to be made ---- */

c_value expression_call(evaluator *eval, const sql_expr *call, const c_value *args,
                        const char *null);
c_value expression_array(evaluator *eval, const sql_expr *call, const c_value *args);
c_value expression_record(evaluator *eval, const sql_expr *call, const c_value *args);

/* Finding a field walks over those before it. After the first call, the second has each at hand. */
void emit_open_record(evaluator *eval, c_value record);
bool expression_opened_field(evaluator *eval, const sql_expr *call, c_value record, c_value *field);

#endif
