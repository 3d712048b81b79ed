/*
 * The unit of a live query. For each delta there is a function of one changed row, which finds the
 * instances that the row concerns, and one that goes on for each of those. All deltas of a branch
 * end in one sink. compiler/live/deltas.c has the rule, and tenon/live.h what the runtime expects.
 */
#include "compiler/emit/program/program.h"

typedef struct live_writer {
    unit *unit;
    arena *memory;
    const plan_live *plan;
    const plan_live_relation *target;
} live_writer;

static size_t place_of(const live_writer *self, const plan_relation *relation)
{
    return plan_live_place(self->plan, relation);
}

/* Starts a function that has an instance of `scope`. A parameter may need to be encoded first. */
static emitter *begin(const live_writer *self, size_t scope)
{
    emitter *e = function_begin(self->unit);

    e->live = local(e, "live");
    LIST_EACH (variable, self->plan->variables) {
        if (!self->plan->scopes.items[scope][variable_at]) continue;
        c_value value = c_unbox(e->memory, text(e, "%s->arguments[%zu]", e->live, variable_at),
                                variable->type, variable_at < self->plan->parameter_count);

        if (variable_at < self->plan->parameter_count) value = emit_encode(&e->eval, value);
        LIST_PUSH(e->memory, e->variables, (variable_binding){variable, .value = value});
    }
    return e;
}

static const char *end(emitter *e, const char *comment, const char *name, const char *parameters)
{
    function_end_ok(e, comment, name, text(e, "tenon_live *%s%s", e->live, parameters));
    return name;
}

/* Takes the address of a stored row as a parameter, and returns its name. */
static const char *take_row(emitter *e, const sql_source *source, buffer *parameters)
{
    const char *given = local(e, "%s_given", source->alias), *row = local(e, "%s", source->alias);

    buffer_printf(parameters, ", const void *%s", given);
    line(&e->head, "TENON_LOCAL const %s *%s = %s;", row_type(e, source->relation), row, given);
    provide_row(e, source, stored_values(e, source->relation, row), NULL);
    return row;
}

/* ---- Sinks ---- */

static void yield_row(const live_writer *self, emitter *e, c_value *values, const char *adding)
{
    const char *row = local(e, "row");

    line(e->out, "tenon_value %s[%zu];", row, self->plan->columns.count + 1);
    LIST_EACH (column, self->plan->columns) {
        values[column_at].type = column.type;
        emit_box(&e->eval, text(e, "%s[%zu]", row, column_at),
                 emit_output(&e->eval, values[column_at]));
    }
    line(e->out, "TENON_TRY(tenon_live_yield(conn, %s, %s, %s));", e->live, row, adding);
}

static void sink_tuple(const live_writer *self, nest *tuples, const plan_delta *delta,
                       const char *adding)
{
    emitter *e = tuples->e;

    open_operator(tuples, delta->sink);
    if (self->target == plan_live_result(self->plan)) {
        yield_row(self, e, emit_values(e, &delta->values), adding);
        return;
    }
    const char *row = emit_tuple(e, delta, adding);

    line(e->out, "TENON_TRY(tenon_live_take(conn, %s, %zu, %s, %s));", e->live,
         place_of(self, delta->view), row, adding);
}

static const char *sink_function(const live_writer *self, const plan_delta *delta)
{
    const char *definition = text(self, "live sink %p", (const void *)delta->branch);
    const char *name = unit_find(self->unit, definition);

    if (name) return name;
    name = unit_define(self->unit, definition, text(self, "%s_sink", delta->view->name));
    emitter *e = begin(self, self->target->scope);
    buffer parameters = {.memory = self->memory};
    nest tuple = nest_open(e);

    LIST_EACH (source, delta->branch->sources) take_row(e, source, &parameters);
    sink_tuple(self, &tuple, delta, "adding");
    nest_close(&tuple);
    return end(e, "A tuple comes or goes, if its subqueries admit it.", name,
               text(e, "%s, bool adding", buffer_string(&parameters)));
}

static void call_sink(const live_writer *self, emitter *e, const plan_delta *delta,
                      const char *changed, const char *adding)
{
    buffer rows = {.memory = self->memory};

    LIST_EACH (source, delta->branch->sources)
        buffer_printf(&rows, "%s, ",
                      source == delta->changed && !delta->exists
                          ? changed
                          : text(e, "%s.row", binding_of(e, source)->image));
    line(e->out, "TENON_TRY(%s(conn, %s, %s%s));", lifetime_call(e, sink_function(self, delta)),
         e->live, buffer_string(&rows), adding);
}

