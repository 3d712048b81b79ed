/* Running statements, and reading their results. */
#include "jit/api/host.h"
#include "jit/api/variants.h"

#include <stdalign.h>
#include <stdlib.h>
#include <string.h>
#include <tenon/isolation.h>
#include <tenon/sample.h>
#include <tenon/session.h>
#include <tenon/state.h>

enum { STACK_ARGUMENT_BYTES = 2048 };

struct tenon_jit_result {
    const tenon_jit_statement *statement;
    tenon_jit_statement *owned;     /* the same, if it was prepared for this result alone */
    tenon_jit_statement *successor; /* that ran in its place, and has laid out the rows; or NULL */
    const tenon_connection *conn;
    tenon_rows rows;
    uint64_t row_count;
    bool rolled_back;
    jit_notices notices;
};

tenon_status jit_refuse(tenon_connection *conn, const tenon_error *error)
{
    TENON_TRY(jit_check_transaction(conn));
    *tenon_error_of(conn) = *error;
    return tenon_note_error(conn, error->status);
}

/* Code for another program would misread every row. */
static tenon_status check_use(const tenon_jit_statement *statement, tenon_connection *conn,
                              size_t count, tenon_error *error)
{
    if (tenon_origin_of(conn) != statement->jit->program)
        return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE,
                               "the connection's database belongs to another program");
    return jit_check_count(statement, count, error);
}

tenon_status jit_check_count(const tenon_jit_statement *statement, size_t count, tenon_error *error)
{
    if (count == statement->parameter_count) return TENON_OK;
    return tenon_error_set(error,
                           count < statement->parameter_count ? TENON_UNDEFINED_PARAMETER
                                                              : TENON_INVALID_PARAMETER_VALUE,
                           "the statement has %zu parameter%s, but got %zu",
                           statement->parameter_count, statement->parameter_count == 1 ? "" : "s",
                           count);
}

/* One run of a statement. It has `arguments`, or else those of a call, laid out already. */
typedef struct attempt {
    tenon_validity validity; /* first, so that a pointer to it is one to this */
    const tenon_jit_statement *statement;
    const tenon_value *arguments;
    const void *packed;
    tenon_rows *rows;
    bool met_young;
} attempt;

static bool holds(tenon_validity *validity, tenon_connection *conn)
{
    attempt *self = (attempt *)validity;

    if (!needs_are_met(self->statement->needs, jit_version_on(self->statement->jit, conn)) ||
        !jit_permits(self->statement->jit, self->statement->rights, conn))
        return false;
    self->met_young = jit_find_young(self->statement, conn) != NULL;
    return !self->met_young;
}

static TENON_ALWAYS_INLINE tenon_status run_packed(const tenon_jit_statement *statement,
                                                   tenon_connection *conn, attempt *self,
                                                   const void *packed)
{
    const tenon_routine *routine = statement->routine;

    if (conn->drain) conn->drain->shape = routine->result;
    conn->validity = statement->needs ? &self->validity : NULL;
    conn->caption = statement->caption;
    /* Without a plan, it is a procedure compiled ahead of time, or else a report for `show`. */
    tenon_status status = statement->plan
                              ? jit_plan_run(statement->plan, conn, packed, self->rows)
                              : tenon_run(conn, routine, routine->body,
                                          statement->is_call ? packed : routine, self->rows);

    conn->validity = NULL;
    conn->caption = NULL;
    return status;
}

static TENON_ALWAYS_INLINE tenon_status run_routine(const tenon_jit_statement *statement,
                                                    tenon_connection *conn, attempt *self,
                                                    const sql_value *steps)
{
    if (self->packed) return run_packed(statement, conn, self, self->packed);
    alignas(max_align_t) char on_stack[STACK_ARGUMENT_BYTES];
    size_t size = jit_packed_size(statement, self->arguments);
    char *packed = size <= sizeof on_stack ? on_stack : size < SIZE_MAX / 2 ? malloc(size) : NULL;
    tenon_error error;
    tenon_status status =
        packed ? jit_pack_arguments(statement, self->arguments, steps, packed, &error)
               : jit_out_of_memory(&error);

    status =
        status == TENON_OK ? run_packed(statement, conn, self, packed) : jit_refuse(conn, &error);
    if (packed != on_stack) free(packed);
    return status;
}

