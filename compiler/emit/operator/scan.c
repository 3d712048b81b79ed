/* The levels of a join: probes, index scans and spools, plain or flagged, inner or outer. */
#include "compiler/emit/operator/operator.h"

#include "compiler/emit/expression/parts.h"
#include "compiler/emit/operator/prefetch.h"
#include "compiler/emit/operator/reads.h"

/* A way to step through a level's rows. */
typedef struct stepper {
    const char *first,
        *next;               /* conditions that fetch a row; `next` is NULL if there is no second */
    const char *declaration; /* of the row, after a fetch; or NULL */
    const char *image, *cursor;
    c_value *columns;
} stepper;

/* ---- Flagged scans ---- */

void nest_flag(nest *loops, const char *sink, sql_exprs computed)
{
    loops->e->flagged = (flagged_scan){.sink = sink, .computed = computed};
}

static const char *bit_check(emitter *e)
{
    return text(e, "TENON_CHECK_BITS(conn, &%s, %s, %s);", e->flagged.sink, e->flagged.bits,
                e->flagged.images);
}

void nest_take_bits(nest *loops, const char *bits, const char *images)
{
    emitter *e = loops->e;

    e->flagged.bits = bits;
    e->flagged.images = images;
    /* An error in a row that the snapshot may not have is a conflict, not the statement's fault. */
    e->eval.before_failure = bit_check(e);
}

void emit_bit_check(emitter *e)
{
    if (e->flagged.bits) line(e->out, "%s", bit_check(e));
    e->flagged.bits = e->flagged.images = e->eval.before_failure = NULL;
}

static const char *columns_compared(emitter *e, const sql_source *source)
{
    if (!e->flagged.sink) return NULL;
    return unit_columns(e->unit, source->store,
                        e->unit->schema->detect == DETECT_COLUMN
                            ? tree_columns_read(e->memory, &e->flagged.computed, source)
                            : NULL);
}

static void join_bits(nest *loops, const char *image)
{
    emitter *e = loops->e;
    flagged_scan *flagged = &e->flagged;

    if (flagged->bits) {
        const char *bits = local(e, "bits");

        line(e->out, "unsigned %s = tenon_join_bits(%s, %s.bits);", bits, flagged->bits, image);
        nest_require(loops, text(e, "(%s & TENON_STABLE)", bits));
        nest_take_bits(loops, bits, text(e, "%s, &%s", flagged->images, image));
    } else {
        nest_take_bits(loops, text(e, "%s.bits", image), text(e, "&%s", image));
    }
}

/* ---- Stored sources ---- */

/* Evaluates the level's probe, and adds to `*null` when that can match nothing. */
static c_value probe_value(emitter *e, const sql_expr *expr, data_type type, const char **null)
{
    c_value value = emit_nearest(&e->eval, emit_value(&e->eval, expr), type);

    *null = expression_either_null(&e->eval, *null, value.null);
    value.null = NULL;
    return value;
}

/* The same for the level's equality `at`, whose null stays in the key if it matches nulls. */
static c_value equal_value(emitter *e, const plan_level *level, const sql_exprs *exprs, size_t at,
                           data_type type, const char **null)
{
    if (at >= 64 || !(level->null_equals >> at & 1))
        return probe_value(e, exprs->items[at], type, null);
    return emit_nearest(&e->eval, emit_value(&e->eval, exprs->items[at]), type);
}

static data_type part_type(const plan_index *index, size_t part)
{
    return index->store->columns.items[index->parts.items[part].column].type;
}

/* One end of a range: the equal columns, and then `bound`, which may be NULL. */
static const char *emit_bound(emitter *e, const plan_level *level, c_value *values,
                              const c_value *bound, bool is_high)
{
    size_t count = level->equal.count + (bound || level->skips_nulls);

    if (!count) return NULL;
    values[level->equal.count] = bound ? *bound : (c_value){0};
    c_key_parts parts = key_prefix(e, level->index, values, count);
    parts.items[count - 1].flag_only = !bound && level->skips_nulls;

    const char *key = emit_key(e, is_high ? "high" : "low", &parts);
    if (is_high) line(e->out, "tenon_key_pad(&%s);", key);
    return key;
}

