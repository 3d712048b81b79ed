/* Numbers of any size, the functions and aggregates that take them, and patterns for to_char. */
#include "tests/support/generate_number.h"

/* Runs of zeros and nines make carries, ties and numbers very near a power of ten. */
static const char *random_digits(generator *self, size_t most)
{
    const char *alphabet = ONE_OF("0123456789", "0123456789", "0000000001", "9999999990");
    size_t count = random_below(self, most + 1);
    char *digits = arena_alloc(self->memory, count + 1);

    for (size_t at = 0; at < count; at++) digits[at] = alphabet[random_below(self, 10)];
    digits[count] = '\0';
    return digits;
}

const char *random_numeral(generator *self, size_t whole_digits, size_t places)
{
    if (random_chance(self, 70)) whole_digits = random_below(self, whole_digits + 1);
    return TEXT("%s0%s.%s", ONE_OF("", "", "-"), random_digits(self, whole_digits),
                random_digits(self, places));
}

const char *random_numeric(generator *self, size_t whole_digits, size_t places)
{
    if (random_chance(self, 4)) return "null";
    if (random_chance(self, 2)) return ONE_OF("'NaN'", "'Infinity'", "'-inf'");
    if (random_chance(self, 15)) return ONE_OF("0", "0.00", "1", "1.000", "-1", "2.5", "10000");
    return random_numeral(self, whole_digits, places);
}

/* PostgreSQL may round exp the wrong way very near zero, where results are almost ties. */
static const char *random_function(generator *self, const char *a, const char *b)
{
    const char *positive = TEXT("nullif(abs(%s::numeric), 0)", a);

    switch (random_below(self, 8)) {
    case 0: return TEXT("%s(%s)", ONE_OF("sqrt", "ln", "log"), positive);
    case 1: return TEXT("exp(%s::numeric %% 50 + 0.37)", a);
    case 2: return TEXT("(nullif(%s %% 1000, 0) ^ (%s::numeric %% 9))", positive, b);
    case 3: return TEXT("log(abs(%s::numeric) + 2, %s)", b, positive);
    case 4: return TEXT("%s(%s::numeric, %s)", ONE_OF("gcd", "lcm"), a, b);
    case 5: return TEXT("%s(%s, k)", ONE_OF("round", "trunc"), a);
    case 6: return TEXT("div(%s, nullif(%s, 0))", a, b);
    default:
        return TEXT("%s(%s::numeric)", ONE_OF("abs", "sign", "floor", "ceil", "trim_scale"), a);
    }
}

const char *random_exact(generator *self, int depth)
{
    if (!depth)
        return random_chance(self, 15) ? TEXT("(%s)", random_numeral(self, 3, 4))
                                       : ONE_OF("a", "a", "b", "b", "d", "d", "k");
    const char *a = random_exact(self, depth - 1);
    const char *b = random_exact(self, (int)random_below(self, (size_t)depth));

    switch (random_below(self, 8)) {
    case 0:
    case 1: return TEXT("(%s %s %s)", a, ONE_OF("+", "-", "*"), b);
    case 2: return TEXT("(%s %s nullif(%s, 0))", a, ONE_OF("/", "/", "%"), b);
    case 3: return TEXT("%s(%s, %s)", ONE_OF("greatest", "least", "coalesce"), a, b);
    case 4: return TEXT("(case when k > 0 then %s else %s end)", a, b);
    default: return random_function(self, a, b);
    }
}

const char *random_statistic(generator *self, bool may_be_ordered)
{
    const char *value = ONE_OF("b", "d", "k", "k::bigint", "d / 7");

    switch (random_below(self, may_be_ordered ? 8 : 5)) {
    case 0: return TEXT("%s(%s)", ONE_OF("sum", "avg"), value);
    case 1:
    case 2: return TEXT("%s(%s)", ONE_OF("variance", "var_pop", "stddev", "stddev_pop"), value);
    case 3: return TEXT("%s(k)", ONE_OF("bit_and", "bit_or", "bit_xor"));
    case 4: return "regr_count(d, k)";
    case 5:
        return TEXT("%s within group (order by %s %s)",
                    ONE_OF("mode()", "percentile_cont(0.37)", "percentile_disc(0.5)",
                           "percentile_cont(array[0, 0.9, null])",
                           "percentile_disc(array[1, 0.1])"),
                    ONE_OF("d", "k"), ONE_OF("", "desc"));
    case 6:
        return TEXT("%s(%s, 1.5) within group (order by k %s, b %s)",
                    ONE_OF("rank", "dense_rank", "percent_rank", "cume_dist"), ONE_OF("1", "null"),
                    ONE_OF("", "desc", "nulls first"), ONE_OF("", "desc nulls last"));
    default: return TEXT("%s(distinct %s)", ONE_OF("stddev", "var_pop", "avg"), ONE_OF("d", "k"));
    }
}

static const char *some_of(generator *self, const char *letters, size_t kinds, size_t most)
{
    buffer text = {.memory = self->memory};

    for (size_t count = random_below(self, most + 1); count > 0; count--)
        buffer_printf(&text, "%c", letters[random_below(self, kinds)]);
    return buffer_string(&text);
}

const char *random_number_pattern(generator *self)
{
    if (random_chance(self, 5)) return ONE_OF("RN", "FMrn", "9.99EEEE", "9EEEE");
    return TEXT("%s%s%s%s%s%s", ONE_OF("", "FM"),
                ONE_OF("", "", "", "S", "MI", "PL", "SG", "L", "$"), some_of(self, "99990,", 6, 12),
                ONE_OF("", ".", "D", ".", "V"), some_of(self, "990", 3, 4),
                ONE_OF("", "", "", "S", "MI", "PR", "th", " \"x\""));
}
