/*
 * A PostgreSQL schema, read a statement at a time, and the catalog that comes nearest to it.
 * Whatever is left out or changed on the way gets a note. All of this runs under the arenas'
 * guards.
 */
#ifndef COMPILER_DDL_DDL_H
#define COMPILER_DDL_DDL_H

#include "catalog/model/catalog.h"

#include <stdint.h>

typedef struct ddl_name {
    const char *schema, *name;
} ddl_name;

/* SQL as it was written. */
typedef struct ddl_sql {
    const char *text; /* NULL when absent */
    size_t line;
    string_list path; /* the search path at that line */
} ddl_sql;

/* Something that can be left out by itself. */
typedef struct ddl_part {
    source_file tag; /* first: the catalog's positions point to it, so a mistake finds its part */
    size_t line;
    const char *what; /* as in `index "a"` */
    bool left_out;
    bool holds_data; /* it is a table, and not a temporary one */
} ddl_part;

typedef struct ddl_user_type ddl_user_type;

typedef struct ddl_type {
    data_type held; /* a decimal has no precision until the data gives it one */
    const char *spelling;
    bool is_foreign; /* Tenon has no such type, and holds its text */
    bool is_serial;
    const ddl_user_type *user; /* an enum or a domain */
} ddl_type;

typedef struct ddl_sequence {
    ddl_name name; /* first, for ddl_find_named */
    size_t line;
    int64_t next, step;
    size_t users;
} ddl_sequence;

/* What the rows have shown of a column. The reader of the rows fills it in. */
typedef struct ddl_survey {
    bool has_null;
    int64_t largest;
} ddl_survey;

typedef struct ddl_column {
    const char *name;
    size_t line;
    ddl_type type;
    bool not_null;
    ddl_sql default_value;
    ddl_part default_part;
    ddl_sequence *sequence; /* which makes it an identity */
    int64_t last_id;        /* how far that has gone, if the rows do not show it; else 0 */
    const char *comment;
    ddl_survey survey;
} ddl_column;

typedef enum ddl_item_kind { DDL_KEY, DDL_FOREIGN_KEY, DDL_CHECK } ddl_item_kind;

typedef struct ddl_relation ddl_relation;

typedef struct ddl_item {
    ddl_part part;
    ddl_item_kind kind;
    const char *name; /* or NULL */
    catalog_index_kind key_kind;
    catalog_key_parts parts;
    catalog_foreign_key reference; /* its parent's parts, its actions and `deferred` */
    ddl_name parent;
    ddl_sql sql;               /* a check's condition; for a foreign key, only the path */
    const catalog_name *built; /* its name in the latest catalog, while that lasts */
} ddl_item;

struct ddl_relation {
    ddl_name original; /* first, for ddl_find_named */
    ddl_part part;
    const char *name; /* in Tenon; set by ddl_settle */
    const char *comment;
    LIST(ddl_column *) columns;
    string_list written; /* the names of those and of generated columns, in their order */
    LIST(ddl_item *) items;
    ddl_sql query;                  /* a view's */
    string_list unordered, foreign; /* names of columns that text stands in for */
    ddl_relation *whole;            /* the table that it is a partition of */
    bool has_children;              /* other tables inherit from it */
    size_t serial;                  /* tells it from every other, dropped ones too */
    uint64_t rows; /* counted by their reader; from the first on, the columns are fixed */
};

typedef struct ddl_note {
    size_t line;
    const char *text;
    bool is_loss; /* of a table, a column's data or a row */
} ddl_note;

/* Start from `(ddl_schema){.memory = memory}`. */
typedef struct ddl_schema {
    arena *memory;
    LIST(ddl_relation *) relations;
    LIST(ddl_user_type *) types;
    LIST(ddl_sequence *) sequences;
    LIST(ddl_note) notes;
    string_list path;
    size_t relations_made;
    size_list privilege_lines;
} ddl_schema;

void ddl_remark(ddl_schema *schema, size_t line, const char *format, ...) PRINTF_LIKE(3, 4);
void ddl_remark_loss(ddl_schema *schema, size_t line, const char *format, ...) PRINTF_LIKE(3, 4);
void ddl_leave_out(ddl_schema *schema, ddl_part *part, const char *cause);

/* ---- Reading ---- */

typedef enum ddl_cell_kind {
    CELL_NULL,
    CELL_TEXT,
    CELL_DEFAULT,
    CELL_EXPRESSION, /* SQL that Tenon may be able to compute */
} ddl_cell_kind;

typedef struct ddl_cell {
    ddl_cell_kind kind;
    const char *text;
} ddl_cell;

typedef struct ddl_rows {
    ddl_relation *table;  /* NULL if the rows are left out */
    size_list columns;    /* each field's place in the table; SIZE_MAX for a generated column */
    LIST(ddl_cell) cells; /* an insert's, row after row */
    size_list lines;      /* one for each of those rows */
    char delimiter;       /* a copy's */
    const char *null_text;
} ddl_rows;

typedef enum ddl_outcome {
    DDL_DONE,
    DDL_INCOMPLETE, /* the statement goes on past this `;`, as a function's body may */
    DDL_INSERT,
    DDL_COPY, /* lines of data follow */
} ddl_outcome;

/* Reads the statement that starts on `line`. `rows` lives in `scratch`. */
ddl_outcome ddl_read(ddl_schema *schema, arena *scratch, const char *text, size_t size, size_t line,
                     ddl_rows *rows);

/* What a column that a row omits takes, unless it has a sequence. */
ddl_cell ddl_default_cell(ddl_schema *schema, arena *scratch, const ddl_column *column);

/* Turns the column into text, since Tenon's type does not take the value on `line`. */
void ddl_fall_back_to_text(ddl_schema *schema, const ddl_relation *table, ddl_column *column,
                           size_t line, const char *cause);

/* ---- The result ---- */

/* After the last statement: chooses names and types, and puts the SQL into Tenon's terms. */
void ddl_settle(ddl_schema *schema);

/* All that is not left out, in `memory` and not yet validated. Each position is a ddl_part. */
catalog *ddl_build(const ddl_schema *schema, arena *memory);

/* Writes that catalog, once it is validated, as DSL. */
void ddl_print(const ddl_schema *schema, const catalog *model, buffer *out);

#endif
