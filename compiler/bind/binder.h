/*
 * What the binder's files share. A function that can fail reports its mistake, and returns NULL or
 * false; so a statement reports its first mistake alone.
 */
#ifndef COMPILER_BIND_BINDER_H
#define COMPILER_BIND_BINDER_H

#include "compiler/functions/expression_map.h"
#include "compiler/functions/tree.h"
#include "compiler/functions/typing.h"
#include "compiler/parse/names.h"
#include "compiler/parse/parse.h"
#include "compiler/parse/path.h"

/* What the text is, which decides what it may hold. */
typedef enum binder_purpose {
    BIND_STATEMENT,
    BIND_STEP,
    BIND_VIEW,
    BIND_CHECK,
    BIND_DEFAULT,
} binder_purpose;

typedef struct schema_binder schema_binder;
typedef struct select_windows select_windows;
typedef struct select_sets select_sets;
typedef struct with_recursion with_recursion;

/* What one view on a view, or one call, counts towards the binder's depth. */
enum { DECLARATION_DEPTH = 2 };

enum { MET_ROUTINE = 1, MET_CATALOG = 2 }; /* a call of one; a reading of the system's */

/* The binding of one text. */
typedef struct binder {
    arena *memory;
    diagnostics *found;
    sql_typing typing;
    sql_trace *trace; /* NULL except for a template */ /* with the same two */
    const sql_schema *schema;
    schema_binder *pending; /* while the schema is being bound; else NULL */
    binder_purpose purpose;
    bool is_sent;         /* the text is a statement, and not SQL that the catalog holds */
    bool is_plain_view;   /* the text is one, which is bound for its user's purpose */
    bool is_live;         /* the statement is a query that is to be maintained as a view is */
    const char *computes; /* what the text is for, if it is bound as a check or a default is */
    size_t depth;
    struct {
        access_demands *demands;    /* NULL if they do not matter */
        const char *as;             /* as in each of those */
    } rights;                       /* see rights.h */
    bool is_for_temporary;          /* the text is the default of a temporary table's column */
    const catalog_table *refreshed; /* the materialized view that the text may write */

    sql_variables *parameters;      /* a statement's `$n` */
    sql_exprs untyped_uses;         /* of those, made before a later use decides the type */
    const sql_procedure *procedure; /* a step's */
    sql_variables variables;        /* the `:name`s in scope, innermost last */
    bool variables_unknown;         /* an earlier step failed, so a missing name is not reported */

    struct routine_locals *locals; /* the variables of the routine whose text this is; or NULL */
    unsigned *met;                 /* collects MET_ flags, also from the texts inside it; or NULL */
    size_t inlined;                /* how many bodies of routines it is inside */
    LIST(const parse_node *) receivers; /* the arguments of a `call` that take its outputs */

    /* Set by binder_parse. */
    const sql_text *text;
    size_t shift;
    sql_place last; /* stands in for a node that has no place */
    size_t expression_depth;
    size_t work_left; /* stops `with` and shared operands from growing a short text without end */
    bool locks_rows;
    bool nests; /* as in a sql_statement */
    bool has_grouping_sets;
    size_t with_depth;   /* how many queries of `with` names are being bound */
    size_t random_calls; /* bound so far, except those in samples (see draw.c) */
    sql_exprs draws;     /* the random operands of the expressions being bound */

    parse_node *const *array_order; /* of the `array(select …)` being bound, which a view keeps */

    /* Set by bind_open_statement. */
    const PgQuery__WithClause *outermost_with; /* which alone may have writes */
    sql_statements writes;                     /* those, as they are written */
    sql_statement *statement;                  /* the one of them being bound, or the whole */
} binder;

static inline bool binder_is_for_view(const binder *bind)
{
    return bind->purpose == BIND_VIEW || bind->is_live;
}

/* ---- binder.c ---- */

/* Takes the place of binder_parse for a text that is not SQL. */
void binder_begin(binder *bind, const sql_text *text);
const parse_node *binder_parse(binder *bind, const sql_text *text, parse_goal goal);
sql_place binder_place(binder *bind, int location);
sql_place binder_place_of(binder *bind, const parse_node *node);

/* These return NULL, for the caller to return in turn. */
#define binder_error(bind, ...) typing_error(&(bind)->typing, __VA_ARGS__)
void *binder_unsupported(binder *bind, sql_place at, const char *construct);
void *binder_unsupported_node(binder *bind, const parse_node *node);
/* These add to the latest error. */
void *binder_hint(binder *bind, const char *hint);
void *binder_suggest(binder *bind, const char *name, const string_list *known);

