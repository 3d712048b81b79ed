/*
 * Aggregates and groups. A query's outputs are first bound against its from clause, each aggregate
 * as a column of a stand-in source. group_finish then rewrites them, subqueries included, to read
 * the group's row. The stand-in is needed because that rewriting can still add keys.
 */
#include "compiler/bind/composite.h"
#include "compiler/bind/statistics.h"

#include <string.h>

static const sql_aggregate_function *find_aggregate(const char *name)
{
    for (const sql_aggregate_function *function = sql_aggregate_functions; function->name;
         function++)
        if (strcmp(function->name, name) == 0) return function;
    return NULL;
}

bool group_is_aggregate(const char *name)
{
    return find_aggregate(name) || sql_find_collector(name) || statistic_has_name(name);
}

void group_suggest_aggregate(binder *bind, const char *name)
{
    string_list known = sql_aggregate_names(bind->memory);

    binder_suggest(bind, name, &known);
}

/* ---- Aggregates ---- */

static bool bind_string_arguments(binder *bind, scope *in, const PgQuery__FuncCall *call,
                                  sql_aggregate *made)
{
    sql_place at = binder_place(bind, call->location);
    sql_exprs args = {0};

    made->type = PLAIN_TYPE(TYPE_TEXT);
    if (!bind_expressions(bind, in, call->args, call->n_args, &args)) return false;
    LIST_EACH (arg, args)
        if (arg->type.kind == TYPE_BLOB) made->type = arg->type;
    if (args.count != 2 || !sql_can_cast(args.items[0], made->type, CAST_IMPLICIT) ||
        !sql_can_cast(args.items[1], made->type, CAST_IMPLICIT))
        return binder_error(bind, at, "42883", "function string_agg takes two texts or two blobs");
    made->argument = sql_cast(&bind->typing, args.items[0], made->type, CAST_IMPLICIT, NULL);
    made->separator = sql_cast(&bind->typing, args.items[1], made->type, CAST_IMPLICIT, NULL);
    if (!made->argument || !made->separator ||
        !bind_order(bind, in, call->agg_order, call->n_agg_order, NULL, &made->order))
        return false;
    /* PostgreSQL removes duplicates by sorting, and users count on that order. */
    if (made->distinct && !made->order.count)
        LIST_PUSH(bind->memory, made->order, (sql_order){.key = made->argument});
    return true;
}

static bool bind_aggregate_argument(binder *bind, scope *in, const PgQuery__FuncCall *call,
                                    const sql_aggregate_function *function, sql_aggregate *made)
{
    sql_place at = binder_place(bind, call->location);
    const char *name = function->name;

    if (made->kind == AGGREGATE_STRING) return bind_string_arguments(bind, in, call, made);
    made->type = PLAIN_TYPE(TYPE_BIGINT);
    if (made->kind == AGGREGATE_COUNT && call->agg_star) return true;
    if (made->kind == AGGREGATE_COUNT && call->n_args == 0)
        return binder_error(bind, at, "42809", "count needs an argument, or *");
    if (call->n_args != 1)
        return binder_error(bind, at, "42883", "function %s takes one argument", name);
    sql_expr *argument = bind_expression(bind, in, call->args[0]);

    if (argument && made->kind == AGGREGATE_COUNT && !made->distinct)
        argument = row_presence(bind, argument);
    if (argument && function->of_booleans) {
        data_type boolean = PLAIN_TYPE(TYPE_BOOLEAN);

        if (!sql_can_cast(argument, boolean, CAST_IMPLICIT))
            return binder_error(bind, at, "42883", "function %s(%s) does not exist", name,
                                type_name(bind->memory, argument->type));
        argument = sql_cast(&bind->typing, argument, boolean, CAST_IMPLICIT, NULL);
    }
    made->argument = sql_settle(&bind->typing, argument);
    return made->argument &&
           sql_aggregate_type(&bind->typing, at, made->kind, made->argument->type, &made->type);
}

