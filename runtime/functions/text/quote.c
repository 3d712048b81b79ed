/* Text to and from SQL's spelling of names and strings. */
#include "runtime/base/value/composite.h"
#include "runtime/functions/text/text.h"

/* The keywords of PostgreSQL 15 that cannot stand everywhere that a name can. */
static const char keywords[] =
    " all analyse analyze and any array as asc asymmetric authorization between bigint binary bit"
    " boolean both case cast char character check coalesce collate collation column concurrently"
    " constraint create cross current_catalog current_date current_role current_schema current_time"
    " current_timestamp current_user dec decimal default deferrable desc distinct do else end "
    "except"
    " exists extract false fetch float for foreign freeze from full grant greatest group grouping"
    " having ilike in initially inner inout int integer intersect interval into is isnull join"
    " lateral leading least left like limit localtime localtimestamp national natural nchar none"
    " normalize not notnull null nullif numeric offset on only or order out outer overlaps overlay"
    " placing position precision primary real references returning right row select session_user"
    " setof similar smallint some substring symmetric table tablesample then time timestamp to"
    " trailing treat trim true union unique user using values varchar variadic verbose when where"
    " window with xmlattributes xmlconcat xmlelement xmlexists xmlforest xmlnamespaces xmlparse"
    " xmlpi xmlroot xmlserialize xmltable ";

static bool is_keyword(tenon_text word)
{
    char spaced[sizeof " current_timestamp "] = " ";

    if (word.size + 2 >= sizeof spaced) return false;
    memcpy(spaced + 1, word.data, word.size);
    spaced[word.size + 1] = ' ';
    return strstr(keywords, spaced) != NULL;
}

static bool needs_quotes(tenon_text name)
{
    for (size_t at = 0; at < name.size; at++) {
        char letter = name.data[at];

        if (!(letter >= 'a' && letter <= 'z') && letter != '_' && !(at && value_is_digit(letter)))
            return true;
    }
    return name.size == 0 || is_keyword(name);
}

/* The first of `doubled` is the quote. */
static void put_quoted(value_builder *out, tenon_text text, const char *doubled)
{
    value_append(out, doubled, 1);
    for (size_t at = 0; at < text.size; at++) {
        if (strchr(doubled, text.data[at])) value_append(out, text.data + at, 1);
        value_append(out, text.data + at, 1);
    }
    value_append(out, doubled, 1);
}

void text_put_name(value_builder *out, tenon_text name)
{
    if (needs_quotes(name))
        put_quoted(out, name, "\"");
    else
        value_append(out, name.data, name.size);
}

void text_put_literal(value_builder *out, tenon_value text)
{
    if (text.null) {
        text_print(out, "NULL");
        return;
    }
    if (text.as.text.size && memchr(text.as.text.data, '\\', text.as.text.size))
        text_print(out, "E");
    put_quoted(out, text.as.text, "'\\");
}

tenon_status tenon_text_quote_name(tenon_connection *conn, const tenon_value *arguments,
                                   tenon_value *result)
{
    value_context context = value_context_of(conn);
    value_builder out = {.context = &context};

    text_put_name(&out, arguments->as.text);
    return value_built(&out, &result->as.text);
}

tenon_status tenon_text_quote_nullable(tenon_connection *conn, const tenon_value *arguments,
                                       tenon_value *result)
{
    value_context context = value_context_of(conn);
    value_builder out = {.context = &context};

    text_put_literal(&out, *arguments);
    return value_built(&out, &result->as.text);
}

tenon_status tenon_text_quote_literal(tenon_connection *conn, const tenon_value *arguments,
                                      tenon_value *result)
{
    return tenon_text_quote_nullable(conn, &(tenon_value){.as.text = arguments->as.text}, result);
}

/* ---- parse_ident ---- */

static bool starts_name(char letter)
{
    return letter == '_' || letter & 0x80 || ((letter | 0x20) >= 'a' && (letter | 0x20) <= 'z');
}

static size_t skip_spaces(tenon_text text, size_t at)
{
    while (at < text.size && value_is_space(text.data[at])) at++;
    return at;
}

/* Copies the name at `*at` to `room`, and returns its size: 0 if it is malformed. */
static size_t take_name(tenon_text text, size_t *at, char *room)
{
    size_t size = 0;

    if (*at < text.size && text.data[*at] == '"') {
        while (++*at < text.size) {
            if (text.data[*at] == '"' && (++*at == text.size || text.data[*at] != '"')) return size;
            room[size++] = text.data[*at];
        }
        return 0;
    }
    for (; *at < text.size; ++*at) {
        char letter = text.data[*at];

        if (!starts_name(letter) && !(size && (value_is_digit(letter) || letter == '$'))) break;
        room[size++] = (char)(letter >= 'A' && letter <= 'Z' ? letter | 0x20 : letter);
    }
    return size;
}

