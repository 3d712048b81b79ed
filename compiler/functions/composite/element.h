/* What the files of this folder share. */
#ifndef COMPILER_FUNCTIONS_COMPOSITE_ELEMENT_H
#define COMPILER_FUNCTIONS_COMPOSITE_ELEMENT_H

#include "compiler/functions/function.h"

/* An SQL_EACH_ELEMENT or SQL_ANY_ELEMENT, which still lacks its body. */
sql_expr *typing_element_loop(const sql_typing *typing, sql_expr_kind kind, sql_expr *array);

/* Stands for any element of `array` in questions about types. It cannot be evaluated. */
sql_expr *typing_some_element(const sql_typing *typing, const sql_expr *array);

bool typing_common_element(const sql_typing *typing, const sql_exprs *elements,
                           const char *construct, data_type *type);

/* Reports it if the elements of `array` cannot be compared. */
bool typing_check_equality(const sql_typing *typing, sql_place at, const sql_expr *array);

#endif
