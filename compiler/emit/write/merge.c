/* A merge runs, for each row of its join, the action of the first clause that applies. */
#include "compiler/emit/write/target.h"

static void write_clause(emitter *e, const plan_merge_clause *clause, const char *applies,
                         const char *is_settled, const char *count)
{
    nest chosen = nest_open(e);

    open_block(e->out, "if (!%s && %s)", is_settled, applies);
    if (clause->condition) nest_require(&chosen, emit_condition(&e->eval, clause->condition));
    line(e->out, "%s = true;", is_settled);
    if (clause->action) {
        const char *written = local(e, "written");

        line(e->out, "int64_t %s = 0;", written);
        write_rows(e, clause->action, NULL, written);
        line(e->out, "%s += %s;", count, written);
    }
    nest_close(&chosen);
}

void write_merges(emitter *e, const plan_node *node, const char *count)
{
    const char *is_matched = local(e, "is_matched"), *is_settled = local(e, "is_settled");
    nest rows = nest_open(e);

    open_operator(&rows, node->input);
    line(e->out, "bool %s = %s, %s = false;", is_matched,
         emit_condition(&e->eval, node->merge.is_matched), is_settled);
    LIST_EACH (clause, node->merge.clauses)
        write_clause(e, &clause, text(e, "%s%s", clause.matched ? "" : "!", is_matched), is_settled,
                     count);
    nest_close(&rows);
}
