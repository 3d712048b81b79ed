/* What the operators that write a statement's target share. */
#include "compiler/emit/write/target.h"

void report_row(const target_writer *self, const c_value *row)
{
    emitter *e = self->e;
    sql_exprs returned = self->write->returning;
    size_t sources = e->sources.count;

    line(e->out, "%s++;", self->count);
    returned.count -= self->write->checked_views.count;
    provide_row(e, self->write->target, row, NULL);
    LIST_EACH (view, self->write->checked_views) {
        const char *holds = emit_condition(&e->eval, returned.items[returned.count + view_at]);

        emit_raise_if(e, expression_not(&e->eval, holds), "TENON_WITH_CHECK_OPTION_VIOLATION",
                      text(e, "the new row violates the check option of view \"%s\"", view));
    }
    if (self->sink) self->sink->take(self->sink, e, emit_values(e, &returned));
    e->sources.count = sources;
}

old_row open_targets(const target_writer *self, nest *rows, const plan_node *input)
{
    emitter *e = self->e;

    open_operator(rows, input);
    source_binding target = *binding_of(e, self->write->target);
    const char *written = text(e, "tenon_written_since(conn, %s.record, start)", target.image);

    if (trigger_is_ordered(self->write->firing) &&
        (self->write->refuses_repeat || self->write->may_repeat))
        line(e->out, "if (%s) TENON_TRY(tenon_check_rewrite(conn, %s, %s.record, start));", written,
             relation_id(e, self->relation), target.image);
    if (self->write->refuses_repeat)
        emit_raise_if(e, written, "TENON_CARDINALITY_VIOLATION",
                      "MERGE cannot change a row twice in one statement");
    else if (self->write->may_repeat)
        nest_require(rows, expression_not(&e->eval, written));
    return (old_row){self->relation, target.image, target.columns, self->write->firing};
}
