/*
 * Aggregates over a frame. Each part of a frame only moves forward, so an aggregate remembers the
 * rows that it covers, and catches up in one of three ways:
 *
 * 1. A count or a sum adds the rows that have entered, and takes away those that have left. Sums
 *    are exact, so that leaves no trace.
 * 2. An extreme or a fold cannot take a row away, but can merge two states. It splits its rows at a
 *    *middle*. For each row before that it has the state from there to the middle, and it has one
 *    for all rows after. When the start passes the middle, the middle jumps to the end. So each
 *    row is added twice at most.
 * 3. Any other has a result as large as its frame, and a subquery gathers that.
 *
 * None of this happens for a row that has the frame of the row before.
 */
#include "compiler/emit/operator/window.h"

static const data_type BIGINT = {.kind = TYPE_BIGINT};

typedef struct slider {
    window_writer *window;
    emitter *e;
    const sql_aggregate *aggregate;
    const frame_parts *frame;
    const c_record *record; /* of a state: the count of its values, and what else it keeps */
} slider;

/* The positions from which and up to which an aggregate covers one part. */
static stretch declare_covered(const slider *self)
{
    const char *start = window_state(self->window, "size_t", "covered_start", "0");

    return (stretch){start, window_state(self->window, "size_t", "covered_end", "0")};
}

/* Room for a value at each position, and at the end. */
static const char *declare_array(const slider *self, const char *type, const char *stem)
{
    emitter *e = self->e;
    const char *array = window_state(self->window, text(e, "%s *", type), stem,
                                     text(e, "tenon_scratch(conn, (%s.count + 1) * sizeof(%s))",
                                          self->window->spool.name, type));

    fill_gap(e->out, self->window->gap, text(e, "if (!%s) return TENON_OUT_OF_MEMORY;", array));
    e->eval.temporaries++;
    return array;
}

static const c_value *members_of(const slider *self, const char *state)
{
    return record_values(self->e->memory, self->record, text(self->e, "%s.", state));
}

/* Opens a block for the argument of the row at `position`, unless that is null. */
static c_value open_argument(const slider *self, nest *scope, const char *position)
{
    emitter *e = self->e;
    const sql_expr *argument = self->aggregate->argument;

    window_visit(self->window, position);
    c_value value = emit_value(&e->eval, argument);
    if (value.null) nest_require(scope, expression_not(&e->eval, value.null));
    value.null = NULL;
    return c_retyped(value, argument->type);
}

/* ---- Counts and sums ---- */

static c_value count_of_rows(const slider *self)
{
    buffer sum = {.memory = self->e->memory};

    for (size_t i = 0; i < self->frame->count; i++)
        buffer_printf(&sum, "%s(%s - %s)", i ? " + " : "", self->frame->parts[i].end,
                      self->frame->parts[i].start);
    return expression_local(&self->e->eval, "count", BIGINT, NULL,
                            text(self->e, "(int64_t)(%s)", buffer_string(&sum)));
}

/* Moves `cursor` while `condition` holds. `totals` are a count and perhaps a sum. */
static void accumulate_rows(const slider *self, const c_value *totals, const char *cursor,
                            const char *condition, bool subtract)
{
    emitter *e = self->e;
    nest rows = nest_open(e);

    nest_loop(&rows, "for (; %s; %s++)", condition, cursor);
    c_value value = open_argument(self, &rows, cursor);
    if (totals[1].type.kind == TYPE_BLOB)
        line(e->out, "TENON_TRY(tenon_total_slide(conn, %s, &%s, %s, %s));",
             holder_region(e, self->window->spool.holder), totals[1].value, value.value,
             c_boolean(subtract));
    else if (totals[1].value)
        emit_accumulate(&e->eval, totals[1].value, value, subtract);
    line(e->out, "%s%s;", totals[0].value, subtract ? "--" : "++");
    nest_close(&rows);
}

static void slide_totals(const slider *self, const c_value *totals, size_t number)
{
    emitter *e = self->e;
    stretch part = self->frame->parts[number], covered = declare_covered(self);

    line(e->out, "if (%s) %s = %s = %s;", self->frame->is_first, covered.start, covered.end,
         part.start);
    if (number > 0 || !self->frame->is_running) {
        accumulate_rows(
            self, totals, covered.start,
            text(e, "%s < %s && %s < %s", covered.start, part.start, covered.start, covered.end),
            true);
        line(e->out, "if (%s < %s) %s = %s = %s;", covered.end, part.start, covered.start,
             covered.end, part.start);
    }
    accumulate_rows(self, totals, covered.end, text(e, "%s < %s", covered.end, part.end), false);
}

static c_value emit_total(const slider *self)
{
    emitter *e = self->e;
    const char *state = window_state(self->window, self->record->type, "totals", "{0}");
    const c_value *totals = members_of(self, state);

    line(e->out, "if (%s) %s = (%s){0};", self->frame->is_first, state, self->record->type);
    for (size_t i = 0; i < self->frame->count; i++) slide_totals(self, totals, i);
    return aggregate_finish(e, self->aggregate, totals[0], totals[1]);
}