bool binder_spend(binder *bind, size_t work);
/* Counts one level of recursion, which the caller takes back with `bind->depth--`. */
bool binder_descend(binder *bind);

sql_expr *binder_column(binder *bind, sql_source *source, size_t column, sql_place at);
sql_source *binder_source(binder *bind, sql_source_kind kind, const char *alias, sql_place at);
sql_exprs binder_list(binder *bind, sql_expr *first, sql_expr *second); /* of these two */
sql_expr *binder_not(binder *bind, sql_place at, sql_expr *operand);
/* SQL_AND or SQL_OR, with args of the same kind merged in. */
sql_expr *binder_connect(binder *bind, sql_place at, sql_expr_kind kind, const sql_exprs *args);

/* ---- lookup.c. A name without a schema has "" for one. ---- */

const char *binder_search_path(const binder *bind);
string_list binder_candidates(binder *bind, const char *schema, const char *word);
sql_relation binder_find_relation(binder *bind, const char *schema, const char *word);

bool binder_check_database(binder *bind, sql_place at, const char *database);
bool binder_check_schema(binder *bind, sql_place at, const char *schema);
const char *binder_schema_of(binder *bind, sql_place at, parse_node *const *parts, size_t count);

/* The last part of the name of something that is built in, such as a function. */
const char *binder_plain_name(binder *bind, sql_place at, parse_node *const *parts, size_t count);

/* The catalog name of an enum, a domain or a table, or else what may be a built-in type. */
const char *binder_type_name(binder *bind, sql_place at, const PgQuery__TypeName *named);

bool path_is_function(const binder *bind, const char *name);
sql_expr *bind_path_function(binder *bind, sql_place at, const char *name, const sql_exprs *args);

/* ---- rewrite.c ---- */

typedef struct rewriter rewriter;

struct rewriter {
    binder *bind;
    /* Returns what replaces `expr`, or NULL to look inside it. Sets `stopped` to end the walk. */
    sql_expr *(*visit)(rewriter *self, sql_expr *expr);
    void *context;
    bool stopped;
};

/* Copies the nodes above a replacement, and changes subqueries in place. */
sql_expr *rewrite_expression(rewriter *self, sql_expr *expr);
void rewrite_list(rewriter *self, sql_exprs *list);
void rewrite_order(rewriter *self, sql_orders *orders);
/* A column of one of `sources` that `expr` or its subqueries read, or NULL. */
const sql_expr *rewrite_find_column(binder *bind, sql_expr *expr, const sql_sources *sources);

/* ---- scope.c ---- */

typedef struct named_value {
    const char *name;
    sql_expr *value;
} named_value;

typedef LIST(named_value) named_values;

typedef struct named_relation {
    const char *alias;
    named_values columns;
    sql_source *source; /* NULL for a join */
    bool is_padded;     /* by an outer join */
} named_relation;

/* What a from clause, or a part of one, puts in scope. */
typedef struct name_space {
    LIST(named_relation) relations; /* for qualified names */
    named_values columns;           /* for bare names and `*` */
    sql_sources sources;
} name_space;

/* An expression in a select list or in `returning`. */
typedef struct output {
    const char *name;
    const parse_node *node; /* NULL if a `*` gave it */
    sql_expr *value;        /* once bound */
} output;

typedef LIST(output) output_list;

/* One level of names: a query's, a join condition's, or one `with` name. */
typedef struct scope {
    struct scope *outer;
    name_space names;
    name_space siblings;   /* the from items met so far, which only `lateral` ones may read */
    struct scope *lateral; /* in which such an item is bound */
    const char *clause;    /* the clause being bound, if it allows no aggregates */

    sql_query *query;       /* that collects aggregates */
    sql_source *aggregates; /* stands for their values until the group's keys are all known */
    /* The positions of the query's keys, and of its aggregates by kind, `distinct` and argument. */
    expression_map key_positions, aggregate_positions[AGGREGATE_STRING + 1][2];
    select_windows *windows; /* NULL until the query has one */
    select_sets *grouping;   /* NULL unless it has several grouping sets */
    bool sorts;              /* a sort key is being bound, which may repeat an output */
    /* The set-returning functions in the select list: see composite/output.c. */
    bool allows_sets;
    sql_sources sets;
    size_t sets_joined, set_calls;

    const PgQuery__CommonTableExpr *with;
    sql_query *with_used;      /* its first use */
    with_recursion *recursion; /* under `with recursive` */
    sql_statement *with_write;

    const sql_statement *insert; /* whose `returning` is being bound */
} scope;

