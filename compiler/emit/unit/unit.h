/* One translation unit being written, and the functions in it. */
#ifndef COMPILER_EMIT_UNIT_UNIT_H
#define COMPILER_EMIT_UNIT_UNIT_H

#include "catalog/base/map.h"
#include "compiler/emit/expression/record.h"
#include "compiler/plan/program.h"
#include "compiler/plan/report.h"

/* A relation's C names. */
typedef struct c_relation {
    c_record row;
    const char *number;
    const char **indexes; /* the constants for their numbers */
} c_relation;

typedef struct c_procedure c_procedure;
typedef struct c_routine c_routine;
typedef struct emitter emitter;
typedef c_value subquery_writer(emitter *e, const sql_expr *subquery);

/* Everything is declared when it is first needed, so a unit holds only what it uses. */
typedef struct unit {
    arena *memory;
    const compiler_schema *schema;
    const plan_schema *plan;
    subquery_writer *subquery; /* expressions reach the operators above them through this */
    name_scope *names;
    writer types, functions;
    c_relation **relations;
    c_procedure **procedures;
    string_list definitions;   /* their names */
    string_map defined;        /* from their keys to their places */
    string_map natives;        /* the schema's own C functions that it calls */
    string_map taking_memory;  /* the functions that may return with more than they found */
    report_counters *counters; /* NULL unless its operators count what they do */
    /* A routine is planned and written when it is first called: see routine.h. */
    const c_routine *(*routine)(struct unit *self, const sql_routine *routine);
    plan_linker *linker;
    LIST(c_routine *) routines;
    size_t routines_written;
    size_list written;       /* the tables that its statements may write */
    const char *writes_test; /* the function that knows those, once something needs it */
} unit;

unit *unit_create(arena *memory, const compiler_schema *schema, subquery_writer *subquery);
const char *unit_text(const unit *self);
const char *unit_writes_test(unit *self); /* names a `bool (uint32_t relation)` */
const c_relation *unit_relation(unit *self, const plan_relation *relation);
const char *unit_index(unit *self, const plan_index *index);

/* The name of what was defined under `key`, or NULL; and a fresh one for it. */
const char *unit_find(const unit *self, const char *key);
const char *unit_define(unit *self, const char *key, const char *stem);

/* The name of a constant that no other `key` has. */
const char *unit_number(unit *self, const char *key, const char *stem);

/* A tenon_columns of those that `chosen` marks, and a tenon_sink. */
const char *unit_columns(unit *self, const plan_relation *relation, const bool *chosen);
const char *unit_sink(unit *self, const char *kind, const char *sink);

/* ---- Functions ---- */

typedef struct source_binding {
    const sql_source *source;
    const c_value *columns;
    const char *image; /* the tenon_image of a stored row that was scanned */
    const char *row;   /* points to a stored row that was given */
    const char *rows;  /* the spool of a working table, whose items are these: */
    const c_record *record;
} source_binding;

typedef struct variable_binding {
    const sql_variable *variable;
    c_value value;
    /* For a `rows` parameter: */
    const c_record *fields;
    const char *rows, *count;
} variable_binding;

/* What a flagged scan feeds, and the tuple so far. */
typedef struct flagged_scan {
    const char *sink;          /* NULL while scans are plain */
    const char *bits, *images; /* NULL before the first row */
} flagged_scan;

/* The locals of a subquery that runs at most once. */
typedef struct subquery_memo {
    const sql_expr *drawn;
    c_value result;
    const char *known;
} subquery_memo;

typedef struct c_spool {
    const char *name;
    struct c_holder *holder;
} c_spool;

/* The spool that keeps the rows of a sample, or those that a write inside `with` returns. */
typedef struct sample_memo {
    const void *sample;
    const c_record *record;
    c_spool spool;
    const char *known;
} sample_memo;

typedef struct open_loop {
    size_t before, after_head; /* gaps */
    size_t temporaries;        /* the evaluator's count when it opened */
    bool is_span;              /* it runs a procedure's steps */
} open_loop;

/* A function being written. It has `conn`, and returns a tenon_status unless it says otherwise. */
struct emitter {
    evaluator eval;
    arena *memory;
    unit *unit;
    writer head, body; /* the head has what lasts for the whole call */
    writer *out;
    LIST(source_binding) sources; /* the last for a source counts */
    LIST(variable_binding) variables;
    LIST(subquery_memo) draws;
    LIST(sample_memo) samples;
    LIST(open_loop) loops;
    bool holds; /* it takes memory from `conn->held` */
    const char *as_of;
    const char *live; /* in a live query, its tenon_live */
    flagged_scan flagged;
    const sql_function *sole_call; /* that is all that the running step does; or NULL */
};

emitter *function_begin(unit *self);

/* Says that no variable changes while the function evaluates expressions. */
void function_fix_variables(emitter *e);

/* Adds `static TYPE NAME(tenon_connection *conn, PARAMETERS)`, after what it needed meanwhile. */
void function_end(emitter *e, const char *comment, const char *type, const char *name,
                  const char *parameters);
/* The same for one that ends by returning TENON_OK. */
void function_end_ok(emitter *e, const char *comment, const char *name, const char *parameters);

#define local(e, ...) fresh_name((e)->eval.names, __VA_ARGS__) /* a name for a new local */

const char *row_type(emitter *e, const plan_relation *relation);    /* the struct of its rows */
const char *relation_id(emitter *e, const plan_relation *relation); /* the constant that names it */

/* Declares `row`, which points to the row of the tenon_image `image`. */
void declare_row(emitter *e, const plan_relation *relation, const char *row, const char *image);
void emit_raise_if(emitter *e, const char *condition, const char *status, const char *message);

/* Declares `TYPE *name = call;` for a call that gives NULL without memory. */
const char *emit_allocation(emitter *e, const char *type, const char *name, const char *call);

c_value *emit_values(emitter *e, const sql_exprs *exprs);

void provide_row(emitter *e, const sql_source *source, const c_value *columns, const char *image);
/* Their values are the tenon_values in the C array `boxes`. */
void provide_parameters(emitter *e, const sql_variables *parameters, const char *boxes);
const source_binding *binding_of(const emitter *e, const sql_source *source);
const variable_binding *variable_of(const emitter *e, const sql_variable *variable);

/* The columns of the stored row that the C expression `row` points to. */
c_value *stored_values(emitter *e, const plan_relation *relation, const char *row);

/* ---- hoist.c ---- */

bool hoist_call(evaluator *eval, const sql_expr *call, c_value *result); /* for the evaluator */

/* ---- count.c ---- */

/* Where the operator starts, and then where it yields as many rows as the C expression says. */
void count_run(emitter *e, const plan_node *node);
void count_rows(emitter *e, const plan_node *node, const char *rows);

/* The place in `conn->counts` of a counted operator's runs, or of its rows. */
const char *count_place(const unit *self, const plan_node *node, bool of_rows);

/* ---- omit.c ---- */

/* Until the nest closes, expressions are computed for `view`. The function has one tuple so far. */
void omit_begin(emitter *e, const plan_relation *view);

/* As provide_row, for the stored row that the C expression `row` points to. */
void omit_provide_row(emitter *e, const sql_source *source, const char *row);

/* For the evaluator: leaves the tuple, if the runtime agrees, after a failure with `status`. */
void omit_on_failure(evaluator *eval, const char *status);

#endif
