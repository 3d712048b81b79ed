/*
 * `prepare`, `execute` and `deallocate`, on the statements that Parse makes too. The types and the
 * arguments are SQL, so each list becomes a select of its own.
 */
#include "server/statement/commands.h"

static tenon_status make_select(session *self, wire_buffer *sql, statement **made)
{
    statement_request request = {"", {sql->data, sql->size}, .runs_once = true};
    tenon_status status =
        sql->failed ? statement_no_memory(self) : statement_make(self, &request, made);

    wire_free(sql);
    return statement_shift_error(self, status, 0);
}

static tenon_status check_width(session *self, const statement *select, size_t count)
{
    if (select->about.column_count == count && !select->parameter_count) return TENON_OK;
    return tenon_raise(self->conn, TENON_SYNTAX_ERROR, "syntax error in a list of parameters");
}

/* ---- prepare ---- */

static tenon_status find_types(session *self, const string_list *names, uint32_t *oids)
{
    wire_buffer sql = {0};
    statement *select = NULL;

    if (!names->count) return TENON_OK;
    LIST_EACH (name, *names)
        wire_print(&sql, "%s cast(null as %s\n)", name_at ? "," : "select", name);
    TENON_TRY(make_select(self, &sql, &select));
    tenon_status status = check_width(self, select, names->count);

    for (size_t i = 0; status == TENON_OK && i < names->count; i++)
        oids[i] = wire_oid(self->conn, statement_column_type(select, i));
    statement_release(select);
    return status;
}

static bool is_preparable(const statement *prepared)
{
    const char *tag = run_tag(prepared);

    return tag && is_word_in(tag, " SELECT INSERT UPDATE DELETE MERGE ");
}

tenon_status commands_prepare(session *self, const sql_command *prepare)
{
    pool_reset(&self->work);
    uint32_t *oids = pool_take(&self->work, prepare->words.count * sizeof *oids);
    statement_request request = {
        prepare->name, {prepare->query, strlen(prepare->query)}, oids, prepare->words.count, false};

    if (!oids) return statement_no_memory(self);
    TENON_TRY(find_types(self, &prepare->words, oids));
    TENON_TRY(
        statement_shift_error(self, statement_declare(self, &request), prepare->query_offset));
    statement *made = registry_find(&self->statements, prepare->name);

    made->is_from_sql = true;
    if (is_preparable(made)) return TENON_OK;
    statement_close(self, prepare->name);
    return tenon_raise(self->conn, TENON_SYNTAX_ERROR, "only a query or a write can be prepared");
}

/* ---- execute ---- */

typedef struct argument_sink {
    row_sink sink;
    wire_context context;
    const statement *target;
    tenon_value *arguments;
    size_t rows;
} argument_sink;

static tenon_status take_arguments(row_sink *sink, const statement *source, const tenon_value *row)
{
    argument_sink *self = (argument_sink *)sink;

    self->rows++;
    for (size_t i = 0; i < self->target->parameter_count; i++) {
        self->arguments[i] = row[i];
        TENON_TRY(wire_convert(&self->context, statement_column_type(source, i),
                               statement_parameter_type(self->target, i), &self->arguments[i]));
    }
    return TENON_OK;
}

/* A cast rounds a number or moves a time, as text would not. */
static void print_argument(wire_buffer *sql, const char *argument, tenon_type type)
{
    const type_descriptor *known = type_describe((type_kind)type.kind);

    if (known->family == TENON_FAMILY_INTEGER || known->family == TENON_FAMILY_MOMENT ||
        known->family == TENON_FAMILY_TEXT)
        wire_print(sql, " cast((%s\n) as %s)", argument,
                   known->family == TENON_FAMILY_TEXT ? "text" : known->name);
    else
        wire_print(sql, " (%s\n)", argument);
}

static tenon_status evaluate(session *self, const string_list *written, argument_sink *values)
{
    wire_buffer sql = {0};
    statement *select = NULL;
    completion done;

    if (!written->count) return TENON_OK;
    values->arguments = pool_take(values->context.memory, written->count * sizeof(tenon_value));
    if (!values->arguments) return statement_no_memory(self);
    LIST_EACH (argument, *written) {
        wire_print(&sql, argument_at ? "," : "select");
        print_argument(&sql, argument, statement_parameter_type(values->target, argument_at));
    }
    TENON_TRY(make_select(self, &sql, &select));
    tenon_status status = check_width(self, select, written->count);

    if (status == TENON_OK) status = run_compiled(self, select, NULL, &values->sink, &done);
    statement_release(select);
    if (status != TENON_OK || values->rows == 1) return status;
    return tenon_raise(self->conn, TENON_FEATURE_NOT_SUPPORTED,
                       "set-returning functions are not allowed in EXECUTE parameters");
}

tenon_status commands_execute(session *self, const sql_command *execute, row_sink *sink,
                              completion *done)
{
    memory_pool memory = {0};
    statement *target;

    TENON_TRY(statement_find(self, execute->name, &target));
    if (!is_preparable(target))
        return tenon_raise(self->conn, TENON_FEATURE_NOT_SUPPORTED,
                           "only a query or a write can be run by EXECUTE");
    if (execute->words.count != target->parameter_count)
        return tenon_raise(self->conn, TENON_SYNTAX_ERROR,
                           "wrong number of parameters for prepared statement \"%s\"",
                           execute->name);
    argument_sink values = {
        {.take = take_arguments}, {self->conn, .memory = &memory}, .target = target};
    tenon_status status = evaluate(self, &execute->words, &values);

    if (status == TENON_OK) status = run_compiled(self, target, values.arguments, sink, done);
    pool_free(&memory);
    return status;
}

tenon_status commands_deallocate(session *self, const char *name)
{
    statement *found;

    if (!name) {
        statement_close_all(self);
        return TENON_OK;
    }
    TENON_TRY(statement_find(self, name, &found));
    statement_close(self, name);
    return TENON_OK;
}