static const char *emit_seek(emitter *e, const plan_level *level, c_value *values,
                             const char **null, bool wants_few, scan_range *range)
{
    const plan_index *index = level->index;
    size_t next = level->equal.count;
    c_value bounds[2];
    const c_value *low = level->low ? &bounds[0] : NULL, *high = level->high ? &bounds[1] : NULL;

    if (low) bounds[0] = probe_value(e, level->low, part_type(index, next), null);
    if (high) bounds[1] = probe_value(e, level->high, part_type(index, next), null);
    bool inverted = next < index->parts.count && index->parts.items[next].descending;
    const char *from = emit_bound(e, level, values, inverted ? high : low, false);
    const char *to = emit_bound(e, level, values, inverted ? low : high, true);
    const char *cursor = local(e, "%s_cursor", level->source->alias);

    *range = (scan_range){from, to};
    line(e->out, "tenon_cursor %s;", cursor);
    line(e->out, "tenon_seek(conn, &%s, %s, %s, %s, %s, %d);", cursor, unit_index(e->unit, index),
         key_words(e, from), key_words(e, to), level->backward ? "true" : "false", wants_few);
    return cursor;
}

static const char *next_in_range(emitter *e, const plan_level *level, const char *cursor,
                                 const char *image)
{
    if (level->source->store->kind == STORE_COMMUTING) {
        const char *deltas = local(e, "deltas_read");

        line(e->out, "size_t %s = 0;", deltas);
        e->eval.temporaries++; /* the groups plus the transaction's deltas */
        return text(e, "tenon_next_group(conn, &%s, &%s, &%s)", cursor, deltas, image);
    }
    if (!e->flagged.sink)
        return text(e, "tenon_next_row(conn, &%s, %s, &%s)", cursor, e->as_of, image);
    line(e->out, "%s.next = NULL;", image);
    return text(e, "tenon_next_flagged(conn, &%s, %s, %s, &%s)", cursor, e->as_of,
                columns_compared(e, level->source), image);
}

static stepper step_through_store(const nest *loops, const plan_level *level, bool wants_few)
{
    emitter *e = loops->e;
    const sql_source *source = level->source;
    const char *row = local(e, "%s", source->alias), *null = NULL;
    stepper rows = {.image = local(e, "%s_image", row),
                    .columns = stored_values(e, source->store, row)};
    c_value *values = ARENA_ARRAY(e->memory, c_value, level->equal.count + 1);

    for (size_t i = 0; i < level->equal.count; i++)
        values[i] = equal_value(e, level, &level->equal, i, part_type(level->index, i), &null);
    line(e->out, "tenon_image %s;", rows.image);
    if (level->access == ACCESS_KEY) {
        rows.first = key_find(e, level->index, values, rows.image, columns_compared(e, source));
        rows.first = expression_unless_null(&e->eval, null, rows.first);
        rows.first = note_probe(e, level, values, null, rows.image, rows.first);
        if (e->flagged.sink) rows.next = text(e, "tenon_next_image(&%s)", rows.image);
    } else {
        scan_range range;

        rows.cursor = emit_seek(e, level, values, &null, wants_few, &range);
        const char *next = next_in_range(e, level, rows.cursor, rows.image);
        next = note_scan(loops, level, range, null, rows.image, next);
        rows.first = rows.next = expression_unless_null(&e->eval, null, next);
    }
    rows.declaration = text(e, "TENON_LOCAL const %s *%s = %s.row;",
                            unit_store(e->unit, source->store)->row.type, row, rows.image);
    return rows;
}

/* ---- Spools ---- */

static const char *emit_hash_key(emitter *e, const plan_level *level, const sql_exprs *exprs,
                                 const char **null)
{
    c_key_parts parts = {0};

    if (!exprs->count) return NULL;
    LIST_EACH (key, level->keys) {
        c_value value = equal_value(e, level, exprs, key_at, key->type, null);

        value.type = key->type;
        LIST_PUSH(e->memory, parts, (c_key_part){.value = value, .nullable = key->nullable});
    }
    return emit_key(e, "key", &parts);
}

/* Returns the spool's name. */
static const char *build_spool(emitter *e, const plan_level *level, const c_record *record)
{
    nest build = nest_open(e);
    const char *stem = text(e, "%s_rows", level->source->alias), *null = NULL;
    bool once = tree_reads_only(e->memory, level->source, NULL);
    c_spool spool = once ? declare_lasting_spool(e, stem) : declare_spool(e, stem);

    if (once) {
        const char *built = local(e, "%s_built", spool.name);

        line(&e->head, "bool %s = false;", built);
        open_block(e->out, "if (!%s)", built);
        line(e->out, "%s = true;", built);
    }
    open_join(&build, level->build);
    const char *key = emit_hash_key(e, level, &level->keys, &null);
    if (null) nest_require(&build, expression_not(&e->eval, null));
    append_item(e, spool, key, record, binding_of(e, level->source)->columns);
    nest_close(&build);
    return spool.name;
}

