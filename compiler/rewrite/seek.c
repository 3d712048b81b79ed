/*
 * Queries put so that indexes can serve them. A condition that allows a few values of some columns
 * gets a join with those values, which the join order may then start from:
 *
 * 1. `a in (1, 2)`, `a = any(array)`, `(a, b) in (select …)` and `exists (select … where x = a)`
 *    name them.
 * 2. `a = 1 and b = 2 or a = 3 and b = 4` has them in each of its alternatives.
 * 3. `a = 1 or b > 2` allows the primary keys that a search for each alternative finds.
 */
#include "compiler/rewrite/rewrite.h"

#include "compiler/functions/expression_map.h"
#include "compiler/functions/implication.h"

#include <assert.h>

enum { MAX_SEARCHES = 8 };

/* So many alternatives are worth a hash table, even where no index serves them. */
enum { LONG_DISJUNCTION = 64 };

/* `values` has one row after another. NULL if the values of a column differ in type. */
static sql_source *listed(arena *memory, sql_exprs values, size_t width)
{
    sql_source *list = tree_source(memory, SOURCE_VALUES, "list", (sql_columns){0});

    assert(width > 0);
    LIST_EACH (value, values) {
        if (value_at < width)
            LIST_PUSH(memory, list->columns, (sql_column){"value", value->type, true});
        if (!type_equal(value->type, values.items[value_at % width]->type)) return NULL;
    }
    list->values = values;
    return list;
}

/* In a table, a join may give values to the columns of the index that come before. */
static seek_values of_list(const rewriter *self, const sql_query *query, const sql_expr *in_list)
{
    const sql_expr *column = in_list->args.items[0];
    size_t count = in_list->args.count - 1;

    if (!seek_is_indexed(self, column) || (seek_first_source(column)->kind != SOURCE_TABLE &&
                                           !seek_can_be_probed(self, query->where, column)))
        return (seek_values){0};
    return (seek_values){
        listed(self->memory, (sql_exprs){in_list->args.items + 1, count, count}, 1),
        {in_list->args.items, 1, 1},
        true};
}

static seek_values of_subquery(const rewriter *self, const sql_expr *any)
{
    sql_exprs tests = tree_conjuncts(self->memory, any->args.items[0]), columns = {0};

    if (tests.count != any->source->columns.count) return (seek_values){0};
    LIST_EACH (test, tests) {
        if (!tree_is_equality(test) || !seek_is_indexed(self, test->args.items[0]) ||
            !tree_is_column(test->args.items[1], any->source) ||
            test->args.items[1]->column != test_at)
            return (seek_values){0};
        LIST_PUSH(self->memory, columns, test->args.items[0]);
    }
    return (seek_values){any->source, columns, true};
}

static void list_join_conditions(arena *memory, const sql_from *from, sql_exprs *conjuncts)
{
    if (!from || from->source) return;
    list_join_conditions(memory, from->left, conjuncts);
    list_join_conditions(memory, from->right, conjuncts);
    tree_add_conjuncts(memory, conjuncts, from->on);
}

/* Whether only `any` ties its operand to the rows with the arrays: searching each is quadratic. */
static bool joins_by_elements(const rewriter *self, const sql_query *query, const sql_expr *any)
{
    const sql_expr *array = any->args.items[0];
    const sql_source *holder = seek_first_source(array),
                     *seeker = seek_first_source(any->args.items[1]);

    if (!holder || tree_has_subquery(any)) return false;
    sql_exprs conjuncts = tree_conjuncts(self->memory, query->where);

    list_join_conditions(self->memory, query->from, &conjuncts);
    LIST_EACH (other, conjuncts)
        if (tree_is_equality(other) && tree_reads(other, holder) && tree_reads(other, seeker))
            return false;
    return true;
}

/* Unlike the other sources of values, the array may come from the row of another source. */
static seek_values of_elements(const rewriter *self, const sql_query *query, const sql_expr *any)
{
    const sql_expr *column = any->args.items[1];
    const sql_source *source = seek_first_source(column);

    if (!source || !query->from || !tree_has_source(query->from, source) ||
        tree_reads(any->args.items[0], source))
        return (seek_values){0};
    const sql_expr *in = element_as_subquery(self->memory, any);

    if (!in) return (seek_values){0};
    if (joins_by_elements(self, query, any))
        return (seek_values){in->source, {in->args.items[0]->args.items, 1, 1}, true};
    return source->kind == SOURCE_TABLE || seek_can_be_probed(self, query->where, column)
               ? of_subquery(self, in)
               : (seek_values){0};
}

