/*
 * A statement that writes: each of its parts in turn, and then one pipeline for all that they
 * wrote. Every part reads the state before the statement, so none meets the rows of another.
 */
#include "compiler/emit/write/target.h"

void write_rows(emitter *e, const plan_node *node, row_sink *sink, const char *count)
{
    count_run(e, node);
    if (node->kind == PLAN_TRUNCATE) {
        write_truncates(e, node);
    } else if (node->kind == PLAN_MERGE) {
        write_merges(e, node, count);
    } else {
        target_writer self = {e, &node->write, node->write.target->relation, sink, count};

        if (node->kind == PLAN_INSERT)
            write_inserts(&self, node);
        else if (node->kind == PLAN_INSTEAD)
            write_instead(&self, node);
        else
            (node->kind == PLAN_UPDATE ? write_updates : write_deletes)(&self, node);
    }
    count_rows(e, node, count);
}

void emit_rows(emitter *e, operator_writer *open, const plan_node *root, row_sink *sink,
               const char *count)
{
    nest rows = nest_open(e);
    const c_value *values = open(&rows, root);

    if (values) line(e->out, "%s++;", count);
    if (values && sink) sink->take(sink, e, values);
    nest_close(&rows);
}

/* ---- Writes inside `with` ---- */

typedef struct returned_rows {
    row_sink sink;
    sample_memo kept;
} returned_rows;

static void keep_returned_row(row_sink *sink, emitter *e, const c_value *values)
{
    const sample_memo *kept = &((returned_rows *)sink)->kept;

    append_item(e, kept->spool, NULL, kept->record, values);
}

static void emit_named_write(emitter *e, const plan_part *part)
{
    const sql_statement *write = part->bound;
    const char *count = local(e, "%s_count", write->name);
    returned_rows returned = {{keep_returned_row}, {.sample = write}};

    line(&e->head, "TENON_LOCAL int64_t %s = 0;", count);
    if (write->is_read) {
        returned.kept.record = declare_item(e, write->name, &write->columns, NULL);
        returned.kept.spool = declare_lasting_spool(e, text(e, "%s_returned", write->name));
        LIST_PUSH(e->memory, e->samples, returned.kept);
    }
    write_rows(e, part->root, write->is_read ? &returned.sink : NULL, count);
    blank_line(e->out);
}

static void begin_part(emitter *e, const plan_part *part)
{
    LIST_EACH (firing, part->firings) trigger_begin_statement(e, firing);
}

static void end_part(emitter *e, const plan_part *part)
{
    for (size_t i = part->firings.count; i-- > 0;) trigger_end_statement(e, part->firings.items[i]);
}

void emit_write(emitter *e, const plan_statement *statement, row_sink *sink, const char *count)
{
    bool truncates = statement->bound->kind == STATEMENT_TRUNCATE;

    line(&e->head, "TENON_LOCAL %ssize_t start = conn->step_start;", truncates ? "" : "const ");
    e->as_of = "start";
    emit_before_writes(e, statement->pipeline);
    /* As in PostgreSQL, the main write begins before those whose rows it reads. */
    LIST_EACH (part, statement->parts)
        if (part.bound == statement->bound) begin_part(e, &part);
    LIST_EACH (part, statement->parts) {
        if (part.bound != statement->bound) {
            begin_part(e, &part);
            emit_named_write(e, &part);
        } else if (part.bound->kind == STATEMENT_SELECT) {
            emit_rows(e, open_operator, part.root, sink, count);
        } else {
            write_rows(e, part.root, sink, count);
        }
        end_part(e, &part);
    }
    emit_after_writes(e, statement->pipeline, NULL);
    if (truncates)
        LIST_EACH (firing, statement->root->all.firings)
            trigger_fire_each(e, &firing->after_statement);
}
