/* A prepared statement: SQL, the call of a procedure, or a transaction command. */
#ifndef JIT_API_STATEMENT_H
#define JIT_API_STATEMENT_H

#include "compiler/parse/script.h"
#include "jit/api/host.h"
#include "jit/api/rights.h"
#include "jit/schema/needs.h"

#include <tenon/schema.h>
#include <tenon/usage.h>

typedef struct jit_column {
    tenon_jit_column shown; /* first, so that a pointer to it is one to this */
    const struct jit_column *fields;
    host_origin origin;
} jit_column;

/* What the routine finds in one of its literals. */
typedef struct jit_literal {
    tenon_value value;
    bool varies; /* it is a template's, and has the value of `step` instead */
    size_t step;
} jit_literal;

/* An index that a plain scan of the routine may read. */
typedef struct jit_scan {
    uint32_t relation, index;
} jit_scan;

typedef struct jit_instance jit_instance;
typedef struct jit_variants jit_variants;

/* Only its last members change. What it points to lives in its own arena or in its plan. */
struct tenon_jit_statement {
    arena *memory;
    tenon_jit *jit;
    const jit_version *version; /* that it was compiled for, which it holds */
    sql_command command;        /* COMMAND_NONE for a routine */
    jit_plan *plan;             /* NULL for a command, and for a procedure compiled ahead of time */
    const tenon_routine *routine;
    const char *tag; /* of compiled SQL, as PostgreSQL's command tags start */
    bool is_call;    /* its arguments are a struct of the routine's shape, and no array of values */
    const jit_column *parameters, *columns;
    size_t parameter_count, column_count;
    const jit_literal *literals;
    size_t literal_count;
    jit_variants *variants;       /* NULL unless statistics might change its plan */
    sql_text source;              /* its SQL, or the name of its procedure */
    const sql_late *late;         /* what it is, if it is a late statement of a function; or NULL */
    jit_needs *needs;             /* NULL if it suits any schema */
    const tenon_caption *caption; /* NULL if it is not counted */
    jit_rights *rights;           /* NULL if it needs no privilege */
    const jit_scan *scans; /* none in the JIT's first version, whose indexes are never young */
    size_t scan_count;

    const char *meaning; /* of a live query; see compiler_unit */

    /* See template.c for these. */
    bool is_shareable;        /* a template of it would do just what it does */
    const sql_recipe *recipe; /* of a template */
    jit_instance *instance;   /* if it is one, whose template owns all that it points to */
    _Atomic uint32_t *debt;   /* of its shape, or NULL if its runs cause none */

    /* See current.c for these. */
    _Atomic size_t sharers; /* its holders besides the first */
    atomic_bool is_swapping;
    tenon_jit_statement *successor;
};

/* ---- current.c ---- */

/* Whether its code suits the schema and the search path that the connection has now. */
bool jit_serves(const tenon_jit_statement *statement, const tenon_connection *conn);
const jit_scan *jit_find_young(const tenon_jit_statement *statement, const tenon_connection *conn);

/* Each hold is ended by a tenon_jit_statement_free. NULL gives NULL. */
tenon_jit_statement *jit_statement_hold(tenon_jit_statement *statement);

/*
 * A cached statement keeps its whole version of the schema alive, which the size of a cache does
 * not show. So this empties the caches of what is cold, whenever they have met enough new versions.
 */
void jit_before_caching(const tenon_jit_statement *statement);

typedef struct jit_renewal {
    const jit_version *version;
    sql_text source;
    const tenon_connection *reader; /* or NULL; the plan avoids the indexes too young for it */
} jit_renewal;

/*
 * Each gives a statement to run in the place of `first`, or else the connection's error. The caller
 * frees it in either case. The second one's also suits the connection's snapshot.
 */
tenon_status jit_find_successor(const tenon_jit_statement *first, tenon_connection *conn,
                                tenon_jit_statement **successor);
tenon_status jit_avoid_young(const tenon_jit_statement *first, tenon_connection *conn,
                             tenon_jit_statement **made);

/* ---- calls.c ---- */

/* A call of the procedure as the connection's version has it, which the caller frees. */
tenon_status jit_later_call(tenon_jit *jit, tenon_connection *conn, const char *name,
                            tenon_jit_statement **statement, tenon_error *error);
void jit_free_later_calls(tenon_jit *jit);

/* ---- Others ---- */

const tenon_caption *jit_make_caption(const tenon_jit_statement *statement); /* in its arena */

/* Refuses what is not UTF-8. SQL without a file gets one of its own, for mistakes to point into. */
bool jit_check_text(sql_text *sql, diagnostics *found);

/* As the members of tenon_keeper. */
tenon_status jit_keeper_run(tenon_keeper *keeper, tenon_connection *conn,
                            const tenon_routine *procedure, const void *arguments,
                            tenon_rows *rows);
