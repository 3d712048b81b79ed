/* A grouped select, as a relation of counts and sums, with helpers for the other aggregates. */
#include "compiler/views/view.h"

#include "compiler/functions/typing.h"

plan_relation *view_add_groups(view_planner *self, const sql_columns *keys)
{
    plan_relation *relation = view_add_relation(self, RELATION_GROUPS);
    plan_key_parts parts = {0};

    relation->singleton = !keys->count;
    relation->shown_count = keys->count;
    LIST_EACH (key, *keys) view_add_column(self, relation, key.name, key.type, key.nullable);
    if (relation->singleton)
        view_add_column(self, relation, "only", PLAIN_TYPE(TYPE_BOOLEAN), false);
    for (size_t i = 0; i < relation->columns.count; i++)
        LIST_PUSH(self->memory, parts, (plan_key_part){i, false});
    plan_add_index(self->memory, relation, arena_format(self->memory, "%s_groups", relation->name),
                   parts, true);
    view_add_column(self, relation, "rows", PLAIN_TYPE(TYPE_BIGINT), false);
    return relation;
}

/*
 * The helper that has a group for each distinct value of `argument` in each group. Equal values can
 * be written differently, as 1.0 and 1.00 are. If one is to be shown, the helper also groups by
 * their texts, so that it has only the forms that some row has.
 */
typedef struct value_helper {
    sql_expr *argument;
    sql_exprs spelled; /* those whose texts it groups by */
    plan_relation *relation;
    plan_branch *branch; /* by which it feeds the groups */
} value_helper;

typedef struct group_planner {
    view_planner *view;
    const sql_query *query;
    sql_columns keys;
    LIST(value_helper) helpers;
    const plan_collection **collections; /* for each aggregate that is ordered */
    plan_relation *relation;
    sql_exprs values; /* what each row of the query adds to each column */
    sql_source *source;
} group_planner;

static bool needs_helper(const sql_aggregate *aggregate)
{
    return (aggregate->distinct && !sql_aggregate_collects(aggregate->kind)) ||
           sql_aggregate_is_extreme(aggregate->kind);
}

static bool has_spellings(data_type type)
{
    type = type_element(type);
    for (size_t i = 0; type.fields && i < type.fields->list.count; i++)
        if (has_spellings(type.fields->list.items[i].type)) return true;
    return (type.kind == TYPE_NUMERIC && !type.precision) || type.kind == TYPE_CITEXT ||
           type.kind == TYPE_INTERVAL || type.kind == TYPE_JSONB;
}

static sql_exprs spelled_among(arena *memory, sql_expr *const *values, size_t count)
{
    sql_exprs spelled = {0};

    for (size_t i = 0; i < count; i++)
        if (has_spellings(values[i]->type) && !sql_exact_behind(values[i]))
            LIST_PUSH(memory, spelled, values[i]);
    return spelled;
}

static sql_exprs spelled_keys(const group_planner *self)
{
    return spelled_among(self->view->memory, self->query->keys.items, self->query->keys.count);
}

static sql_exprs spelled_argument(const group_planner *self, const sql_aggregate *aggregate)
{
    return spelled_among(self->view->memory, &aggregate->argument,
                         sql_aggregate_is_extreme(aggregate->kind));
}

/* Two lists for one argument are the same if they are equally long. */
static value_helper *find_helper(group_planner *self, const sql_expr *argument, sql_exprs spelled)
{
    LIST_EACH (helper, self->helpers)
        if (sql_expr_equal(helper.argument, argument) && helper.spelled.count == spelled.count)
            return &self->helpers.items[helper_at];
    return NULL;
}

static sql_exprs key_values(group_planner *self)
{
    sql_exprs values = {0};

    tree_append(self->view->memory, &values, &self->query->keys);
    if (!values.count)
        LIST_PUSH(self->view->memory, values, sql_boolean(self->view->memory, false));
    return values;
}

