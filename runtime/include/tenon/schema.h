/*
 * Changing the schema of an open database. The JIT works out each change, and hands it over as a
 * *revision*. docs/architecture.md has the design.
 *
 * A connection takes up the latest committed schema whenever a statement starts or takes a
 * snapshot, and sees its own revisions on top of that. tenon_program_of then gives another program
 * than the one that the database was opened with. The runtime keeps the relations, the sequences
 * and the declarations itself, so it reads only the routines and the enums of such a program.
 */
#ifndef TENON_SCHEMA_H
#define TENON_SCHEMA_H

#include "program.h"

/* ---- Ids ---- */

typedef enum tenon_id_kind {
    TENON_ID_RELATION,
    TENON_ID_INDEX,
    TENON_ID_SEQUENCE,
    TENON_ID_KINDS,
} tenon_id_kind;

#define TENON_NO_ID (~(uint32_t)0)

/*
 * An id that nothing in the database has, or TENON_NO_ID without memory. These ids number what is
 * in memory, and are never stored. One is given again once no code or garbage can refer to it.
 */
TENON_API uint32_t tenon_take_id(tenon_db *db, tenon_id_kind kind);

/* For an id that tenon_revise has not been given. The runtime returns the others itself. */
TENON_API void tenon_return_id(tenon_db *db, tenon_id_kind kind, uint32_t id);

/* ---- Revisions ---- */

/* A relation that is made, described anew or dropped. */
typedef struct tenon_relation_change {
    uint32_t id;
    /* NULL drops it. Under an id that exists, it keeps its rows, and the indexes with known ids. */
    const tenon_relation *relation;
    /* For a table: its own id, that of the table whose rows it gets by TENON_TASK_CONVERT, which
     * the revision drops, or TENON_NO_ID. */
    uint32_t former;
    /* For each column, its former place, or TENON_END for an added one. A converted table has
     * these only if no value changes and all that it adds is hidden; others have NULL. */
    const uint16_t *sources;
} tenon_relation_change;

typedef struct tenon_sequence_change {
    uint32_t id;
    const tenon_sequence *sequence; /* NULL drops it; under an id that exists, it counts on */
    /* For a new id: the dropped sequence after whose last value it continues, or TENON_NO_ID. */
    uint32_t former;
    bool restarts; /* it is new, and its next value is `restart` instead */
    int64_t restart;
} tenon_sequence_change;

/* What tenon_revise asks of generated code, which is compiled for the revised schema. */
typedef enum tenon_task {
    TENON_TASK_CONVERT, /* takes a tenon_conversion, checks the new row, and inserts it: no more */
    TENON_TASK_FILL,    /* takes a tenon_fill for a new relation of a view */
    /* The rest take the number of a write, and work on the net changes from that one on. */
    TENON_TASK_CHECK,    /* tests the new checks, `not null` and foreign keys, with no action */
    TENON_TASK_CATCH_UP, /* does that, and has the new relations of views follow */
    TENON_TASK_KEEP_OLD, /* has only the other relations of views follow, for a replica */
} tenon_task;

typedef struct tenon_ids {
    const uint32_t *items;
    size_t count;
} tenon_ids;

typedef struct tenon_revision {
    const tenon_relation_change *relations; /* each after those that it reads */
    size_t relation_count;
    const tenon_sequence_change *sequences;
    size_t sequence_count;
    const tenon_declaration *declarations; /* one without a `source` is dropped */
    size_t declaration_count;

    /* The existing tables whose writers must end first, because their code no longer serves. */
    tenon_ids drained;
    tenon_ids checked; /* the tables, by their new ids, whose every row needs TENON_TASK_CHECK */
    tenon_ids read;    /* the relations that stay, and that the tasks read or follow */
    /* It concerns only temporary objects. Those stay with the connection, and are not logged. */
    bool is_temporary;

    tenon_status (*serve)(struct tenon_revision *self, tenon_connection *conn, tenon_task task,
                          const void *arguments);
    /* On any thread, once nothing that it points to is needed. It may only return ids. */
    void (*release)(struct tenon_revision *self);
} tenon_revision;

/*
 * Locks a name until the transaction ends, so that no two open revisions concern one object. It
 * waits like any lock, and then takes up the latest schema. `*has_changed` is set if that gives the
 * connection another program.
 */
TENON_API tenon_status tenon_lock_name(tenon_connection *conn, const char *name, bool is_exclusive,
                                       bool *has_changed);

enum {
    /* The transaction does nothing else, so new objects are built before writers are drained. */
    TENON_REVISE_ALONE = 1,
};

/*
 * Makes the revision part of the running statement: builds and checks what is new, and lets the
 * connection see it. It takes the revision and its new ids, even if it fails.
 */
TENON_API tenon_status tenon_revise(tenon_connection *conn, tenon_revision *revision, int flags);

/* Whether the relation has no rows at all just now, not even dead or uncommitted ones. */
TENON_API bool tenon_relation_is_empty(tenon_connection *conn, uint32_t relation);

/* Between statements, takes up the latest committed schema. It fails only without memory. */
TENON_API tenon_status tenon_refresh_schema(tenon_connection *conn);

/* The text of the connection's `search_path`, which is NULL for the default. */
TENON_API const char *tenon_search_path(const tenon_connection *conn);

/* ---- The `on commit` actions of temporary tables ---- */

/*
 * A connection's one *chore* is done, and forgotten unless it fails, by tenon_begin or by a call of
 * tenon_do_chore outside a transaction. It may run transactions of its own.
 */
typedef tenon_status tenon_chore(void *context, tenon_connection *conn);

