#include "runtime/base/value/time/tokens.h"

#include <string.h>

typedef struct cutter {
    const char *at, *end;
    char *out, *out_end; /* which `out` never passes */
} cutter;

static char peek(const cutter *in)
{
    if (in->at == in->end) return '\0';
    return *in->at;
}

static bool is_one_of(char letter, const char *letters)
{
    return letter && strchr(letters, letter);
}

static void take(cutter *in)
{
    if (in->out < in->out_end) *in->out++ = time_lower(*in->at);
    in->at++;
}

static void take_digits_or(cutter *in, const char *others)
{
    while (value_is_digit(peek(in)) || is_one_of(peek(in), others)) take(in);
}

static void take_letters(cutter *in)
{
    while (time_is_letter(peek(in))) take(in);
}

static void take_alphanumerics_or(cutter *in, const char *others)
{
    while (value_is_digit(peek(in)) || time_is_letter(peek(in)) || is_one_of(peek(in), others))
        take(in);
}

static token_kind cut_number(cutter *in)
{
    take_digits_or(in, "");
    const char separator[] = {peek(in), '\0'};

    if (*separator == ':') {
        take_digits_or(in, ":.");
        return TOKEN_CLOCK;
    }
    if (!is_one_of(*separator, "-/.")) return TOKEN_NUMBER;
    take(in);
    if (!value_is_digit(peek(in))) {
        take_alphanumerics_or(in, separator);
        return TOKEN_JOINED;
    }
    take_digits_or(in, "");
    if (peek(in) != *separator) return *separator == '.' ? TOKEN_NUMBER : TOKEN_JOINED;
    take_digits_or(in, separator);
    return TOKEN_JOINED;
}

static size_t size_of_prefix(const cutter *in, const char *at, const char *word)
{
    size_t size = 0;

    while (word[size] && at + size < in->end && time_lower(at[size]) == word[size]) size++;
    return word[size] ? 0 : size;
}

/*
 * What follows a clock needs no spaces, as in `pmUTC` or `pm-05`. Returns the size of the first
 * word if the letters here are only such words, and otherwise 0.
 */
static size_t size_of_suffix(const cutter *in)
{
    static const char *const suffixes[] = {"am", "pm", "z", "utc", "gmt", "ad", "bc"};
    const char *at = in->at;
    size_t first = 0;

    for (size_t i = 0; i < sizeof suffixes / sizeof *suffixes; i++) {
        at += size_of_prefix(in, at, suffixes[i]);
        if (!first) first = (size_t)(at - in->at);
    }
    if (at < in->end && time_is_letter(*at)) return 0;
    bool is_half_day = first == 2 && time_lower(in->at[1]) == 'm';
    return is_half_day || in->at + first < at ? first : 0;
}

/* Digits belong to the word before them, as in `est5edt`, unless that is known, as in `j2451187`.
 */
static token_kind cut_word(cutter *in)
{
    const char *start = in->at, *suffix_end = start + size_of_suffix(in);

    while (in->at < suffix_end) take(in);
    if (in->at > start) return TOKEN_WORD;
    take_letters(in);
    tenon_text word = {start, (size_t)(in->at - start)};
    bool may_continue = peek(in) == '+' || value_is_digit(peek(in));

    if (!is_one_of(peek(in), "-/.") && (!may_continue || time_word_named(word).kind != WORD_NONE))
        return TOKEN_WORD;
    take_alphanumerics_or(in, "+-/_.:");
    return TOKEN_JOINED;
}

static bool cut_token(cutter *in, token_kind *kind)
{
    if (value_is_digit(peek(in)) || time_is_letter(peek(in))) {
        *kind = value_is_digit(peek(in)) ? cut_number(in) : cut_word(in);
        return true;
    }
    if (peek(in) == '.') {
        take(in);
        take_digits_or(in, "");
        *kind = TOKEN_NUMBER;
        return true;
    }
    if (!is_one_of(peek(in), "+-")) return false;
    take(in);
    while (value_is_space(peek(in))) in->at++;
    *kind = value_is_digit(peek(in)) ? TOKEN_SIGNED : TOKEN_WORD;
    if (*kind == TOKEN_SIGNED)
        take_digits_or(in, ":.-");
    else if (time_is_letter(peek(in)))
        take_letters(in);
    else
        return false;
    return true;
}

