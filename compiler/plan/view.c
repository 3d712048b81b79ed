/*
 * Views to stores. There are two kinds of store, rows and groups, each fed by branches, and every
 * shape of view is made of them:
 *
 * 1. `union all` has the branches of both sides.
 * 2. A left join has two: the inner join, and the left rows for which no match exists.
 * 3. What follows grouping (`having`, `avg`, expressions) is computed when the groups are read.
 * 4. `min`, `max` and distinct aggregates read a helper that has a group for each distinct value.
 * 5. A subquery that cannot be merged gets a helper store of its own.
 * 6. A subquery in an expression is a flagged lookup: whether a row exists, or one row's value.
 */
#include "compiler/plan/identity.h"
#include "compiler/plan/rewrite.h"

enum { MAX_OUTER_JOINS = 6, MAX_OPERATIONS = 20000, MAX_STORED_COLUMNS = 4000 };

static const data_type BIGINT = {.kind = TYPE_BIGINT};

typedef struct view_planner {
    rewriter rewrite;
    arena *memory;
    plan_schema *schema;
    const catalog_view *view;
    size_t source_count, operation_count; /* of the query being stored */
    bool is_read;                         /* by another view, so that its groups cannot commute */
    bool refused;
} view_planner;

static void refuse(view_planner *self, sql_place at, const char *reason)
{
    if (self->refused) return;
    self->refused = true;
    diagnose_sql(self->rewrite.found, at.text ? at.text : &self->view->query,
                 at.text ? at.offset : 0, "0A000", "%s \"%s\" cannot be maintained: %s",
                 self->view->assertion ? "assertion" : "view", self->view->name.text, reason);
}

static plan_store *add_store(view_planner *self, plan_store_kind kind)
{
    plan_store *store = plan_add_store(self->memory, self->schema, self->view->name.text, kind);

    store->view = self->view;
    return store;
}

static size_t add_column(view_planner *self, plan_store *store, const char *name, data_type type,
                         bool nullable)
{
    LIST_PUSH(self->memory, store->columns, (sql_column){name, type, nullable});
    return store->columns.count - 1;
}

/* Keys the groups by `keys`, and gives them their row count. Without keys there is one group. */
static plan_store *add_groups(view_planner *self, const sql_columns *keys)
{
    plan_store *store = add_store(self, STORE_GROUPS);
    plan_key_parts parts = {0};

    store->singleton = !keys->count;
    store->shown_count = keys->count;
    LIST_EACH (key, *keys) add_column(self, store, key.name, key.type, key.nullable);
    if (store->singleton) add_column(self, store, "only", (data_type){.kind = TYPE_BOOLEAN}, false);
    for (size_t i = 0; i < store->columns.count; i++)
        LIST_PUSH(self->memory, parts, (plan_key_part){i, false});
    plan_add_index(self->memory, store, arena_format(self->memory, "%s_groups", store->name), parts,
                   true);
    add_column(self, store, "rows", BIGINT, false);
    return store;
}

/* ---- Branches ---- */

typedef struct view_visitor {
    tree_visitor visitor;
    view_planner *planner;
} view_visitor;

static void check_source(tree_visitor *visitor, const sql_source *source)
{
    view_planner *self = ((view_visitor *)visitor)->planner;

    if (source->kind == SOURCE_SERIES)
        refuse(self, source->at,
               "INTERSECT ALL, EXCEPT ALL and a generate_series that is not at most 1,000 "
               "constants have rows without keys");
    if (++self->source_count > PLAN_MAX_SOURCES)
        refuse(self, source->at, "it reads over 64 sources");
}

static void check_operation(tree_visitor *visitor, const sql_expr *expr)
{
    view_planner *self = ((view_visitor *)visitor)->planner;

    if (expr->args.count && ++self->operation_count > MAX_OPERATIONS)
        refuse(self, expr->at, "it expands to over 20,000 operations; move a part into a view");
}

