/* One select, clause by clause. */
#include "compiler/bind/composite.h"
#include "compiler/bind/rights.h"

#include <string.h>

static int select_location(const PgQuery__SelectStmt *select)
{
    while (select->larg) select = select->larg;
    if (select->n_target_list) return select->target_list[0]->res_target->location;
    if (select->n_values_lists) return parse_location(select->values_lists[0]->list->items[0]);
    return select->n_from_clause ? parse_location(select->from_clause[0]) : -1;
}

sql_place select_place(binder *bind, const PgQuery__SelectStmt *select)
{
    return binder_place(bind, select_location(select));
}

bool select_has_tail(const PgQuery__SelectStmt *select)
{
    return select->n_sort_clause || select->limit_count || select->limit_offset ||
           select->n_locking_clause;
}

static bool check_supported(binder *bind, const PgQuery__SelectStmt *select)
{
    if (select->into_clause)
        return binder_unsupported(bind, binder_place(bind, select->into_clause->rel->location),
                                  "SELECT INTO");
    return true;
}

/* ---- Order and limits ---- */

static sql_expr *bind_sort_key(binder *bind, scope *in, const parse_node *node, const char *clause,
                               output_list *outputs)
{
    output *named = NULL;

    if (outputs && !outputs_find(bind, in, outputs, node, clause, &named)) return NULL;
    in->sorts = outputs != NULL;
    sql_expr *key = named ? named->value : bind_expression(bind, in, node);
    in->sorts = false;
    /* A random key that is spelt as an output is that output, so there every literal matters. */
    if (bind->random_calls) trace_pin_all(bind->trace);
    return sql_ordered(&bind->typing, sql_settle(&bind->typing, key));
}

static bool bind_direction(binder *bind, const PgQuery__SortBy *sort, bool *descending)
{
    sql_place at = binder_place(bind, sort->location);
    const char *name = sort->n_use_op ? binder_plain_name(bind, at, sort->use_op, sort->n_use_op)
                       : sort->sortby_dir == PG_QUERY__SORT_BY_DIR__SORTBY_DESC ? ">"
                                                                                : "<";

    if (!name) return false;
    *descending = strcmp(name, ">") == 0;
    return *descending || strcmp(name, "<") == 0 ||
           binder_error(bind, at, "42809", "operator %s is not a valid ordering operator", name);
}

bool bind_order(binder *bind, scope *in, parse_node *const *items, size_t count,
                output_list *outputs, sql_orders *orders)
{
    for (size_t i = 0; i < count; i++) {
        const PgQuery__SortBy *sort = items[i]->sort_by;
        sql_order order = {0};

        if (!bind_direction(bind, sort, &order.descending)) return false;
        order.key = bind_sort_key(bind, in, sort->node, "ORDER BY", outputs);
        if (!order.key) return false;
        order.nulls_first = sort->sortby_nulls == PG_QUERY__SORT_BY_NULLS__SORTBY_NULLS_DEFAULT
                                ? order.descending
                                : sort->sortby_nulls == PG_QUERY__SORT_BY_NULLS__SORTBY_NULLS_FIRST;
        LIST_PUSH(bind->memory, *orders, order);
    }
    return true;
}

bool select_has_distinct_on(const PgQuery__SelectStmt *select)
{
    return select->n_distinct_clause && select->distinct_clause[0]->node_case;
}

/* The expressions must lead the order, to which those are added that it lacks. */
static bool bind_distinct_on(binder *bind, scope *in, const PgQuery__SelectStmt *select,
                             output_list *outputs)
{
    sql_place at = binder_place_of(bind, select->distinct_clause[0]);
    sql_query *query = in->query;
    bool *named = ARENA_ARRAY(bind->memory, bool, query->order.count + select->n_distinct_clause);
    expression_map places = {0};

    LIST_EACH (order, query->order) expression_map_add(bind->memory, &places, order.key, order_at);
    for (size_t i = 0; i < select->n_distinct_clause; i++) {
        sql_expr *key = bind_sort_key(bind, in, select->distinct_clause[i], "DISTINCT ON", outputs);

        if (!key) return false;
        size_t place = expression_map_add(bind->memory, &places, key, query->order.count);
        if (place == query->order.count)
            LIST_PUSH(bind->memory, query->order, (sql_order){.key = key});
        query->distinct_on += !named[place];
        named[place] = true;
    }
    for (size_t i = 0; i < query->distinct_on; i++)
        if (!named[i])
            return binder_error(
                bind, at, "42P10",
                "SELECT DISTINCT ON expressions must match initial ORDER BY expressions");
    return true;
}

