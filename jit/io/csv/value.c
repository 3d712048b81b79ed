/* What `tenon dump` writes goes straight to the runtime's parser; the rest is respelt for it. */
#include "jit/io/csv/value.h"

#include <stdio.h>
#include <string.h>
#include <tenon/moment.h>

enum { DATE_SIZE = sizeof "2024-01-31" - 1 };

tenon_status csv_value_parse(tenon_type type, const char *text, tenon_value *value,
                             tenon_error *error)
{
    return tenon_value_parse(type, (tenon_text){text, strlen(text)}, NULL, value, error);
}

tenon_status csv_value_hint(tenon_error *error, const char *hint)
{
    snprintf(error->hint, sizeof error->hint, "%s", hint);
    return error->status;
}

size_t csv_space_size(const char *text)
{
    static const char *const wide[] = {"\u00a0", "\u2009", "\u202f", "\u3000", "\u200b", "\ufeff"};

    if (*text == ' ' || (*text >= '\t' && *text <= '\r')) return 1;
    for (size_t i = 0; (*text & 0x80) && i < sizeof wide / sizeof *wide; i++)
        if (has_prefix(text, wide[i])) return strlen(wide[i]);
    return 0;
}

static char *without_padding(char *text)
{
    while (csv_space_size(text)) text += csv_space_size(text);
    char *end = text;
    for (char *at = text; *at;) {
        size_t space = csv_space_size(at);

        at += space ? space : 1;
        if (!space) end = at;
    }
    *end = '\0';
    return text;
}

static bool is_among(const char *text, const char *const *words, size_t *place)
{
    for (*place = 0; words[*place]; ++*place)
        if (strcasecmp(text, words[*place]) == 0) return true;
    return false;
}

/* The runtime knows the English words. These are what spreadsheets write in other languages. */
static tenon_status read_boolean(tenon_type type, const char *text, tenon_value *value,
                                 tenon_error *error)
{
    static const char *const pairs[] = {
        "falsch", "wahr",   "faux", "vrai", "falso", "verdadero", "falso", "verdadeiro", "falso",
        "vero",   "onwaar", "waar", "nein", "ja",    "non",       "oui",   NULL};
    size_t place;

    if (is_among(text, pairs, &place)) text = place % 2 ? "t" : "f";
    return csv_value_parse(type, text, value, error);
}

static tenon_status read_respelt(csv_spelling *spelling, csv_column *column, const char *text,
                                 tenon_value *value, tenon_error *error)
{
    static const char *const nulls[] = {"null", "\\N", "na",  "n/a", "#n/a",
                                        "none", "nil", "nan", "-",   NULL};
    tenon_type type = column->type;
    tenon_status status;
    size_t place;

    *value = (tenon_value){.null = true};
    if (!*text) return TENON_OK;
    bool is_short = strlen(text) < CSV_LONGEST_SPELLING;
    if (is_short && type.kind == TENON_BOOLEAN)
        status = read_boolean(type, text, value, error);
    else if (is_short && type_is_number(column->declared))
        status = csv_number_read(spelling, column, text, value, error);
    else if (is_short && type_has_date(column->declared))
        status = csv_date_read(spelling, column, text, value, error);
    else
        status = csv_value_parse(type, text, value, error);
    if (status != TENON_OK && is_among(text, nulls, &place))
        snprintf(error->hint, sizeof error->hint, "if it stands for null, give --null '%s'", text);
    return status;
}

/* Whether the field, if the runtime reads it at all, can mean only what the runtime makes of it. */
static bool is_plain(const csv_spelling *spelling, data_type type, csv_field field)
{
    if (type_has_date(type)) {
        if (field.size < DATE_SIZE || field.data[4] != '-' || field.data[7] != '-') return false;
        return field.size == DATE_SIZE || type.kind == TYPE_TIMESTAMPTZ ||
               (type_has_clock(type) &&
                DATE_SIZE + strspn(field.data + DATE_SIZE, "0123456789:. T") == field.size);
    }
    if (type_is_integer(type) || !type_is_number(type)) return true;
    if (spelling->options->decimal_mark == TENON_JIT_MARK_COMMA || spelling->had_decimal_comma ||
        (spelling->delimiter != ',' && !spelling->had_decimal_point))
        return false;
    return field.size < 5 || field.data[field.size - 4] != '.' ||
           (spelling->had_doubtful_point && spelling->delimiter == ',');
}

/* Quotes keep text from being the word for null. Where that word is empty, only `""` can mean it.
 */
static bool is_null(const csv_spelling *spelling, const csv_column *column, csv_field field)
{
    const char *word = spelling->options->null_text;

    if (!field.data) return true;
    if (!word || strlen(word) != field.size || memcmp(field.data, word, field.size) != 0)
        return false;
    return !field.quoted || !*word || !type_is_bytes(column->declared) ||
           type_is_number(column->declared);
}

void csv_value_survey(const csv_spelling *spelling, csv_column *column, csv_field field)
{

    if (is_null(spelling, column, field)) return;
    const char *text = without_padding(field.data);
    if (strlen(text) >= CSV_LONGEST_SPELLING) return;
    if (type_is_number(column->declared)) csv_number_survey(column, text);
    if (type_has_date(column->declared)) csv_date_survey(column, text);
}

tenon_status csv_value_read(csv_spelling *spelling, csv_column *column, csv_field field,
                            tenon_value *value, tenon_error *error)
{
    if (is_null(spelling, column, field)) {
        *value = (tenon_value){.null = true};
        return TENON_OK;
    }
    if (is_plain(spelling, column->declared, field) || strlen(field.data) < field.size) {
        tenon_text text = {field.data, field.size};
        tenon_status status =
            type_has_date(column->declared)
                ? tenon_moment_parse(spelling->zones, column->type, text, value, error)
                : tenon_value_parse(column->type, text, field.data, value, error);

        if (status == TENON_CHARACTER_NOT_IN_REPERTOIRE)
            return csv_value_hint(error,
                                  "if the file is not UTF-8, name its encoding with --encoding");
        if (status == TENON_OK ||
            (type_is_bytes(column->declared) && !type_is_number(column->declared)))
            return status;
    }
    return read_respelt(spelling, column, without_padding(field.data), value, error);
}