/* A copy of `expr` in which the padded sources' columns are null. Sources keep their identity. */
static sql_expr *padded(arena *memory, sql_expr *expr, const sql_sources *absent)
{
    if (!expr || !tree_sources_read(expr, absent)) return expr;
    if (expr->kind == SQL_COLUMN) return sql_null(memory, expr->type);

    sql_expr *copy = arena_copy(memory, expr, sizeof *expr);
    copy->args = (sql_exprs){0};
    LIST_EACH (arg, expr->args) LIST_PUSH(memory, copy->args, padded(memory, arg, absent));
    if (!expr->query) return copy;
    copy->query =
        tree_select(memory, expr->query->from, padded(memory, expr->query->where, absent));
    LIST_EACH (output, expr->query->outputs)
        tree_output(memory, copy->query, "value", padded(memory, output, absent));
    return copy;
}

static void add_conditions(arena *memory, plan_branch *branch, sql_expr *condition)
{
    sql_exprs conjuncts = {0};

    tree_add_conjuncts(memory, &conjuncts, condition);
    LIST_EACH (conjunct, conjuncts) {
        sql_exprs *list = tree_has_subquery(conjunct) ? &branch->guards : &branch->conjuncts;
        LIST_PUSH(memory, *list, conjunct);
    }
}

/* The branch in which the outer items whose bits are set in `pads` have no match. */
static plan_branch *make_branch(view_planner *self, const sql_query *query, const plan_items *items,
                                unsigned pads, const sql_exprs *values)
{
    arena *memory = self->memory;
    plan_branch *branch = ARENA_NEW(memory, plan_branch);
    sql_sources absent = {0};

    LIST_EACH (item, *items) {
        sql_expr *on = padded(memory, tree_all(memory, &item.on), &absent);

        if (item.outer && (pads & 1)) {
            sql_expr *matched = tree_exists(memory, tree_from(memory, item.source), on);
            LIST_PUSH(memory, branch->guards, tree_logic(memory, SQL_NOT, matched, NULL));
            LIST_PUSH(memory, absent, item.source);
        } else {
            LIST_PUSH(memory, branch->sources, item.source);
            add_conditions(memory, branch, on);
        }
        pads >>= item.outer;
    }
    if (!branch->sources.count)
        LIST_PUSH(memory, branch->sources, plan_source_of(memory, self->schema->unit, "unit"));
    add_conditions(memory, branch, padded(memory, query->where, &absent));
    LIST_EACH (value, *values) LIST_PUSH(memory, branch->values, padded(memory, value, &absent));
    return branch;
}

/* The branches that compute `values` for each row of the select's `from` and `where`. */
static void add_branches(view_planner *self, plan_branches *branches, const sql_query *query,
                         const sql_exprs *values)
{
    plan_items items = rewrite_items(self->memory, query->from);
    size_t outer = rewrite_count_outer(&items);

    if (outer > MAX_OUTER_JOINS)
        refuse(self, query->at, "it merges too many outer joins; move some into a view");
    if (self->refused) return;
    if (outer == items.count && !self->schema->unit)
        self->schema->unit = add_groups(self, &(sql_columns){0});
    for (unsigned pads = 0; pads < 1U << outer; pads++)
        LIST_PUSH(self->memory, *branches, make_branch(self, query, &items, pads, values));
}

static void add_union(view_planner *self, plan_branches *branches, sql_query *query);

/* ---- Rows ---- */

static sql_query *store_rows(view_planner *self, sql_query *query)
{
    plan_branches branches = {0};

    add_union(self, &branches, query);
    plan_store *store = add_store(self, STORE_ROWS);
    store->branches = branches;
    LIST_EACH (column, query->columns) {
        LIST_EACH (branch, branches) column.nullable |= branch->values.items[column_at]->nullable;
        add_column(self, store, column.name, column.type, column.nullable);
    }
    store->shown_count = store->columns.count;
    identity_add(self->memory, store);
    if (store->columns.count > MAX_STORED_COLUMNS) {
        refuse(self, query->at, "with the keys of all its source rows, it has over 4,000 columns");
        store->indexes.items[0]->parts.count = 1; /* so that its readers grow no further */
    }

    sql_query *reading = tree_select_all(self->memory, plan_source_of(self->memory, store, NULL));
    reading->outputs.count = reading->columns.count = store->shown_count;
    return reading;
}

/* ---- Groups ---- */

/* The helper that has a group for each distinct value of `argument` in each group. */
typedef struct value_helper {
    sql_expr *argument;
    plan_store *store;
    plan_branch *branch; /* by which it feeds the groups */
} value_helper;

