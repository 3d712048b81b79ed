#include "compiler/rewrite/rewrite.h"

/* A view's branches double with each left join, so longer chains go through a helper relation. */
enum { OUTER_JOINS_PER_RELATION = 2 };

/* Merging copies an output into each of its uses, so nested subqueries could double it each time.
 */
enum { LARGEST_MERGED_OUTPUT = 500 };

/* A `from` being flattened. */
typedef struct join_list {
    plan_items items;
    sql_exprs conjuncts;
} join_list;

void rewrite_bind(rewriter *self, const sql_source *source, sql_expr **columns)
{
    LIST_PUSH(self->memory, self->bindings, (rewrite_binding){source, columns});
}

static void bind_to_source(rewriter *self, const sql_source *source, sql_source *replacement)
{
    sql_expr **columns = ARENA_ARRAY(self->memory, sql_expr *, source->columns.count);

    for (size_t i = 0; i < source->columns.count; i++)
        columns[i] = sql_column_of(self->memory, replacement, i);
    rewrite_bind(self, source, columns);
}

/* ---- Expressions ---- */

static sql_expr *rewrite_column(rewriter *self, sql_expr *column)
{
    for (size_t i = self->bindings.count; i-- > 0;) {
        if (self->bindings.items[i].source != column->source) continue;
        sql_expr *value = self->bindings.items[i].columns[column->column];
        if (value->nullable || !column->nullable) return value;
        value = arena_copy(self->memory, value, sizeof *value);
        value->nullable = true;
        return value;
    }
    return column;
}

sql_exprs rewrite_exprs(rewriter *self, sql_exprs list)
{
    sql_exprs copy = {0};

    LIST_EACH (expr, list) LIST_PUSH(self->memory, copy, rewrite_expr(self, expr));
    return copy;
}

/* Only whether there is a row matters, so outputs and order go, and a subquery can merge. */
static sql_query *rewrite_existence(rewriter *self, const sql_query *query)
{
    sql_query bare = *query;

    if (query->kind != QUERY_SELECT || query->distinct_on)
        bare = *tree_select(
            self->memory,
            tree_from(self->memory, tree_subquery(self->memory, "rows", (sql_query *)query)), NULL);
    bare.outputs.count = bare.columns.count = bare.order.count = 0;
    return rewrite_query(self, &bare);
}

static sql_expr *rewrite_next_argument(rewriter *self, const sql_expr *normal, sql_expr *arg)
{
    if (!self->relation || !normal->args.count || !tree_has_subquery(arg))
        return rewrite_expr(self, arg);
    sql_exprs guards = tree_guards_of(self->memory, normal, normal->args.count);

    LIST_PUSH(self->memory, self->filters, &guards);
    arg = rewrite_expr(self, arg);
    self->filters.count--;
    return arg;
}

sql_expr *rewrite_expr(rewriter *self, sql_expr *expr)
{
    if (!expr || expr->kind == SQL_CONSTANT || expr->kind == SQL_VARIABLE) return expr;
    if (expr->kind == SQL_COLUMN) return rewrite_column(self, expr);
    expr = element_hashed(self, expr);
    if (expr->kind == SQL_ANY) return rewrite_expr(self, expand_any(self->memory, expr, false));
    if (expr->kind == SQL_EXISTS && expr->query->kind == QUERY_UNION_ALL)
        return rewrite_expr(self, expand_exists_in_union(self->memory, expr));

    sql_expr *copy = arena_copy(self->memory, expr, sizeof *expr);
    copy->args = (sql_exprs){0};
    LIST_EACH (arg, expr->args) {
        sql_expr *normal = rewrite_next_argument(self, copy, arg);

        LIST_PUSH(self->memory, copy->args, normal);
    }
    if (expr->kind == SQL_EXISTS) copy->query = rewrite_existence(self, expr->query);
    if (expr->kind == SQL_SCALAR) copy->query = rewrite_query(self, expr->query);
    return copy->query && self->subquery ? self->subquery(self, copy) : copy;
}

static void add_source(rewriter *self, join_list *join, const sql_source *source);

/* Each try reads the whole query, so trying every conjunct of a long list would be quadratic. */
enum { MOST_PROBE_TRIES = 32 };

