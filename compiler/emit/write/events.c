/* The pipeline of an ordered statement: a loop over its queue of events. */
#include "compiler/emit/unit/routine.h"
#include "compiler/emit/write/trigger.h"

enum { EVENTS_BETWEEN_POLLS = 4096 };

/* ---- Before the writes ---- */

static const char *define_settler(unit *owner, const plan_pipeline *pipeline)
{
    if (!pipeline->stages.items[0].changed.count) return "NULL";
    const char *name = fresh_name(owner->names, "maintain_views");
    emitter *e = function_begin(owner);

    emit_pipeline(e, pipeline, NULL);
    function_end_ok(e, "Has the views follow a statement's writes so far.", name, "size_t start");
    return name;
}

void emit_before_writes(emitter *e, const plan_pipeline *pipeline)
{
    emit_write_intents(e, pipeline->effects);
    if (!pipeline->is_ordered) return;
    e->holds = true;
    line(&e->head, "TENON_LOCAL tenon_list events[1] = {{0}};");
    line(&e->head, "TENON_LOCAL tenon_batch *batches[%zu] = {0};",
         pipeline->batch_count ? pipeline->batch_count : 1);
    line(e->out, "tenon_expect_nesting(conn, %s);", define_settler(e->unit, pipeline));
}

/* ---- One event ---- */

static void declare_rows(emitter *e, const plan_firing *firing, const char *at)
{
    line(e->out,
         "TENON_LOCAL const %s *before = tenon_row_before(conn, %s), *after = "
         "tenon_row_after(conn, %s);",
         row_type(e, firing->relation), at, at);
}

/* `batch` is only for a trigger that has transition tables. */
static void call_trigger(emitter *e, const plan_firing *firing, const plan_reaction *reaction,
                         const char *batch)
{
    const catalog_trigger *declared = reaction->trigger->declared;
    bool has_old = declared->for_each_row && firing->event != EVENT_INSERT;
    bool has_new = declared->for_each_row && firing->event != EVENT_DELETE;

    if (trigger_has_transition(reaction)) line(e->out, "%s->is_closed = true;", batch);
    emit_trigger_call(e, reaction->function,
                      has_old ? stored_values(e, firing->relation, "before") : NULL,
                      has_new ? stored_values(e, firing->relation, "after") : NULL,
                      declared->old_table ? text(e, "%s->old_rows", batch) : NULL,
                      declared->new_table ? text(e, "%s->new_rows", batch) : NULL);
}

/* A child that has been given another key since is checked by the write that gave it. */
static void require_same_key(nest *due, const plan_key_scan *scan, const char *at)
{
    emitter *e = due->e;
    const plan_relation *relation = scan->row->relation;
    const char *now = local(e, "now");
    size_list columns = {0};

    LIST_EACH (part, *scan->row_parts) LIST_PUSH(e->memory, columns, part.column);
    line(e->out, "const %s *%s = tenon_row_now(conn, %s);", row_type(e, relation), now, at);
    open_block(e->out, "if (%s && !%s)", now,
               rows_differ(e, stored_values(e, relation, now), stored_values(e, relation, "after"),
                           &columns));
}

static void act_on_keys(emitter *e, const plan_pipeline *pipeline, const plan_firing *firing,
                        const plan_reaction *reaction, const char *at)
{
    if (reaction->checks_unique) line(e->out, "TENON_TRY(tenon_check_unique(conn, %s));", at);
    LIST_EACH (scan, reaction->keys) {
        nest due = nest_open(e);

        if (!scan_at || reaction->keys.items[scan_at - 1]->action) line(e->out, "tenon_fence();");
        if (scan->role == KEY_FIND_PARENT) require_same_key(&due, scan, at);
        emit_key_scan(e, scan, &pipeline->effects[firing->relation->id]);
        nest_close(&due);
    }
}

static void act_on(emitter *e, const plan_pipeline *pipeline, const plan_firing *firing,
                   const plan_reaction *reaction, const char *event)
{
    const catalog_trigger *declared = reaction->trigger ? reaction->trigger->declared : NULL;
    const char *at = text(e, "%s.at", event);
    nest chosen = nest_open(e);

    open_block(e->out, "if (%s.action == %u)", event, reaction->number);
    if (declared)
        c_comment(e->out, "Trigger \"%s\" of \"%s\".", declared->name.text, firing->name);
    else
        c_comment(e->out, "The keys of a row of \"%s\".", firing->name);
    if (!declared || declared->for_each_row) declare_rows(e, firing, at);
    if (declared)
        call_trigger(e, firing, reaction, text(e, "%s.batch", event));
    else
        act_on_keys(e, pipeline, firing, reaction, at);
    nest_close(&chosen);
}

