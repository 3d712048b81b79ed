/*
 * Before PostgreSQL's parser sees a text, one pass over its tokens does two things.
 *
 * 1. It overwrites each `:name`, which the grammar lacks, with `$0` and blanks, so offsets hold.
 *    The colon of a slice, as in `a[1:n]`, stays.
 * 2. It bounds the depth of the tree, since libpg_query recurses over that without a check.
 */
#include "compiler/parse/parse.h"

#include "catalog/base/source.h"
#include "compiler/parse/names.h"
#include "compiler/parse/parse_library.h"
#include "compiler/parse/script.h"

#include <string.h>
#include <sys/param.h>

enum { MAX_TEXT_BYTES = 64 << 20 };

static const char expression_prefix[] = "select where ";

typedef struct parser {
    arena *memory;
    const sql_text *sql;
    diagnostics *found;
    char *text; /* what libpg_query reads: `shift` bytes of prefix, then the SQL */
    size_t shift;
    bool has_variables;
} parser;

/* ---- Encoding ---- */

static bool check_text(const sql_text *sql, diagnostics *found)
{
    if (sql->size > MAX_TEXT_BYTES) {
        diagnose_sql(found, sql, 0, "54000", "a statement may have %d MiB at most",
                     MAX_TEXT_BYTES >> 20);
        return false;
    }
    return source_check_sql(sql, found);
}

/* ---- Variables ---- */

/* The end of the `:name` or `:"name"` at `colon`; `colon` itself if there is none. */
static size_t variable_end(const sql_text *sql, size_t colon)
{
    size_t end = colon + 1;

    if (end >= sql->size || sql->text[colon] != ':') return colon;
    if (sql->text[end] == '"') {
        const char *quote = memchr(sql->text + end + 1, '"', sql->size - end - 1);
        return quote ? (size_t)(quote - sql->text) + 1 : colon;
    }
    if (!sql_starts_word(sql->text[end])) return colon;
    while (end < sql->size && sql_continues_word(sql->text[end])) end++;
    return end;
}

const char *parse_variable_name(arena *memory, const sql_text *sql, size_t offset)
{
    if (sql->text[offset] == '$') return NULL;
    size_t colon = sql->text[offset] == ':' ? offset : offset - 1;
    size_t quotes = sql->text[colon + 1] == '"';
    size_t start = colon + 1 + quotes;
    return arena_string(memory, sql->text + start, variable_end(sql, colon) - quotes - start);
}

static bool hide_variable(parser *in, size_t colon, size_t end)
{
    char *text = in->text + in->shift;
    /* A `$` would continue the word before it. */
    bool joined = colon > 0 && sql_continues_word(text[colon - 1]);

    if (joined && end - colon < 3) {
        diagnose_sql(in->found, in->sql, colon, "42601", "syntax error at or near \":\"")->hint =
            "put a space before the variable";
        return false;
    }
    memset(text + colon, ' ', end - colon);
    text[colon + joined] = '$';
    text[colon + joined + 1] = '0';
    return true;
}

/* ---- Depth ---- */

/*
 * What stands between two brackets, or between `case` and `end`. Commas, `and`, `or` and `when`
 * divide it into items that lie side by side in the tree, so a long list is not deep. Within an
 * item any operator or keyword may add a level, and so does each join and set operation.
 */
typedef struct nesting {
    bool is_case, in_between, has_logic, has_query;
    bool may_be_slice;       /* it is a subscript that has had no colon yet */
    size_t chained;          /* joins and set operations */
    size_t operators, inner; /* of the current item: its own levels, and its deepest bracket */
    size_t deepest;          /* of the finished items */
} nesting;

typedef LIST(nesting) nestings;

static void end_item(nesting *level)
{
    level->deepest = MAX(level->deepest, level->operators + level->inner);
    level->operators = level->inner = 0;
}

static size_t depth_of(const nesting *level)
{
    size_t own = 1U + (level->has_logic ? 2U : 0U) + (level->has_query ? 3U : 0U);

    return own + level->chained + MAX(level->deepest, level->operators + level->inner);
}