static bool fold_filter(binder *bind, scope *in, const parse_node *filter, sql_aggregate *made)
{
    sql_expr *condition = bind_condition(bind, in, filter, "FILTER");

    if (!condition) return false;
    sql_exprs arm = binder_list(bind, condition,
                                made->argument ? made->argument : sql_boolean(bind->memory, true));
    made->argument = sql_case(&bind->typing, binder_place_of(bind, filter), &arm);
    return made->argument != NULL;
}

/* All that it computes from each row, under one node, to be searched. */
static sql_expr *inputs_of(binder *bind, const sql_aggregate *aggregate, sql_place at)
{
    sql_expr *all = typing_node(bind->memory, SQL_COALESCE, aggregate->type, at, NULL, 0);

    all->args = binder_list(bind, aggregate->argument, aggregate->separator);
    LIST_EACH (order, aggregate->order) LIST_PUSH(bind->memory, all->args, order.key);
    return all;
}

static const sql_expr *find_inner_aggregate(binder *bind, scope *level, sql_expr *argument)
{
    sql_sources stand_in = {.items = &level->aggregates, .count = level->aggregates != NULL};

    return rewrite_find_column(bind, argument, &stand_in);
}

scope *group_innermost_read(binder *bind, scope *in, sql_expr *expr)
{
    for (scope *level = in; level; level = level->outer)
        if (rewrite_find_column(bind, expr, &level->names.sources) ||
            find_inner_aggregate(bind, level, expr))
            return level;
    return NULL;
}

/* One that is random has its own draws, unless it only orders by an output. */
static sql_expr *add_aggregate(binder *bind, scope *owner, sql_aggregate made, bool is_random,
                               const char *name, sql_place at)
{
    sql_query *query = owner->query;
    size_t i = made.separator || made.order.count
                   ? query->aggregates.count
                   : expression_map_add(bind->memory,
                                        &owner->aggregate_positions[made.kind][made.distinct],
                                        made.argument, query->aggregates.count);

    if (!owner->aggregates) owner->aggregates = binder_source(bind, SOURCE_ROW, "aggregates", at);
    if (is_random && !owner->sorts) i = query->aggregates.count;
    if (i == query->aggregates.count) {
        /* Only a group without keys can be empty. */
        bool nullable =
            made.argument && made.kind != AGGREGATE_COUNT &&
            (!query->keys.count || owner->grouping ||
             (made.kind == AGGREGATE_ARRAY ? made.filter != NULL : made.argument->nullable));

        LIST_PUSH(bind->memory, query->aggregates, made);
        LIST_PUSH(bind->memory, owner->aggregates->columns,
                  (sql_column){name, made.type, nullable});
    }
    return binder_column(bind, owner->aggregates, i, at);
}

bool group_check_within(binder *bind, const PgQuery__FuncCall *call, const char *name,
                        bool is_ordered_set)
{
    if (is_ordered_set == !!call->agg_within_group) return true;
    return binder_error(bind, binder_place(bind, call->location), "42809",
                        is_ordered_set
                            ? "WITHIN GROUP is required for ordered-set aggregate %s"
                            : "%s is not an ordered-set aggregate, so it cannot have WITHIN GROUP",
                        name);
}

bool group_ignore_order(binder *bind, scope *in, const PgQuery__FuncCall *call)
{
    return bind_order(bind, in, call->agg_order, call->n_agg_order, NULL, &(sql_orders){0});
}

static bool bind_plain_aggregate(binder *bind, scope *in, const PgQuery__FuncCall *call,
                                 const char *name, sql_aggregate *made)
{
    const sql_aggregate_function *function = find_aggregate(name);

    if (!group_check_within(bind, call, name, false) ||
        (function->kind != AGGREGATE_STRING && !group_ignore_order(bind, in, call)))
        return false;
    *made = (sql_aggregate){.kind = function->kind, .distinct = call->agg_distinct};
    if (!bind_aggregate_argument(bind, in, call, function, made)) return false;
    bool is_extreme = sql_aggregate_is_extreme(made->kind);

    if ((made->distinct || is_extreme) && !sql_ordered(&bind->typing, made->argument)) return false;
    if (is_extreme) made->distinct = false;
    return !call->agg_filter || fold_filter(bind, in, call->agg_filter, made);
}

