/* Whatever text a template accepts, the full path must accept too, and compile to the same. */
#include "jit/api/statement.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>

static const char *const numbers[] = {"2",       "-7",         "0",   "1.5",
                                      "123.456", "3000000000", "1e2", "40000"};
static const char *const strings[] = {"'b'", "''", "'it''s'", "'12.5'", "'2023-12-31'", "'%é'"};

/* The text with some of its tokens replaced. */
static const char *vary(arena *memory, const sql_shape *shape, size_t round)
{
    buffer text = {.memory = memory};
    size_t done = 0;

    for (size_t i = 0; i < shape->token_count; i++) {
        sql_token token = shape->tokens[i];
        size_t choice = (shape->hash >> 8 * round) + i * 7;

        if (round && choice % 3) continue;
        const char *other = shape_is_string(shape, i) ? strings[choice % COUNT_OF(strings)]
                                                      : numbers[choice % COUNT_OF(numbers)];
        buffer_append(&text, shape->text + done, token.start - done);
        buffer_append(&text, other, strlen(other));
        done = token.start + token.size;
    }
    buffer_append(&text, shape->text + done, shape->size - done);
    return buffer_string(&text);
}

static bool columns_agree(const jit_column *a, const jit_column *b, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (strcmp(a[i].shown.name, b[i].shown.name) != 0 ||
            a[i].shown.nullable != b[i].shown.nullable ||
            !type_equal(jit_data_type(a[i].shown.type), jit_data_type(b[i].shown.type)))
            return false;
    return true;
}

static bool has_value(const sql_value *step, const tenon_value *wanted)
{
    tenon_value found = jit_box(step);

    if (!type_is_bytes(step->type))
        return found.as.decimal.low == wanted->as.decimal.low &&
               found.as.decimal.high == wanted->as.decimal.high;
    return found.as.text.size == wanted->as.text.size &&
           memcmp(found.as.text.data, wanted->as.text.data, found.as.text.size) == 0;
}

static void compare(const tenon_jit_statement *shared, const tenon_jit_statement *full)
{
    const sql_value *steps;

    fuzz_require(shared->column_count == full->column_count &&
                     shared->parameter_count == full->parameter_count &&
                     columns_agree(shared->columns, full->columns, full->column_count) &&
                     columns_agree(shared->parameters, full->parameters, full->parameter_count),
                 "a template has the columns and parameters of the full path", NULL);
    if (shared->plan != full->plan || shared->literal_count != full->literal_count) return;
    jit_instance_begin(shared->instance, &steps);
    for (size_t i = 0; i < full->literal_count; i++)
        fuzz_require(!shared->literals[i].varies ||
                         has_value(&steps[shared->literals[i].step], &full->literals[i].value),
                     "a template has the literals of the full path", NULL);
}

static void try_text(tenon_jit *jit, const char *sql)
{
    tenon_jit_statement *shared = fuzz_prepare(jit, sql), *full;
    tenon_error error;

    if (shared && shared->instance) {
        sql_text text = {.text = sql, .size = strlen(sql)};

        fuzz_require(jit_compile(jit, NULL, &text, NULL, &full, &error, NULL) == TENON_OK,
                     "the full path accepts what a template does", &error);
        compare(shared, full);
        tenon_jit_statement_free(full);
    }
    tenon_jit_statement_free(shared);
}

void fuzz_templates(tenon_jit *jit, const fuzz_input *input)
{
    sql_scanner scanner;

    if (shape_scan(&scanner, input->text, strlen(input->text)) && scanner.shape.token_count) {
        try_text(jit, input->text);
        for (size_t round = 0; round < 3; round++)
            try_text(jit, vary(input->memory, &scanner.shape, round));
    }
    shape_end(&scanner);
}
