/*
 * Bound SQL: every name resolved, every expression typed, every conversion spelt out as a cast.
 * This is all that the planner and the emitter know of SQL.
 */
#ifndef COMPILER_TREE_TREE_H
#define COMPILER_TREE_TREE_H

#include "catalog/access/rules.h"

#include <stdint.h>

typedef struct sql_expr sql_expr;
typedef struct sql_query sql_query;
typedef struct sql_source sql_source;
typedef struct sql_variable sql_variable;
typedef struct sql_procedure sql_procedure;
typedef struct sql_routine sql_routine; /* see routine.h */
typedef struct sql_view sql_view;
typedef struct sql_window sql_window;               /* see window.h */
typedef struct sql_grouping_sets sql_grouping_sets; /* see grouping_sets.h */
typedef struct sql_statement sql_statement;
typedef struct sql_watch sql_watch;   /* see bind/rights.c */
typedef struct sql_origin sql_origin; /* see trace.h */
typedef LIST(sql_expr *) sql_exprs;
typedef LIST(sql_source *) sql_sources;
typedef LIST(sql_variable *) sql_variables;

#define PLAIN_TYPE(of) ((data_type){.kind = (of)})

typedef struct sql_place {
    const sql_text *text;
    size_t offset;
} sql_place;

typedef struct sql_column {
    const char *name;
    data_type type;
    bool nullable;
} sql_column;

typedef LIST(sql_column) sql_columns;

/*
 * A procedure's parameter, a name bound by `let` or `each`, `:row_count`, a statement's `$n`, or a
 * template's literal.
 */
struct sql_variable {
    const char *name;
    data_type type;
    bool nullable;
    bool untyped; /* a `$n` that no use has given a type yet */
    bool is_rows;
    sql_columns fields; /* of a `rows` parameter, without `ordinal` */
    /* Only a template's literal has these: one value that it had, which is good for estimates
     * alone, and the step of the recipe that computes it. */
    const sql_expr *example;
    size_t step;
};

typedef tenon_constant sql_constant;

typedef enum sql_expr_kind {
    SQL_CONSTANT,
    SQL_COLUMN,   /* `source`, `column`; the source may be an enclosing query's */
    SQL_VARIABLE, /* `variable` */
    SQL_CAST,     /* args[0] to `type`; `explicit_cast` cuts long text where assignment fails, or
                     marks a decimal that was written `::numeric` */
    SQL_AND,      /* any number of args */
    SQL_OR,
    SQL_NOT,
    SQL_IS_NULL,
    SQL_COMPARE,  /* args[0] `comparison` args[1]: two numbers that are not floats, two floats,
                     two texts, two timestamps, or two of one other kind */
    SQL_IN_LIST,  /* args[0] equals one of the rest, which share one type comparable with it */
    SQL_CASE,     /* condition, value, …, and always the `else` value; the values have `type` */
    SQL_COALESCE, /* the args have `type` */
    SQL_FUNCTION, /* `function` of args; arithmetic and `like` are functions too */
    SQL_EXISTS,   /* `query` has a row */
    SQL_SCALAR,   /* the one column of `query`'s one row, or null */
    SQL_ANY,      /* args[0], a condition on `source`, holds for some row of it, by SQL's three-
                     valued OR; `source` is a subquery. `in`, `any` and `all` become this. */
    SQL_LET,      /* the last of args, which reads the others as the columns of `source` */
    /* These two loop over the array args[0]. The body is the one of `source`'s values. It reads
     * only that source, whose columns are an element and then the other args. */
    SQL_ANY_ELEMENT,  /* the body holds for some element, by SQL's three-valued OR */
    SQL_EACH_ELEMENT, /* the array of the body's values */
} sql_expr_kind;

typedef enum sql_comparison {
    SQL_EQUAL,
    SQL_NOT_EQUAL,
    SQL_LESS,
    SQL_LESS_EQUAL,
    SQL_GREATER,
    SQL_GREATER_EQUAL,
    SQL_NOT_DISTINCT, /* never null */
} sql_comparison;

typedef struct sql_function sql_function; /* see function.h */

