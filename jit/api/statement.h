/* A prepared statement: SQL, the call of a procedure, or a transaction command. */
#ifndef JIT_API_STATEMENT_H
#define JIT_API_STATEMENT_H

#include "compiler/parse/script.h"
#include "jit/api/jit.h"

#include <tenon/schema.h>

typedef struct jit_column {
    tenon_jit_column shown; /* first, so that a pointer to it is one to this */
    const struct jit_column *fields;
} jit_column;

/* What the routine finds in one of its literals. */
typedef struct jit_literal {
    tenon_value value;
    bool varies; /* it is a template's, and has the value of `step` instead */
    size_t step;
} jit_literal;

typedef struct jit_instance jit_instance;
typedef struct jit_variants jit_variants;

/* It never changes, and what it points to lives in its own arena or in its plan. */
struct tenon_jit_statement {
    arena *memory;
    tenon_jit *jit;
    const jit_version *version; /* that it was compiled for, which it holds */
    sql_command command;        /* COMMAND_NONE for a routine */
    jit_plan *plan;             /* NULL for a command, and for a procedure compiled ahead of time */
    const tenon_routine *routine;
    const char *tag; /* of compiled SQL, as PostgreSQL's command tags start; static */
    bool is_call;    /* its arguments are a struct of the routine's shape, and no array of values */
    const jit_column *parameters, *columns;
    size_t parameter_count, column_count;
    const jit_literal *literals;
    size_t literal_count;
    jit_variants *variants;  /* NULL unless statistics might change its plan */
    const char *search_path; /* that it was compiled under, as in a sql_text */
    sql_text source;         /* of DDL, and with variants: its SQL, or the name of its procedure */

    /* See template.c for these. */
    bool is_shareable;        /* a template of it would do just what it does */
    const sql_recipe *recipe; /* of a template */
    jit_instance *instance;   /* if it is one, whose template owns all that it points to */
    _Atomic uint32_t *debt;   /* of its shape, or NULL if its runs cause none */
};

/*
 * Compiles `statement` again with the statistics of `db`, or gives NULL. `*planning_ns` gets the
 * time that it took to produce the C.
 */
tenon_jit_statement *jit_compile_variant(const tenon_jit_statement *statement, tenon_db *db,
                                         const tenon_value *arguments, uint64_t *planning_ns);

/* jit_prepare by the full path. With a database, it plans for that at once, and has no variants. */
tenon_status jit_compile_for(tenon_jit *jit, const jit_version *version, tenon_db *db,
                             const sql_text *sql, tenon_jit_statement **statement,
                             tenon_error *error, char **report);

/* One of define_outcome.follow_ups, which is never taken for DDL. */
tenon_status jit_compile_follow_up(tenon_jit *jit, const jit_version *version, const sql_text *sql,
                                   tenon_jit_statement **statement, tenon_error *error);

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
