#include "dsl/script.h"

#include "catalog/base/source.h"

#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"
#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_"
#define SPACES " \t\n\v\f"

bool script_is(const script_token *token, const char *text)
{
    return strncmp(token->text, text, token->size) == 0 && text[token->size] == '\0';
}

static bool is_among(const script_token *token, const char *words)
{
    return has_word(words, token->text, token->size);
}

/* ---- Literals ---- */

/* The size of the opening long bracket at `at`, or 0. */
static size_t long_bracket_size(const char *at)
{
    if (*at != '[') return 0;

    size_t level = strspn(at + 1, "=");

    return at[1 + level] == '[' ? level + 2 : 0;
}

static const char *long_bracket_end(const char *at)
{
    size_t size = long_bracket_size(at);

    for (at += size; *at; at++)
        if (*at == ']' && strspn(at + 1, "=") == size - 2 && at[size - 1] == ']') return at + size;
    return at;
}

static const char *quoted_end(const char *at)
{
    char quote = *at++;

    while (*at && *at != quote) at += *at == '\\' && at[1] ? 2 : 1;
    return *at ? at + 1 : at;
}

static unsigned long read_number(const char **at, const char *digits, size_t most, int base)
{
    size_t size = strspn(*at, digits);
    char copy[4] = "";
    const char *start = *at;

    if (size > most) start = memcpy(copy, *at, size = most);
    *at += size;
    return size ? strtoul(start, NULL, base) : 0;
}

/* Decodes the escape that follows a backslash, and returns the number of its bytes. */
static size_t read_escape(const char **at, char bytes[6])
{
    static const char letters[] = "abfnrtv", meanings[] = "\a\b\f\n\r\t\v";
    static const char hexadecimal[] = DIGITS "abcdefABCDEF";
    char first = **at;

    if (first >= '0' && first <= '9') {
        bytes[0] = (char)read_number(at, DIGITS, 3, 10);
        return 1;
    }
    ++*at;
    if (first == 'z') {
        *at += strspn(*at, SPACES);
        return 0;
    }
    if (first == 'u' && **at == '{') {
        ++*at;
        size_t size = source_encode(read_number(at, hexadecimal, (size_t)-1, 16), bytes);
        *at += **at == '}';
        return size;
    }

    const char *letter = memchr(letters, first, sizeof letters - 1);

    bytes[0] = first;
    if (letter) bytes[0] = meanings[letter - letters];
    if (first == 'x') bytes[0] = (char)read_number(at, hexadecimal, 2, 16);
    return 1;
}

static void decode_escapes(arena *memory, sql_text *literal)
{
    const char *at = literal->text, *end = at + literal->size, *file = literal->start.file->text;
    char *text = arena_alloc(memory, literal->size + 1);
    size_t *offsets = ARENA_ARRAY(memory, size_t, literal->size + 1), size = 0;

    while (at < end) {
        size_t offset = (size_t)(at - file);
        char bytes[6] = {*at++};
        size_t count = bytes[0] == '\\' ? read_escape(&at, bytes) : 1;

        for (size_t i = 0; i < count && size < literal->size; i++) {
            offsets[size] = offset;
            text[size++] = bytes[i];
        }
    }
    offsets[size] = (size_t)(end - file);
    *literal = (sql_text){text, size, {literal->start.file, offsets[0]}, .offsets = offsets};
}

/* Its text has no NUL at the end. */
static const sql_text *read_literal(arena *memory, const source_file *source, script_token token)
{
    size_t bracket = long_bracket_size(token.text), closer = bracket ? bracket : 1;
    size_t opener = closer + (bracket && token.text[bracket] == '\n');
    sql_text *literal = ARENA_NEW(memory, sql_text);

    literal->text = token.text + opener;
    literal->size = token.size > opener + closer ? token.size - opener - closer : 0;
    literal->start = (position){source, (size_t)(literal->text - source->text)};
    if (!bracket && memchr(literal->text, '\\', literal->size)) decode_escapes(memory, literal);
    return literal;
}

static int compare_value(const sql_text *literal, const char *text, size_t size)
{
    if (literal->size != size) return literal->size < size ? -1 : 1;
    return memcmp(literal->text, text, size);
}

static int compare_literals(const void *left, const void *right)
{
    const script_token *a = *(const script_token *const *)left;
    const script_token *b = *(const script_token *const *)right;
    int order = compare_value(a->literal, b->literal->text, b->literal->size);

    return order ? order : (a > b) - (a < b);
}

const sql_text *script_find_literal(script_place near, const char *text, size_t size)
{
    const script_token *const *sorted = near.file->literals.items, *best = NULL;
    size_t low = 0, count = near.file->literals.count;

    for (size_t high = count; low < high;) {
        size_t middle = low + (high - low) / 2;
        int order = compare_value(sorted[middle]->literal, text, size);

        if (order < 0 || (order == 0 && sorted[middle] < near.token))
            low = middle + 1;
        else
            high = middle;
    }
    for (size_t at = low ? low - 1 : 0; at <= low && at < count; at++)
        if (compare_value(sorted[at]->literal, text, size) == 0 &&
            (!best || sorted[at] - near.token <= near.token - best))
            best = sorted[at];
    return best ? best->literal : NULL;
}

/* ---- Scanning ---- */

static const char *skip_blanks(const char *at)
{
    while (at += strspn(at, SPACES), at[0] == '-' && at[1] == '-')
        at = long_bracket_size(at + 2) ? long_bracket_end(at + 2) : strchrnul(at, '\n');
    return at;
}

