/* For tests that link generated plans: calling procedures by name, and sizing seeded runs. */
#ifndef TESTS_RUNTIME_PLANNED_H
#define TESTS_RUNTIME_PLANNED_H

#include "tests/runtime/seeded.h"

#include <stdlib.h>
#include <string.h>
#include <tenon/program.h>

static inline const tenon_routine *planned_find(const tenon_program *program, const char *name)
{
    for (uint32_t i = 0; i < program->procedure_count; i++)
        if (strcmp(program->procedures[i].name, name) == 0) return &program->procedures[i];
    fail_msg("there is no procedure \"%s\"", name);
    abort();
}

static inline tenon_status planned_run(tenon_connection *conn, const tenon_routine *routine,
                                       const void *arguments, tenon_rows *result)
{
    return tenon_run(conn, routine, routine->body, arguments, result);
}

static inline tenon_value planned_value(const tenon_routine *routine, tenon_rows result, size_t row,
                                        size_t column)
{
    const tenon_shape *shape = routine->result;

    return tenon_field_get(&shape->fields[column], (const char *)result.rows + row * shape->size);
}

/* TENON_SEEDS if it is set, for a longer search. */
static inline uint64_t planned_seeds(uint64_t usual)
{
    const char *seeds = getenv("TENON_SEEDS");

    return seeds ? strtoull(seeds, NULL, 10) : usual;
}

#endif
