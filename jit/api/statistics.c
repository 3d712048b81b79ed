#include "jit/api/statistics.h"

#include <stdlib.h>
#include <tenon/sample.h>
#include <tenon/value.h>

struct jit_statistics {
    plan_statistics offered; /* first, so that a pointer to it is one to this */
    tenon_connection *sampler;
    const tenon_program *program;
    const void **samples[]; /* for each relation, its rows */
};

static plan_sample draw(plan_statistics *offered, size_t relation, size_t wanted)
{
    jit_statistics *self = (jit_statistics *)offered;
    plan_sample drawn = {0};

    free(self->samples[relation]);
    self->samples[relation] = malloc(wanted * sizeof(const void *));
    if (self->samples[relation])
        drawn.size = tenon_sample(self->sampler, (uint32_t)relation, self->samples[relation],
                                  wanted, &drawn.rows);
    return drawn;
}

static sql_constant value_of(plan_statistics *offered, size_t relation, size_t row, size_t column)
{
    const jit_statistics *self = (const jit_statistics *)offered;
    const tenon_field *field = &self->program->relations[relation].row.fields[column];
    const void *stored = self->samples[relation][row];
    tenon_value value = tenon_sampled_value(self->sampler, (uint32_t)relation, stored, column);

    if (value.null) return (sql_constant){.null = true};
    switch (type_describe((type_kind)field->type.kind)->representation) {
    case TENON_AS_BYTES:
    case TENON_AS_CODED:
        return (sql_constant){.bytes = value.as.text.data, .size = value.as.text.size};
    case TENON_AS_16_BYTES:
        return (sql_constant){.bytes = (const char *)stored + field->offset,
                              .size = sizeof(tenon_uuid)};
    case TENON_AS_FLOAT:
    case TENON_AS_DOUBLE: return (sql_constant){.real = value.as.real};
    case TENON_AS_INT128:
        return (sql_constant){.integer = (int64_t)value.as.decimal.low,
                              .high = value.as.decimal.high};
    default: return (sql_constant){.integer = value.as.integer};
    }
}

static bool like(plan_statistics *offered, const sql_constant *text, const sql_constant *pattern,
                 bool ignore_case)
{
    bool matches = false;

    return tenon_like(((jit_statistics *)offered)->sampler, (tenon_text){text->bytes, text->size},
                      (tenon_text){pattern->bytes, pattern->size}, ignore_case,
                      &matches) == TENON_OK &&
           matches;
}

jit_statistics *jit_statistics_open(tenon_db *db)
{
    tenon_connection *sampler = tenon_connect_sampler(db);

    if (!sampler) return NULL;
    const tenon_program *program = tenon_program_of(sampler);
    jit_statistics *made =
        calloc(1, sizeof *made + program->relation_count * sizeof *made->samples);

    if (made)
        *made = (jit_statistics){{draw, value_of, like, tenon_now(sampler)}, sampler, program};
    else
        tenon_disconnect(sampler);
    return made;
}

void jit_statistics_close(jit_statistics *statistics)
{
    if (!statistics) return;
    for (size_t i = 0; i < statistics->program->relation_count; i++) free(statistics->samples[i]);
    tenon_disconnect(statistics->sampler);
    free(statistics);
}

const compiler_schema *jit_informed_schema(arena *memory, const jit_schema *schema,
                                           jit_statistics *statistics)
{
    if (!statistics) return schema->planned;
    return compiler_with_statistics(memory, schema->planned, &statistics->offered);
}
