/* A statement's text, cut into its literals and the rest, which is its shape. */
#ifndef COMPILER_PARSE_SHAPE_H
#define COMPILER_PARSE_SHAPE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { SHAPE_MAX_BYTES = 1 << 20, SHAPE_INLINE_TOKENS = 32 };

/* A number, perhaps with its sign, or a string with its quotes. */
typedef struct sql_token {
    uint32_t start, size;
} sql_token;

typedef struct sql_shape {
    const char *text;
    size_t size;
    uint64_t hash; /* of all but the tokens */
    sql_token *tokens;
    size_t token_count;
    bool postgresql_rules;       /* as in its sql_text; the scanner does not set it */
    const char *parameter_kinds; /* likewise */
    const char *search_path;     /* likewise */
} sql_shape;

/* A shape with room for its tokens. It must not be moved. */
typedef struct sql_scanner {
    sql_shape shape;
    size_t capacity;
    sql_token inline_tokens[SHAPE_INLINE_TOKENS];
} sql_scanner;

/* Returns false if the text is too long, or memory is short. Either way, end the scanner. */
bool shape_scan(sql_scanner *scanner, const char *text, size_t size);
void shape_end(sql_scanner *scanner);

/* Whether the texts differ only in their tokens, and have numbers and strings in the same places.
 */
bool shape_equal(const sql_shape *a, const sql_shape *b);

static inline bool shape_is_string(const sql_shape *shape, size_t token)
{
    return shape->text[shape->tokens[token].start] == '\'';
}

/* Writes a string token's value and a NUL, which fit in the token's size. Returns its length. */
size_t shape_unquote(const sql_shape *shape, size_t token, char *value);

#endif
