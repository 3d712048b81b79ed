/* A view that is not stored. Each use binds its text again, as a subquery of the statement. */
#include "compiler/bind/binder.h"
#include "compiler/bind/rights.h"

/* Nothing of the statement is in scope, but its limits and its purpose apply. */
static binder binder_of_view(const binder *user)
{
    binder made = binder_within(user, user->purpose);

    made.typing.fixes_instants = made.is_plain_view = true;
    made.is_live = user->is_live;
    return made;
}

static sql_query *bind_text(binder *user, const catalog_view *declared, sql_place at)
{
    binder inner = binder_of_view(user);
    const parse_node *node = binder_parse(&inner, &declared->query, PARSE_STATEMENT);

    if (!node) return NULL;
    if (!NODE_IS(node, SELECT_STMT))
        return binder_error(&inner, inner.last, "42601", "a view must be a query");
    if (!binder_spend(user, declared->query.size)) return NULL;
    if (declared->security_invoker)
        inner.rights.as = NULL;
    else
        rights_borrow(&inner,
                      (catalog_declaration){DECLARED_PLAIN_VIEW, .object = (void *)declared});
    inner.work_left = user->work_left;
    sql_query *query = bind_query(&inner, NULL, node);

    user->work_left = inner.work_left;
    user->nests |= inner.nests;
    user->random_calls += inner.random_calls;
    if (query && inner.locks_rows)
        return binder_unsupported(user, at, "a view that locks rows or changes a sequence");
    return query && schema_check_column_names(&inner, query) ? query : NULL;
}

sql_source *source_of_plain_view(binder *bind, const catalog_view *declared, sql_place at)
{
    if (!schema_enter_plain_view(bind, declared, at)) return NULL;
    sql_query *query = bind_text(bind, declared, at);

    schema_leave_plain_view(bind, declared, query != NULL);
    if (!query) return NULL;
    sql_source *source = source_of_query(bind, query, CATALOG_BARE(declared));

    source->at = at;
    source->plain_view = declared;
    return view_checks_writes(bind, source) ? source : NULL;
}