const sql_from *seek_within_left_join(const rewriter *self, const sql_from *join)
{
    arena *memory = self->memory;
    sql_exprs conjuncts = tree_conjuncts(memory, join->on);
    sql_query right = {.from = join->right, .where = join->on};

    LIST_EACH (conjunct, conjuncts) {
        if (conjunct->kind != SQL_ANY_ELEMENT || tree_is_given(memory, conjunct->args.items[0]) ||
            !of_elements(self, &right, conjunct).rows)
            continue;
        sql_source *one_row = tree_subquery(memory, "one", tree_select(memory, NULL, NULL));
        sql_from *probed =
            tree_join(memory, join->right, JOIN_INNER, tree_from(memory, one_row), conjunct);

        conjuncts.items[conjunct_at] = sql_boolean(memory, true);
        return tree_join(memory, join->left, JOIN_LEFT, probed, tree_all(memory, &conjuncts));
    }
    return join;
}

/* Whether `conjunct` equates an indexed column of an enclosing query with a column of `from`. */
static bool add_tie(const rewriter *self, const sql_from *from, const sql_expr *conjunct,
                    sql_exprs *outer, sql_query *inner)
{
    if (!tree_is_equality(conjunct)) return false;
    LIST_EACH (side, conjunct->args) {
        sql_expr *other = conjunct->args.items[1 - side_at];

        if (!seek_is_indexed(self, side) || tree_has_source(from, seek_first_source(side)) ||
            other->kind != SQL_COLUMN || !tree_has_source(from, other->source))
            continue;
        LIST_PUSH(self->memory, *outer, side);
        tree_output(self->memory, inner, "value", other);
        return true;
    }
    return false;
}

/* By rule, only where an index finds the subquery's rows, and none those of the query. */
static seek_values of_exists(const rewriter *self, const sql_query *query,
                             const sql_query *subquery)
{
    arena *memory = self->memory;
    bool by_rule = (subquery->where && tree_rejects_values(subquery->where)) ||
                   !rewrite_takes(self, REWRITE_JOINS_SUBQUERIES);

    if (!subquery->from || subquery->group || subquery->limit || subquery->offset ||
        subquery->lock || !query->from || (by_rule && seek_searched_table(self, query->where)) ||
        tree_is_correlated(memory, query))
        return (seek_values){0};

    sql_exprs conjuncts = tree_conjuncts(memory, subquery->where), columns = {0}, rest = {0};
    sql_query *values = tree_select(memory, subquery->from, NULL);
    LIST_EACH (conjunct, conjuncts)
        if (!add_tie(self, subquery->from, conjunct, &columns, values))
            LIST_PUSH(memory, rest, conjunct);
    values->at = subquery->at;
    values->where = tree_all(memory, &rest);
    if (!columns.count || (by_rule && !seek_searched_table(self, values->where)))
        return (seek_values){0};
    return (seek_values){tree_subquery(memory, "matches", values), columns, true};
}

static bool is_always_required(arena *memory, const sql_exprs *alternatives, const sql_expr *column)
{
    LIST_EACH (alternative, *alternatives)
        if (!seek_required_value(memory, alternative, column->source, column->column)) return false;
    return true;
}

