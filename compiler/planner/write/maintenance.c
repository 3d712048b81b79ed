/*
 * View maintenance: how the changes of one statement reach a view's relation.
 *
 * A relation is the sum of its *branches*, each an inner join (views/view.h). A branch loses each
 * tuple of the state before the statement that has a changed row, and gains each such tuple of the
 * state after. So every source that may change gets a *delta*: a flagged join that starts from one
 * changed row, and runs on the old state for the old row and on the new state for the new one.
 *
 * 1. A tuple with several changed rows is counted by the first of them alone: a delta drops the
 *    tuples in which an earlier source has changed. Self joins and cascades need nothing more.
 * 2. Children come before their parents in that order. A parent that only comes or only goes has no
 *    unchanged child, or its foreign key would fail, so it needs no delta at all.
 * 3. A tuple of unchanged rows comes or goes when one of its `exists` flips, which a changed row
 *    inside that `exists` must have caused. That row's delta finds the tuples, and tests the
 *    `exists` in both states. A scalar subquery is like an `exists` that flips with every change.
 *
 * Invariants:
 *
 * - Each tuple that comes or goes reaches the sink exactly once.
 * - Only a branch's guards and values have subqueries, so a delta's join has none.
 * - The bits of a tuple are checked after every condition, so a row that is dropped aborts nobody.
 */
#include "compiler/planner/join.h"

#include "compiler/functions/implication.h"

sql_exprs maintenance_computed(arena *memory, const plan_branch *branch)
{
    sql_exprs all = {0};

    tree_append(memory, &all, &branch->conjuncts);
    tree_append(memory, &all, &branch->guards);
    tree_append(memory, &all, &branch->values);
    tree_append(memory, &all, &branch->watched);
    if (branch->elements) tree_append(memory, &all, &branch->elements->values);
    return all;
}

static bool has_failing_search(arena *memory, sql_expr *expr)
{
    tree_parts parts = tree_parts_in(memory, (sql_exprs){&expr, 1, 1});

    LIST_EACH (part, parts.exprs)
        if (part->query && part->query->where && tree_may_fail(part->query->where)) return true;
    return false;
}

/* A driver runs a subquery's conditions on outer rows, so any that may fail needs its guards. */
static plan_driver with_guards(arena *memory, const plan_driver *around, const sql_expr *expr,
                               size_t arg)
{
    sql_expr *operand = expr->args.items[arg];
    plan_driver guarded = *around;

    if (!arg || !tree_has_subquery(operand) || !has_failing_search(memory, operand)) return guarded;
    sql_exprs guards = tree_guards_of(memory, expr, arg);
    guarded.conjuncts = (sql_exprs){0};
    tree_append(memory, &guarded.conjuncts, &around->conjuncts);
    tree_append(memory, &guarded.conjuncts, &guards);
    return guarded;
}

/* Adds a driver for each source of each subquery in `expr`, which `around` encloses. */
static void find_inner_drivers(arena *memory, const sql_expr *expr, const plan_driver *around,
                               plan_drivers *found)
{
    if (!expr) return;
    LIST_EACH (arg, expr->args) {
        plan_driver guarded = with_guards(memory, around, expr, arg_at);

        find_inner_drivers(memory, arg, &guarded, found);
    }
    if (!expr->query) return;

    join_request query = join_request_for(memory, expr->query);
    plan_driver inner = {.exists = around->exists ? around->exists : expr};
    LIST_EACH (source, around->joined) LIST_PUSH(memory, inner.joined, source);
    LIST_EACH (item, query.items) LIST_PUSH(memory, inner.joined, item.source);
    tree_append(memory, &inner.conjuncts, &around->conjuncts);
    LIST_EACH (conjunct, query.conjuncts)
        if (!tree_has_subquery(conjunct)) LIST_PUSH(memory, inner.conjuncts, conjunct);

    LIST_EACH (item, query.items) {
        inner.source = item.source;
        LIST_PUSH(memory, *found, inner);
    }
    find_inner_drivers(memory, expr->query->where, &inner, found);
    LIST_EACH (output, expr->query->outputs) find_inner_drivers(memory, output, &inner, found);
}

