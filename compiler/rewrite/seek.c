/*
 * Queries put so that indexes can serve them. A condition that allows a few values of some columns
 * gets a join with those values, which the join order may then start from:
 *
 * 1. `a in (1, 2)`, `(a, b) in (select …)` and `exists (select … where x = a)` name them.
 * 2. `a = 1 and b = 2 or a = 3 and b = 4` has them in each of its alternatives.
 * 3. `a = 1 or b > 2` allows the primary keys that a search for each alternative finds.
 */
#include "compiler/rewrite/rewrite.h"

#include "compiler/functions/expression_map.h"

enum { MAX_SEARCHES = 8 };

static bool is_table_column(const sql_expr *expr)
{
    return expr->kind == SQL_COLUMN && expr->source->kind == SOURCE_TABLE;
}

/* Whether `expr` is among the first `depth` columns of an index. */
static bool is_indexed_within(const sql_expr *expr, size_t depth)
{
    if (!is_table_column(expr)) return false;
    LIST_EACH (index, expr->source->table->indexes)
        LIST_EACH (part, index->parts)
            if (part.column == expr->column && part_at < depth) return true;
    LIST_EACH (key, expr->source->table->foreign_keys)
        if (!key->unindexed && key->parts.items[0].column == expr->column) return true;
    return false;
}

static bool is_indexed(const sql_expr *expr)
{
    return is_indexed_within(expr, SIZE_MAX);
}

/* ---- min and max ---- */

static sql_expr *first_value(arena *memory, const sql_query *query, const sql_aggregate *extreme)
{
    bool greatest = extreme->kind == AGGREGATE_MAX;
    sql_exprs conjuncts = tree_conjuncts(memory, query->where);

    if (extreme->argument->nullable)
        LIST_PUSH(memory, conjuncts, tree_is_not_null(memory, extreme->argument));
    sql_expr *scalar =
        tree_scalar(memory, query->from, tree_all(memory, &conjuncts), extreme->argument);

    scalar->query->at = query->at;
    LIST_PUSH(memory, scalar->query->order, (sql_order){extreme->argument, greatest, greatest});
    scalar->query->limit = sql_integer(memory, 1);
    return scalar;
}

sql_query *seek_extremes(arena *memory, const sql_query *query)
{
    if (query->keys.count || !query->aggregates.count || !query->from || !query->from->source)
        return NULL;
    if (query->where && tree_is_random(query->where)) return NULL;
    LIST_EACH (aggregate, query->aggregates) {
        if (aggregate.kind != AGGREGATE_MIN && aggregate.kind != AGGREGATE_MAX) return NULL;
        if (!tree_is_column(aggregate.argument, query->from->source) ||
            !is_indexed(aggregate.argument))
            return NULL;
    }
    sql_source *row = tree_source(memory, SOURCE_VALUES, "extremes", query->group->columns);
    LIST_EACH (aggregate, query->aggregates)
        LIST_PUSH(memory, row->values, first_value(memory, query, &aggregate));

    sql_query *lookups = arena_copy(memory, query, sizeof *query);
    lookups->from = tree_from(memory, row);
    lookups->where = NULL;
    /* The same aggregates of that one row keep the query's outputs as they are. */
    lookups->aggregates.items = arena_copy(memory, query->aggregates.items,
                                           query->aggregates.count * sizeof(sql_aggregate));
    for (size_t i = 0; i < query->aggregates.count; i++)
        lookups->aggregates.items[i].argument = sql_column_of(memory, row, i);
    return lookups;
}

/* ---- Conditions ---- */

sql_expr *seek_required_value(arena *memory, sql_expr *condition, const sql_source *source,
                              size_t column)
{
    sql_exprs conjuncts = tree_conjuncts(memory, condition);

    LIST_EACH (conjunct, conjuncts) {
        if (!tree_is_equality(conjunct)) continue;
        LIST_EACH (side, conjunct->args) {
            sql_expr *value = conjunct->args.items[1 - side_at];

            if (tree_is_column(side, source) && side->column == column &&
                tree_is_given(memory, value))
                return value;
        }
    }
    return NULL;
}

static bool has_known_key(arena *memory, sql_expr *condition, const sql_source *source)
{
    LIST_EACH (index, source->table->indexes) {
        bool known = index->kind != INDEX_PLAIN;

        LIST_EACH (part, index->parts)
            known = known && seek_required_value(memory, condition, source, part.column);
        if (known) return true;
    }
    return false;
}

