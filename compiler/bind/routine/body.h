/*
 * Lowering the body of a routine to the steps of compiler/tree/tree.h.
 *
 * 1. A scalar variable is a sql_variable. A row is one for each field, and one that says whether
 *    the row is null. A `record` is such a row for each shape that is assigned to it.
 * 2. Each expression and statement is first bound quietly. If that fails, it becomes a *late* step,
 *    which the JIT compiles when it is reached, for the types that the variables then have. So a
 *    mistake is raised only by the statement that has it, as in PostgreSQL.
 * 3. DDL and `execute` are late, and so is all that names the schema in a body that may change it.
 * 4. A record whose shape cannot be told from the text is *dynamic*: it is one value that describes
 *    itself, and whatever reads its fields is late. Finding one starts the binding again.
 */
#ifndef COMPILER_BIND_ROUTINE_BODY_H
#define COMPILER_BIND_ROUTINE_BODY_H

#include "compiler/bind/routine.h"
#include "compiler/parse/plpgsql.h"

#include <tenon/functions/routine.h>

typedef enum local_kind {
    LOCAL_SCALAR, /* which may hold a record */
    LOCAL_ROW,
    LOCAL_RECORD,
    LOCAL_FIXED, /* it stands for `value`, or else for the SQL in `definition` */
    LOCAL_CURSOR,
    LOCAL_TABLE, /* a transition table; in a late statement, its slot is an array of records */
} local_kind;

typedef struct local local;
typedef LIST(local *) locals;

struct local {
    local_kind kind;
    const char *name;
    data_type type;           /* as it is declared */
    catalog_type_name domain; /* whose checks its values must pass; or without a name */
    bool is_constant, not_null;
    sql_variable *slot; /* a scalar's value, whether a row is null, or a cursor's position */
    locals fields;      /* of a row; the shapes of a record; or a cursor's arguments */
    local *row;         /* of a field */
    bool is_read, is_assigned, may_be_null;
    sql_expr *value;
    const char *definition;
    const pl_declaration *declared; /* of a record or a cursor, by which each pass knows it */
    /* A record's latest shape so far in the text, or a cursor's rows: */
    local *shape;
    size_t assigned_in, assigned_at; /* in that list of statements, when so many had begun */
    size_t loop_across;              /* a loop that reads what was assigned before it */
    size_t opens;                    /* of a cursor, so far in the text */
    bool is_renewed;                 /* a record that is declared inside a loop */
    bool is_doubtful; /* it is read where another assignment may have been the last */
};

typedef struct local_name {
    const char *name;
    local *meant;
} local_name;

/* The names of one block, one loop, or the parameters. */
typedef struct local_scope {
    struct local_scope *outer;
    const char *label;
    LIST(local_name) names;
    sql_step *step;  /* that `exit` leaves; or NULL */
    bool sets_found; /* it is a loop that does so however it is left */
} local_scope;

typedef struct open_list {
    size_t number;
    bool is_loop;
} open_list;

typedef struct body_binder body_binder;

/* What a binder needs to resolve the names of variables. */
struct routine_locals {
    local_scope *innermost;
    pl_conflict conflict;
    body_binder *body; /* NULL while a body is inlined */
    bool needs_values; /* a name could only be resolved by a late step */
};

struct body_binder {
    arena *memory;
    const binder *outer;
    const sql_routine *routine;
    unsigned effects;
    diagnostics *refusals; /* NULL unless the body is being checked */
    bool reports_all;      /* there, and not only what is wrong whatever the schema is */
    bool is_strict;        /* the types of variables must exist */
    LIST(const pl_declaration *) dynamic;
    string_list loose; /* the names of the arrays that loops change; see loose.c */
    /* The rest starts afresh with each pass. */
    binder bind;  /* of the latest text; it reports to nobody */
    unsigned met; /* by that */
    struct routine_locals names;
    sql_procedure *procedure;
    sql_steps *steps; /* to which the next is added */
    const sql_text *text;
    const char *place;
    LIST(open_list) open;
    size_t list_count;
    locals records, outputs;
    LIST(struct whole_row {
        const sql_expr *value;
        local *row;
    })
    whole_rows;
    local *found, *result, *new_row, *old_row;
    sql_variable *caught; /* in a handler, the error */
    sql_step *whole;      /* the block that `return` leaves */
    bool is_untyped;      /* it is a trigger's, and is checked without a table */
    bool starts_again;
    const diagnostic *failure; /* that prevents any run */
};