/* ---- Extremes and folds ---- */

/* Changes all of the state but its count. Of equal numerics, the last gives the scale. */
static void add_value(const slider *self, const char *state, c_value value, c_value second,
                      bool comes_later)
{
    emitter *e = self->e;
    const c_value *members = members_of(self, state);
    bool wins_ties =
        comes_later == (type_is_numeric(value.type) || value.type.kind == TYPE_INTERVAL);
    sql_comparison less = wins_ties ? SQL_LESS_EQUAL : SQL_LESS;

    if (sql_aggregate_folds(self->aggregate->kind)) {
        fold_value(e, self->aggregate, members, value, second);
        return;
    }
    open_block(e->out, "if (%s == 0 || %s)", members[0].value,
               self->aggregate->kind == AGGREGATE_MIN
                   ? c_compare(&e->eval, value, less, members[1])
                   : c_compare(&e->eval, members[1], less, value));
    record_assign(e->out, self->record, text(e, "%s.", state), 1, value);
    close_block(e->out);
}

static void add_row(const slider *self, const char *state, const char *position, bool comes_later)
{
    nest scope = nest_open(self->e);
    c_value value = open_argument(self, &scope, position);

    add_value(self, state, value, fold_require_second(&scope, self->aggregate), comes_later);
    line(self->e->out, "%s++;", members_of(self, state)[0].value);
    nest_close(&scope);
}

static void merge_state(const slider *self, const char *state, const char *later)
{
    emitter *e = self->e;
    const c_value *own = members_of(self, state), *more = members_of(self, later);

    open_block(e->out, "if (%s > 0)", more[0].value);
    if (self->aggregate->kind == AGGREGATE_MOMENTS)
        line(e->out, "TENON_TRY(tenon_moments_merge(conn, %s, %s, %s));", own[1].value,
             more[1].value, c_boolean(self->aggregate->separator != NULL));
    else
        add_value(self, state, more[1], (c_value){0}, true);
    line(e->out, "%s += %s;", own[0].value, more[0].value);
    close_block(e->out);
}

/* Finds the state from each of the part's rows to its end, which becomes the middle. */
static void fill_fronts(const slider *self, stretch part, const char *fronts)
{
    emitter *e = self->e;
    const char *front = local(e, "front"), *at = local(e, "front_at");

    line(e->out, "%s %s = {0};", self->record->type, front);
    open_block(e->out, "for (size_t %s = %s; %s-- > %s;)", at, part.end, at, part.start);
    add_row(self, front, at, false);
    line(e->out, "%s[%s] = %s;", fronts, at, front);
    close_block(e->out);
}

/* Merges one part into `whole`. `back` has the rows that it covers, which start at the middle. */
static void merge_part(const slider *self, const char *whole, size_t number)
{
    emitter *e = self->e;
    stretch part = self->frame->parts[number], covered = declare_covered(self);
    const char *back = window_state(self->window, self->record->type, "back", "{0}");
    bool is_running = number == 0 && self->frame->is_running;
    const char *fronts = is_running ? NULL : declare_array(self, self->record->type, "fronts");

    open_block(e->out, "if (%s < %s)", covered.start, part.start);
    line(e->out, "%s = (%s){0};", back, self->record->type);
    line(e->out, "%s = %s = %s;", covered.start, covered.end, is_running ? part.start : part.end);
    if (fronts) fill_fronts(self, part, fronts);
    close_block(e->out);
    open_block(e->out, "for (; %s < %s; %s++)", covered.end, part.end, covered.end);
    add_row(self, back, covered.end, true);
    close_block(e->out);
    if (fronts) {
        open_block(e->out, "if (%s < %s)", part.start, covered.start);
        merge_state(self, whole, text(e, "%s[%s]", fronts, part.start));
        close_block(e->out);
    }
    merge_state(self, whole, back);
}

static c_value emit_merged(const slider *self)
{
    const char *whole = local(self->e, "whole");
    const c_value *members = members_of(self, whole);

    line(self->e->out, "%s %s = {0};", self->record->type, whole);
    for (size_t i = 0; i < self->frame->count; i++) merge_part(self, whole, i);
    return aggregate_finish(self->e, self->aggregate, members[0], members[1]);
}

/* ---- Gathering ---- */

/*
 * Lists the rows that pass `condition`, and makes `*frame` a frame of that list, which it returns.
 * So a wide frame costs little if few of its rows count.
 */