static stepper step_through_spool(emitter *e, const plan_level *level)
{
    const sql_source *source = level->source;
    const c_record *record = declare_item(e, source->alias, &source->columns, level->read);
    const char *spool = build_spool(e, level, record), *null = NULL;
    const char *key = emit_hash_key(e, level, &level->equal, &null);
    const char *row = local(e, "%s", source->alias);
    stepper rows = {.columns = record_values(e->memory, record, text(e, "%s->", row))};

    if (key) {
        line(e->out, "const %s *%s = NULL;", record->type, row);
        rows.first = text(e, "((%s = tenon_spool_find(conn, &%s, %s)) != NULL)", row, spool,
                          key_words(e, key));
        rows.first = expression_unless_null(&e->eval, null, rows.first);
        rows.next = text(e, "((%s = tenon_spool_match(%s)) != NULL)", row, row);
    } else {
        const char *at = local(e, "%s_at", row);

        line(e->out, "size_t %s = 0;", at);
        rows.first = rows.next = text(e, "(%s < %s.count)", at, spool);
        rows.declaration =
            text(e, "TENON_LOCAL const %s *%s = %s.items[%s++];", record->type, row, spool, at);
    }
    return rows;
}

/* ---- Levels ---- */

static void enter_row(emitter *e, const plan_level *level, const stepper *rows)
{
    if (rows->declaration) line(e->out, "%s", rows->declaration);
    provide_row(e, level->source, rows->columns, rows->image);
}

static void open_inner(nest *loops, const plan_level *level, const stepper *rows)
{
    emitter *e = loops->e;

    if (!rows->next) {
        nest_require(loops, rows->first);
    } else if (rows->next == rows->first) {
        nest_loop(loops, "while (%s)", rows->next);
    } else {
        const char *more = local(e, "more");
        nest_loop(loops, "for (bool %s = %s; %s; %s = %s)", more, rows->first, more, more,
                  rows->next);
    }
    enter_row(e, level, rows);
    if (e->flagged.sink) join_bits(loops, rows->image);
}

/* The loop makes one more turn, with nulls, if no row has matched. */
static void open_outer(nest *loops, const plan_level *level, const stepper *rows)
{
    emitter *e = loops->e;
    const char *more = local(e, "more"), *matched = local(e, "matched"),
               *padded = local(e, "padded");
    c_value *columns = ARENA_ARRAY(e->memory, c_value, level->source->columns.count);
    bool looped = loops->loops;

    nest_loop(
        loops,
        "for (bool %s = %s, %s = false, %s = false; %s || !(%s || %s); %s = !%s, %s = %s && %s)",
        more, rows->first, matched, padded, more, matched, padded, padded, more, more, more,
        rows->next ? rows->next : "false");
    loops->loops = looped || rows->next;
    LIST_EACH (column, level->source->columns) {
        if (!level->read[column_at]) continue;
        columns[column_at] = emit_declare(&e->eval, column.name, column.type, true);
    }
    nest match = nest_open(e);
    open_block(e->out, "if (%s)", more);
    match.can_continue = true;
    enter_row(e, level, rows);
    nest_filter(&match, &level->matches);
    line(e->out, "%s = true;", matched);
    for (size_t i = 0; i < level->source->columns.count; i++)
        if (level->read[i]) emit_assign(&e->eval, columns[i], rows->columns[i]);
    nest_close(&match);
    provide_row(e, level->source, columns, NULL);
    nest_filter(loops, &level->filters);
}

static void open_level(nest *loops, const plan_join *join, size_t number)
{
    emitter *e = loops->e;
    const plan_level *level = join->levels.items[number];
    bool wants_few = join->limited && number == 0;

    if (level->access == ACCESS_STREAM) {
        open_stream(loops, level->source);
    } else {
        stepper rows = level->access == ACCESS_SPOOL ? step_through_spool(e, level)
                                                     : step_through_store(loops, level, wants_few);

        if (level->outer) {
            open_outer(loops, level, &rows);
            return;
        }
        open_inner(loops, level, &rows);
        if (rows.cursor) emit_ahead_of_scan(e, join, number, rows.cursor);
    }
    LIST_EACH (condition, level->matches) {
        if (condition_at == level->joining_count && e->unit->schema->detect == DETECT_SCAN)
            emit_bit_check(e);
        nest_require(loops, emit_condition(&e->eval, condition));
    }
    if (e->unit->schema->detect == DETECT_SCAN) emit_bit_check(e);
}

void open_join(nest *loops, const plan_join *join)
{
    nest_filter(loops, &join->filters);
    for (size_t i = 0; i < join->levels.count; i++) open_level(loops, join, i);
}
