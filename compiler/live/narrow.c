/*
 * A view stores a subquery for every outer row. A live query wants only a few of those:
 *
 *     select (select sum(amount) from line where order_id = o.id) from orders o where customer = $1
 *
 * If every reader of a private relation ties it to variables in the same way, its branches get
 * those ties too, with a copy of each source on the way. Each copy is joined by a unique key, so no
 * row is counted twice. Readers are narrowed first, and so pass their ties on.
 */
#include "compiler/live/live.h"

#include <string.h>

typedef struct narrowing {
    sql_source *reader;
    live_lead lead;
} narrowing;

/* The branches that compute a relation's columns. First rows have those of their candidates. */
static const plan_branches *branches_of(const plan_relation *relation)
{
    return relation->ranking ? &relation->ranking->order->relation->branches : &relation->branches;
}

static bool can_be_tested(const plan_relation *relation, size_t column)
{
    LIST_EACH (branch, *branches_of(relation)) {
        const sql_expr *value = branch->values.items[column];

        if (value->kind != SQL_CONSTANT &&
            (value->kind != SQL_COLUMN || value->source == branch->elements))
            return false;
    }
    return true;
}

/* The columns by which the relation's rows fall into parts that do not depend on each other. */
static const bool *parting_columns(arena *memory, const plan_relation *relation)
{
    const plan_ranking *ranking = relation->ranking;
    const plan_index *index = ranking ? ranking->order : relation->indexes.items[0];
    bool *parting = ARENA_ARRAY(memory, bool, relation->columns.count);

    if (relation->kind == RELATION_ROWS && !ranking) memset(parting, true, relation->columns.count);
    LIST_EACH (part, index->parts)
        if (!ranking || part_at < ranking->partition_parts) parting[part.column] = true;
    for (size_t i = 0; i < relation->columns.count; i++)
        parting[i] = parting[i] && can_be_tested(relation, i);
    return parting;
}

static narrowing narrowing_by(const live_planner *self, const plan_driver *use)
{
    lead_request request = {use, .columns = parting_columns(self->memory, use->source->relation)};

    LIST_EACH (source, use->joined)
        if (source_at < PLAN_MAX_SOURCES && !live_is_private(self, source->relation))
            request.usable |= (uint64_t)1 << source_at;
    return (narrowing){use->source, ties_find(self, &request)};
}

/* ---- Comparing and applying ---- */

static sql_expr *condition_of(arena *memory, const plan_tie *tie)
{
    if (tie->given.count == 1)
        return tree_compare(memory, tie->value, SQL_EQUAL, tie->given.items[0]);
    sql_expr *list = ARENA_MAKE(memory, sql_expr, .kind = SQL_IN_LIST,
                                .type = PLAIN_TYPE(TYPE_BOOLEAN), .nullable = true);

    LIST_PUSH(memory, list->args, tie->value);
    tree_append(memory, &list->args, &tie->given);
    return list;
}

/* Its conditions, on `values` in place of the reader's columns and `copies` of its sources. */
static sql_exprs conditions_on(const live_planner *self, const narrowing *narrow, sql_expr **values,
                               const sql_sources *copies)
{
    arena *memory = self->memory;
    rewriter rewrite = {.memory = memory, .schema = self->schema, .found = self->planner.found};
    sql_exprs conditions = {0};

    rewrite_bind(&rewrite, narrow->reader, values);
    LIST_EACH (source, narrow->lead.sources)
        rewrite_bind(&rewrite, source,
                     tree_select_all(memory, copies->items[source_at])->outputs.items);
    tree_append(memory, &conditions, &narrow->lead.equalities);
    LIST_EACH (tie, narrow->lead.ties) LIST_PUSH(memory, conditions, condition_of(memory, &tie));
    return rewrite_exprs(&rewrite, conditions);
}

static bool are_same(const live_planner *self, const narrowing *a, const narrowing *b)
{
    sql_expr **columns = tree_select_all(self->memory, a->reader)->outputs.items;

    if (a->lead.sources.count != b->lead.sources.count) return false;
    LIST_EACH (source, a->lead.sources)
        if (source->relation != b->lead.sources.items[source_at]->relation) return false;
    sql_exprs first = conditions_on(self, a, columns, &a->lead.sources);
    sql_exprs second = conditions_on(self, b, columns, &a->lead.sources);

    if (first.count != second.count) return false;
    LIST_EACH (condition, first)
        if (!sql_expr_equal(condition, second.items[condition_at])) return false;
    return true;
}

static void apply(const live_planner *self, const narrowing *narrow, plan_branch *branch)
{
    sql_sources copies = {0};

    LIST_EACH (source, narrow->lead.sources)
        LIST_PUSH(self->memory, copies,
                  plan_source_of(self->memory, source->relation, source->alias));
    sql_exprs conditions = conditions_on(self, narrow, branch->values.items, &copies);

    LIST_EACH (copy, copies) LIST_PUSH(self->memory, branch->sources, copy);
    tree_append(self->memory, &branch->conjuncts, &conditions);
}

static void narrow_by_all(const live_planner *self, const plan_relation *relation,
                          const plan_drivers *uses)
{
    narrowing first = narrowing_by(self, &uses->items[0]);

    if (!first.lead.ties.count) return;
    LIST_EACH (use, *uses) {
        narrowing other = narrowing_by(self, &use);

        if (!are_same(self, &first, &other)) return;
    }
    /* A subquery's sources are joined with those around it. */
    LIST_EACH (branch, *branches_of(relation)) {
        plan_drivers drivers = maintenance_drivers(self->memory, branch);

        LIST_EACH (from, drivers)
            if (from.joined.count + first.lead.sources.count > PLAN_MAX_SOURCES) return;
    }
    LIST_EACH (branch, *branches_of(relation)) apply(self, &first, branch);
}

void narrow_relations(live_planner *self)
{
    plan_live *plan = self->plan;
    plan_drivers *uses = ARENA_ARRAY(self->memory, plan_drivers, plan->relations.count);
    bool *is_read = ARENA_ARRAY(self->memory, bool, plan->relations.count);
    size_t kept = plan->read_count;

    is_read[plan->relations.count - 1] = true;
    for (size_t place = plan->relations.count; place-- > plan->read_count;) {
        const plan_relation *relation = plan->relations.items[place]->relation;

        if (!is_read[place]) continue;
        if (uses[place].count) narrow_by_all(self, relation, &uses[place]);
        if (relation->ranking)
            is_read[plan_live_place(plan, relation->ranking->order->relation)] = true;
        LIST_EACH (branch, relation->branches) {
            plan_drivers drivers = maintenance_drivers(self->memory, branch);

            LIST_EACH (use, drivers) {
                size_t input = plan_live_place(plan, use.source->relation);

                is_read[input] = true;
                LIST_PUSH(self->memory, uses[input], use);
            }
        }
    }
    for (size_t place = kept; place < plan->relations.count; place++)
        if (is_read[place]) plan->relations.items[kept++] = plan->relations.items[place];
    plan->relations.count = kept;
}
