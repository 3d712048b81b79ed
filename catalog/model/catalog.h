/* The declared model as plain data. Everything lives in the catalog's arena. */
#ifndef CATALOG_MODEL_CATALOG_H
#define CATALOG_MODEL_CATALOG_H

#include "catalog/base/diagnostics.h"
#include "catalog/base/map.h"
#include "catalog/model/type.h"

enum {
    CATALOG_MAX_CHARACTERS = 10485760, /* that a varchar or char may declare */
    CATALOG_MAX_NAME_BYTES = 63,
    CATALOG_MAX_COLUMNS = 1000, /* of a table or a `rows` parameter; a procedure's parameters */
    CATALOG_MAX_LABELS = 65535,
    CATALOG_MAX_DOMAIN_DEPTH = 16, /* of one on another */
    CATALOG_MAX_KEY_COLUMNS = 32,
    CATALOG_MAX_INDEXES = 48,       /* declared on one table or view */
    CATALOG_MAX_CONSTRAINTS = 2000, /* checks and foreign keys of one table */
};

typedef struct catalog_name {
    const char *text;
    position at;
} catalog_name;

/*
 * What identifies a table, view, column or index for as long as it exists, whatever its name or its
 * place in a list. Validation gives one to whatever has none, and never gives a number twice.
 */
typedef struct catalog_id {
    size_t number;
    bool is_given;
} catalog_id;

/* See schema.h for the names of what is in one. */
typedef struct catalog_schema {
    catalog_name name;
    const char *comment;
} catalog_schema;

typedef struct catalog_number {
    int64_t value; /* validation fills in PostgreSQL's default, unless it is given */
    bool is_given;
} catalog_number;

/* A sequence that is declared by itself, or that of an identity column. All zero counts from 1. */
typedef struct catalog_sequence {
    catalog_name name; /* an identity's text may be NULL: see catalog_identity_name */
    catalog_id id;
    type_kind kind; /* an integer; validation gives an identity its column's, and else bigint */
    catalog_number start, increment, min, max;
    bool cycle;
    /* Only a declared one has these. The column that owns it, if any, counts it as its identity. */
    catalog_name owner_table, owner_column;
    catalog_name renamed_from; /* as in a column */
    const char *comment;       /* or NULL, here and below. It is no part of the description. */
} catalog_sequence;

typedef struct catalog_domain catalog_domain;
typedef struct catalog_column catalog_column;
typedef LIST(catalog_column *) catalog_columns;

/* A table's column, a procedure's parameter, or a column of a `rows` parameter. */
struct catalog_column {
    catalog_name name;
    catalog_id id; /* only in a table, and unique there */
    data_type type;
    /* The enum or domain that it has, if any. Validation then sets `type` and the next two; until
     * then, `type` only says whether it is an array. */
    catalog_name type_name;
    const catalog_domain *domain, *element_domain; /* the second is that of an array of it */
    bool not_null; /* validation sets it for primary keys and identities too */
    bool identity;
    bool always;               /* the identity takes a user's value only if told to */
    catalog_sequence sequence; /* of an identity */
    sql_text generated;        /* the expression that each write computes it by, if any */
    bool fulltext;
    bool rowversion; /* an identity that takes a new value at each update, and never a user's */
    sql_text default_value;
    catalog_name renamed_from; /* a hint for migrations; without one, its text is NULL */
    bool is_rows;              /* a `rows` parameter, which has `fields` and no type */
    catalog_columns fields;
    sql_text fill; /* a hint too: its value in each existing row, from that row's old columns */
    bool inherits_default, inherits_not_null; /* validation took them from its domain */
    const char *comment;
};

/*
 * In a table's key, the name finds the column once. From then on the id does, and sets the name.
 *
 * A part of a table's index may be an expression, whose text is then its name too. Validation drops
 * the expression if a column has that name. The binder sets its `type`, and sets `column` to the
 * place of the hidden column that holds its values.
 */
typedef struct catalog_key_part {
    catalog_name name;
    bool descending;
    size_t column; /* its present place: set by validation; for a view's index, by the binder */
    catalog_id column_id;
    sql_text expression;
    data_type type;
} catalog_key_part;

typedef LIST(catalog_key_part) catalog_key_parts;

/* When a unique or foreign key is checked, or a constraint trigger fires. */
typedef struct catalog_timing {
    bool deferrable; /* validation sets it for a deferred one too */
    bool deferred;   /* at commit, unless `set constraints` says otherwise */
    size_t number;   /* unique among deferrable keys and triggers: set by validation */
} catalog_timing;