sql_expr *group_place_aggregate(binder *bind, scope *in, const PgQuery__FuncCall *call,
                                const char *name, sql_aggregate made, size_t random_calls)
{
    if (call->over) return window_add_aggregate(bind, in, call, made, name);
    sql_place at = binder_place(bind, call->location);
    if (binder_is_for_view(bind) && sql_aggregate_folds(made.kind))
        return binder_error(bind, at, "0A000",
                            "a view cannot use %s%s: a row cannot be taken out of it again", name,
                            made.kind == AGGREGATE_MOMENTS ? " of floats" : "");
    sql_expr *inputs = inputs_of(bind, &made, at);
    /* An aggregate belongs to the innermost query whose rows it reads. */
    scope *owner = group_innermost_read(bind, in, inputs);
    if (!owner) owner = in;
    if (owner->clause || !owner->query)
        return binder_error(bind, at, "42803", "aggregate functions are not allowed in %s",
                            owner->clause ? owner->clause : "this clause");
    const sql_expr *inner = find_inner_aggregate(bind, owner, inputs);
    if (inner)
        return binder_error(bind, inner->at, "42803", "aggregate function calls cannot be nested");
    return add_aggregate(bind, owner, made, bind->random_calls > random_calls, name, at);
}

sql_expr *bind_aggregate(binder *bind, scope *in, const PgQuery__FuncCall *call, const char *name)
{
    const sql_collector *collector = sql_find_collector(name);
    size_t random_calls = bind->random_calls;
    sql_exprs direct = {0};
    sql_aggregate made;

    if (statistic_has_name(name)) return bind_statistic(bind, in, call, name);
    if (collector ? !bind_collected(bind, in, call, collector, &made, &direct)
                  : !bind_plain_aggregate(bind, in, call, name, &made))
        return NULL;
    sql_expr *value = group_place_aggregate(bind, in, call, name, made, random_calls);

    return collector ? collector_result(bind, collector, value, &direct) : value;
}

/* ---- Keys ---- */

/* Its position, or the number of keys if it is not one. */
static size_t find_key(const scope *in, const sql_expr *expr)
{
    return expression_map_find(&in->key_positions, expr, in->query->keys.count);
}

size_t group_add_key(binder *bind, scope *in, sql_expr *key)
{
    size_t count = in->query->keys.count;
    size_t position = expression_map_add(bind->memory, &in->key_positions, key, count);

    if (position == count) LIST_PUSH(bind->memory, in->query->keys, key);
    return position;
}

/* Unlike `order by`, `group by` prefers an input column to an output of the same name. */
static bool names_input_column(const scope *in, const parse_node *item)
{
    const named_value *match;

    return NODE_IS(item, COLUMN_REF) && NODE_IS(item->column_ref->fields[0], STRING) &&
           scope_match(&in->names.columns, item->column_ref->fields[0]->string->sval, &match);
}

static bool bind_keys(binder *bind, scope *in, parse_node *const *items, size_t count,
                      output_list *outputs, size_list *positions);

bool group_bind_key(binder *bind, scope *in, const parse_node *item, output_list *outputs,
                    size_list *positions)
{
    output *named = NULL;

    if (NODE_IS(item, ROW_EXPR))
        return bind_keys(bind, in, item->row_expr->args, item->row_expr->n_args, outputs,
                         positions);
    if (!names_input_column(in, item) && !outputs_find(bind, in, outputs, item, "GROUP BY", &named))
        return false;
    sql_expr *key = sql_settle(&bind->typing, named ? output_value(bind, in, named)
                                                    : bind_expression(bind, in, item));
    if (!sql_ordered(&bind->typing, key)) return false;
    if (named) named->value = key;
    size_t position = group_add_key(bind, in, key);
    if (positions) LIST_PUSH(bind->memory, *positions, position);
    return true;
}

static bool bind_keys(binder *bind, scope *in, parse_node *const *items, size_t count,
                      output_list *outputs, size_list *positions)
{
    for (size_t i = 0; i < count; i++)
        if (!group_bind_key(bind, in, items[i], outputs, positions)) return false;
    return true;
}