/* Joins in the values that `conjunct` allows. Returns whether that leaves nothing to check. */
static bool add_probes(rewriter *self, join_list *join, sql_expr *conjunct)
{
    if (self->relation || self->keeps_lists || join->items.count >= PLAN_MAX_SOURCES / 2)
        return false;
    seek_values values = seek_allowed_values(self, self->query, conjunct);

    if (!values.rows) return false;
    add_source(self, join, values.rows);
    LIST_EACH (column, values.columns) {
        sql_expr *value = sql_column_of(self->memory, values.rows, column_at);

        LIST_PUSH(self->memory, join->conjuncts,
                  rewrite_expr(self, tree_compare(self->memory, column, SQL_EQUAL, value)));
    }
    return values.exact;
}

static void add_conjuncts(rewriter *self, join_list *join, sql_expr *condition, bool may_probe)
{
    sql_exprs conjuncts = disjunction_factor(self, condition);

    size_t tries_left = may_probe ? MOST_PROBE_TRIES : 0;
    LIST_EACH (conjunct, conjuncts) {
        if (tries_left && seek_considers(conjunct)) {
            tries_left--;
            if (add_probes(self, join, conjunct)) continue;
        }
        conjunct = element_hashed(self, conjunct);
        if (conjunct->kind == SQL_ANY) conjunct = expand_any(self->memory, conjunct, true);
        tree_add_conjuncts(self->memory, &join->conjuncts, rewrite_expr(self, conjunct));
    }
}

/* ---- From ---- */

plan_items rewrite_items(arena *memory, const sql_from *from)
{
    if (!from) return (plan_items){0};
    plan_items items = rewrite_items(memory, from->left);
    sql_source *last = from->source ? from->source : from->right->source;

    LIST_PUSH(memory, items,
              (plan_item){last, from->join == JOIN_LEFT, tree_conjuncts(memory, from->on)});
    return items;
}

size_t rewrite_count_outer(const plan_items *items)
{
    size_t count = 0;

    LIST_EACH (item, *items) count += item.outer;
    return count;
}

uint64_t rewrite_items_followed(const sql_source *source, size_t place)
{
    size_t first = source->follows && source->follows < place ? place - source->follows : 0;

    return source->comes_last ? ((uint64_t)1 << place) - ((uint64_t)1 << first) : 0;
}

sql_from *rewrite_from_of(arena *memory, const plan_items *items)
{
    sql_from *from = NULL;

    LIST_EACH (item, *items) {
        sql_from *next = tree_from(memory, item.source);
        if (from || item.outer)
            next = tree_join(memory, from, item.outer ? JOIN_LEFT : JOIN_INNER, next,
                             tree_all(memory, &item.on));
        from = next;
    }
    return from;
}

static bool can_merge(const rewriter *self, const sql_query *query)
{
    if (query->kind != QUERY_SELECT || query->group || query->limit || query->offset ||
        query->lock || query->sample)
        return false;
    /* A random condition samples the subquery's rows, and not those of the join around it. */
    if (query->where && tree_calls_random(query->where)) return false;
    LIST_EACH (output, query->outputs)
        if (tree_size(output) > LARGEST_MERGED_OUTPUT || tree_is_random(output)) return false;
    return self->relation || !query->order.count;
}

static void add_item(rewriter *self, join_list *join, const sql_source *source, sql_source *copy)
{
    bind_to_source(self, source, copy);
    LIST_PUSH(self->memory, join->items, (plan_item){.source = copy});
}

static void merge(rewriter *self, join_list *join, const sql_source *source,
                  const sql_query *normal)
{
    plan_items items = rewrite_items(self->memory, normal->from);

    LIST_EACH (item, items) {
        if (item.source->comes_last && !item.source->follows) item.source->follows = item_at;
        LIST_PUSH(self->memory, join->items, item);
    }
    tree_add_conjuncts(self->memory, &join->conjuncts, normal->where);
    rewrite_bind(self, source, normal->outputs.items);
}

static void add_unmerged(rewriter *self, join_list *join, const sql_source *source,
                         sql_query *normal)
{
    if (self->relation)
        merge(self, join, source, self->relation(self, normal));
    else
        add_item(self, join, source, tree_subquery(self->memory, source->alias, normal));
}

