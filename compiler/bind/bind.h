/* SQL text to bound trees. Each function reports its mistakes and then returns NULL. */
#ifndef COMPILER_BIND_BIND_H
#define COMPILER_BIND_BIND_H

#include "compiler/functions/trace.h"
#include "compiler/tree/routine.h"

/* Binds every default, check, view and procedure, in the catalog's arena. */
sql_schema *sql_bind_schema(const catalog *model, diagnostics *found);

/* The same, but for the procedures, of which it lists none. */
sql_schema *sql_bind_storage(const catalog *model, diagnostics *found);

/* A copy of such a schema for one thread, which binds each procedure on its first use. */
sql_schema *sql_open_calls(arena *memory, const sql_schema *schema);
const sql_procedure *sql_bind_procedure(arena *memory, const sql_schema *schema,
                                        const catalog_procedure *declared, diagnostics *found);

/* ---- Routines. A mistake in a body is raised by the step that has it, when that runs. ---- */

/* With a `failure`, the body only raises that. */
const sql_procedure *sql_bind_body(arena *memory, const sql_schema *schema,
                                   const sql_routine *routine, const diagnostic *failure);

/* These two have their `body`. The first gives NULL if there is no such function. */
const sql_routine *sql_bind_trigger(arena *memory, const sql_schema *schema, const char *function,
                                    const sql_trigger_site *site);
const sql_routine *sql_bind_late(arena *memory, const sql_schema *schema, const sql_late *given,
                                 diagnostics *found);

/*
 * Reports what no run could get past in the routines that are unchecked. Unless `is_strict`, what
 * their bodies name may come later.
 */
void sql_check_routines(const sql_schema *schema, const char *search_path, bool is_strict,
                        diagnostics *found);

/* The procedure by which an application calls it, or NULL if C has no types for its parameters. */
catalog_procedure *sql_routine_entry(arena *memory, const sql_schema *schema,
                                     const catalog_routine *declared);

/* ---- Statements ---- */

/*
 * Binds one statement in `memory`, changing nothing in `schema`, so threads may share that.
 * `parameters` receives $1, $2, …, each typed by its use.
 */
sql_statement *sql_bind_statement(arena *memory, const sql_schema *schema, const sql_text *text,
                                  sql_variables *parameters, diagnostics *found);

/* The same, while `trace`, if there is one, follows the text's literals. */
sql_statement *sql_bind_traced(arena *memory, const sql_schema *schema, const sql_text *text,
                               sql_trace *trace, sql_variables *parameters, diagnostics *found);

/* The same for a query that is to be maintained: what a stored view refuses is a mistake. */
sql_statement *sql_bind_live(arena *memory, const sql_schema *schema, const sql_text *text,
                             sql_trace *trace, sql_variables *parameters, diagnostics *found);

/*
 * A column's value from `row`, the former row of its table: by `fill` or, if that has no text, from
 * the column at `source`. It adds to `demands`, unless that is NULL.
 */
sql_expr *sql_bind_fill(arena *memory, const sql_schema *schema, sql_source *row, size_t source,
                        const sql_text *fill, const catalog_column *column, access_demands *demands,
                        diagnostics *found);

/* Whether it depends on its row alone. A routine that is declared immutable may still read tables.
 */
bool sql_is_pure(arena *memory, const sql_schema *schema, sql_expr *expr);

/* The privileges that `copy … from` needs for those columns. `model` has the table's schema. */
access_demands sql_demands_of_load(arena *memory, const sql_table *table, const catalog *model,
                                   const size_list *columns);

/* The columns of a system table or view that statements can name; none for any other definition. */
struct system_definition;
sql_columns sql_system_columns(arena *memory, const struct system_definition *definition,
                               diagnostics *found);

/* Whether a plain view with this query can have that column written, or for SIZE_MAX, rows deleted.
 */
bool sql_view_is_writable(const sql_query *query, size_t column);

#endif
