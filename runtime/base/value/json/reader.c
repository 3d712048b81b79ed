#include "runtime/base/value/json/reader.h"

#include "runtime/base/error/error.h"

#include <string.h>

enum { SHOWN_CHARACTERS = 20, UNICODE_ESCAPE_SIZE = 6 };

static const char escape_letters[] = "\"\\/bfnrt", escaped_bytes[] = "\"\\/\b\f\n\r\t";

/* ---- Mistakes ---- */

tenon_status json_too_deep(tenon_error *error)
{
    return tenon_error_set(error, TENON_STATEMENT_TOO_COMPLEX,
                           "JSON is nested more than %d levels deep", JSON_MAX_DEPTH);
}

static void describe_place(const json_reader *reader, const char *problem)
{
    tenon_text rest = {reader->at, (size_t)(reader->end - reader->at)};
    tenon_text shown = tenon_text_left(rest, SHOWN_CHARACTERS);
    const char *line_start = reader->start;
    size_t line = 1;

    for (const char *at = reader->start; at < reader->at; at++)
        if (*at == '\n') line++, line_start = at + 1;
    long long column =
        tenon_text_length((tenon_text){line_start, (size_t)(rest.data - line_start)});
    if (!rest.size)
        ERROR_PRINT(reader->error->detail, "line %zu, column %lld: %s, but the text ends", line,
                    column + 1, problem);
    else
        ERROR_PRINT(reader->error->detail, "line %zu, column %lld: %s, at: %.*s%s", line,
                    column + 1, problem, (int)shown.size, shown.data,
                    shown.size < rest.size ? "..." : "");
}

/* The mistake is at the reader's position. */
TENON_COLD static bool fail_with(json_reader *reader, tenon_status status, const char *problem)
{
    reader->status = tenon_error_set(reader->error, status, "%s",
                                     status == TENON_UNTRANSLATABLE_CHARACTER
                                         ? "unsupported Unicode escape sequence"
                                         : "invalid input syntax for type json");
    if (reader->error) describe_place(reader, problem);
    return false;
}

static bool fail(json_reader *reader, const char *problem)
{
    return fail_with(reader, TENON_INVALID_TEXT_REPRESENTATION, problem);
}

/* ---- Scalars ---- */

static bool take(json_reader *reader, char letter)
{
    if (reader->at == reader->end || *reader->at != letter) return false;
    reader->at++;
    return true;
}

/* The UTF-16 unit of the \uXXXX at `at`, or -1. */
static int unit_at(const char *at, const char *end)
{
    tenon_text rest = {at, (size_t)(end - at)};

    if (rest.size < UNICODE_ESCAPE_SIZE || at[0] != '\\' || at[1] != 'u') return -1;
    for (size_t i = 2; i < UNICODE_ESCAPE_SIZE; i++)
        if (at[i] < '0') return -1;
    return value_digits_at(rest, 2, 4, 16);
}

static bool is_high_surrogate(int unit)
{
    return unit >= 0xD800 && unit < 0xDC00;
}

static bool is_low_surrogate(int unit)
{
    return unit >= 0xDC00 && unit < 0xE000;
}

static bool read_escape(json_reader *reader)
{
    const char *at = reader->at;
    int unit = unit_at(at, reader->end);

    if (unit < 0) {
        if (reader->end - at < 2 || !memchr(escape_letters, at[1], sizeof escape_letters - 1))
            return fail(reader, "expected an escape such as \\n or \\u00e9");
        reader->at += 2;
        return true;
    }
    if (reader->strict && unit == 0)
        return fail_with(reader, TENON_UNTRANSLATABLE_CHARACTER, "text cannot hold \\u0000");
    if (is_high_surrogate(unit) && is_low_surrogate(unit_at(at + UNICODE_ESCAPE_SIZE, reader->end)))
        reader->at += UNICODE_ESCAPE_SIZE;
    else if (reader->strict && (is_high_surrogate(unit) || is_low_surrogate(unit)))
        return fail(reader, "expected a high surrogate and then a low one");
    reader->at += UNICODE_ESCAPE_SIZE;
    return true;
}

/* The opening quote has been taken. */
static bool read_string(json_reader *reader, json_kind kind, json_token *token)
{
    *token = (json_token){kind, {reader->at, 0}, false};
    for (;;) {
        const char *at = reader->at;

        while (at < reader->end && (unsigned char)*at >= ' ' && *at != '"' && *at != '\\') at++;
        reader->at = at;
        if (at == reader->end) return fail(reader, "expected a closing quote");
        if (*at == '"') break;
        if (*at != '\\') return fail(reader, "a control character must be escaped");
        token->has_escapes = true;
        if (!read_escape(reader)) return false;
    }
    token->text.size = (size_t)(reader->at++ - token->text.data);
    return true;
}

static bool read_digits(json_reader *reader)
{
    const char *first = reader->at;

    while (reader->at < reader->end && value_is_digit(*reader->at)) reader->at++;
    return reader->at > first || fail(reader, "expected a digit");
}

