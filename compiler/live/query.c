/* A live query as a whole: its relations, and its copies of those of the database. */
#include "compiler/live/live.h"

#include "compiler/views/view.h"

static void add_relation(live_planner *self, plan_relation *relation)
{
    LIST_PUSH(self->memory, self->plan->relations,
              ARENA_MAKE(self->memory, plan_live_relation, .relation = relation));
}

/* ---- The database's relations ---- */

/* It has the same rows, but says nothing of how they come about. Nobody here has deltas. */
static plan_relation *copy_relation(const live_planner *self, const plan_relation *original)
{
    plan_relation *copy = ARENA_MAKE(
        self->memory, plan_relation, .name = original->name, .id = original->id,
        .kind = original->kind == RELATION_COMMUTING ? RELATION_GROUPS : original->kind,
        .columns = original->columns, .shown_count = original->shown_count,
        .table = original->table, .layout = original->layout, .singleton = original->singleton);

    LIST_EACH (index, original->indexes) {
        if (index_at && plan_forbids(self->planner.veto, index->id)) continue;
        plan_index *own = arena_copy(self->memory, index, sizeof *index);

        own->relation = copy;
        LIST_PUSH(self->memory, copy->indexes, own);
    }
    return copy;
}

/* The rewriter makes a new source for each use of a relation, so these can be changed. */
static void read_copies(live_planner *self, const sql_sources *sources, const catalog_view *own)
{
    LIST_EACH (source, *sources) {
        if (!source->relation || source->relation->view == own) continue;
        plan_relation **copy = &self->copies[source->relation->id];

        if (!*copy) add_relation(self, *copy = copy_relation(self, source->relation));
        source->relation = *copy;
    }
    self->plan->read_count = self->plan->relations.count;
}

/* ---- The query's own ---- */

static void read_copies_in(live_planner *self, const plan_relation *relation)
{
    LIST_EACH (branch, relation->branches) {
        tree_parts parts = tree_parts_in(self->memory, maintenance_computed(self->memory, branch));

        read_copies(self, &branch->sources, relation->view);
        read_copies(self, &parts.sources, relation->view);
    }
}

/* Gives the relations, the result last; or none, and the reason. */
static plan_relations store_query(live_planner *self, const sql_query *query,
                                  const catalog_view *own)
{
    plan_relations *all = &self->schema->relations;
    size_t first = all->capacity = all->count;

    if (!self->plan->rerun_reason)
        self->plan->rerun_reason = plan_live_view(self->memory, self->schema, own, query);
    if (self->plan->rerun_reason) all->count = first;
    return (plan_relations){all->items + first, all->count - first, 0};
}

static void add_own(live_planner *self, const plan_relations *own)
{
    LIST_EACH (relation, *own) read_copies_in(self, relation);
    LIST_EACH (relation, *own) {
        relation->id = self->schema->id_limit++;
        add_relation(self, relation);
    }
}

const plan_live *live_plan(const planner *base, const live_query *wanted)
{
    arena *memory = base->memory;
    plan_schema *schema = arena_copy(memory, base->schema, sizeof *schema);
    plan_live *plan =
        ARENA_MAKE(memory, plan_live, schema, wanted->variables, wanted->parameter_count,
                   wanted->query->columns, .rerun_reason = wanted->rerun_reason);
    live_planner self = {memory, *base, schema, plan,
                         ARENA_ARRAY(memory, plan_relation *, schema->id_limit)};
    const catalog_view *own = ARENA_MAKE(memory, catalog_view, .query = *wanted->text);
    rewriter rewrite = planner_rewriter(base);
    const sql_query *normal = rewrite_query(&rewrite, wanted->query);
    tree_parts parts = tree_parts_of(memory, normal);

    read_copies(&self, &parts.sources, own);
    self.planner.veto = NULL; /* the copies lack those indexes */
    plan->query = planner_query(&self.planner, normal, 0);

    plan_relations stored = store_query(&self, wanted->query, own);
    add_own(&self, &stored);
    if (plan->rerun_reason)
        add_relation(&self, ARENA_MAKE(memory, plan_relation, .name = "result"));
    else
        narrow_relations(&self);
    scopes_assign(&self);
    if (plan->rerun_reason)
        rerun_plan(&self, normal);
    else
        deltas_plan(&self);
    return plan;
}
