/*
 * The SQL functions that are plain calls of the runtime, in one list for each family:
 *
 *     X(name in SQL, C function, the result's type, the parameters' types...)
 *
 * Each C function is a tenon_function, and the same arguments always give the same result. A null
 * argument gives null without a call. A function named "::text" is its argument's cast to text.
 * Of the rows with one name, the first that accepts the arguments is used.
 *
 * Besides a TYPE_ of builtins.h, a type may be:
 *
 *     ARRAY_OF(type)
 *     TYPE_ANY_ARRAY, TYPE_ANY_ELEMENT   all of these in one row have one type of element
 *     TYPE_ANY                           any value, even null, passed as a record of one field
 *     TYPE_REST                          all the remaining arguments, passed as one record
 *     0                                  in place of the parameters, if there are none
 *
 * The result's type may be joined by `|` to GIVES_NULL, if the function may set its result's null
 * flag, and to TAKES_NULLS, if it is called with null arguments too.
 * IS_RANDOM marks one whose calls need not agree, and READS_SESSION one whose result depends on
 * the connection. One with READS_LOOSE also takes an array that a loop is still filling.
 *
 * The C functions whose names start with `tenon_extra_` are in libtenon-extra.
 *
 * Generated code declares only the functions that it calls, so these lists cost it nothing.
 */
#ifndef TENON_FUNCTIONS_ALL_H
#define TENON_FUNCTIONS_ALL_H

#include "array.h"
#include "boolean.h"
#include "datetime.h"
#include "declared.h"
#include "inet.h"
#include "json.h"
#include "math.h"
#include "number.h"
#include "routine.h"
#include "session.h"
#include "text.h"

/* clang-format off */
#define TENON_FUNCTIONS(X) \
    TENON_ARRAY_FUNCTIONS(X) \
    TENON_BOOLEAN_FUNCTIONS(X) \
    TENON_DATETIME_FUNCTIONS(X) \
    TENON_JSON_FUNCTIONS(X) \
    TENON_DECLARED_FUNCTIONS(X) \
    TENON_ROUTINE_FUNCTIONS(X) \
    TENON_SESSION_FUNCTIONS(X) \
    TENON_ADVISORY_FUNCTIONS(X) \
    TENON_TEXT_FUNCTIONS(X) \
    TENON_DIGEST_FUNCTIONS(X) \
    TENON_NORMAL_FUNCTIONS(X) \
    TENON_REGEX_FUNCTIONS(X) \
    TENON_NUMBER_FUNCTIONS(X) \
    TENON_MATH_FUNCTIONS(X) \
    TENON_INET_FUNCTIONS(X) \
    /* the end of the list */
/* clang-format on */

#endif
