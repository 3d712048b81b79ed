/*
 * A live query is compiled as a template (template.c), so that its code serves every text that
 * differs only in its literals. The runtime gives subscriptions with the same code one plan.
 */
#include "jit/api/live.h"

#include "compiler/parse/path.h"

#include <stdlib.h>
#include <string.h>
#include <tenon/write.h>

static tenon_jit *jit_of(const live_code *self)
{
    return self->statement->jit;
}

/* ---- As a tenon_watched ---- */

static tenon_status run(tenon_watched *face, tenon_connection *conn, tenon_live_task *task)
{
    return jit_plan_run_nested(((live_code *)face)->statement->plan, conn, task);
}

static void release(tenon_watched *face)
{
    live_code *self = (live_code *)face;
    tenon_jit *jit = jit_of(self);

    pthread_mutex_lock(&jit->keeper.lock);
    bool ends = --self->holders == 0;

    for (live_code **link = &jit->live; ends && *link; link = &(*link)->next)
        if (*link == self) {
            *link = self->next;
            break;
        }
    pthread_mutex_unlock(&jit->keeper.lock);
    if (!ends) return;
    tenon_jit_statement_free(self->statement);
    free(self);
    jit->keeper.face.release(&jit->keeper.face);
}

typedef struct code_request {
    tenon_live_task task;
    const tenon_live_code **code;
} code_request;

static tenon_status take_code(tenon_live_task *task, const tenon_live_code *code)
{
    *((code_request *)task)->code = code;
    return TENON_OK;
}

static tenon_status renew(tenon_watched *face, tenon_connection *conn, tenon_watched **successor);

static tenon_status compile(tenon_jit *jit, tenon_connection *conn, const sql_text *sql,
                            const sql_shape *shape, live_code **made, char **report)
{
    jit_renewal wanted = {jit_version_on(jit, conn), *sql, conn};
    tenon_jit_statement *statement;

    TENON_TRY(jit_check_open(jit, tenon_error_of(conn)));
    TENON_TRY(jit_compile_live(jit, &wanted, shape, &statement, tenon_error_of(conn), report));
    live_code *self = *made = malloc(sizeof *self);

    if (!self) {
        tenon_jit_statement_free(statement);
        return jit_out_of_memory(tenon_error_of(conn));
    }
    *self = (live_code){{self, NULL, run, renew, release}, statement, .holders = 1};
    jit->keeper.face.retain(&jit->keeper.face);
    return statement->routine->body(conn, &(code_request){{take_code}, &self->face.code});
}

static bool serves(const live_code *self, const tenon_connection *conn)
{
    return needs_are_met(self->statement->needs, jit_version_on(jit_of(self), conn)) &&
           !jit_find_young(self->statement, conn);
}

/* The subscriptions' own texts decide what becomes of them if the example no longer compiles. */
static tenon_status renew(tenon_watched *face, tenon_connection *conn, tenon_watched **successor)
{
    const live_code *self = (const live_code *)face;
    const tenon_jit_statement *first = self->statement;
    live_code *made;

    if (serves(self, conn)) return TENON_OK;
    tenon_status status = compile(jit_of(self), conn, &first->source,
                                  first->recipe ? &first->recipe->example : NULL, &made, NULL);

    if (status != TENON_OK) return status;
    if (first->meaning && made->statement->meaning &&
        strcmp(made->statement->meaning, first->meaning) == 0) {
        *successor = &made->face;
        return TENON_OK;
    }
    release(&made->face);
    return TENON_RESTART;
}

/* ---- Sharing ---- */

/* The values of the recipe's steps for a text of its shape; NULL if it does not accept that. */
static sql_value *follow_recipe(const sql_recipe *recipe, const sql_shape *shape)
{
    size_t value_bytes = recipe->steps.count * sizeof(sql_value);
    sql_value *values = malloc(value_bytes + recipe_storage_size(recipe, shape) + 1);

    if (values && recipe_follow(recipe, shape, values, (char *)values + value_bytes)) return values;
    free(values);
    return NULL;
}

