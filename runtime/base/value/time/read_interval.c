/*
 * Intervals from text, in PostgreSQL's own form ('1 year 2 mons ago', '3 04:05:06', '1-2') or in
 * that of ISO 8601 ('P1Y2M3DT4H', 'P0001-02-03T04:05:06'). A fraction spills into smaller units,
 * with 30 days to a month. A fraction of a year is rounded to months.
 */
#include "runtime/base/value/time/tokens.h"

#include <string.h>

#define MALFORMED TENON_INVALID_DATETIME_FORMAT
#define OVERFLOWS TENON_INTERVAL_FIELD_OVERFLOW

enum {
    SECONDS = 1 << TENON_UNIT_MICROSECOND | 1 << TENON_UNIT_MILLISECOND | 1 << TENON_UNIT_SECOND,
    CLOCK = SECONDS | 1 << TENON_UNIT_MINUTE | 1 << TENON_UNIT_HOUR,
};

typedef struct quantity {
    int64_t whole;
    double fraction; /* with the same sign */
} quantity;

typedef struct total {
    int32_t years, months, days;
    int64_t microseconds;
    bool overflows;
} total;

static void add_small(total *sum, int32_t *part, int64_t count, int size)
{
    int32_t product;

    sum->overflows |= __builtin_mul_overflow(count, size, &product) ||
                      __builtin_add_overflow(*part, product, part);
}

/* A half is dropped. */
static void add_microseconds(total *sum, quantity count, int64_t size)
{
    double exact = count.fraction * (double)size, rest = exact - (double)(int64_t)exact;
    int64_t product, spilt = (int64_t)exact + (rest > 0.5) - (rest < -0.5);

    sum->overflows |= __builtin_mul_overflow(count.whole, size, &product) ||
                      __builtin_add_overflow(sum->microseconds, product, &sum->microseconds) ||
                      __builtin_add_overflow(sum->microseconds, spilt, &sum->microseconds);
}

static void spill_days(total *sum, double days)
{
    add_small(sum, &sum->days, (int64_t)days, 1);
    add_microseconds(sum, (quantity){0, days - (double)(int64_t)days}, TENON_DAY_MICROSECONDS);
}

static void add(total *sum, quantity count, tenon_time_unit unit)
{
    static const int sizes[] = {
        [TENON_UNIT_DAY] = 1,     [TENON_UNIT_WEEK] = 7,      [TENON_UNIT_YEAR] = 1,
        [TENON_UNIT_DECADE] = 10, [TENON_UNIT_CENTURY] = 100, [TENON_UNIT_MILLENNIUM] = 1000};

    if (unit < TENON_UNIT_DAY) {
        add_microseconds(sum, count, time_unit_microseconds[unit]);
    } else if (unit <= TENON_UNIT_WEEK) {
        add_small(sum, &sum->days, count.whole, sizes[unit]);
        spill_days(sum, count.fraction * sizes[unit]);
    } else if (unit == TENON_UNIT_MONTH) {
        add_small(sum, &sum->months, count.whole, 1);
        spill_days(sum, count.fraction * TIME_MONTH_DAYS);
    } else {
        add_small(sum, &sum->years, count.whole, sizes[unit]);
        add_small(sum, &sum->months, (int64_t)time_nearest(count.fraction * sizes[unit] * 12), 1);
    }
}

/* ---- PostgreSQL's form, which is read from the right, so that a unit comes before its number ----
 */

typedef struct reader {
    total sum;
    tenon_interval_fields fields;
    tenon_time_unit unit; /* of the next number */
    unsigned filled;      /* a bit for each unit */
    bool is_ago;
} reader;

static tenon_status fill(reader *in, unsigned units)
{
    if (in->sum.overflows) return OVERFLOWS;
    if (in->filled & units) return MALFORMED;
    in->filled |= units;
    return TENON_OK;
}

