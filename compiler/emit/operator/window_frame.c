/*
 * The partition, the peers and the frame of a window's current row. Each bound either follows from
 * the row's position, or is a cursor that only moves forward, so all of them cost O(1) for a row.
 */
#include "compiler/emit/operator/window.h"

const char *window_state(window_writer *self, const char *type, const char *stem,
                         const char *initial)
{
    emitter *e = self->e;
    const char *name = local(e, "%s", stem);

    fill_gap(e->out, self->gap, text(e, "TENON_LOCAL %s %s = %s;", type, name, initial));
    return name;
}

static const c_value *declare_row_at(emitter *e, const c_record *record, const char *items,
                                     const char *position)
{
    const char *row = local(e, "other");

    line(e->out, "TENON_LOCAL const %s *%s = %s[%s];", record->type, row, items, position);
    return record_values(e->memory, record, text(e, "%s->", row));
}

const c_value *window_visit(window_writer *self, const char *position)
{
    emitter *e = self->e;
    const c_value *row =
        declare_row_at(e, self->record, text(e, "%s.items", self->spool.name), position);

    provide_row(e, self->window->row, row, NULL);
    return row;
}

/* ---- Runs ---- */

static const char *define_find_end(const window_writer *self, size_t keys)
{
    unit *owner = self->e->unit;
    const char *name = fresh_name(owner->names, "end_of_run");
    emitter *e = function_begin(owner);
    const char *items = local(e, "items"), *count = local(e, "count");

    line(e->out, "(void)conn;");
    const c_value *first = declare_row_at(e, self->record, items, "at");
    open_block(e->out, "while (++at < %s)", count);
    const c_value *other = declare_row_at(e, self->record, items, "at");
    for (size_t i = keys; i-- > 0;) {
        size_t column = self->window->keys.items[i];
        const char *is_equal = c_compare(&e->eval, first[column], SQL_NOT_DISTINCT, other[column]);

        line(e->out, "if (%s) break;", expression_not(&e->eval, is_equal));
    }
    close_block(e->out);
    line(e->out, "return at;");
    function_end(e, NULL, "size_t", name,
                 text(e, "void *const *%s, size_t at, size_t %s", items, count));
    return name;
}

static const char *end_of_run(window_writer *self, const window_run *run, const char *start)
{
    const char *spool = self->spool.name;

    if (!run->keys) return text(self->e, "%s.count", spool);
    return text(self->e, "%s(conn, %s.items, %s, %s.count)", run->find_end, spool, start, spool);
}

window_run window_run_of(window_writer *self, size_t keys)
{
    emitter *e = self->e;

    LIST_EACH (known, self->runs)
        if (known.keys == keys) return known;
    window_run run = {keys, .find_end = keys ? define_find_end(self, keys) : NULL};

    run.rows.start = window_state(self, "size_t", "run_start", "0");
    run.rows.end = window_state(self, "size_t", "run_end", "0");
    run.number = window_state(self, "int64_t", "run_number", "0");
    open_block(e->out, "if (%s == %s)", self->at, run.rows.end);
    line(e->out, "%s = %s;", run.rows.start, self->at);
    line(e->out, "%s = %s;", run.rows.end, end_of_run(self, &run, self->at));
    line(e->out, "%s = %s + 1;", run.number, run.number);
    close_block(e->out);
    LIST_PUSH(e->memory, self->runs, run);
    return run;
}

/* ---- Offsets ---- */

static const char INVALID_OFFSET[] = "TENON_INVALID_PRECEDING_OR_FOLLOWING_SIZE";

static c_value emit_offset(emitter *e, const sql_frame_bound *bound, const char *which)
{
    if (!bound->offset) return (c_value){0};
    c_value value = emit_value(&e->eval, bound->offset);
    c_value offset = emit_declare(&e->eval, "frame_offset", bound->offset->type, false);

    if (value.null)
        emit_raise_if(e, value.null, "TENON_NULL_VALUE_NOT_ALLOWED",
                      text(e, "frame %s offset must not be null", which));
    emit_assign(&e->eval, offset, value);
    if (!bound->range)
        emit_raise_if(e, text(e, "%s < 0", offset.value), INVALID_OFFSET,
                      text(e, "frame %s offset must not be negative", which));
    return offset;
}

