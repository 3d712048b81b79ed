/*
 * The scanner knows only plain numbers and standard strings, and only proposes tokens. A token may
 * vary between statements once the real parser has found a constant with the same value at its
 * offset (see functions/literal/trace.c). Any other must match byte for byte, like the rest of the
 * text. So misreading an escape string, a dollar quote or a nested comment can only prevent
 * sharing.
 *
 * What the scanner must guarantee is that any token can replace another of its kind without
 * changing how the text around it is read:
 *
 * 1. A number touches no word and no point on either side.
 * 2. A minus sign belongs to a number only where the grammar is sure to fold it into the constant.
 *    It follows `(`, `,` or a comparison and a blank, and nothing that binds more tightly than a
 *    sign, such as `::`, follows the number. Any other sign is part of the shape.
 */
#include "compiler/parse/shape.h"

#include "compiler/parse/path.h"

#include <stdlib.h>
#include <string.h>

typedef enum byte_class {
    BYTE_OTHER,
    BYTE_WORD,
    BYTE_DIGIT,
    BYTE_QUOTE,
    BYTE_OPENER, /* it may start a quoted name or a comment */
} byte_class;

__extension__ static const unsigned char classes[256] = {
    ['a' ... 'z'] = BYTE_WORD, ['A' ... 'Z'] = BYTE_WORD,  [0x80 ... 0xff] = BYTE_WORD,
    ['_'] = BYTE_WORD,         ['$'] = BYTE_WORD,          ['.'] = BYTE_WORD,
    ['\''] = BYTE_QUOTE,       ['0' ... '9'] = BYTE_DIGIT, ['"'] = BYTE_OPENER,
    ['-'] = BYTE_OPENER,       ['/'] = BYTE_OPENER,
};

static byte_class class_at(const char *at, const char *end)
{
    return at < end ? classes[(unsigned char)*at] : BYTE_OTHER;
}

static bool is_in_word(const char *at, const char *end)
{
    return class_at(at, end) == BYTE_WORD || class_at(at, end) == BYTE_DIGIT;
}

static bool is_blank(char c)
{
    return c == ' ' || c == '\n' || c == '\t' || c == '\r';
}

/* ---- Where things end ---- */

static const char *digits_end(const char *at, const char *end)
{
    while (class_at(at, end) == BYTE_DIGIT) at++;
    return at;
}

static const char *number_end(const char *at, const char *end)
{
    at = digits_end(at, end);
    if (at < end && *at == '.') at = digits_end(at + 1, end);
    if (end - at < 2 || (*at != 'e' && *at != 'E')) return at;

    const char *exponent = at + 1 + (at[1] == '-' || at[1] == '+');
    return class_at(exponent, end) == BYTE_DIGIT ? digits_end(exponent, end) : at;
}

/* NULL if the string is not closed. */
static const char *string_end(const char *at, const char *end)
{
    do {
        at = memchr(at + 1, '\'', (size_t)(end - at - 1));
        if (!at) return NULL;
    } while (++at < end && *at == '\'');
    return at;
}

static const char *end_after(const char *at, const char *end, const char *closer)
{
    const char *found = memmem(at, (size_t)(end - at), closer, strlen(closer));

    return found ? found + strlen(closer) : end;
}

/* The end of the quoted name or comment at `at`, or else of that one byte. */
static const char *opened_end(const char *at, const char *end)
{
    if (*at == '"') return end_after(at + 1, end, "\"");
    if (end - at < 2) return end;
    if (at[0] == '-' && at[1] == '-') return end_after(at + 2, end, "\n");
    return at[0] == '/' && at[1] == '*' ? end_after(at + 2, end, "*/") : at + 1;
}

/* Rule 2, for the number from `start` to `after`. */
static bool owns_sign(const sql_shape *shape, const char *start, const char *after)
{
    const char *end = shape->text + shape->size, *sign = start - 1, *before = sign;

    if (start == shape->text || *sign != '-') return false;
    while (before > shape->text && is_blank(before[-1])) before--;
    while (after < end && is_blank(*after)) after++;
    if (before == shape->text || (after < end && strchr(":[.-/", *after))) return false;

    char last = before[-1];
    return last == '(' || last == ',' ||
           (before < sign && (last == '=' || last == '<' || last == '>'));
}

/* ---- Scanning ---- */

static uint64_t mix(uint64_t hash, uint64_t word)
{
    hash = (hash ^ word) * UINT64_C(0x9E3779B97F4A7C15);
    return hash ^ hash >> 32;
}

static uint64_t hash_bytes(uint64_t hash, const char *at, const char *end)
{
    uint64_t word;

    for (; end - at >= 8; at += 8) {
        memcpy(&word, at, sizeof word);
        hash = mix(hash, word);
    }
    for (word = 1; at < end; at++) word = word << 8 | (unsigned char)*at;
    return mix(hash, word);
}