static void close_level(nestings *open)
{
    if (open->count == 1) return;
    size_t depth = depth_of(&open->items[--open->count]);
    nesting *outer = &open->items[open->count - 1];
    outer->inner = MAX(outer->inner, depth);
}

static void weigh_token(arena *memory, nestings *open, PgQuery__Token token)
{
    nesting *level = &open->items[open->count - 1];

    switch (token) {
    case TOKEN(IDENT):
    case TOKEN(ICONST):
    case TOKEN(FCONST):
    case TOKEN(SCONST):
    case TOKEN(PARAM):
    case TOKEN(ASCII_46): break;
    case TOKEN(ASCII_40):
    case TOKEN(ASCII_91):
    case TOKEN(CASE): LIST_PUSH(memory, *open, (nesting){.is_case = token == TOKEN(CASE)}); break;
    case TOKEN(ASCII_41):
    case TOKEN(ASCII_93):
        while (open->items[open->count - 1].is_case) close_level(open);
        close_level(open);
        break;
    case TOKEN(END_P):
        if (level->is_case) close_level(open);
        break;
    case TOKEN(AND):
    case TOKEN(OR):
        level->has_logic = true;
        if (!level->in_between) end_item(level);
        level->in_between = false;
        break;
    case TOKEN(SELECT):
    case TOKEN(VALUES): level->has_query = true; break;
    case TOKEN(JOIN):
    case TOKEN(UNION):
    case TOKEN(INTERSECT):
    case TOKEN(EXCEPT):
        level->chained++;
        end_item(level);
        break;
    case TOKEN(ASCII_44):
    case TOKEN(WHEN): end_item(level); break;
    default: level->in_between |= token == TOKEN(BETWEEN); level->operators++;
    }
}

static bool check_depth(parser *in, const nestings *open, size_t offset)
{
    if (open->count - 1 + depth_of(&open->items[open->count - 1]) <= SQL_MAX_DEPTH) return true;
    diagnose_sql(in->found, in->sql, offset, "54001",
                 "the statement is nested more than %d levels deep", SQL_MAX_DEPTH);
    return false;
}

static bool ends_operand(const PgQuery__ScanToken *token)
{
    switch (token->token) {
    case TOKEN(IDENT):
    case TOKEN(ICONST):
    case TOKEN(FCONST):
    case TOKEN(SCONST):
    case TOKEN(PARAM):
    case TOKEN(NULL_P):
    case TOKEN(END_P):
    case TOKEN(ASCII_41):
    case TOKEN(ASCII_93): return true;
    case TOKEN(BETWEEN): return false;
    default:
        return token->keyword_kind == PG_QUERY__KEYWORD_KIND__UNRESERVED_KEYWORD ||
               token->keyword_kind == PG_QUERY__KEYWORD_KIND__COL_NAME_KEYWORD;
    }
}

/* Whether a colon parts the bounds of a slice. In `a[:n]`, a variable comes first. */
static bool takes_slice_colon(const parser *in, nesting *level, size_t colon, bool after_operand,
                              bool after_bracket)
{
    if (!level->may_be_slice) return false;
    if (variable_end(in->sql, colon) > colon && !after_operand &&
        (!after_bracket || in->has_variables))
        return false;
    level->may_be_slice = false;
    return true;
}

