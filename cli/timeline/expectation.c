#include "cli/timeline/expectation.h"

#include "catalog/base/locale.h"
#include "cli/base/format.h"
#include "cli/base/system.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <tenon/value.h>

static const char digits[] = "0123456789";

/* ---- Reading ---- */

typedef struct reader {
    const char *at; /* in a copy of the line */
    arena *memory;
    const char *wanted; /* after a failure, what should have come at `at` */
} reader;

static void skip_blanks(reader *in)
{
    in->at += strspn(in->at, " \t");
}

/* Takes a whole word, in any case, or a punctuation mark. */
static bool take(reader *in, const char *token)
{
    size_t size = strlen(token);

    skip_blanks(in);
    if (strncasecmp(in->at, token, size) != 0) return false;
    if (ascii_is_word_byte(*token) && ascii_is_word_byte(in->at[size])) return false;
    in->at += size;
    return true;
}

static bool want(reader *in, const char *what)
{
    in->wanted = what;
    return false;
}

static bool read_quoted(reader *in, expected_value *value)
{
    buffer text = {.memory = in->memory};

    for (;; in->at++) {
        if (!*in->at) return want(in, "a closing quote");
        if (*in->at == '\'' && *++in->at != '\'') break;
        buffer_append(&text, in->at, 1);
    }
    *value = (expected_value){buffer_string(&text), true};
    return true;
}

#define TYPE_NAME(id, number, name, ...) name,

static bool read_value(reader *in, expected_value *value)
{
    static const char *const words[] = {"null", "true", "false", "NaN", "Infinity"};
    static const char *const types[] = {TENON_COLUMN_TYPES(TYPE_NAME)};

    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        if (take(in, words[i])) {
            *value = (expected_value){words[i], false};
            return true;
        }
    bool typed = false;
    for (size_t i = 0; i < COUNT_OF(types) && !typed; i++) typed = take(in, types[i]);
    if (take(in, "'")) return read_quoted(in, value);

    size_t size = strcspn(in->at, ",() \t");
    if (typed || size == 0 || !strchr("+-.0123456789", *in->at))
        return want(in, "a number, 'text', true, false or null");
    *value = (expected_value){arena_string(in->memory, in->at, size), false};
    in->at += size;
    return true;
}

static bool read_row(reader *in, expected_row *row)
{
    if (!take(in, "(")) return want(in, "\"(\"");
    if (take(in, ")")) return true;
    do {
        expected_value value;

        if (!read_value(in, &value)) return false;
        LIST_PUSH(in->memory, *row, value);
    } while (take(in, ","));
    return take(in, ")") || want(in, "\",\" or \")\"");
}

static bool read_rows(reader *in, expectation *expected)
{
    expected->kind = EXPECT_ROWS;
    do {
        expected_row row = {0};

        if (!read_row(in, &row)) return false;
        LIST_PUSH(in->memory, expected->rows, row);
    } while (take(in, ","));
    return true;
}

static bool read_error(reader *in, expectation *expected)
{
    size_t size = 0;

    skip_blanks(in);
    while (ascii_is_word_byte(in->at[size])) size++;
    expected->kind = EXPECT_ERROR;
    expected->error = arena_string(in->memory, in->at, size);
    in->at += size;
    return size > 0 || want(in, "an error's name or SQLSTATE");
}

static bool read_count(reader *in, expectation *expected)
{
    if (!take(in, "no")) {
        if (!isdigit((unsigned char)*in->at))
            return want(in, "ok, N rows, no rows, (values) or error NAME");
        expected->count = strtoull(in->at, NULL, 10);
        in->at += strspn(in->at, digits);
    }
    expected->kind = EXPECT_COUNT;
    return take(in, "rows") || take(in, "row") || want(in, "\"rows\"");
}

static bool read_outcome(reader *in, expectation *expected)
{
    expected->waits = take(in, "waits");
    if (expected->waits && !(take(in, ",") && take(in, "then"))) return want(in, "\", then\"");
    if (take(in, "ok")) return true;
    if (take(in, "error")) return read_error(in, expected);
    return *in->at == '(' ? read_rows(in, expected) : read_count(in, expected);
}

/* A comment may follow, but not a second expectation. */
static bool read_end(reader *in)
{
    skip_blanks(in);
    if (!*in->at || (strncmp(in->at, "--", 2) == 0 && in->at[2] != '>')) return true;
    return want(in, "the end of the line");
}

