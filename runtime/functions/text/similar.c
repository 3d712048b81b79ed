/*
 * The pattern of `similar to`, as a regular expression. It matches the whole text. An escaped
 * double quote divides it: the second part is then its one group, and the first part takes as
 * little as it can.
 */
#include "runtime/functions/text/text.h"

typedef struct bracket_state {
    int depth; /* a class such as [:alpha:] nests */
    enum { JUST_OPENED, JUST_NEGATED, HAS_MEMBERS } progress;
} bracket_state;

static void follow_brackets(bracket_state *state, uint32_t character)
{
    if (character == ']' && state->progress == HAS_MEMBERS) state->depth--;
    if (character == '[') state->depth++;
    state->progress =
        character == '^' && state->progress == JUST_OPENED ? JUST_NEGATED : HAS_MEMBERS;
}

static void put_unescaped(value_builder *out, bracket_state *brackets, uint32_t character)
{
    if (brackets->depth) {
        follow_brackets(brackets, character);
        if (character == '\\') text_print(out, "\\");
    } else if (character == '[') {
        *brackets = (bracket_state){1, JUST_OPENED};
    } else if (character == '%' || character == '_' || character == '(') {
        text_print(out, character == '%' ? ".*" : character == '_' ? "." : "(?:");
        return;
    } else if (character < 0x80 && strchr("\\.^$", (int)character)) {
        text_print(out, "\\");
    }
    text_put_character(out, character);
}

tenon_status tenon_text_similar_pattern(tenon_connection *conn, const tenon_value *arguments,
                                        tenon_value *result)
{
    static const char *const separators[] = {"){1,1}?(", "){1,1}(?:"};
    value_context context = value_context_of(conn);
    value_builder out = {.context = &context};
    tenon_text pattern = arguments[0].as.text;
    int64_t escape = tenon_text_code_point(arguments[1].as.text);
    bracket_state brackets = {0};

    if (tenon_text_length(arguments[1].as.text) > 1)
        return tenon_raise(conn, TENON_INVALID_ESCAPE_SEQUENCE,
                           "invalid escape string: it must be empty or one character");
    text_print(&out, "^(?:");
    for (size_t at = 0, parts = 0; at < pattern.size;) {
        uint32_t character = value_decode(pattern, &at);

        if (character != escape) {
            put_unescaped(&out, &brackets, character);
        } else if (at < pattern.size && (pattern.data[at] != '"' || brackets.depth)) {
            text_print(&out, "\\");
            text_put_character(&out, value_decode(pattern, &at));
            brackets.progress = HAS_MEMBERS;
        } else if (at++ < pattern.size) {
            if (parts == 2)
                return tenon_raise(conn, TENON_INVALID_USE_OF_ESCAPE_CHARACTER,
                                   "a pattern may have at most two escaped double quotes");
            text_print(&out, separators[parts++]);
        }
    }
    text_print(&out, ")$");
    return value_built(&out, &result->as.text);
}
