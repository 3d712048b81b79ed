/*
 * Numbers with a decimal comma, a currency sign or their digits in groups. Unless the user names
 * the decimal mark, the numbers have to show it:
 *
 * 1. Of a point and a comma, the later is the mark; one that comes twice parts groups.
 * 2. One alone is the mark, unless it could part a group, as in 1,234 or 1.234.
 * 3. Then the mark is the one that other numbers of the column show, if they show only one.
 * 4. Failing that, a comma is ambiguous. A point is the mark, as in SQL, unless the number has a
 *    currency sign or the file has had a decimal comma; or the file has not yet had a decimal
 *    point, and either has semicolons, or has another delimiter than commas and a column that
 *    would round the third digit away.
 *
 * Rule 3 takes a survey of the whole file. Between commas, as in a dump, a point that rule 4 reads
 * does not ask for one, and a later decimal comma is an error.
 */
#include "jit/io/csv/value.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

enum {
    BIGINT_DIGITS = 19,
    SPREADSHEET_DIGITS = 11, /* a spreadsheet shows a longer number rounded, as in 1.23457E+11 */
    PLAIN_SIZE = CSV_LONGEST_SPELLING + BIGINT_DIGITS + sizeof "-0",
};

static const char digits[] = "0123456789";

typedef struct numeral {
    bool negative;
    char body[CSV_LONGEST_SPELLING]; /* digits, points and commas, and `_` for any other gap */
    const char *currency;            /* its sign, or NULL */
    const char *exponent;            /* from its `e`; or empty */
} numeral;

static bool take(const char **at, const char *prefix)
{
    bool found = strncmp(*at, prefix, strlen(prefix)) == 0;

    if (found) *at += strlen(prefix);
    return found;
}

static void take_spaces(const char **at)
{
    while (csv_space_size(*at)) *at += csv_space_size(*at);
}

/* Takes the number's one currency sign, if it is here, with the spaces round it. */
static void take_currency(const char **at, numeral *number)
{
    static const char *const signs[] = {"$", "€", "£", "¥", "￥", "₹", "₩",  "₽", "₺",
                                        "₪", "₫", "₴", "₦", "₱",  "฿", "R$", "US$"};
    const char *next = *at;

    take_spaces(&next);
    for (size_t i = 0; !number->currency && i < sizeof signs / sizeof *signs; i++) {
        if (!take(&next, signs[i])) continue;
        number->currency = signs[i];
        take_spaces(&next);
        *at = next;
    }
}

static void take_body(const char **at, char *out)
{
    while (**at) {
        const char *next = *at + csv_space_size(*at);

        if (strchr("0123456789.,", **at)) {
            *out++ = *(*at)++;
        } else if ((next > *at || take(&next, "'") || take(&next, "\u2019")) && *next >= '0' &&
                   *next <= '9') {
            *out++ = '_';
            *at = next;
        } else {
            break;
        }
    }
    *out = '\0';
}

/* An accountant's minus is a pair of brackets, or follows the number. */
static bool split(const char *at, numeral *number)
{
    take_currency(&at, number);
    bool bracketed = take(&at, "(");

    number->negative = bracketed || take(&at, "-") || take(&at, "\u2212");
    if (!number->negative) take(&at, "+");
    take_currency(&at, number);
    take_body(&at, number->body);
    take_currency(&at, number);
    if (bracketed && !take(&at, ")")) return false;
    if (!number->negative) number->negative = take(&at, "-");
    take_currency(&at, number);
    number->exponent = at;
    return strpbrk(number->body, digits) && (!*at || *at == 'e' || *at == 'E');
}

/* Groups have three digits or, as in India, two before the last. */
static bool is_grouped(const char *text, size_t size)
{
    size_t at = strspn(text, digits), group = 0;
    char gap = text[at];

    if (at == 0 || at > 3 || *text == '0') return false;
    for (; at < size && text[at] == gap; at += group + 1) {
        group = strspn(text + at + 1, digits);
        if (group != 2 && group != 3) return false;
    }
    return at == size && group == 3;
}