void window_emit_offsets(window_writer *self)
{
    self->offsets = ARENA_ARRAY(self->e->memory, c_value, 2 * self->window->frames.count);
    LIST_EACH (frame, self->window->frames) {
        self->offsets[2 * frame_at] = emit_offset(self->e, &frame.start, "starting");
        self->offsets[2 * frame_at + 1] = emit_offset(self->e, &frame.end, "ending");
    }
}

/* ---- Bounds ---- */

typedef struct bound_writer {
    window_writer *window;
    emitter *e;
    const sql_frame *frame;
    const sql_frame_bound *bound;
    bool is_end;
    c_value offset;
    stretch partition;
} bound_writer;

static const char *declare_position(emitter *e, const char *stem, const char *value)
{
    const char *name = local(e, "%s", stem);

    line(e->out, "TENON_LOCAL size_t %s = %s;", name, value);
    return name;
}

static const char *bound_in_rows(const bound_writer *self)
{
    emitter *e = self->e;
    const char *at = self->is_end ? text(e, "(%s + 1)", self->window->at) : self->window->at;

    if (self->bound->kind == BOUND_CURRENT) return at;
    const char *offset = text(e, "(size_t)%s", self->offset.value);
    const char *start = self->partition.start, *end = self->partition.end;

    return declare_position(
        e, "bound",
        self->bound->kind == BOUND_PRECEDING
            ? text(e, "%s - %s > %s ? %s - %s : %s", at, start, offset, at, offset, start)
            : text(e, "%s - %s > %s ? %s + %s : %s", end, at, offset, at, offset, end));
}

/* The cursor is at the start of a run of peers, and knows that run's number. */
static const char *bound_in_groups(const bound_writer *self, const window_run *peers)
{
    emitter *e = self->e;
    const char *cursor = window_state(self->window, "size_t", "bound", "0");
    const char *number = window_state(self->window, "int64_t", "bound_run", "0");

    open_block(e->out, "if (%s == %s)", self->window->at, self->partition.start);
    line(e->out, "%s = %s;", cursor, self->partition.start);
    line(e->out, "%s = %s;", number, peers->number);
    close_block(e->out);
    open_block(e->out, "for (; %s < %s && %s - %s %s %s%s; %s++)", cursor, self->partition.end,
               number, peers->number, self->is_end ? "<=" : "<",
               self->bound->kind == BOUND_PRECEDING ? "-" : "", self->offset.value, number);
    line(e->out, "%s = %s;", cursor, end_of_run(self->window, peers, cursor));
    close_block(e->out);
    return cursor;
}

static c_value without_null(c_value value)
{
    value.null = NULL;
    return value;
}

/* Moves `cursor` past the rows that come before the bound, for a current key that is not null. */
static void advance_by_key(const bound_writer *self, const char *cursor)
{
    emitter *e = self->e;
    const sql_frame_range *range = self->bound->range;
    size_t column = self->frame->range_column;
    c_value *values = ARENA_ARRAY(e->memory, c_value, RANGE_COLUMNS);
    nest scope = nest_open(e);

    values[RANGE_CURRENT] = without_null(self->window->row[column]);
    values[RANGE_OFFSET] = self->offset;
    provide_row(e, range->row, values, NULL);
    emit_raise_if(e, emit_condition(&e->eval, range->is_invalid), INVALID_OFFSET,
                  "invalid preceding or following size in window function");
    values[RANGE_LIMIT] = without_null(emit_value(&e->eval, range->limit));
    open_block(e->out, "for (; %s < %s; %s++)", cursor, self->partition.end, cursor);
    c_value other = window_visit(self->window, cursor)[column];
    if (other.null)
        line(e->out, "if (%s) %s;", other.null, self->frame->nulls_first ? "continue" : "break");
    values[RANGE_OTHER] = without_null(other);
    const char *is_before = emit_condition(&e->eval, range->is_before);
    line(e->out, "if (%s) break;", expression_not(&e->eval, is_before));
    nest_close(&scope);
}

