/*
 * Scalar expressions and accumulators as C. Each function writes the statements that it needs at
 * the current place, inside a function that has `conn` and returns a tenon_status.
 */
#ifndef COMPILER_EMIT_EXPRESSION_EXPRESSION_H
#define COMPILER_EMIT_EXPRESSION_EXPRESSION_H

#include "catalog/base/map.h"
#include "compiler/emit/c/type.h"
#include "compiler/emit/c/writer.h"
#include "compiler/tree/tree.h"

/* What is known of the C expression of a value, so that nothing has to read its text. */
typedef enum c_form {
    FORM_FOLDABLE, /* a C compiler may reduce it to a constant */
    FORM_ZERO,     /* it is the number 0 */
    FORM_DIGITS,   /* it is a number above zero, without a sign */
    FORM_COMPUTED, /* C computes it in place; this and the rest are never constant */
    FORM_VARIABLE,
    FORM_STORED_TEXT, /* it lies in a stored row, which outlives the statement */
} c_form;

/*
 * A value at compile time: two C expressions without effects, each safe as an operand and cheap to
 * repeat. While `null` holds, `value` can be evaluated but means nothing. Neither need be an
 * lvalue.
 */
typedef struct c_value {
    const char *value;
    const char *null; /* NULL if it never is */
    data_type type;
    c_form form;
    const char *member; /* the narrower member of a struct that `value` widens, or NULL */
} c_value;

c_value c_variable(const char *value, const char *null, data_type type); /* of FORM_VARIABLE */
c_value c_retyped(c_value value, data_type type); /* the same C, as a value of another type */

/* Formats C text in the arena of an evaluator, or of anything else that has `memory`. */
#define text(owner, ...) ((const char *)arena_format((owner)->memory, __VA_ARGS__))
#define quoted(owner, name) c_quoted((owner)->memory, name) /* a string literal */

typedef struct sql_literal {
    data_type type;
    sql_constant constant;
    sql_variable *variable; /* in place of `constant`, for a template's literal; or NULL */
} sql_literal;

typedef LIST(sql_literal) sql_literals;

/* How a view's code leaves a tuple for which an expression fails. See emit/unit/omit.c. */
typedef struct tuple_omission {
    const struct plan_relation *view; /* NULL in other code */
    const char *leave;                /* a C statement */
    bool is_admitted;                 /* the tuple has passed its conditions */
} tuple_omission;

typedef struct opened_record {
    const char *record;
    const type_fields *types;
    const char *fields; /* an array of tenon_value */
} opened_record;

typedef struct evaluator evaluator;

struct evaluator {
    arena *memory;
    writer *out;
    name_scope *names;
    /* Evaluates a column, a variable, an SQL_LET or a subquery. */
    c_value (*leaf)(evaluator *self, const sql_expr *expr);
    /* Calls a routine, unless `null` holds. */
    c_value (*call)(evaluator *self, const sql_expr *call, const c_value *args, const char *null);
    /* If not NULL, it may evaluate a call in its own way, and says whether it did. */
    bool (*hoist)(evaluator *self, const sql_expr *call, c_value *result);
    /* If not NULL, constants are collected here and read from `const tenon_value *literals`, so
     * that statements that differ only in literals have one text. */
    sql_literals *literals;
    /* If not NULL, variables keep their values, and this names a new tenon_set that lasts as long
     * as the function. */
    const char *(*declare_set)(evaluator *self);
    /* If not NULL, a failure first runs this C statement, which may return another status. */
    const char *before_failure;
    tuple_omission omission;
    void (*omit)(evaluator *self, const char *status);
    const sql_expr *computing;   /* the innermost expression whose code is being written */
    const c_value *loop_columns; /* in the body of a loop over elements, which reads only these */
    hash_map foldable;  /* the addresses of the conditions that C may reduce to a constant */
    hash_map negations; /* from the address of each `!x` to the place of `x` in `negated` */
    string_list negated;
    LIST(opened_record) opened;
    string_map *natives; /* collects the names of the schema's own C functions that it calls */
    size_t temporaries;  /* counts the places so far that may take scratch memory */
};

const char *c_or_zero(arena *memory, c_value value); /* `value`, or zero when it is null */

c_value emit_value(evaluator *eval, const sql_expr *expr);
/* A C condition that holds when `expr` is true: neither false nor null. */
const char *emit_condition(evaluator *eval, const sql_expr *expr);
c_value emit_cast(evaluator *eval, c_value value, data_type type); /* as on assignment */

/* Declares locals for a value, starting as null (or zero), and assigns to them. */
c_value emit_declare(evaluator *eval, const char *name, data_type type, bool nullable);
void emit_assign(evaluator *eval, c_value target, c_value value);

/* Comparisons as SQL_COMPARE allows them. All but SQL_NOT_DISTINCT ignore the null flags. */
const char *c_compare(evaluator *eval, c_value a, sql_comparison comparison, c_value b);

/*
 * `value` as a key of `type`, for an index probe that its predicate checks again: exact if `type`
 * can hold it, else the nearest that it can hold on either side, and it never fails.
 */
c_value emit_nearest(evaluator *eval, c_value value, data_type type);

/* Checks an argument from an application, and gives it in the form that is stored. */
c_value emit_admit(evaluator *eval, c_value value, const char *parameter_name);

/* `value` as a user receives it: char(n) gets its padding, and a numeric is rounded. */
c_value emit_output(evaluator *eval, c_value value);

/* The instant of a timestamp in the connection's zone. */
c_value emit_instant(evaluator *eval, c_value local);

/* From and to the text that stands for an ENCODED value outside. Other values stay as they are. */
c_value emit_encode(evaluator *eval, c_value value);
c_value emit_decode(evaluator *eval, c_value value);

/* The value in the tenon_value that the C expression `boxed` names. */
c_value c_unbox(arena *memory, const char *boxed, data_type type, bool nullable);
void emit_box(evaluator *eval, const char *boxed, c_value value); /* assigns to it */
/* The name of a `const tenon_value *` to these values, which all pass sql_is_literal. */
const char *emit_constants(evaluator *eval, const sql_exprs *constants);

/*
 * A sum is kept in `uint64_t words[N]` (N is sql_accumulator_type's precision): a two's complement
 * integer, low word first, so that sums merge by plain addition with carry, and cannot overflow.
 * `value` is not null.
 */
void emit_accumulate(evaluator *eval, const char *words, c_value value, bool subtract);

#endif