static bool adds_too_many_outer_joins(const rewriter *self, const join_list *join,
                                      const sql_query *normal)
{
    plan_items items = rewrite_items(self->memory, normal->from);
    size_t present = rewrite_count_outer(&join->items), added = rewrite_count_outer(&items);

    return self->relation && present && added && present + added > OUTER_JOINS_PER_RELATION &&
           !tree_is_correlated(self->memory, normal);
}

static bool stores_first_rows(const rewriter *self, const sql_query *query)
{
    return self->first_rows && (query->kind == QUERY_WINDOW || sql_takes_first_rows(query));
}

static bool stores_elements(const rewriter *self, const sql_source *source)
{
    return self->elements && (source->kind == SOURCE_UNNEST || source->kind == SOURCE_SERIES);
}

/* A subquery that is not merged takes the lock of the query around it, unless it has its own. */
static sql_query *rewrite_locking(rewriter *self, const sql_query *query)
{
    sql_query *locking = arena_copy(self->memory, query, sizeof *query);

    for (const rewrite_level *level = self->level; level && !locking->lock; level = level->outer) {
        locking->lock = level->select->lock;
        locking->lock_wait = level->select->lock_wait;
    }
    return rewrite_query(self, locking);
}

static void add_subquery(rewriter *self, join_list *join, const sql_source *source,
                         const sql_query *query)
{
    LIST_EACH (known, self->stored)
        if (known.subquery == query) query = known.reading;
    sql_query *normal = rewrite_query(self, query);

    if (stores_first_rows(self, query) && !tree_is_correlated(self->memory, query)) {
        LIST_PUSH(self->memory, self->stored, (rewrite_stored){query, normal});
        merge(self, join, source, rewrite_query(self, normal));
    } else if (can_merge(self, normal) && !adds_too_many_outer_joins(self, join, normal)) {
        merge(self, join, source, normal);
    } else if (self->relation && !tree_is_correlated(self->memory, query)) {
        const sql_query *reading = self->relation(self, normal);

        LIST_PUSH(self->memory, self->stored, (rewrite_stored){query, reading});
        merge(self, join, source, rewrite_query(self, reading));
    } else {
        add_unmerged(self, join, source, source->locked ? rewrite_locking(self, query) : normal);
    }
}

static void add_source(rewriter *self, join_list *join, const sql_source *source)
{
    const sql_query *listed = self->relation ? expand_listed_rows(self->memory, source) : NULL;
    sql_source *copy;

    if (listed) {
        add_subquery(self, join, source, listed);
        return;
    }
    switch (source->kind) {
    case SOURCE_SUBQUERY: add_subquery(self, join, source, source->query); return;
    case SOURCE_VIEW:
        add_subquery(self, join, source, *plan_reading(self->schema, source->view->declared));
        return;
    case SOURCE_TABLE:
        copy = plan_source_of(self->memory, plan_table(self->schema, source->table), source->alias);
        copy->at = source->at;
        copy->locked = source->locked;
        break;
    default:
        copy = arena_copy(self->memory, source, sizeof *source);
        copy->values = rewrite_exprs(self, source->values);
        if (!stores_elements(self, source)) break;
        merge(self, join, source, self->elements(self, copy));
        return;
    }
    add_item(self, join, source, copy);
}

static void list_sources(arena *memory, const sql_from *from, sql_sources *sources)
{
    if (from->source) {
        LIST_PUSH(memory, *sources, from->source);
        return;
    }
    list_sources(memory, from->left, sources);
    list_sources(memory, from->right, sources);
}

static size_t count_outer_joins(const sql_from *from)
{
    return from->source ? 0
                        : (from->join == JOIN_LEFT) + count_outer_joins(from->left) +
                              (from->join == JOIN_INNER ? count_outer_joins(from->right) : 0);
}

