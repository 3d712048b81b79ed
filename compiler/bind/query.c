/* Queries as wholes: `values`, set operations, and the types of their columns. */
#include "compiler/bind/composite.h"

sql_query *query_create(binder *bind, sql_place at)
{
    return ARENA_MAKE(bind->memory, sql_query, .kind = QUERY_SELECT, .at = at);
}

bool query_set_output(sql_query *query, size_t column, sql_expr *value)
{
    if (!value) return false;
    query->outputs.items[column] = value;
    query->columns.items[column].type = value->type;
    query->columns.items[column].nullable = value->nullable;
    return true;
}

sql_expr *query_output(binder *bind, sql_query *query, size_t column)
{
    if (query->kind == QUERY_SELECT) return query->outputs.items[column];
    return ARENA_MAKE(bind->memory, sql_expr, .kind = SQL_SCALAR,
                      .type = query->columns.items[column].type, .at = query->at, .query = query);
}

bool query_always_has_a_row(const sql_query *query)
{
    if (query->kind != QUERY_SELECT || query->limit || query->offset) return false;
    return query->group ? !query->keys.count && !query->having : !query->from && !query->where;
}

sql_query *query_settle(binder *bind, sql_query *query)
{
    for (size_t i = 0; query && i < query->outputs.count; i++)
        if (!query_set_output(query, i, sql_settle(&bind->typing, query->outputs.items[i])))
            return NULL;
    return query;
}

static bool has_types(const sql_query *query, const sql_columns *columns)
{
    for (size_t i = 0; i < columns->count; i++)
        if (!type_equal(query->columns.items[i].type, columns->items[i].type)) return false;
    return true;
}

static const char *column_phrase(binder *bind, const sql_column *column)
{
    return arena_format(bind->memory, "column \"%s\"", column->name);
}

sql_expr *binder_assign(binder *bind, sql_expr *value, const sql_column *column)
{
    return sql_cast(&bind->typing, value, column->type, CAST_ASSIGNMENT,
                    column_phrase(bind, column));
}

sql_query *query_cast(binder *bind, sql_query *query, const sql_columns *columns)
{
    if (query->kind != QUERY_SELECT) {
        if (has_types(query, columns)) return query;
        query = tree_select_all(bind->memory, source_of_query(bind, query, "subquery"));
    }
    for (size_t i = 0; i < columns->count; i++)
        if (!query_set_output(query, i,
                              binder_assign(bind, query->outputs.items[i], &columns->items[i])))
            return NULL;
    return query;
}

/* ---- values ---- */

sql_query *query_of_values(binder *bind, sql_place at, const sql_columns *columns,
                           const sql_exprs *cells)
{
    sql_source *source = source_of_columns(bind, columns, "values", at);
    size_t width = columns->count;

    source->kind = SOURCE_VALUES;
    source->values = *cells;
    for (size_t i = 0; i < width; i++) {
        sql_column *column = &source->columns.items[i];
        const char *phrase = column_phrase(bind, column);

        column->nullable = false;
        for (size_t cell = i; cell < cells->count; cell += width) {
            sql_expr *value =
                sql_cast(&bind->typing, cells->items[cell], column->type, CAST_ASSIGNMENT, phrase);

            if (!value) return NULL;
            source->values.items[cell] = value;
            column->nullable |= value->nullable;
        }
    }
    if (cells->count > width) return tree_select_all(bind->memory, source);
    sql_query *query = query_create(bind, at);
    for (size_t i = 0; i < width; i++)
        tree_output(bind->memory, query, columns->items[i].name, source->values.items[i]);
    return query;
}

bool values_list_cells(binder *bind, scope *in, const PgQuery__SelectStmt *select,
                       output_list *cells, size_t *width)
{
    for (size_t i = 0; i < select->n_values_lists; i++) {
        const PgQuery__List *row = select->values_lists[i]->list;

        for (size_t item = 0; item < row->n_items; item++)
            if (!row_is_expansion(row->items[item]))
                LIST_PUSH(bind->memory, *cells, (output){.node = row->items[item]});
            else if (!row_expand(bind, in, row->items[item], cells))
                return false;
        if (i == 0) *width = cells->count;
        if (!*width)
            return binder_unsupported(bind, binder_place_of(bind, row->items[0]),
                                      "VALUES of no columns");
        if (cells->count != (i + 1) * *width)
            return binder_error(bind, binder_place_of(bind, row->items[0]), "42601",
                                "VALUES lists must all be the same length");
    }
    return true;
}

