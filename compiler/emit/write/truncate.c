/* A truncate scans each of its tables, and deletes every row without counting it. */
#include "compiler/emit/write/target.h"

void write_truncates(emitter *e, const plan_node *node)
{
    LIST_EACH (scan, node->all.branches) {
        nest rows = nest_open(e);

        open_operator(&rows, scan);
        emit_delete(e, scan->access.source->relation, binding_of(e, scan->access.source)->image);
        nest_close(&rows);
    }
}
