/* What the files behind define.h share. One that returns false or NULL has reported a mistake. */
#ifndef COMPILER_DEFINE_DEFINER_H
#define COMPILER_DEFINE_DEFINER_H

#include "catalog/model/naming.h"
#include "compiler/define/define.h"
#include "compiler/define/directive.h"
#include "compiler/define/edit.h"
#include "compiler/parse/path.h"

#define ALTER(name) PG_QUERY__ALTER_TABLE_TYPE__AT_##name
#define OBJECT(name) PG_QUERY__OBJECT_TYPE__OBJECT_##name

typedef struct kept_bytes {
    void *place;
    const void *bytes;
    size_t size;
} kept_bytes;

/* The reading of one statement. */
typedef struct definer {
    arena *memory;
    catalog *model;
    diagnostics *found;
    sql_text sql;
    scanned_text source; /* the same text */
    bool is_lenient, is_live;
    const define_surroundings *around; /* or NULL */
    access_draft *access;              /* or NULL */
    define_outcome outcome;
    const char *new_schema; /* of the `create schema` that this is an element of, or NULL */
    bool means_assertion;   /* where the parser has been shown the word `view` */
    bool is_spoilt;         /* a function that cannot fail has reported a mistake */
    LIST(kept_bytes) undo;  /* what it has overwritten, oldest first */
} definer;

/* ---- undo.c. Whatever existed before the statement is changed only through these. ---- */

void define_keep(definer *in, void *place, size_t size);
void define_undo(definer *in, size_t mark); /* back to that count of `undo` */
void define_remove(definer *in, void *pointers, size_t *count, const void *item);

#define DEFINE_KEEP(in, place) define_keep(in, (void *)&(place), sizeof(__typeof__(place)))
#define DEFINE_SET(in, place, ...) (DEFINE_KEEP(in, place), (place) = (__VA_ARGS__))
#define DEFINE_REMOVE(in, list, item) define_remove(in, (void *)(list).items, &(list).count, item)
#define DEFINE_PUSH(in, list, ...)                                                                 \
    do {                                                                                           \
        DEFINE_KEEP(in, list);                                                                     \
        LIST_PUSH((in)->memory, list, __VA_ARGS__);                                                \
    } while (0)

/* ---- definer.c. A location is an offset in the statement, or negative for its start. ---- */

void *define_error(definer *in, int location, const char *sqlstate, const char *format, ...)
    PRINTF_LIKE(4, 5);
void *define_refuse(definer *in, int location, const char *construct);
void define_ignore(definer *in, int location, const char *construct); /* with a warning */

/* Only a live statement gives notices. These return true, for the caller to return in turn. */
bool define_notice(definer *in, const char *sqlstate, const char *format, ...) PRINTF_LIKE(3, 4);
bool define_tuning(definer *in, const char *construct); /* that has no effect here */

/* What `if [not] exists` turns into a notice, and is otherwise an error. */
bool define_skip_or_fail(definer *in, bool skips, const char *sqlstate, const char *format, ...)
    PRINTF_LIKE(4, 5);

diagnostic *define_latest(const definer *in);
void define_follow_up(definer *in, const char *stored_sql);

catalog_name define_name(const definer *in, const char *text, int location); /* "" is no name */
size_t define_token(definer *in, int location);
sql_text define_text(const definer *in, size_t first_token, size_t end_token);
sql_text define_bracketed(const definer *in, size_t opener); /* without any brackets round it all */

/* The expression after `keyword`, which ends before the location `stop` if that is not negative. */
sql_text define_expression(definer *in, PgQuery__Token keyword, const parse_node *value, int stop);

/* SQL that is made from `original`, and stands at its place. */
sql_text define_computed(const sql_text *original, const char *text);

/* Whether the list item that starts at `location` has the comment; or, without one, the statement.
 */
bool define_has_directive(definer *in, int location, const char *directive);

/* Refuses any that is not the order of bytes. */
bool define_collation(definer *in, parse_node *const *parts, size_t count, int location);

/* ---- script.c ---- */

bool define_element(definer *in, const sql_text *element, const char *new_schema);

/* ---- lookup.c ---- */

/* A name as the statement has it. */
typedef struct define_written {
    const char *schema; /* "" for none */
    const char *word;
    const char *text; /* both, for a message */
    int location;
} define_written;

