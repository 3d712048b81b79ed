/* SQL's functions of regular expressions. Each takes the text and the pattern first. */
#include "runtime/extra/regex/search.h"

#include <string.h>
#include <tenon/functions/text.h>
#include <tenon/value.h>

TENON_REGEX_FUNCTIONS(TENON_DECLARE_FUNCTION)

enum { MAX_RESULT_BYTES = (1 << 30) - 1 };

/* ---- Going through the matches ---- */

typedef struct matches {
    regex_search search;
    size_t from; /* past the end once there can be no more */
    bool is_global;
} matches;

/* `refuser` names a function that has no use for the flag `g`, or is NULL. */
static tenon_status open_matches(tenon_connection *conn, const tenon_value *arguments,
                                 tenon_text flags, const char *refuser, matches *all)
{
    unsigned options = 0;

    all->from = 0;
    all->is_global = false;
    for (const char *flag = flags.data; flags.size; flags.size--, flag++) {
        all->is_global |= *flag == 'g';
        /* As a flag, though not as an embedded option, `e` gives PostgreSQL's basic syntax. */
        if (*flag == 'g' || regex_apply_option(&options, *flag == 'e' ? 'b' : (uint32_t)*flag))
            continue;
        tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE,
                    "invalid regular expression option: \"%.*s\"", (int)regex_character_size(*flag),
                    flag);
        return TENON_INVALID_PARAMETER_VALUE;
    }
    if (all->is_global && refuser) {
        tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE,
                    "%s does not support the \"global\" option", refuser);
        return TENON_INVALID_PARAMETER_VALUE;
    }
    return regex_open(conn, arguments[0].as.text, arguments[1].as.text, options, &all->search);
}

static void start_at(matches *all, int64_t position)
{
    tenon_text text = all->search.text;

    all->from = text.size - tenon_text_from(text, position).size;
    if (all->from == text.size && position > tenon_text_length(text) + 1) all->from++;
}

/* After an empty match, the next search starts a character later. */
static tenon_status next_match(matches *all, regex_detail detail)
{
    regex_search *search = &all->search;

    search->spans->start = REGEX_NOWHERE;
    if (all->from <= search->text.size) TENON_TRY(regex_find(search, all->from, detail));
    regex_span found = *search->spans;

    if (!regex_found(search) || found.start == search->text.size)
        all->from = REGEX_NOWHERE;
    else if (found.start == found.end)
        all->from = found.end + regex_character_size(search->text.data[found.end]);
    else
        all->from = found.end;
    return TENON_OK;
}

static tenon_status nth_match(matches *all, int64_t number, regex_detail detail)
{
    for (; number > 1 && all->from != REGEX_NOWHERE; number--)
        TENON_TRY(next_match(all, REGEX_EXTENT));
    return next_match(all, detail);
}

static tenon_value text_of(const regex_search *search, regex_span span)
{
    if (span.start == REGEX_NOWHERE)
        return (tenon_value){.null = true, .as.text = TENON_STRING("")};
    return (tenon_value){.as.text = {search->text.data + span.start, span.end - span.start}};
}

/* Without any groups, the whole match stands for the first. */
static regex_span group_of(const regex_search *search, int64_t group)
{
    if (group == 1 && search->pattern->group_count == 0) group = 0;
    if (!regex_found(search) || group > search->pattern->group_count)
        return (regex_span){REGEX_NOWHERE, REGEX_NOWHERE};
    return search->spans[group];
}

static tenon_status check_parameter(tenon_connection *conn, const char *name, tenon_value given,
                                    int64_t least, int64_t most)
{
    if (given.as.integer >= least && given.as.integer <= most) return TENON_OK;
    return tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE,
                       "invalid value for parameter \"%s\": %lld", name,
                       (long long)given.as.integer);
}

/* ---- Results that grow, in scratch memory ---- */

