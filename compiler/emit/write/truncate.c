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

/* What the `before` triggers write is removed too, so the rest starts after them. */
static void fire_before(emitter *e, const plan_firings *firings)
{
    bool has_fired = false;

    LIST_EACH (firing, *firings) {
        trigger_fire_each(e, &firing->before_statement);
        has_fired |= firing->before_statement.count > 0;
    }
    if (!has_fired) return;
    line(e->out, "TENON_TRY(tenon_end_reading(conn));");
    line(e->out, "start = conn->write_count;");
}

void write_truncates(emitter *e, const plan_node *node)
{
    fire_before(e, &node->all.firings);
    LIST_EACH (scan, node->all.branches) {
        const sql_source *source = scan->access.source;
        nest rows = nest_open(e);

        if (node->all.restarts_identities) restart_identities(e, source->relation);
        open_operator(&rows, scan);
        emit_delete(&rows, (old_row){source->relation, .image = binding_of(e, source)->image});
        nest_close(&rows);
    }
}
