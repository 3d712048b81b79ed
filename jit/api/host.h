/*
 * What libtenon-server needs of libtenon-jit besides tenon_jit.h. The two are released together, so
 * these are exported, but are not installed and promise nothing.
 */
#ifndef JIT_API_HOST_H
#define JIT_API_HOST_H

#include "compiler/parse/script.h"
#include "jit/include/tenon_jit.h"

#include <stdio.h>
#include <tenon/program.h>

/* As tenon_jit_prepare_for. `parameter_kinds` is as in sql_text. */
TENON_API tenon_status tenon_host_prepare(tenon_jit *jit, tenon_connection *conn, const char *sql,
                                          const char *parameter_kinds, bool runs_once,
                                          tenon_jit_statement **statement);

typedef struct host_description {
    const sql_command *command; /* its kind is COMMAND_NONE for a compiled statement */
    const char *tag;            /* of that, as PostgreSQL's command tags start */
    bool has_rows;
    size_t column_count;
} host_description;

TENON_API host_description tenon_host_describe(const tenon_jit_statement *statement);
TENON_API const tenon_jit_column *tenon_host_column(const tenon_jit_statement *statement,
                                                    size_t index);

/* The table or view whose column a result shows, and its number there from 1; or all zero. */
typedef struct host_origin {
    uint32_t relation;
    int16_t number;
    bool is_alone; /* each row of the result is one of that table, and of no other */
    uint32_t type; /* its OID, if that is not the usual one for how it is held; or 0 */
} host_origin;

TENON_API host_origin tenon_host_origin(const tenon_jit_statement *statement, size_t index);

/*
 * Raises only a syntax error, and leaves the transaction as it is. It skips a statement whose shape
 * has run before, or is that of the one before it, which `*previous_shape` remembers.
 */
TENON_API tenon_status tenon_host_check_syntax(tenon_jit *jit, tenon_connection *conn,
                                               const char *sql, uint64_t *previous_shape);

/* Checks a statement's privileges ahead of its run, which checks them again. */
TENON_API tenon_status tenon_host_authorize(const tenon_jit_statement *statement,
                                            tenon_connection *conn);

/*
 * Runs a `copy … from`. Before it first calls `load`, it gives `types` those of the columns.
 * Without a `load`, it only checks that it could begin.
 */
TENON_API tenon_status tenon_host_load(tenon_jit *jit, tenon_connection *conn,
                                       const sql_command *copy, tenon_type *types,
                                       tenon_load *load);

/* The mode that a `begin` or a `set transaction` asks for, as tenon_begin takes it. */
TENON_API int tenon_host_mode(const sql_command *command);

/* ---- Logging in ---- */

enum { HOST_VERIFIER_SIZE = 256 };

typedef struct host_role {
    uint32_t id;                       /* 0 if there is no such role */
    int32_t connection_limit;          /* or -1 */
    int64_t valid_until;               /* of its password, as a timestamptz */
    char verifier[HOST_VERIFIER_SIZE]; /* empty without a password */
} host_role;

/* It fails only if no connection is to be had. */
TENON_API tenon_status tenon_host_find_role(tenon_jit *jit, tenon_db *db, const char *name,
                                            host_role *found);

/* Gives a new connection the role that was found under that name, and the role's settings. */
TENON_API tenon_status tenon_host_log_in(tenon_jit *jit, tenon_connection *conn, const char *name,
                                         uint32_t id);

TENON_API bool tenon_host_make_verifier(const char *password, char verifier[HOST_VERIFIER_SIZE]);

/* ---- The OIDs of the connection's schema, from jit/system/. Each may compute its catalog. ---- */

TENON_API uint32_t tenon_host_type_oid(tenon_connection *conn, tenon_type type); /* or 0 */

/* The kind of a type that the schema declares, or of its base if it is a domain; or 0. */
TENON_API tenon_kind tenon_host_declared_kind(tenon_connection *conn, uint32_t oid);

/* The OID that a result's regclass, or other reference, names. */
TENON_API tenon_status tenon_host_referent(tenon_connection *conn, tenon_kind kind, tenon_text name,
                                           uint32_t *oid);

/* ---- What the system catalogs ask of a connection's server ---- */

typedef enum host_list { HOST_CLIENTS, HOST_STATEMENTS, HOST_CURSORS } host_list;

/* Takes a row of that list's table in compiler/bind/system/activity.sql. A null is NULL. */
typedef void host_visitor(void *context, const char *const *cells);

typedef struct tenon_host {
    void (*list)(const struct tenon_host *self, host_list which, host_visitor *visit,
                 void *context);
    /* Cancels the statement of a client, or disconnects it. */
    tenon_status (*signal)(const struct tenon_host *self, int32_t process_id, bool terminates,
                           bool *is_found);
    /* The text of a table's column in the row that a cursor is at, in the connection's scratch. */
    tenon_status (*read_cursor)(const struct tenon_host *self, const char *name, host_origin column,
                                tenon_text *value);
} tenon_host;

/* Writes the JSON that a client gets for news of a live query. False without memory. */
TENON_API bool tenon_host_write_news(FILE *out, tenon_connection *conn,
                                     const tenon_notification *news);

#endif
