/*
 * to_char of a number.
 *
 * The number is first spelt plainly, with the places that the pattern asks for, or as #s if it does
 * not fit. Each 9, 0 and point of the pattern is then a slot. The slots that the number is too
 * short for come first and hold padding, and each of the others takes one character of that
 * spelling. A sign that has no place of its own goes just before the first slot that shows
 * something.
 */
#include "runtime/functions/number/pattern.h"

#include <float.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum { ROMAN_WIDTH = 15, LARGEST_ROMAN = 3999, FLOAT_TEXT_SIZE = DBL_MAX_10_EXP + 32 };

typedef struct number_writer {
    value_builder out;
    number_pattern pattern;
    tenon_text digits; /* without a sign */
    bool negative;
    int padding;     /* the slots before the first digit */
    int last_wanted; /* under FM, the last of `digits` to show; otherwise INT_MAX */
    int slot, next;  /* the slots done, and the digits taken */
    int final_slot;  /* the one that a sign after the number follows */
    bool has_sign, shows_digit, has_ended;
} number_writer;

static void put(number_writer *self, const char *text)
{
    value_append(&self->out, text, strlen(text));
}

static void put_many(number_writer *self, char letter, int count)
{
    char *room = value_extend(&self->out, (size_t)count);

    if (room) memset(room, letter, (size_t)count);
}

static void pad(number_writer *self)
{
    if (!self->pattern.has[SYMBOL_COMPACT]) put(self, " ");
}

static char digit_at(const number_writer *self, int at)
{
    return (size_t)at < self->digits.size ? self->digits.data[at] : '\0';
}

/* ---- Slots ---- */

/* The 0 of 0.5 is left out, unless the pattern asks for zeros. */
static bool at_lone_zero(const number_writer *self)
{
    return self->pattern.first_zero == INT_MAX && self->next == 0 && digit_at(self, 0) == '0' &&
           self->pattern.places;
}

static bool drops_fraction(const number_writer *self)
{
    return digit_at(self, self->last_wanted) == '.';
}

static void put_leading_sign(number_writer *self)
{
    const number_pattern *pattern = &self->pattern;

    if (pattern->has[SYMBOL_NEAR_SIGN] && !pattern->sign_leads) return;
    if (self->negative)
        put(self, pattern->has[SYMBOL_BRACKETS] ? "<" : "-");
    else if (pattern->has[SYMBOL_NEAR_SIGN])
        put(self, "+");
    else
        pad(self);
    self->has_sign = true;
}

static void put_trailing_sign(number_writer *self)
{
    const number_pattern *pattern = &self->pattern;

    if (self->has_sign && pattern->has[SYMBOL_BRACKETS] && self->negative)
        put(self, ">");
    else if (self->has_sign && pattern->has[SYMBOL_BRACKETS])
        pad(self);
    else if (pattern->has[SYMBOL_NEAR_SIGN] && !pattern->sign_leads)
        put(self, self->negative ? "-" : "+");
}

static void put_next_digit(number_writer *self, number_symbol symbol)
{
    char digit = digit_at(self, self->next);

    if (digit == '.') {
        put(self, ".");
    } else if (self->next > self->last_wanted && symbol != SYMBOL_ZERO) {
        /* a zero at the end, which FM drops */
    } else if (at_lone_zero(self)) {
        if (drops_fraction(self)) put(self, "0");
        pad(self);
    } else {
        self->has_ended = !digit; /* as in PostgreSQL, nothing follows a spelling that runs out */
        self->shows_digit = true;
        value_append(&self->out, &digit, digit != 0);
    }
    self->next += digit != 0;
}

static void fill_slot(number_writer *self, number_symbol symbol)
{
    int slot = self->slot++, first_zero = self->pattern.first_zero;

    self->shows_digit = false;
    if (!self->has_sign && (slot >= self->padding || slot == first_zero) &&
        (!at_lone_zero(self) || drops_fraction(self)))
        put_leading_sign(self);
    if (slot >= self->padding) {
        put_next_digit(self, symbol);
    } else if (slot >= first_zero) {
        put(self, "0");
        self->shows_digit = true;
    } else {
        pad(self);
    }
    if (slot == self->final_slot && self->next != self->last_wanted && !self->has_ended)
        put_trailing_sign(self);
}

