/*
 * DDL to a catalog. A statement either makes its whole change, or reports a mistake with
 * PostgreSQL's SQLSTATE and leaves the catalog as it was. It checks names and dependencies. The
 * catalog may be incomplete until its last statement, so what the SQL of a view, a check or a
 * default means is left to validation and binding. Declarations are changed in place, and so keep
 * their addresses and ids. All of this runs under the guard of the catalog's arena.
 */
#ifndef COMPILER_DEFINE_DEFINE_H
#define COMPILER_DEFINE_DEFINE_H

#include "catalog/access/draft.h"
#include "compiler/parse/parse.h"
#include "compiler/parse/script.h"

/* Applies each statement of `script`, and reports the first mistake of each. */
void define_script(catalog *model, const sql_text *script, diagnostics *found);

typedef enum define_manner {
    DEFINE_STRICTLY,
    /*
     * For import. A constraint that fails is left out with a warning, a foreign key's parent may
     * come later, an index's name need only be unique in its table, and `inherits` and `partition
     * of` copy the parent's columns.
     */
    DEFINE_LENIENTLY,
    /*
     * For an open database. The catalog must be valid before the statement, which may bind it. Each
     * warning is one of PostgreSQL's notices, and whatever would be ignored wrongly is refused.
     */
    DEFINE_LIVE,
} define_manner;

/* ---- One statement, for an open database ---- */

typedef struct define_class {
    const char *tag;   /* PostgreSQL's, such as "CREATE TABLE"; NULL if the text is not DDL */
    bool only_creates; /* it changes and drops no declaration that exists */
} define_class;

/* It reports nothing, and reads only the first word of nearly every other statement. */
define_class define_classify(arena *memory, const char *text, size_t size);

typedef struct define_restart {
    const catalog_sequence *sequence; /* a declared one, or an identity's */
    int64_t next;
} define_restart;

typedef struct define_outcome {
    bool changes_nothing; /* in the catalog; there may still be follow-ups */
    bool only_renames;    /* or comments: no stored value and no result changes */
    LIST(define_restart) restarts;
    /* To run in order as part of the statement, once the catalog is in force. They go straight to
     * the compiler, which takes `refresh` as the write that fills a view. */
    LIST(sql_text) follow_ups;
    const char *lender; /* the key of the object whose owner runs those and any build; or NULL */
} define_outcome;

/* The connection that sends a statement. A function that gives false or NULL reports why. */
typedef struct define_session {
    role_id user, session_user;
    const char *database;
    role_id (*next_id)(role_id greatest);                            /* for a new role */
    const char *(*verifier_of)(arena *memory, const char *password); /* it reports nothing */
    bool (*read_instant)(const struct define_session *self, const char *text, int64_t *instant,
                         diagnostics *found);
    /* Checks a `set` without running it, and gives the setting's usual name. */
    const char *(*try_setting)(const struct define_session *self, const sql_command *set,
                               diagnostics *found);
    bool checks_bodies; /* the setting `check_function_bodies` */
} define_session;

/* What a catalog that is only a slice of the schema cannot tell. */
typedef struct define_surroundings {
    bool (*has_relation)(void *context, const char *name); /* outside the slice; of any kind */
    void *context;
    /* Without the rest, roles and privileges do not exist. */
    access_draft *access;
    const define_session *session;
    const catalog *(*whole)(void *context); /* its cost grows with the schema */
    /* Whether the slice has that declaration and its users. If not, the statement runs again. */
    bool (*may_change)(void *context, const char *key);
} define_surroundings;

/*
 * Applies the one statement in `sql`, in the live manner. `around` may be NULL. The caller then
 * validates the catalog, calls compiler_settle_views, and prepares it.
 */
bool define_live(catalog *model, const sql_text *sql, const define_surroundings *around,
                 define_outcome *outcome, diagnostics *found);

/* ---- One statement that has been parsed ---- */

/* Applies one statement. `root` is its tree, which must live as long as the catalog. */
bool define_statement(catalog *model, const sql_text *sql, const parse_node *root,
                      define_manner manner, diagnostics *found);

/* ---- Finding things in a catalog that is not yet sorted. An unknown name gives NULL. ---- */

#define DEFINE_FIND(list, name) define_find((const void *)(list).items, (list).count, name)
void *define_find(const void *declarations, size_t count, const char *name);

/* All of these share one namespace. */
typedef enum relation_kind {
    RELATION_NONE,
    RELATION_TABLE,
    RELATION_TYPE, /* a composite one */
    RELATION_STORED_VIEW,
    RELATION_PLAIN_VIEW,
    RELATION_ASSERTION,
    RELATION_SEQUENCE,
    RELATION_INDEX,
} relation_kind;

typedef struct define_relation {
    relation_kind kind;
    catalog_name *name;   /* its text is NULL for an identity with the usual name */
    catalog_table *table; /* or the table of the index or the identity */
    catalog_view *view;   /* or the view of the index */
    catalog_sequence *sequence;
    catalog_column *column; /* of an identity */
    catalog_index *index;
    const char *full_name; /* its catalog name; `name` is bare for an index or an identity */
} define_relation;

define_relation define_find_relation(const catalog *model, const char *name);
catalog_name *define_find_type(const catalog *model, const char *name); /* an enum or a domain */

#endif
