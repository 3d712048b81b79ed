/* Probes and scans of an index, plain or flagged. */
#include "compiler/emit/operator/operator.h"

#include <assert.h>

c_value emit_key_value(emitter *e, const plan_access *access, const sql_expr *expr, size_t at,
                       data_type type, const char **null)
{
    c_value value = emit_nearest(&e->eval, emit_value(&e->eval, expr), type);

    if (at < 64 && access->null_equals >> at & 1) return value;
    *null = expression_either_null(&e->eval, *null, value.null);
    value.null = NULL;
    return value;
}

static const char *columns_compared(emitter *e, const plan_access *access)
{
    return access->is_flagged ? unit_columns(e->unit, access->source->relation, access->compared)
                              : NULL;
}

static data_type part_type(const plan_index *index, size_t part)
{
    return index->relation->columns.items[index->parts.items[part].column].type;
}

/* One end of a range: the equal columns, and then `bound`, which may be NULL. */
static const char *emit_bound(emitter *e, const plan_access *access, c_value *values,
                              const c_value *bound, bool is_high)
{
    size_t count = access->equal.count + (bound || access->skips_nulls);

    if (!count) return NULL;
    values[access->equal.count] = bound ? *bound : (c_value){0};
    c_key_parts parts = key_prefix(e, access->index, values, count);
    parts.items[count - 1].flag_only = !bound && access->skips_nulls;

    const char *key = emit_key(e, is_high ? "high" : "low", &parts);
    if (is_high) line(e->out, "tenon_key_pad(&%s);", key);
    return key;
}

static const char *emit_seek(emitter *e, const plan_access *access, c_value *values,
                             const char **null, scan_range *range)
{
    const plan_index *index = access->index;
    size_t next = access->equal.count;
    c_value bounds[2];
    const c_value *low = access->low ? &bounds[0] : NULL, *high = access->high ? &bounds[1] : NULL;

    if (low) bounds[0] = emit_key_value(e, access, access->low, next, part_type(index, next), null);
    if (high)
        bounds[1] = emit_key_value(e, access, access->high, next, part_type(index, next), null);
    bool inverted = next < index->parts.count && index->parts.items[next].descending;
    const char *from = emit_bound(e, access, values, inverted ? high : low, false);
    const char *to = emit_bound(e, access, values, inverted ? low : high, true);
    const char *cursor = local(e, "%s_cursor", access->source->alias);

    *range = (scan_range){from, to};
    line(e->out, "tenon_cursor %s;", cursor);
    line(e->out, "tenon_seek(conn, &%s, %s, %s, %s, %s, %d);", cursor, unit_index(e->unit, index),
         key_words(e, from), key_words(e, to), c_boolean(access->backward), access->wants_few);
    return cursor;
}

static const char *next_in_range(emitter *e, const plan_access *access, const char *cursor,
                                 const char *image)
{
    if (access->source->relation->kind == RELATION_COMMUTING) {
        const char *deltas = local(e, "deltas_read");

        line(e->out, "size_t %s = 0;", deltas);
        e->eval.temporaries++; /* the groups plus the transaction's deltas */
        return text(e, "tenon_next_group(conn, &%s, &%s, &%s)", cursor, deltas, image);
    }
    if (!access->is_flagged)
        return text(e, "tenon_next_row(conn, &%s, %s, &%s)", cursor, e->as_of, image);
    line(e->out, "%s.next = NULL;", image);
    return text(e, "tenon_next_flagged(conn, &%s, %s, %s, &%s)", cursor, e->as_of,
                columns_compared(e, access), image);
}

stepper step_through_relation(const nest *loops, const plan_node *leaf)
{
    emitter *e = loops->e;
    const plan_access *access = &leaf->access;
    const sql_source *source = access->source;
    const char *row = local(e, "%s", source->alias), *null = NULL;
    stepper rows = {.image = local(e, "%s_image", row),
                    .columns = stored_values(e, source->relation, row)};
    c_value *values = ARENA_ARRAY(e->memory, c_value, access->equal.count + 1);

    assert(access->is_flagged == (e->flagged.sink != NULL));
    LIST_EACH (equal, access->equal)
        values[equal_at] =
            emit_key_value(e, access, equal, equal_at, part_type(access->index, equal_at), &null);
    line(e->out, "tenon_image %s;", rows.image);
    if (leaf->kind == PLAN_PROBE) {
        rows.first = key_find(e, access->index, values, rows.image, columns_compared(e, access));
        rows.first = expression_unless_null(&e->eval, null, rows.first);
        rows.first = note_probe(e, access, values, null, rows.image, rows.first);
        if (access->is_flagged) rows.next = text(e, "tenon_next_image(&%s)", rows.image);
    } else {
        scan_range range;

        rows.cursor = emit_seek(e, access, values, &null, &range);
        const char *next = next_in_range(e, access, rows.cursor, rows.image);
        next = note_scan(loops, access, range, null, rows.image, next);
        rows.first = rows.next = expression_unless_null(&e->eval, null, next);
    }
    rows.declaration = text(e, "TENON_LOCAL const %s *%s = %s.row;", row_type(e, source->relation),
                            row, rows.image);
    return rows;
}
