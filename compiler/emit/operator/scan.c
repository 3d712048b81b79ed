/* Probes and scans of an index, plain or flagged, and scans in storage order. */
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

static const char *emit_seek(emitter *e, const plan_access *access, scan_range range)
{
    const char *cursor = local(e, "%s_cursor", access->source->alias);

    line(e->out, "tenon_cursor %s;", cursor);
    line(e->out, "tenon_seek(conn, &%s, %s, %s, %s, %s, %d);", cursor,
         unit_index(e->unit, access->index), key_words(e, range.low), key_words(e, range.high),
         c_boolean(access->backward), access->wants_few);
    return cursor;
}

/* Returns the name of a tenon_group_scan. */
static const char *declare_group_scan(emitter *e, const plan_access *access, scan_range range)
{
    const char *scan = local(e, "%s_groups", access->source->alias);

    line(e->out, "tenon_group_scan %s = {%s, %s, .backward = %s};", scan, key_words(e, range.low),
         key_words(e, range.high), c_boolean(access->backward));
    e->eval.temporaries++; /* the groups plus the transaction's deltas */
    return scan;
}

static const char *next_in_range(emitter *e, const plan_access *access, const char *cursor,
                                 const char *image)
{
    if (!access->is_flagged)
        return text(e, "tenon_next_row(conn, &%s, %s, &%s)", cursor, e->as_of, image);
    line(e->out, "%s.next = NULL;", image);
    return text(e, "tenon_next_flagged(conn, &%s, %s, %s, &%s)", cursor, e->as_of,
                columns_compared(e, access), image);
}

/* The condition that fetches the scan's next row. */
static const char *start_scan(const nest *loops, const plan_access *access, const c_value *equal,
                              const char *null, stepper *rows)
{
    emitter *e = loops->e;
    scan_range range = emit_range(loops, access, equal, &null);
    const char *next, *reached;

    rows->cursor = emit_seek(e, access, range);
    if (access->source->relation->kind == RELATION_COMMUTING) {
        const char *groups = declare_group_scan(e, access, range);

        next = text(e, "tenon_next_group(conn, &%s, &%s, &%s)", rows->cursor, groups, rows->image);
        reached = text(e, "%s.stored", groups);
    } else {
        next = next_in_range(e, access, rows->cursor, rows->image);
        reached = text(e, "%s.row", rows->image);
    }
    return expression_unless_null(&e->eval, null,
                                  note_scan(loops, access, range, null, reached, next));
}

/* A live query's own index has no hash table, and nobody validates what it reads. */
static const char *start_in_private_index(const nest *loops, const plan_access *access,
                                          const c_value *equal, const char *null, stepper *rows)
{
    emitter *e = loops->e;
    scan_range range = emit_range(loops, access, equal, &null);

    rows->cursor = local(e, "%s_cursor", access->source->alias);
    line(e->out, "tenon_live_cursor %s;", rows->cursor);
    line(e->out, "tenon_live_seek(%s, &%s, %s, %s, %s, %s);", e->live, rows->cursor,
         unit_index(e->unit, access->index), key_words(e, range.low), key_words(e, range.high),
         c_boolean(access->backward));
    return expression_unless_null(
        &e->eval, null, text(e, "tenon_live_next(conn, &%s, &%s)", rows->cursor, rows->image));
}

/* One that may stop early notes how far it has read, which only key order can tell. */
static const char *start_in_storage_order(const nest *loops, const plan_access *access,
                                          stepper *rows)
{
    emitter *e = loops->e;

    rows->cursor = local(e, "%s_scan", access->source->alias);
    line(e->out, "tenon_scan %s;", rows->cursor);
    line(e->out, "tenon_scan_start(conn, &%s, %s, %s);", rows->cursor,
         relation_id(e, access->source->relation), loops->exits.count ? "conn->tracked" : "false");
    const char *next =
        text(e, "tenon_scan_next(conn, &%s, %s, &%s)", rows->cursor, e->as_of, rows->image);
    return note_scan(loops, access, (scan_range){0}, NULL, text(e, "%s.row", rows->image), next);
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
        values[equal_at] = emit_key_value(e, access, equal, equal_at,
                                          plan_part_type(access->index, equal_at), &null);
    line(e->out, "tenon_image %s;", rows.image);
    if (access->index->is_private) {
        rows.first = rows.next = start_in_private_index(loops, access, values, null, &rows);
    } else if (leaf->kind == PLAN_PROBE) {
        rows.first = key_find(e, access->index, values, rows.image, columns_compared(e, access));
        rows.first = expression_unless_null(&e->eval, null, rows.first);
        rows.first = note_probe(e, access, values, null, rows.image, rows.first);
        if (access->is_flagged) rows.next = text(e, "tenon_next_image(&%s)", rows.image);
    } else if (access->in_storage_order) {
        rows.first = rows.next = start_in_storage_order(loops, access, &rows);
    } else {
        rows.first = rows.next = start_scan(loops, access, values, null, &rows);
    }
    rows.declaration = text(e, "TENON_LOCAL const %s *%s = %s.row;", row_type(e, source->relation),
                            row, rows.image);
    return rows;
}
