/* The input is JSON's text. What is accepted must keep these laws, which mix the two types. */
#include "tests/fuzz/fuzz.h"

static const char laws[] =
    "select b::text::jsonb::text = b::text and jsonb_pretty(b)::jsonb = b and b @> b"
    " and j::text = $1::text and json_typeof(j) = jsonb_typeof(b)"
    " and (j -> 'a')::jsonb is not distinct from b -> 'a'"
    " and (j #> '{-1}')::jsonb is not distinct from b #> '{-1}'"
    " and (jsonb_typeof(b) <> 'array' or json_array_length(j) = jsonb_array_length(b))"
    " and json_strip_nulls(b::json)::jsonb = jsonb_strip_nulls(b)"
    " and json_build_array(j)::jsonb = jsonb_build_array(b)"
    " and (b || '[1]') - -1 = b || '[]'"
    " and (select count(distinct v) from (values (b), (b::text::jsonb), (b || '[1]')) t (v)) = 2"
    " from (select $1::text::json, $1::text::jsonb) input (j, b)";

bool fuzz_json(const fuzz_input *input)
{
    static fuzz_database database;
    static tenon_jit_statement *statement;
    tenon_value text = {.as.text = {input->text, input->size}};
    tenon_jit_result *result;

    if (!statement) {
        fuzz_require(fuzz_open(&database, tenon_open, fuzz_compile(FUZZ_SCHEMA), NULL) &&
                         (statement = fuzz_prepare(database.jit, laws)),
                     "the laws compile", NULL);
    }
    if (!fuzz_accepts(tenon_jit_execute(statement, database.conn, &text, 1, &result),
                      tenon_last_error(database.conn)))
        return false;
    fuzz_require(tenon_jit_result_value(result, 0, 0).as.integer, "JSON keeps its laws", NULL);
    tenon_jit_result_free(result);
    return true;
}
