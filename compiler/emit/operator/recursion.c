/*
 * A recursive query yields the rows of one step before it computes the next, so a limit above it
 * ends the recursion. Only two steps' rows exist at a time, each in a region of its own.
 */
#include "compiler/emit/operator/operator.h"

typedef struct recursion_state {
    const plan_recursion *plan;
    const c_record *record;
    c_spool found, seen; /* the latest step's rows, and for `union` the keys of all rows */
} recursion_state;

static c_spool declare_turning_spool(emitter *e, const char *stem)
{
    const char *name = local(e, "%s", stem);

    line(e->out, "tenon_spool %s = {.memory = tenon_new_region(conn)};", name);
    line(e->out, "if (!%s.memory) return TENON_OUT_OF_MEMORY;", name);
    e->eval.temporaries++;
    return (c_spool){name, holder_in_region(e, text(e, "%s.memory", name))};
}

static void add_rows(emitter *e, const recursion_state *self, const plan_node *input)
{
    nest rows = nest_open(e);

    open_scope(e->out);
    const c_value *values = open_operator(&rows, input);
    if (self->plan->is_distinct) {
        c_key_parts parts = {0};

        LIST_EACH (column, self->plan->columns)
            LIST_PUSH(e->memory, parts,
                      (c_key_part){c_retyped(values[column_at], column.type), .nullable = true});
        require_unseen(&rows, self->seen, &parts);
    }
    append_item(e, self->found, NULL, self->record, values);
    nest_close(&rows);
}

static void emit_step(emitter *e, const recursion_state *self, c_spool working)
{
    nest step = nest_open(e);

    line(e->out, "TENON_TRY(tenon_spool_turn(conn, &%s, &%s));", working.name, self->found.name);
    e->eval.temporaries++; /* so that whatever keeps a value of these rows copies it */
    provide_working_table(e, self->plan->working, working, self->record);
    add_rows(e, self, self->plan->step);
    nest_close(&step);
}

c_value *open_recursion(nest *loops, const plan_node *node)
{
    emitter *e = loops->e;
    const plan_recursion *plan = &node->recursion;
    recursion_state self = {plan, declare_item(e, plan->working->alias, &plan->columns, NULL),
                            .found = declare_turning_spool(e, "found")};
    c_spool working = declare_turning_spool(e, "working");
    const char *is_first = local(e, "is_first");

    if (plan->is_distinct) self.seen = declare_spool(e, "seen");
    add_rows(e, &self, node->input);
    nest_loop(loops, "for (bool %s = true; %s.count; %s = false)", is_first, self.found.name,
              is_first);
    open_block(e->out, "if (!%s)", is_first);
    emit_step(e, &self, working);
    close_block(e->out);
    return nest_over_spool(loops, self.found, self.record);
}

/* ---- Working tables ---- */

void provide_working_table(emitter *e, const sql_source *table, c_spool rows,
                           const c_record *record)
{
    LIST_PUSH(e->memory, e->sources,
              (source_binding){.source = table, .rows = rows.name, .record = record});
}

c_value *open_working_rows(nest *loops, const sql_source *source)
{
    const source_binding *table = binding_of(loops->e, source->values.items[0]->source);

    return nest_over_spool(loops, (c_spool){.name = table->rows}, table->record);
}