bool define_read_range(definer *in, const PgQuery__RangeVar *range, define_written *name);
bool define_read_parts(definer *in, parse_node *const *parts, size_t count, define_written *name);
bool define_check_schema(definer *in, define_written name);
const char *define_need_schema(definer *in, const char *written, int location);

/* These follow the search path. The first two report nothing. */
define_relation define_lookup_relation(definer *in, define_written name);
catalog_name *define_lookup_type(definer *in, define_written name);
define_relation define_lookup_composite(definer *in, parse_node *const *parts, size_t count);
catalog_name *define_need_type(definer *in, parse_node *const *parts, size_t count);

/* These give the catalog name of a new object. */
bool define_relation_name(definer *in, const PgQuery__RangeVar *range, catalog_name *name);
bool define_object_name(definer *in, parse_node *const *parts, size_t count, catalog_name *name);
const char *define_name_in(definer *in, const char *schema, const char *bare, int location);

/* The catalog name of an index or a sequence that belongs to `neighbour`. */
const char *define_beside(const definer *in, const char *neighbour, const char *bare);
size_t define_bare_at(const definer *in, const char *name);

/* ---- qualify.c ---- */

/* A part of the statement, in the form that the catalog keeps. */
sql_text define_stored(definer *in, sql_text sql, parse_goal goal);
const char *define_temporary_in(definer *in, const sql_text *stored, parse_goal goal); /* or NULL */
bool define_check_temporaries(definer *in); /* that nothing permanent depends on one */
bool define_on_commit(definer *in, catalog_table *table, PgQuery__OnCommitAction action);

/* ---- schema.c ---- */

catalog_names define_members(definer *in, const char *schema);
const char *define_changed_schema(definer *in, const char *written); /* to be dropped or renamed */
bool define_schema(definer *in, const PgQuery__CreateSchemaStmt *statement);
bool define_rename_schema(definer *in, const PgQuery__RenameStmt *statement);
bool define_set_schema(definer *in, const PgQuery__AlterObjectSchemaStmt *statement);

/* ---- names.c ---- */

const char *define_kind_name(relation_kind kind);

/* These report a name that is taken, or is not there. The last also refuses any other kind. */
bool define_claim_relation(definer *in, const char *name, int location);
bool define_claim_type(definer *in, const char *name);
catalog_column *define_need_column(definer *in, const catalog_table *table, const char *name);
bool define_need_relation(definer *in, const PgQuery__RangeVar *range, relation_kind kind,
                          bool may_be_missing, define_relation *found);
bool define_check_kind(definer *in, define_relation found, const char *name, relation_kind kind);
relation_kind define_kind_of(PgQuery__ObjectType object);
relation_kind define_kind_meant(const definer *in, PgQuery__ObjectType object);

/* True, with a notice, if the relation exists and the statement says `if not exists`. */
bool define_skips_existing(definer *in, bool may_exist, const char *name);
bool define_claim_table(definer *in, const char *name,
                        int location); /* or view; it is a type too */

/* The name of the table's key, index or check that is called so, or NULL. */
catalog_name *define_find_item(const catalog_table *table, const char *name);

/* The same, but it passes over an index that is no constraint. */
catalog_name *define_find_constraint(const catalog_table *table, const char *name);
catalog_name *define_need_constraint(definer *in, const catalog_table *table, const char *name);

/* Gives PostgreSQL's names to the table's items that have none, so that statements can name them.
 */
void define_name_items(definer *in, catalog_table *table);

/* The first name by this recipe that no relation has, nor any item of `table`. Without a table, the
 * recipe's owner is a catalog name. The result is bare.
 */
const char *define_free_name(definer *in, const catalog_table *table, naming_recipe recipe);

/* Keeps an identity's sequence at its present name, whatever its table and column are called. */
void define_pin_identity(definer *in, const catalog_table *table, catalog_column *column);

/* ---- mention.c ---- */

typedef enum use_kind {
    USE_VIEW,
    USE_CHECK,
    USE_INDEX,
    USE_DEFAULT,
    USE_GENERATED,
    USE_ROUTINE_QUERY, /* in a body that is not in quotes */
    USE_ROUTINE_DEFAULT,
    USE_TRIGGER,
} use_kind;

