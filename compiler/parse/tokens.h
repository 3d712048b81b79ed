/* Parse trees have only the starts of things, so a statement's tokens give their ends. */
#ifndef COMPILER_PARSE_TOKENS_H
#define COMPILER_PARSE_TOKENS_H

#include "compiler/parse/parse.h"

typedef struct scanned_token {
    PgQuery__Token kind;
    size_t start, end;
    size_t depth;      /* the brackets that are open round it */
    bool needs_quotes; /* to be a name */
} scanned_token;

typedef struct scanned_text {
    arena *memory;
    const char *text;
    size_t size;
    LIST(scanned_token)
    tokens; /* without comments, and with a `;` at the end; empty until needed */
} scanned_text;

size_t tokens_at(scanned_text *source, size_t offset); /* the first that starts there or later */
size_t tokens_find(const scanned_text *source, size_t from, PgQuery__Token kind); /* at its depth */
size_t tokens_closer(const scanned_text *source, size_t opener);
size_t tokens_item_end(const scanned_text *source, size_t from); /* the `,`, `)` or `;` after it */
const char *tokens_slice(arena *memory, const scanned_text *source, size_t first, size_t end);

/* The `value` of a string token of `sql`, at its own place if the token spells it verbatim. */
sql_text sql_text_of_string(arena *memory, const sql_text *sql, const scanned_token *token,
                            const char *value);

/* From the first token to the last, which leaves out a final comment or semicolon. */
const char *tokens_trim(arena *memory, const char *sql);

const char *sql_quote_if_needed(arena *memory, const char *name); /* only if it needs it */

/* Calls `visit` on each message in the tree, a parent before its children. */
typedef void (*parse_visitor)(void *context, const ProtobufCMessage *message);
void parse_walk(const ProtobufCMessage *message, parse_visitor visit, void *context);
size_t parse_start_of(const parse_node *node);

#endif