scope *scope_open(binder *bind, scope *outer);
scope *scope_beside(binder *bind, scope *outer, const name_space *names); /* for `lateral` */
name_space scope_names_of(binder *bind, sql_source *source);
bool scope_merge(binder *bind, sql_place at, name_space *into, const name_space *from);
void scope_pad(binder *bind, name_space *names); /* as the null-padded side of an outer join */

/* How many of `columns` are called `name`, and the last of them. */
size_t scope_match(const named_values *columns, const char *name, const named_value **match);
sql_expr *bind_column(binder *bind, scope *in, const PgQuery__ColumnRef *reference);
/* The declared spelling of a column's name. It reports nothing. */
const char *scope_column_name(scope *in, const PgQuery__ColumnRef *reference);
bool scope_expand_star(binder *bind, scope *in, const PgQuery__ColumnRef *star, output_list *list);

sql_variable *scope_find_variable(const sql_variables *variables, const char *name);
sql_variable *bind_variable(binder *bind, const PgQuery__ParamRef *reference);

/* ---- expression.c, predicate.c ---- */

sql_expr *bind_expression(binder *bind, scope *in, const parse_node *node); /* maybe untyped */
bool bind_expressions(binder *bind, scope *in, parse_node *const *nodes, size_t count,
                      sql_exprs *list);
const char *value_function_name(binder *bind, const PgQuery__SQLValueFunction *node);
/* bind_expression, for a value whose one use is to be assigned to a column or a parameter. */
sql_expr *bind_assigned(binder *bind, scope *in, const parse_node *node);
/* In a clause, such as "WHERE", that allows no aggregates. */
sql_expr *bind_clause(binder *bind, scope *in, const parse_node *node, const char *clause);
sql_expr *bind_condition(binder *bind, scope *in, const parse_node *node, const char *clause);

sql_expr *bind_operator(binder *bind, scope *in, const PgQuery__AExpr *node);
sql_expr *bind_null_test(binder *bind, scope *in, const PgQuery__NullTest *node);
sql_expr *bind_boolean_test(binder *bind, scope *in, const PgQuery__BooleanTest *node);
sql_expr *bind_sublink(binder *bind, scope *in, const PgQuery__SubLink *node);
/* The fields of `(a, b)` or `(select a, b …)`; anything else is a row of one. */
bool bind_row(binder *bind, scope *in, const parse_node *node, sql_exprs *fields);

/* ---- arguments.c ---- */

/* In the order of the function's parameters, with any defaults. */
bool bind_arguments(binder *bind, scope *in, sql_place at, const char *name,
                    parse_node *const *nodes, size_t count, sql_exprs *args);
/* `name(…, variadic array)` calls the row of the table that is named "variadic NAME". */
sql_expr *bind_variadic_call(binder *bind, scope *in, const PgQuery__FuncCall *call,
                             const char *name);

/* ---- draw.c; `random_calls` is the binder's count before the construct was bound ---- */

/* Takes the binder's draws from `first` on, which are `expr`'s operands, and leaves the result. */
sql_expr *draw_operands_once(binder *bind, sql_expr *expr, size_t first);
/* Makes `query` a sample if it is random and reads no enclosing row. `written` is its parse node.
 */
void draw_rows_once(binder *bind, scope *in, size_t random_calls, sql_query *query,
                    const void *written);
/* For what will be computed twice: refuses random values outside samples. */
bool draw_may_repeat(binder *bind, size_t random_calls, sql_place at, const char *where);

/* ---- group.c ---- */

bool group_is_aggregate(const char *name);
void group_suggest_aggregate(binder *bind, const char *name);
/* The innermost of `in` and the scopes around it whose rows or aggregates `expr` reads, or NULL. */
scope *group_innermost_read(binder *bind, scope *in, sql_expr *expr);
sql_expr *bind_aggregate(binder *bind, scope *in, const PgQuery__FuncCall *call, const char *name);
bool bind_group_keys(binder *bind, scope *in, const PgQuery__SelectStmt *select,
                     output_list *outputs);