/* A piece of SQL in the catalog. As in PostgreSQL, a body in quotes is not one. */
typedef struct define_use {
    use_kind kind;
    sql_text *sql;
    catalog_name *name;     /* of the view, the check, the index, the column or the trigger */
    catalog_table *table;   /* that has it, or NULL */
    catalog_domain *domain; /* likewise */
    catalog_key_part *part; /* whose expression it is, or NULL */
} define_use;

typedef LIST(define_use) define_uses;

typedef enum subject_kind {
    SUBJECT_RELATION, /* a table or a view */
    SUBJECT_SEQUENCE,
    SUBJECT_ROUTINE,
    SUBJECT_TYPE,
    SUBJECT_COLUMN,
    SUBJECT_NEW_COLUMN, /* which is about to appear, and must change no view's meaning */
    SUBJECT_LABEL,
} subject_kind;

typedef struct define_subject {
    subject_kind kind;
    const char *name;
    const char *new_name;       /* only for define_rewrite_uses */
    const catalog_table *table; /* of a column */
    const char *type;           /* of a label */
    const catalog_routine *routine;
} define_subject;

static inline parse_goal define_goal_of(const define_use *use)
{
    return use->kind == USE_VIEW || use->kind == USE_ROUTINE_QUERY ? PARSE_STATEMENT
                                                                   : PARSE_EXPRESSION;
}

define_uses define_uses_with(definer *in, const char *word); /* and perhaps some others */

/* Those that mention the subject, or may do so. */
define_uses define_find_uses(definer *in, define_subject subject);

/* Gives the subject its new name in every use, or refuses if it cannot be sure of one. */
bool define_rewrite_uses(definer *in, define_subject subject);
const char *define_describe_use(definer *in, const define_use *use);

/* ---- drop.c ---- */

bool define_drop(definer *in, const PgQuery__DropStmt *statement);
bool define_drop_all(definer *in, const catalog_declarations *doomed, bool cascades);
bool define_discard(definer *in, const PgQuery__DiscardStmt *statement);
bool define_drop_column(definer *in, catalog_table *table, catalog_column *column, bool cascades);
bool define_drop_constraint(definer *in, catalog_table *table,
                            const PgQuery__AlterTableCmd *change);
bool define_drop_identity(definer *in, catalog_table *table, catalog_column *column);

/* ---- rename.c ---- */

bool define_rename(definer *in, const PgQuery__RenameStmt *statement);

bool define_rename_column(definer *in, const catalog_table *table, const char *old,
                          const char *new);
void define_rename_parts(definer *in, const catalog_indexes *indexes, const char *old,
                         const char *new);

/* `new` is a catalog name, which may be in another schema. */
bool define_rename_relation(definer *in, define_relation found, const char *new);
bool define_rename_type(definer *in, catalog_name *type, const char *new);

/* ---- alter.c ---- */

bool define_alter_table(definer *in, const PgQuery__AlterTableStmt *statement);

/* ---- comment.c ---- */

bool define_comment(definer *in, const PgQuery__CommentStmt *statement);

/* ---- tuning.c ---- */

/* What follows a table, an index or a key. `method` is a table's, or "". */
bool define_storage(definer *in, parse_node *const *options, size_t count, const char *tablespace,
                    const char *method);

/* What a change that only tunes PostgreSQL is called, or NULL for any other. */
const char *define_tuning_name(PgQuery__AlterTableType change);
bool define_tune(definer *in, define_relation found, const PgQuery__AlterTableCmd *change);

bool define_is_built_in_extension(const char *name);
bool define_extension(definer *in, const PgQuery__CreateExtensionStmt *statement);
bool define_maintenance(definer *in, const parse_node *statement); /* `vacuum` and the like */

/* ---- like.c ---- */

bool define_like(definer *in, catalog_table *table, const PgQuery__TableLikeClause *like);
bool define_inherit(definer *in, catalog_table *table, const PgQuery__RangeVar *parent);

/* ---- type.c ---- */

/* Gives the column its type, and for a `serial` its identity. */
bool define_column_type(definer *in, const PgQuery__TypeName *named, catalog_column *column);

bool define_composite(definer *in, const PgQuery__CompositeTypeStmt *statement);
bool define_enum(definer *in, const PgQuery__CreateEnumStmt *statement);
bool define_alter_enum(definer *in, const PgQuery__AlterEnumStmt *statement);
bool define_domain(definer *in, const PgQuery__CreateDomainStmt *statement);
bool define_alter_domain(definer *in, const PgQuery__AlterDomainStmt *statement);
catalog_domain *define_need_domain(definer *in, parse_node *const *parts, size_t count);

