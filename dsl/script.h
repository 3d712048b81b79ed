/*
 * A Lua file as tokens, for finding places in it.
 *
 * Lua knows lines but no columns. So it runs a copy of the file that has one token on each line,
 * and every line number that it gives is then the number of a token.
 */
#ifndef DSL_SCRIPT_H
#define DSL_SCRIPT_H

#include "catalog/base/diagnostics.h"

typedef enum script_token_kind {
    LUA_TOKEN_END,
    LUA_TOKEN_NAME,
    LUA_TOKEN_KEYWORD,
    LUA_TOKEN_NUMBER,
    LUA_TOKEN_STRING,
    LUA_TOKEN_SYMBOL,
} script_token_kind;

typedef struct script_token {
    script_token_kind kind;
    const char *text; /* in the file */
    size_t size;
    size_t line;                        /* in the copy */
    const struct script_token *partner; /* the other end of its bracket or block, or itself */
    const sql_text *literal;            /* a string's value, and where each byte of it stands */
} script_token;

typedef struct script {
    const source_file *source;
    LIST(script_token) tokens;           /* between two of kind LUA_TOKEN_END */
    LIST(const script_token *) literals; /* by value, then by place */
    buffer copy;
} script;

/* A token and its file. Either may be NULL. */
typedef struct script_place {
    const script *file;
    const script_token *token;
} script_place;

/* Takes any text, but the functions below rely on Lua having accepted it. */
script *script_scan(arena *memory, const source_file *source);

bool script_is(const script_token *token, const char *text);
position script_position(script_place place);
const script_token *script_token_on_line(const script *file, size_t line);

/* The literal of this value that is nearest to `near`, or NULL. */
const sql_text *script_find_literal(script_place near, const char *text, size_t size);

/* For a token in a chain such as `a.b "c" :d(e)`: the chain's first token. */
const script_token *script_chain_start(const script_token *token);
bool script_starts_statement(const script_token *chain);

/* The next arguments in a chain from `token` on; with a `method`, that method's. Or NULL. */
const script_token *script_next_arguments(const script_token *token, const char *method);

/* In a bracketed list: the start of the item after the one at `token`, or NULL. */
const script_token *script_next_item(const script_token *token);

#endif
