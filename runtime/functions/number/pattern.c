#include "runtime/functions/number/pattern.h"

#include <limits.h>
#include <string.h>

enum { LONGEST_PATTERN = 100000 };

/* A word is in upper case or in lower case throughout. Longer ones come first. */
static const struct {
    const char *upper, *lower;
    number_symbol symbol;
} words[] = {
    {"9", "9", SYMBOL_NINE},       {"0", "0", SYMBOL_ZERO},     {".", ".", SYMBOL_POINT},
    {",", ",", SYMBOL_COMMA},      {"D", "d", SYMBOL_POINT},    {"G", "g", SYMBOL_COMMA},
    {"FM", "fm", SYMBOL_COMPACT},  {"MI", "mi", SYMBOL_MINUS},  {"PL", "pl", SYMBOL_PLUS},
    {"PR", "pr", SYMBOL_BRACKETS}, {"SG", "sg", SYMBOL_SIGN},   {"SP", "sp", SYMBOL_IGNORED},
    {"S", "s", SYMBOL_NEAR_SIGN},  {"L", "l", SYMBOL_CURRENCY}, {"RN", "rn", SYMBOL_ROMAN},
    {"TH", "th", SYMBOL_ORDINAL},  {"V", "v", SYMBOL_SHIFT},    {"EEEE", "eeee", SYMBOL_EXPONENT},
    {"B", "b", SYMBOL_BLANK},      {"C", "c", SYMBOL_IGNORED},
};

static tenon_text take(tenon_text *rest, size_t size)
{
    tenon_text taken = {rest->data, size};

    *rest = (tenon_text){rest->data + size, rest->size - size};
    return taken;
}

static bool take_word(tenon_text *rest, number_token *token)
{
    for (size_t at = 0; at < sizeof words / sizeof *words; at++) {
        const char *word = *rest->data >= 'a' ? words[at].lower : words[at].upper;

        if (*word != *rest->data) continue;
        size_t size = 1;
        while (word[size] && size < rest->size && word[size] == rest->data[size]) size++;
        if (word[size]) continue;
        *token = (number_token){words[at].symbol, take(rest, size)};
        return true;
    }
    return false;
}

bool number_next_token(number_scanner *scanner, number_token *token)
{
    tenon_text *rest = &scanner->rest;

    for (; rest->size && *rest->data == '"'; take(rest, 1))
        scanner->in_quotes = !scanner->in_quotes;
    if (!rest->size) return false;
    if (!scanner->in_quotes && take_word(rest, token)) return true;
    if (*rest->data == '\\' && rest->size > 1 && (scanner->in_quotes || rest->data[1] == '"'))
        take(rest, 1);
    *token = (number_token){SYMBOL_TEXT, take(rest, value_character_size(*rest->data))};
    return true;
}

/* Why `symbol` cannot follow what `pattern` has so far, or NULL. */
static const char *conflict_of(const number_pattern *pattern, number_symbol symbol)
{
    const bool *has = pattern->has;
    bool has_sign = has[SYMBOL_NEAR_SIGN] || number_has_fixed_sign(pattern);

    if (has[SYMBOL_EXPONENT]) return "EEEE must come last";
    switch (symbol) {
    case SYMBOL_NINE:
    case SYMBOL_ZERO: return has[SYMBOL_BRACKETS] ? "digits must come before PR" : NULL;
    case SYMBOL_POINT:
        if (has[SYMBOL_POINT]) return "there can be only one decimal point";
        return has[SYMBOL_SHIFT] ? "V cannot go with a decimal point" : NULL;
    case SYMBOL_SHIFT: return has[SYMBOL_POINT] ? "V cannot go with a decimal point" : NULL;
    case SYMBOL_NEAR_SIGN:
        return has_sign || has[SYMBOL_BRACKETS] ? "S cannot go with another sign" : NULL;
    case SYMBOL_MINUS:
    case SYMBOL_PLUS:
    case SYMBOL_SIGN: return has[SYMBOL_NEAR_SIGN] ? "S cannot go with another sign" : NULL;
    case SYMBOL_BRACKETS: return has_sign ? "PR cannot go with another sign" : NULL;
    case SYMBOL_EXPONENT:
        return has_sign || has[SYMBOL_BRACKETS] || has[SYMBOL_BLANK] || has[SYMBOL_COMPACT] ||
                       has[SYMBOL_ROMAN] || has[SYMBOL_SHIFT]
                   ? "EEEE goes only with digits and a decimal point"
                   : NULL;
    default: return NULL;
    }
}

static void count_digit(number_pattern *pattern, number_symbol digit)
{
    if (digit == SYMBOL_NINE && pattern->has[SYMBOL_SHIFT]) {
        pattern->shift++;
    } else if (pattern->has[SYMBOL_POINT]) {
        pattern->places++;
    } else {
        if (digit == SYMBOL_ZERO) pattern->first_zero = MIN(pattern->first_zero, pattern->whole);
        pattern->whole++;
    }
    if (digit == SYMBOL_ZERO) pattern->past_zeros = pattern->whole + pattern->places;
    pattern->sign_leads |= pattern->has[SYMBOL_NEAR_SIGN] && !pattern->has[SYMBOL_POINT];
}

tenon_status number_read_pattern(tenon_connection *conn, tenon_text text, number_pattern *pattern)
{
    number_scanner scanner = {.rest = text};
    bool *has = pattern->has;

    *pattern = (number_pattern){text, .first_zero = INT_MAX};
    if (text.size > LONGEST_PATTERN)
        return tenon_raise(conn, TENON_PROGRAM_LIMIT_EXCEEDED,
                           "the pattern of a number can have at most %d bytes", LONGEST_PATTERN);
    for (number_token token; number_next_token(&scanner, &token);) {
        number_symbol symbol = token.symbol;
        const char *conflict = symbol == SYMBOL_TEXT ? NULL : conflict_of(pattern, symbol);

        if (conflict)
            return tenon_raise(conn, TENON_SYNTAX_ERROR, "in the pattern of a number, %s",
                               conflict);
        if (symbol == SYMBOL_NINE || symbol == SYMBOL_ZERO) count_digit(pattern, symbol);
        if (symbol == SYMBOL_SIGN) has[SYMBOL_MINUS] = has[SYMBOL_PLUS] = true;
        if (symbol != SYMBOL_BLANK || pattern->whole + pattern->places == 0) has[symbol] = true;
    }
    return TENON_OK;
}
