/* The triggers round a write: those that fire at once, and the events that it queues. */
#include "compiler/emit/write/trigger.h"

#include "compiler/emit/unit/routine.h"

/* ---- One trigger ---- */

/* Goes on only if the trigger is enabled for the session, and its condition holds. */
static void require_due(nest *due, const sql_trigger *trigger, const c_value *old,
                        const c_value *new)
{
    emitter *e = due->e;
    catalog_enabling enabled = trigger->declared->enabled;

    if (enabled != ENABLED_ALWAYS)
        open_block(e->out, "if (%sconn->replicates)", enabled == ENABLED_REPLICA ? "" : "!");
    if (!trigger->when) return;
    provide_row(e, trigger->old_row, old, NULL);
    provide_row(e, trigger->new_row, new, NULL);
    nest_require(due, emit_condition(&e->eval, trigger->when));
}

static void announce(emitter *e, const plan_reaction *reaction)
{
    c_comment(e->out, "Trigger \"%s\".", reaction->trigger->declared->name.text);
}

void trigger_fire_each(emitter *e, const plan_reactions *reactions)
{
    LIST_EACH (reaction, *reactions) {
        nest due = nest_open(e);

        announce(e, reaction);
        require_due(&due, reaction->trigger, NULL, NULL);
        emit_trigger_call(e, reaction->function, NULL, NULL, NULL, NULL);
        nest_close(&due);
    }
}

/* ---- Statements ---- */

static const char *batch_of(emitter *e, const plan_firing *firing)
{
    return firing->batch == PLAN_NONE ? "NULL" : text(e, "batches[%zu]", firing->batch);
}

void trigger_begin_statement(emitter *e, const plan_firing *firing)
{
    const char *batch = batch_of(e, firing);
    nest first = nest_open(e);

    if (firing->batch != PLAN_NONE) {
        line(e->out, "TENON_TRY(tenon_open_batch(conn, &%s));", batch);
        if (!firing->before_statement.count) return;
        open_block(e->out, "if (!%s->has_begun)", batch);
        line(e->out, "%s->has_begun = true;", batch);
    }
    trigger_fire_each(e, &firing->before_statement);
    nest_close(&first);
}

static void queue(emitter *e, const plan_firing *firing, const plan_reaction *reaction,
                  const char *at, const c_value *old, const c_value *new)
{
    nest due = nest_open(e);

    if (reaction->trigger) require_due(&due, reaction->trigger, old, new);
    line(e->out, "TENON_TRY(tenon_queue(conn, events, %u, %s, %s));", reaction->number, at,
         batch_of(e, firing));
    nest_close(&due);
}

void trigger_end_statement(emitter *e, const plan_firing *firing)
{
    if (!firing->is_ordered) trigger_fire_each(e, &firing->after_statement);
    if (firing->batch == PLAN_NONE) return;
    line(e->out, "tenon_end_batch(events, %s);", batch_of(e, firing));
    LIST_EACH (reaction, firing->after_statement)
        queue(e, firing, reaction, "TENON_NOW", NULL, NULL);
}

/* ---- Before a row ---- */

/* The new row as triggers see it. A column that they may set is a local, and one that is computed
 * after them is null. */
static c_value *declare_proposal(emitter *e, const plan_firing *firing, const c_value *values)
{
    c_value *proposed = arena_copy(e->memory, values, firing->columns.count * sizeof *values);

    LIST_EACH (column, firing->columns) {
        bool is_generated =
            firing->relation &&
            firing->relation->table->declared->columns.items[column_at]->generated.text;

        if (is_generated)
            proposed[column_at] = emit_value(&e->eval, sql_null(e->memory, column.type));
        if (!firing->sets || !firing->sets[column_at]) continue;
        proposed[column_at] = emit_declare(&e->eval, column.name, column.type, true);
        emit_assign(&e->eval, proposed[column_at], values[column_at]);
    }
    return proposed;
}

static void fire_before_row(emitter *e, const plan_firing *firing, const plan_reaction *reaction,
                            const c_value *old, const c_value *proposed, const char *goes_on)
{
    size_t count = proposed ? firing->columns.count : 0;
    c_value *returned = proposed ? arena_copy(e->memory, proposed, count * sizeof *proposed) : NULL;
    nest due = nest_open(e);

    announce(e, reaction);
    if (goes_on && reaction != firing->before_row.items[0]) nest_require(&due, goes_on);
    require_due(&due, reaction->trigger, old, proposed);
    const char *keeps = emit_trigger_call(e, reaction->function, old, returned, NULL, NULL);

    if (keeps) line(e->out, "%s = %s;", goes_on, keeps);
    for (size_t i = 0; firing->sets && i < count; i++)
        if (firing->sets[i]) emit_assign(&e->eval, proposed[i], returned[i]);
    nest_close(&due);
}

void trigger_before_row(nest *rows, const plan_firing *firing, const c_value *old, c_value *values)
{
    emitter *e = rows->e;

    if (!trigger_precedes_row(firing)) return;
    const c_value *proposed = values ? declare_proposal(e, firing, values) : NULL;
    const char *goes_on = firing->may_skip ? local(e, "goes_on") : NULL;

    if (goes_on) line(e->out, "bool %s = true;", goes_on);
    LIST_EACH (reaction, firing->before_row)
        fire_before_row(e, firing, reaction, old, proposed, goes_on);
    nest_require(rows, goes_on);
    for (size_t i = 0; values && firing->sets && i < firing->columns.count; i++)
        if (firing->sets[i]) values[i] = proposed[i];
}

/* ---- After a row ---- */

static void keep_row(emitter *e, const plan_firing *firing, const char *list, const c_value *row)
{
    const plan_reactions *lists[] = {&firing->after_statement, &firing->after_row};
    const sql_routine *reader = NULL;

    for (size_t i = 0; i < COUNT_OF(lists); i++)
        LIST_EACH (reaction, *lists[i])
            if (trigger_has_transition(reaction)) reader = reaction->function;
    append_to_list(e, text(e, "%s->%s", batch_of(e, firing), list),
                   trigger_row_record(e->unit, reader), row);
}

void trigger_after_row(emitter *e, const plan_firing *firing, const c_value *old,
                       const c_value *new)
{
    if (!firing) return;
    if (firing->keeps_old_rows) keep_row(e, firing, "old_rows", old);
    if (firing->keeps_new_rows) keep_row(e, firing, "new_rows", new);
    if (!firing->after_row.count) return;
    const char *written = local(e, "written_at");

    line(e->out, "const size_t %s = conn->write_count - 1;", written);
    LIST_EACH (reaction, firing->after_row) queue(e, firing, reaction, written, old, new);
}
