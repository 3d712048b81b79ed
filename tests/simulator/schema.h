/*
 * A random schema and its statements, as data that the model interprets and that is also written
 * out as DSL and SQL. Every relation has the same five columns, so any can feed any other.
 */
#ifndef TESTS_SIMULATOR_SCHEMA_H
#define TESTS_SIMULATOR_SCHEMA_H

#include "catalog/base/arena.h"
#include "jit/include/tenon_jit.h"

/* Three numbers and two *labels*, which a schema stores as numbers or as text in the same order. */
typedef enum column { ID, REF, VAL, GRP, TAG, COLUMNS } column;

/* A statement's arguments are a value for each column, then these. */
enum { LOW = COLUMNS, HIGH, AMOUNT, ARGUMENTS };

typedef int32_t cell;
enum { NULL_CELL = INT32_MIN, MOST_TABLES = 4, VAL_LIMIT = 12, FORBIDDEN_VAL = 7 };

typedef enum test { TEST_NONE, TEST_BELOW, TEST_AT_LEAST, TEST_EQUAL, TEST_NULL } test;

typedef struct filter {
    test test;
    column column;
    cell constant;
} filter;

typedef enum term_kind {
    TERM_LEFT,
    TERM_RIGHT,
    TERM_EITHER, /* the left, or if that is null the right */
    TERM_ONE,
    /* Over a group, or over the matches of a subquery: */
    TERM_COUNT,
    TERM_SUM,
    TERM_COUNT_DISTINCT,
    TERM_MIN,
    TERM_MAX,
} term_kind;

typedef struct term {
    term_kind kind;
    column column;
} term;

typedef enum shape {
    SHAPE_TABLE,
    SHAPE_FILTER,
    SHAPE_DISTINCT,
    SHAPE_GROUP, /* by `left_key` */
    SHAPE_TOTAL,
    /* With two sources, which match where their keys do: */
    SHAPE_INNER_JOIN,
    SHAPE_LEFT_JOIN,
    SHAPE_RIGHT_JOIN,
    SHAPE_FULL_JOIN,
    SHAPE_EXISTS,
    SHAPE_NOT_EXISTS,
    SHAPE_NOT_IN,
    SHAPE_SUBQUERY,
    /* With two sources that are projected alike: */
    SHAPE_UNION_ALL,
    SHAPE_UNION,
    SHAPE_INTERSECT,
    SHAPE_EXCEPT,
} shape;

typedef enum action { NO_ACTION, RESTRICT, CASCADE, SET_NULL } action;

typedef struct relation {
    shape shape;
    const char *name; /* NULL if it is not stored, but written out where it is used */
    bool unique_tag, grp_index, val_index;
    int cost; /* in joins and levels; it keeps results small */

    /* A table checks that VAL is below VAL_LIMIT. Its REF may refer to a parent's ID. */
    size_t number;
    bool keyed;
    const struct relation *parent;
    action on_delete, on_update;
    bool deferred, unindexed_ref;

    const struct relation *left, *right;
    filter left_filter, right_filter; /* a join has the left one in `where`, the right in `on` */
    column left_key, right_key;
    bool by_less_than;
    bool having_several; /* a group needs two rows */
    term terms[COLUMNS];
} relation;

typedef enum verb {
    VERB_SELECT,
    VERB_FIRST, /* the two rows with the least ID, or the greatest */
    VERB_INSERT,
    VERB_UPSERT, /* adds to VAL if the ID is there */
    VERB_INSERT_NEW,
    VERB_FILL, /* inserts the IDs from LOW to HIGH */
    VERB_COPY, /* inserts the source's rows, with AMOUNT added to their IDs */
    VERB_SET,
    VERB_ADD, /* adds AMOUNT */
    VERB_DELETE,
    VERB_CALL,
} verb;

/* Which rows of the source a statement takes: by its argument for a column, or from LOW to HIGH. */
typedef enum search { SEARCH_ALL, SEARCH_EQUAL, SEARCH_RANGE } search;

typedef struct statement {
    verb verb;
    const relation *source, *target;
    search search;
    column searched, changed;
    const relation *witness; /* if there is one, it must have a row with the same REF */
    bool descending, returning;
    int lock; /* 0, TENON_LOCK_SHARE or TENON_LOCK_UPDATE */
    bool nowait, skip_locked;
    const struct statement *steps[2]; /* of a call */

    const char *text;     /* SQL, or a procedure's name */
    size_list parameters; /* which argument each is */
    tenon_jit_statement *compiled;
} statement;

typedef LIST(relation *) relation_list;
typedef LIST(statement *) statement_list;

typedef struct schema {
    arena *memory;
    int id_count;             /* workloads draw IDs below this */
    const char *label_prefix; /* NULL if labels are numbers */
    size_t table_count;
    relation_list relations; /* the tables first */
    const relation *assertion;
    statement_list fills, writes, reads;
    statement_list audits; /* all rows of each stored relation, the tables first */
    const char *text;
    tenon_jit *jit;
} schema;

schema *schema_create(uint64_t number); /* compiled */
void schema_destroy(schema *self);

/* ---- schema_text.c ---- */

void schema_write_statement(const schema *self, statement *written);
const char *schema_write(const schema *self);

static inline bool is_label(size_t argument)
{
    return argument == GRP || argument == TAG;
}

static inline bool statement_writes(const statement *self)
{
    return self->verb >= VERB_INSERT;
}

#endif