const char *catalog_timing_words(catalog_timing timing); /* after a space; empty if immediate */

typedef enum catalog_index_kind { INDEX_PLAIN, INDEX_UNIQUE, INDEX_PRIMARY } catalog_index_kind;

typedef struct catalog_index {
    catalog_name name; /* made up as PostgreSQL does if missing; unique in its table or view */
    catalog_id id;     /* unique in the catalog */
    catalog_index_kind kind;
    catalog_key_parts parts;
    /* Only a table's index has the rest. */
    sql_text where;      /* it has only the rows for which this holds */
    size_t where_column; /* the place of the hidden column that says so: set by the binder */
    bool nulls_not_distinct;
    catalog_timing timing;
    /* These change nothing that is stored, and a view's index may have them too. */
    bool is_bare;               /* a unique index that is no constraint */
    const char *method;         /* such as "gin"; NULL for a B-tree */
    bool is_inert;              /* built = false */
    catalog_key_parts included; /* only their names are set */
    string_list classes;        /* none, or each part's operator class, which may be "" */
    string_list nulls;          /* none, or where each part has them: "first", "last" or "" */
    const char *comment;
} catalog_index;

typedef LIST(catalog_index *) catalog_indexes;

typedef struct catalog_check {
    catalog_name name;
    sql_text condition;
    bool not_valid; /* writes are checked, but older rows may break it */
    const char *comment;
} catalog_check;

typedef struct catalog_enum {
    catalog_name name;
    catalog_id id;
    LIST(catalog_name) labels;
    tenon_enum labelled; /* set by validation */
    const char *comment;
} catalog_enum;

data_type catalog_enum_type(const catalog_enum *declared);

/* Validation copies its default and its `not_null` to each column of a table that has it. */
struct catalog_domain {
    catalog_name name;
    catalog_column *value; /* named so; it has the base type, the default and `not_null` */
    LIST(catalog_check *) checks;
    bool postgresql_rules;
    size_t bare_at; /* as in a table */
    const char *comment;
};

typedef enum catalog_action {
    ACTION_NO_ACTION,
    ACTION_RESTRICT,
    ACTION_CASCADE,
    ACTION_SET_NULL,
    ACTION_SET_DEFAULT,
} catalog_action;

const char *catalog_action_name(catalog_action action); /* as the DSL and SQL spell it */

typedef struct catalog_table catalog_table;
typedef struct catalog_trigger catalog_trigger; /* see trigger.h */
typedef LIST(catalog_trigger *) catalog_triggers;

/* What a foreign key is again after `enable trigger all`. Until then it is deferred. */
typedef enum catalog_suspension {
    SUSPENDED_NOT,
    SUSPENDED_IMMEDIATE,
    SUSPENDED_DEFERRABLE,
} catalog_suspension;

/*
 * Validation resolves it: the two lists pair up, `parent_parts` are the columns of one of the
 * parent's unique keys in some order, and each pair is two integers, two texts, two decimals of one
 * scale, or two of one other kind.
 */
typedef struct catalog_foreign_key {
    catalog_name name;
    catalog_key_parts parts;
    catalog_name parent_name;
    catalog_id parent_id; /* takes over from the name, as in a key part */
    catalog_key_parts parent_parts;
    const catalog_table *child, *parent;
    catalog_action on_delete, on_update;
    catalog_key_parts on_delete_parts; /* all that `set null` or `set default` sets, if any */
    bool match_full;
    catalog_timing timing;
    catalog_suspension suspended;
    bool unindexed; /* index = false */
    bool not_valid; /* as in a check */
    const char *comment;
} catalog_foreign_key;

/* What a commit does to a temporary table. */
typedef enum catalog_on_commit {
    ON_COMMIT_PRESERVE_ROWS,
    ON_COMMIT_DELETE_ROWS,
    ON_COMMIT_DROP,
} catalog_on_commit;

/* Column methods such as :unique() are stored as the items that they stand for. */
struct catalog_table {
    catalog_name name;
    catalog_id id;
    catalog_columns columns;
    bool is_type;      /* it is a composite type, which only names columns and never has a row */
    catalog_id row_id; /* of the hidden column that stands in for a missing primary key */
    size_t next_column_id;
    size_list by_id;         /* the columns' places in order of id; the row id's is columns.count */
    catalog_indexes indexes; /* the primary key, if any, comes first */
    LIST(catalog_check *) checks;
    LIST(catalog_foreign_key *) foreign_keys;
    catalog_name renamed_from; /* as in a column */
    bool postgresql_rules;     /* as each of its sql_text says */
    size_t bare_at;            /* where its name goes on after its schema's: set by validation */
    catalog_on_commit on_commit;
    catalog_indexes unbuilt; /* those that exist only by name */
    /* With this query it is a materialized view that only `refresh` writes. */
    sql_text refresh;
    bool is_unpopulated; /* such a view cannot be read until it has been refreshed */
    catalog_triggers triggers;
    const char *comment;
};