/* The order moves above the grouping that removes duplicates, so it can read only the outputs. */
static sql_query *make_distinct(binder *bind, sql_query *query)
{
    sql_query *distinct = group_distinct(bind, query);

    if (!distinct) return NULL;
    expression_map outputs = expression_map_of(bind->memory, &query->outputs);
    LIST_EACH (order, query->order) {
        size_t i = expression_map_find(&outputs, order.key, query->outputs.count);

        if (i == query->outputs.count)
            return binder_error(
                bind, order.key->at, "42P10",
                "for SELECT DISTINCT, ORDER BY expressions must appear in select list");
        order.key = distinct->outputs.items[i];
        LIST_PUSH(bind->memory, distinct->order, order);
    }
    query->order.count = 0;
    return distinct;
}

static bool bind_row_count(binder *bind, scope *in, const parse_node *node, const char *clause,
                           sql_expr **count)
{
    if (!node || (NODE_IS(node, A_CONST) && node->a_const->isnull)) return true;
    *count = sql_cast(&bind->typing, bind_clause(bind, in, node, clause), PLAIN_TYPE(TYPE_BIGINT),
                      CAST_ASSIGNMENT, arena_format(bind->memory, "argument of %s", clause));
    if (!*count) return false;
    const sql_expr *column = rewrite_find_column(bind, *count, &in->names.sources);
    return !column || binder_error(bind, column->at, "42P10",
                                   "argument of %s must not contain variables", clause);
}

/* The parser has required an order, and has refused `skip locked`. */
static bool bind_ties(binder *bind, const PgQuery__SelectStmt *select, sql_query *query)
{
    query->with_ties = select->limit_option == PG_QUERY__LIMIT_OPTION__LIMIT_OPTION_WITH_TIES;
    return !query->with_ties || query->limit ||
           binder_error(bind, binder_place_of(bind, select->limit_count), "2201W",
                        "row count cannot be null in FETCH FIRST ... WITH TIES clause");
}

/* ---- Row locks ---- */

static const char *lock_obstacle(const scope *in, const PgQuery__SelectStmt *select)
{
    if (select->larg) return "UNION, INTERSECT or EXCEPT";
    if (select->n_values_lists) return "VALUES";
    if (select->n_distinct_clause) return "DISTINCT";
    if (windows_are_used(in)) return "a window function";
    if (in->query->group) return "GROUP BY, HAVING or an aggregate";
    return NULL;
}

/* Whether an outer join in `from` may put nulls in the place of `source`. */
static bool is_padded(const sql_from *from, const sql_source *source, bool padded)
{
    if (from->source) return padded && from->source == source;
    return is_padded(from->left, source, padded || from->join == JOIN_FULL) ||
           is_padded(from->right, source, padded || from->join != JOIN_INNER);
}

/* A function or a list of values, for example, has no rows to lock. */
static bool has_rows_to_lock(arena *memory, const sql_source *subquery)
{
    if (source_is_function(subquery)) return false;
    tree_parts parts = tree_parts_of(memory, subquery->query);

    LIST_EACH (source, parts.sources)
        if (source->kind == SOURCE_TABLE || source->kind == SOURCE_VIEW) return true;
    return false;
}

/* PostgreSQL locks only the rows that pass the outer conditions, which a sort keeps Tenon from. */
static const char *subquery_obstacle(const sql_query *query)
{
    if (query->kind != QUERY_SELECT) return "a set operation or a window function in a subquery";
    if (query->group || query->distinct_on)
        return "DISTINCT, GROUP BY or an aggregate in a subquery";
    return query->order.count && !query->limit ? "ORDER BY in a subquery that has no LIMIT" : NULL;
}