/* Nodes may be shared, so nobody changes one after it is made. */
struct sql_expr {
    sql_expr_kind kind;
    data_type type;
    bool nullable; /* false only if it can never be null, outer joins considered */
    bool untyped;  /* only while binding: see function.h */
    sql_place at;
    sql_exprs args;
    sql_constant constant; /* while binding, read its value through sql_value_of */
    sql_origin *origin;    /* only while binding a template */
    sql_source *source;
    size_t column;
    sql_variable *variable;
    sql_comparison comparison;
    bool explicit_cast;
    bool in_session_zone; /* of a call or a cast; see functions/moment.h */
    const sql_function *function;
    sql_query *query;
    const sql_expr *drawn; /* for a subquery with random values: the node that it copies */
    const struct plan_subquery *plan; /* how `query` runs; only expressions in a plan have it */
};

/* Whether it is a constant, or stands for one in a template. */
static inline bool sql_is_literal(const sql_expr *expr)
{
    return expr->kind == SQL_CONSTANT || (expr->kind == SQL_VARIABLE && expr->variable->example);
}

typedef enum sql_source_kind {
    SOURCE_TABLE,    /* `table` */
    SOURCE_VIEW,     /* `view` */
    SOURCE_SUBQUERY, /* `query`; each use of a `with` name is a subquery of its own */
    SOURCE_VALUES,   /* `values`, row after row, each cast to its column's type */
    SOURCE_SERIES,   /* generate_series over integers; `values` are start, stop and step */
    SOURCE_UNNEST,   /* an element of each of the arrays in `values`, then perhaps their position */
    SOURCE_SYSTEM, /* a table of pg_catalog; its one value is a blob of tenon_values, row by row */
    SOURCE_ROWS,   /* `variable`: its fields, then `ordinal` */
    SOURCE_RETURNED, /* `write`: the rows that a write inside `with` has returned */
    SOURCE_ROW,      /* one row that its owner provides: a group, `excluded`, a checked row */
    SOURCE_LET,      /* the values of the innermost SQL_LET */
    /* Rows that an enclosing operator provides: a recursion's last step, or a window's frame. That
     * operator has one of these as its table. A reader is another, whose one value is the table's
     * one column, so whatever has a reader counts as correlated and is never computed just once. */
    SOURCE_WORKING,
    SOURCE_RELATION, /* `relation`; only the planner makes these */
} sql_source_kind;

/* One appearance of a relation. Its address is its identity. */
struct sql_source {
    sql_source_kind kind;
    const char *alias;
    sql_columns columns;
    sql_place at;
    const catalog_table *table;
    const sql_view *view;
    const catalog_view *plain_view; /* that a subquery stands for, or NULL */
    sql_query *query;
    sql_exprs values;
    sql_variable *variable;
    const sql_statement *write;
    size_t unlisted_count; /* `*` leaves out so many of its last columns */
    struct plan_relation *relation;
    sql_source *through; /* while binding a write: the plain view by which it names this table */
    bool is_with;        /* it is a use of a `with` name */
    bool is_value;   /* its whole row is its one column, as for a function that returns no record */
    bool comes_last; /* it is computed for each row of all the sources before it */
    size_t follows;  /* unless 0, of only so many of those: the ones of its own subquery */
    bool locked;     /* the `lock` of its query, or of one around that, applies to its rows */
    bool padded;     /* in the planner's normal form, the right side of a left join */
    const char *schema; /* of a table or view that is named without an alias; or NULL */
    sql_watch *watch;   /* of a table or view whose privileges matter */
};

typedef enum sql_join_kind { JOIN_INNER, JOIN_LEFT, JOIN_FULL } sql_join_kind;

/* A source, or a join of two. A right join is a left join turned round. */
typedef struct sql_from {
    sql_source *source;
    sql_join_kind join;
    struct sql_from *left, *right;
    sql_expr *on; /* NULL for a cross join */
} sql_from;

typedef struct sql_order {
    sql_expr *key;
    bool descending, nulls_first;
} sql_order;

typedef LIST(sql_order) sql_orders;

typedef enum sql_aggregate_kind {
    AGGREGATE_COUNT,
    AGGREGATE_SUM,
    AGGREGATE_AVG,
    AGGREGATE_MIN, /* bool_and too */
    AGGREGATE_MAX, /* bool_or too */
    AGGREGATE_BIT_AND,
    AGGREGATE_BIT_OR,
    AGGREGATE_BIT_XOR,
    AGGREGATE_MOMENTS, /* of one double or two, as a blob that statistics are read from */
    AGGREGATE_ARRAY,   /* it takes nulls too */
    AGGREGATE_STRING,
} sql_aggregate_kind;