/* A table in which `condition` bounds an index by a given value, or NULL. Its padding fails that.
 */
static sql_source *searched_table(arena *memory, sql_expr *condition)
{
    sql_exprs conjuncts = tree_conjuncts(memory, condition);

    LIST_EACH (conjunct, conjuncts) {
        sql_expr *const *sides = conjunct->args.items;

        if (conjunct->kind == SQL_IN_LIST && is_indexed_within(sides[0], 1))
            return sides[0]->source;
        if (!tree_is_strict_comparison(conjunct) || conjunct->comparison == SQL_NOT_EQUAL) continue;
        for (size_t i = 0; i < 2; i++)
            if (is_indexed_within(sides[i], 1) && tree_is_given(memory, sides[1 - i]))
                return sides[i]->source;
    }
    return NULL;
}

/* ---- The values that they allow ---- */

/* `values` has one row after another. NULL if the values of a column differ in type. */
static sql_source *listed(arena *memory, sql_exprs values, size_t width)
{
    sql_source *list = tree_source(memory, SOURCE_VALUES, "list", (sql_columns){0});

    LIST_EACH (value, values) {
        if (value_at < width)
            LIST_PUSH(memory, list->columns, (sql_column){"value", value->type, true});
        if (!type_equal(value->type, values.items[value_at % width]->type)) return NULL;
    }
    list->values = values;
    return list;
}

static seek_values of_list(arena *memory, const sql_expr *in_list)
{
    size_t count = in_list->args.count - 1;

    if (!is_indexed(in_list->args.items[0])) return (seek_values){0};
    return (seek_values){listed(memory, (sql_exprs){in_list->args.items + 1, count, count}, 1),
                         {in_list->args.items, 1, 1},
                         true};
}

static seek_values of_subquery(arena *memory, const sql_expr *any)
{
    sql_exprs tests = tree_conjuncts(memory, any->args.items[0]), columns = {0};

    if (tests.count != any->source->columns.count) return (seek_values){0};
    LIST_EACH (test, tests) {
        if (!tree_is_equality(test) || !is_indexed(test->args.items[0]) ||
            !tree_is_column(test->args.items[1], any->source) ||
            test->args.items[1]->column != test_at)
            return (seek_values){0};
        LIST_PUSH(memory, columns, test->args.items[0]);
    }
    return (seek_values){any->source, columns, true};
}

/* Whether `conjunct` equates an indexed column of an enclosing query with a column of `from`. */
static bool add_tie(arena *memory, const sql_from *from, const sql_expr *conjunct, sql_exprs *outer,
                    sql_query *inner)
{
    if (!tree_is_equality(conjunct)) return false;
    LIST_EACH (side, conjunct->args) {
        sql_expr *other = conjunct->args.items[1 - side_at];

        if (!is_indexed(side) || tree_has_source(from, side->source) || other->kind != SQL_COLUMN ||
            !tree_has_source(from, other->source))
            continue;
        LIST_PUSH(memory, *outer, side);
        tree_output(memory, inner, "value", other);
        return true;
    }
    return false;
}

/* Only where an index finds the subquery's rows, and none those of the query. */
static seek_values of_exists(arena *memory, const sql_query *query, const sql_query *subquery)
{
    if (!subquery->from || subquery->group || subquery->limit || subquery->offset ||
        subquery->lock || !query->from || searched_table(memory, query->where) ||
        tree_is_correlated(memory, query))
        return (seek_values){0};

    sql_exprs conjuncts = tree_conjuncts(memory, subquery->where), columns = {0}, rest = {0};
    sql_query *values = tree_select(memory, subquery->from, NULL);
    LIST_EACH (conjunct, conjuncts)
        if (!add_tie(memory, subquery->from, conjunct, &columns, values))
            LIST_PUSH(memory, rest, conjunct);
    values->at = subquery->at;
    values->where = tree_all(memory, &rest);
    if (!columns.count || !searched_table(memory, values->where)) return (seek_values){0};
    return (seek_values){tree_subquery(memory, "matches", values), columns, true};
}

static bool is_always_required(arena *memory, const sql_exprs *alternatives, const sql_expr *column)
{
    LIST_EACH (alternative, *alternatives)
        if (!seek_required_value(memory, alternative, column->source, column->column)) return false;
    return true;
}