/* Under FM, zeros at the end of the fraction go, except where the pattern has a 0. */
static int last_wanted_digit(const number_writer *self)
{
    const number_pattern *pattern = &self->pattern;
    int end = (int)self->digits.size - 1, last = end;

    if (!pattern->has[SYMBOL_COMPACT] || !pattern->has[SYMBOL_POINT] ||
        !memchr(self->digits.data, '.', self->digits.size))
        return INT_MAX;
    while (digit_at(self, last) == '0') last--;
    return MAX(last, MIN(end, pattern->past_zeros - self->padding));
}

static void start_slots(number_writer *self)
{
    const number_pattern *pattern = &self->pattern;
    const bool *has = pattern->has;

    self->has_sign = number_has_fixed_sign(pattern)
                         ? has[SYMBOL_MINUS]
                         : !self->negative && has[SYMBOL_COMPACT] && !has[SYMBOL_NEAR_SIGN];
    self->last_wanted = last_wanted_digit(self);
    self->final_slot = pattern->whole + pattern->places + has[SYMBOL_POINT] - 1 -
                       (self->has_sign && !self->padding);
}

/* ---- The other symbols ---- */

static void put_in_case(number_writer *self, tenon_text text, number_token token)
{
    for (size_t at = 0; at < text.size; at++) {
        char letter = text.data[at];

        if (letter >= 'A' && *token.text.data >= 'a') letter = (char)(letter - 'A' + 'a');
        value_append(&self->out, &letter, 1);
    }
}

static tenon_status put_ordinal(number_writer *self, number_token token)
{
    int end = (int)self->digits.size - 1;
    char last = digit_at(self, end);

    if (self->pattern.has[SYMBOL_ROMAN] || self->pattern.has[SYMBOL_POINT] || self->negative ||
        digit_at(self, 0) == '#')
        return TENON_OK;
    if (!value_is_digit(last))
        return tenon_error_set(self->out.context->error, TENON_INVALID_TEXT_REPRESENTATION,
                               "\"%.*s\" is not a number", end + 1, self->digits.data);
    int ending = last > '3' || digit_at(self, end - 1) == '1' ? 0 : last - '0';
    put_in_case(self, (tenon_text){&"THSTNDRD"[2 * ending], 2}, token);
    return TENON_OK;
}

static void put_or_pad(number_writer *self, bool shown, const char *text)
{
    if (shown)
        put(self, text);
    else
        pad(self);
}

static tenon_status put_token(number_writer *self, number_token token)
{
    switch (token.symbol) {
    case SYMBOL_TEXT: value_append(&self->out, token.text.data, token.text.size); break;
    case SYMBOL_NINE:
    case SYMBOL_ZERO:
    case SYMBOL_POINT:
        if (!self->pattern.has[SYMBOL_ROMAN]) fill_slot(self, token.symbol);
        break;
    case SYMBOL_COMMA: put_or_pad(self, self->shows_digit, ","); break;
    case SYMBOL_CURRENCY: put(self, " "); break;
    case SYMBOL_MINUS: put_or_pad(self, self->negative, "-"); break;
    case SYMBOL_PLUS:
        put_or_pad(self, !self->negative && !self->pattern.has[SYMBOL_ROMAN], "+");
        break;
    case SYMBOL_SIGN:
        self->has_ended = self->pattern.has[SYMBOL_ROMAN];
        if (!self->has_ended) put(self, self->negative ? "-" : "+");
        break;
    case SYMBOL_ROMAN:
        for (size_t size = self->digits.size; size < ROMAN_WIDTH; size++) pad(self);
        put_in_case(self, self->digits, token);
        break;
    case SYMBOL_ORDINAL: return put_ordinal(self, token);
    default: break;
    }
    return TENON_OK;
}

static tenon_status follow_pattern(number_writer *self)
{
    number_scanner scanner = {.rest = self->pattern.text};

    start_slots(self);
    for (number_token token; !self->has_ended && number_next_token(&scanner, &token);)
        TENON_TRY(put_token(self, token));
    return TENON_OK;
}

