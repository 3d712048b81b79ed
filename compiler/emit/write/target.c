/* What the operators that write a statement's target share. */
#include "compiler/emit/write/target.h"

void report_row(const target_writer *self, const c_value *row)
{
    emitter *e = self->e;

    line(e->out, "%s++;", self->count);
    if (!self->sink) return;
    size_t sources = e->sources.count;

    provide_row(e, self->write->target, row, NULL);
    self->sink->take(self->sink, e, emit_values(e, &self->write->returning));
    e->sources.count = sources;
}

source_binding open_targets(const target_writer *self, nest *rows, const plan_node *input)
{
    emitter *e = self->e;

    open_operator(rows, input);
    source_binding target = *binding_of(e, self->write->target);
    const char *written = text(e, "tenon_written_since(conn, %s.record, start)", target.image);

    if (self->write->refuses_repeat)
        emit_raise_if(e, written, "TENON_CARDINALITY_VIOLATION",
                      "MERGE cannot change a row twice in one statement");
    else if (self->write->may_repeat)
        nest_require(rows, expression_not(&e->eval, written));
    return target;
}
