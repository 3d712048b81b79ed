/* What the code of a function or a procedure of SQL needs, besides its statements. */
#ifndef TENON_ROUTINE_H
#define TENON_ROUTINE_H

#include "nested.h"
#include "write.h"

/* ---- Calls ---- */

/* A running function that may call others. */
typedef struct tenon_activation {
    /* If it has late statements: whether code that was compiled with it writes a table. */
    bool (*writes)(uint32_t relation);
    const char *search_path; /* that it sets, or NULL */
    struct tenon_activation *caller;
    unsigned depth;
    const char *stack_limit;
} tenon_activation;

/* The first fails if calls are nested too deeply. The second follows it in either case. */
TENON_API tenon_status tenon_enter(tenon_connection *conn, tenon_activation *activation);
TENON_API void tenon_leave(tenon_connection *conn, const tenon_activation *activation);

/* Frees `conn->held` back to `mark`, and first moves the results, up to a NULL, to scratch. */
TENON_API tenon_status tenon_give_back(tenon_connection *conn, tenon_status status,
                                       const char *mark, tenon_text *const *results);

/* Lets a loop be cancelled. */
#define TENON_TURN(conn, turns)                                                                    \
    do {                                                                                           \
        if (TENON_UNLIKELY(++(turns) % 1024 == 0)) TENON_TRY(tenon_poll(conn));                    \
    } while (0)

TENON_API tenon_status tenon_check_writable(tenon_connection *conn);

/* A setting that has another value while a function runs. */
typedef struct tenon_overridden {
    const char *name;
    const char *former;
    bool is_changed;
} tenon_overridden;

TENON_API tenon_status tenon_override(tenon_connection *conn, tenon_overridden *setting,
                                      const char *value);
TENON_API tenon_status tenon_end_override(tenon_connection *conn, const tenon_overridden *setting,
                                          tenon_status status); /* returns that, if it failed */

typedef struct tenon_role {
    uint32_t id;
    bool is_superuser;
    char name[64];
} tenon_role;

/* For `security definer`. If the first succeeds, the second must follow with `caller`. */
TENON_API tenon_status tenon_act_as_owner(tenon_connection *conn, const char *key,
                                          tenon_role *caller);
TENON_API void tenon_act_as(tenon_connection *conn, const tenon_role *role);

/*
 * While a connection is confined, it runs another role's functions, which must leave nothing for
 * its own role to run later. The first gives the former state. The second refuses the `deed` then.
 */
TENON_API bool tenon_confine(tenon_connection *conn, bool confines);
TENON_API tenon_status tenon_check_unconfined(tenon_connection *conn, const char *deed);

/* For a connection that has a role. Only the JIT can read the privileges that are demanded. */
TENON_API tenon_status tenon_authorize(tenon_connection *conn, const char *demands, size_t size);

/* The rows of a set so far. */
typedef struct tenon_yielded {
    tenon_region *memory;
    tenon_value *values;
    size_t count, capacity;
} tenon_yielded;

TENON_API tenon_status tenon_yield(tenon_connection *conn, tenon_yielded *rows,
                                   const tenon_value *value, bool is_bytes);

/* ---- Errors ---- */

/* Adds a line to the error's context. `place` may be NULL, and with an empty one it adds none. */
TENON_API TENON_COLD void tenon_add_context(tenon_connection *conn, tenon_status status,
                                            const char *routine, const char *place);

/* The start of a block with handlers. Its members are the runtime's. */
typedef struct tenon_undo_point {
    size_t write_count;
    uint64_t step_serial, grants_made;
    void *latest_read;
} tenon_undo_point;

TENON_API void tenon_begin_block(tenon_connection *conn, tenon_undo_point *point);
TENON_API tenon_status tenon_undo_block(tenon_connection *conn, const tenon_undo_point *point);

/*
 * Whether a handler of these codes takes the failure. None takes a restart or a lost race, after
 * which the statement or the transaction is to run again.
 */
TENON_API bool tenon_catches(tenon_connection *conn, tenon_status status, const char *sqlstates);
TENON_API tenon_status tenon_save_error(tenon_connection *conn, tenon_text *copy);

/* ---- Late statements, for the JIT: see functions/routine.h ---- */

/* A field of a record. `count` more describe its own, each followed likewise; -1 if unknown. */
typedef struct tenon_late_field {
    tenon_text name;
    tenon_type type;
    int32_t count;
    tenon_value value;
} tenon_late_field;

typedef struct tenon_late_call {
    tenon_text sql;
    unsigned manner;
    const char *search_path;
    const tenon_late_field *fields; /* of `variables` itself, and then of the wanted record */
    size_t field_count;
    tenon_text variables;
    const tenon_value *literals; /* the JIT sets these for the compiled code, which sets `rows` */
    tenon_text rows;
} tenon_late_call;

TENON_API tenon_status tenon_late_text(tenon_connection *conn, const tenon_late_field *field,
                                       tenon_text *text); /* of its value, which is not null */

/* Whether the running code writes the table, so that DDL must leave it as it is. */
TENON_API bool tenon_is_in_use(tenon_connection *conn, uint32_t relation);

/* Comes before DDL, which may take up others' changes of the schema. None will concern those. */
TENON_API tenon_status tenon_hold_tables_in_use(tenon_connection *conn);

TENON_API tenon_status tenon_lock_table_late(tenon_connection *conn, const char *table, int mode);
TENON_API tenon_status tenon_send_notice(tenon_connection *conn, const tenon_notice *notice);

#endif