/* Marks `source`, or those inside it. `all` is the from clause that it stands in. */
static const char *mark_locked(binder *bind, const sql_from *all, sql_source *source);

static const char *mark_all_locked(binder *bind, const sql_from *all, const sql_from *part)
{
    if (part->source) return mark_locked(bind, all, part->source);
    const char *obstacle = mark_all_locked(bind, all, part->left);

    return obstacle ? obstacle : mark_all_locked(bind, all, part->right);
}

static const char *mark_locked(binder *bind, const sql_from *all, sql_source *source)
{
    if (source->kind == SOURCE_VIEW) return "a view that is stored";
    if (source->kind != SOURCE_TABLE && (source->kind != SOURCE_SUBQUERY || source->is_with ||
                                         !has_rows_to_lock(bind->memory, source)))
        return NULL;
    if (is_padded(all, source, false)) return "the nullable side of an outer join";
    source->locked = true;
    rights_on_table(source, PRIVILEGE_UPDATE);
    const sql_query *query = source->query;

    if (!query || subquery_obstacle(query)) return query ? subquery_obstacle(query) : NULL;
    return query->from ? mark_all_locked(bind, query->from, query->from) : NULL;
}

static bool lock_source(binder *bind, const scope *in, sql_source *source, const char *clause)
{
    const char *obstacle = mark_locked(bind, in->query->from, source);

    if (!obstacle) return true;
    binder_error(bind, in->query->at, "0A000", "%s is not allowed with %s", clause, obstacle);
    return binder_hint(bind, "name the tables to lock with OF");
}

/* Marks the tables that `of` names, or else all. */
static bool lock_sources(binder *bind, const scope *in, const PgQuery__LockingClause *lock,
                         const char *clause)
{
    sql_sources named = {0};

    for (size_t i = 0; i < lock->n_locked_rels; i++) {
        const PgQuery__RangeVar *name = lock->locked_rels[i]->range_var;
        sql_place at = binder_place(bind, name->location);
        name_search search = {.wanted = name->relname};

        LIST_EACH (source, in->names.sources)
            if (name_search_offer(&search, source->alias)) LIST_PUSH(bind->memory, named, source);
        if (!search.count || *name->schemaname)
            return binder_error(bind, at, "42P01",
                                "relation \"%s\" in the locking clause not found in FROM clause",
                                name->relname);
    }
    LIST_EACH (source, in->names.sources)
        if ((!named.count || LIST_HAS(named, source)) && !lock_source(bind, in, source, clause))
            return false;
    return true;
}

static bool bind_lock(binder *bind, scope *in, const PgQuery__SelectStmt *select)
{
    const PgQuery__LockingClause *lock = select->locking_clause[0]->locking_clause;
    bool shared = lock->strength <= PG_QUERY__LOCK_CLAUSE_STRENGTH__LCS_FORSHARE;
    const char *clause = shared ? "FOR SHARE" : "FOR UPDATE";
    const char *obstacle = lock_obstacle(in, select);
    sql_query *query = in->query;

    if (bind->purpose == BIND_VIEW)
        return binder_error(bind, query->at, "0A000",
                            "a view cannot use %s: it is stored, and no transaction runs its query",
                            clause);
    if (select->n_locking_clause > 1)
        return binder_unsupported(bind, query->at, "a second locking clause");
    if (obstacle)
        return binder_error(bind, query->at, "0A000", "%s is not allowed with %s", clause,
                            obstacle);
    query->lock = shared ? ROW_LOCK_SHARE : ROW_LOCK_UPDATE;
    if (lock->wait_policy == PG_QUERY__LOCK_WAIT_POLICY__LockWaitSkip) query->lock_wait = LOCK_SKIP;
    if (lock->wait_policy == PG_QUERY__LOCK_WAIT_POLICY__LockWaitError)
        query->lock_wait = LOCK_NOWAIT;
    bind->locks_rows = true;
    /* Which rows are free is chance: a second reading could lock others, past the limit. */
    bind->random_calls += query->lock_wait == LOCK_SKIP && select->limit_count;
    return lock_sources(bind, in, lock, clause);
}