typedef struct group_planner {
    view_planner *view;
    const sql_query *query;
    sql_columns keys;
    LIST(value_helper) helpers;
    plan_store *store;
    sql_exprs values; /* what each row of the query adds to each column */
    sql_source *source;
} group_planner;

static bool needs_helper(const sql_aggregate *aggregate)
{
    return aggregate->distinct || aggregate->kind == AGGREGATE_MIN ||
           aggregate->kind == AGGREGATE_MAX;
}

static value_helper *find_helper(group_planner *self, const sql_expr *argument)
{
    for (size_t i = 0; i < self->helpers.count; i++)
        if (sql_expr_equal(self->helpers.items[i].argument, argument))
            return &self->helpers.items[i];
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

static void add_helper(group_planner *self, sql_expr *argument)
{
    arena *memory = self->view->memory;
    sql_exprs values = key_values(self), conjuncts = {0};
    sql_columns keys = {0};
    sql_query present = *self->query;
    plan_branches branches = {0};

    LIST_EACH (key, self->keys) LIST_PUSH(memory, keys, key);
    if (!keys.count) LIST_PUSH(memory, keys, (sql_column){"only", values.items[0]->type, false});
    LIST_PUSH(memory, keys, (sql_column){"value", argument->type, false});
    LIST_PUSH(memory, values, argument);
    LIST_PUSH(memory, values, sql_boolean(memory, true));
    tree_add_conjuncts(memory, &conjuncts, present.where);
    if (argument->nullable) LIST_PUSH(memory, conjuncts, tree_is_not_null(memory, argument));
    present.where = tree_all(memory, &conjuncts);
    add_branches(self->view, &branches, &present, &values);

    value_helper helper = {argument, add_groups(self->view, &keys), ARENA_NEW(memory, plan_branch)};
    helper.store->branches = branches;
    sql_source *source = plan_source_of(memory, helper.store, "distinct");
    LIST_PUSH(memory, helper.branch->sources, source);
    for (size_t i = 0; i + 1 < keys.count; i++)
        LIST_PUSH(memory, helper.branch->values, sql_column_of(memory, source, i));
    LIST_PUSH(memory, self->helpers, helper);
}

/* The column to which `values` adds `argument`, as a count or as a sum. Aggregates share them. */
static size_t total_of(group_planner *self, sql_exprs *values, sql_expr *argument, bool sum)
{
    plan_store *store = self->store;
    size_t first = store->indexes.items[0]->parts.count;

    if (!sum && values == &self->values && (!argument || !argument->nullable)) return first;
    for (size_t i = first; i < values->count; i++)
        if (sql_expr_equal(values->items[i], argument) &&
            sum == (store->columns.items[i].type.kind == TYPE_ACCUMULATOR))
            return i;
    while (values->count < store->columns.count) LIST_PUSH(self->view->memory, *values, NULL);
    LIST_PUSH(self->view->memory, *values, argument);
    return add_column(self->view, store, sum ? "sum" : "count",
                      sum ? sql_accumulator_type(argument->type) : BIGINT, false);
}

static sql_expr *stored(group_planner *self, size_t column)
{
    self->source->columns = self->store->columns;
    return sql_column_of(self->view->memory, self->source, column);
}

/* Adds the aggregate's columns, and returns how to read it from them. */
static sql_expr *add_aggregate(group_planner *self, const sql_aggregate *aggregate)
{
    arena *memory = self->view->memory;
    const value_helper *helper =
        needs_helper(aggregate) ? find_helper(self, aggregate->argument) : NULL;
    sql_exprs *values = helper ? &helper->branch->values : &self->values;
    sql_expr *argument = helper ? sql_column_of(memory, helper->branch->sources.items[0],
                                                self->store->indexes.items[0]->parts.count)
                                : aggregate->argument;

    if (helper && (aggregate->kind == AGGREGATE_MIN || aggregate->kind == AGGREGATE_MAX)) {
        bool greatest = aggregate->kind == AGGREGATE_MAX;
        size_t column =
            add_column(self->view, self->store, greatest ? "max" : "min", argument->type, true);
        LIST_PUSH(memory, self->store->extremes, (plan_extreme){column, helper->store, greatest});
        return stored(self, column);
    }
    sql_expr *count = stored(self, total_of(self, values, argument, false));
    if (aggregate->kind == AGGREGATE_COUNT) return count;
    return sql_finish_sum(memory, aggregate->kind, argument->type,
                          stored(self, total_of(self, values, argument, true)), count);
}

/* The name that the view gives a key, which its errors then use. */
static const char *key_name(const sql_query *query, size_t key)
{
    LIST_EACH (output, query->outputs)
        if (tree_is_column(output, query->group) && output->column == key)
            return query->columns.items[output_at].name;
    return query->group->columns.items[key].name;
}

static sql_query *store_groups(view_planner *view, const sql_query *query)
{
    arena *memory = view->memory;
    group_planner self = {.view = view, .query = query};
    sql_expr **columns = ARENA_ARRAY(memory, sql_expr *, query->group->columns.count);

    LIST_EACH (key, query->keys)
        LIST_PUSH(memory, self.keys,
                  (sql_column){key_name(query, key_at), key->type, key->nullable});
    /* The unit store, if a branch needs it, must come before this one. */
    add_branches(view, &(plan_branches){0}, query, &(sql_exprs){0});
    LIST_EACH (aggregate, query->aggregates)
        if (needs_helper(&aggregate) && !find_helper(&self, aggregate.argument))
            add_helper(&self, aggregate.argument);
    self.store = add_groups(view, &self.keys);
    self.source = plan_source_of(memory, self.store, NULL);
    self.values = key_values(&self);
    LIST_PUSH(memory, self.values, sql_boolean(memory, true));

    for (size_t i = 0; i < self.keys.count; i++) columns[i] = stored(&self, i);
    LIST_EACH (aggregate, query->aggregates)
        columns[self.keys.count + aggregate_at] = add_aggregate(&self, &aggregate);
    add_branches(view, &self.store->branches, query, &self.values);
    LIST_EACH (helper, self.helpers) LIST_PUSH(memory, self.store->branches, helper.branch);
    LIST_EACH (branch, self.store->branches)
        while (branch->values.count < self.store->columns.count)
            LIST_PUSH(memory, branch->values, NULL);

    rewrite_bind(&view->rewrite, query->group, columns);
    sql_query *reading = tree_select(memory, tree_from(memory, self.source),
                                     rewrite_expr(&view->rewrite, query->having));
    LIST_EACH (output, query->outputs)
        tree_output(memory, reading, query->columns.items[output_at].name,
                    rewrite_expr(&view->rewrite, output));
    return reading;
}

/* ---- Views ---- */

static void add_union(view_planner *self, plan_branches *branches, sql_query *query)
{
    if (query->kind == QUERY_UNION_ALL) {
        add_union(self, branches, query->left);
        add_union(self, branches, query->right);
        return;
    }
    if (query->group) query = store_groups(self, query);
    add_branches(self, branches, query, &query->outputs);
}

static sql_query *store_query(rewriter *rewrite, sql_query *query)
{
    view_planner *self = (view_planner *)rewrite;
    view_visitor check = {{check_operation, check_source}, self};

    self->source_count = self->operation_count = 0;
    tree_visit_query(&check.visitor, query);
    if (tree_is_correlated(self->memory, query)) {
        sql_query *lookup = query->group ? correlate_groups(rewrite, query) : NULL;

        if (lookup) return lookup;
        refuse(
            self, query->at,
            query->group
                ? "a grouped subquery reads its enclosing query other than by equalities in WHERE"
                : "a set operation or an outer join's padded side reads its enclosing query");
    }
    return query->group ? store_groups(self, query) : store_rows(self, query);
}

/* A row exists if one of any branch does. Each is rewritten, so that its sources are its own. */
static sql_expr *exists_in_branches(view_planner *self, const sql_query *query)
{
    arena *memory = self->memory;
    plan_branches branches = {0};
    sql_expr *any = NULL;

    add_branches(self, &branches, query, &(sql_exprs){0});
    LIST_EACH (branch, branches) {
        sql_from *from = NULL;

        LIST_EACH (source, branch->sources) {
            sql_from *next = tree_from(memory, source);
            from = from ? tree_join(memory, from, JOIN_INNER, next, NULL) : next;
        }
        tree_append(memory, &branch->conjuncts, &branch->guards);
        sql_expr *exists = rewrite_expr(
            &self->rewrite, tree_exists(memory, from, tree_all(memory, &branch->conjuncts)));
        any = any ? tree_logic(memory, SQL_OR, any, exists) : exists;
    }
    return any ? any : sql_boolean(memory, false);
}

/* What remains is an inner join of stores, which for a scalar has at most one row. */
static sql_expr *simplify_subquery(rewriter *rewrite, sql_expr *expr)
{
    view_planner *self = (view_planner *)rewrite;

    if (expr->query->group) expr->query = store_query(rewrite, expr->query);
    if (expr->kind == SQL_SCALAR) {
        if (!self->refused && identity_is_single(self->memory, expr->query)) return expr;
        refuse(self, expr->at,
               "a scalar subquery may have several rows; aggregate them, or equate a unique key");
        return sql_null(self->memory, expr->type);
    }
    plan_items items = rewrite_items(self->memory, expr->query->from);
    return rewrite_count_outer(&items) ? exists_in_branches(self, expr->query) : expr;
}

/* The index as one on the reading's store; or no parts, if that does not hold its columns. */
static plan_key_parts stored_parts(arena *memory, const sql_query *reading,
                                   const catalog_index *index)
{
    const plan_store *store = reading->from->source->store;
    plan_key_parts parts = {0};

    if (index->kind != INDEX_PLAIN && reading->where) return parts;
    LIST_EACH (part, index->parts) {
        const sql_expr *output = reading->outputs.items[part.column];

        if (output->kind != SQL_COLUMN || output->column >= store->shown_count)
            return (plan_key_parts){0};
        LIST_PUSH(memory, parts, (plan_key_part){output->column, part.descending});
    }
    return parts;
}

static void note_reader(tree_visitor *visitor, const sql_source *source)
{
    view_planner *self = ((view_visitor *)visitor)->planner;

    if (source->kind == SOURCE_VIEW && source->view->declared == self->view) self->is_read = true;
}

/* Whether the groups' reading must itself be stored, as rows. */
static bool needs_rows(const view_planner *self, const sql_query *reading)
{
    const plan_store *store = reading->from->source->store;

    if (store->kind == STORE_ROWS) return false;
    LIST_EACH (index, self->view->indexes)
        if (!stored_parts(self->memory, reading, index).count &&
            (index->kind != INDEX_PLAIN || store->extremes.count || self->is_read))
            return true;
    return self->view->assertion;
}

static void add_indexes(view_planner *self, const sql_query *reading)
{
    plan_store *store = reading->from->source->store;

    LIST_EACH (index, self->view->indexes) {
        plan_key_parts parts = stored_parts(self->memory, reading, index);

        if (parts.count) {
            plan_add_index(self->memory, store, index->name.text, parts, index->kind != INDEX_PLAIN)
                ->declared = index;
            store->must_be_current |= index->kind != INDEX_PLAIN;
            continue;
        }
        diagnostics *found = self->rewrite.found;
        diagnostic_make_warning(
            found,
            diagnose(
                found, index->parts.items[0].name.at, "01000",
                "index \"%s\" is not built: the view's totals commute, and are computed on reading",
                index->name.text));
    }
}

static void plan_if_view(tree_visitor *visitor, const sql_source *source)
{
    view_planner *self = ((view_visitor *)visitor)->planner;

    if (source->kind == SOURCE_VIEW)
        plan_view(self->memory, self->schema, source->view, self->rewrite.found);
}

void plan_view(arena *memory, plan_schema *schema, const sql_view *view, diagnostics *found)
{
    view_planner self = {{memory, schema, found, store_query, .subquery = simplify_subquery},
                         .memory = memory,
                         .schema = schema,
                         .view = view->declared};
    view_visitor search = {{NULL, plan_if_view}, &self};

    if (schema->readings[view->declared->ordinal]) return;
    tree_visit_query(&search.visitor, view->query);
    search.visitor.source = note_reader;
    if (view->declared->indexes.count)
        LIST_EACH (other, schema->bound->views) tree_visit_query(&search.visitor, other->query);

    sql_query *reading = store_query(&self.rewrite, rewrite_query(&self.rewrite, view->query));
    if (needs_rows(&self, reading)) reading = store_rows(&self, reading);
    reading->from->source->store->assertion = view->declared->assertion;
    reading->at = view->query->at;
    add_indexes(&self, reading);
    schema->readings[view->declared->ordinal] = reading;
}