static const char *list_counting_rows(const slider *self, const sql_expr *condition,
                                      frame_parts *frame)
{
    emitter *e = self->e;
    const char *all = self->window->spool.name, *at = local(e, "row_at");
    const char *rows = declare_array(self, "void *", "counting");
    const char *before = declare_array(self, "size_t", "counted_before");
    nest scope = nest_open(e);

    open_block(e->out, "if (%s == 0)", self->window->at);
    line(e->out, "%s[0] = 0;", before);
    open_block(e->out, "for (size_t %s = 0; %s < %s.count; %s++)", at, at, all, at);
    window_visit(self->window, at);
    const char *counts = emit_condition(&e->eval, condition);
    line(e->out, "%s[%s[%s]] = %s.items[%s];", rows, before, at, all, at);
    line(e->out, "%s[%s + 1] = %s[%s];", before, at, before, at);
    line(e->out, "if (%s) %s[%s + 1]++;", counts, before, at);
    nest_close(&scope);
    for (stretch *part = frame->parts; part < frame->parts + frame->count; part++)
        *part =
            (stretch){text(e, "%s[%s]", before, part->start), text(e, "%s[%s]", before, part->end)};
    return rows;
}

/* A spool with a frame of the C array `items`. One part is just a stretch of that. */
static c_spool frame_spool(emitter *e, const char *items, const frame_parts *frame)
{
    const char *rows = local(e, "frame_rows");

    line(e->out, "tenon_spool %s = {.items = %s + %s, .count = %s - %s};", rows, items,
         frame->parts[0].start, frame->parts[0].end, frame->parts[0].start);
    if (frame->count == 1) return (c_spool){.name = rows};
    for (size_t i = 1; i < frame->count; i++)
        line(e->out, "%s.count += %s - %s;", rows, frame->parts[i].end, frame->parts[i].start);
    line(e->out, "%s.items = tenon_scratch(conn, (%s.count + 1) * sizeof(void *));", rows, rows);
    line(e->out, "if (!%s.items) return TENON_OUT_OF_MEMORY;", rows);
    line(e->out, "%s.count = 0;", rows);
    e->eval.temporaries++;
    for (size_t i = 0; i < frame->count; i++) {
        const char *at = local(e, "frame_at");

        line(e->out, "for (size_t %s = %s; %s < %s; %s++) %s.items[%s.count++] = %s[%s];", at,
             frame->parts[i].start, at, frame->parts[i].end, at, rows, rows, items, at);
    }
    return (c_spool){.name = rows};
}

static c_value emit_gathered(const slider *self, const sql_exprs *args)
{
    emitter *e = self->e;
    frame_parts frame = *self->frame;
    const char *items = args->count > 1 ? list_counting_rows(self, args->items[1], &frame)
                                        : text(e, "%s.items", self->window->spool.name);

    line(e->out, "TENON_TRY(tenon_poll(conn));");
    provide_working_table(e, self->window->window->frame_table, frame_spool(e, items, &frame),
                          self->window->record);
    return emit_value(&e->eval, args->items[0]);
}

/* ---- Any aggregate ---- */

static c_value emit_over_frame(slider *self, const sql_window_call *call)
{
    const sql_expr *argument = call->aggregate.argument;
    sql_aggregate_kind kind = call->aggregate.kind;

    if (call->function == WINDOW_GATHERED) return emit_gathered(self, &call->args);
    if (kind == AGGREGATE_COUNT && !(argument && argument->nullable)) return count_of_rows(self);
    sql_column columns[] = {{"count", BIGINT, false}, aggregate_total_of(self->aggregate)};

    self->record = declare_item(self->e, "state", &(sql_columns){columns, 2, 2}, NULL);
    return kind == AGGREGATE_COUNT || kind == AGGREGATE_SUM || kind == AGGREGATE_AVG
               ? emit_total(self)
               : emit_merged(self);
}

/* Keeps `value` for the rows that follow. */
static c_value keep_result(window_writer *self, c_value value, sql_column result)
{
    emitter *e = self->e;
    const c_type *held = c_type_of(result.type);
    bool is_bytes = type_is_bytes(result.type);
    c_value kept =
        c_variable(window_state(self, held->local, result.name, is_bytes ? "{0}" : held->zero),
                   value.null ? window_state(self, "bool", "is_null", C_TRUE) : NULL, result.type);

    if (!is_bytes) {
        emit_assign(&e->eval, kept, value);
        return kept;
    }
    line(e->out, "TENON_TRY(tenon_keep_instead(conn, %s, &%s, %s));",
         holder_region(e, self->spool.holder), kept.value, c_or_zero(e->memory, value));
    if (value.null) line(e->out, "%s = %s;", kept.null, value.null);
    e->eval.temporaries++; /* so that whatever keeps it longer copies it */
    return kept;
}

c_value window_aggregate(window_writer *self, const sql_window_call *call, sql_column result)
{
    emitter *e = self->e;
    slider slide = {self, e, &call->aggregate, .frame = window_frame(self, call->frame)};

    if (!slide.frame->has_moved) return emit_over_frame(&slide, call);
    nest scope = nest_open(e);

    open_block(e->out, "if (%s)", slide.frame->has_moved);
    c_value kept = keep_result(self, emit_over_frame(&slide, call), result);
    nest_close(&scope);
    return kept;
}