/* Runs the statement that serves best: its template's or its own, and then a variant of that. */
static TENON_ALWAYS_INLINE tenon_status run_best(const tenon_jit_statement *statement,
                                                 tenon_connection *conn, attempt *self)
{
    const sql_value *steps = NULL;
    uint64_t began_ns;

    self->statement = statement;
    if (statement->instance) statement = jit_instance_begin(statement->instance, &steps);
    if (!statement->variants) return run_routine(statement, conn, self, steps);
    tenon_status status = run_routine(
        jit_variant_begin(statement, conn, self->arguments, &began_ns), conn, self, steps);

    jit_variant_end(statement->variants, began_ns);
    return status;
}

static bool same_layout(const tenon_shape *a, const tenon_shape *b)
{
    if (!a || !b) return a == b;
    for (uint32_t i = 0; i < a->count; i++)
        if (a->fields[i].nullable != b->fields[i].nullable ||
            a->fields[i].offset != b->fields[i].offset)
            return false;
    return a->size == b->size;
}

/* Code that was compiled ahead of time reads the result as its own struct. */
static tenon_status check_layout(const tenon_jit_statement *first, const tenon_jit_statement *next,
                                 tenon_connection *conn)
{
    tenon_error error;

    if (same_layout(first->routine->result, next->routine->result)) return TENON_OK;
    tenon_error_set(&error, TENON_FEATURE_NOT_SUPPORTED,
                    "the result of \"%s\" has changed: run `tenon compile` again",
                    first->source.text);
    return jit_refuse(conn, &error);
}

/* For a statement that may be stale. The caller frees `*successor`, whatever happens. */
static tenon_status run_current(const tenon_jit_statement *first, tenon_connection *conn,
                                attempt *self, tenon_jit_statement **successor)
{
    for (tenon_status status;;) {
        tenon_jit_statement_free(*successor);
        *successor = NULL;
        TENON_TRY(jit_check_transaction(conn));
        TENON_TRY(tenon_refresh_schema(conn));
        if (self->met_young && tenon_in_transaction(conn))
            TENON_TRY(jit_avoid_young(first, conn, successor));
        else if (!jit_serves(first, conn))
            TENON_TRY(jit_find_successor(first, conn, successor));
        if (*successor && self->packed) TENON_TRY(check_layout(first, *successor, conn));
        const tenon_jit_statement *current = *successor ? *successor : first;

        TENON_TRY(tenon_note_error(conn, jit_authorize(first->jit, current->rights, conn)));
        self->met_young = false;
        status = run_best(current, conn, self);
        if (status != TENON_STALE) return status;
    }
}

static TENON_ALWAYS_INLINE tenon_status run_statement(tenon_jit_result *result,
                                                      tenon_connection *conn,
                                                      const tenon_value *arguments, bool is_fresh)
{
    const tenon_jit_statement *statement = result->statement;
    attempt self = {{holds}, .arguments = arguments, .rows = &result->rows};
    bool serves = is_fresh || !statement->needs || jit_serves(statement, conn);
    tenon_status status = serves && jit_permits(statement->jit, statement->rights, conn)
                              ? run_best(statement, conn, &self)
                              : TENON_STALE;

    return status == TENON_STALE ? run_current(statement, conn, &self, &result->successor) : status;
}

tenon_status jit_keeper_run(tenon_keeper *keeper, tenon_connection *conn,
                            const tenon_routine *procedure, const void *arguments, tenon_rows *rows)
{
    tenon_jit *jit = (tenon_jit *)keeper;
    attempt self = {{holds}, .packed = arguments ? arguments : procedure, .rows = rows};
    const tenon_jit_statement *statement;
    tenon_jit_statement *successor = NULL;
    tenon_error error;

    if (rows) *rows = (tenon_rows){0};
    if (jit_check_open(jit, &error) || jit_shared_call(jit, procedure->name, &statement, &error))
        return jit_refuse(conn, &error);
    tenon_status status = run_current(statement, conn, &self, &successor);

    tenon_jit_statement_free(successor);
    return status;
}

/* Who may lock a table, take a role or finish a prepared transaction may have changed. */
static tenon_status authorize_command(const tenon_jit_statement *statement, tenon_connection *conn)
{
    sql_command_kind kind = statement->command.kind;

    if (kind < COMMAND_LOCK || tenon_transaction_failed(conn)) return TENON_OK;
    TENON_TRY(tenon_refresh_schema(conn));
    return jit_authorize(statement->jit, statement->rights, conn);
}

