/* View maintenance: a function of one changed row for each delta. planner/write/maintenance.c has
 * the rule. */
#include "compiler/emit/write/write.h"

static const data_type BIGINT = {.kind = TYPE_BIGINT};

typedef struct delta_writer {
    emitter *e;
    const plan_delta *delta;
    const plan_relation *view;
    const char *changes, *visited;
    const char *row; /* points to the changed one */
} delta_writer;

/* ---- Sinks. `adding` says whether the tuple comes or goes. ---- */

static const char *find_change(const delta_writer *self, const c_value *values, const char *added)
{
    emitter *e = self->e;
    const char *type = row_type(e, self->view);
    const char *key = emit_row_key(e, self->view->indexes.items[0], values);

    line(e->out, "bool %s;", added);
    return emit_allocation(e, type, local(e, "delta"),
                           text(e, "tenon_spool_put(conn, %s, %s, sizeof(%s), &%s)", self->changes,
                                key_words(e, key), type, added));
}

/* Finds the group's delta, or makes it and fills in its key. `values` has only the key. */
static const char *find_group(const delta_writer *self, const c_value *values)
{
    emitter *e = self->e;
    const plan_index *index = self->view->indexes.items[0];
    const c_relation *names = unit_relation(e->unit, self->view);

    if (self->view->kind != RELATION_COMMUTING) {
        const char *added = local(e, "added"), *group = find_change(self, values, added);

        open_block(e->out, "if (%s)", added);
        emit_fill(e, self->view, group, values, "tenon_held_texts");
        close_block(e->out);
        return group;
    }
    const char *key = emit_row_key(e, index, values), *hash = local(e, "hash"),
               *group = local(e, "delta");
    size_list columns = {0};

    LIST_EACH (part, index->parts) LIST_PUSH(e->memory, columns, part.column);
    line(e->out, "uint64_t %s = tenon_key_hash(&%s);", hash, key);
    line(e->out, "%s *%s = tenon_recent_delta(conn, %s, %s);", names->row.type, group,
         names->number, hash);
    open_block(e->out, "if (!%s || %s)", group,
               rows_differ(e, stored_values(e, self->view, group), values, &columns));
    line(e->out, "%s = tenon_add_delta(conn, %s, %s, %s, sizeof(%s));", group, names->number,
         unit_index(e->unit, index), hash, names->row.type);
    line(e->out, "if (!%s) return TENON_OUT_OF_MEMORY;", group);
    emit_fill(e, self->view, group, values, "tenon_delta_texts");
    close_block(e->out);
    return group;
}

c_value *emit_group_key(emitter *e, const plan_delta *delta)
{
    c_value *values = ARENA_ARRAY(e->memory, c_value, delta->view->columns.count);

    for (size_t i = 0; i < delta->view->indexes.items[0]->parts.count; i++)
        values[i] = emit_value(&e->eval, delta->values.items[i]);
    return values;
}

static void add_to_total(emitter *e, c_value total, const sql_expr *argument, const char *adding)
{
    nest present = nest_open(e);

    /* A failure leaves this one total alone, as it does in the helpers of other aggregates. */
    if (tree_may_fail(argument)) {
        const char *once = local(e, "once");
        nest_loop(&present, "for (bool %s = true; %s; %s = false)", once, once, once);
    }
    c_value value = emit_value(&e->eval, argument);
    if (value.null) nest_require(&present, expression_not(&e->eval, value.null));
    value.null = NULL;
    value.type = argument->type;
    if (total.type.kind != TYPE_ACCUMULATOR) {
        line(e->out, "%s += %s ? 1 : -1;", total.value, adding);
    } else {
        open_block(e->out, "if (%s)", adding);
        emit_accumulate(&e->eval, total.value, value, false);
        else_block(e->out);
        emit_accumulate(&e->eval, total.value, value, true);
    }
    nest_close(&present);
}

void emit_group_totals(emitter *e, const plan_delta *delta, const char *group, const char *adding)
{
    const c_value *totals = stored_values(e, delta->view, group);

    LIST_EACH (argument, delta->values)
        if (argument && argument_at >= delta->view->indexes.items[0]->parts.count)
            add_to_total(e, totals[argument_at], argument, adding);
}

