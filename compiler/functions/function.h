/*
 * The typing of scalar expressions: constants, casts, comparisons, operators and functions.
 *
 * A constructor that takes a `sql_typing` reports its mistake and returns NULL. Given a NULL
 * operand, alone or in a list, it returns NULL and reports nothing, so calls nest without checks.
 *
 * A string literal, a null and a `$n` start `untyped`, with text as their provisional type. Every
 * constructor here types the operands that it is given. Any other use of an expression (an output,
 * a key, an aggregate's argument) passes it through sql_settle or sql_cast first.
 */
#ifndef COMPILER_FUNCTIONS_FUNCTION_H
#define COMPILER_FUNCTIONS_FUNCTION_H

#include "compiler/functions/table.h"

typedef struct sql_typing {
    arena *memory;
    diagnostics *found;
    const sql_place *last; /* where to report a mistake that has no place of its own; or NULL */
    bool postgresql_rules;
    bool has_session_zone; /* or else UTC, as for whatever is stored */
    bool fixes_instants;   /* a literal is one instant for all sessions, as in a default */
} sql_typing;

/* ---- Constructors that cannot fail ---- */

sql_expr *sql_null(arena *memory, data_type type);
sql_expr *sql_boolean(arena *memory, bool value);
sql_expr *sql_integer(arena *memory, int64_t value); /* a bigint */
sql_expr *sql_column_of(arena *memory, sql_source *source, size_t column);

/* The same computation, wherever written. NULL equals only NULL. */
bool sql_expr_equal(const sql_expr *a, const sql_expr *b);

/* ---- Literals and parameters ---- */

/* `-12`, `1.50` or `1e3`: an integer, a bigint or a decimal; `1e300` is a double. */
sql_expr *sql_number_literal(const sql_typing *typing, sql_place at, const char *text);
sql_expr *sql_string_literal(const sql_typing *typing, sql_place at, const char *text);
sql_expr *sql_boolean_literal(const sql_typing *typing, sql_place at, bool value);
sql_expr *sql_null_literal(const sql_typing *typing, sql_place at);

/* A use of `variable`. If that is `untyped`, the first use that implies a type gives it one. */
sql_expr *sql_variable_of(const sql_typing *typing, sql_place at, sql_variable *variable);

/* `expr` where no context gives a type: what is untyped becomes text. */
sql_expr *sql_settle(const sql_typing *typing, sql_expr *expr);

/* ---- Types and casts ---- */

/*
 * The type that the parser calls `name` ("int4", "bpchar", "numeric"; no schema).
 */
bool sql_named_type(const sql_typing *typing, sql_place at, const char *name, const int *modifiers,
                    size_t modifier_count, data_type *type);

bool sql_is_built_in_type(arena *memory, const char *name); /* which hides a declared one */

/* numeric(precision, scale), which is a decimal if it can be. False if there is no such type. */
bool sql_size_numeric(int precision, int scale, data_type *type);

typedef enum sql_cast_context { CAST_IMPLICIT, CAST_ASSIGNMENT, CAST_EXPLICIT } sql_cast_context;

bool sql_can_cast(const sql_expr *expr, data_type type, sql_cast_context context);

/*
 * `expr` as `type`, folded if it is a constant that fits. A refusal is cannot_coerce if explicit,
 * else datatype_mismatch, which names `what` (`column "price"`, `argument of WHERE`; may be NULL).
 */
sql_expr *sql_cast(const sql_typing *typing, sql_expr *expr, data_type type,
                   sql_cast_context context, const char *what);

/*
 * A cast that the user wrote. Without PostgreSQL's rules, `::numeric` keeps the scale of an exact
 * operand or a literal, and makes most others a decimal(38, 10).
 */
sql_expr *sql_written_cast(const sql_typing *typing, sql_expr *expr, data_type type);

/* The type in which `expr` leaves as a result: a quotient is rounded to a decimal. */
data_type sql_result_type(const sql_expr *expr);

