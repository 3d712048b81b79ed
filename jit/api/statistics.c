#include "jit/api/statistics.h"

#include "jit/base/constant.h"

#include "catalog/base/source.h"
#include "jit/api/statement.h"

#include <stdlib.h>
#include <string.h>
#include <tenon/added.h>
#include <tenon/sample.h>
#include <tenon/value.h>

struct jit_statistics {
    plan_statistics offered; /* first, so that a pointer to it is one to this */
    tenon_connection *sampler;
    size_t relation_limit;
    const tenon_jit_statement *statement; /* whose `arguments` are known, or NULL */
    const tenon_value *arguments;
    const void **samples[]; /* for each relation, its rows */
};

static plan_sample draw(plan_statistics *offered, size_t relation, size_t wanted)
{
    jit_statistics *self = (jit_statistics *)offered;
    plan_sample drawn = {0};

    if (relation >= self->relation_limit) return drawn;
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
    const tenon_field *field = tenon_sampled_field(self->sampler, (uint32_t)relation, column);
    const char *stored = self->samples[relation][row];
    const char *held = field->added && !field->added->is_flag
                           ? tenon_added_packed(field->added, stored).data
                           : stored + field->offset;

    return jit_constant_of(field->type.kind,
                           tenon_sampled_value(self->sampler, (uint32_t)relation, stored, column),
                           held);
}

/* A procedure that the statement calls is likely to mean the same by the same name. */
static bool argument(plan_statistics *offered, const sql_variable *variable, sql_constant *value)
{
    const jit_statistics *self = (const jit_statistics *)offered;

    for (size_t i = 0; self->statement && i < self->statement->parameter_count; i++) {
        const tenon_jit_column *parameter = &self->statement->parameters[i].shown;
        const tenon_value *given = &self->arguments[i];

        if (!type_equal(jit_data_type(parameter->type), variable->type) ||
            strcmp(parameter->name, variable->name) != 0)
            continue;
        *value = jit_constant_of(parameter->type.kind, *given, &given->as);
        /* Nobody has checked the arguments yet. */
        return !type_is_text(variable->type) || !value->size ||
               source_valid_prefix(value->bytes, value->size) == value->size;
    }
    return false;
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

jit_statistics *jit_statistics_open(tenon_db *db, const tenon_connection *owner)
{
    tenon_connection *sampler = tenon_connect_sampler(db);

    if (!sampler) return NULL;
    jit_statistics *made = NULL;
    size_t limit = 0;

    if (!owner || tenon_sample_as(sampler, owner)) {
        limit = tenon_relation_limit(sampler);
        made = calloc(1, sizeof *made + limit * sizeof *made->samples);
    }
    if (made)
        *made = (jit_statistics){
            {draw, value_of, like, argument, tenon_now(sampler)}, sampler, .relation_limit = limit};
    else
        tenon_disconnect(sampler);
    return made;
}

void jit_statistics_hint(jit_statistics *statistics, const tenon_jit_statement *statement,
                         const tenon_value *arguments)
{
    statistics->statement = arguments ? statement : NULL;
    statistics->arguments = arguments;
}

void jit_statistics_close(jit_statistics *statistics)
{
    if (!statistics) return;
    for (size_t i = 0; i < statistics->relation_limit; i++) free(statistics->samples[i]);
    tenon_disconnect(statistics->sampler);
    free(statistics);
}

const compiler_schema *jit_informed_schema(arena *memory, const jit_schema *schema,
                                           jit_statistics *statistics)
{
    if (!statistics) return schema->planned;
    return compiler_with_statistics(memory, schema->planned, &statistics->offered);
}
