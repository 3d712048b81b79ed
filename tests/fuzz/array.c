/* The text of an array, read as one of several types. What is printed must read back the same. */
#include "runtime/base/value/composite.h"
#include "tests/fuzz/fuzz.h"

static void *take(void *memory, size_t size)
{
    return arena_alloc(memory, size);
}

static bool reads_back(const fuzz_input *input, tenon_type type)
{
    tenon_error error = {0};
    value_context context = {.take = take, .owner = input->memory, .error = &error};
    tenon_value first = {0}, second = {0};
    tenon_text printed;

    type.kind |= TENON_ARRAY;
    if (!fuzz_accepts(value_read(&context, type, (tenon_text){input->text, input->size}, &first),
                      &error))
        return false;
    fuzz_require(value_print(&context, type, &first, &printed) == TENON_OK &&
                     value_read(&context, type, printed, &second) == TENON_OK,
                 "an array's own text can be read", &error);
    fuzz_require(value_order(type.kind, &first, &second) == 0, "an array equals its own text",
                 NULL);
    return true;
}

bool fuzz_array(const fuzz_input *input)
{
    static const tenon_type types[] = {
        {TENON_TEXT, 0, 0},   {TENON_CHAR, 3, 0}, {TENON_INTEGER, 0, 0}, {TENON_DECIMAL, 6, 2},
        {TENON_DOUBLE, 0, 0}, {TENON_BLOB, 0, 0}, {TENON_JSONB, 0, 0},   {TENON_TIMESTAMP, 0, 0}};
    bool accepted = false;

    for (size_t i = 0; i < COUNT_OF(types); i++) accepted |= reads_back(input, types[i]);
    return accepted;
}