/* ---- sequence.c ---- */

/* For a new sequence, and for one that exists. `identity` is its column, or NULL. */
bool define_sequence_options(definer *in, parse_node *const *options, size_t count,
                             catalog_sequence *sequence, const catalog_column *identity);
bool define_alter_counting(definer *in, parse_node *const *options, size_t count,
                           catalog_sequence *sequence, const catalog_column *identity);

void define_serial(definer *in, const catalog_table *table, catalog_column *column);
sql_text define_next_value(definer *in, const char *sequence);
bool define_sequence(definer *in, const PgQuery__CreateSeqStmt *statement);
bool define_alter_sequence(definer *in, const PgQuery__AlterSeqStmt *statement);

/* ---- table.c ---- */

/* Adds the column, but leaves its keys and checks to define_column_items. */
bool define_column(definer *in, catalog_table *table, const PgQuery__ColumnDef *definition);
bool define_column_items(definer *in, catalog_table *table, const PgQuery__ColumnDef *definition,
                         bool foreign_keys); /* those, or all the others */
bool define_identity(definer *in, const catalog_table *table, catalog_column *column,
                     const PgQuery__Constraint *identity); /* NULL for a serial */
bool define_table(definer *in, const PgQuery__CreateStmt *statement);
bool define_add_table(definer *in, catalog_table *table, const PgQuery__RangeVar *range,
                      PgQuery__OnCommitAction on_commit, bool may_exist, bool *is_added);

/* ---- constraint.c ---- */

#define CONSTRAINT(name) PG_QUERY__CONSTR_TYPE__CONSTR_##name

/* The bracketed expression of a check or a generated column. */
sql_text define_condition(definer *in, const PgQuery__Constraint *constraint);

/* A key or a check. `column` is the one that it is written on, or NULL. */
bool define_constraint(definer *in, catalog_table *table, const catalog_column *column,
                       const PgQuery__Constraint *constraint);

/* Whether the foreign key could rest on this index of its parent. */
bool define_can_reference(const catalog_foreign_key *key, const catalog_index *index);
void define_merge_keys(definer *in, catalog_table *table); /* that a new table has twice */

/* ---- index.c ---- */

bool define_check_parts(definer *in, const catalog_table *table, const catalog_key_parts *parts);
bool define_index(definer *in, const PgQuery__IndexStmt *statement);

/* ---- view.c ---- */

bool define_view_options(definer *in, catalog_view *view, parse_node *const *options, size_t count,
                         bool resets);
bool define_view(definer *in, const PgQuery__ViewStmt *statement);
bool define_stored_view(definer *in, const PgQuery__CreateTableAsStmt *statement);
bool define_refresh(definer *in, const PgQuery__RefreshMatViewStmt *statement);
bool define_rename_view_column(definer *in, define_relation found, const char *old,
                               const char *new);
sql_text define_query(definer *in, const PgQuery__RangeVar *range); /* after its name and `as` */

/* A table with the columns of a view, which is in no catalog. Only a live statement can have one.
 */
catalog_table *define_shape_of(definer *in, const catalog_view *view);

/* ---- access/. Only the last three serve a statement that has no `access`. ---- */

bool define_is_about_access(const parse_node *statement);
bool define_access(definer *in, const parse_node *statement);
bool define_authorize(definer *in, const parse_node *statement); /* for any other */
bool define_change_owner(definer *in, define_relation found, const PgQuery__RoleSpec *spec);

bool define_may_create(definer *in, const char *schema);
bool define_may_call(definer *in, const catalog_routine *routine);
bool define_may_copy(definer *in, const PgQuery__RangeVar *range);           /* its definition */
const char *define_schema_owner(definer *in, const PgQuery__RoleSpec *spec); /* gives its name */

/* ---- assertion.c ---- */

bool define_assertion(definer *in); /* which PostgreSQL's parser refuses */

/* ---- table_as.c ---- */

bool define_table_as(definer *in, const PgQuery__CreateTableAsStmt *statement);
const PgQuery__IntoClause *define_into_of(const PgQuery__SelectStmt *select); /* or NULL */
bool define_select_into(definer *in, const PgQuery__IntoClause *into);

#endif