static const char *row_count(emitter *e, const sql_expr *count, const char *otherwise)
{
    if (!count) return otherwise;
    c_value value = emit_value(&e->eval, count);

    return value.null ? text(e, "%s ? %s : %s", value.null, otherwise, value.value) : value.value;
}

static void rank(const live_writer *self, emitter *e, const char *candidate)
{
    const plan_ranking *ranking = self->target->relation->ranking;
    const char *most = text(e, "%lluLL", (unsigned long long)ranking->count & INT64_MAX);
    const char *offset = row_count(e, ranking->offset, "0");
    const char *limit = row_count(e, ranking->limit, ranking->limit ? "INT64_MAX" : most);

    line(e->out, "TENON_TRY(tenon_live_rank(conn, %s, %zu, %s, %s, %s));", e->live,
         place_of(self, self->target->relation), candidate, offset, limit);
}

/* ---- Tuples whose subquery changes ---- */

static void look(emitter *e, const char *is_new)
{
    line(e->out, "tenon_live_look(conn, %s, %s);", e->live, is_new);
}

static void require_first_visit(nest *tuples, const char *site, const c_key_parts *parts)
{
    emitter *e = tuples->e;
    const char *key = emit_key(e, "visit", parts), *first = local(e, "first_visit");

    line(e->out, "bool %s;", first);
    line(e->out, "TENON_TRY(tenon_live_visit(conn, %s, %s, %s, &%s));", e->live,
         unit_number(e->unit, site, "VISIT"), key_words(e, key), first);
    nest_require(tuples, first);
}

static void require_flip(nest *tuples, const sql_expr *exists, const char *is_new)
{
    emitter *e = tuples->e;
    const char *flips = local(e, "flips"), *state = local(e, "is_after");

    line(e->out, "bool %s = false;", flips);
    open_block(e->out, "for (int %s = 0; %s < 2; %s++)", state, state, state);
    look(e, state);
    line(e->out, "%s = %s != %s;", flips, flips, emit_lookup(e, exists, NULL).value);
    close_block(e->out);
    look(e, is_new);
    nest_require(tuples, flips);
}

static const char *site_of(emitter *e, const char *test, const plan_delta *delta)
{
    return text(e, "%s %p %p", test, (const void *)delta->branch, (const void *)delta->exists);
}

static void take_shortcut(nest *tuples, const plan_delta *delta, const char *is_new)
{
    emitter *e = tuples->e;

    nest_filter(tuples, &delta->shortcut_conditions);
    c_key_parts key =
        key_of_values(e, &delta->shortcut_keys, emit_values(e, &delta->shortcut_keys));

    require_first_visit(tuples, site_of(e, "shortcut", delta), &key);
    require_flip(tuples, delta->shortcut, is_new);
}

static void sink_flipped(const live_writer *self, nest *tuples, const plan_delta *delta,
                         const char *is_new)
{
    emitter *e = tuples->e;
    c_key_parts records = emit_tuple_identity(e, delta->branch);

    if (delta->flip) {
        require_first_visit(tuples, site_of(e, "exists", delta), &records);
        require_flip(tuples, delta->flip, is_new);
    }
    require_first_visit(tuples, text(e, "branch %p", (const void *)delta->branch), &records);
    open_block(e->out, "for (int adding = 0; adding < 2; adding++)");
    look(e, "adding");
    call_sink(self, e, delta, NULL, "adding");
    close_block(e->out);
    look(e, is_new);
}

/* ---- Deltas ---- */

static const char *columns_of(const live_writer *self, const sql_source *source, const bool *read)
{
    bool is_private = place_of(self, source->relation) >= self->plan->read_count;

    return is_private ? "NULL" : unit_columns(self->unit, source->relation, read);
}

static void join_and_sink(const live_writer *self, emitter *e, const plan_delta *delta,
                          const char *changed, const char *is_new)
{
    nest tuples = nest_open(e);

    if (delta->shortcut) take_shortcut(&tuples, delta, is_new);
    open_operator(&tuples, delta->join);
    LIST_EACH (source, delta->unchanged)
        nest_require(
            &tuples,
            text(e, "!tenon_live_changed(conn, %s, %zu, &%s, %s)", e->live,
                 place_of(self, source->relation), binding_of(e, source)->image,
                 columns_of(self, source, tree_columns_read(e->memory, &delta->computed, source))));
    if (delta->exists)
        sink_flipped(self, &tuples, delta, is_new);
    else
        call_sink(self, e, delta, changed, is_new);
    nest_close(&tuples);
}

