#include "server/statement/statement.h"

#include "compiler/parse/names.h"
#include "server/session/watch.h"
#include "server/statement/block.h"
#include "server/statement/producer.h"

#include <stdlib.h>

enum { UNKNOWN_OID = 705, VOID_OID = 2278 };

tenon_status statement_no_memory(session *self)
{
    tenon_raise(self->conn, TENON_OUT_OF_MEMORY, "out of memory");
    return TENON_OUT_OF_MEMORY;
}

static type_kind kind_of_oid(tenon_connection *conn, uint32_t oid)
{
    type_kind kind = type_kind_of_oid(oid);

    return kind ? kind : (type_kind)tenon_host_declared_kind(conn, oid);
}

/* A kind does not say which enum is meant, so such a parameter is left to its use. */
static bool can_be_given(type_kind kind)
{
    data_type element = type_element((data_type){.kind = kind});

    return kind && element.kind != TYPE_RECORD && element.kind != TYPE_ENUM &&
           !type_is_reference(element);
}

/* Copies the texts to `room`, and lists after them the parameters' kinds, if any is given. */
static const char *lay_out(session *self, statement *made, const statement_request *request,
                           char *room)
{
    size_t name_size = strlen(request->name) + 1;
    char *text = room + name_size, *kinds = text + request->text.size + 1;

    made->entry.name = memcpy(room, request->name, name_size);
    made->text = memcpy(text, request->text.data, request->text.size);
    text[request->text.size] = '\0';
    for (size_t i = 0; i < request->oid_count; i++) {
        type_kind kind = kind_of_oid(self->conn, request->oids[i]);

        kinds[i] = (char)(can_be_given(kind)             ? (int)kind
                          : request->oids[i] == VOID_OID ? SQL_KIND_VOID
                                                         : SQL_KIND_BY_USE);
    }
    kinds[request->oid_count] = '\0';
    return request->oid_count ? kinds : NULL;
}

static tenon_status describe_parameters(session *self, statement *made,
                                        const statement_request *request)
{
    made->parameter_count = tenon_jit_parameter_count((made->query ? made->query : made)->compiled);
    if (!made->parameter_count) return TENON_OK;
    made->parameter_oids = malloc(made->parameter_count * sizeof *made->parameter_oids);
    if (!made->parameter_oids) return statement_no_memory(self);
    for (size_t i = 0; i < made->parameter_count; i++) {
        uint32_t given = i < request->oid_count ? request->oids[i] : 0;

        made->parameter_oids[i] = given && given != UNKNOWN_OID
                                      ? given
                                      : wire_oid(self->conn, statement_parameter_type(made, i));
    }
    return TENON_OK;
}

tenon_status statement_shift_error(session *self, tenon_status status, size_t offset)
{
    tenon_error *error = tenon_error_of(self->conn);

    if (status == TENON_OK || !error->position) return status;
    error->position = offset ? error->position + offset : 0;
    if (!offset) *error->detail = '\0'; /* which draws the position */
    return status;
}

static tenon_status make_cursor_query(session *self, statement *declare, statement_request request)
{
    const sql_command *command = declare->about.command;

    request.text = (tenon_text){command->query, strlen(command->query)};
    TENON_TRY(statement_shift_error(self, statement_make(self, &request, &declare->query),
                                    command->query_offset));
    if (statement_is_select(declare->query)) return TENON_OK;
    return tenon_raise(self->conn, TENON_SYNTAX_ERROR, "a cursor needs a select");
}

/* Preparing for a connection disturbs a paused select, and these commands need none. */
static tenon_status prepare_beside_select(session *self, statement *made)
{
    const char *start = made->text + sql_skip_blanks(made->text, strlen(made->text), 0);
    char word[sizeof "rollback" + 1];
    size_t size = 0;

    for (; size < sizeof word && sql_continues_word(start[size]); size++)
        word[size] = (char)(start[size] | 0x20);
    if (size && has_word(" abort close commit end fetch move rollback ", word, size) &&
        tenon_jit_prepare(self->server->jit, made->text, &made->compiled, NULL, NULL) == TENON_OK)
        return TENON_OK;
    return producer_finish(self);
}