/* ---- The queue ---- */

/* Those of a round that are deferred leave it first, so they keep their order at the commit. */
static void defer_events(emitter *e, const plan_pipeline *pipeline, const char *next,
                         const char *last)
{
    const char *event = NULL;
    nest events = nest_open(e);

    LIST_EACH (firing, pipeline->firings)
        LIST_EACH (reaction, firing->after_row) {
            const catalog_timing *timing =
                reaction->trigger ? &reaction->trigger->declared->timing : NULL;

            if (!timing || !timing->deferrable) continue;
            if (!event) {
                open_block(e->out, "for (size_t at = %s; at < %s; at++)", next, last);
                line(e->out, "tenon_event *%s = (tenon_event *)events->rows + at;",
                     event = local(e, "waiting"));
            }
            open_block(e->out, "if (%s->action == %u && tenon_is_deferred(conn, %zu, %s))", event,
                       reaction->number, timing->number, c_boolean(timing->deferred));
            line(e->out, "TENON_TRY(tenon_defer(conn, %zu, %s->at));", timing->number, event);
            line(e->out, "%s->action = TENON_CANCELLED_EVENT;", event);
            close_block(e->out);
        }
    nest_close(&events);
}

static void emit_events(emitter *e, const plan_pipeline *pipeline)
{
    const char *next = local(e, "next"), *last = local(e, "last"), *event = local(e, "event");
    nest rounds = nest_open(e);

    blank_line(e->out);
    c_comment(e->out, "Events: each round acts on those that the one before queued.");
    line(e->out, "TENON_TRY(tenon_end_reading(conn));");
    open_block(e->out, "for (size_t %s = 0; %s < events->count;)", next, next);
    line(e->out, "TENON_LOCAL const size_t %s = events->count, round = conn->write_count;", last);
    defer_events(e, pipeline, next, last);
    nest_loop(&rounds, "for (; %s < %s; %s++)", next, last, next);
    line(e->out, "const tenon_event %s = ((const tenon_event *)events->rows)[%s];", event, next);
    line(e->out, "if (%s %% %d == %d) TENON_TRY(tenon_poll(conn));", next, EVENTS_BETWEEN_POLLS,
         EVENTS_BETWEEN_POLLS - 1);
    LIST_EACH (firing, pipeline->firings) {
        LIST_EACH (reaction, firing->after_row) act_on(e, pipeline, firing, reaction, event);
        LIST_EACH (reaction, firing->after_statement) act_on(e, pipeline, firing, reaction, event);
    }
    nest_close(&rounds);
}

void emit_after_writes(emitter *e, const plan_pipeline *pipeline, const char *position)
{
    bool has_events = false;

    if (!pipeline->is_ordered) {
        emit_pipeline(e, pipeline, position);
        return;
    }
    e->as_of = "TENON_NOW";
    LIST_EACH (firing, pipeline->firings)
        has_events |= firing->after_row.count || firing->after_statement.count;
    if (has_events) emit_events(e, pipeline);
    line(e->out, "TENON_TRY(tenon_settle(conn));");
}

/* ---- At the commit ---- */

void emit_deferred_triggers(emitter *e, const plan_service *service)
{
    static const char *const tests[] = {
        [EVENT_INSERT] = "!before", [EVENT_DELETE] = "!after", [EVENT_UPDATE] = "before && after"};
    const char *event = local(e, "event"), *at = text(e, "%s->at", event);

    line(&e->head, "TENON_LOCAL const tenon_deferred_event *%s = arguments;", event);
    LIST_EACH (firing, service->firings)
        LIST_EACH (reaction, firing->after_row) {
            nest chosen = nest_open(e);

            open_block(e->out, "if (%s->number == %zu && conn->writes[%s].relation == %s)", event,
                       reaction->trigger->declared->timing.number, at,
                       relation_id(e, firing->relation));
            declare_rows(e, firing, at);
            open_block(e->out, "if (%s)", tests[firing->event]);
            call_trigger(e, firing, reaction, NULL);
            nest_close(&chosen);
        }
}
