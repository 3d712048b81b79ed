/* Between the model's cells and the engine's values. */
#include "tests/simulator/world.h"

#include "tests/simulator/report.h"

#include <stdlib.h>
#include <string.h>

enum { LABEL_DIGITS = 3, GREATEST_CELL = 1 << 24 };

void values_of_step(const world *self, const step *next, tenon_value *values)
{
    const char *prefix = self->schema->label_prefix;

    LIST_EACH (argument, next->statement->parameters) {
        cell given = next->arguments[argument];

        *values = (tenon_value){.null = given == NULL_CELL, .as.integer = given};
        if (prefix && is_label(argument) && !values->null) {
            const char *text = arena_format(self->memory, "%s%0*d", prefix, LABEL_DIGITS, given);

            values->as.text = (tenon_text){text, strlen(text)};
        }
        values++;
    }
}

cell values_cell(const schema *tables, tenon_type type, tenon_value value)
{
    int64_t number = value.as.integer;

    if (value.null) return NULL_CELL;
    if (type.kind == TENON_TEXT) {
        size_t length = strlen(tables->label_prefix);

        REQUIRE(value.as.text.size == length + LABEL_DIGITS &&
                    memcmp(value.as.text.data, tables->label_prefix, length) == 0,
                "a result has a text that nobody wrote");
        number = strtol(value.as.text.data + length, NULL, 10);
    } else if (type.kind == TENON_DECIMAL && !tenon_decimal_to_int64(value.as.decimal, &number)) {
        number = INT64_MAX;
    }
    REQUIRE(number > -GREATEST_CELL && number < GREATEST_CELL,
            "a result has a number that nobody wrote");
    return (cell)number;
}