typedef struct catalog_remark {
    catalog_name column;
    const char *comment;
} catalog_remark;

typedef enum catalog_check_option {
    CHECK_OPTION_NONE,
    CHECK_OPTION_LOCAL,
    CHECK_OPTION_CASCADED
} catalog_check_option;

extern const char *const catalog_check_options[]; /* their names */

typedef struct catalog_view {
    catalog_name name;
    catalog_id id;
    sql_text query;
    catalog_indexes indexes;
    bool assertion; /* it must be empty at commit, and no SQL can name it */
    size_t bare_at; /* as in a table */
    /* DDL has just declared it, and compiler_settle_views has yet to see if it can be maintained.
     */
    bool is_tentative;
    bool wants_no_data;      /* if it cannot, it starts unpopulated */
    catalog_indexes unbuilt; /* as in a table */
    const char *comment;
    LIST(catalog_remark) remarks; /* the comments on its columns */
    /* Only a plain view has these. */
    catalog_check_option check_option;
    bool security_invoker; /* it reads and writes with the rights of whoever uses it */
    catalog_triggers triggers;
} catalog_view;

const char *catalog_table_noun(const catalog_table *table); /* as DDL names its kind */
string_list catalog_view_options(arena *memory, const catalog_view *view); /* as NAME=VALUE */

typedef enum catalog_step_kind {
    STEP_RUN,
    STEP_LET,
    STEP_EACH,
    STEP_WHEN,
    STEP_FAIL,
    STEP_RESULT,
    /* Only the binder makes the rest: see compiler/tree/tree.h. */
    STEP_SET,
    STEP_BLOCK,
    STEP_LOOP,
    STEP_LEAVE,
    STEP_REPEAT,
    STEP_YIELD,
} catalog_step_kind;

typedef struct catalog_step catalog_step;
typedef LIST(catalog_step *) catalog_steps;

struct catalog_step {
    catalog_step_kind kind;
    sql_text sql; /* a statement; for `when`, a condition; for `fail`, the message */
    catalog_steps body, otherwise;
    /* Only for `fail`. */
    bool is_format; /* each `%` in the message stands for one of `values`, and `%%` for `%` */
    LIST(sql_text) values; /* expressions */
    sql_text sqlstate;     /* without one, its text is NULL */
};

/* Numbered as the levels of tenon.h are. */
typedef enum catalog_isolation {
    ISOLATION_DEFAULT,
    ISOLATION_READ_UNCOMMITTED,
    ISOLATION_READ_COMMITTED,
    ISOLATION_REPEATABLE_READ,
    ISOLATION_SNAPSHOT,
    ISOLATION_SERIALIZABLE,
} catalog_isolation;

const char *catalog_isolation_name(catalog_isolation level); /* NULL for the default */

typedef struct catalog_procedure {
    catalog_name name;
    const char *documentation; /* or NULL */
    catalog_columns parameters;
    catalog_steps steps;
    catalog_isolation isolation;
    bool read_only;
    bool read_write;       /* said outright, as one at read uncommitted needs to write */
    bool postgresql_rules; /* as each of its sql_text says */
    /* Only one that the compiler makes up to call a routine has this: its name in C. */
    const char *entry_stem;
} catalog_procedure;

typedef struct catalog_routine catalog_routine; /* see routine.h */

/* ---- The schema's own C ---- */

typedef struct catalog_c_file {
    catalog_name path;
    sql_text source; /* if the declaration spells the C out; then the path has only a place */
} catalog_c_file;

typedef struct catalog_c_type {
    data_type type;
    const char *spelling; /* in C */
    int bits;             /* of an integer */
    bool is_unsigned;
    bool is_string; /* `const char *` */
} catalog_c_type;

typedef struct catalog_function {
    catalog_name name;
    const char *refusal; /* why SQL cannot call it, or NULL */
    LIST(catalog_c_type) parameters;
    catalog_c_type result;
    bool is_pure; /* marked `const` or `pure` */
    bool is_static, is_inline;
} catalog_function;

