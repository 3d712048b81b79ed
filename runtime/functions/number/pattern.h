/* The patterns of to_char and to_number for numbers, in the C locale. */
#ifndef RUNTIME_FUNCTIONS_NUMBER_PATTERN_H
#define RUNTIME_FUNCTIONS_NUMBER_PATTERN_H

#include "runtime/functions/number/number.h"

typedef enum number_symbol {
    SYMBOL_TEXT, /* one character that stands for itself */
    SYMBOL_NINE,
    SYMBOL_ZERO,
    SYMBOL_POINT,
    SYMBOL_COMMA,
    SYMBOL_CURRENCY,
    SYMBOL_MINUS,     /* MI */
    SYMBOL_PLUS,      /* PL */
    SYMBOL_SIGN,      /* SG */
    SYMBOL_NEAR_SIGN, /* S, which stays next to the digits */
    SYMBOL_BRACKETS,  /* PR */
    SYMBOL_ROMAN,
    SYMBOL_ORDINAL,
    SYMBOL_SHIFT, /* V */
    SYMBOL_EXPONENT,
    SYMBOL_COMPACT, /* FM */
    SYMBOL_BLANK,
    SYMBOL_IGNORED,
    SYMBOL_COUNT,
} number_symbol;

typedef struct number_token {
    number_symbol symbol;
    tenon_text text;
} number_token;

/* What is left of a pattern. */
typedef struct number_scanner {
    tenon_text rest;
    bool in_quotes;
} number_scanner;

bool number_next_token(number_scanner *scanner, number_token *token);

/* What a pattern says as a whole. */
typedef struct number_pattern {
    tenon_text text;
    bool has[SYMBOL_COUNT]; /* SG counts as MI and PL too */
    int whole, places;      /* the digits before and after the point */
    int shift;              /* the digits after V */
    int first_zero;         /* the place of the first 0 before the point, or INT_MAX */
    int past_zeros;         /* the digits up to the last 0 */
    bool sign_leads;        /* S comes before a digit of the whole part */
} number_pattern;

tenon_status number_read_pattern(tenon_connection *conn, tenon_text text, number_pattern *pattern);

static inline bool number_has_fixed_sign(const number_pattern *pattern)
{
    return pattern->has[SYMBOL_MINUS] || pattern->has[SYMBOL_PLUS];
}

#endif
