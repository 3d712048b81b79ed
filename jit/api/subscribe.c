/* Subscribing to a query: its statement gives the whole result, and a second plan the changes. */
#include "jit/api/statement.h"

#include "compiler/parse/path.h"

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
    const jit_schema *schema = jit_version_schema(self->statement->version);

    if (!schema) return jit_out_of_memory(error);
    self->compiled = compiler_subscription(found->memory, schema->planned, self->sql, found);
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

static tenon_status renew(tenon_watched *watched, tenon_connection *conn);

static tenon_status prepare(watched_query *self, const jit_subscription_request *request,
                            tenon_error *error, char **report)
{
    const tenon_jit_statement *statement = self->statement;

    if (!statement->plan)
        return tenon_error_set(error, TENON_FEATURE_NOT_SUPPORTED, "a subscription needs a select");
    if (report) free(*report);
    TENON_TRY(jit_run_job(NULL, compile, self, error, report));
    TENON_TRY(jit_check_count(statement, request->count, error));
    TENON_TRY(
        jit_pack_arguments(statement, request->arguments, NULL, (char *)self->arguments, error));
    if (!arena_guard(statement->memory, copy_texts, self)) return jit_out_of_memory(error);

    self->watched.program = statement->version->program;
    self->watched.columns = statement->routine->result->fields;
    self->watched.column_count = statement->column_count;
    self->watched.query = run_query;
    self->watched.project = self->projection ? run_projection : NULL;
    self->watched.arguments = self->arguments;
    return TENON_OK;
}

/* It takes the statement. A success replaces `watched`, which may be all zero. */
static tenon_status watch(tenon_jit_statement *statement, const jit_subscription_request *request,
                          tenon_watched *watched, tenon_error *error, char **report)
{
    watched_query *self = malloc(sizeof *self);

    if (!self) {
        tenon_jit_statement_free(statement);
        return jit_out_of_memory(error);
    }
    *self = (watched_query){statement, .sql = &request->sql,
                            .watched = {.context = self, .release = release, .renew = renew}};
    tenon_status status = prepare(self, request, error, report);

    if (status != TENON_OK) {
        release(self);
        return status;
    }
    if (watched->release) watched->release(watched->context);
    *watched = self->watched;
    return TENON_OK;
}

static tenon_status renew(tenon_watched *watched, tenon_connection *conn)
{
    const watched_query *self = watched->context;
    const tenon_jit_statement *first = self->statement;
    const sql_text *source = &first->source;
    source_file file = {JIT_SQL_PATH, source->text, source->size};
    jit_subscription_request request = {*source, self->arguments, first->parameter_count, NULL};
    tenon_jit_statement *made = NULL;

    if (jit_serves(first, conn) && !jit_find_young(first, conn)) return TENON_OK;
    TENON_TRY(jit_check_open(first->jit, tenon_error_of(conn)));
    request.sql.start = (position){&file, 0};
    tenon_status status = jit_avoid_young(first, conn, &made);

    if (status == TENON_OK) return watch(made, &request, watched, tenon_error_of(conn), NULL);
    tenon_jit_statement_free(made);
    return status;
}

tenon_status jit_subscribe(tenon_jit *jit, tenon_db *db, const jit_subscription_request *request,
                           tenon_subscription **subscription, tenon_error *error, char **report)
{
    tenon_jit_statement *statement;
    tenon_watched watched = {0};

    *subscription = NULL;
    TENON_TRY(jit_compile(jit, NULL, &request->sql, NULL, &statement, error, report));
    TENON_TRY(watch(statement, request, &watched, error, report));
    return tenon_subscribe_to(db, &watched, request->options, subscription, error);
}

/* ---- A table or a view of a schema that has changed ---- */

typedef struct named_watch {
    tenon_jit *jit;
    const jit_version *version;
    const char *name;
    tenon_watched *watched;
} named_watch;

static tenon_status watch_by_query(void *context, diagnostics *found, tenon_error *error)
{
    const named_watch *self = context;
    const jit_schema *schema = jit_version_schema(self->version);

    if (!schema) return jit_out_of_memory(error);
    const catalog *model = schema->model;
    buffer sql = {.memory = found->memory};
    tenon_jit_statement *statement;

    if (!catalog_find_table(model, self->name) && !catalog_find_view(model, self->name))
        return tenon_error_set(error, TENON_UNDEFINED_TABLE, "there is no table or view \"%s\"",
                               self->name);
    buffer_printf(&sql, "select %s", self->watched->column_count ? "" : "*");
    for (size_t i = 0; i < self->watched->column_count; i++)
        buffer_printf(&sql, "%s%s", i ? ", " : "",
                      sql_quote_name(found->memory, self->watched->columns[i].name));
    buffer_printf(&sql, " from %s", sql_spell_in_full(found->memory, model, self->name));
    source_file file = {JIT_SQL_PATH, sql.data, sql.size};
    jit_subscription_request request = {{sql.data, sql.size, .start = {&file, 0}}, .count = 0};

    TENON_TRY(jit_compile(self->jit, self->version, &request.sql, NULL, &statement, error, NULL));
    for (size_t i = 0; i < self->watched->column_count; i++)
        if (!type_equal(jit_data_type(self->watched->columns[i].type),
                        jit_data_type(statement->columns[i].shown.type))) {
            tenon_jit_statement_free(statement);
            return tenon_error_set(error, TENON_FEATURE_NOT_SUPPORTED,
                                   "cached plan must not change result type");
        }
    return watch(statement, &request, self->watched, error, NULL);
}

/* The query names its columns, so that it still has the same ones after others are added. */
tenon_status jit_keeper_watch(tenon_keeper *keeper, tenon_connection *conn, const char *name,
                              tenon_watched *watched)
{
    tenon_jit *jit = (tenon_jit *)keeper;
    named_watch job = {jit, jit_version_on(jit, conn), name, watched};
    tenon_error *error = tenon_error_of(conn);

    TENON_TRY(jit_check_open(jit, error));
    if (!watched->column_count) TENON_TRY(jit_run_job(NULL, watch_by_query, &job, error, NULL));
    TENON_TRY(jit_run_job(NULL, watch_by_query, &job, error, NULL));
    return renew(watched, conn);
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
