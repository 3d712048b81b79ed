/*
 * The steps that have others inside them. Generated code fails by returning, so the body of a block
 * with handlers is a function of its own. A jump out of that leaves its number in the frame, and
 * the caller makes it again.
 */
#include "compiler/emit/program/step.h"

#include <assert.h>

/* ---- Jumps ---- */

static void open_target(step_writer *self, const sql_step *step)
{
    LIST_PUSH(self->unit->memory, self->open, (open_step){step, .function = self->body});
}

static void put_label(step_writer *self, const char *label)
{
    if (label) line(self->body->out, "%s:;", label);
    self->place = NULL;
}

static open_step *find_target(const step_writer *self, const sql_step *step)
{
    open_step *target = self->open.items + self->open.count - 1;

    for (; target->step != step; target--) assert(target > self->open.items);
    return target;
}

void flow_jump(step_writer *self, const sql_step *step)
{
    emitter *body = self->body;
    open_step *target = find_target(self, step->target);
    const char **label = step->kind == STEP_LEAVE ? &target->end : &target->next;

    self->jump_count++;
    if (target->function != body) {
        LIST_PUSH(body->memory, self->far_jumps, (far_jump){step, self->jump_count});
        line(body->out, "frame->tenon_jump = %zu;", self->jump_count);
        line(body->out, "return TENON_OK;");
        return;
    }
    if (!*label) *label = local(body, step->kind == STEP_LEAVE ? "done" : "next");
    line(body->out, "goto %s;", *label);
}

/* ---- Loops ---- */

const char *flow_declare_segment(const step_writer *self)
{
    if (!self->procedure->writes) return NULL;
    const char *segment = local(self->body, "segment");

    line(self->body->out, "tenon_segment %s = {conn->write_count, 0, 0};", segment);
    return segment;
}

/* `first` is the number of the first assignment in the loop. */
static void finish_loop(step_writer *self, nest *loop, const plan_step *plan, const char *segment,
                        size_t first)
{
    emitter *body = self->body;
    c_span iteration = span_of_loop(body);

    open_target(self, plan->bound);
    self->place = NULL;
    emit_steps(self, &plan->body);
    open_step target = self->open.items[--self->open.count];

    put_label(self, target.next);
    frame_end_scope(self, first);
    if (segment) {
        open_block(body->out, "if (TENON_UNLIKELY(tenon_compaction_is_due(conn, &%s)))", segment);
        frame_copy_values(self, first);
        line(body->out, "TENON_TRY(tenon_compact(conn, &%s));", segment);
        close_block(body->out);
    }
    size_t temporaries = body->eval.temporaries;

    frame_free_span(self, iteration, first);
    if (target.end) body->eval.temporaries = temporaries;
    if (self->procedure->routine) line(body->out, "TENON_TURN(conn, frame->tenon_turns);");
    nest_close(loop);
    put_label(self, target.end);
}

void flow_each(step_writer *self, const plan_step *plan)
{
    nest loop = nest_open(self->body);
    size_t first = self->assigned.count;
    const char *segment;

    step_open_rows(self, &loop, plan, &segment);
    finish_loop(self, &loop, plan, segment, first);
}

void flow_loop(step_writer *self, const plan_step *plan)
{
    nest loop = nest_open(self->body);
    const char *segment = flow_declare_segment(self);

    nest_open_loop(&loop, "for (;;)");
    finish_loop(self, &loop, plan, segment, self->assigned.count);
}

/* ---- Choices ---- */

void flow_when(step_writer *self, const plan_step *plan)
{
    writer *out = self->body->out;
    const char *condition = step_condition(self, plan), *place = self->place;

    open_block(out, "if (%s)", condition);
    emit_steps(self, &plan->body);
    if (plan->otherwise.count) else_block(out);
    self->place = place;
    emit_steps(self, &plan->otherwise);
    close_block(out);
    self->place = NULL;
}

/* ---- Blocks ---- */

/* Returns its name. `*jumps` gets those that leave it. */
static const char *write_guarded(step_writer *self, const plan_step *plan, far_jumps *jumps)
{
    emitter *outer = self->body, *e = self->body = frame_begin_function(self);
    const char *name = fresh_name(self->unit->names, "%.36s_block", self->name);
    far_jumps outer_jumps = self->far_jumps;

    self->far_jumps = (far_jumps){0};
    emit_steps(self, &plan->body);
    function_end_ok(e, NULL, name, text(e, "%s *frame", self->frame.type));
    *jumps = self->far_jumps;
    self->far_jumps = outer_jumps;
    self->body = outer;
    return name;
}

static void catch_error(step_writer *self, const sql_step *block, const char *status,
                        const char *point, size_t first)
{
    emitter *body = self->body;
    const sql_variable *caught = block->variables.items[0];
    const char *error = local(body, "caught");

    line(body->out, "if (!tenon_catches(conn, %s, %s)) return %s;", status,
         quoted(body, block->sqlstates), status);
    line(body->out, "tenon_add_context(conn, %s, %s, frame->tenon_place);", status,
         quoted(body, self->procedure->title));
    line(body->out, "tenon_text %s;", error);
    line(body->out, "TENON_TRY(tenon_save_error(conn, &%s));", error);
    body->eval.temporaries++;
    if (point) {
        frame_copy_values(self, first);
        line(body->out, "TENON_TRY(tenon_undo_block(conn, &%s));", point);
    }
    frame_set(self, body, caught, c_variable(error, NULL, caught->type));
}

/* Only a routine that begins steps has anything to undo. */
static void guard(step_writer *self, const plan_step *plan)
{
    emitter *body = self->body;
    size_t first = self->assigned.count;
    far_jumps escaped;
    const char *function = write_guarded(self, plan, &escaped), *status = local(body, "status");
    const char *point = self->procedure->nests ? local(body, "point") : NULL;

    if (point) line(body->out, "tenon_undo_point %s;", point);
    if (point) line(body->out, "tenon_begin_block(conn, &%s);", point);
    line(body->out, "tenon_status %s = %s(conn, frame);", status, lifetime_call(body, function));
    open_block(body->out, "if (%s != TENON_OK)", status);
    catch_error(self, plan->bound, status, point, first);
    self->place = NULL;
    emit_steps(self, &plan->otherwise);
    close_block(body->out);
    LIST_EACH (jump, escaped) {
        open_block(body->out, "if (frame->tenon_jump == %zu)", jump.number);
        line(body->out, "frame->tenon_jump = 0;");
        flow_jump(self, jump.step);
        close_block(body->out);
    }
}

void flow_block(step_writer *self, const plan_step *plan)
{
    open_target(self, plan->bound);
    if (plan->bound->sqlstates)
        guard(self, plan);
    else
        emit_steps(self, &plan->body);
    put_label(self, self->open.items[--self->open.count].end);
}
