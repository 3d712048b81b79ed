/* Regular expressions, formats and numbers. An input is two texts, with a newline between them. */
#include "tests/fuzz/fuzz.h"

#include <string.h>

/* Each statement gives one boolean, which must be true unless it fails. */
static bool holds_for(const fuzz_input *input, const char *const *statements, size_t count)
{
    static tenon_jit *jit;
    size_t size = strcspn(input->text, "\n"), rest = size + (size < input->size);
    tenon_value arguments[] = {{.as.text = {input->text, size}},
                               {.as.text = {input->text + rest, input->size - rest}}};
    fuzz_database database;
    bool accepted = false;

    if (!jit) jit = fuzz_compile(FUZZ_SCHEMA);
    fuzz_require(fuzz_open(&database, tenon_open, jit, NULL), "a database opens", NULL);
    for (size_t i = 0; i < count; i++) {
        tenon_jit_result *result;
        tenon_status status =
            tenon_jit_query(jit, database.conn, statements[i], arguments, 2, &result);

        if (!fuzz_accepts(status, tenon_last_error(database.conn))) continue;
        fuzz_require(tenon_jit_result_value(result, 0, 0).as.integer, statements[i], NULL);
        tenon_jit_result_free(result);
        accepted |= i == 0;
    }
    tenon_close(database.db);
    return accepted;
}

bool fuzz_regex(const fuzz_input *input)
{
    static const char *const statements[] = {
        "select ($2 ~ $1) = (regexp_match($2, $1) is not null)",
        "select regexp_replace($2, $1, '\\&', 'gi') = $2",
        "select length(regexp_split_to_array($2, $1, 'bn')::text) > 0",
        "select ($2 similar to $1) is not null",
    };

    return holds_for(input, statements, COUNT_OF(statements));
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

    return holds_for(input, statements, COUNT_OF(statements));
}

/* Long numbers are only read, since arithmetic on them takes seconds. */
bool fuzz_numeric(const fuzz_input *input)
{
#define OF_BOTH " from (select $1::text::numeric(1000, 400) as a, $2::text::numeric(90, 40) as b) s"
    static const char *const statements[] = {
        "select v[1]::text = (v::text::numeric[])[1]::text"
        " from (select array[$1::text]::numeric[] as v, $2::text) s",
        "select div(a, b) * b + a % b = a or b = 'NaN'" OF_BOTH,
        "select (a + b - b = a and a * b = b * a and lcm(a, b) >= 0) or b = 'NaN'" OF_BOTH,
        "select sqrt(a * a) = abs(a) or b is null" OF_BOTH,
        "select abs(a) ^ b >= 0 and exp(b) >= 0 and log(abs(a), abs(b)) is not null" OF_BOTH,
    };

    return holds_for(input, statements, COUNT_OF(statements));
}

bool fuzz_number_pattern(const fuzz_input *input)
{
    static const char *const statements[] = {
        "select to_char($2::text::numeric(1000, 500), $1) is not null",
        "select to_char($2::text::float8, $1) || to_char($2::text::real, $1) is not null",
        "select to_char($2::text::integer, $1) is not null",
        "select (to_number($2, $1) is null) = ($1 = '')",
    };

    return holds_for(input, statements, COUNT_OF(statements));
}