static bool read_number(json_reader *reader, json_token *token)
{
    const char *first = reader->at;

    take(reader, '-');
    if (!take(reader, '0') && !read_digits(reader)) return false;
    if (take(reader, '.') && !read_digits(reader)) return false;
    if (take(reader, 'e') || take(reader, 'E')) {
        if (!take(reader, '+')) take(reader, '-');
        if (!read_digits(reader)) return false;
    }
    *token = (json_token){JSON_NUMBER, {first, (size_t)(reader->at - first)}, false};
    return true;
}

static bool read_word(json_reader *reader, json_kind kind, json_token *token)
{
    tenon_text word = json_spelling(kind);

    if ((size_t)(reader->end - reader->at) < word.size ||
        memcmp(reader->at, word.data, word.size) != 0)
        return fail(reader, "expected a value");
    reader->at += word.size;
    *token = (json_token){.kind = kind};
    return true;
}

/* ---- Structure ---- */

static void skip_spaces(json_reader *reader)
{
    while (reader->at < reader->end && json_is_space(*reader->at)) reader->at++;
}

static bool read_opening(json_reader *reader, json_kind kind, json_token *token)
{
    if (reader->depth == JSON_MAX_DEPTH) {
        reader->status = json_too_deep(reader->error);
        return false;
    }
    reader->at++;
    reader->in_object[reader->depth++] = kind == JSON_OBJECT;
    reader->expected = EXPECT_FIRST;
    *token = (json_token){.kind = kind};
    return true;
}

static bool read_value(json_reader *reader, json_token *token)
{
    skip_spaces(reader);
    reader->expected = EXPECT_COMMA;
    char first = reader->at < reader->end ? *reader->at : '\0';

    if (first == '-' || value_is_digit(first)) return read_number(reader, token);
    switch (first) {
    case '"': return take(reader, '"') && read_string(reader, JSON_STRING, token);
    case '[': return read_opening(reader, JSON_ARRAY, token);
    case '{': return read_opening(reader, JSON_OBJECT, token);
    case 't': return read_word(reader, JSON_TRUE, token);
    case 'f': return read_word(reader, JSON_FALSE, token);
    default: return read_word(reader, JSON_NULL, token);
    }
}

/* Reads the next element or key of the open container, or its end. */
static bool read_item(json_reader *reader, json_token *token)
{
    bool in_object = reader->in_object[reader->depth - 1];

    if (take(reader, in_object ? '}' : ']')) {
        reader->depth--;
        reader->expected = EXPECT_COMMA;
        *token = (json_token){.kind = in_object ? JSON_END_OBJECT : JSON_END_ARRAY};
        return true;
    }
    if (reader->expected == EXPECT_COMMA && !take(reader, ','))
        return fail(reader, in_object ? "expected \",\" or \"}\"" : "expected \",\" or \"]\"");
    if (!in_object) return read_value(reader, token);
    skip_spaces(reader);
    reader->expected = EXPECT_COLON;
    if (!take(reader, '"')) return fail(reader, "expected a key in double quotes");
    return read_string(reader, JSON_KEY, token);
}

void json_reader_start(json_reader *reader, tenon_text text, bool strict, tenon_error *error)
{
    reader->start = reader->at = text.size ? text.data : "";
    reader->end = reader->start + text.size;
    reader->error = error;
    reader->status = TENON_OK;
    reader->strict = strict;
    reader->expected = EXPECT_VALUE;
    reader->depth = 0;
}

bool json_read(json_reader *reader, json_token *token)
{
    skip_spaces(reader);
    if (reader->expected == EXPECT_VALUE) return read_value(reader, token);
    if (reader->expected == EXPECT_COLON)
        return take(reader, ':') ? read_value(reader, token) : fail(reader, "expected \":\"");
    if (reader->depth) return read_item(reader, token);
    return reader->at < reader->end && fail(reader, "expected nothing after the value");
}

tenon_status json_check(tenon_text text, bool strict, tenon_error *error)
{
    json_reader reader;
    json_token token;

    json_reader_start(&reader, text, strict, error);
    while (json_read(&reader, &token)) continue;
    return reader.status;
}

/* ---- Escapes ---- */

/* Writes the character of the escape at `*at`, and steps past it. Returns the end of `out`. */
static char *put_escaped(char *out, const char **at, const char *end)
{
    int unit = unit_at(*at, end);

    if (unit < 0) {
        *out = escaped_bytes[strchr(escape_letters, (*at)[1]) - escape_letters];
        *at += 2;
        return out + 1;
    }
    *at += UNICODE_ESCAPE_SIZE;
    if (!is_high_surrogate(unit)) return value_encode(out, (uint32_t)unit);
    int low = unit_at(*at, end);
    *at += UNICODE_ESCAPE_SIZE;
    return value_encode(out, (uint32_t)(0x10000 + ((unit & 0x3FF) << 10 | (low & 0x3FF))));
}

tenon_status json_unescape(const value_context *context, tenon_text quoted, tenon_text *string)
{
    *string = quoted;
    if (!memchr(quoted.data, '\\', quoted.size)) return TENON_OK;
    char *bytes = NULL;
    TENON_TRY(value_take(context, quoted.size, &bytes));
    char *out = bytes;

    for (const char *at = quoted.data, *end = at + quoted.size; at < end;) {
        if (*at == '\\')
            out = put_escaped(out, &at, end);
        else
            *out++ = *at++;
    }
    *string = (tenon_text){bytes, (size_t)(out - bytes)};
    return TENON_OK;
}
