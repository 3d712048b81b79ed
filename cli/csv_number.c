/*
 * Numbers with a decimal comma or with their digits in groups. Unless the user names the decimal
 * mark, each number has to show it:
 *
 * 1. Of a point and a comma, the later is the mark; one that comes twice parts groups.
 * 2. One alone is the mark, unless it could part a group, as in 1,234 or 1.234.
 * 3. Then a comma is ambiguous. A point is the mark, as in SQL, unless the file has had a decimal
 *    comma; or has not yet had a decimal point, and either has semicolons, or has another delimiter
 *    than commas and a column that would round the third digit away.
 */
#include "cli/csv_value.h"

#include "cli/format.h"

#include <string.h>
#include <tenon/program.h>

static const char digits[] = "0123456789";

typedef struct numeral {
    bool negative;
    char body[CSV_LONGEST_SPELLING]; /* digits, points and commas, and `_` for any other gap */
    const char *exponent;            /* from its `e`; or empty */
} numeral;

static bool take(const char **at, const char *prefix)
{
    bool found = strncmp(*at, prefix, strlen(prefix)) == 0;

    if (found) *at += strlen(prefix);
    return found;
}

/* An accountant's minus is a pair of brackets, or follows the number. */
static bool split(const char *at, numeral *number)
{
    bool bracketed = take(&at, "(");
    char *out = number->body;

    number->negative = bracketed || take(&at, "-") || take(&at, "\u2212");
    if (!number->negative) take(&at, "+");
    while (*at) {
        if (strchr("0123456789.,", *at)) {
            *out++ = *at++;
            continue;
        }
        size_t space = csv_space_size(at);

        at += space;
        if (!space && !take(&at, "'") && !take(&at, "\u2019")) break;
        *out++ = '_';
    }
    *out = '\0';
    if (bracketed && !take(&at, ")")) return false;
    if (!number->negative) number->negative = take(&at, "-");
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
static char shown_mark(const char *body)
{
    const char *point = strrchr(body, '.'), *comma = strrchr(body, ',');

    if (point && comma) return point > comma ? '.' : ',';
    if (!point && !comma) return '.';
    char used = point ? '.' : ',';
    if (strchr(body, used) != strrchr(body, used)) return point ? ',' : '.';
    return is_grouped(body, strlen(body)) ? (char)0 : used;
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

static tenon_status choose_mark(csv_spelling *spelling, tenon_type type, const char *text,
                                const numeral *number, char *mark, tenon_error *error)
{
    csv_decimal_mark said = spelling->options->decimal_mark;
    bool has_fractions = type.kind == TENON_DECIMAL || format_is_float(type);

    *mark = said == MARK_COMMA ? ',' : '.';
    if (said != MARK_UNSAID) return TENON_OK;
    char shown = shown_mark(number->body);
    if (!shown && *number->exponent) shown = strchr(number->body, ',') ? ',' : '.';
    if (shown == ',' && spelling->had_doubtful_point)
        return ambiguous(text, "an earlier number such as 1.234 was read with a decimal point",
                         error);
    spelling->had_decimal_comma |= shown == ',';
    spelling->had_decimal_point |= shown == '.' && strchr(number->body, '.');
    if (shown) {
        *mark = shown;
        return TENON_OK;
    }
    if (strchr(number->body, ','))
        return ambiguous(text, "its comma may mark thousands or a fraction", error);
    if (!has_fractions || spelling->had_decimal_comma ||
        (hints_at_comma(spelling->delimiter, type) && !spelling->had_decimal_point))
        return ambiguous(text, "its point may mark thousands or a fraction", error);
    spelling->had_doubtful_point = true;
    return TENON_OK;
}

/* Writes the number as SQL does. A fraction of zeros goes, so that an integer may be 5.0. */
static bool respell(const numeral *number, char mark, char *out)
{
    const char *body = number->body;
    size_t whole = strcspn(body, (char[]){mark, '\0'});
    const char *fraction = body + whole + (body[whole] == mark);

    if (fraction[strspn(fraction, digits)]) return false;
    if (strspn(body, digits) < whole && !is_grouped(body, whole)) return false;
    out = stpcpy(out, number->negative ? "-" : "");
    if (whole == 0) *out++ = '0';
    for (size_t at = 0; at < whole; at++)
        if (strchr(digits, body[at])) *out++ = body[at];
    if (fraction[strspn(fraction, "0")]) out = stpcpy(stpcpy(out, "."), fraction);
    stpcpy(out, number->exponent);
    return true;
}

tenon_status csv_number_read(csv_spelling *spelling, tenon_type type, const char *text,
                             tenon_value *value, tenon_error *error)
{
    char plain[CSV_LONGEST_SPELLING + sizeof "-0"], mark;
    numeral number = {0};

    if (!split(text, &number)) return csv_value_parse(type, text, value, error);
    TENON_TRY(choose_mark(spelling, type, text, &number, &mark, error));
    if (!respell(&number, mark, plain))
        return tenon_error_set(error, TENON_INVALID_TEXT_REPRESENTATION,
                               "\"%s\" is not a number with a decimal %s", text,
                               mark == ',' ? "comma" : "point");

    tenon_status status = csv_value_parse(type, plain, value, error);
    if (status != TENON_INVALID_TEXT_REPRESENTATION) return status;
    return tenon_error_set(error, status, "\"%s\" is not a %s", text,
                           type.kind == TENON_DECIMAL || format_is_float(type) ? "number"
                                                                               : "whole number");
}
