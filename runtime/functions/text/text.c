/* Small functions of text. Those that generated code calls directly are in base/value/text.c. */
#include "runtime/functions/text/text.h"

#include <inttypes.h>
#include <stdio.h>

void text_put_character(value_builder *out, uint32_t character)
{
    char bytes[4];

    value_append(out, bytes, (size_t)(value_encode(bytes, character) - bytes));
}

/* The blocks of punctuation, symbols and accents. All else counts as a letter or a digit. */
static bool separates_words(uint32_t character)
{
    static const uint32_t ranges[][2] = {
        {0, 0x2F},        {0x3A, 0x40},     {0x5B, 0x60},     {0x7B, 0xA9},       {0xAB, 0xB4},
        {0xB6, 0xB9},     {0xBB, 0xBF},     {0xD7, 0xD7},     {0xF7, 0xF7},       {0x300, 0x344},
        {0x346, 0x36F},   {0x2000, 0x2070}, {0x20A0, 0x20FF}, {0x2122, 0x2122},   {0x2190, 0x24B5},
        {0x24EA, 0x2BFF}, {0x2E00, 0x3004}, {0x3008, 0x3020}, {0xFE00, 0xFE6F},   {0xFF00, 0xFF0F},
        {0xFF1A, 0xFF20}, {0xFF3B, 0xFF40}, {0xFF5B, 0xFF65}, {0x1F000, 0x1FAFF},
    };

    for (size_t i = 0; i < sizeof ranges / sizeof *ranges && character >= ranges[i][0]; i++)
        if (character <= ranges[i][1]) return true;
    return false;
}

tenon_status tenon_text_capitalise(tenon_connection *conn, const tenon_value *arguments,
                                   tenon_value *result)
{
    value_context context = value_context_of(conn);
    value_builder out = {.context = &context};
    bool starts_word = true;

    for (size_t at = 0; at < arguments->as.text.size;) {
        uint32_t character = value_decode(arguments->as.text, &at);

        text_put_character(&out, value_change_case(character, starts_word));
        starts_word = separates_words(character);
    }
    return value_built(&out, &result->as.text);
}

typedef tenon_status slicer(tenon_connection *conn, tenon_text whole, int64_t start, int64_t count,
                            tenon_text *result);

/* The arguments are the whole, what is put in, its position, and how much it replaces. */
static tenon_status overlay(tenon_connection *conn, slicer *slice, const tenon_value *arguments,
                            tenon_text *result)
{
    int64_t start = arguments[2].as.integer, after = 0;
    tenon_text head, tail;

    TENON_TRY(slice(conn, arguments[0].as.text, 1, start - 1, &head));
    TENON_TRY(tenon_integer_add(conn, start, arguments[3].as.integer, TENON_INTEGER, &after));
    TENON_TRY(slice(conn, arguments[0].as.text, after < 1 ? 1 : after, INT32_MAX, &tail));
    TENON_TRY(tenon_text_concat(conn, head, arguments[1].as.text, &head));
    return tenon_text_concat(conn, head, tail, result);
}

tenon_status tenon_text_overlay(tenon_connection *conn, const tenon_value *arguments,
                                tenon_value *result)
{
    return overlay(conn, tenon_text_substring, arguments, &result->as.text);
}

tenon_status tenon_blob_overlay(tenon_connection *conn, const tenon_value *arguments,
                                tenon_value *result)
{
    return overlay(conn, tenon_blob_substring, arguments, &result->as.text);
}

static tenon_status in_hexadecimal(tenon_connection *conn, uint64_t number, tenon_text *result)
{
    char *digits;

    TENON_TRY(value_new_text(conn, 2 * sizeof number + 1, &digits, result));
    result->size = (size_t)snprintf(digits, result->size, "%" PRIx64, number);
    return TENON_OK;
}

tenon_status tenon_integer_to_hex(tenon_connection *conn, const tenon_value *arguments,
                                  tenon_value *result)
{
    return in_hexadecimal(conn, (uint32_t)arguments->as.integer, &result->as.text);
}

tenon_status tenon_bigint_to_hex(tenon_connection *conn, const tenon_value *arguments,
                                 tenon_value *result)
{
    return in_hexadecimal(conn, (uint64_t)arguments->as.integer, &result->as.text);
}

tenon_status tenon_text_bit_length(tenon_connection *conn, const tenon_value *arguments,
                                   tenon_value *result)
{
    return tenon_integer_multiply(conn, (int64_t)arguments->as.text.size, 8, TENON_INTEGER,
                                  &result->as.integer);
}

/* Clients read the number after the first word, to learn which SQL they may send. */
tenon_status tenon_server_version(tenon_connection *conn, const tenon_value *arguments,
                                  tenon_value *result)
{
    (void)conn, (void)arguments;
    result->as.text = TENON_STRING("PostgreSQL 15.0 (Tenon " TENON_VERSION ")");
    return TENON_OK;
}

/* Text that every match of a regular expression starts the subject with. It may be empty. */
tenon_status tenon_text_pattern_start(tenon_connection *conn, const tenon_value *arguments,
                                      tenon_value *result)
{
    tenon_text pattern = arguments->as.text;
    size_t end = 1, last = 1;

    (void)conn;
    result->as.text = TENON_STRING("");
    if (!pattern.size || *pattern.data != '^' || memchr(pattern.data, '|', pattern.size))
        return TENON_OK;
    for (; end < pattern.size && !strchr("\\^$.[()*+?{", pattern.data[end]);
         end += value_character_size(pattern.data[end]))
        last = end;
    /* The last character may be optional, by a quantifier that follows it or a comment. */
    if (end < pattern.size && strchr("*?{(", pattern.data[end])) end = last;
    result->as.text = (tenon_text){pattern.data + 1, end - 1};
    return TENON_OK;
}
