/* `create table as` and `select into`: a table with the query's columns, and then an insert. */
#include "compiler/define/definer.h"

#include "compiler/define/columns.h"

#include <string.h>

static bool name_columns(definer *in, const catalog_columns *columns,
                         const PgQuery__IntoClause *into)
{
    if (into->n_col_names > columns->count)
        return define_error(in, -1, "42601", "too many column names were specified");
    LIST_EACH (column, *columns) {
        if (column_at < into->n_col_names)
            column->name.text = into->col_names[column_at]->string->sval;
        if (catalog_find_column(columns, column->name.text) < column_at)
            return define_error(in, -1, "42701", "column \"%s\" specified more than once",
                                column->name.text);
        if (type_element(column->type).kind == TYPE_RECORD)
            return define_error(in, -1, "42P16", "column \"%s\" cannot hold a record",
                                column->name.text);
    }
    return true;
}

static bool create(definer *in, const PgQuery__IntoClause *into, sql_text query, bool may_exist)
{
    catalog_table *table = ARENA_NEW(in->memory, catalog_table);
    bool is_added;

    query = define_stored(in, query, PARSE_STATEMENT);
    if (in->is_spoilt || !define_columns_of(in->model, &query, &table->columns, in->found) ||
        !define_add_table(in, table, into->rel, into->on_commit, may_exist, &is_added))
        return false;
    if (!is_added) return true;
    if (!into->skip_data)
        define_follow_up(in, arena_format(in->memory, "insert into %s %s",
                                          sql_quote_table(in->memory, table), query.text));
    return name_columns(in, &table->columns, into) &&
           define_storage(in, into->options, into->n_options, into->table_space_name,
                          into->access_method);
}

bool define_table_as(definer *in, const PgQuery__CreateTableAsStmt *statement)
{
    if (!in->is_live) return define_refuse(in, -1, "CREATE TABLE AS in a schema's SQL");
    if (!NODE_IS(statement->query, SELECT_STMT))
        return define_refuse(in, -1, "CREATE TABLE AS EXECUTE");
    return create(in, statement->into, define_query(in, statement->into->rel),
                  statement->if_not_exists);
}

const PgQuery__IntoClause *define_into_of(const PgQuery__SelectStmt *select)
{
    while (select->larg) select = select->larg;
    return select->into_clause;
}

bool define_select_into(definer *in, const PgQuery__IntoClause *into)
{
    const scanned_token *tokens = in->source.tokens.items;
    size_t name = define_token(in, into->rel->location), first = name, end = name + 1;

    while (tokens[first].kind != TOKEN(INTO)) first--;
    while (tokens[end].kind == TOKEN(ASCII_46)) end += 2;
    size_t last = tokens_find(&in->source, 0, TOKEN(ASCII_59));
    const char *text = arena_format(in->memory, "%s %s", define_text(in, 0, first).text,
                                    define_text(in, end, last).text);

    return create(in, into, define_computed(&in->sql, text), false);
}
