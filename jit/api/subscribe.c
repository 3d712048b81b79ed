/*
 * What a subscription to a query asks for: its text, its arguments and its role. It keeps those,
 * since a change of the schema may give the same text other code.
 */
#include "jit/api/host.h"
#include "jit/api/live.h"
#include "jit/api/rights.h"
#include "jit/base/json.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tenon/routine.h>
#include <tenon/session.h>

/* One block, with the arguments, their types and all of its texts. */
typedef struct query_wish {
    tenon_wish face; /* first, so that a pointer to it is one to this */
    tenon_jit *jit;
    const char *text, *search_path, *role_name;
    size_t size;
    bool postgresql_rules;
    bool has_texts; /* each argument is in its text form, and suits whatever type it is given */
    uint32_t role;
    tenon_value *arguments; /* NULL until their types are known */
    tenon_type *types;
    size_t count;
    /* Only while it is first resolved: */
    const jit_subscription_request *request;
    char **report;
} query_wish;

static bool has_bytes(tenon_type type, const tenon_value *value)
{
    return !value->null && type_is_bytes(jit_data_type(type));
}

/* A copy of the values with their texts, in one block that has `more` bytes after the values. */
static tenon_value *copy_values(const tenon_value *values, const tenon_field *fields, size_t count,
                                size_t more)
{
    size_t size = count * sizeof *values + more, text_bytes = 0;

    for (size_t i = 0; i < count; i++)
        if (fields ? has_bytes(fields[i].type, &values[i]) : !values[i].null)
            text_bytes += values[i].as.text.size;
    tenon_value *copy = malloc(size + text_bytes + 1);
    char *text = (char *)copy + size;

    for (size_t i = 0; copy && i < count; i++) {
        copy[i] = values[i];
        if (fields ? !has_bytes(fields[i].type, &values[i]) : values[i].null) continue;
        if (values[i].as.text.size) memcpy(text, values[i].as.text.data, values[i].as.text.size);
        copy[i].as.text.data = text;
        text += values[i].as.text.size;
    }
    return copy;
}

/* ---- Resolving ---- */

static sql_text text_of(const query_wish *self)
{
    if (self->request) return self->request->sql;
    return (sql_text){self->text, self->size, .postgresql_rules = self->postgresql_rules,
                      .search_path = self->search_path};
}

static bool has_same_types(const query_wish *self, const tenon_jit_statement *statement)
{
    for (size_t i = 0; self->types && i < self->count && i < statement->parameter_count; i++)
        if (!type_equal(jit_data_type(self->types[i]),
                        jit_data_type(statement->parameters[i].shown.type)))
            return false;
    return true;
}

static void drop(live_found *found)
{
    found->code->face.release(&found->code->face);
    free(found->steps);
}

/* The arguments were laid out for the types that they had at first. */
static tenon_status find_code(const query_wish *self, tenon_connection *conn, live_found *found)
{
    sql_text sql = text_of(self);

    TENON_TRY(live_find(self->jit, conn, &sql, found, self->report));
    if (has_same_types(self, found->code->statement)) return TENON_OK;
    drop(found);
    char *kinds = tenon_scratch(conn, self->count + 1);

    if (!kinds) return TENON_OUT_OF_MEMORY;
    for (size_t i = 0; i < self->count; i++) kinds[i] = (char)self->types[i].kind;
    kinds[self->count] = '\0';
    sql.parameter_kinds = kinds;
    TENON_TRY(live_find(self->jit, conn, &sql, found, NULL));
    if (has_same_types(self, found->code->statement)) return TENON_OK;
    drop(found);
    return tenon_raise(conn, TENON_FEATURE_NOT_SUPPORTED,
                       "cached plan must not change parameter types");
}

static tenon_status parse_arguments(const query_wish *self, const tenon_jit_statement *statement,
                                    tenon_connection *conn, tenon_value *parsed)
{
    for (size_t i = 0; i < statement->parameter_count; i++) {
        tenon_text text = self->arguments[i].as.text;

        parsed[i] = self->arguments[i];
        if (parsed[i].null) continue;
        char *storage = tenon_scratch(conn, text.size + 1);

        if (!storage) return TENON_OUT_OF_MEMORY;
        TENON_TRY(tenon_value_parse(statement->parameters[i].shown.type, text, storage, &parsed[i],
                                    tenon_error_of(conn)));
    }
    return TENON_OK;
}

static tenon_status keep_arguments(query_wish *self, tenon_connection *conn, const live_code *code,
                                   const tenon_value *packed)
{
    size_t count = self->count = code->statement->parameter_count;

    if (!count) return TENON_OK;
    self->arguments =
        copy_values(packed, code->face.code->variables, count, count * sizeof *self->types);
    if (!self->arguments) return jit_out_of_memory(tenon_error_of(conn));
    self->types = (tenon_type *)(self->arguments + count);
    for (size_t i = 0; i < count; i++) self->types[i] = code->statement->parameters[i].shown.type;
    return TENON_OK;
}

static tenon_status give_arguments(query_wish *self, tenon_connection *conn,
                                   const live_found *found, tenon_value **arguments)
{
    const tenon_jit_statement *statement = found->code->statement;
    const tenon_live_code *code = found->code->face.code;
    const tenon_value *given = self->request ? self->request->arguments : self->arguments;
    tenon_error *error = tenon_error_of(conn);

    TENON_TRY(jit_check_count(statement, self->count, error));
    tenon_value *packed = tenon_scratch(conn, (code->variable_count + 1) * sizeof *packed);

    if (!packed) return TENON_OUT_OF_MEMORY;
    if (self->has_texts) TENON_TRY(parse_arguments(self, statement, conn, packed));
    TENON_TRY(jit_pack_arguments(statement, self->has_texts ? packed : given, found->steps,
                                 (char *)packed, error));
    if (self->request) TENON_TRY(keep_arguments(self, conn, found->code, packed));
    *arguments = copy_values(packed, code->variables, code->variable_count, 0);
    return *arguments ? TENON_OK : jit_out_of_memory(error);
}