static bool equates(const sql_exprs *conjuncts, const sql_source *a, size_t a_column,
                    const sql_source *b, size_t b_column)
{
    LIST_EACH (conjunct, *conjuncts) {
        if (!tree_is_equality(conjunct)) continue;
        for (size_t side = 0; side < 2; side++) {
            const sql_expr *one = conjunct->args.items[side],
                           *other = conjunct->args.items[1 - side];

            if (tree_is_column(one, a) && one->column == a_column && tree_is_column(other, b) &&
                other->column == b_column)
                return true;
        }
    }
    return false;
}

/* Whether the branch joins the two by a foreign key that holds after every statement. */
static bool references(const plan_branch *branch, const sql_source *child, const sql_source *parent)
{
    if (!child->relation->table || !parent->relation->table || child == parent) return false;
    LIST_EACH (key, child->relation->table->declared->foreign_keys) {
        bool joined = !key->timing.deferrable && !key->not_valid &&
                      key->parent_id.number == parent->relation->table->declared->id.number;

        LIST_EACH (part, key->parts)
            joined = joined && equates(&branch->conjuncts, child, part.column, parent,
                                       key->parent_parts.items[part_at].column);
        if (joined) return true;
    }
    return false;
}

/* The branch's sources, with children before their parents where the keys allow. */
static sql_sources children_first(arena *memory, const plan_branch *branch)
{
    const sql_sources *sources = &branch->sources;
    bool *placed = ARENA_ARRAY(memory, bool, sources->count);
    sql_sources ordered = {0};

    while (ordered.count < sources->count) {
        size_t next = PLAN_NONE;

        LIST_EACH (source, *sources) {
            bool awaits_child = false;

            if (placed[source_at]) continue;
            LIST_EACH (child, *sources)
                awaits_child |= !placed[child_at] && references(branch, child, source);
            if (next == PLAN_NONE || !awaits_child) next = source_at;
            if (!awaits_child) break;
        }
        placed[next] = true;
        LIST_PUSH(memory, ordered, sources->items[next]);
    }
    return ordered;
}

plan_drivers maintenance_drivers(arena *memory, const plan_branch *branch)
{
    sql_sources sources = children_first(memory, branch);
    plan_driver own = {.joined = branch->sources, .conjuncts = branch->conjuncts};
    plan_drivers found = {0};

    LIST_EACH (source, sources) {
        own.source = source;
        LIST_PUSH(memory, found, own);
    }
    LIST_EACH (guard, branch->guards) find_inner_drivers(memory, guard, &own, &found);
    LIST_EACH (value, branch->values) find_inner_drivers(memory, value, &own, &found);
    return found;
}

join_request maintenance_request(arena *memory, const plan_driver *from)
{
    join_request request = {.conjuncts = from->conjuncts, .flagged = true, .repeated = true};

    LIST_EACH (source, from->joined)
        if (source != from->source) LIST_PUSH(memory, request.items, (plan_item){.source = source});
    return request;
}

/* ---- Preparing ---- */

void maintenance_prepare(arena *memory, plan_relation *view)
{

    LIST_EACH (branch, view->branches) {
        plan_drivers found = maintenance_drivers(memory, branch);
        tree_parts computed = tree_parts_in(memory, maintenance_computed(memory, branch));

        plan_note_ranks(&computed.exprs);
        LIST_EACH (from, found) {
            join_request request = maintenance_request(memory, &from);

            from.source->relation->must_be_current = true;
            LIST_PUSH(memory, view->inputs, from.source->relation);
            join_want_indexes(memory, &request, view->name);
        }
        LIST_EACH (expr, computed.exprs) {
            if (expr->kind != SQL_EXISTS) continue;
            join_request request = join_request_for(memory, expr->query);

            request.flagged = request.repeated = request.limited = true;
            join_want_indexes(memory, &request, view->name);
        }
    }
}

/* ---- Planning ---- */

