/* The variables that each relation depends on, directly or through what it reads. */
#include "compiler/live/live.h"

#include <string.h>

void scopes_mark(const live_planner *self, sql_exprs exprs, bool *variables)
{
    tree_parts parts = tree_parts_in(self->memory, exprs);

    LIST_EACH (expr, parts.exprs)
        if (expr->kind == SQL_VARIABLE)
            LIST_EACH (variable, self->plan->variables)
                variables[variable_at] |= variable == expr->variable;
}

bool scopes_include(const live_planner *self, const bool *outer, const bool *inner)
{
    for (size_t i = 0; i < self->plan->variables.count; i++)
        if (inner[i] && !outer[i]) return false;
    return true;
}

static void add_input(const live_planner *self, bool *const *sets, const plan_relation *input,
                      bool *variables)
{
    const bool *more = sets[plan_live_place(self->plan, input)];

    for (size_t i = 0; i < self->plan->variables.count; i++) variables[i] |= more[i];
}

static void mark_relation(const live_planner *self, bool *const *sets, size_t place)
{
    const plan_relation *relation = self->plan->relations.items[place]->relation;
    const plan_ranking *ranking = relation->ranking;

    if (ranking) {
        scopes_mark(self, (sql_exprs){(sql_expr *[]){ranking->limit, ranking->offset}, 2, 2},
                    sets[place]);
        add_input(self, sets, ranking->order->relation, sets[place]);
    }
    LIST_EACH (branch, relation->branches) {
        plan_drivers drivers = maintenance_drivers(self->memory, branch);

        scopes_mark(self, maintenance_computed(self->memory, branch), sets[place]);
        LIST_EACH (from, drivers) add_input(self, sets, from.source->relation, sets[place]);
    }
}

static size_t size_of(const live_planner *self, const bool *set)
{
    size_t size = 0;

    for (size_t i = 0; i < self->plan->variables.count; i++) size += set[i];
    return size;
}

static size_t scope_with(live_planner *self, const bool *set)
{
    LIST_EACH (scope, self->plan->scopes)
        if (scopes_include(self, scope, set) && scopes_include(self, set, scope)) return scope_at;
    LIST_PUSH(self->memory, self->plan->scopes, set);
    return self->plan->scopes.count - 1;
}

void scopes_assign(live_planner *self)
{
    plan_live *plan = self->plan;
    size_t count = plan->variables.count, last = plan->relations.count - 1;
    bool **sets = ARENA_ARRAY(self->memory, bool *, plan->relations.count);
    size_t *sizes = ARENA_ARRAY(self->memory, size_t, plan->relations.count);

    for (size_t place = 0; place <= last; place++) {
        sets[place] = ARENA_ARRAY(self->memory, bool, count + 1);
        if (place == last)
            memset(sets[place], true, count);
        else
            mark_relation(self, sets, place);
        sizes[place] = size_of(self, sets[place]);
    }
    scope_with(self, ARENA_ARRAY(self->memory, bool, count + 1));
    for (size_t size = 0; size <= count; size++)
        LIST_EACH (relation, plan->relations)
            if (sizes[relation_at] == size) relation->scope = scope_with(self, sets[relation_at]);
}
