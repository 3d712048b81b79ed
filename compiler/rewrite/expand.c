/* Constructs spelt with simpler ones, so that the emitter and the views need know only those. */
#include "compiler/rewrite/rewrite.h"

static const data_type BIGINT = {.kind = TYPE_BIGINT};

/* ---- in, any and all ---- */

static sql_expr *either(arena *memory, sql_expr *one, sql_expr *other)
{
    return one ? tree_logic(memory, SQL_OR, one, other) : other;
}

/* Whether `side` is null beside some row, and `unknown` holds too unless that is NULL. */
static sql_expr *null_in_some_row(arena *memory, sql_source *source, sql_expr *side,
                                  sql_expr *unknown)
{
    sql_from *rows = tree_from(memory, source);
    sql_expr *is_null = tree_logic(memory, SQL_IS_NULL, side, NULL);

    if (unknown) return tree_exists(memory, rows, tree_logic(memory, SQL_AND, is_null, unknown));
    if (tree_reads(side, source)) return tree_exists(memory, rows, is_null);
    return tree_logic(memory, SQL_AND, is_null, tree_exists(memory, rows, NULL));
}

/* Whether the condition is null for some row. Comparisons are null only where a side is, and such
 * rows can be found without a scan for each outer row. */
static sql_expr *some_row_is_unknown(arena *memory, sql_source *source, sql_expr *condition)
{
    sql_expr *unknown = tree_logic(memory, SQL_IS_NULL, condition, NULL), *some = NULL;
    sql_exprs comparisons =
        tree_conjuncts(memory, condition->kind == SQL_NOT ? condition->args.items[0] : condition);

    LIST_EACH (comparison, comparisons) {
        if (comparison->kind != SQL_COMPARE)
            return tree_exists(memory, tree_from(memory, source), unknown);
        LIST_EACH (side, comparison->args)
            if (side->nullable)
                some = either(
                    memory, some,
                    null_in_some_row(memory, source, side, comparisons.count > 1 ? unknown : NULL));
    }
    return some ? some : sql_boolean(memory, false);
}

/* In one reading: the first of true, null and false that a row gives, or else false. */
static sql_expr *best_outcome(arena *memory, const sql_expr *any)
{
    sql_query *tested = tree_select(memory, tree_from(memory, any->source), NULL);
    sql_query *none = tree_select(memory, NULL, NULL);
    sql_expr *yes = sql_boolean(memory, true);

    tested->at = none->at = any->at;
    tree_output(memory, tested, "holds", any->args.items[0]);
    tree_output(memory, none, "holds", sql_boolean(memory, false));
    sql_source *outcomes =
        tree_subquery(memory, "outcomes", tree_combine(memory, tested, QUERY_UNION_ALL, none));
    sql_expr *holds = sql_column_of(memory, outcomes, 0);
    sql_expr *best = tree_scalar(memory, tree_from(memory, outcomes), NULL, holds);

    best->at = best->query->at = any->at;
    LIST_PUSH(memory, best->query->order,
              (sql_order){tree_case(memory, holds, yes, sql_boolean(memory, false)), true, false});
    LIST_PUSH(memory, best->query->order, (sql_order){holds, false, true});
    best->query->limit = sql_integer(memory, 1);
    return best;
}

sql_expr *expand_any(arena *memory, const sql_expr *any, bool truth_only)
{
    sql_expr *condition = any->args.items[0];
    sql_expr *holds = tree_exists(memory, tree_from(memory, any->source), condition);

    if (truth_only || !condition->nullable) return holds;
    if (any->drawn) return best_outcome(memory, any);
    sql_expr *otherwise = tree_case(memory, some_row_is_unknown(memory, any->source, condition),
                                    sql_null(memory, holds->type), sql_boolean(memory, false));
    return tree_case(memory, holds, sql_boolean(memory, true), otherwise);
}

/* ---- Set operations ---- */

sql_expr *expand_exists_in_union(arena *memory, const sql_expr *exists)
{
    sql_expr *left = arena_copy(memory, exists, sizeof *exists);
    sql_expr *right = arena_copy(memory, exists, sizeof *exists);

    if (exists->drawn) right->drawn = right; /* a draw apart from the left's */
    left->query = exists->query->left;
    right->query = exists->query->right;
    return tree_logic(memory, SQL_OR, left, right);
}

sql_query *expand_groups(arena *memory, sql_source *source, size_t keys)
{
    sql_query *query = tree_select(memory, tree_from(memory, source), NULL);

    query->at = source->at;
    query->group = tree_source(memory, SOURCE_ROW, "group", (sql_columns){0});
    LIST_EACH (column, source->columns) {
        sql_expr *value = sql_column_of(memory, source, column_at);

        if (column_at < keys) {
            LIST_PUSH(memory, query->keys, value);
        } else {
            LIST_PUSH(memory, query->aggregates,
                      (sql_aggregate){AGGREGATE_COUNT, value, .type = BIGINT});
            column = (sql_column){column.name, BIGINT, false};
        }
        LIST_PUSH(memory, query->group->columns, column);
        tree_output(memory, query, column.name, sql_column_of(memory, query->group, column_at));
    }
    return query;
}