/* Adds the keys of one item of `group by`, and their positions to `positions` if not NULL. */
bool group_bind_key(binder *bind, scope *in, const parse_node *item, output_list *outputs,
                    size_list *positions);
size_t group_add_key(binder *bind, scope *in, sql_expr *key); /* returns its position */
/* Makes the query's outputs, `having` and order read its group. */
bool group_finish(binder *bind, scope *in);
sql_query *group_distinct(binder *bind, sql_query *query);

/* ---- grouping_sets.c ---- */

bool grouping_sets_are_written(const PgQuery__SelectStmt *select);
bool bind_grouping_sets(binder *bind, scope *in, const PgQuery__SelectStmt *select,
                        output_list *outputs);
sql_expr *bind_grouping(binder *bind, scope *in, const PgQuery__GroupingFunc *call);
bool grouping_sets_all_have(const scope *in, size_t key);
/* `expr`, made nullable if it is a key that some grouping set lacks. */
sql_expr *grouping_sets_pad(binder *bind, const scope *in, sql_expr *expr);
bool grouping_sets_finish(binder *bind, scope *in); /* after group_finish */

/* ---- window/ ---- */

bool bind_window_clause(binder *bind, scope *in, const PgQuery__SelectStmt *select);
bool window_takes_call(const binder *bind, const PgQuery__FuncCall *call, const char *name);
sql_expr *bind_window_call(binder *bind, scope *in, const PgQuery__FuncCall *call,
                           const char *name);
sql_expr *window_add_aggregate(binder *bind, scope *in, const PgQuery__FuncCall *call,
                               sql_aggregate aggregate, const char *name);
bool windows_are_used(const scope *in);
/* Adds the windows' expressions to the query's outputs, so that group_finish rewrites them too. */
bool windows_lend(binder *bind, scope *in);
/* Takes those back, and moves all that comes before the windows into a subquery. */
bool windows_finish(binder *bind, scope *in);

/* ---- recursion/: `level` has a name of a `with` ---- */

void recursion_declare(binder *bind, scope *names, const scope *outer); /* the levels between */
scope *recursion_names(const scope *level); /* those that its query sees, under any `with` */
sql_query *recursion_bind(binder *bind, const scope *level);
bool recursion_is_open(const scope *level); /* its query is being bound, so a use reads itself */
sql_source *recursion_read(binder *bind, const scope *level, sql_place at);

/* ---- output.c ---- */

const char *output_name(binder *bind, scope *in, const parse_node *node); /* `in` may be NULL */
bool output_is_star(const parse_node *node);
bool outputs_expand(binder *bind, scope *in, parse_node *const *targets, size_t count,
                    output_list *list);
/* Finds the output that an item of `group by` or `order by` names; NULL if it is an expression. */
bool outputs_find(binder *bind, scope *in, output_list *list, const parse_node *item,
                  const char *clause, output **found);
sql_expr *output_value(binder *bind, scope *in, output *item);

/* ---- from.c, source.c ---- */

/* Adds the items to the scope's names, and their cross join to `*from`. */
bool bind_from(binder *bind, scope *in, parse_node *const *items, size_t count, sql_from **from);
sql_source *bind_source(binder *bind, scope *in, const parse_node *node);
sql_source *bind_target_table(binder *bind, const PgQuery__RangeVar *name);
sql_source *bind_target_view(binder *bind, const PgQuery__RangeVar *name, sql_relation named);
sql_source *source_of_table(binder *bind, const catalog_table *table, sql_place at);
sql_source *source_of_query(binder *bind, sql_query *query, const char *alias);
sql_source *source_of_plain_view(binder *bind, const catalog_view *declared, sql_place at);
sql_source *source_of_rows(binder *bind, sql_variable *rows, sql_place at);
sql_source *source_of_columns(binder *bind, const sql_columns *columns, const char *alias,
                              sql_place at);                           /* a SOURCE_ROW */
sql_from *from_cross(binder *bind, sql_from *left, sql_source *right); /* `left` may be NULL */

/* The scope of a `with` clause, which may be NULL. Closing it checks the names left unused. */
scope *with_open(binder *bind, scope *outer, const PgQuery__WithClause *with);
bool with_close(binder *bind, scope *inner, const scope *outer);

/* ---- write/view.c. A `target` is a table, which may be written `through` a plain view. ---- */

