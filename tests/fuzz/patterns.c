/*
 * Regular expressions, formats and numbers. An input is two texts, with a newline between them. It
 * counts as accepted if the first statement accepts it.
 */
#include "tests/fuzz/fuzz.h"

bool fuzz_regex(const fuzz_input *input)
{
    static const char *const statements[] = {
        "select ($2 ~ $1) = (regexp_match($2, $1) is not null)",
        "select regexp_replace($2, $1, '\\&', 'gi') = $2",
        "select length(regexp_split_to_array($2, $1, 'bn')::text) > 0",
        "select ($2 similar to $1) is not null",
    };
    static fuzz_laws laws = {statements, COUNT_OF(statements), .parameter_count = 2};

    return fuzz_check_laws(&laws, input) & 1;
}

bool fuzz_format(const fuzz_input *input)
{
    static const char *const statements[] = {
        "select length(format($1, $2::text, -7, null, 1.5)) >= 0",
        "select parse_ident(quote_ident($1 || 'x') || '.' || quote_ident($2 || 'x')) is not null",
        "select parse_ident($1, false)::text || $2 <> ''",
        "select length(unistr($1)) <= length($1 || $2)",
        "select decode(encode(decode($2, $1), $1), $1) = decode($2, $1)",
    };
    static fuzz_laws laws = {statements, COUNT_OF(statements), .parameter_count = 2};

    return fuzz_check_laws(&laws, input) & 1;
}

/* Long numbers are only read, and long powers are left out, since their cost is quadratic. */
bool fuzz_numeric(const fuzz_input *input)
{
#define OF_BOTH " from (select $1::text::numeric(1000, 400) as a, $2::text::numeric(90, 40) as b) s"
    static const char *const statements[] = {
        "select v[1]::text = (v::text::numeric[])[1]::text"
        " from (select array[$1::text]::numeric[] as v, $2::text) s",
        "select div(a, b) * b + a % b = a or b = 'NaN'" OF_BOTH,
        "select (a + b - b = a and a * b = b * a and lcm(a, b) >= 0) or b = 'NaN'" OF_BOTH,
        "select sqrt(a * a) = abs(a) or b is null" OF_BOTH,
        "select abs(b * log(abs(a)::numeric(640, 40))) between 2000 and 132000"
        " or abs(a) ^ b >= 0" OF_BOTH,
        "select exp(b) >= 0 and log(abs(a), abs(b)) is not null" OF_BOTH,
    };
    static fuzz_laws laws = {statements, COUNT_OF(statements), .parameter_count = 2};

    return fuzz_check_laws(&laws, input) & 1;
}

bool fuzz_number_pattern(const fuzz_input *input)
{
    static const char *const statements[] = {
        "select to_char($2::text::numeric(1000, 500), $1) is not null",
        "select to_char($2::text::float8, $1) || to_char($2::text::real, $1) is not null",
        "select to_char($2::text::integer, $1) is not null",
        "select (to_number($2, $1) is null) = ($1 = '')",
    };
    static fuzz_laws laws = {statements, COUNT_OF(statements), .parameter_count = 2};

    return fuzz_check_laws(&laws, input) & 1;
}
