/*
 * Set-returning functions in the select list. They multiply each row that the query would give
 * without them, as more items at the end of its `from` would. All calls at one depth of nesting run
 * in lockstep, so each depth is one SOURCE_UNNEST. Those in `group by` come before the grouping.
 */
#include "compiler/bind/routine.h"

static sql_expr *earlier_call(binder *bind, const scope *in, const sql_expr *array)
{
    LIST_EACH (unnest, in->sets)
        LIST_EACH (value, unnest->values)
            if (sql_expr_equal(value, array) && !tree_is_random(array))
                return binder_column(bind, unnest, value_at, array->at);
    return NULL;
}

/* The first that comes after all those that `array` reads. */
static sql_source *level_of(binder *bind, scope *in, sql_expr *array, const char *name)
{
    size_t level = in->sets.count;

    while (level > in->sets_joined && !tree_reads(array, in->sets.items[level - 1])) level--;
    if (level == in->sets.count)
        LIST_PUSH(bind->memory, in->sets, binder_source(bind, SOURCE_UNNEST, name, array->at));
    return in->sets.items[level];
}

static bool allows_set(binder *bind, const scope *in, sql_place at)
{
    return in->allows_sets ||
           binder_error(bind, at, "0A000", "set-returning functions are not allowed in %s",
                        in->clause ? in->clause : "this clause");
}

static sql_expr *each_element(binder *bind, scope *in, sql_expr *array, const char *name)
{
    in->set_calls++;
    sql_expr *row = earlier_call(bind, in, array);

    return row ? row : unnest_add(bind, level_of(bind, in, array, name), name, array);
}

sql_expr *bind_routine_output(binder *bind, scope *in, sql_expr *array, const sql_routine *routine)
{
    if (!allows_set(bind, in, array->at)) return NULL;
    sql_expr *row = each_element(bind, in, array, routine->declared->name.text);

    return sql_wraps_rows(routine) ? sql_field(&bind->typing, array->at, row, 0, routine->result)
                                   : row;
}

sql_expr *bind_set_output(binder *bind, scope *in, const PgQuery__FuncCall *call, const char *name)
{
    sql_place at = binder_place(bind, call->location);
    const sql_row_function *declared = sql_find_row_function(name);
    sql_expr *array = allows_set(bind, in, at) ? bind_set_call(bind, in, call, name) : NULL;

    if (!array) return NULL;
    sql_expr *row = each_element(bind, in, array, name);

    if (!declared || !declared->columns[0].kind || declared->columns[1].name) return row;
    return sql_field(&bind->typing, at, row, 0, PLAIN_TYPE((type_kind)declared->columns[0].kind));
}

bool sets_may_be_within(binder *bind, const parse_node *node)
{
    const char *construct = NODE_IS(node, CASE_EXPR)       ? "CASE"
                            : NODE_IS(node, COALESCE_EXPR) ? "COALESCE"
                                                           : NULL;

    if (NODE_IS(node, FUNC_CALL) &&
        (node->func_call->over || group_is_aggregate(output_name(bind, NULL, node))))
        construct = "the arguments of an aggregate or a window function";
    if (!construct) return true;
    binder_error(bind, binder_place_of(bind, node), "0A000",
                 "set-returning functions are not allowed in %s", construct);
    return binder_hint(bind, "move the call to a LATERAL item of FROM");
}

/* ---- Joining them ---- */

static void join_levels(binder *bind, scope *in)
{
    sql_query *query = in->query;

    for (; in->sets_joined < in->sets.count; in->sets_joined++) {
        sql_source *unnest = in->sets.items[in->sets_joined];

        unnest->comes_last = query->from != NULL;
        query->from = from_cross(bind, query->from, unnest);
    }
}

void sets_join_keys(binder *bind, scope *in)
{
    bool is_key = false;

    /* So far, the only other calls are those before a `.*`. */
    LIST_EACH (key, in->query->keys) is_key |= tree_sources_read(key, &in->sets) != 0;
    if (!is_key) return;
    LIST_EACH (unnest, in->sets) LIST_PUSH(bind->memory, in->names.sources, unnest);
    join_levels(bind, in);
}

void sets_expose(binder *bind, scope *in)
{
    for (size_t i = in->sets_joined; i < in->sets.count; i++)
        tree_append(bind->memory, &in->query->outputs, &in->sets.items[i]->values);
}