/* The number's decimal mark by rules 1 and 2, or 0 where they do not tell. */
static char shown_mark(const numeral *number)
{
    const char *body = number->body;
    const char *point = strrchr(body, '.'), *comma = strrchr(body, ',');

    if (point && comma) return point > comma ? '.' : ',';
    if (!point && !comma) return '.';
    char used = point ? '.' : ',';
    if (strchr(body, used) != strrchr(body, used)) return point ? ',' : '.';
    return is_grouped(body, strlen(body)) && !*number->exponent ? (char)0 : used;
}

static tenon_status ambiguous(const char *text, const char *why, tenon_error *error)
{
    tenon_error_set(error, TENON_INVALID_TEXT_REPRESENTATION, "\"%s\" is ambiguous: %s", text, why);
    return csv_value_hint(error, "give --decimal-mark point or --decimal-mark comma");
}

static bool hints_at_comma(char delimiter, tenon_type type)
{
    return delimiter == ';' || (delimiter != ',' && type.kind == TENON_DECIMAL && type.scale < 3);
}

/* By rule 3, or 0. */
static char settled_mark(const csv_column *column)
{
    if (column->shows_point == column->shows_comma) return 0;
    return column->shows_point ? '.' : ',';
}

/* By rules 3 and 4. */
static tenon_status resolve_doubt(csv_spelling *spelling, const csv_column *column,
                                  const char *text, const numeral *number, char *mark,
                                  tenon_error *error)
{
    tenon_type type = column->type;
    bool has_comma = strchr(number->body, ',');
    bool is_as_in_sql = !has_comma && !number->currency && !spelling->had_decimal_comma &&
                        !column->shows_comma && !type_is_integer(column->declared) &&
                        (spelling->had_decimal_point || !hints_at_comma(spelling->delimiter, type));

    *mark = settled_mark(column);
    if (*mark) return TENON_OK;
    if (is_as_in_sql && (spelling->is_surveyed || spelling->delimiter == ',')) {
        spelling->had_doubtful_point = true;
        *mark = '.';
        return TENON_OK;
    }
    spelling->wants_survey = true;
    return ambiguous(text,
                     has_comma ? "its comma may mark thousands or a fraction"
                               : "its point may mark thousands or a fraction",
                     error);
}

static tenon_status choose_mark(csv_spelling *spelling, const csv_column *column, const char *text,
                                const numeral *number, char *mark, tenon_error *error)
{
    tenon_jit_decimal_mark said = spelling->options->decimal_mark;

    *mark = said == TENON_JIT_MARK_COMMA ? ',' : '.';
    if (said != TENON_JIT_MARK_AUTO) return TENON_OK;
    char shown = shown_mark(number);
    if (!shown) return resolve_doubt(spelling, column, text, number, mark, error);
    if (shown == ',' && spelling->had_doubtful_point)
        return ambiguous(text, "an earlier number such as 1.234 was read with a decimal point",
                         error);
    spelling->had_decimal_comma |= shown == ',';
    spelling->had_decimal_point |= shown == '.' && strchr(number->body, '.');
    *mark = shown;
    return TENON_OK;
}

/* Writes the number as SQL does. A fraction of zeros goes, so that an integer may be 5.0. */
static bool respell(const numeral *number, char mark, bool keeps_scale, char *out)
{
    const char *body = number->body;
    size_t whole = strcspn(body, (char[]){mark, '\0'});
    const char *fraction = body + whole + (body[whole] == mark);

    if (fraction[strspn(fraction, digits)]) return false;
    if (strspn(body, digits) < whole && !is_grouped(body, whole)) return false;
    out = stpcpy(out, number->negative ? "-" : "");
    if (whole == 0 && !keeps_scale) *out++ = '0';
    for (size_t at = 0; at < whole; at++)
        if (strchr(digits, body[at])) *out++ = body[at];
    if (fraction[keeps_scale ? 0 : strspn(fraction, "0")]) out = stpcpy(stpcpy(out, "."), fraction);
    stpcpy(out, number->exponent);
    return true;
}