static tenon_status permit(tenon_wish *face, const tenon_watched *watched, tenon_connection *conn)
{
    const query_wish *self = (const query_wish *)face;
    const access_demand *unmet = jit_rights_unmet(((const live_code *)watched)->statement->rights,
                                                  jit_version_on(self->jit, conn), self->role);

    if (!unmet) return TENON_OK;
    return tenon_raise(conn, TENON_INSUFFICIENT_PRIVILEGE, ACCESS_REFUSAL,
                       ACCESS_REFUSAL_OF(unmet));
}

/* A function's body checks privileges as it runs, so such a plan must run as the role. */
static tenon_status take_role(const query_wish *self, const live_code *code, tenon_connection *conn)
{
    tenon_role role = {.id = self->role};

    TENON_TRY(permit((tenon_wish *)self, &code->face, conn));
    if (code->statement->meaning) return TENON_OK;
    TENON_TRY(tenon_set_setting(conn, "application_name", "subscription", TENON_AS_DEFAULT));
    snprintf(role.name, sizeof role.name, "%s", self->role_name);
    tenon_act_as(conn, &role);
    return TENON_OK;
}

static tenon_status resolve(tenon_wish *face, tenon_connection *conn, tenon_resolution *resolution)
{
    query_wish *self = (query_wish *)face;
    live_found found;
    tenon_status status = find_code(self, conn, &found);

    if (status == TENON_OK) {
        if (self->role) status = take_role(self, found.code, conn);
        if (status == TENON_OK) status = give_arguments(self, conn, &found, &resolution->arguments);
        if (status == TENON_OK) {
            resolution->watched = &found.code->face;
            free(found.steps);
        } else {
            drop(&found);
        }
    }
    self->request = NULL;
    self->report = NULL;
    return status;
}

/* ---- Making one ---- */

static void release(tenon_wish *face)
{
    query_wish *self = (query_wish *)face;

    self->jit->keeper.face.release(&self->jit->keeper.face);
    free(self->arguments);
    free(self);
}

static const char *put_text(char **room, const char *text, size_t size)
{
    char *copy = *room;

    if (!text) return NULL;
    memcpy(copy, text, size);
    copy[size] = '\0';
    *room += size + 1;
    return copy;
}

static query_wish *create(tenon_jit *jit, const sql_text *sql, size_t count, const char *role_name)
{
    size_t path_size = sql->search_path ? strlen(sql->search_path) : 0;
    query_wish *self = malloc(sizeof *self + sql->size + path_size + strlen(role_name) + 3);

    if (!self) return NULL;
    char *room = (char *)(self + 1);

    *self = (query_wish){{resolve, NULL, release},
                         jit,
                         .size = sql->size,
                         .postgresql_rules = sql->postgresql_rules,
                         .count = count};
    self->text = put_text(&room, sql->size ? sql->text : "", sql->size);
    self->search_path = put_text(&room, sql->search_path, path_size);
    self->role_name = put_text(&room, role_name, strlen(role_name));
    jit->keeper.face.retain(&jit->keeper.face);
    return self;
}

tenon_status jit_keeper_wish(tenon_keeper *keeper, tenon_connection *conn, tenon_text sql,
                             const tenon_value *texts, size_t count, tenon_wish **wish)
{
    sql_text text = {sql.data, sql.size, .postgresql_rules = tenon_postgresql_rules(conn),
                     .search_path = tenon_search_path(conn)};
    char room[TENON_FORMAT_SIZE];
    query_wish *self =
        create((tenon_jit *)keeper, &text, count, tenon_get_setting(conn, "tenon.user", room));

    if (self) self->arguments = copy_values(texts, NULL, count, 0);
    if (!self || !self->arguments) {
        if (self) release(&self->face);
        return jit_out_of_memory(tenon_error_of(conn));
    }
    self->has_texts = true;
    self->role = conn->role;
    self->face.permit = conn->role ? permit : NULL;
    *wish = &self->face;
    return TENON_OK;
}

tenon_status jit_subscribe(tenon_jit *jit, tenon_db *db, const jit_subscription_request *request,
                           tenon_subscription **subscription, tenon_error *error, char **report)
{
    query_wish *self = create(jit, &request->sql, request->count, "");

    *subscription = NULL;
    if (report) *report = NULL;
    if (!self) return jit_out_of_memory(error);
    self->request = request;
    self->report = report;
    return tenon_subscribe_to(db, &self->face, request->options, subscription, error);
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

/* ---- For the server ---- */

/* A database without a log has no positions, and its clock orders commits as well. */
bool tenon_host_write_news(FILE *out, tenon_connection *conn, const tenon_notification *news)
{
    jit_text_buffer room = {.conn = conn};
    const tenon_error *error = news->error;

    fprintf(out, "{\"kind\":\"%s\",\"position\":%" PRIu64 ",\"last\":%s,",
            jit_json_kind(news->kind), tenon_has_log(conn) ? news->position : news->clock,
            news->last ? "true" : "false");
    bool is_whole = jit_json_rows(out, news, &room);

    free(room.data);
    if (error) {
        fprintf(out, ",\"error\":\"%s\",\"sqlstate\":\"%s\",\"message\":", error->name,
                error->sqlstate);
        jit_json_text(out, (tenon_text){error->message, strlen(error->message)});
    }
    fputc('}', out);
    return is_whole && !ferror(out);
}