static void add_helper(group_planner *self, sql_expr *argument, sql_exprs spelled)
{
    if (find_helper(self, argument, spelled)) return;
    arena *memory = self->view->memory;
    sql_exprs values = key_values(self), conjuncts = tree_conjuncts(memory, self->query->where);
    sql_columns keys = {0};
    sql_query present = *self->query;
    plan_branches branches = {0};

    LIST_EACH (key, self->keys) LIST_PUSH(memory, keys, key);
    if (!keys.count) LIST_PUSH(memory, keys, (sql_column){"only", values.items[0]->type, false});
    size_t group_parts = keys.count;

    LIST_PUSH(memory, keys, (sql_column){"value", argument->type, false});
    LIST_PUSH(memory, values, argument);
    LIST_EACH (value, spelled) {
        LIST_PUSH(memory, keys, (sql_column){"spelling", PLAIN_TYPE(TYPE_TEXT), value->nullable});
        LIST_PUSH(memory, values,
                  typing_node(memory, SQL_CAST, PLAIN_TYPE(TYPE_TEXT), value->at, &value, 1));
    }
    LIST_PUSH(memory, values, sql_boolean(memory, true));
    if (argument->nullable) LIST_PUSH(memory, conjuncts, tree_is_not_null(memory, argument));
    present.where = tree_all(memory, &conjuncts);
    view_add_branches(self->view, &branches, &present, &values);

    value_helper helper = {argument, spelled, view_add_groups(self->view, &keys),
                           ARENA_NEW(memory, plan_branch)};
    helper.relation->branches = branches;
    sql_source *source = plan_source_of(memory, helper.relation, "distinct");
    LIST_PUSH(memory, helper.branch->sources, source);
    for (size_t i = 0; i < group_parts; i++)
        LIST_PUSH(memory, helper.branch->values, sql_column_of(memory, source, i));
    LIST_PUSH(memory, self->helpers, helper);
}

/* The helper that has a row for each value of an ordered aggregate. */
static const plan_collection *add_collection(group_planner *self, const sql_aggregate *aggregate)
{
    arena *memory = self->view->memory;
    sql_exprs keys = key_values(self), conjuncts = tree_conjuncts(memory, self->query->where);
    plan_collection *made = ARENA_MAKE(memory, plan_collection, .separator_column = PLAN_NONE);

    if (aggregate->kind == AGGREGATE_ARRAY)
        tree_add_conjuncts(memory, &conjuncts, aggregate->filter);
    else if (aggregate->argument->nullable)
        LIST_PUSH(memory, conjuncts, tree_is_not_null(memory, aggregate->argument));
    ordered_rows values = {
        .rows = tree_select(memory, self->query->from, tree_all(memory, &conjuncts))};

    values.rows->at = self->query->at;
    LIST_EACH (key, keys) {
        tree_output(memory, values.rows, self->keys.count ? self->keys.items[key_at].name : "only",
                    key);
        LIST_PUSH(memory, values.parts, (plan_key_part){key_at, false});
    }
    LIST_EACH (key, aggregate->order) order_add_key(memory, &values, key);
    made->value_column = order_add_output(memory, &values, aggregate->argument);
    if (aggregate->kind == AGGREGATE_STRING)
        made->separator_column = order_add_output(memory, &values, aggregate->separator);
    made->distinct_parts = aggregate->distinct ? values.parts.count : 0;
    made->order =
        order_add_index(memory, view_store_rows(self->view, values.rows)->from->source->relation,
                        &values.parts, aggregate->distinct ? values.parts.count : keys.count);
    return made;
}

/* The branch by which every change to such a helper has its group written again. */
static plan_branch *watch_collection(const group_planner *self, const plan_collection *collection)
{
    arena *memory = self->view->memory;
    sql_source *source = plan_source_of(memory, collection->order->relation, "collected");
    plan_branch *branch =
        ARENA_MAKE(memory, plan_branch, .watched = tree_select_all(memory, source)->outputs);

    LIST_PUSH(memory, branch->sources, source);
    for (size_t i = 0; i < self->relation->indexes.items[0]->parts.count; i++)
        LIST_PUSH(memory, branch->values, branch->watched.items[i]);
    return branch;
}

/* The column to which `values` adds `argument`, as a count or as a sum. Aggregates share them. */
static size_t total_of(group_planner *self, sql_exprs *values, sql_expr *argument, bool sum)
{
    plan_relation *relation = self->relation;
    size_t first = relation->indexes.items[0]->parts.count;

    if (!sum && values == &self->values && (!argument || !argument->nullable)) return first;
    for (size_t i = first; i < values->count; i++)
        if (sql_expr_equal(values->items[i], argument) &&
            sum == (relation->columns.items[i].type.kind == TYPE_ACCUMULATOR))
            return i;
    while (values->count < relation->columns.count) LIST_PUSH(self->view->memory, *values, NULL);
    LIST_PUSH(self->view->memory, *values, argument);
    return view_add_column(self->view, relation, sum ? "sum" : "count",
                           sum ? sql_accumulator_type(argument->type) : PLAIN_TYPE(TYPE_BIGINT),
                           false);
}

static sql_expr *stored(group_planner *self, size_t column)
{
    self->source->columns = self->relation->columns;
    return sql_column_of(self->view->memory, self->source, column);
}