bool bind_group_keys(binder *bind, scope *in, const PgQuery__SelectStmt *select,
                     output_list *outputs)
{
    in->clause = "GROUP BY";
    bool bound =
        grouping_sets_are_written(select)
            ? bind_grouping_sets(bind, in, select, outputs)
            : bind_keys(bind, in, select->group_clause, select->n_group_clause, outputs, NULL);
    in->clause = NULL;
    return bound;
}

/* ---- The group's row ---- */

static void add_key_column(binder *bind, sql_source *group, const sql_expr *key)
{
    const char *name =
        key->kind == SQL_COLUMN ? key->source->columns.items[key->column].name : "key";

    LIST_PUSH(bind->memory, group->columns, (sql_column){name, key->type, key->nullable});
}

static bool grouped_by_primary_key(binder *bind, const scope *in, sql_source *source)
{
    if (source->kind != SOURCE_TABLE || !catalog_primary_key(source->table)) return false;
    LIST_EACH (part, catalog_primary_key(source->table)->parts) {
        size_t key = find_key(in, sql_column_of(bind->memory, source, part.column));

        if (key == in->query->keys.count || !grouping_sets_all_have(in, key)) return false;
    }
    return true;
}

static sql_expr *replace_key(rewriter *self, sql_expr *expr)
{
    binder *bind = self->bind;
    scope *in = self->context;
    sql_query *query = in->query;

    if (expr->kind == SQL_CONSTANT) return expr;
    size_t key = find_key(in, expr);
    if (key < query->keys.count) return binder_column(bind, query->group, key, expr->at);
    if (expr->kind != SQL_COLUMN || !LIST_HAS(in->names.sources, expr->source)) return NULL;
    if (grouped_by_primary_key(bind, in, expr->source)) {
        group_add_key(bind, in, expr);
        add_key_column(bind, query->group, expr);
        return binder_column(bind, query->group, key, expr->at);
    }
    self->stopped = true;
    return binder_error(bind, expr->at, "42803",
                        "column \"%s.%s\" must appear in the GROUP BY clause or be used in an "
                        "aggregate function",
                        expr->source->alias, expr->source->columns.items[expr->column].name);
}

static sql_expr *replace_aggregate(rewriter *self, sql_expr *expr)
{
    const scope *in = self->context;

    if (expr->kind != SQL_COLUMN || expr->source != in->aggregates) return NULL;
    return binder_column(self->bind, in->query->group, in->query->keys.count + expr->column,
                         expr->at);
}

static bool rewrite_above_group(binder *bind, scope *in, sql_expr *(*visit)(rewriter *, sql_expr *))
{
    rewriter pass = {.bind = bind, .visit = visit, .context = in};
    sql_query *query = in->query;

    rewrite_list(&pass, &query->outputs);
    query->having = rewrite_expression(&pass, query->having);
    rewrite_order(&pass, &query->order);
    return !pass.stopped;
}

bool group_finish(binder *bind, scope *in)
{
    sql_query *query = in->query;

    query->group = binder_source(bind, SOURCE_ROW, "group", query->at);
    LIST_EACH (key, query->keys) add_key_column(bind, query->group, key);
    if (!rewrite_above_group(bind, in, replace_key)) return false;
    if (!in->aggregates) return true;
    LIST_EACH (column, in->aggregates->columns)
        LIST_PUSH(bind->memory, query->group->columns, column);
    return rewrite_above_group(bind, in, replace_aggregate);
}

sql_query *group_distinct(binder *bind, sql_query *query)
{
    if (!query_settle(bind, query)) return NULL;
    if (!query->columns.count)
        return binder_unsupported(bind, query->at, "removing duplicates from rows of no columns");
    sql_query *distinct = tree_select_all(bind->memory, source_of_query(bind, query, "distinct"));
    distinct->group = source_of_columns(bind, &query->columns, "group", query->at);
    for (size_t i = 0; i < distinct->outputs.count; i++) {
        if (!sql_ordered(&bind->typing, query_output(bind, query, i))) return NULL;
        LIST_PUSH(bind->memory, distinct->keys, distinct->outputs.items[i]);
        distinct->outputs.items[i] = binder_column(bind, distinct->group, i, query->at);
    }
    return distinct;
}
