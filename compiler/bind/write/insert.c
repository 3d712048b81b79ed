/* Insert: its rows, which columns they fill, and `on conflict`. */
#include "compiler/bind/composite.h"
#include "compiler/bind/declared.h"
#include "compiler/bind/rights.h"

typedef struct insertion {
    const PgQuery__InsertStmt *node;
    sql_statement *made;
    size_list columns; /* the table's column for each of the input's */
    bool *defaulted;   /* for each of the table's columns: the input's value is not to be used */
} insertion;

static bool bind_column_list(binder *bind, insertion *insert)
{
    const sql_source *target = insert->made->target;

    for (size_t i = 0; i < insert->node->n_cols; i++) {
        const PgQuery__ResTarget *named = insert->node->cols[i]->res_target;
        size_t column;

        if (!bind_target_column(bind, target, named, PRIVILEGE_INSERT, &column)) return false;
        if (named->n_indirection)
            return binder_unsupported(bind, bind->last, "inserting into a part of a column");
        if (LIST_HAS(insert->columns, column))
            return binder_error(bind, bind->last, "42701", "column \"%s\" specified more than once",
                                named->name);
        LIST_PUSH(bind->memory, insert->columns, column);
    }
    return true;
}

/* Without a list, the values fill the first columns. */
static bool add_first_columns(binder *bind, insertion *insert, size_t width, sql_place at)
{
    for (size_t i = 0; i < width; i++) {
        size_t column = i;

        if (!view_map_column(bind, insert->made->target, at, PRIVILEGE_INSERT, &column))
            return false;
        if (insert->made->target->through && LIST_HAS(insert->columns, column))
            return binder_error(bind, at, "42601", "multiple assignments to same column \"%s\"",
                                insert->made->target->columns.items[column].name);
        LIST_PUSH(bind->memory, insert->columns, column);
    }
    return true;
}

static size_t most_values(const insertion *insert)
{
    return insert->node->n_cols ? insert->node->n_cols
                                : view_or_table(insert->made->target)->columns.count;
}

/* The columns that rows of `width` values fill. `surplus` is the place of the first too many. */
static bool input_columns(binder *bind, insertion *insert, size_t width, sql_place surplus,
                          sql_columns *columns)
{
    if (width > most_values(insert))
        return binder_error(bind, surplus, "42601",
                            "INSERT has more expressions than target columns");
    if (width < insert->node->n_cols)
        return binder_error(bind, binder_place_of(bind, insert->node->cols[width]), "42601",
                            "INSERT has more target columns than expressions");
    if (!insert->node->n_cols && !add_first_columns(bind, insert, width, surplus)) return false;
    LIST_EACH (column, insert->columns)
        LIST_PUSH(bind->memory, *columns, insert->made->target->columns.items[column]);
    return true;
}

static bool ignores_user_value(const insertion *insert)
{
    return insert->node->override == PG_QUERY__OVERRIDING_KIND__OVERRIDING_USER_VALUE;
}

static bool says_default(output cell)
{
    return cell.node && NODE_IS(cell.node, SET_TO_DEFAULT);
}

/* What `default` stands for in one column of `values`. */
static sql_expr *bind_default_cell(binder *bind, insertion *insert, const output_list *cells,
                                   size_t position)
{
    const catalog_table *table = insert->made->target->table;
    size_t column = insert->columns.items[position], defaults = 0;
    assert(position < insert->columns.count);
    size_t width = insert->columns.count, rows = cells->count / width;
    const catalog_column *declared = table->columns.items[column];
    const parse_node *first = NULL;

    for (size_t row = rows; row-- > 0;) {
        if (!says_default(cells->items[row * width + position])) continue;
        first = cells->items[row * width + position].node;
        defaults++;
    }
    insert->defaulted[column] = defaults == rows;
    if (!first || insert->defaulted[column] || insert->made->instead ||
        (declared->identity && ignores_user_value(insert)))
        return sql_null(bind->memory, declared->type);
    if (view_has_default(insert->made->target, column)) return declared_default(bind, declared);
    rights_default(bind, table, column);
    if (!declared->identity) return sql_table_of(bind->schema, table)->defaults.items[column];
    return sequence_next_identity(bind, declared, binder_place_of(bind, first));
}

static sql_query *bind_inserted_values(binder *bind, scope *outer, insertion *insert,
                                       const PgQuery__SelectStmt *select)
{
    output_list written = {0};
    size_t width = 0;
    scope in = {.outer = outer, .clause = "VALUES", .allows_sets = select->n_values_lists == 1};
    sql_exprs cells = {0}, defaults = {0};
    sql_columns columns = {0};

    if (!values_list_cells(bind, &in, select, &written, &width)) return NULL;
    assert(width > 0);
    output surplus = written.items[width > most_values(insert) ? most_values(insert) : 0];

    if (!input_columns(bind, insert, width,
                       surplus.node ? binder_place_of(bind, surplus.node) : surplus.value->at,
                       &columns))
        return NULL;
    for (size_t i = 0; i < width; i++)
        if (!typing_append(&bind->typing, &defaults, bind_default_cell(bind, insert, &written, i)))
            return NULL;
    LIST_EACH (cell, written) {
        sql_expr *value = says_default(cell) ? defaults.items[cell_at % width]
                          : cell.node        ? bind_assigned(bind, &in, cell.node)
                                             : cell.value;

        if (!typing_append(&bind->typing, &cells, value)) return NULL;
    }
    in.query = query_of_values(bind, select_place(bind, select), &columns, &cells);
    if (!in.query) return NULL;
    sets_expose(bind, &in);
    sets_finish(bind, &in, false);
    return in.query;
}

