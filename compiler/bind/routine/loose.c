/*
 * An array that a loop changes by `a[i] := x` or `a := a || x` would be copied each time. Such a
 * variable may instead hold a loose array (runtime/base/value/loose_array.h), which is changed in
 * place. Every other read of it settles that. Finding one starts the binding again, for the reads
 * that come earlier in the text.
 */
#include "compiler/bind/routine/body.h"

#include "compiler/functions/composite.h"
#include "compiler/functions/tree.h"

static const struct {
    const char *copying, *in_place;
} changes[] = {{"array with element", "array set element"},
               {"array suffixed", "array extended"},
               {"array concatenation", "array extended or null"}};

static bool may_be_loose(const body_binder *self, const local *variable)
{
    return self && variable->name && !variable->row && type_is_array(variable->type) &&
           has_string(&self->loose, variable->name);
}

sql_expr *loose_read(binder *bind, const local *variable)
{
    sql_expr *value = sql_variable_of(&bind->typing, bind->last, variable->slot);

    if (!may_be_loose(bind->locals->body, variable)) return value;
    return typing_exact_call(&bind->typing, bind->last, "array settled", value->type, &value, 1);
}

/* The function that would do in place what `value` does to the variable, or NULL. */
static const char *change_of(const local *variable, const sql_expr *value)
{
    for (size_t i = 0; i < COUNT_OF(changes); i++) {
        if (!sql_calls_built_in(value, changes[i].copying)) continue;
        const sql_expr *array = value->args.items[0];

        if (sql_calls_built_in(array, "array settled")) array = array->args.items[0];
        if (array->variable == variable->slot) return changes[i].in_place;
    }
    return NULL;
}

static bool is_in_loop(const body_binder *self)
{
    LIST_EACH (open, self->open)
        if (open.is_loop) return true;
    return false;
}

bool loose_assign(body_binder *self, local *target, const sql_expr *value)
{
    /* A cast or a check would read every element. */
    bool is_plain = target->kind == LOCAL_SCALAR && target->name && !target->row &&
                    !target->not_null && !target->domain.name &&
                    type_equal(value->type, target->type);
    const char *change = is_plain && is_in_loop(self) ? change_of(target, value) : NULL;
    sql_exprs args = {0};

    if (!change) return false;
    if (!may_be_loose(self, target)) {
        LIST_PUSH(self->memory, self->loose, target->name);
        self->starts_again = true;
        return false;
    }
    /* A step that reads a table may run twice, so the one that changes the array reads none. */
    LIST_EACH (arg, value->args)
        LIST_PUSH(self->memory, args,
                  arg_at ? step_keep(self, arg) : local_read(self, target->slot));
    step_set(self, target->slot, step_call(self, change, value->type, args.items, args.count));
    target->is_assigned = true;
    return true;
}