static inline bool sql_aggregate_is_extreme(sql_aggregate_kind kind)
{
    return kind == AGGREGATE_MIN || kind == AGGREGATE_MAX;
}

/* Whether its result has every value, so that they wait in order until the last row has come. */
static inline bool sql_aggregate_collects(sql_aggregate_kind kind)
{
    return kind == AGGREGATE_STRING || kind == AGGREGATE_ARRAY;
}

/* Whether its values go into a small state, from which none can be taken out again. */
static inline bool sql_aggregate_folds(sql_aggregate_kind kind)
{
    return kind >= AGGREGATE_BIT_AND && kind <= AGGREGATE_MOMENTS;
}

/* Except in array_agg, `filter (where c)` is folded into the argument, as `case when c then … end`.
 */
typedef struct sql_aggregate {
    sql_aggregate_kind kind;
    sql_expr *argument; /* NULL for count(*) */
    bool distinct;
    data_type type;
    union { /* a second value from each row, so a walk need visit only `separator` */
        sql_expr *separator; /* of string_agg; or the second argument of moments, or NULL */
        sql_expr *filter;    /* of array_agg; or NULL */
    };
    sql_orders order;
} sql_aggregate;

typedef enum sql_query_kind {
    QUERY_SELECT,
    QUERY_UNION_ALL,
    QUERY_INTERSECT_ALL,
    QUERY_EXCEPT_ALL,
    QUERY_INTERSECT,
    QUERY_EXCEPT,
    QUERY_RECURSIVE, /* `left`, and then `right` again and again, which reads the table `working` */
    QUERY_RECURSIVE_ALL,
    QUERY_WINDOW, /* these two have only a `left`, whose columns come first among their own */
    QUERY_GROUPING_SETS,
} sql_query_kind;

typedef enum sql_row_lock { ROW_LOCK_NONE, ROW_LOCK_SHARE, ROW_LOCK_UPDATE } sql_row_lock;
typedef enum sql_lock_wait { LOCK_WAIT, LOCK_NOWAIT, LOCK_SKIP } sql_lock_wait;

/*
 * A set operation has none of the fields from `from` on, and its sides have exactly its types.
 * To order or limit one, a select reads it as a subquery. `union` is `distinct` over `union all`,
 * and `distinct` is a grouped select over a subquery, with every column a key.
 */
struct sql_query {
    sql_query_kind kind;
    sql_place at;
    sql_columns columns;
    sql_query *left, *right;
    sql_source *working;
    sql_window *window;
    const sql_grouping_sets *sets;
    const void *sample; /* if not NULL, all queries that have it read one set of random rows */
    const void *shared; /* if not NULL, all that have it give the same rows, and may share them */

    sql_from *from; /* or NULL */
    sql_expr *where;
    /* If grouped, the row of keys and then aggregates, which is all of this query that `having`,
     * `outputs` and `order` can read. */
    sql_source *group;
    sql_exprs keys;
    LIST(sql_aggregate) aggregates;
    sql_expr *having;
    sql_exprs outputs;
    sql_orders order;
    size_t
        distinct_on; /* if not 0, only the first row stays of those equal on so many of `order` */
    sql_expr *limit, *offset; /* bigint, or NULL */
    bool with_ties;           /* rows that equal the last on all of `order` pass the limit too */
    sql_row_lock lock;
    sql_lock_wait lock_wait;
};

/* Whether the order of a select decides which rows it has. */
static inline bool sql_takes_first_rows(const sql_query *query)
{
    return query->limit || query->offset || query->distinct_on;
}

/* `value` has the column's type. NULL stands for the column's default or next identity value. */
typedef struct sql_assignment {
    size_t column;
    sql_expr *value;
} sql_assignment;

typedef LIST(sql_assignment) sql_assignments;

typedef struct sql_on_conflict {
    LIST(const catalog_index *) keys; /* whose conflicts it takes */
    sql_source *excluded;
    sql_source *outcome; /* for `returning`: its one column is 0 if the row was inserted, or 1 */
    sql_assignments set; /* empty for `do nothing`; reads the target's row and `excluded` */
    sql_expr *where;
} sql_on_conflict;

