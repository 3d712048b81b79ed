#include "compiler/emit/c/writer.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum { COLUMNS = 100, INDENT = 4, MOST_INDENTS = 25, LEAST_ROOM = 40, STRING_PIECE = 68 };

static void indent(writer *out, int depth)
{
    buffer_printf(&out->text, "%*s", (depth < MOST_INDENTS ? depth : MOST_INDENTS) * INDENT, "");
}

static size_t room_at(int depth)
{
    int room = COLUMNS - depth * INDENT;
    return (size_t)(room < LEAST_ROOM ? LEAST_ROOM : room);
}

/* The length of the literal, comment or single character at `text`. */
static size_t token_length(const char *text)
{
    if (*text == '"' || *text == '\'') {
        size_t at = 1;
        while (text[at] && text[at] != *text) at += text[at] == '\\' && text[at + 1] ? 2 : 1;
        return text[at] ? at + 1 : at;
    }
    if (strncmp(text, "/*", 2) == 0) {
        const char *end = strstr(text + 2, "*/");
        return end ? (size_t)(end - text) + 2 : strlen(text);
    }
    return strncmp(text, "//", 2) == 0 ? strlen(text) : 1;
}

/* How much it hurts to break at the space `text[at]`, inside `nesting` brackets. */
static int break_cost(const char *text, size_t at, int nesting)
{
    char before = text[at - 1];
    bool after_logic = at > 1 && (before == '&' || before == '|') && text[at - 2] == before;
    if (before == ',' || before == ';' || before == '"' || after_logic) return nesting;
    return nesting + (before == ')' && nesting <= 0 && text[at + 1] != '{' ? 0 : 3);
}

/* Where to end the first line of `text`: at a space, or at its NUL. */
static size_t find_break(const char *text, size_t room)
{
    size_t best = 0, at = 0;
    int best_cost = INT_MAX, nesting = 0;

    for (; text[at] && (at <= room || best == 0); at += token_length(text + at)) {
        if (strchr("([{", text[at])) nesting++;
        if (strchr(")]}", text[at])) nesting--;
        if (text[at] != ' ' || at == 0) continue;
        int cost = break_cost(text, at, nesting) + (at < room / 3 ? 4 : 0);
        if (cost <= best_cost) {
            best = at;
            best_cost = cost;
        }
    }
    return !text[at] && (at <= room || best == 0) ? at : best;
}

static void write_wrapped(writer *out, const char *text)
{
    bool directive = *text == '#';
    for (int depth = out->depth; *text; depth = out->depth + 2) {
        size_t length = directive ? strlen(text) : find_break(text, room_at(depth));
        indent(out, depth);
        buffer_append(&out->text, text, length);
        text += length + strspn(text + length, " ");
        if (*text) buffer_append(&out->text, "\n", 1);
    }
    buffer_append(&out->text, "\n", 1);
}

/* The offset of the parenthesis that closes the one at `text`, or of the NUL. */
static size_t closing_parenthesis(const char *text)
{
    size_t at = 1;
    for (int nesting = 1; text[at]; at += token_length(text + at)) {
        nesting += (text[at] == '(') - (text[at] == ')');
        if (nesting == 0) break;
    }
    return at;
}

/* A condition is safe as an operand, and clang warns of its parentheses inside those of an `if`. */
static const char *without_doubled_parentheses(arena *memory, const char *text)
{
    size_t start = strspn(text, "} abcdefghijklmnopqrstuvwxyz");
    const char *inner = text + start + 1;
    if (start == 0 || text[start - 1] != ' ' || strncmp(text + start, "((", 2) != 0) return text;

    size_t end = closing_parenthesis(inner);
    if (strncmp(inner + end, "))", 2) != 0 || memmem(inner, end, " = ", 3)) return text;
    return without_doubled_parentheses(memory, arena_format(memory, "%.*s%.*s%s", (int)start, text,
                                                            (int)end, inner, inner + end + 1));
}

static bool ends_with(const writer *out, const char *tail)
{
    size_t size = strlen(tail);
    return out->text.size >= size && !memcmp(out->text.data + out->text.size - size, tail, size);
}

void line(writer *out, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *text = arena_vformat(out->text.memory, format, arguments);
    va_end(arguments);
    write_wrapped(out, without_doubled_parentheses(out->text.memory, text));
}

void blank_line(writer *out)
{
    if (out->text.size == 0 || ends_with(out, "\n\n") || ends_with(out, "{\n")) return;
    buffer_append(&out->text, "\n", 1);
}

void open_block(writer *out, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *head = arena_vformat(out->text.memory, format, arguments);
    va_end(arguments);
    line(out, "%s {", head);
    out->depth++;
}

void open_scope(writer *out)
{
    line(out, "{");
    out->depth++;
}

void else_block(writer *out)
{
    close_block_with(out, " else {");
    out->depth++;
}

void close_block(writer *out)
{
    close_block_with(out, "");
}

void close_block_with(writer *out, const char *tail)
{
    if (ends_with(out, "\n\n")) out->text.data[--out->text.size] = '\0';
    out->depth--;
    line(out, "}%s", tail);
}

/* ---- Gaps ---- */

/* In the text, a gap is its number between two of these. Users' text never has one unescaped. */
#define GAP_MARK "\001"

typedef struct writer_gap {
    writer lines;
    bool follows_head;
} writer_gap;

size_t leave_gap(writer *out)
{
    writer_gap *gap = ARENA_NEW(out->text.memory, writer_gap);

    gap->lines = (writer){.text.memory = out->text.memory, .depth = out->depth};
    buffer_printf(&out->text, GAP_MARK "%zu" GAP_MARK, out->gaps.count);
    LIST_PUSH(out->text.memory, out->gaps, gap);
    return out->gaps.count - 1;
}

