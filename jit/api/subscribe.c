/* Subscribing to a query: its statement gives the whole result, and a second plan the changes. */
#include "jit/api/statement.h"

#include <stdlib.h>
#include <string.h>
#include <tenon/state.h>
#include <tenon/subscribe.h>

/* What it points to lives in the statement's arena. */
typedef struct watched_query {
    tenon_jit_statement *statement;
    jit_plan *projection;
    tenon_watched watched;
    /* While subscribing: */
    const sql_text *sql;
    const compiler_watch *compiled;
    tenon_value *arguments;
} watched_query;

static tenon_status run_query(tenon_connection *conn, const void *arguments)
{
    const tenon_projection *given = arguments;
    const tenon_jit_statement *statement = ((const watched_query *)given->context)->statement;
    const tenon_shape *shape = statement->routine->result;

    TENON_TRY(jit_plan_run_nested(statement->plan, conn, given->arguments));
    tenon_rows rows = conn->result;
    tenon_value *value = tenon_scratch(conn, (rows.count * shape->count + 1) * sizeof *value);
    if (!value) return TENON_OUT_OF_MEMORY;

    conn->result.rows = value;
    for (size_t row = 0; row < rows.count; row++)
        for (uint32_t i = 0; i < shape->count; i++)
            *value++ =
                tenon_field_get(&shape->fields[i], (const char *)rows.rows + row * shape->size);
    return TENON_OK;
}

static tenon_status run_projection(tenon_connection *conn, const void *arguments)
{
    const tenon_projection *given = arguments;

    return jit_plan_run_nested(((const watched_query *)given->context)->projection, conn, given);
}

static void release(void *context)
{
    watched_query *self = context;

    jit_plan_release(self->projection);
    tenon_jit_statement_free(self->statement);
    free(self);
}

static void allocate(void *context)
{
    watched_query *self = context;
    const tenon_jit_statement *statement = self->statement;
    uint32_t *relations = ARENA_ARRAY(statement->memory, uint32_t, self->compiled->relations.count);

    LIST_EACH (relation, self->compiled->relations)
        relations[self->watched.relation_count++] = (uint32_t)relation;
    self->watched.relations = relations;
    self->arguments = ARENA_ARRAY(statement->memory, tenon_value,
                                  statement->parameter_count + statement->literal_count);
}

static tenon_status compile(void *context, diagnostics *found, tenon_error *error)
{
    watched_query *self = context;
    tenon_jit *jit = self->statement->jit;

    self->compiled = compiler_subscription(found->memory, self->statement->version->schema.planned,
                                           self->sql, found);
    if (!self->compiled) return TENON_FEATURE_NOT_SUPPORTED;
    if (!arena_guard(self->statement->memory, allocate, self)) return jit_out_of_memory(error);
    if (!self->compiled->projection) return TENON_OK;
    return jit_plan_acquire(jit->plans, self->compiled->projection, JIT_FOR_RUNS, &self->projection,
                            error);
}

static void copy_texts(void *context)
{
    const watched_query *self = context;
    const tenon_jit_statement *statement = self->statement;

    for (size_t i = 0; i < statement->parameter_count; i++) {
        data_type type = jit_data_type(statement->parameters[i].shown.type);
        tenon_text *text = &self->arguments[i].as.text;

        if (!self->arguments[i].null && type_is_bytes(type))
            text->data = arena_string(statement->memory, text->data, text->size);
    }
}

static tenon_status prepare(watched_query *self, tenon_jit *jit,
                            const jit_subscription_request *request, tenon_error *error,
                            char **report)
{
    TENON_TRY(jit_compile(jit, NULL, self->sql, NULL, &self->statement, error, report));
    const tenon_jit_statement *statement = self->statement;

    if (!statement->plan)
        return tenon_error_set(error, TENON_FEATURE_NOT_SUPPORTED, "a subscription needs a select");
    if (report) free(*report);
    TENON_TRY(jit_run_job(NULL, compile, self, error, report));
    TENON_TRY(jit_check_count(statement, request->count, error));
    TENON_TRY(
        jit_pack_arguments(statement, request->arguments, NULL, (char *)self->arguments, error));
    if (!arena_guard(statement->memory, copy_texts, self)) return jit_out_of_memory(error);

    self->watched.columns = statement->routine->result->fields;
    self->watched.column_count = statement->column_count;
    self->watched.query = run_query;
    self->watched.project = self->projection ? run_projection : NULL;
    self->watched.arguments = self->arguments;
    return TENON_OK;
}

tenon_status jit_subscribe(tenon_jit *jit, tenon_db *db, const jit_subscription_request *request,
                           tenon_subscription **subscription, tenon_error *error, char **report)
{
    watched_query *self = malloc(sizeof *self);

    *subscription = NULL;
    if (report) *report = NULL;
    if (!self) return jit_out_of_memory(error);
    *self =
        (watched_query){.sql = &request->sql,
                        .watched = {.program = jit->program, .context = self, .release = release}};
    tenon_status status = prepare(self, jit, request, error, report);
    if (status == TENON_OK)
        return tenon_subscribe_to(db, &self->watched, request->options, subscription, error);
    release(self);
    return status;
}

tenon_status tenon_jit_subscribe(tenon_jit *jit, tenon_db *db, const char *sql,
                                 const tenon_value *arguments, size_t count,
                                 const tenon_subscribe_options *options,
                                 tenon_subscription **subscription, tenon_error *error)
{
    source_file file = {"<sql>", sql, strlen(sql)};
    jit_subscription_request request = {
        {.text = sql, .size = file.size, .start = {&file, 0}}, arguments, count, options};

    return jit_subscribe(jit, db, &request, subscription, error, NULL);
}
