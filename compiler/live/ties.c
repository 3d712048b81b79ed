/*
 * Which variables a changed row must agree with to matter. The search goes outward from that row,
 * along equalities of columns, and first only to sources of which it meets at most one row.
 */
#include "compiler/live/live.h"

#include <assert.h>

typedef struct tie_search {
    const live_planner *planner;
    arena *memory;
    const lead_request *request;
    const sql_sources *sources;
    plan_ties all;
    sql_exprs equalities;
    uint64_t reached, needed;
    uint64_t paths[PLAN_MAX_SOURCES]; /* for each that is reached, those on the way to it */
    plan_ties taken;
    bool has_selective, has_list;
} tie_search;

/* Whether equal values have equal keys, once the second is cast to the first's type. */
static bool can_be_key(data_type key, data_type value)
{
    return plan_key_holds(key, value) || (type_is_integer(key) && type_is_integer(value)) ||
           (key.kind == TYPE_DECIMAL && (value.kind == TYPE_DECIMAL || type_is_integer(value)));
}

static size_t place_of(const tie_search *self, const sql_source *source)
{
    LIST_EACH (joined, *self->sources)
        if (joined == source) return joined_at;
    return PLAN_NONE;
}

/* ---- What the conjuncts say ---- */

static bool reads_other_variables(const tie_search *self, sql_exprs exprs, const bool *known)
{
    bool *read = ARENA_ARRAY(self->memory, bool, self->planner->plan->variables.count);

    scopes_mark(self->planner, exprs, read);
    for (size_t i = 0; i < self->planner->plan->variables.count; i++)
        if (read[i] && !(known && known[i])) return true;
    return false;
}

static void add_tie(tie_search *self, sql_expr *value, sql_exprs given)
{
    uint64_t read = tree_sources_read(value, self->sources);

    if (!read || read & (read - 1) || tree_has_subquery(value)) return;
    sql_source *source = self->sources->items[__builtin_ctzll(read)];

    if (!tree_reads_only(self->memory, source, value) ||
        reads_other_variables(self, (sql_exprs){&value, 1, 1}, self->request->known) ||
        !reads_other_variables(self, given, self->request->known))
        return;
    LIST_EACH (one, given)
        if (!tree_is_given(self->memory, one) || !can_be_key(value->type, one->type)) return;
    LIST_EACH (tie, self->all)
        if (tie.given.items == given.items && sql_expr_equal(tie.value, value)) return;
    LIST_PUSH(self->memory, self->all, (plan_tie){source, value, given});
}

static bool joins_columns(const tie_search *self, const sql_expr *equality)
{
    LIST_EACH (side, equality->args)
        if (side->kind != SQL_COLUMN || place_of(self, side->source) == PLAN_NONE) return false;
    return equality->args.items[0]->source != equality->args.items[1]->source;
}

static void read_conjunct(tie_search *self, sql_expr *conjunct)
{
    sql_expr **args = conjunct->args.items;

    if (conjunct->kind == SQL_IN_LIST)
        add_tie(self, args[0], (sql_exprs){args + 1, conjunct->args.count - 1, 0});
    if (!tree_is_equality(conjunct)) return;
    if (joins_columns(self, conjunct)) LIST_PUSH(self->memory, self->equalities, conjunct);
    add_tie(self, args[0], (sql_exprs){args + 1, 1, 0});
    add_tie(self, args[1], (sql_exprs){args, 1, 0});
}

/* A column that equals a tied one is tied too. The list grows as this walks it. */
static void derive_ties(tie_search *self)
{
    LIST_EACH (tie, self->all)
        LIST_EACH (equality, self->equalities)
            LIST_EACH (side, equality->args) {
                sql_expr *other = equality->args.items[1 - side_at];

                if (tree_is_column(tie.value, side->source) && tie.value->column == side->column &&
                    can_be_key(other->type, side->type))
                    add_tie(self, other, tie.given);
            }
}

/* ---- Going outward ---- */