static void sink_group(const delta_writer *self)
{
    const char *group = find_group(self, emit_group_key(self->e, self->delta));

    emit_group_totals(self->e, self->delta, group, "adding");
}

static void sink_row(const delta_writer *self)
{
    emitter *e = self->e;
    const sql_exprs *exprs = &self->delta->values;
    c_value *identity = ARENA_ARRAY(e->memory, c_value, exprs->count);

    LIST_EACH (part, self->view->indexes.items[0]->parts)
        identity[part.column] = emit_value(&e->eval, exprs->items[part.column]);
    const char *row = find_change(self, identity, local(e, "added"));

    /* Only its values tell whether a tuple that goes was omitted. */
    bool may_fail = tree_any_may_fail(exprs);
    open_block(e->out, "if (adding%s)",
               may_fail ? text(e, " || tenon_omits_tuples(conn, %s)", relation_id(e, self->view))
                        : "");
    const c_value *values = emit_values(e, exprs);
    nest added = nest_open(e);
    if (may_fail) nest_require(&added, "adding");
    emit_fill(e, self->view, row, values, "tenon_held_texts");
    nest_close(&added);
    close_block(e->out);
    line(e->out, "tenon_mark_row(%s, adding ? TENON_ROW_IS : TENON_ROW_WAS);", row);
}

static void sink_in_place(const delta_writer *self, nest *tuples)
{
    open_operator(tuples, self->delta->sink);
    self->e->eval.omission.is_admitted = true;
    (self->view->kind == RELATION_ROWS ? sink_row : sink_group)(self);
}

static const char *sink_of(unit *owner, const plan_relation *view)
{
    return unit_sink(owner, view->view->assertion ? "assertion" : "view", view->name);
}

static const char *define_sink(unit *owner, const plan_delta *delta, const char *definition)
{
    const plan_relation *view = delta->view;
    const char *name = unit_define(owner, definition, text(owner, "%s_sink", view->name));
    emitter *e = function_begin(owner);
    delta_writer self = {e, delta, view, local(e, "changes"), NULL, NULL};
    const char *bits = local(e, "bits"), *suspect = local(e, "suspect");
    buffer parameters = {.memory = e->memory};
    nest tuple = nest_open(e);

    LIST_EACH (source, delta->branch->sources) {
        const char *row = local(e, "%s", source->alias);

        buffer_printf(&parameters, "TENON_LOCAL const %s *%s, ", row_type(e, source->relation),
                      row);
        omit_provide_row(e, source, row);
    }
    buffer_printf(&parameters, "unsigned %s, const tenon_image *%s, bool adding, size_t start%s",
                  bits, suspect,
                  view->kind == RELATION_COMMUTING ? ""
                                                   : text(e, ", tenon_spool *%s", self.changes));
    line(&e->head, "TENON_LOCAL const size_t as_of = adding ? TENON_NOW : start;");
    e->as_of = "as_of";
    omit_begin(e, view);
    nest_flag(&tuple, sink_of(owner, view));
    nest_take_bits(&tuple, bits, suspect);
    sink_in_place(&self, &tuple);
    nest_close(&tuple);
    function_end_ok(
        e, text(e, "A tuple comes to \"%s\" or goes, if its subqueries admit it.", view->name),
        name, buffer_string(&parameters));
    return name;
}

/* Each source of each subquery has a delta, so a copy of them all in each would be quadratic. */
static void sink_by_call(const delta_writer *self)
{
    emitter *e = self->e;
    const plan_delta *delta = self->delta;
    const char *definition = text(e, "branch sink %p", (const void *)delta->branch);
    const char *name = unit_find(e->unit, definition), *bits = e->flagged.bits;
    const char *suspect = local(e, "suspect");
    buffer rows = {.memory = e->memory};

    LIST_EACH (source, delta->branch->sources) {
        bool is_changed = source == delta->changed && !delta->exists;
        buffer_printf(&rows, "%s, ",
                      is_changed ? self->row : text(e, "%s.row", binding_of(e, source)->image));
    }
    line(e->out, "tenon_image %s = {0};", suspect);
    if (bits)
        line(e->out, "if (%s != TENON_STABLE) TENON_SUSPECT(&%s, %s, %s);", bits, suspect, bits,
             e->flagged.images);
    line(e->out, "TENON_TRY(%s(conn, %s%s, &%s, adding, start%s));",
         lifetime_call(e, name ? name : define_sink(e->unit, delta, definition)),
         buffer_string(&rows), bits ? bits : "TENON_STABLE", suspect,
         self->view->kind == RELATION_COMMUTING ? "" : text(e, ", %s", self->changes));
}

