/* How the files of this folder call functions that SQL cannot name. */
#ifndef COMPILER_FUNCTIONS_TIME_CALL_H
#define COMPILER_FUNCTIONS_TIME_CALL_H

#include "compiler/functions/moment.h"
#include "compiler/functions/typing.h"

/* `text` is as table.h describes it. Each use of such a function gives the result's type. */
#define TIME_CODE(called, text)                                                                    \
    {                                                                                              \
        .name = (called), .code = (text)                                                           \
    }

/* NULL if any argument is. */
#define TIME_CALL(function, type, at, ...)                                                         \
    time_call(typing, &(function), type, at, (sql_expr *[]){__VA_ARGS__},                          \
              COUNT_OF(((sql_expr *[]){__VA_ARGS__})))

sql_expr *time_call(const sql_typing *typing, const sql_function *function, data_type type,
                    sql_place at, sql_expr *const *args, size_t count);

/* `value`, or null where it is the number `none`. */
sql_expr *time_null_if(const sql_typing *typing, sql_expr *value, int64_t none);

static inline sql_expr *time_cast(const sql_typing *typing, sql_expr *expr, type_kind kind)
{
    return sql_cast(typing, expr, PLAIN_TYPE(kind), CAST_EXPLICIT, NULL);
}

#endif
