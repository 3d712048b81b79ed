/* Making steps, and the small expressions that only the lowering writes. */
#include "compiler/bind/routine/body.h"

#include <string.h>

sql_step *step_add(body_binder *self, catalog_step_kind kind)
{
    sql_step *step =
        ARENA_MAKE(self->memory, sql_step, .kind = kind, .text = self->text, .place = self->place,
                   .implicit = true, .locks = self->bind.locks_rows);

    LIST_PUSH(self->memory, *self->steps, step);
    return step;
}

sql_steps *step_enter(body_binder *self, sql_steps *steps, bool is_loop)
{
    sql_steps *former = self->steps;

    LIST_PUSH(self->memory, self->open, (open_list){++self->list_count, is_loop});
    self->steps = steps;
    return former;
}

void step_leave(body_binder *self, sql_steps *former)
{
    self->open.count--;
    self->steps = former;
}

void step_set(body_binder *self, sql_variable *slot, sql_expr *value)
{
    sql_step *step = step_add(self, STEP_SET);

    if (slot) LIST_PUSH(self->memory, step->variables, slot);
    LIST_PUSH(self->memory, step->values, value);
}

sql_expr *step_keep(body_binder *self, sql_expr *value)
{
    sql_variable *slot = local_slot(self, "kept", value->type);

    slot->nullable = value->nullable;
    step_set(self, slot, value);
    return local_read(self, slot);
}

void step_set_found(body_binder *self, sql_expr *value)
{
    if (self->found) step_set(self, self->found->slot, value);
}

/* Adds a step that runs only if `condition` holds. */
static sql_step *add_guarded(body_binder *self, catalog_step_kind kind, sql_expr *condition)
{
    if (!condition) return step_add(self, kind);
    sql_step *guard = step_add(self, STEP_WHEN);
    sql_steps *outer = step_enter(self, &guard->body, false);
    sql_step *step = step_add(self, kind);

    guard->condition = condition;
    step_leave(self, outer);
    return step;
}

void step_jump(body_binder *self, catalog_step_kind kind, sql_step *target, sql_expr *condition)
{
    add_guarded(self, kind, condition)->target = target;
}

/* ---- Errors ---- */

void step_raise_call(body_binder *self, sql_expr *condition, sql_expr *call)
{
    sql_step *step = add_guarded(self, STEP_FAIL, condition);

    LIST_PUSH(self->memory, step->values, call);
}

void step_raise(body_binder *self, sql_expr *condition, const char *sqlstate, const char *message)
{
    step_raise_call(self, condition,
                    routine_raise(&self->bind, sqlstate, step_text(self, message)));
}

void step_refuse(body_binder *self, const sql_text *text, const char *sqlstate, const char *format,
                 ...)
{
    diagnostics *found = self->refusals
                             ? self->refusals
                             : ARENA_MAKE(self->memory, diagnostics, .memory = self->memory);
    va_list arguments;

    va_start(arguments, format);
    const char *message = arena_vformat(self->memory, format, arguments);
    va_end(arguments);
    const diagnostic *mistake = diagnose_sql(found, text, 0, sqlstate, "%s", message);

    if (!self->failure) self->failure = mistake;
}

/* ---- Expressions ---- */

static sql_expr *text_constant(binder *bind, const char *text)
{
    return typing_constant(bind->memory, PLAIN_TYPE(TYPE_TEXT), bind->last,
                           (sql_constant){.bytes = text, .size = strlen(text)});
}

sql_expr *routine_raise(binder *bind, const char *sqlstate, sql_expr *message)
{
    sql_expr *parts[TENON_RAISED_CONTEXT] = {text_constant(bind, sqlstate), message};

    for (size_t part = TENON_RAISED_DETAIL; part < COUNT_OF(parts); part++)
        parts[part] = text_constant(bind, "");
    return typing_exact_call(&bind->typing, bind->last, "routine raise", PLAIN_TYPE(TYPE_BOOLEAN),
                             parts, COUNT_OF(parts));
}

sql_expr *step_text(body_binder *self, const char *text)
{
    return text_constant(&self->bind, text);
}

sql_expr *step_call(body_binder *self, const char *name, data_type type, sql_expr *const *args,
                    size_t count)
{
    return typing_exact_call(&self->bind.typing, self->bind.last, name, type, args, count);
}

sql_expr *step_operator(body_binder *self, sql_expr *left, const char *name, sql_expr *right)
{
    return sql_operator(&self->bind.typing, self->bind.last, name, false, left, right);
}

sql_expr *step_element(body_binder *self, sql_expr *array, sql_expr *subscript)
{
    return sql_array_part(&self->bind.typing, self->bind.last, array,
                          (sql_subscript){.upper = subscript});
}

sql_text step_compose(body_binder *self, const sql_text *origin, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    const char *text = arena_vformat(self->memory, format, arguments);
    va_end(arguments);
    return (sql_text){text,
                      strlen(text),
                      origin->start,
                      .computed = true,
                      .postgresql_rules = origin->postgresql_rules,
                      .search_path = origin->search_path};
}