static void sink_tuple(const delta_writer *self, nest *tuples)
{
    if (self->delta->shares_sink)
        sink_by_call(self);
    else
        sink_in_place(self, tuples);
}

/* ---- Tuples whose `exists` flips ---- */

/* Goes on only the first time that the statement comes here with `parts`, or if `unless` holds. */
static void require_first_visit(const delta_writer *self, nest *tuples, const char *place,
                                c_key_parts parts, const char *unless)
{
    emitter *e = self->e;
    const char *first = local(e, "first_visit");
    /* The places are numbered, so that they can share one spool. */
    const char *name = unit_number(e->unit, place, "VISIT");
    c_key_parts key = {0};

    LIST_PUSH(e->memory, key, (c_key_part){.value = c_variable(name, NULL, BIGINT)});
    LIST_EACH (part, parts) LIST_PUSH(e->memory, key, part);
    const char *packed = emit_key(e, "visit", &key);

    line(e->out, "bool %s = true;", first);
    line(e->out, "if (%s) return TENON_OUT_OF_MEMORY;",
         expression_unless_null(&e->eval, unless,
                                text(e, "!tenon_spool_put(conn, %s, %s, 0, &%s)", self->visited,
                                     key_words(e, packed), first)));
    nest_require(tuples, first);
}

/* Branches may share an `exists`, and each must visit its own tuples. */
static const char *place_of(const delta_writer *self, const char *test)
{
    return text(self->e, "%s %p %p", test, (const void *)self->delta->branch,
                (const void *)self->delta->exists);
}

/* Goes on only if `exists` differs between the states before and after the statement. */
static void require_flip(emitter *e, nest *tuples, const sql_expr *exists, bool only_a_hint)
{
    const char *flips = local(e, "flips"), *state = local(e, "is_after"), *as_of = e->as_of;
    const char *unsettled = only_a_hint ? local(e, "unsettled") : NULL;

    line(e->out, "bool %s = false;", flips);
    if (unsettled) line(e->out, "bool %s = false;", unsettled);
    open_block(e->out, "for (int %s = 0; %s < 2; %s++)", state, state, state);
    e->as_of = text(e, "(%s ? TENON_NOW : start)", state);
    line(e->out, "%s = %s != %s;", flips, flips, emit_lookup(e, exists, unsettled).value);
    e->as_of = as_of;
    close_block(e->out);
    nest_require(tuples, unsettled ? text(e, "(%s || %s)", flips, unsettled) : flips);
}

static void take_shortcut(const delta_writer *self, nest *tuples)
{
    emitter *e = self->e;
    const plan_delta *delta = self->delta;

    /* A row that the `exists` does not count must not use up its key's one visit. */
    nest_filter(tuples, &delta->shortcut_conditions);
    require_first_visit(
        self, tuples, place_of(self, "shortcut"),
        key_of_values(e, &delta->shortcut_keys, emit_values(e, &delta->shortcut_keys)), NULL);
    require_flip(e, tuples, delta->shortcut, true);
}

c_key_parts emit_tuple_identity(emitter *e, const plan_branch *branch)
{
    c_key_parts records = {0};

    LIST_EACH (source, branch->sources)
        LIST_PUSH(e->memory, records,
                  (c_key_part){.value = c_variable(text(e, "(int64_t)(uintptr_t)%s.record",
                                                        binding_of(e, source)->image),
                                                   NULL, BIGINT)});
    return records;
}

