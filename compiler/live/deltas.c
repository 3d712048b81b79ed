/*
 * A live query's deltas are a view's (planner/write/maintenance.c), with two differences. They run
 * after the commit, so their scans are plain. And the join is cut in two: the lead runs once for a
 * changed row, and the rest for each instance that the lead's route gives. So a row costs one probe
 * however many subscribe, and an expression that fails does so only for its own instance.
 */
#include "compiler/live/live.h"

static const char OWNER[] = "the subscription"; /* of the indexes that it adds */

const plan_route *deltas_route(live_planner *self, size_t from, size_t to, plan_ties ties)
{
    if (from == to) return NULL;
    plan_route *route =
        ARENA_MAKE(self->memory, plan_route, self->plan->routes.count, from, to, .ties = ties);

    /* Routes with the same given values are one table. */
    LIST_EACH (known, self->plan->routes) {
        bool is_same = known->from == from && known->to == to && known->ties.count == ties.count;

        LIST_EACH (tie, ties)
            is_same = is_same && tie.given.items == known->ties.items[tie_at].given.items &&
                      type_equal(tie.value->type, known->ties.items[tie_at].value->type);
        if (!is_same) continue;
        route->number = known->number;
        return route;
    }
    LIST_PUSH(self->memory, self->plan->routes, route);
    return route;
}

static size_t scope_of(const live_planner *self, const sql_source *source)
{
    return self->plan->relations.items[plan_live_place(self->plan, source->relation)]->scope;
}

/* A delta before its joins are planned, which must wait for all of the indexes. */
typedef struct cut_delta {
    plan_live_relation *target;
    const plan_branch *branch;
    plan_driver lead, rest;
    plan_live_delta made;
} cut_delta;

typedef LIST(cut_delta) cut_deltas;

static live_lead find_lead(const live_planner *self, const plan_driver *from, size_t scope)
{
    const bool *const *scopes = self->plan->scopes.items;
    lead_request request = {from, scopes[scope], .may_fan_out = true};

    LIST_EACH (source, from->joined)
        if (source_at < PLAN_MAX_SOURCES &&
            scopes_include(self, scopes[scope], scopes[scope_of(self, source)]))
            request.usable |= (uint64_t)1 << source_at;
    return ties_find(self, &request);
}

static void cut(live_planner *self, const plan_driver *from, cut_delta *delta)
{
    size_t scope = scope_of(self, from->source);
    live_lead lead = scope == delta->target->scope ? (live_lead){0} : find_lead(self, from, scope);

    delta->lead = (plan_driver){from->source, NULL, lead.sources, lead.equalities};
    delta->rest = (plan_driver){.source = from->source, .exists = from->exists};
    LIST_EACH (source, from->joined)
        if (!LIST_HAS(lead.sources, source)) LIST_PUSH(self->memory, delta->rest.joined, source);
    LIST_EACH (conjunct, from->conjuncts)
        if (!LIST_HAS(lead.equalities, conjunct))
            LIST_PUSH(self->memory, delta->rest.conjuncts, conjunct);
    delta->made =
        (plan_live_delta){from->source, .led = lead.sources,
                          .route = deltas_route(self, scope, delta->target->scope, lead.ties)};
}

/* An index on the joining columns will do. One with the constants too would only copy it. */
static void want_indexes(const live_planner *self, join_request request)
{
    request.flagged = request.repeated = true;
    join_want_indexes(self->memory, &request, OWNER);
}

static void cut_branch(live_planner *self, plan_live_relation *target, const plan_branch *branch,
                       cut_deltas *deltas)
{
    arena *memory = self->memory;
    plan_drivers drivers = maintenance_drivers(memory, branch);
    tree_parts computed = tree_parts_in(memory, maintenance_computed(memory, branch));

    plan_note_ranks(&computed.exprs);
    LIST_EACH (from, drivers) {
        cut_delta delta = {.target = target, .branch = branch};

        cut(self, &from, &delta);
        want_indexes(self, maintenance_request(memory, &delta.lead));
        want_indexes(self, maintenance_request(memory, &delta.rest));
        LIST_PUSH(memory, *deltas, delta);
    }
    LIST_EACH (expr, computed.exprs)
        if (expr->kind == SQL_EXISTS) want_indexes(self, join_request_for(memory, expr->query));
}

static void number_indexes(live_planner *self)
{
    LIST_EACH (one, self->plan->relations)
        LIST_EACH (index, one->relation->indexes) {
            index->is_private = one_at >= self->plan->read_count || index->added_for == OWNER;
            if (index->is_private) index->id = PLAN_PRIVATE_INDEX + self->plan->index_count++;
        }
}

/* `earlier` has the sources of the branch whose deltas have been planned. */
static void plan_delta_of(live_planner *self, cut_delta *delta, sql_sources *earlier)
{
    join_request lead = maintenance_request(self->memory, &delta->lead);
    plan_delta *rest = maintenance_plain_delta(&self->planner, delta->target->relation,
                                               delta->branch, delta->rest);

    rest->unchanged = *earlier;
    if (!rest->exists) LIST_PUSH(self->memory, *earlier, rest->changed);
    /* It takes the changed row's first visit to an instance for the only one. */
    if (delta->lead.joined.count) rest->shortcut = NULL;
    delta->made.read = tree_columns_read(self->memory, &rest->computed, rest->changed);
    delta->made.lead = join_plan(&self->planner, &lead).root;
    delta->made.rest = rest;
    LIST_PUSH(self->memory, delta->target->deltas, delta->made);
}

/* From nothing, a branch is a query like any other, which starts where its variables lead. */
static plan_delta *plan_fill_of(const live_planner *self, const plan_relation *relation,
                                const plan_branch *branch)
{
    plan_delta *fill = maintenance_plain_delta(&self->planner, relation, branch, (plan_driver){0});
    join_request request = {.conjuncts = branch->conjuncts, .uses = fill->computed};

    LIST_EACH (source, branch->sources)
        LIST_PUSH(self->memory, request.items, (plan_item){.source = source});
    fill->join = join_plan(&self->planner, &request).root;
    return fill;
}

static void follow_candidates(live_planner *self, plan_live_relation *first)
{
    sql_source *candidates =
        plan_source_of(self->memory, first->relation->ranking->order->relation, "candidate");
    const plan_route *route =
        deltas_route(self, scope_of(self, candidates), first->scope, (plan_ties){0});

    LIST_PUSH(self->memory, first->deltas, (plan_live_delta){candidates, .route = route});
}

void deltas_plan(live_planner *self)
{
    cut_deltas deltas = {0};
    sql_sources earlier = {0};

    LIST_EACH (target, self->plan->relations)
        LIST_EACH (branch, target->relation->branches) cut_branch(self, target, branch, &deltas);
    number_indexes(self);
    LIST_EACH (delta, deltas) {
        if (delta_at && deltas.items[delta_at - 1].branch != delta.branch)
            earlier = (sql_sources){0};
        plan_delta_of(self, &delta, &earlier);
    }
    LIST_EACH (target, self->plan->relations) {
        if (target->relation->ranking) follow_candidates(self, target);
        LIST_EACH (branch, target->relation->branches)
            LIST_PUSH(self->memory, target->fills, plan_fill_of(self, target->relation, branch));
    }
}
