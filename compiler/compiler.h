/*
 * A catalog and its SQL to C. All that a function returns lives in the arena that it was given, and
 * the caller runs it under that arena's guard. A mistake is reported, and gives NULL.
 */
#ifndef COMPILER_COMPILER_H
#define COMPILER_COMPILER_H

#include "compiler/emit/c/output.h"
#include "compiler/emit/expression/expression.h"
#include "compiler/explain/advice.h"
#include "compiler/functions/recipe.h"
#include "compiler/plan/options.h"
#include "compiler/plan/statistics.h"
#include "compiler/tree/routine.h"

/*
 * For a validated catalog that DDL has added to. Each new materialized view that cannot be
 * maintained becomes a table that `refresh` fills, with a warning that says why.
 */
void compiler_settle_views(catalog *model, diagnostics *found);

/* Finds every mistake that compiling could, in the catalog's arena. `name` prefixes C names. */
const compiler_schema *compiler_prepare(const catalog *model, const char *name,
                                        compiler_detect detect, diagnostics *found);

/*
 * The same without a fingerprint, and without the procedures. Each of those is bound and planned
 * whenever a call of it is compiled, and only then are its mistakes found.
 */
const compiler_schema *compiler_prepare_storage(const catalog *model, const char *name,
                                                compiler_detect detect, diagnostics *found);

/* For one thread, such a schema that is ready to bind calls; and one with all sound procedures. */
const compiler_schema *compiler_open_calls(arena *memory, const compiler_schema *schema);

/* One whose procedures wait, and include the entry of that routine; or of all, for a program. */
const compiler_schema *compiler_with_entries(arena *memory, const compiler_schema *schema,
                                             const catalog_routine *only);

uint64_t compiler_fingerprint(const compiler_schema *schema); /* as in tenon_program */

/* The same schema, whose units and explanations are planned with `statistics`. For one thread. */
const compiler_schema *compiler_with_statistics(arena *memory, const compiler_schema *schema,
                                                plan_statistics *statistics);

/* The same schema, whose plain scans heed `veto`. Its procedures must be those that wait. */
const compiler_schema *compiler_with_veto(arena *memory, const compiler_schema *schema,
                                          plan_veto veto);

/* Plans all the procedures of such a schema again, for compiler_program and compiler_advise. */
const compiler_schema *compiler_replan(arena *memory, const compiler_schema *schema);

const compiler_files *compiler_program(arena *memory, const compiler_schema *schema,
                                       diagnostics *found);

/*
 * A unit for the JIT: C without #include lines, to follow the text of the runtime's headers. It has
 * no writable global, and exports only `tenon_unit`: a const tenon_routine, or for
 * compiler_descriptors a const tenon_program whose tenon_body members are all NULL.
 */
typedef struct compiler_unit {
    const char *source;
    /* A statement's arguments are one array of tenon_value: these parameters, then these literals.
     * Statements that differ only in literals have the same source. */
    sql_variables parameters;
    sql_literals literals;
    const sql_statement *statement;
    const sql_routine *late; /* in its place, for a late one */
    size_list sized;         /* the ids of the relations whose statistics might change its plan */
    const struct plan_relation *const *read; /* by its plain scans */
    size_t read_count;
    sql_recipe recipe; /* of a template */
    /* Of a live query: a plan can take over from one for another schema if they agree on this. It
     * is NULL if the query calls a function whose body it does not show. */
    const char *meaning;
} compiler_unit;

const compiler_unit *compiler_descriptors(arena *memory, const compiler_schema *schema);
const compiler_unit *compiler_procedure(arena *memory, const compiler_schema *schema,
                                        const catalog_procedure *procedure, diagnostics *found);
const compiler_unit *compiler_statement(arena *memory, const compiler_schema *schema,
                                        const sql_text *text, diagnostics *found);

/*
 * A statement that serves every text of `shape`, which is that of `text`, that its recipe accepts.
 * Each of its literals with a `variable` takes the value of that variable's step. Without a shape,
 * this is compiler_statement.
 */
const compiler_unit *compiler_template(arena *memory, const compiler_schema *schema,
                                       const sql_text *text, const sql_shape *shape,
                                       diagnostics *found);

/* Its routine's arguments are a tenon_late_call, which has the values of its literals. */
const compiler_unit *compiler_late(arena *memory, const compiler_schema *schema,
                                   const sql_late *late, diagnostics *found);

/*
 * For a schema with C of its own: the library that its units call. `tenon_unit` is an array of
 * names and addresses, up to a NULL name.
 */
const char *compiler_functions(arena *memory, const compiler_schema *schema);

/* Here and below, `search_path` is what triggers run under. */
const compiler_unit *compiler_service_unit(arena *memory, const compiler_schema *schema,
                                           compiler_service service, const char *search_path);

/*
 * The unit of a live query, as compiler_template makes that of a statement. Its routine takes a
 * tenon_live_task, and its `literals` are only those that vary. `shape` may be NULL.
 */
const compiler_unit *compiler_live(arena *memory, const compiler_schema *schema,
                                   const sql_text *text, const sql_shape *shape,
                                   diagnostics *found);

/* Its routine's arguments are a tenon_load. Identities move past the values that it loads. */
const compiler_unit *compiler_load(arena *memory, const compiler_schema *schema,
                                   const compiler_load_target *targets, size_t count,
                                   const char *search_path);

typedef enum compiler_format { EXPLAIN_TEXT, EXPLAIN_DOT, EXPLAIN_C } compiler_format;

const char *compiler_explain_statement(arena *memory, const compiler_schema *schema,
                                       const sql_text *text, compiler_format format,
                                       diagnostics *found);
const char *compiler_explain_procedure(arena *memory, const compiler_schema *schema,
                                       const catalog_procedure *procedure, compiler_format format);
const char *compiler_draw_schema(arena *memory, const compiler_schema *schema); /* in DOT */

/* What is declared under `name`, or "" if nothing is. Without a name, a list of all. */
const char *compiler_describe(arena *memory, const compiler_schema *schema, const char *name);

#endif
