/* Reads JSON's text one token at a time, and checks it against RFC 8259. */
#ifndef RUNTIME_BASE_VALUE_JSON_READER_H
#define RUNTIME_BASE_VALUE_JSON_READER_H

#include "runtime/base/value/json/json.h"

typedef struct json_token {
    json_kind kind;
    tenon_text text; /* a number, or what lies between the quotes of a string or key */
    bool has_escapes;
} json_token;

typedef enum json_expectation {
    EXPECT_VALUE,
    EXPECT_FIRST, /* an element, a key, or the end of what has just been opened */
    EXPECT_COLON,
    EXPECT_COMMA, /* or the end of a container, or of the text */
} json_expectation;

typedef struct json_reader {
    const char *start, *at, *end;
    tenon_error *error;
    tenon_status status;
    bool strict;
    json_expectation expected;
    size_t depth;
    bool in_object[JSON_MAX_DEPTH];
} json_reader;

/* A `strict` reader also refuses the escapes that stand for no text: \u0000 and lone surrogates. */
void json_reader_start(json_reader *reader, tenon_text text, bool strict, tenon_error *error);

/* Returns false at the end of the text, or at a mistake, which `status` then shows. */
bool json_read(json_reader *reader, json_token *token);

tenon_status json_check(tenon_text text, bool strict, tenon_error *error);

/* The text that a string stands for. `quoted` is the `text` of a token from a strict reader. */
tenon_status json_unescape(const value_context *context, tenon_text quoted, tenon_text *string);

static inline bool json_is_space(char letter)
{
    return letter == ' ' || letter == '\n' || letter == '\t' || letter == '\r';
}

#endif
