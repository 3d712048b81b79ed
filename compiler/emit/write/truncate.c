/* A truncate scans each of its tables, and deletes every row without counting it. */
#include "compiler/emit/write/target.h"

#include "catalog/model/sequence.h"

static void restart_identities(emitter *e, const plan_relation *relation)
{
    const catalog_table *table = relation->table->declared;

    LIST_EACH (column, table->columns) {
        const catalog_sequence *sequence =
            catalog_sequence_of(e->unit->plan->bound->model, table, column);

        if (sequence)
            line(e->out, "TENON_TRY(tenon_restart_identity(conn, %s, %zu));",
                 relation_id(e, relation), sequence->id.number);
    }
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