tenon_status jit_keeper_watch(tenon_keeper *keeper, tenon_connection *conn, const char *name,
                              const tenon_field *columns, size_t column_count,
                              struct tenon_watched **watched);
tenon_status jit_keeper_wish(tenon_keeper *keeper, tenon_connection *conn, tenon_text sql,
                             const tenon_value *texts, size_t count, struct tenon_wish **wish);

/* A live query, whose routine takes a tenon_live_task. With a `shape`, it is a template. */
tenon_status jit_compile_live(tenon_jit *jit, const jit_renewal *wanted, const sql_shape *shape,
                              tenon_jit_statement **statement, tenon_error *error, char **report);

tenon_status jit_compile_again(const tenon_jit_statement *first, const jit_renewal *renewal,
                               tenon_jit_statement **made, tenon_error *error);

/*
 * Compiles `statement` again with the statistics that `conn` sees, or gives NULL. `*planning_ns`
 * gets the time that it took to produce the C.
 */
tenon_jit_statement *jit_compile_variant(const tenon_jit_statement *statement,
                                         const tenon_connection *conn, const tenon_value *arguments,
                                         uint64_t *planning_ns);

/* jit_prepare by the full path. With a connection, it plans for its data at once, and has no
 * variants. */
tenon_status jit_compile_for(tenon_jit *jit, const jit_version *version,
                             const tenon_connection *conn, const sql_text *sql,
                             tenon_jit_statement **statement, tenon_error *error, char **report);

/* One of define_outcome.follow_ups, which is never taken for DDL. */
tenon_status jit_compile_follow_up(tenon_jit *jit, const jit_version *version, const sql_text *sql,
                                   tenon_jit_statement **statement, tenon_error *error);

/* Compiles such a one, and runs it as a part of the statement that has changed the schema. */
tenon_status jit_run_follow_up(tenon_jit *jit, tenon_connection *conn, const sql_text *sql);

/* All zero is empty. Its owner destroys `memory`. */
typedef struct jit_notices {
    arena *memory;
    LIST(tenon_jit_notice) all;
} jit_notices;

/* The `routine` of DDL, which only jit_define can run. */
extern const tenon_routine jit_definition;
tenon_status jit_define(const tenon_jit_statement *statement, tenon_connection *conn,
                        jit_notices *notices);

/* The statement to run for `instance` this time, and the values of its recipe's steps. */
const tenon_jit_statement *jit_instance_begin(jit_instance *instance, const sql_value **values);
void jit_instance_free(jit_instance *instance);

/* Tells how much one of its runs has added to the connection's `polls`. */
void jit_note_work(const tenon_jit_statement *statement, uint64_t polls);

/* The statement that `jit` keeps for calls of this procedure. */
tenon_status jit_shared_call(tenon_jit *jit, const char *name,
                             const tenon_jit_statement **statement, tenon_error *error);

tenon_status jit_compile_call(tenon_jit *jit, const jit_version *version, const char *name,
                              tenon_jit_statement **statement, tenon_error *error);

tenon_status jit_check_count(const tenon_jit_statement *statement, size_t count,
                             tenon_error *error); /* of arguments */

/* The bytes that jit_pack_arguments needs, or SIZE_MAX if no memory could hold them. */
size_t jit_packed_size(const tenon_jit_statement *statement, const tenon_value *arguments);

/*
 * Checks the arguments against their types, and lays them out as the routine takes them. Only a
 * template needs `steps`, the values that its recipe gave.
 */
tenon_status jit_pack_arguments(const tenon_jit_statement *statement, const tenon_value *arguments,
                                const sql_value *steps, char *packed, tenon_error *error);

tenon_value jit_box(const sql_value *value); /* its text, if any, is not copied */

tenon_status jit_run_command(const sql_command *command, tenon_connection *conn);

/* Returns false after reporting that a `set` or `show` names nothing. */
bool jit_check_setting(const sql_command *command, const sql_text *sql, diagnostics *found);
const char *jit_setting_name(const char *written); /* as `show` spells it; NULL if there is none */
tenon_status jit_set(const sql_command *command, tenon_connection *conn);

/* What `show` runs for a report of this name, or NULL; or for a setting. Each is its own argument.
 */
const tenon_routine *jit_find_report(const char *name);
const tenon_routine *jit_report_setting(arena *memory, const char *name);
void jit_list_reports(arena *memory, string_list *names);

/* Comes after a statement that may have written a temporary table, or made one. */
void jit_note_write(tenon_jit *jit, tenon_connection *conn);
tenon_status jit_discard_temporaries(tenon_jit *jit, tenon_connection *conn);

/* Raises in_failed_sql_transaction if that is the connection's state. */
tenon_status jit_check_transaction(tenon_connection *conn);

#endif
