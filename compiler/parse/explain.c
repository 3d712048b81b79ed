/*
 * PostgreSQL's grammar cannot explain a `call` or a `truncate`. So this finds where the statement
 * starts, and has the grammar read the options before an empty select.
 */
#include "compiler/parse/explain.h"

#include "catalog/base/locale.h"
#include "compiler/parse/names.h"
#include "compiler/parse/parse.h"
#include "compiler/parse/script.h"

#include <string.h>

typedef struct option_reader {
    arena *memory;
    const sql_text *text;
    diagnostics *found;
    const PgQuery__DefElem *option;
} option_reader;

bool sql_is_explain(const sql_text *text)
{
    static const char keyword[] = "explain";
    size_t at = sql_skip_blanks(text->text, text->size, 0), end = at;
    char word[sizeof keyword] = "";

    while (end < text->size && sql_continues_word(text->text[end])) end++;
    if (end - at != strlen(keyword)) return false;
    return ascii_equal_ignoring_case(memcpy(word, text->text + at, end - at), keyword);
}

/* ---- Where the statement starts ---- */

static int token_at(const PgQuery__ScanResult *scan, size_t at)
{
    return at < scan->n_tokens ? (int)scan->tokens[at]->token : 0;
}

static size_t next_token(const PgQuery__ScanResult *scan, size_t at)
{
    while (token_at(scan, at) == TOKEN(SQL_COMMENT) || token_at(scan, at) == TOKEN(C_COMMENT)) at++;
    return at;
}

static bool starts_query(int token)
{
    return token == TOKEN(SELECT) || token == TOKEN(VALUES) || token == TOKEN(WITH) ||
           token == TOKEN(TABLE) || token == '(';
}

static size_t statement_offset(const PgQuery__ScanResult *scan, const sql_text *text)
{
    size_t at = next_token(scan, next_token(scan, 0) + 1);

    if (token_at(scan, at) == '(' && !starts_query(token_at(scan, next_token(scan, at + 1)))) {
        while (at < scan->n_tokens && token_at(scan, at) != ')') at++;
        at++;
    } else {
        if (token_at(scan, at) == TOKEN(ANALYZE) || token_at(scan, at) == TOKEN(ANALYSE))
            at = next_token(scan, at + 1);
        if (token_at(scan, at) == TOKEN(VERBOSE)) at++;
    }
    at = next_token(scan, at);
    return at < scan->n_tokens && token_at(scan, at) != ';' ? (size_t)scan->tokens[at]->start
                                                            : text->size;
}

/* ---- Options ---- */

static bool refuse(const option_reader *in, const char *sqlstate, const char *message,
                   const char *hint)
{
    size_t at = in->option->location < 0 ? 0 : (size_t)in->option->location;

    diagnose_sql(in->found, in->text, at, sqlstate, "%s", message)->hint = hint;
    return false;
}

/* NULL if it has none. */
static const char *value_of(const option_reader *in)
{
    const parse_node *value = in->option->arg;

    if (!value) return NULL;
    if (NODE_IS(value, STRING)) return value->string->sval;
    if (NODE_IS(value, INTEGER)) return arena_format(in->memory, "%d", value->integer->ival);
    return NODE_IS(value, FLOAT) ? value->float_->fval : "";
}

static bool read_switch(const option_reader *in, bool *is_on)
{
    static const char *const spellings[] = {"false", "true", "off", "on", "0", "1"};
    const char *value = value_of(in);

    for (size_t i = 0; i < COUNT_OF(spellings); i++) {
        *is_on = i % 2;
        if (ascii_equal_ignoring_case(value ? value : "on", spellings[i])) return true;
    }
    return refuse(in, "42601",
                  arena_format(in->memory, "%s requires a Boolean value", in->option->defname),
                  "write on or off");
}

static bool read_format(const option_reader *in, sql_explain *made)
{
    static const char hint[] = "the formats are text and json";
    const char *value = value_of(in);

    if (!value) return refuse(in, "42601", "format requires a parameter", hint);
    made->as_json = strcmp(value, "json") == 0;
    if (made->as_json || strcmp(value, "text") == 0) return true;
    if (strcmp(value, "xml") == 0 || strcmp(value, "yaml") == 0)
        return refuse(in, "0A000",
                      arena_format(in->memory, "EXPLAIN format %s is not supported", value), hint);
    return refuse(
        in, "22023",
        arena_format(in->memory, "unrecognized value for EXPLAIN option \"format\": \"%s\"", value),
        hint);
}

/* PostgreSQL's other options ask for details that Tenon does not have, so they add nothing. */
static bool read_other(const option_reader *in)
{
    static const char *const names[] = {"buffers",  "generic_plan", "memory",  "serialize",
                                        "settings", "timing",       "verbose", "wal"};
    static const char hint[] = "the options are analyze, costs, live, summary and format";
    const char *name = in->option->defname;
    bool is_on;

    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strcmp(name, names[i]) == 0) return read_switch(in, &is_on);
    return refuse(in, "42601", arena_format(in->memory, "unrecognized EXPLAIN option \"%s\"", name),
                  hint);
}

static bool read_options(option_reader in, const PgQuery__ExplainStmt *node, sql_explain *made)
{
    bool has_summary = false;

    for (size_t i = 0; i < node->n_options; i++) {
        in.option = node->options[i]->def_elem;
        const char *name = in.option->defname;
        bool *chosen = strcmp(name, "analyze") == 0   ? &made->analyze
                       : strcmp(name, "costs") == 0   ? &made->costs
                       : strcmp(name, "live") == 0    ? &made->live
                       : strcmp(name, "summary") == 0 ? &made->summary
                                                      : NULL;

        has_summary |= chosen == &made->summary;
        if (!(chosen                        ? read_switch(&in, chosen)
              : strcmp(name, "format") == 0 ? read_format(&in, made)
                                            : read_other(&in)))
            return false;
    }
    if (!has_summary) made->summary = made->analyze;
    made->costs &= !made->live;
    return !(made->live && made->analyze) ||
           refuse(&in, "0A000", "EXPLAIN cannot analyze a live query", NULL);
}

/* Without a statement, the grammar gets the text as it is, and reports that. */
static const sql_text *options_of(arena *memory, const sql_text *text, size_t end)
{
    sql_text *options = arena_copy(memory, text, sizeof *text);

    if (end == text->size) return options;
    options->text = arena_format(memory, "%s select", arena_string(memory, text->text, end));
    options->size = strlen(options->text);
    return options;
}

const sql_explain *sql_parse_explain(arena *memory, const sql_text *text, diagnostics *found)
{
    const PgQuery__ScanResult *scan = parse_scan(memory, text, found);

    if (!scan) return NULL;
    size_t start = statement_offset(scan, text);
    const sql_text *options = options_of(memory, text, start);
    const parse_node *node = parse_sql(memory, options, PARSE_STATEMENT, found).root;
    sql_explain *made = ARENA_MAKE(memory, sql_explain, .costs = true, .statement = *text);

    if (!node ||
        !read_options((option_reader){memory, options, found, NULL}, node->explain_stmt, made))
        return NULL;
    char *blanked = arena_string(memory, text->text, text->size);

    for (size_t at = 0; at < start; at++)
        if (blanked[at] != '\n') blanked[at] = ' ';
    made->statement.text = blanked;
    return made;
}