/* Adds the aggregate's columns, and returns how to read it from them. */
static sql_expr *add_aggregate(group_planner *self, const sql_aggregate *aggregate)
{
    arena *memory = self->view->memory;
    const value_helper *helper =
        needs_helper(aggregate)
            ? find_helper(self, aggregate->argument, spelled_argument(self, aggregate))
            : NULL;
    sql_exprs *values = helper ? &helper->branch->values : &self->values;
    sql_expr *argument = helper ? sql_column_of(memory, helper->branch->sources.items[0],
                                                self->relation->indexes.items[0]->parts.count)
                                : aggregate->argument;

    if (helper && sql_aggregate_is_extreme(aggregate->kind)) {
        bool greatest = aggregate->kind == AGGREGATE_MAX;
        size_t column = view_add_column(self->view, self->relation, greatest ? "max" : "min",
                                        argument->type, true);
        LIST_PUSH(memory, self->relation->extremes,
                  (plan_extreme){column, helper->relation, greatest, NULL});
        return stored(self, column);
    }
    sql_expr *count = stored(self, total_of(self, values, argument, false));
    if (aggregate->kind == AGGREGATE_COUNT) return count;
    return sql_finish_sum(memory, aggregate, stored(self, total_of(self, values, argument, true)),
                          count);
}

static sql_expr *add_ordered(group_planner *self, const sql_aggregate *aggregate,
                             const plan_collection *collection)
{
    size_t column = view_add_column(self->view, self->relation, "values", aggregate->type, true);

    LIST_PUSH(self->view->memory, self->relation->extremes,
              (plan_extreme){column, collection->order->relation, false, collection});
    return stored(self, column);
}

/* The name that the view gives a key, which its errors then use. */
static const char *key_name(const sql_query *query, size_t key)
{
    LIST_EACH (output, query->outputs)
        if (tree_is_column(output, query->group) && output->column == key)
            return query->columns.items[output_at].name;
    return query->group->columns.items[key].name;
}

sql_query *view_store_groups(view_planner *view, const sql_query *query)
{
    arena *memory = view->memory;
    group_planner self = {.view = view, .query = query};
    sql_expr **columns = ARENA_ARRAY(memory, sql_expr *, query->group->columns.count);

    LIST_EACH (key, query->keys)
        LIST_PUSH(memory, self.keys,
                  (sql_column){key_name(query, key_at), key->type, key->nullable});
    /* The unit relation, if a branch needs it, must come before this one. */
    view_add_branches(view, &(plan_branches){0}, query, &(sql_exprs){0});
    self.collections = ARENA_ARRAY(memory, const plan_collection *, query->aggregates.count);
    LIST_EACH (aggregate, query->aggregates) {
        if (sql_aggregate_collects(aggregate.kind))
            self.collections[aggregate_at] = add_collection(&self, &aggregate);
        else if (needs_helper(&aggregate))
            add_helper(&self, aggregate.argument, spelled_argument(&self, &aggregate));
    }
    sql_exprs spelled = spelled_keys(&self);

    LIST_EACH (key, spelled) add_helper(&self, key, spelled);
    self.relation = view_add_groups(view, &self.keys);
    /* Such a key is written again as an extreme is, with a value that equals the one it has. */
    LIST_EACH (key, query->keys)
        if (LIST_HAS(spelled, key))
            LIST_PUSH(
                memory, self.relation->extremes,
                (plan_extreme){key_at, find_helper(&self, key, spelled)->relation, false, NULL});
    self.source = plan_source_of(memory, self.relation, NULL);
    self.values = key_values(&self);
    LIST_PUSH(memory, self.values, sql_boolean(memory, true));

    for (size_t i = 0; i < self.keys.count; i++) columns[i] = stored(&self, i);
    LIST_EACH (aggregate, query->aggregates)
        columns[self.keys.count + aggregate_at] =
            sql_aggregate_collects(aggregate.kind)
                ? add_ordered(&self, &aggregate, self.collections[aggregate_at])
                : add_aggregate(&self, &aggregate);
    view_add_branches(view, &self.relation->branches, query, &self.values);
    LIST_EACH (helper, self.helpers) LIST_PUSH(memory, self.relation->branches, helper.branch);
    LIST_EACH (extreme, self.relation->extremes)
        if (extreme.collection)
            LIST_PUSH(memory, self.relation->branches, watch_collection(&self, extreme.collection));
    LIST_EACH (branch, self.relation->branches)
        while (branch->values.count < self.relation->columns.count)
            LIST_PUSH(memory, branch->values, NULL);

    self.relation->totals = tree_select(memory, tree_from(memory, self.source), NULL);
    LIST_EACH (column, query->group->columns)
        tree_output(memory, self.relation->totals, column.name, columns[column_at]);
    rewrite_bind(&view->rewrite, query->group, columns);
    sql_query *reading = tree_select(memory, tree_from(memory, self.source),
                                     rewrite_expr(&view->rewrite, query->having));
    LIST_EACH (output, query->outputs)
        tree_output(memory, reading, query->columns.items[output_at].name,
                    rewrite_expr(&view->rewrite, output));
    return reading;
}