/* ---- The whole select ---- */

static bool bind_input(binder *bind, scope *in, const PgQuery__SelectStmt *select,
                       output_list *outputs)
{
    sql_query *query = in->query;

    in->clause = "FROM";
    if (!bind_from(bind, in, select->from_clause, select->n_from_clause, &query->from))
        return false;
    in->clause = NULL;
    if (select->where_clause) {
        query->where = bind_condition(bind, in, select->where_clause, "WHERE");
        if (!query->where) return false;
    }
    in->allows_sets = true;
    return outputs_expand(bind, in, select->target_list, select->n_target_list, outputs);
}

static void read_body(binder *bind, scope *in, sql_query *body, output_list *outputs)
{
    sql_source *source = source_of_query(bind, body, "subquery");

    in->query->from = tree_from(bind->memory, source);
    in->names = scope_names_of(bind, source);
    LIST_EACH (column, in->names.columns)
        LIST_PUSH(bind->memory, *outputs, (output){.name = column.name, .value = column.value});
}

static bool bind_outputs(binder *bind, scope *in, output_list *outputs)
{
    for (size_t i = 0; i < outputs->count; i++) {
        sql_expr *value = output_value(bind, in, &outputs->items[i]);

        if (!value) return false;
        tree_output(bind->memory, in->query, outputs->items[i].name, value);
    }
    return true;
}

static bool bind_projection(binder *bind, scope *in, const PgQuery__SelectStmt *select,
                            output_list *outputs)
{
    sql_query *query = in->query;

    if (!bind_group_keys(bind, in, select, outputs)) return false;
    sets_join_keys(bind, in);
    if (!bind_window_clause(bind, in, select) || !bind_outputs(bind, in, outputs)) return false;
    if (select->having_clause) {
        in->allows_sets = false;
        query->having = sql_cast(&bind->typing, bind_expression(bind, in, select->having_clause),
                                 PLAIN_TYPE(TYPE_BOOLEAN), CAST_IMPLICIT, "argument of HAVING");
        if (!query->having) return false;
        in->allows_sets = true;
    }
    if (!bind_order(bind, in, select->sort_clause, select->n_sort_clause, outputs, &query->order))
        return false;
    if (select_has_distinct_on(select) && !bind_distinct_on(bind, in, select, outputs))
        return false;
    bool is_grouped = select->n_group_clause || query->having || query->aggregates.count;

    sets_expose(bind, in);
    return (!in->windows || windows_lend(bind, in)) && (!is_grouped || group_finish(bind, in)) &&
           (!in->grouping || grouping_sets_finish(bind, in)) &&
           (!in->windows || windows_finish(bind, in));
}

sql_query *bind_select(binder *bind, scope *outer, const PgQuery__SelectStmt *select,
                       sql_query *body)
{
    scope *in = scope_open(bind, outer);
    output_list outputs = {0};

    in->query = query_create(bind, select_place(bind, select));
    if (!check_supported(bind, select)) return NULL;
    if (body)
        read_body(bind, in, body, &outputs);
    else if (!bind_input(bind, in, select, &outputs))
        return NULL;
    if (!bind_projection(bind, in, select, &outputs)) return NULL;
    if (select->n_locking_clause && !bind_lock(bind, in, select)) return NULL;
    sets_finish(bind, in, select->n_sort_clause > 0);

    sql_query *query = select->n_distinct_clause && !select_has_distinct_on(select)
                           ? make_distinct(bind, in->query)
                           : in->query;
    if (!query || !bind_row_count(bind, in, select->limit_count, "LIMIT", &query->limit) ||
        !bind_row_count(bind, in, select->limit_offset, "OFFSET", &query->offset) ||
        !bind_ties(bind, select, query))
        return NULL;
    if (binder_is_for_view(bind) && !sql_takes_first_rows(query) &&
        select->sort_clause != bind->array_order)
        query->order.count = 0;
    return query;
}
