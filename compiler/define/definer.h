/* What the files behind define.h share. One that returns false or NULL has reported a mistake. */
#ifndef COMPILER_DEFINE_DEFINER_H
#define COMPILER_DEFINE_DEFINER_H

#include "catalog/model/catalog.h"
#include "compiler/parse/tokens.h"

/* The reading of one statement. */
typedef struct definer {
    arena *memory;
    catalog *model;
    diagnostics *found;
    sql_text sql;
    scanned_text source; /* the same text */
} definer;

/* ---- definer.c. A location is an offset in the statement, or negative for its start. ---- */

void *define_error(definer *in, int location, const char *sqlstate, const char *format, ...)
    PRINTF_LIKE(4, 5);
void *define_refuse(definer *in, int location, const char *construct);
void define_ignore(definer *in, int location, const char *construct); /* with a warning */

catalog_name define_name(const definer *in, const char *text, int location); /* "" is no name */
size_t define_token(definer *in, int location);
sql_text define_text(const definer *in, size_t first_token, size_t end_token);
sql_text define_bracketed(const definer *in, size_t opener); /* without any brackets round it all */

/* These allow no schema but `public`. */
bool define_relation_name(definer *in, const PgQuery__RangeVar *range, catalog_name *name);
bool define_object_name(definer *in, parse_node *const *parts, size_t count, catalog_name *name);

/* The catalog is not yet sorted. These give NULL for an unknown name, and report nothing. */
#define DEFINE_FIND(list, name) define_find((const void *)(list).items, (list).count, name)
void *define_find(const void *declarations, size_t count, const char *name);
bool define_has_relation(const definer *in, const char *name);

/* Refuses any that is not the order of bytes. */
bool define_collation(definer *in, parse_node *const *parts, size_t count, int location);

/* ---- type.c ---- */

/* Gives the column its type, and for a `serial` its identity. */
bool define_column_type(definer *in, const PgQuery__TypeName *named, catalog_column *column);

bool define_enum(definer *in, const PgQuery__CreateEnumStmt *statement);
bool define_alter_enum(definer *in, const PgQuery__AlterEnumStmt *statement);
bool define_domain(definer *in, const PgQuery__CreateDomainStmt *statement);

/* ---- sequence.c ---- */

bool define_sequence_options(definer *in, parse_node *const *options, size_t count,
                             catalog_sequence *sequence);
bool define_sequence(definer *in, const PgQuery__CreateSeqStmt *statement);
bool define_alter_sequence(definer *in, const PgQuery__AlterSeqStmt *statement);

/* ---- table.c ---- */

bool define_column(definer *in, catalog_table *table, const PgQuery__ColumnDef *definition);
bool define_table(definer *in, const PgQuery__CreateStmt *statement);
bool define_alter_table(definer *in, const PgQuery__AlterTableStmt *statement);

/* The expression after `default`, which ends before the location `stop` if that is not negative. */
sql_text define_default(definer *in, const parse_node *value, int stop);

/* ---- constraint.c ---- */

#define CONSTRAINT(name) PG_QUERY__CONSTR_TYPE__CONSTR_##name

/* The bracketed expression of a check or a generated column. */
sql_text define_condition(definer *in, const PgQuery__Constraint *constraint);

/* A key or a check. `column` is the one that it is written on, or NULL. */
bool define_constraint(definer *in, catalog_table *table, const catalog_column *column,
                       const PgQuery__Constraint *constraint);
bool define_index(definer *in, const PgQuery__IndexStmt *statement);

/* ---- view.c ---- */

bool define_view(definer *in, const PgQuery__ViewStmt *statement);
bool define_stored_view(definer *in, const PgQuery__CreateTableAsStmt *statement);
bool define_assertion(definer *in); /* which PostgreSQL's parser refuses */

#endif
