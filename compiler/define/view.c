/* `create view`, `create materialized view` and `create assertion`. */
#include "compiler/define/definer.h"

#include <string.h>

enum { LONGEST_ENDING = 4 }; /* in words */

/* ---- Views ---- */

/* The query ends before `with [no] data` or `with [local] check option`. */
static sql_text query_text(definer *in, const PgQuery__RangeVar *range)
{
    const scanned_text *source = &in->source;
    size_t first = tokens_find(source, define_token(in, range->location), TOKEN(AS)) + 1;
    size_t end = tokens_find(source, first, TOKEN(ASCII_59));
    PgQuery__Token last = source->tokens.items[end - 1].kind;

    if (last != TOKEN(DATA_P) && last != TOKEN(OPTION)) return define_text(in, first, end);
    for (size_t at = end - 1; at > first && end - at <= LONGEST_ENDING; at--)
        if (source->tokens.items[at].kind == TOKEN(WITH)) return define_text(in, first, at);
    return define_text(in, first, end);
}

static sql_text with_column_names(definer *in, const char *name, sql_text query,
                                  parse_node *const *names, size_t count)
{
    bool is_recursive =
        tokens_find(&in->source, 0, TOKEN(RECURSIVE)) < tokens_find(&in->source, 0, TOKEN(VIEW));
    const char *own = sql_quote_if_needed(in->memory, name);
    buffer list = {.memory = in->memory};

    if (!count) return query;
    for (size_t i = 0; i < count; i++)
        buffer_printf(&list, "%s%s", i ? ", " : "",
                      sql_quote_if_needed(in->memory, names[i]->string->sval));
    const char *text =
        is_recursive
            ? arena_format(in->memory, "with recursive %s (%s) as (%s) select * from %s", own,
                           list.data, query.text, own)
            : arena_format(in->memory, "select * from (%s) named (%s)", query.text, list.data);

    return (sql_text){text, strlen(text), query.start, .computed = true,
                      .postgresql_rules = query.postgresql_rules};
}

static catalog_view *read_view(definer *in, const PgQuery__RangeVar *range,
                               parse_node *const *names, size_t count, bool is_stored)
{
    catalog_view *view = ARENA_NEW(in->memory, catalog_view);
    sql_text query = with_column_names(in, range->relname, query_text(in, range), names, count);
    PgQuery__RangeVar own = *range;

    view->query = define_stored(in, query, PARSE_STATEMENT);
    if (!is_stored && *own.relpersistence == 'p' &&
        define_temporary_in(in, &view->query, PARSE_STATEMENT)) {
        own.relpersistence = "t";
        diagnostic_make_warning(in->found,
                                diagnose_sql(in->found, &in->sql, 0, "00000",
                                             "view \"%s\" will be a temporary view", own.relname));
    }
    if (!define_relation_name(in, &own, &view->name)) return NULL;
    view->bare_at = define_bare_at(in, view->name.text);
    return view;
}

bool define_view(definer *in, const PgQuery__ViewStmt *statement)
{
    if (statement->with_check_option > PG_QUERY__VIEW_CHECK_OPTION__NO_CHECK_OPTION)
        return define_refuse(in, -1, "WITH CHECK OPTION");
    catalog_view *view =
        read_view(in, statement->view, statement->aliases, statement->n_aliases, false);

    if (!view) return false;
    define_relation earlier = define_find_relation(in->model, view->name.text);

    if (earlier.kind && statement->replace) {
        if (!define_check_kind(in, earlier, view->name.text, RELATION_PLAIN_VIEW)) return false;
        DEFINE_SET(in, *earlier.view, *view);
        return true;
    }
    if (!define_claim_relation(in, view->name.text, statement->view->location)) return false;
    DEFINE_PUSH(in, in->model->plain_views, view);
    return true;
}

bool define_stored_view(definer *in, const PgQuery__CreateTableAsStmt *statement)
{
    const PgQuery__IntoClause *into = statement->into;

    if (statement->objtype != OBJECT(MATVIEW)) return define_refuse(in, -1, "CREATE TABLE AS");
    catalog_view *view = read_view(in, into->rel, into->col_names, into->n_col_names, true);

    if (!view) return false;
    if (statement->if_not_exists && define_find_relation(in->model, view->name.text).kind)
        return true;
    if (!define_claim_relation(in, view->name.text, into->rel->location)) return false;
    DEFINE_PUSH(in, in->model->views, view);
    return true;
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
    const PgQuery__RangeVar *read = edit_read_name(in->memory, define_text(in, first, end).text);

    if (!read) return expected(in, first, "a name");
    PgQuery__RangeVar range = *read;
    range.location = (int)in->source.tokens.items[first].start;
    return define_relation_name(in, &range, name) &&
           define_claim_relation(in, name->text, range.location);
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
    view->query = define_stored(in, define_text(in, first, at), PARSE_STATEMENT);
    view->bare_at = define_bare_at(in, view->name.text);
    if (!TAKE(in, &at, TOKEN(ASCII_41), TOKEN(ASCII_41))) return expected(in, at, form);
    TAKE(in, &at, TOKEN(DEFERRABLE));
    TAKE(in, &at, TOKEN(INITIALLY), TOKEN(DEFERRED));
    if (!TAKE(in, &at, TOKEN(ASCII_59)))
        return expected(in, at, "the end: an assertion is always checked at commit");
    DEFINE_PUSH(in, in->model->views, view);
    return true;
}