static seek_values of_equalities(const rewriter *self, const sql_exprs *alternatives)
{
    arena *memory = self->memory;
    sql_exprs first = tree_conjuncts(memory, alternatives->items[0]), columns = {0}, values = {0};
    expression_map tried = {0};
    bool exact = true;

    LIST_EACH (conjunct, first) {
        if (!tree_is_equality(conjunct)) continue;
        LIST_EACH (side, conjunct->args) {
            size_t count = tried.map.count;
            bool is_wanted = side->kind == SQL_COLUMN && (seek_is_indexed(self, side) ||
                                                          alternatives->count >= LONG_DISJUNCTION);

            if (is_wanted && expression_map_add(memory, &tried, side, count) == count &&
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

/* The value that `conjunct` bounds `column` by, or NULL. `*direction` is 1 if from below. */
static const sql_expr *compared_with(const sql_expr *conjunct, const sql_expr *column,
                                     int *direction)
{
    if (!tree_is_strict_comparison(conjunct) || conjunct->comparison == SQL_NOT_EQUAL) return NULL;
    LIST_EACH (side, conjunct->args) {
        if (!tree_is_column(side, column->source) || side->column != column->column) continue;
        bool is_less = conjunct->comparison == SQL_LESS || conjunct->comparison == SQL_LESS_EQUAL;

        *direction = conjunct->comparison == SQL_EQUAL ? 0 : is_less == (side_at == 0) ? -1 : 1;
        return conjunct->args.items[1 - side_at];
    }
    return NULL;
}

/*
 * Whether the alternatives make one range of `column`, as in `a > x or a = x and b > y`. Where x is
 * not a constant, its uses may be different parameters.
 */
static bool is_one_range(arena *memory, const sql_expr *any_of, const sql_expr *column)
{
    const sql_expr *first = NULL;
    int way = 0;

    LIST_EACH (alternative, any_of->args) {
        sql_exprs conjuncts = tree_conjuncts(memory, alternative);
        const sql_expr *value = NULL;
        int direction = 0;

        LIST_EACH (conjunct, conjuncts)
            if (!value) value = compared_with(conjunct, column, &direction);
        if (!value || direction * way < 0 || (!direction && conjuncts.count == 1)) return false;
        /* A template's literals may differ later, which would only make its plan slower. */
        if (value->kind == SQL_VARIABLE && sql_is_literal(value)) value = value->variable->example;
        if (first && value->kind == SQL_CONSTANT && !sql_expr_equal(first, value)) return false;
        first = value;
        way += direction;
    }
    return way != 0;
}

static bool pages_through_index(const rewriter *self, const sql_expr *any_of)
{
    sql_exprs conjuncts = tree_conjuncts(self->memory, any_of->args.items[0]);

    LIST_EACH (side, conjuncts.items[0]->args)
        if (seek_is_indexed_within(self, side, 1) && is_one_range(self->memory, any_of, side))
            return true;
    return false;
}

static bool can_search_apart(const rewriter *self, const sql_query *query, sql_expr *any_of,
                             sql_source *table)
{
    arena *memory = self->memory;

    if (!table || table->kind != SOURCE_TABLE || table->locked || any_of->args.count > MAX_SEARCHES)
        return false;
    if (!catalog_primary_key(table->table) || pages_through_index(self, any_of)) return false;
    LIST_EACH (alternative, any_of->args)
        if (seek_searched_table(self, alternative) != table) return false;
    /* Another condition, or an enclosing row, is likely to leave fewer rows than these find. */
    return tree_reads_only(memory, table, any_of) && !tree_has_subquery(any_of) &&
           !tree_is_random(any_of) && !seek_searched_table(self, query->where) &&
           !tree_is_correlated(memory, query) && keeps_its_key(query->from, table);
}

static seek_values of_searches(const rewriter *self, const sql_query *query, sql_expr *any_of)
{
    arena *memory = self->memory;
    sql_source *table = seek_searched_table(self, any_of->args.items[0]);
    sql_query *all = NULL;
    sql_exprs key = {0};

    if (!can_search_apart(self, query, any_of, table)) return (seek_values){0};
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
           conjunct->kind == SQL_ANY_ELEMENT || conjunct->kind == SQL_EXISTS ||
           conjunct->kind == SQL_OR;
}

seek_values seek_allowed_values(const rewriter *self, const sql_query *query, sql_expr *conjunct)
{
    arena *memory = self->memory;
    seek_values found = {0};

    if (conjunct->kind == SQL_IN_LIST) found = of_list(self, query, conjunct);
    if (conjunct->kind == SQL_ANY) found = of_subquery(self, conjunct);
    if (conjunct->kind == SQL_ANY_ELEMENT) found = of_elements(self, query, conjunct);
    if (conjunct->kind == SQL_EXISTS) found = of_exists(self, query, conjunct->query);
    if (conjunct->kind == SQL_OR && conjunct->args.count) {
        found = of_equalities(self, &conjunct->args);
        if (!found.rows) found = of_searches(self, query, conjunct);
    }
    if (!found.rows ||
        (conjunct->kind != SQL_ANY_ELEMENT && !tree_reads_only(memory, found.rows, NULL)) ||
        seek_has_known_key(self, query->where, found.columns.items[0]))
        return (seek_values){0};
    if ((conjunct->kind == SQL_ANY || conjunct->kind == SQL_EXISTS) &&
        rewrite_takes(self, REWRITE_KEEPS_SUBQUERIES))
        return (seek_values){0};

    sql_query *distinct = expand_groups(memory, found.rows, found.columns.count);
    LIST_EACH (output, distinct->outputs)
        LIST_PUSH(memory, distinct->order, (sql_order){output, false, false});
    found.rows = tree_subquery(memory, "wanted", distinct);
    return found;
}