static bool prepare_tokens(parser *in, const PgQuery__ScanResult *scan)
{
    nestings open = {0};
    bool name_follows = false; /* after `.` or `:`, a keyword is a plain name */
    bool after_operand = false, after_bracket = false;

    LIST_PUSH(in->memory, open, (nesting){0});
    for (size_t i = 0; i < scan->n_tokens; i++) {
        const PgQuery__ScanToken *token = scan->tokens[i];
        bool is_name = name_follows && token->keyword_kind != PG_QUERY__KEYWORD_KIND__NO_KEYWORD;

        if ((size_t)token->start < in->shift) continue;
        if (token->token == TOKEN(SQL_COMMENT) || token->token == TOKEN(C_COMMENT)) continue;
        size_t start = (size_t)token->start - in->shift;
        bool may_be_variable = token->token == TOKEN(ASCII_58) &&
                               !takes_slice_colon(in, &open.items[open.count - 1], start,
                                                  after_operand, after_bracket);
        size_t end = may_be_variable ? variable_end(in->sql, start) : start;
        if (end > start && !hide_variable(in, start, end)) return false;
        name_follows = end > start || token->token == TOKEN(ASCII_46);
        if (end == start && !is_name) weigh_token(in->memory, &open, token->token);
        after_bracket = token->token == TOKEN(ASCII_91);
        if (after_bracket) open.items[open.count - 1].may_be_slice = after_operand;
        after_operand = is_name || ends_operand(token);
        if (!check_depth(in, &open, start)) return false;
    }
    return true;
}

/* ---- Scanning and parsing ---- */

/* An error's position counts characters from 1. */
static size_t error_offset(const parser *in, int cursor)
{
    size_t at = 0;

    for (int seen = 1; seen < cursor && in->text[at]; seen++) do
            at++;
        while (((unsigned char)in->text[at] & 0xC0) == 0x80);
    return at > in->shift ? at - in->shift : 0;
}

static void report_error(const parser *in, const parse_mistake *mistake)
{
    size_t offset = error_offset(in, mistake->position), end = variable_end(in->sql, offset);
    const char *message = mistake->message;
    const char *sqlstate = "42601";

    if (end > offset)
        message = arena_format(in->memory, "syntax error at or near \"%.*s\"", (int)(end - offset),
                               in->sql->text + offset);
    if (strstr(message, "invalid byte sequence") == message) sqlstate = "22021";
    if (strstr(message, "frame ") == message) sqlstate = "42P20";
    /* An unterminated string's message quotes all the rest of the text. */
    size_t size = strcspn(message, "\r\n");
    diagnose_sql(in->found, in->sql, offset, sqlstate, "%.*s%s", (int)size, message,
                 message[size] ? "…\"" : "");
}

static const PgQuery__ScanResult *scan_text(const parser *in)
{
    parse_mistake mistake;
    const PgQuery__ScanResult *result = parse_library_scan(in->memory, in->text, &mistake);

    if (!result) report_error(in, &mistake);
    return result;
}

const PgQuery__ScanResult *parse_scan(arena *memory, const sql_text *sql, diagnostics *found)
{
    return scan_text(
        &(parser){memory, sql, found, .text = arena_string(memory, sql->text, sql->size)});
}

static const parse_node *only_statement(parser *in, const PgQuery__ParseResult *result)
{
    if (result->n_stmts == 1) return result->stmts[0]->stmt;
    if (result->n_stmts == 0) {
        diagnose_sql(in->found, in->sql, 0, "42601", "there is no statement here");
        return NULL;
    }
    size_t second = (size_t)result->stmts[1]->stmt_location - in->shift;
    diagnose_sql(in->found, in->sql, sql_skip_blanks(in->sql->text, in->sql->size, second), "42601",
                 "only one statement may stand here");
    return NULL;
}

static const parse_node *only_expression(parser *in, const PgQuery__SelectStmt *select)
{
    if (select->where_clause && !select->n_group_clause && !select->having_clause &&
        !select->n_window_clause && !select->n_sort_clause && !select->limit_count &&
        !select->limit_offset && !select->n_locking_clause)
        return select->where_clause;
    diagnose_sql(in->found, in->sql, 0, "42601", "only an expression may stand here");
    return NULL;
}