static bool may_start_from(const tie_search *self, const sql_expr *value)
{
    const lead_request *request = self->request;

    if (!request->columns || !tree_reads(value, request->from->source)) return true;
    return value->kind == SQL_COLUMN && request->columns[value->column];
}

static bool leads_an_index(const plan_tie *tie)
{
    LIST_EACH (index, tie->source->relation->indexes)
        if (tree_is_column(tie->value, tie->source) &&
            index->parts.items[0].column == tie->value->column)
            return true;
    return false;
}

/* An instance enters a route once for each value of a list, so a route has one list at most. */
static void reach(tie_search *self, size_t place, uint64_t path)
{
    assert(place < PLAN_MAX_SOURCES);
    self->reached |= (uint64_t)1 << place;
    self->paths[place] = path | (uint64_t)1 << place;
    LIST_EACH (tie, self->all) {
        if (tie.source != self->sources->items[place] || !may_start_from(self, tie.value)) continue;
        bool is_new = !(tie.given.count > 1 && self->has_list);

        self->has_selective |= is_new && leads_an_index(&tie);
        LIST_EACH (taken, self->taken) is_new &= taken.given.items != tie.given.items;
        if (!is_new) continue;
        LIST_PUSH(self->memory, self->taken, tie);
        self->has_list |= tie.given.count > 1;
        self->needed |= self->paths[place];
    }
}

/* Marks the source's columns that equal one that is reached, and gives the way to those. */
static uint64_t path_to(const tie_search *self, const sql_source *source, bool *equated)
{
    uint64_t path = 0;

    LIST_EACH (equality, self->equalities)
        LIST_EACH (side, equality->args) {
            const sql_expr *other = equality->args.items[1 - side_at];
            size_t from = place_of(self, other->source);

            if (side->source != source || !(self->reached >> from & 1) ||
                !may_start_from(self, other))
                continue;
            equated[side->column] = true;
            path |= self->paths[from];
        }
    return path;
}

static bool has_unique_key(const plan_relation *relation, const bool *equated)
{
    LIST_EACH (index, relation->indexes) {
        bool is_given = index->unique && (relation->table || !index_at);

        LIST_EACH (part, index->parts) is_given &= equated[part.column];
        if (is_given) return true;
    }
    return false;
}

static bool reach_another(tie_search *self, bool fans_out)
{
    LIST_EACH (source, *self->sources) {
        if ((self->reached | ~self->request->usable) >> source_at & 1) continue;
        bool *equated = ARENA_ARRAY(self->memory, bool, source->columns.count);
        uint64_t path = path_to(self, source, equated);

        if (!path || !(fans_out || has_unique_key(source->relation, equated))) continue;
        reach(self, source_at, path);
        return true;
    }
    return false;
}

static live_lead lead_of(const tie_search *self)
{
    live_lead lead = {.ties = self->taken};

    LIST_EACH (source, *self->sources)
        if (self->needed >> source_at & 1 && source != self->request->from->source)
            LIST_PUSH(self->memory, lead.sources, source);
    LIST_EACH (equality, self->equalities)
        if (!(tree_sources_read(equality, self->sources) & ~self->needed) &&
            may_start_from(self, equality->args.items[0]) &&
            may_start_from(self, equality->args.items[1]))
            LIST_PUSH(self->memory, lead.equalities, equality);
    return lead;
}

live_lead ties_find(const live_planner *self, const lead_request *request)
{
    tie_search search = {self, self->memory, request, .sources = &request->from->joined};

    if (search.sources->count > PLAN_MAX_SOURCES) return (live_lead){0};
    LIST_EACH (conjunct, request->from->conjuncts) read_conjunct(&search, conjunct);
    derive_ties(&search);
    reach(&search, place_of(&search, request->from->source), 0);
    while (reach_another(&search, false) ||
           (request->may_fan_out && !search.has_selective && reach_another(&search, true)))
        continue;
    return lead_of(&search);
}
