/*
 * Aggregates over a frame. Each part of a frame only moves forward, so an aggregate remembers the
 * rows that it covers, and catches up in one of four ways:
 *
 * 1. A count or a sum adds the rows that have entered, and takes away those that have left. Sums
 *    are exact, so that leaves no trace.
 * 2. An extreme cannot take a row away. It splits its rows at a *middle*. For each row before that
 *    it has the extreme from there to the middle, and it has one for all rows after. When the start
 *    passes the middle, the middle jumps to the end. So each row is combined twice at most.
 * 3. A fold adds the rows that have entered, but starts again once any has left.
 * 4. Any other has a result as large as its frame, and a subquery gathers that.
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
} slider;

/* The positions from which and up to which an aggregate covers one part. */
static stretch declare_covered(const slider *self)
{
    const char *start = window_state(self->window, "size_t", "covered_start", "0");

    return (stretch){start, window_state(self->window, "size_t", "covered_end", "0")};
}

/* Declares a record of these columns, which lasts from row to row, and returns its name. */
static const char *declare_totals(const slider *self, const c_record *record)
{
    return window_state(self->window, record->type, "totals", "{0}");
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
    if (sql_aggregate_folds(self->aggregate->kind))
        fold_value(e, self->aggregate, totals, value, fold_require_second(&rows, self->aggregate));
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

static void fold_frame(const slider *self, const c_value *totals, const char *reset)
{
    emitter *e = self->e;
    const frame_parts *frame = self->frame;
    stretch covered = declare_covered(self);

    if (frame->count == 1 && frame->is_running)
        open_block(e->out, "if (%s)", frame->is_first);
    else if (frame->count == 1)
        open_block(e->out, "if (%s || %s != %s)", frame->is_first, covered.start,
                   frame->parts[0].start);
    line(e->out, "%s", reset);
    for (size_t i = 0; i < frame->count; i++) {
        stretch part = frame->parts[i];

        line(e->out, "%s = %s = %s;", covered.start, covered.end, part.start);
        if (frame->count == 1) close_block(e->out);
        line(e->out, "TENON_TRY(tenon_poll(conn));");
        accumulate_rows(self, totals, covered.end, text(e, "%s < %s", covered.end, part.end),
                        false);
    }
}

static c_value emit_total(const slider *self)
{
    emitter *e = self->e;
    const sql_aggregate *aggregate = self->aggregate;
    sql_column columns[] = {{"count", BIGINT, false}, aggregate_total_of(aggregate)};

    if (aggregate->kind == AGGREGATE_COUNT &&
        !(aggregate->argument && aggregate->argument->nullable))
        return count_of_rows(self);
    const c_record *record = declare_item(e, "totals", &(sql_columns){columns, 2, 2}, NULL);
    const char *name = declare_totals(self, record);
    const c_value *totals = record_values(e->memory, record, text(e, "%s.", name));

    const char *reset = text(e, "%s = (%s){0};", name, record->type);

    if (sql_aggregate_folds(aggregate->kind)) {
        fold_frame(self, totals, reset);
    } else {
        line(e->out, "if (%s) %s", self->frame->is_first, reset);
        for (size_t i = 0; i < self->frame->count; i++) slide_totals(self, totals, i);
    }
    return aggregate_finish(e, aggregate, totals[0], totals[1]);
}

/* ---- Extremes: each is a record of one value, and of whether there is one ---- */

static void combine(const slider *self, const c_record *record, const char *into, c_value value)
{
    emitter *e = self->e;
    const char *prefix = text(e, "%s.", into);
    const c_value *best = record_values(e->memory, record, prefix);
    sql_comparison beats = self->aggregate->kind == AGGREGATE_MIN ? SQL_LESS : SQL_GREATER;

    open_block(e->out, "if (!%s || %s)", best[0].value, c_compare(&e->eval, value, beats, best[1]));
    line(e->out, "%s = true;", best[0].value);
    record_assign(e->out, record, prefix, 1, value);
    close_block(e->out);
}

static void combine_row(const slider *self, const c_record *record, const char *into,
                        const char *position)
{
    nest scope = nest_open(self->e);

    combine(self, record, into, open_argument(self, &scope, position));
    nest_close(&scope);
}

static void combine_extreme(const slider *self, const c_record *record, const char *into,
                            const char *other)
{
    emitter *e = self->e;
    const c_value *members = record_values(e->memory, record, text(e, "%s.", other));

    open_block(e->out, "if (%s)", members[0].value);
    combine(self, record, into, members[1]);
    close_block(e->out);
}

/* Room for an extreme at each position. */
static const char *declare_fronts(const slider *self, const c_record *record)
{
    emitter *e = self->e;
    const char *fronts = window_state(self->window, text(e, "%s *", record->type), "fronts",
                                      text(e, "tenon_scratch(conn, (%s.count + 1) * sizeof(%s))",
                                           self->window->spool.name, record->type));

    fill_gap(e->out, self->window->gap, text(e, "if (!%s) return TENON_OUT_OF_MEMORY;", fronts));
    e->eval.temporaries++;
    return fronts;
}

/* Makes the part's end the middle, and finds the extreme from each of its rows to there. */
static void move_middle(const slider *self, const c_record *record, stretch part,
                        const char *fronts)
{
    emitter *e = self->e;
    const char *front = local(e, "front"), *at = local(e, "front_at");

    line(e->out, "%s %s = {0};", record->type, front);
    open_block(e->out, "for (size_t %s = %s; %s-- > %s;)", at, part.end, at, part.start);
    combine_row(self, record, front, at);
    line(e->out, "%s[%s] = %s;", fronts, at, front);
    close_block(e->out);
}

/* `back` is the extreme of the rows that it covers, which start at the middle. */
static void slide_extreme(const slider *self, const c_record *record, const char *best,
                          size_t number)
{
    emitter *e = self->e;
    stretch part = self->frame->parts[number], covered = declare_covered(self);
    const char *back = declare_totals(self, record);
    bool is_running = number == 0 && self->frame->is_running;

    open_block(e->out, "if (%s < %s)", covered.start, part.start);
    line(e->out, "%s = (%s){0};", back, record->type);
    line(e->out, "%s = %s = %s;", covered.start, covered.end, is_running ? part.start : part.end);
    const char *fronts = is_running ? NULL : declare_fronts(self, record);
    if (fronts) move_middle(self, record, part, fronts);
    close_block(e->out);
    open_block(e->out, "for (; %s < %s; %s++)", covered.end, part.end, covered.end);
    combine_row(self, record, back, covered.end);
    close_block(e->out);
    if (fronts) {
        open_block(e->out, "if (%s < %s)", part.start, covered.start);
        combine_extreme(self, record, best, text(e, "%s[%s]", fronts, part.start));
        close_block(e->out);
    }
    combine_extreme(self, record, best, back);
}

static c_value emit_extreme(const slider *self)
{
    emitter *e = self->e;
    sql_column columns[] = {{"is_found", PLAIN_TYPE(TYPE_BOOLEAN), false},
                            aggregate_total_of(self->aggregate)};
    const c_record *record = declare_item(e, "extreme", &(sql_columns){columns, 2, 2}, NULL);
    const char *best = local(e, "best");
    const c_value *members = record_values(e->memory, record, text(e, "%s.", best));

    line(e->out, "%s %s = {0};", record->type, best);
    for (size_t i = 0; i < self->frame->count; i++) slide_extreme(self, record, best, i);
    return c_variable(members[1].value, expression_not(&e->eval, members[0].value),
                      self->aggregate->type);
}

/* ---- Gathering ---- */

/* A spool with the frame's rows. One part is just a stretch of the window's own. */
static c_spool frame_spool(const slider *self)
{
    emitter *e = self->e;
    const frame_parts *frame = self->frame;
    const char *rows = local(e, "frame_rows"), *all = self->window->spool.name;

    line(e->out, "tenon_spool %s = {.items = %s.items + %s, .count = %s - %s};", rows, all,
         frame->parts[0].start, frame->parts[0].end, frame->parts[0].start);
    if (frame->count == 1) return (c_spool){.name = rows};
    line(e->out, "%s.items = tenon_scratch(conn, (%s - %s + 1) * sizeof(void *));", rows,
         frame->parts[frame->count - 1].end, frame->parts[0].start);
    line(e->out, "if (!%s.items) return TENON_OUT_OF_MEMORY;", rows);
    line(e->out, "%s.count = 0;", rows);
    e->eval.temporaries++;
    for (size_t i = 0; i < frame->count; i++) {
        const char *at = local(e, "frame_at");

        line(e->out, "for (size_t %s = %s; %s < %s; %s++) %s.items[%s.count++] = %s.items[%s];", at,
             frame->parts[i].start, at, frame->parts[i].end, at, rows, rows, all, at);
    }
    return (c_spool){.name = rows};
}

static c_value emit_gathered(const slider *self, const sql_expr *subquery)
{
    emitter *e = self->e;

    line(e->out, "TENON_TRY(tenon_poll(conn));");
    provide_working_table(e, self->window->window->frame_table, frame_spool(self),
                          self->window->record);
    return emit_value(&e->eval, subquery);
}

/* ---- Any aggregate ---- */

static c_value emit_over_frame(const slider *self, const sql_window_call *call)
{
    if (call->function == WINDOW_GATHERED) return emit_gathered(self, call->args.items[0]);
    bool is_extreme =
        call->aggregate.kind == AGGREGATE_MIN || call->aggregate.kind == AGGREGATE_MAX;

    return is_extreme ? emit_extreme(self) : emit_total(self);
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
    slider slide = {self, e, &call->aggregate, window_frame(self, call->frame)};

    if (!slide.frame->has_moved) return emit_over_frame(&slide, call);
    nest scope = nest_open(e);

    open_block(e->out, "if (%s)", slide.frame->has_moved);
    c_value kept = keep_result(self, emit_over_frame(&slide, call), result);
    nest_close(&scope);
    return kept;
}