/* ---- The three kinds of pattern ---- */

/* `spelt` has been shifted and rounded as the pattern asks. */
static tenon_status write_plain(number_writer *self, tenon_text spelt)
{
    number_pattern *pattern = &self->pattern;

    pattern->whole += pattern->shift;
    pattern->sign_leads |= pattern->shift > 0;
    self->negative = *spelt.data == '-';
    self->digits = (tenon_text){spelt.data + self->negative, spelt.size - self->negative};
    const char *point = memchr(self->digits.data, '.', self->digits.size);
    int whole = point ? (int)(point - self->digits.data) : (int)self->digits.size;

    self->padding = MAX(pattern->whole - whole, 0);
    if (whole > pattern->whole) {
        size_t size = (size_t)pattern->whole + (size_t)pattern->places + 1;
        char *marks;

        TENON_TRY(value_take(self->out.context, size, &marks));
        self->digits = (tenon_text){memset(marks, '#', size), size};
        marks[pattern->whole] = '.';
    }
    return follow_pattern(self);
}

static tenon_status write_roman(number_writer *self, int64_t value)
{
    static const char *const shapes[] = {"",  "0",  "00",  "000",  "01",
                                         "1", "10", "100", "1000", "02"};
    char letters[ROMAN_WIDTH];
    size_t size = 0;

    if (value < 1 || value > LARGEST_ROMAN) memset(letters, '#', size = ROMAN_WIDTH);
    for (int power = 3; power >= 0 && value >= 1 && value <= LARGEST_ROMAN; power--)
        for (const char *shape = shapes[value / tenon_power_of_ten(power) % 10]; *shape; shape++)
            letters[size++] = "IVXLCDM"[2 * power + *shape - '0'];
    self->digits = (tenon_text){letters, size};
    tenon_status status = follow_pattern(self);
    self->digits = TENON_STRING("");
    return status;
}

/* What EEEE makes of NaN or an infinity. */
static void write_no_exponent(number_writer *self)
{
    put(self, " ");
    put_many(self, '#', self->pattern.whole);
    put(self, ".");
    put_many(self, '#', self->pattern.places + 4);
}

/* ---- Numerics ---- */

static tenon_status spell(numeric_work *work, const number_writer *self, numeric value,
                          tenon_text *spelt)
{
    tenon_value held = {.null = false};

    TENON_TRY(numeric_finish(work, value, &held.as.text));
    return value_print(self->out.context, (tenon_type){.kind = TENON_NUMERIC}, &held, spelt);
}

static numeric shifted(numeric_work *work, numeric value, int digits, int places)
{
    if (value.form) return value;
    if (digits) value = numeric_multiply(work, value, numeric_power_of_ten(work, digits));
    return numeric_round(work, value, MIN(places, NUMERIC_MAX_SCALE), TENON_HALF_AWAY);
}

static tenon_status write_numeric(tenon_connection *conn, number_writer *self, tenon_text held)
{
    numeric_work *work = NUMERIC_WORK(conn);
    const number_pattern *pattern = &self->pattern;
    numeric value = numeric_of(held);
    tenon_text spelt;

    if (pattern->has[SYMBOL_ROMAN]) {
        int64_t whole;

        TENON_TRY(tenon_numeric_to_integer(conn, held, TENON_INTEGER, &whole));
        return write_roman(self, whole);
    }
    if (!pattern->has[SYMBOL_EXPONENT]) {
        TENON_TRY(spell(work, self, shifted(work, value, pattern->shift, pattern->places), &spelt));
        return write_plain(self, spelt);
    }
    if (value.form) {
        write_no_exponent(self);
        return TENON_OK;
    }
    int exponent = value.count ? numeric_whole_digits(value) - 1 : 0;
    char ending[TENON_FORMAT_SIZE];

    TENON_TRY(spell(work, self, shifted(work, value, -exponent, pattern->places), &spelt));
    if (!value.negative) put(self, " ");
    value_append(&self->out, spelt.data, spelt.size);
    snprintf(ending, sizeof ending, "e%+03d", exponent);
    put(self, ending);
    return TENON_OK;
}

/* ---- Floats ---- */

