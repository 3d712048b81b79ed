/* SQL text to PostgreSQL's parse tree, in an arena. */
#ifndef COMPILER_PARSE_PARSE_H
#define COMPILER_PARSE_PARSE_H

#include "catalog/base/diagnostics.h"

#include <pg_query/pg_query.pb-c.h>

/* Every pass recurses over the tree, so this bounds the stack that compiling needs. */
enum { SQL_MAX_DEPTH = 1000 };

typedef PgQuery__Node parse_node;

#define NODE_IS(node, kind) ((node)->node_case == PG_QUERY__NODE__NODE_##kind)
#define CONSTANT_IS(node, kind)                                                                    \
    (NODE_IS(node, A_CONST) && (node)->a_const->val_case == PG_QUERY__A__CONST__VAL_##kind)

typedef enum parse_goal {
    PARSE_STATEMENT = 0,
    PARSE_EXPRESSION = 1,
    PARSE_VARIABLES = 2,   /* added for the text of a procedure, where `a[:n]` is not a slice */
    PARSE_SELECT_LIST = 4, /* what follows the word `select`; the tree is the whole statement's */
} parse_goal;

typedef struct parse_tree {
    const parse_node *root;
    size_t shift; /* a node's location, less this, is its offset in the text */
} parse_tree;

/* A `:name` becomes the parameter `$0`, and keeps its place. After a mistake, `root` is NULL. */
parse_tree parse_sql(arena *memory, const sql_text *sql, parse_goal goal, diagnostics *found);

#define TOKEN(name) PG_QUERY__TOKEN__##name

/* The tokens of valid UTF-8, or NULL after reporting a mistake. */
const PgQuery__ScanResult *parse_scan(arena *memory, const sql_text *sql, diagnostics *found);

/* The name of the `:name` behind the parameter at `offset`, or NULL if the text has a `$n` there.
 */
const char *parse_variable_name(arena *memory, const sql_text *sql, size_t offset);

/*
 * A number in plain decimal notation. From PostgreSQL 16 on, the grammar also takes `1_000`,
 * `0x1F`, `0o17` and `0b11`, and passes them on as they were written unless they fit in 32 bits.
 */
const char *parse_numeral(arena *memory, const PgQuery__Float *number);

int parse_location(const parse_node *node); /* negative if it has none */
const char *parse_kind_name(const parse_node *node);
/* The array constructor that `node` is, or NULL. An empty one may have a cast. */
const PgQuery__AArrayExpr *parse_as_array(const parse_node *node);

#endif
