/* Joins, and the names that they put in scope. */
#include "compiler/bind/binder.h"
#include "compiler/bind/rights.h"

/* A part of a from clause. */
typedef struct from_item {
    sql_from *from;
    name_space names;
    sql_place at; /* of its first relation */
} from_item;

static bool bind_item(binder *bind, scope *in, const parse_node *node, from_item *made);

static sql_from *join_of(binder *bind, sql_from *left, sql_from *right)
{
    return left ? tree_join(bind->memory, left, JOIN_INNER, right, NULL) : right;
}

sql_from *from_cross(binder *bind, sql_from *left, sql_source *right)
{
    return join_of(bind, left, tree_from(bind->memory, right));
}

/* ---- using and natural ---- */

typedef struct join_sides {
    const PgQuery__JoinExpr *node;
    sql_place at;
    name_space *left, *right;
    size_list left_shared, right_shared; /* the columns that `using` pairs */
} join_sides;

static bool pads_left(const PgQuery__JoinExpr *node)
{
    return node->jointype == PG_QUERY__JOIN_TYPE__JOIN_RIGHT ||
           node->jointype == PG_QUERY__JOIN_TYPE__JOIN_FULL;
}

static bool pads_right(const PgQuery__JoinExpr *node)
{
    return node->jointype == PG_QUERY__JOIN_TYPE__JOIN_LEFT ||
           node->jointype == PG_QUERY__JOIN_TYPE__JOIN_FULL;
}

static bool share_column(binder *bind, sql_place at, const named_values *columns, const char *name,
                         const char *side, size_list *shared)
{
    const named_value *match = NULL;
    size_t count = scope_match(columns, name, &match);
    string_list known = {0};

    if (count > 1)
        return binder_error(bind, at, "42702",
                            "common column name \"%s\" appears more than once in %s table", name,
                            side);
    if (count == 0) {
        binder_error(bind, at, "42703",
                     "column \"%s\" specified in USING clause does not exist in %s table", name,
                     side);
        LIST_EACH (column, *columns) LIST_PUSH(bind->memory, known, column.name);
        return binder_suggest(bind, name, &known);
    }
    size_t column = (size_t)(match - columns->items);
    if (LIST_HAS(*shared, column))
        return binder_error(bind, at, "42701",
                            "column name \"%s\" appears more than once in USING clause", name);
    LIST_PUSH(bind->memory, *shared, column);
    rights_read(match->value);
    return true;
}

static bool share_name(binder *bind, join_sides *join, const char *name)
{
    return share_column(bind, join->at, &join->left->columns, name, "left", &join->left_shared) &&
           share_column(bind, join->at, &join->right->columns, name, "right", &join->right_shared);
}

static bool find_shared_columns(binder *bind, join_sides *join)
{
    const named_value *match;

    for (size_t i = 0; i < join->node->n_using_clause; i++)
        if (!share_name(bind, join, join->node->using_clause[i]->string->sval)) return false;
    if (!join->node->is_natural) return true;
    LIST_EACH (column, join->left->columns)
        if (scope_match(&join->right->columns, column.name, &match) &&
            !share_name(bind, join, column.name))
            return false;
    return true;
}

static sql_exprs shared_pair(binder *bind, const join_sides *join, size_t i)
{
    return binder_list(bind, join->left->columns.items[join->left_shared.items[i]].value,
                       join->right->columns.items[join->right_shared.items[i]].value);
}

static sql_expr *using_condition(binder *bind, const join_sides *join)
{
    sql_exprs tests = {0};

    for (size_t i = 0; i < join->left_shared.count; i++) {
        sql_exprs pair = shared_pair(bind, join, i);
        sql_expr *test =
            sql_compare(&bind->typing, join->at, pair.items[0], SQL_EQUAL, pair.items[1]);

        if (!typing_append(&bind->typing, &tests, test)) return NULL;
    }
    return binder_connect(bind, join->at, SQL_AND, &tests);
}

