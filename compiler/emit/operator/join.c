/* Nested loops: the loop over a leaf, and the joins that put one loop inside another. */
#include "compiler/emit/operator/operator.h"

static stepper step_through(const nest *loops, const plan_node *leaf)
{
    return leaf->kind == PLAN_SPOOL ? step_through_spool(loops->e, &leaf->access)
                                    : step_through_relation(loops, leaf);
}

static void enter_row(emitter *e, const plan_access *access, const stepper *rows)
{
    if (access->prefetches_rows && !access->in_storage_order)
        emit_rows_prefetch(e, access, rows->cursor);
    if (rows->declaration) line(e->out, "%s", rows->declaration);
    provide_row(e, access->source, rows->columns, rows->image);
}

c_value *open_leaf(nest *loops, const plan_node *node)
{
    emitter *e = loops->e;
    const plan_access *access = &node->access;

    open_ranges(loops, access);
    stepper rows = step_through(loops, node);
    if (!rows.next) {
        nest_require(loops, rows.first);
    } else if (rows.next == rows.first) {
        nest_loop(loops, "while (%s)", rows.next);
    } else {
        const char *more = local(e, "more");
        nest_loop(loops, "for (bool %s = %s; %s; %s = %s)", more, rows.first, more, more,
                  rows.next);
    }
    enter_row(e, access, &rows);
    if (access->is_flagged) nest_join_bits(loops, rows.image);
    if (access->prefetches.count) emit_scan_prefetch(e, access, rows.cursor);
    return NULL;
}

c_value *open_join(nest *loops, const plan_node *node)
{
    open_operator(loops, node->input);
    return open_operator(loops, node->join.right);
}

/* The loop makes one more turn, with nulls, if no row has matched. */
c_value *open_left_join(nest *loops, const plan_node *node)
{
    emitter *e = loops->e;
    const plan_access *access = &node->join.right->access;

    open_operator(loops, node->input);
    count_run(e, node->join.right);
    stepper rows = step_through(loops, node->join.right);
    const char *more = local(e, "more"), *matched = local(e, "matched"),
               *padded = local(e, "padded");
    c_value *columns = ARENA_ARRAY(e->memory, c_value, access->source->columns.count);
    bool looped = loops->loops;

    nest_loop(
        loops,
        "for (bool %s = %s, %s = false, %s = false; %s || !(%s || %s); %s = !%s, %s = %s && %s)",
        more, rows.first, matched, padded, more, matched, padded, padded, more, more, more,
        rows.next ? rows.next : C_FALSE);
    loops->loops = looped || rows.next;
    LIST_EACH (column, access->source->columns) {
        if (!access->read[column_at]) continue;
        columns[column_at] = emit_declare(&e->eval, column.name, column.type, true);
    }
    nest match = nest_open(e);
    open_block(e->out, "if (%s)", more);
    match.can_continue = true;
    enter_row(e, access, &rows);
    count_rows(e, node->join.right, "1");
    nest_filter(&match, &node->join.on);
    line(e->out, "%s = true;", matched);
    for (size_t i = 0; i < access->source->columns.count; i++)
        if (access->read[i]) emit_assign(&e->eval, columns[i], rows.columns[i]);
    nest_close(&match);
    provide_row(e, access->source, columns, NULL);
    return NULL;
}