/* ---- name.c ---- */

struct routine_locals *routine_name_arguments(arena *memory, const sql_routine *routine,
                                              const sql_exprs *args);
void local_open_scope(body_binder *self, const char *label, sql_step *step);
void local_close_scope(body_binder *self);
void local_add_name(arena *memory, local_scope *scope, const char *name, local *meant);

/* The variable that a name starts with, or NULL. `*used` gets the number of parts that name it. */
local *local_find(const struct routine_locals *names, const string_list *parts, size_t *used);
local *local_field(const local *row, const char *name); /* or NULL */
sql_expr *local_value(binder *bind, local *variable);
local *local_row_behind(const body_binder *self, const sql_expr *value); /* or NULL */

/* ---- variable.c ---- */

sql_variable *local_slot(body_binder *self, const char *name, data_type type);
sql_expr *local_read(body_binder *self, sql_variable *slot);
local *local_create(body_binder *self, const char *name, data_type type);  /* a scalar or a row */
local *local_declare(body_binder *self, const char *name, data_type type); /* and name it */
void local_declare_all(body_binder *self, const pl_statement *block);

/* These follow the shape of a record. The first two give NULL if it must become dynamic. */
local *local_read_shape(body_binder *self, local *record);
local *local_take_shape(body_binder *self, local *record, const type_fields *fields);
void local_make_dynamic(body_binder *self, const local *record);
void local_check_shapes(body_binder *self);

/* ---- step.c ---- */

sql_step *step_add(body_binder *self, catalog_step_kind kind);
sql_steps *step_enter(body_binder *self, sql_steps *steps, bool is_loop); /* gives the former */
void step_leave(body_binder *self, sql_steps *former);
void step_set(body_binder *self, sql_variable *slot, sql_expr *value); /* `slot` may be NULL */
sql_expr *step_keep(body_binder *self, sql_expr *value);               /* computes it here, once */
void step_set_found(body_binder *self, sql_expr *value);
void step_jump(body_binder *self, catalog_step_kind kind, sql_step *target, sql_expr *condition);

/* These fail the run, if `condition` holds or is NULL. */
void step_raise(body_binder *self, sql_expr *condition, const char *sqlstate, const char *message);
void step_raise_call(body_binder *self, sql_expr *condition, sql_expr *call);
/* This fails every run, and the creation of the routine. */
void step_refuse(body_binder *self, const sql_text *text, const char *sqlstate, const char *format,
                 ...) PRINTF_LIKE(4, 5);

sql_expr *step_text(body_binder *self, const char *text);
sql_expr *step_call(body_binder *self, const char *name, data_type type, sql_expr *const *args,
                    size_t count);
sql_expr *step_operator(body_binder *self, sql_expr *left, const char *name, sql_expr *right);
sql_expr *step_element(body_binder *self, sql_expr *array, sql_expr *subscript);
sql_text step_compose(body_binder *self, const sql_text *origin, const char *format, ...)
    PRINTF_LIKE(3, 4);

/* ---- attempt.c ---- */

binder *attempt_begin(body_binder *self, const sql_text *text);
void attempt_drop_idle_checks(sql_steps *steps); /* of the texts that need no privilege */
/* After an attempt that has failed, or has bound what must be late, says why for attempt_late. */
const char *attempt_give_up(body_binder *self);

/* Both give NULL for what must be late. `type` may be NULL. A record is not cast to it. */
sql_expr *attempt_expression(body_binder *self, const sql_text *text, const data_type *type);
sql_statement *attempt_statement(body_binder *self, const sql_text *text);

