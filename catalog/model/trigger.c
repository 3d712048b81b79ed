#include "catalog/model/trigger.h"

#include "catalog/model/keys.h"
#include "catalog/model/routine.h"

#include <string.h>

const char *const catalog_moments[] = {"before", "after", "instead_of", NULL};
const char *const catalog_events[] = {"insert", "delete", "update", "truncate", NULL};
const char *const catalog_enablings[] = {"origin", "never", "replica", "always", NULL};

/* ---- Validation ---- */

typedef struct fault {
    const char *sqlstate, *reason; /* both NULL for none */
} fault;

static size_t count_events(const catalog_trigger *trigger)
{
    size_t count = 0;

    for (catalog_event event = 0; event < EVENT_KINDS; event++) count += trigger->events[event];
    return count;
}

static fault fault_of_place(const catalog_table *table, const catalog_trigger *trigger)
{
    bool is_instead = trigger->moment == MOMENT_INSTEAD;

    if (table && table->refresh.text) return (fault){"42809", "cannot be on a materialized view"};
    if (table && is_instead) return (fault){"42809", "is on a table, so it cannot be INSTEAD OF"};
    if (!table && !is_instead && trigger->for_each_row)
        return (fault){"42809", "is on a view, so for each row it can only be INSTEAD OF"};
    if (!table && trigger->events[EVENT_TRUNCATE])
        return (fault){"42809", "is on a view, which cannot be truncated"};
    return (fault){0};
}

static fault fault_of_form(const catalog_trigger *trigger)
{
    if (!count_events(trigger)) return (fault){"42601", "has no event"};
    if (trigger->columns.count && !trigger->events[EVENT_UPDATE])
        return (fault){"42601", "lists columns, but does not fire on UPDATE"};
    if (trigger->for_each_row && trigger->events[EVENT_TRUNCATE])
        return (fault){"0A000", "cannot fire for each row of a TRUNCATE"};
    if (trigger->is_constraint && (trigger->moment != MOMENT_AFTER || !trigger->for_each_row ||
                                   trigger->old_table || trigger->new_table))
        return (fault){"42601", "is a constraint trigger, which fires only after single rows"};
    if (!trigger->is_constraint && (trigger->timing.deferrable || trigger->timing.deferred))
        return (fault){"42601", "is no constraint trigger, so it cannot be deferrable"};
    if (trigger->moment != MOMENT_INSTEAD) return (fault){0};
    if (!trigger->for_each_row) return (fault){"0A000", "is INSTEAD OF, so it is FOR EACH ROW"};
    if (trigger->when.text || trigger->columns.count)
        return (fault){"0A000", "is INSTEAD OF, so it can have neither WHEN nor columns"};
    return (fault){0};
}

static fault fault_of_transition(const catalog_table *table, const catalog_trigger *trigger)
{
    const char *old = trigger->old_table, *new = trigger->new_table;

    if (!old && !new) return (fault){0};
    if (!table) return (fault){"42809", "is on a view, so it cannot have transition tables"};
    if (trigger->moment != MOMENT_AFTER)
        return (fault){"42P17", "has transition tables, so it must be AFTER"};
    if (trigger->events[EVENT_TRUNCATE] || count_events(trigger) > 1 || trigger->columns.count)
        return (fault){"0A000", "has transition tables, so it must be for one of INSERT, UPDATE "
                                "and DELETE, without columns"};
    if (new && trigger->events[EVENT_DELETE]) return (fault){"42P17", "has no NEW TABLE to name"};
    if (old && trigger->events[EVENT_INSERT]) return (fault){"42P17", "has no OLD TABLE to name"};
    if (old && new && !strcmp(old, new))
        return (fault){"42P17", "gives both of its transition tables the same name"};
    return (fault){0};
}

static void check_function(const catalog *model, const catalog_trigger *trigger, diagnostics *found)
{
    catalog_name name = trigger->function;
    const catalog_routine *function = catalog_find_trigger_function(model, name.text);

    if (!function)
        diagnose(found, name.at, "42883", "function %s() does not exist", name.text);
    else if (!catalog_type_is(function->result, "trigger"))
        diagnose(found, name.at, "42P17", "function %s must return type trigger", name.text);
}

