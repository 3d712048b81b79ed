/* A truncate scans each of its tables, and deletes every row without counting it. */
#include "compiler/emit/write/target.h"

static void restart_identities(emitter *e, const plan_relation *relation)
{
    LIST_EACH (column, relation->table->declared->columns)
        if (column->identity && !column->rowversion)
            line(e->out, "TENON_TRY(tenon_restart_identity(conn, %zu));",
                 column->sequence.id.number);
}

void write_truncates(emitter *e, const plan_node *node)
{
    LIST_EACH (scan, node->all.branches) {
        nest rows = nest_open(e);

        if (node->all.restarts_identities) restart_identities(e, scan->access.source->relation);
        open_operator(&rows, scan);
        emit_delete(e, scan->access.source->relation, binding_of(e, scan->access.source)->image);
        nest_close(&rows);
    }
}
