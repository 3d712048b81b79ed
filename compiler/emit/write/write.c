/* A write: the operator at the root of its plan, and then the pipeline. */
#include "compiler/emit/write/target.h"

void emit_write(emitter *e, const plan_statement *statement, row_sink *sink, const char *count)
{
    const plan_node *root = statement->root;

    line(&e->head, "TENON_LOCAL const size_t start = conn->step_start;");
    e->as_of = "start";
    emit_write_intents(e, statement->pipeline->effects);
    count_run(e, root);
    if (root->kind == PLAN_TRUNCATE) {
        write_truncates(e, root);
    } else {
        target_writer self = {e, &root->write, root->write.target->relation, sink, count};

        if (root->kind == PLAN_INSERT)
            write_inserts(&self, root);
        else
            (root->kind == PLAN_UPDATE ? write_updates : write_deletes)(&self, root);
    }
    count_rows(e, root, count);
    emit_pipeline(e, statement->pipeline, NULL);
}
