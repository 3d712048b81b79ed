#include "catalog/access/packed.h"

#include <stdlib.h>
#include <string.h>

string_list access_pack(arena *memory, const access_demand *demand)
{
    const char *wanted = arena_format(memory, "%c%u", demand->part.class, demand->privileges);
    const char *fields[] = {wanted,     demand->key,  demand->part.column,
                            demand->as, demand->noun, demand->name};
    string_list packed = {0};

    for (size_t i = 0; i < COUNT_OF(fields); i++)
        LIST_PUSH(memory, packed, fields[i] ? fields[i] : "");
    return packed;
}

static const char *take(const char **packed)
{
    const char *field = *packed;

    *packed += strlen(field) + 1;
    return *field ? field : NULL;
}

access_demand access_unpack(const char **packed)
{
    access_demand demand = {.part.class = (access_class)(*packed)[0],
                            .privileges = (unsigned)strtoul(*packed + 1, NULL, 10)};

    take(packed);
    demand.key = take(packed);
    demand.part.column = take(packed);
    demand.as = take(packed);
    demand.noun = take(packed);
    demand.name = take(packed);
    return demand;
}