static tenon_status run_command(tenon_jit_result *result, tenon_connection *conn)
{
    const sql_command *command = &result->statement->command;
    tenon_status status = authorize_command(result->statement, conn);

    if (status == TENON_OK) status = jit_run_command(command, conn);
    if (status == TENON_OK && command->kind == COMMAND_DISCARD_ALL)
        status = jit_discard_temporaries(result->statement->jit, conn);
    result->rolled_back = status == TENON_IN_FAILED_SQL_TRANSACTION &&
                          !tenon_transaction_failed(conn) && tenon_postgresql_rules(conn);
    if (result->rolled_back) return TENON_OK;
    if (command->kind == COMMAND_PREPARE) result->row_count = tenon_row_count(conn);
    return tenon_note_error(conn, status);
}

static TENON_ALWAYS_INLINE tenon_status run(tenon_jit_result *result, tenon_connection *conn,
                                            const tenon_value *arguments, size_t count,
                                            bool is_fresh)
{
    const tenon_jit_statement *statement = result->statement;
    tenon_error error;

    if (check_use(statement, conn, count, &error) != TENON_OK) return jit_refuse(conn, &error);
    if (!is_fresh) TENON_TRY(tenon_do_chore(conn));
    if (!statement->routine) return run_command(result, conn);
    uint64_t polls = conn->polls;
    tenon_status status = statement->routine == &jit_definition
                              ? jit_define(statement, conn, &result->notices)
                              : run_statement(result, conn, arguments, is_fresh);

    jit_note_work(statement, conn->polls - polls);
    TENON_TRY(status);
    if (statement->routine->writes && tenon_program_of(conn) != statement->jit->program)
        jit_note_write(statement->jit, conn);
    result->row_count = statement->routine->result ? result->rows.count : tenon_row_count(conn);
    return TENON_OK;
}

/* A fresh statement has just been prepared for this connection. */
static TENON_ALWAYS_INLINE tenon_status execute(const tenon_jit_statement *statement,
                                                tenon_connection *conn,
                                                const tenon_value *arguments, size_t count,
                                                tenon_jit_result **result, bool is_fresh)
{
    tenon_jit_result made = {.statement = statement, .conn = conn};

    /* The result is allocated first, since a statement that has committed must not then fail. */
    if (result && !(*result = malloc(sizeof made))) return jit_out_of_memory(tenon_error_of(conn));
    tenon_status status = run(&made, conn, arguments, count, is_fresh);

    if (result && status == TENON_OK) {
        **result = made;
        return status;
    }
    tenon_jit_statement_free(made.successor);
    if (made.notices.memory) arena_destroy(made.notices.memory);
    if (result) {
        free(*result);
        *result = NULL;
    }
    return status;
}

tenon_status tenon_jit_execute(const tenon_jit_statement *statement, tenon_connection *conn,
                               const tenon_value *arguments, size_t count,
                               tenon_jit_result **result)
{
    return execute(statement, conn, arguments, count, result, false);
}

/* Without memory for the latest schema, a statement finds that out when it runs. */
const jit_version *jit_refresh(const tenon_jit *jit, tenon_connection *conn)
{
    if (tenon_origin_of(conn) != jit->program) return NULL;
    tenon_refresh_schema(conn);
    return jit_version_on(jit, conn);
}

static TENON_ALWAYS_INLINE tenon_status prepare_for(tenon_jit *jit, tenon_connection *conn,
                                                    bool runs_once, const char *sql,
                                                    const char *parameter_kinds,
                                                    tenon_jit_statement **statement, char **report)
{
    sql_text text = {sql, strlen(sql), .postgresql_rules = tenon_postgresql_rules(conn),
                     .parameter_kinds = parameter_kinds, .search_path = tenon_search_path(conn)};
    const jit_version *version = jit_refresh(jit, conn);
    tenon_error error;

    return jit_prepare(jit, version, version && runs_once ? conn : NULL, &text, statement, &error,
                       report)
               ? jit_refuse(conn, &error)
               : TENON_OK;
}

tenon_status tenon_jit_prepare_for(tenon_jit *jit, tenon_connection *conn, const char *sql,
                                   tenon_jit_statement **statement, char **report)
{
    return prepare_for(jit, conn, false, sql, NULL, statement, report);
}