static const char *number_end(const char *at)
{
    const char *exponents = at[0] == '0' && (at[1] | 0x20) == 'x' ? "pP" : "eE";

    while (at += strspn(at, DIGITS LETTERS "."),
           (*at == '+' || *at == '-') && strchr(exponents, at[-1]))
        at++;
    return at;
}

static size_t symbol_size(const char *at)
{
    if (strncmp(at, "...", 3) == 0) return 3;
    return is_among(&(script_token){.text = at, .size = 2}, " .. :: == ~= <= >= << >> // ") ? 2 : 1;
}

static script_token read_token(const char *at)
{
    script_token token = {.kind = LUA_TOKEN_SYMBOL, .text = at};

    if (strchr(LETTERS, *at)) {
        token.size = strspn(at, LETTERS DIGITS);
        token.kind = is_among(&token, " and break do else elseif end false for function goto if in"
                                      " local nil not or repeat return then true until while ")
                         ? LUA_TOKEN_KEYWORD
                         : LUA_TOKEN_NAME;
    } else if (strspn(at + (*at == '.'), DIGITS)) {
        token.kind = LUA_TOKEN_NUMBER;
        token.size = (size_t)(number_end(at) - at);
    } else if (*at == '"' || *at == '\'' || long_bracket_size(at)) {
        token.kind = LUA_TOKEN_STRING;
        token.size = (size_t)((*at == '[' ? long_bracket_end(at) : quoted_end(at)) - at);
    } else {
        token.size = symbol_size(at);
    }
    return token;
}

static void index_tokens(arena *memory, script *file)
{
    LIST(script_token *) open = {0};

    for (size_t at = 0; at < file->tokens.count; at++) {
        script_token *token = &file->tokens.items[at];

        token->partner = token;
        if (token->literal) {
            LIST_PUSH(memory, file->literals, token);
        } else if (is_among(token, " ( [ { function do if repeat ")) {
            LIST_PUSH(memory, open, token);
        } else if (open.count && is_among(token, " ) ] } end until ")) {
            token->partner = open.items[--open.count];
            open.items[open.count]->partner = token;
        }
    }
    if (file->literals.count)
        qsort(file->literals.items, file->literals.count, sizeof(void *), compare_literals);
}

script *script_scan(arena *memory, const source_file *source)
{
    script *file = ARENA_MAKE(memory, script, .source = source, .copy = {.memory = memory});
    const char *at = source->text;
    size_t line = 1;

    LIST_PUSH(memory, file->tokens, (script_token){.text = at});
    if (*at == '#') at = strchrnul(at, '\n');
    while (*(at = skip_blanks(at))) {
        script_token token = read_token(at);

        if (token.kind == LUA_TOKEN_STRING) token.literal = read_literal(memory, source, token);
        token.line = line++;
        LIST_PUSH(memory, file->tokens, token);
        buffer_append(&file->copy, at, token.size);
        buffer_append(&file->copy, "\n", 1);
        for (; at < token.text + token.size; at++) line += *at == '\n';
    }
    LIST_PUSH(memory, file->tokens, (script_token){.text = at, .line = line});
    index_tokens(memory, file);
    return file;
}

/* ---- Places ---- */

position script_position(script_place place)
{
    if (!place.file) return (position){0};

    const source_file *source = place.file->source;

    return (position){source, place.token ? (size_t)(place.token->text - source->text) : 0};
}

static bool starts_arguments(const script_token *token)
{
    return token->literal || is_among(token, " ( { ");
}

/* Lua 5.4.4 places a call at the start of its chain, and 5.4.7 at its arguments. */
const script_token *script_token_on_line(const script *file, size_t line)
{
    size_t low = 1, high = file->tokens.count;

    while (high - low > 1) {
        size_t middle = low + (high - low) / 2;

        *(file->tokens.items[middle].line <= line ? &low : &high) = middle;
    }

    const script_token *token = &file->tokens.items[low];

    return starts_arguments(token) ? script_chain_start(token) : token;
}

static bool ends_link(const script_token *token)
{
    return token->kind == LUA_TOKEN_NAME || token->literal || is_among(token, " ) ] } ");
}

const script_token *script_chain_start(const script_token *token)
{
    for (;;) {
        if (token->kind == LUA_TOKEN_NAME && is_among(token - 1, " . : "))
            token = token[-2].partner;
        else if ((token->literal || is_among(token, " ( { [ . : ")) && ends_link(token - 1))
            token = token[-1].partner;
        else
            return token;
    }
}

static bool ends_list(const script_token *token)
{
    return token->kind == LUA_TOKEN_END || token->partner < token;
}

/* A semicolon parts statements, but also the items of a table. */
static bool is_in_table(const script_token *token)
{
    while (!ends_list(token)) token = token->partner + 1;
    return script_is(token, "}");
}

bool script_starts_statement(const script_token *chain)
{
    const script_token *before = chain - 1;

    if (script_is(before, ";")) return !is_in_table(before);
    if (before->kind == LUA_TOKEN_SYMBOL) return is_among(before, " ) ] } :: ... ");
    return !is_among(before, " and elseif if in not or return until while ");
}

const script_token *script_next_arguments(const script_token *token, const char *method)
{
    for (;; token = token->partner + 1) {
        if (starts_arguments(token)) {
            if (!method || (script_is(token - 1, method) && script_is(token - 2, ":")))
                return token;
        } else if (token->kind != LUA_TOKEN_NAME && !is_among(token, " . : [ ")) {
            return NULL;
        }
    }
}

const script_token *script_next_item(const script_token *token)
{
    while (!ends_list(token) && !is_among(token, " , ; ")) token = token->partner + 1;
    return ends_list(token) || ends_list(token + 1) ? NULL : token + 1;
}
