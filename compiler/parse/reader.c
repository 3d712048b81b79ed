#include "compiler/parse/reader.h"

#include "compiler/parse/path.h"
#include "compiler/parse/tokens.h"

#include <strings.h>

static char peek(const reader *in, size_t at)
{
    if (at >= in->sql->size) return '\0';
    return in->sql->text[at];
}

char reader_peek(const reader *in)
{
    return peek(in, in->at);
}

void reader_move_to(reader *in, size_t at)
{
    in->at = sql_skip_blanks(in->sql->text, in->sql->size, at);
}

bool reader_at_end(const reader *in)
{
    return in->at == in->sql->size || reader_peek(in) == ';';
}

/* The size of the word, number or single character that comes next. */
static size_t token_size(const reader *in)
{
    size_t size = 0;

    while (sql_continues_word(peek(in, in->at + size))) size++;
    return size || in->at == in->sql->size ? size : 1;
}

bool reader_accept(reader *in, const char *phrase)
{
    size_t start = in->at;

    while (*phrase) {
        size_t size = strcspn(phrase, " ");

        if (token_size(in) != size || strncasecmp(in->sql->text + in->at, phrase, size) != 0) {
            in->at = start;
            return false;
        }
        reader_move_to(in, in->at + size);
        phrase += size + (phrase[size] == ' ');
    }
    return true;
}

bool reader_expected(reader *in, const char *what)
{
    const char *place = in->at == in->sql->size
                            ? "at end of input"
                            : arena_format(in->memory, "at or near \"%.*s\"", (int)token_size(in),
                                           in->sql->text + in->at);

    diagnose_sql(in->found, in->sql, in->at, "42601", "syntax error %s", place)->hint =
        arena_format(in->found->memory, "expected %s", what);
    return false;
}

bool reader_refuses(reader *in, const char *phrase)
{
    size_t start = in->at;

    if (!reader_accept(in, phrase)) return false;
    diagnose_sql(in->found, in->sql, start, "0A000", "\"%s\" is not supported", phrase);
    return true;
}

/* ---- Values ---- */

static const char *read_quoted(reader *in, char quote)
{
    buffer text = {.memory = in->memory};

    if (reader_peek(in) != quote) return NULL;
    for (size_t at = in->at + 1; peek(in, at); at++) {
        if (peek(in, at) == quote && peek(in, ++at) != quote) {
            reader_move_to(in, at);
            return buffer_string(&text);
        }
        buffer_append(&text, in->sql->text + at, 1);
    }
    return NULL;
}

const char *reader_name(reader *in)
{
    size_t start = in->at, size = token_size(in);

    if (!sql_starts_word(peek(in, start))) return read_quoted(in, '"');
    reader_move_to(in, start + size);
    return sql_fold(in->memory, in->sql->text + start, size);
}

static sql_text slice(const reader *in, size_t start, size_t end)
{
    return sql_text_slice(in->memory, in->sql, start, end - start);
}

/* A string with escapes or with dollar quotes is left to the real parser. */
static const char *read_special_string(reader *in)
{
    diagnostics ignored = {.memory = in->memory};
    sql_text text = slice(in, in->at, in->sql->size);
    const PgQuery__ScanResult *scan = parse_scan(in->memory, &text, &ignored);

    if (!scan || !scan->n_tokens || scan->tokens[0]->token != TOKEN(SCONST)) return NULL;
    text = slice(in, in->at, in->at + (size_t)scan->tokens[0]->end);
    const parse_node *node = parse_sql(in->memory, &text, PARSE_EXPRESSION, &ignored).root;

    if (!node || !CONSTANT_IS(node, SVAL)) return NULL;
    reader_move_to(in, in->at + text.size);
    return node->a_const->sval->sval;
}

const char *reader_string(reader *in)
{
    char first = reader_peek(in);

    if (first == '$' || ((first == 'e' || first == 'E') && peek(in, in->at + 1) == '\''))
        return read_special_string(in);
    return read_quoted(in, '\'');
}

const char *reader_number(reader *in)
{
    size_t start = in->at, end = start + (peek(in, start) == '-' || peek(in, start) == '+');

    if (peek(in, end) < '0' || peek(in, end) > '9') return NULL;
    while (peek(in, end) == '.' || (peek(in, end) >= '0' && peek(in, end) <= '9')) end++;
    reader_move_to(in, end);
    return arena_string(in->memory, in->sql->text + start, end - start);
}

const char *reader_value(reader *in)
{
    const char *value = reader_string(in);

    if (!value) value = reader_number(in);
    return value ? value : reader_name(in);
}

/* ---- Larger parts ---- */

bool reader_named(reader *in, sql_command_kind kind)
{
    in->command->kind = kind;
    in->command->name_offset = in->at;
    in->command->name = reader_name(in);
    return in->command->name || reader_expected(in, "a name");
}

bool reader_relation(reader *in, sql_relation *named)
{
    size_t start = in->at;
    const char *schema = NULL, *name = reader_name(in);
    string_list known = {0};

    for (int dots = 0; name && dots < 2 && reader_accept(in, "."); dots++) {
        if (schema && strcmp(schema, SQL_DATABASE_NAME) != 0)
            return reader_expected(in, "a table here");
        schema = name;
        name = reader_name(in);
    }
    if (!name) return reader_expected(in, "a table");
    if (schema && !sql_lookup_schema(in->model, schema)) {
        diagnose_sql(in->found, in->sql, start, "3F000", "schema \"%s\" does not exist", schema);
        return false;
    }
    *named = sql_search_relation(in->memory, in->model, in->sql->search_path, schema, name);
    if (named->table || named->view) return true;
    name = sql_written_name(in->memory, schema, name);
    sql_relation_names(in->memory, in->model, &known);
    diagnostic_suggest(
        in->found,
        diagnose_sql(in->found, in->sql, start, "42P01", "relation \"%s\" does not exist", name),
        name, &known);
    return false;
}

bool reader_group(reader *in, bool splits, string_list *items)
{
    size_t base = in->at, start = base + 1, depth = 0;
    sql_text rest = slice(in, base, in->sql->size);
    const PgQuery__ScanResult *scan = parse_scan(in->memory, &rest, in->found);

    for (size_t i = 0; scan && i < scan->n_tokens; i++) {
        int token = (int)scan->tokens[i]->token;
        size_t at = base + (size_t)scan->tokens[i]->start;

        depth += token == '(' || token == '[';
        depth -= token == ')' || token == ']';
        if (depth && !(splits && depth == 1 && token == ',')) continue;
        reader_move_to(in, start);
        if (in->at == at) return reader_expected(in, "some SQL");
        LIST_PUSH(in->memory, *items, slice(in, start, at).text);
        reader_move_to(in, start = at + 1);
        if (!depth) return true;
    }
    in->at = in->sql->size;
    return scan && reader_expected(in, ")");
}