/* If none serves, it enters `fresh` instead, unless that is NULL. */
static bool share(tenon_jit *jit, const tenon_connection *conn, const sql_shape *shape,
                  live_code *fresh, live_found *found)
{
    pthread_mutex_lock(&jit->keeper.lock);
    live_code *code = jit->live;

    while (code && !(code->statement->recipe->example.hash == shape->hash &&
                     recipe_matches(code->statement->recipe, shape) && serves(code, conn) &&
                     (found->steps = follow_recipe(code->statement->recipe, shape))))
        code = code->next;
    if (code) {
        code->holders++;
    } else if (fresh && (found->steps = follow_recipe(fresh->statement->recipe, shape))) {
        fresh->next = jit->live;
        fresh->holders++;
        jit->live = code = fresh;
    }
    pthread_mutex_unlock(&jit->keeper.lock);
    found->code = code;
    return code != NULL;
}

static tenon_status find_by_shape(tenon_jit *jit, tenon_connection *conn, const sql_text *sql,
                                  const sql_shape *shape, live_found *found, char **report)
{
    live_code *fresh;

    if (share(jit, conn, shape, NULL, found)) return TENON_OK;
    TENON_TRY(compile(jit, conn, sql, shape, &fresh, report));
    bool is_shared = share(jit, conn, shape, fresh, found);

    release(&fresh->face);
    return is_shared ? TENON_OK : jit_out_of_memory(tenon_error_of(conn));
}

tenon_status live_find(tenon_jit *jit, tenon_connection *conn, const sql_text *sql,
                       live_found *found, char **report)
{
    sql_scanner scanner;
    bool has_shape = shape_scan(&scanner, sql->text, sql->size);

    *found = (live_found){0};
    scanner.shape.postgresql_rules = sql->postgresql_rules;
    scanner.shape.parameter_kinds = sql->parameter_kinds;
    scanner.shape.search_path = sql->search_path;
    tenon_status status = has_shape ? find_by_shape(jit, conn, sql, &scanner.shape, found, report)
                                    : compile(jit, conn, sql, NULL, &found->code, report);

    shape_end(&scanner);
    return status;
}

/* ---- A table or a view of a schema that has changed ---- */

typedef struct named_watch {
    tenon_jit *jit;
    tenon_connection *conn;
    const char *name;
    const tenon_field *columns;
    size_t column_count;
    live_found found;
} named_watch;

static tenon_status watch_by_query(void *context, diagnostics *found, tenon_error *error)
{
    named_watch *self = context;
    const jit_schema *schema = jit_version_schema(jit_version_on(self->jit, self->conn));
    buffer sql = {.memory = found->memory};

    if (!schema) return jit_out_of_memory(error);
    if (!catalog_find_table(schema->model, self->name) &&
        !catalog_find_view(schema->model, self->name))
        return tenon_error_set(error, TENON_UNDEFINED_TABLE, "there is no table or view \"%s\"",
                               self->name);
    buffer_printf(&sql, "select %s", self->columns ? "" : "*");
    for (size_t i = 0; i < self->column_count; i++)
        buffer_printf(&sql, "%s%s", i ? ", " : "",
                      sql_quote_name(found->memory, self->columns[i].name));
    buffer_printf(&sql, " from %s", sql_spell_in_full(found->memory, schema->model, self->name));
    tenon_status status = live_find(
        self->jit, self->conn, &(sql_text){.text = sql.data, .size = sql.size}, &self->found, NULL);

    free(self->found.steps);
    return status;
}

/* The query names its columns, so that it still has the same ones after others are added. */
tenon_status jit_keeper_watch(tenon_keeper *keeper, tenon_connection *conn, const char *name,
                              const tenon_field *columns, size_t column_count,
                              tenon_watched **watched)
{
    named_watch job = {(tenon_jit *)keeper, conn, name, columns, .column_count = column_count};

    TENON_TRY(jit_run_job(NULL, watch_by_query, &job, tenon_error_of(conn), NULL));
    tenon_watched *found = &job.found.code->face;

    if (columns || !found->code->column_count) {
        *watched = found;
        return TENON_OK;
    }
    tenon_status status = jit_keeper_watch(keeper, conn, name, found->code->columns,
                                           found->code->column_count, watched);

    release(found);
    return status;
}