/* One argument of a call, in its parameter's type. */
typedef struct sql_argument {
    sql_expr *value;
    sql_query *rows; /* for a `rows` parameter: yields its fields; NULL for no rows */
} sql_argument;

typedef enum sql_statement_kind {
    STATEMENT_SELECT,
    STATEMENT_INSERT,
    STATEMENT_UPDATE,
    STATEMENT_DELETE,
    STATEMENT_MERGE,
    STATEMENT_TRUNCATE,
    STATEMENT_CALL,
} sql_statement_kind;

typedef LIST(sql_statement *) sql_statements;

/* A `when` of a merge. Both parts read the merge's `from` and, if `matched`, its target. */
typedef struct sql_merge_clause {
    bool matched;
    sql_expr *condition;   /* or NULL */
    sql_statement *action; /* a write of one row, or NULL for `do nothing` */
} sql_merge_clause;

struct sql_statement {
    sql_statement_kind kind;
    const sql_text *text;
    bool locks_rows; /* one of its queries does, or changes a sequence */
    bool nests;      /* it calls a volatile function that runs statements of its own */
    bool returns_rows;
    sql_columns columns; /* of those rows */

    sql_query *query;   /* a select, or an insert's rows */
    sql_source *target; /* the table written */
    /* If not NULL, the target is a subquery of this view instead, whose triggers take its rows. */
    const sql_view *instead;
    /* An insert has one for every column, reading `input`; an update, one for each that it sets. */
    sql_assignments set;
    sql_source *input; /* a SOURCE_ROW: each row of an insert's `query` */
    sql_on_conflict *on_conflict;
    sql_from *from; /* `update … from`, `delete … using`; without the target */
    sql_expr *where;
    sql_exprs returning; /* reads the target's new row (for a delete, the old) and `from` */
    /* After those, `returning` has a condition for each of these, which the new row must meet. */
    string_list checked_views;
    sql_sources truncated; /* with the tables that `cascade` adds */
    bool restarts_identities;

    /* A merge joins `from` with its target on `where`. */
    LIST(sql_merge_clause) clauses;

    /* If it has writes inside `with`: those and itself, in the order in which they run. */
    sql_statements parts;
    sql_statements reads; /* the writes whose rows it reads */
    const char *name;     /* of a write inside `with` */
    bool is_read;         /* by another part */

    const sql_procedure *procedure;
    LIST(sql_argument) arguments;

    access_demands demands; /* of a whole statement */
};

/* Whether it writes rows itself, and not only through a procedure. */
static inline bool sql_is_write(const sql_statement *statement)
{
    return statement->parts.count ||
           (statement->kind != STATEMENT_SELECT && statement->kind != STATEMENT_CALL);
}

typedef struct sql_step sql_step;
typedef LIST(sql_step *) sql_steps;

/* A STEP_LOOP gives `counter` each value from `first` to `last`, unless a jump ends it early. */
typedef struct sql_count {
    sql_variable *counter;
    sql_expr *first, *last;
} sql_count;

/*
 * The one procedural form, to which the DSL's steps and the bodies of routines are both lowered.
 *
 *   RUN, RESULT   `statement`
 *   LET, EACH     `statement`; `values` read its `row`, and go to `variables`. EACH has a `body`.
 *   SET           `values` are computed, and then the first of them go to `variables`
 *   FAIL          its one value raises an error
 *   YIELD         its one value joins the set that is the result
 *   WHEN          `condition`, `body`, `otherwise`
 *   LOOP          `body`, until a jump leaves it
 *   BLOCK         `body`. An error with one of the `sqlstates` undoes that, goes to its one
 *                 variable, and runs `otherwise`.
 *   LEAVE, REPEAT jump to the end of `target`, or of its iteration
 */
struct sql_step {
    catalog_step_kind kind;
    const sql_text *text;
    const char *place; /* in a routine, for an error's context: "line 3 at RAISE"; or NULL */
    sql_statement *statement;
    bool implicit;               /* the binder adds it, and it leaves `row_count` as it is */
    bool locks;                  /* its expressions lock rows or change a sequence */
    bool keeps_first, needs_row; /* a LET drops later rows, or fails without one */
    bool clears;                 /* an EACH without rows makes its variables null */
    sql_variables variables;
    sql_source *row;
    sql_exprs values;
    sql_expr *condition;
    sql_steps body, otherwise;
    const sql_step *target;
    const char *sqlstates; /* each with a space after it, and "*" for any */
    const sql_count *counted;
    access_demands demands; /* a SET of nothing checks these, for the steps that follow it */
};