typedef struct lifting {
    sql_query *below;
    sql_source *rows;
    expression_map places;
} lifting;

static void lift(binder *bind, lifting *self, const char *name, sql_expr *value)
{
    size_t count = self->below->outputs.count;

    if (expression_map_add(bind->memory, &self->places, value, count) < count) return;
    tree_output(bind->memory, self->below, name, value);
    LIST_PUSH(bind->memory, self->rows->columns, self->below->columns.items[count]);
}

static sql_expr *read_lifted(rewriter *pass, sql_expr *expr)
{
    lifting *self = pass->context;
    const sql_query *below = self->below;

    if (expr->kind == SQL_COLUMN && (expr->source == below->group ||
                                     (below->from && tree_has_source(below->from, expr->source))))
        lift(pass->bind, self, expr->source->columns.items[expr->column].name, expr);
    size_t place = expression_map_find(&self->places, expr, SIZE_MAX);

    return place == SIZE_MAX ? NULL : binder_column(pass->bind, self->rows, place, expr->at);
}

/* Moves all but the outputs and the order into a subquery, which those then read. */
static void lift_outputs(binder *bind, sql_query *query, bool distinct_below)
{
    sql_query *below = arena_copy(bind->memory, query, sizeof *query);

    below->columns = (sql_columns){0};
    below->outputs = (sql_exprs){0};
    below->order = (sql_orders){0};
    below->distinct_on = distinct_below ? query->distinct_on : 0;
    lifting self = {.below = below, .rows = source_of_query(bind, below, "rows")};
    rewriter pass = {.bind = bind, .visit = read_lifted, .context = &self};

    for (size_t i = 0; distinct_below && i < query->order.count; i++) {
        LIST_PUSH(bind->memory, below->order, query->order.items[i]);
        lift(bind, &self, "key", query->order.items[i].key);
    }
    *query = (sql_query){.at = query->at,
                         .columns = query->columns,
                         .from = tree_from(bind->memory, self.rows),
                         .outputs = query->outputs,
                         .order = query->order,
                         .distinct_on = distinct_below ? 0 : query->distinct_on};
    rewrite_list(&pass, &query->outputs);
    rewrite_order(&pass, &query->order);
}

/* As in PostgreSQL, the calls follow a `distinct on` whose `order by` does not need them. */
static bool follows_distinct(const scope *in, bool is_ordered)
{
    bool follows = is_ordered && in->query->distinct_on;

    LIST_EACH (order, in->query->order) follows &= !tree_sources_read(order.key, &in->sets);
    return follows;
}

/* A call's column may be null until it is known that no longer call runs beside it. */
static sql_expr *tightened(arena *memory, const sql_sources *sets, sql_expr *expr)
{
    bool is_strict = expr->kind == SQL_CAST ||
                     (expr->kind == SQL_FUNCTION && expr->function->emission < EMIT_CALL);
    bool is_counted = expr->kind == SQL_COLUMN && expr->source->kind == SOURCE_SERIES &&
                      LIST_HAS(*sets, expr->source);

    if (!expr->nullable || (!is_strict && !is_counted)) return expr;
    sql_expr *copy = arena_copy(memory, expr, sizeof *expr);

    copy->args = (sql_exprs){0};
    copy->nullable = false;
    LIST_EACH (arg, expr->args) {
        LIST_PUSH(memory, copy->args, tightened(memory, sets, arg));
        if (copy->args.items[arg_at]->nullable) return expr;
    }
    return copy;
}

void sets_finish(binder *bind, scope *in, bool is_ordered)
{
    sql_query *query = in->query;
    size_t next = query->columns.count;

    if (in->sets_joined < in->sets.count && (query->group || follows_distinct(in, is_ordered)))
        lift_outputs(bind, query, follows_distinct(in, is_ordered));
    for (size_t level = in->sets_joined; level < in->sets.count; level++) {
        sql_exprs *arrays = &in->sets.items[level]->values;

        for (size_t i = 0; i < arrays->count; i++) arrays->items[i] = query->outputs.items[next++];
    }
    query->outputs.count = query->columns.count;
    in->allows_sets = false;
    join_levels(bind, in);
    LIST_EACH (unnest, in->sets) unnest_simplify(unnest);
    for (size_t i = 0; in->sets.count && i < query->outputs.count; i++)
        query_set_output(query, i, tightened(bind->memory, &in->sets, query->outputs.items[i]));
}
