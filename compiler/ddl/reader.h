/* What the files behind ddl.h share. */
#ifndef COMPILER_DDL_READER_H
#define COMPILER_DDL_READER_H

#include "compiler/ddl/ddl.h"
#include "compiler/parse/tokens.h"

#define CONSTRAINT(name) PG_QUERY__CONSTR_TYPE__CONSTR_##name
#define OBJECT(name) PG_QUERY__OBJECT_TYPE__OBJECT_##name

struct ddl_user_type {
    ddl_name name; /* first, for ddl_find_named */
    bool is_enum;
    string_list labels;
    ddl_type base; /* a domain's; the rest too */
    bool not_null;
    ddl_sql default_value;
    LIST(ddl_sql) checks;
};

/* ---- ddl.c ---- */

typedef struct ddl_reader {
    ddl_schema *schema;
    arena *scratch;
    scanned_text source;
    const parse_node *root; /* NULL if the statement does not parse */
    size_t line;
    size_t counted, counted_lines; /* the newlines before an offset that was last asked for */
} ddl_reader;

size_t ddl_line_at(ddl_reader *in, size_t offset);
const char *ddl_keep(const ddl_reader *in, const char *text); /* NULL if it is empty */
ddl_sql ddl_sql_between(ddl_reader *in, size_t first_token, size_t end_token);
void ddl_leave_statement(ddl_reader *in, const char *cause); /* or NULL */

/* ---- loss.c ---- */

/* Whether leaving the statement out would lose a table, a column's data or a row. */
bool ddl_brings_data(ddl_reader *in);

/* ---- name.c ---- */

/* A name's schema is NULL if it has none. */
ddl_name ddl_name_of(parse_node *const *parts, size_t count);
ddl_name ddl_name_of_range(const PgQuery__RangeVar *range);
ddl_name ddl_declare_name(const ddl_reader *in, ddl_name name);
const char *ddl_show_name(arena *memory, ddl_name name);

/* `items` points to pointers to structs that start with their ddl_name. */
void *ddl_find_named(const void *items, size_t count, ddl_name name, const string_list *path);
ddl_relation *ddl_find_relation(const ddl_schema *schema, ddl_name name, const string_list *path);
ddl_relation *ddl_relation_of(const ddl_reader *in, const PgQuery__RangeVar *range);
ddl_relation *ddl_add_relation(ddl_schema *schema, ddl_name name, const char *kind, size_t line);
size_t ddl_find_column(const ddl_relation *table, const char *name); /* or their count */

/* ---- type.c ---- */

ddl_type ddl_resolve_type(const ddl_schema *schema, arena *memory, const PgQuery__TypeName *named,
                          const string_list *path);
bool ddl_is_enum(ddl_type type);
void ddl_create_enum(ddl_reader *in, const PgQuery__CreateEnumStmt *statement);
void ddl_alter_enum(ddl_reader *in, const PgQuery__AlterEnumStmt *statement);
void ddl_create_domain(ddl_reader *in, const PgQuery__CreateDomainStmt *statement);
void ddl_alter_domain(ddl_reader *in, const PgQuery__AlterDomainStmt *statement);

/* ---- sequence.c ---- */

ddl_sequence *ddl_own_sequence(ddl_reader *in, const ddl_relation *table, const ddl_column *column,
                               parse_node *const *options, size_t count);
void ddl_define_sequence(ddl_reader *in, const PgQuery__RangeVar *name, parse_node *const *options,
                         size_t count);
ddl_sequence *ddl_nextval(ddl_reader *in, const parse_node *node); /* NULL if it is no such call */
bool ddl_setval(ddl_reader *in, const PgQuery__FuncCall *call);

/* ---- table.c and constraint.c ---- */

void ddl_create_table(ddl_reader *in, const PgQuery__CreateStmt *statement);
void ddl_alter_table(ddl_reader *in, const PgQuery__AlterTableStmt *statement);

ddl_item *ddl_add_item(ddl_schema *schema, ddl_relation *owner, ddl_item item);
ddl_sql ddl_check_sql(ddl_reader *in, const PgQuery__Constraint *check);
/* The default whose value is `value`, which ends before `stop` at the latest. */
ddl_sql ddl_default_sql(ddl_reader *in, const parse_node *value, size_t stop);
/* `column` is the one that the constraint is written on, or NULL. */
void ddl_add_constraint(ddl_reader *in, ddl_relation *table, const char *column,
                        const PgQuery__Constraint *constraint);
void ddl_create_index(ddl_reader *in, const PgQuery__IndexStmt *statement);

/* ---- rows.c ---- */

ddl_outcome ddl_read_copy(ddl_reader *in, const PgQuery__CopyStmt *statement, ddl_rows *rows);
ddl_outcome ddl_read_insert(ddl_reader *in, const PgQuery__InsertStmt *statement, ddl_rows *rows);

/* The text of a constant, or of an array of them, as a column reads it; else NULL. */
const char *ddl_constant_text(arena *memory, const parse_node *node);

/* ---- translate.c ---- */

typedef enum ddl_sql_role { ROLE_VALUE, ROLE_CHECK, ROLE_VIEW } ddl_sql_role;

/* The SQL in Tenon's terms, or NULL with a `cause`. A value needs no `owner`. */
const char *ddl_translate(const ddl_schema *schema, arena *memory, const ddl_sql *sql,
                          ddl_sql_role role, ddl_relation *owner, const char **cause);

#endif
