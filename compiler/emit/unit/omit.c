/*
 * Letting a view omit a tuple for which an expression fails; runtime/exec/view/omit.c says when it
 * may.
 *
 * What is omitted is the tuple of the innermost loop: a row of a subquery then does not match, and
 * an aggregate's argument counts as null. A tuple is left out whether one of its conditions is
 * false or fails, so the order of the conditions does not matter, and every plan omits the same.
 */
#include "compiler/emit/unit/unit.h"

#include <inttypes.h>

void omit_begin(emitter *e, const plan_relation *view)
{
    e->eval.omission = (tuple_omission){.view = view, .leave = "return TENON_OK;"};
}

void omit_provide_row(emitter *e, const sql_source *source, const char *row)
{
    provide_row(e, source, stored_values(e, source->relation, row), NULL);
    e->sources.items[e->sources.count - 1].row = row;
}

/* NULL for the values of an SQL_LET. */
static const char *row_of(emitter *e, const source_binding *binding)
{
    return binding->image ? text(e, "%s.row", binding->image) : binding->row;
}

/* Which of the `stored` rows the failing expression reads; none if it depends on anything else. */
static uint64_t inputs_of(emitter *e, const sql_sources *stored)
{
    const sql_expr *failing = e->eval.computing;

    if (!failing || tree_has_subquery(failing)) return 0;
    LIST_EACH (binding, e->sources)
        if (!binding.source->relation && tree_reads(failing, binding.source)) return 0;
    return tree_sources_read(failing, stored);
}

void omit_on_failure(evaluator *eval, const char *status)
{
    emitter *e = (emitter *)eval;
    buffer rows = {.memory = e->memory};
    sql_sources stored = {0};

    LIST_EACH (binding, e->sources) {
        const char *row = row_of(e, &binding);

        if (!row || stored.count == PLAN_MAX_SOURCES) continue;
        LIST_PUSH(e->memory, stored, (sql_source *)binding.source);
        buffer_printf(&rows, ", %s, %s", relation_id(e, binding.source->relation), row);
    }
    line(eval->out, "if (tenon_omit_tuple(conn, %s, %s, %s, 0x%" PRIx64 "U, %s, %zu%s)) %s", status,
         relation_id(e, eval->omission.view), e->as_of, inputs_of(e, &stored),
         c_boolean(eval->omission.is_admitted), stored.count, buffer_string(&rows),
         eval->omission.leave);
}
