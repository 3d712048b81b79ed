#include "compiler/define/trigger.h"

#include "catalog/model/routine.h"

#include <string.h>

/* The bits of CreateTrigStmt's `timing` and `events`. */
enum { BIT_BEFORE = 2, BIT_INSERT = 4, BIT_INSTEAD = 64 };

/* ---- Finding ---- */

static void add_callers(definer *in, const catalog_routine *function, define_placed_trigger place,
                        define_placed_triggers *callers)
{
    LIST_EACH (trigger, *place.list) {
        place.trigger = trigger;
        if (!strcmp(trigger->function.text, function->name.text))
            LIST_PUSH(in->memory, *callers, place);
    }
}

define_placed_triggers define_triggers_calling(definer *in, const catalog_routine *function)
{
    define_placed_triggers callers = {0};

    if (!catalog_type_is(function->result, "trigger")) return callers;
    LIST_EACH (table, in->model->tables)
        add_callers(in, function,
                    (define_placed_trigger){NULL, &table->triggers, &table->name, table}, &callers);
    LIST_EACH (view, in->model->plain_views)
        add_callers(in, function, (define_placed_trigger){NULL, &view->triggers, &view->name, NULL},
                    &callers);
    return callers;
}

const char *define_describe_trigger(definer *in, define_placed_trigger placed)
{
    return arena_format(in->memory, "trigger %s on %s %s", placed.trigger->name.text,
                        placed.table ? "table" : "view", placed.owner->text);
}

/* Leaves the trigger NULL if the relation has none of that name. */
static bool look_in(definer *in, define_relation found, const char *name,
                    define_placed_trigger *placed)
{
    if (found.kind != RELATION_TABLE && found.kind != RELATION_PLAIN_VIEW)
        return define_error(in, -1, "42809", "%s \"%s\" cannot have triggers",
                            define_kind_name(found.kind), found.full_name);
    catalog_triggers *list = found.table ? &found.table->triggers : &found.view->triggers;

    *placed = (define_placed_trigger){DEFINE_FIND(*list, name), list, found.name, found.table};
    return true;
}

static bool report_missing(definer *in, bool skips, const char *name, const catalog_name *owner)
{
    return define_skip_or_fail(in, skips, "42704", "trigger \"%s\" for table \"%s\" does not exist",
                               name, catalog_bare_name(in->model, owner->text));
}

static bool report_taken(definer *in, const char *name, const catalog_name *owner)
{
    return define_error(in, -1, "42710", "trigger \"%s\" for relation \"%s\" already exists", name,
                        catalog_bare_name(in->model, owner->text));
}

bool define_need_trigger(definer *in, const PgQuery__List *path, bool may_be_missing,
                         define_placed_trigger *found)
{
    const char *name = edit_last_name(path->items, path->n_items);
    define_written owner;

    *found = (define_placed_trigger){0};
    if (!define_read_parts(in, path->items, path->n_items - 1, &owner)) return false;
    if (!may_be_missing && !define_check_schema(in, owner)) return false;
    define_relation relation = define_lookup_relation(in, owner);

    if (!relation.kind)
        return define_skip_or_fail(in, may_be_missing, "42P01", "relation \"%s\" does not exist",
                                   owner.text);
    return look_in(in, relation, name, found) &&
           (found->trigger || report_missing(in, may_be_missing, name, found->owner));
}

/* ---- Creating ---- */

static bool read_transitions(definer *in, const PgQuery__CreateTrigStmt *statement,
                             catalog_trigger *trigger)
{
    for (size_t i = 0; i < statement->n_transition_rels; i++) {
        const PgQuery__TriggerTransition *given = statement->transition_rels[i]->trigger_transition;
        const char **name = given->is_new ? &trigger->new_table : &trigger->old_table;

        if (!given->is_table) return define_refuse(in, -1, "naming a row in REFERENCING");
        if (*name)
            return define_error(in, -1, "42P17", "%s TABLE cannot be specified multiple times",
                                given->is_new ? "NEW" : "OLD");
        *name = given->name;
    }
    return true;
}

static bool read_function(definer *in, const PgQuery__CreateTrigStmt *statement,
                          catalog_trigger *trigger)
{
    define_written name;

    if (!define_read_parts(in, statement->funcname, statement->n_funcname, &name) ||
        !define_check_schema(in, name))
        return false;
    string_list candidates =
        sql_candidates(in->memory, in->model, in->sql.search_path, name.schema, name.word);

    for (size_t i = 0; i < statement->n_args; i++)
        LIST_PUSH(in->memory, trigger->arguments, statement->args[i]->string->sval);
    LIST_EACH (candidate, candidates) {
        const catalog_routine *function = catalog_find_trigger_function(in->model, candidate);

        if (!function) continue;
        trigger->function = define_name(in, candidate, -1);
        return define_may_call(in, function);
    }
    return define_error(in, -1, "42883", "function %s() does not exist", name.text);
}

static sql_text read_condition(definer *in)
{
    size_t when = define_token(in, -1);

    while (in->source.tokens.items[when].kind != TOKEN(WHEN) ||
           in->source.tokens.items[when + 1].kind != TOKEN(ASCII_40))
        when++;
    return define_stored(in, define_bracketed(in, when + 1), PARSE_EXPRESSION);
}