size_t open_block_with_gap(writer *out, const char *head)
{
    open_block(out, "%s", head);
    out->text.size -= strlen("{\n") + ends_with(out, " {\n");
    size_t gap = leave_gap(out);

    out->gaps.items[gap]->follows_head = true;
    out->gaps.items[gap]->lines.depth--;
    buffer_printf(&out->text, " {\n");
    return gap;
}

void fill_gap(writer *out, size_t gap, const char *statement)
{
    writer_gap *filled = out->gaps.items[gap];

    if (filled->follows_head) buffer_printf(&filled->lines.text, "\n");
    line(&filled->lines, "%s", statement);
    if (filled->follows_head) filled->lines.text.data[--filled->lines.text.size] = '\0';
}

const char *writer_text(const writer *out)
{
    buffer whole = {.memory = out->text.memory};

    for (const char *at = buffer_string(&out->text);;) {
        size_t plain = strcspn(at, GAP_MARK);
        char *end;

        buffer_append(&whole, at, plain);
        if (!at[plain]) return buffer_string(&whole);
        const buffer *lines = &out->gaps.items[strtoul(at + plain + 1, &end, 10)]->lines.text;
        buffer_append(&whole, buffer_string(lines), lines->size);
        at = end + 1;
    }
}

/* ---- Comments and strings ---- */

/* Controls that reorder text on the screen, which compilers warn of. */
static bool is_direction_control(const unsigned char *at)
{
    if (at[0] != 0xE2) return false;
    return (at[1] == 0x80 && at[2] >= 0xAA && at[2] <= 0xAE) ||
           (at[1] == 0x81 && at[2] >= 0xA6 && at[2] <= 0xA9);
}

/* `text` as words between single spaces, with no comment mark and no trigraph. */
static const char *comment_words(arena *memory, const char *text)
{
    buffer words = {.memory = memory};
    bool gap = false;
    char last = '\0';

    for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
        bool reorders = is_direction_control(at);
        if (reorders) at += 2;
        if (reorders || *at <= ' ' || *at == 0x7F) {
            gap = words.size > 0;
            continue;
        }
        if ((last == '*' && *at == '/') || (last == '/' && *at == '*')) gap = true;
        if (last == '?' && *at == '?') gap = true;
        if (gap) buffer_append(&words, " ", 1);
        last = (char)*at;
        buffer_append(&words, &last, 1);
        gap = false;
    }
    return buffer_string(&words);
}

/* The words that fit in `room`, or at least one. A backslash never ends them early. */
static size_t comment_line_length(const char *text, size_t room)
{
    size_t best = 0, at = 0;
    for (; text[at] && (at <= room || best == 0); at++)
        if (text[at] == ' ' && text[at - 1] != '\\') best = at;
    return !text[at] && (at <= room || best == 0) ? at : best;
}

void c_comment(writer *out, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *raw = arena_vformat(out->text.memory, format, arguments);
    va_end(arguments);

    const char *text = comment_words(out->text.memory, raw);
    size_t room = room_at(out->depth) - strlen("/*  */");
    for (const char *lead = "/* ";; lead = " * ") {
        size_t length = comment_line_length(text, room);
        indent(out, out->depth);
        buffer_printf(&out->text, "%s%.*s%s\n", lead, (int)length, text, text[length] ? "" : " */");
        if (!text[length]) return;
        text += length + 1;
    }
}

void c_documentation(writer *out, const char *text)
{
    arena *memory = out->text.memory;
    size_t room = room_at(out->depth) - strlen(" * ");

    line(out, "/**");
    for (size_t size; *text; text += size + (text[size] != '\0')) {
        size = strcspn(text, "\n");
        const char *words = comment_words(memory, arena_string(memory, text, size));

        do {
            size_t length = comment_line_length(words, room);

            indent(out, out->depth);
            buffer_printf(&out->text, " *%s%.*s\n", length ? " " : "", (int)length, words);
            words += length + (words[length] != '\0');
        } while (*words);
    }
    indent(out, out->depth);
    buffer_printf(&out->text, " */\n");
}

static void append_escaped(buffer *literal, unsigned char byte, bool after_question_mark)
{
    if (byte == '"' || byte == '\\' || (byte == '?' && after_question_mark))
        buffer_printf(literal, "\\%c", byte);
    else if (byte == '\n')
        buffer_append(literal, "\\n", 2);
    else if (byte < ' ' || byte >= 0x7F)
        buffer_printf(literal, "\\%03o", byte);
    else
        buffer_append(literal, (const char *)&byte, 1);
}

/* A long string becomes adjacent literals, between which `line` can wrap. */
const char *c_string(arena *memory, const char *bytes, size_t size)
{
    buffer literal = {.memory = memory};
    size_t piece_start = 0;

    buffer_append(&literal, "\"", 1);
    for (size_t at = 0; at < size; at++) {
        size_t piece = literal.size - piece_start;
        if (piece >= STRING_PIECE || (piece >= STRING_PIECE - 12 && bytes[at - 1] == ' ')) {
            buffer_append(&literal, "\" \"", 3);
            piece_start = literal.size - 1;
        }
        append_escaped(&literal, (unsigned char)bytes[at], at > 0 && bytes[at - 1] == '?');
    }
    buffer_append(&literal, "\"", 1);
    return buffer_string(&literal);
}

const char *c_quoted(arena *memory, const char *text)
{
    return c_string(memory, text, strlen(text));
}

/* FNV-1a. */
uint64_t text_hash(const char *text)
{
    uint64_t hash = 0xcbf29ce484222325U;

    for (; *text; text++) hash = (hash ^ (unsigned char)*text) * 0x100000001b3U;
    return hash;
}