/* The statement's kind is set. The target is a view if that has triggers to take the write. */
sql_source *bind_write_target(binder *bind, const PgQuery__RangeVar *name, sql_statement *made);
bool view_checks_writes(binder *bind, const sql_source *view); /* false if it should and cannot */
sql_source *view_or_table(const sql_source *target);           /* whichever the statement names */
/* Turns a column of that into one of the table, and demands the privileges on each view's. */
bool view_map_column(binder *bind, const sql_source *target, sql_place at, unsigned privileges,
                     size_t *column);
/* Whether an insert takes the default of the column's domain, and passes over the table's own. */
bool view_has_default(const sql_source *target, size_t column);
void view_demand(const sql_source *target, unsigned privileges);
sql_expr *view_unfold(binder *bind, const sql_source *target, sql_expr *expr);
bool view_finish_write(binder *bind, sql_statement *made);

/* ---- table/trigger.c ---- */

/* `table` is NULL for those of a view. */
sql_triggers bind_triggers(binder *bind, const catalog_table *table, const sql_columns *columns,
                           const catalog_triggers *declared);

/* ---- write/instead.c ---- */

/* The source as a view whose `instead of` triggers take such a write; or NULL. */
const sql_view *instead_view(const binder *bind, const sql_source *source, sql_statement_kind kind);
void instead_make_target(binder *bind, sql_source *view, sql_statement *made);

/* ---- with_write.c ---- */

bool with_is_write(const PgQuery__CommonTableExpr *named);
bool with_bind_writes(binder *bind, const PgQuery__WithClause *with, scope *inner);
sql_source *source_of_write(binder *bind, scope *level, sql_place at);
void with_order_writes(binder *bind, sql_statement *whole); /* sets its `parts` */

/* ---- query.c, select.c ---- */

/* The outputs of an open query may be untyped, until query_settle or query_cast types them. */
sql_query *bind_open_query(binder *bind, scope *outer, const PgQuery__SelectStmt *select);
sql_query *bind_query(binder *bind, scope *outer, const parse_node *node);
sql_query *query_settle(binder *bind, sql_query *query);
sql_query *query_cast(binder *bind, sql_query *query, const sql_columns *columns);
sql_expr *binder_assign(binder *bind, sql_expr *value, const sql_column *column);
sql_expr *query_output(binder *bind, sql_query *query, size_t column); /* for its type */
bool query_always_has_a_row(const sql_query *query);
sql_query *query_create(binder *bind, sql_place at);
bool query_set_output(sql_query *query, size_t column, sql_expr *value); /* false for NULL */
/* `cells` are at least one row of `columns`, whose names and types it takes. */
sql_query *query_of_values(binder *bind, sql_place at, const sql_columns *columns,
                           const sql_exprs *cells);
/* Row after row, with each `*` expanded. */
bool values_list_cells(binder *bind, scope *in, const PgQuery__SelectStmt *select,
                       output_list *cells, size_t *width);

/* A plain select or, given a `body` of values or a set operation, the clauses after that. */
sql_query *bind_select(binder *bind, scope *outer, const PgQuery__SelectStmt *select,
                       sql_query *body);
/* With `outputs`, an item may name one of them. */
bool bind_order(binder *bind, scope *in, parse_node *const *items, size_t count,
                output_list *outputs, sql_orders *orders);
sql_place select_place(binder *bind, const PgQuery__SelectStmt *select);
bool select_has_distinct_on(const PgQuery__SelectStmt *select);
bool select_has_tail(const PgQuery__SelectStmt *select); /* order, limit, offset or a lock */

/* ---- insert.c, write.c, merge.c, call.c, statement.c ---- */

bool bind_insert(binder *bind, scope *in, const PgQuery__InsertStmt *node, sql_statement *made);
bool bind_update(binder *bind, scope *in, const PgQuery__UpdateStmt *node, sql_statement *made);
bool bind_delete(binder *bind, scope *in, const PgQuery__DeleteStmt *node, sql_statement *made);
bool bind_merge(binder *bind, scope *outer, const PgQuery__MergeStmt *node, sql_statement *made);
sql_statement *bind_refresh(binder *bind, const PgQuery__RefreshMatViewStmt *node);
void refresh_check(const binder *from, const catalog_table *table); /* binds its query, if any */
bool bind_truncate(binder *bind, const PgQuery__TruncateStmt *node, sql_statement *made);
bool bind_call(binder *bind, scope *in, const PgQuery__FuncCall *call, sql_statement *made);

