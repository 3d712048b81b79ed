/*
 * Without PostgreSQL's rules, an interval literal may be any sum of terms, even one that repeats a
 * unit or has an exponent, as '1 hour 1e1 minutes 0:30' does. Stored schemas may have such
 * literals.
 */
#include "compiler/functions/time/call.h"

#include <inttypes.h>
#include <string.h>

enum { MOST_DIGITS = 19 };

typedef struct reader {
    const sql_typing *typing;
    data_type type;
    const char *at;
    typing_exact months, days, microseconds;
} reader;

static void *take_from_arena(void *memory, size_t size)
{
    return arena_alloc(memory, size);
}

static bool encode(const reader *in, const char *text, sql_constant *value)
{
    tenon_encoder encoder = {.take = take_from_arena, .owner = in->typing->memory};

    *value = (sql_constant){.bytes = text, .size = strlen(text)};
    return !tenon_constant_encode(value, TYPE_INTERVAL, 0, in->type.scale, &encoder);
}

/* Adds `count` times the interval that `text` spells. A part of a month is refused. */
static bool add_multiple(reader *in, const sql_value *count, const char *text)
{
    sql_constant value;

    if (count->type.precision > MOST_DIGITS || !encode(in, text, &value)) return false;
    tenon_interval each = moment_interval_value(&value);
    typing_exact scaled = constant_exact(count), one = typing_power_of_ten(count->type.scale);
    typing_exact rest = scaled * each.days % one * DAY_MICROSECONDS + scaled * each.microseconds;

    in->months += scaled * each.months / one;
    in->days += scaled * each.days / one;
    in->microseconds += (rest + (rest < 0 ? -one : one) / 2) / one;
    return scaled * each.months % one == 0 && in->months == (int32_t)in->months &&
           in->days == (int32_t)in->days && in->microseconds == (int64_t)in->microseconds;
}

/* A clock, or a number and its unit, which only the last term may lack. */
static bool add_term(reader *in)
{
    arena *memory = in->typing->memory;
    const char *start = in->at;
    sql_numeral number;
    sql_value count = {PLAIN_TYPE(TYPE_INTEGER), {.integer = 1}};

    if (!(in->at = constant_read_numeral(start, &number))) return false;
    if (*in->at == ':') {
        in->at += strspn(in->at, "0123456789:.");
        return add_multiple(in, &count, arena_string(memory, start, (size_t)(in->at - start)));
    }
    const char *unit = in->at + strspn(in->at, " ");
    size_t size = strspn(unit, "abcdefghijklmnopqrstuvwxyz");

    in->at = unit + size;
    return (size || !*unit) && constant_of_numeral(number, &count) &&
           add_multiple(in, &count, arena_format(memory, "1 %.*s", (int)size, unit));
}

sql_expr *moment_sum_of_terms(const sql_typing *typing, const sql_expr *literal, data_type type)
{
    const sql_constant *text = sql_value_of(literal);
    reader in = {typing, type, .at = sql_fold(typing->memory, text->bytes, text->size)};

    in.at += strspn(in.at, " @");
    do {
        if (!add_term(&in)) return NULL;
        in.at += strspn(in.at, " ,");
    } while (*in.at && strcmp(in.at, "ago") != 0);

    int sign = *in.at ? -1 : 1;
    const char *usual = arena_format(
        typing->memory, "%" PRId64 " months %" PRId64 " days %" PRId64 " microseconds",
        (int64_t)in.months * sign, (int64_t)in.days * sign, (int64_t)(in.microseconds * sign));
    sql_constant value;

    if (type.precision || !encode(&in, usual, &value)) return NULL;
    return typing_constant(typing->memory, type, literal->at, value);
}
