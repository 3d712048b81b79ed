/* The schema's own types in SQL: casts to them, and the constraints of domains. */
#ifndef COMPILER_BIND_DECLARED_H
#define COMPILER_BIND_DECLARED_H

#include "compiler/bind/binder.h"

/* Whether `name` is that of an enum or a domain, which no built-in type hides. */
bool declared_has_type(binder *bind, const char *name);
sql_expr *declared_cast(binder *bind, sql_expr *operand, const char *name,
                        const PgQuery__TypeName *named);

/* The default of the column's domain, or else a null. A view's column has no other default. */
sql_expr *declared_default(binder *bind, const catalog_column *column);
bool declared_has_default(const catalog_column *column);

/* Reports the mistakes in a domain's checks and default. */
void declared_check_domain(binder *from, const catalog_domain *domain);

/* Adds the checks of the columns' domains to the table's. */
void declared_add_checks(binder *from, sql_table *table);

/* A query that fails if the parameter breaks the constraints of a domain. Its text may be NULL. */
sql_text declared_parameter_test(binder *bind, const catalog_column *parameter);

/* `value`, which has the column's type, once it has passed the constraints of its domain. */
sql_expr *declared_constrain(binder *bind, sql_expr *value, const catalog_column *typed);

#endif