static const char *define_rest(const live_writer *self, const plan_live_delta *delta)
{
    const plan_relation *target = self->target->relation;
    const char *name =
        fresh_name(self->unit->names, "%s_from_%s", target->name, delta->changed->relation->name);
    emitter *e = begin(self, self->target->scope);
    buffer parameters = {.memory = self->memory};
    const char *changed = take_row(e, delta->changed, &parameters), *is_new = local(e, "is_new");

    buffer_printf(&parameters, ", bool %s", is_new);
    LIST_EACH (source, delta->led) {
        const char *row = local(e, "%s", source->alias), *image = local(e, "%s_image", row);

        buffer_printf(&parameters, ", const tenon_image *%s", image);
        image = text(e, "(*%s)", image);
        declare_row(e, source->relation, row, image);
        provide_row(e, source, stored_values(e, source->relation, row), image);
    }
    if (delta->rest)
        join_and_sink(self, e, delta->rest, changed, is_new);
    else if (target->ranking)
        rank(self, e, changed);
    else
        line(e->out, "TENON_TRY(tenon_live_touch(%s));", e->live);
    return end(e, "What a changed row does to one instance.", name, buffer_string(&parameters));
}

/* Goes on only if no value is null, and returns the key's words. */
static const char *emit_route_key(nest *keys, const plan_route *route, const c_value *values)
{
    emitter *e = keys->e;
    c_key_parts parts = {0};

    LIST_EACH (tie, route->ties) {
        c_value value = c_retyped(values[tie_at], tie.value->type);

        if (value.null) nest_require(keys, expression_not(&e->eval, value.null));
        value.null = NULL;
        LIST_PUSH(e->memory, parts, (c_key_part){.value = value});
    }
    return key_words(e, parts.count ? emit_key(e, "key", &parts) : NULL);
}

static const char *define_lead(const live_writer *self, const plan_live_delta *delta,
                               const char *rest)
{
    const plan_route *route = delta->route;
    const char *name = fresh_name(self->unit->names, "route_%s", rest);
    emitter *e = begin(self, route->from);
    buffer parameters = {.memory = self->memory}, images = {.memory = self->memory};
    const char *changed = take_row(e, delta->changed, &parameters), *is_new = local(e, "is_new"),
               *match = local(e, "match");
    c_value *values = ARENA_ARRAY(e->memory, c_value, route->ties.count + 1);
    nest keys = nest_open(e);

    open_operator(&keys, delta->lead);
    LIST_EACH (tie, route->ties) values[tie_at] = emit_value(&e->eval, tie.value);
    const char *key = emit_route_key(&keys, route, values);

    LIST_EACH (source, delta->led) buffer_printf(&images, ", &%s", binding_of(e, source)->image);
    nest_loop(&keys,
              "for (const tenon_live_match *%s = tenon_live_first(%s, %zu, %s); %s; "
              "%s = tenon_live_later(%s))",
              match, e->live, route->number, key, match, match, match);
    line(e->out, "tenon_live_outcome(conn, %s->live, %s(conn, %s->live, %s, %s%s));", match,
         lifetime_call(e, rest), match, changed, is_new, buffer_string(&images));
    look(e, is_new); /* a failure may have left the other state */
    nest_close(&keys);
    return end(e, "Finds the instances that a changed row concerns.", name,
               text(e, "%s, bool %s", buffer_string(&parameters), is_new));
}

static const char *describe_delta(const live_writer *self, const plan_live_delta *delta)
{
    const char *run = define_rest(self, delta);

    if (delta->route) run = define_lead(self, delta, run);
    return text(self, "{%zu, %s, %s}", place_of(self, delta->changed->relation),
                columns_of(self, delta->changed, delta->read), run);
}

/* ---- New instances ---- */

static const char *define_fill(const live_writer *self)
{
    const char *name = fresh_name(self->unit->names, "fill_%s", self->target->relation->name);
    emitter *e = begin(self, self->target->scope);

    if (self->target->relation->ranking) rank(self, e, "NULL");
    LIST_EACH (branch, self->target->fills) {
        nest tuples = nest_open(e);

        open_scope(e->out);
        open_operator(&tuples, branch->join);
        sink_tuple(self, &tuples, branch, C_TRUE);
        nest_close(&tuples);
    }
    return end(e, NULL, name, "");
}

/* A value that no key equals gets one nearby, which does no harm: the delta tests the tie. */
static void enlist(emitter *e, const plan_route *route, size_t choice)
{
    c_value *values = ARENA_ARRAY(e->memory, c_value, route->ties.count + 1);
    nest keys = nest_open(e);

    open_scope(e->out);
    LIST_EACH (tie, route->ties)
        values[tie_at] =
            emit_nearest(&e->eval, emit_value(&e->eval, tie.given.items[choice % tie.given.count]),
                         tie.value->type);
    const char *key = emit_route_key(&keys, route, values);

    line(e->out, "TENON_TRY(tenon_live_enlist(conn, %s, %zu, %zu, %s));", e->live, route->number,
         route->from, key);
    nest_close(&keys);
}