/* The number before a clock, or before hours, counts days. */
static tenon_status read_clock(reader *in, const char *text)
{
    int64_t sign = *text == '-' ? -1 : 1;
    written_clock clock;
    total own = {0};
    tenon_status status = tokens_clock(text + !value_is_digit(*text),
                                       in->fields == TENON_FIELDS_MINUTE_TO_SECOND, &clock);

    if (status == MALFORMED || (status != TENON_OK && !value_is_digit(*text))) return MALFORMED;
    if (status != TENON_OK) return OVERFLOWS;
    own.microseconds =
        sign * (clock.minutes * TIME_MINUTE + clock.seconds * TIME_SECOND + clock.microseconds);
    add(&own, (quantity){sign * clock.hours, 0}, TENON_UNIT_HOUR);
    in->sum.overflows |= own.overflows;
    add_microseconds(&in->sum, (quantity){own.microseconds, 0}, 1);
    in->unit = TENON_UNIT_DAY;
    return fill(in, CLOCK);
}

/* What follows the years in Y-M. */
static tenon_status read_months(const char *at, int sign, quantity *count)
{
    int64_t months;

    if (!tokens_integer(&at, &months) || months < 0 || months > 11) return OVERFLOWS;
    if (*at) return MALFORMED;
    bool overflows = __builtin_mul_overflow(count->whole, 12, &count->whole) ||
                     __builtin_add_overflow(count->whole, sign * months, &count->whole);
    return overflows ? OVERFLOWS : TENON_OK;
}

static tenon_status read_number(reader *in, const char *text)
{
    int sign = *text == '-' ? -1 : 1;
    quantity count = {0};

    if (!tokens_integer(&text, &count.whole)) return OVERFLOWS;
    if (*text == '-') {
        TENON_TRY(read_months(text + 1, sign, &count));
        in->unit = TENON_UNIT_MONTH;
    } else if (!tokens_fraction(text, &count.fraction)) {
        return MALFORMED;
    }
    tenon_time_unit unit = in->unit;

    if (unit > TENON_UNIT_MILLENNIUM || unit == TENON_UNIT_QUARTER) return MALFORMED;
    count.fraction *= sign;
    add(&in->sum, count, unit);
    if (unit == TENON_UNIT_HOUR) in->unit = TENON_UNIT_DAY;
    return fill(in, unit == TENON_UNIT_SECOND && count.fraction != 0 ? SECONDS : 1U << unit);
}

static tenon_status read_token(reader *in, time_token token)
{
    if (token.kind == TOKEN_CLOCK || (token.kind == TOKEN_SIGNED && strchr(token.text, ':')))
        return read_clock(in, token.text);
    if (token.kind != TOKEN_WORD) return read_number(in, token.text);
    in->unit = time_unit_named((tenon_text){token.text, strlen(token.text)});
    if (strcmp(token.text, "ago") == 0)
        in->is_ago = true;
    else if (in->unit > TENON_UNIT_MILLENNIUM)
        return MALFORMED;
    return TENON_OK;
}

static tenon_status read_words(tenon_text text, tenon_interval_fields fields, total *sum)
{
    reader in = {.fields = fields, .unit = interval_last_unit(fields)};
    time_tokens tokens;

    if (!tokens_cut(text, &tokens)) return MALFORMED;
    for (size_t i = tokens.count; i-- > 0;) TENON_TRY(read_token(&in, tokens.items[i]));
    if (!in.filled) return MALFORMED;
    int sign = in.is_ago ? -1 : 1;

    add_small(sum, &sum->years, in.sum.years, sign);
    add_small(sum, &sum->months, in.sum.months, sign);
    add_small(sum, &sum->days, in.sum.days, sign);
    add_microseconds(sum, (quantity){in.sum.microseconds, 0}, sign);
    return TENON_OK;
}

/* ---- ISO 8601: the date and then the time, each with letters or else with fixed places ---- */

typedef struct iso_half {
    const char *letters;
    tenon_time_unit units[4]; /* of those letters; the first three are also those of the places */
    char separator;
    ptrdiff_t run_size; /* of all three places without separators */
} iso_half;