/* The second argument says whether anything after the last name is a mistake. */
tenon_status tenon_text_split_name(tenon_connection *conn, const tenon_value *arguments,
                                   tenon_value *result)
{
    value_context context = value_context_of(conn);
    value_builder names = {.context = &context};
    tenon_text text = arguments[0].as.text;
    char *room = NULL;

    TENON_TRY(value_take(&context, text.size, &room));
    for (size_t at = 0;; at++) {
        at = skip_spaces(text, at);
        tenon_value name = {.as.text = {room, take_name(text, &at, room)}};

        room += name.as.text.size;
        at = skip_spaces(text, at);
        bool goes_on = at < text.size && text.data[at] == '.';

        if (!name.as.text.size || (at < text.size && !goes_on && arguments[1].as.integer))
            return tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE,
                               "string is not a valid identifier: \"%.*s\"", (int)text.size,
                               text.data);
        value_append(&names, &name, sizeof name);
        if (!goes_on) break;
    }
    TENON_TRY(names.status);
    return tenon_make_array(conn, TENON_TEXT, 0, 0, (const tenon_value *)(void *)names.bytes,
                            names.size / sizeof(tenon_value), &result->as.text);
}

/* ---- unistr ---- */

enum { LEADING_SURROGATES = 0xD800, TRAILING_SURROGATES = 0xDC00, SURROGATE_BITS = 0x3FF };

/* Takes what follows a backslash: XXXX, uXXXX, +XXXXXX or UXXXXXXXX. Returns -1 for anything else.
 */
static int64_t take_code_point(tenon_text text, size_t *at)
{
    char form = *at < text.size ? text.data[*at] : '\0';
    size_t digits = form == '+' ? 6 : form == 'U' ? 8 : 4;
    int64_t code = 0;

    *at += form == '+' || form == 'U' || form == 'u';
    for (; digits > 0; digits -= 2, *at += 2) {
        int byte = value_digits_at(text, *at, 2, 16);

        if (byte < 0) return -1;
        code = code << 8 | byte;
    }
    return code;
}

static bool is_among(int64_t code, int64_t surrogates)
{
    return (code & ~(int64_t)SURROGATE_BITS) == surrogates;
}

static tenon_status take_escape(tenon_connection *conn, tenon_text text, size_t *at, int64_t *code)
{
    *code = take_code_point(text, at);
    if (*code < 0) return tenon_raise(conn, TENON_SYNTAX_ERROR, "invalid Unicode escape");
    if (*code == 0 || *code > 0x10FFFF)
        return tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE,
                           "invalid Unicode code point: %04llX", (long long)*code);
    return TENON_OK;
}

static tenon_status take_character(tenon_connection *conn, tenon_text text, size_t *at,
                                   int64_t *code)
{
    int64_t trailing = 0;

    TENON_TRY(take_escape(conn, text, at, code));
    if (!is_among(*code, LEADING_SURROGATES) && !is_among(*code, TRAILING_SURROGATES))
        return TENON_OK;
    if (*at < text.size && text.data[(*at)++] == '\\')
        TENON_TRY(take_escape(conn, text, at, &trailing));
    if (!is_among(*code, LEADING_SURROGATES) || !is_among(trailing, TRAILING_SURROGATES))
        return tenon_raise(conn, TENON_SYNTAX_ERROR, "invalid Unicode surrogate pair");
    *code = 0x10000 + ((*code & SURROGATE_BITS) << 10 | (trailing & SURROGATE_BITS));
    return TENON_OK;
}

tenon_status tenon_text_unescape(tenon_connection *conn, const tenon_value *arguments,
                                 tenon_value *result)
{
    value_context context = value_context_of(conn);
    value_builder out = {.context = &context};
    tenon_text text = arguments->as.text;

    for (size_t at = 0; at < text.size;) {
        int64_t code = value_decode(text, &at);

        if (code == '\\' && at < text.size && text.data[at] == '\\')
            at++;
        else if (code == '\\')
            TENON_TRY(take_character(conn, text, &at, &code));
        text_put_character(&out, (uint32_t)code);
    }
    return value_built(&out, &result->as.text);
}
