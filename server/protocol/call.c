/*
 * The FunctionCall message, which is also known as the fast path. It names a function by its OID.
 * The catalog turns that into a select of the call, which then runs as any other does.
 */
#include "server/protocol/protocol.h"

#include <tenon/value.h>

/* Gives the function's name, whether it has one plain result, and the select. */
#define FIND_FUNCTION                                                                              \
    "select proname::text, prokind = 'f' and not proretset, "                                      \
    "pg_catalog.format('select %I.%I(%s)', nspname, proname, ("                                    \
    "  select pg_catalog.string_agg(pg_catalog.format('%s$%s::%s', "                               \
    "    case when provariadic <> 0 and place = pronargs then 'variadic ' end, "                   \
    "    place, pg_catalog.format_type(type, -1)), ', ' order by place) "                          \
    "  from pg_catalog.unnest(proargtypes::oid[]) with ordinality as given (type, place))) "       \
    "from pg_catalog.pg_proc p join pg_catalog.pg_namespace n on n.oid = pronamespace "            \
    "where p.oid::int8 = $1"

typedef struct function_call {
    row_sink sink;
    session *client;
    uint32_t oid;
    wire_formats formats, result_format;
    size_t count;
    wire_reader arguments;
    wire_buffer select;
    memory_pool memory; /* of the arguments */
} function_call;

static tenon_status read_call(function_call *call, wire_reader *body)
{
    call->oid = (uint32_t)wire_take_unsigned(body, 4);
    call->formats = protocol_take_formats(body);
    call->count = wire_take_unsigned(body, 2);
    call->arguments = *body;
    for (size_t i = 0; i < call->count; i++) wire_take_field(body);
    call->result_format = (wire_formats){wire_take(body, 2).data, 1};
    TENON_TRY(protocol_check_message(call->client, body));
    TENON_TRY(protocol_check_formats(call->client, call->formats, call->count, "arguments"));
    return protocol_check_formats(call->client, call->result_format, 1, "results");
}

/* ---- Finding the function ---- */

static tenon_status take_select(row_sink *sink, const statement *source, const tenon_value *row)
{
    function_call *call = (function_call *)sink;

    (void)source;
    if (!row[1].as.integer)
        return tenon_raise(call->client->conn, TENON_FEATURE_NOT_SUPPORTED,
                           "cannot call function \"%.*s\" via fastpath interface",
                           (int)row[0].as.text.size, row[0].as.text.data);
    wire_put(&call->select, row[2].as.text.data, row[2].as.text.size);
    return call->select.failed ? statement_no_memory(call->client) : TENON_OK;
}

static tenon_status make(session *self, tenon_text sql, statement **made)
{
    return statement_shift_error(
        self, statement_make(self, &(statement_request){"", .text = sql}, made), 0);
}

static tenon_status find_function(function_call *call)
{
    session *self = call->client;
    statement *query;
    completion done;

    TENON_TRY(make(self, TENON_STRING(FIND_FUNCTION), &query));
    call->sink.take = take_select;
    tenon_status status = protocol_execute(self, query, &(tenon_value){.as.integer = call->oid},
                                           false, &call->sink, &done);

    statement_release(query);
    if (status != TENON_OK || call->select.size) return status;
    return tenon_raise(self->conn, TENON_UNDEFINED_FUNCTION, "function with OID %u does not exist",
                       call->oid);
}

/* ---- Calling it ---- */

static tenon_status send_result(row_sink *sink, const statement *source, const tenon_value *row)
{
    function_call *call = (function_call *)sink;
    session *self = call->client;
    wire_context context = rows_context(self);
    size_t place = wire_begin_message(&self->out, 'V');

    context.column = tenon_host_column(source->compiled, 0);
    return rows_end_message(self, place,
                            wire_write_field(&context, &self->out,
                                             formats_at(call->result_format, 0),
                                             context.column->type, row));
}

static tenon_status run_select(function_call *call, statement *select)
{
    session *self = call->client;
    wire_context context = {self->conn, .memory = &call->memory};
    tenon_value *arguments = pool_take(&call->memory, call->count * sizeof *arguments);
    completion done;

    if (!arguments) return statement_no_memory(self);
    if (call->count != select->parameter_count)
        return tenon_raise(self->conn, TENON_PROTOCOL_VIOLATION,
                           "function call message has %zu arguments, but the function requires %zu",
                           call->count, select->parameter_count);
    for (size_t i = 0; i < call->count; i++)
        TENON_TRY(statement_read_argument(select, i, &context, formats_at(call->formats, i),
                                          wire_take_field(&call->arguments), &arguments[i]));
    call->sink.take = send_result;
    return protocol_execute(self, select, arguments, false, &call->sink, &done);
}

static tenon_status answer(function_call *call, wire_reader *body)
{
    statement *select;

    TENON_TRY(read_call(call, body));
    TENON_TRY(find_function(call));
    TENON_TRY(make(call->client, (tenon_text){call->select.data, call->select.size}, &select));
    tenon_status status = run_select(call, select);

    statement_release(select);
    return status;
}

void protocol_call(session *self, wire_reader *body)
{
    function_call call = {.client = self};
    tenon_status status = answer(&call, body);

    if (status != TENON_OK) protocol_report(self, status, NULL, 0);
    wire_free(&call.select);
    pool_free(&call.memory);
    protocol_finish(self);
}
