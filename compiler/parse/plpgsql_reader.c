/* The tokens of a body in PL/pgSQL. Its keywords are not SQL's, so they are told by their text. */
#include "compiler/parse/plpgsql_reader.h"

#include "catalog/base/locale.h"
#include "catalog/base/source.h"
#include "compiler/parse/path.h"

#include <string.h>
#include <sys/param.h>

enum { LONGEST_KEYWORD = 24, SQLSTATE_SIZE = 5 };

pl_reader pl_open(arena *memory, const sql_text *body, diagnostics *found)
{
    scanned_text source = {memory, body->text, .size = body->size};
    pl_reader in = {memory, body, found, .line = 1};

    tokens_at(&source, 0);
    in.tokens = source.tokens.items;
    in.end = source.tokens.count - 1;
    /* A text that cannot be scanned has no tokens, and scanning it again says why. */
    in.has_failed = !in.end && (!source_check_sql(body, found) || !parse_scan(memory, body, found));
    return in;
}

void pl_fail(pl_reader *in, const char *sqlstate, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    const char *message = arena_vformat(in->memory, format, arguments);
    va_end(arguments);
    if (!in->has_failed)
        diagnose_sql(in->found, in->body, in->tokens[in->at].start, sqlstate, "%s", message);
    in->has_failed = true;
    in->at = in->end;
}

void pl_unexpected(pl_reader *in)
{
    if (in->at == in->end)
        pl_fail(in, "42601", "syntax error at end of input");
    else
        pl_fail(in, "42601", "syntax error at or near \"%s\"",
                pl_slice(in, in->at, in->at + 1).text);
}

size_t pl_line(pl_reader *in)
{
    for (; in->line_counted_to < in->tokens[in->at].start; in->line_counted_to++)
        in->line += in->body->text[in->line_counted_to] == '\n';
    return in->line;
}

/* ---- Words ---- */

bool pl_is(const pl_reader *in, size_t token, const char *words)
{
    char word[LONGEST_KEYWORD];

    if (token >= in->end) return false;
    size_t start = in->tokens[token].start, size = in->tokens[token].end - start;

    if (size > sizeof word) return false;
    for (size_t i = 0; i < size; i++) word[i] = ascii_lower(in->body->text[start + i]);
    return has_word(words, word, size);
}

bool pl_accept(pl_reader *in, const char *words)
{
    bool is_there = pl_is(in, in->at, words);

    in->at += is_there;
    return is_there;
}

void pl_expect(pl_reader *in, const char *words)
{
    if (!pl_accept(in, words)) pl_unexpected(in);
}

size_t pl_find(const pl_reader *in, const char *words)
{
    size_t at = in->at, cases = 0;

    for (; at < in->end && in->tokens[at].kind != TOKEN(ASCII_59); at++) {
        if (at && in->tokens[at - 1].kind == TOKEN(ASCII_46)) continue;
        /* A bracket has the depth of what is outside it. */
        size_t depth = in->tokens[at].depth + (in->tokens[at].kind == TOKEN(ASCII_41));

        if (!cases && depth <= in->tokens[in->at].depth && pl_is(in, at, words)) break;
        cases += in->tokens[at].kind == TOKEN(CASE);
        cases -= cases && in->tokens[at].kind == TOKEN(END_P);
    }
    return at;
}

/* ---- Texts ---- */

sql_text pl_slice(const pl_reader *in, size_t first, size_t end)
{
    size_t start = in->tokens[first].start;

    return sql_text_slice(in->memory, in->body, start,
                          end > first ? in->tokens[end - 1].end - start : 0);
}

sql_text pl_fixed_text(const pl_reader *in, const char *text)
{
    sql_text sql = pl_slice(in, in->at, in->at);

    return (sql_text){text,
                      strlen(text),
                      sql.start,
                      .computed = true,
                      .postgresql_rules = sql.postgresql_rules,
                      .search_path = sql.search_path};
}

sql_text pl_read_until(pl_reader *in, const char *words)
{
    size_t first = in->at, end = pl_find(in, words);
    sql_text text = pl_slice(in, first, end);

    in->at = end;
    if (end == first || !pl_is(in, end, words)) pl_unexpected(in);
    return text;
}

bool pl_is_name(const pl_reader *in, size_t token)
{
    PgQuery__Token kind = in->tokens[MIN(token, in->end)].kind;

    return token < in->end &&
           (kind == TOKEN(IDENT) || kind == TOKEN(PARAM) ||
            (kind != TOKEN(SCONST) && sql_starts_word(in->body->text[in->tokens[token].start])));
}

const char *pl_read_word(pl_reader *in)
{
    if (!pl_is_name(in, in->at)) {
        pl_unexpected(in);
        return "";
    }
    sql_text spelt = pl_slice(in, in->at, in->at + 1);
    string_list names = {0};

    in->at++;
    return sql_split_names(in->memory, spelt.text, '.', &names) ? names.items[0] : spelt.text;
}

pl_name pl_read_name(pl_reader *in)
{
    size_t first = in->at;
    pl_name name = {0};

    do LIST_PUSH(in->memory, name.parts, pl_read_word(in));
    while (pl_accept(in, " . "));
    name.text = pl_slice(in, first, in->at);
    return name;
}

pl_names pl_read_names(pl_reader *in)
{
    pl_names names = {0};

    do LIST_PUSH(in->memory, names, pl_read_name(in));
    while (pl_accept(in, " , "));
    return names;
}

sql_text pl_read_string(pl_reader *in)
{
    const scanned_token *token = &in->tokens[in->at];
    sql_text spelt = pl_slice(in, in->at, in->at + 1);
    const parse_node *node = token->kind == TOKEN(SCONST)
                                 ? parse_sql(in->memory, &spelt, PARSE_EXPRESSION, in->found).root
                                 : NULL;

    if (!node) {
        pl_unexpected(in);
        return spelt;
    }
    in->at++;
    return sql_text_of_string(in->memory, in->body, token, node->a_const->sval->sval);
}

const char *pl_read_condition(pl_reader *in)
{
    if (pl_accept(in, " sqlstate ")) {
        sql_text code = pl_read_string(in);

        if (code.size != SQLSTATE_SIZE ||
            strspn(code.text, "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ") != SQLSTATE_SIZE)
            pl_fail(in, "42601", "invalid SQLSTATE code");
        return arena_format(in->memory, "%s ", code.text);
    }
    size_t first = in->at;
    const char *name = pl_read_word(in), *codes = pl_condition(in->memory, name);

    if (codes || in->has_failed) return codes ? codes : "";
    in->at = first;
    pl_fail(in, "42704", "unrecognized exception condition \"%s\"", name);
    return "";
}
