/* An update writes a new version of each row that its input yields. */
#include "compiler/emit/write/target.h"

void write_updates(const target_writer *self, const plan_node *node)
{
    nest rows = nest_open(self->e);
    old_row old = open_targets(self, &rows, node->input);

    report_row(self, emit_update(&rows, old, &self->write->set));
    nest_close(&rows);
}