static catalog_trigger *read_trigger(definer *in, const PgQuery__CreateTrigStmt *statement)
{
    catalog_trigger *trigger =
        ARENA_MAKE(in->memory, catalog_trigger, define_name(in, statement->trigname, -1),
                   statement->timing & BIT_BEFORE    ? MOMENT_BEFORE
                   : statement->timing & BIT_INSTEAD ? MOMENT_INSTEAD
                                                     : MOMENT_AFTER,
                   .for_each_row = statement->row, .is_constraint = statement->isconstraint,
                   .timing = {statement->deferrable, .deferred = statement->initdeferred});

    for (catalog_event event = 0; event < EVENT_KINDS; event++)
        trigger->events[event] = (statement->events & BIT_INSERT << event) != 0;
    for (size_t i = 0; i < statement->n_columns; i++)
        LIST_PUSH(
            in->memory, trigger->columns,
            (catalog_key_part){.name = define_name(in, statement->columns[i]->string->sval, -1)});
    if (statement->when_clause) trigger->when = read_condition(in);
    return read_transitions(in, statement, trigger) && read_function(in, statement, trigger)
               ? trigger
               : NULL;
}

/* The table after `from` is only a remark in PostgreSQL too, and is not kept. */
bool define_trigger(definer *in, const PgQuery__CreateTrigStmt *statement)
{
    define_placed_trigger placed = {0};
    define_relation found, other;

    if (statement->replace && statement->isconstraint)
        return define_refuse(in, -1, "CREATE OR REPLACE CONSTRAINT TRIGGER");
    if (!define_need_relation(in, statement->relation, RELATION_NONE, false, &found) ||
        !look_in(in, found, statement->trigname, &placed) ||
        (statement->constrrel &&
         !define_need_relation(in, statement->constrrel, RELATION_NONE, false, &other)))
        return false;
    in->sql.postgresql_rules =
        found.table ? found.table->postgresql_rules : found.view->query.postgresql_rules;
    catalog_trigger *trigger = read_trigger(in, statement);

    if (!trigger || !catalog_check_trigger(in->model, found.table, trigger, in->found))
        return false;
    if (placed.trigger && (!statement->replace || placed.trigger->is_constraint))
        return report_taken(in, statement->trigname, placed.owner);
    if (placed.trigger) {
        trigger->comment = placed.trigger->comment;
        DEFINE_SET(in, *placed.trigger, *trigger);
    } else {
        DEFINE_PUSH(in, *placed.list, trigger);
    }
    return true;
}

/* ---- Changing and dropping ---- */

bool define_drop_trigger(definer *in, const PgQuery__DropStmt *statement)
{
    define_placed_trigger placed;

    if (!define_need_trigger(in, statement->objects[0]->list, statement->missing_ok, &placed))
        return false;
    if (placed.trigger) DEFINE_REMOVE(in, *placed.list, placed.trigger);
    return true;
}

bool define_rename_trigger(definer *in, const PgQuery__RenameStmt *statement)
{
    define_placed_trigger placed = {0};
    define_relation found;

    if (!define_need_relation(in, statement->relation, RELATION_NONE, false, &found) ||
        !look_in(in, found, statement->subname, &placed))
        return false;
    if (!placed.trigger) return report_missing(in, false, statement->subname, placed.owner);
    const catalog_trigger *namesake = DEFINE_FIND(*placed.list, statement->newname);

    if (namesake && namesake != placed.trigger)
        return report_taken(in, statement->newname, placed.owner);
    DEFINE_SET(in, placed.trigger->name.text, statement->newname);
    return true;
}

bool define_is_enabling(PgQuery__AlterTableType change)
{
    return change >= ALTER(EnableTrig) && change <= ALTER(DisableTrigUser);
}

static catalog_enabling enabling_of(PgQuery__AlterTableType change)
{
    switch (change) {
    case ALTER(EnableAlwaysTrig): return ENABLED_ALWAYS;
    case ALTER(EnableReplicaTrig): return ENABLED_REPLICA;
    case ALTER(DisableTrig):
    case ALTER(DisableTrigAll):
    case ALTER(DisableTrigUser): return ENABLED_NEVER;
    default: return ENABLED_ORIGIN;
    }
}

/*
 * In PostgreSQL `all` includes the triggers that check foreign keys. Stored views rely on those
 * keys, so here they are only deferred, which still lets a transaction load tables in any order.
 */
static void suspend_key(definer *in, catalog_foreign_key *key, bool suspends)
{
    if (suspends ? key->timing.deferred : !key->suspended) return;
    DEFINE_KEEP(in, *key);
    catalog_suspension was = key->suspended;

    key->suspended = !suspends                ? SUSPENDED_NOT
                     : key->timing.deferrable ? SUSPENDED_DEFERRABLE
                                              : SUSPENDED_IMMEDIATE;
    key->timing = (catalog_timing){suspends || was == SUSPENDED_DEFERRABLE, .deferred = suspends};
}

bool define_enable_triggers(definer *in, catalog_table *table, const PgQuery__AlterTableCmd *change)
{
    catalog_enabling enabled = enabling_of(change->subtype);
    const char *name = change->name;

    if (*name && !DEFINE_FIND(table->triggers, name))
        return report_missing(in, false, name, &table->name);
    LIST_EACH (trigger, table->triggers)
        if (!*name || !strcmp(trigger->name.text, name)) DEFINE_SET(in, trigger->enabled, enabled);
    if (change->subtype == ALTER(EnableTrigAll) || change->subtype == ALTER(DisableTrigAll))
        LIST_EACH (key, table->foreign_keys) suspend_key(in, key, enabled == ENABLED_NEVER);
    return true;
}
