/*
 * The two keys between which a scan reads. Each starts as the key of the scan's equal columns, and
 * each of that end's bounds may then move it inward.
 */
#include "compiler/emit/operator/operator.h"

typedef struct end_writer {
    emitter *e;
    const plan_access *access;
    const c_value *equal;
    const char *wants_nulls; /* NULL, or a condition that picks the next column's nulls or values */
    bool is_high;
} end_writer;

static const char *end_name(const end_writer *self)
{
    return self->is_high ? "high" : "low";
}

static c_value *copy_equal(const end_writer *self)
{
    c_value *values = ARENA_ARRAY(self->e->memory, c_value, self->access->index->parts.count);

    for (size_t i = 0; i < self->access->equal.count; i++) values[i] = self->equal[i];
    return values;
}

static const char *emit_prefix(const end_writer *self)
{
    emitter *e = self->e;
    const char *wants_nulls = self->wants_nulls;
    size_t count = self->access->equal.count;
    c_value *values = copy_equal(self);

    if (wants_nulls) values[count++] = (c_value){.null = wants_nulls};
    c_key_parts parts = key_prefix(e, self->access->index, values, count);
    if (wants_nulls) parts.items[count - 1].flag_only = true;

    const char *key = emit_key(e, end_name(self), &parts);
    if (self->is_high) line(e->out, "tenon_key_pad(&%s);", key);
    return key;
}

/* The condition that `nearest` is `value` itself, without which an edge must stay in the range. */
static const char *emit_exactness(emitter *e, c_value nearest, c_value value)
{
    if (plan_key_holds(nearest.type, value.type)) return C_TRUE;
    if (type_is_moment(nearest.type)) return C_FALSE;
    c_value kept = emit_declare(&e->eval, "nearest", nearest.type, false);

    nearest.null = NULL;
    emit_assign(&e->eval, kept, nearest);
    return expression_unless_null(&e->eval, value.null,
                                  c_compare(&e->eval, kept, SQL_EQUAL, value));
}

/* Returns its key. Adds to `*null` the condition under which no row passes its comparisons. */
static const char *emit_edge(const end_writer *self, const plan_edge *edge, const char **null)
{
    emitter *e = self->e;
    const plan_index *index = self->access->index;
    c_value *values = copy_equal(self);
    const char *is_strict = c_boolean(edge->is_strict);
    size_t count = edge->equal_count;

    LIST_EACH (expr, edge->values) {
        data_type type = plan_part_type(index, count);
        c_value value = emit_value(&e->eval, expr ? expr : sql_null(e->memory, type));

        values[count] = c_retyped(emit_nearest(&e->eval, value, type), type);
        if (expr && edge->is_strict && expr_at + 1 == edge->values.count)
            is_strict = emit_exactness(e, values[count], value);
        if (expr) *null = expression_either_null(&e->eval, *null, value.null);
        values[count++].null = expr ? NULL : C_TRUE;
    }
    c_key_parts parts = key_prefix(e, index, values, count);
    const char *key = emit_key(e, end_name(self), &parts);

    line(e->out, "tenon_key_end(&%s, %s, %s);", key, c_boolean(self->is_high), is_strict);
    return key;
}

/* The condition that the edge's rows lie in the other pass of a scan that has two; or NULL. */
static const char *in_other_pass(const end_writer *self, const plan_edge *edge)
{
    if (!self->wants_nulls || self->wants_nulls == C_FALSE || !edge->values.count ||
        edge->equal_count != self->access->equal.count)
        return NULL;
    bool has_nulls = !edge->values.items[0] && !(edge->is_strict && edge->values.count == 1);

    return has_nulls ? expression_not(&self->e->eval, self->wants_nulls) : self->wants_nulls;
}

/* Returns the key of its outermost edge. `*null` is as for an edge. */
static const char *emit_bound(const end_writer *self, const plan_bound *bound, const char **null)
{
    emitter *e = self->e;

    if (bound->edges.count == 1 && !bound->edges.items->guards.count)
        return emit_edge(self, bound->edges.items, null);
    const char *outermost = local(e, "outermost");

    line(e->out, "tenon_key %s = {0};", outermost);
    LIST_EACH (edge, bound->edges) {
        const char *empty = in_other_pass(self, &edge), *key = emit_edge(self, &edge, &empty);

        LIST_EACH (guard, edge.guards)
            empty = expression_either_null(
                &e->eval, empty, expression_not(&e->eval, emit_condition(&e->eval, guard)));
        if (empty) open_block(e->out, "if (%s)", expression_not(&e->eval, empty));
        line(e->out, "tenon_key_widen(&%s, &%s, %s);", outermost, key, c_boolean(self->is_high));
        if (empty) close_block(e->out);
    }
    *null = expression_either_null(&e->eval, *null, text(e, "(%s.words == NULL)", outermost));
    return outermost;
}

/* A lone comparison's key has all that the prefix would say. */
static const char *emit_end(const end_writer *self, const char **null)
{
    const plan_bound *bound = self->is_high ? self->access->high : self->access->low;

    if (!bound && !self->access->equal.count && !self->wants_nulls) return NULL;
    if (bound && !bound->next && bound->edges.count == 1) return emit_bound(self, bound, null);
    const char *key = emit_prefix(self);

    for (; bound; bound = bound->next) {
        const char *other = emit_bound(self, bound, null);

        line(self->e->out, "tenon_key_narrow(&%s, &%s, %s);", key, other, c_boolean(self->is_high));
    }
    return key;
}

scan_range emit_range(const nest *loops, const plan_access *access, const c_value *equal,
                      const char **null)
{
    const char *wants_nulls = access->nulls == PLAN_NULLS_IN_PLACE  ? NULL
                              : access->nulls == PLAN_NULLS_SKIPPED ? C_FALSE
                                                                    : loops->reads_nulls;
    end_writer low = {loops->e, access, equal, wants_nulls, false};
    end_writer high = {loops->e, access, equal, wants_nulls, true};
    const char *from = emit_end(&low, null);

    return (scan_range){from, emit_end(&high, null)};
}

void open_ranges(nest *loops, const plan_access *access)
{
    emitter *e = loops->e;

    if (access->is_left_by_sort) {
        loops->scan_end = local(e, "%s_done", access->source->alias);
        nest_on_exit(loops, text(e, "%s:;", loops->scan_end));
    }
    if (access->nulls != PLAN_NULLS_FIRST && access->nulls != PLAN_NULLS_LAST) return;
    const char *pass = local(e, "pass");

    nest_loop(loops, "for (int %s = 0; %s < 2; %s++)", pass, pass, pass);
    loops->reads_nulls = text(e, "(%s == %d)", pass, access->nulls == PLAN_NULLS_LAST);
}