static bool only_separates(char letter)
{
    return value_is_space(letter) || (letter > ' ' && letter <= '~' && !value_is_digit(letter) &&
                                      !time_is_letter(letter) && !is_one_of(letter, "+-."));
}

bool tokens_cut(tenon_text text, time_tokens *tokens)
{
    cutter in = {text.data, text.data + text.size, tokens->bytes, tokens->bytes + TOKENS_BYTES};

    for (tokens->count = 0;; tokens->count++) {
        while (only_separates(peek(&in))) in.at++;
        if (in.at == in.end) return true;
        if (tokens->count == TOKENS_MOST) return false;

        time_token *token = &tokens->items[tokens->count];
        token->text = in.out;
        if (!cut_token(&in, &token->kind) || in.out == in.out_end) return false;
        *in.out++ = '\0';
    }
}

bool tokens_integer(const char **at, int64_t *number)
{
    const char *digit = *at + is_one_of(**at, "+-");
    int sign = **at == '-' ? -1 : 1;
    bool overflows = false;

    for (*number = 0; value_is_digit(*digit); *at = ++digit)
        overflows |= __builtin_mul_overflow(*number, 10, number) ||
                     __builtin_add_overflow(*number, sign * (*digit - '0'), number);
    return !overflows;
}

bool tokens_fraction(const char *text, double *fraction)
{
    size_t count = *text == '.' ? strspn(text + 1, "0123456789") : 0;

    *fraction = count ? value_float_of_digits(text + 1, count, -(long)count, TENON_DOUBLE) : 0;
    return !*text || (*text == '.' && !text[1 + count]);
}

tenon_status tokens_clock(const char *text, bool pair_has_seconds, written_clock *clock)
{
    int64_t parts[3] = {0};
    size_t count = 0;
    double fraction;

    do {
        text += count > 0;
        if (!tokens_integer(&text, &parts[count++])) return TENON_DATETIME_FIELD_OVERFLOW;
    } while (count < 3 && *text == ':');
    if (count < 2 || !tokens_fraction(text, &fraction)) return TENON_INVALID_DATETIME_FORMAT;

    bool lacks_hours = count == 2 && (*text || pair_has_seconds);
    *clock = lacks_hours ? (written_clock){0, parts[0], parts[1], 0}
                         : (written_clock){parts[0], parts[1], parts[2], 0};
    clock->microseconds = (int64_t)time_nearest(fraction * TIME_SECOND);
    bool fits = clock->hours >= 0 && clock->minutes >= 0 && clock->minutes <= 59 &&
                clock->seconds >= 0 && clock->seconds <= 60;
    return fits ? TENON_OK : TENON_DATETIME_FIELD_OVERFLOW;
}

tenon_status tokens_offset(const char *text, int32_t *seconds)
{
    const char *at = text + 1;
    int64_t parts[3] = {0};
    size_t count = 0;
    bool fits = true;

    if (!is_one_of(*text, "+-")) return TENON_INVALID_DATETIME_FORMAT;
    do {
        at += count > 0;
        fits &= tokens_integer(&at, &parts[count]) && parts[count] >= 0;
    } while (++count < 3 && *at == ':');
    if (count == 1 && !*at && at - text > 3) {
        parts[1] = parts[0] % 100;
        parts[0] /= 100;
    }
    if (!fits || parts[0] > 15 || parts[1] > 59 || parts[2] > 59)
        return TENON_INVALID_TIME_ZONE_DISPLACEMENT_VALUE;
    *seconds = (int32_t)((parts[0] * 60 + parts[1]) * 60 + parts[2]) * (*text == '-' ? -1 : 1);
    return *at ? TENON_INVALID_DATETIME_FORMAT : TENON_OK;
}
