/*
 * What is special about the body of a trigger function. It is bound for each trigger and operation,
 * so the `tg_` variables are constants. The fields of `new` and `old` are its parameters, and the
 * caller takes the row that it returns from those of `new`.
 */
#include "compiler/bind/routine/body.h"

#include <string.h>

static void declare_fixed(body_binder *self, const char *name, const char *value, const char *type)
{
    local *fixed = ARENA_MAKE(self->memory, local, LOCAL_FIXED, .name = name);

    fixed->definition =
        arena_format(self->memory, "%s::%s", sql_quote(self->memory, value, '\''), type);
    local_add_name(self->memory, self->names.innermost, name, fixed);
}

/* As the text of an array whose first subscript is 0. */
static const char *spell_arguments(arena *memory, const string_list *arguments)
{
    buffer text = {.memory = memory};

    if (!arguments->count) return "{}";
    buffer_printf(&text, "[0:%zu]=", arguments->count - 1);
    LIST_EACH (argument, *arguments) {
        buffer_printf(&text, "%s\"", argument_at ? "," : "{");
        for (const char *at = argument; *at; at++)
            buffer_printf(&text, "%s%c", *at == '"' || *at == '\\' ? "\\" : "", *at);
        buffer_printf(&text, "\"");
    }
    return arena_format(memory, "%s}", text.data);
}

static void declare_constants(body_binder *self, const sql_trigger_site *site)
{
    arena *memory = self->memory;

    declare_fixed(self, "tg_name", site->name, "text");
    declare_fixed(self, "tg_when", site->when, "text");
    declare_fixed(self, "tg_level", site->level, "text");
    declare_fixed(self, "tg_op", site->operation, "text");
    declare_fixed(self, "tg_relname", site->relation, "text");
    declare_fixed(self, "tg_table_name", site->relation, "text");
    declare_fixed(self, "tg_table_schema", site->schema, "text");
    declare_fixed(self, "tg_relid",
                  arena_format(memory, "%s.%s", sql_quote_name(memory, site->schema),
                               sql_quote_name(memory, site->relation)),
                  "regclass::oid");
    declare_fixed(self, "tg_nargs", arena_format(memory, "%zu", site->arguments.count), "integer");
    declare_fixed(self, "tg_argv", spell_arguments(memory, &site->arguments), "text[]");
}

static local *declare_row(body_binder *self, const char *name, const char *absent_in,
                          sql_variables *fields)
{
    const sql_trigger_site *site = self->routine->site;
    local *row = local_declare(self, name, routine_row_type(self->memory, &site->columns));

    row->may_be_null = strcmp(site->level, "ROW") != 0 || !strcmp(site->operation, absent_in);
    step_set(self, row->slot, sql_boolean(self->memory, row->may_be_null));
    LIST_EACH (field, row->fields) {
        field->type = site->columns.items[field_at].type;
        LIST_PUSH(self->memory, *fields, field->slot);
    }
    return row;
}

static sql_variable *declare_table(body_binder *self, const char *name)
{
    const sql_columns *columns = &self->routine->site->columns;

    if (!name) return NULL;
    local *table = ARENA_MAKE(self->memory, local, LOCAL_TABLE, name,
                              .type = routine_row_type(self->memory, columns));

    table->slot = ARENA_MAKE(self->memory, sql_variable, name, .is_rows = true, .fields = *columns);
    local_add_name(self->memory, self->names.innermost,
                   arena_format(self->memory, TENON_LATE_TABLE "%s", name), table);
    return table->slot;
}

void trigger_declare(body_binder *self)
{
    static const sql_trigger_site any_site = {"", "", .name = "", "", "", ""};
    const sql_trigger_site *site = self->routine->site;

    declare_constants(self, site ? site : &any_site);
    self->is_untyped = !site;
    if (!site) {
        local_declare(self, "new", PLAIN_TYPE(TYPE_RECORD));
        local_declare(self, "old", PLAIN_TYPE(TYPE_RECORD));
        return;
    }
    sql_trigger_rows *rows = self->procedure->trigger = ARENA_NEW(self->memory, sql_trigger_rows);

    self->new_row = declare_row(self, "new", "DELETE", &rows->new_fields);
    self->old_row = declare_row(self, "old", "INSERT", &rows->old_fields);
    rows->new_table = declare_table(self, site->new_table);
    rows->old_table = declare_table(self, site->old_table);
    rows->skips = self->new_row->slot;
}

/* Only a row trigger that comes before its write, or instead of it, has a say in that. */
static bool has_say(const sql_trigger_site *site)
{
    return site && !strcmp(site->level, "ROW") && strcmp(site->when, "AFTER") != 0;
}

/* A bare name is looked up directly, since reading the whole row would count as reading each field.
 */
static local *row_named(body_binder *self, const sql_text *text)
{
    const char *name = sql_fold(self->memory, text->text, text->size);
    local *variable = local_find(&self->names, &(string_list){&name, 1, 1}, &(size_t){0});

    return variable && (variable == self->new_row || variable == self->old_row) ? variable : NULL;
}

void trigger_return(body_binder *self, const sql_text *text)
{
    const sql_trigger_site *site = self->routine->site;
    local *named = row_named(self, text), *row = self->new_row;
    bool deletes = site && !strcmp(site->operation, "DELETE");

    if (named && (named == row || !has_say(site))) return;
    sql_expr *value = named && deletes
                          ? NULL
                          : attempt_value(self, text, site ? row->type : PLAIN_TYPE(TYPE_RECORD));

    if (value && (!has_say(site) || (deletes && value->kind != SQL_CONSTANT)))
        value = step_keep(self, value);
    if (!has_say(site)) return;
    if (!value || deletes || value->kind == SQL_CONSTANT) {
        step_set(self, row->slot,
                 !value ? local_read(self, named->slot)
                        : tree_logic(self->memory, SQL_IS_NULL, value, NULL));
        self->procedure->may_skip |= value || named->may_be_null;
        return;
    }
    if (value->type.fields && value->type.fields->list.count != row->fields.count)
        step_raise(self, NULL, "42804",
                   "returned row structure does not match the structure of the triggering table");
    assign_value(self, row, value);
}

/* A wide table then makes no wide frame. */
static void drop_unused(body_binder *self, const local *row)
{
    sql_variables *slots = &self->procedure->locals;
    size_t kept = 0;

    LIST_EACH (slot, *slots) {
        bool is_unused = false;

        LIST_EACH (field, row->fields)
            is_unused |= field->slot == slot && !field->is_read && !field->is_assigned;
        if (!is_unused) slots->items[kept++] = slot;
    }
    slots->count = kept;
}

void trigger_finish(body_binder *self)
{
    sql_procedure *body = self->procedure;
    size_t count = self->new_row->fields.count;

    body->sets = ARENA_ARRAY(self->memory, bool, count + 1);
    body->reads_new = ARENA_ARRAY(self->memory, bool, count + 1);
    body->reads_old = ARENA_ARRAY(self->memory, bool, count + 1);
    LIST_EACH (field, self->new_row->fields) {
        body->sets[field_at] = field->is_assigned && has_say(self->routine->site) &&
                               strcmp(self->routine->site->operation, "DELETE") != 0;
        body->reads_new[field_at] = field->is_read;
        body->reads_old[field_at] = self->old_row->fields.items[field_at]->is_read;
    }
    drop_unused(self, self->new_row);
    drop_unused(self, self->old_row);
    body->may_skip |= has_say(self->routine->site) && self->new_row->may_be_null;
}
