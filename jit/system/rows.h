/* The rows of the tables that compiler/bind/system/tables.sql declares. */
#ifndef JIT_SYSTEM_ROWS_H
#define JIT_SYSTEM_ROWS_H

#include "jit/system/call.h"

#include <tenon/value.h>

typedef struct system_rows {
    system_call *call;
    arena *memory; /* for the texts of cells */
    tenon_value *cells;
    size_t count, capacity; /* of cells, which come from malloc */
    size_t width;
} system_rows;

tenon_function tenon_system_rows;

void system_add_row(system_rows *rows, const tenon_value *cells, size_t count);

#define ADD_ROW(rows, ...)                                                                         \
    system_add_row(rows, (const tenon_value[]){__VA_ARGS__},                                       \
                   sizeof((const tenon_value[]){__VA_ARGS__}) / sizeof(tenon_value))

tenon_value system_numeral(system_rows *rows, int64_t number); /* for a table of texts */

/*
 * Adds rows for what another layer lists. That holds locks or memory meanwhile, so running out of
 * memory must not leave until the listing has ended.
 */
typedef struct system_visitor {
    system_rows *rows;
    void (*add)(system_rows *rows, const void *item);
    const void *item;
    bool has_failed;
} system_visitor;

void system_visit(system_visitor *self, const void *item);
void system_end_visits(const system_visitor *self, tenon_status listed);

/* Adds the rows that describe one object, if any. */
typedef void system_lister(system_rows *rows, const system_object *object);

typedef struct system_table {
    uint32_t oid;
    system_class class;  /* of the objects that it lists, or 0 for all */
    system_lister *list; /* or else: */
    void (*fill)(system_rows *rows);
    bool is_session; /* its rows are not the same for the whole version */
} system_table;

enum { SYSTEM_TABLE_COUNT = 38 };

extern const system_table system_tables[SYSTEM_TABLE_COUNT]; /* any other has no rows */

/* A list of numbers, as the text of an array or of a vector. */
typedef struct system_numbers {
    buffer text;
    bool is_vector;
} system_numbers;

void system_add_number(system_numbers *list, int64_t number);
tenon_value system_numbers_value(system_numbers *list); /* null for an empty array */

uint32_t system_method_oid(const char *name); /* of an index's method, which is NULL for a B-tree */
uint32_t system_language_of(const system_object *routine);

/* activity.c */
void system_fill_clients(system_rows *rows);
void system_fill_statements(system_rows *rows);
void system_fill_cursors(system_rows *rows);
void system_fill_locks(system_rows *rows);
void system_fill_aborts(system_rows *rows);

/* usage.c */
void system_fill_sizes(system_rows *rows);
void system_fill_health(system_rows *rows);
void system_fill_counts(system_rows *rows);

/* relation_rows.c */
system_lister system_list_class, system_list_attributes, system_list_default, system_list_index,
    system_list_constraint, system_list_sequence, system_list_rule;

system_lister system_list_operator, system_list_aggregate; /* built_ins.c */

system_lister system_list_dependencies; /* depend.c */
system_lister system_list_extension;    /* extensions.c */
system_lister system_list_routine;      /* routines.c */
system_lister system_list_trigger;      /* triggers.c */

/* access.c */
system_lister system_list_role, system_list_memberships, system_list_default_acls;
void system_fill_role_settings(system_rows *rows);
void system_fill_databases(system_rows *rows);
tenon_value system_acl_of(const system_rows *rows, const system_object *object, const char *column);

#endif
