/* What is stored: every table, the relations behind the views, and all of their indexes. */
#ifndef COMPILER_PLAN_SCHEMA_H
#define COMPILER_PLAN_SCHEMA_H

#include "compiler/functions/tree.h"

#define PLAN_NONE SIZE_MAX

enum { PLAN_MAX_INDEXES = 64, PLAN_MAX_SOURCES = 64, PLAN_MAX_SERIES_ROWS = 1000 };

typedef struct plan_relation plan_relation;
typedef struct plan_layout plan_layout;

typedef struct plan_key_part {
    size_t column;
    bool descending;
} plan_key_part;

typedef LIST(plan_key_part) plan_key_parts;

typedef struct plan_index {
    const char *name;
    size_t id;
    const plan_relation *relation;
    plan_key_parts parts;
    bool unique;  /* at all times: a deferrable key is not */
    bool partial; /* its first part is its condition, and it has no entries where that is false */
    bool wide;    /* a flagged scan needs it, and so it is likely to be written more than read */
    bool is_private; /* a live query keeps it, and the database does not have it */
    const catalog_index *declared;
    const char *added_for; /* the key or view whose scan it serves, if the planner added it */
} plan_index;

/*
 * An inner join of relations that feeds a view's relation. A view is the sum of its branches, and
 * every shape of view reduces to these and to helper relations.
 */
typedef struct plan_branch {
    sql_sources sources;
    sql_exprs conjuncts;
    sql_exprs guards; /* the conjuncts that have a subquery */
    /* One for each column. For a count or a sum, what is added up if not null; NULL adds nothing.
     */
    sql_exprs values;
    sql_source
        *elements;     /* if not NULL, an unnest or a series: a tuple counts for each of its rows */
    sql_exprs watched; /* a change to one of these reaches the view too, though it adds nothing */
} plan_branch;

typedef LIST(plan_branch *) plan_branches;

/* These three are as in tenon/program.h, with PLAN_NONE for a column that is absent. */
typedef struct plan_collection {
    const plan_index *order;
    size_t value_column, separator_column, distinct_parts;
} plan_collection;

typedef struct plan_extreme {
    size_t column;
    const plan_relation *values;
    bool greatest;
    const plan_collection *collection;
} plan_extreme;

typedef struct plan_ranking {
    const plan_index *order;
    size_t partition_parts;
    uint64_t count;
    size_t rank_column;
    bool is_numbered; /* something reads that column; otherwise it is not maintained */
    /* In a live query, these decide the rows instead of `count`, which is then only a bound. */
    sql_expr *limit, *offset;
} plan_ranking;

typedef struct plan_sequence {
    const plan_relation *relation; /* NULL for one that is declared by itself */
    size_t column;
    const catalog_sequence *declared; /* NULL for that of a hidden row id */
    size_t id;
} plan_sequence;

typedef LIST(plan_sequence) plan_sequences;

/* In the order of tenon_relation_kind, which describes them. */
typedef enum plan_relation_kind {
    RELATION_BASE, /* a table */
    RELATION_ROWS,
    RELATION_GROUPS,
    RELATION_COMMUTING
} plan_relation_kind;

struct plan_relation {
    const char *name;
    size_t id;     /* by which generated code and the runtime know it */
    size_t number; /* of those that were planned with it, it reads only ones with lower numbers */
    plan_relation_kind kind;
    sql_columns columns;
    size_t shown_count;
    LIST(plan_index *) indexes; /* the first is its identity */

    const sql_table *table;
    const plan_layout *layout; /* NULL if it is the natural one for `columns` */

    const catalog_view *view; /* that it serves */
    plan_branches branches;
    LIST(const plan_relation *) inputs; /* that those read, in subqueries too; one may repeat */
    LIST(plan_extreme) extremes;
    plan_ranking *ranking; /* if not NULL, it has no branches */
    sql_query *totals;     /* if it holds a query's groups: a select of their keys and aggregates */
    bool singleton, assertion;
    bool must_be_current; /* something reads it while a statement runs, so it cannot commute */
};

typedef LIST(plan_relation *) plan_relations;

typedef struct plan_schema {
    const sql_schema *bound;
    plan_relations relations; /* the tables as in the catalog, and then each after its inputs */
    sql_query **readings;     /* for each view, a select from its relation */
    plan_sequences sequences;
    size_t id_limit; /* every relation's id is below this */
    bool views_start_filled;
} plan_schema;

/* A schema with its tables and their indexes, but no views yet. */
plan_schema *plan_tables(arena *memory, const sql_schema *bound);

plan_relation *plan_add_relation(arena *memory, plan_schema *schema, const char *name,
                                 plan_relation_kind kind);
plan_index *plan_add_index(arena *memory, plan_relation *relation, const char *name,
                           plan_key_parts parts, bool unique);

bool plan_forbids_index(const plan_relation *relation,
                        const size_list *columns); /* by `index = false` */

/* Adds an index on `columns`, unless one starts with them or a foreign key forbids it. */
void plan_want_index(arena *memory, plan_relation *relation, const size_list *columns,
                     const char *reason);

/* Marks in `set` the computed columns that read a marked one. */
void plan_set_computed(const plan_relation *relation, bool *set);

/* Whether setting the columns that `set` marks, which may be NULL, affects an index or a check. */
bool plan_sets_index(const plan_index *index, const bool *set);
bool plan_sets_check(arena *memory, const plan_relation *relation, sql_expr *check,
                     const bool *set);

/* Marks as numbered each relation whose rank is one of `exprs`. */
void plan_note_ranks(const sql_exprs *exprs);

sql_source *plan_source_of(arena *memory, const plan_relation *relation, const char *alias);
size_t plan_sequence_of(const plan_schema *schema, const plan_relation *relation, size_t column);
size_t plan_column_id(const plan_relation *relation,
                      size_t column); /* in a view's relation, its place */

/* Whether every value of one type is a key of a column of the other, so that a probe is exact. */
bool plan_key_holds(data_type column, data_type value);

static inline data_type plan_part_type(const plan_index *index, size_t part)
{
    return index->relation->columns.items[index->parts.items[part].column].type;
}

static inline bool plan_has_one_row_at_most(const plan_relation *relation)
{
    const plan_ranking *ranking = relation->ranking;

    return relation->singleton || (ranking && !ranking->partition_parts && ranking->count <= 1);
}

static inline bool plan_has_row_id(const plan_relation *table)
{
    return table->table->declared->row_id.is_given;
}

/* Whether it has a declared unique key, which may be deferrable. */
static inline bool plan_is_key(const plan_index *index)
{
    return index->declared && index->declared->kind != INDEX_PLAIN;
}

static inline plan_relation *plan_table(const plan_schema *schema, const catalog_table *table)
{
    return schema->relations.items[CATALOG_PLACE(schema->bound->model->tables, table)];
}

static inline sql_query **plan_reading(const plan_schema *schema, const catalog_view *view)
{
    return &schema->readings[CATALOG_PLACE(schema->bound->model->views, view)];
}

#endif