static tenon_status read_iso_number(const char **at, const char *end, quantity *count)
{
    const char *start = *at;
    tenon_value number;

    *at += *at < end && **at == '-';
    while (*at < end && (value_is_digit(**at) || **at == '.')) ++*at;
    if (*at < end && (**at | 0x20) == 'e') {
        *at += 1 + (*at + 1 < end && ((*at)[1] == '-' || (*at)[1] == '+'));
        while (*at < end && value_is_digit(**at)) ++*at;
    }
    if (*at == start || value_parse_float((tenon_type){.kind = TENON_DOUBLE},
                                          (tenon_text){start, (size_t)(*at - start)}, &number))
        return MALFORMED;
    if (tenon_float_abs(number.as.real) > 1e15) return OVERFLOWS;
    count->whole = (int64_t)number.as.real;
    count->fraction = number.as.real - (double)count->whole;
    return TENON_OK;
}

/* `first` has been read, and had `digits` before its point. */
static tenon_status read_places(const iso_half *half, quantity first, ptrdiff_t digits,
                                tenon_text rest, total *sum)
{
    const char *at = rest.data, *end = at + rest.size;

    if (at == end && digits == half->run_size) {
        add(sum, (quantity){first.whole / 10000, 0}, half->units[0]);
        add(sum, (quantity){first.whole / 100 % 100, 0}, half->units[1]);
        add(sum, (quantity){first.whole % 100, first.fraction}, half->units[2]);
        return TENON_OK;
    }
    add(sum, first, half->units[0]);
    for (size_t place = 1; at < end; place++) {
        if (place == 3 || *at++ != half->separator) return MALFORMED;
        TENON_TRY(read_iso_number(&at, end, &first));
        add(sum, first, half->units[place]);
    }
    return TENON_OK;
}

static tenon_status read_half(const iso_half *half, const char *start, const char *end, total *sum)
{
    for (const char *at = start; at < end; at++) {
        const char *number = at;
        quantity count;

        TENON_TRY(read_iso_number(&at, end, &count));
        const char *letter = at < end && *at ? strchr(half->letters, *at) : NULL;
        if (letter) {
            add(sum, count, half->units[letter - half->letters]);
            continue;
        }
        if (number != start) return MALFORMED;
        const char *digit = number += *number == '-';
        while (digit < at && value_is_digit(*digit)) digit++;
        return read_places(half, count, digit - number, (tenon_text){at, (size_t)(end - at)}, sum);
    }
    return TENON_OK;
}

static tenon_status read_iso(tenon_text text, total *sum)
{
    static const iso_half date = {
        "YMDW", {TENON_UNIT_YEAR, TENON_UNIT_MONTH, TENON_UNIT_DAY, TENON_UNIT_WEEK}, '-', 8};
    static const iso_half time = {
        "HMS", {TENON_UNIT_HOUR, TENON_UNIT_MINUTE, TENON_UNIT_SECOND}, ':', 6};
    const char *end = text.data + text.size, *mark = memchr(text.data, 'T', text.size);

    TENON_TRY(read_half(&date, text.data + 1, mark ? mark : end, sum));
    return mark ? read_half(&time, mark + 1, end, sum) : TENON_OK;
}

tenon_status interval_read(tenon_text text, tenon_interval_fields fields, tenon_interval *result)
{
    total sum = {0};
    tenon_status status =
        text.size >= 2 && *text.data == 'P' ? read_iso(text, &sum) : read_words(text, fields, &sum);

    if (sum.overflows || status != TENON_OK) return sum.overflows ? OVERFLOWS : status;
    int64_t months = sum.years * (int64_t)12 + sum.months;

    *result = (tenon_interval){sum.microseconds, sum.days, (int32_t)months};
    return months == result->months ? TENON_OK : TENON_DATETIME_FIELD_OVERFLOW;
}