/* The type that all of `list` casts to implicitly. `construct` is "CASE", "UNION", "VALUES", …. */
bool sql_common_type(const sql_typing *typing, const sql_exprs *list, const char *construct,
                     data_type *type);

/* ---- Arrays and records ---- */

/* Each of `elements` is cast implicitly to `element`. */
sql_expr *sql_make_array(const sql_typing *typing, sql_place at, data_type element,
                         const sql_exprs *elements);

/* Without `names`, the fields are f1, f2, …. */
sql_expr *sql_make_record(const sql_typing *typing, sql_place at, const sql_exprs *values,
                          const char *const *names);

/* ---- Conditions and choices ---- */

/* SQL_AND, SQL_OR or SQL_NOT of `args`, which must be booleans. */
sql_expr *sql_logic(const sql_typing *typing, sql_place at, sql_expr_kind kind,
                    const sql_exprs *args);
sql_expr *sql_is_null(const sql_typing *typing, sql_place at, sql_expr *operand);

/* `expr`, which is to be sorted or grouped, unless its type has no order. */
sql_expr *sql_ordered(const sql_typing *typing, sql_expr *expr);

/* Finds the comparison that an operator such as "<=" spells. */
bool sql_find_comparison(const char *name, sql_comparison *comparison);

/* An integer, decimal or text operand is never cast when the other is of its own family. */
sql_expr *sql_compare(const sql_typing *typing, sql_place at, sql_expr *left,
                      sql_comparison comparison, sql_expr *right);
/*
 * As in PostgreSQL, the items after `in` that read no column, if there are several, take a type in
 * common with the operand. So a real is compared with a list as a real, but with one as a double.
 */
bool sql_type_listed_values(const sql_typing *typing, sql_expr *operand, sql_exprs *items);
sql_expr *sql_in_list(const sql_typing *typing, sql_place at, sql_expr *operand,
                      const sql_exprs *list);

/* `args` are condition, value, …, and then the `else` value if their count is odd. */
sql_expr *sql_case(const sql_typing *typing, sql_place at, const sql_exprs *args);

/* ---- Operators and functions ---- */

/* An operator as the parser spells it, with comparisons and `~~`; `left` is unused if `prefix`. */
sql_expr *sql_operator(const sql_typing *typing, sql_place at, const char *name, bool prefix,
                       sql_expr *left, sql_expr *right);

/*
 * A scalar function as the parser spells it, without its schema. "like_escape", "extract",
 * "coalesce", "nullif", "greatest", "least", "current_date", "current_timestamp" and
 * "localtimestamp" are functions too.
 */
sql_expr *sql_call(const sql_typing *typing, sql_place at, const char *name, const sql_exprs *args);

bool sql_is_built_in(const char *name); /* as a plain function */
bool sql_function_is_deterministic(const sql_function *function);

/* Bounds on a text. `high` is not UTF-8, and is only for an index to seek. */
typedef struct sql_prefix {
    sql_expr *text, *low, *high;
} sql_prefix;

/*
 * Whether `test` may fix how the text on one `side` of it starts, as a `like` and a `starts_with`
 * do, and an equality for which the text is cast to char.
 */
bool sql_prefix_bounds(arena *memory, const sql_expr *test, size_t side, sql_prefix *prefix);

/* ---- Aggregates ---- */

/* What `kind` yields for a settled `argument`. For min and max, any type is accepted. */
bool sql_aggregate_type(const sql_typing *typing, sql_place at, sql_aggregate_kind kind,
                        data_type argument, data_type *type);

/*
 * What holds any sum of `argument`s exactly. For floats that is a fixed-point number over their
 * whole range, with counts of the infinities and NaNs.
 */
data_type sql_accumulator_type(data_type argument);

/*
 * The sum or average of `count` values, a bigint, that `accumulator` holds: null if there are none.
 * The accumulator's C value decays to `const uint64_t *`; or it is a blob, for tenon_total_add.
 */
sql_expr *sql_finish_sum(arena *memory, const sql_aggregate *aggregate, sql_expr *accumulator,
                         sql_expr *count);

#endif
