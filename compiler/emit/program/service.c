/* Routines that the engine needs for every schema. */

#include "compiler/emit/program/program.h"
#include "compiler/emit/write/trigger.h"

/* Ends `e` as a step, and returns a body that runs it. */
static const char *as_body(emitter *e, const char *stem, const char *comment)
{
    const char *step = fresh_name(e->unit->names, "%s_step", stem),
               *name = fresh_name(e->unit->names, "%s", stem);
    emitter *body = function_begin(e->unit);

    function_end_ok(e, comment, step, "const void *arguments");
    emit_step_call(body, NULL, text(body, "%s(conn, arguments)", step));
    function_end_ok(body, NULL, name, "const void *arguments");
    return name;
}

/* A pipeline over all of the transaction's writes, or those from the number that it is given. */
static void emit_whole_transaction(emitter *e, const plan_service *service)
{
    line(&e->head, "TENON_LOCAL const size_t start = arguments ? *(const size_t *)arguments : 0;");
    if (service->tested) emit_row_tests(e, service->tested);
    emit_pipeline(e, service->pipeline, NULL);
}

const char *emit_service(unit *owner, const plan_service *service)
{
    static const struct {
        void (*write)(emitter *e, const plan_service *service);
        const char *stem, *comment;
    } kinds[] = {[SERVICE_FILL_VIEWS] = {emit_fill_views, "fill_views",
                                         "Computes one relation of a view from those before it."},
                 [SERVICE_KEEP_VIEWS] = {emit_whole_transaction, "keep_views",
                                         "Has a replica's views follow the primary's commits."},
                 [SERVICE_CHECK_DEFERRED] = {emit_whole_transaction, "check_deferred",
                                             "Checks the deferred keys."},
                 [SERVICE_FIRE_DEFERRED] = {emit_deferred_triggers, "fire_deferred",
                                            "Fires a trigger that was deferred."},
                 [SERVICE_VERIFY] = {emit_verify, "verify",
                                     "Compares the constraints and the views with the tables."}};

    if (!service) return NULL;
    if (service->kind == SERVICE_PROJECT_VIEW) return emit_view_projections(owner, service);
    if (service->kind == SERVICE_COMPUTE_HIDDEN) return emit_hidden_values(owner);
    emitter *e = function_begin(owner);

    kinds[service->kind].write(e, service);
    return as_body(e, kinds[service->kind].stem, kinds[service->kind].comment);
}

/* ---- Loading ---- */

static const char *emit_load_row(unit *owner, const compiler_load_target *target,
                                 const plan_firing *firing)
{
    const plan_relation *relation = plan_table(owner->plan, target->table);
    const char *name = fresh_name(owner->names, "load_%s", relation->name);
    emitter *e = function_begin(owner);
    const char *given = local(e, "given");
    c_value *values = ARENA_ARRAY(e->memory, c_value, relation->columns.count);
    sql_assignments defaults = {0};
    nest row = nest_open(e);

    LIST_EACH (column, target->columns)
        values[column] =
            emit_encode(&e->eval, c_unbox(e->memory, text(e, "%s[%zu]", given, column_at),
                                          relation->columns.items[column].type, true));
    for (size_t column = 0; column < relation->shown_count; column++)
        if (!values[column].value)
            LIST_PUSH(e->memory, defaults,
                      (sql_assignment){column, relation->table->defaults.items[column]});
    emit_assignments(e, relation, &defaults, values);
    trigger_before_row(&row, firing, NULL, values);
    emit_row_checks(e, relation, values, NULL);
    LIST_EACH (column, target->columns)
        if (target->table->columns.items[column]->identity)
            line(e->out, "tenon_skip_ids(conn, %zu, %s);",
                 plan_sequence_of(owner->plan, relation, column), values[column].value);
    trigger_after_row(e, firing, NULL, emit_insert(e, relation, values));
    line(e->out, "conn->row_count++;");
    nest_close(&row);
    function_end_ok(e, NULL, name,
                    text(e, "const tenon_value *%s%s", given,
                         trigger_is_ordered(firing) ? TRIGGER_PARAMETERS : ""));
    return name;
}

const char *emit_load(unit *owner, const compiler_load_target *targets, const plan_firings *firings,
                      const plan_pipeline *pipeline)
{
    emitter *e = function_begin(owner);
    const char *target = local(e, "target"), *values = local(e, "values"),
               *loaded = local(e, "loaded");
    bool may_skip = false; /* a row, and then a write's number does not tell which row it was */

    line(&e->head, "tenon_load *load = (tenon_load *)arguments;");
    line(&e->head, "TENON_LOCAL const size_t start = conn->step_start;");
    emit_before_writes(e, pipeline);
    line(e->out, "TENON_TRY(load->rewind(load));");
    line(e->out, "conn->row_count = 0;");
    line(e->out, "load->row = SIZE_MAX;");
    LIST_EACH (firing, pipeline->firings) trigger_begin_statement(e, firing);
    nest rows = nest_open(e);
    nest_on_exit(&rows, text(e, "%s:;", loaded));
    nest_loop(&rows, "for (load->row = 0;; load->row++)");
    line(e->out, "size_t %s;", target);
    line(e->out, "const tenon_value *%s;", values);
    line(e->out, "TENON_TRY(load->next(load, &%s, &%s));", target, values);
    line(e->out, "if (!%s) goto %s;", values, loaded);
    line(e->out, "if (load->row %% 4096 == 0) TENON_TRY(tenon_poll(conn));");
    LIST_EACH (firing, *firings) {
        line(e->out, "if (%s == %zu) TENON_TRY(%s(conn, %s%s));", target, firing_at,
             lifetime_call(e, emit_load_row(owner, &targets[firing_at], firing)), values,
             pipeline->is_ordered ? TRIGGER_ARGUMENTS : "");
        may_skip |= firing && firing->may_skip;
    }
    nest_close(&rows);
    line(e->out, "load->row = SIZE_MAX;");
    LIST_EACH (firing, pipeline->firings) trigger_end_statement(e, firing);
    emit_after_writes(e, pipeline, may_skip ? NULL : "load->row");
    line(e->out, "load->row = SIZE_MAX;");
    return as_body(e, "load_rows", "Inserts every row, and only then checks the keys.");
}
