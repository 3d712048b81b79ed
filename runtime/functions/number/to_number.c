/*
 * to_number. Each symbol of the pattern looks at the next character of the text, and most of them
 * pass over it, whether or not it is what they stand for. The digits that are found make the
 * number.
 */
#include "runtime/functions/number/pattern.h"

#include <string.h>

typedef struct number_reader {
    number_pattern pattern;
    tenon_text text;
    size_t at;
    char *found; /* a sign, or a space until one is found, and then the digits and the point */
    size_t size;
    int digits, places;
    bool has_point;
} number_reader;

static char next(const number_reader *self)
{
    return self->at < self->text.size ? self->text.data[self->at] : '\0';
}

static bool is_sign(char letter)
{
    return letter == '-' || letter == '+';
}

static void step(number_reader *self)
{
    if (self->at < self->text.size) self->at += value_character_size(next(self));
}

static void skip_decoration(number_reader *self, int most)
{
    while (most-- && !strchr("0123456789.,+-", next(self))) step(self);
}

static void read_leading_sign(number_reader *self)
{
    char letter = next(self);

    if (letter == '<' && self->pattern.has[SYMBOL_BRACKETS]) letter = '-';
    if (!is_sign(letter)) return;
    *self->found = letter;
    step(self);
}

static void read_trailing_sign(number_reader *self, bool after_digit)
{
    if (self->pattern.has[SYMBOL_NEAR_SIGN]) {
        if (after_digit && self->at + 1 < self->text.size && is_sign(self->text.data[self->at + 1]))
            *self->found = self->text.data[++self->at];
    } else if (!after_digit && number_has_fixed_sign(&self->pattern) && is_sign(next(self))) {
        *self->found = next(self);
    }
}

/* Leaves the reader at the last character that it took. */
static void read_slot(number_reader *self, number_symbol symbol)
{
    if (next(self) == ' ') step(self);
    if (*self->found == ' ' && symbol != SYMBOL_POINT && !self->digits) read_leading_sign(self);
    char letter = next(self);
    bool is_digit = value_is_digit(letter);
    bool is_point = letter == '.' && self->pattern.has[SYMBOL_POINT] && !self->has_point;

    if (is_digit && self->has_point && self->places == self->pattern.places) return;
    if (is_digit || is_point) self->found[self->size++] = letter;
    self->digits += is_digit;
    self->places += is_digit && self->has_point;
    self->has_point |= is_point;
    if (*self->found == ' ' && self->digits) read_trailing_sign(self, is_digit || is_point);
}

static void read_fixed_sign(number_reader *self, const char *signs)
{
    if (strchr(signs, next(self)))
        *self->found = self->text.data[self->at++];
    else
        skip_decoration(self, 1);
}

static void read_token(number_reader *self, number_symbol symbol)
{
    const bool *has = self->pattern.has;

    switch (symbol) {
    case SYMBOL_TEXT: step(self); break;
    case SYMBOL_NINE:
    case SYMBOL_ZERO:
    case SYMBOL_POINT:
        read_slot(self, symbol);
        step(self);
        break;
    case SYMBOL_COMMA: self->at += !has[SYMBOL_COMPACT] && next(self) == ','; break;
    case SYMBOL_CURRENCY: skip_decoration(self, 1); break;
    case SYMBOL_ORDINAL: skip_decoration(self, has[SYMBOL_POINT] ? 0 : 2); break;
    case SYMBOL_MINUS: read_fixed_sign(self, "-"); break;
    case SYMBOL_PLUS: read_fixed_sign(self, "+"); break;
    case SYMBOL_SIGN: read_fixed_sign(self, "-+"); break;
    default: break;
    }
}

/* V divides by a power of ten, which PostgreSQL computes to 16 places. */
static tenon_status unshift(tenon_connection *conn, int shift, tenon_text *number)
{
    numeric_work *work = NUMERIC_WORK(conn);
    numeric factor = numeric_round(work, numeric_power_of_ten(work, -shift), NUMERIC_RESULT_DIGITS,
                                   TENON_HALF_AWAY);

    return numeric_finish(work, numeric_multiply(work, numeric_of(*number), factor), number);
}

tenon_status tenon_to_number(tenon_connection *conn, const tenon_value *arguments,
                             tenon_value *result)
{
    value_context context = value_context_of(conn);
    number_reader self = {.text = arguments[0].as.text, .size = 1};
    number_scanner scanner = {.rest = arguments[1].as.text};
    const number_pattern *pattern = &self.pattern;

    result->null = !scanner.rest.size;
    if (result->null) return TENON_OK;
    TENON_TRY(number_read_pattern(conn, scanner.rest, &self.pattern));
    if (pattern->has[SYMBOL_EXPONENT] || pattern->has[SYMBOL_ROMAN])
        return tenon_raise(conn, TENON_FEATURE_NOT_SUPPORTED, "to_number does not take %s",
                           pattern->has[SYMBOL_ROMAN] ? "RN" : "EEEE");
    TENON_TRY(value_take(&context, scanner.rest.size + 1, &self.found));
    *self.found = ' ';
    for (number_token token; next(&self) && number_next_token(&scanner, &token);)
        read_token(&self, token.symbol);

    TENON_TRY(value_read(&context, (tenon_type){.kind = TENON_NUMERIC},
                         (tenon_text){self.found, self.size}, result));
    TENON_TRY(numeric_check_size(numeric_of(result->as.text),
                                 (tenon_type){TENON_NUMERIC, pattern->whole + pattern->shift, 0},
                                 context.error));
    return pattern->has[SYMBOL_SHIFT] ? unshift(conn, pattern->shift, &result->as.text) : TENON_OK;
}