/* The call in `select * from name(…)`, if that is all and the name is a procedure's. */
const PgQuery__FuncCall *call_in_select(binder *bind, const PgQuery__SelectStmt *select);
bool call_is_plain(binder *bind, const PgQuery__FuncCall *call); /* no aggregate's syntax */
/* After an error in the use of `name` as a function, hints at CALL if it is a procedure's. */
void call_suggest(binder *bind, const char *name);

bool bind_column_index(binder *bind, const sql_source *target, const char *name, sql_place at,
                       size_t *column);
bool bind_assignable(binder *bind, const sql_source *target, size_t column, sql_place at);
bool bind_target_column(binder *bind, const sql_source *target, const PgQuery__ResTarget *node,
                        unsigned privileges, size_t *column);
bool bind_assignments(binder *bind, scope *in, const sql_source *target, parse_node *const *nodes,
                      size_t count, sql_assignments *set);
sql_expr *bind_current_of(binder *bind, sql_source *target, const PgQuery__CurrentOfExpr *node);
bool bind_returning(binder *bind, scope *in, parse_node *const *nodes, size_t count,
                    sql_statement *made);

/* A select's query stays open until statement_settle. */
bool bind_statement_node(binder *bind, scope *outer, const parse_node *node, sql_statement *made);
sql_statement *bind_open_statement(binder *bind, const sql_text *text);
bool statement_settle(binder *bind, sql_statement *statement);

/* ---- ties.c ---- */

bool ties_break(binder *bind, sql_query *query); /* of a stored view */

/* ---- schema.c, procedure.c ---- */

/* These bind a declaration on its first use. If it has mistakes, they are reported only once. */
const sql_view *schema_view(binder *bind, const catalog_view *declared, sql_place at);
bool schema_check_column_names(binder *bind, sql_query *query); /* of a view */

/* Round each binding of a plain view. The first is false for a cycle, or a view that has failed. */
bool schema_enter_plain_view(binder *bind, const catalog_view *declared, sql_place at);
void schema_leave_plain_view(binder *bind, const catalog_view *declared, bool succeeded);
const sql_procedure *schema_procedure(binder *bind, const catalog_procedure *declared,
                                      sql_place at);
sql_expr *bind_default(const binder *from, const catalog_column *column);
bool default_nests(arena *memory, sql_expr *value); /* as a statement can; `value` may be NULL */

/* The call that raises the error of a `fail`. */
sql_expr *bind_failure(binder *bind, const catalog_step *declared);

bool bind_procedure(binder *bind, sql_procedure *procedure);

binder binder_within(const binder *from, binder_purpose purpose); /* for another text */

/* ---- table/computed.c, table/conflict.c ---- */

/* Binds the table's generated columns, and adds the hidden columns of its indexes. */
void bind_computed_columns(const binder *from, sql_schema *schema, sql_table *table);
const sql_computed *computed_find(const sql_table *table, size_t column); /* or NULL */

/* In a template, pins the literals of `expr` whose values decide whether an index serves it. */
void computed_pin_literals(binder *bind, sql_expr *expr);

/* Finds the keys that `on conflict` names. `infer` is NULL if it names none. */
bool bind_conflict_keys(binder *bind, sql_source *target, const PgQuery__InferClause *infer,
                        sql_on_conflict *conflict);

/* ---- table/system_column.c ---- */

bool system_column_is_named(const char *name);
sql_expr *bind_system_column(binder *bind, const scope *in, const named_relation *relation,
                             const char *name, sql_place at); /* `relation` may be NULL */

/* ---- table/sequence.c, table/timing.c ---- */

bool sequence_is_function(const binder *bind, const char *name);
sql_expr *bind_sequence_function(binder *bind, scope *in, const PgQuery__FuncCall *call,
                                 const char *name);
const char *sequence_named(binder *bind, const PgQuery__RangeVar *name); /* or NULL */
sql_expr *sequence_next_identity(binder *bind, const catalog_column *column, sql_place at);

bool bind_set_constraints(binder *bind, const PgQuery__ConstraintsSetStmt *node,
                          sql_statement *made);

/* ---- native.c ---- */

void native_declare(binder *bind, sql_schema *schema);
const sql_function *native_find(const binder *bind, const char *name); /* or NULL */
void native_suggest(binder *bind, const char *name);
sql_expr *native_call(binder *bind, sql_place at, const sql_function *function,
                      const sql_exprs *args);

#endif
