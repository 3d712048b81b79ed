/* Arguments as text. A client shares the server's processors, so this avoids snprintf. */
#include "bench/tpcc/workload.h"

char *workload_spell(char *into, int32_t number, int decimals)
{
    char digits[NUMBER_ROOM];
    int count = 0;

    for (; number || count <= decimals; number /= 10) digits[count++] = (char)('0' + number % 10);
    while (count--) {
        *into++ = digits[count];
        if (count && count == decimals) *into++ = '.';
    }
    *into = '\0';
    return into;
}

void workload_spell_lines(const transaction_input *order, spelt_lines *into)
{
    char *ends[] = {into->items, into->suppliers, into->quantities};

    for (int i = 0; i < order->line_count; i++) {
        const struct line_input *line = &order->lines[i];
        const int32_t fields[] = {line->item, line->supplier, line->quantity};

        for (size_t field = 0; field < COUNT_OF(ends); field++) {
            *ends[field] = i ? ',' : '{';
            ends[field] = workload_spell(ends[field] + 1, fields[field], 0);
        }
    }
    for (size_t field = 0; field < COUNT_OF(ends); field++) {
        ends[field][0] = '}';
        ends[field][1] = '\0';
    }
}