/* Whatever the locale has for a point becomes a full stop. */
static tenon_text with_plain_point(char *printed)
{
    char *point = printed + strspn(printed, " -0123456789");
    const char *after = point + strcspn(point, "0123456789");

    if (*point && *point != 'e') {
        *point = '.';
        memmove(point + 1, after, strlen(after) + 1);
    }
    return (tenon_text){printed, strlen(printed)};
}

static tenon_status write_float_exponent(number_writer *self, double value)
{
    size_t size = (size_t)self->pattern.places + TENON_FORMAT_SIZE;
    char *printed;

    if (!isfinite(value)) {
        write_no_exponent(self);
        return TENON_OK;
    }
    TENON_TRY(value_take(self->out.context, size, &printed));
    snprintf(printed, size, "% .*e", self->pattern.places, value);
    put(self, with_plain_point(printed).data);
    return TENON_OK;
}

/* A float shows no places beyond its 6 or 15 significant digits. */
static tenon_status write_float(number_writer *self, double value, tenon_kind kind)
{
    number_pattern *pattern = &self->pattern;
    char *printed;

    if (pattern->has[SYMBOL_EXPONENT]) return write_float_exponent(self, value);
    if (pattern->has[SYMBOL_ROMAN])
        return write_roman(self, value > 0 && value < LARGEST_ROMAN + 1
                                     ? (int64_t)tenon_float_round(value, TENON_HALF_EVEN)
                                     : 0);
    value *= value_float_of_digits("1", 1, pattern->shift, kind);
    if (kind == TENON_REAL) value = (float)value;
    const char *word = isnan(value) ? "NaN" : value > 0 ? "Infinity" : "-Infinity";
    int whole = isfinite(value) ? snprintf(NULL, 0, "%.0f", tenon_float_abs(value))
                                : (int)strlen(word + (value < 0));

    pattern->places =
        MAX(MIN(pattern->places, (kind == TENON_REAL ? FLT_DIG : DBL_DIG) - whole), 0);
    if (!isfinite(value)) return write_plain(self, (tenon_text){word, strlen(word)});
    TENON_TRY(value_take(self->out.context, FLOAT_TEXT_SIZE, &printed));
    snprintf(printed, FLOAT_TEXT_SIZE, "%.*f", pattern->places, value);
    return write_plain(self, with_plain_point(printed));
}

/* ---- The functions ---- */

static tenon_status write_integer(tenon_connection *conn, number_writer *self, int64_t value,
                                  tenon_kind kind)
{
    tenon_text held;

    if (kind == TENON_INTEGER && self->pattern.has[SYMBOL_EXPONENT])
        return write_float_exponent(self, (double)value);
    TENON_TRY(tenon_wide_to_numeric(conn, tenon_wide_of(value), 0, &held));
    return write_numeric(conn, self, held);
}

static tenon_status to_char(tenon_connection *conn, const tenon_value *arguments, tenon_kind kind,
                            tenon_value *result)
{
    value_context context = value_context_of(conn);
    number_writer self = {.out = {.context = &context}};
    tenon_family family = value_types[kind].family;

    TENON_TRY(number_read_pattern(conn, arguments[1].as.text, &self.pattern));
    TENON_TRY(family == TENON_FAMILY_FLOAT ? write_float(&self, arguments->as.real, kind)
              : family == TENON_FAMILY_INTEGER
                  ? write_integer(conn, &self, arguments->as.integer, kind)
                  : write_numeric(conn, &self, arguments->as.text));
    return value_built(&self.out, &result->as.text);
}

#define TO_CHAR(name, kind)                                                                        \
    tenon_status name(tenon_connection *conn, const tenon_value *arguments, tenon_value *result)   \
    {                                                                                              \
        return to_char(conn, arguments, kind, result);                                             \
    }

TO_CHAR(tenon_integer_to_char, TENON_INTEGER)
TO_CHAR(tenon_bigint_to_char, TENON_BIGINT)
TO_CHAR(tenon_numeric_to_char, TENON_NUMERIC)
TO_CHAR(tenon_real_to_char, TENON_REAL)
TO_CHAR(tenon_double_to_char, TENON_DOUBLE)
