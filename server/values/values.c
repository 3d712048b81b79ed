#include "server/values/binary.h"

#include "jit/api/host.h"

#include <tenon/moment.h>
#include <tenon/scratch.h>

#define LIST_FORM(id, number, name, catalog_name, long_name, family, representation, codec, ...)   \
    [number] = &binary_##codec##_form, [TENON_ARRAY | (number)] = &binary_array_form,

static const binary_form *const forms[] = {TENON_COLUMN_TYPES(LIST_FORM)
                                               TENON_HIDDEN_TYPES(LIST_FORM)};

const binary_form binary_no_form = {0};

tenon_status binary_no_memory(const wire_context *context)
{
    return tenon_raise(context->conn, TENON_OUT_OF_MEMORY, "out of memory");
}

/* An enum that has been dropped is described as text. */
uint32_t wire_oid(tenon_connection *conn, tenon_type type)
{
    uint32_t oid = tenon_host_type_oid(conn, type);

    return oid ? oid : type_describe(TYPE_TEXT | (type.kind & TENON_ARRAY))->oid;
}

/* ---- Writing ---- */

tenon_status binary_layout(tenon_connection *conn, tenon_kind kind, tenon_text text, void *layout)
{
    const char *mark = conn->scratch.free;
    tenon_value encoded;

    TENON_TRY(tenon_text_to_value(conn, text, kind, 0, 0, &encoded));
    memcpy(layout, encoded.as.text.data, encoded.as.text.size);
    tenon_free_scratch(conn, mark);
    return TENON_OK;
}

/* Most values fit the room that there is. The others are printed again. */
void wire_write_text(const tenon_connection *conn, wire_buffer *out, tenon_type type,
                     const tenon_value *value)
{
    if (type.kind == TENON_TEXT || type.kind == TENON_VARCHAR) {
        wire_put(out, value->as.text.data, value->as.text.size);
        return;
    }
    for (size_t size = TENON_FORMAT_SIZE; wire_reserve(out, size + 1);) {
        size_t room = out->capacity - out->size;

        size = tenon_value_format_for(conn, type, value, out->data + out->size, room);
        if (size >= room) continue;
        out->size += size;
        return;
    }
}

tenon_status wire_show(const wire_context *context, wire_buffer *out, tenon_type type,
                       const tenon_value *value)
{
    if (TENON_LIKELY(!context->has_iso_intervals ||
                     (type.kind & ~(unsigned)TENON_ARRAY) != TENON_INTERVAL)) {
        wire_write_text(context->conn, out, type, value);
        return TENON_OK;
    }
    pool_reset(context->memory);
    return type.kind == TENON_INTERVAL
               ? interval_write_iso(context, out, value->as.text)
               : array_respell(context, out, value->as.text, interval_write_iso);
}

tenon_status binary_write_field(const wire_context *context, wire_buffer *out, tenon_type type,
                                const tenon_value *value)
{
    if (value->null) {
        wire_put_integer(out, -1, 4);
        return TENON_OK;
    }
    size_t place = wire_begin_field(out);

    TENON_TRY(forms[type.kind]->write(context, out, type, value));
    wire_end_field(out, place);
    return TENON_OK;
}

tenon_status wire_write_field(const wire_context *context, wire_buffer *out, wire_format format,
                              tenon_type type, const tenon_value *value)
{
    if (format == FORMAT_BINARY || value->null) {
        if (context->memory->used) pool_reset(context->memory);
        return binary_write_field(context, out, type, value);
    }
    size_t place = wire_begin_field(out);

    TENON_TRY(wire_show(context, out, type, value));
    wire_end_field(out, place);
    return TENON_OK;
}

/* ---- Reading ---- */

static tenon_status read_text(const wire_context *context, tenon_type type, tenon_text text,
                              tenon_value *value)
{
    tenon_connection *conn = context->conn;
    char *storage = NULL;

    if (type_describe((type_kind)type.kind)->family == TENON_FAMILY_MOMENT) {
        *value = (tenon_value){.null = false};
        TENON_TRY(tenon_check_encoding(conn, text));
        return TENON_IN_ZONE(
            conn, tenon_text_to_value(conn, text, type.kind, type.precision, type.scale, value));
    }
    if (type.kind == TENON_BLOB && !(storage = pool_take(context->memory, text.size)))
        return binary_no_memory(context);
    return tenon_value_parse(type, text, storage, value, tenon_error_of(conn));
}

/* Reads what has been spelt, and frees that. */
static tenon_status read_spelling(const wire_context *context, tenon_type type, wire_buffer *text,
                                  tenon_value *value)
{
    size_t size = text->size;
    char *kept = text->failed ? NULL : pool_take(context->memory, size);

    if (kept && size) memcpy(kept, text->data, size);
    wire_free(text);
    return kept ? read_text(context, type, (tenon_text){kept, size}, value)
                : binary_no_memory(context);
}

static tenon_status read_binary(const wire_context *context, tenon_type type, tenon_text bytes,
                                tenon_value *value)
{
    const binary_form *form = forms[type.kind];
    wire_reader in = wire_reader_of(bytes);
    wire_buffer text = {0};
    tenon_status status =
        form->read ? form->read(context, &in, type, value) : form->spell(context, &in, type, &text);

    if (status == TENON_OK && !wire_ended_well(&in))
        status = tenon_raise(context->conn, TENON_INVALID_BINARY_REPRESENTATION,
                             "incorrect binary data format for type %s",
                             type_describe((type_kind)type.kind)->name);
    if (status == TENON_OK && !form->read) return read_spelling(context, type, &text, value);
    wire_free(&text);
    return status;
}

tenon_status wire_read(const wire_context *context, wire_format format, tenon_type type,
                       tenon_text bytes, tenon_value *value)
{
    *value = (tenon_value){.null = !bytes.data};
    if (value->null) return TENON_OK;
    return (format == FORMAT_BINARY ? read_binary : read_text)(context, type, bytes, value);
}

tenon_status wire_convert(const wire_context *context, tenon_type from, tenon_type to,
                          tenon_value *value)
{
    wire_buffer text = {0};

    if (value->null) return TENON_OK;
    wire_write_text(context->conn, &text, from, value);
    return read_spelling(context, to, &text, value);
}