static void check_columns(const catalog_table *table, const catalog_key_parts *columns,
                          diagnostics *found)
{
    LIST_EACH (part, *columns) {
        catalog_key_parts earlier = {columns->items, part_at, 0};

        if (table && catalog_find_column(&table->columns, part.name.text) == table->columns.count)
            diagnose(found, part.name.at, "42703",
                     "column \"%s\" of relation \"%s\" does not exist", part.name.text,
                     table->name.text);
        else if (catalog_has_part(&earlier, part.name.text))
            diagnose(found, part.name.at, "42701", "column \"%s\" specified more than once",
                     part.name.text);
    }
}

bool catalog_check_trigger(const catalog *model, const catalog_table *table,
                           const catalog_trigger *trigger, diagnostics *found)
{
    size_t errors = found->error_count;
    fault first = fault_of_place(table, trigger);

    if (!first.reason) first = fault_of_form(trigger);
    if (!first.reason) first = fault_of_transition(table, trigger);
    if (first.reason)
        diagnose(found, trigger->name.at, first.sqlstate, "trigger \"%s\" %s", trigger->name.text,
                 first.reason);
    if (found->error_count == errors) check_function(model, trigger, found);
    if (found->error_count == errors) check_columns(table, &trigger->columns, found);
    return found->error_count == errors;
}

void catalog_check_triggers(catalog *model, const catalog_name *owner, const catalog_table *table,
                            const catalog_triggers *triggers, diagnostics *found)
{
    if (triggers->count > CATALOG_MAX_TRIGGERS)
        diagnose(found, owner->at, "54000", "\"%s\" has %zu triggers, and the limit is %d",
                 owner->text, triggers->count, CATALOG_MAX_TRIGGERS);
    catalog_sort((void *)triggers->items, triggers->count);
    LIST_EACH (trigger, *triggers) {
        catalog_check_trigger(model, table, trigger, found);
        keys_settle_timing(model, &trigger->timing);
    }
}

/* ---- As SQL ---- */

static void put_events(buffer *out, const catalog_trigger *trigger, trigger_spelling spelling)
{
    static const char *const moments[] = {"BEFORE", "AFTER", "INSTEAD OF"};
    static const char *const events[] = {"INSERT", "DELETE", "UPDATE", "TRUNCATE"};
    const char *joiner = moments[trigger->moment];

    for (catalog_event event = 0; event < EVENT_KINDS; event++) {
        if (!trigger->events[event]) continue;
        buffer_printf(out, " %s %s", joiner, events[event]);
        joiner = "OR";
        if (event != EVENT_UPDATE) continue;
        LIST_EACH (part, trigger->columns)
            buffer_printf(out, "%s%s", part_at ? ", " : " OF ",
                          spelling.word(out->memory, part.name.text));
    }
}

const char *catalog_trigger_definition(arena *memory, const catalog_trigger *trigger,
                                       trigger_spelling spelling)
{
    buffer out = {.memory = memory};

    buffer_printf(&out, "CREATE %sTRIGGER %s", trigger->is_constraint ? "CONSTRAINT " : "",
                  spelling.word(memory, trigger->name.text));
    put_events(&out, trigger, spelling);
    buffer_printf(&out, " ON %s", spelling.relation);
    if (trigger->is_constraint)
        buffer_printf(&out, " %sDEFERRABLE INITIALLY %s", trigger->timing.deferrable ? "" : "NOT ",
                      trigger->timing.deferred ? "DEFERRED" : "IMMEDIATE");
    if (trigger->old_table || trigger->new_table) buffer_printf(&out, " REFERENCING");
    if (trigger->old_table)
        buffer_printf(&out, " OLD TABLE AS %s", spelling.word(memory, trigger->old_table));
    if (trigger->new_table)
        buffer_printf(&out, " NEW TABLE AS %s", spelling.word(memory, trigger->new_table));
    buffer_printf(&out, " FOR EACH %s", trigger->for_each_row ? "ROW" : "STATEMENT");
    if (spelling.when) buffer_printf(&out, " WHEN (%s)", spelling.when);
    buffer_printf(&out, " EXECUTE FUNCTION %s(", spelling.function);
    LIST_EACH (argument, trigger->arguments)
        buffer_printf(&out, "%s%s", argument_at ? ", " : "", spelling.string(memory, argument));
    buffer_printf(&out, ")");
    return buffer_string(&out);
}