TENON_API void tenon_leave_chore(tenon_connection *conn, tenon_chore *chore, void *context);
TENON_API tenon_status tenon_do_chore(tenon_connection *conn);

/* ---- Code that may have become stale ---- */

/*
 * What tenon_run returns, with no error raised and nothing done, if the connection's `validity`
 * does not hold. The caller compiles the statement for tenon_program_of, and runs that.
 */
#define TENON_STALE ((tenon_status)0x3fe)

/*
 * It is asked only in a database whose schema has changed: when a statement has its snapshot, and
 * when it has taken up another schema while it runs.
 */
typedef struct tenon_validity {
    bool (*holds)(struct tenon_validity *self, tenon_connection *conn);
} tenon_validity;

/*
 * Whether an index was built from later rows than the transaction's snapshot has. Writes and
 * flagged scans may use it, but a plain scan may not. If a relation's first index is such a one,
 * the relation cannot be read at all, which tenon_refuse_young says with snapshot_conflict.
 */
TENON_API bool tenon_is_young(const tenon_connection *conn, uint32_t index);
TENON_API tenon_status tenon_refuse_young(tenon_connection *conn, uint32_t relation);

/* ---- What the runtime needs of the JIT ---- */

/* A table as the primary has changed it. Columns are in the order of tenon_relation.row. */
typedef struct tenon_logged_table {
    const char *name;
    const char *former_name;    /* NULL if it starts empty, and the commit has its rows */
    const uint16_t *sources;    /* as in tenon_relation_change */
    const tenon_value *missing; /* for each added column, in the public form of its type */
} tenon_logged_table;

/* A sequence is named by its table, which is NULL for a declared one, and by tenon_sequence.name.
 */
typedef struct tenon_logged_sequence {
    const char *table, *name;
    const char *former_table, *former_name; /* the name is NULL for a new one */
} tenon_logged_sequence;

/* The net effect of a commit's revisions. What it does not list keeps its name and its columns. */
typedef struct tenon_logged_revision {
    const tenon_declaration *declarations;
    size_t declaration_count;
    const tenon_logged_table *tables;
    size_t table_count;
    const tenon_logged_sequence *sequences;
    size_t sequence_count;
} tenon_logged_revision;

struct tenon_watched;
struct tenon_wish;
struct tenon_role;
struct tenon_late_call;

/* The JIT that is attached to a program. A database retains it from its first use until it closes.
 */
typedef struct tenon_keeper {
    void (*retain)(struct tenon_keeper *self);
    void (*release)(struct tenon_keeper *self);

    /*
     * The database that is being opened has other declarations than the program, or more. Gives a
     * whole program for the `stored` ones, or leaves `*program` NULL if those do not serve. They
     * are one, without a name, if an earlier release stored them.
     */
    tenon_status (*reconcile)(struct tenon_keeper *self, const tenon_declaration *stored,
                              size_t count, const tenon_program **program, tenon_error *error);

    /* The program that `base` becomes by the revisions, in turn. NULL without memory. */
    const tenon_program *(*combine)(struct tenon_keeper *self, const tenon_program *base,
                                    tenon_revision *const *revisions, size_t count);
    /* Gives up a program from one of those two, on any thread. */
    void (*forget)(struct tenon_keeper *self, const tenon_program *program);
    /* A database has been opened with this program, or has committed it. */
    void (*announce)(struct tenon_keeper *self, const tenon_program *program);

    /* For a replica: the revision that does the same to the connection's program. It needs no
     * checks, and converts a table only to give it hidden columns. */
    tenon_status (*follow)(struct tenon_keeper *self, tenon_connection *conn,
                           const tenon_logged_revision *logged, tenon_revision **revision);

    /* Compiles a table or a view of the connection's program: these columns, or else all. */
    tenon_status (*watch)(struct tenon_keeper *self, tenon_connection *conn, const char *name,
                          const tenon_field *columns, size_t column_count,
                          struct tenon_watched **watched);

    /* A query under the connection's role and settings, with its arguments in their text forms. */
    tenon_status (*wish)(struct tenon_keeper *self, tenon_connection *conn, tenon_text sql,
                         const tenon_value *texts, size_t count, struct tenon_wish **wish);

    /* As tenon_run, for a procedure that was compiled ahead of time for another schema. */
    tenon_status (*run)(struct tenon_keeper *self, tenon_connection *conn,
                        const tenon_routine *procedure, const void *arguments, tenon_rows *result);

    /* Finds a role that `by` may become, for the whole session or not. 0 may become any. */
    tenon_status (*assume)(struct tenon_keeper *self, tenon_connection *conn, const char *name,
                           uint32_t by, bool is_session, struct tenon_role *role);
    /* Whether the connection's role may read all of a relation. For NULL, if it is a superuser. */
    bool (*may_read)(struct tenon_keeper *self, const tenon_connection *conn, const char *relation);
    /* As tenon_authorize. `*verdict` is 0, or as a call for the same demands has left it. */
    tenon_status (*authorize)(struct tenon_keeper *self, tenon_connection *conn, tenon_text demands,
                              uint64_t *verdict);
    /* Leaves `*owner` alone if that is the founder, and the connection has no role. */
    void (*find_owner)(struct tenon_keeper *self, const tenon_connection *conn, const char *key,
                       struct tenon_role *owner);
    /* Compiles and runs one statement of a function, as part of the running statement. */
    tenon_status (*run_late)(struct tenon_keeper *self, tenon_connection *conn,
                             struct tenon_late_call *call);
} tenon_keeper;

/* The program that the connection's database was opened with. */
TENON_API const tenon_program *tenon_origin_of(const tenon_connection *conn);

#endif