static const char *describe_scope(const live_writer *self, size_t scope)
{
    const char *name = fresh_name(self->unit->names, "enlist"), *marks = "NULL";
    emitter *e = begin(self, scope);
    string_list variables = {0};

    LIST_EACH (route, self->plan->routes) {
        size_t choices = route->to == scope;

        LIST_EACH (tie, route->ties) choices *= tie.given.count;
        for (size_t choice = 0; choice < choices; choice++) enlist(e, route, choice);
    }
    end(e, NULL, name, "");
    for (size_t i = 0; i < self->plan->variables.count; i++)
        LIST_PUSH(self->memory, variables, c_boolean(self->plan->scopes.items[scope][i]));
    emit_array(self->unit, "bool", "scope", &variables, &marks);
    return text(self, "{%s, %s}", marks, name);
}

static const char *define_query(const live_writer *self)
{
    const char *name = fresh_name(self->unit->names, "query");
    emitter *e = begin(self, self->plan->scopes.count - 1);
    nest rows = nest_open(e);

    function_fix_variables(e);
    yield_row(self, e, open_operator(&rows, self->plan->query), C_TRUE);
    nest_close(&rows);
    return end(e, NULL, name, "");
}

/* ---- Descriptors ---- */

static const char *describe_storage(const live_writer *self)
{
    if (self->target == plan_live_result(self->plan)) return "NULL";
    const char *described = describe_relation(self->unit, self->target->relation);
    const char *name = fresh_name(self->unit->names, "%s_described", self->target->relation->name);

    line(&self->unit->functions, "static const tenon_relation %s = %s;", name, described);
    return text(self, "&%s", name);
}

static const char *describe_target(const live_writer *self, bool is_private)
{
    const char *described = describe_storage(self);
    const char *fill = is_private && !self->plan->rerun_reason ? define_fill(self) : "NULL";
    string_list deltas = {0};

    LIST_EACH (delta, self->target->deltas)
        LIST_PUSH(self->memory, deltas, describe_delta(self, &delta));
    return text(self, "{%s, %zu, %zu, %s, %s}", described, self->target->relation->id,
                self->target->scope, fill,
                emit_array(self->unit, "tenon_live_delta", "deltas", &deltas, NULL));
}

static const char *describe_code(live_writer *self)
{
    const plan_live *plan = self->plan;
    unit *owner = self->unit;
    string_list relations = {0}, scopes = {0};
    sql_columns variables = {0};

    /* Before a function's body can name the database's own description of one. */
    for (size_t i = 0; i < plan->read_count; i++)
        unit_relation(owner, plan->relations.items[i]->relation);
    LIST_EACH (target, plan->relations) {
        self->target = target;
        LIST_PUSH(self->memory, relations, describe_target(self, target_at >= plan->read_count));
    }
    for (size_t scope = 0; scope < plan->scopes.count; scope++)
        LIST_PUSH(self->memory, scopes, describe_scope(self, scope));
    LIST_EACH (variable, plan->variables)
        LIST_PUSH(self->memory, variables, (sql_column){variable->name, variable->type, true});
    const char *query = define_query(self);
    const char *variable_array = describe_columns(owner, "variables", &variables);
    const char *column_array = describe_columns(owner, "columns", &plan->columns);
    const char *scope_array = emit_array(owner, "tenon_live_scope", "scopes", &scopes, NULL);
    const char *relation_array =
        emit_array(owner, "tenon_live_relation", "relations", &relations, NULL);

    return text(self, "{%s, %s, %s, %s, %zu, %zu, %s, %s}", variable_array, column_array,
                scope_array, relation_array, plan->read_count, plan->index_count,
                c_boolean(plan->rerun_reason != NULL), query);
}

const char *live_routine(unit *owner, const plan_live *plan)
{
    live_writer self = {owner, owner->memory, .plan = plan};
    const char *described = describe_code(&self);
    const char *code = fresh_name(owner->names, "code"), *name = fresh_name(owner->names, "work");
    const c_record *row =
        declare_result(owner, fresh_name(owner->names, "result_row"), &plan->columns, NULL);
    emitter *e = function_begin(owner);
    const char *task = local(e, "task");

    blank_line(&owner->functions);
    line(&owner->functions, "static const tenon_live_code %s = %s;", code, described);
    line(e->out, "tenon_live_task *%s = (tenon_live_task *)arguments;", task);
    line(e->out, "return %s->work(%s, &%s);", task, task, code);
    function_end(e, NULL, "tenon_status", name, "const void *arguments");
    return describe_routine(owner, "subscription", name, NULL, row, "0", false);
}
