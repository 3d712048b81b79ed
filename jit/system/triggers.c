/* Triggers: their objects, the rows of pg_trigger, and pg_get_triggerdef. */
#include "jit/system/rows.h"

#include "catalog/model/trigger.h"
#include "compiler/parse/names.h"

#include <string.h>

/* ---- Objects ---- */

/* The first of that name may be an overload with parameters. */
static const system_object *function_named(const system_directory *self, const char *name)
{
    const system_object *first = directory_named(self, CLASS_ROUTINE, name);

    if (!first || !first->columns.count) return first;
    LIST_EACH (object, self->objects)
        if (object->class == CLASS_ROUTINE && object->schema == first->schema &&
            !object->columns.count && strcmp(object->name, first->name) == 0)
            return object;
    return first;
}

static void add_triggers(system_directory *self, const char *owner,
                         const catalog_triggers *triggers)
{
    system_object *relation = (system_object *)directory_named(self, CLASS_RELATION, owner);

    LIST_EACH (declared, *triggers) {
        system_object like = {0, CLASS_TRIGGER, .name = declared->name.text, .parent = relation,
                              .trigger = declared};
        system_object *trigger = directory_add(self, like);

        relation->has_triggers = true;
        trigger->comment = declared->comment;
        trigger->row_type = function_named(self, declared->function.text);
        like.class = CLASS_CONSTRAINT;
        like.kind = 't';
        if (declared->is_constraint) trigger->constraint = directory_add(self, like);
    }
}

void directory_add_triggers(system_directory *self)
{
    LIST_EACH (table, self->model->tables) add_triggers(self, table->name.text, &table->triggers);
    LIST_EACH (view, self->model->plain_views) add_triggers(self, view->name.text, &view->triggers);
}

/* ---- pg_trigger ---- */

static int64_t type_of(const catalog_trigger *trigger)
{
    enum { ROW = 1, BEFORE = 2, FIRST_EVENT = 4, INSTEAD = 64 };
    int64_t type = trigger->for_each_row ? ROW : 0;

    for (catalog_event event = 0; event < EVENT_KINDS; event++)
        if (trigger->events[event]) type |= FIRST_EVENT << event;
    return type | (trigger->moment == MOMENT_BEFORE    ? BEFORE
                   : trigger->moment == MOMENT_INSTEAD ? INSTEAD
                                                       : 0);
}

void system_list_trigger(system_rows *rows, const system_object *object)
{
    static const char letters[] = {[ENABLED_ORIGIN] = 'O',
                                   [ENABLED_NEVER] = 'D',
                                   [ENABLED_REPLICA] = 'R',
                                   [ENABLED_ALWAYS] = 'A'};
    const catalog_trigger *trigger = object->trigger;
    system_numbers columns = {{.memory = rows->memory}, true};
    buffer arguments = {.memory = rows->memory};

    LIST_EACH (part, trigger->columns)
        system_add_number(&columns, directory_column_number(object->parent, part.name.text));
    LIST_EACH (argument, trigger->arguments)
        buffer_append(&arguments, argument, strlen(argument) + 1);
    ADD_ROW(rows, system_oid(object), system_oid(object->parent), system_text(object->name),
            system_oid(object->row_type), system_number(type_of(trigger)),
            system_letter(letters[trigger->enabled]), system_oid(object->constraint),
            system_number(trigger->timing.deferrable), system_number(trigger->timing.deferred),
            system_number((int64_t)trigger->arguments.count), system_numbers_value(&columns),
            (tenon_value){.as.text = {buffer_string(&arguments), arguments.size}},
            system_text(system_make_tree(rows->memory, NULL, trigger->when.text)),
            system_text(trigger->old_table), system_text(trigger->new_table));
}

/* ---- Definitions ---- */

static const char *string_of(arena *memory, const char *text)
{
    return sql_quote(memory, text, '\'');
}

const char *system_show_trigger(const system_call *call, const system_object *object,
                                bool is_pretty)
{
    const catalog_trigger *trigger = object->trigger;
    system_scope scope = {object->parent, .is_pretty = is_pretty, .names_rows = true};
    trigger_spelling spelling = {
        sql_quote_if_needed, string_of,
        (is_pretty ? system_spell : system_spell_in_full)(call, object->parent),
        system_spell(call, object->row_type),
        trigger->when.text ? system_show_expression(call, trigger->when.text, scope) : NULL};

    return catalog_trigger_definition(call->memory, trigger, spelling);
}