typedef struct result_buffer {
    tenon_connection *conn;
    char *data;
    size_t size, capacity;
} result_buffer;

static tenon_status put(result_buffer *out, const void *bytes, size_t size)
{
    if (size == 0) return TENON_OK;
    if (size > MAX_RESULT_BYTES - out->size)
        return tenon_raise(out->conn, TENON_PROGRAM_LIMIT_EXCEEDED,
                           "the result would take 1 GiB or more");
    if (!out->data || size > out->capacity - out->size) {
        size_t capacity = 2 * (out->size + size) + 64;
        char *larger = tenon_scratch(out->conn, capacity);

        if (!larger) return TENON_OUT_OF_MEMORY;
        out->data = out->data ? memcpy(larger, out->data, out->size) : larger;
        out->capacity = capacity;
    }
    memcpy(out->data + out->size, bytes, size);
    out->size += size;
    return TENON_OK;
}

static tenon_status put_span(result_buffer *out, const regex_search *search, regex_span span)
{
    tenon_text text = text_of(search, span).as.text;

    return put(out, text.data, text.size);
}

static tenon_status array_of(const result_buffer *values, tenon_kind kind, tenon_text *result)
{
    return tenon_make_array(values->conn, kind, 0, 0,
                            (const tenon_value *)(const void *)values->data,
                            values->size / sizeof(tenon_value), result);
}

/* ---- Tests ---- */

static tenon_status test(tenon_connection *conn, const tenon_value *arguments, tenon_text flags,
                         tenon_value *result)
{
    matches all;

    TENON_TRY(open_matches(conn, arguments, flags, "regexp_like()", &all));
    TENON_TRY(regex_find(&all.search, 0, REGEX_EXISTENCE));
    result->as.integer = regex_found(&all.search);
    return TENON_OK;
}

tenon_status tenon_extra_regex_test(tenon_connection *conn, const tenon_value *arguments,
                                    tenon_value *result)
{
    return test(conn, arguments, TENON_STRING(""), result);
}

tenon_status tenon_extra_regex_test_caseless(tenon_connection *conn, const tenon_value *arguments,
                                             tenon_value *result)
{
    return test(conn, arguments, TENON_STRING("i"), result);
}

tenon_status tenon_extra_regexp_like(tenon_connection *conn, const tenon_value *arguments,
                                     tenon_value *result)
{
    return test(conn, arguments, arguments[2].as.text, result);
}

/* Then: start, flags. */
tenon_status tenon_extra_regexp_count(tenon_connection *conn, const tenon_value *arguments,
                                      tenon_value *result)
{
    matches all;

    TENON_TRY(check_parameter(conn, "start", arguments[2], 1, INT32_MAX));
    TENON_TRY(open_matches(conn, arguments, arguments[3].as.text, "regexp_count()", &all));
    start_at(&all, arguments[2].as.integer);
    for (result->as.integer = 0;; result->as.integer++) {
        TENON_TRY(next_match(&all, REGEX_EXTENT));
        if (!regex_found(&all.search)) return TENON_OK;
    }
}

/* ---- One match ---- */

tenon_status tenon_extra_regex_substring(tenon_connection *conn, const tenon_value *arguments,
                                         tenon_value *result)
{
    matches all;

    TENON_TRY(open_matches(conn, arguments, TENON_STRING(""), NULL, &all));
    TENON_TRY(next_match(&all, REGEX_GROUPS));
    *result = text_of(&all.search, group_of(&all.search, 1));
    return TENON_OK;
}

/* The arguments go on with start and n. `rest` are the flags and the group. */
static tenon_status locate(tenon_connection *conn, const tenon_value *arguments,
                           const tenon_value *rest, const char *name, matches *all)
{
    TENON_TRY(check_parameter(conn, "start", arguments[2], 1, INT32_MAX));
    TENON_TRY(check_parameter(conn, "n", arguments[3], 1, INT32_MAX));
    TENON_TRY(check_parameter(conn, "subexpr", rest[1], 0, INT32_MAX));
    TENON_TRY(open_matches(conn, arguments, rest[0].as.text, name, all));
    start_at(all, arguments[2].as.integer);
    return nth_match(all, arguments[3].as.integer,
                     rest[1].as.integer ? REGEX_GROUPS : REGEX_EXTENT);
}

