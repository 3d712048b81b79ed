/* A client's statement, ready to run any number of times. */
#ifndef SERVER_STATEMENT_STATEMENT_H
#define SERVER_STATEMENT_STATEMENT_H

#include "jit/api/host.h"
#include "server/session/session.h"

typedef struct statement {
    registry_entry entry;
    size_t holders; /* the session's registry, portals, and whoever is running it */
    const char *text;
    tenon_jit_statement *compiled;
    host_description about;
    struct statement *query; /* of a `declare`, which has its parameters */
    size_t parameter_count;
    uint32_t *parameter_oids; /* as the client sends them */
    int64_t made_us;          /* if it has a name */
    bool is_from_sql;         /* and not from Parse */
} statement;

typedef struct statement_request {
    const char *name;
    tenon_text text;
    const uint32_t *oids; /* of the first parameters; 0 leaves one's type to its use */
    size_t oid_count;
    bool runs_once;
} statement_request;

/* The caller holds what it gets. */
tenon_status statement_make(session *self, const statement_request *request, statement **made);
void statement_release(statement *held); /* NULL is ignored */

/* Makes it, and has the session keep it under its name, which replaces only an empty name. */
tenon_status statement_declare(session *self, const statement_request *request);
tenon_status statement_find(session *self, const char *name, statement **found);
void statement_close(session *self, const char *name);
void statement_close_all(session *self);

static inline tenon_type statement_parameter_type(const statement *prepared, size_t index)
{
    return tenon_jit_parameter((prepared->query ? prepared->query : prepared)->compiled, index)
        ->type;
}

static inline bool statement_is_select(const statement *prepared)
{
    return prepared->about.has_rows && strcmp(prepared->about.tag, "SELECT") == 0;
}

static inline tenon_type statement_column_type(const statement *prepared, size_t index)
{
    return tenon_host_column(prepared->compiled, index)->type;
}

/* Reads the value that a client has sent for a parameter. */
tenon_status statement_read_argument(const statement *prepared, size_t index,
                                     const wire_context *context, wire_format format,
                                     tenon_text bytes, tenon_value *value);

/*
 * For the outcome of making a statement that is a part of another: moves the position of a mistake
 * by the part's `offset`, or removes it if that is 0. Returns `status`.
 */
tenon_status statement_shift_error(session *self, tenon_status status, size_t offset);

tenon_status statement_no_memory(session *self);

#endif
