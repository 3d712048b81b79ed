/* `union all` gathers its branches in a spool, so that what consumes a row is written once. */
#include "compiler/emit/operator/operator.h"

c_value *open_union(nest *loops, const plan_node *node)
{
    emitter *e = loops->e;
    const c_record *record = declare_item(e, "combined", &node->all.columns, NULL);
    c_spool spool = declare_spool(e, "combined");

    LIST_EACH (branch, node->all.branches) {
        nest rows = nest_open(e);

        open_scope(e->out);
        append_item(e, spool, NULL, record, open_operator(&rows, branch));
        nest_close(&rows);
    }
    return nest_over_spool(loops, spool, record);
}