tenon_status tenon_extra_regexp_substr(tenon_connection *conn, const tenon_value *arguments,
                                       tenon_value *result)
{
    matches all;

    TENON_TRY(locate(conn, arguments, arguments + 4, "regexp_substr()", &all));
    *result = text_of(&all.search, group_of(&all.search, arguments[5].as.integer));
    return TENON_OK;
}

tenon_status tenon_extra_regexp_instr(tenon_connection *conn, const tenon_value *arguments,
                                      tenon_value *result)
{
    matches all;

    TENON_TRY(check_parameter(conn, "endoption", arguments[4], 0, 1));
    TENON_TRY(locate(conn, arguments, arguments + 5, "regexp_instr()", &all));
    regex_span span = group_of(&all.search, arguments[6].as.integer);
    tenon_text before = {all.search.text.data, arguments[4].as.integer ? span.end : span.start};

    result->as.integer = span.start == REGEX_NOWHERE ? 0 : tenon_text_length(before) + 1;
    return TENON_OK;
}

/* ---- Groups as arrays ---- */

static tenon_status groups_as_array(const regex_search *search, tenon_text *result)
{
    size_t count = search->pattern->group_count ? (size_t)search->pattern->group_count : 1;
    tenon_value *groups = tenon_scratch(search->conn, count * sizeof *groups);

    if (!groups) return TENON_OUT_OF_MEMORY;
    for (size_t i = 0; i < count; i++)
        groups[i] = text_of(search, group_of(search, (int64_t)i + 1));
    return tenon_make_array(search->conn, TENON_TEXT, 0, 0, groups, count, result);
}

tenon_status tenon_extra_regexp_match(tenon_connection *conn, const tenon_value *arguments,
                                      tenon_value *result)
{
    matches all;

    TENON_TRY(open_matches(conn, arguments, arguments[2].as.text, "regexp_match()", &all));
    TENON_TRY(next_match(&all, REGEX_GROUPS));
    *result = (tenon_value){.null = !regex_found(&all.search), .as.text = TENON_STRING("")};
    return result->null ? TENON_OK : groups_as_array(&all.search, &result->as.text);
}

/* An array cannot hold arrays, so each is the one field of a record. */
tenon_status tenon_extra_regexp_matches(tenon_connection *conn, const tenon_value *arguments,
                                        tenon_value *result)
{
    const tenon_member field = {TENON_STRING("regexp_matches"), {TENON_ARRAY | TENON_TEXT, 0, 0}};
    result_buffer rows = {.conn = conn};
    matches all;

    TENON_TRY(open_matches(conn, arguments, arguments[2].as.text, NULL, &all));
    do {
        tenon_value groups = {.null = false}, row = {.null = false};

        TENON_TRY(next_match(&all, REGEX_GROUPS));
        if (!regex_found(&all.search)) break;
        TENON_TRY(groups_as_array(&all.search, &groups.as.text));
        TENON_TRY(tenon_make_record(conn, &field, &groups, 1, &row.as.text));
        TENON_TRY(put(&rows, &row, sizeof row));
    } while (all.is_global);
    return array_of(&rows, TENON_RECORD, &result->as.text);
}

