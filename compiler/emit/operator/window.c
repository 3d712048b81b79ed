/*
 * Windows. The operator gathers all of its input, or takes the spool of the sort below it, and then
 * computes each call for one row after another. This file has the calls that are not aggregates.
 */
#include "compiler/emit/operator/window.h"

enum { ROWS_PER_POLL = 4096 };

static const data_type BIGINT = {.kind = TYPE_BIGINT};

/* One call, while its code is written. */
typedef struct call_writer {
    window_writer *window;
    emitter *e;
    const sql_window_call *call;
    const sql_frame *frame;
    sql_column result;
    stretch partition;
    const char *at;
} call_writer;

static c_value computed(const call_writer *self, const char *code)
{
    return expression_local(&self->e->eval, self->result.name, self->result.type, NULL, code);
}

static const char *declare_integer(emitter *e, const char *stem, const char *code)
{
    return expression_local(&e->eval, stem, BIGINT, NULL, code).value;
}

/* How many rows of the partition come before `position`. */
static const char *rows_before(const call_writer *self, const char *position)
{
    return text(self->e, "(int64_t)(%s - %s)", position, self->partition.start);
}

/* ---- Ranks ---- */

static c_value emit_dense_rank(const call_writer *self, const window_run *peers)
{
    emitter *e = self->e;
    const char *first = window_state(self->window, "int64_t", "first_run", "0");

    line(e->out, "if (%s == %s) %s = %s;", self->at, self->partition.start, first, peers->number);
    return computed(self, text(e, "%s - %s + 1", peers->number, first));
}

static c_value emit_rank(const call_writer *self)
{
    emitter *e = self->e;
    window_run peers = window_run_of(self->window, self->frame->peer_keys);
    const char *before = rows_before(self, peers.rows.start);
    const char *all = rows_before(self, self->partition.end);

    switch (self->call->function) {
    case WINDOW_RANK: return computed(self, text(e, "%s + 1", before));
    case WINDOW_DENSE_RANK: return emit_dense_rank(self, &peers);
    case WINDOW_PERCENT_RANK:
        return computed(self,
                        text(e, "%s > 1 ? (double)%s / (double)(%s - 1) : 0e0", all, before, all));
    default:
        return computed(self,
                        text(e, "(double)%s / (double)%s", rows_before(self, peers.rows.end), all));
    }
}

/* Opens a block unless the call's integer argument is null, and returns that argument. */
static const char *open_number(const call_writer *self, nest *scope, size_t argument)
{
    emitter *e = self->e;

    provide_row(e, self->window->window->row, self->window->row, NULL);
    c_value number = emit_value(&e->eval, self->call->args.items[argument]);
    if (number.null) nest_require(scope, expression_not(&e->eval, number.null));
    return declare_integer(e, "number", number.value);
}

static void require_positive(const call_writer *self, const char *number, const char *status)
{
    emit_raise_if(self->e, text(self->e, "%s <= 0", number), status,
                  text(self->e, "argument of %s must be greater than zero", self->result.name));
}

/* The first row gives the number of buckets. The first buckets take the rows that are left over. */
static c_value emit_ntile(const call_writer *self)
{
    emitter *e = self->e;
    const char *buckets = window_state(self->window, "int64_t", "buckets", "0");
    c_value bucket = emit_declare(&e->eval, "bucket", self->result.type, true);
    nest scope = nest_open(e);

    open_block(e->out, "if (%s == %s)", self->at, self->partition.start);
    line(e->out, "%s = 0;", buckets);
    const char *number = open_number(self, &scope, 0);
    require_positive(self, number, "TENON_INVALID_ARGUMENT_FOR_NTILE_FUNCTION");
    line(e->out, "%s = %s;", buckets, number);
    nest_close(&scope);

    const char *all = rows_before(self, self->partition.end), *before = rows_before(self, self->at);
    open_block(e->out, "if (%s)", buckets);
    const char *size = declare_integer(e, "size", text(e, "%s / %s", all, buckets));
    const char *larger = declare_integer(e, "larger", text(e, "%s %% %s", all, buckets));
    line(e->out, "%s = 1 + (%s < %s * (%s + 1) ? %s / (%s + 1) : (%s - %s) / %s);", bucket.value,
         before, larger, size, before, size, before, larger, size);
    line(e->out, "%s = false;", bucket.null);
    close_block(e->out);
    return bucket;
}

/* ---- The value of another row ---- */

/* As in PostgreSQL, an argument is computed only for the rows that a call takes it from. */
static void take_argument(const call_writer *self, c_value result, size_t argument,
                          const char *position)
{
    window_visit(self->window, position);
    emit_assign(&self->e->eval, result,
                emit_value(&self->e->eval, self->call->args.items[argument]));
}