/* Where the caller of a trigger function puts its rows. Each list has a variable for each column.
 */
typedef struct sql_trigger_rows {
    sql_variables new_fields, old_fields;
    sql_variable *new_table, *old_table; /* or NULL */
    sql_variable *skips;                 /* afterwards, whether it has returned null */
} sql_trigger_rows;

/* A procedure of the DSL, which is `declared`, or else the body of a `routine`. */
struct sql_procedure {
    const catalog_procedure *declared;
    sql_variables parameters;
    sql_variables locals; /* all that its steps bind; each starts as null */
    sql_variable *row_count;
    sql_steps steps;
    bool writes; /* or locks rows, in any step, itself or through a `call` */
    bool nests;  /* a procedure calls a routine that does; a routine's statements are steps */
    bool returns_rows;
    sql_columns result; /* a `result` step's `values` cast its `row` to these types */
    access_demands demands;

    const sql_routine *routine;
    const char *title; /* in an error's context; or NULL */
    sql_variable *outcome;
    bool has_statements, is_late; /* the second if any of them is left to the JIT */
    /* Only for a trigger. The arrays say of each column whether it is read, or may be changed. */
    sql_trigger_rows *trigger;
    bool *reads_new, *reads_old, *sets;
    bool may_skip;
};

typedef struct sql_trigger {
    const catalog_trigger *declared;
    sql_expr *when;                /* or NULL */
    sql_source *old_row, *new_row; /* which that reads */
    bool nests;                    /* as in a statement, because of `when` */
} sql_trigger;

typedef LIST(const sql_trigger *) sql_triggers; /* in the order in which they fire */

struct sql_view {
    const catalog_view *declared;
    sql_query *
        query; /* deterministic, without variables or locks; see bind/group/ties.c for its orders */
    access_demands demands;
    sql_triggers triggers;
};

/* A column that writes compute: a generated one, or a hidden one for an index
 * (bind/table/computed.c). */
typedef struct sql_computed {
    size_t column;
    sql_expr *value;
    size_list inputs;   /* the columns that `value` reads */
    sql_expr *is_right; /* whether a stored row has that value */
    /* Only for a hidden one: */
    sql_expr *written; /* the index's expression or condition */
    size_t condition;  /* the column of the index's condition, perhaps this one; or SIZE_MAX */
} sql_computed;

typedef struct sql_table {
    const catalog_table *declared;
    sql_source
        *row; /* a SOURCE_ROW of all stored columns, which the checks read; any may be null */
    LIST(sql_computed) computed; /* each after those that it reads, so the hidden ones are last */
    sql_exprs checks;            /* those of its columns' domains, and then its own */
    string_list check_names;
    string_list check_domains; /* for each check, the domain of its column; or NULL for its own */
    size_list unproven;        /* the places of the checks that are `not valid` */
    sql_exprs indexed_with_constants, compared_with_constants; /* its part of the schema's */
    sql_exprs defaults; /* one for each column, in its type; NULL for an identity */
    access_demands demands, *default_demands; /* of its checks and the like, and of each default */
    sql_triggers triggers;
} sql_table;

/* The lists follow the catalog's. No view reads itself and no procedure calls itself. */
typedef struct sql_schema {
    const catalog *model;
    LIST(sql_table *) tables;
    LIST(sql_view *) views;
    LIST(const sql_view *) plain_views; /* only to describe them: each use is bound afresh */
    LIST(sql_procedure *) procedures;
    struct schema_binder *calls;          /* if not NULL, a procedure is NULL until its first use */
    LIST(const sql_function *) functions; /* its own C functions that SQL can name */
    /* The parts of indexes that a query matches only if its literals have the right values: */
    sql_exprs indexed_with_constants, compared_with_constants;
    bool is_ahead; /* its code is compiled ahead of time, and so cannot read the system catalogs */
} sql_schema;

static inline sql_table *sql_table_of(const sql_schema *schema, const catalog_table *declared)
{
    return schema->tables.items[CATALOG_PLACE(schema->model->tables, declared)];
}

static inline size_t sql_procedure_place(const sql_schema *schema, const sql_procedure *procedure)
{
    return CATALOG_PLACE(schema->model->procedures, procedure->declared);
}

#endif