/* A shared column takes its value from the side that is always there. */
static sql_expr *merged_value(binder *bind, const join_sides *join, size_t i)
{
    sql_exprs pair = shared_pair(bind, join, i);
    data_type type;

    if (!sql_common_type(&bind->typing, &pair, "JOIN/USING", &type)) return NULL;
    if (pads_left(join->node) && pads_right(join->node))
        return sql_call(&bind->typing, join->at, "coalesce", &pair);
    sql_expr *kept = pair.items[pads_left(join->node)];
    /* In PostgreSQL the left side decides among kinds of text, and a char keeps its padding. */
    if (pair.items[0]->type.kind == TYPE_CHAR && kept->type.kind == TYPE_CHAR) return kept;
    return sql_cast(&bind->typing, kept, type, CAST_IMPLICIT, NULL);
}

static void add_unshared(binder *bind, named_values *into, const named_values *columns,
                         const size_list *shared)
{
    for (size_t i = 0; i < columns->count; i++)
        if (!LIST_HAS(*shared, i)) LIST_PUSH(bind->memory, *into, columns->items[i]);
}

/* The shared columns come first, once each, and then the others of each side. */
static bool merge_shared(binder *bind, const join_sides *join, named_values *columns)
{
    for (size_t i = 0; i < join->left_shared.count; i++) {
        const char *name = join->left->columns.items[join->left_shared.items[i]].name;
        sql_expr *value = merged_value(bind, join, i);

        if (!value) return false;
        LIST_PUSH(bind->memory, *columns, (named_value){name, value});
    }
    add_unshared(bind, columns, &join->left->columns, &join->left_shared);
    add_unshared(bind, columns, &join->right->columns, &join->right_shared);
    return true;
}

/* ---- Joins ---- */

static name_space relation_of(binder *bind, const char *alias, const named_values *columns,
                              size_t count)
{
    named_relation relation = {.alias = alias};
    name_space names = {0};

    for (size_t i = 0; i < count; i++) LIST_PUSH(bind->memory, relation.columns, columns->items[i]);
    LIST_PUSH(bind->memory, names.relations, relation);
    return names;
}

/* A join's alias hides the relations inside it. */
static bool alias_join(binder *bind, sql_place at, const PgQuery__Alias *alias, name_space *names)
{
    if (alias->n_colnames > names->columns.count)
        return binder_error(bind, at, "42P10", "column alias list for \"%s\" has too many entries",
                            alias->aliasname);
    for (size_t i = 0; i < alias->n_colnames; i++)
        names->columns.items[i].name = alias->colnames[i]->string->sval;
    names->relations =
        relation_of(bind, alias->aliasname, &names->columns, names->columns.count).relations;
    return true;
}

static bool join_names(binder *bind, const join_sides *join, name_space *names)
{
    const PgQuery__JoinExpr *node = join->node;
    named_values columns = {0};

    if (pads_left(node)) scope_pad(bind, join->left);
    if (pads_right(node)) scope_pad(bind, join->right);
    if (join->left_shared.count && !merge_shared(bind, join, &columns)) return false;
    *names = *join->left;
    if (!scope_merge(bind, join->at, names, join->right)) return false;
    if (columns.count) names->columns = columns;
    if (node->join_using_alias) {
        name_space shared =
            relation_of(bind, node->join_using_alias->aliasname, &columns, join->left_shared.count);

        if (!scope_merge(bind, join->at, names, &shared)) return false;
    }
    return !node->alias || alias_join(bind, join->at, node->alias, names);
}

/* The condition sees both sides before any padding, and no other item of the from clause. */
static sql_expr *bind_on(binder *bind, scope *in, const join_sides *join)
{
    scope both = {.outer = in, .names = *join->left};

    if (!scope_merge(bind, join->at, &both.names, join->right)) return NULL;
    return bind_condition(bind, &both, join->node->quals, "JOIN/ON");
}

/* A row of the right side that matches nothing would have no left row to read. */
static bool check_independent(binder *bind, const from_item *left, const from_item *right)
{
    sql_expr rows = {.kind = SQL_EXISTS, .query = &(sql_query){.from = right->from}};
    const sql_expr *column = rewrite_find_column(bind, &rows, &left->names.sources);

    return !column || binder_error(bind, column->at, "42P10",
                                   "a LATERAL reference needs an inner or a left join");
}