static c_value emit_shift(const call_writer *self)
{
    emitter *e = self->e;
    c_value result = emit_declare(&e->eval, self->result.name, self->result.type, true);
    nest scope = nest_open(e);
    const char *offset = open_number(self, &scope, 1), *target = local(e, "target");

    line(e->out, "size_t %s = %s %c (size_t)%s;", target, self->at,
         self->call->function == WINDOW_LAG ? '-' : '+', offset);
    open_block(e->out, "if (%s >= %s && %s < %s)", target, self->partition.start, target,
               self->partition.end);
    take_argument(self, result, 0, target);
    else_block(e->out);
    take_argument(self, result, 2, self->at);
    nest_close(&scope);
    return result;
}

/* How many of the frame's rows to skip, from its end for last_value. */
static const char *open_skipped(const call_writer *self, nest *scope)
{
    if (self->call->function != WINDOW_NTH_VALUE) return "0";
    const char *number = open_number(self, scope, 1);

    require_positive(self, number, "TENON_INVALID_ARGUMENT_FOR_NTH_VALUE_FUNCTION");
    return text(self->e, "(size_t)%s - 1", number);
}

static c_value emit_frame_value(const call_writer *self)
{
    emitter *e = self->e;
    const frame_parts *frame = window_frame(self->window, self->call->frame);
    bool is_backward = self->call->function == WINDOW_LAST_VALUE;
    c_value result = emit_declare(&e->eval, self->result.name, self->result.type, true);
    nest scope = nest_open(e);
    const char *initial = open_skipped(self, &scope);
    const char *skipped = local(e, "skipped"), *target = local(e, "target");

    line(e->out, "size_t %s = %s, %s = SIZE_MAX;", skipped, initial, target);
    /* Once the target is found, `skipped` wraps round and so fits no later part. */
    for (size_t i = 0; i < frame->count; i++) {
        stretch part = frame->parts[is_backward ? frame->count - 1 - i : i];

        if (is_backward)
            line(e->out, "if (%s < %s - %s) %s = %s - 1 - %s;", skipped, part.end, part.start,
                 target, part.end, skipped);
        else
            line(e->out, "if (%s < %s - %s) %s = %s + %s;", skipped, part.end, part.start, target,
                 part.start, skipped);
        if (i + 1 < frame->count) line(e->out, "%s -= %s - %s;", skipped, part.end, part.start);
    }
    open_block(e->out, "if (%s != SIZE_MAX)", target);
    take_argument(self, result, 0, target);
    nest_close(&scope);
    return result;
}

/* ---- The operator ---- */

static c_value emit_window_call(window_writer *window, const sql_window_call *call,
                                sql_column result)
{
    const sql_frame *frame = &window->window->frames.items[call->frame];
    call_writer self = {window,    window->e, call,
                        frame,     result,    window_run_of(window, frame->partition_keys).rows,
                        window->at};

    if (call->function >= WINDOW_SLIDING) return window_aggregate(window, call, result);
    if (call->function >= WINDOW_FIRST_VALUE) return emit_frame_value(&self);
    if (call->function >= WINDOW_LAG) return emit_shift(&self);
    if (call->function == WINDOW_NTILE) return emit_ntile(&self);
    if (call->function != WINDOW_ROW_NUMBER) return emit_rank(&self);
    return computed(&self, text(self.e, "%s + 1", rows_before(&self, self.at)));
}

static void gather_input(window_writer *self, const plan_node *node)
{
    emitter *e = self->e;
    nest rows = nest_open(e);

    if (node->input->kind == PLAN_SORT) {
        self->spool = emit_sorted_spool(e, node->input, &self->record);
        return;
    }
    self->record = declare_item(e, "window", &node->window.input, NULL);
    self->spool = declare_spool(e, "window_rows");
    append_item(e, self->spool, NULL, self->record, open_operator(&rows, node->input));
    nest_close(&rows);
}

c_value *open_window(nest *loops, const plan_node *node)
{
    emitter *e = loops->e;
    const plan_window *plan = &node->window;
    window_writer self = {
        e, plan->window, .frames = ARENA_ARRAY(e->memory, frame_parts, plan->window->frames.count)};
    c_value *values = ARENA_ARRAY(e->memory, c_value, plan->columns.count);

    window_emit_offsets(&self);
    gather_input(&self, node);
    self.gap = leave_gap(e->out);
    self.at = local(e, "window_at");
    nest_loop(loops, "for (size_t %s = 0; %s < %s.count; %s++)", self.at, self.at, self.spool.name,
              self.at);
    line(e->out, "if (%s %% %d == %d) TENON_TRY(tenon_poll(conn));", self.at, ROWS_PER_POLL,
         ROWS_PER_POLL - 1);
    self.row = window_visit(&self, self.at);
    for (size_t i = 0; i < plan->input.count; i++) values[i] = self.row[i];
    LIST_EACH (call, plan->window->calls) {
        size_t column = plan->input.count + call_at;

        values[column] = emit_window_call(&self, &call, plan->columns.items[column]);
    }
    return values;
}