static bool may_change(arena *memory, const plan_effect *effects, const sql_exprs *computed,
                       const sql_source *source)
{
    const plan_effect *effect = &effects[source->relation->id];

    if (effect->inserts || effect->deletes || !effect->sets) return plan_effect_any(effect);
    return tree_reads_marked(memory, computed, source, effect->sets);
}

static bool needs_old_child(const plan_branch *branch, const plan_driver *from,
                            const sql_sources *later)
{
    if (from->exists) return false;
    LIST_EACH (child, branch->sources)
        if (!LIST_HAS(*later, child) && references(branch, child, from->source)) return true;
    return false;
}

/* A parent that only comes or only goes has no unchanged child, or the foreign key would fail. */
static bool only_comes_or_goes(const plan_effect *effect)
{
    return !effect->sets && !(effect->inserts && effect->deletes);
}

/*
 * An `exists` on one source, tied to the outer row by equalities alone, flips only when the changed
 * row is the first or the last with its values. Testing that spares a visit to every outer row.
 */
static void add_shortcut(arena *memory, plan_delta *delta)
{
    join_request query = join_request_for(memory, delta->exists->query);
    sql_source *changed = delta->changed,
               *peer = plan_source_of(memory, changed->relation, changed->alias);
    sql_exprs conjuncts = {0}, keys = {0}, own = {0};

    if (query.items.count != 1 || query.items.items[0].source != changed) return;
    LIST_EACH (conjunct, query.conjuncts) {
        if (tree_has_subquery(conjunct)) return;
        if (tree_reads_only(memory, changed, conjunct)) {
            LIST_PUSH(memory, own, conjunct);
            LIST_PUSH(memory, conjuncts, tree_moved(memory, conjunct, changed, peer));
            continue;
        }
        if (!tree_is_equality(conjunct)) return;
        size_t inner = tree_reads_only(memory, changed, conjunct->args.items[0]) ? 0 : 1;
        sql_expr *key = conjunct->args.items[inner];
        if (!tree_is_column(key, changed) || tree_reads(conjunct->args.items[1 - inner], changed))
            return;
        LIST_PUSH(memory, keys, key);
        LIST_PUSH(memory, conjuncts,
                  tree_compare(memory, tree_moved(memory, key, changed, peer), SQL_EQUAL, key));
    }
    delta->shortcut = tree_exists(memory, tree_from(memory, peer), tree_all(memory, &conjuncts));
    delta->shortcut_keys = keys;
    delta->shortcut_conditions = own;
}

/* `self` says whether its scans are flagged. */
static plan_delta *make_delta(const planner *self, const plan_delta *common,
                              const plan_driver *from)
{
    plan_delta *delta = arena_copy(self->memory, common, sizeof *common);
    join_request request = maintenance_request(self->memory, from);

    request.uses = common->computed;
    planned_join join = join_plan(self, &request);
    delta->changed = from->source;
    delta->exists = from->exists;
    delta->join = join.root;
    if (!from->exists || from->exists->kind != SQL_EXISTS) return delta;

    delta->flip = planner_expr(self, (sql_expr *)from->exists);
    if (!join.single) add_shortcut(self->memory, delta);
    sql_expr *shortcut = (sql_expr *)delta->shortcut;
    sql_exprs computed = {&shortcut, 1, 1};
    planner flagged = planner_flagged(self, self->computed ? &computed : NULL);
    delta->shortcut = planner_expr(&flagged, shortcut);
    return delta;
}

static bool has_subquery(const plan_branch *branch)
{
    LIST_EACH (value, branch->values)
        if (value && tree_has_subquery(value)) return true;
    return branch->guards.count > 0;
}

static const plan_node *elements_of(const planner *self, const plan_branch *branch)
{
    if (!branch->elements) return NULL;
    plan_node *stream = planner_node(self, PLAN_STREAM, NULL);

    stream->access = (plan_access){branch->elements, .values = branch->elements->values};
    return stream;
}