tenon_status tenon_host_prepare(tenon_jit *jit, tenon_connection *conn, const char *sql,
                                const char *parameter_kinds, bool runs_once,
                                tenon_jit_statement **statement)
{
    *statement = NULL;
    TENON_TRY(tenon_do_chore(conn));
    return prepare_for(jit, conn, runs_once, sql, parameter_kinds, statement, NULL);
}

/* For a statement that was prepared for one run. Without a result, it is freed. */
static inline void give_to_result(tenon_jit_statement *statement, tenon_jit_result **result)
{
    if (result && *result)
        (*result)->owned = statement;
    else
        tenon_jit_statement_free(statement);
}

tenon_status tenon_jit_query(tenon_jit *jit, tenon_connection *conn, const char *sql,
                             const tenon_value *arguments, size_t count, tenon_jit_result **result)
{
    tenon_jit_statement *statement;

    if (result) *result = NULL;
    TENON_TRY(tenon_do_chore(conn));
    TENON_TRY(prepare_for(jit, conn, true, sql, NULL, &statement, NULL));

    tenon_status status = execute(statement, conn, arguments, count, result, true);
    give_to_result(statement, result);
    return status;
}

static tenon_status call_later(tenon_jit *jit, tenon_connection *conn, const char *name,
                               const tenon_value *arguments, size_t count,
                               tenon_jit_result **result)
{
    tenon_jit_statement *statement;
    tenon_error error;

    if (jit_later_call(jit, conn, name, &statement, &error) != TENON_OK)
        return jit_refuse(conn, &error);
    tenon_status status = tenon_jit_execute(statement, conn, arguments, count, result);

    give_to_result(statement, result);
    return status;
}

/* Whether the schema may be another than the JIT was opened with. */
static bool has_changed(const tenon_jit *jit, const tenon_connection *conn)
{
    return atomic_load_explicit(&jit->keeper.latest, memory_order_relaxed) ||
           tenon_program_of(conn) != jit->program;
}

tenon_status tenon_jit_call(tenon_jit *jit, tenon_connection *conn, const char *name,
                            const tenon_value *arguments, size_t count, tenon_jit_result **result)
{
    const tenon_jit_statement *statement;
    tenon_error error;

    if (result) *result = NULL;
    if (has_changed(jit, conn) && jit_refresh(jit, conn))
        return call_later(jit, conn, name, arguments, count, result);
    if (jit_shared_call(jit, name, &statement, &error) != TENON_OK) return jit_refuse(conn, &error);
    return tenon_jit_execute(statement, conn, arguments, count, result);
}

/* ---- Results ---- */

static const tenon_jit_statement *statement_that_ran(const tenon_jit_result *result)
{
    return result->successor ? result->successor : result->statement;
}

const tenon_connection *jit_result_connection(const tenon_jit_result *result)
{
    return result->conn;
}

bool tenon_jit_result_has_rows(const tenon_jit_result *result)
{
    return result->statement->routine && result->statement->routine->result;
}

uint64_t tenon_jit_result_row_count(const tenon_jit_result *result)
{
    return result->row_count;
}

bool tenon_jit_result_rolled_back(const tenon_jit_result *result)
{
    return result->rolled_back;
}

size_t tenon_jit_result_column_count(const tenon_jit_result *result)
{
    return result->statement->column_count;
}

const tenon_jit_column *tenon_jit_result_column(const tenon_jit_result *result, size_t index)
{
    const tenon_jit_statement *statement = statement_that_ran(result);

    return index < statement->column_count ? &statement->columns[index].shown : NULL;
}

tenon_value tenon_jit_result_value(const tenon_jit_result *result, size_t row, size_t column)
{
    if (row >= result->rows.count || column >= result->statement->column_count)
        return (tenon_value){.null = true};

    const tenon_shape *shape = statement_that_ran(result)->routine->result;
    return tenon_field_get(&shape->fields[column],
                           (const char *)result->rows.rows + row * shape->size);
}

const tenon_jit_notice *tenon_jit_result_notice(const tenon_jit_result *result, size_t index)
{
    return index < result->notices.all.count ? &result->notices.all.items[index] : NULL;
}

void tenon_jit_result_free(tenon_jit_result *result)
{
    if (!result) return;
    if (result->notices.memory) arena_destroy(result->notices.memory);
    if (result->successor) tenon_jit_statement_free(result->successor);
    tenon_jit_statement_free(result->owned);
    free(result);
}