static sql_query *mark_side(arena *memory, sql_query *side, bool is_left)
{
    sql_query *marked = tree_select_all(memory, tree_subquery(memory, "side", side));
    sql_expr *yes = sql_boolean(memory, true), *no = sql_null(memory, yes->type);

    tree_output(memory, marked, "in_left", is_left ? yes : no);
    tree_output(memory, marked, "in_right", is_left ? no : yes);
    return marked;
}

/* generate_series(start, stop), which reads the row of a source before it. */
static sql_from *series(arena *memory, sql_place at, sql_expr *start, sql_expr *stop)
{
    sql_source *source = tree_source(memory, SOURCE_SERIES, "copy", (sql_columns){0});

    source->at = at;
    LIST_PUSH(memory, source->columns, (sql_column){"copy", BIGINT, false});
    LIST_PUSH(memory, source->values, start);
    LIST_PUSH(memory, source->values, stop);
    LIST_PUSH(memory, source->values, sql_integer(memory, 1));
    return tree_from(memory, source);
}

/* The distinct rows of both sides. `*left` and `*right` count each one's copies on that side. */
static sql_query *count_copies(arena *memory, sql_query *one, sql_query *other, sql_expr **left,
                               sql_expr **right)
{
    size_t width = one->columns.count;
    sql_query *both = tree_combine(memory, mark_side(memory, one, true), QUERY_UNION_ALL,
                                   mark_side(memory, other, false));
    sql_source *counted = tree_subquery(
        memory, "counted", expand_groups(memory, tree_subquery(memory, "both", both), width));
    sql_query *rows = tree_select_all(memory, counted);

    *left = rows->outputs.items[width];
    *right = rows->outputs.items[width + 1];
    rows->outputs.count = rows->columns.count = width;
    return rows;
}

sql_query *expand_set_operation(arena *memory, const sql_query *query)
{
    sql_expr *left, *right, *zero = sql_integer(memory, 0);
    sql_query *rows = count_copies(memory, query->left, query->right, &left, &right);

    if (query->kind == QUERY_INTERSECT || query->kind == QUERY_EXCEPT) {
        sql_comparison in_right = query->kind == QUERY_INTERSECT ? SQL_GREATER : SQL_EQUAL;
        rows->where = tree_logic(memory, SQL_AND, tree_compare(memory, left, SQL_GREATER, zero),
                                 tree_compare(memory, right, in_right, zero));
        return rows;
    }
    /* The left side's copies are numbered, and the right side matches the first of them. */
    sql_from *copies = series(memory, query->at, sql_integer(memory, 1), left);
    rows->from = tree_join(memory, rows->from, JOIN_INNER, copies, NULL);
    rows->where =
        tree_compare(memory, sql_column_of(memory, copies->source, 0),
                     query->kind == QUERY_INTERSECT_ALL ? SQL_LESS_EQUAL : SQL_GREATER, right);
    return rows;
}

/* ---- Full joins ---- */

sql_query *expand_full_join(arena *memory, const sql_from *join, sql_query *matched)
{
    sql_expr *alone = tree_logic(memory, SQL_NOT, tree_exists(memory, join->left, join->on), NULL);
    sql_query *unmatched = tree_select(memory, join->right, alone);

    unmatched->at = alone->args.items[0]->query->at = matched->at;
    LIST_EACH (output, matched->outputs)
        tree_output(memory, unmatched, matched->columns.items[output_at].name,
                    tree_has_source(join->right, output->source) ? output
                                                                 : sql_null(memory, output->type));
    return tree_combine(memory, matched, QUERY_UNION_ALL, unmatched);
}

/* ---- Lists of rows ---- */

/* Halving keeps the tree shallow. */
static sql_query *union_of_rows(arena *memory, const sql_source *source, sql_expr **values,
                                size_t count)
{
    size_t half = count / 2;

    if (half)
        return tree_combine(
            memory, union_of_rows(memory, source, values, half), QUERY_UNION_ALL,
            union_of_rows(memory, source, values + half * source->columns.count, count - half));
    sql_query *row = tree_select(memory, NULL, count ? NULL : sql_boolean(memory, false));
    row->at = source->at;
    LIST_EACH (column, source->columns)
        tree_output(memory, row, column.name,
                    count ? values[column_at] : sql_null(memory, column.type));
    return row;
}

static bool list_series(arena *memory, const sql_source *series, sql_exprs *values)
{
    LIST_EACH (value, series->values)
        if (value->kind != SQL_CONSTANT || value->constant.null) return false;
    int64_t next = series->values.items[0]->constant.integer;
    int64_t stop = series->values.items[1]->constant.integer;
    int64_t step = series->values.items[2]->constant.integer;

    while (step > 0 ? next <= stop : next >= stop) {
        sql_expr *value = sql_integer(memory, next);

        if (values->count == PLAN_MAX_SERIES_ROWS) return false;
        value->type = series->columns.items[0].type;
        LIST_PUSH(memory, *values, value);
        if (__builtin_add_overflow(next, step, &next)) break;
    }
    return step != 0;
}

sql_query *expand_listed_rows(arena *memory, const sql_source *source)
{
    sql_exprs values = {0};

    if (source->kind == SOURCE_VALUES)
        values = source->values;
    else if (source->kind != SOURCE_SERIES || !list_series(memory, source, &values))
        return NULL;
    return union_of_rows(memory, source, values.items, values.count / source->columns.count);
}