static bool bind_sides(binder *bind, scope *in, const PgQuery__JoinExpr *node, from_item *left,
                       from_item *right)
{
    if (!bind_item(bind, in, node->larg, left)) return false;
    scope *outside = in->lateral;
    in->lateral = scope_beside(bind, outside, &left->names);
    bool bound = bind_item(bind, in, node->rarg, right);
    in->lateral = outside;
    return bound && (!pads_left(node) || check_independent(bind, left, right));
}

/* As in `left join lateral (select count(*) …) on true`. */
static bool always_matches(const sql_from *join)
{
    const sql_source *right = join->right->source;

    return right && right->query && query_always_has_a_row(right->query) &&
           join->on->kind == SQL_CONSTANT && join->on->constant.integer;
}

static bool bind_join(binder *bind, scope *in, const PgQuery__JoinExpr *node, from_item *made)
{
    size_t random_calls = bind->random_calls;
    from_item left = {0}, right = {0};

    if (!bind_sides(bind, in, node, &left, &right)) return false;
    join_sides join = {.node = node, .at = right.at, .left = &left.names, .right = &right.names};
    if (!find_shared_columns(bind, &join)) return false;

    bool turned = node->jointype == PG_QUERY__JOIN_TYPE__JOIN_RIGHT;
    sql_from *from =
        join_of(bind, turned ? right.from : left.from, turned ? left.from : right.from);
    if (pads_left(node) || pads_right(node))
        from->join = pads_left(node) && pads_right(node) ? JOIN_FULL : JOIN_LEFT;
    if (node->quals || join.left_shared.count || from->join != JOIN_INNER) {
        from->on = node->quals ? bind_on(bind, in, &join) : using_condition(bind, &join);
        if (!from->on) return false;
    }
    /* Its rows without a left side are found by a second reading. */
    if (from->join == JOIN_FULL && !draw_may_repeat(bind, random_calls, join.at, "in a full join"))
        return false;
    if (from->join == JOIN_LEFT && always_matches(from)) from->join = JOIN_INNER;
    made->from = from;
    made->at = left.at;
    return join_names(bind, &join, &made->names);
}

static bool bind_leaf(binder *bind, scope *in, const parse_node *node, from_item *made)
{
    sql_source *source = bind_source(bind, in, node);

    if (!source) return false;
    if (in->siblings.sources.count == SQL_MAX_DEPTH)
        return binder_error(bind, source->at, "54001", "FROM may have %d relations at most",
                            SQL_MAX_DEPTH);
    *made = (from_item){tree_from(bind->memory, source), scope_names_of(bind, source), source->at};
    /* From PostgreSQL 16's grammar on, a subquery needs no alias. Only its columns have names. */
    if (NODE_IS(node, RANGE_SUBSELECT) && !node->range_subselect->alias)
        made->names.relations.count = 0;
    else
        LIST_PUSH(bind->memory, in->siblings.relations, made->names.relations.items[0]);
    LIST_PUSH(bind->memory, in->siblings.sources, source);
    LIST_EACH (column, made->names.columns) LIST_PUSH(bind->memory, in->siblings.columns, column);
    return true;
}

static bool bind_item(binder *bind, scope *in, const parse_node *node, from_item *made)
{
    if (!binder_descend(bind)) return false;
    bool bound = NODE_IS(node, JOIN_EXPR) ? bind_join(bind, in, node->join_expr, made)
                                          : bind_leaf(bind, in, node, made);
    bind->depth--;
    return bound;
}

bool bind_from(binder *bind, scope *in, parse_node *const *items, size_t count, sql_from **from)
{
    /* Only a `lateral` item sees another, or the target of an update or delete. */
    name_space all = in->names;

    in->names = (name_space){0};
    if (!scope_merge(bind, bind->last, &in->siblings, &all)) return false;
    for (size_t i = 0; i < count; i++) {
        from_item item = {0};

        in->lateral = scope_beside(bind, in, &all);
        if (!bind_item(bind, in, items[i], &item) || !scope_merge(bind, item.at, &all, &item.names))
            return false;
        *from = join_of(bind, *from, item.from);
    }
    in->names = all;
    return true;
}