/* Fills in what all the deltas of a branch share, and returns the planner for their scans. */
static planner start_branch(const planner *self, plan_delta *common, bool is_flagged)
{
    const plan_branch *branch = common->branch;
    planner inner = planner_flagged(self, is_flagged ? &common->computed : NULL);

    common->computed = maintenance_computed(self->memory, branch);
    common->sink = planner_filter(&inner, elements_of(self, branch), branch->guards);
    if (is_flagged) common->sink = planner_node(self, PLAN_CHECK_BITS, common->sink);
    common->values = planner_exprs(&inner, branch->values);
    common->shares_sink = has_subquery(branch);
    return inner;
}

static void add_deltas(const planner *self, plan_delta common, const plan_effect *effects,
                       plan_deltas *deltas)
{
    arena *memory = self->memory;
    planner flagged = start_branch(self, &common, true);
    plan_drivers found = maintenance_drivers(memory, common.branch);
    sql_sources changed = {0};

    LIST_EACH (from, found)
        if (!from.exists && may_change(memory, effects, &common.computed, from.source))
            LIST_PUSH(memory, changed, from.source);
    common.unchanged = (sql_sources){changed.items, 0, 0};

    LIST_EACH (from, found) {
        size_t earlier = common.unchanged.count;

        common.number = from_at;
        if (!may_change(memory, effects, &common.computed, from.source)) continue;
        sql_sources later = {changed.items ? changed.items + earlier : NULL,
                             changed.count - earlier, 0};
        common.needs_old_child = !self->is_nested && needs_old_child(common.branch, &from, &later);
        if (!common.needs_old_child || !only_comes_or_goes(&effects[from.source->relation->id]))
            LIST_PUSH(memory, *deltas, make_delta(&flagged, &common, &from));
        common.unchanged.count += !from.exists;
    }
}

static bool reads_changed_relation(const plan_branch *branch, const plan_effect *effects)
{
    LIST_EACH (source, branch->sources)
        if (plan_effect_any(&effects[source->relation->id])) return true;
    return has_subquery(branch);
}

plan_deltas maintenance_deltas(const planner *self, const plan_relation *view,
                               const plan_effect *effects)
{
    plan_deltas deltas = {0};
    bool affected = false;

    LIST_EACH (input, view->inputs) affected |= plan_effect_any(&effects[input->id]);
    LIST_EACH (branch, view->branches)
        if (affected && reads_changed_relation(branch, effects))
            add_deltas(self, (plan_delta){view, .branch = branch}, effects, &deltas);
    return deltas;
}

plan_delta *maintenance_plain_delta(const planner *self, const plan_relation *view,
                                    const plan_branch *branch, plan_driver from)
{
    plan_delta common = {view, .branch = branch};
    planner plain = start_branch(self, &common, false);

    return make_delta(&plain, &common, &from);
}

/* ---- Filling ---- */

/*
 * A subquery stops at its first match, and would not meet the rows behind that one for which its
 * conditions fail. They are looked for now, or a later change could be refused because of them.
 */
static void add_trials(const planner *self, plan_fill *fill, const plan_branch *branch,
                       const plan_effect *effects)
{
    plan_deltas deltas = {0};

    add_deltas(self, (plan_delta){fill->view, .branch = branch}, effects, &deltas);
    LIST_EACH (delta, deltas) {
        /* The conditions that read only the changed row are at the bottom of the join. */
        while (delta->join && delta->join->input) delta->join = delta->join->input;
        if (delta->exists && delta->join && delta->join->kind == PLAN_FILTER &&
            tree_any_may_fail(&delta->join->exprs))
            LIST_PUSH(self->memory, fill->trials, delta);
    }
}

plan_fill maintenance_fill(const planner *self, const plan_relation *view,
                           const plan_effect *effects)
{
    plan_fill fill = {.view = view};

    LIST_EACH (branch, view->branches) {
        plan_driver first = maintenance_drivers(self->memory, branch).items[0];

        LIST_PUSH(self->memory, fill.branches, maintenance_plain_delta(self, view, branch, first));
        if (has_subquery(branch)) add_trials(self, &fill, branch, effects);
    }
    return fill;
}