/* Makes one source of `from`, with those of its columns that the query being rewritten reads. */
static void add_as_one(rewriter *self, join_list *join, const sql_from *from)
{
    arena *memory = self->memory;

    sql_from *left_join = arena_copy(memory, from, sizeof *from);
    sql_query *rows = tree_select(memory, left_join, NULL);
    sql_sources sources = {0};

    rows->at = self->query->at;
    if (from->join == JOIN_FULL) left_join->join = JOIN_LEFT;
    list_sources(memory, from, &sources);
    LIST_EACH (source, sources) {
        const bool *read = tree_columns_read_by(memory, self->query, source);

        LIST_EACH (column, source->columns) {
            if (!read[column_at]) continue;
            sql_expr *value = sql_column_of(memory, source, column_at);
            value->nullable |= !from->source;
            tree_output(memory, rows, column.name, value);
        }
    }
    sql_query *all = from->join == JOIN_FULL ? expand_full_join(memory, from, rows) : rows;
    sql_source *one = tree_subquery(memory, sources.items[0]->alias, all);
    add_unmerged(self, join, one, rewrite_query(self, all));

    LIST_EACH (source, sources) {
        sql_expr **columns = ARENA_ARRAY(memory, sql_expr *, source->columns.count);

        LIST_EACH (output, rows->outputs)
            if (output->source == source)
                columns[output->column] =
                    rewrite_column(self, sql_column_of(memory, one, output_at));
        rewrite_bind(self, source, columns);
    }
}

/* Padding nulls a source's columns, so the right side must be one source, read as it is. */
static bool can_be_padded(const rewriter *self, const sql_from *from)
{
    const sql_source *source = from->source;

    if (source && stores_elements(self, source)) return !expand_listed_rows(self->memory, source);
    if (!source || (self->relation && source->values.count)) return false;
    if (source->kind != SOURCE_VIEW && source->kind != SOURCE_SUBQUERY) return true;
    const sql_query *query = source->kind == SOURCE_VIEW
                                 ? *plan_reading(self->schema, source->view->declared)
                                 : source->query;
    if (stores_first_rows(self, query)) return true;
    if (!can_merge(self, query) || !query->from || !can_be_padded(self, query->from)) return false;
    LIST_EACH (output, query->outputs)
        if (!tree_is_column(output, query->from->source)) return false;
    /* An `in` could bring a second source. */
    return !query->where || source->kind == SOURCE_VIEW || self->relation;
}

static void add_from(rewriter *self, join_list *join, const sql_from *from);

/* A list in a view's `having` must not bring a second source. */
static void add_padded(rewriter *self, join_list *right, const sql_from *from)
{
    bool kept_lists = self->keeps_lists;

    self->keeps_lists |= from->source->kind == SOURCE_VIEW || from->source->kind == SOURCE_SUBQUERY;
    add_from(self, right, from);
    self->keeps_lists = kept_lists;
}

static void add_left_join(rewriter *self, join_list *join, const sql_from *from)
{
    join_list right = {0};

    if (self->relation && count_outer_joins(from->left) >= OUTER_JOINS_PER_RELATION &&
        !tree_is_correlated(self->memory, tree_select(self->memory, from->left, NULL)))
        add_as_one(self, join, from->left);
    else
        add_from(self, join, from->left);
    if (can_be_padded(self, from->right))
        add_padded(self, &right, from->right);
    else
        add_as_one(self, &right, from->right);
    add_conjuncts(self, &right, from->on, false);
    right.items.items[0].source->padded = true;
    LIST_PUSH(self->memory, join->items,
              (plan_item){right.items.items[0].source, true, right.conjuncts});
}

static void add_from(rewriter *self, join_list *join, const sql_from *from)
{
    if (!from) return;
    if (from->source) {
        add_source(self, join, from->source);
    } else if (from->join == JOIN_FULL || from == self->as_one) {
        add_as_one(self, join, from);
    } else if (from->join == JOIN_LEFT) {
        add_left_join(self, join, self->relation ? from : seek_within_left_join(self, from));
    } else {
        add_from(self, join, from->left);
        add_from(self, join, from->right);
        add_conjuncts(self, join, from->on, true);
    }
}

/* ---- Queries ---- */

static sql_orders rewrite_order(rewriter *self, const sql_orders *orders)
{
    sql_orders copy = {0};

    LIST_EACH (order, *orders) {
        order.key = rewrite_expr(self, order.key);
        LIST_PUSH(self->memory, copy, order);
    }
    return copy;
}

