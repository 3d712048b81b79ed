/* `raise`, `assert` and `get diagnostics`, which become calls of tenon/functions/routine.h. */
#include "compiler/bind/routine/body.h"

#include <assert.h>
#include <string.h>

enum { PART_COUNT = TENON_RAISED_CONTEXT };

static const struct {
    const char *option, *item;
} parts[] = {
    [TENON_RAISED_SQLSTATE] = {"errcode", "returned_sqlstate"},
    [TENON_RAISED_MESSAGE] = {"message", "message_text"},
    [TENON_RAISED_DETAIL] = {"detail", "pg_exception_detail"},
    [TENON_RAISED_HINT] = {"hint", "pg_exception_hint"},
    [TENON_RAISED_SCHEMA] = {"schema", "schema_name"},
    [TENON_RAISED_TABLE] = {"table", "table_name"},
    [TENON_RAISED_COLUMN] = {"column", "column_name"},
    [TENON_RAISED_TYPE] = {"datatype", "pg_datatype_name"},
    [TENON_RAISED_CONSTRAINT] = {"constraint", "constraint_name"},
    [TENON_RAISED_CONTEXT] = {"", "pg_exception_context"},
};

/* The parser has refused any other name. */
static int part_named(const char *name)
{
    size_t part = 0;

    while (strcmp(parts[part].option, name) != 0 && strcmp(parts[part].item, name) != 0) {
        part++;
        assert(part < COUNT_OF(parts));
    }
    return (int)part;
}

sql_expr *raise_caught_part(body_binder *self, int part)
{
    sql_expr *args[] = {local_read(self, self->caught), sql_integer(self->memory, part)};

    return step_call(self, "routine error part", PLAIN_TYPE(TYPE_TEXT), args, COUNT_OF(args));
}

static sql_expr *message_of(body_binder *self, const pl_statement *statement)
{
    sql_expr *values =
        statement->arguments.text
            ? attempt_list(self, &statement->arguments)
            : sql_make_record(&self->bind.typing, self->bind.last, &(sql_exprs){0}, NULL);
    sql_expr *args[] = {step_text(self, statement->value.text), values};

    return step_keep(
        self, step_call(self, "routine message", PLAIN_TYPE(TYPE_TEXT), args, COUNT_OF(args)));
}

/* The runtime knows only the names of its own errors. */
static sql_expr *code_of(body_binder *self, sql_expr *given)
{
    if (given->kind != SQL_CONSTANT || given->constant.null) return given;
    const char *codes = pl_condition(
        self->memory, arena_string(self->memory, given->constant.bytes, given->constant.size));

    return codes ? step_text(self, arena_format(self->memory, "%.5s", codes)) : given;
}

/* Returns false if the statement has given one twice. */
static bool read_options(body_binder *self, const pl_statement *statement, sql_expr **given,
                         sql_expr **written_code)
{
    LIST_EACH (option, statement->options) {
        int part = part_named(option.name);
        sql_expr *value = attempt_value(self, &option.value, PLAIN_TYPE(TYPE_TEXT));

        if (value->kind != SQL_CONSTANT) value = step_keep(self, value);
        if (value->nullable)
            step_raise(self, tree_logic(self->memory, SQL_IS_NULL, value, NULL), "22004",
                       "RAISE statement option cannot be null");
        if (given[part]) return false;
        if (part == TENON_RAISED_SQLSTATE) *written_code = value;
        given[part] = part == TENON_RAISED_SQLSTATE ? code_of(self, value) : value;
    }
    return true;
}

static void raise_again(body_binder *self)
{
    if (!self->caught) {
        step_raise(self, NULL, "0Z002",
                   "RAISE without parameters cannot be used outside an exception handler");
        return;
    }
    sql_expr *caught = local_read(self, self->caught);

    self->place = ""; /* the error has its context */
    step_raise_call(self, NULL,
                    step_call(self, "routine raise again", PLAIN_TYPE(TYPE_BOOLEAN), &caught, 1));
}

void raise_lower(body_binder *self, const pl_statement *statement)
{
    bool is_error = statement->level == PL_EXCEPTION;
    const char *usual = is_error ? "P0001" : statement->level == PL_WARNING ? "01000" : "00000";
    sql_expr *given[PART_COUNT] = {0};
    sql_expr *written_code = step_text(self, statement->sqlstate ? statement->limit.text
                                             : is_error          ? usual
                                                                 : "00000");

    if (!statement->value.text && !statement->sqlstate && !statement->options.count) {
        raise_again(self);
        return;
    }
    if (statement->sqlstate) given[TENON_RAISED_SQLSTATE] = step_text(self, statement->sqlstate);
    if (statement->value.text) given[TENON_RAISED_MESSAGE] = message_of(self, statement);
    if (!read_options(self, statement, given, &written_code))
        step_raise(self, NULL, "42601", "RAISE option already specified");
    if (!given[TENON_RAISED_SQLSTATE]) given[TENON_RAISED_SQLSTATE] = step_text(self, usual);
    if (!given[TENON_RAISED_MESSAGE]) given[TENON_RAISED_MESSAGE] = written_code;
    for (size_t part = 0; part < PART_COUNT; part++)
        if (!given[part]) given[part] = step_text(self, "");
    if (is_error) {
        step_raise_call(
            self, NULL,
            step_call(self, "routine raise", PLAIN_TYPE(TYPE_BOOLEAN), given, PART_COUNT));
        return;
    }
    given[TENON_RAISED_HINT + 1] = sql_integer(self->memory, statement->level);
    step_set(
        self, NULL,
        step_call(self, "routine notice", PLAIN_TYPE(TYPE_BOOLEAN), given, TENON_RAISED_HINT + 2));
}

void raise_lower_assert(body_binder *self, const pl_statement *statement)
{
    sql_expr *holds = attempt_condition(self, &statement->value);
    sql_step *test = step_add(self, STEP_WHEN);
    sql_steps *outer = step_enter(self, &test->otherwise, false);
    sql_expr *message = step_text(self, "assertion failed");

    test->condition = holds;
    if (statement->limit.text) {
        sql_exprs either = binder_list(
            &self->bind, attempt_value(self, &statement->limit, message->type), message);

        message =
            step_keep(self, sql_call(&self->bind.typing, self->bind.last, "coalesce", &either));
    }
    step_raise_call(self, NULL, routine_raise(&self->bind, "P0004", message));
    step_leave(self, outer);
}

static sql_expr *diagnostic_item(body_binder *self, const char *name)
{
    if (!strcmp(name, "row_count")) return local_read(self, self->procedure->row_count);
    if (!strcmp(name, "pg_context"))
        return step_text(self,
                         arena_format(self->memory, "%s %s", self->procedure->title, self->place));
    return raise_caught_part(self, part_named(name));
}

void raise_lower_diagnostics(body_binder *self, const pl_statement *statement)
{
    if (statement->is_stacked && !self->caught) {
        step_raise(self, NULL, "0Z002",
                   "GET STACKED DIAGNOSTICS cannot be used outside an exception handler");
        return;
    }
    LIST_EACH (item, statement->options) {
        local *target = assign_find_target(self, &item.target);

        if (target->type.kind == TYPE_RECORD)
            step_refuse(self, &item.target.text, "42601", "\"%s\" is not a scalar variable",
                        target->name);
        assign_value(self, target, diagnostic_item(self, item.name));
    }
}