/* No offset leads to a null or away from one, so the nulls are each other's frame. */
static const char *bound_in_range(const bound_writer *self, const char *of_peers)
{
    emitter *e = self->e;
    const char *cursor = window_state(self->window, "size_t", "bound", "0");
    const char *is_null = self->window->row[self->frame->range_column].null;

    line(e->out, "if (%s == %s) %s = %s;", self->window->at, self->partition.start, cursor,
         self->partition.start);
    if (is_null) {
        open_block(e->out, "if (%s)", is_null);
        line(e->out, "%s = %s;", cursor, of_peers);
        else_block(e->out);
    }
    advance_by_key(self, cursor);
    if (is_null) close_block(e->out);
    return cursor;
}

static const char *emit_bound(window_writer *window, size_t number, bool is_end)
{
    const sql_frame *frame = &window->window->frames.items[number];
    bound_writer self = {window,
                         window->e,
                         frame,
                         is_end ? &frame->end : &frame->start,
                         is_end,
                         window->offsets[2 * number + is_end],
                         window_run_of(window, frame->partition_keys).rows};

    if (self.bound->kind == BOUND_UNBOUNDED)
        return is_end ? self.partition.end : self.partition.start;
    if (frame->unit == FRAME_ROWS) return bound_in_rows(&self);
    window_run peers = window_run_of(window, frame->peer_keys);
    const char *of_peers = is_end ? peers.rows.end : peers.rows.start;

    if (self.bound->kind == BOUND_CURRENT) return of_peers;
    return frame->unit == FRAME_GROUPS ? bound_in_groups(&self, &peers)
                                       : bound_in_range(&self, of_peers);
}

/* ---- Frames ---- */

static const char *clamped(emitter *e, const char *position, stretch within)
{
    return declare_position(e, "edge",
                            text(e, "%s < %s ? %s : %s > %s ? %s : %s", position, within.start,
                                 within.start, position, within.end, within.end, position));
}

/* What is left of `whole`: the rows before the excluded ones, perhaps the current, and the rest. */
static void exclude_rows(window_writer *self, const sql_frame *frame, stretch whole,
                         frame_parts *made)
{
    emitter *e = self->e;
    stretch current = {self->at, text(e, "(%s + 1)", self->at)};
    stretch excluded = frame->exclusion == EXCLUDE_CURRENT_ROW
                           ? current
                           : window_run_of(self, frame->peer_keys).rows;

    made->parts[made->count++] = (stretch){whole.start, clamped(e, excluded.start, whole)};
    if (frame->exclusion == EXCLUDE_TIES) {
        const char *start = clamped(e, current.start, whole);

        made->parts[made->count++] = (stretch){start, clamped(e, current.end, whole)};
    }
    made->parts[made->count++] = (stretch){clamped(e, excluded.end, whole), whole.end};
}

/* The condition under which the frame may differ from the previous row's, or NULL for always. */
static const char *movement_of(window_writer *self, const sql_frame *frame, const char *is_first)
{
    bool is_whole = frame->start.kind == BOUND_UNBOUNDED && frame->end.kind == BOUND_UNBOUNDED;

    if (is_whole && frame->exclusion == EXCLUDE_NO_OTHERS) return is_first;
    if ((frame->unit == FRAME_ROWS && !is_whole) || frame->exclusion == EXCLUDE_CURRENT_ROW ||
        frame->exclusion == EXCLUDE_TIES)
        return NULL;
    return text(self->e, "%s == %s", self->at, window_run_of(self, frame->peer_keys).rows.start);
}

const frame_parts *window_frame(window_writer *self, size_t number)
{
    emitter *e = self->e;
    const sql_frame *frame = &self->window->frames.items[number];
    frame_parts *made = &self->frames[number];

    if (made->count) return made;
    stretch whole = {.start = emit_bound(self, number, false)};

    whole.end = emit_bound(self, number, true);
    made->is_running = frame->start.kind == BOUND_UNBOUNDED;
    if (!made->is_running && (frame->start.offset || frame->end.offset))
        whole.end = declare_position(
            e, "frame_end",
            text(e, "%s > %s ? %s : %s", whole.end, whole.start, whole.end, whole.start));
    if (frame->exclusion == EXCLUDE_NO_OTHERS)
        made->parts[made->count++] = whole;
    else
        exclude_rows(self, frame, whole, made);
    made->is_first =
        text(e, "%s == %s", self->at, window_run_of(self, frame->partition_keys).rows.start);
    made->has_moved = movement_of(self, frame, made->is_first);
    return made;
}
