/* A delete removes each row that its input yields. */
#include "compiler/emit/write/target.h"

void write_deletes(const target_writer *self, const plan_node *node)
{
    nest rows = nest_open(self->e);
    old_row old = open_targets(self, &rows, node->input);

    emit_delete(&rows, old);
    report_row(self, old.columns);
    nest_close(&rows);
}