static sql_query *bind_inserted_rows(binder *bind, scope *in, insertion *insert)
{
    sql_columns columns = {0};

    if (!insert->node->select_stmt) {
        view_demand(insert->made->target, PRIVILEGE_INSERT);
        return query_create(bind, insert->made->target->at);
    }
    const PgQuery__SelectStmt *select = insert->node->select_stmt->select_stmt;
    if (select->n_values_lists && !select->with_clause && !select_has_tail(select))
        return bind_inserted_values(bind, in, insert, select);

    sql_query *query = bind_open_query(bind, in, select);
    if (!query) return NULL;
    size_t width = query->columns.count, room = most_values(insert);
    sql_place surplus = width > room ? query_output(bind, query, room)->at : query->at;
    if (!input_columns(bind, insert, width, surplus, &columns)) return NULL;
    return query_cast(bind, query, &columns);
}

static bool assign_input(binder *bind, const insertion *insert)
{
    sql_statement *made = insert->made;
    bool insists = insert->node->override == PG_QUERY__OVERRIDING_KIND__OVERRIDING_SYSTEM_VALUE;

    made->input = source_of_columns(bind, &made->query->columns, "input", made->query->at);
    for (size_t i = 0; i < made->target->columns.count; i++)
        LIST_PUSH(bind->memory, made->set, (sql_assignment){.column = i});
    for (size_t i = 0; i < insert->columns.count; i++) {
        size_t column = insert->columns.items[i];
        const catalog_column *declared = made->target->table->columns.items[column];

        if (insert->defaulted[column] || (ignores_user_value(insert) && declared->identity))
            continue;
        if (!(insists && declared->always) &&
            !bind_assignable(bind, made->target, column, made->query->at))
            return false;
        made->set.items[column].value = sql_column_of(bind->memory, made->input, i);
    }
    return true;
}

static bool assign_view_defaults(binder *bind, sql_statement *made)
{
    for (size_t i = 0; i < made->set.count; i++) {
        sql_expr **value = &made->set.items[i].value;

        if (*value || !view_has_default(made->target, i)) continue;
        if (!(*value = declared_default(bind, made->target->table->columns.items[i]))) return false;
    }
    return true;
}

/* ---- on conflict ---- */

/* Under a view, it is the table of a second binding, so the view's columns can be read from it. */
static sql_source *bind_excluded(binder *bind, const PgQuery__RangeVar *name,
                                 const sql_source *target, sql_place at)
{
    sql_source *excluded = source_of_columns(bind, &target->columns, "excluded", at);

    excluded->watch = target->watch;
    if (!target->through) {
        for (size_t i = 0; i < excluded->columns.count; i++)
            excluded->columns.items[i].nullable = true;
        return excluded;
    }
    sql_source *table = bind_write_target(bind, name, &(sql_statement){.kind = STATEMENT_INSERT});

    if (!table) return NULL;
    excluded->through = table->through;
    excluded->through->alias = excluded->alias;
    excluded->through->schema = NULL;
    *table = *excluded;
    return table;
}

static bool bind_on_conflict(binder *bind, scope *outer, const PgQuery__InsertStmt *insert,
                             sql_statement *made)
{
    const PgQuery__OnConflictClause *node = insert->on_conflict_clause;
    sql_place at = binder_place(bind, node->location);
    sql_on_conflict *conflict = made->on_conflict = ARENA_NEW(bind->memory, sql_on_conflict);

    conflict->excluded = bind_excluded(bind, insert->relation, made->target, at);
    if (!conflict->excluded) return false;
    conflict->outcome = binder_source(bind, SOURCE_ROW, "outcome", at);
    LIST_PUSH(bind->memory, conflict->outcome->columns,
              (sql_column){"xmax", PLAIN_TYPE(TYPE_OID), false});
    if (!bind_conflict_keys(bind, made->target, node->infer, conflict)) return false;
    if (node->action != PG_QUERY__ON_CONFLICT_ACTION__ONCONFLICT_UPDATE) return true;
    if (!node->infer)
        return binder_error(bind, at, "42601",
                            "ON CONFLICT DO UPDATE requires a column list or a constraint name");

    scope in = {.outer = outer, .names = scope_names_of(bind, view_or_table(made->target))};
    name_space excluded = scope_names_of(bind, view_or_table(conflict->excluded));
    if (!scope_merge(bind, at, &in.names, &excluded) ||
        !bind_assignments(bind, &in, made->target, node->target_list, node->n_target_list,
                          &conflict->set))
        return false;
    if (node->where_clause)
        conflict->where = bind_condition(bind, &in, node->where_clause, "WHERE");
    return !node->where_clause || conflict->where;
}

bool bind_insert(binder *bind, scope *in, const PgQuery__InsertStmt *node, sql_statement *made)
{
    insertion insert = {.node = node, .made = made};

    made->kind = STATEMENT_INSERT;
    made->target = bind_write_target(bind, node->relation, made);
    if (!made->target || !bind_column_list(bind, &insert)) return false;
    insert.defaulted = ARENA_ARRAY(bind->memory, bool, made->target->columns.count);
    made->query = bind_inserted_rows(bind, in, &insert);
    if (!made->query) return false;
    if (!assign_input(bind, &insert) || !assign_view_defaults(bind, made)) return false;
    rights_insert(bind, made, &insert.columns);
    if (node->on_conflict_clause && !bind_on_conflict(bind, in, node, made)) return false;
    in->names = scope_names_of(bind, view_or_table(made->target));
    in->insert = made;
    return bind_returning(bind, in, node->returning_list, node->n_returning_list, made) &&
           view_finish_write(bind, made);
}
