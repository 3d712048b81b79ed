/* `refresh materialized view`, as one write that replaces the rows of a view's table. */
#include "compiler/bind/binder.h"
#include "compiler/bind/rights.h"

#include "compiler/parse/path.h"

#include <string.h>

static sql_statement *bind_replacement(const binder *from, const catalog_table *table,
                                       bool has_no_data)
{
    binder bind = binder_within(from, BIND_STATEMENT);
    const char *name = sql_quote_table(bind.memory, table);
    const char *text =
        has_no_data
            ? arena_format(bind.memory, "delete from %s", name)
            : arena_format(bind.memory, "with \"old rows\" as (delete from %s) insert into %s %s",
                           name, name, table->refresh.text);
    catalog_declaration view = {DECLARED_TABLE, .object = (void *)table};

    rights_demand(&bind, view, PRIVILEGE_OWN);
    rights_borrow(&bind, view);
    bind.refreshed = table;
    return bind_open_statement(
        &bind, ARENA_MAKE(bind.memory, sql_text, text, strlen(text), table->refresh.start,
                          .computed = true, .postgresql_rules = table->refresh.postgresql_rules));
}

void refresh_check(const binder *from, const catalog_table *table)
{
    if (table->refresh.text) bind_replacement(from, table, false);
}

/* A view that is maintained needs nothing. */
sql_statement *bind_refresh(binder *bind, const PgQuery__RefreshMatViewStmt *node)
{
    const PgQuery__RangeVar *name = node->relation;
    sql_place at = binder_place(bind, name->location);
    sql_relation named = binder_find_relation(bind, name->schemaname, name->relname);

    if (named.table && named.table->refresh.text)
        return bind_replacement(bind, named.table, node->skip_data);
    if (!named.table && !named.view)
        return binder_error(bind, at, "42P01", "relation \"%s\" does not exist", name->relname);
    if (named.table || named.is_plain)
        return binder_error(bind, at, named.table ? "0A000" : "42809",
                            "\"%s\" is not a materialized view", name->relname);
    sql_query *nothing = query_create(bind, at);

    nothing->where = sql_boolean(bind->memory, false);
    return ARENA_MAKE(bind->memory, sql_statement, STATEMENT_SELECT, bind->text, .query = nothing);
}