static void rewrite_grouping(rewriter *self, const sql_query *query, sql_query *copy)
{
    arena *memory = self->memory;

    copy->keys = rewrite_exprs(self, query->keys);
    LIST_EACH (aggregate, query->aggregates) {
        aggregate.argument = rewrite_expr(self, aggregate.argument);
        aggregate.separator = rewrite_expr(self, aggregate.separator);
        aggregate.order = rewrite_order(self, &aggregate.order);
        LIST_PUSH(memory, copy->aggregates, aggregate);
    }
    copy->group = arena_copy(memory, query->group, sizeof *query->group);
    bind_to_source(self, query->group, copy->group);
    copy->having = rewrite_expr(self, query->having);
}

static sql_query *rewrite_select(rewriter *self, const sql_query *query)
{
    arena *memory = self->memory;
    sql_query *copy = tree_select(memory, NULL, NULL);
    join_list join = {0};
    rewrite_level level = {query, &join.items, self->level};

    self->level = &level;
    copy->at = query->at;
    copy->distinct_on = query->distinct_on;
    copy->with_ties = query->with_ties && query->order.count;
    copy->lock = query->lock;
    copy->lock_wait = query->lock_wait;
    copy->limit = rewrite_expr(self, query->limit);
    copy->offset = rewrite_expr(self, query->offset);
    LIST_PUSH(memory, self->filters, &join.conjuncts);
    add_from(self, &join, query->from);
    add_conjuncts(self, &join, query->where, true);
    if (!self->relation) {
        disjunction_add_filters(memory, &join.items, &join.conjuncts);
        narrow_items(self, &join.items, &join.conjuncts);
    }
    if (join.items.count > PLAN_MAX_SOURCES) {
        diagnose_sql(self->found, query->at.text, query->at.offset, "54001",
                     "a query can join at most %d sources", PLAN_MAX_SOURCES);
        join.items.count = PLAN_MAX_SOURCES;
    }
    copy->from = rewrite_from_of(memory, &join.items);
    copy->where = tree_all(memory, &join.conjuncts);

    if (query->group) rewrite_grouping(self, query, copy);
    LIST_EACH (output, query->outputs)
        tree_output(memory, copy, query->columns.items[output_at].name, rewrite_expr(self, output));
    copy->order = rewrite_order(self, &query->order);
    self->filters.count--;
    self->level = level.outer;
    return copy;
}

/* A recursion, a window or grouping sets: an operator of its own, over queries in normal form. */
static sql_query *rewrite_operator(rewriter *self, const sql_query *query)
{
    sql_query *copy = arena_copy(self->memory, query, sizeof *query);

    copy->left = rewrite_query(self, query->left);
    if (query->right) copy->right = rewrite_query(self, query->right);
    if (query->window) copy->window = window_rewrite(self, query->window);
    return copy;
}

static sql_query *rewrite_rows(rewriter *self, const sql_query *query)
{
    if (query->kind == QUERY_UNION_ALL) {
        sql_query *left = rewrite_query(self, query->left);
        return tree_combine(self->memory, left, QUERY_UNION_ALL, rewrite_query(self, query->right));
    }
    if (stores_first_rows(self, query)) return self->first_rows(self, query);
    if (query->kind >= QUERY_RECURSIVE) return rewrite_operator(self, query);
    if (query->kind != QUERY_SELECT)
        return rewrite_query(self, expand_set_operation(self->memory, query));

    const sql_query *lookups = self->relation ? NULL : seek_extremes(self, query);
    const sql_query *enclosing = self->query;
    size_t bindings = self->bindings.count;

    self->query = lookups ? lookups : invert_searches(self, query, enclosing);
    sql_query *copy = self->relation ? NULL : defer_outputs(self, self->query);
    if (!copy) copy = rewrite_select(self, self->query);
    self->query = invert_lookups(self, copy);
    if (self->query) copy = rewrite_select(self, self->query);
    self->query = enclosing;
    self->bindings.count = bindings;
    if (!self->relation) limit_subquery(self, copy);
    return copy;
}

sql_query *rewrite_query(rewriter *self, const sql_query *query)
{
    sql_query *normal = rewrite_rows(self, query);

    normal->sample = query->sample;
    normal->shared = query->shared;
    return normal;
}