void csv_number_survey(csv_column *column, const char *text)
{
    char plain[PLAIN_SIZE];
    numeral number = {0};

    if (!split(text, &number) || !strpbrk(number.body, ".,")) return;
    char mark = shown_mark(&number);
    if (mark && respell(&number, mark, false, plain))
        *(mark == '.' ? &column->shows_point : &column->shows_comma) = true;
}

/*
 * Writes a whole number such as -1.5E+03 out in digits, and leaves any other as it is. False if it
 * looks like a long number, such as a bar code, whose last digits a spreadsheet has dropped.
 */
static bool expand_exponent(char plain[PLAIN_SIZE])
{
    char *first = plain + (*plain == '-'), *mark = strpbrk(plain, "eE"), *end;
    char kept[PLAIN_SIZE];
    long count = 0;

    if (!mark || !mark[1] || !strchr("+-0123456789", mark[1])) return true;
    long exponent = strtol(mark + 1, &end, 10), whole = (long)strspn(first, digits);
    if (*end || exponent < -whole || exponent > BIGINT_DIGITS) return true;
    for (const char *at = first; at < mark; at++)
        if (*at != '.') kept[count++] = *at;
    whole += exponent;
    while (count > 0 && kept[count - 1] == '0') count--;
    if (count > whole) return true;
    if (whole > SPREADSHEET_DIGITS && count > 2 && count < whole) return false;
    memset(first, '0', (size_t)whole + 1);
    memcpy(first, kept, (size_t)count);
    first[whole ? whole : 1] = '\0';
    return true;
}

/* Without their signs, amounts in two currencies would pass for amounts in one. */
static tenon_status check_currency(csv_column *column, const numeral *number, const char *text,
                                   tenon_error *error)
{
    if (!column->currency) column->currency = number->currency;
    if (!number->currency || number->currency == column->currency) return TENON_OK;
    tenon_error_set(error, TENON_INVALID_TEXT_REPRESENTATION,
                    "\"%s\" is in another currency than an earlier amount, which is in %s", text,
                    column->currency);
    return csv_value_hint(error, "put the currency in a column of its own");
}

/* A numeric stays text, which takes the place of its field. */
static tenon_text keep_in(const char *field, const char *plain)
{
    size_t size = strlen(plain);

    assert(size <= strlen(field));
    return (tenon_text){memcpy((char *)field, plain, size), size};
}

tenon_status csv_number_read(csv_spelling *spelling, csv_column *column, const char *text,
                             tenon_value *value, tenon_error *error)
{
    tenon_type type = column->type;
    bool is_whole = type_is_integer(column->declared);
    char plain[PLAIN_SIZE], mark;
    numeral number = {0};

    if (!split(text, &number)) return csv_value_parse(type, text, value, error);
    TENON_TRY(check_currency(column, &number, text, error));
    TENON_TRY(choose_mark(spelling, column, text, &number, &mark, error));
    if (!respell(&number, mark, type.kind == TENON_NUMERIC, plain))
        return tenon_error_set(error, TENON_INVALID_TEXT_REPRESENTATION,
                               "\"%s\" is not a number with a decimal %s", text,
                               mark == ',' ? "comma" : "point");
    if (is_whole && !expand_exponent(plain)) {
        tenon_error_set(error, TENON_INVALID_TEXT_REPRESENTATION,
                        "\"%s\" may have lost its last digits in a spreadsheet", text);
        return csv_value_hint(error, "format the column to show every digit, and save it again");
    }

    tenon_status status = csv_value_parse(type, plain, value, error);
    if (status == TENON_OK && type.kind == TENON_NUMERIC) value->as.text = keep_in(text, plain);
    if (status != TENON_INVALID_TEXT_REPRESENTATION) return status;
    return tenon_error_set(error, status, "\"%s\" is not a %s", text,
                           is_whole ? "whole number" : "number");
}