bool expectation_parse(expectation *expected, position at, diagnostics *found)
{
    const char *start = at.file->text + at.offset;
    const char *line = arena_string(found->memory, start, strcspn(start, "\n"));
    reader in = {line, found->memory, NULL};

    skip_blanks(&in);
    *expected = (expectation){.text = in.at};
    if (read_outcome(&in, expected) && read_end(&in)) return true;
    at.offset += (size_t)(in.at - line);
    diagnose(found, at, "42601", "malformed expectation: %s should come here", in.wanted);
    return false;
}

/* ---- Comparing ---- */

/* The codec would take an exponent, and would round digits that `got` has no room for. */
static bool same_number(tenon_text expected, const cell *got)
{
    tenon_type type = {TENON_DECIMAL, CATALOG_MAX_DIGITS, got->type.scale};
    const char *fraction = expected.data + strspn(expected.data, "+-0123456789");
    tenon_value a, b;

    if (*fraction == '.') fraction += 1 + MIN(strspn(fraction + 1, digits), (size_t)type.scale);
    return !fraction[strspn(fraction, "0")] &&
           tenon_value_parse(type, expected, NULL, &a, NULL) == TENON_OK &&
           tenon_value_parse(type, got->text, NULL, &b, NULL) == TENON_OK &&
           tenon_wide_order(a.as.decimal, b.as.decimal) == 0;
}

static tenon_text without_final_zeros(tenon_text number)
{
    if (!memchr(number.data, '.', number.size)) return number;
    while (number.data[number.size - 1] == '0') number.size--;
    number.size -= number.data[number.size - 1] == '.';
    return number;
}

static bool same_parsed(tenon_text expected, const cell *got)
{
    char *storage = cli_allocate(expected.size, 1);
    cell parsed = {.storage.conn = got->storage.conn};
    bool same =
        tenon_value_parse(jit_type(got->type), expected, storage, &parsed.value, NULL) == TENON_OK;

    if (same) cell_set(&parsed, jit_type(got->type), parsed.value);
    same = same && (type_is_float(got->type)
                        ? tenon_float_order(parsed.value.as.real, got->value.as.real) == 0
                        : tenon_text_equal(parsed.text, got->text));
    free(parsed.storage.data);
    free(storage);
    return same;
}

static bool same_value(expected_value expected, const cell *got)
{
    tenon_text text = {expected.text, strlen(expected.text)};
    bool null = !expected.quoted && strcmp(expected.text, "null") == 0;

    if (null || got->value.null) return null == got->value.null;
    if (type_is_exact(got->type)) return same_number(text, got);
    if (type_is_numeric(got->type))
        return expected.quoted
                   ? tenon_text_equal(text, got->text)
                   : tenon_text_equal(without_final_zeros(text), without_final_zeros(got->text));
    if (!expected.quoted) {
        if (got->type.kind == TYPE_BOOLEAN)
            return strcmp(expected.text, got->value.as.integer ? "true" : "false") == 0;
        if (type_is_bytes(got->type)) return false;
    }
    if (got->type.kind == TYPE_CHAR)
        return tenon_text_equal(tenon_text_unpad(text), tenon_text_unpad(got->text));
    return type_is_text(got->type) ? tenon_text_equal(text, got->text) : same_parsed(text, got);
}

static bool same_rows(const expectation *expected, const tenon_jit_result *result)
{
    bool same = tenon_jit_result_has_rows(result) &&
                tenon_jit_result_row_count(result) == expected->rows.count;
    cell got = {0};

    for (size_t row = 0; same && row < expected->rows.count; row++) {
        const expected_row *values = &expected->rows.items[row];

        same = values->count == tenon_jit_result_column_count(result);
        for (size_t column = 0; same && column < values->count; column++) {
            cell_read(&got, result, row, column);
            same = same_value(values->items[column], &got);
        }
    }
    free(got.storage.data);
    return same;
}

bool expectation_met(const expectation *expected, const shell_report *report)
{
    if (report->state == SHELL_WAITING) return expected->waits;
    if (report->waited != expected->waits) return false;
    if (report->state == SHELL_ERROR)
        return expected->kind == EXPECT_ERROR &&
               (strcasecmp(expected->error, report->error->name) == 0 ||
                strcasecmp(expected->error, report->error->sqlstate) == 0);
    if (expected->kind == EXPECT_COUNT)
        return tenon_jit_result_row_count(report->result) == expected->count;
    if (expected->kind == EXPECT_ROWS) return same_rows(expected, report->result);
    return expected->kind == EXPECT_OK;
}
