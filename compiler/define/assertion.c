/* `create assertion`, which is read from its tokens. */
#include "compiler/define/definer.h"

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