static tenon_status compile(session *self, statement *made, const statement_request *request)
{
    const char *kinds = lay_out(self, made, request, (char *)(made + 1));

    if (self->paused) TENON_TRY(prepare_beside_select(self, made));
    if (!made->compiled)
        TENON_TRY(tenon_host_prepare(self->server->jit, self->conn, made->text, kinds,
                                     request->runs_once, &made->compiled));
    made->about = tenon_host_describe(made->compiled);
    TENON_TRY(block_admit(self, made->about.command));
    if (made->about.command->kind == COMMAND_DECLARE)
        TENON_TRY(make_cursor_query(self, made, *request));
    return describe_parameters(self, made, request);
}

tenon_status statement_make(session *self, const statement_request *request, statement **made)
{
    *made =
        malloc(sizeof **made + strlen(request->name) + request->text.size + request->oid_count + 3);
    if (!*made) return statement_no_memory(self);
    **made = (statement){.holders = 1};
    tenon_status status = compile(self, *made, request);

    if (status == TENON_OK) return status;
    statement_release(*made);
    *made = NULL;
    return status;
}

void statement_release(statement *held)
{
    if (!held || --held->holders) return;
    statement_release(held->query);
    tenon_jit_statement_free(held->compiled);
    free(held->parameter_oids);
    free(held);
}

tenon_status statement_declare(session *self, const statement_request *request)
{
    statement *made;

    if (!*request->name) statement_close(self, "");
    if (registry_find(&self->statements, request->name))
        return tenon_raise(self->conn, TENON_DUPLICATE_PREPARED_STATEMENT,
                           "prepared statement \"%s\" already exists", request->name);
    TENON_TRY(statement_make(self, request, &made));
    if (*request->name) made->made_us = watch_wall_us();
    if (registry_add(&self->statements, &made->entry)) return TENON_OK;
    statement_release(made);
    return statement_no_memory(self);
}

tenon_status statement_find(session *self, const char *name, statement **found)
{
    *found = registry_find(&self->statements, name);
    if (*found) return TENON_OK;
    tenon_raise(self->conn, TENON_INVALID_SQL_STATEMENT_NAME,
                *name ? "prepared statement \"%s\" does not exist"
                      : "unnamed prepared statement%s does not exist",
                name);
    return TENON_INVALID_SQL_STATEMENT_NAME;
}

void statement_close(session *self, const char *name)
{
    statement_release(registry_remove(&self->statements, name));
}

static bool release_entry(void *entry, void *context)
{
    (void)context;
    statement_release(entry);
    return true;
}

void statement_close_all(session *self)
{
    registry_sweep(&self->statements, release_entry, NULL);
}

/* An enum's binary form is its label. */
static bool has_form_of(tenon_connection *conn, uint32_t oid, tenon_type type)
{
    if (oid == wire_oid(conn, type)) return true;
    unsigned given = kind_of_oid(conn, oid), array = given & TENON_ARRAY;

    return given == type.kind ||
           (given == (TENON_ENUM | array) && type.kind == (TENON_TEXT | array));
}

tenon_status statement_read_argument(const statement *prepared, size_t index,
                                     const wire_context *context, wire_format format,
                                     tenon_text bytes, tenon_value *value)
{
    tenon_type type = statement_parameter_type(prepared, index);
    uint32_t oid = prepared->parameter_oids[index];

    if (format == FORMAT_BINARY && bytes.data && !has_form_of(context->conn, oid, type))
        return tenon_raise(context->conn, TENON_FEATURE_NOT_SUPPORTED,
                           "parameter $%zu has the type with OID %u, which has no binary form here",
                           index + 1, oid);
    return wire_read(context, format, type, bytes, value);
}
