/* `create view`, `create materialized view` and `create assertion`. */
#include "compiler/define/definer.h"

#include "compiler/parse/names.h"

#include <string.h>

/* ---- Views ---- */

/* The query ends before `with [no] data`. */
static sql_text query_text(definer *in, const PgQuery__RangeVar *range)
{
    const scanned_text *source = &in->source;
    size_t first = tokens_find(source, define_token(in, range->location), TOKEN(AS)) + 1;
    size_t end = tokens_find(source, first, TOKEN(ASCII_59));
    const scanned_token *last = &source->tokens.items[end - 1];

    if (last->kind == TOKEN(DATA_P) && last[-1].kind == TOKEN(WITH)) end -= 2;
    if (last->kind == TOKEN(DATA_P) && last[-1].kind == TOKEN(NO) && last[-2].kind == TOKEN(WITH))
        end -= 3;
    return define_text(in, first, end);
}

static sql_text with_column_names(definer *in, sql_text query, parse_node *const *names,
                                  size_t count)
{
    buffer text = {.memory = in->memory};

    if (!count) return query;
    buffer_printf(&text, "select * from (%s) named (", query.text);
    for (size_t i = 0; i < count; i++)
        buffer_printf(&text, "%s%s", sql_quote_if_needed(in->memory, names[i]->string->sval),
                      i + 1 < count ? ", " : ")");
    return (sql_text){buffer_string(&text), text.size, query.start, .computed = true,
                      .postgresql_rules = query.postgresql_rules};
}

static catalog_view *read_view(definer *in, const PgQuery__RangeVar *range,
                               parse_node *const *names, size_t count)
{
    catalog_view *view = ARENA_NEW(in->memory, catalog_view);

    if (!define_relation_name(in, range, &view->name)) return NULL;
    view->query = with_column_names(in, query_text(in, range), names, count);
    return view;
}

bool define_view(definer *in, const PgQuery__ViewStmt *statement)
{
    if (statement->with_check_option > PG_QUERY__VIEW_CHECK_OPTION__NO_CHECK_OPTION)
        return define_refuse(in, -1, "WITH CHECK OPTION");
    if (tokens_find(&in->source, 0, TOKEN(RECURSIVE)) < tokens_find(&in->source, 0, TOKEN(VIEW)))
        return define_refuse(in, -1, "CREATE RECURSIVE VIEW");
    catalog_view *view = read_view(in, statement->view, statement->aliases, statement->n_aliases);

    if (!view) return false;
    catalog_view *earlier = DEFINE_FIND(in->model->plain_views, view->name.text);
    if (earlier && statement->replace)
        *earlier = *view;
    else
        LIST_PUSH(in->memory, in->model->plain_views, view);
    return true;
}

bool define_stored_view(definer *in, const PgQuery__CreateTableAsStmt *statement)
{
    const PgQuery__IntoClause *into = statement->into;

    if (statement->objtype != PG_QUERY__OBJECT_TYPE__OBJECT_MATVIEW)
        return define_refuse(in, -1, "CREATE TABLE AS");
    catalog_view *view = read_view(in, into->rel, into->col_names, into->n_col_names);

    if (view && !(statement->if_not_exists && define_has_relation(in, view->name.text)))
        LIST_PUSH(in->memory, in->model->views, view);
    return view;
}

/* ---- Assertions ---- */

/* Takes tokens of these kinds, up to a 0, if they all come next. */
static bool take(const definer *in, size_t *at, const PgQuery__Token *kinds)
{
    size_t next = *at;

    for (; *kinds; kinds++, next++)
        if (next >= in->source.tokens.count || in->source.tokens.items[next].kind != *kinds)
            return false;
    *at = next;
    return true;
}

#define TAKE(in, at, ...) take(in, at, (const PgQuery__Token[]){__VA_ARGS__, 0})

static bool expected(definer *in, size_t at, const char *what)
{
    return define_error(in, (int)in->source.tokens.items[at].start, "42601",
                        "syntax error: expected %s", what);
}

/* The parser reads the name, as that of a table. */
static bool read_name(definer *in, size_t first, size_t end, catalog_name *name)
{
    const char *query = arena_format(in->memory, "table %s", define_text(in, first, end).text);
    diagnostics ignored = {.memory = in->memory};
    const parse_node *root =
        parse_sql(in->memory, &(sql_text){query, .size = strlen(query)}, PARSE_STATEMENT, &ignored)
            .root;

    if (!root || root->select_stmt->n_from_clause != 1) return expected(in, first, "a name");
    PgQuery__RangeVar range = *root->select_stmt->from_clause[0]->range_var;
    range.location = (int)in->source.tokens.items[first].start;
    return define_relation_name(in, &range, name);
}

bool define_assertion(definer *in)
{
    static const char form[] = "CHECK (NOT EXISTS (query))";
    catalog_view *view = ARENA_MAKE(in->memory, catalog_view, .assertion = true);
    size_t name = 2, at = tokens_find(&in->source, name, TOKEN(CHECK));

    if (!read_name(in, name, at, &view->name)) return false;
    if (!TAKE(in, &at, TOKEN(CHECK), TOKEN(ASCII_40), TOKEN(NOT), TOKEN(EXISTS), TOKEN(ASCII_40)))
        return expected(in, at, form);
    size_t first = at;

    at = tokens_closer(&in->source, first - 1);
    view->query = define_text(in, first, at);
    if (!TAKE(in, &at, TOKEN(ASCII_41), TOKEN(ASCII_41))) return expected(in, at, form);
    TAKE(in, &at, TOKEN(DEFERRABLE));
    TAKE(in, &at, TOKEN(INITIALLY), TOKEN(DEFERRED));
    if (!TAKE(in, &at, TOKEN(ASCII_59)))
        return expected(in, at, "the end: an assertion is always checked at commit");
    LIST_PUSH(in->memory, in->model->views, view);
    return true;
}