static void sink_flipped(const delta_writer *self, nest *tuples)
{
    emitter *e = self->e;
    const plan_delta *delta = self->delta;
    /* An unstable tuple is never counted, but each of its images must reach the sink. */
    const char *unstable =
        e->flagged.bits ? text(e, "(%s != TENON_STABLE)", e->flagged.bits) : NULL;
    c_key_parts records = emit_tuple_identity(e, delta->branch);

    require_first_visit(self, tuples, place_of(self, "exists"), records, unstable);
    if (delta->flip) require_flip(e, tuples, delta->flip, false);
    require_first_visit(self, tuples, text(e, "branch %p", (const void *)delta->branch), records,
                        unstable);
    nest_loop(tuples, "for (int adding = 0; adding < 2; adding++)");
    sink_tuple(self, tuples);
}

/* ---- Deltas ---- */

static const char *has_changed(emitter *e, const plan_delta *delta, const sql_source *source,
                               const char *record)
{
    return text(e, "tenon_changed(conn, %s, %s, start, %s)", relation_id(e, source->relation),
                record,
                unit_columns(e->unit, source->relation,
                             tree_columns_read(e->memory, &delta->computed, source)));
}

static const char *define_delta(unit *owner, const plan_delta *delta, const char *definition)
{
    const plan_relation *view = delta->view, *relation = delta->changed->relation;
    const char *name =
        unit_define(owner, definition, text(owner, "%s_from_%s", view->name, relation->name));
    emitter *e = function_begin(owner);
    delta_writer self = {e,
                         delta,
                         view,
                         local(e, "changes"),
                         local(e, "visited"),
                         local(e, "%s", delta->changed->alias)};
    const char *row = self.row, *is_new = delta->exists ? local(e, "is_new") : "adding";
    nest tuples = nest_open(e);

    nest_flag(&tuples, sink_of(owner, view));
    omit_begin(e, view);
    omit_provide_row(e, delta->changed, row);
    line(&e->head, "TENON_LOCAL const size_t as_of = %s ? TENON_NOW : start;", is_new);
    e->as_of = "as_of";

    if (delta->shortcut) take_shortcut(&self, &tuples);
    open_operator(&tuples, delta->join);
    LIST_EACH (source, delta->unchanged)
        nest_require(&tuples, expression_not(
                                  &e->eval,
                                  has_changed(e, delta, source,
                                              text(e, "%s.record", binding_of(e, source)->image))));
    (delta->exists ? sink_flipped : sink_tuple)(&self, &tuples);
    nest_close(&tuples);

    function_end_ok(
        e,
        text(e, "What a row of \"%s\" adds to \"%s\", or takes from it.", relation->name,
             view->name),
        name,
        text(e, "const %s *%s, bool %s, size_t start%s%s", row_type(e, relation), row, is_new,
             view->kind == RELATION_COMMUTING ? "" : text(e, ", tenon_spool *%s", self.changes),
             delta->exists ? text(e, ", tenon_spool *%s", self.visited) : ""));
    return name;
}

static const char *delta_function(emitter *e, const plan_delta *delta)
{
    buffer definition = {.memory = e->memory};

    buffer_printf(&definition, "delta %p %zu", (const void *)delta->branch, delta->number);
    LIST_EACH (source, delta->unchanged) buffer_printf(&definition, " %p", (const void *)source);
    const char *name = unit_find(e->unit, buffer_string(&definition));
    return lifetime_call(e, name ? name : define_delta(e->unit, delta, buffer_string(&definition)));
}

void emit_delta(emitter *e, const plan_delta *delta, const plan_effect *effect,
                const view_spools *spools)
{
    const char *function = delta_function(e, delta);
    const char *rest =
        text(e, "start%s%s", spools->changes ? text(e, ", &%s", spools->changes) : "",
             delta->exists ? text(e, ", &%s", spools->visited) : "");
    nest changed = nest_open(e);

    if (effect->sets)
        nest_require(&changed, has_changed(e, delta, delta->changed, "change.record"));
    if (effect->sets || effect->deletes)
        line(e->out, "if (before) TENON_TRY(%s(conn, before, false, %s));", function, rest);
    if (effect->sets || effect->inserts)
        line(e->out, "if (after) TENON_TRY(%s(conn, after, true, %s));", function, rest);
    nest_close(&changed);
}