parse_tree parse_sql(arena *memory, const sql_text *sql, parse_goal goal, diagnostics *found)
{
    parser in = {
        .memory = memory, .sql = sql, .found = found, .has_variables = goal & PARSE_VARIABLES};
    parse_mistake mistake;

    if (!check_text(sql, found)) return (parse_tree){0};
    in.shift = goal & PARSE_EXPRESSION    ? strlen(expression_prefix)
               : goal & PARSE_SELECT_LIST ? strlen("select ")
                                          : 0;
    in.text = arena_alloc(memory, in.shift + sql->size + 1);
    memcpy(in.text, expression_prefix, in.shift);
    if (sql->size) memcpy(in.text + in.shift, sql->text, sql->size);

    /* No token adds more levels than it has bytes, so a short text needs no measuring. */
    if (sql->size >= SQL_MAX_DEPTH || strchr(in.text, ':')) {
        const PgQuery__ScanResult *scan = scan_text(&in);
        if (!scan || !prepare_tokens(&in, scan)) return (parse_tree){0};
    }
    const PgQuery__ParseResult *result = parse_library_parse(memory, in.text, &mistake);
    if (!result) report_error(&in, &mistake);
    const parse_node *root = result ? only_statement(&in, result) : NULL;
    if (root && goal & PARSE_EXPRESSION) root = only_expression(&in, root->select_stmt);
    return (parse_tree){.root = root, .shift = in.shift};
}

/* ---- Numbers ---- */

/* Converting takes quadratic time, and no type holds a number that is nearly this long. */
enum { MAX_CONVERTED_DIGITS = 4096 };

static int base_of(const char *numeral)
{
    int letter = numeral[0] == '0' ? numeral[1] | 0x20 : 0;

    return letter == 'x' ? 16 : letter == 'o' ? 8 : letter == 'b' ? 2 : 10;
}

/* For each digit, it multiplies the decimal digits so far by the base, and adds that digit. */
static const char *to_decimal(arena *memory, const char *digits, int base)
{
    size_t capacity = 2 * strlen(digits) + 1;
    char *end = (char *)arena_alloc(memory, capacity + 1) + capacity, *first = end - 1;

    *first = '0';
    for (; *digits; digits++) {
        int carry = *digits <= '9' ? *digits - '0' : (*digits | 0x20) - 'a' + 10;

        for (char *at = end - 1; at >= first; at--) {
            carry += (*at - '0') * base;
            *at = (char)('0' + carry % 10);
            carry /= 10;
        }
        for (; carry; carry /= 10) *--first = (char)('0' + carry % 10);
    }
    return first;
}

const char *parse_numeral(arena *memory, const PgQuery__Float *number)
{
    char *plain = arena_alloc(memory, strlen(number->fval) + 1), *end = plain;

    for (const char *at = number->fval; *at; at++)
        if (*at != '_') *end++ = *at;

    bool negative = *plain == '-';
    int base = base_of(plain + negative);
    if (base == 10 || end - plain > MAX_CONVERTED_DIGITS) return plain;
    return arena_format(memory, "%s%s", negative ? "-" : "",
                        to_decimal(memory, plain + negative + 2, base));
}

/* ---- Nodes ---- */

/* Every member of a node's union points to a message. */
static const ProtobufCMessage *message_of(const parse_node *node)
{
    return node->node_case ? (const void *)node->a_const : NULL;
}

int parse_location(const parse_node *node)
{
    const ProtobufCMessage *message = message_of(node);
    int32_t location = -1;

    if (!message) return location;
    const ProtobufCFieldDescriptor *field =
        protobuf_c_message_descriptor_get_field_by_name(message->descriptor, "location");
    if (field && field->type == PROTOBUF_C_TYPE_INT32)
        memcpy(&location, (const char *)message + field->offset, sizeof location);
    return location;
}

const char *parse_kind_name(const parse_node *node)
{
    const ProtobufCMessage *message = message_of(node);

    return message ? message->descriptor->short_name : "an empty node";
}

const PgQuery__AArrayExpr *parse_as_array(const parse_node *node)
{
    bool cast = NODE_IS(node, TYPE_CAST) && node->type_cast->type_name->n_array_bounds;

    if (cast) node = node->type_cast->arg;
    if (!NODE_IS(node, A_ARRAY_EXPR) || (cast && node->a_array_expr->n_elements)) return NULL;
    return node->a_array_expr;
}