static bool grow(sql_scanner *scanner)
{
    sql_token *larger = malloc(2 * scanner->capacity * sizeof *larger);

    if (!larger) return false;
    memcpy(larger, scanner->shape.tokens, scanner->capacity * sizeof *larger);
    shape_end(scanner);
    scanner->shape.tokens = larger;
    scanner->capacity *= 2;
    return true;
}

/* Where the text before the token with this number starts. */
static size_t gap_start(const sql_shape *shape, size_t token)
{
    return token ? shape->tokens[token - 1].start + shape->tokens[token - 1].size : 0;
}

static bool add_token(sql_scanner *scanner, const char *start, const char *after)
{
    sql_shape *shape = &scanner->shape;

    if (shape->token_count == scanner->capacity && !grow(scanner)) return false;
    shape->hash = hash_bytes(shape->hash + (*start == '\''),
                             shape->text + gap_start(shape, shape->token_count), start);
    shape->tokens[shape->token_count++] =
        (sql_token){(uint32_t)(start - shape->text), (uint32_t)(after - start)};
    return true;
}

/* Each of these returns where to go on, or NULL to give up. */
static const char *scan_number(sql_scanner *scanner, const char *start, const char *end)
{
    const sql_shape *shape = &scanner->shape;

    if (start > shape->text && is_in_word(start - 1, end)) return digits_end(start, end);
    const char *after = number_end(start, end);
    if (is_in_word(after, end)) return after;
    return add_token(scanner, start - owns_sign(shape, start, after), after) ? after : NULL;
}

static const char *scan_string(sql_scanner *scanner, const char *start, const char *end)
{
    const char *after = string_end(start, end);

    if (!after) return end;
    return add_token(scanner, start, after) ? after : NULL;
}

/* Most of a statement is words and signs, which are passed two at a time. */
static const char *plain_end(const char *at, const char *end)
{
    while (end - at >= 2 && classes[(unsigned char)at[0]] <= BYTE_WORD &&
           classes[(unsigned char)at[1]] <= BYTE_WORD)
        at += 2;
    return at + (at < end && classes[(unsigned char)*at] <= BYTE_WORD);
}

bool shape_scan(sql_scanner *scanner, const char *text, size_t size)
{
    sql_shape *shape = &scanner->shape;
    const char *at = text, *end = text + size;

    *shape = (sql_shape){text, size, .tokens = scanner->inline_tokens};
    scanner->capacity = SHAPE_INLINE_TOKENS;
    if (size > SHAPE_MAX_BYTES) return false;
    while ((at = plain_end(at, end)) < end) {
        byte_class class = classes[(unsigned char)*at];

        if (class == BYTE_OPENER)
            at = opened_end(at, end);
        else if (!(at = (class == BYTE_DIGIT ? scan_number : scan_string)(scanner, at, end)))
            return false;
    }
    shape->hash = hash_bytes(shape->hash, text + gap_start(shape, shape->token_count), end);
    return true;
}

void shape_end(sql_scanner *scanner)
{
    if (scanner->shape.tokens != scanner->inline_tokens) free(scanner->shape.tokens);
}

/* ---- Reading a shape ---- */

static inline bool gaps_equal(const sql_shape *a, size_t a_end, const sql_shape *b, size_t b_end,
                              size_t token)
{
    size_t a_start = gap_start(a, token), b_start = gap_start(b, token);

    return a_end - a_start == b_end - b_start &&
           memcmp(a->text + a_start, b->text + b_start, a_end - a_start) == 0;
}

bool shape_equal(const sql_shape *a, const sql_shape *b)
{
    if (a->token_count != b->token_count || a->postgresql_rules != b->postgresql_rules ||
        !sql_same_path(a->search_path, b->search_path))
        return false;
    if (a->parameter_kinds != b->parameter_kinds &&
        (!a->parameter_kinds || !b->parameter_kinds ||
         strcmp(a->parameter_kinds, b->parameter_kinds) != 0))
        return false;
    for (size_t i = 0; i < a->token_count; i++)
        if (shape_is_string(a, i) != shape_is_string(b, i) ||
            !gaps_equal(a, a->tokens[i].start, b, b->tokens[i].start, i))
            return false;
    return gaps_equal(a, a->size, b, b->size, a->token_count);
}

size_t shape_unquote(const sql_shape *shape, size_t token, char *value)
{
    const char *at = shape->text + shape->tokens[token].start + 1;
    const char *end = at + shape->tokens[token].size - 2;
    size_t size = 0;

    for (; at < end; at += 1 + (*at == '\'')) value[size++] = *at;
    value[size] = '\0';
    return size;
}