static sql_query *bind_values(binder *bind, scope *outer, const PgQuery__SelectStmt *select)
{
    sql_place at = select_place(bind, select);
    scope in = {.outer = outer, .clause = "VALUES"};
    size_t width = 0;
    output_list written = {0};
    sql_exprs cells = {0}, column = {0};
    sql_columns columns = {0};

    if (!values_list_cells(bind, &in, select, &written, &width)) return NULL;
    LIST_EACH (cell, written)
        if (!typing_append(&bind->typing, &cells, output_value(bind, &in, &cell))) return NULL;
    for (size_t i = 0; i < width; i++) {
        sql_column shape = {.name = arena_format(bind->memory, "column%zu", i + 1)};

        column.count = 0;
        for (size_t cell = i; cell < cells.count; cell += width)
            LIST_PUSH(bind->memory, column, cells.items[cell]);
        if (!sql_common_type(&bind->typing, &column, "VALUES", &shape.type)) return NULL;
        LIST_PUSH(bind->memory, columns, shape);
    }
    return query_of_values(bind, at, &columns, &cells);
}

/* ---- Set operations ---- */

static bool unify_sides(binder *bind, sql_query *query, const char *construct)
{
    if (query->left->columns.count != query->right->columns.count)
        return binder_error(bind, query->right->at, "42601",
                            "each %s query must have the same number of columns", construct);
    for (size_t i = 0; i < query->left->columns.count; i++) {
        sql_column column = query->left->columns.items[i];
        sql_exprs pair = binder_list(bind, query_output(bind, query->left, i),
                                     query_output(bind, query->right, i));

        if (!sql_common_type(&bind->typing, &pair, construct, &column.type)) return false;
        LIST_PUSH(bind->memory, query->columns, column);
    }
    query->left = query_cast(bind, query->left, &query->columns);
    query->right = query->left ? query_cast(bind, query->right, &query->columns) : NULL;
    return query->right != NULL;
}

static sql_query *bind_set_operation(binder *bind, scope *in, const PgQuery__SelectStmt *select)
{
    bool is_union = select->op == PG_QUERY__SET_OPERATION__SETOP_UNION;
    bool is_except = select->op == PG_QUERY__SET_OPERATION__SETOP_EXCEPT;
    sql_query *query = query_create(bind, select_place(bind, select));

    if (is_union)
        query->kind = QUERY_UNION_ALL;
    else if (is_except)
        query->kind = select->all ? QUERY_EXCEPT_ALL : QUERY_EXCEPT;
    else
        query->kind = select->all ? QUERY_INTERSECT_ALL : QUERY_INTERSECT;
    query->left = bind_open_query(bind, in, select->larg);
    query->right = query->left ? bind_open_query(bind, in, select->rarg) : NULL;
    if (!query->right ||
        !unify_sides(bind, query, is_union ? "UNION" : (is_except ? "EXCEPT" : "INTERSECT")))
        return NULL;
    for (size_t i = 0; i < query->columns.count && !is_union; i++)
        if (!sql_ordered(&bind->typing, query_output(bind, query->left, i))) return NULL;
    for (size_t i = 0; i < query->columns.count; i++)
        query->columns.items[i].nullable = query->left->columns.items[i].nullable ||
                                           (is_union && query->right->columns.items[i].nullable);
    return is_union && !select->all ? group_distinct(bind, query) : query;
}

/* ---- Any query ---- */

static sql_query *bind_query_body(binder *bind, scope *in, const PgQuery__SelectStmt *select)
{
    if (!select->larg && !select->n_values_lists) return bind_select(bind, in, select, NULL);
    sql_query *body =
        select->larg ? bind_set_operation(bind, in, select) : bind_values(bind, in, select);
    return body && select_has_tail(select) ? bind_select(bind, in, select, body) : body;
}

sql_query *bind_open_query(binder *bind, scope *outer, const PgQuery__SelectStmt *select)
{
    scope *in = with_open(bind, outer, select->with_clause);

    if (!in || !binder_descend(bind)) return NULL;
    sql_query *query = bind_query_body(bind, in, select);
    if (query && !with_close(bind, in, outer)) query = NULL;
    bind->depth--;
    return query;
}

sql_query *bind_query(binder *bind, scope *outer, const parse_node *node)
{
    return query_settle(bind, bind_open_query(bind, outer, node->select_stmt));
}