/* Adds a late step, and gives its rows. `wanted` may be NULL. It sets `row_count` if `counts`. */
sql_expr *attempt_late(body_binder *self, const pl_query *query, unsigned manner,
                       const type_fields *wanted, bool counts);

/* These add any steps that the value needs, and cannot fail. The last gives a record. */
sql_expr *attempt_value(body_binder *self, const sql_text *text, data_type type);
sql_expr *attempt_condition(body_binder *self, const sql_text *text);
sql_expr *attempt_list(body_binder *self, const sql_text *text);

/* ---- assign.c ---- */

/* The making of a step that assigns, and of those that must follow it. */
typedef struct receiver {
    sql_step *step;
    locals checked; /* whose values wait in the step's slots for their checks */
    sql_variables waiting;
    locals rows; /* that are no longer null */
} receiver;

local *assign_find_target(body_binder *self, const pl_name *name); /* NULL after a refusal */
locals assign_find_targets(body_binder *self, const pl_names *names);
const type_fields *assign_wanted(body_binder *self, const locals *targets); /* NULL for a record */

/* Gives the columns of one row to a row, a record, or several scalars. */
bool assign_columns(body_binder *self, receiver *into, const locals *targets,
                    const sql_columns *columns, const sql_exprs *values);
void assign_finish(body_binder *self, const receiver *into);

void assign_value(body_binder *self, local *target, sql_expr *value);
void assign_text(body_binder *self, local *target, const sql_text *text);
void assign_late_row(body_binder *self, const locals *targets, sql_expr *row); /* or its fields */
local *assign_statement(body_binder *self, const pl_statement *statement); /* gives the variable */

/* ---- loose.c ---- */

sql_expr *loose_read(binder *bind, const local *variable); /* the value of a scalar */
bool loose_assign(body_binder *self, local *target, const sql_expr *value); /* if it suits */

/* ---- query.c ---- */

void query_lower_statement(body_binder *self, const pl_statement *statement);
void query_lower_call(body_binder *self, const pl_statement *statement);
void query_lower_into(body_binder *self, const pl_query *query, const locals *targets,
                      bool is_strict);
void query_lower_loop(body_binder *self, const pl_statement *statement, const pl_query *query);
void query_return(body_binder *self, const pl_query *query, unsigned manner); /* as its result */
void query_yield(body_binder *self, sql_expr *value);

/* ---- cursor.c ---- */

void cursor_lower(body_binder *self, const pl_statement *statement);

/* ---- control.c ---- */

void control_lower(body_binder *self, const pl_statement *statement);
void control_enter(body_binder *self, const pl_statement *statement); /* for errors' contexts */

/* A loop's body, inside `loop`. Afterwards, `found` says whether it ran. */
typedef struct open_loop_body {
    sql_steps *outer;
    sql_variable *has_run;
} open_loop_body;

sql_variable *control_before_loop(body_binder *self);
open_loop_body control_open_loop(body_binder *self, const pl_statement *statement, sql_step *loop,
                                 sql_variable *has_run);
void control_close_loop(body_binder *self, const pl_statement *statement, open_loop_body open);

/* Opens a loop over an array, and gives its element. `statement` may be NULL. */
sql_expr *control_open_elements(body_binder *self, const pl_statement *statement, sql_expr *array,
                                open_loop_body *open);

/* ---- raise.c ---- */

void raise_lower(body_binder *self, const pl_statement *statement);
void raise_lower_assert(body_binder *self, const pl_statement *statement);
void raise_lower_diagnostics(body_binder *self, const pl_statement *statement);
sql_expr *raise_caught_part(body_binder *self, int part);

/* ---- body.c ---- */

sql_expr *body_outputs(body_binder *self); /* the result that its `out` parameters make */

/* ---- trigger.c ---- */

void trigger_declare(body_binder *self);
void trigger_return(body_binder *self, const sql_text *text);
void trigger_finish(body_binder *self);

#endif