static seek_values of_equalities(arena *memory, const sql_exprs *alternatives)
{
    sql_exprs first = tree_conjuncts(memory, alternatives->items[0]), columns = {0}, values = {0};
    expression_map tried = {0};
    bool exact = true;

    LIST_EACH (conjunct, first) {
        if (!tree_is_equality(conjunct)) continue;
        LIST_EACH (side, conjunct->args) {
            size_t count = tried.map.count;

            if (is_indexed(side) && expression_map_add(memory, &tried, side, count) == count &&
                is_always_required(memory, alternatives, side))
                LIST_PUSH(memory, columns, side);
        }
    }
    if (!columns.count) return (seek_values){0};
    LIST_EACH (alternative, *alternatives) {
        exact &= tree_conjuncts(memory, alternative).count == columns.count;
        LIST_EACH (column, columns)
            LIST_PUSH(memory, values,
                      seek_required_value(memory, alternative, column->source, column->column));
    }
    return (seek_values){listed(memory, values, columns.count), columns, exact};
}

/* A full join, or a join that is padded, becomes one source of only the columns that are read. */
static bool keeps_its_key(const sql_from *from, const sql_source *table)
{
    if (from->source) return from->source == table;
    if (from->join == JOIN_FULL) return false;
    return keeps_its_key(from->left, table) ||
           ((from->join == JOIN_INNER || from->right->source) && keeps_its_key(from->right, table));
}

static bool can_search_apart(arena *memory, const sql_query *query, sql_expr *any_of,
                             sql_source *table)
{
    if (!table || table->locked || any_of->args.count > MAX_SEARCHES) return false;
    if (!catalog_primary_key(table->table)) return false;
    LIST_EACH (alternative, any_of->args)
        if (searched_table(memory, alternative) != table) return false;
    /* Another condition, or an enclosing row, is likely to leave fewer rows than these find. */
    return tree_reads_only(memory, table, any_of) && !tree_has_subquery(any_of) &&
           !tree_is_random(any_of) && !searched_table(memory, query->where) &&
           !tree_is_correlated(memory, query) && keeps_its_key(query->from, table);
}

static seek_values of_searches(arena *memory, const sql_query *query, sql_expr *any_of)
{
    sql_source *table = searched_table(memory, any_of->args.items[0]);
    sql_query *all = NULL;
    sql_exprs key = {0};

    if (!can_search_apart(memory, query, any_of, table)) return (seek_values){0};
    LIST_EACH (part, table->table->indexes.items[0]->parts)
        LIST_PUSH(memory, key, sql_column_of(memory, table, part.column));
    LIST_EACH (alternative, any_of->args) {
        sql_query *search = tree_select(memory, tree_from(memory, table), alternative);

        search->at = query->at;
        LIST_EACH (column, key) tree_output(memory, search, "key", column);
        all = all ? tree_combine(memory, all, QUERY_UNION_ALL, search) : search;
    }
    /* The table may be padded with nulls, which its key's columns here do not allow for. */
    for (size_t i = 0; i < key.count; i++) {
        key.items[i] = arena_copy(memory, key.items[i], sizeof(sql_expr));
        key.items[i]->nullable = true;
    }
    return (seek_values){tree_subquery(memory, "found", all), key, false};
}

bool seek_considers(const sql_expr *conjunct)
{
    return conjunct->kind == SQL_IN_LIST || conjunct->kind == SQL_ANY ||
           conjunct->kind == SQL_EXISTS || conjunct->kind == SQL_OR;
}

seek_values seek_allowed_values(arena *memory, const sql_query *query, sql_expr *conjunct)
{
    seek_values found = {0};

    if (conjunct->kind == SQL_IN_LIST) found = of_list(memory, conjunct);
    if (conjunct->kind == SQL_ANY) found = of_subquery(memory, conjunct);
    if (conjunct->kind == SQL_EXISTS) found = of_exists(memory, query, conjunct->query);
    if (conjunct->kind == SQL_OR && conjunct->args.count) {
        found = of_equalities(memory, &conjunct->args);
        if (!found.rows) found = of_searches(memory, query, conjunct);
    }
    if (!found.rows || !tree_reads_only(memory, found.rows, NULL) ||
        has_known_key(memory, query->where, found.columns.items[0]->source))
        return (seek_values){0};

    sql_query *distinct = expand_groups(memory, found.rows, found.columns.count);
    LIST_EACH (output, distinct->outputs)
        LIST_PUSH(memory, distinct->order, (sql_order){output, false, false});
    found.rows = tree_subquery(memory, "wanted", distinct);
    return found;
}
