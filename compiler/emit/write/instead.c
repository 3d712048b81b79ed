/* A write to a view gives each row to its `instead of` triggers, and counts those that they take.
 */
#include "compiler/emit/write/target.h"

void write_instead(const target_writer *self, const plan_node *node)
{
    emitter *e = self->e;
    const plan_firing *firing = self->write->firing;
    nest rows = nest_open(e);
    const c_value *input = open_operator(&rows, node->input);
    const c_value *old = firing->event == EVENT_INSERT ? NULL : input;
    c_value *values = ARENA_ARRAY(e->memory, c_value, firing->columns.count);

    provide_row(e, self->write->row, input, NULL);
    for (size_t i = 0; old && i < firing->columns.count; i++) values[i] = old[i];
    LIST_EACH (assignment, self->write->set)
        values[assignment.column] = emit_value(&e->eval, assignment.value);
    trigger_before_row(&rows, firing, old, firing->event == EVENT_DELETE ? NULL : values);
    report_row(self, values);
    nest_close(&rows);
}