/* The DSL gives the files, and whoever reads those fills in the rest. */
typedef struct catalog_c {
    LIST(catalog_c_file) files;
    const char *text; /* all of them, with the user's own headers copied in; NULL without any */
    LIST(const catalog_function *) functions;
    string_list names;          /* all that it declares at file scope, its headers' too */
    string_list external_names; /* that it defines for the linker */
    bool has_variables;         /* that last from call to call */
} catalog_c;

/* The next free ids. */
typedef struct catalog_ids {
    size_t next_table, next_view, next_index, next_sequence, next_enum;
} catalog_ids;

/* Validation sorts each list by name, so the order of declaration changes nothing. */
typedef struct catalog {
    arena *memory;
    LIST(catalog_schema *) schemas; /* without those that always exist */
    LIST(catalog_enum *) enums;
    LIST(catalog_domain *) domains;
    LIST(catalog_table *) tables;
    LIST(catalog_view *) views;       /* the stored ones, and assertions */
    LIST(catalog_view *) plain_views; /* which are computed by each query that reads them */
    LIST(catalog_procedure *) procedures;
    LIST(catalog_routine *) routines;
    LIST(catalog_sequence *) sequences; /* without those of identities */
    LIST(struct catalog_role *) roles;  /* see access.h for these two, which are in no order */
    LIST(struct catalog_acl *) acls;
    size_t deferrable_count; /* every timing's number is below this */
    catalog_c c;
    catalog_ids *ids;        /* NULL until it is first validated */
    string_list inputs;      /* the path of each file that it was read from, in that order */
    bool sound_but_for_keys; /* any mistakes that validation found are in its keys and indexes */
} catalog;

/*
 * Resolves names, fills in what the comments above promise, and reports every mistake. A validated
 * catalog may be changed and validated again.
 */
bool catalog_validate(catalog *model, diagnostics *found);

/* Adds a domain that has been read as a table of one column, unless that has what only tables may.
 */
bool catalog_add_domain(catalog *model, catalog_domain *domain, const catalog_table *parts,
                        diagnostics *found);

/* Sorts pointers to structs that start with a catalog_name, by that name and then by its place. */
void catalog_sort(void *pointers, size_t count);

/*
 * The place in a sorted list of the declaration with the name of `declared`, which must be there.
 * No declaration records its place, since several catalogs may share it.
 */
#define CATALOG_PLACE(list, declared)                                                              \
    catalog_place((const void *)(list).items, (list).count, (declared)->name.text)
size_t catalog_place(const void *pointers, size_t count, const char *name);

/* These need a validated catalog, and return NULL for an unknown name. */
const catalog_table *catalog_find_table(const catalog *model, const char *name);
const catalog_enum *catalog_find_enum(const catalog *model, const char *name);
const catalog_domain *catalog_find_domain(const catalog *model, const char *name);
const catalog_view *catalog_find_view(const catalog *model, const char *name);
const catalog_procedure *catalog_find_procedure(const catalog *model, const char *name);
const catalog_sequence *catalog_find_sequence(const catalog *model, const char *name);

/* As catalog_find_procedure, but reports an unknown name, with a suggestion. */
const catalog_procedure *catalog_need_procedure(const catalog *model, catalog_name name,
                                                diagnostics *found);

bool catalog_builds_index(const catalog_index *index); /* or else it belongs in `unbuilt` */
/* "first" or "last" if a part declares its nulls at the end that is unusual for it, or else NULL.
 */
const char *catalog_unusual_nulls(const catalog_index *index, size_t part);
bool catalog_can_constrain(const catalog_index *index); /* SQL could write it as a constraint */
bool catalog_same_key(const catalog_index *a, const catalog_index *b); /* as constraints */
bool catalog_has_part(const catalog_key_parts *parts, const char *column);
bool catalog_same_parts(const catalog_key_parts *a, const catalog_key_parts *b); /* by name */
bool catalog_has_expression(const catalog_key_parts *parts);
bool catalog_reads_as_expression(const char *text); /* in the DSL, unless it is a column's name */

/* The key that identifies the table's rows, or NULL. A deferrable primary key does not. */
const catalog_index *catalog_primary_key(const catalog_table *table);
size_t catalog_column_id(const catalog_table *table, size_t place); /* as in `by_id` */

/* The column's place in `columns`, or columns->count if there is none of that name. */
size_t catalog_find_column(const catalog_columns *columns, const char *name);

/* Writes one self-contained DSL file that declares a validated catalog again, exactly. */
void catalog_print(const catalog *model, buffer *out);

#endif