/* An empty match splits nothing off at either end of the text, or right after another match. */
tenon_status tenon_extra_regexp_split(tenon_connection *conn, const tenon_value *arguments,
                                      tenon_value *result)
{
    result_buffer pieces = {.conn = conn};
    matches all;

    TENON_TRY(open_matches(conn, arguments, arguments[2].as.text,
                           "splitting by a regular expression", &all));
    for (size_t done = 0, size = all.search.text.size;;) {
        TENON_TRY(next_match(&all, REGEX_EXTENT));
        regex_span found = *all.search.spans;
        bool is_last = found.start >= size;

        if (!is_last && found.end == done) continue;
        tenon_value piece = text_of(&all.search, (regex_span){done, is_last ? size : found.start});
        TENON_TRY(put(&pieces, &piece, sizeof piece));
        if (is_last) return array_of(&pieces, TENON_TEXT, &result->as.text);
        done = found.end;
    }
}

/* ---- Replacing ---- */

static bool names_group(const char *at, const char *end)
{
    return end - at > 1 && at[0] == '\\' && at[1] >= '1' && at[1] <= '9';
}

static bool uses_groups(tenon_text replacement)
{
    for (size_t at = 0; at < replacement.size; at++)
        if (names_group(replacement.data + at, replacement.data + replacement.size)) return true;
    return false;
}

/* `\1` to `\9` are groups, `\&` is the match and `\\` a backslash. Any other backslash stays. */
static tenon_status put_replacement(result_buffer *out, const regex_search *search, tenon_text text)
{
    for (size_t at = 0; at < text.size; at++) {
        const char *here = text.data + at;
        bool escapes = *here == '\\' && at + 1 < text.size;

        if (names_group(here, text.data + text.size)) {
            if (text.data[++at] - '0' <= search->pattern->group_count)
                TENON_TRY(put_span(out, search, search->spans[here[1] - '0']));
        } else if (escapes && here[1] == '&') {
            TENON_TRY(put_span(out, search, search->spans[0]));
            at++;
        } else {
            TENON_TRY(put(out, here, 1));
            at += escapes && here[1] == '\\';
        }
    }
    return TENON_OK;
}

/* The match with that `number`, or all of them if that is 0. */
static tenon_status replace(matches *all, tenon_text replacement, int64_t number,
                            tenon_text *result)
{
    regex_search *search = &all->search;
    regex_detail detail = uses_groups(replacement) ? REGEX_GROUPS : REGEX_EXTENT;
    result_buffer out = {.conn = search->conn};
    size_t done = 0;

    *result = search->text;
    TENON_TRY(nth_match(all, number, detail));
    if (!regex_found(search)) return TENON_OK;
    while (regex_found(search)) {
        TENON_TRY(put_span(&out, search, (regex_span){done, search->spans->start}));
        TENON_TRY(put_replacement(&out, search, replacement));
        done = search->spans->end;
        if (number) break;
        TENON_TRY(next_match(all, detail));
    }
    TENON_TRY(put_span(&out, search, (regex_span){done, search->text.size}));
    *result = out.data ? (tenon_text){out.data, out.size} : TENON_STRING("");
    return TENON_OK;
}

/* Then: replacement, flags. */
tenon_status tenon_extra_regexp_replace(tenon_connection *conn, const tenon_value *arguments,
                                        tenon_value *result)
{
    matches all;

    TENON_TRY(open_matches(conn, arguments, arguments[3].as.text, NULL, &all));
    return replace(&all, arguments[2].as.text, all.is_global ? 0 : 1, &result->as.text);
}

/* Then: replacement, start, n, flags. */
tenon_status tenon_extra_regexp_replace_nth(tenon_connection *conn, const tenon_value *arguments,
                                            tenon_value *result)
{
    matches all;

    TENON_TRY(check_parameter(conn, "start", arguments[3], 1, INT32_MAX));
    TENON_TRY(check_parameter(conn, "n", arguments[4], 0, INT32_MAX));
    TENON_TRY(open_matches(conn, arguments, arguments[5].as.text, NULL, &all));
    start_at(&all, arguments[3].as.integer);
    return replace(&all, arguments[2].as.text, arguments[4].as.integer, &result->as.text);
}
