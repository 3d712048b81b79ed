/*
 * Constants from text and from each other. Nothing here allocates or reports, so the binder and a
 * template's recipe (recipe.h) share these functions, and cannot disagree about a literal.
 *
 * Each returns false if there is no such constant. A `storage` needs CONSTANT_SPARE_BYTES more than
 * the text that is read, or CONSTANT_NUMERIC_BYTES for a cast to numeric. Every text ends with a
 * NUL.
 */
#ifndef COMPILER_FUNCTIONS_CONSTANT_H
#define COMPILER_FUNCTIONS_CONSTANT_H

#include "compiler/tree/tree.h"

#define DAY_MICROSECONDS INT64_C(86400000000)

enum { CONSTANT_SPARE_BYTES = 17, CONSTANT_NUMERIC_BYTES = 40 };

__extension__ typedef __int128 typing_exact;

typedef struct sql_value {
    data_type type;
    sql_constant constant;
} sql_value;

/* A number as written: `count` digits, without leading zeros, times ten to the `exponent`. */
typedef struct sql_numeral {
    bool negative, has_point, has_exponent;
    char digits[CATALOG_MAX_DIGITS]; /* the first of them */
    long count, final_zeros, exponent;
} sql_numeral;

/* Returns the end of the number that `text` starts with, or NULL. */
const char *constant_read_numeral(const char *text, sql_numeral *number);

/* A decimal with the digits that the number is written with. */
bool constant_of_numeral(sql_numeral number, sql_value *made);

/* `-12`, `1.50` or `1e3`: an integer, a bigint or a decimal; `1e300` is a double. */
bool constant_of_number(const char *text, sql_value *made);

/*
 * A string literal as a constant of `type`, or of its own digits for a decimal. One for a text, or
 * for a type that only a cast can make, stays text. So does a time that needs tzdata or the clock,
 * and an instant without a zone is a timestamp.
 */
bool constant_of_string(const sql_constant *text, data_type type, char *storage, sql_value *made);

/* Replaces a text by its value in `type`. Returns NULL, or the SQLSTATE of the mistake. */
const char *constant_decode(sql_constant *text, data_type type, char *storage);

/* Whether the compiler, rather than the generated code, makes such casts of constants. */
bool constant_can_cast(data_type from, data_type to);
bool constant_cast(const sql_value *from, data_type type, char *storage, sql_value *made);

typing_exact constant_exact(const sql_value *value); /* an integer, or a scaled decimal */
int constant_count_digits(int64_t value);            /* 0 has none */

/* A decimal with `whole` digits before the point, or as many as there is room for. */
data_type typing_decimal(int whole, int scale);

#endif
